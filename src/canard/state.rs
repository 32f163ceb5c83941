//! All that a program can change, and how it starts out.

use super::arena::{Arena, BOTTOM};
use super::cells::BUILTIN;
use super::returns::Returns;
use super::words::{self, CELL_BYTES, Word};
use crate::sys::{Process, Table};

// The boot area: a cell for each built-in, the first symbol table, and then the arguments.
const TABLE_START: u64 = BOTTOM + CELL_BYTES * words::ALL.len() as u64;
const ARGUMENTS: u64 = BOTTOM + 0x1000;

pub struct State {
    pub arena: Arena,
    pub returns: Returns,
    /// The symbol table.
    pub table: u64,
}

impl State {
    pub fn boot(process: Process) -> Self {
        let mut arena = Arena::new(TABLE_START, ARGUMENTS);
        let nil = arena.nil();
        let table = install_words(&mut arena, nil);
        let end = copy_arguments(&mut arena, process);
        arena.restart(end.next_multiple_of(8));
        arena.push(ARGUMENTS);

        let mut returns = Returns::new(nil);
        returns.push(Word::Exit.address());
        Self { arena, returns, table }
    }
}

/// Writes each word's cell, and gives the first symbol table.
fn install_words(arena: &mut Arena, nil: u64) -> u64 {
    let mut table = nil;
    for literal in [Word::MatchHex, Word::MatchOctal, Word::MatchQuoted] {
        table = arena.cons(literal.address(), table);
    }
    for (&word, name) in words::ALL.iter().zip(Table::new(words::NAMES.as_bytes(), b' ')) {
        arena.store(word.address(), CELL_BYTES, (word as u64) << 8 | u64::from(BUILTIN));
        if !name.is_empty() {
            let symbol = arena.symbol(name);
            let matcher = arena.matcher(symbol, word.address());
            table = arena.cons(matcher, table);
        }
    }
    table
}

/// Writes argc, the arguments, 0, the environment, 0, and then their text. Gives the end of that.
fn copy_arguments(arena: &mut Arena, process: Process) -> u64 {
    let lists = [process.arguments(), process.environment()];
    let mut cell = arena.store(ARGUMENTS, 8, lists[0].len() as u64);
    let mut text = cell + 8 * (lists[0].len() + lists[1].len() + 2) as u64;
    for list in lists {
        for string in list {
            cell = arena.store(cell, 8, text);
            text = arena.store_bytes(text, string) + 1;
        }
        cell += 8;
    }
    text
}
