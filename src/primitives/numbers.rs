//! Integers. They wrap at 61 bits, which converting to a `Value` takes care of.

use super::Runtime;
use super::declare::{Rest, word_of};
use crate::error::{Error, Message, Result};
use crate::memory::{Bytes, Fixnum, Kind, Value, shift};
use crate::syntax::number;
use core::cmp::Ordering;

#[inline(always)]
fn fold(mut result: i64, rest: &[Fixnum], operation: impl Fn(i64, i64) -> i64) -> i64 {
    for number in rest {
        result = operation(result, number.get());
    }
    result
}

/// Whether each neighbouring pair is in one of the `wanted` orders. It gives what a `Function`
/// does, so that a primitive can end by jumping to it.
#[inline(never)] // The four comparisons share it.
fn is_chain(mut values: &[Value], wanted: Orders) -> Value {
    let mut holds = true;
    while let [value, ref later @ ..] = *values {
        if !value.is_ordered() {
            return word_of(Err(Error::wrong_type(Kind::Fixnum, value).into()));
        }
        if let [next, ..] = later {
            holds &= wanted.include(value.raw().cmp(&next.raw()));
        }
        values = later;
    }
    holds.into()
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

    #[inline(always)]
    pub fn include(self, order: Ordering) -> bool {
        self.0 >> (order as i8 + 1) & 1 == 1
    }
}

/// No fixnum is large enough to overflow, so only a zero leaves a division without a `result`.
#[inline(always)]
fn divided(dividend: i64, result: Option<i64>) -> Result<i64> {
    Ok(result.ok_or(Message::DivisionByZero.about(dividend))?)
}

/// Any other than these is decimal, as in the original.
fn radix(rt: &Runtime, given: i64) -> Result<u32> {
    match given {
        2 | 8 => rt.extension(Message::SmallRadix).map(|()| given as u32),
        16 => Ok(16),
        _ => Ok(10),
    }
}

primitives! {
    Core "+" => fn(_, numbers: Rest<Fixnum>) { fold(0, &numbers, i64::wrapping_add) }
    Core "*" => fn(_, numbers: Rest<Fixnum>) { fold(1, &numbers, i64::wrapping_mul) }
    Core "-" => fn(_, first: i64, rest: Rest<Fixnum>) {
        if rest.is_empty() { -first } else { fold(first, &rest, i64::wrapping_sub) }
    }
    Core "quotient" => fn(_, a: i64, b: i64) { divided(a, a.checked_div(b))? }
    Extension "/" => fn(_, first: i64, rest: Rest<Fixnum, 1>) {
        rest.iter().try_fold(first, |a, b| divided(a, a.checked_div(b.get())))?
    }
    Core "remainder", Extension "%" => fn(_, a: i64, b: i64) { divided(a, a.checked_rem(b))? }
    Library "min" BINARY => fn(_, first: i64, rest: Rest<Fixnum>) { fold(first, &rest, i64::min) }
    Library "max" BINARY => fn(_, first: i64, rest: Rest<Fixnum>) { fold(first, &rest, i64::max) }

    Core "bit-and" => fn(_, numbers: Rest<Fixnum>) { fold(-1, &numbers, |a, b| a & b) }
    Core "bit-or" => fn(_, numbers: Rest<Fixnum>) { fold(0, &numbers, |a, b| a | b) }
    Core "bit-xor" => fn(_, numbers: Rest<Fixnum>) { fold(0, &numbers, |a, b| a ^ b) }
    Core "bit-not" => fn(_, number: i64) { !number }
    Core "arithmetic-shift" => fn(rt, number: i64, count: i64) {
        if !(-63..=63).contains(&count) {
            rt.extension(Message::LongShift)?;
        }
        shift(number, count)
    }

    Core "=" COMPARISON, Library "char=?" COMPARISON,
    Library "boolean=?" COMPARISON, Library "symbol=?" COMPARISON
        => fn(_, first: Value, rest: Rest<Value>) { rest.iter().all(|&value| value == first) }
    Core "<" COMPARISON, Library "char<?" COMPARISON => fn(_, values: Rest<Value, 1>) {
        is_chain(&values, Orders::LESS)
    }
    Core ">" COMPARISON, Library "char>?" COMPARISON => fn(_, values: Rest<Value, 1>) {
        is_chain(&values, Orders::GREATER)
    }
    Library "<=" BINARY COMPARISON, Library "char<=?" COMPARISON => fn(_, values: Rest<Value>) {
        is_chain(&values, Orders::NOT_GREATER)
    }
    Library ">=" BINARY COMPARISON, Library "char>=?" COMPARISON => fn(_, values: Rest<Value>) {
        is_chain(&values, Orders::NOT_LESS)
    }

    Hidden "%size" => fn(_, number: i64) { super::size(number)? }

    Core "number->string" => fn(rt, number: i64, base: Option<i64>) {
        let digits = &mut Default::default();
        let text = number::format(number, radix(rt, base.unwrap_or(10))?, digits);
        rt.heap.bytes_from(text)?.mark(Bytes::WHOLE)
    }
    Core "string->number" => fn(rt, text: Value, base: Option<i64>) {
        let radix = radix(rt, base.unwrap_or(10))?;
        let Some(text) = text.as_bytes() else { return Ok(Value::FALSE) };
        // SAFETY: parsing writes nothing.
        let parsed = number::parse(unsafe { text.text().as_slice() }, radix);
        parsed.map_or(Value::FALSE, |parsed| parsed.number.into())
    }
}
