//! Pairs and lists.

use super::Runtime;
use super::declare::{Rest, word_of};
use super::equality::is_equal;
use crate::error::{Error, Failed, Message, Result};
use crate::memory::{Kind, LONGEST_LIST, Pair, Value};
use crate::syntax::Known;

#[cold]
fn not_list(list: Value) -> Failed {
    Message::NotList.about(list).into()
}

/// Checks that a walk along `list` stopped at its proper `end`.
#[inline(always)]
fn check_end(list: Value, end: Value) -> Result<()> {
    if end == Value::NIL { Ok(()) } else { Err(not_list(list)) }
}

#[inline(never)] // Shared, and a leaf but for its error.
pub(super) fn length(list: Value) -> Result<usize> {
    let mut pairs = list.pairs();
    while pairs.step().is_some() {}
    check_end(list, pairs.rest)?;
    Ok(pairs.count)
}

/// What follows `index` pairs.
#[inline(always)]
fn skip(mut list: Value, mut index: i64) -> Option<Value> {
    // The bound stops a huge index from circling for ever.
    if index as usize >= LONGEST_LIST {
        return None;
    }
    while index > 0 {
        (list, index) = (list.as_pair()?.cdr(), index - 1);
    }
    Some(list)
}

#[cold]
fn out_of_range(list: Value, index: i64) -> Failed {
    length(list)
        .map_or_else(|failed| failed, |length| Message::OutOfRange.about(index).with(length).into())
}

/// What a search compares its key with, and so what it gives.
#[derive(Clone, Copy, PartialEq)]
enum Among {
    /// It gives the tail that starts with the item.
    Items,
    /// The items are pairs, and it gives the one whose car matches.
    Entries,
}

#[inline(always)]
fn search(list: Value, among: Among, matches: impl Fn(Value) -> Result<bool>) -> Result<Value> {
    let mut pairs = list.pairs();
    while let Some(mut holder) = pairs.step() {
        if among == Among::Entries {
            let entry = holder.car();
            holder = entry.as_pair().ok_or_else(|| Error::wrong_type(Kind::Pair, entry))?;
        }
        if matches(holder.car())? {
            return Ok(holder.into());
        }
    }
    check_end(list, pairs.rest)?;
    Ok(Value::FALSE)
}

// These three give what a `Function` does, so that a primitive can end by jumping to them.

#[inline(never)] // `member` shares it.
fn memq(key: Value, list: Value) -> Value {
    word_of(search(list, Among::Items, |item| Ok(item == key)))
}

#[inline(never)] // `assoc` shares it.
fn assq(key: Value, list: Value) -> Value {
    word_of(search(list, Among::Entries, |item| Ok(item == key)))
}

#[inline(never)] // `member` and `assoc` share it.
fn search_equal(rt: &Runtime, key: Value, list: Value, among: Among) -> Value {
    // Most strings differ in their first word, which keeps the loop short.
    let start = first_word(key);
    word_of(search(list, among, |item| {
        if first_word(item) == start { is_equal(rt, item, key) } else { Ok(false) }
    }))
}

/// That of a string, or else 0.
#[inline(always)]
fn first_word(value: Value) -> u64 {
    value.as_bytes().map_or(0, |string| string.word(0))
}

/// A copy of the pairs of `list`, in front of `tail`. With no `tail`, it ends as `list` does.
fn copy_onto(rt: &mut Runtime, list: Value, tail: Option<Value>) -> Result<Value> {
    let (mut pairs, mut first, mut last) = (list.pairs(), Value::NIL, None::<Pair>);
    while let Some(pair) = pairs.step() {
        let copy = rt.heap.cons_inline(pair.car(), Value::NIL)?;
        match last {
            Some(last) => last.set_cdr(copy.into()),
            None => first = copy.into(),
        }
        last = Some(copy);
    }
    let end = match tail {
        Some(tail) if pairs.rest == Value::NIL => tail,
        None if pairs.rest.as_pair().is_none() => pairs.rest,
        _ => return Err(not_list(list)),
    };
    let Some(last) = last else { return Ok(end) };
    last.set_cdr(end);
    Ok(first)
}

primitives! {
    Core "cons" => fn(rt, car: Value, cdr: Value) { rt.heap.cons(car, cdr)? }
    Core "car" => fn(_, pair: Pair) { pair.car() }
    Core "cdr" => fn(_, pair: Pair) { pair.cdr() }
    Core "set-car!" => fn(_, pair: Pair, value: Value) { pair.set_car(value) }
    Core "set-cdr!" => fn(_, pair: Pair, value: Value) { pair.set_cdr(value) }

    Library "list" => fn(rt, items: Rest<Value>) {
        rt.heap.list(&items, Value::NIL)?
    }
    Library "list?" => fn(_, list: Value) { list.length().is_some() }
    Core "length" => fn(_, list: Value) { length(list)? }
    Core "list-ref" => fn(_, list: Value, index: i64) {
        let pair = skip(list, index).unwrap_or(Value::NIL).as_pair();
        pair.ok_or_else(|| out_of_range(list, index))?.car()
    }
    Library "list-tail" => fn(_, list: Value, index: i64) {
        skip(list, index).ok_or_else(|| out_of_range(list, index))?
    }

    Core "reverse" => fn(rt, list: Value) {
        let (mut pairs, mut reversed) = (list.pairs(), Value::NIL);
        while let Some(pair) = pairs.step() {
            reversed = rt.heap.cons_inline(pair.car(), reversed)?.into();
        }
        check_end(list, pairs.rest)?;
        reversed
    }
    Library "list-copy" => fn(rt, list: Value) { copy_onto(rt, list, None)? }
    Library "append" => fn(rt, lists: Rest<Value>) {
        let [ref lists @ .., mut whole] = *lists else { return Ok(Value::NIL) };
        for &list in lists.iter().rev() {
            whole = copy_onto(rt, list, Some(whole))?;
        }
        whole
    }

    Library "memq", Library "memv" => fn(_, key: Value, list: Value) { memq(key, list) }
    Core "assq", Core "assv" => fn(_, key: Value, list: Value) { assq(key, list) }
    /// Here and in `assoc`, a third argument that is no procedure stays surplus, as in the original.
    Library "member" BINARY => controls Defer, fn(rt, key: Value, list: Value, same: Option<Value>) {
        if same.is_some_and(Value::is_procedure) {
            return Err(rt.defer_to(Known::MemberBy));
        }
        if key.is_pointer() { search_equal(rt, key, list, Among::Items) } else { memq(key, list) }
    }
    Core "assoc" BINARY => controls Defer, fn(rt, key: Value, list: Value, same: Option<Value>) {
        if same.is_some_and(Value::is_procedure) {
            return Err(rt.defer_to(Known::AssocBy));
        }
        if key.is_pointer() { search_equal(rt, key, list, Among::Entries) } else { assq(key, list) }
    }
}
