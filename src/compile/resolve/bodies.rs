//! Bodies, and their inner definitions.
//!
//! A body is first scanned for what it defines, which takes expanding the macros at the heads of
//! its forms. Then each form is resolved in turn.

use super::keywords::{Syntax, chosen_clause};
use super::macros::Identifier;
use super::nodes::push;
use super::scope::{Binding, Bound};
use super::syntax::{Cursor, MAX_BODY_FORMS, known, malformed, pair};
use super::{Resolver, check_depth};
use crate::code::{Expr, Fact, Form};
use crate::error::{Message, Result};
use crate::memory::{Pair, Value};
use crate::syntax::Known;

#[derive(Clone, Copy)]
pub enum BodyForm {
    /// The cell that holds it.
    Expression(Pair),
    Define(Pair),
    DefineValues(Pair),
}

/// The definitions of one body or `letrec`.
#[derive(Clone, Copy, Default)]
pub struct Group {
    /// The index of the first binding.
    first: u32,
    /// Whether a `Declare` has bound those that are still awaited. That comes before the first
    /// procedure or early use, so that all the procedures share one environment.
    is_declared: bool,
    /// Whether code may have run that uses a definition which is still awaited.
    is_exposed: bool,
}

/// The name that a `define` form defines.
pub fn defined_name(form: Pair) -> Result<Identifier> {
    let target = Cursor(pair(form.cdr())?.car());
    Identifier::of(target.peek().unwrap_or(target.0))
}

