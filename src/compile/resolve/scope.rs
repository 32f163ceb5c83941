//! Which variable a name means. Each symbol points at its innermost binding, so lookup is direct.

use super::Resolver;
use crate::code::{Expr, Form, Variable};
use crate::error::Message;
use crate::memory::{Pair, Symbol, Value};
use crate::syntax::Known;

/// The name of the variables that expansions make for themselves. They are never in scope.
pub const TEMPORARY: Symbol = Known::NoMatch.symbol();

pub struct Binding {
    pub variable: &'static Variable,
    /// The binding that this one hides, counted from 1.
    shadowed: u32,
    pub uses: u32,
    /// An inner definition that has not been reached shows only inside a deeper `lambda` than this.
    pub hidden_at: Option<u32>,
    /// While it has no value: which of the items binds it to none.
    pub placeholder: Option<u32>,
}

/// How far the resolver's two stacks reached.
#[derive(Clone, Copy)]
pub struct Mark {
    pub items: u32,
    pub bindings: u32,
}

impl Resolver<'_> {
    pub(super) fn mark(&self) -> Mark {
        Mark { items: self.items.len() as u32, bindings: self.bindings.len() as u32 }
    }

    #[inline(never)]
    pub(super) fn unwind(&mut self, mark: Mark) {
        self.items.truncate(mark.items as usize);
        self.end_scope(mark);
    }

    #[inline(never)]
    pub(super) fn end_scope(&mut self, mark: Mark) {
        while self.bindings.len() > mark.bindings as usize
            && let Some(binding) = self.bindings.pop()
        {
            self.rt.symbols[binding.variable.name].local = binding.shadowed;
        }
    }

    #[inline(never)]
    pub(super) fn new_variable(&mut self, name: Symbol) -> Option<&'static Variable> {
        let stored = self.code.variable(name);
        self.stored(stored)
    }

    #[inline(never)]
    pub(super) fn enter_scope(&mut self, variable: &'static Variable) -> Option<()> {
        let entry = &mut self.rt.symbols[variable.name];
        let binding = Binding {
            variable,
            shadowed: entry.local,
            uses: 0,
            hidden_at: None,
            placeholder: None,
        };
        if self.bindings.push(binding).is_none() {
            return self.refuse(Message::TooLarge);
        }
        entry.local = self.bindings.len() as u32;
        Some(())
    }

    #[inline(never)]
    pub(super) fn declare(&mut self, name: Symbol) -> Option<&'static Variable> {
        let variable = self.new_variable(name)?;
        self.enter_scope(variable).map(|()| variable)
    }

    /// Pushes the binding of a new variable, which is not in scope yet.
    #[inline(never)]
    pub(super) fn push_bind(&mut self, name: Symbol, value: Expr) -> Option<&'static Variable> {
        let variable = self.new_variable(name)?;
        self.push_node(Form::Bind, &[variable.into(), named(value, name)]).map(|()| variable)
    }

    /// The index of the binding that `name` means here.
    #[inline(never)]
    pub(super) fn lookup(&self, name: Symbol) -> Option<usize> {
        let mut link = self.rt.symbols[name].local;
        loop {
            let index = (link as usize).wrapping_sub(1);
            let binding = self.bindings.get(index)?;
            if binding.hidden_at != Some(self.lambda_depth) {
                return Some(index);
            }
            link = binding.shadowed;
        }
    }

    /// The variable that `name` means, and whether it is sure to have a value.
    #[inline(never)]
    pub(super) fn variable(&mut self, name: Symbol) -> (Expr, bool) {
        if let Some(binding) = self.lookup(name).and_then(|index| self.bindings.get_mut(index)) {
            binding.uses += 1;
            return (binding.variable.into(), binding.placeholder.is_none());
        }
        if !self.in_prelude && self.rt.symbols[name].value != Value::UNBOUND {
            return (Expr::global(name), true);
        }
        let is_builtin = self.in_prelude || self.rt.is_visible_builtin(name);
        if is_builtin && !self.needs.contains(&name) {
            // The list has room for every prelude name.
            let _ = self.needs.push(name);
        }
        (if self.in_prelude { Expr::builtin(name) } else { Expr::global(name) }, is_builtin)
    }

    #[inline(never)]
    pub(super) fn reference(&mut self, name: Symbol, cell: Option<Pair>) -> Option<Expr> {
        match self.variable(name) {
            (variable, true) => Some(variable),
            (variable, false) => {
                let position = cell.map_or(self.position, |cell| self.position_of(cell));
                let stored = self.code.node(Form::Checked, position, &[variable]);
                self.stored(stored)
            }
        }
    }
}

/// Gives a `lambda` the name that it is first bound to.
#[inline(never)]
pub fn named(value: Expr, name: Symbol) -> Expr {
    if let Some(procedure) = value.procedure().filter(|_| name != TEMPORARY) {
        procedure.name.set(name);
    }
    value
}
