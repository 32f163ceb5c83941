//! Making pairs and objects, and reaching into them. `memory::object` has the layouts.
//!
//! An object that has no machine register is loaded into `RESULT`, and an index into `SECOND`.

use super::state::Type;
use super::{TAG_BITS, Translator, WORD_BYTES};
use crate::code::{Constant, Dst, Instruction, Operand, Reg};
use crate::memory::{Bytes, Kind, Pair, Tag};
use crate::native::assembler::{Assembler, Condition, Memory, Operation, Register, Relation};
use crate::native::assembler::{Source, Width};
use crate::native::{HEAP, Machine, RESULT, SECOND, SPARE};

/// A header's type takes its lowest byte, and its length the next four.
const LENGTH_SHIFT: i32 = 8;
/// A bytevector's flags are in its header's highest byte.
const FLAGS_SHIFT: u32 = 56;

pub fn word_of_pair(pair: Register, index: u32) -> Memory {
    Memory::word(pair, index as i32 * WORD_BYTES - Tag::Pair as i32)
}

pub fn word_of_object(object: Register, index: u32) -> Memory {
    Memory::word(object, index as i32 * WORD_BYTES - Tag::Object as i32)
}

fn flags_of(bytes: Register) -> Source {
    Memory::word(bytes, WORD_BYTES - 1 - Tag::Object as i32).with_width(Width::Byte).into()
}

fn flag_mask(flags: u64) -> Source {
    ((flags >> FLAGS_SHIFT) as i32).into()
}

/// What lies `offset` bytes after the header.
fn after_header(object: Register, offset: Source) -> Memory {
    let first = word_of_object(object, 1);
    match offset {
        Source::Register(index) => Memory { index, ..first },
        // If this wraps, the check of the index has trapped.
        Source::Immediate(offset) => Memory { offset: first.offset.wrapping_add(offset), ..first },
        Source::Memory(_) => unreachable!(),
    }
}

/// Making.
impl Translator<'_, '_> {
    /// Takes new words, and gives the place of the first. The stub gives them back.
    fn allocate(&mut self, words: u32) -> Memory {
        let (start, bytes) = (self.out.here(), words as i32 * WORD_BYTES);
        let limit = Memory::at(self.rt.heap.bump_addresses().1);
        self.out.compute_with(Operation::Add, HEAP, HEAP, bytes);
        self.trap_if(Condition::If(Relation::Above), HEAP.into(), limit.into());
        self.resume_at(start);
        Memory::word(HEAP, -bytes)
    }

    /// Gives `dst` the tagged address of the new object at `first`.
    fn define_pointer(&mut self, dst: Dst, first: Memory, tag: Tag, known: Type) {
        let to = self.destination(dst);
        self.out.compute_with(Operation::Add, to, HEAP, first.offset + tag as i32);
        self.define(dst, to, known);
    }

    pub(super) fn cons(&mut self, dst: Dst, car: Operand, cdr: Operand) {
        let first = self.allocate(Pair::WORDS as u32);
        self.store(first, car);
        self.store(Memory { offset: first.offset + WORD_BYTES, ..first }, cdr);
        self.define_pointer(dst, first, Tag::Pair, Type::PAIR);
    }

    pub(super) fn build(&mut self, tag: Tag, dst: Dst, words: u32) {
        let first = self.allocate(words);
        let mut place = first;
        while place.offset < 0 {
            let word = self.next_instruction();
            if let Instruction::Word { value } = word {
                self.store(place, value);
            } else if let Instruction::WordOfPair { index } = word {
                let pair = first.offset + index as i32 * WORD_BYTES + Tag::Pair as i32;
                self.out.compute_with(Operation::Add, SPARE, HEAP, pair);
                self.out.store(place, SPARE.into());
            } else if let Instruction::WideWord { low: low @ ..0x8000_0000, high: 0 } = word {
                self.out.store(place, (low as i32).into());
            } else if let Instruction::WideWord { low, high } = word {
                self.out.copy_wide(SPARE, i64::from(high) << u32::BITS | i64::from(low));
                self.out.store(place, SPARE.into());
            } else {
                unreachable!()
            }
            place.offset += WORD_BYTES;
        }
        self.define_pointer(
            dst,
            first,
            tag,
            if let Tag::Pair = tag { Type::PAIR } else { Type::UNKNOWN },
        );
    }
}

/// Pairs, records and vectors.
impl Translator<'_, '_> {
    pub(super) fn car_or_cdr(&mut self, pair: Reg, is_cdr: bool) -> Memory {
        word_of_pair(self.checked(pair, Type::PAIR, RESULT), is_cdr.into())
    }

    pub(super) fn split(&mut self, pair: Reg, car: Dst, cdr: Dst) {
        let register = self.register(pair, RESULT);
        // A part that takes the pair's place goes last.
        let order = if car.0 == pair { [(cdr, 1), (car, 0)] } else { [(car, 0), (cdr, 1)] };
        for (dst, index) in order {
            self.fetch(dst, word_of_pair(register, index));
        }
    }

