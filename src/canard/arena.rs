//! The memory that a program sees: the boot area, the data stack above it, and the heap on top.

use super::fault::fault;
use crate::sys::regions::{self, ARENA_BYTES};

pub const BOTTOM: u64 = 0x40_0000;
pub const TOP: u64 = BOTTOM + ARENA_BYTES as u64;

const OUT_OF_MEMORY: &[u8] = b"out of memory";

pub struct Arena {
    bytes: &'static mut [u8; ARENA_BYTES],
    /// The data stack, which grows up.
    stack_base: u64,
    stack_top: u64,
    /// The heap, which grows down.
    pub heap: u64,
}

impl Arena {
    /// Call this once: it takes the region. The stack starts at `stack`, and the heap at `heap`.
    pub fn new(stack: u64, heap: u64) -> Self {
        // SAFETY: only this function uses the region.
        let bytes = unsafe { &mut regions::arena().claim()[0] };
        Self { bytes, stack_base: stack, stack_top: stack, heap }
    }

    /// Empties the stack and the heap, and keeps all below `stack` out of their way.
    pub fn restart(&mut self, stack: u64) {
        (self.stack_base, self.stack_top, self.heap) = (stack, stack, TOP);
    }

    /// Gives `None` outside the arena.
    pub fn byte(&self, address: u64) -> Option<u8> {
        self.bytes.get(address.wrapping_sub(BOTTOM) as usize).copied()
    }

    pub fn slice(&mut self, address: u64, length: u64) -> &mut [u8] {
        let rest = self.bytes.get_mut(address.wrapping_sub(BOTTOM) as usize..);
        rest.and_then(|rest| rest.get_mut(..length as usize))
            .unwrap_or_else(|| fault(b"bad address"))
    }

    pub fn load(&mut self, address: u64, width: u64) -> u64 {
        self.slice(address, width).iter().rfold(0, |value, &byte| value << 8 | u64::from(byte))
    }

    /// Returns the address after it.
    pub fn store(&mut self, address: u64, width: u64, mut value: u64) -> u64 {
        for byte in self.slice(address, width) {
            *byte = value as u8;
            value >>= 8;
        }
        address + width
    }

    /// Returns the address after it.
    pub fn store_bytes(&mut self, address: u64, bytes: &[u8]) -> u64 {
        bytes.iter().fold(address, |address, &byte| self.store(address, 1, byte.into()))
    }

    /// Zeroed, since the stack may have been there.
    pub fn allocate(&mut self, length: u64) -> u64 {
        if length > self.heap - self.stack_top {
            fault(OUT_OF_MEMORY);
        }
        self.heap -= length;
        self.slice(self.heap, length).fill(0);
        self.heap
    }

    pub fn push(&mut self, value: u64) {
        if self.stack_top + 8 > self.heap {
            fault(OUT_OF_MEMORY);
        }
        self.stack_top = self.store(self.stack_top, 8, value);
    }

    pub fn pop(&mut self) -> u64 {
        if self.stack_top == self.stack_base {
            fault(b"stack underflow");
        }
        self.stack_top -= 8;
        self.load(self.stack_top, 8)
    }
}
