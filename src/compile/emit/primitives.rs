//! The other primitives that have opcodes.
//!
//! A call that gets here has enough operands, and an opcode ignores any surplus as its primitive
//! does. So the count matters only to the primitives that take any number.

use super::Emitter;
use crate::code::{Constant, Dst, Instruction, Operand, Reg, Trap};
use crate::memory::{Kind, Pair, Primitive, Record, Role, Value, sequence_header};
use crate::primitives::{field_for, field_index, field_named};
use crate::syntax::Known::{self, *};

/// A longer list or vector is left to its primitive, which needs no hole of that size.
const MAX_BUILT_ITEMS: usize = 16;
const MAX_BUILT_FIELDS: usize = 64;

impl Emitter<'_, '_> {
    /// Emits the call of `primitive` as opcodes, if it has them. Gives the result, which is in
    /// `dst` unless it is a constant.
    #[inline(never)] // Within `call`, it would run out of registers.
    pub(super) fn inline_primitive(&mut self, primitive: Primitive, dst: Dst) -> Option<Operand> {
        let Some(known) = self.rt.known(primitive) else {
            return self.inline_record(primitive, dst);
        };
        let (first, second, count) = (self.operand_at(0), self.operand_at(1), self.operand_count());
        match known {
            Subtract if count == 1 => self.compute(Multiply, dst, first, Operand::of(-1i64)),
            BitNot => self.compute(BitXor, dst, first, Operand::of(-1i64)),
            Add | Subtract | Multiply | Min | Max | BitAnd | BitOr | BitXor if count >= 2 => {
                self.fold(known, dst);
            }
            Divide => self.fold(Quotient, dst),
            ThisFrame => self.out.emit(Instruction::ReturningFrame { dst }),
            // Under `--strict`, only the primitive knows which shifts to refuse.
            Shift if self.rt.strict && !is_within_word(second) => return None,
            Quotient | Remainder | Shift => self.compute(known, dst, first, second),
            Car | Cdr | ByteLength | VectorLength | StringLength | ByteRef | VectorRef
            | NthValue => self.access(known, dst, first, second),
            SetCar | SetCdr | ByteSet | StringSet | VectorSet => {
                return Some(self.store(known, first, second));
            }
            Cons => {
                let trap = Trap::Room { words: Pair::WORDS as u32 };
                self.trapping(Instruction::Cons { dst, car: first, cdr: second }, trap);
            }
            _ if count > MAX_BUILT_ITEMS => return None,
            List if count >= 1 => self.build_list(0, dst),
            Vector => self.build_object(sequence_header(Kind::Vector, count), 0, dst),
            Values if count >= 2 => self.build_object(sequence_header(Kind::Values, count), 0, dst),
            MatchField => {
                let record_type = self.type_tested_by(self.operand_at(2))?;
                let field = field_named(record_type.value().as_record_type()?, second.constant()?)?;
                self.get_field(record_type, field as u16, dst);
            }
            _ => return None,
        }
        Some(dst.into())
    }

    /// Applies an operation to two operands or more, from the left.
    fn fold(&mut self, known: Known, dst: Dst) {
        let (mut left, count, partial) =
            (self.operand_at(0), self.operand_count(), self.scope.next);
        for index in 1..count {
            let to = if index + 1 < count { Dst(partial) } else { dst };
            self.compute(known, to, left, self.operand_at(index));
            (left, self.scope.next) = (partial.into(), partial.plus(1));
        }
    }

    fn compute(&mut self, known: Known, dst: Dst, left: Operand, right: Operand) {
        let commutes = matches!(known, Add | Multiply | Min | Max | BitAnd | BitOr | BitXor);
        let (left, right) =
            if commutes && left.is_fixnum() { (right, left) } else { (left, right) };
        let may_be_constant = match known {
            Quotient | Remainder => right.fixnum().is_some_and(|divisor| divisor > 0),
            Shift => is_within_word(right),
            _ => right.is_fixnum(),
        };
        let left = self.register(left);
        let right = if may_be_constant { right } else { self.register(right).into() };
        let instruction = match known {
            Add => Instruction::Add { dst, left, right },
            Subtract => Instruction::Subtract { dst, left, right },
            Multiply => Instruction::Multiply { dst, left, right },
            Quotient => Instruction::Quotient { dst, left, right },
            Remainder => Instruction::Remainder { dst, left, right },
            BitAnd => Instruction::BitAnd { dst, left, right },
            BitOr => Instruction::BitOr { dst, left, right },
            BitXor => Instruction::BitXor { dst, left, right },
            Shift => Instruction::Shift { dst, left, right },
            Min => Instruction::Min { dst, left, right },
            _ => Instruction::Max { dst, left, right },
        };
        self.computing(instruction, dst, left, right);
    }

