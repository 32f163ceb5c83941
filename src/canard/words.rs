//! The built-in words.

use super::arena::BOTTOM;
use super::cells::{BRANCH_BYTES, CALL, JUMP, RETURN, STUB_BYTES};
use super::machine::Machine;
use super::reader::{Callbacks, read};
use super::{fault_about, system};

macro_rules! words {
    ($($word:ident $($name:literal)?,)*) => {
        #[derive(Clone, Copy, PartialEq, PartialOrd)]
        #[repr(u8)]
        pub enum Word { $($word),* }

        pub const COUNT: usize = [$(Word::$word),*].len();
        pub const NAMES: &str = concat!($($($name, " ",)?)*);
    };
}

// Ordered by how many operands `perform` pops before it starts: one, two, three and none.
words! {
    Drop "%v", Dup "%0", Negate "i-", Complement "i~", Run ".", ToReturns "r<",
    Load1 "@1", Load2 "@2", Load4 "@4", Load8 "@8", Allocate ":v", Follow "!<", Uncons ":^",
    IsCons "cons?", IsNil "nil?", Constant "/:k", SetTable "@<", Stub "$<@",
    MatchHex "@<x", MatchOctal "@<o", MatchQuoted "@<'",
    Buffer "|:", Available "|=", Take "|.", Peek "|?",
    Call0 "&0", Call1 "&1", Call2 "&2", Call3 "&3",
    Close "&close", Exit "&exit",

    Swap "%x", Over "%1", Add "i+", And "i&", Or "i|", Xor "i^",
    ShiftLeft "i<<", ShiftRight "i>>", ShiftRightLogical "i>>>",
    Store1 "=1", Store2 "=2", Store4 "=4", Store8 "=8",
    Cons "::", SwappedCons ":$:", Matcher "@:k", Refill "|<", Stat "&stat",

    Rotate "%r", RotateBack "%R", Choose "?", MatchSymbol "@?k", Reader "$<",
    Read "&read", Write "&write", Open "&open",

    FromReturns "r>", GetTable "@>", Main "main",
    Resolve, EndCallback,
}

impl Word {
    pub fn numbered(number: u64) -> Option<Self> {
        // SAFETY: the variants are numbered from 0.
        (number < COUNT as u64).then(|| unsafe { core::mem::transmute(number as u8) })
    }

    pub const fn address(self) -> u64 {
        BOTTOM + 2 * self as u64
    }

    /// How many places after `first` it comes.
    fn after(self, first: Self) -> u64 {
        self as u64 - first as u64
    }
}

/// The number that all of `name` after `prefix` spells, in digits of `bits` bits.
fn number(name: &[u8], prefix: u8, bits: u32) -> Option<u64> {
    let digits = name.strip_prefix(&[prefix]).filter(|digits| !digits.is_empty())?;
    digits.iter().try_fold(0, |number: u64, byte| {
        let digit = b"0123456789abcdef".iter().position(|digit| digit == byte)?;
        (digit >> bits == 0).then_some(number << bits | digit as u64)
    })
}

impl Machine {
    /// Does a word's work, and returns where to go on.
    pub fn perform(&mut self, word: Word) -> u64 {
        let mut pop_from =
            |first| if word >= first && word < Word::FromReturns { self.arena.pop() } else { 0 };
        let (a, b, c) = (pop_from(Word::Drop), pop_from(Word::Swap), pop_from(Word::Rotate));
        match word {
            Word::Run => return a,
            Word::Choose => return if c != 0 { a } else { b },
            Word::Main => return read(self, None),
            Word::Resolve => return self.resolve(),
            Word::ToReturns | Word::FromReturns => {
                let own = self.returns.pop();
                match word {
                    Word::ToReturns => self.returns.push(a),
                    _ => self.arena.push(self.returns.pop()),
                }
                return own;
            }
            Word::Drop => {}
            Word::SetTable => self.table = a,
            Word::Store1 | Word::Store2 | Word::Store4 | Word::Store8 => {
                self.arena.store(a, 1 << word.after(Word::Store1), b);
            }
            _ => {
                let result = self.compute(word, a, b, c);
                self.arena.push(result);
            }
        }
        self.returns.pop_past_tails()
    }

