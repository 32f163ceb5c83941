//! The return stack. The entries of tail calls are only counted, so loops run in constant space.

use super::fault::fault;
use crate::sys::regions;

struct Entry {
    address: u64,
    /// How many tail entries lie right under it.
    tails: u64,
}

pub struct Returns {
    entries: &'static mut [Entry],
    depth: usize,
    /// How many tail entries lie on top.
    tails: u64,
    /// The address of a nil, which is what a program sees of a tail entry.
    nil: u64,
}

impl Returns {
    /// Call this once: it takes the region.
    pub fn new(nil: u64) -> Self {
        // SAFETY: only this function uses the region, and zero is valid in both fields.
        Self { entries: unsafe { regions::return_stack().claim() }, depth: 0, tails: 0, nil }
    }

    pub fn push(&mut self, address: u64) {
        let entry =
            self.entries.get_mut(self.depth).unwrap_or_else(|| fault(b"return stack overflow"));
        *entry = Entry { address, tails: core::mem::take(&mut self.tails) };
        self.depth += 1;
    }

    pub fn push_tail(&mut self) {
        self.tails += 1;
    }

    pub fn pop(&mut self) -> u64 {
        if self.tails > 0 {
            self.tails -= 1;
            return self.nil;
        }
        self.pop_past_tails()
    }

    /// Where a return ends up: each tail entry would only return again.
    pub fn pop_past_tails(&mut self) -> u64 {
        self.depth = self.depth.wrapping_sub(1);
        let entry =
            self.entries.get(self.depth).unwrap_or_else(|| fault(b"return stack underflow"));
        self.tails = entry.tails;
        entry.address
    }
}
