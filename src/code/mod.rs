//! What the compiler and the VM share: the IR, the bytecode, and the region that holds both.
//!
//! The image ends below 2 GiB, so code holds addresses in 32 bits.

mod bytecode;
mod ir;
mod procedure;
mod store;

pub(crate) use bytecode::for_each_opcode;
pub use bytecode::{Instruction, Op};
pub use ir::{Expr, Form, Node, Plan, View};
pub use procedure::{Procedure, Variable};
pub use store::{Code, Site};

/// The address of something in the code region.
#[inline(always)]
pub fn address_of<T>(item: &T) -> u32 {
    core::ptr::from_ref(item) as usize as u32
}

/// # Safety
/// `address` must be that of a `T` in the code region that has not been released.
#[inline(always)]
pub unsafe fn at<T>(address: u32) -> &'static T {
    // SAFETY: passed on to the caller.
    unsafe { &*(address as usize as *const T) }
}
