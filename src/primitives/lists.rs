//! Pairs and lists.

use super::Runtime;
use super::declare::Rest;
use super::equality::is_equal;
use crate::error::{Error, Message, Result};
use crate::memory::{Kind, LONGEST_LIST, Pair, Value};

#[inline(never)]
pub(super) fn length(list: Value) -> Result<usize> {
    list.length().ok_or(Message::NotList.about(list))
}

/// What follows `index` pairs.
#[inline(never)]
fn skip(list: Value, index: i64) -> Option<Value> {
    // The bound stops a huge index from circling for ever.
    let count = usize::try_from(index).ok().filter(|&count| count < LONGEST_LIST)?;
    (0..count).try_fold(list, |rest, _| Some(rest.as_pair()?.cdr()))
}

#[cold]
fn out_of_range(list: Value, index: i64) -> Error {
    length(list).map_or_else(|error| error, |length| Message::OutOfRange.about(index).with(length))
}

/// The first thing that `test` gives for a pair of `list`, or else `#f`.
#[inline(always)]
fn search(list: Value, test: impl Fn(Pair) -> Result<Option<Pair>>) -> Result<Value> {
    let mut rest = list;
    for _ in 0..LONGEST_LIST {
        let Some(pair) = rest.as_pair() else { break };
        if let Some(found) = test(pair)? {
            return Ok(found.into());
        }
        rest = pair.cdr();
    }
    if rest == Value::NIL { Ok(Value::FALSE) } else { Err(Message::NotList.about(list)) }
}

#[inline(always)]
fn entry(pair: Pair) -> Result<Pair> {
    pair.car().as_pair().ok_or_else(|| Error::wrong_type(Kind::Pair, pair.car()))
}

/// A copy of the pairs of `list`, which is known to end, in front of `tail`.
#[inline(never)]
fn copy_onto(rt: &mut Runtime, list: Value, tail: Value) -> Result<Value> {
    let (mut copy, mut last) = (tail, None::<Pair>);
    for item in list.items() {
        let pair = rt.heap.cons(item, tail)?;
        match last.replace(pair) {
            Some(last) => last.set_cdr(pair.into()),
            None => copy = pair.into(),
        }
    }
    Ok(copy)
}

primitives! {
    Core "cons" => fn(rt, car: Value, cdr: Value) { rt.heap.cons(car, cdr)? }
    Core "car" => fn(_, pair: Pair) { pair.car() }
    Core "cdr" => fn(_, pair: Pair) { pair.cdr() }
    Core "set-car!" => fn(_, pair: Pair, value: Value) { pair.set_car(value) }
    Core "set-cdr!" => fn(_, pair: Pair, value: Value) { pair.set_cdr(value) }

    Library "list" => fn(rt, items: Rest<Value>) { rt.heap.list(&items, Value::NIL)? }
    Library "list?" => fn(_, list: Value) { list.length().is_some() }
    Core "length" => fn(_, list: Value) { length(list)? }
    Core "list-ref" => fn(_, list: Value, index: i64) {
        skip(list, index).and_then(Value::as_pair).ok_or_else(|| out_of_range(list, index))?.car()
    }
    Library "list-tail" => fn(_, list: Value, index: i64) {
        skip(list, index).ok_or_else(|| out_of_range(list, index))?
    }

    Core "reverse" => fn(rt, list: Value) {
        length(list)?;
        list.items().try_fold(Value::NIL, |tail, item| rt.heap.cons(item, tail).map(Value::from))?
    }
    Library "list-copy" => fn(rt, list: Value) {
        copy_onto(rt, list, list.list_end().ok_or(Message::NotList.about(list))?.1)?
    }
    Library "append" => fn(rt, lists: Rest<Value>) {
        let mut lists = lists.iter();
        let last = lists.next_back().copied().unwrap_or(Value::NIL);
        lists.try_rfold(last, |tail, &list| length(list).and_then(|_| copy_onto(rt, list, tail)))?
    }

    Library "memq", Library "memv" => fn(_, key: Value, list: Value) {
        search(list, |pair| Ok((pair.car() == key).then_some(pair)))?
    }
    Library "member" => fn(rt, key: Value, list: Value) {
        search(list, |pair| Ok(is_equal(rt, pair.car(), key)?.then_some(pair)))?
    }
    Core "assq", Core "assv" => fn(_, key: Value, list: Value) {
        search(list, |pair| Ok(Some(entry(pair)?).filter(|entry| entry.car() == key)))?
    }
    Core "assoc" => fn(rt, key: Value, list: Value) {
        search(list, |pair| {
            let entry = entry(pair)?;
            Ok(is_equal(rt, entry.car(), key)?.then_some(entry))
        })?
    }
}
