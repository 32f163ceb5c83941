//! Values and where they live. `docs/memory.md` describes the model.

mod bitmap;
mod collector;
mod construct;
mod heap;
mod list;
mod object;
mod stack;
mod symbols;
#[cfg(test)]
mod tests;
mod value;

pub use heap::{Full, Heap, Space};
pub use list::LONGEST_LIST;
pub use object::{Bytes, Closure, Pair, Primitive, Record, RecordType, Role, Slot, Vector};
pub use stack::{Stack, WorkStack};
pub use symbols::{Symbol, Symbols};
pub use value::{Fixnum, Kind, Tag, Value, shift};

pub const WORD: usize = size_of::<Value>();
