//! Where pairs were read, kept on the side since a pair has no room for it.

use crate::error::Position;
use crate::memory::{Collection, Heap, Pair, Value};
use crate::sys::regions;
use core::ops::Range;

/// A list's first pair has the position of its bracket, and each later one that of its item.
#[derive(Clone, Copy)]
pub struct Origin {
    address: u32,
    position: Position,
}

fn address(pair: Pair) -> u32 {
    Value::from(pair).address() as u32
}

impl Origin {
    pub(super) fn new(pair: Pair, position: Position) -> Self {
        Self { address: address(pair), position }
    }

    /// Looks among the origins of one form, whose addresses the allocator handed out in order.
    pub fn find(origins: &[Origin], pair: Pair) -> Option<Position> {
        let index = origins.binary_search_by_key(&address(pair), |origin| origin.address).ok()?;
        origins.get(index).map(|origin| origin.position)
    }
}

/// The origins of quoted data, for `error`. Pairs quoted while it is full go without.
///
/// It holds a stack for each heap, one from either end. Forms are read in the order that a rewind
/// undoes, so the pairs that it frees are on top.
pub struct Origins {
    entries: &'static mut [Origin; CAPACITY],
    /// For the main heap, then the scratch heap.
    lengths: [usize; 2],
    /// How many pairs were offered since the dead ones were last forgotten.
    offered: usize,
}

const CAPACITY: usize = regions::POSITIONS_BYTES / size_of::<Origin>();

/// The stack for the heap that holds `address`.
fn stack_of(address: usize) -> usize {
    usize::from(address >= regions::scratch().start)
}

impl Origins {
    /// Call this once: it takes the region.
    pub fn new() -> Self {
        // SAFETY: only this function uses the region, and zero is valid in every field.
        let entries = unsafe { &mut regions::positions().claim()[0] };
        Self { entries, lengths: [0; 2], offered: 0 }
    }

    fn place(stack: usize, index: usize) -> usize {
        if stack == 0 { index } else { CAPACITY - 1 - index }
    }

    fn room(&self) -> usize {
        CAPACITY - self.lengths[0] - self.lengths[1]
    }

    fn push(&mut self, origin: Origin) {
        let stack = stack_of(origin.address as usize);
        self.entries[Self::place(stack, self.lengths[stack])] = origin;
        self.lengths[stack] += 1;
    }

    pub fn keep(&mut self, pair: Pair, position: Position) {
        // The statics, which lie below the heaps, hold only the prelude's data.
        if address(pair) as usize >= regions::heap().start {
            self.offered += 1;
            if self.room() > 0 {
                self.push(Origin::new(pair, position));
            }
        }
    }

    pub fn position_of(&self, pair: Pair) -> Option<Position> {
        let stack = stack_of(address(pair) as usize);
        for index in (0..self.lengths[stack]).rev() {
            let origin = self.entries[Self::place(stack, index)];
            if origin.address == address(pair) {
                return Some(origin.position);
            }
        }
        None
    }

    /// Forgets the pairs that a rewind or reset freed, which went back over the addresses `freed`.
    pub fn forget(&mut self, freed: Range<usize>, heap: &Heap) {
        let stack = stack_of(freed.start);
        while let Some(top) = self.lengths[stack].checked_sub(1) {
            let address = self.entries[Self::place(stack, top)].address as usize;
            if !freed.contains(&address) || heap.is_occupied(address) {
                return;
            }
            self.lengths[stack] = top;
        }
    }

    /// Whether to mark the heaps and call `forget_unreached` before the next form is read.
    /// A table that is full of live pairs asks only now and then.
    pub fn is_crowded(&self) -> bool {
        self.room() < CAPACITY / 2 && self.offered >= CAPACITY / 8
    }

    /// Forgets the dead pairs. Every collection must call this, once it has all of its roots.
    pub fn forget_unreached(&mut self, collection: &mut Collection) {
        collection.settle();
        self.offered = 0;
        for stack in 0..self.lengths.len() {
            for index in 0..core::mem::take(&mut self.lengths[stack]) {
                let origin = self.entries[Self::place(stack, index)];
                if collection.has_reached_pair(origin.address as usize) {
                    self.push(origin);
                }
            }
        }
    }
}
