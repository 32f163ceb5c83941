//! Freeing by hand: marks, rewinds, and emptying the scratch heap.
//!
//! A mark is an address plus the heap's `epoch`, so a later mark is a greater number.

use super::area::Area;
use super::{Heap, Space, Value, WORD};
use core::ops::Range;

/// What a collection adds to the epoch: more than any offset into a heap.
pub const EPOCH: usize = 1 << 32;

impl Heap {
    /// Ends early collections, and leaves their holes behind so that addresses grow plainly.
    #[inline(always)]
    pub fn use_arenas(&mut self) {
        if !self.arena_used {
            self.start_arenas();
        }
    }

    #[cold]
    fn start_arenas(&mut self) {
        self.arena_used = true;
        self.park();
        let main = &mut self.areas[Space::Main as usize];
        main.move_to(main.next.max(main.near_end.min(main.far_start)));
        self.resume();
    }

    /// How far into the main heap allocation has come, and what it has set apart, in bytes.
    pub fn usage(&mut self) -> usize {
        self.park();
        let main = &self.areas[Space::Main as usize];
        main.capacity().min(main.next - main.start + main.cycle.apart)
    }

    #[inline(always)]
    pub fn mark(&mut self) -> usize {
        self.area().newest_mark = self.position();
        self.area().newest_mark
    }

    #[inline(always)]
    fn position(&mut self) -> usize {
        self.epoch + if self.is_apart { self.area().next } else { self.next }
    }

    /// Has `make` allocate what is to be part of `owner`, in its heap. If a mark lies between the
    /// two, rewinds stop short of the part from now on, and leave the rest to the collector.
    pub fn beside<T>(&mut self, owner: Value, make: impl FnOnce(&mut Self) -> T) -> T {
        let previous = self.select(self.space_of(owner).unwrap_or(self.selected));
        let part = make(self);
        self.keep_with(owner);
        self.select(previous);
        part
    }

    fn keep_with(&mut self, owner: Value) {
        let address = owner.address();
        let birth = if self.is_occupied(address) { 0 } else { self.epoch + address };
        if birth < self.area().newest_mark {
            self.area().kept = self.position();
        }
    }

    /// A mark of each heap, for `set_floors`, or 0 where nothing needs one. This does not count as
    /// using an arena: what is older than the first use is older than every mark.
    pub fn positions(&mut self) -> [usize; 2] {
        if !self.arena_used {
            return [0; 2];
        }
        self.park();
        let [main, scratch, ..] = &self.areas;
        let is_empty = scratch.next == scratch.start && scratch.cycle.live == 0;
        [self.epoch + main.next, if is_empty { 0 } else { self.epoch + scratch.next }]
    }

    /// From now on, no rewind or reset frees what is older than these marks.
    pub fn set_floors(&mut self, [main, scratch]: [usize; 2]) {
        self.areas[Space::Main as usize].floor = main;
        self.areas[Space::Scratch as usize].floor = scratch;
    }

    /// Frees what the selected heap has allocated since `mark`, its floor and the last collection.
    /// Returns the addresses that it went back over, or `None` if it cannot have made the mark.
    #[inline(always)]
    pub fn rewind(&mut self, mark: usize) -> Option<Range<usize>> {
        let (address, next) = (mark.wrapping_sub(self.epoch), self.next);
        let is_within_hole = !self.is_apart && (self.area().plain_from..=next).contains(&address);
        if is_within_hole && address.is_multiple_of(WORD) && mark >= self.floor() {
            self.next = address;
            return Some(address..next);
        }
        self.is_mark(mark).then(|| self.rewind_carefully(mark))
    }

    /// Whether the selected heap can have made `mark`, now or in an earlier epoch.
    fn is_mark(&self, mark: usize) -> bool {
        let area = &self.areas[self.selected as usize];
        let offset = mark.wrapping_sub(area.start);
        offset.is_multiple_of(WORD)
            && offset % EPOCH <= area.capacity()
            && offset < self.epoch + EPOCH
    }

    #[inline(always)]
    fn floor(&self) -> usize {
        let area = &self.areas[self.selected as usize];
        area.floor.max(area.kept)
    }

    fn rewind_carefully(&mut self, mark: usize) -> Range<usize> {
        self.park();
        let (epoch, floor) = (self.epoch, self.floor());
        let &mut Area { start, next, .. } = self.area();
        let address = mark.max(floor).max(epoch + start) - epoch;
        self.free_apart(address);
        let area = self.area();
        if (area.plain_from..=next).contains(&address) {
            area.next = address;
        } else {
            area.move_to(address);
        }
        self.resume();
        address..next
    }

    /// Empties the scratch heap down to its floor, and returns the addresses that this freed.
    pub fn reset_scratch(&mut self) -> Range<usize> {
        let previous = self.select(Space::Scratch);
        let scratch = self.area();
        (scratch.newest_mark, scratch.kept) = (0, 0);
        let Area { start, end, .. } = *scratch;
        let freed = self.rewind_carefully(self.epoch + start);
        if self.floor() == 0 && self.area().cycle.live > 0 {
            self.free_scratch_survivors();
        }
        self.select(previous);
        freed.start..end
    }

    #[cold]
    fn free_scratch_survivors(&mut self) {
        self.map.free_scratch();
        let scratch = self.area();
        scratch.near_end = scratch.start;
        scratch.cycle.restart();
    }
}
