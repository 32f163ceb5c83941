//! The VM's stack, and the work stacks that borrow its unused part.

use super::object::{Slot, slots};
use super::{Value, WORD};
use crate::sys::regions::{self, Region};
use core::{mem, slice};

pub struct Stack {
    end: usize,
    start: usize,
    /// The end of the registers in use. The VM sets it before anything else runs.
    pub top: *mut Value,
}

impl Stack {
    /// Call this once: it takes the region.
    pub fn new() -> Self {
        let region = regions::vm_stack();
        Self { start: region.start, end: region.end(), top: region.start as *mut Value }
    }

    pub fn in_use(&self) -> &[Slot] {
        slots(self.start, 0, (self.top as usize - self.start) / WORD)
    }

    /// The unused part, for one user at a time, until the VM runs again.
    pub fn borrow<T>(&self) -> WorkStack<T> {
        WorkStack::over(Region { start: self.top as usize, bytes: self.end - self.top as usize })
    }
}

/// A bounded stack in borrowed memory, for jobs that must not recurse or allocate.
pub struct WorkStack<T> {
    start: *mut T,
    length: usize,
    capacity: usize,
}

impl<T> WorkStack<T> {
    pub fn over(region: Region) -> Self {
        Self { start: region.start as *mut T, length: 0, capacity: region.bytes / size_of::<T>() }
    }

    /// Gives away the upper half of the free space.
    #[inline]
    pub fn split<U>(&mut self) -> WorkStack<U> {
        let end = self.start.wrapping_add(self.capacity) as usize / WORD * WORD;
        let bytes = (self.capacity - self.length) * size_of::<T>() / 2 / WORD * WORD;
        self.capacity = (end - bytes - self.start as usize) / size_of::<T>();
        WorkStack::over(Region { start: end - bytes, bytes })
    }

    /// Gives `None` when full.
    #[must_use]
    pub fn push(&mut self, item: T) -> Option<()> {
        (self.length < self.capacity).then(|| {
            // SAFETY: the slot is within the capacity.
            unsafe { self.start.add(self.length).write(item) };
            self.length += 1;
        })
    }

    #[inline(always)]
    pub fn pop(&mut self) -> Option<T> {
        self.length = self.length.checked_sub(1)?;
        // SAFETY: `push` wrote the slot.
        Some(unsafe { self.start.add(self.length).read() })
    }

    pub fn truncate(&mut self, length: usize) {
        self.length = self.length.min(length);
    }

    pub fn retain(&mut self, mut keep: impl FnMut(&T) -> bool) {
        for index in 0..mem::take(&mut self.length) {
            // SAFETY: `push` wrote the slot, and has since written only lower ones.
            let item = unsafe { self.start.add(index).read() };
            if keep(&item) {
                let _ = self.push(item);
            }
        }
    }
}

impl<T> core::ops::Deref for WorkStack<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        // SAFETY: `push` wrote the first `length` slots.
        unsafe { slice::from_raw_parts(self.start, self.length) }
    }
}

impl<T> core::ops::DerefMut for WorkStack<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        // SAFETY: `push` wrote the first `length` slots.
        unsafe { slice::from_raw_parts_mut(self.start, self.length) }
    }
}
