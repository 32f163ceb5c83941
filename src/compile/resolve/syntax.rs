//! Taking a form apart. Whatever is not as expected is `Malformed`.

use super::{Resolved, Stop};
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
    pub fn cell(&mut self) -> Resolved<Pair> {
        let cell = self.0.as_pair().ok_or(Stop::Malformed)?;
        self.0 = cell.cdr();
        Ok(cell)
    }

    /// The cell of the one item that is left.
    #[inline(never)]
    pub fn last(mut self) -> Resolved<Pair> {
        let cell = self.cell()?;
        self.end().map(|()| cell)
    }

    /// Enters the next item, which is to be a list.
    #[inline(never)]
    pub fn list(&mut self) -> Resolved<Self> {
        Ok(Self(self.cell()?.car()))
    }

    #[inline(never)]
    pub fn name(&mut self) -> Resolved<Symbol> {
        name(self.cell()?.car())
    }

    pub fn end(self) -> Resolved<()> {
        if self.is_empty() { Ok(()) } else { Err(Stop::Malformed) }
    }

    /// How many items are left in what is to be a proper list.
    #[inline(never)]
    pub fn count(self, limit: usize) -> Resolved<usize> {
        within(self.0.length().ok_or(Stop::Malformed)?, limit)
    }
}

pub fn name(datum: Value) -> Resolved<Symbol> {
    datum.as_symbol().ok_or(Stop::Malformed)
}

pub fn within(count: usize, limit: usize) -> Resolved<usize> {
    let message =
        if limit == MAX_BODY_FORMS { Message::TooManyForms } else { Message::TooManyItems };
    if count <= limit { Ok(count) } else { Err(Stop::Limit(message)) }
}

/// The `x` of `(keyword x)`.
#[inline(never)]
pub fn operand_of(datum: Value, keyword: Known) -> Option<Pair> {
    let form = datum.as_pair().filter(|form| form.car() == keyword.into())?;
    Cursor(form.cdr()).last().ok()
}
