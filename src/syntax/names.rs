//! The names that the interpreter itself looks for. They are interned first, in this order.

use crate::memory::{Heap, Symbol, Symbols, Value};
use crate::sys::Table;

macro_rules! known {
    ($($name:ident $text:literal,)*) => {
        #[derive(Clone, Copy, PartialEq, PartialOrd)]
        #[repr(u8)]
        pub enum Known { $($name),* }

        const COUNT: usize = [$(Known::$name),*].len();
        const TEXTS: &str = concat!($($text, " "),*);
    };
}

known! {
    // The original's keywords: always the form at the head of a list.
    Quote "quote", If "if", Define "define", Lambda "lambda", Let "let", LetStar "let*",
    LetValues "let-values", LetStarValues "let*-values", Set "set!", Cond "cond", When "when",
    Case "case", And "and", Or "or", Begin "begin", Do "do",
    DefineRecordType "define-record-type", Pmatch "pmatch",
    // Keywords that yield to a program's own bindings.
    Letrec "letrec", LetrecStar "letrec*", Unless "unless", Quasiquote "quasiquote",
    // Parts of forms.
    Else "else", Arrow "=>", Guard "guard", Dollar "$", Wildcard "_",
    Unquote "unquote", UnquoteSplicing "unquote-splicing",
    // What errors name as the form or operation, when it has no name.
    Call "call",
    // Procedures that forms expand into.
    Append "append", IsEqual "equal?", ListToVector "list->vector",
    MakeRecordType "%record-type", MakeRecordProcedure "%record-procedure",
    MatchRecord "%match-record", MatchField "%match-field", NoMatch "%no-match",
    RestOfValues "%rest-of-values", CountValues "%count-values",
    // Procedures that the VM treats apart.
    Apply "apply", Load "load", List "list", Min "min", Max "max",
    // Procedures with opcodes.
    NthValue "%nth-value", Add "+", Subtract "-", Multiply "*", Quotient "quotient",
    Remainder "remainder", BitAnd "bit-and", BitOr "bit-or", BitXor "bit-xor",
    Shift "arithmetic-shift", Cons "cons", Car "car", Cdr "cdr", SetCar "set-car!",
    SetCdr "set-cdr!", ByteRef "bytevector-u8-ref", ByteSet "bytevector-u8-set!",
    ByteLength "bytevector-length", VectorRef "vector-ref", VectorSet "vector-set!",
    VectorLength "vector-length", IsEq "eq?", Equals "=", Less "<", Greater ">", LessOrEqual "<=",
    GreaterOrEqual ">=", Not "not",
    IsNull "null?", IsZero "zero?", IsEof "eof?", IsPair "pair?", IsSymbol "symbol?",
    IsInteger "integer?",
}

impl Known {
    pub fn intern_all(symbols: &mut Symbols, heap: &mut Heap) {
        for text in Table::new(TEXTS.as_bytes(), b' ') {
            symbols.intern(heap, text);
        }
    }

    pub fn of(symbol: Symbol) -> Option<Self> {
        // SAFETY: the variants are numbered from 0.
        (symbol.index() < COUNT).then(|| unsafe { core::mem::transmute(symbol.index() as u8) })
    }

    pub const fn symbol(self) -> Symbol {
        Symbol::at(self as u16)
    }

    pub fn is_keyword(self) -> bool {
        self <= Self::Quasiquote
    }

    pub fn is_new_keyword(self) -> bool {
        self >= Self::Letrec && self.is_keyword()
    }
}

impl From<Known> for Value {
    fn from(known: Known) -> Self {
        known.symbol().into()
    }
}
