//! Equality and the type predicates.

use super::Runtime;
use crate::error::{Message, Result};
use crate::memory::{CycleWatch, Tag, Value};

/// Two lists, vectors or records that are equal so far.
struct Open {
    left: Value,
    right: Value,
    /// Stays 0 for lists, whose `left` and `right` move on instead.
    compared: u32,
    is_list: bool,
}

/// How many pairs deep or long a comparison may go by plain recursion, which is the fastest way.
const SHALLOW: usize = 48;

#[inline(always)]
pub(super) fn is_equal(rt: &Runtime, left: Value, right: Value) -> Result<bool> {
    is_equal_within(rt, left, right, SHALLOW)
}

#[inline(always)]
fn is_equal_within(rt: &Runtime, left: Value, right: Value, reach: usize) -> Result<bool> {
    if left == right || !left.is_pointer() || !right.is_pointer() {
        return Ok(left == right);
    }
    is_equal_object(rt, left, right, reach)
}

/// Takes two different pointers.
fn is_equal_object(
    rt: &Runtime,
    mut left: Value,
    mut right: Value,
    mut reach: usize,
) -> Result<bool> {
    while let (Some(one), Some(other), 1..) = (left.as_pair(), right.as_pair(), reach) {
        reach -= 1;
        if !is_equal_within(rt, one.car(), other.car(), reach)? {
            return Ok(false);
        }
        (left, right) = (one.cdr(), other.cdr());
        if left == right {
            return Ok(true);
        }
    }
    match left.as_bytes() {
        Some(_) => Ok(are_equal_strings(left, right)),
        None => is_equal_inside(rt, left, right),
    }
}

#[inline(always)]
fn are_equal_strings(left: Value, right: Value) -> bool {
    let Some(left) = left.as_bytes() else { return false };
    let Some(right) = right.as_bytes() else { return false };
    left.is_equal(right)
}

/// Compares data of any shape and depth, without recursion.
#[inline(never)] // Else comparing two strings would pay for this function's frame.
fn is_equal_inside(rt: &Runtime, mut left: Value, mut right: Value) -> Result<bool> {
    let mut watch = CycleWatch::default();
    let mut loan = rt.stack.lend();
    let mut open = loan.all::<Open>();
    loop {
        if left != right {
            if left.has_parts() && left.kind() == right.kind() {
                let is_list = left.has_tag(Tag::Pair);
                open.push(Open { left, right, compared: 0, is_list }).ok_or(Message::TooDeep)?;
            } else if !are_equal_strings(left, right) {
                return Ok(false);
            }
        }
        (left, right) = loop {
            let depth = open.len();
            watch.return_to(depth);
            let Some(top) = open.last_mut() else { return Ok(true) };
            let index = top.compared as usize;
            if index == 0 && watch.is_back_at([top.left.raw(), top.right.raw()], depth) {
                return Err(Message::TooDeep.into());
            }
            if !top.is_list {
                top.compared += 1;
                match (top.left.contents().get(index), top.right.contents().get(index)) {
                    (Some(left), Some(right)) => break (left.get(), right.get()),
                    (None, None) => open.pop(),
                    _ => return Ok(false),
                };
                continue;
            }
            if top.left != top.right
                && let Some(left) = top.left.as_pair()
                && let Some(right) = top.right.as_pair()
            {
                (top.left, top.right) = (left.cdr(), right.cdr());
                break (left.car(), right.car());
            }
            let tails = (top.left, top.right);
            open.pop();
            watch.return_to(depth - 1);
            break tails;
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
