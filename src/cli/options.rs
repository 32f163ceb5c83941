//! The command line.

use crate::error::{Failed, Message, Result};
use crate::primitives::Runtime;
use crate::sys::{Strings, Table};

/// Takes the place of the file in `(argv)`.
const REPL: &[u8] = b"--repl";

/// Declares `Flag`, each with its spelling.
macro_rules! flags {
    ($($name:ident = $spelling:literal,)*) => {
        #[derive(Clone, Copy)]
        enum Flag { $($name,)* }

        impl Flag {
            fn spelt(word: &[u8]) -> Option<Self> {
                let spellings = concat!($($spelling, " ",)*).as_bytes();
                let index = Table::new(spellings, b' ').position(|spelling| spelling == word)?;
                [$(Self::$name,)*].get(index).copied()
            }
        }
    };
}

flags! {
    Help = "--help",
    ShortHelp = "-h",
    Version = "--version",
    Strict = "--strict",
    Interpret = "--interpret",
    Profile = "--profile",
    Repl = "--repl",
    Check = "--check",
    Evaluate = "-e",
    End = "--",
}

#[derive(Clone, Copy, PartialEq)]
pub enum Mode {
    Run,
    Evaluate,
    Repl,
    Check,
    Help,
    Version,
    /// As `Help`, for a command line that names nothing to run.
    Usage,
}

pub struct Options {
    pub mode: Mode,
    pub interprets: bool,
    /// The words after the options: the files, or the text of `-e`.
    pub operands: Strings,
}

/// Takes the options out of `rt.arguments`, and sets those that are the runtime's.
pub fn parse(rt: &mut Runtime) -> Result<Options> {
    let (mut mode, mut interprets, mut last_option) = (Mode::Run, false, &b""[..]);
    while let Some(word @ [b'-', _, ..]) = rt.arguments.rest.get(0)
        && let Mode::Run | Mode::Repl | Mode::Check = mode
    {
        let flag = Flag::spelt(word).ok_or_else(|| refuse(rt, Message::UnknownOption, word))?;
        match flag {
            Flag::Help | Flag::ShortHelp => mode = Mode::Help,
            Flag::Version => mode = Mode::Version,
            Flag::Strict => rt.strict = true,
            Flag::Interpret => interprets = true,
            Flag::Profile => rt.is_profiling = true,
            Flag::End if mode == Mode::Repl => break,
            Flag::End => {}
            _ if mode != Mode::Run => return Err(refuse(rt, Message::ConflictingOption, word)),
            Flag::Repl => mode = Mode::Repl,
            Flag::Check => mode = Mode::Check,
            Flag::Evaluate => mode = Mode::Evaluate,
        }
        rt.arguments.rest.next();
        last_option = word;
        if let Flag::End = flag {
            break;
        }
    }
    let words = &mut rt.arguments.rest;
    let operands = words.clone();
    match (mode, words.next()) {
        (Mode::Repl, mut word) => {
            while word.is_some_and(|word| word != b"--") {
                word = words.next();
            }
            rt.arguments.file = REPL;
        }
        (Mode::Evaluate, Some(_)) => rt.arguments.file = last_option,
        (_, Some(file)) => rt.arguments.file = file,
        (Mode::Help | Mode::Version, None) => {}
        (Mode::Run, None) if last_option != b"--" => mode = Mode::Usage,
        (Mode::Check, None) => return Err(refuse(rt, Message::MissingOperand, b"--check")),
        (_, None) => return Err(refuse(rt, Message::MissingOperand, last_option)),
    }
    Ok(Options { mode, interprets, operands })
}

fn refuse(rt: &mut Runtime, complaint: Message, word: &[u8]) -> Failed {
    rt.heap.bytes_from(word).map_or_else(Failed::from, |word| complaint.about(word).into())
}
