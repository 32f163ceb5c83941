//! Strings: bytevectors that end at their first NUL, if they have one. And symbols as text.

use super::bytevectors::store_all;
use super::declare::Rest;
use super::numbers::Orders;
use super::{Runtime, lists, range, size};
use crate::error::{Error, Result};
use crate::memory::{Bytes, Fixnum, Full, Kind, Symbol, Value};

/// Room for `length` characters and a NUL, which shows only under `--strict`.
#[inline(never)]
fn build(rt: &mut Runtime, length: usize) -> Result<Bytes, Full> {
    let string = rt.heap.bytes(length + 1)?;
    if !rt.strict {
        string.mark_built();
    }
    Ok(string)
}

/// The characters from `start`, or the first, up to `end`, or the first NUL.
#[inline(never)]
fn part(string: Bytes, start: Option<i64>, end: Option<i64>) -> Result<&'static [u8]> {
    let end = end.unwrap_or_else(|| string.until_nul().len() as i64);
    range(string.text(), start.unwrap_or(0), end)
}

#[inline(never)]
fn copy(rt: &mut Runtime, string: Bytes, start: Option<i64>, end: Option<i64>) -> Result<Bytes> {
    let part = part(string, start, end)?;
    let copy = build(rt, part.len())?;
    copy.copy_in(0, part);
    Ok(copy)
}

#[inline(never)]
fn is_chain(strings: &[Bytes], wanted: Orders) -> bool {
    strings.is_sorted_by(|left, right| wanted.include(left.until_nul().cmp(right.until_nul())))
}

type Strings<'a> = Rest<'a, Bytes, 2>;

primitives! {
    Core "string-length" => fn(_, string: Bytes) { string.until_nul().len() }
    Library "make-string" => fn(rt, length: i64, fill: Option<i64>) {
        let string = build(rt, size(length)?)?;
        string.all_mut()[..length as usize].fill(fill.map_or(b' ', |fill| fill as u8));
        string
    }
    Library "string" => fn(rt, characters: Rest<Fixnum>) {
        store_all(build(rt, characters.len())?, &characters)
    }
    Library "list->string" => fn(rt, list: Value) {
        let string = build(rt, lists::length(list)?)?;
        string.fill_from_list(list).map_err(|item| Error::wrong_type(Kind::Fixnum, item))?;
        string
    }
    Library "string->list" => fn(rt, string: Bytes, start: Option<i64>, end: Option<i64>) {
        let mut list = Value::NIL;
        for &byte in part(string, start, end)?.iter().rev() {
            list = rt.heap.cons(byte.into(), list)?.into();
        }
        list
    }
    Library "substring" => fn(rt, string: Bytes, start: i64, end: i64) {
        copy(rt, string, Some(start), Some(end))?
    }
    Library "string-copy" => fn(rt, string: Bytes, start: Option<i64>, end: Option<i64>) {
        copy(rt, string, start, end)?
    }
    Library "string-append" => fn(rt, parts: Rest<Bytes>) {
        let whole = build(rt, parts.iter().map(|part| part.until_nul().len()).sum())?;
        parts.iter().fold(0, |at, part| whole.copy_in(at, part.until_nul()));
        whole
    }
    /// How many characters lie from `start` to `end`, which it checks.
    Hidden "%span" => fn(_, string: Bytes, start: Option<i64>, end: Option<i64>) {
        part(string, start, end)?.len()
    }
    Hidden "%text-length" => fn(_, string: Bytes) { string.text().len() }

    Library "string=?" => fn(_, all: Strings) { is_chain(&all, Orders::EQUAL) }
    Library "string<?" => fn(_, all: Strings) { is_chain(&all, Orders::LESS) }
    Library "string>?" => fn(_, all: Strings) { is_chain(&all, Orders::GREATER) }
    Library "string<=?" => fn(_, all: Strings) { is_chain(&all, Orders::NOT_GREATER) }
    Library "string>=?" => fn(_, all: Strings) { is_chain(&all, Orders::NOT_LESS) }

    Core "string->symbol" => fn(rt, string: Bytes) { rt.intern(string.text())? }
    Core "symbol->string" => fn(rt, symbol: Symbol) { rt.heap.bytes_from(rt.symbols.name(symbol))? }
}
