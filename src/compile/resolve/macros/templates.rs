//! Filling in a rule's template.

use super::super::check_depth;
use super::super::syntax::{Cursor, malformed, pair};
use super::identifier::Alias;
use super::{Identifier, Substitution, Use};
use crate::error::{Position, Result};
use crate::memory::{Pair, Value};

/// A list that is being built.
struct List {
    first: Value,
    last: Option<Pair>,
}

impl List {
    fn end_with(&mut self, tail: Value) {
        match self.last {
            Some(last) => last.set_cdr(tail),
            None => self.first = tail,
        }
    }
}

impl Use<'_, '_> {
    pub(super) fn instantiate(&mut self, template: Value) -> Result<Value> {
        check_depth()?;
        let (mut items, mut position) = (Cursor(template), self.resolver.position);
        let made = if let Some(name) = Identifier::new(template) {
            match self.substitution(template, 0) {
                Some(found) if found.depth == 0 => {
                    position = found.position;
                    found.value
                }
                Some(_) => return Err(malformed()),
                None => self.rename(name)?,
            }
        } else if self.skip_ellipsis(&mut items) {
            self.is_escaped = true;
            let escaped = self.instantiate(items.only()?.car());
            self.is_escaped = false;
            return escaped;
        } else if template.as_pair().is_some() {
            self.instantiate_list(template)?
        } else if template.as_vector().is_some() {
            let items = self.resolver.items_of(template)?;
            let items = self.instantiate_list(items)?;
            self.resolver.expansions.vector(items)?
        } else {
            template
        };
        self.position = position;
        Ok(made)
    }

    /// If `template` is a pattern variable: its newest that is under at least `depth` ellipses.
    fn substitution(&self, template: Value, depth: u32) -> Option<&Substitution> {
        let (name, mut all) = (Identifier::new(template)?, self.resolver.substitutions.iter());
        all.rfind(|found| found.name == name && found.depth >= depth && !found.is_driver)
    }

    /// One use gives each name one alias.
    fn rename(&mut self, name: Identifier) -> Result<Value> {
        let is_of_name = |made: &Value| {
            Identifier::new(*made).and_then(Identifier::alias).is_some_and(|old| old.parent == name)
        };
        if let Some(alias) = self.aliases.items().find(is_of_name) {
            return Ok(alias);
        }
        let expansions = &mut self.resolver.expansions;
        let alias = Identifier::from(expansions.add(Alias::new(name, self.definition))?).into();
        self.aliases = expansions.cons(alias, self.aliases, Position::NONE)?;
        Ok(alias)
    }

    fn instantiate_list(&mut self, template: Value) -> Result<Value> {
        let (mut templates, mut list) = (Cursor(template), List { first: Value::NIL, last: None });
        while let Some(cell) = templates.advance() {
            let (template, ellipses) = (cell.car(), self.skip_ellipses(&mut templates));
            // A lone variable at the end shares its list, unless that would lose the position
            // which a list's first pair has.
            if templates.is_empty()
                && list.last.is_some()
                && ellipses == 1
                && let Some(found) = self.substitution(template, 0)
                && found.depth == 1
            {
                list.end_with(found.value);
                return Ok(list.first);
            }
            self.repeat(template, ellipses, &mut list)?;
        }
        list.end_with(self.instantiate(templates.0)?);
        Ok(list.first)
    }

    /// Adds what `template` stands for, with this many `ellipses` after it, to `list`.
    fn repeat(&mut self, template: Value, ellipses: u32, list: &mut List) -> Result<()> {
        let Some(inner) = ellipses.checked_sub(1) else {
            let item = self.instantiate(template)?;
            let position = if list.last.is_some() { self.position } else { self.resolver.position };
            let cell = self.resolver.expansions.cons(item, Value::NIL, position)?;
            list.end_with(cell);
            list.last = cell.as_pair();
            return Ok(());
        };
        let first = self.resolver.substitutions.len();
        let count = self.push_drivers(template, inner)?;
        let end = self.resolver.substitutions.len();
        for _ in 0..count {
            for index in first..end {
                let driver = &mut self.resolver.substitutions[index];
                let (cell, repeated) = (pair(driver.value)?, pair(driver.repeated)?.cdr());
                let (name, depth) = (driver.name, driver.depth - 1);
                driver.value = cell.cdr();
                let (value, position) = (cell.car(), self.resolver.position_of(cell));
                let is_driver = false;
                self.substitute(Substitution {
                    name,
                    value,
                    depth,
                    repeated,
                    position,
                    is_driver,
                })?;
            }
            self.repeat(template, inner, list)?;
            self.resolver.substitutions.truncate(end);
        }
        self.resolver.substitutions.truncate(first);
        Ok(())
    }

    /// Pushes a copy of each variable that one ellipsis after `template` steps through, with `inner`
    /// more to come. Gives the number of repetitions.
    ///
    /// A variable that needs this ellipsis decides the number. One that the inner ellipses could
    /// use up goes along, as SRFI 149 asks, if the pattern had the two under one ellipsis. Where an
    /// inner ellipsis then finds nothing left to repeat, it starts such a variable over.
    fn push_drivers(&mut self, template: Value, inner: u32) -> Result<usize> {
        let (first, mut count) = (self.resolver.substitutions.len(), None);
        self.find_drivers(template, inner, Pass::Needed, &mut count)?;
        // One that goes along needs another to decide the number.
        let pass = if count.is_some() { Pass::Optional { first } } else { Pass::Again };
        self.find_drivers(template, inner, pass, &mut count)?;
        count.ok_or_else(malformed)
    }

    fn find_drivers(
        &mut self,
        template: Value,
        inner: u32,
        pass: Pass,
        count: &mut Option<usize>,
    ) -> Result<()> {
        check_depth()?;
        let mut rest = Cursor(match template.as_vector() {
            Some(_) => self.resolver.items_of(template)?,
            None => template,
        });
        rest.count_to_dot()?;
        let was_escaped = self.is_escaped;
        self.is_escaped |= self.skip_ellipsis(&mut rest);
        while let Some(cell) = rest.advance() {
            let depth = inner + self.skip_ellipses(&mut rest);
            self.find_drivers(cell.car(), depth, pass, count)?;
        }
        self.is_escaped = was_escaped;
        let Some(&found) = self.substitution(rest.0, u32::from(pass == Pass::Again)) else {
            return Ok(());
        };
        let drives = match pass {
            Pass::Needed | Pass::Again => found.depth > inner,
            Pass::Optional { first } => {
                let outermost = |variable: &Substitution| Cursor(variable.repeated).peek();
                let mut drivers = self.resolver.substitutions.iter().skip(first);
                found.depth <= inner && drivers.any(|driver| outermost(driver) == outermost(&found))
            }
        };
        if drives {
            let length = found.value.length();
            if count.is_some() && *count != length {
                return Err(malformed());
            }
            *count = length;
            self.substitute(Substitution { is_driver: true, ..found })?;
        }
        Ok(())
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Pass {
    Needed,
    /// The needed ones are the substitutions from `first` on.
    Optional {
        first: usize,
    },
    Again,
}
