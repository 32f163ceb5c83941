//! Nothing in the language can catch a fault, so it ends the process on the spot.

use crate::sys::{STDERR, calls, native_stack_is_low};

#[cold]
pub fn fault(reason: &[u8]) -> ! {
    fault_about(reason, b"")
}

#[cold]
pub fn fault_about(reason: &[u8], name: &[u8]) -> ! {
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

/// Callbacks and lists nest on the native stack.
pub fn check_nesting() {
    if native_stack_is_low() {
        fault(b"nested too deeply");
    }
}
