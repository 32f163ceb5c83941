//! Bytevectors. These see every byte, a built string's NUL included.

use super::declare::Rest;
use super::{index, range, size};
use crate::error::Message;
use crate::memory::{Bytes, Fixnum, Value};

pub(super) fn store_all(target: Bytes, bytes: &[Fixnum]) -> Bytes {
    target.all_mut().iter_mut().zip(bytes).for_each(|(slot, byte)| *slot = byte.get() as u8);
    target
}

primitives! {
    Core "make-bytevector" => fn(rt, length: i64, fill: Option<i64>) {
        let bytes = rt.heap.bytes(size(length)?)?;
        if let Some(fill) = fill.filter(|&fill| fill != 0) {
            bytes.all_mut().fill(fill as u8);
        }
        bytes
    }
    Library "bytevector" => fn(rt, bytes: Rest<Fixnum>) {
        store_all(rt.heap.bytes(bytes.len())?, &bytes)
    }
    Core "bytevector-length" => fn(_, bytes: Bytes) { bytes.all().len() }
    Core "bytevector-u8-ref", Library "string-ref" => fn(_, bytes: Bytes, at: i64) {
        bytes.all()[index(at, bytes.all().len())?]
    }
    Core "bytevector-u8-set!", Library "string-set!" => fn(_, bytes: Bytes, at: i64, byte: i64) {
        bytes.all_mut()[index(at, bytes.all().len())?] = byte as u8
    }
    Core "bytevector-copy" => fn(rt, bytes: Bytes, start: i64, end: i64) {
        rt.heap.bytes_from(range(bytes.all(), start, end)?)?
    }
    Core "bytevector-copy!" => fn(_, target: Bytes, at: i64, source: Bytes, start: i64, end: i64) {
        let (source, length) = (range(source.all(), start, end)?, target.all().len());
        let room = range(target.all(), at, length as i64)?.len();
        if source.len() > room {
            return Err(Message::TooShort.about(source.len()).with(room));
        }
        _ = target.copy_in(at as usize, source)
    }
    Core "bytevector-append" => fn(rt, parts: Rest<Bytes>) {
        let whole = rt.heap.bytes(parts.iter().map(|part| part.all().len()).sum())?;
        parts.iter().fold(0, |at, part| whole.copy_in(at, part.all()));
        whole
    }
    Core "bytevector=?" => fn(_, left: Value, right: Value) {
        left.as_bytes().zip(right.as_bytes()).is_some_and(|(left, right)| left.all() == right.all())
    }
}
