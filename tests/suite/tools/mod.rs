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

/// A text with LF line ends, and the other ways in which editors save it.
pub fn as_saved(text: &str) -> Vec<String> {
    let mut forms = vec![];
    for line_end in ["\n", "\r\n", "\r"] {
        for mark in ["", "\u{feff}"] {
            for text in [text, text.trim_end_matches('\n')] {
                forms.push(format!("{mark}{}", text.replace('\n', line_end)));
            }
        }
    }
    forms
}

/// Both byte orders, with and without their marks.
pub fn as_utf16(text: &str) -> Vec<Vec<u8>> {
    let encode = |text: &str| {
        [u16::to_le_bytes, u16::to_be_bytes].map(|f| text.encode_utf16().flat_map(f).collect())
    };
    [encode(text), encode(&format!("\u{feff}{text}"))].concat()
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
