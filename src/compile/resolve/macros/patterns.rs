//! Matching a use against a rule's pattern.

use super::super::scope::Meaning;
use super::super::syntax::Cursor;
use super::super::{Resolver, check_depth};
use super::{Identifier, Substitution, Use};
use crate::error::{Position, Result};
use crate::memory::Value;
use crate::syntax::Known;

/// An input that fits any pattern. It gives the variables under an ellipsis that matched nothing.
const ANYTHING: Value = Value::UNBOUND;

impl Use<'_, '_> {
    /// Whether `input`, which was read at `position`, fits. Pushes a substitution for each variable.
    pub(super) fn matches(
        &mut self,
        pattern: Value,
        input: Value,
        position: Position,
    ) -> Result<bool> {
        check_depth()?;
        if let Some(name) = Identifier::new(pattern) {
            if self.is_literal(pattern) {
                return Ok(input == ANYTHING || self.means_the_same(name, input));
            } else if name.symbol() != Known::Wildcard.symbol() {
                self.substitute(Substitution {
                    name,
                    value: input,
                    depth: 0,
                    repeated: Value::NIL,
                    position,
                    is_driver: false,
                })?;
            }
            Ok(true)
        } else if pattern.as_pair().is_some() {
            self.matches_list(Cursor(pattern), input, position)
        } else if pattern.as_vector().is_some() {
            let items = match input.as_vector() {
                Some(_) => self.resolver.items_of(input)?,
                None if input == ANYTHING => input,
                None => return Ok(false),
            };
            let pattern = self.resolver.items_of(pattern)?;
            self.matches(pattern, items, position)
        } else {
            let strings = pattern.as_bytes().zip(input.as_bytes());
            let is_same_text =
                strings.is_some_and(|(left, right)| left.text().bytes().eq(right.text().bytes()));
            Ok(is_same_text || input == pattern || input == ANYTHING)
        }
    }

    fn means_the_same(&self, literal: Identifier, input: Value) -> bool {
        let Some(input) = Identifier::new(input) else { return false };
        let visible = self.definition.visible_bindings.get();
        match (self.resolver.lookup_among(literal, visible, false), self.resolver.lookup(input)) {
            (Meaning::Local(one), Meaning::Local(other)) => core::ptr::eq(one, other),
            (Meaning::Local(_), _) | (_, Meaning::Local(_)) => false,
            _ => literal.symbol() == input.symbol(),
        }
    }

    fn matches_list(
        &mut self,
        mut patterns: Cursor,
        mut input: Value,
        position: Position,
    ) -> Result<bool> {
        patterns.count_to_dot()?;
        while let Some(cell) = patterns.advance() {
            let pattern = cell.car();
            let is_match = if self.skip_ellipsis(&mut patterns) {
                let count = Cursor(input).count_to_dot()?.saturating_sub(patterns.count_to_dot()?);
                self.matches_repeated(pattern, &mut input, count)?
            } else {
                self.matches_next(pattern, &mut input)?
            };
            if !is_match {
                return Ok(false);
            }
        }
        self.matches(patterns.0, input, position)
    }

    /// Matches the next item of `list`, and moves past it.
    fn matches_next(&mut self, pattern: Value, list: &mut Value) -> Result<bool> {
        let Some(cell) = list.as_pair() else {
            return Ok(*list == ANYTHING && self.matches(pattern, ANYTHING, Position::NONE)?);
        };
        *list = cell.cdr();
        self.matches(pattern, cell.car(), self.resolver.position_of(cell))
    }

    /// Matches the next `count` items of `list`. Each variable then stands for a list.
    fn matches_repeated(&mut self, pattern: Value, list: &mut Value, count: usize) -> Result<bool> {
        let first = self.resolver.substitutions.len();
        self.matches(pattern, ANYTHING, Position::NONE)?;
        let end = self.resolver.substitutions.len();
        let Resolver { substitutions, expansions, .. } = &mut *self.resolver;
        let variables = &mut substitutions[first..];
        for variable in variables.iter_mut() {
            (variable.value, variable.depth) = (Value::NIL, variable.depth + 1);
            variable.repeated = expansions.cons(pattern, variable.repeated, Position::NONE)?;
        }
        // A lone variable that takes all the rest shares it, so that a macro which works through
        // its operands one by one copies none.
        if let [variable] = variables
            && pattern == variable.name.into()
            && list.length() == Some(count)
        {
            variable.value = core::mem::replace(list, Value::NIL);
            return Ok(true);
        }
        for _ in 0..count {
            if !self.matches_next(pattern, list)? {
                return Ok(false);
            }
        }
        // Each item has pushed its variables in the same order. Join them up, last first.
        let (resolver, mut index) = (&mut *self.resolver, first);
        while resolver.substitutions.len() > end
            && let Some(found) = resolver.substitutions.pop()
        {
            index = if index > first { index - 1 } else { end - 1 };
            let values = &mut resolver.substitutions[index].value;
            *values = resolver.expansions.cons(found.value, *values, found.position)?;
        }
        Ok(true)
    }
}
