//! Source files as people save them, and as fingers slip.

use crate::hangs::{LONG, SHORT, keeps_beating, scheme_with_beats};
use crate::support::random::for_seeds;
use crate::support::{Sandbox, files, run};

/// The folders of tests/cases whose programs are mutated.
const MUTATED_FOLDERS: &[&str] = &["dialect", "extensions", "macros", "conditions"];

const CLEAN: &str = "(display \"é\nb\") ; ü\n(display #\\a)\n  (car 1)\n";

#[test]
fn the_way_a_file_was_saved_changes_nothing() {
    let clean = run(CLEAN);
    assert_eq!(clean.fails(&["at p.scm:4:3"]).stdout, "é\nb97");
    for variant in [
        format!("\u{feff}{CLEAN}"),
        CLEAN.replace('\n', "\r\n"),
        CLEAN.replace('\n', "\r"),
        CLEAN.trim_end().to_string(),
        CLEAN.replace(" ;", "\x0c;"),
    ] {
        let outcome = run(variant);
        assert_eq!((&outcome.stdout, &outcome.stderr), (&clean.stdout, &clean.stderr));
    }
    run("").prints("");
}

#[test]
fn utf16_is_refused_by_name() {
    for text in [format!("\u{feff}{CLEAN}"), CLEAN.to_string()] {
        for order in [u16::to_le_bytes, u16::to_be_bytes] {
            run(text.encode_utf16().flat_map(order).collect::<Vec<_>>())
                .fails(&["p.scm", "UTF-16"]);
        }
    }
}

#[test]
fn a_file_that_cannot_be_read_gets_its_path_and_the_cause() {
    let sandbox = Sandbox::new();
    sandbox.write("file", "").shell("mkdir folder; ln -s loop loop").prints("");
    for (path, cause) in [
        ("none.scm", "no such file or directory"),
        ("folder", "is a directory"),
        ("file/p.scm", "not a directory"),
        ("loop", "too many symbolic links"),
    ] {
        let report = format!("cannot read {path}: {cause}");
        sandbox.scheme1(&[path], "").fails(&[&report]);
        sandbox.program(format!("(load \"{path}\")")).fails(&[&report, "p.scm:1:1"]);
        sandbox.program(format!("(read-file \"{path}\")")).fails(&[&report, "p.scm:1:1"]);
    }
    sandbox.program("(read-file (make-string 5000 #\\a))").fails(&["file name too long"]);
}

#[test]
fn a_slip_in_a_program_never_crashes_or_hangs_scheme1() {
    let paths =
        MUTATED_FOLDERS.iter().flat_map(|name| files(&format!("tests/cases/{name}"), "scm"));
    let mut sources: Vec<_> = paths.map(|path| std::fs::read_to_string(path).unwrap()).collect();
    // Leave out what is unchecked, or acts on the system.
    let risky = ["heap", "peek", "sys-", "open-", "-file", "load", "run", "exit"];
    sources.retain(|source| !risky.iter().any(|word| source.contains(word)));
    let mut sandbox = Sandbox::new();
    for_seeds(200, |random| {
        let source = random.pick(&sources);
        let slipped = random.mutate(source.as_bytes(), b"()'. ,`#1-x");
        let mut ends = |options: &[&str], time_limit| {
            sandbox.time_limit = time_limit;
            let outcome = sandbox.program_with(options, &slipped);
            assert!(
                outcome.status.is_none() || matches!(outcome.code(), Some(0 | 1)),
                "{outcome:?}"
            );
            outcome.status.is_some()
        };
        let text = String::from_utf8_lossy(&slipped);
        assert!(ends(&["--check"], LONG), "--check hangs on:\n{text}");
        assert!(
            ends(&[], SHORT)
                || keeps_beating("scheme1", &scheme_with_beats(&slipped), LONG)
                || ends(&[], LONG),
            "this hangs, but not in a loop of its own:\n{text}"
        );
    });
}
