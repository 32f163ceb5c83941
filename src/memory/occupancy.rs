//! Which words of the heaps allocation must leave alone, and which heap each block belongs to.

use super::{Space, WORD};
use crate::sys::regions::{self, BLOCK, BLOCKS};
use core::ops::Range;

/// The words in a block, which are the bits in one entry of a bitmap.
pub const BITS: usize = u64::BITS as usize;
const _: () = assert!(BLOCK == BITS * WORD);

pub struct Occupancy {
    /// The addresses of the main heap, and of the scratch heap that follows it.
    pub start: usize,
    scratch_start: usize,
    /// A bit for each word: it survived the last collection, or has since been set apart.
    words: &'static mut [u64; BLOCKS],
    /// A bit for each block: it belongs to the other heap. Such a block is wholly occupied.
    lent: &'static mut [u8; BLOCKS.div_ceil(8)],
}

impl Occupancy {
    /// Call this once: it takes the regions.
    pub fn new(start: usize, scratch_start: usize) -> Self {
        // SAFETY: only this function uses the regions.
        let (words, lent) =
            unsafe { (&mut regions::mark_bits().claim()[0], &mut regions::lent_bits().claim()[0]) };
        Self { start, scratch_start, words, lent }
    }

    #[inline(always)]
    fn block(&self, address: usize) -> usize {
        (address - self.start) / BLOCK
    }

    /// The bits of the block that holds `address`.
    #[inline(always)]
    pub fn bits(&self, address: usize) -> u64 {
        self.words[self.block(address)]
    }

    /// The same, and those of all later blocks.
    pub fn bits_from(&self, address: usize) -> &[u64] {
        &self.words[self.block(address)..]
    }

    pub fn is_occupied(&self, address: usize) -> bool {
        self.bits(address) >> (address / WORD % BITS) & 1 == 1
    }

    pub fn owner(&self, address: usize) -> Space {
        let block = self.block(address);
        let is_lent = self.lent[block / 8] >> (block % 8) & 1 == 1;
        if (address >= self.scratch_start) != is_lent { Space::Scratch } else { Space::Main }
    }

    /// Records which words of a block are `owner`'s. With none, the block goes back to its heap.
    pub fn set(&mut self, address: usize, bits: u64, owner: Space) {
        let block = self.block(address);
        let is_lent = bits != 0 && (address >= self.scratch_start) != (owner == Space::Scratch);
        self.words[block] = if is_lent { u64::MAX } else { bits };
        let flags = &mut self.lent[block / 8];
        *flags = *flags & !(1 << (block % 8)) | u8::from(is_lent) << (block % 8);
    }

    pub fn set_all(&mut self, Range { mut start, end }: Range<usize>, bits: u64, owner: Space) {
        while start < end {
            self.set(start, bits, owner);
            start += BLOCK;
        }
    }

    /// Frees every block that belongs to the scratch heap.
    pub fn free_scratch(&mut self) {
        for block in 0..BLOCKS {
            let address = self.start + block * BLOCK;
            if self.words[block] != 0 && self.owner(address) == Space::Scratch {
                self.set(address, 0, Space::Scratch);
            }
        }
    }

    /// The first address in the range that `is_occupied` or not, or else the range's end.
    /// With `whole_blocks`, one occupied word stands for all of its block.
    pub fn find(&self, is_occupied: bool, whole_blocks: bool, range: Range<usize>) -> usize {
        let flip = if is_occupied { 0 } else { u64::MAX };
        let mut passed = range.start / WORD % BITS;
        for block in self.block(range.start)..self.block(range.end + BLOCK - 1) {
            let bits = self.words[block];
            let found = if whole_blocks && bits != 0 { u64::MAX } else { bits } ^ flip;
            if found >> passed != 0 {
                let word = block * BITS + passed + (found >> passed).trailing_zeros() as usize;
                return range.end.min(self.start + word * WORD);
            }
            passed = 0;
        }
        range.end
    }
}
