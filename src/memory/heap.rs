//! Allocation: bumping through the holes of the selected space, marks and rewinds.

use super::bitmap::{BITS, Bitmap};
use super::construct::Room;
use super::{Value, WORD};
use crate::sys::regions::{self, MIB, Region};
use core::ops::Range;

/// A program that uses no arena may allocate at least this many words between collections.
const LEAST_BUDGET: usize = 4 * MIB / WORD;
/// The budget is checked each time this many words are used up.
const STRIDE: usize = if cfg!(feature = "gc-stress") { 1 } else { 32 * 1024 };
/// A mark is an address, with its space's count of collections above this bit.
const EPOCH_SHIFT: u32 = 32;

#[derive(Clone, Copy, PartialEq)]
#[cfg_attr(test, derive(Debug))]
pub enum Space {
    Main,
    Scratch,
    /// Never collected or rewound, and all roots.
    Statics,
}

/// The selected space has no room, or a collection is due.
#[cfg_attr(test, derive(Debug))]
pub struct Full;

/// One space. Indices count words from `start`.
#[derive(Default)]
pub(super) struct Area {
    pub start: usize,
    pub capacity: usize,
    /// Where allocation goes on; for the selected space, only after `Heap::park`.
    pub cursor: usize,
    /// Survivors of the last collection lie below this, where `occupied` is set.
    pub survivors_end: usize,
    pub occupied: Bitmap,
    /// Apart from each other and from `occupied`, so that a stale word only retains memory.
    pub traced_pairs: Bitmap,
    pub traced_objects: Bitmap,
    /// Collections since the program first used an arena.
    pub epoch: usize,
}

impl Area {
    /// Every object lies below this index.
    pub fn extent(&self) -> usize {
        self.cursor.max(self.survivors_end)
    }

    pub fn address(&self, index: usize) -> usize {
        self.start + index * WORD
    }

    /// Huge for an address below the space.
    pub fn index(&self, address: usize) -> usize {
        address.wrapping_sub(self.start) / WORD
    }

    /// The first hole from the cursor on that holds `words`, cut to about `STRIDE`.
    fn next_hole(&self, words: usize) -> Option<Range<usize>> {
        let mut start = self.cursor;
        loop {
            start = start.max(self.occupied.find(false, start..self.survivors_end));
            let mut end = self.capacity.min(start.saturating_add(words.max(STRIDE)));
            let searched = end.min(self.survivors_end);
            let survivor = self.occupied.find(true, start..searched);
            if survivor < searched {
                end = survivor;
            }
            if end - start >= words {
                return Some(start..end);
            } else if end == self.capacity {
                return None;
            }
            start = end;
        }
    }
}

#[repr(C)]
pub struct Heap {
    /// The addresses of the hole being filled.
    next: usize,
    limit: usize,
    pub(super) selected: Space,
    /// Words handed out since the last collection, and how many bring on the next.
    pub(super) spent: usize,
    budget: usize,
    /// Whether the last failure was for want of room, not of budget; and the one before.
    pub(super) ran_out: bool,
    pub(super) ran_out_before: bool,
    arena_used: bool,
    /// Lifts the budget, so that work that is tried again after a collection can finish.
    pub overdraft: bool,
    pub(super) areas: [Area; 3],
}

impl Heap {
    /// Call this once: it takes the regions.
    pub fn new() -> Self {
        Self::over([regions::heap(), regions::scratch(), regions::statics()])
    }

    /// The main heap, the scratch heap above it, and the statics.
    pub(super) fn over(spaces: [Region; 3]) -> Self {
        let mut heap = Self {
            next: spaces[0].start,
            limit: spaces[0].start,
            selected: Space::Main,
            areas: Default::default(),
            spent: 0,
            budget: 0,
            ran_out: false,
            ran_out_before: false,
            arena_used: false,
            overdraft: false,
        };
        // SAFETY: only this function uses the first. The second is in use only during a
        // collection, when the stack is far from there.
        let (mut lasting, mut borrowed): (&mut [u64], &mut [u64]) =
            unsafe { (regions::mark_bits().claim(), regions::native_stack().claim()) };
        for (area, region) in heap.areas.iter_mut().zip(&spaces) {
            (area.start, area.capacity) = (region.start, region.bytes / WORD);
            // The statics come last, and never use theirs.
            let words = area.capacity / BITS;
            area.occupied = Bitmap::take(&mut lasting, words);
            area.traced_pairs = Bitmap::take(&mut borrowed, words);
            area.traced_objects = Bitmap::take(&mut borrowed, words);
        }
        heap.restart(0);
        heap
    }

    pub(super) fn area(&mut self) -> &mut Area {
        &mut self.areas[self.selected as usize]
    }

