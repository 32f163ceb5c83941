//! The faults that can be seen in a form's IR.

use super::{Checker, Global, Pass};
use crate::code::{Expr, Fact, Form, Node, Procedure};
use crate::error::Message;
use crate::memory::{Role, Symbol, Value};
use crate::primitives::{Arity, Runtime, arguments_needed};
use crate::syntax::Known;

/// The arity of what is not known to be one procedure.
const UNKNOWN: Arity = Arity { least: 0, most: Arity::ANY };

/// The arity of a `lambda`, or of a procedure that `define-record-type` makes.
fn arity_defined_by(value: Expr) -> Arity {
    if let Some(procedure) = value.procedure() {
        return procedure.parameters.arity();
    }
    let constant = |expr: Expr| expr.constant().unwrap_or(Value::NIL);
    match *value.children() {
        [maker, _, _, role, detail]
            if maker == Expr::builtin(Known::MakeRecordProcedure.symbol()) =>
        {
            let has_role = |wanted| role == Expr::small(Value::from(wanted as u8));
            Arity::exactly(if has_role(Role::Constructor) {
                constant(detail).length().unwrap_or(0) as u16
            } else {
                1 + u16::from(has_role(Role::Mutator))
            })
        }
        _ => UNKNOWN,
    }
}

fn builtin_arity(rt: &Runtime, name: Symbol) -> Option<Arity> {
    let value = rt.symbols[name].value.get();
    match value.as_closure() {
        Some(closure) => Some(Procedure::of(closure).parameters.arity()),
        None => Some(rt.sound_arity(value.as_primitive()?)),
    }
}

impl Checker<'_> {
    pub(super) fn inspect(&mut self, expr: Expr) {
        if let Some(name) = expr.global_name() {
            self.global(name).is_read = true;
            self.has_unknown_code |=
                matches!(self.known_builtin(name), Some(Known::Load | Known::Eval));
        }
        let Some(node) = expr.node() else { return };
        let mut children = node.children();
        let first = children.first().and_then(|first| first.global_name());
        match (node.form(), first) {
            (Form::Fail, _) => self.report(node.failure(), node.position(), None),
            (Form::Define | Form::Set, Some(name)) => {
                self.note_definition(name, node);
                children = node.operands();
            }
            (Form::Choice, Some(name)) => {
                let is_own = self.global(name).is_own;
                return self.inspect(node.child(if is_own { 3 } else { 2 }));
            }
            (Form::Call | Form::Checked, Some(name)) if !self.may_have_value(name) => {
                self.report(self.engine.vm.rt.unbound(name), node.position(), None);
            }
            (Form::Call, _) => {
                self.inspect_count(node);
                if first.is_some_and(|name| self.inspect_text(name, node)) {
                    children = node.operands();
                }
            }
            _ => {}
        }
        children.iter().for_each(|&child| self.inspect(child));
    }

    fn known_builtin(&mut self, name: Symbol) -> Option<Known> {
        let is_builtin = !self.global(name).is_own && self.engine.vm.rt.is_visible_builtin(name);
        Known::of(name).filter(|_| is_builtin)
    }

    fn may_have_value(&mut self, name: Symbol) -> bool {
        let is_bound = self.engine.vm.rt.symbols[name].value.get() != Value::UNBOUND;
        is_bound || self.has_unknown_code || self.global(name).is_own
    }

    fn note_definition(&mut self, name: Symbol, node: &Node) {
        let (pass, is_define) = (self.findings.pass, node.form() == Form::Define);
        let is_known = self.has_unknown_code || self.engine.vm.rt.is_visible_builtin(name);
        let arity = arity_defined_by(node.child(1));
        let global = self.global(name);
        global.arity = if !global.is_own || global.arity == arity { arity } else { UNKNOWN };
        global.is_own = true;
        global.is_defined |= is_define;
        global.is_replaced |= is_define && pass == Pass::Report;
        if !global.is_defined && !global.is_read && !is_known {
            self.report(Message::NeverRead.about(name), node.position(), None);
        }
    }

    /// Looks into a literal first operand. Says whether the call is a `load` that was followed.
    fn inspect_text(&mut self, name: Symbol, call: &Node) -> bool {
        let [first, rest @ ..] = call.operands() else { return false };
        let Some(text) = first.constant().and_then(Value::as_bytes) else { return false };
        match self.known_builtin(name) {
            Some(Known::Load) => return self.follow_load(text, call.position()),
            Some(Known::Format) => {
                // SAFETY: no program runs.
                let template = unsafe { text.text().as_slice() };
                if arguments_needed(template) > rest.len() {
                    self.report(Message::MissingArgument.about(text), call.position(), Some(name));
                }
            }
            _ => {}
        }
        false
    }

    fn inspect_count(&mut self, call: &Node) {
        let (operator, count) = (call.child(0), call.operands().len());
        let (name, arity) = if let Some(name) = operator.global_name() {
            (name, self.arity_of_global(name, count))
        } else if let Some(variable) = operator.local() {
            let value = variable.first_value.get().filter(|_| !variable.is(Fact::Assigned));
            (variable.name(), value.map_or(UNKNOWN, arity_defined_by))
        } else {
            (Known::Lambda.symbol(), arity_defined_by(operator))
        };
        if !arity.admits(count, true) {
            self.report(arity.mismatch(count), call.position(), Some(name));
        }
    }

    /// Above the program's own definition of a builtin, a call with `count` operands may suit either.
    fn arity_of_global(&mut self, name: Symbol, count: usize) -> Arity {
        let Global { is_own, arity, is_replaced, .. } = *self.global(name);
        match builtin_arity(&self.engine.vm.rt, name) {
            Some(builtin) if !is_replaced && (!is_own || builtin.admits(count, true)) => builtin,
            _ if is_own => arity,
            _ => UNKNOWN,
        }
    }
}
