//! Equality and the type predicates.

use super::Runtime;
use crate::error::{Message, Result};
use crate::memory::{LONGEST_LIST, Slot, Tag, Value};

/// Two lists, vectors or records that are equal so far.
struct Open {
    left: Value,
    right: Value,
    compared: u32,
    is_list: bool,
}

#[inline(always)]
pub(super) fn is_equal(rt: &Runtime, left: Value, right: Value) -> Result<bool> {
    if left == right || !left.is_pointer() || !right.is_pointer() {
        return Ok(left == right);
    }
    is_equal_object(rt, left, right)
}

/// Strings, the usual keys, take the short way.
#[inline(never)]
fn is_equal_object(rt: &Runtime, left: Value, right: Value) -> Result<bool> {
    match (left.as_bytes(), right.as_bytes()) {
        (Some(left), Some(right)) => Ok(left.text() == right.text()),
        _ => is_equal_inside(rt, left, right),
    }
}

#[inline(never)]
fn is_equal_inside(rt: &Runtime, mut left: Value, mut right: Value) -> Result<bool> {
    let mut open = rt.stack.borrow::<Open>();
    loop {
        if left != right {
            let is_list = left.has_tag(Tag::Pair);
            if left.kind() != right.kind() {
                return Ok(false);
            } else if left.as_bytes().is_some() {
                if !is_equal_object(rt, left, right)? {
                    return Ok(false);
                }
            } else if is_list || left.as_vector().is_some() || left.as_record().is_some() {
                open.push(Open { left, right, compared: 0, is_list }).ok_or(Message::TooDeep)?;
            } else {
                return Ok(false);
            }
        }
        (left, right) = loop {
            let Some(top) = open.last_mut() else { return Ok(true) };
            let index = top.compared as usize;
            top.compared += 1;
            if !top.is_list {
                let item = |value: Value| value.contents().get(index).map(Slot::get);
                match (item(top.left), item(top.right)) {
                    (Some(left), Some(right)) => break (left, right),
                    (None, None) => open.pop(),
                    _ => return Ok(false),
                };
                continue;
            }
            let tails = (top.left, top.right);
            let (Some(left), Some(right), true) =
                (tails.0.as_pair(), tails.1.as_pair(), tails.0 != tails.1)
            else {
                open.pop();
                break tails;
            };
            if index == LONGEST_LIST {
                return Err(Message::TooDeep.into());
            }
            (top.left, top.right) = (left.cdr(), right.cdr());
            break (left.car(), right.car());
        };
    }
}

primitives! {
    Core "eq?", Core "eqv?" => fn(_, left: Value, right: Value) { left == right }
    Core "equal?" => fn(rt, left: Value, right: Value) { is_equal(rt, left, right)? }
    Core "not" => fn(_, value: Value) { value == Value::FALSE }
    Core "null?" => fn(_, value: Value) { value == Value::NIL }
    Core "zero?" => fn(_, value: Value) { value == Value::fixnum(0) }
    Core "eof?" => fn(_, value: Value) { value == Value::EOF }
    Core "boolean?" => fn(_, value: Value) { value == Value::FALSE || value == Value::TRUE }
    Core "pair?" => fn(_, value: Value) { value.has_tag(Tag::Pair) }
    Core "symbol?" => fn(_, value: Value) { value.has_tag(Tag::Symbol) }
    Core "integer?", Core "number?" => fn(_, value: Value) { value.has_tag(Tag::Fixnum) }
    Core "string?", Core "bytevector?" => fn(_, value: Value) { value.as_bytes().is_some() }
    Core "procedure?" => fn(_, value: Value) { value.is_procedure() }
    Hidden "%eof" => fn(_) { Value::EOF }
}
