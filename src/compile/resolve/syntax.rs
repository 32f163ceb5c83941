//! Taking a form apart. Whatever is not as expected is `Message::Malformed`.

use super::macros::Identifier;
use crate::error::{Failed, Message, Result};
use crate::memory::{Pair, Value};
use crate::syntax::Known;

/// Operands, clauses, bindings or parameters in one form.
pub const MAX_ITEMS: usize = 10_000;
pub const MAX_BODY_FORMS: usize = 100_000;

pub fn malformed() -> Failed {
    Message::Malformed.into()
}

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

    /// Passes the next item, if there is one. Gives its pair, which also tells where it was read.
    pub fn advance(&mut self) -> Option<Pair> {
        let cell = self.0.as_pair()?;
        self.0 = cell.cdr();
        Some(cell)
    }

    /// The same, for an item that must be there.
    pub fn cell(&mut self) -> Result<Pair> {
        let cell = pair(self.0)?;
        self.0 = cell.cdr();
        Ok(cell)
    }

    pub fn datum(&mut self) -> Result<Value> {
        self.cell().map(Pair::car)
    }

    /// Enters the next item, which is to be a list.
    pub fn list(&mut self) -> Result<Self> {
        self.datum().map(Self)
    }

    pub fn name(&mut self) -> Result<Identifier> {
        Identifier::of(self.datum()?)
    }

    /// The cell of the one item that is left.
    pub fn only(self) -> Result<Pair> {
        self.0.as_pair().filter(|cell| cell.cdr() == Value::NIL).ok_or_else(malformed)
    }

    pub fn end(self) -> Result<()> {
        if self.is_empty() { Ok(()) } else { Err(malformed()) }
    }

    /// Passes the next item if it is this word, and says whether it was.
    pub fn skip(&mut self, word: Known) -> bool {
        self.peek().is_some_and(|next| known(next) == Some(word)) && self.advance().is_some()
    }

    /// How many items are left in what is to be a proper list.
    pub fn count(self, limit: usize) -> Result<usize> {
        let Some(length) = self.0.length() else { return Err(malformed()) };
        within(length, limit)
    }

    /// How many items are left in a list that may have a dot, but no cycle.
    pub fn count_to_dot(self) -> Result<usize> {
        let Some((count, _)) = self.0.list_end() else { return Err(malformed()) };
        Ok(count)
    }

    /// The items of what is to be a proper list of at most `MAX_ITEMS`.
    pub fn items(self) -> Result<impl Iterator<Item = Value>> {
        self.count(MAX_ITEMS).map(|_| self.0.items())
    }

    /// For a list of parameters, which may end in a dot and a name: how many come before the dot.
    pub fn count_formals(self) -> Result<usize> {
        match self.0.list_end() {
            Some((count, tail)) if tail == Value::NIL || Identifier::new(tail).is_some() => {
                within(count, MAX_ITEMS)
            }
            _ => Err(malformed()),
        }
    }

    /// Checks that each item is a name, in a list that has been counted.
    pub fn check_names(self) -> Result<()> {
        for item in self.0.items() {
            Identifier::of(item)?;
        }
        Ok(())
    }
}

pub fn pair(datum: Value) -> Result<Pair> {
    datum.as_pair().ok_or_else(malformed)
}

pub fn within(count: usize, limit: usize) -> Result<usize> {
    let message =
        if limit == MAX_BODY_FORMS { Message::TooManyForms } else { Message::TooManyItems };
    if count <= limit { Ok(count) } else { Err(message.into()) }
}

/// Which word of the language `datum` is, whichever macro brought it in.
pub fn known(datum: Value) -> Option<Known> {
    Known::of(Identifier::new(datum)?.symbol())
}
