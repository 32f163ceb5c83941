//! The command line.

use crate::primitives::Arguments;
use crate::sys::{STDERR, STDOUT, Strings, Table, calls};

const USAGE: &[u8] = b"\
usage: scheme1 [--strict] FILE [ARG...]      run FILE; - is standard input
       scheme1 [--strict] -e TEXT [ARG...]   run TEXT
       scheme1 [--strict] --repl             read, run and print
       scheme1 [--strict] --check FILE...    report faults, and run nothing
       scheme1 --help | --version
--strict refuses whatever boot2's original scheme1 lacks.
";

const VERSION: &str = concat!("scheme1 ", env!("CARGO_PKG_VERSION"), "\n");

/// `parse` goes by their order.
const OPTIONS: &[u8] = b"--help -h --version --strict --repl --check -e -- ";

const INCOMPLETE: &[u8] = b"an argument must follow ";
const CONFLICT: &[u8] = b"an earlier option cannot go with ";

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
                Mode::Check => refuse(INCOMPLETE, b"--check"),
                _ => answer(USAGE, 2),
            }
        };
        let chosen = match Table::new(OPTIONS, b' ').position(|option| option == word) {
            Some(0 | 1) => answer(USAGE, 0),
            Some(2) => answer(VERSION.as_bytes(), 0),
            Some(3) => {
                strict = true;
                continue;
            }
            Some(4) => Mode::Repl,
            Some(5) => Mode::Check,
            Some(6) => Mode::Evaluate(words.next().unwrap_or_else(|| refuse(INCOMPLETE, word))),
            _ if matches!(mode, Mode::Repl) => refuse(CONFLICT, word),
            Some(_) => break words.next().unwrap_or_else(|| refuse(INCOMPLETE, word)),
            None if matches!(word, [b'-', _, ..]) => refuse(b"unknown option ", word),
            None => break word,
        };
        if !matches!(mode, Mode::Run) {
            refuse(CONFLICT, word)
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
