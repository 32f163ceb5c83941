//! Constants, `quote` and `quasiquote`.

use super::macros::Identifier;
use super::nodes::{Mark, builtin};
use super::syntax::{Cursor, known, malformed, pair};
use super::{Resolver, check_depth};
use crate::code::{Expr, Form};
use crate::error::Result;
use crate::memory::{Slot, Value};
use crate::syntax::{Known, Origin};

/// A template that needs no evaluation gives `None`.
type Template = Result<Option<Expr>>;

impl Resolver<'_> {
    pub(super) fn constant(&mut self, datum: Value) -> Expr {
        let literal = Slot::new(datum);
        let made = self.make_literal(&literal).and_then(|()| self.code.constant(literal.get()));
        self.or_stand_in(made)
    }

    /// Makes the datum in `place` fit for a program to see: without aliases, and wholly on a heap.
    /// What a macro made is copied to where its use was read.
    fn make_literal(&mut self, mut place: &Slot) -> Result<()> {
        check_depth()?;
        // It loops along a list, and recurs only into its items.
        while self.is_made_by_macro(place.get()) {
            let original = place.get();
            let copy = self.rt.heap.shallow_copy(original)?;
            place.set(copy);
            if let (Some(from), Some(to), false) =
                (original.as_pair(), copy.as_pair(), self.is_prelude)
                && let Some(position) = self.origin_of(from)
            {
                self.rt.origins.keep(to, position);
            }
            let Some((last, items)) = copy.contents().split_last() else { break };
            for item in items {
                self.make_literal(item)?;
            }
            place = last;
        }
        if let Some(name) = Identifier::new(place.get()) {
            place.set(name.symbol().into());
        }
        Ok(())
    }

    fn is_made_by_macro(&self, datum: Value) -> bool {
        datum.is_pointer() && self.rt.heap.space_of(datum).is_none()
    }

    pub(super) fn quote(&mut self, mut rest: Cursor) -> Result<Form> {
        let quoted = self.quoted(rest.datum()?)?;
        self.push(quoted);
        self.ignore_surplus(rest);
        Ok(Form::Sequence)
    }

    pub(super) fn quoted(&mut self, datum: Value) -> Result<Expr> {
        let constant = self.constant(datum);
        // Only text has origins, and so the walk never meets a cycle.
        if !self.is_prelude && !self.request.origins.is_empty() {
            self.check_refusal()?;
            self.keep_origins(datum)?;
        }
        Ok(constant)
    }

    fn keep_origins(&mut self, mut datum: Value) -> Result<()> {
        check_depth()?;
        while let Some(pair) = datum.as_pair() {
            if let Some(position) = Origin::find(self.request.origins, pair) {
                self.rt.origins.keep(pair, position);
            }
            self.keep_origins(pair.car())?;
            datum = pair.cdr();
        }
        let items = datum.as_vector().map_or(&[][..], |vector| vector.items());
        items.iter().try_for_each(|item| self.keep_origins(item.get()))
    }

    pub(super) fn quasiquote(&mut self, rest: Cursor) -> Result<Form> {
        let template = rest.only()?.car();
        let resolved = self.template(template, 1)?.map_or_else(|| self.quoted(template), Ok)?;
        self.just(resolved)
    }

    /// `level` counts the quasiquotes around `datum` that no unquote has cancelled.
    fn template(&mut self, datum: Value, level: u32) -> Template {
        check_depth()?;
        if datum.as_vector().is_some() {
            let items = self.items_of(datum)?;
            let list = self.template_items(items, Value::NIL, level)?;
            return Ok(list.map(|list| self.unary_call(Known::ListToVector, list)));
        }
        let Some(pair) = datum.as_pair() else { return Ok(None) };
        Cursor(datum).count_to_dot()?;
        let level = match (marker(datum), level) {
            (Some(Known::Unquote), 1) => return self.last(Cursor(pair.cdr())).map(Some),
            (Some(Known::UnquoteSplicing), 1) => return Err(malformed()),
            (Some(Known::Quasiquote), _) => level + 1,
            (Some(_), _) => level - 1,
            (None, _) => level,
        };
        // `(a . ,b)` reads as `(a unquote b)`, so a marker ends the items and is their tail.
        let mut tail = Cursor(pair.cdr());
        while marker(tail.0).is_none() && tail.advance().is_some() {}
        self.template_items(datum, tail.0, level)
    }

    /// `(append (list item…) spliced… tail)`, for the items of `list` that come before its `tail`.
    fn template_items(&mut self, list: Value, tail: Value, level: u32) -> Template {
        let (whole, mut rest) = (self.mark(), Cursor(list));
        self.push(builtin(Known::Append));
        let (mut run, mut is_constant) = (None, true);
        while rest.0 != tail {
            let item = rest.datum()?;
            if level == 1 && marker(item) == Some(Known::UnquoteSplicing) {
                self.end_run(run.take());
                self.push_last(Cursor(pair(item)?.cdr()))?;
                is_constant = false;
                continue;
            }
            if run.is_none() {
                run = Some(self.mark());
                self.push(builtin(Known::List));
            }
            is_constant &= self.push_template(item, level)?;
        }
        self.end_run(run);
        if tail != Value::NIL {
            is_constant &= self.push_template(tail, level)?;
        }
        let result = match self.items[whole.items as usize..] {
            _ if is_constant => None,
            [_append, only] if run.is_some() => Some(only),
            _ => Some(self.close(whole, Form::Call)),
        };
        self.unwind(whole);
        Ok(result)
    }

    /// Says whether it is constant.
    fn push_template(&mut self, datum: Value, level: u32) -> Result<bool> {
        let template = self.template(datum, level)?;
        let expr = template.unwrap_or_else(|| self.constant(datum));
        self.push(expr);
        self.check_refusal().map(|()| template.is_none())
    }

    fn end_run(&mut self, run: Option<Mark>) {
        if let Some(run) = run {
            self.wrap(run, Form::Call);
        }
    }
}

/// The keyword of `(quasiquote x)`, `(unquote x)` or `(unquote-splicing x)`.
fn marker(datum: Value) -> Option<Known> {
    let form = datum.as_pair()?;
    let keyword = known(form.car())?;
    let is_marker = matches!(keyword, Known::Quasiquote | Known::Unquote | Known::UnquoteSplicing);
    (is_marker && form.cdr().as_pair()?.cdr() == Value::NIL).then_some(keyword)
}
