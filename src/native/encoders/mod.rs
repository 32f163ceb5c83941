//! One `Assembler` for each architecture. A test build has all three.

#[cfg(any(test, target_arch = "aarch64"))]
mod aarch64;
#[cfg(any(test, target_arch = "aarch64", target_arch = "riscv64"))]
mod load_store;
#[cfg(any(test, target_arch = "riscv64"))]
mod riscv64;
#[cfg(test)]
mod tests;
#[cfg(any(test, target_arch = "x86_64"))]
mod x86_64;

#[cfg(target_arch = "aarch64")]
pub use aarch64::{Aarch64 as Host, enter};
#[cfg(target_arch = "riscv64")]
pub use riscv64::{Riscv64 as Host, enter};
#[cfg(target_arch = "x86_64")]
pub use x86_64::{X86_64 as Host, enter};
