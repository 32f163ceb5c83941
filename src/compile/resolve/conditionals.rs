//! `if`, `when`, `unless`, `cond` and `case`.

use super::Resolver;
use super::macros::Identifier;
use super::scope::Meaning;
use super::syntax::{Cursor, MAX_BODY_FORMS, MAX_ITEMS, within};
use crate::code::{Expr, Form};
use crate::error::{Message, Result};
use crate::syntax::Known;

impl Resolver<'_> {
    pub(super) fn if_form(&mut self, mut rest: Cursor) -> Result<Form> {
        self.push_next(&mut rest)?;
        self.push_next(&mut rest)?;
        self.push_last_or(rest, Expr::UNSPECIFIED).map(|()| Form::If)
    }

    pub(super) fn when(&mut self, mut rest: Cursor, sense: bool) -> Result<Form> {
        self.push_next(&mut rest)?;
        if !sense {
            self.push(Expr::UNSPECIFIED);
        }
        self.push_body(rest)?;
        if sense {
            self.push(Expr::UNSPECIFIED);
        }
        Ok(Form::If)
    }

    /// Pushes a test and a consequent for each clause of a `cond`, `case` or `pmatch` on `subject`,
    /// and then the alternative.
    ///
    /// A malformed clause is the alternative, since it is an error only if none before it is taken.
    pub(super) fn push_clauses(
        &mut self,
        mut clauses: Cursor,
        keyword: Known,
        subject: Expr,
        otherwise: Expr,
    ) -> Result<()> {
        let outer = self.position;
        for number in 1..clauses.count(MAX_BODY_FORMS)? + 1 {
            let (mark, datum) = (self.mark(), clauses.datum()?);
            datum.as_pair().inspect(|&pair| self.move_to(pair));
            let mut clause = Cursor(datum);
            let mut is_last = clause.skip(Known::Else);
            let pushed = if is_last {
                self.else_clause(clause, keyword, subject, clauses)
            } else {
                within(number, MAX_ITEMS)?;
                match keyword {
                    Known::Cond => self.cond_clause(clause),
                    Known::Case => self.case_clause(clause, subject),
                    _ => self.pmatch_clause(clause, subject),
                }
            };
            match pushed {
                Ok(()) => self.end_scope(mark.bindings),
                Err(failed) if failed.is(Message::Malformed) => {
                    self.unwind(mark);
                    self.push_failure(
                        Message::MalformedClause.about(datum).naming(keyword.symbol()),
                    );
                    is_last = true;
                }
                Err(failed) => return Err(failed),
            }
            self.position = outer;
            if is_last {
                return Ok(());
            }
        }
        self.push(otherwise);
        Ok(())
    }

    fn else_clause(
        &mut self,
        forms: Cursor,
        keyword: Known,
        subject: Expr,
        later_clauses: Cursor,
    ) -> Result<()> {
        match keyword {
            Known::Case => self.push_case_body(forms, subject)?,
            _ => self.push_body(forms)?,
        }
        self.ignore_surplus(later_clauses);
        Ok(())
    }

    pub(super) fn cond(&mut self, clauses: Cursor) -> Result<Form> {
        let nothing = Expr::UNSPECIFIED;
        self.push_clauses(clauses, Known::Cond, nothing, nothing).map(|()| Form::If)
    }

    /// A local variable named `=>` is only that.
    fn skip_arrow(&self, clause: &mut Cursor) -> bool {
        let name = clause.peek().and_then(Identifier::new);
        name.is_some_and(|name| !matches!(self.lookup(name), Meaning::Local(_)))
            && clause.skip(Known::Arrow)
    }

    fn cond_clause(&mut self, mut clause: Cursor) -> Result<()> {
        let (mark, test) = (self.mark(), self.next(&mut clause)?);
        let has_arrow = self.skip_arrow(&mut clause);
        if !has_arrow && !clause.is_empty() {
            self.push(test);
            return self.push_body(clause);
        }
        let value = self.push_temporary(test);
        self.push(value);
        self.wrap(mark, Form::And);
        if has_arrow {
            self.push_receiver(clause, value)?;
        } else if self.is_strict {
            self.push_failure(Message::BareTest.into());
        } else {
            self.push(value);
        }
        Ok(())
    }

    /// Pushes the call of what follows `=>`.
    fn push_receiver(&mut self, clause: Cursor, value: Expr) -> Result<()> {
        self.last(clause).map(|receiver| self.push_binary(Form::Call, receiver, value))
    }

    pub(super) fn case(&mut self, mut rest: Cursor) -> Result<Form> {
        let key = self.next(&mut rest)?;
        let key = self.push_temporary(key);
        let clauses = self.mark();
        self.push(key);
        self.push_clauses(rest, Known::Case, key, Expr::UNSPECIFIED)?;
        self.wrap(clauses, Form::Case);
        Ok(Form::Sequence)
    }

    fn case_clause(&mut self, mut clause: Cursor, key: Expr) -> Result<()> {
        let (mark, keys, mut string) = (self.mark(), clause.list()?, None);
        keys.count(MAX_BODY_FORMS)?;
        for key in keys.0.items() {
            // Nothing else is `eq?` to a string or list that was just read.
            if key.is_pointer() {
                string = string.or(key.as_bytes());
            } else {
                let key = self.constant(key);
                self.push(key);
            }
        }
        self.wrap(mark, Form::Case);
        self.push_case_body(clause, key)?;
        if let Some(string) = string {
            self.mark_sloppy(Message::NeverMatches.about(string));
        }
        Ok(())
    }

    fn push_case_body(&mut self, mut forms: Cursor, key: Expr) -> Result<()> {
        // Here the arrow is a new keyword, and so yields to a global of that name.
        if self.rt.symbols[Known::Arrow.symbol()].defined || !self.skip_arrow(&mut forms) {
            self.push_body(forms)
        } else if self.is_strict {
            self.push_failure(Message::CaseArrow.into());
            Ok(())
        } else {
            self.push_receiver(forms, key)
        }
    }
}
