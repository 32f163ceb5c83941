//! Strings: bytevectors that end at their first NUL, if they have one. And symbols as text.

use super::bytevectors::{copy_into, store, store_all};
use super::declare::{Bounds, Rest};
use super::numbers::Orders;
use super::{Runtime, lists, range, range_inline, size};
use crate::error::{Error, Message, Result};
use crate::memory::{Bytes, Fixnum, Kind, Span, Symbol, Value};

/// Hides the NUL that ends a new string, except under `--strict`. Pass `is_whole` if it is known
/// to be the only one.
#[inline(always)]
fn finish(rt: &Runtime, string: Bytes, is_whole: bool) -> Bytes {
    match (rt.strict, is_whole) {
        (true, _) => string,
        (_, true) => string.mark(Bytes::BUILT | Bytes::WHOLE),
        (_, false) => string.mark(Bytes::BUILT),
    }
}

/// `length` characters of `fill`, and a NUL.
fn build(rt: &mut Runtime, length: usize, fill: u8) -> Result<Bytes> {
    let string = rt.heap.filled_bytes(length + 1, fill)?;
    store(string, length as i64, 0)?;
    Ok(finish(rt, string, false))
}

/// Refuses to put anything but 0 over a built string's NUL.
fn keep_nul(string: Bytes, at: i64, byte: u8) -> Result<()> {
    if at as usize == string.all().len().wrapping_sub(1) && string.has(Bytes::BUILT) && byte != 0 {
        return Err(Message::OverNul.about(byte).into());
    }
    Ok(())
}

fn last(bytes: Span) -> u8 {
    bytes.get(bytes.len().wrapping_sub(1)).unwrap_or(0)
}

#[inline(never)] // The five comparisons share it.
fn is_chain(mut strings: &[Bytes], wanted: Orders) -> Value {
    while let [left, right, ..] = *strings {
        if !wanted.include(left.compare(right)) {
            return Value::FALSE;
        }
        strings = &strings[1..];
    }
    Value::TRUE
}

/// As `is_chain`, in lower case.
fn is_folded_chain(mut strings: &[Bytes], wanted: Orders) -> Value {
    let mut index = 0;
    while let [left, right, ..] = *strings {
        let (left, right) = (folded(left, index), folded(right, index));
        if left == right && left != 0 {
            index += 1;
        } else if wanted.include(left.cmp(&right)) {
            (strings, index) = (&strings[1..], 0);
        } else {
            return Value::FALSE;
        }
    }
    Value::TRUE
}

fn folded(string: Bytes, index: usize) -> u8 {
    string.all().get(index).unwrap_or(0).to_ascii_lowercase()
}

type Strings<'a> = Rest<'a, Bytes, 1>;

primitives! {
    Core "string-length" => fn(rt, string: Bytes) { rt.string_lengths.of(string) }
    Library "make-string" => fn(rt, length: i64, fill: Option<i64>) {
        build(rt, size(length)?, fill.map_or(b' ', |fill| fill as u8))?
    }
    Library "string" => fn(rt, characters: Rest<Fixnum>) {
        store_all(build(rt, characters.len(), 0)?, &characters)
    }
    Library "list->string" => fn(rt, list: Value) {
        let string = build(rt, lists::length(list)?, 0)?;
        string.fill_from_list(list).map_err(|item| Error::wrong_type(Kind::Fixnum, item))?;
        string
    }
    Library "substring" => fn(rt, string: Bytes, start: i64, end: i64) {
        let copy = rt.heap.copy_bytes(range_inline(string.text(), start, end)?, true)?;
        finish(rt, copy, string.has(Bytes::WHOLE))
    }
    Library "string-append" => fn(rt, parts: Rest<Bytes>) {
        let whole = rt.heap.join(&parts, true)?;
        finish(rt, whole, true)
    }

    Library "string-set!" => fn(_, string: Bytes, at: i64, byte: i64) {
        keep_nul(string, at, byte as u8)?;
        store(string, at, byte)?
    }
    Library "string-copy!" => fn(rt, target: Bytes, at: i64, source: Bytes, bounds: Bounds) {
        let end = bounds.end().unwrap_or_else(|| rt.string_lengths.of(source) as i64);
        let part = range(source.all(), bounds.start(), end)?;
        keep_nul(target, at + part.len() as i64 - 1, last(part))?;
        copy_into(target, at, part)?
    }
    /// How many characters lie from `start` to `end`, which it checks.
    Hidden "%span" => fn(_, string: Bytes, start: i64, end: i64) {
        range(string.text(), start, end)?.len()
    }
    /// Under `--strict`, an error that names this extension.
    Hidden "%extension" => fn(rt, name: Bytes) {
        rt.extension(Message::ExtensionSyntax.about(name))?
    }
    Hidden "%text-length" => fn(_, string: Bytes) { string.text().len() }

    Library "string=?" COMPARISON => fn(_, all: Strings) { is_chain(&all, Orders::EQUAL) }
    Library "string<?" COMPARISON => fn(_, all: Strings) { is_chain(&all, Orders::LESS) }
    Library "string>?" COMPARISON => fn(_, all: Strings) { is_chain(&all, Orders::GREATER) }
    Library "string<=?" COMPARISON => fn(_, all: Strings) { is_chain(&all, Orders::NOT_GREATER) }
    Library "string>=?" COMPARISON => fn(_, all: Strings) { is_chain(&all, Orders::NOT_LESS) }
    Library "string-ci=?" COMPARISON => fn(_, all: Strings) {
        is_folded_chain(&all, Orders::EQUAL)
    }
    Library "string-ci<?" COMPARISON => fn(_, all: Strings) {
        is_folded_chain(&all, Orders::LESS)
    }
    Library "string-ci>?" COMPARISON => fn(_, all: Strings) {
        is_folded_chain(&all, Orders::GREATER)
    }
    Library "string-ci<=?" COMPARISON => fn(_, all: Strings) {
        is_folded_chain(&all, Orders::NOT_GREATER)
    }
    Library "string-ci>=?" COMPARISON => fn(_, all: Strings) {
        is_folded_chain(&all, Orders::NOT_LESS)
    }

    Core "string->symbol" => fn(rt, string: Bytes) {
        // SAFETY: interning writes only to a new name.
        rt.intern(unsafe { string.text().as_slice() })?
    }
    Core "symbol->string" => fn(rt, symbol: Symbol) { rt.heap.bytes_from(rt.symbols.name(symbol))? }
}
