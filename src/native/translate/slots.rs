//! Reading and writing the frame's registers, wherever they are, and checking their types.

use super::state::{Slots, Type, slot_bit};
use super::{TAG_MASK, Translator, WORD_BYTES, objects};
use crate::code::{Dst, Label, Operand, Reg};
use crate::memory::{Kind, Tag};
use crate::native::assembler::{Assembler, Condition, Memory, Operation, Register, Relation};
use crate::native::assembler::{SLOT_COUNT, Source, Width};
use crate::native::{FRAME, Machine, RESULT, SPARE};

pub fn in_frame(index: usize) -> Memory {
    Memory::word(FRAME, index as i32 * WORD_BYTES)
}

pub fn own_register(slot: Reg) -> Option<Register> {
    Machine::SLOTS.get(slot.index()).copied()
}

impl Translator<'_, '_> {
    pub(super) fn load_slots(&mut self, slots: Slots) {
        let missing = slots & self.state.in_frame & !self.state.in_register;
        for index in (0..SLOT_COUNT).filter(|index| missing >> index & 1 != 0) {
            self.out.copy(Machine::SLOTS[index], in_frame(index).into());
        }
        self.state.in_register |= missing;
    }

    pub(super) fn save_slots(&mut self, slots: Slots) {
        let missing = slots & self.state.unsaved();
        for index in (0..SLOT_COUNT).filter(|index| missing >> index & 1 != 0) {
            self.out.store(in_frame(index), Machine::SLOTS[index].into());
        }
        self.state.in_frame |= missing;
    }

    /// Where the operand is now.
    pub(super) fn source(&self, operand: Operand) -> Source {
        match operand.decode() {
            Err(constant) => constant.raw().into(),
            Ok(slot) => match own_register(slot) {
                Some(own) if self.state.in_register & slot_bit(slot) != 0 => own.into(),
                _ => in_frame(slot.index()).into(),
            },
        }
    }

    pub(super) fn type_of(&self, operand: Operand) -> Type {
        match operand.decode() {
            Ok(slot) => self.state.type_of(slot),
            Err(constant) => Type::of_value(constant.value()),
        }
    }

    /// A machine register with the slot's value: its own, or else `scratch`.
    pub(super) fn register(&mut self, slot: Reg, scratch: Register) -> Register {
        self.load_slots(slot_bit(slot));
        own_register(slot).unwrap_or_else(|| {
            let from = match self.just_stored {
                Some((stored, from, length)) if (stored, length) == (slot, self.out.length) => {
                    from.into()
                }
                _ => in_frame(slot.index()).into(),
            };
            self.out.copy(scratch, from);
            scratch
        })
    }

    /// The same, or an immediate.
    pub(super) fn value(&mut self, operand: Operand, scratch: Register) -> Source {
        match operand.decode() {
            Ok(slot) => self.register(slot, scratch).into(),
            Err(constant) => constant.raw().into(),
        }
    }

    /// Where to compute a value for `define`.
    pub(super) fn destination(&self, dst: Dst) -> Register {
        own_register(dst.0).unwrap_or(RESULT)
    }

    /// Gives `dst` the value that is in `from`.
    pub(super) fn define(&mut self, Dst(slot): Dst, from: Register, known: Type) {
        match own_register(slot) {
            Some(own) => self.out.copy(own, from.into()),
            None => {
                self.out.store(in_frame(slot.index()), from.into());
                // A trap that goes on after this instruction has changed the scratch registers.
                self.just_stored = self.stub.is_none().then_some((slot, from, self.out.length));
            }
        }
        self.state.in_register |= slot_bit(slot);
        self.state.in_frame &= !slot_bit(slot);
        self.state.learn(slot, known);
    }

    /// Changes no scratch register but `SPARE`.
    fn define_from(&mut self, dst: Dst, source: Source, known: Type) {
        let from = match source {
            Source::Register(register) => register,
            _ => own_register(dst.0).unwrap_or(SPARE),
        };
        self.out.copy(from, source);
        self.define(dst, from, known);
    }

    pub(super) fn assign(&mut self, dst: Dst, value: Operand) {
        self.define_from(dst, self.source(value), self.type_of(value));
    }

    pub(super) fn fetch(&mut self, dst: Dst, place: Memory) {
        self.define_from(dst, place.into(), Type::UNKNOWN);
    }

    /// `place` must not depend on `SPARE`.
    pub(super) fn store(&mut self, place: Memory, value: Operand) {
        let value = self.value(value, SPARE);
        self.out.store(place, value);
    }

    /// It may change `SPARE`.
    pub(super) fn branch_on_tag(&mut self, sense: bool, mut value: Register, tag: u8, to: Label) {
        if tag != Tag::Fixnum as u8 {
            self.out.compute_with(Operation::Add, SPARE, value, -i32::from(tag));
            value = SPARE;
        }
        self.branch(Condition::new(Relation::Disjoint, sense), value.into(), TAG_MASK.into(), to);
    }

    /// Jumps if `(value has this type) == sense`. It may change `SPARE`, unless that holds `value`
    /// and the type is that of a fixnum.
    pub(super) fn branch_on_type(&mut self, sense: bool, value: Register, wanted: Type, to: Label) {
        let header = objects::word_of_object(value, 0);
        let (part, expected) = match wanted.kind() {
            Some(tag @ ..Kind::FIRST_OBJECT) => return self.branch_on_tag(sense, value, tag, to),
            Some(kind) => (header.with_width(Width::Byte), (kind - Kind::FIRST_OBJECT).into()),
            // See `Record::header`.
            None => {
                (Memory { offset: header.offset + 4, ..header.with_width(Width::Half) }, wanted.0)
            }
        };
        let skip = self.new_label();
        self.branch_on_tag(false, value, Tag::Object as u8, if sense { skip } else { to });
        self.branch(Condition::new(Relation::Equal, sense), part.into(), expected.into(), to);
        self.place(skip);
    }

    /// As `register`, but traps unless the slot has this type. The primitive that the VM then
    /// calls must refuse such a value too, or else the caller must forget the type.
    pub(super) fn checked(&mut self, slot: Reg, wanted: Type, scratch: Register) -> Register {
        let register = self.register(slot, scratch);
        if self.state.type_of(slot) != wanted {
            let stub = self.trap();
            self.branch_on_type(false, register, wanted, stub);
            self.state.learn(slot, wanted);
        }
        register
    }

    /// The same, for an operand that is a fixnum if it is a constant.
    pub(super) fn fixnum(&mut self, operand: Operand, scratch: Register) -> Source {
        match operand.decode() {
            Ok(slot) => self.checked(slot, Type::FIXNUM, scratch).into(),
            Err(constant) => constant.raw().into(),
        }
    }
}
