//! All that the templates know of a machine. Each of `encoders` implements it.
//!
//! There are no condition flags. An operation takes any operands that its documentation allows,
//! however large; an encoder that needs more registers for that has its own.

use core::marker::PhantomData;

/// How many of a frame's registers have a machine register.
pub const SLOT_COUNT: usize = 10;

/// A machine register, by the number that the machine gives it.
#[derive(Clone, Copy, PartialEq)]
#[cfg_attr(test, derive(Debug))]
pub struct Register(pub u8);

impl Register {
    /// A missing part of an address.
    pub const NONE: Self = Self(32);
}

/// One, four or eight bytes; the number is the logarithm of that. A narrow load fills the register with zeros.
#[derive(Clone, Copy, PartialEq)]
#[cfg_attr(test, derive(Debug))]
pub enum Width {
    Byte = 0,
    Half = 2,
    Word = 3,
}

/// What lies at `base + index + offset`. With an index, there must be a base. An offset within
/// 2 KiB of `i32::MAX` may reach the wrong place, but no object is so large.
#[derive(Clone, Copy, PartialEq)]
#[cfg_attr(test, derive(Debug))]
#[repr(C)] // With the width lowest, a `Source` that is a register is a small number.
pub struct Memory {
    pub width: Width,
    pub base: Register,
    pub index: Register,
    pub offset: i32,
}

impl Memory {
    pub fn word(base: Register, offset: i32) -> Self {
        Self { offset, base, index: Register::NONE, width: Width::Word }
    }

    /// A word of the image, which ends below 2 GiB.
    pub fn at(address: usize) -> Self {
        Self::word(Register::NONE, address as i32)
    }

    #[inline(always)]
    pub fn with_width(self, width: Width) -> Self {
        Self { width, ..self }
    }
}

#[derive(Clone, Copy, PartialEq)]
#[cfg_attr(test, derive(Debug))]
pub enum Source {
    Register(Register),
    /// Code takes the same room for any two addresses of the code region, so that it can be
    /// measured before it has a place.
    Immediate(i32),
    Memory(Memory),
}

impl From<Register> for Source {
    #[inline(always)]
    fn from(register: Register) -> Self {
        Self::Register(register)
    }
}

impl From<i32> for Source {
    #[inline(always)]
    fn from(number: i32) -> Self {
        Self::Immediate(number)
    }
}

impl From<Memory> for Source {
    #[inline(always)]
    fn from(memory: Memory) -> Self {
        Self::Memory(memory)
    }
}

/// All are on whole words, and wrap.
#[derive(Clone, Copy, PartialEq)]
#[cfg_attr(test, derive(Debug))]
pub enum Operation {
    Add,
    Subtract,
    Multiply,
    And,
    Or,
    Xor,
    /// A count lies in `0..64`. It is an immediate, or is in the third scratch register, which
    /// is then not the result's.
    ShiftLeft,
    /// The same, copying the sign.
    ShiftRight,
    /// The upper word of the signed product. This and the two below may change the first two
    /// scratch registers, and `right` is a register other than those.
    MultiplyHigh,
    Quotient,
    Remainder,
}

#[derive(Clone, Copy, PartialEq)]
#[cfg_attr(test, derive(Debug))]
pub enum Relation {
    Equal,
    Less,
    Greater,
    /// As `Less`, without a sign.
    Below,
    Above,
    /// No bit is set in both. `right` is a positive immediate.
    Disjoint,
}

/// Whether a branch is taken when its relation holds, or when it does not.
#[derive(Clone, Copy, PartialEq)]
#[cfg_attr(test, derive(Debug))]
pub enum Condition {
    If(Relation),
    Unless(Relation),
}

impl Condition {
    #[inline(always)]
    pub fn new(relation: Relation, sense: bool) -> Self {
        if sense { Self::If(relation) } else { Self::Unless(relation) }
    }

    #[inline(always)]
    pub fn parts(self) -> (Relation, bool) {
        match self {
            Self::If(relation) => (relation, true),
            Self::Unless(relation) => (relation, false),
        }
    }
}

pub trait Assembler {
    const FRAME: Register;
    /// The heap's next free address.
    const HEAP: Register;
    /// The first is also where a C function leaves its result.
    const SCRATCH: [Register; 3];
    const SLOTS: [Register; SLOT_COUNT];
    /// A C function leaves `FRAME` and this many of the first `SLOTS` as they are.
    const PRESERVED_SLOTS: usize;
    /// Where a C function takes its arguments.
    const ARGUMENTS: [Register; 4];
    /// For each form of branch, from the shortest: the longest text in which it is always enough.
    const REACHES: &[u32];
    /// Whether a load is quick at any address.
    const LOADS_UNALIGNED: bool;

    fn copy(&mut self, to: Register, from: Source);
    fn copy_wide(&mut self, to: Register, number: i64);
    /// `from` is not in memory. An immediate is cut to the width.
    fn store(&mut self, to: Memory, from: Source);
    /// `right` is not in memory.
    fn compute(&mut self, operation: Operation, to: Register, left: Register, right: Source);

    fn compute_with(&mut self, operation: Operation, to: Register, left: Register, right: i32) {
        self.compute(operation, to, left, right.into());
    }

    /// Goes to an address of this text. `left` is no immediate, and at most one side is in
    /// memory. Only `left` may be narrow, and then `right` is an immediate that is positive at
    /// that width.
    fn branch(&mut self, condition: Condition, left: Source, right: Source, target: u32);
    /// Goes to an address of this text.
    fn jump(&mut self, target: u32) {
        self.jump_to(Source::Immediate(target as i32));
    }
    /// Goes to the address that `target` holds, anywhere in the code region.
    fn jump_to(&mut self, target: Source);
    /// Calls a C function, or glue that starts with `take_return_address`.
    fn call(&mut self, target: u32);
    fn take_return_address(&mut self, to: Register);
    /// Goes back to the Rust that entered machine code, with the first scratch register.
    fn leave(&mut self);
}

/// A *text*: one stretch of machine code that is being written, or only measured.
#[repr(C)]
pub struct Text<Machine> {
    pub start: u32,
    pub length: u32,
    /// One of `Assembler::REACHES`.
    pub reach: u32,
    /// Where the bytes go. Those past its end are only counted, so an empty one measures.
    pub room: &'static mut [u8],
    machine: PhantomData<Machine>,
}

impl<Machine> Text<Machine> {
    pub fn new(start: u32, room: &'static mut [u8], reach: u32) -> Self {
        Self { start, length: 0, reach, room, machine: PhantomData }
    }

    #[inline(always)]
    pub fn here(&self) -> u32 {
        self.start + self.length
    }

    /// Adds the lowest `count` bytes of `bits`, from the lowest.
    pub fn put(&mut self, mut bits: u64, count: u32) {
        for _ in 0..count {
            if let Some(byte) = self.room.get_mut(self.length as usize) {
                *byte = bits as u8;
            }
            (bits, self.length) = (bits >> u8::BITS, self.length + 1);
        }
    }

    /// How far `target` is from here.
    #[inline(always)]
    pub fn distance(&self, target: u32) -> i32 {
        target.wrapping_sub(self.here()) as i32
    }
}
