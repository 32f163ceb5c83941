//! What the encoders for aarch64 and riscv64 share.

use crate::native::assembler::{Assembler, Register, Source};

/// A machine that computes on registers alone, one of which always reads as zero.
pub trait LoadStore: Assembler {
    const ZERO: Register;

    /// A register that holds `source`: its own, `ZERO`, or else `spare`, once it is loaded.
    fn in_register(&mut self, source: Source, spare: Register) -> Register {
        match source {
            Source::Register(register) => register,
            Source::Immediate(0) => Self::ZERO,
            _ => {
                self.copy(spare, source);
                spare
            }
        }
    }
}
