//! `syntax-rules`.
//!
//! Hygiene comes from renaming: each use of a macro turns every name in its template into a fresh
//! *alias*. A binding of an alias captures only that alias. One that nothing binds means what its
//! parent meant where the macro was defined. Expansions and their aliases lie in borrowed memory,
//! and are gone once the form is resolved.

mod definition;
mod expansions;
mod identifier;
mod patterns;
mod templates;

pub use definition::Macro;
pub use expansions::Expansions;
pub use identifier::Identifier;

use super::Resolver;
use super::nodes::push;
use super::syntax::{Cursor, known, pair};
use crate::error::{Message, Position, Result};
use crate::memory::{Pair, Value};
use crate::syntax::Known;

/// What a pattern variable stands for.
#[derive(Clone, Copy)]
pub struct Substitution {
    name: Identifier,
    /// With a `depth`, a list of what it stands for in each repetition.
    value: Value,
    /// How many ellipses it is under.
    depth: u32,
    /// A list of the patterns that those ellipses follow, from the outermost.
    repeated: Value,
    /// Where `value` was read.
    position: Position,
    /// Whether `value` is only what is left of a list that an ellipsis is stepping through.
    is_driver: bool,
}

/// One use of a macro.
struct Use<'r, 'a> {
    resolver: &'r mut Resolver<'a>,
    definition: &'static Macro,
    /// A list of the aliases that it has made.
    aliases: Value,
    /// Within `(... template)`, an ellipsis is a name like any other.
    is_escaped: bool,
    /// Of what `instantiate` gave last: an operand's own position, or else that of the use.
    position: Position,
}

impl Resolver<'_> {
    /// Gives what `form` stands for. The expansion lasts until it is released.
    pub(super) fn expand(&mut self, definition: &'static Macro, form: Pair) -> Result<Value> {
        self.expansions.count_step()?;
        let outer = self.position;
        self.move_to(form);
        let (aliases, position) = (Value::NIL, self.position);
        let mut this = Use { resolver: self, definition, aliases, is_escaped: false, position };
        let expansion = this.apply_first_rule(form)?;
        self.position = outer;
        Ok(expansion)
    }

    /// A vector's items, as a list among the expansions.
    pub(super) fn items_of(&mut self, vector: Value) -> Result<Value> {
        let mut list = Value::NIL;
        for item in vector.contents().iter().rev() {
            list = self.expansions.cons(item.get(), list, self.position)?;
        }
        Ok(list)
    }
}

impl Use<'_, '_> {
    fn apply_first_rule(&mut self, form: Pair) -> Result<Value> {
        for rule in self.definition.rules.clauses().0.items() {
            let rule = pair(rule)?;
            self.resolver.substitutions.truncate(0);
            // A pattern's first item stands for the keyword, and is ignored.
            if self.matches(pair(rule.car())?.cdr(), form.cdr(), self.resolver.position)? {
                return self.instantiate(pair(rule.cdr())?.car());
            }
        }
        Err(Message::NoRule.into())
    }

    fn substitute(&mut self, substitution: Substitution) -> Result<()> {
        push(&mut self.resolver.substitutions, substitution)
    }

    fn is_literal(&self, datum: Value) -> bool {
        self.definition.rules.literals().0.items().any(|literal| literal == datum)
    }

    fn is_ellipsis(&self, datum: Value) -> bool {
        let is_spelled = match self.definition.rules.ellipsis {
            Some(own) => datum == own.into(),
            None => known(datum) == Some(Known::Ellipsis),
        };
        is_spelled && !self.is_escaped && !self.is_literal(datum)
    }

    /// Passes the next item if it is an ellipsis, and says whether it was.
    fn skip_ellipsis(&self, rest: &mut Cursor) -> bool {
        rest.peek().is_some_and(|next| self.is_ellipsis(next)) && rest.advance().is_some()
    }

    /// Passes the ellipses that come next, and counts them.
    fn skip_ellipses(&self, rest: &mut Cursor) -> u32 {
        let mut count = 0;
        while self.skip_ellipsis(rest) {
            count += 1;
        }
        count
    }
}
