//! The heaps, and bumping through the selected one. `placement` finds room when the hole is used up.

use super::area::Area;
use super::construct::Room;
use super::occupancy::Occupancy;
use super::placement::{LARGE, LEAST_BUDGET};
use super::{Value, WORD};
use crate::sys::regions::{self, BLOCK, HEAP_BYTES, KIB, RESERVE_BYTES, SCRATCH_BYTES};

#[derive(Clone, Copy, PartialEq)]
#[cfg_attr(test, derive(Debug))]
pub enum Space {
    Main,
    Scratch,
    /// Never collected or rewound, and all roots.
    Statics = COLLECTED as isize,
}

/// The selected space has no room, or a collection is due.
#[cfg_attr(test, derive(Debug))]
pub struct Full;

#[repr(C)]
pub struct Heap {
    /// The addresses of the room being filled.
    pub(super) next: usize,
    pub(super) limit: usize,
    pub(super) selected: Space,
    /// Whether that room was set apart for one request, and the area's own hole is waiting.
    pub(super) is_apart: bool,
    pub(super) arena_used: bool,
    /// Set this while work is tried again after a collection: it may then use any room there is.
    pub overdraft: bool,
    /// What a mark adds to its address: it grows at each collection once arenas are in use.
    pub(super) epoch: usize,
    /// By `Space`, with the reserve after the two heaps.
    pub(super) areas: [&'static mut Area; 4],
    /// How many bytes may be allocated between collections, by a program that uses no arena.
    pub(super) budget: usize,
    /// How many bytes `open_reserve` still allows.
    pub(super) reserve_left: usize,
    pub(super) map: Occupancy,
    pub(super) collections: usize,
    pub(super) most_live: usize,
    /// The address of a collection's bitmaps.
    pub(super) workspace: usize,
}

/// The reserve's place among the areas.
pub(super) const RESERVE: usize = Space::Scratch as usize + 1;
/// The collector frees this many of the areas. They come first, in order of address.
pub(super) const COLLECTED: usize = RESERVE + 1;

impl Heap {
    /// Call this once: it takes the regions.
    pub fn new() -> Self {
        // The linker script asserts that the scratch heap follows.
        #[cfg(not(test))]
        let start = regions::heap().start;
        #[cfg(test)]
        let start = regions::Region::leak(HEAP_BYTES + SCRATCH_BYTES + RESERVE_BYTES).start;
        Self::over(start, HEAP_BYTES, SCRATCH_BYTES)
    }

    /// The main heap, the scratch heap and the reserve lie end to end from `start`.
    pub(super) fn over(start: usize, main_bytes: usize, scratch_bytes: usize) -> Self {
        debug_assert!((start | main_bytes | scratch_bytes).is_multiple_of(BLOCK));
        let (scratch_start, region) = (start + main_bytes, regions::statics());
        // SAFETY: only this function uses the region, and zero is valid in every field.
        let [main, scratch, reserve, statics]: &mut [Area; 4] =
            unsafe { &mut regions::areas().claim()[0] };
        main.cover(start, main_bytes);
        scratch.cover(scratch_start, scratch_bytes);
        // The last block stays empty, so that a stale pair cannot reach past the end.
        reserve.cover(scratch_start + scratch_bytes, RESERVE_BYTES - BLOCK);
        statics.cover(region.start, region.bytes);
        Self {
            next: start,
            limit: start,
            selected: Space::Main,
            is_apart: false,
            arena_used: false,
            overdraft: false,
            epoch: 0,
            budget: LEAST_BUDGET,
            reserve_left: 0,
            collections: 0,
            most_live: 0,
            map: Occupancy::new(start, scratch_start),
            workspace: regions::native_stack().start,
            areas: [main, scratch, reserve, statics],
        }
    }

    /// The addresses of `next` and `limit`, for machine code that does as `bump` does.
    #[cfg(any(test, feature = "native"))]
    pub fn bump_addresses(&self) -> (usize, usize) {
        (&raw const self.next as usize, &raw const self.limit as usize)
    }

    /// Allocates from the current room only.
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
        if words >= LARGE / WORD || words * WORD > self.limit - self.next {
            self.make_room(words)?;
        }
        self.next += words * WORD;
        Ok(Room(self.next - words * WORD))
    }

    /// Takes from the far end of the statics, whichever space is selected.
    pub(super) fn allocate_far(&mut self, words: usize) -> Result<Room, Full> {
        let is_selected = self.selected == Space::Statics;
        let statics = &mut self.areas[Space::Statics as usize];
        let next = if is_selected { self.next } else { statics.next };
        if words > (statics.far_start - next) / WORD {
            return Err(Full);
        }
        statics.far_start -= words * WORD;
        if is_selected {
            self.limit = statics.far_start;
        }
        Ok(Room(statics.far_start))
    }

    #[inline(always)]
    pub(super) fn area(&mut self) -> &mut Area {
        self.areas[self.selected as usize]
    }

    /// Brings the selected area up to date, so that it can be worked on. `resume` must follow.
    #[inline(never)] // Its callers are many.
    pub(super) fn park(&mut self) {
        if !self.is_apart {
            self.area().next = self.next;
        }
    }

    /// Goes on in the selected area's hole.
    pub(super) fn resume(&mut self) {
        let is_statics = self.selected == Space::Statics;
        let area = self.area();
        (self.next, self.limit) = (area.next, if is_statics { area.far_start } else { area.limit });
        self.is_apart = false;
    }

    pub fn selected(&self) -> Space {
        self.selected
    }

    /// Returns the space that was selected before. This does not count as using an arena.
    pub fn select(&mut self, space: Space) -> Space {
        self.park();
        let previous = core::mem::replace(&mut self.selected, space);
        self.resume();
        previous
    }

    /// As `select`, for record types and their procedures. The original has them in the main heap,
    /// so that is where they go once the statics have only enough room left for the prelude.
    pub fn select_for_types(&mut self) -> Space {
        const PRELUDE_ROOM: usize = 512 * KIB;
        let statics = &self.areas[Space::Statics as usize];
        let is_low = statics.far_start - statics.next < PRELUDE_ROOM;
        let goes_to_main = is_low && self.selected != Space::Statics;
        self.select(if goes_to_main { Space::Main } else { Space::Statics })
    }

    /// The space that `value` belongs to, even if it lies in blocks that another has lent.
    pub fn space_of(&self, value: Value) -> Option<Space> {
        let address = value.address();
        let statics = &self.areas[Space::Statics as usize];
        if !value.is_pointer() {
            None
        } else if self.is_in_heaps(address) {
            Some(self.map.owner(address))
        } else {
            (statics.start..statics.end).contains(&address).then_some(Space::Statics)
        }
    }

    fn is_in_heaps(&self, address: usize) -> bool {
        (self.map.start..self.areas[RESERVE].end).contains(&address)
    }

    pub fn is_static(&self, value: Value) -> bool {
        self.space_of(value) == Some(Space::Statics)
    }

    /// Whether a rewind across `address` leaves what is there: it survived the last collection,
    /// or was set apart since.
    pub fn is_occupied(&self, address: usize) -> bool {
        self.is_in_heaps(address) && self.map.is_occupied(address)
    }

    pub fn collections(&self) -> usize {
        self.collections
    }

    /// The most that any collection found alive.
    pub fn most_live_bytes(&self) -> usize {
        self.most_live
    }
}
