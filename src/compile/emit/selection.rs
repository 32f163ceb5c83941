//! Which opcode stands for which primitive.

use super::Operand;
use crate::code::{Op, Procedure};
use crate::memory::{Primitive, Role, Tag, Value};
use crate::primitives::field_index;
use crate::syntax::Known;

#[derive(Clone, Copy)]
pub enum Inlining {
    Procedure(&'static Procedure),
    /// Applied from the left to two or more operands.
    Arithmetic(Op),
    /// An opcode of the form `r[a] = op r[b] r[c]`, or without `r[c]`.
    Value(Op),
    /// An opcode with no result.
    Store(Op),
    /// An opcode for records, with its type and field; or `List`.
    Record(Op, u32, u16),
    NthValue,
    Test(Test),
}

#[derive(Clone, Copy)]
pub enum Test {
    Not,
    Eq,
    /// A branch opcode, with its `bc`.
    Branch(Op, u32),
    Less {
        swapped: bool,
        negated: bool,
    },
}

pub fn of_known(known: Known, count: usize) -> Option<Inlining> {
    use Inlining::{Arithmetic, Store, Test as Tests, Value as Gives};
    let is = |value: Value| Tests(Test::Branch(Op::EqK, value.raw() as u32));
    let has = |tag: Tag| Tests(Test::Branch(Op::HasTag, tag as u32));
    let less = |swapped, negated| Tests(Test::Less { swapped, negated });
    Some(match (known, count) {
        (Known::Add, 2..) => Arithmetic(Op::Add),
        (Known::Subtract, 2..) => Arithmetic(Op::Subtract),
        (Known::Multiply, 2..) => Arithmetic(Op::Multiply),
        (Known::BitAnd, 2..) => Arithmetic(Op::BitAnd),
        (Known::BitOr, 2..) => Arithmetic(Op::BitOr),
        (Known::BitXor, 2..) => Arithmetic(Op::BitXor),
        (Known::Quotient, 2) => Arithmetic(Op::Quotient),
        (Known::Remainder, 2) => Arithmetic(Op::Remainder),
        (Known::Shift, 2) => Arithmetic(Op::Shift),
        (Known::Cons, 2) => Gives(Op::Cons),
        (Known::ByteRef, 2) => Gives(Op::ByteRef),
        (Known::VectorRef, 2) => Gives(Op::VectorRef),
        (Known::Car, 1) => Gives(Op::Car),
        (Known::Cdr, 1) => Gives(Op::Cdr),
        (Known::ByteLength, 1) => Gives(Op::ByteLength),
        (Known::VectorLength, 1) => Gives(Op::VectorLength),
        (Known::SetCar, 2) => Store(Op::SetCar),
        (Known::SetCdr, 2) => Store(Op::SetCdr),
        (Known::ByteSet, 3) => Store(Op::ByteSet),
        (Known::VectorSet, 3) => Store(Op::VectorSet),
        (Known::List, _) => Inlining::Record(Op::List, 0, 0),
        (Known::NthValue, _) => Inlining::NthValue,
        (Known::Not, 1) => Tests(Test::Not),
        (Known::IsEq | Known::Equals, 2) => Tests(Test::Eq),
        (Known::IsNull, 1) => is(Value::NIL),
        (Known::IsZero, 1) => is(Value::fixnum(0)),
        (Known::IsEof, 1) => is(Value::EOF),
        (Known::IsPair, 1) => has(Tag::Pair),
        (Known::IsSymbol, 1) => has(Tag::Symbol),
        (Known::IsInteger, 1) => has(Tag::Fixnum),
        (Known::Less, 2) => less(false, false),
        (Known::Greater, 2) => less(true, false),
        (Known::LessOrEqual, 2) => less(true, true),
        (Known::GreaterOrEqual, 2) => less(false, true),
        _ => return None,
    })
}

pub fn of_record(primitive: Primitive) -> Option<Inlining> {
    let (record_type, detail) = primitive.record_data()?;
    let (record_type, field) = (Value::from(record_type).raw() as u32, field_index(detail) as u16);
    Some(match primitive.role() {
        Role::Predicate => Inlining::Test(Test::Branch(Op::IsRecord, record_type)),
        Role::Accessor => Inlining::Record(Op::RecordRef, record_type, field),
        Role::Mutator => Inlining::Record(Op::RecordSet, record_type, field),
        _ if detail == Value::FALSE => Inlining::Record(Op::Record, record_type, 0),
        _ => return None,
    })
}

/// The raw word of a fixnum constant that fits in an instruction, with room to negate or step it.
#[inline(never)]
pub fn small_fixnum(operand: Operand) -> Option<i32> {
    let Operand::Constant(value) = operand else { return None };
    let is_small = value.has_tag(Tag::Fixnum) && value.raw().unsigned_abs() < i32::MAX as u64;
    is_small.then_some(value.raw() as i32)
}

/// The form of `op` that has its right operand, given as a raw word, in `k`.
pub fn with_constant(op: Op, raw: i32) -> Option<(Op, i32)> {
    let number = raw >> Tag::BITS;
    Some(match (op, number) {
        (Op::Add, _) => (Op::AddK, raw),
        (Op::Subtract, _) => (Op::AddK, -raw),
        (Op::Multiply, _) => (Op::MultiplyK, number),
        (Op::BitAnd, _) => (Op::BitAndK, raw),
        (Op::Quotient, 1..) => (Op::QuotientK, raw),
        (Op::Remainder, 1..) => (Op::RemainderK, raw),
        (Op::Shift, 0..31) => (Op::MultiplyK, 1 << number),
        (Op::Shift, -63..0) => (Op::ShiftRightK, -number),
        _ => return None,
    })
}
