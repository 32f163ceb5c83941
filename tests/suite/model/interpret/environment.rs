//! Local variables, as a chain from the innermost outward.

use super::syntax::Name;
use super::value::Value;
use std::cell::RefCell;
use std::rc::Rc;

#[derive(Clone, Default)]
pub struct Env {
    pub innermost: Option<Rc<Variable>>,
    /// How many `lambda`s lie around this place.
    pub lambdas: usize,
}

pub struct Variable {
    pub name: Name,
    /// `None` until its definition has run.
    pub value: RefCell<Option<Value>>,
    /// Whether an inner `define` made it. Forms above that see it only from within a `lambda`.
    pub is_defined: bool,
    /// How many variables were made before it.
    pub serial: usize,
    pub outer: Env,
}

impl Env {
    fn chain(&self) -> impl Iterator<Item = &Rc<Variable>> {
        std::iter::successors(self.innermost.as_ref(), |variable| variable.outer.innermost.as_ref())
    }

    /// The variable that a binding form made for exactly this name.
    pub fn declared(&self, name: &Name) -> Option<&Rc<Variable>> {
        self.chain().find(|variable| variable.name.is(name))
    }

    /// The variable that a use of `name` means, or `None` for a global.
    pub fn find(&self, name: &Name) -> Option<Rc<Variable>> {
        let is_below = |variable: &Variable| {
            variable.is_defined
                && variable.value.borrow().is_none()
                && variable.outer.lambdas == self.lambdas
        };
        let found = self.chain().find(|variable| variable.name.is(name) && !is_below(variable));
        found.cloned().or_else(|| {
            let origin = name.origin.as_ref()?;
            origin.env.find(&Name { text: name.text.clone(), origin: origin.earlier.clone() })
        })
    }
}
