//! The names that the interpreter itself looks for. They are interned first, in this order.

use crate::memory::{Symbol, Value};

/// How a keyword gives way to a program's own use of its name.
#[derive(Clone, Copy, PartialEq)]
pub enum Keyword {
    /// It never does: it is always the form at the head of a list.
    Original,
    /// To a local binding, and to a global definition above its use.
    Extension,
    /// As an extension does, and also to a later definition.
    Library,
}

impl Keyword {
    pub fn of(symbol: Symbol) -> Option<Self> {
        Known::of(symbol)?.keyword()
    }
}

macro_rules! known {
    ($($name:ident $(: $keyword:ident)? = $text:expr,)*) => {
        #[derive(Clone, Copy, PartialEq)]
        #[repr(u8)]
        pub enum Known { $($name),* }

        const COUNT: usize = [$(Known::$name),*].len();

        impl Known {
            /// A space ends each. The binary holds only a packed copy.
            pub const NAMES: &[u8] = concat!($($text, " "),*).as_bytes();

            pub fn keyword(self) -> Option<Keyword> {
                match self {
                    $(Self::$name => None$(.or(Some(Keyword::$keyword)))?,)*
                }
            }
        }
    };
}

known! {
    Quote: Original = "quote", If: Original = "if", Define: Original = "define",
    Lambda: Original = "lambda", Let: Original = "let", LetStar: Original = "let*",
    LetValues: Original = "let-values", LetStarValues: Original = "let*-values",
    Set: Original = "set!", Cond: Original = "cond", When: Original = "when",
    Case: Original = "case", And: Original = "and", Or: Original = "or", Begin: Original = "begin",
    Do: Original = "do", DefineRecordType: Original = "define-record-type",
    Pmatch: Original = "pmatch",
    Letrec: Extension = "letrec", LetrecStar: Extension = "letrec*", Unless: Extension = "unless",
    Quasiquote: Extension = "quasiquote",
    DefineSyntax: Library = "define-syntax", LetSyntax: Library = "let-syntax",
    LetrecSyntax: Library = "letrec-syntax", SyntaxError: Library = "syntax-error",
    DefineValues: Library = "define-values", CondExpand: Library = "cond-expand",
    // Parts of forms.
    Else = "else", Arrow = "=>", Guard = "guard", Dollar = "$", Wildcard = "_",
    Unquote = "unquote", UnquoteSplicing = "unquote-splicing", SyntaxRules = "syntax-rules",
    Ellipsis = "...", Library = "library", Scheme1 = "scheme1",
    Architecture = env!("SCHEME1_ARCHITECTURE"),
    // What errors name as the form or operation, when it has no name.
    Call = "call",
    // Procedures that forms expand into, or that the engine calls.
    Append = "append", ListToVector = "list->vector", MakeRecordType = "%record-type",
    MakeRecordProcedure = "%record-procedure", MatchRecord = "%match-record",
    MatchField = "%match-field", NoMatch = "%no-match", RestOfValues = "%rest-of-values",
    CountValues = "%count-values", DefineGlobal = "%define", DefineBuiltin = "%define-builtin",
    Count = "%count",
    ArenaSteps = "%arena-steps", Signal = "%signal", MemberBy = "%member", AssocBy = "%assoc",
    // What closes files on the way out of other procedures, which are not to blame if that fails.
    CleanUp = "%clean-up",
    // What `display` needs to find its port.
    IsPort = "port?",
    // Procedures that `--check` looks into.
    Load = "load", Eval = "eval", Format = "format",
    // What the prelude asks of the kernel.
    Chdir = "chdir", ClockGettime = "clock_gettime", CloseRange = "close_range", Dup3 = "dup3",
    Fchmod = "fchmod", Fchmodat = "fchmodat", Fcntl = "fcntl", Getcwd = "getcwd",
    Getdents64 = "getdents64", Linkat = "linkat", Mkdirat = "mkdirat", Newfstatat = "newfstatat",
    Pipe2 = "pipe2", Readlinkat = "readlinkat", Renameat2 = "renameat2", Symlinkat = "symlinkat",
    Unlinkat = "unlinkat", DirectoryFlag = "O_DIRECTORY", ModeOffset = "st_mode",
    // Procedures with opcodes.
    NthValue = "%nth-value", Add = "+", Subtract = "-", Multiply = "*", Quotient = "quotient",
    Remainder = "remainder", BitAnd = "bit-and", BitOr = "bit-or", BitXor = "bit-xor",
    BitNot = "bit-not", Shift = "arithmetic-shift", Min = "min", Max = "max", Cons = "cons",
    Car = "car", Cdr = "cdr", SetCar = "set-car!", SetCdr = "set-cdr!", List = "list",
    Values = "values", ByteRef = "bytevector-u8-ref", ByteSet = "bytevector-u8-set!",
    ByteLength = "bytevector-length", StringSet = "string-set!", StringLength = "string-length",
    Vector = "vector", VectorRef = "vector-ref", VectorSet = "vector-set!",
    VectorLength = "vector-length", IsEq = "eq?", IsEqual = "equal?", Equals = "=", Less = "<",
    Greater = ">", LessOrEqual = "<=", GreaterOrEqual = ">=", Not = "not", IsNull = "null?",
    IsZero = "zero?", IsEof = "eof?", IsPair = "pair?", IsSymbol = "symbol?",
    IsInteger = "integer?", IsString = "string?", IsVector = "vector?", Divide = "/",
    ThisFrame = "%frame",
}

impl Known {
    pub fn of(symbol: Symbol) -> Option<Self> {
        // SAFETY: the variants are numbered from 0.
        (symbol.index() < COUNT).then(|| unsafe { core::mem::transmute(symbol.index() as u8) })
    }

    pub const fn symbol(self) -> Symbol {
        Symbol::at(self as u32)
    }
}

impl From<Known> for Value {
    fn from(known: Known) -> Self {
        known.symbol().into()
    }
}
