//! Canard, beyond its cases.

use crate::hangs::{LONG, SHORT, canard_with_beats, keeps_beating};
use crate::support::random::for_seeds;
use crate::support::{Outcome, Sandbox, command, files};
use std::io::Write;
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;

/// Defines the word `=`, which defines others.
const DEFINE: &str = "@< :: @:k '= [@< :$: @> @:k] @>";

/// All but the system calls, which random arguments could aim anywhere.
const WORDS: &str = "%x %v %0 %1 %r %R i+ i& i| i^ i- i~ i<< i>> i>>> . ? r> r< @1 @2 @4 @8 =1 =2 =4 =8 :v :: :$: \
    !< :^ cons? nil? /:k @> @< @:k @?k @<x @<o @<' $<@ $< main |: |= |. |? \
    x0 x1 x8 xe9 x400000 x43fffff x43ffff0 xffffffffffffffff 'a 'x1 [] [%0] [r>] [. %0] [x1 x2]";

fn run(source: impl AsRef<[u8]>) -> Outcome {
    Sandbox::new().canard(source)
}

#[test]
fn any_input_ends_in_a_result_or_a_message() {
    let mut sandbox = Sandbox::new();
    let words: Vec<_> = WORDS.split_whitespace().collect();
    let mut sources: Vec<_> = files("tests/cases/canard", "canard")
        .iter()
        .map(|path| std::fs::read(path).unwrap())
        .collect();
    sources.retain(|source| {
        !["&open", "&3"].iter().any(|word| String::from_utf8_lossy(source).contains(word))
    });
    for_seeds(250, |random| {
        let input = match random.below(4) {
            0 => (0..random.below(100)).map(|_| random.word() as u8).collect(),
            1 => {
                let source = random.pick(&sources);
                random.mutate(&source, b"[] '%x01")
            }
            _ => ((0..random.below(12)).map(|_| random.pick(&words)).collect::<Vec<_>>().join(" ")
                + " x1 'a [] |: x4 @> x3")
                .into(),
        };
        let mut ends = |time_limit| {
            sandbox.time_limit = time_limit;
            let outcome = sandbox.canard(&input);
            let is_fault =
                outcome.stderr.starts_with("canard: ") && outcome.stderr.lines().count() == 1;
            let is_orderly = match outcome.code() {
                Some(code) => outcome.stderr.is_empty() || is_fault && code == 1,
                None => outcome.status.is_none(),
            };
            assert!(is_orderly, "{outcome:?}");
            outcome.status.is_some()
        };
        assert!(
            ends(SHORT) || keeps_beating("canard", &canard_with_beats(&input), LONG) || ends(LONG),
            "this hangs, but not in a loop of its own:\n{}",
            String::from_utf8_lossy(&input)
        );
    });
}

#[test]
fn tail_calls_run_in_constant_space() {
    let outcome = run(format!("i+ x5 down x200000 = 'down [? [down i+ i- x1] [] %0] {DEFINE}"));
    assert_eq!((outcome.code(), &*outcome.stderr), (Some(5), ""));
}

#[test]
fn limits_hold_and_then_fault() {
    let nest = |depth| format!("%v {}{}", "[".repeat(depth), "]".repeat(depth));
    run(nest(10_000)).prints("");
    run(nest(1_000_000)).fails(&["canard: nested too deeply\n"]);
    run(format!("%v '{}", "a".repeat(65_534))).prints("");
    run(format!("%v '{}", "a".repeat(65_535))).fails(&["canard: symbol too long\n"]);
    // This matcher's own word needs looking up.
    run("a @< :: [a] @>").fails(&["canard: nested too deeply\n"]);
    run(format!("{}\x7f", "w".repeat(70)))
        .fails(&[&format!("canard: unknown word {}\n", "w".repeat(64))]);
    run("r> r>").fails(&["canard: return stack underflow\n"]);
}

#[test]
fn main_skips_a_byte_order_mark_and_leaves_what_follows_the_program() {
    assert_eq!(run("\u{feff}x7").code(), Some(7));
    assert_eq!(run("i+ x1 main\r\n]x4").code(), Some(5));
}

#[test]
fn main_runs_nothing_after_a_failed_read() {
    run("main %v &close x0\n]x4").fails(&["canard: cannot read input\n"]);

    // A whole program has come, but not the end of input, when a read fails with `EAGAIN`.
    let (mut ours, theirs) = UnixStream::pair().unwrap();
    ours.write_all(b"%v &write x1 i+ x2 'ran x3 ").unwrap();
    theirs.set_nonblocking(true).unwrap();
    let output = command("canard").stdin(OwnedFd::from(theirs)).output().unwrap();
    assert_eq!((output.status.code(), &*output.stdout), (Some(1), &b""[..]));
    assert_eq!(output.stderr, b"canard: cannot read input\n");
}
