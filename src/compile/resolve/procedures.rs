//! `lambda`, and the loops. This is where it is settled which variables are captured.

use super::Resolver;
use super::macros::Identifier;
use super::nodes::Mark;
use super::scope::Bound;
use super::syntax::{Cursor, MAX_ITEMS, pair};
use crate::code::{Expr, Fact, Form, Parameters};
use crate::error::{Message, Result};
use crate::memory::Value;
use crate::syntax::Known;

/// Marks the variables below `level` that `expr` uses. Inner procedures have marked their own.
fn capture(expr: Expr, level: u16) {
    if let Some(variable) = expr.local().filter(|variable| variable.level < level) {
        variable.note(Fact::Captured);
    } else if expr.procedure().is_none() {
        expr.children().iter().for_each(|&child| capture(child, level));
    }
}

/// How many calls of `label` with `count` operands are in tail position in `expr`.
fn tail_calls(expr: Expr, label: Expr, count: usize) -> u32 {
    let Some(node) = expr.node() else { return 0 };
    let children = node.children();
    let last = children.len().wrapping_sub(1);
    // Each consequent follows its test, and the last child is the alternative.
    let first_consequent = match node.form() {
        Form::Call => return (children.first() == Some(&label) && last == count).into(),
        Form::If => 1,
        Form::Case | Form::Choice => 2,
        Form::And | Form::Or | Form::Sequence | Form::Loop | Form::Do => last,
        Form::Constant
        | Form::Lambda
        | Form::Checked
        | Form::Bind
        | Form::Split
        | Form::Declare
        | Form::Initialize
        | Form::Set
        | Form::Define
        | Form::Fail => return 0,
    };
    let (mut calls, mut index) = (0, first_consequent);
    while let Some(&child) = children.get(index) {
        calls += tail_calls(child, label, count);
        index += if index + 1 == last { 1 } else { 2 };
    }
    calls
}

