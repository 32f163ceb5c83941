//! What the built-in words do.

use super::arena::Arena;
use super::cells::{BRANCH_BYTES, CALL, RETURN};
use super::reader::Callbacks;
use super::state::State;
use super::system;
use super::words::{MAX_OPERANDS, Word};

/// What the decoder does after a word. The words that run other code leave that to it.
pub enum Next {
    Return,
    Jump(u64),
    /// Looks up this symbol, and jumps to its code.
    Resolve(u64),
    ReadProgram,
    ReadList(Callbacks),
    EndCallback,
}

impl State {
    pub fn perform(&mut self, word: Word) -> Next {
        let arena = &mut self.arena;
        let mut operands = [0; MAX_OPERANDS];
        for operand in operands.iter_mut().take(word.operand_count()) {
            *operand = arena.pop();
        }
        // `a` was the top of the stack. Those that the word does not take are 0.
        let [a, b, c, d] = operands;
        let top = match word {
            Word::Drop => return Next::Return,
            Word::Dup => over(arena, a, &[a]),
            Word::Swap => over(arena, b, &[a]),
            Word::Over => over(arena, b, &[a, b]),
            Word::Rotate => over(arena, c, &[a, b]),
            Word::RotateBack => over(arena, b, &[c, a]),

            Word::Add => a.wrapping_add(b),
            Word::And => a & b,
            Word::Or => a | b,
            Word::Xor => a ^ b,
            Word::Negate => a.wrapping_neg(),
            Word::Complement => !a,
            Word::ShiftLeft => b.wrapping_shl(a as u32),
            Word::ShiftRight => (b as i64).wrapping_shr(a as u32) as u64,
            Word::ShiftRightLogical => b.wrapping_shr(a as u32),

            Word::Run => return Next::Jump(a),
            Word::Choose => return Next::Jump(if c != 0 { a } else { b }),
            Word::ToReturns => {
                let own = self.returns.pop();
                self.returns.push(a);
                return Next::Jump(own);
            }
            Word::FromReturns => {
                let own = self.returns.pop();
                arena.push(self.returns.pop());
                return Next::Jump(own);
            }
            Word::EndCallback => return Next::EndCallback,

            Word::Load1 => arena.load(a, 1),
            Word::Load2 => arena.load(a, 2),
            Word::Load4 => arena.load(a, 4),
            Word::Load8 => arena.load(a, 8),
            Word::Store1 => return store(arena, a, 1, b),
            Word::Store2 => return store(arena, a, 2, b),
            Word::Store4 => return store(arena, a, 4, b),
            Word::Store8 => return store(arena, a, 8, b),

            Word::Allocate => arena.allocate(a),
            Word::Cons => arena.cons(a, b),
            Word::SwappedCons => arena.cons(b, a),
            Word::Constant => arena.constant(a),
            Word::Stub => arena.stub(a),
            Word::Follow => arena.follow(a),
            Word::IsCons => cell_starting(arena, a, CALL),
            Word::IsNil => cell_starting(arena, a, RETURN),
            Word::Uncons => {
                let cell = arena.follow(a);
                let (head, tail) = match arena.byte(cell) {
                    Some(CALL) => (arena.target(cell), arena.follow_once(cell + BRANCH_BYTES)),
                    _ => (cell, arena.nil()),
                };
                over(arena, head, &[tail])
            }

            Word::GetTable => self.table,
            Word::SetTable => {
                self.table = a;
                return Next::Return;
            }
            Word::Matcher => arena.matcher(a, b),
            Word::MatchSymbol if arena.have_same_name(b, c) => self.accept(a),
            Word::MatchSymbol => c,
            Word::MatchHex => self.match_number(a, b'x', 4),
            Word::MatchOctal => self.match_number(a, b'o', 3),
            Word::MatchQuoted => self.match_quoted(a),
            Word::Resolve => return Next::Resolve(a),

            Word::Main => return Next::ReadProgram,
            Word::Reader => {
                return Next::ReadList(Callbacks { list: a, symbol: b, refill: c, buffer: d });
            }
            Word::Buffer => arena.buffer(a),
            Word::Available => arena.available(a) as u64,
            Word::Take => arena.next_byte(a, 1).map_or(u64::MAX, u64::from),
            Word::Peek => arena.next_byte(a, 0).map_or(u64::MAX, u64::from),
            Word::Refill => {
                arena.refill(b, a);
                b
            }

            Word::Call0 | Word::Call1 | Word::Call2 | Word::Call3 => arena.system_call(a, b, c, d),
            Word::Read => arena.system_call(system::READ, a, b, c),
            Word::Write => arena.system_call(system::WRITE, a, b, c),
            Word::Open => arena.system_call(system::OPEN, a, b, c),
            Word::Close => arena.system_call(system::CLOSE, a, b, c),
            Word::Stat => arena.system_call(system::STAT, a, b, c),
            Word::Exit => arena.system_call(system::EXIT, a, b, c),
        };
        self.arena.push(top);
        Next::Return
    }

    /// A matcher that accepts drops a return entry, and so skips the rest of the table.
    fn accept(&mut self, code: u64) -> u64 {
        self.returns.pop();
        code
    }

    fn accept_literal(&mut self, value: u64) -> u64 {
        let code = self.arena.constant(value);
        self.accept(code)
    }

    fn match_number(&mut self, symbol: u64, prefix: u8, digit_bits: u32) -> u64 {
        let value = number(self.arena.name(symbol), prefix, digit_bits);
        value.map_or(symbol, |value| self.accept_literal(value))
    }

    /// Makes a symbol of the text after the quote, in place.
    fn match_quoted(&mut self, symbol: u64) -> u64 {
        let [b'\'', rest @ ..] = self.arena.name(symbol) else { return symbol };
        let length = rest.len() as u64;
        self.arena.store(symbol + 1, 2, length);
        self.accept_literal(symbol + 1)
    }
}

/// Pushes what goes `under` the new `top`, last first, and gives `top`.
fn over(arena: &mut Arena, top: u64, under: &[u64]) -> u64 {
    under.iter().rev().for_each(|&value| arena.push(value));
    top
}

fn store(arena: &mut Arena, address: u64, width: u64, value: u64) -> Next {
    arena.store(address, width, value);
    Next::Return
}

/// The cell that `address` leads to, if it starts with `opcode`, and otherwise 0.
fn cell_starting(arena: &mut Arena, address: u64, opcode: u8) -> u64 {
    let cell = arena.follow(address);
    if arena.byte(cell) == Some(opcode) { cell } else { 0 }
}

/// The number that all of `name` after `prefix` spells.
fn number(name: &[u8], prefix: u8, digit_bits: u32) -> Option<u64> {
    let digits = name.strip_prefix(&[prefix]).filter(|digits| !digits.is_empty())?;
    digits.iter().try_fold(0, |number: u64, byte| {
        let digit = b"0123456789abcdef".iter().position(|digit| digit == byte)?;
        (digit >> digit_bits == 0).then_some(number << digit_bits | digit as u64)
    })
}
