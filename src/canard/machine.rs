//! The decoder, and the built-ins that run it again.

use super::arena::Arena;
use super::builtins::Next;
use super::cells::{
    BRANCH_BYTES, BUILTIN, CALL, JUMP, LOAD_NARROW, LOAD_WIDE, RETURN, STORE, STUB_BYTES,
};
use super::fault::{check_nesting, fault, fault_about};
use super::reader::{Machine, read};
use super::state::State;
use super::words::{self, Word};
use crate::sys::Process;

const BAD_CODE: &[u8] = b"bad code";

pub fn main(process: Process) -> ! {
    State::boot(process).run(Word::Main.address());
    // Only a callback ends `run`, and none was under way.
    fault(BAD_CODE)
}

impl Machine for State {
    fn arena(&mut self) -> &mut Arena {
        &mut self.arena
    }

    fn apply(&mut self, code: u64, argument: u64) -> u64 {
        check_nesting();
        self.arena.push(argument);
        self.returns.push(Word::EndCallback.address());
        self.run(code);
        self.arena.pop()
    }
}

impl State {
    /// Runs until a callback ends. It reads memory afresh at each step, since code can be patched.
    fn run(&mut self, mut pc: u64) {
        loop {
            pc = match self.arena.load(pc, 1) as u8 {
                CALL => self.call(pc),
                JUMP => self.arena.target(pc),
                RETURN => self.returns.pop_past_tails(),
                LOAD_NARROW => self.push_operand(pc + 1, 4),
                BUILTIN => match self.builtin(pc) {
                    Some(next) => next,
                    None => return,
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

    fn push_operand(&mut self, operand: u64, width: u64) -> u64 {
        if self.arena.load(operand + width, 2) != STORE {
            fault(BAD_CODE);
        }
        let value = self.arena.load(operand, width);
        self.arena.push(value);
        operand + width + 2
    }

    /// Gives where to go on, or `None` at the end of a callback.
    fn builtin(&mut self, pc: u64) -> Option<u64> {
        let number = self.arena.load(pc + 1, 1) as usize;
        let word = *words::ALL.get(number).unwrap_or_else(|| fault(BAD_CODE));
        Some(match self.perform(word) {
            Next::Return => self.returns.pop_past_tails(),
            Next::Jump(code) => code,
            Next::Resolve(symbol) => self.resolve(symbol),
            Next::ReadProgram => read(self, None),
            Next::ReadList(callbacks) => {
                let list = read(self, Some(callbacks));
                self.arena.push(list);
                self.returns.pop_past_tails()
            }
            Next::EndCallback => return None,
        })
    }

    /// Binds the stub that called the resolver, for good.
    fn resolve(&mut self, symbol: u64) -> u64 {
        let code = self.apply(self.table, symbol);
        if code == symbol {
            fault_about(b"unknown word ", self.arena.name(symbol));
        }
        let stub = self.returns.pop().wrapping_sub(STUB_BYTES);
        self.arena.put_branch(stub, JUMP, code);
        code
    }
}
