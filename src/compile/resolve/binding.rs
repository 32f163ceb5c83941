//! The `let` family, and assignment.

use super::scope::{Mark, TEMPORARY, named};
use super::syntax::{Cursor, MAX_ITEMS};
use super::{Resolver, builtin, number};
use crate::code::{Expr, Form};
use crate::memory::{Symbol, Value};
use crate::syntax::Known;

impl Resolver<'_> {
    /// `let`, `let*`, `let-values` or `let*-values`.
    #[inline(never)]
    pub(super) fn let_form(&mut self, mut rest: Cursor, keyword: Known) -> Option<Expr> {
        let mark = self.mark();
        let mut bindings = rest.list()?;
        for _ in 0..self.count(bindings, MAX_ITEMS)? {
            let (before, mut binding) = (self.mark(), bindings.list()?);
            let target = binding.cell()?.car();
            let value = self.item(binding.last()?)?;
            if let Known::Let | Known::LetStar = keyword {
                self.push_bind(target.as_symbol()?, value)?;
            } else {
                self.bind_values(target, value)?;
            }
            if let Known::LetStar | Known::LetStarValues = keyword {
                self.reveal(before)?;
            }
        }
        if let Known::Let | Known::LetValues = keyword {
            self.reveal(mark)?;
        }
        self.push_body(rest)?;
        self.close(mark, Form::Sequence)
    }

    /// Brings the variables that were bound since `mark` into scope.
    #[inline(never)]
    pub(super) fn reveal(&mut self, mark: Mark) -> Option<()> {
        for index in mark.items as usize..self.items.len() {
            let bind = self.items.get(index).and_then(|item| item.node_of(Form::Bind));
            let variable = bind.and_then(|bind| bind.split_first().0.local());
            if let Some(variable) = variable.filter(|variable| variable.name != TEMPORARY) {
                self.enter_scope(variable)?;
            }
        }
        Some(())
    }

    #[inline(never)]
    fn bind_values(&mut self, formals: Value, values: Expr) -> Option<()> {
        let values = self.push_bind(TEMPORARY, values)?.into();
        let (count, rest) = formals.list_end().unwrap_or((0, formals));
        let count = number(self.within(count, MAX_ITEMS)?);
        for (index, name) in formals.items().enumerate() {
            let value =
                self.node(Form::Call, &[builtin(Known::NthValue), values, number(index), count])?;
            self.push_bind(name.as_symbol()?, value)?;
        }
        if rest != Value::NIL {
            let value = self.node(Form::Call, &[builtin(Known::RestOfValues), values, count])?;
            self.push_bind(rest.as_symbol()?, value)?;
        } else if self.is_strict() {
            self.push_node(Form::Call, &[builtin(Known::CountValues), values, count])?;
        }
        Some(())
    }

    /// Both kinds: values are given in order.
    #[inline(never)]
    pub(super) fn letrec(&mut self, mut rest: Cursor) -> Option<Expr> {
        let mark = self.mark();
        let mut bindings = rest.list()?;
        let (count, mut names) = (self.count(bindings, MAX_ITEMS)?, bindings);
        for _ in 0..count {
            self.declare_early(names.list()?.name()?, None)?;
        }
        for index in 0..count {
            let mut binding = bindings.list()?;
            binding.cell()?;
            let value = self.item(binding.last()?)?;
            let initialization = self.initialize(mark.bindings as usize + index, value)?;
            self.push(initialization)?;
        }
        self.push_body(rest)?;
        self.close(mark, Form::Sequence)
    }

    /// Brings a variable into scope before it has a value.
    #[inline(never)]
    pub(super) fn declare_early(&mut self, name: Symbol, hidden_at: Option<u32>) -> Option<()> {
        let placeholder = Some(self.items.len() as u32);
        let variable = self.push_bind(name, Expr::small(Value::UNBOUND))?;
        self.enter_scope(variable)?;
        if let Some(binding) = self.bindings.last_mut() {
            (binding.hidden_at, binding.placeholder) = (hidden_at, placeholder);
        }
        Some(())
    }

    /// Gives the variable of a binding from `declare_early` its value.
    #[inline(never)]
    pub(super) fn initialize(&mut self, index: usize, value: Expr) -> Option<Expr> {
        let binding = &mut self.bindings[index];
        let variable = binding.variable;
        let children = [variable.into(), named(value, variable.name)];
        binding.hidden_at = None;
        match binding.placeholder.take() {
            // Nothing refers to it yet, so it can be bound right here.
            Some(placeholder) if binding.uses == 0 => {
                self.items[placeholder as usize] = Expr::UNSPECIFIED;
                self.node(Form::Bind, &children)
            }
            _ => {
                variable.assigned.set(true);
                self.node(Form::Set, &children)
            }
        }
    }

    #[inline(never)]
    pub(super) fn assignment(&mut self, mut rest: Cursor) -> Option<Expr> {
        let name = rest.name()?;
        let value = self.item(rest.last()?)?;
        let target = self.variable(name).0;
        match target.local() {
            Some(variable) => variable.assigned.set(true),
            None => self.note_definition(name, false),
        }
        self.node(Form::Set, &[target, value])
    }
}
