//! Making pairs and objects, a word at a time.

use super::Emitter;
use crate::code::{Dst, Instruction, Operand, Trap};
use crate::memory::{Pair, Tag, Value};

impl Emitter<'_, '_> {
    /// Starts a `Build`, whose words must follow.
    pub(super) fn build(&mut self, tag: Tag, words: u32, dst: Dst) {
        self.trapping(Instruction::Build { tag, dst, words }, Trap::Room { words });
    }

    pub(super) fn word(&mut self, value: Operand) {
        self.out.emit(Instruction::Word { value });
    }

    pub(super) fn word_of_pair(&mut self, index: u32) {
        self.out.emit(Instruction::WordOfPair { index });
    }

    /// A list of the operands from `start` on, of which there is at least one.
    pub(super) fn build_list(&mut self, start: usize, dst: Dst) {
        let count = self.operand_count() - start;
        self.build(Tag::Pair, (count * Pair::WORDS) as u32, dst);
        for index in 0..count {
            if index > 0 {
                self.word_of_pair((index * Pair::WORDS) as u32);
            }
            self.word(self.operand_at(start + index));
        }
        self.word(Operand::of(Value::NIL));
    }

    /// An object whose words after the header are the operands from `start` on.
    pub(super) fn build_object(&mut self, header: u64, start: usize, dst: Dst) {
        let end = self.operand_count();
        self.build(Tag::Object, (1 + end - start) as u32, dst);
        self.out.emit(Instruction::WideWord { low: header as u32, high: (header >> 32) as u32 });
        (start..end).for_each(|index| self.word(self.operand_at(index)));
    }
}
