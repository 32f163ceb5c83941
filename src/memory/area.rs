//! One range of addresses to allocate in, and the searches for room in it.
//!
//! ```text
//! start         next     limit    near_end               far_start         end
//!   | ##  # ###  |........|#  ##  #|                        |####   ###  ####|
//!     small objects bump upwards                      blocks are set apart downwards
//!     through the holes                               for large objects, and for loans
//! ```

use super::occupancy::Occupancy;
use super::round_up;
use crate::sys::regions::{AREA_BYTES, BLOCK, HEAP_BYTES, KIB};
use core::ops::Range;

/// A hole is handed out in pieces of this size, which bounds the search for its end.
pub const STRIDE: usize = if cfg!(feature = "gc-stress") { 0 } else { 64 * KIB };
/// A loan of more than this fraction of the lender goes to the outer end of its run. So a growing
/// buffer and its copy take turns at the two ends, and the room between them stays in one piece.
const HUGE_LOAN: usize = 8;
/// One for each power of two that a count of blocks can reach.
const SIZE_CLASSES: usize = (HEAP_BYTES / BLOCK).ilog2() as usize + 1;

/// Every field that is a position is an address, and every amount is in bytes.
#[repr(C)]
pub struct Area {
    /// The hole being filled. While the area is in use, `Heap` has the true `next`.
    pub next: usize,
    pub limit: usize,
    /// From here to `limit`, nothing is occupied and no receipt is due.
    pub plain_from: usize,
    pub start: usize,
    pub end: usize,
    /// Nothing between these two is occupied.
    pub near_end: usize,
    pub far_start: usize,
    /// The last mark that the program took here.
    pub newest_mark: usize,
    /// A mark. What is older may be part of a table that is older still, so no rewind frees it.
    pub kept: usize,
    /// A mark from `Heap::positions`, or 0. No rewind or reset frees what is older.
    pub floor: usize,
    /// Whether it `ran_out` in the cycle before this one.
    pub ran_out_before: bool,
    pub cycle: Cycle,
}

const _: () = assert!(size_of::<Area>() == AREA_BYTES);

/// What starts afresh at each collection.
#[repr(C)]
pub struct Cycle {
    /// What this heap had alive at the collection, and what it has handed out since.
    pub live: usize,
    pub spent: usize,
    /// What it holds at either heap's far end, where `next` does not count it.
    pub apart: usize,
    /// The newest receipt for blocks that were set apart, or 0.
    pub receipt: usize,
    /// What is left of those blocks.
    pub spare: Range<usize>,
    /// It may borrow until `apart` reaches this, and must then be collected again.
    pub credit: usize,
    /// Whether a request has found no room in its own area.
    pub ran_out: bool,
    pub texture: Texture,
    /// The last long search found no hole of this size in this range.
    barren: (usize, Range<usize>),
    /// How much of the far end each size class has found no room in. With a search for each,
    /// small survivors gather at the very end instead of following the large garbage down.
    searched: [u32; SIZE_CLASSES],
}

/// How the survivors lie, which decides where new objects go.
#[derive(Clone, Copy, PartialEq)]
pub enum Texture {
    /// There is room, so only wholly free blocks are worth a visit.
    Roomy,
    /// Most of the heap is in use, so every hole counts.
    Tight,
    /// They pin down far more than they need. Every hole is filled, and an object that does not
    /// fit the current one is set apart, since skipping to a larger hole would scatter them further.
    Scattered,
}

impl Cycle {
    const FRESH: Self = Self {
        live: 0,
        spent: 0,
        apart: 0,
        receipt: 0,
        spare: 0..0,
        credit: 0,
        ran_out: false,
        texture: Texture::Roomy,
        barren: (0, 0..0),
        searched: [0; SIZE_CLASSES],
    };

    #[inline(never)] // It takes many stores.
    pub fn restart(&mut self) {
        *self = Self::FRESH;
    }
}

