//! The tagged word.

use super::Symbol;

/// One word, with its tag in the low three bits.
#[derive(Clone, Copy, PartialEq, Eq)]
#[cfg_attr(test, derive(Debug))]
#[repr(transparent)]
pub struct Value(u64);

#[derive(Clone, Copy)]
#[cfg_attr(debug_assertions, derive(Debug))]
pub enum Tag {
    /// 61 bits, signed.
    Fixnum = 0,
    /// The address of `[car][cdr]`.
    Pair = 1,
    /// An index into the symbol table.
    Symbol = 2,
    /// The address of a header word.
    Object = 3,
    Immediate = 4,
}

impl Tag {
    pub const BITS: u32 = 3;
    pub const MASK: u64 = (1 << Self::BITS) - 1;
}

/// A value's type: its tag, or for an object `FIRST_OBJECT` plus the type in its header.
#[derive(Clone, Copy, PartialEq)]
#[cfg_attr(debug_assertions, derive(Debug))]
pub enum Kind {
    Fixnum = 0,
    Pair = 1,
    Symbol = 2,
    Bytes = 5,
    Closure,
    Primitive,
    RecordType,
    Record,
    Values,
    Vector,
}

impl Kind {
    pub const FIRST_OBJECT: u8 = Kind::Bytes as u8;

    /// The low byte of the header of an object of this kind.
    pub const fn header_type(self) -> u8 {
        self as u8 - Self::FIRST_OBJECT
    }
}

impl Value {
    pub const FALSE: Self = Self::tagged(0, Tag::Immediate);
    pub const TRUE: Self = Self::tagged(1, Tag::Immediate);
    pub const NIL: Self = Self::tagged(2, Tag::Immediate);
    pub const UNSPECIFIED: Self = Self::tagged(3, Tag::Immediate);
    /// What a variable holds before it has a value. No program ever sees it.
    pub const UNBOUND: Self = Self::tagged(4, Tag::Immediate);
    pub const EOF: Self = Self::tagged(5, Tag::Immediate);
    /// What a primitive's function gives after a failure. No program ever sees it.
    pub const FAILED: Self = Self::tagged(6, Tag::Immediate);

    const fn tagged(payload: u64, tag: Tag) -> Self {
        Self(payload << Tag::BITS | tag as u64)
    }

    /// # Safety
    /// If the word is a pointer or a symbol, it must have come from `raw`.
    pub const unsafe fn from_raw(word: i64) -> Self {
        Self(word as u64)
    }

    /// # Safety
    /// A pair or an object, as `tag` says, must lie at `address` for as long as the value is used.
    pub unsafe fn at(address: usize, tag: Tag) -> Self {
        Self::pointer(address, tag)
    }

    pub(super) fn pointer(address: usize, tag: Tag) -> Self {
        Self(address as u64 + tag as u64)
    }

    /// Wraps to 61 bits.
    pub const fn fixnum(number: i64) -> Self {
        Self::tagged(number as u64, Tag::Fixnum)
    }

    pub const fn raw(self) -> i64 {
        self.0 as i64
    }

    /// The word without its tag: for a pair or an object, its address.
    pub fn address(self) -> usize {
        (self.0 & !Tag::MASK) as usize
    }

    #[inline(always)]
    pub fn has_tag(self, tag: Tag) -> bool {
        // Written as a subtraction, which the address calculation that usually follows can share.
        self.0.wrapping_sub(tag as u64) & Tag::MASK == 0
    }

    pub fn is_pointer(self) -> bool {
        self.0 & 1 == 1
    }

    pub fn is_true(self) -> bool {
        self != Self::FALSE
    }

    /// Whether `<` and its kin accept it: a lexer's end marker compares as its raw word.
    pub fn is_ordered(self) -> bool {
        self.has_tag(Tag::Fixnum) || self == Self::FALSE || self == Self::EOF
    }

    pub fn is_procedure(self) -> bool {
        self.as_closure().is_some() || self.as_primitive().is_some()
    }

    /// Whether `equal?` looks at values inside it.
    #[inline(always)]
    pub fn has_parts(self) -> bool {
        self.as_pair().is_some() || self.as_vector().is_some() || self.as_record().is_some()
    }

    /// A `Kind`, as a number.
    #[inline(always)]
    pub fn kind(self) -> u8 {
        match self.header() {
            Some(header) => (header as u8).wrapping_add(Kind::FIRST_OBJECT),
            None => (self.0 & Tag::MASK) as u8,
        }
    }

    #[inline(always)]
    pub fn as_fixnum(self) -> Option<i64> {
        self.has_tag(Tag::Fixnum).then_some(self.raw() >> Tag::BITS)
    }

    pub fn as_symbol(self) -> Option<Symbol> {
        self.has_tag(Tag::Symbol).then_some(Symbol((self.0 >> Tag::BITS) as u32))
    }
}

/// A value known to be a fixnum.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Fixnum(Value);

impl Fixnum {
    pub fn get(self) -> i64 {
        self.0.raw() >> Tag::BITS
    }
}

/// `number` shifted left by `count`, or right if that is negative.
#[inline(always)]
pub fn shift(number: i64, count: i64) -> i64 {
    match count {
        64.. => 0,
        0.. => number << count,
        _ => number >> count.max(-63).unsigned_abs(),
    }
}

impl From<bool> for Value {
    fn from(truth: bool) -> Self {
        Self::tagged(truth.into(), Tag::Immediate)
    }
}

impl From<i64> for Value {
    fn from(number: i64) -> Self {
        Self::fixnum(number)
    }
}

impl From<usize> for Value {
    fn from(count: usize) -> Self {
        Self::fixnum(count as i64)
    }
}

impl From<u8> for Value {
    fn from(byte: u8) -> Self {
        Self::fixnum(byte.into())
    }
}

impl From<()> for Value {
    fn from((): ()) -> Self {
        Self::UNSPECIFIED
    }
}

impl From<Symbol> for Value {
    fn from(symbol: Symbol) -> Self {
        Self::tagged(symbol.0.into(), Tag::Symbol)
    }
}
