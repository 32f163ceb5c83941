//! The built-in procedures, one file a family, and the runtime that they act on.
//!
//! No primitive collects. One that runs out of room fails with `Full`, and is called again after
//! a collection, so each allocates before it has any other effect.

#[macro_use]
mod declare;

mod arenas;
mod builtins;
mod bytevectors;
mod control;
mod equality;
mod format;
mod kernel;
mod lists;
mod marks;
mod numbers;
mod ports;
mod printing;
mod profile;
mod records;
mod runtime;
mod strings;
mod system;
mod tables;
mod vectors;

pub use control::Control;
pub use declare::Arity;
pub use format::arguments_needed;
pub use records::{field_for, field_index, field_named, type_tested_by};
pub use runtime::{Arguments, Runtime};

use crate::error::{Failed, Message, Result};
use crate::memory::{Bytes, Slot, Span, Writable};
use declare::Bounds;

const FAMILIES: &[declare::Family] = &[
    arenas::FAMILY,
    bytevectors::FAMILY,
    control::FAMILY,
    equality::FAMILY,
    format::FAMILY,
    kernel::FAMILY,
    lists::FAMILY,
    numbers::FAMILY,
    ports::FAMILY,
    printing::FAMILY,
    profile::FAMILY,
    records::FAMILY,
    strings::FAMILY,
    system::FAMILY,
    tables::FAMILY,
    vectors::FAMILY,
];
/// The binary holds only a packed copy.
pub const NAMES: &[u8] = joined!(FAMILIES, names);
const MARKS: &[u8] = joined!(FAMILIES, marks);
const DECLARATIONS: &[declare::Declaration] = joined!(FAMILIES, declarations);

#[cold]
fn out_of_range(index: i64, length: usize) -> Failed {
    Message::OutOfRange.about(index).with(length).into()
}

#[cold]
fn too_short(wanted: usize, room: usize) -> Failed {
    Message::TooShort.about(wanted).with(room).into()
}

/// `items[index]`.
#[inline(never)] // Vectors and records share it.
fn item(items: &[Slot], index: i64) -> Result<&Slot> {
    match items.get(index as usize) {
        Some(item) => Ok(item),
        None => Err(out_of_range(index, items.len())),
    }
}

fn size(size: i64) -> Result<usize> {
    usize::try_from(size).map_err(|_| Message::NotSize.about(size).into())
}

#[cold]
fn bad_range(start: i64, end: i64, length: usize) -> Failed {
    if start as usize > length {
        out_of_range(start, length)
    } else if end as usize > length {
        out_of_range(end, length)
    } else {
        Message::StartAfterEnd.about(end).with(start as usize).into()
    }
}

/// `bytes[start..end]`.
fn range(bytes: Span, start: i64, end: i64) -> Result<Span> {
    range_inline(bytes, start, end)
}

/// `range`, for a primitive that does little else.
#[inline(always)]
fn range_inline(bytes: Span, start: i64, end: i64) -> Result<Span> {
    match bytes.part(start as usize..end as usize) {
        Some(part) => Ok(part),
        None => Err(bad_range(start, end, bytes.len())),
    }
}

/// The part of `bytes` within `bounds`. By default it runs from the first byte to the last.
fn part(bytes: Span, bounds: Bounds) -> Result<Span> {
    range_inline(bytes, bounds.start(), bounds.end().unwrap_or(bytes.len() as i64))
}

/// The bytes before the first NUL, for a caller that is in no hurry.
#[inline(never)] // They share it.
fn until_nul(string: Bytes) -> Span {
    string.until_nul()
}

/// `bytes[start..end]`, to be written at once.
fn writable_range(bytes: Bytes, start: i64, end: i64) -> Result<Writable> {
    let part = bytes.writable().part(start as usize..end as usize);
    part.ok_or_else(|| bad_range(start, end, bytes.all().len()))
}