    /// Allocates from the current hole only.
    #[inline(always)]
    pub fn bump(&mut self, words: usize) -> Option<Room> {
        let (start, end) = (self.next, self.next + words * WORD);
        (end <= self.limit).then(|| {
            self.next = end;
            Room(start)
        })
    }

    #[inline(always)]
    pub(super) fn allocate(&mut self, words: usize) -> Result<Room, Full> {
        if words > (self.limit - self.next) / WORD {
            self.make_room(words)?;
        }
        self.next += words * WORD;
        Ok(Room(self.next - words * WORD))
    }

    /// Moves on to a hole that holds `words`. Addresses only grow until the next collection.
    #[cold]
    pub fn make_room(&mut self, words: usize) -> Result<(), Full> {
        let budgeted = !(self.arena_used || self.overdraft || self.selected == Space::Statics);
        self.ran_out = false;
        if budgeted && self.spent >= self.budget {
            return Err(Full);
        }
        self.park();
        let Some(hole) = self.area().next_hole(words) else {
            self.ran_out = true;
            return Err(Full);
        };
        self.spent += hole.len();
        self.next = self.area().address(hole.start);
        self.limit = self.area().address(hole.end);
        Ok(())
    }

    /// Gives back the rest of the current hole, and records the cursor.
    #[inline(never)]
    pub(super) fn park(&mut self) {
        self.spent = self.spent.saturating_sub((self.limit - self.next) / WORD);
        self.limit = self.next;
        let next = self.next;
        let area = self.area();
        area.cursor = area.index(next);
    }

    fn move_to(&mut self, cursor: usize) {
        self.next = self.area().address(cursor);
        self.limit = self.next;
    }

    /// Starts again from the first hole, with a budget of about `words`.
    pub(super) fn restart(&mut self, words: usize) {
        self.move_to(0);
        self.spent = 0;
        self.budget = if cfg!(feature = "gc-stress") { 0 } else { words.max(LEAST_BUDGET) };
        self.area().epoch += usize::from(self.arena_used);
    }

    pub fn selected(&self) -> Space {
        self.selected
    }

    /// Returns the space that was selected before.
    #[inline(never)]
    pub fn select(&mut self, space: Space) -> Space {
        self.park();
        let previous = core::mem::replace(&mut self.selected, space);
        let cursor = self.area().cursor;
        self.move_to(cursor);
        previous
    }

    pub fn space_of(&self, value: Value) -> Option<Space> {
        let holds = |&space: &Space| {
            let area = &self.areas[space as usize];
            value.is_pointer() && area.index(value.address()) < area.capacity
        };
        [Space::Main, Space::Scratch, Space::Statics].into_iter().find(holds)
    }

    pub fn is_static(&self, value: Value) -> bool {
        self.space_of(value) == Some(Space::Statics)
    }

    pub fn arena_used(&self) -> bool {
        self.arena_used
    }

    /// Ends early collections, and leaves their holes behind so that addresses grow plainly.
    pub fn use_arenas(&mut self) {
        if !core::mem::replace(&mut self.arena_used, true) {
            self.park();
            let extent = self.area().extent();
            self.move_to(extent);
        }
    }

    /// How far into the main heap allocation has come, in bytes.
    pub fn usage(&mut self) -> usize {
        self.park();
        self.areas[Space::Main as usize].cursor * WORD
    }

    pub fn mark(&mut self) -> usize {
        self.next + (self.area().epoch << EPOCH_SHIFT)
    }

    /// Frees what was allocated since both `mark` and the last collection, and returns those
    /// addresses. Gives `None` if the selected space cannot have made the mark.
    pub fn rewind(&mut self, mark: usize) -> Option<Range<usize>> {
        let area = self.area();
        let offset = mark.checked_sub(area.start).filter(|offset| offset.is_multiple_of(WORD))?;
        let (epoch, index) = (offset >> EPOCH_SHIFT, offset % (1 << EPOCH_SHIFT) / WORD);
        if epoch > area.epoch || index > area.capacity {
            return None;
        }
        let cursor = if epoch == area.epoch { index } else { 0 };
        let end = self.next;
        self.move_to(cursor);
        Some(self.next..end)
    }

    /// Empties the scratch heap, and returns its addresses.
    pub fn reset_scratch(&mut self) -> Range<usize> {
        let previous = self.select(Space::Scratch);
        self.move_to(0);
        let area = self.area();
        area.occupied.clear(core::mem::take(&mut area.survivors_end));
        let freed = area.start..area.address(area.capacity);
        self.select(previous);
        freed
    }

    /// Right after a collection: whether it freed `address`.
    pub fn collected(&self, address: usize) -> bool {
        let area = &self.areas[self.selected as usize];
        let index = area.index(address);
        index < area.capacity && !area.occupied.get(index)
    }
}
