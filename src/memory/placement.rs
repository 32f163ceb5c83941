//! Where a request goes when the current hole will not do.
//!
//! Nothing moves, so a few small survivors could pin down all of a heap. Three rules prevent a
//! false "exhausted". Small objects fill holes from the near end. Large ones get whole blocks, set
//! apart at the far end. And a heap that has the room, but not in one piece, borrows blocks from
//! the other.

use super::area::Texture;
use super::heap::RESERVE;
use super::{Full, Heap, Space, WORD, round_up};
use crate::sys::regions::{BLOCK, HEAP_BYTES, KIB, MIB, RESERVE_BYTES};

/// An object of this many bytes is set apart, unless the heap is being used as a plain arena.
pub const LARGE: usize = 4 * KIB;
/// So is one of this many that does not fit the current hole, among scattered survivors.
const MEDIUM: usize = 9 * WORD;
/// Blocks that are set apart for a smaller object have room for this many like it.
const SHARERS: usize = 4;

/// A program that uses no arena may allocate at least this many bytes between collections.
pub const LEAST_BUDGET: usize = if cfg!(feature = "gc-stress") { 0 } else { 4 * MIB };
/// What each call of `open_reserve` allows at least, and the most that the reserve itself gives.
const RESERVE_STEP: usize = RESERVE_BYTES / 6;

/// Heads each run of blocks that is set apart, so that a rewind can free it.
#[derive(Clone, Copy)]
struct Receipt {
    previous: usize,
    /// Its heap's `next` just after it was made. A mark below this is older.
    position: usize,
    bytes: u32,
    /// The index of the area that the blocks lie in.
    lender: u32,
}

impl Heap {
    /// Makes the next `words` contiguous, for `bump`. On `Full`, collect, and call this again
    /// with `overdraft` set.
    #[cold]
    pub fn make_room(&mut self, words: usize) -> Result<(), Full> {
        // Nothing larger fits, and sums of such sizes cannot overflow.
        let bytes = words.min(HEAP_BYTES / WORD + 1) * WORD;
        self.park();
        self.resume();
        let has_room = match self.selected {
            Space::Statics => bytes <= self.limit - self.next,
            _ => self.place(bytes),
        };
        if has_room { Ok(()) } else { Err(Full) }
    }

    /// After exhaustion has been reported, allows a few KiB more, wherever they can be found, and
    /// `extra` bytes if either heap has them. The first collection that leaves room takes back what
    /// is left of them.
    pub fn open_reserve(&mut self, extra: usize) {
        self.reserve_left = RESERVE_STEP + extra;
    }

    /// Points `next` and `limit` at room for `bytes`, and says whether it found any.
    fn place(&mut self, bytes: usize) -> bool {
        let is_plain = self.arena_used && self.epoch == 0;
        let has_budget = !self.arena_used || cfg!(feature = "gc-stress");
        let is_retry = self.overdraft && self.collections > 0;
        let (budget, overdraft, own) = (self.budget, self.overdraft, self.selected as usize);
        let has_reserve = bytes <= self.reserve_left;

        let area = self.area();
        let is_large = bytes >= LARGE && !is_plain;
        if !is_large && bytes <= area.limit - area.next {
            return true;
        }
        let cycle = &area.cycle;
        if has_budget && cycle.spent + bytes > budget && !overdraft && !has_reserve {
            return false;
        }
        let goes_apart = is_large || bytes >= MEDIUM && cycle.texture == Texture::Scattered;
        let whole_blocks = cycle.texture == Texture::Roomy && !overdraft && !has_reserve;
        let should_fit = cycle.live + cycle.spent + bytes <= area.capacity();
        let may_borrow =
            should_fit && (is_retry || cycle.apart + bytes <= cycle.credit) || has_reserve;
        let spent = cycle.spent;

        let is_found = goes_apart
            && (self.set_apart(own, bytes) || may_borrow && self.borrow(bytes))
            || self.take_hole(bytes, whole_blocks)
            || may_borrow && self.borrow(bytes)
            || has_reserve && self.take_reserve(bytes);
        let cycle = &mut self.areas[own].cycle;
        cycle.ran_out |= !is_found;
        self.reserve_left = self.reserve_left.saturating_sub(cycle.spent - spent);
        is_found
    }

    fn take_hole(&mut self, bytes: usize, whole_blocks: bool) -> bool {
        let is_found = self.areas[self.selected as usize].take_hole(&self.map, bytes, whole_blocks);
        self.resume();
        is_found
    }

    fn take_reserve(&mut self, bytes: usize) -> bool {
        self.reserve_left = self.reserve_left.min(RESERVE_STEP);
        bytes <= self.reserve_left && self.set_apart(RESERVE, bytes)
    }

    fn borrow(&mut self, bytes: usize) -> bool {
        let other = if self.selected == Space::Main { Space::Scratch } else { Space::Main };
        self.area().cycle.ran_out = true;
        self.set_apart(other as usize, bytes)
    }

    /// Takes `bytes` from what is left of the last blocks, or from new ones in `areas[lender]`.
    fn set_apart(&mut self, lender: usize, bytes: usize) -> bool {
        if bytes >= LARGE || bytes > self.area().cycle.spare.len() {
            let wanted = if bytes < LARGE { bytes * SHARERS } else { bytes };
            let taken = round_up(size_of::<Receipt>() + wanted, BLOCK);
            let is_loan = lender != self.selected as usize;
            let Some(start) = self.areas[lender].take_blocks(&self.map, taken, is_loan) else {
                return false;
            };
            self.map.set_all(start..start + taken, u64::MAX, self.selected);

            let arena_used = self.arena_used;
            let area = self.area();
            // Skipping a word tells the marks from before and after apart.
            if arena_used && area.next < area.end {
                area.next += WORD;
                area.limit = area.limit.max(area.next);
            }
            area.plain_from = area.next;
            let cycle = &mut area.cycle;
            let receipt = Receipt {
                previous: cycle.receipt,
                position: area.next,
                bytes: taken as u32,
                lender: lender as u32,
            };
            // SAFETY: the blocks were free, and are larger than a receipt.
            unsafe { (start as *mut Receipt).write(receipt) };
            cycle.receipt = start;
            cycle.spare = start + size_of::<Receipt>()..start + taken;
            cycle.spent += taken;
            cycle.apart += taken;
        }
        let spare = &mut self.area().cycle.spare;
        let start = spare.start;
        spare.start += bytes;
        (self.next, self.limit, self.is_apart) = (start, start + bytes, true);
        true
    }

    /// Frees the blocks that the selected heap has set apart since its `next` was `position`.
    pub(super) fn free_apart(&mut self, position: usize) {
        loop {
            let cycle = &mut self.area().cycle;
            let start = cycle.receipt;
            // SAFETY: `set_apart` wrote the receipt, and its blocks have been occupied ever since.
            let receipt = unsafe { (start as *const Receipt).as_ref() };
            let Some(&receipt) = receipt.filter(|receipt| receipt.position > position) else {
                return;
            };
            (cycle.receipt, cycle.spare) = (receipt.previous, 0..0);
            let bytes = receipt.bytes as usize;
            cycle.apart -= bytes;
            cycle.spent -= bytes;
            self.map.set_all(start..start + bytes, 0, self.selected);
            self.areas[receipt.lender as usize].return_blocks(start, bytes);
        }
    }
}
