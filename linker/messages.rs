//! The wording of the messages, which is packed along with the prelude.

use super::{CODE_BYTES, HEAP_BYTES, MIB, READBUF_BYTES, SCRATCH_BYTES};
use super::{SOURCE_FILES, STATICS_BYTES, SYMBOLS, VM_STACK_BYTES};

macro_rules! messages {
    ($($(#[$doc:meta])* $name:ident $([$($class:ident),+])? $text:literal $(, $number:expr)*;)*) => {
        /// With the numbers filled in.
        pub fn templates() -> Vec<String> {
            vec![$(format!($text $(, $number)*)),*]
        }
    };
}
include!("../src/error/messages.rs");