    /// The new top of the stack; this pushes whatever goes under it. `a` was the top.
    fn compute(&mut self, word: Word, a: u64, b: u64, c: u64) -> u64 {
        let arena = &mut self.arena;
        let mut over = |top: u64, under: &[u64]| {
            under.iter().rev().for_each(|&value| arena.push(value));
            top
        };
        match word {
            Word::Dup => over(a, &[a]),
            Word::Swap => over(b, &[a]),
            Word::Over => over(b, &[a, b]),
            Word::Rotate => over(c, &[a, b]),
            Word::RotateBack => over(b, &[c, a]),

            Word::Add => a.wrapping_add(b),
            Word::And => a & b,
            Word::Or => a | b,
            Word::Xor => a ^ b,
            Word::Negate => a.wrapping_neg(),
            Word::Complement => !a,
            Word::ShiftLeft => b.wrapping_shl(a as u32),
            Word::ShiftRight => (b as i64).wrapping_shr(a as u32) as u64,
            Word::ShiftRightLogical => b.wrapping_shr(a as u32),

            Word::Load1 | Word::Load2 | Word::Load4 | Word::Load8 => {
                arena.load(a, 1 << word.after(Word::Load1))
            }
            Word::Allocate => arena.allocate(a),
            Word::Cons => arena.cons(a, b),
            Word::SwappedCons => arena.cons(b, a),
            Word::Constant => arena.constant(a),
            Word::Stub => arena.stub(a),
            Word::Follow => arena.follow(a),
            Word::IsCons | Word::IsNil => {
                let (cell, opcode) =
                    (arena.follow(a), if word == Word::IsCons { CALL } else { RETURN });
                if arena.byte(cell) == Some(opcode) { cell } else { 0 }
            }
            Word::Uncons => {
                let cell = arena.follow(a);
                let (head, tail) = match arena.byte(cell) {
                    Some(CALL) => (arena.target(cell), arena.follow_once(cell + BRANCH_BYTES)),
                    _ => (cell, arena.nil()),
                };
                arena.push(tail);
                head
            }

            Word::GetTable => self.table,
            Word::Matcher => arena.matcher(a, b),
            Word::MatchSymbol => {
                let code = arena.have_same_name(b, c).then_some(a);
                self.answer(c, code)
            }
            Word::MatchHex | Word::MatchOctal | Word::MatchQuoted => {
                let value = match (word, arena.name(a)) {
                    (Word::MatchHex, name) => number(name, b'x', 4),
                    (Word::MatchOctal, name) => number(name, b'o', 3),
                    (_, [b'\'', rest @ ..]) => {
                        Some(rest.len() as u64).map(|length| arena.store(a + 1, 2, length) - 2)
                    }
                    _ => None,
                };
                let code = value.map(|value| arena.constant(value));
                self.answer(a, code)
            }

            Word::Reader => {
                let buffer = arena.pop();
                read(self, Some(Callbacks { list: a, symbol: b, refill: c, buffer }))
            }
            Word::Buffer => arena.buffer(a),
            Word::Available => arena.available(a) as u64,
            Word::Take | Word::Peek => {
                arena.next_byte(a, (word == Word::Take).into()).map_or(u64::MAX, u64::from)
            }
            Word::Refill => {
                arena.refill(b, a);
                b
            }
            _ => self.system_word(word, [a, b, c]),
        }
    }

    fn system_word(&mut self, word: Word, mut arguments: [u64; 3]) -> u64 {
        let number = match word {
            Word::Read | Word::Write | Word::Open => system::READ + word.after(Word::Read),
            Word::Close => system::CLOSE,
            Word::Stat => system::STAT,
            Word::Exit => system::EXIT,
            _ => {
                let number = core::mem::take(&mut arguments[0]);
                let given = arguments.iter_mut().take(word.after(Word::Call0) as usize);
                given.for_each(|argument| *argument = self.arena.pop());
                number
            }
        };
        self.arena.system_call(number, arguments)
    }

    /// A matcher's result. To accept, it drops a return entry, and so skips the rest of the table.
    #[inline(never)]
    fn answer(&mut self, symbol: u64, code: Option<u64>) -> u64 {
        code.inspect(|_| _ = self.returns.pop()).unwrap_or(symbol)
    }

    /// Binds the stub that called it, for good.
    fn resolve(&mut self) -> u64 {
        let symbol = self.arena.pop();
        let code = self.apply(self.table, symbol);
        if code == symbol {
            fault_about(b"unknown word ", self.arena.name(symbol));
        }
        let stub = self.returns.pop().wrapping_sub(STUB_BYTES);
        self.arena.put_branch(stub, JUMP, code);
        code
    }
}
