//! The marks of a primitive's name: one byte, which holds its role and these flags.

use crate::memory::Role;

/// The bits below the flags.
pub const ROLE_MASK: u8 = UNARY - 1;
/// The original's procedure of this name takes just one argument.
pub const UNARY: u8 = 1 << 2;
/// It runs with one argument, but that is surely a slip.
pub const COMPARISON: u8 = 1 << 3;
/// The original's procedure of this name needs the optional arguments too.
pub const NO_DEFAULTS: u8 = 1 << 4;
/// The original's procedure of this name takes just two arguments.
pub const BINARY: u8 = 1 << 5;
/// It is another name for the declaration of the name before it.
pub const ALIAS: u8 = 1 << 6;

pub const fn of(role: Role, flags: u8) -> u8 {
    assert!(role as u8 <= ROLE_MASK);
    role as u8 | flags
}
