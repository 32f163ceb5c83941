//! The one slot in which an error waits, while `?` passes an empty token up.
//!
//! Copying the error itself at every `?` would take 4 KB more code.

use super::{Error, Message, Position};
use crate::memory::{Full, Value};
use core::cell::Cell;

/// Says that an error is waiting. The next failure replaces it, so read it before going on.
#[derive(Clone, Copy)]
#[cfg_attr(test, derive(Debug))]
pub struct Failed(());

impl Failed {
    /// Reads the result of a function that gives `Value::FAILED` after a failure.
    #[inline(always)]
    pub fn check(word: Value) -> Result<Value, Self> {
        if word == Value::FAILED { Err(Self(())) } else { Ok(word) }
    }

    /// For the code that has just seen a primitive fail.
    pub fn pending() -> Self {
        Self(())
    }

    pub fn error(self) -> Error {
        with_slot(Cell::get)
    }

    /// Gives the error its position, unless it has one.
    #[inline(never)] // A call is smaller than the masks.
    pub fn at(self, position: Position) -> Self {
        self.error().at(position).into()
    }

    pub fn is(self, message: Message) -> bool {
        self.error().is(message)
    }
}

impl From<Error> for Failed {
    #[cold]
    #[inline(never)] // A call is smaller than the stores.
    fn from(error: Error) -> Self {
        with_slot(|slot| slot.set(error));
        Self(())
    }
}

impl From<Message> for Failed {
    #[cold]
    #[inline(never)] // A call is smaller than the stores.
    fn from(message: Message) -> Self {
        Error::from(message).into()
    }
}

/// Whoever can collect does so on this error and tries again, before it counts.
impl From<Full> for Failed {
    fn from(_: Full) -> Self {
        Message::HeapFull.into()
    }
}

#[cfg(not(test))]
fn with_slot<T>(access: impl FnOnce(&Cell<Error>) -> T) -> T {
    use crate::sys::regions;
    const { assert!(size_of::<Error>() <= regions::ERROR_BYTES) };
    // SAFETY: only this function uses the region, zero is a valid `Error`, and there is one thread.
    access(unsafe { &*(regions::pending_error().start as *const Cell<Error>) })
}

/// Unit tests run side by side.
#[cfg(test)]
fn with_slot<T>(access: impl FnOnce(&Cell<Error>) -> T) -> T {
    thread_local!(static SLOT: Cell<Error> = Cell::new(Message::Raised.into()));
    SLOT.with(access)
}
