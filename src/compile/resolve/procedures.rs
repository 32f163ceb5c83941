//! `lambda`, and the loops. This is where it is settled which variables are captured.

use super::Resolver;
use super::scope::{TEMPORARY, named};
use super::syntax::{Cursor, MAX_ITEMS};
use crate::code::{Expr, Form, address_of};
use crate::memory::Value;

/// Marks the variables below `boundary` that `expr` uses. Inner procedures have marked their own.
fn capture(expr: Expr, boundary: u32) {
    if let Some(variable) = expr.local().filter(|variable| address_of(*variable) < boundary) {
        variable.captured.set(true);
    } else if let Some(node) = expr.node().filter(|node| node.form() != Form::Lambda) {
        node.children().iter().for_each(|&child| capture(child, boundary));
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
        Form::Case => 2,
        Form::And | Form::Or | Form::Sequence | Form::Loop | Form::Do => last,
        _ => return 0,
    };
    let mut calls = 0;
    for (index, &child) in children.iter().enumerate() {
        if index == last
            || index >= first_consequent && (index - first_consequent).is_multiple_of(2)
        {
            calls += tail_calls(child, label, count);
        }
    }
    calls
}

impl Resolver<'_> {
    #[inline(never)]
    pub(super) fn lambda_form(&mut self, mut rest: Cursor) -> Option<Expr> {
        self.lambda(rest.cell()?.car(), rest)
    }

    #[inline(never)]
    pub(super) fn lambda(&mut self, formals: Value, body: Cursor) -> Option<Expr> {
        let (mark, variables) = (self.mark(), self.code.next());
        let (required, rest) = formals.list_end().unwrap_or((0, formals));
        self.within(required, MAX_ITEMS)?;
        for name in formals.items() {
            self.declare(name.as_symbol()?)?;
        }
        if rest != Value::NIL {
            self.declare(rest.as_symbol()?)?;
        }
        self.lambda_depth += 1;
        let body = self.body(body);
        self.lambda_depth -= 1;
        self.unwind(mark);
        self.procedure(variables, (required as u16, rest != Value::NIL), body?)
    }

    #[inline(never)]
    fn procedure(&mut self, variables: u32, parameters: (u16, bool), body: Expr) -> Option<Expr> {
        capture(body, variables);
        let procedure = self.code.procedure(self.position, variables, Some(parameters), body);
        Some(self.stored(procedure)?.node().into())
    }

    /// Pushes the first value of each `(name value step…)`, with at most `steps` steps.
    #[inline(never)]
    fn push_first_values(&mut self, mut bindings: Cursor, steps: usize) -> Option<usize> {
        let count = self.count(bindings, MAX_ITEMS)?;
        for _ in 0..count {
            let mut binding = bindings.list()?;
            binding.name()?;
            self.push_next(&mut binding)?;
            if self.count(binding, MAX_ITEMS)? > steps {
                binding.end()?;
            }
        }
        Some(count)
    }

    #[inline(never)]
    fn declare_each(&mut self, mut bindings: Cursor) -> Option<()> {
        while !bindings.is_empty() {
            self.declare(bindings.list()?.name()?)?;
        }
        Some(())
    }

    /// A jump if its name is only ever called in tail position, and else a procedure.
    #[inline(never)]
    pub(super) fn named_let(&mut self, mut rest: Cursor) -> Option<Expr> {
        let mark = self.mark();
        let (name, bindings) = (rest.name()?, rest.list()?);
        // The operator's place, in case it becomes a call.
        self.push(Expr::UNSPECIFIED)?;
        let values = self.mark();
        let count = self.push_first_values(bindings, 0)?;
        let label = self.declare(name)?;
        let variables = self.code.next();
        self.declare_each(bindings)?;
        let body = self.body(rest)?;

        if self.bindings[mark.bindings as usize].uses == tail_calls(body, label.into(), count) {
            self.push(label.into())?;
            self.push(body)?;
            let node = self.gather(values, Form::Loop);
            self.unwind(mark);
            return node;
        }
        label.assigned.set(true);
        let procedure = named(self.procedure(variables, (count as u16, false), body)?, name);
        let bind = self.node(Form::Bind, &[label.into(), Expr::small(Value::UNBOUND)])?;
        let set = self.node(Form::Set, &[label.into(), procedure])?;
        self.items[mark.items as usize] = self.node(Form::Sequence, &[bind, set, label.into()])?;
        self.close(mark, Form::Call)
    }

    #[inline(never)]
    pub(super) fn do_loop(&mut self, mut rest: Cursor) -> Option<Expr> {
        let mark = self.mark();
        let (mut bindings, mut exit) = (rest.list()?, rest.list()?);
        let count = self.push_first_values(bindings, 1)?;
        let label = self.new_variable(TEMPORARY)?.into();
        self.push(label)?;
        self.declare_each(bindings)?;

        let test = self.item(exit.cell()?)?;
        let result = self.optional_body(exit)?;
        let work = self.optional_body(rest)?;
        let steps = self.mark();
        self.push(label)?;
        for index in 0..count {
            let mut binding = bindings.list()?;
            binding.cell().and(binding.cell())?;
            if binding.is_empty() {
                self.push(self.bindings[mark.bindings as usize + index].variable.into())?;
            } else {
                self.push_next(&mut binding)?;
            }
        }
        let next_turn = self.close(steps, Form::Call)?;
        let turn = self.node(Form::Sequence, &[work, next_turn])?;
        self.push_node(Form::If, &[test, result, turn])?;
        self.close(mark, Form::Do)
    }

    #[inline(never)]
    fn optional_body(&mut self, forms: Cursor) -> Option<Expr> {
        if forms.is_empty() { Some(Expr::UNSPECIFIED) } else { self.body(forms) }
    }
}
