//! Building nodes. The children of those that are unfinished wait on a stack.
//!
//! These functions do not fail. When room runs out they note the `refusal` and go on with a
//! stand-in, or with a child missing, until `check_refusal` stops the work.

use super::Resolver;
use super::syntax::Cursor;
use crate::code::{Expr, Form};
use crate::error::{Error, Failed, Message, Result};
use crate::memory::WorkStack;
use crate::syntax::Known;

/// How far the stacks of items and of bindings reached.
#[derive(Clone, Copy)]
pub struct Mark {
    pub items: u32,
    pub bindings: u32,
}

/// The resolver's stacks share what is left of the VM's.
pub fn push<T>(stack: &mut WorkStack<T>, item: T) -> Result<()> {
    Ok(stack.push(item).ok_or(Message::NoRoomToCompile)?)
}

pub fn number(count: usize) -> Expr {
    Expr::small(count.into())
}

pub const fn builtin(name: Known) -> Expr {
    Expr::builtin(name.symbol())
}

impl Resolver<'_> {
    /// Notes a failure unless there was an earlier one, and gives the first.
    #[cold]
    pub(super) fn refuse(&mut self, failed: Failed) -> Error {
        *self.refusal.get_or_insert(failed.error().at(self.position))
    }

    pub(super) fn check_refusal(&self) -> Result<()> {
        self.refusal.map_or(Ok(()), |error| Err(error.into()))
    }

    pub(super) fn or_stand_in(&mut self, made: Result<Expr>) -> Expr {
        made.unwrap_or_else(|failed| {
            self.refuse(failed);
            Expr::UNSPECIFIED
        })
    }

    pub(super) fn mark(&self) -> Mark {
        Mark { items: self.items.len() as u32, bindings: self.bindings.len() as u32 }
    }

    pub(super) fn unwind(&mut self, mark: Mark) {
        self.items.truncate(mark.items as usize);
        self.end_scope(mark.bindings);
    }

    pub(super) fn push(&mut self, expr: Expr) {
        if let Err(failed) = push(&mut self.items, expr) {
            self.refuse(failed);
        }
    }

    /// Takes back the item that was just pushed, which after a refusal may be missing.
    pub(super) fn pop(&mut self) -> Expr {
        let item = if self.refusal.is_none() { self.items.pop() } else { None };
        item.unwrap_or(Expr::UNSPECIFIED)
    }

    /// Makes `expr` all that a form stands for.
    pub(super) fn just(&mut self, expr: Expr) -> Result<Form> {
        self.push(expr);
        Ok(Form::Sequence)
    }

    /// Resolves and pushes the next expression.
    pub(super) fn push_next(&mut self, cursor: &mut Cursor) -> Result<()> {
        self.next(cursor).map(|expr| self.push(expr))
    }

    pub(super) fn push_all(&mut self, mut cursor: Cursor, limit: usize) -> Result<()> {
        cursor.count(limit)?;
        while !cursor.is_empty() {
            self.push_next(&mut cursor)?;
        }
        Ok(())
    }

    pub(super) fn node(&mut self, form: Form, children: &[Expr]) -> Expr {
        let node = self.code.node(form, self.position, children);
        self.or_stand_in(node)
    }

    pub(super) fn push_node(&mut self, form: Form, children: &[Expr]) {
        let node = self.node(form, children);
        self.push(node);
    }

    pub(super) fn push_binary(&mut self, form: Form, first: Expr, second: Expr) {
        self.push_node(form, &[first, second]);
    }

    pub(super) fn unary_call(&mut self, name: Known, operand: Expr) -> Expr {
        self.node(Form::Call, &[builtin(name), operand])
    }

    pub(super) fn binary_call(&mut self, name: Known, first: Expr, second: Expr) -> Expr {
        self.node(Form::Call, &[builtin(name), first, second])
    }

    pub(super) fn push_binary_call(&mut self, name: Known, first: Expr, second: Expr) {
        let call = self.binary_call(name, first, second);
        self.push(call);
    }

    /// Makes a node of the items from `start` on, and takes them off the stack.
    fn gather(&mut self, start: u32, form: Form) -> Expr {
        let is_grouping = matches!(form, Form::Sequence | Form::And | Form::Or);
        let node = match &self.items[start as usize..] {
            [] if form == Form::Sequence => Ok(Expr::UNSPECIFIED),
            &[only] if is_grouping && only.node_of(Form::Bind).is_none() => Ok(only),
            children => self.code.node(form, self.position, children),
        };
        self.items.truncate(start as usize);
        self.or_stand_in(node)
    }

    /// Replaces the items since `mark` with a node of them, and leaves the scope open.
    pub(super) fn wrap(&mut self, mark: Mark, form: Form) {
        let node = self.gather(mark.items, form);
        self.push(node);
    }

    /// Makes a node of the items since `mark`, and ends the scope that began there.
    pub(super) fn close(&mut self, mark: Mark, form: Form) -> Expr {
        self.end_scope(mark.bindings);
        self.gather(mark.items, form)
    }

    pub(super) fn fail(&mut self, error: Error) -> Expr {
        let value = self.constant(error.value);
        self.node(Form::Fail, &[number(error.message() as usize), number(error.detail()), value])
    }

    pub(super) fn push_failure(&mut self, error: Error) {
        let failure = self.fail(error);
        self.push(failure);
    }
}
