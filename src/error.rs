//! What can go wrong, as plain data. `cli::report` puts it into words.

use crate::memory::{Full, Kind, Symbol, Value};
use crate::sys::{Errno, Table};
use core::num::NonZeroU64;

macro_rules! messages {
    ($($(#[$doc:meta])* $name:ident $template:literal,)*) => {
        #[derive(Clone, Copy, PartialEq, PartialOrd)]
        #[cfg_attr(test, derive(Debug))]
        #[repr(u8)]
        pub enum Message { $($(#[$doc])* $name),* }

        const COUNT: usize = [$(Message::$name),*].len();
        const TEMPLATES: &str = concat!($($template, "\n"),*);
    };
}

// In a template, `~v` is the error's value, and `~t` the same without quotes. The other directives
// show its detail: `~n` as a number, `~a` as a count of arguments, `~y` as a symbol, `~k` as a
// `Kind`, `~e` as an errno and `~p` as a position.
messages! {
    /// The program called `error`, which has written the first line.
    Raised "",
    WrongType "expected ~k, got ~v",
    WrongRecord "expected a record of type ~y, got ~v",
    NotList "expected a list, got ~v",
    NotProcedure "expected a procedure, got ~v",
    NotSize "expected a size, got ~v",
    NotMark "expected a mark of the selected heap, got ~v",
    NotInt32 "expected an integer of 32 bits, got ~v",
    OutOfRange "index ~v is out of range for length ~n",
    StartAfterEnd "start ~n is after end ~v",
    TooShort "expected room for ~v bytes, got ~n",
    DivisionByZero "division of ~v by zero",
    WrongCount "expected ~a, got ~v",
    TooFew "expected at least ~a, got ~v",
    TooMany "expected at most ~a, got ~v",
    MissingArgument "too few arguments for ~v",
    TooDeep "data is circular or nested too deeply",
    CannotRead "cannot read ~t: ~e",
    CannotWrite "cannot write ~t: ~e",

    // From here on, a message does not follow the name of an operation.
    ValueCount "let-values: expected ~n values, got ~v",
    Unbound "unbound variable: ~v",
    NoValueYet "~v is used before it has a value",
    NoMatch "pmatch: no clause matches ~v",
    CannotPrint "cannot write to standard output: ~e",
    Utf16 "cannot read ~t: it is UTF-16; save it as UTF-8",

    HeapFull "heap exhausted (256 MiB)",
    ScratchFull "scratch heap exhausted (128 MiB)",
    StaticsFull "statics exhausted (2 MiB of symbol names and record types)",
    SymtabFull "symtab full (65536 symbols)",
    ReadbufFull "cannot read ~t: too large for readbuf (16 MiB in all, in 4096 files)",
    CodeFull "code region full (37 MiB)",
    StackOverflow "stack overflow (48 MiB)",
    LoadTooDeep "load: files nested over 200 deep",

    Unclosed "list is never closed",
    UnclosedNested "list is never closed, nor the one at ~p",
    UnclosedString "string is never closed",
    UnclosedComment "#| comment is never closed",
    Unfinished "expected a datum before the end of the file",
    UnexpectedClose "unexpected closing bracket",
    WrongClose "this bracket is closed by the other kind at ~p",
    MissingDatum "expected a datum after this",
    MisplacedDot "expected a list, a dot, one datum and a closing bracket",
    BadSymbol "a symbol cannot hold this character: ~v",
    BadNumber "bad number: ~t",
    BadToken "unknown syntax: ~t",
    BadEscape "bad escape in a string",
    NestedTooDeeply "source is nested over 10000 deep",

    Malformed "malformed ~y: ~v",
    MalformedClause "malformed ~y clause: ~v",
    TooManyItems "over 10000 operands, clauses or variables in one form",
    TooManyForms "over 100000 forms in one body",
    TooLarge "procedure is too large: too many live variables",

    Extension "~v is an extension, which --strict refuses",
    ExtensionSyntax "~t is an extension, which --strict refuses",
    Crlf "the CRLF line ends of ~t are an extension, which --strict refuses",
    InnerDefine "inner define is an extension, which --strict refuses",
}

impl Message {
    pub fn from_index(index: usize) -> Self {
        // SAFETY: the variants are numbered from 0.
        unsafe { core::mem::transmute(index.min(COUNT - 1) as u8) }
    }

    pub fn template(self) -> &'static [u8] {
        Table::line(TEMPLATES, self as usize)
    }

    pub fn about(self, value: impl Into<Value>) -> Error {
        Error { head: NonZeroU64::MIN | (self as u64) << Error::MESSAGE_SHIFT, value: value.into() }
    }

    /// Whether more text could cure it.
    pub fn means_incomplete(self) -> bool {
        (Self::Unclosed..=Self::Unfinished).contains(&self)
    }

    pub fn follows_operation(self) -> bool {
        (Self::WrongType..=Self::CannotWrite).contains(&self)
    }

    pub fn is_about_arity(self) -> bool {
        (Self::WrongCount..=Self::TooMany).contains(&self)
    }
}

/// An offset into the source text, counted from 1. The prelude has none.
#[derive(Clone, Copy, PartialEq)]
#[cfg_attr(test, derive(Debug))]
pub struct Position(pub u32);

impl Position {
    pub const NONE: Self = Self(0);
    pub const BITS: u32 = 25;
}

/// Building one never allocates. Its value is not a root, so report it before the next collection.
///
/// It is two plain words, because every `?` copies it, and copying padded fields takes far more code.
#[derive(Clone, Copy)]
#[cfg_attr(test, derive(Debug))]
pub struct Error {
    /// From the lowest bit: a 1, the message, the position and the detail.
    head: NonZeroU64,
    pub value: Value,
}

pub type Result<T, E = Error> = core::result::Result<T, E>;

impl Error {
    const MESSAGE_SHIFT: u32 = 1;
    const POSITION_SHIFT: u32 = 8;
    const DETAIL_SHIFT: u32 = Self::POSITION_SHIFT + Position::BITS;

    pub fn wrong_type(expected: Kind, value: Value) -> Self {
        Message::WrongType.about(value).with(expected as usize)
    }

    pub fn message(self) -> Message {
        Message::from_index(usize::from(self.head.get() as u8 >> Self::MESSAGE_SHIFT))
    }

    pub fn is(self, message: Message) -> bool {
        self.head.get() as u8 >> Self::MESSAGE_SHIFT == message as u8
    }

    pub fn detail(self) -> usize {
        (self.head.get() >> Self::DETAIL_SHIFT) as usize
    }

    /// Of an error that no instruction made. For the others, the VM's frames tell the place.
    pub fn position(self) -> Position {
        Position((self.head.get() >> Self::POSITION_SHIFT) as u32 % (1 << Position::BITS))
    }

    /// Gives it its detail, once.
    pub fn with(self, detail: usize) -> Self {
        Self { head: self.head | (detail as u64) << Self::DETAIL_SHIFT, ..self }
    }

    /// Gives it its position, once.
    pub fn at(self, position: Position) -> Self {
        Self { head: self.head | u64::from(position.0) << Self::POSITION_SHIFT, ..self }
    }

    pub fn naming(self, symbol: Symbol) -> Self {
        self.with(symbol.index())
    }

    pub fn because(self, errno: Errno) -> Self {
        self.with(errno.0)
    }
}

impl From<Message> for Error {
    fn from(message: Message) -> Self {
        message.about(Value::fixnum(0))
    }
}

/// Whoever can collect does so on this error and tries again, before it counts.
impl From<Full> for Error {
    fn from(_: Full) -> Self {
        Message::HeapFull.into()
    }
}
