//! Fixnums. Their tag is 0, so most operations work on the words as they are.

use super::state::Type;
use super::{TAG_BITS, TAG_MASK, Translator};
use crate::code::{Dst, Operand, Reg};
use crate::native::assembler::Operation::{self, *};
use crate::native::assembler::{Assembler, Condition, Register, Relation, Source};
use crate::native::{RESULT, SECOND, SPARE};

/// The place of the sign bit, and so the largest count of a shift.
const SIGN: i32 = 63;

impl Translator<'_, '_> {
    /// The number in a raw fixnum: an immediate, or else in `scratch`.
    pub(super) fn untagged(&mut self, fixnum: Source, scratch: Register) -> Source {
        match fixnum {
            Source::Register(raw) => self.out.compute(ShiftRight, scratch, raw, TAG_BITS.into()),
            Source::Immediate(raw) => return (raw >> TAG_BITS).into(),
            Source::Memory(_) => unreachable!(),
        }
        scratch.into()
    }

    /// `dst = left op right`, which is a raw fixnum.
    fn define_result(&mut self, operation: Operation, dst: Dst, left: Register, right: Source) {
        let to = self.destination(dst);
        self.out.compute(operation, to, left, right);
        self.define(dst, to, Type::FIXNUM);
    }

    /// Gives `dst` the fixnum for a plain number.
    pub(super) fn define_number(&mut self, dst: Dst, number: Register) {
        self.define_result(ShiftLeft, dst, number, TAG_BITS.into());
    }

    pub(super) fn compute(&mut self, operation: Operation, dst: Dst, left: Reg, right: Operand) {
        let (left, mut right) =
            (self.checked(left, Type::FIXNUM, RESULT), self.fixnum(right, SECOND));
        if operation == Multiply {
            right = self.untagged(right, SECOND);
        }
        self.define_result(operation, dst, left, right);
    }

    /// Keeps `left` if it has this relation to `right`, and else takes `right`.
    pub(super) fn min_or_max(&mut self, relation: Relation, dst: Dst, left: Reg, right: Operand) {
        let (left, right) = (self.checked(left, Type::FIXNUM, RESULT), self.fixnum(right, SECOND));
        let chosen = self.new_label();
        self.out.copy(RESULT, left.into());
        self.branch(Condition::If(relation), RESULT.into(), right, chosen);
        self.out.copy(RESULT, right);
        self.place(chosen);
        self.define(dst, RESULT, Type::FIXNUM);
    }

    pub(super) fn shift(&mut self, dst: Dst, left: Reg, right: Operand) {
        let (left, right) = (self.checked(left, Type::FIXNUM, RESULT), self.fixnum(right, SECOND));
        let (to, done) = (self.destination(dst), self.new_label());
        let mut count = self.untagged(right, SPARE);
        match count {
            Source::Immediate(0..) => return self.define_result(ShiftLeft, dst, left, count),
            Source::Immediate(negative) => count = (-negative).into(),
            _ => {
                // Compared without a sign, a negative count is beyond the word too.
                let (is_other, beyond_word) = (self.new_label(), Condition::If(Relation::Above));
                self.branch(beyond_word, count, SIGN.into(), is_other);
                self.out.compute(ShiftLeft, to, left, count);
                self.jump(done);
                self.place(is_other);
                self.out.compute_with(Multiply, SPARE, SPARE, -1);
                self.trap_if(beyond_word, count, SIGN.into());
            }
        }
        self.out.compute(ShiftRight, to, left, count);
        self.out.compute_with(And, to, to, !TAG_MASK);
        self.place(done);
        self.define(dst, to, Type::FIXNUM);
    }

    pub(super) fn divide(&mut self, operation: Operation, dst: Dst, left: Reg, right: Operand) {
        if let Err(divisor) = right.decode() {
            let left = self.checked(left, Type::FIXNUM, SPARE);
            return self.divide_by_constant(operation, dst, left, divisor.raw());
        }
        let (left, right) = (self.checked(left, Type::FIXNUM, RESULT), self.fixnum(right, SPARE));
        self.trap_if(Condition::If(Relation::Equal), right, 0.into());
        if operation == Remainder {
            return self.define_result(Remainder, dst, left, right);
        }
        self.out.compute(Quotient, RESULT, left, right);
        self.define_number(dst, RESULT);
    }

    /// `raw` is a positive fixnum, and `left` is not in the first two scratch registers.
    fn divide_by_constant(&mut self, operation: Operation, dst: Dst, left: Register, raw: i32) {
        let divisor = (raw >> TAG_BITS) as u64;
        let bits = u64::BITS - (divisor - 1).leading_zeros();
        if divisor.is_power_of_two() {
            // Rounds toward zero, to a multiple of the divisor.
            self.out.compute_with(ShiftRight, SECOND, left, SIGN);
            self.out.compute_with(And, SECOND, SECOND, raw - 1);
            self.out.compute(Add, SECOND, SECOND, left.into());
            self.out.compute_with(And, SECOND, SECOND, -raw);
            if operation == Quotient {
                return self.define_result(ShiftRight, dst, SECOND, (bits as i32).into());
            }
        } else {
            self.out.copy_wide(RESULT, reciprocal(divisor, bits));
            self.out.compute(MultiplyHigh, SECOND, RESULT, left.into());
            self.out.compute_with(ShiftRight, SECOND, SECOND, bits as i32);
            // That rounded down, which for a negative dividend is one too far.
            self.out.compute_with(ShiftRight, RESULT, left, SIGN);
            self.out.compute(Subtract, SECOND, SECOND, RESULT.into());
            if operation == Quotient {
                return self.define_number(dst, SECOND);
            }
            self.out.compute_with(Multiply, SECOND, SECOND, raw);
        }
        self.define_result(Subtract, dst, left, SECOND.into());
    }
}

/// `2^(61 + bits) / divisor`, rounded up, where `2^bits` is the next power of two. Granlund and
/// Montgomery (1994) show that this is close enough for every dividend of 61 bits.
fn reciprocal(divisor: u64, bits: u32) -> i64 {
    const SCALE: u64 = 1 << 61;
    let (whole, rest) = (SCALE / divisor, SCALE % divisor);
    ((whole << bits) + (rest << bits) / divisor + 1) as i64
}
