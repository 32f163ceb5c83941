//! The VM's stack, and the work stacks that borrow its unused part.

use super::object::{Slot, slots};
use super::{Value, WORD};
use crate::sys::regions::{self, Region};
use core::cell::Cell;
use core::marker::PhantomData;
use core::slice;

pub struct Stack {
    start: usize,
    /// The end of the registers in use. The VM sets it before anything else runs.
    pub top: *mut Value,
    /// Kept apart, so that a `Loan` need not borrow the stack.
    far_end: &'static FarEnd,
}

struct FarEnd {
    address: usize,
    is_lent: Cell<bool>,
}

impl Stack {
    /// Call this once: it takes the regions.
    pub fn new() -> Self {
        let region = regions::vm_stack();
        // SAFETY: only this function uses the region, and zero is valid in every field.
        let far_end: &mut FarEnd = unsafe { &mut regions::stack_loan().claim()[0] };
        far_end.address = region.end();
        Self { start: region.start, top: region.start as *mut Value, far_end }
    }

    fn checked_top(&self) -> usize {
        assert!((self.start..=self.far_end.address).contains(&(self.top as usize)));
        self.top as usize
    }

    pub fn in_use(&self) -> &[Slot] {
        slots(self.start, 0, (self.checked_top() - self.start) / WORD)
    }

    /// Keeps `value` above the registers in use, and returns the `top` to go back to.
    pub fn push(&mut self, value: Value) -> *mut Value {
        assert!(self.checked_top() < self.far_end.address);
        let top = self.top;
        // SAFETY: the word is within the stack, and not in use.
        unsafe { top.write(value) };
        self.top = top.wrapping_add(1);
        top
    }

    /// The unused part. It panics while another loan is out, and the VM must not run meanwhile.
    pub fn lend(&self) -> Loan {
        assert!(!self.far_end.is_lent.replace(true));
        Loan { start: self.checked_top(), far_end: self.far_end }
    }
}

/// The sole right to the unused part of the VM's stack. It is two words, so it travels in registers.
pub struct Loan {
    start: usize,
    far_end: &'static FarEnd,
}

impl Loan {
    pub fn all<T>(&mut self) -> WorkStack<'_, T> {
        let room = Region { start: self.start, bytes: self.far_end.address - self.start };
        // SAFETY: there is one loan at a time, and the work stack borrows it.
        unsafe { WorkStack::over(room) }
    }
}

impl Drop for Loan {
    fn drop(&mut self) {
        self.far_end.is_lent.set(false);
    }
}

/// A bounded stack in borrowed memory, for jobs that must not recurse or allocate.
pub struct WorkStack<'a, T> {
    length: usize,
    /// In bytes, so that stacks of every type share the code that divides it.
    room: Region,
    memory: PhantomData<(&'a mut (), *mut T)>,
}

/// Takes the upper half of what follows the first `used` bytes of `room`, in whole words.
#[inline(never)] // It is shared by every type of stack.
fn split_off(room: &mut Region, used: usize) -> Region {
    let bytes = (room.bytes - used) / 2 / WORD * WORD;
    room.bytes -= bytes;
    Region { start: room.end(), bytes }
}

impl<'a, T> WorkStack<'a, T> {
    /// # Safety
    /// The region must consist of whole words, and nothing else may use it during `'a`.
    pub unsafe fn over(room: Region) -> Self {
        const { assert!(align_of::<T>() <= WORD) };
        debug_assert!((room.start | room.bytes).is_multiple_of(WORD));
        Self { length: 0, room, memory: PhantomData }
    }

    /// Gives away the upper half of the free space.
    pub fn split<U>(&mut self) -> WorkStack<'a, U> {
        // SAFETY: this stack gives those words up.
        unsafe { WorkStack::over(split_off(&mut self.room, self.length * size_of::<T>())) }
    }

    /// All of its room, for another use.
    pub fn into_rest<U>(self) -> WorkStack<'a, U> {
        // SAFETY: this stack is gone.
        unsafe { WorkStack::over(self.room) }
    }

    #[inline(always)]
    fn start(&self) -> *mut T {
        // SAFETY: no region starts at 0. Knowing that saves a check in each `get` and `last`.
        unsafe { core::hint::assert_unchecked(self.room.start != 0) };
        self.room.start as *mut T
    }

    /// Gives `None` when full.
    #[must_use]
    pub fn push(&mut self, item: T) -> Option<()> {
        let length = self.length + 1;
        (length * size_of::<T>() <= self.room.bytes).then(|| {
            // SAFETY: the slot is within the room.
            unsafe { self.start().add(self.length).write(item) };
            self.length = length;
        })
    }

    #[inline(always)]
    pub fn pop(&mut self) -> Option<T> {
        self.length = self.length.checked_sub(1)?;
        // SAFETY: `push` wrote the slot.
        Some(unsafe { self.start().add(self.length).read() })
    }

    pub fn truncate(&mut self, length: usize) {
        if length < self.length {
            self.length = length;
        }
    }
}

impl<T> core::ops::Deref for WorkStack<'_, T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        // SAFETY: `push` wrote the first `length` slots.
        unsafe { slice::from_raw_parts(self.start(), self.length) }
    }
}

impl<T> core::ops::DerefMut for WorkStack<'_, T> {
    fn deref_mut(&mut self) -> &mut [T] {
        // SAFETY: `push` wrote the first `length` slots.
        unsafe { slice::from_raw_parts_mut(self.start(), self.length) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_stack_can_be_lent_again_once_it_is_back() {
        let stack = Stack::new();
        let first = stack.lend().all::<u8>().as_ptr();
        assert_eq!(stack.lend().all::<u8>().as_ptr(), first);
    }

    #[test]
    #[should_panic(expected = "is_lent")]
    fn two_loans_cannot_be_out() {
        let stack = Stack::new();
        let _both = (stack.lend(), stack.lend());
    }
}
