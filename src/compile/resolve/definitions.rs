//! Bodies, and every kind of definition.

use super::scope::{TEMPORARY, named};
use super::syntax::{Cursor, MAX_BODY_FORMS, MAX_ITEMS, form_of};
use super::{Resolver, builtin, number};
use crate::code::{Expr, Form};
use crate::error::Message;
use crate::memory::{Pair, Role, Symbol, Value};
use crate::syntax::Known;

/// The forms of a sound `begin`, which count as part of the body around it.
#[inline(never)]
fn spliced(datum: Value) -> Option<Cursor> {
    let forms = form_of(datum, Known::Begin)?.cdr();
    forms.length().filter(|&length| length > 0).map(|_| Cursor(forms))
}

/// The name that the rest of a `define` form defines.
#[inline(never)]
fn defined_name(mut rest: Cursor) -> Option<Symbol> {
    let target = rest.cell()?.car();
    target.as_pair().map_or(target, Pair::car).as_symbol()
}

impl Resolver<'_> {
    #[inline(never)]
    pub(super) fn body(&mut self, forms: Cursor) -> Option<Expr> {
        let mark = self.mark();
        self.push_body(forms)?;
        self.close(mark, Form::Sequence)
    }

    #[inline(always)]
    pub(super) fn push_body(&mut self, forms: Cursor) -> Option<()> {
        if self.count(forms, MAX_BODY_FORMS)? == 0 {
            return None;
        }
        self.declare_definitions(forms, self.mark().bindings)?;
        self.push_body_forms(forms)
    }

    #[inline(never)]
    fn declare_definitions(&mut self, forms: Cursor, outer_bindings: u32) -> Option<()> {
        for form in forms.0.items() {
            if let Some(forms) = spliced(form) {
                self.declare_definitions(forms, outer_bindings)?;
            } else if let Some(form) = form_of(form, Known::Define)
                && let Some(name) = defined_name(Cursor(form.cdr()))
                && self.rt.symbols[name].local <= outer_bindings
            {
                self.declare_early(name, Some(self.lambda_depth))?;
            }
        }
        Some(())
    }

    #[inline(never)]
    fn push_body_forms(&mut self, mut forms: Cursor) -> Option<()> {
        while let Some(form) = forms.peek() {
            let cell = forms.cell()?;
            if let Some(forms) = spliced(form) {
                self.count(forms, MAX_BODY_FORMS)?;
                self.push_body_forms(forms)?;
                continue;
            }
            let expr = match form_of(form, Known::Define) {
                Some(form) => self.guarded(form, Self::inner_define)?,
                None => self.item(cell)?,
            };
            self.push(expr)?;
        }
        Some(())
    }

    fn inner_define(&mut self, form: Pair) -> Option<Expr> {
        let rest = Cursor(form.cdr());
        let name = defined_name(rest)?;
        self.refuse_inner_define()?;
        let value = self.defined_value(rest)?;
        self.initialize(self.rt.symbols[name].local as usize - 1, value)
    }

    fn refuse_inner_define(&mut self) -> Option<()> {
        if self.is_strict() {
            let refusal = self.fail(Message::InnerDefine.into())?;
            self.push(refusal)?;
        }
        Some(())
    }

    #[inline(never)]
    fn defined_value(&mut self, mut rest: Cursor) -> Option<Expr> {
        match rest.cell()?.car().as_pair() {
            Some(signature) => self.lambda(signature.cdr(), rest),
            None => self.item(rest.last()?),
        }
    }

    #[inline(never)]
    pub(super) fn top_level_begin(&mut self, mut forms: Cursor) -> Option<Expr> {
        let mark = self.mark();
        for _ in 0..self.count(forms, MAX_BODY_FORMS)?.max(1) {
            self.top_form = forms.peek()?;
            if let Some(form) = form_of(self.top_form, Known::Define) {
                let outer = self.position;
                self.position = self.position_of(form);
                self.refuse_inner_define()?;
                self.position = outer;
            }
            self.push_next(&mut forms)?;
        }
        self.close(mark, Form::Sequence)
    }

    /// Unless it is at top level, a definition may run while a call of the old value is under way.
    #[inline(never)]
    pub(super) fn note_definition(&mut self, name: Symbol, is_top: bool) {
        let entry = &mut self.rt.symbols[name];
        entry.defined = true;
        if !is_top && !entry.unstable {
            entry.unstable = true;
            self.code.is_stale |= entry.assumed;
        }
    }

    #[inline(never)]
    pub(super) fn global_define(&mut self, rest: Cursor, is_top: bool) -> Option<Expr> {
        let name = defined_name(rest)?;
        if self.in_prelude {
            // It is no global: whoever asked for the definition takes its value.
            return Some(named(self.defined_value(rest)?, name));
        }
        self.note_definition(name, is_top);
        let value = self.defined_value(rest)?;
        self.node(Form::Define, &[Expr::global(name), named(value, name)])
    }

    #[inline(never)]
    pub(super) fn define_record_type(&mut self, mut rest: Cursor, is_top: bool) -> Option<Expr> {
        let mark = self.mark();
        let (name, mut constructor, predicate) = (rest.name()?, rest.list()?, rest.name()?);
        let (count, clauses) = (self.count(rest, MAX_ITEMS)?, self.constant(rest.0)?);
        self.count(constructor, MAX_ITEMS + 1)?;
        let name = Expr::small(name.into());
        let record_type =
            self.node(Form::Call, &[builtin(Known::MakeRecordType), name, clauses])?;
        let record_type = self.push_bind(TEMPORARY, record_type)?.into();

        let mut define = |name: Symbol, role: Role, detail: Value| {
            self.note_definition(name, is_top);
            let maker = builtin(Known::MakeRecordProcedure);
            let (role, detail) = (number(role as usize), self.constant(detail)?);
            let call = [maker, record_type, Expr::small(name.into()), role, detail];
            let procedure = self.node(Form::Call, &call)?;
            self.push_node(Form::Define, &[Expr::global(name), procedure])
        };
        define(constructor.name()?, Role::Constructor, constructor.0)?;
        while !constructor.is_empty() {
            constructor.name()?;
        }
        define(predicate, Role::Predicate, Value::FALSE)?;
        for index in 0..count {
            let mut clause = rest.list()?;
            clause.name()?;
            define(clause.name()?, Role::Accessor, index.into())?;
            if !clause.is_empty() {
                define(clause.name()?, Role::Mutator, index.into())?;
            }
            clause.end()?;
        }
        self.close(mark, Form::Sequence)
    }
}
