//! The command line.

use crate::primitives::Arguments;
use crate::sys::{STDERR, STDOUT, Strings, calls};

const USAGE: &[u8] = b"\
usage: scheme1 [--strict] FILE [ARG...]      run FILE; - is standard input
       scheme1 [--strict] -e TEXT [ARG...]   run TEXT
       scheme1 [--strict] --repl             read, run and print
       scheme1 [--strict] --check FILE...    report faults, and run nothing
       scheme1 --help | --version
--strict refuses whatever boot2's original scheme1 lacks.
";

const VERSION: &str = concat!("scheme1 ", env!("CARGO_PKG_VERSION"), "\n");

pub enum Mode {
    Run,
    Evaluate(&'static [u8]),
    Repl,
    Check,
}

pub struct Options {
    pub mode: Mode,
    pub strict: bool,
    pub arguments: Arguments,
}

/// Exits, unless there is something to run.
pub fn parse(mut words: Strings) -> Options {
    let interpreter = words.next().unwrap_or_default();
    let (mut mode, mut strict) = (Mode::Run, false);
    let file = loop {
        let Some(word) = words.next() else {
            match mode {
                Mode::Repl => break &b"--repl"[..],
                Mode::Check => refuse(b"a file must follow ", b"--check"),
                _ => answer(USAGE, 2),
            }
        };
        let is = |option: &[u8]| word == option;
        let chosen = if is(b"--help") || is(b"-h") {
            answer(USAGE, 0)
        } else if is(b"--version") {
            answer(VERSION.as_bytes(), 0)
        } else if is(b"--strict") {
            strict = true;
            continue;
        } else if is(b"--repl") {
            Mode::Repl
        } else if is(b"--check") {
            Mode::Check
        } else if is(b"-e") {
            Mode::Evaluate(words.next().unwrap_or_else(|| refuse(b"a text must follow ", word)))
        } else if let Mode::Repl = mode {
            refuse(b"--repl cannot go with ", word)
        } else if is(b"--") {
            break words.next().unwrap_or_else(|| refuse(b"a file must follow ", word));
        } else if let [b'-', _, ..] = word {
            refuse(b"unknown option ", word)
        } else {
            break word;
        };
        if !matches!(mode, Mode::Run) {
            refuse(b"an earlier option cannot go with ", word)
        }
        mode = chosen;
        if let Mode::Evaluate(_) = mode {
            break word;
        }
    };
    Options { mode, strict, arguments: Arguments { interpreter, file, rest: words } }
}

fn answer(text: &[u8], status: u8) -> ! {
    if calls::write_all(STDOUT, text).is_err() {
        let _ = calls::write_all(STDERR, b"scheme1: error: cannot write to standard output\n");
        calls::exit(status.max(1))
    }
    calls::exit(status)
}

fn refuse(complaint: &[u8], word: &[u8]) -> ! {
    for part in &[b"scheme1: error: ", complaint, word, b"\n", USAGE] {
        let _ = calls::write_all(STDERR, part);
    }
    calls::exit(2)
}