impl Resolver<'_> {
    pub(super) fn lambda_form(&mut self, mut rest: Cursor) -> Result<Form> {
        let procedure = self.lambda(rest.list()?, rest)?;
        self.just(procedure)
    }

    /// The level lasts to the end of the current form.
    fn go_deeper(&mut self) -> Result<()> {
        self.level += 1;
        // The last two levels mean "a deeper one" and "none" to a binding.
        if self.level < u16::MAX - 1 { Ok(()) } else { Err(Message::NestedTooDeeply.into()) }
    }

    /// Pushes a new variable, which is in scope at once.
    fn push_parameter(&mut self, name: Value) -> Result<()> {
        let name = Identifier::of(name)?;
        let variable = self.new_variable(name)?;
        self.push(variable.into());
        self.add_binding(name, Bound::Variable(variable)).map(drop)
    }

    pub(super) fn lambda(&mut self, formals: Cursor, body: Cursor) -> Result<Expr> {
        let (mark, mut parameters, mut rest) = (self.mark(), Parameters::default(), formals);
        formals.count_formals()?;
        self.go_deeper()?;
        while let Some(cell) = rest.advance() {
            if self.is_prelude && cell.car().as_pair().is_some() {
                let given = self.temporary();
                self.push(given);
                parameters.optional += 1;
            } else {
                self.push_parameter(cell.car())?;
                parameters.required += 1;
            }
        }
        if !rest.is_empty() {
            self.push_parameter(rest.0)?;
            parameters.has_rest = true;
        }

        let start = self.mark();
        if parameters.optional > 0 {
            self.bind_optionals(formals, mark.items as usize)?;
        }
        let form = self.body(body)?;
        self.wrap(start, form);
        self.close_procedure(mark, parameters)
    }

    /// Binds each of the prelude's `(name default)`. The parameters are the items from `place` on.
    fn bind_optionals(&mut self, formals: Cursor, mut place: usize) -> Result<()> {
        for formal in formals.0.items() {
            let mut formal = Cursor(formal);
            if let (Some(_), Some(&given)) = (formal.peek(), self.items.get(place)) {
                let (mark, name) = (self.mark(), formal.name()?);
                self.push_binary_call(Known::IsEq, given, Expr::UNBOUND);
                self.push_last(formal)?;
                self.push(given);
                let value = self.close(mark, Form::If);
                self.push_bind(name, value)?;
                self.reveal(mark);
            }
            place += 1;
        }
        Ok(())
    }

    /// Makes a procedure of the parameters and the body since `mark`.
    fn close_procedure(&mut self, mark: Mark, parameters: Parameters) -> Result<Expr> {
        let children = &self.items[mark.items as usize..];
        let procedure = self.code.procedure(self.position, parameters, self.level, children)?;
        capture(procedure.parts().1, self.level);
        self.unwind(mark);
        Ok((&procedure.node).into())
    }

    /// Pushes the first value of each `(name value …)`, and counts them.
    fn push_first_values(&mut self, bindings: Cursor, has_steps: bool) -> Result<usize> {
        let count = bindings.count(MAX_ITEMS)?;
        for binding in bindings.0.items() {
            let mut binding = Cursor(binding);
            binding.name()?;
            self.push_next(&mut binding)?;
            if !has_steps {
                self.ignore_surplus(binding);
            }
        }
        Ok(count)
    }

    fn push_loop_variables(&mut self, bindings: Cursor) -> Result<()> {
        for binding in bindings.0.items() {
            self.push_parameter(pair(binding)?.car())?;
        }
        Ok(())
    }

    /// A jump if its name is only ever called in tail position, and else a procedure.
    pub(super) fn named_let(&mut self, mut rest: Cursor) -> Result<Form> {
        let (name, bindings) = (rest.name()?, rest.list()?);
        let (mark, variable) = (self.mark(), self.new_variable(name)?);
        let label = variable.into();
        // The operator, in case it becomes a call.
        self.push(label);
        let values = self.mark();
        let count = self.push_first_values(bindings, false)?;
        let values_end = self.items.len();
        self.add_binding(name, Bound::Variable(variable))?;
        self.push(label);
        self.go_deeper()?;
        let inside = self.mark();
        self.push_loop_variables(bindings)?;
        self.push_body(rest)?;

        let jumps = self.items.last().map_or(0, |&body| tail_calls(body, label, count));
        if self.bindings[mark.bindings as usize].uses.get() == jumps {
            let node = self.close(values, Form::Loop);
            self.unwind(mark);
            return self.just(node);
        }
        let parameters = Parameters { required: count as u16, ..Parameters::default() };
        let procedure = self.close_procedure(inside, parameters)?;
        self.items.truncate(values_end);
        let call = self.close(mark, Form::Call);
        self.push_node(Form::Declare, &[label]);
        self.push_first_value(Form::Initialize, variable, procedure);
        self.just(call)
    }

    /// The body of the loop is `(if test result (begin work (label step…)))`.
    pub(super) fn do_loop(&mut self, mut rest: Cursor) -> Result<Form> {
        let (mut bindings, mut exit) = (rest.list()?, rest.list()?);
        self.push_first_values(bindings, true)?;
        let label = self.temporary();
        self.push(label);
        let variables = self.mark();
        self.push_loop_variables(bindings)?;

        let body = self.mark();
        self.push_next(&mut exit)?;
        self.push_optional_body(exit)?;
        let turn = self.mark();
        self.push_optional_body(rest)?;
        let steps = self.mark();
        self.push(label);
        for index in variables.items..body.items {
            let step = pair(pair(bindings.datum()?)?.cdr())?.cdr();
            self.push_last_or(Cursor(step), self.items[index as usize])?;
        }
        self.wrap(steps, Form::Call);
        self.wrap(turn, Form::Sequence);
        self.wrap(body, Form::If);
        Ok(Form::Do)
    }

    fn push_optional_body(&mut self, forms: Cursor) -> Result<()> {
        if forms.is_empty() {
            self.push(Expr::UNSPECIFIED);
            return Ok(());
        }
        self.push_body(forms)
    }
}
