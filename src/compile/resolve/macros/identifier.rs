//! Names: symbols, and the aliases that macros make of them.

use super::super::syntax::malformed;
use super::Macro;
use crate::code::{Expr, address_of, at};
use crate::error::Result;
use crate::memory::{Symbol, Tag, Value};
use core::cell::Cell;
use core::num::NonZeroI64;

/// A tag that no value has, on the address of an `Alias`.
const ALIAS: i64 = 6;
/// In the rules of a global macro, an alias is its symbol, with a number from this bit up that
/// tells it from other aliases of that symbol.
const KEPT_SHIFT: u32 = 32;

const _: () = assert!(Tag::BITS + Symbol::BITS <= KEPT_SHIFT);

pub struct Alias {
    pub parent: Identifier,
    pub origin: &'static Macro,
    symbol: Symbol,
    /// Its innermost binding, counted from 1, as a symbol has in the symbol table.
    pub local: Cell<u32>,
}

impl Alias {
    pub fn new(parent: Identifier, origin: &'static Macro) -> Self {
        Self { parent, origin, symbol: parent.symbol(), local: Cell::new(0) }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub struct Identifier(NonZeroI64);

impl Identifier {
    pub fn new(datum: Value) -> Option<Self> {
        let is_alias = datum.raw() & Tag::MASK as i64 == ALIAS;
        (is_alias || datum.has_tag(Tag::Symbol)).then(|| Self::from_bits(datum.raw()))
    }

    pub fn of(datum: Value) -> Result<Self> {
        Self::new(datum).ok_or_else(malformed)
    }

    /// `bits` has the tag of a symbol or of an alias.
    fn from_bits(bits: i64) -> Self {
        // SAFETY: neither tag is 0.
        Self(unsafe { NonZeroI64::new_unchecked(bits) })
    }

    pub fn alias(self) -> Option<&'static Alias> {
        let is_alias = self.0.get() & (ALIAS ^ Tag::Symbol as i64) != 0;
        // SAFETY: `From<&Alias>` made the word, and an alias outlives the forms that hold it.
        is_alias.then(|| unsafe { at((self.0.get() - ALIAS) as u32) })
    }

    /// The name that it has in the end, under all its renamings.
    #[inline(never)] // A call is half the size.
    pub fn symbol(self) -> Symbol {
        let own = Symbol::at(self.0.get() as u32 >> Tag::BITS);
        self.alias().map_or(own, |alias| alias.symbol)
    }

    /// Its symbol, as a constant.
    pub fn quoted(self) -> Expr {
        Expr::small(self.symbol().into())
    }

    /// A form of it that outlives its expansion. That does for a global macro's rules, where all
    /// that nothing in the rules binds is global.
    pub fn kept(self) -> Self {
        self.alias().map_or(self, |alias| {
            let symbol = Value::from(alias.symbol).raw();
            Self::from_bits(i64::from(address_of(alias)) << KEPT_SHIFT | symbol)
        })
    }
}

impl From<&Alias> for Identifier {
    fn from(alias: &Alias) -> Self {
        Self::from_bits(i64::from(address_of(alias)) | ALIAS)
    }
}

impl From<Identifier> for Value {
    fn from(identifier: Identifier) -> Self {
        // SAFETY: the word is no pointer, and leaves the resolver only through `symbol`.
        unsafe { Self::from_raw(identifier.0.get()) }
    }
}
