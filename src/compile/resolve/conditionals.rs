//! `if`, `when`, `unless`, `cond` and `case`.

use super::Resolver;
use super::scope::TEMPORARY;
use super::syntax::{Cursor, MAX_BODY_FORMS, MAX_ITEMS};
use crate::code::{Expr, Form};
use crate::error::Message;
use crate::memory::Value;
use crate::syntax::Known;

impl Resolver<'_> {
    #[inline(never)]
    pub(super) fn if_form(&mut self, mut rest: Cursor) -> Option<Expr> {
        let test = self.item(rest.cell()?)?;
        let consequent = self.item(rest.cell()?)?;
        let alternative =
            if rest.is_empty() { Expr::UNSPECIFIED } else { self.item(rest.last()?)? };
        self.node(Form::If, &[test, consequent, alternative])
    }

    #[inline(never)]
    pub(super) fn when(&mut self, mut rest: Cursor, sense: bool) -> Option<Expr> {
        let test = self.item(rest.cell()?)?;
        let (body, nothing) = (self.body(rest)?, Expr::UNSPECIFIED);
        self.node(Form::If, &if sense { [test, body, nothing] } else { [test, nothing, body] })
    }

    /// Pushes a test and a consequent for each clause, then the alternative.
    ///
    /// A malformed clause is the alternative, since it is an error only if none before it is
    /// taken. `subject` is passed on to `push_clause`.
    #[inline(never)]
    pub(super) fn push_clauses(
        &mut self,
        mut clauses: Cursor,
        keyword: Known,
        (subject, otherwise): (Expr, Expr),
        push_clause: fn(&mut Self, Cursor, Expr) -> Option<()>,
    ) -> Option<()> {
        let (outer, count) = (self.position, self.count(clauses, MAX_BODY_FORMS)?);
        for index in 0..count {
            let (mark, mut clause) = (self.mark(), clauses.list()?);
            let datum = clause.0;
            self.position = datum.as_pair().map_or(outer, |pair| self.position_of(pair));
            let is_else = clause.peek() == Some(Known::Else.into());
            let pushed = if !is_else {
                self.within(index + 1, MAX_ITEMS)?;
                push_clause(self, clause, subject)
            } else if clauses.is_empty() {
                clause.cell().and_then(|_| self.push_consequent(clause))
            } else {
                None
            };
            self.end_scope(mark);
            match pushed {
                None if self.limit.is_none() => {
                    self.unwind(mark);
                    let failure =
                        self.fail(Message::MalformedClause.about(datum).naming(keyword.symbol()))?;
                    self.position = outer;
                    return self.push(failure);
                }
                other => other?,
            }
            self.position = outer;
            if is_else {
                return Some(());
            }
        }
        self.push(otherwise)
    }

    #[inline(never)]
    pub(super) fn cond(&mut self, clauses: Cursor) -> Option<Expr> {
        let mark = self.mark();
        self.push_clauses(
            clauses,
            Known::Cond,
            (Expr::UNSPECIFIED, Expr::UNSPECIFIED),
            Self::cond_clause,
        )?;
        self.close(mark, Form::If)
    }

    fn cond_clause(&mut self, mut clause: Cursor, _: Expr) -> Option<()> {
        let test = self.item(clause.cell()?)?;
        let has_arrow = clause.peek() == Some(Known::Arrow.into());
        if !has_arrow && !clause.is_empty() {
            self.push(test)?;
            return self.push_consequent(clause);
        }
        let mark = self.mark();
        let value = self.push_bind(TEMPORARY, test)?.into();
        self.push(value)?;
        let test = self.close(mark, Form::And)?;
        self.push(test)?;
        if !has_arrow {
            return self.push(value);
        }
        clause.cell()?;
        let receiver = self.item(clause.last()?)?;
        self.push_node(Form::Call, &[receiver, value])
    }

    #[inline(never)]
    pub(super) fn push_consequent(&mut self, forms: Cursor) -> Option<()> {
        let body = self.body(forms)?;
        self.push(body)
    }

    #[inline(never)]
    pub(super) fn case(&mut self, mut rest: Cursor) -> Option<Expr> {
        let mark = self.mark();
        self.push_next(&mut rest)?;
        self.push_clauses(
            rest,
            Known::Case,
            (Expr::UNSPECIFIED, Expr::UNSPECIFIED),
            Self::case_clause,
        )?;
        self.close(mark, Form::Case)
    }

    fn case_clause(&mut self, mut clause: Cursor, _: Expr) -> Option<()> {
        let (mark, keys) = (self.mark(), clause.list()?);
        self.count(keys, MAX_BODY_FORMS)?;
        // Nothing else is `eq?` to a string or list that was just read.
        for key in keys.0.items().filter(|key: &Value| !key.is_pointer()) {
            let key = self.constant(key)?;
            self.push(key)?;
        }
        let keys = self.close(mark, Form::Case)?;
        self.push(keys)?;
        self.push_consequent(clause)
    }
}
