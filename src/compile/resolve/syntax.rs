//! Taking a form apart. Whatever is not as expected is `None`.

use super::Resolver;
use crate::error::Message;
use crate::memory::{Pair, Symbol, Value};
use crate::syntax::Known;

/// Operands, clauses, bindings or parameters in one form.
pub const MAX_ITEMS: usize = 10_000;
pub const MAX_BODY_FORMS: usize = 100_000;

/// The rest of a form.
#[derive(Clone, Copy)]
pub struct Cursor(pub Value);

impl Cursor {
    pub fn is_empty(self) -> bool {
        self.0 == Value::NIL
    }

    pub fn peek(self) -> Option<Value> {
        self.0.as_pair().map(Pair::car)
    }

    /// The pair that holds the next item, which also tells where that was read.
    #[inline(never)]
    pub fn cell(&mut self) -> Option<Pair> {
        let cell = self.0.as_pair()?;
        self.0 = cell.cdr();
        Some(cell)
    }

    /// The cell of the one item that is left.
    #[inline(never)]
    pub fn last(mut self) -> Option<Pair> {
        let cell = self.cell()?;
        self.end().map(|()| cell)
    }

    /// Enters the next item, which is to be a list.
    #[inline(never)]
    pub fn list(&mut self) -> Option<Self> {
        Some(Self(self.cell()?.car()))
    }

    #[inline(never)]
    pub fn name(&mut self) -> Option<Symbol> {
        self.cell()?.car().as_symbol()
    }

    pub fn end(self) -> Option<()> {
        if self.is_empty() { Some(()) } else { None }
    }
}

impl Resolver<'_> {
    /// How many items are left in what is to be a proper list.
    #[inline(never)]
    pub(super) fn count(&mut self, cursor: Cursor, limit: usize) -> Option<usize> {
        self.within(cursor.0.length()?, limit)
    }

    #[inline(never)]
    pub(super) fn within(&mut self, count: usize, limit: usize) -> Option<usize> {
        let message =
            if limit == MAX_BODY_FORMS { Message::TooManyForms } else { Message::TooManyItems };
        if count <= limit { Some(count) } else { self.refuse(message) }
    }
}

/// The form, if `datum` is a list that starts with `keyword`.
pub fn form_of(datum: Value, keyword: Known) -> Option<Pair> {
    datum.as_pair().filter(|form| form.car() == keyword.into())
}

/// The `x` of `(keyword x)`.
#[inline(never)]
pub fn operand_of(datum: Value, keyword: Known) -> Option<Pair> {
    Cursor(form_of(datum, keyword)?.cdr()).last()
}
