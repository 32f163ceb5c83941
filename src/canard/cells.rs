//! The bytes of each kind of cell.

use super::arena::Arena;
use super::system;
use super::words::Word;

pub const CALL: u8 = 0xe8;
pub const JUMP: u8 = 0xe9;
pub const RETURN: u8 = 0xc3;
pub const BUILTIN: u8 = 0x0f;
// A push is a load of 32 or 64 bits, its operand, and a store. Opcodes of two bytes are little-endian.
pub const LOAD_NARROW: u8 = 0xb8;
pub const LOAD_WIDE: u64 = 0xb848;
pub const STORE: u64 = 0xab48;

/// A call or a jump: the opcode, then the distance from its end.
pub const BRANCH_BYTES: u64 = 5;
/// A push of 64 bits, and a call.
pub const STUB_BYTES: u64 = 12 + BRANCH_BYTES;

/// A buffer is `[capacity][position][limit][bytes…]`, with fields of four bytes.
const POSITION: u64 = 4;
const LIMIT: u64 = 8;
const DATA: u64 = 12;

impl Arena {
    /// Returns the address after it.
    pub fn put_branch(&mut self, at: u64, opcode: u8, target: u64) -> u64 {
        let distance = target.wrapping_sub(at.wrapping_add(BRANCH_BYTES));
        self.store(at, BRANCH_BYTES, distance << 8 | u64::from(opcode))
    }

    /// Where the call or jump at `at` goes.
    pub fn target(&mut self, at: u64) -> u64 {
        let distance = self.load(at + 1, 4) as i32;
        (at + BRANCH_BYTES).wrapping_add_signed(distance.into())
    }

    /// The target of the jump at `at`; or `at`, if there is none.
    pub fn follow_once(&mut self, at: u64) -> u64 {
        if self.byte(at) == Some(JUMP) { self.target(at) } else { at }
    }

    pub fn follow(&mut self, mut at: u64) -> u64 {
        while self.byte(at) == Some(JUMP) {
            at = self.target(at);
        }
        at
    }

    pub fn nil(&mut self) -> u64 {
        let cell = self.allocate(1);
        self.store(cell, 1, RETURN.into());
        cell
    }

    pub fn cons(&mut self, head: u64, tail: u64) -> u64 {
        // A cell falls into a tail that was allocated last, and needs no jump to it.
        if tail != self.heap {
            let jump = self.allocate(BRANCH_BYTES);
            self.put_branch(jump, JUMP, tail);
        }
        let cell = self.allocate(BRANCH_BYTES);
        self.put_branch(cell, CALL, head);
        cell
    }

    /// A push of `value`, which falls into what was allocated last.
    fn push_cell(&mut self, value: u64, is_wide: bool) -> u64 {
        let (load, load_bytes, width) =
            if is_wide { (LOAD_WIDE, 2, 8) } else { (LOAD_NARROW.into(), 1, 4) };
        let cell = self.allocate(load_bytes + width + 2);
        let operand = self.store(cell, load_bytes, load);
        let end = self.store(operand, width, value);
        self.store(end, 2, STORE);
        cell
    }

    pub fn constant(&mut self, value: u64) -> u64 {
        self.nil();
        self.push_cell(value, value > u32::MAX.into())
    }

    pub fn stub(&mut self, symbol: u64) -> u64 {
        self.cons(Word::Resolve.address(), self.heap);
        self.push_cell(symbol, true)
    }

    pub fn symbol(&mut self, name: &[u8]) -> u64 {
        let cell = self.allocate(2 + name.len() as u64);
        let text = self.store(cell, 2, name.len() as u64);
        self.store_bytes(text, name);
        cell
    }

    pub fn name(&mut self, symbol: u64) -> &[u8] {
        let length = self.load(symbol, 2);
        self.slice(symbol + 2, length)
    }

    pub fn have_same_name(&mut self, symbol: u64, other: u64) -> bool {
        let length = self.name(symbol).len();
        length == self.name(other).len()
            && (2..2 + length as u64)
                .all(|offset| self.byte(symbol + offset) == self.byte(other + offset))
    }

    pub fn matcher(&mut self, symbol: u64, code: u64) -> u64 {
        let (symbol, code) = (self.constant(symbol), self.constant(code));
        let tail = self.cons(code, Word::MatchSymbol.address());
        self.cons(symbol, tail)
    }

    pub fn buffer(&mut self, capacity: u64) -> u64 {
        let buffer = self.allocate(capacity.saturating_add(DATA));
        self.store(buffer, 4, capacity);
        buffer
    }

    /// How many bytes are left; negative after a failed read.
    pub fn available(&mut self, buffer: u64) -> i64 {
        let limit = self.load(buffer.wrapping_add(LIMIT), 4);
        (limit.wrapping_sub(self.load(buffer.wrapping_add(POSITION), 4)) as i32).into()
    }

    /// The next byte, after which the position moves on by `step`.
    pub fn next_byte(&mut self, buffer: u64, step: u64) -> Option<u8> {
        (self.available(buffer) > 0).then(|| {
            let position = self.load(buffer + POSITION, 4);
            self.store(buffer + POSITION, 4, position + step);
            self.load(buffer + DATA + position, 1) as u8
        })
    }

    pub fn refill(&mut self, buffer: u64, fd: u64) {
        let capacity = self.load(buffer, 4);
        let count = self.system_call(system::READ, fd, buffer + DATA, capacity);
        // The position becomes 0, and the limit beside it the count.
        self.store(buffer + POSITION, 8, count << u32::BITS);
    }
}
