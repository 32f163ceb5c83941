//! The programs in `tests/cases`, each beside its exact output, `NAME.out`.
//!
//! A Scheme case gets `NAME.in` on standard input, and its comments may say `;; exit: STATUS`,
//! `;; stderr: TEXT`, `;; flags: WORDS` and `;; args: WORDS`. It runs as it is, and again with
//! `--interpret`. A Canard case is itself the input, and `NAME.exit` holds its status.

use crate::support::{Sandbox, files};
use std::fs;
use std::path::Path;

/// These keep so much alive, or allocate so often, that a collection at every allocation would
/// take too long.
const TOO_LARGE_FOR_STRESS: &[&str] = &[
    "constant-operands",
    "frame-sizes",
    "locals-across-collections",
    "long-branches",
    "apply-many-arguments",
    "collector-churn",
    "equal-long-lists",
    "gc-deep-chain",
    "gc-string-temporaries",
    "heap-exhausted",
    "long-list-recursion",
    "print-deep-list",
    "recursion-deep",
    "sort-large",
    "tables-heaps",
    "tables-large",
    "buffer-after-letting-go",
    "buffer-after-scattered-survivors",
    "growing-string-beside-list",
    "record-type-in-a-procedure",
    "rewind-beside-quoted-data",
    "list-test-on-small-rings",
    "tail-calls",
    "repl-after-symbols-run-out",
    "repl-after-heap-is-full",
    "redefinition-under-mutual-recursion",
    "assignments-in-a-loaded-file",
    "reload-many-times",
    "apply-rest-recursion",
    "promises",
    "many-expansions",
    "case-lambda-clauses",
    "eval-many",
    "overflow-and-full-heap",
    "million-catches",
    "after-thunks-when-the-heap-is-full",
    "any-and-every-end-in-a-tail-call",
    "apply-of-apply-with-many-arguments",
    "deep-datum-written-and-read",
    "keys-that-differ-in-shape",
    "large-table-with-turnover",
    "loop-through-call-cc",
    "runaway-eval-through-guards",
    "table-fallback-is-a-tail-call",
];

/// These compare marks or `heap-usage`, which a collection changes.
const INSPECT_ADDRESSES: &[&str] = &["heap-addresses", "heap-mark-rewind", "heap-scratch-switch"];

/// Splits at spaces, but not within single quotes.
fn words_of(line: &str) -> Vec<&str> {
    let parts = line.split('\'').enumerate();
    parts
        .flat_map(
            |(index, part)| {
                if index % 2 == 1 { vec![part] } else { part.split_whitespace().collect() }
            },
        )
        .collect()
}

fn passes(case: &Path, mode: &str) -> Result<(), String> {
    let beside = |extension| fs::read(case.with_extension(extension)).unwrap_or_default();
    let (sandbox, source) = (Sandbox::new(), fs::read(case).unwrap());
    let text = String::from_utf8_lossy(&source);
    let directive = |key: &str| -> Vec<&str> {
        text.lines()
            .filter_map(|line| line.strip_prefix(";; ")?.strip_prefix(key)?.strip_prefix(": "))
            .collect()
    };
    let name = case.file_name().unwrap().to_str().unwrap();
    let (outcome, status) = if name.ends_with(".canard") {
        (sandbox.write(name, &source).canard(&source), String::from_utf8(beside("exit")).unwrap())
    } else {
        let line =
            [vec![mode], directive("flags"), vec![name], directive("args")].concat().join(" ");
        let words = words_of(&line);
        (sandbox.write(name, &source).scheme1(&words, beside("in")), directive("exit").concat())
    };
    let is_right = outcome.code() == Some(status.trim().parse().unwrap_or(0))
        && outcome.bytes == fs::read(case.with_extension("out")).unwrap()
        && directive("stderr").iter().all(|part| outcome.stderr.contains(part));
    if is_right {
        Ok(())
    } else {
        Err(format!("{name} {mode}: {:?}\n{}{}", outcome.status, outcome.stdout, outcome.stderr))
    }
}

fn all_pass(folder: &str, extension: &str) {
    let mut cases = files(&format!("tests/cases/{folder}"), extension);
    if cfg!(feature = "gc-stress") {
        cases.retain(|case| {
            let mut excluded = TOO_LARGE_FOR_STRESS.iter().chain(INSPECT_ADDRESSES);
            !excluded.any(|name| case.file_stem().unwrap() == *name)
        });
    }
    let modes: &[_] = if extension == "scm" { &["", "--interpret"] } else { &[""] };
    let runs = cases.iter().flat_map(|case| modes.iter().map(|mode| passes(case, mode)));
    let failures: Vec<_> = runs.filter_map(Result::err).collect();
    assert!(
        failures.is_empty(),
        "{} of {} fail:\n{}",
        failures.len(),
        cases.len() * modes.len(),
        failures.join("\n")
    );
}

#[test]
fn dialect() {
    all_pass("dialect", "scm");
}

#[test]
fn extensions() {
    all_pass("extensions", "scm");
}

#[test]
fn library() {
    all_pass("library", "scm");
}

#[test]
fn system() {
    all_pass("system", "scm");
}

#[test]
fn errors() {
    all_pass("errors", "scm");
}

#[test]
fn reports() {
    all_pass("reports", "scm");
}

#[test]
fn canard() {
    all_pass("canard", "canard");
}

#[test]
fn released() {
    all_pass("released", "scm");
}

#[test]
fn faults() {
    all_pass("faults", "scm");
}

#[test]
fn stress() {
    all_pass("stress", "scm");
}

#[test]
fn native() {
    all_pass("native", "scm");
}

#[test]
fn macros() {
    all_pass("macros", "scm");
}

#[test]
fn conditions() {
    all_pass("conditions", "scm");
}
