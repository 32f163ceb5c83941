//! Canard, a concatenative language whose lists are x86-64 calls and jumps. They are kept byte for
//! byte, and decoded in software. `docs/canard.md` describes the language.
//!
//! Each module imports only from the rows below its own:
//!
//! ```text
//! machine
//! builtins
//! reader, state
//! cells
//! words, system, returns
//! arena
//! fault
//! ```

mod arena;
mod builtins;
mod cells;
mod fault;
mod machine;
mod reader;
mod returns;
mod state;
mod system;
mod words;

pub use machine::main;