    /// Reads a part or the length of an object.
    fn access(&mut self, known: Known, dst: Dst, object: Operand, index: Operand) {
        let (object, index) = (self.register(object), self.fixnum_or_register(index));
        let instruction = match known {
            Car => Instruction::Car { dst, pair: object },
            Cdr => Instruction::Cdr { dst, pair: object },
            ByteLength => Instruction::Length { kind: Kind::Bytes, dst, object },
            VectorLength => Instruction::Length { kind: Kind::Vector, dst, object },
            StringLength => Instruction::StringLength { dst, string: object },
            ByteRef => Instruction::ByteRef { dst, bytes: object, index },
            VectorRef => Instruction::ItemRef { kind: Kind::Vector, dst, object, index },
            _ => Instruction::ItemRef { kind: Kind::Values, dst, object, index },
        };
        self.computing(instruction, dst, object, index);
    }

    fn computing(&mut self, instruction: Instruction, dst: Dst, first: Reg, second: Operand) {
        self.trapping(instruction, Trap::Compute { dst: dst.0, first, second });
    }

    fn store(&mut self, known: Known, first: Operand, mut second: Operand) -> Operand {
        let (first, mut third) = (self.register(first), self.operand_at(2));
        let instruction = match known {
            SetCar => Instruction::SetCar { pair: first, value: second },
            SetCdr => Instruction::SetCdr { pair: first, value: second },
            VectorSet => {
                second = self.fixnum_or_register(second);
                Instruction::VectorSet { vector: first, index: second, value: third }
            }
            _ => {
                (second, third) = (self.fixnum_or_register(second), self.fixnum_or_register(third));
                let is_string = known == StringSet;
                Instruction::ByteSet { is_string, bytes: first, index: second, value: third }
            }
        };
        self.storing(instruction, first, second, third)
    }

    /// Gives the result of a store.
    fn storing(
        &mut self,
        store: Instruction,
        first: Reg,
        second: Operand,
        third: Operand,
    ) -> Operand {
        self.trapping(store, Trap::Store { first, second, third });
        Operand::of(Value::UNSPECIFIED)
    }

    /// The record is the first operand.
    fn get_field(&mut self, record_type: Constant, field: u16, dst: Dst) {
        let record = self.register(self.operand_at(0));
        let instruction = Instruction::RecordRef { dst, record, field, record_type };
        self.computing(instruction, dst, record, Operand::of(false));
    }

    fn inline_record(&mut self, primitive: Primitive, dst: Dst) -> Option<Operand> {
        let (handle, detail) = primitive.record_data()?;
        let (record_type, field) = (Constant::of(handle), field_index(detail) as u16);
        match primitive.role() {
            Role::Accessor => self.get_field(record_type, field, dst),
            Role::Mutator => {
                let record = self.register(self.operand_at(0));
                let value = self.register(self.operand_at(1));
                let store = Instruction::RecordSet { record, field, value, record_type };
                return Some(self.storing(store, record, value.into(), value.into()));
            }
            Role::Constructor if handle.field_count() <= MAX_BUILT_FIELDS => {
                let start = self.operand_count();
                self.push_operand(record_type.into());
                for _ in 0..handle.field_count() {
                    self.push_operand(Operand::of(Value::UNSPECIFIED));
                }
                for place in 0..self.rt.arity(primitive).least.into() {
                    self.set_operand(start + 1 + field_for(detail, place), self.operand_at(place));
                }
                self.build_object(Record::header(handle), start, dst);
            }
            _ => return None,
        }
        Some(dst.into())
    }
}

/// Whether the count of a shift is a constant of fewer bits than a word has.
fn is_within_word(count: Operand) -> bool {
    count.fixnum().is_some_and(|count| (-63..=63).contains(&count))
}
