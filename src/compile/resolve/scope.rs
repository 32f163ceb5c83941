//! What a name means. Each identifier points at its innermost binding, so lookup is direct.

use super::Resolver;
use super::macros::{Identifier, Macro};
use super::nodes::{Mark, push};
use super::syntax::malformed;
use crate::code::{Expr, Fact, Form, Variable};
use crate::error::{Message, Result};
use crate::memory::{Pair, Symbol, Value};
use crate::syntax::Known;
use core::cell::Cell;

#[derive(Clone, Copy)]
pub enum Bound {
    Variable(&'static Variable),
    Macro(&'static Macro),
}

pub struct Binding {
    name: Identifier,
    pub bound: Bound,
    /// The binding of the same name that this one hides, counted from 1.
    shadowed: u32,
    pub uses: Cell<u32>,
    /// It shows only from this `level` on: an inner definition that has not been reached shows
    /// only inside a deeper procedure.
    pub visible_from: u16,
    /// Whether it is an inner definition that has not been reached.
    pub is_awaited: bool,
    /// Where using it could run code that needs an awaited definition: the first binding of its
    /// body. A use sets that one's `is_touched`.
    pub risks: Option<u32>,
    pub is_touched: Cell<bool>,
}

#[derive(Clone, Copy)]
pub enum Meaning<'r> {
    Local(&'r Binding),
    Global,
    Builtin,
}

impl Resolver<'_> {
    /// The innermost binding of exactly this identifier, counted from 1.
    pub(super) fn innermost(&self, name: Identifier) -> u32 {
        match name.alias() {
            Some(alias) => alias.local.get(),
            None => self.rt.symbols[name.symbol()].local,
        }
    }

    /// Gives the one that was innermost before.
    fn replace_innermost(&mut self, name: Identifier, link: u32) -> u32 {
        match name.alias() {
            Some(alias) => alias.local.replace(link),
            None => core::mem::replace(&mut self.rt.symbols[name.symbol()].local, link),
        }
    }

    /// Ends all bindings but the first `count`.
    pub(super) fn end_scope(&mut self, count: u32) {
        while self.bindings.len() > count as usize
            && let Some(binding) = self.bindings.pop()
        {
            self.replace_innermost(binding.name, binding.shadowed);
        }
    }

    /// Adds a binding, which is in scope at once.
    pub(super) fn add_binding(&mut self, name: Identifier, bound: Bound) -> Result<&mut Binding> {
        let (index, shadowed) = (self.bindings.len(), self.innermost(name));
        let (uses, visible_from, is_awaited, risks, is_touched) = Default::default();
        let binding =
            Binding { name, bound, shadowed, uses, visible_from, is_awaited, risks, is_touched };
        push(&mut self.bindings, binding)?;
        self.replace_innermost(name, index as u32 + 1);
        Ok(&mut self.bindings[index])
    }

    /// Brings the bindings since `mark` into scope.
    pub(super) fn reveal(&mut self, mark: Mark) {
        for binding in &mut self.bindings[mark.bindings as usize..] {
            binding.visible_from = 0;
        }
    }

    /// A variable that no name refers to.
    pub(super) fn temporary(&mut self) -> Expr {
        let variable = self.code.variable(Known::Lambda.symbol(), self.level);
        self.or_stand_in(variable.map(Expr::from))
    }

    pub(super) fn new_variable(&mut self, name: Identifier) -> Result<&'static Variable> {
        self.code.variable(name.symbol(), self.level)
    }

    /// Pushes the `Bind` of a new variable, which stays out of scope until it is revealed.
    pub(super) fn push_bind(&mut self, name: Identifier, value: Expr) -> Result<()> {
        let variable = self.new_variable(name)?;
        self.add_binding(name, Bound::Variable(variable))?.visible_from = u16::MAX;
        self.push_first_value(Form::Bind, variable, value);
        Ok(())
    }

    /// Pushes the node that gives a variable its first value, and notes what the emitter may know
    /// of that.
    pub(super) fn push_first_value(&mut self, form: Form, variable: &Variable, value: Expr) {
        if value.procedure().is_some() || value.constant().is_some() {
            variable.first_value.set(Some(value));
        }
        self.push_binary(form, variable.into(), named(value, variable.name()));
    }

    /// Pushes the `Bind` of a temporary, and gives that.
    pub(super) fn push_temporary(&mut self, value: Expr) -> Expr {
        let temporary = self.temporary();
        self.push_binary(Form::Bind, temporary, value);
        temporary
    }

    pub(super) fn lookup(&self, name: Identifier) -> Meaning<'_> {
        self.lookup_among(name, u32::MAX, self.is_prelude)
    }

    /// Looks among the first `count` bindings. An alias that none of them binds means what its
    /// parent means where its macro was defined.
    pub(super) fn lookup_among(
        &self,
        mut name: Identifier,
        mut count: u32,
        mut is_prelude: bool,
    ) -> Meaning<'_> {
        loop {
            let mut link = self.innermost(name);
            while let Some(binding) = self.bindings.get((link as usize).wrapping_sub(1)) {
                if link <= count && binding.visible_from <= self.level {
                    return Meaning::Local(binding);
                }
                link = binding.shadowed;
            }
            match name.alias() {
                Some(alias) => {
                    count = count.min(alias.origin.visible_bindings.get());
                    (name, is_prelude) = (alias.parent, alias.origin.is_prelude);
                }
                None if is_prelude => return Meaning::Builtin,
                None => return Meaning::Global,
            }
        }
    }

    /// Asks for the value of a builtin, unless it has one.
    pub(super) fn need(&mut self, name: Symbol) -> Result<()> {
        let builtin = self.rt.builtin(name).ok_or(Message::Unbound.about(name))?;
        if builtin.value == Value::UNBOUND && !self.needs[self.earlier_needs..].contains(&name) {
            self.needs.push(name).ok_or(Message::NoRoomToCompile)?;
        }
        Ok(())
    }

    /// The variable that `name` means, and whether it is sure to have a value.
    pub(super) fn variable(&mut self, name: Identifier) -> Result<(Expr, bool)> {
        let (meaning, name) = (self.lookup(name), name.symbol());
        Ok(match meaning {
            Meaning::Local(binding) => {
                let Bound::Variable(variable) = binding.bound else { return Err(malformed()) };
                binding.uses.update(|uses| uses + 1);
                if let Some(first) = binding.risks {
                    self.bindings[first as usize].is_touched.set(true);
                }
                (variable.into(), !binding.is_awaited)
            }
            Meaning::Builtin => {
                self.need(name)?;
                (Expr::builtin(name), true)
            }
            Meaning::Global => {
                let is_bound = self.rt.symbols[name].value.get() != Value::UNBOUND;
                let is_builtin = !is_bound
                    && self.rt.is_visible_builtin(name)
                    && !self.rt.builtin_mut(name).is_macro;
                if is_builtin {
                    self.need(name)?;
                }
                (Expr::global(name), is_bound || is_builtin)
            }
        })
    }

    pub(super) fn reference(&mut self, name: Identifier, cell: Option<Pair>) -> Result<Expr> {
        let (variable, is_sure) = self.variable(name)?;
        variable.local().inspect(|local| local.note(Fact::Escapes));
        if is_sure {
            return Ok(variable);
        }
        let position = cell.map_or(self.position, |cell| self.position_of(cell));
        self.code.node(Form::Checked, position, &[variable])
    }
}

/// Gives a `lambda` the name that it is first bound to.
pub fn named(value: Expr, name: Symbol) -> Expr {
    value.procedure().inspect(|procedure| procedure.name.set(name));
    value
}
