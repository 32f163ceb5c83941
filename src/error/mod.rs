//! What can go wrong, as plain data. Putting it into words is left to the top layers.

mod classes;
mod pending;

pub use classes::Message;
pub use pending::Failed;

use crate::memory::{Kind, Symbol, Value};
use crate::sys::{Errno, regions};

pub type Result<T, E = Failed> = core::result::Result<T, E>;

/// An offset into the source text, counted from 1. The prelude has none.
#[derive(Clone, Copy, PartialEq)]
#[cfg_attr(test, derive(Debug))]
pub struct Position(pub u32);

impl Position {
    pub const NONE: Self = Self(0);
    pub const BITS: u32 = 25;
}

const _: () = assert!(regions::READBUF_BYTES < 1 << Position::BITS);

/// Building one never allocates. Its value is not a root, so report it before the next collection.
///
/// It is two plain words, so that it travels in registers.
#[derive(Clone, Copy)]
#[cfg_attr(test, derive(Debug))]
pub struct Error {
    /// From the lowest bit: the message, the position and the detail.
    head: u64,
    pub value: Value,
}

// The largest detail is the length of a bytevector.
const _: () = assert!(regions::HEAP_BYTES < 1 << Error::DETAIL_BITS);

impl Message {
    pub fn about(self, value: impl Into<Value>) -> Error {
        Error { head: self as u64, value: value.into() }
    }
}

impl Error {
    const POSITION_SHIFT: u32 = Message::BITS;
    const DETAIL_SHIFT: u32 = Self::POSITION_SHIFT + Position::BITS;
    const DETAIL_BITS: u32 = u64::BITS - Self::DETAIL_SHIFT;

    pub fn wrong_type(expected: Kind, value: Value) -> Self {
        Message::WrongType.about(value).with(expected as usize)
    }

    pub fn message(self) -> Message {
        // SAFETY: `Message::about` made these bits from a message.
        unsafe { core::mem::transmute(self.head as u8) }
    }

    pub fn is(self, message: Message) -> bool {
        self.head as u8 == message as u8
    }

    pub fn detail(self) -> usize {
        (self.head >> Self::DETAIL_SHIFT) as usize
    }

    /// Of an error that no instruction made. For the others, the VM's frames tell the place.
    pub fn position(self) -> Position {
        Position((self.head >> Self::POSITION_SHIFT) as u32 % (1 << Position::BITS))
    }

    /// Gives it its detail, once.
    pub fn with(self, detail: usize) -> Self {
        debug_assert!(self.detail() == 0 && detail < 1 << Self::DETAIL_BITS);
        Self { head: self.head | (detail as u64) << Self::DETAIL_SHIFT, ..self }
    }

    /// Gives it its position, unless it has one.
    pub fn at(self, position: Position) -> Self {
        if self.position() != Position::NONE {
            return self;
        }
        Self { head: self.head | u64::from(position.0) << Self::POSITION_SHIFT, ..self }
    }

    pub fn naming(self, symbol: Symbol) -> Self {
        self.with(symbol.index())
    }

    pub fn because(self, errno: Errno) -> Self {
        self.with(errno.0)
    }
}

impl From<Message> for Error {
    fn from(message: Message) -> Self {
        message.about(Value::fixnum(0))
    }
}
