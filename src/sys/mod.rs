//! All that touches the machine: start-up, system calls and the linker's regions.

#[cfg_attr(target_arch = "x86_64", path = "arch/x86_64.rs")]
#[cfg_attr(target_arch = "aarch64", path = "arch/aarch64.rs")]
#[cfg_attr(target_arch = "riscv64", path = "arch/riscv64.rs")]
mod arch;
mod buffers;
pub mod calls;
mod descriptors;
pub mod mem;
mod output;
pub mod regions;
mod start;
mod table;

pub use arch::prefetch;
#[cfg(feature = "native")]
pub use arch::{can_flush_instructions, flush_instructions};
pub use buffers::{FileBuffer, FileBuffers, Saving};
pub use calls::Errno;
pub use descriptors::{Descriptors, ShortPath};
pub use output::Output;
pub use start::{Process, Strings, native_stack_is_low, panicked};
pub use table::Table;

pub const STDIN: i32 = 0;
pub const STDOUT: i32 = 1;
pub const STDERR: i32 = 2;

/// Emits nothing, but the optimiser cannot see through it: a branch that holds one stays a
/// branch, and a loop stays a loop.
#[inline(always)]
pub fn opaque() {
    // SAFETY: there is no instruction.
    unsafe { core::arch::asm!("", options(nomem, nostack, preserves_flags)) }
}

/// `word`, in a register: the optimiser can neither fold it into its uses nor compute it again.
#[inline(always)]
pub fn in_register(mut word: usize) -> usize {
    // SAFETY: there is no instruction.
    unsafe {
        core::arch::asm!("/* {} */", inout(reg) word, options(nomem, nostack, preserves_flags))
    };
    word
}