impl Area {
    /// Gives its addresses to an area that is all zeros.
    #[inline(never)] // The four areas share it.
    pub fn cover(&mut self, start: usize, bytes: usize) {
        (self.start, self.end) = (start, start + bytes);
        (self.near_end, self.far_start) = (self.start, self.end);
        self.move_to(start);
    }

    pub fn capacity(&self) -> usize {
        self.end - self.start
    }

    pub fn move_to(&mut self, address: usize) {
        (self.next, self.limit, self.plain_from) = (address, address, address);
    }

    /// Goes back to the start, after a collection that found nothing alive in `free`. Returns the
    /// size of all the rest.
    pub fn restart_around(&mut self, free: Range<usize>) -> usize {
        (self.near_end, self.far_start) = (free.start, free.end);
        self.move_to(self.start);
        self.capacity() - (free.end - free.start)
    }

    /// The whole blocks that may hold objects: at the near end, and at the far end.
    pub fn in_use(&self) -> [Range<usize>; 2] {
        let near_end = self.near_end.max(round_up(self.next, BLOCK));
        [self.start..near_end.min(self.far_start), self.far_start..self.end]
    }

    /// Moves on to the first hole that holds `bytes`, and says whether there is one.
    #[inline(never)] // Its caller would run out of registers.
    pub fn take_hole(&mut self, map: &Occupancy, bytes: usize, whole_blocks: bool) -> bool {
        let (too_large, barren) = self.cycle.barren.clone();
        let size = if whole_blocks { bytes.max(BLOCK) } else { bytes };
        let is_barren = size >= too_large && barren.contains(&self.next);
        let first = if is_barren { barren.end } else { self.next };
        let mut end = first;
        let hole = loop {
            let start = map.find(false, whole_blocks, end..self.end);
            end = self.end.min(start + bytes.max(STRIDE));
            if start < self.near_end || end > self.far_start {
                end = map.find(true, whole_blocks, start..end);
            }
            if end - start >= bytes || start == self.end {
                break start..end;
            }
        };
        // A loop that rewinds, or that borrows, would else repeat the search at every turn. A short
        // search leaves the record alone, since that may rule out smaller sizes too.
        if hole.start - first > STRIDE {
            self.cycle.barren = (size, self.next..hole.start);
        }
        if hole.is_empty() {
            return false;
        }
        self.cycle.spent += hole.end.saturating_sub(hole.start.max(self.limit));
        if hole.start != self.next {
            self.move_to(hole.start);
        }
        self.limit = hole.end;
        true
    }

    /// Finds `bytes` in the highest run of free blocks that holds them. The caller must occupy them.
    pub fn take_blocks(&mut self, map: &Occupancy, bytes: usize, is_loan: bool) -> Option<usize> {
        let is_huge_loan = is_loan && bytes > self.capacity() / HUGE_LOAN;
        let searched = self.cycle.searched.get_mut(size_class(bytes))?;
        let mut end = self.end - *searched as usize;
        let mut start = end;
        while (end - start < bytes || is_huge_loan) && start >= self.next + BLOCK {
            if map.bits(start - BLOCK) != 0 {
                if end - start >= bytes {
                    break;
                }
                end = start - BLOCK;
            }
            start -= BLOCK;
        }
        *searched = (self.end - end) as u32;
        if end - start < bytes {
            return None;
        }
        if self.end - end <= start - self.start {
            start = end - bytes;
        }
        self.far_start = self.far_start.min(start);
        self.limit = self.limit.min(start);
        Some(start)
    }

    /// Lets the next search of their size find these blocks again.
    pub fn return_blocks(&mut self, start: usize, bytes: usize) {
        let searched = &mut self.cycle.searched[size_class(bytes)];
        *searched = (*searched).min((self.end - start - bytes) as u32);
    }
}

fn size_class(bytes: usize) -> usize {
    ((bytes / BLOCK) | 1).ilog2() as usize
}
