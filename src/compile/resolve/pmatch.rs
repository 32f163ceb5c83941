//! `pmatch`. Each pattern becomes a flat conjunction of tests and bindings.

use super::scope::TEMPORARY;
use super::syntax::{Cursor, MAX_BODY_FORMS, MAX_ITEMS};
use super::{Resolver, builtin};
use crate::code::{Expr, Form};
use crate::memory::Value;
use crate::syntax::Known;

impl Resolver<'_> {
    #[inline(never)]
    pub(super) fn pmatch(&mut self, mut rest: Cursor) -> Option<Expr> {
        let mark = self.mark();
        let subject = self.item(rest.cell()?)?;
        let subject = self.push_bind(TEMPORARY, subject)?.into();
        let no_match = self.node(Form::Call, &[builtin(Known::NoMatch), subject])?;
        let clauses = self.mark();
        self.push_clauses(rest, Known::Pmatch, (subject, no_match), Self::pmatch_clause)?;
        let choice = self.close(clauses, Form::If)?;
        self.push(choice)?;
        self.close(mark, Form::Sequence)
    }

    fn pmatch_clause(&mut self, mut clause: Cursor, subject: Expr) -> Option<()> {
        let mark = self.mark();
        self.push_tests(clause.cell()?.car(), subject)?;
        self.reveal(mark)?;
        if clause.peek().and_then(|form| Cursor(form).peek()) == Some(Known::Guard.into()) {
            let mut guard = clause.list()?;
            guard.cell()?;
            self.push_all(guard, MAX_BODY_FORMS)?;
        }
        let test = self.gather(mark, Form::And)?;
        self.push(test)?;
        self.push_consequent(clause)
    }

    /// Recurs only into the items of a list, and loops along it.
    #[inline(never)]
    fn push_tests(&mut self, mut pattern: Value, mut subject: Expr) -> Option<()> {
        while let Some(pair) = pattern.as_pair() {
            let rest = Cursor(pair.cdr());
            if pair.car() == Known::Unquote.into() {
                let name = rest.last()?.car().as_symbol()?;
                if name != Known::Wildcard.symbol() {
                    self.push_bind(name, subject)?;
                }
                return Some(());
            } else if pair.car() == Known::Dollar.into() {
                return self.push_record_tests(rest, subject);
            }
            let car = self.new_variable(TEMPORARY)?.into();
            let cdr = self.new_variable(TEMPORARY)?.into();
            self.push_node(Form::Split, &[subject, car, cdr])?;
            self.push_tests(pair.car(), car)?;
            (pattern, subject) = (pair.cdr(), cdr);
        }
        let test = if pattern.is_pointer() { Known::IsEqual } else { Known::IsEq };
        let literal = self.constant(pattern)?;
        self.push_node(Form::Call, &[builtin(test), subject, literal])
    }

    /// `($ predicate (field pattern) …)`
    #[inline(never)]
    fn push_record_tests(&mut self, mut rest: Cursor, subject: Expr) -> Option<()> {
        let predicate = self.item(rest.cell()?)?;
        self.push_node(Form::Call, &[builtin(Known::MatchRecord), predicate, subject])?;
        for _ in 0..self.count(rest, MAX_ITEMS)? {
            let mut field = rest.list()?;
            let name = Expr::small(field.name()?.into());
            let value = self.node(Form::Call, &[builtin(Known::MatchField), subject, name])?;
            let value = self.push_bind(TEMPORARY, value)?.into();
            let unbound = Expr::small(Value::UNBOUND);
            let is_missing = self.node(Form::Call, &[builtin(Known::IsEq), value, unbound])?;
            self.push_node(Form::Call, &[builtin(Known::Not), is_missing])?;
            self.push_tests(field.last()?.car(), value)?;
        }
        Some(())
    }
}
