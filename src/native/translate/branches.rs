//! Conditional jumps.

use super::state::Type;
use super::{Translator, WORD_BYTES};
use crate::code::{Constant, Instruction, Label, Operand, Reg};
use crate::memory::Tag;
use crate::native::assembler::{Assembler, Condition, Memory, Operation, Relation};
use crate::native::{RESULT, SECOND};

impl Translator<'_, '_> {
    pub(super) fn compare(&mut self, condition: Condition, left: Reg, right: Operand, to: Label) {
        let (left, right) = (self.register(left, RESULT), self.value(right, SECOND));
        self.arrive(to);
        self.branch(condition, left.into(), right, to);
    }

    pub(super) fn compare_ordered(
        &mut self,
        condition: Condition,
        left: Reg,
        right: Operand,
        to: Label,
    ) {
        for slot in [Some(left), right.register()].into_iter().flatten() {
            if !matches!(self.state.type_of(slot), Type::FIXNUM | Type::ORDERED) {
                self.checked(slot, Type::FIXNUM, RESULT);
                // The trap lets `#f` and `eof` through.
                self.state.learn(slot, Type::ORDERED);
            }
        }
        self.resume_at(self.out.here());
        self.compare(condition, left, right, to);
    }

    /// Jumps if `(slot has this type) == sense`, and remembers what each way has proved.
    pub(super) fn jump_on_type(&mut self, sense: bool, slot: Reg, wanted: Type, to: Label) {
        let (value, known) = (self.register(slot, RESULT), self.state.type_of(slot));
        if known == wanted && !sense {
            return;
        }
        let (if_taken, if_not) = if sense { (wanted, known) } else { (known, wanted) };
        self.state.learn(slot, if_taken);
        self.arrive(to);
        self.branch_on_type(sense, value, wanted, to);
        self.state.learn(slot, if_not);
    }

    fn table_entry(&self, index: usize) -> Label {
        let Instruction::Jump { to } = self.listing.instructions[index] else { unreachable!() };
        to
    }

    /// The jumps that follow become a table of addresses.
    pub(super) fn switch(&mut self, key: Reg, lowest: Constant, count: u32) {
        let (first, last) = (self.next, self.next + count as usize);
        let (key, mut places) = (self.register(key, RESULT), (0, 0));
        for index in first..last + 1 {
            let (in_register, in_frame) = self.announce(self.table_entry(index));
            places = (places.0 | in_register, places.1 | in_frame);
        }
        self.conform(places);

        // Values with one tag are a word apart, like the entries.
        let (otherwise, table) = (self.table_entry(last), self.new_label());
        self.out.compute_with(Operation::Subtract, RESULT, key, lowest.raw());
        self.branch_on_tag(false, RESULT, Tag::Fixnum as u8, otherwise);
        let size = count as i32 * WORD_BYTES;
        self.branch(Condition::Unless(Relation::Below), RESULT.into(), size.into(), otherwise);
        self.out.jump_to(Memory::word(RESULT, self.address(table) as i32).into());
        self.out.put(0, self.out.length.wrapping_neg() % WORD_BYTES as u32);
        self.place(table);
        for index in first..last {
            self.out.put(self.address(self.table_entry(index)).into(), WORD_BYTES as u32);
        }
        self.next = last + 1;
        self.end_path();
    }
}
