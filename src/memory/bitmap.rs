//! One bit for each word of a heap.

use core::ops::Range;

pub const BITS: usize = u64::BITS as usize;

#[derive(Default)]
pub struct Bitmap(pub &'static mut [u64]);

impl Bitmap {
    /// Takes the first `words` of `memory`, or nothing if there are too few.
    #[inline(never)]
    pub fn take(memory: &mut &'static mut [u64], words: usize) -> Self {
        Self(memory.split_off_mut(..words).unwrap_or_default())
    }

    pub fn get(&self, index: usize) -> bool {
        self.0[index / BITS] >> (index % BITS) & 1 == 1
    }

    /// Sets a bit, and says whether it was clear.
    #[inline(always)]
    pub fn insert(&mut self, index: usize) -> bool {
        let (word, bit) = (&mut self.0[index / BITS], 1 << (index % BITS));
        let was_clear = *word & bit == 0;
        *word |= bit;
        was_clear
    }

    pub fn insert_range(&mut self, Range { mut start, end }: Range<usize>) {
        while start < end {
            let count = (BITS - start % BITS).min(end - start);
            self.0[start / BITS] |= u64::MAX >> (BITS - count) << (start % BITS);
            start += count;
        }
    }

    /// The first index in the range whose bit is `wanted`, or else the range's end.
    #[inline(never)]
    pub fn find(&self, wanted: bool, Range { mut start, end }: Range<usize>) -> usize {
        let flip = if wanted { 0 } else { u64::MAX };
        while start < end {
            let word = (self.0[start / BITS] ^ flip) >> (start % BITS);
            if word != 0 {
                return end.min(start + word.trailing_zeros() as usize);
            }
            start += BITS - start % BITS;
        }
        end
    }

    /// Clears at least the first `count` bits.
    #[inline(never)]
    pub fn clear(&mut self, count: usize) {
        self.0[..count.div_ceil(BITS)].fill(0);
    }
}
