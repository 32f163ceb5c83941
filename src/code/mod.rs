//! What the compiler, the interpreter and the native back end share: the IR, the bytecode, the
//! layout of a frame, and the region that holds all code.
//!
//! The image ends below 2 GiB, so code holds addresses in 32 bits. A reference into the region is
//! like a handle of a heap object: good until the next collection, and after it if it was reached.

mod blocks;
mod bytecode;
mod chunk;
mod frame;
mod ir;
mod procedure;
mod site;
mod store;
#[cfg(debug_assertions)]
mod verify;

pub use bytecode::{Constant, Dst, Instruction, Interpret, Label, Operand, Reg};
pub use chunk::{Chunk, Listing};
pub use frame::{Cpu, Exit, Frame, RECENT_LINKS, recent_slot};
pub use ir::{Expr, Form, Node, View};
pub use procedure::{Fact, Parameters, Procedure, Variable};
pub use site::{Held, Holder, Site, Trap};
pub use store::{Code, Landings};

use core::marker::PhantomData;
use core::num::NonZeroU32;

/// A reference in 32 bits, to something in the code region.
#[repr(transparent)]
#[cfg_attr(debug_assertions, derive(Debug))]
pub struct Short<T: 'static>(NonZeroU32, PhantomData<&'static T>);

impl<T> Short<T> {
    #[inline(always)]
    pub fn new(item: &'static T) -> Self {
        // SAFETY: a reference is not null, and the image's addresses fit in 32 bits.
        Self(unsafe { NonZeroU32::new_unchecked(address_of(item)) }, PhantomData)
    }

    #[inline(always)]
    pub fn get(self) -> &'static T {
        // SAFETY: `new` took the address from such a reference.
        unsafe { at(self.0.get()) }
    }
}

impl<T> Copy for Short<T> {}

impl<T> Clone for Short<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> PartialEq for Short<T> {
    #[inline(always)]
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

#[inline(always)]
pub fn address_of<T>(item: &T) -> u32 {
    let address = core::ptr::from_ref(item) as usize;
    debug_assert!(address < 1 << 31);
    address as u32
}

/// # Safety
/// `address` must be that of a `T` that has not been freed.
#[inline(always)]
pub unsafe fn at<T>(address: u32) -> &'static T {
    // SAFETY: passed on to the caller.
    unsafe {
        core::hint::assert_unchecked(address != 0);
        &*(address as usize as *const T)
    }
}

/// # Safety
/// As for `at`, of `count` items in a row.
#[inline(always)]
unsafe fn slice_at<T>(address: u32, count: u32) -> &'static [T] {
    // SAFETY: passed on to the caller.
    unsafe {
        core::hint::assert_unchecked(address != 0);
        core::slice::from_raw_parts(address as usize as *const T, count as usize)
    }
}
