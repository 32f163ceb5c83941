//! Where pairs were read, kept on the side since a pair has no room for it.

use crate::error::Position;
use crate::memory::{Heap, Pair, Value, WorkStack};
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
    #[inline(never)]
    pub fn find(origins: &[Origin], pair: Pair) -> Option<Position> {
        let index = origins.binary_search_by_key(&address(pair), |origin| origin.address).ok()?;
        origins.get(index).map(|origin| origin.position)
    }
}

/// The origins of quoted data, for `error`. Pairs quoted while it is full go without.
pub struct Origins {
    entries: WorkStack<Origin>,
    /// No address is above this, which spares most rewinds a search.
    highest: usize,
}

impl Origins {
    /// Call this once: it takes the region.
    pub fn new() -> Self {
        Self { entries: WorkStack::over(regions::positions()), highest: 0 }
    }

    pub fn keep(&mut self, pair: Pair, position: Position) {
        self.highest = self.highest.max(address(pair) as usize);
        let _ = self.entries.push(Origin::new(pair, position));
    }

    pub fn position_of(&self, pair: Pair) -> Option<Position> {
        let found = self.entries.iter().find(|origin| origin.address == address(pair));
        found.map(|origin| origin.position)
    }

    /// Forgets the pairs that a rewind or reset freed.
    pub fn forget(&mut self, freed: Range<usize>) {
        if freed.start <= self.highest {
            self.retain(&|address| !freed.contains(&address));
        }
    }

    /// Forgets the pairs that a collection freed.
    pub fn forget_collected(&mut self, heap: &Heap) {
        self.retain(&|address| !heap.collected(address));
    }

    fn retain(&mut self, keep: &dyn Fn(usize) -> bool) {
        self.highest = 0;
        self.entries.retain(|origin| {
            let kept = keep(origin.address as usize);
            if kept {
                self.highest = self.highest.max(origin.address as usize);
            }
            kept
        });
    }
}
