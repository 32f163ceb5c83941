//! Canard, a concatenative language whose lists are x86-64 calls and jumps. They are kept byte for
//! byte, and decoded in software. `docs/canard.md` describes the language.

mod arena;
mod cells;
mod machine;
mod reader;
mod returns;
mod system;
mod words;

use crate::sys::{Process, STDERR, calls};
use machine::Machine;

pub fn main(process: Process) -> ! {
    let mut machine = Machine::boot(process);
    machine.run(words::Word::Main.address());
    // Only a callback ends `run`, and none was under way.
    fault(BAD_CODE)
}

const BAD_CODE: &[u8] = b"bad code";

/// Nothing in the language can catch a fault, so it ends the process on the spot.
#[cold]
fn fault(reason: &[u8]) -> ! {
    fault_about(reason, b"")
}

#[cold]
#[inline(never)]
fn fault_about(reason: &[u8], name: &[u8]) -> ! {
    const MAX_NAME: usize = 64;
    let put = |bytes: &[u8]| _ = calls::write_all(STDERR, bytes);
    put(b"canard: ");
    put(reason);
    for byte in name.iter().take(MAX_NAME).filter(|byte| !byte.is_ascii_control()) {
        put(core::slice::from_ref(byte));
    }
    put(b"\n");
    calls::exit(1)
}
