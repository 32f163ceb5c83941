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
mod lists;
mod numbers;
mod printing;
mod records;
mod runtime;
mod strings;
mod system;
mod vectors;

pub use declare::Arity;
pub use records::field_index;
pub use runtime::{Arguments, Runtime};

use crate::error::{Message, Result};

const FAMILIES: [declare::Family; 11] = [
    arenas::FAMILY,
    bytevectors::FAMILY,
    control::FAMILY,
    equality::FAMILY,
    lists::FAMILY,
    numbers::FAMILY,
    printing::FAMILY,
    records::FAMILY,
    strings::FAMILY,
    system::FAMILY,
    vectors::FAMILY,
];

/// An index below `length`.
#[inline(never)]
fn index(index: i64, length: usize) -> Result<usize> {
    if (index as usize) < length {
        Ok(index as usize)
    } else {
        Err(Message::OutOfRange.about(index).with(length))
    }
}

fn size(size: i64) -> Result<usize> {
    usize::try_from(size).map_err(|_| Message::NotSize.about(size))
}

/// `bytes[start..end]`.
#[inline(never)]
fn range(bytes: &[u8], start: i64, end: i64) -> Result<&[u8]> {
    bytes.get(start as usize..end as usize).ok_or_else(|| {
        match [start, end].into_iter().find(|&bound| bound as usize > bytes.len()) {
            Some(bound) => Message::OutOfRange.about(bound).with(bytes.len()),
            None => Message::StartAfterEnd.about(end).with(start as usize),
        }
    })
}
