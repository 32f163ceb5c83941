//! Bytevectors. These see every byte, a built string's NUL included.

use super::declare::{Bounds, Rest};
use super::{out_of_range, part, size, too_short, writable_range};
use crate::error::Result;
use crate::memory::{Bytes, Fixnum, Span, Value};

pub(super) fn store_all(target: Bytes, bytes: &[Fixnum]) -> Bytes {
    target.writable().iter().zip(bytes).for_each(|(slot, byte)| slot.set(byte.get() as u8));
    target
}

pub(super) fn store(bytes: Bytes, at: i64, byte: i64) -> Result<()> {
    match bytes.set(at as usize, byte as u8) {
        Some(()) => Ok(()),
        None => Err(out_of_range(at, bytes.all().len())),
    }
}

pub(super) fn copy_into(target: Bytes, at: i64, source: Span) -> Result<()> {
    let room = writable_range(target, at, target.all().len() as i64)?;
    if source.len() > room.len() {
        return Err(too_short(source.len(), room.len()));
    }
    room.copy_in(source);
    Ok(())
}

primitives! {
    Core "make-bytevector" => fn(rt, length: i64, fill: Option<i64>) {
        rt.heap.filled_bytes(size(length)?, fill.unwrap_or(0) as u8)?
    }
    Library "bytevector" => fn(rt, bytes: Rest<Fixnum>) {
        store_all(rt.heap.bytes(bytes.len())?, &bytes)
    }
    Core "bytevector-length" => fn(_, bytes: Bytes) { bytes.all().len() }
    Core "bytevector-u8-ref", Library "string-ref" => fn(_, bytes: Bytes, at: i64) {
        bytes.all().get(at as usize).ok_or_else(|| out_of_range(at, bytes.all().len()))?
    }
    Core "bytevector-u8-set!" => fn(_, bytes: Bytes, at: i64, byte: i64) { store(bytes, at, byte)? }
    Core "bytevector-copy" NO_DEFAULTS => fn(rt, bytes: Bytes, bounds: Bounds) {
        rt.heap.copy_bytes(part(bytes.all(), bounds)?, false)?
    }
    Core "bytevector-copy!" NO_DEFAULTS
        => fn(_, target: Bytes, at: i64, source: Bytes, bounds: Bounds) {
        copy_into(target, at, part(source.all(), bounds)?)?
    }
    Core "bytevector-append" => fn(rt, parts: Rest<Bytes>) { rt.heap.join(&parts, false)? }
    Core "bytevector=?" => fn(_, left: Value, right: Value) {
        let Some(left) = left.as_bytes() else { return Ok(Value::FALSE) };
        right.as_bytes().is_some_and(|right| left.all().len() == right.all().len() && left.is_equal(right))
    }
}
