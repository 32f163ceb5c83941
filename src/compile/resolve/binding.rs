//! The `let` family, and assignment.

use super::Resolver;
use super::macros::Identifier;
use super::nodes::{builtin, number};
use super::syntax::{Cursor, malformed};
use crate::code::{Expr, Fact, Form};
use crate::error::Result;
use crate::syntax::Known;

/// Pushes whatever gives a name its value.
pub type Receiver<'a> = fn(&mut Resolver<'a>, Identifier, Expr) -> Result<()>;

impl<'a> Resolver<'a> {
    /// `let`, `let*`, `let-values` or `let*-values`.
    pub(super) fn let_form(&mut self, mut rest: Cursor, keyword: Known) -> Result<Form> {
        let mark = self.mark();
        for binding in rest.list()?.items()? {
            let (before, mut binding) = (self.mark(), Cursor(binding));
            let target = binding.list()?;
            let value = self.last(binding)?;
            if let Known::Let | Known::LetStar = keyword {
                self.push_bind(Identifier::of(target.0)?, value)?;
            } else {
                self.share_out(target, value, Self::push_bind)?;
            }
            if let Known::LetStar | Known::LetStarValues = keyword {
                self.reveal(before);
            }
        }
        self.reveal(mark);
        self.body(rest)
    }

    /// Gives each name of `formals` its part of the multiple `values`.
    pub(super) fn share_out(
        &mut self,
        mut formals: Cursor,
        values: Expr,
        receive: Receiver<'a>,
    ) -> Result<()> {
        let values = self.push_temporary(values);
        let count = formals.count_formals()?;
        for index in 0..count {
            let call = [builtin(Known::NthValue), values, number(index), number(count)];
            let value = self.node(Form::Call, &call);
            receive(self, formals.name()?, value)?;
        }
        if let Some(rest) = Identifier::new(formals.0) {
            let value = self.binary_call(Known::RestOfValues, values, number(count));
            receive(self, rest, value)?;
        } else if self.is_strict {
            self.push_binary_call(Known::CountValues, values, number(count));
        }
        Ok(())
    }

    /// Both kinds: values are given in order.
    pub(super) fn letrec(&mut self, mut rest: Cursor) -> Result<Form> {
        let bindings = rest.list()?;
        self.begin_group();
        for binding in bindings.items()? {
            self.await_definition(Cursor(binding).name()?)?;
        }
        for binding in bindings.0.items() {
            let mut binding = Cursor(binding);
            let (name, value) = (binding.name()?, self.last(binding)?);
            self.declare_if_due(value);
            self.push_initialization(name, value)?;
        }
        self.body(rest)
    }

    pub(super) fn assignment(&mut self, mut rest: Cursor) -> Result<Form> {
        let name = rest.name()?;
        let value = self.last(rest)?;
        let target = self.variable(name)?.0;
        if let Some(variable) = target.local() {
            variable.note(Fact::Assigned);
        } else {
            // An assignment is cheap, since no code has the global built in from here on.
            let name = target.global_name().ok_or_else(malformed)?;
            self.note_definition(name)?;
            self.rt.symbols[name].make_unstable();
            self.code.drop_dependents(&mut self.rt.symbols, name);
        }
        self.push(target);
        self.push(value);
        Ok(Form::Set)
    }
}
