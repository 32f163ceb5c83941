//! The programs in `examples/tools`, against the tools that they stand in for.

mod eight_calls;
mod kaem;
mod sha256sum;
mod ungz;
mod untar;

pub use eight_calls::on_eight_calls;

use crate::support::random::Random;
use crate::support::{Outcome, Sandbox, files, root};

/// The digest of "abc", from FIPS 180-4.
const ABC: &str = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad";

fn path_of(tool: &str) -> String {
    root().join(format!("examples/tools/{tool}.scm")).display().to_string()
}

fn tool(sandbox: &Sandbox, name: &str, arguments: &[&str]) -> Outcome {
    sandbox.scheme1(&[&[&*path_of(name)], arguments].concat(), "")
}

/// Runs a shell script that must succeed, and gives its output.
#[track_caller]
fn shell(sandbox: &Sandbox, script: &str) -> Vec<u8> {
    let outcome = sandbox.shell(&format!("set -e; {script}"));
    assert_eq!(outcome.code(), Some(0), "{script}: {}", outcome.stderr);
    outcome.bytes
}

fn noise(size: usize) -> Vec<u8> {
    let mut random = Random(size as u64);
    (0..size).map(|_| random.word() as u8).collect()
}

#[test]
fn each_passes_the_checker() {
    for path in files("examples/tools", "scm") {
        Sandbox::new().scheme1(&["--check", path.to_str().unwrap()], "").prints("");
    }
}

#[test]
fn each_explains_a_bad_command_line() {
    let sandbox = Sandbox::new();
    for name in ["sha256sum", "ungz", "untar", "kaem"] {
        assert!(tool(&sandbox, name, &["--help"]).stdout.starts_with(&format!("usage: {name} ")));
        tool(&sandbox, name, &["--what"]).fails(&["unknown option --what", "usage:"]);
        tool(&sandbox, name, &["-f"]).fails(&["-f needs a value"]);
        tool(&sandbox, name, &["-f", "absent"]).fails(&[name, "absent: no such file"]);
        tool(&sandbox, name, &["-f", "."]).fails(&[".: is a directory"]);
    }
}
