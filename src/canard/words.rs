//! The list of built-in words, in any order. `builtins.rs` says what they do.

use super::arena::BOTTOM;

/// Each word has a cell of `[BUILTIN][its number]` at the bottom of the arena.
pub const CELL_BYTES: u64 = 2;
pub const MAX_OPERANDS: usize = 4;

macro_rules! words {
    ($($word:ident $($name:literal)? ($operands:literal),)*) => {
        #[derive(Clone, Copy, PartialEq)]
        #[repr(u8)]
        pub enum Word { $($word),* }

        /// Indexed by number.
        pub const ALL: &[Word] = &[$(Word::$word),*];
        const OPERAND_COUNTS: &[u8] = &[$($operands),*];
        /// Each is followed by a space. A word that programs cannot name has an empty one.
        pub const NAMES: &str = concat!($($($name,)? " ",)*);

        const _: () = assert!($(matches!($operands, 0..=MAX_OPERANDS))&&*);
    };
}

// Each with its name, and how many operands it takes from the stack.
words! {
    Drop "%v" (1), Dup "%0" (1), Over "%1" (2), Swap "%x" (2), Rotate "%r" (3), RotateBack "%R" (3),

    Add "i+" (2), And "i&" (2), Or "i|" (2), Xor "i^" (2), Negate "i-" (1), Complement "i~" (1),
    ShiftLeft "i<<" (2), ShiftRight "i>>" (2), ShiftRightLogical "i>>>" (2),

    Run "." (1), Choose "?" (3), ToReturns "r<" (1), FromReturns "r>" (0), EndCallback (0),

    Load1 "@1" (1), Load2 "@2" (1), Load4 "@4" (1), Load8 "@8" (1),
    Store1 "=1" (2), Store2 "=2" (2), Store4 "=4" (2), Store8 "=8" (2),

    Allocate ":v" (1), Cons "::" (2), SwappedCons ":$:" (2), Constant "/:k" (1), Stub "$<@" (1),
    Follow "!<" (1), Uncons ":^" (1), IsCons "cons?" (1), IsNil "nil?" (1),

    GetTable "@>" (0), SetTable "@<" (1), Matcher "@:k" (2), MatchSymbol "@?k" (3),
    MatchHex "@<x" (1), MatchOctal "@<o" (1), MatchQuoted "@<'" (1), Resolve (1),

    Reader "$<" (4), Main "main" (0),
    Buffer "|:" (1), Available "|=" (1), Take "|." (1), Peek "|?" (1), Refill "|<" (2),

    Call0 "&0" (1), Call1 "&1" (2), Call2 "&2" (3), Call3 "&3" (4),
    Read "&read" (3), Write "&write" (3), Open "&open" (3), Close "&close" (1), Stat "&stat" (2),
    Exit "&exit" (1),
}

impl Word {
    pub const fn address(self) -> u64 {
        BOTTOM + CELL_BYTES * self as u64
    }

    pub fn operand_count(self) -> usize {
        OPERAND_COUNTS[self as usize].into()
    }
}
