//! `pmatch`. Each pattern becomes a flat conjunction of tests and bindings.

use super::nodes::builtin;
use super::syntax::{Cursor, MAX_BODY_FORMS, known};
use super::{Resolver, check_depth};
use crate::code::{Expr, Form};
use crate::error::Result;
use crate::memory::Value;
use crate::syntax::Known;

impl Resolver<'_> {
    pub(super) fn pmatch(&mut self, mut rest: Cursor) -> Result<Form> {
        let subject = self.next(&mut rest)?;
        let subject = self.push_temporary(subject);
        let (no_match, clauses) = (self.unary_call(Known::NoMatch, subject), self.mark());
        self.push_clauses(rest, Known::Pmatch, subject, no_match)?;
        self.wrap(clauses, Form::If);
        Ok(Form::Sequence)
    }

    pub(super) fn pmatch_clause(&mut self, mut clause: Cursor, subject: Expr) -> Result<()> {
        let mark = self.mark();
        self.push_tests(clause.datum()?, subject)?;
        self.reveal(mark);
        if let Some(mut guard) = clause.peek().map(Cursor)
            && guard.skip(Known::Guard)
        {
            clause.advance();
            self.push_all(guard, MAX_BODY_FORMS)?;
        }
        self.wrap(mark, Form::And);
        self.push_body(clause)
    }

    /// Recurs only into the items of a list, and loops along it.
    fn push_tests(&mut self, pattern: Value, mut subject: Expr) -> Result<()> {
        check_depth()?;
        let mut rest = Cursor(pattern);
        rest.count_to_dot()?;
        while let Some(cell) = rest.advance() {
            match known(cell.car()) {
                Some(Known::Unquote) => {
                    let name = rest.name()?;
                    if name.symbol() != Known::Wildcard.symbol() {
                        self.push_bind(name, subject)?;
                    }
                    return rest.end();
                }
                Some(Known::Dollar) => return self.push_record_tests(rest, subject),
                _ => {
                    let (car, cdr) = (self.temporary(), self.temporary());
                    self.push_node(Form::Split, &[subject, car, cdr]);
                    self.push_tests(cell.car(), car)?;
                    subject = cdr;
                }
            }
        }
        let comparison = if rest.0.is_pointer() { Known::IsEqual } else { Known::IsEq };
        let literal = self.constant(rest.0);
        self.push_binary_call(comparison, subject, literal);
        Ok(())
    }

    /// `($ predicate (field pattern) …)`
    fn push_record_tests(&mut self, mut rest: Cursor, subject: Expr) -> Result<()> {
        let predicate = self.next(&mut rest)?;
        self.push_binary_call(Known::MatchRecord, predicate, subject);
        // Where the predicate is a global, the emitter can find each field's place beforehand.
        let hint = predicate.node_of(Form::Checked).map_or(predicate, |checked| checked.child(0));
        let hint = if hint.global_name().is_some() { hint } else { Expr::UNSPECIFIED };
        for field in rest.items()? {
            let mut field = Cursor(field);
            let call = [builtin(Known::MatchField), subject, field.name()?.quoted(), hint];
            let value = self.node(Form::Call, &call);
            let value = self.push_temporary(value);
            let is_missing = self.binary_call(Known::IsEq, value, Expr::UNBOUND);
            self.push_binary(Form::Call, builtin(Known::Not), is_missing);
            self.push_tests(field.only()?.car(), value)?;
        }
        Ok(())
    }
}
