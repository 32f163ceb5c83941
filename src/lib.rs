//! The insides of the `scheme1` and `canard` binaries. This library is not an API.
//!
//! Imports point down this list; `docs/architecture.md` is the tour.
//!
//! | module | job |
//! |---|---|
//! | `cli` | options, the REPL, `--check` |
//! | `engine` | takes forms and files through the layers below; the prelude; error reports |
//! | `compile`, `native`, `vm` | data to IR to bytecode; bytecode to machine code; running it |
//! | `code` | the IR and bytecode formats, and the region that holds them |
//! | `primitives` | the built-in procedures |
//! | `syntax` | reader, printer, source positions |
//! | `error` | what can go wrong, as plain data |
//! | `memory` | values, heaps, symbols, the collector |
//! | `sys` | `_start`, syscalls, regions; all that `canard` uses |

#![cfg_attr(not(test), no_std)]

mod canard;
mod cli;
mod code;
mod compile;
mod engine;
mod error;
mod memory;
#[cfg(feature = "native")]
mod native;
mod primitives;
mod syntax;
mod sys;
mod vm;

#[cfg(test)]
#[path = "../tests/support/random.rs"]
mod random;

/// What [`freestanding!`] expands to needs these.
#[doc(hidden)]
pub mod __private {
    pub use crate::canard::main as canard;
    pub use crate::cli::main as scheme1;
    pub use crate::sys::{Process, mem, panicked};
}
