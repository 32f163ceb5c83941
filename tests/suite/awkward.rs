//! Every builtin, with every mix of up to three awkward values: none may crash.

use crate::support::{Sandbox, bound_names, run};

const HUGE: &str = "1152921504606846975";

/// Each is evaluated afresh for each call. The only path is a file in the sandbox, and no number
/// is a descriptor that the REPL uses.
const VALUES: [&str; 14] = [
    "-1",
    "7",
    HUGE,
    "-1152921504606846976",
    "#f",
    "'a",
    "'()",
    "'(7 . 8)",
    "(list (list 7) \"f\")",
    "\"\"",
    "(string #\\f)",
    "(vector 7)",
    "(%port 9 \"buffer\" -1 7)",
    "(lambda (x) x)",
];

/// Unchecked by design, and those that end or double the process.
const APART: [&str; 4] = ["peek-u8", "sys-clone", "exit", "sys-exit"];

fn calls_of(name: &str) -> Vec<String> {
    let mut lists = vec![String::new()];
    let mut calls = vec![format!("({name})\n")];
    for _ in 0..3 {
        lists =
            lists.iter().flat_map(|list| VALUES.map(|value| format!("{list} {value}"))).collect();
        // That one fills the heap, which takes a while, so once is enough.
        lists.retain(|list| name != "make-list" || !list.starts_with(&format!(" {HUGE} ")));
        calls.extend(lists.iter().map(|list| format!("({name}{list})\n")));
    }
    calls
}

#[test]
fn no_builtin_crashes() {
    for (name, _) in bound_names().iter().filter(|(name, _)| !APART.contains(&&**name)) {
        let sandbox = Sandbox::new();
        // In batches, since finding a line takes longer the more have been typed.
        for batch in calls_of(name).chunks(300) {
            let outcome = sandbox.write("f", "").scheme1(&["--repl"], batch.concat() + "(exit 42)");
            assert_eq!(outcome.code(), Some(42), "{name}: {:?}", outcome.stderr.lines().last());
            assert!(!outcome.stderr.contains("unbound"), "{name}");
        }
    }
}

#[test]
fn nor_does_exit() {
    for call in
        ["exit", "sys-exit"].iter().flat_map(|name| VALUES.map(|value| format!("({name} {value})")))
    {
        let outcome = run(&call);
        assert!(matches!(outcome.code(), Some(0 | 1 | 7 | 255)), "{call}: {outcome:?}");
    }
}
