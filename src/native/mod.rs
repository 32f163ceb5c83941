//! Bytecode to machine code. `vm::interpreter` defines what each opcode does.
//!
//! # The contract
//!
//! Machine code uses the interpreter's frames, sites and exits, so the VM serves both alike.
//!
//! - **Slots.** A frame's first ten registers each have a machine register. `translate::State`
//!   knows whether a value is there, in the frame, or in both. All others stay in the frame.
//! - **Calls.** The caller saves its slots below the link, stores the link, moves `FRAME` up, and
//!   jumps. The first ten arguments are in machine registers alone, and `RESULT` holds the
//!   procedure's `id`. The callee jumps to the link, with its result in `RESULT`. So the machine's
//!   own stack never grows, and a frame can be moved or dropped at will.
//! - **Traps.** An instruction that meets anything unusual branches, before it has any effect, to
//!   a stub after the procedure's body. The stub's address is its site's. `Vm::trap` then puts the
//!   site's `unsaved` slots in the frame. Code always goes on with all ten read from there.
//! - **Primitives** are called as C functions. They never collect or run Scheme, so the slots that
//!   C preserves need not be saved.
//! - **The heap's** next address is in `HEAP`, and is written back before any Rust runs.
//! - **Writing.** Only `write_code` writes machine code, since only it tells the caches.

mod adapters;
mod assembler;
mod encoders;
mod glue;
mod translate;

pub use glue::Glue;
pub use translate::{MAX_INSTRUCTIONS, translate};

use assembler::{Assembler, Register, Text};

type Machine = Text<encoders::Host>;

const FRAME: Register = Machine::FRAME;
const HEAP: Register = Machine::HEAP;
/// The scratch registers, by their usual jobs. None keeps its value from one opcode to the next.
const RESULT: Register = Machine::SCRATCH[0];
const SECOND: Register = Machine::SCRATCH[1];
const SPARE: Register = Machine::SCRATCH[2];

/// Has `fill` write a text of at most `length` bytes at `start`, and hand it back.
///
/// # Safety
/// Those bytes must be in the code region, and nothing else may use them.
unsafe fn write_code(start: u32, length: u32, reach: u32, fill: impl FnOnce(Machine) -> Machine) {
    // SAFETY: passed on to the caller. The text ends with this function.
    let room =
        unsafe { core::slice::from_raw_parts_mut(start as usize as *mut u8, length as usize) };
    let text = fill(Machine::new(start, room, reach));
    assert!(text.length <= length);
    crate::sys::flush_instructions(start as usize..text.here() as usize);
}
