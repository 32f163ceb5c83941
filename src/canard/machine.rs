//! Booting, and the decoder.

use super::arena::{Arena, BOTTOM};
use super::cells::{BRANCH_BYTES, BUILTIN, CALL, JUMP, LOAD_NARROW, LOAD_WIDE, RETURN, STORE};
use super::returns::Returns;
use super::words::{self, Word};
use super::{BAD_CODE, fault};
use crate::sys::{Process, Table, native_stack_is_low};

// The boot area: a cell for each built-in, the first symbol table, and then the arguments.
const TABLE_START: u64 = BOTTOM + 2 * words::COUNT as u64;
const ARGUMENTS: u64 = BOTTOM + 0x1000;
/// The end of the first symbol table, which is built downwards.
pub const NIL: u64 = ARGUMENTS - 1;

pub struct Machine {
    pub arena: Arena,
    pub returns: Returns,
    /// The symbol table.
    pub table: u64,
}

impl Machine {
    pub fn boot(process: Process) -> Self {
        let mut arena = Arena::new(TABLE_START, ARGUMENTS);
        let mut table = arena.nil();
        for literal in [Word::MatchHex, Word::MatchOctal, Word::MatchQuoted] {
            table = arena.cons(literal.address(), table);
        }
        let mut names = Table::new(words::NAMES.as_bytes(), b' ');
        for number in 0..words::COUNT as u64 {
            let cell = BOTTOM + 2 * number;
            arena.store(cell, 2, number << 8 | u64::from(BUILTIN));
            if let Some(name) = names.next() {
                let symbol = arena.symbol(name);
                let matcher = arena.matcher(symbol, cell);
                table = arena.cons(matcher, table);
            }
        }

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
        arena.restart(text.next_multiple_of(8));
        arena.push(ARGUMENTS);

        let mut returns = Returns::new();
        returns.push(Word::Exit.address());
        Self { arena, returns, table }
    }

    /// Calls `code` with `argument`, from within a built-in, and takes its result.
    #[inline(never)]
    pub fn apply(&mut self, code: u64, argument: u64) -> u64 {
        check_nesting();
        self.arena.push(argument);
        self.returns.push(Word::EndCallback.address());
        self.run(code);
        self.arena.pop()
    }

    /// Runs until a callback ends. It reads memory afresh at each step, since code can be patched.
    #[inline(never)]
    pub fn run(&mut self, mut pc: u64) {
        loop {
            pc = match self.arena.load(pc, 1) as u8 {
                CALL => self.call(pc),
                JUMP => self.arena.target(pc),
                RETURN => self.returns.pop_past_tails(),
                LOAD_NARROW => self.push_operand(pc + 1, 4),
                BUILTIN => match Word::numbered(self.arena.load(pc + 1, 1)) {
                    Some(Word::EndCallback) => return,
                    Some(word) => self.perform(word),
                    None => fault(BAD_CODE),
                },
                first if first == LOAD_WIDE as u8 && self.arena.load(pc, 2) == LOAD_WIDE => {
                    self.push_operand(pc + 2, 8)
                }
                _ => fault(BAD_CODE),
            };
        }
    }

    fn call(&mut self, pc: u64) -> u64 {
        let (target, next) = (self.arena.target(pc), pc + BRANCH_BYTES);
        let then = self.arena.follow_once(next);
        // The resolver finds the stub by its return entry.
        if self.arena.byte(then) == Some(RETURN) && target != Word::Resolve.address() {
            self.returns.push_tail();
        } else {
            self.returns.push(next);
        }
        target
    }

    #[inline(never)]
    fn push_operand(&mut self, operand: u64, width: u64) -> u64 {
        if self.arena.load(operand + width, 2) != STORE {
            fault(BAD_CODE);
        }
        let value = self.arena.load(operand, width);
        self.arena.push(value);
        operand + width + 2
    }
}

/// Callbacks and lists nest on the native stack.
#[inline(never)]
pub fn check_nesting() {
    if native_stack_is_low() {
        fault(b"nested too deeply");
    }
}
