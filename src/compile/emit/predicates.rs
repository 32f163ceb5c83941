//! The primitives that give `#t` or `#f`, as conditional jumps.

use super::assembler::Target;
use super::calls::Callee;
use super::{Emitter, Want};
use crate::code::{Constant, Expr, Form, Instruction, Operand, Trap};
use crate::memory::{Kind, Primitive, Value};
use crate::primitives::type_tested_by;
use crate::syntax::Known::{self, *};

impl Emitter<'_, '_> {
    /// Whether `expr` is sure to give `#t` or `#f`.
    pub(super) fn is_predicate(&mut self, expr: Expr) -> bool {
        let Some(call) = expr.node_of(Form::Call).filter(|call| !self.is_in_progress(call)) else {
            return false;
        };
        let Callee::Primitive(primitive) = self.callee(call) else { return false };
        match self.rt.known(primitive) {
            Some(IsEq | IsEqual | Equals | Less | Greater | LessOrEqual | GreaterOrEqual | Not)
            | Some(IsNull | IsZero | IsEof | IsPair | IsSymbol | IsInteger | IsString | IsVector) => {
                true
            }
            _ => type_tested_by(primitive.into()).is_some(),
        }
    }

    /// Delivers a test's answer, once the test has jumped as `want.branch_or(is_false)` says.
    pub(super) fn deliver_truth(&mut self, is_false: &Target, want: &Want) {
        if !matches!(want, Want::Branch(..)) {
            self.deliver_constant(Value::TRUE, want);
            self.otherwise(is_false, Value::FALSE, want);
        }
    }

    /// The record type of a constant `operand` that is a record's predicate.
    pub(super) fn type_tested_by(&self, operand: Operand) -> Option<Constant> {
        let predicate = operand.constant().filter(|&value| self.rt.heap.is_static(value))?;
        type_tested_by(predicate).map(Constant::of)
    }

    /// Emits the call of `primitive` as a jump, taken if its answer is `truth`. Gives `None`, and
    /// emits nothing, unless it is a test that has opcodes.
    pub(super) fn inline_test(
        &mut self,
        primitive: Primitive,
        truth: bool,
        target: &Target,
    ) -> Option<()> {
        let (first, second, count) = (self.operand_at(0), self.operand_at(1), self.operand_count());
        let is_plain =
            |operand: Operand| operand.constant().is_some_and(|value| !value.is_pointer());
        let Some(known) = self.rt.known(primitive) else {
            self.jump_if_record(
                first,
                Constant::of(type_tested_by(primitive.into())?),
                truth,
                target,
            );
            return Some(());
        };
        match known {
            MatchRecord => self.jump_if_record(second, self.type_tested_by(first)?, truth, target),
            IsEq | Equals if count == 2 => self.jump_if_eq(first, second, truth, target),
            IsEqual if is_plain(first) || is_plain(second) => {
                self.jump_if_eq(first, second, truth, target);
            }
            IsNull => self.jump_if_eq(first, Operand::of(Value::NIL), truth, target),
            IsZero => self.jump_if_eq(first, Operand::of(0usize), truth, target),
            IsEof => self.jump_if_eq(first, Operand::of(Value::EOF), truth, target),
            IsPair => self.jump_if_kind(first, Kind::Pair, truth, target),
            IsSymbol => self.jump_if_kind(first, Kind::Symbol, truth, target),
            IsInteger => self.jump_if_kind(first, Kind::Fixnum, truth, target),
            IsString => self.jump_if_kind(first, Kind::Bytes, truth, target),
            IsVector => self.jump_if_kind(first, Kind::Vector, truth, target),
            Less | Greater | LessOrEqual | GreaterOrEqual if matches!(count, 2 | 3) => {
                self.jump_if_all_ordered(known, truth, target);
            }
            _ => return None,
        }
        Some(())
    }

    fn jump_if_kind(&mut self, value: Operand, kind: Kind, sense: bool, target: &Target) {
        let (value, to) = (self.register(value), self.out.label(target));
        self.out.emit(Instruction::JumpIfKind { sense, value, kind, to });
    }

    fn jump_if_record(
        &mut self,
        value: Operand,
        record_type: Constant,
        sense: bool,
        target: &Target,
    ) {
        let (value, to) = (self.register(value), self.out.label(target));
        self.out.emit(Instruction::JumpIfRecord { sense, value, record_type, to });
    }

    pub(super) fn jump_if_eq(
        &mut self,
        left: Operand,
        right: Operand,
        sense: bool,
        target: &Target,
    ) {
        let (left, right) = match (left.register(), right.register()) {
            (Some(left), _) => (left, right),
            (None, Some(right)) => (right, left),
            (None, None) if (left == right) == sense => return self.out.jump(target),
            (None, None) => return,
        };
        let to = self.out.label(target);
        self.out.emit(Instruction::JumpIfEq { sense, left, right, to });
    }

    /// For a comparison of two operands or three.
    fn jump_if_all_ordered(&mut self, order: Known, truth: bool, target: &Target) {
        let (skip, last_pair) = (Target::default(), self.operand_count() - 2);
        if last_pair > 0 {
            // The last operand's type is checked, even if the first two settle the answer.
            if !self.operand_at(2).is_fixnum() {
                self.jump_if_ordered(order, last_pair, true, &skip);
                self.out.place(&skip);
            }
            self.jump_if_ordered(order, 0, false, if truth { &skip } else { target });
        }
        self.jump_if_ordered(order, last_pair, truth, target);
        self.out.place(&skip);
    }

    /// Compares the operand at `index` with the next one.
    fn jump_if_ordered(&mut self, order: Known, index: usize, truth: bool, target: &Target) {
        // `>=` is the opposite of `<`, and `<=` of `>`.
        let is_less = matches!(order, Less | GreaterOrEqual);
        let sense = truth == matches!(order, Less | Greater);
        let (left, right, next) =
            (self.operand_at(index), self.operand_at(index + 1), self.scope.next);
        let (is_less, left, right) =
            if left.is_fixnum() { (!is_less, right, left) } else { (is_less, left, right) };
        let (left, right) = (self.register(left), self.fixnum_or_register(right));
        let to = self.out.label(target);
        let jump = if is_less {
            Instruction::JumpIfLess { sense, left, right, to }
        } else {
            Instruction::JumpIfGreater { sense, left, right, to }
        };
        self.trapping(jump, Trap::Order { left, right });
        self.scope.next = next;
    }
}