    pub(super) fn skip_cells(&mut self, dst: Dst, env: Reg, count: u32) {
        self.out.copy(RESULT, self.source(env.into()));
        self.out.copy(SPARE, (count as i32).into());
        let again = self.out.here();
        self.out.copy(RESULT, word_of_pair(RESULT, 1).into());
        self.out.compute_with(Operation::Subtract, SPARE, SPARE, 1);
        self.out.branch(Condition::Unless(Relation::Equal), SPARE.into(), 0.into(), again);
        self.define(dst, RESULT, Type::UNKNOWN);
    }

    pub(super) fn field(&mut self, record: Reg, record_type: Constant, field: u16) -> Memory {
        let record = self.checked(record, Type::of_records(record_type), RESULT);
        word_of_object(record, 2 + u32::from(field))
    }

    pub(super) fn item(&mut self, kind: Kind, slot: Reg, index: Operand) -> Memory {
        let known = self.state.type_of(slot);
        let object = self.checked(slot, Type::of_kind(kind), RESULT);
        if kind == Kind::Values {
            // The trap takes any other value as a single one.
            self.state.learn(slot, known);
        }
        let index = self.fixnum(index, SECOND);
        // The type's bits are shifted out, which leaves the length as a fixnum.
        self.out.copy(SPARE, word_of_object(object, 0).into());
        self.out.compute_with(Operation::ShiftRight, SPARE, SPARE, LENGTH_SHIFT - TAG_BITS);
        self.trap_if(Condition::Unless(Relation::Above), SPARE.into(), index);
        after_header(object, index)
    }
}

/// Lengths and bytes.
impl Translator<'_, '_> {
    /// Puts the plain number in `SPARE`.
    fn load_length(&mut self, object: Register) {
        let header = word_of_object(object, 0);
        if Machine::LOADS_UNALIGNED {
            let length = Memory { offset: header.offset + 1, ..header.with_width(Width::Half) };
            self.out.copy(SPARE, length.into());
        } else {
            self.out.copy(SPARE, header.into());
            self.out.compute_with(Operation::ShiftLeft, SPARE, SPARE, 32 - LENGTH_SHIFT);
            self.out.compute_with(Operation::ShiftRight, SPARE, SPARE, 32);
        }
    }

    pub(super) fn length(&mut self, kind: Kind, dst: Dst, object: Reg) {
        let object = self.checked(object, Type::of_kind(kind), RESULT);
        self.load_length(object);
        self.define_number(dst, SPARE);
    }

    pub(super) fn string_length(&mut self, dst: Dst, string: Reg) {
        let string = self.checked(string, Type::BYTES, RESULT);
        self.trap_if(Condition::If(Relation::Disjoint), flags_of(string), flag_mask(Bytes::WHOLE));
        self.load_length(string);
        // This gives -1 for a built string, whose NUL does not count.
        self.out.copy(SECOND, word_of_object(string, 0).into());
        const { assert!(Bytes::BUILT == 1 << 63) };
        self.out.compute_with(Operation::ShiftRight, SECOND, SECOND, 63);
        self.out.compute(Operation::Add, SPARE, SPARE, SECOND.into());
        self.define_number(dst, SPARE);
    }

    /// Gives the bytevector and the plain index, and leaves the length in `SPARE`.
    fn checked_byte_index(&mut self, bytes: Reg, index: Operand) -> (Register, Source) {
        let (bytes, index) = (self.checked(bytes, Type::BYTES, RESULT), self.fixnum(index, SECOND));
        let index = self.untagged(index, SECOND);
        self.load_length(bytes);
        self.trap_if(Condition::Unless(Relation::Above), SPARE.into(), index);
        (bytes, index)
    }

    pub(super) fn byte_ref(&mut self, dst: Dst, bytes: Reg, index: Operand) {
        let ((bytes, index), to) = (self.checked_byte_index(bytes, index), self.destination(dst));
        self.out.copy(to, after_header(bytes, index).with_width(Width::Byte).into());
        self.define_number(dst, to);
    }

    pub(super) fn byte_set(&mut self, is_string: bool, bytes: Reg, index: Operand, value: Operand) {
        let (bytes, index) = self.checked_byte_index(bytes, index);
        let (place, plain) = (after_header(bytes, index).with_width(Width::Byte), self.new_label());
        if is_string {
            self.out.compute_with(Operation::Subtract, SPARE, SPARE, 1);
            self.trap_if(Condition::If(Relation::Equal), SPARE.into(), index);
        }
        let value = self.fixnum(value, SPARE);
        let value = self.untagged(value, SPARE);
        self.out.copy(SPARE, value);
        // If the header knows where the string ends, the primitive must add or remove a NUL.
        let knows_end = flag_mask(Bytes::WHOLE | Bytes::PART);
        self.branch(Condition::If(Relation::Disjoint), flags_of(bytes), knows_end, plain);
        for byte in [place.into(), SPARE.into()] {
            self.trap_if(Condition::If(Relation::Disjoint), byte, i32::from(u8::MAX).into());
        }
        self.place(plain);
        self.out.store(place, SPARE.into());
    }
}
