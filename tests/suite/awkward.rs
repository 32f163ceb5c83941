//! Every builtin, with every mix of up to three awkward values: none may crash.

use crate::support::names::bound_names;
use crate::support::{Sandbox, run, run_with};

const HUGE: &str = "1152921504606846975";

/// Each is evaluated afresh for each call. The only path is a file in the sandbox, and no number
/// is a descriptor that the REPL uses.
const VALUES: [&str; 15] = [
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
    "(make-hash-table)",
    "(%port 9 \"buffer\" -1 7)",
    "(lambda (x) x)",
];

/// Unchecked by design, and those that end or double the process.
const LEFT_OUT: [&str; 4] = ["peek-u8", "sys-clone", "exit", "sys-exit"];

/// Whether `--check` accepts a call with this many arguments.
fn takes(name: &str, count: usize) -> bool {
    let call = format!("({name}{})", " car".repeat(count));
    !run_with(&["--check"], call).stdout.contains(&format!("got {count}"))
}

fn calls_of(name: &str) -> Vec<String> {
    let mut lists = vec![String::new()];
    let mut calls = vec![format!("({name})\n")];
    for count in 1..=3 {
        lists =
            lists.iter().flat_map(|list| VALUES.map(|value| format!("{list} {value}"))).collect();
        // These fill the heap, which takes a while, so once is enough.
        let fills = ["make-list", "iota"].contains(&name);
        lists.retain(|list| !fills || !list.starts_with(&format!(" {HUGE} ")));
        // With too few or too many arguments, the values hardly matter.
        let stride = if count == 1 || takes(name, count) { 1 } else { 97 };
        calls.extend(lists.iter().step_by(stride).map(|list| format!("({name}{list})\n")));
    }
    calls
}

#[test]
fn no_builtin_crashes() {
    for (name, _) in bound_names().iter().filter(|(name, _)| !LEFT_OUT.contains(&&**name)) {
        let sandbox = Sandbox::new();
        // In batches, since finding a line takes longer the more have been typed.
        for batch in calls_of(name).chunks(300) {
            let outcome = sandbox.write("f", "").scheme1(&["--repl"], batch.concat() + "(exit 42)");
            assert_eq!(outcome.code(), Some(42), "{name}: {:?}", outcome.stderr.lines().last());
            // Only `eval` may meet a name with no value, among its arguments.
            assert!(name == "eval" || !outcome.stderr.contains("unbound"), "{name}");
        }
    }
}

#[test]
fn exit_does_not_crash() {
    for call in
        ["exit", "sys-exit"].iter().flat_map(|name| VALUES.map(|value| format!("({name} {value})")))
    {
        let outcome = run(&call);
        assert!(matches!(outcome.code(), Some(0 | 1 | 7 | 255)), "{call}: {outcome:?}");
    }
}
