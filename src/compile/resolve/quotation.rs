//! `quote` and `quasiquote`.

use super::syntax::{Cursor, operand_of};
use super::{Resolver, builtin};
use crate::code::{Expr, Form};
use crate::memory::{Pair, Value};
use crate::syntax::{Known, Origin};

/// A template that needs no evaluation gives `None`.
type Template = Option<Option<Expr>>;

impl Resolver<'_> {
    #[inline(never)]
    pub(super) fn quote(&mut self, rest: Cursor) -> Option<Expr> {
        self.quoted(rest.last()?.car())
    }

    #[inline(never)]
    pub(super) fn quoted(&mut self, datum: Value) -> Option<Expr> {
        if !self.in_prelude {
            self.keep_origins(datum);
        }
        self.constant(datum)
    }

    fn keep_origins(&mut self, mut datum: Value) {
        while let Some(pair) = datum.as_pair() {
            if let Some(position) = Origin::find(self.origins, pair) {
                self.rt.origins.keep(pair, position);
            }
            self.keep_origins(pair.car());
            datum = pair.cdr();
        }
        datum.contents().iter().for_each(|item| self.keep_origins(item.get()));
    }

    #[inline(never)]
    pub(super) fn quasiquote(&mut self, rest: Cursor) -> Option<Expr> {
        let template = rest.last()?.car();
        self.template(template, 1)?.or_else(|| self.quoted(template))
    }

    /// `level` counts the quasiquotes around `datum` that no unquote has cancelled.
    #[inline(never)]
    fn template(&mut self, datum: Value, level: u32) -> Template {
        if let Some(vector) = datum.as_vector() {
            let items = &mut vector.items().iter().map(|item| item.get());
            let Some(list) = self.template_items(items, Value::NIL, level)? else {
                return Some(None);
            };
            return self.node(Form::Call, &[builtin(Known::ListToVector), list]).map(Some);
        }
        let Some(pair) = datum.as_pair() else { return Some(None) };
        let level = match (marker(pair), level) {
            (Some(Known::Unquote), 1) => return self.item(Cursor(pair.cdr()).last()?).map(Some),
            (Some(Known::UnquoteSplicing), 1) => return None,
            (Some(Known::Quasiquote), _) => level + 1,
            (Some(_), _) => level - 1,
            (None, _) => level,
        };
        // `(a . ,b)` reads as `(a unquote b)`, so a marker ends the items and is their tail.
        let (mut count, mut tail) = (1, pair.cdr());
        while let Some(next) = tail.as_pair().filter(|&next| marker(next).is_none()) {
            (count, tail) = (count + 1, next.cdr());
        }
        self.template_items(&mut datum.items().take(count), tail, level)
    }

    /// `(append (list item…) spliced… tail)`
    #[inline(never)]
    fn template_items(
        &mut self,
        items: &mut dyn Iterator<Item = Value>,
        tail: Value,
        level: u32,
    ) -> Template {
        let whole = self.mark();
        self.push(builtin(Known::Append))?;
        let (mut run, mut is_constant) = (None, true);
        for item in items {
            if let Some(list) = operand_of(item, Known::UnquoteSplicing).filter(|_| level == 1) {
                self.end_run(run.take())?;
                self.push_next(&mut Cursor(list.into()))?;
                is_constant = false;
                continue;
            }
            if run.is_none() {
                run = Some(self.mark());
                self.push(builtin(Known::List))?;
            }
            is_constant &= self.push_template(item, level)?;
        }
        self.end_run(run)?;
        if tail != Value::NIL {
            is_constant &= self.push_template(tail, level)?;
        }
        match self.items.get(whole.items as usize + 1..) {
            _ if is_constant => self.unwind(whole),
            Some(&[only]) if run.is_some() => {
                self.unwind(whole);
                return Some(Some(only));
            }
            _ => return self.close(whole, Form::Call).map(Some),
        }
        Some(None)
    }

    /// Says whether it is constant.
    #[inline(never)]
    fn push_template(&mut self, datum: Value, level: u32) -> Option<bool> {
        let template = self.template(datum, level)?;
        let expr = template.or_else(|| self.constant(datum))?;
        self.push(expr).map(|()| template.is_none())
    }

    #[inline(never)]
    fn end_run(&mut self, run: Option<super::Mark>) -> Option<()> {
        let Some(run) = run else { return Some(()) };
        let list = self.close(run, Form::Call)?;
        self.push(list)
    }
}

/// The keyword of `(quasiquote x)`, `(unquote x)` or `(unquote-splicing x)`.
fn marker(form: Pair) -> Option<Known> {
    let keyword = Known::of(form.car().as_symbol()?)?;
    let is_marker = matches!(keyword, Known::Quasiquote | Known::Unquote | Known::UnquoteSplicing);
    (is_marker && Cursor(form.cdr()).last().is_some()).then_some(keyword)
}
