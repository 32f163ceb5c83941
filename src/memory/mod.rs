//! Values and where they live. `docs/memory.md` describes the model.

#![cfg_attr(
    feature = "gc-stress",
    allow(clippy::unnecessary_min_or_max, reason = "some sizes are 0")
)]

mod area;
mod arenas;
mod bytes;
mod collector;
mod construct;
mod cycles;
mod environments;
mod heap;
mod list;
mod object;
mod occupancy;
mod placement;
mod readbuf;
mod span;
mod stack;
mod sweep;
mod symbols;
#[cfg(test)]
mod tests;
mod value;
#[cfg(test)]
mod workloads;

pub use bytes::StringLengths;
pub use collector::Collection;
pub use cycles::CycleWatch;
pub use environments::CellSet;
pub use heap::{Full, Heap, Space};
pub use list::LONGEST_LIST;
pub use object::sequence_header;
pub use object::{Bytes, Closure, Pair, Primitive, Record, RecordType, Role, Slot, Vector};
pub use readbuf::Readbuf;
pub use span::{Span, Writable};
pub use stack::{Stack, WorkStack};
pub use symbols::{Entry, Symbol, Symbols};
pub use value::{Fixnum, Kind, Tag, Value, shift};

pub const WORD: usize = size_of::<Value>();

/// `step` is a power of two. This is shorter than `next_multiple_of`, which must avoid overflow.
#[inline(always)]
const fn round_up(number: usize, step: usize) -> usize {
    (number + (step - 1)) & !(step - 1)
}