impl Resolver<'_> {
    /// Pushes a body as one node, with a scope of its own.
    pub(super) fn push_body(&mut self, forms: Cursor) -> Result<()> {
        let mark = self.mark();
        let form = self.body(forms)?;
        self.end_scope(mark.bindings);
        self.wrap(mark, form);
        Ok(())
    }

    /// Pushes the forms of a body, as the last children of a `Sequence`.
    pub(super) fn body(&mut self, forms: Cursor) -> Result<Form> {
        let start = self.body_forms.len();
        let pushed = self.push_body_forms(forms, start);
        self.body_forms.truncate(start);
        pushed.map(|()| Form::Sequence)
    }

    fn push_body_forms(&mut self, forms: Cursor, start: usize) -> Result<()> {
        pair(forms.0)?;
        self.begin_group();
        self.scan(forms)?;
        self.end_scan();
        if self.body_forms.len() == start {
            self.push(Expr::UNSPECIFIED);
        }
        let (position, mut index) = (self.position, start);
        while let Some(&form) = self.body_forms.get(index) {
            match form {
                BodyForm::Expression(cell) => {
                    let expr = self.item(cell)?;
                    self.declare_if_due(expr);
                    self.push(expr);
                }
                BodyForm::Define(form) => self.inner_define(form)?,
                BodyForm::DefineValues(form) => self.inner_define_values(form)?,
            }
            (self.position, index) = (position, index + 1);
        }
        Ok(())
    }

    /// The group lasts until the next begins, or to the end of the current form.
    pub(super) fn begin_group(&mut self) {
        self.group = Group { first: self.bindings.len() as u32, ..Group::default() };
    }

    fn scan(&mut self, mut forms: Cursor) -> Result<()> {
        forms.count(MAX_BODY_FORMS)?;
        while let Some(cell) = forms.advance() {
            let mark = self.expansions.mark();
            match self.scan_definition(cell.car()) {
                Ok(true) => self.expansions.keep(mark),
                Err(failed) if !failed.error().message().is_about_one_form() => return Err(failed),
                // It will be expanded again, and any fault in it found again.
                Ok(false) | Err(_) => {
                    self.expansions.release(mark);
                    push(&mut self.body_forms, BodyForm::Expression(cell))?;
                }
            }
        }
        Ok(())
    }

    /// Takes in `datum` if it is a definition, or a `begin` whose forms count as the body's.
    fn scan_definition(&mut self, datum: Value) -> Result<bool> {
        check_depth()?;
        let Some(form) = datum.as_pair() else { return Ok(false) };
        let rest = Cursor(form.cdr());
        let syntax = self.syntax(form.car());
        let keyword = match syntax {
            Syntax::Macro(rules) if !self.is_strict => {
                let expansion = self.expand(rules, form)?;
                return self.scan_definition(expansion);
            }
            Syntax::Macro(_) | Syntax::Call => return Ok(false),
            Syntax::BuiltIn | Syntax::Provisional => known(form.car()),
        };
        match keyword {
            Some(Known::Define) => {
                self.await_definition(defined_name(form)?)?;
                push(&mut self.body_forms, BodyForm::Define(form))?;
            }
            Some(Known::Begin) if !(self.is_strict && rest.is_empty()) => self.scan(rest)?,
            _ if self.is_strict => return Ok(false),
            Some(Known::CondExpand) => return self.scan_cond_expand(rest, syntax),
            Some(Known::DefineSyntax) => self.bind_macro(rest, u32::MAX)?,
            Some(Known::DefineValues) => {
                self.await_values(rest)?;
                push(&mut self.body_forms, BodyForm::DefineValues(form))?;
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// While the program may yet define `cond-expand`, a form whose clause defines nothing stays an
    /// expression. Within that one, the keyword is settled, so no form is scanned a third time.
    fn scan_cond_expand(&mut self, clauses: Cursor, syntax: Syntax) -> Result<bool> {
        let Some(clause) = chosen_clause(clauses)? else { return Ok(false) };
        let (start, bindings) = (self.body_forms.len(), self.bindings.len());
        self.scan(Cursor(clause.cdr()))?;
        let mut added = self.body_forms.iter().skip(start);
        let is_taken = !matches!(syntax, Syntax::Provisional)
            || self.bindings.len() > bindings
            || added.any(|form| !matches!(form, BodyForm::Expression(_)));
        if !is_taken {
            self.body_forms.truncate(start);
        }
        Ok(is_taken)
    }

    /// Awaits the names of a `define-values`, but none if it is malformed.
    fn await_values(&mut self, mut rest: Cursor) -> Result<()> {
        let mut formals = rest.list()?;
        formals.count_formals()?;
        formals.check_names()?;
        rest.only()?;
        while let Some(cell) = formals.advance() {
            self.await_definition(Identifier::of(cell.car())?)?;
        }
        Identifier::new(formals.0).map_or(Ok(()), |last| self.await_definition(last))
    }

    /// Hides the definitions until they are reached, and lets the body's macros see just so far.
    fn end_scan(&mut self) {
        let count = self.bindings.len() as u32;
        for binding in &mut self.bindings[self.group.first as usize..] {
            match binding.bound {
                Bound::Variable(_) => binding.visible_from = self.level + 1,
                Bound::Macro(rules) => rules.visible_bindings.set(count),
            }
        }
    }

    /// The binding of the variable `name` in the current group.
    fn member(&mut self, name: Identifier) -> Option<&mut Binding> {
        let index = self.innermost(name).checked_sub(1).filter(|&at| at >= self.group.first)?;
        let binding = self.bindings.get_mut(index as usize)?;
        matches!(binding.bound, Bound::Variable(_)).then_some(binding)
    }

    /// Brings a variable into scope before it has a value.
    pub(super) fn await_definition(&mut self, name: Identifier) -> Result<()> {
        if self.member(name).is_none() {
            let (first, variable) = (self.group.first, self.new_variable(name)?);
            let binding = self.add_binding(name, Bound::Variable(variable))?;
            (binding.is_awaited, binding.risks) = (true, Some(first));
        }
        Ok(())
    }

    /// Pushes the group's `Declare`, if `next` is the first of its expressions and values to need it.
    pub(super) fn declare_if_due(&mut self, next: Expr) {
        let (mut index, mark) = (self.group.first as usize, self.mark());
        let Some(first) = self.bindings.get(index) else { return };
        let (is_touched, is_procedure) = (first.is_touched.take(), next.procedure().is_some());
        self.group.is_exposed |= is_touched && !is_procedure;
        if (is_touched || is_procedure) && !core::mem::replace(&mut self.group.is_declared, true) {
            while let Some(binding) = self.bindings.get(index) {
                if let (Bound::Variable(variable), true) = (binding.bound, binding.is_awaited) {
                    self.push(variable.into());
                }
                index += 1;
            }
            self.wrap(mark, Form::Declare);
        }
    }

    /// Gives a variable of the current group its value.
    pub(super) fn push_initialization(&mut self, name: Identifier, value: Expr) -> Result<()> {
        let binding = self.member(name).ok_or_else(malformed)?;
        let Bound::Variable(variable) = binding.bound else { return Err(malformed()) };
        binding.visible_from = 0;
        if value.procedure().is_none() {
            binding.risks = None;
        }
        let is_used = binding.uses.get() > 0;
        let form = if !core::mem::take(&mut binding.is_awaited) {
            variable.note(Fact::Assigned);
            // What it is given now may use any definition, whenever it is called.
            self.group.is_exposed = true;
            Form::Set
        } else if self.group.is_declared {
            if is_used && self.group.is_exposed {
                variable.note(Fact::Unsure);
            }
            Form::Initialize
        } else {
            Form::Bind
        };
        self.push_first_value(form, variable, value);
        Ok(())
    }

    fn inner_define(&mut self, form: Pair) -> Result<()> {
        self.move_to(form);
        self.fail_if_strict(Message::InnerDefine);
        let value = self.guarded(form, |this, form| {
            let value = this.defined_value(form)?;
            this.just(value)
        })?;
        self.declare_if_due(value);
        self.push_initialization(defined_name(form)?, value)
    }

    fn inner_define_values(&mut self, form: Pair) -> Result<()> {
        self.move_to(form);
        let mut rest = Cursor(form.cdr());
        let (formals, values) = (rest.list()?, self.last(rest)?);
        self.declare_if_due(values);
        self.share_out(formals, values, Self::push_initialization)?;
        self.push(Expr::UNSPECIFIED);
        Ok(())
    }
}
