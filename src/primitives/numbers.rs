//! Integers. They wrap at 61 bits, which converting to a `Value` takes care of.

use super::declare::Rest;
use crate::error::{Error, Message, Result};
use crate::memory::{Fixnum, Kind, Value, shift};
use crate::syntax::number;
use core::cmp::Ordering;

#[inline(never)]
fn fold(first: i64, rest: &[Fixnum], operation: fn(i64, i64) -> i64) -> i64 {
    rest.iter().fold(first, |result, number| operation(result, number.get()))
}

/// Whether each neighbouring pair is in one of the `wanted` orders.
#[inline(never)]
fn is_chain(values: &[Value], wanted: Orders) -> Result<Value> {
    if let Some(&value) = values.iter().find(|value| !value.is_ordered()) {
        return Err(Error::wrong_type(Kind::Fixnum, value));
    }
    Ok(values.is_sorted_by(|left, right| wanted.include(left.raw().cmp(&right.raw()))).into())
}

/// A set of the three outcomes of a comparison.
#[derive(Clone, Copy)]
pub(super) struct Orders(u8);

impl Orders {
    pub const LESS: Self = Self(0b001);
    pub const EQUAL: Self = Self(0b010);
    pub const GREATER: Self = Self(0b100);
    pub const NOT_GREATER: Self = Self(0b011);
    pub const NOT_LESS: Self = Self(0b110);

    pub fn include(self, order: Ordering) -> bool {
        self.0 >> (order as i8 + 1) & 1 == 1
    }
}

fn divisor(dividend: i64, divisor: i64) -> Result<i64> {
    if divisor == 0 { Err(Message::DivisionByZero.about(dividend)) } else { Ok(divisor) }
}

fn radix(given: Option<i64>) -> u32 {
    if given == Some(16) { 16 } else { 10 }
}

primitives! {
    Core "+" => fn(_, numbers: Rest<Fixnum>) { fold(0, &numbers, i64::wrapping_add) }
    Core "*" => fn(_, numbers: Rest<Fixnum>) { fold(1, &numbers, i64::wrapping_mul) }
    Core "-" => fn(_, first: i64, rest: Rest<Fixnum>) {
        if rest.is_empty() { -first } else { fold(first, &rest, i64::wrapping_sub) }
    }
    Core "quotient", Extension "/" => fn(_, a: i64, b: i64) { a.wrapping_div(divisor(a, b)?) }
    Core "remainder", Extension "%" => fn(_, a: i64, b: i64) { a.wrapping_rem(divisor(a, b)?) }
    Library "min" => fn(_, first: i64, rest: Rest<Fixnum>) { fold(first, &rest, i64::min) }
    Library "max" => fn(_, first: i64, rest: Rest<Fixnum>) { fold(first, &rest, i64::max) }

    Core "bit-and" => fn(_, numbers: Rest<Fixnum>) { fold(-1, &numbers, |a, b| a & b) }
    Core "bit-or" => fn(_, numbers: Rest<Fixnum>) { fold(0, &numbers, |a, b| a | b) }
    Core "bit-xor" => fn(_, numbers: Rest<Fixnum>) { fold(0, &numbers, |a, b| a ^ b) }
    Core "bit-not" => fn(_, number: i64) { !number }
    Core "arithmetic-shift" => fn(_, number: i64, count: i64) { shift(number, count) }

    Core "=", Library "char=?", Library "boolean=?", Library "symbol=?"
        => fn(_, values: Rest<Value, 2>) { values.is_sorted_by(|left, right| left == right) }
    Core "<", Library "char<?" => fn(_, values: Rest<Value, 2>) { is_chain(&values, Orders::LESS)? }
    Core ">", Library "char>?" => fn(_, values: Rest<Value, 2>) {
        is_chain(&values, Orders::GREATER)?
    }
    Library "<=", Library "char<=?" => fn(_, values: Rest<Value>) {
        is_chain(&values, Orders::NOT_GREATER)?
    }
    Library ">=", Library "char>=?" => fn(_, values: Rest<Value>) {
        is_chain(&values, Orders::NOT_LESS)?
    }

    Hidden "%size" => fn(_, number: i64) { super::size(number)? }

    Core "number->string" => fn(rt, number: i64, base: Option<i64>) {
        rt.heap.bytes_from(number::format(number, radix(base), &mut Default::default()))?
    }
    Core "string->number" => fn(_, text: Value, base: Option<i64>) {
        let number = text.as_bytes().and_then(|text| number::parse(text.text(), radix(base)));
        number.map_or(Value::FALSE, Value::from)
    }
}
