//! Small procedures that call no others take the place of their calls.
//!
//! Inlined code makes no real call, so no frame is ever in it when a global changes.

use super::calls::Callee;
use super::{Emitter, Want};
use crate::code::{Expr, Fact, Form, Holder, Node, Operand, Procedure};
use crate::memory::Closure;

/// How many expressions an inlined procedure may have, with those that it inlines in turn.
const BUDGET: u32 = 72;
/// A procedure that has this many instructions already gets no more copies.
const MAX_HOST_INSTRUCTIONS: usize = 16 * 1024;

impl Emitter<'_, '_> {
    pub(super) fn can_inline(
        &mut self,
        call: &Node,
        procedure: &Procedure,
        closure: Option<Closure>,
    ) -> bool {
        // A call that is made only once is not worth a copy.
        !self.procedure.is_straight
            && (self.inlined_level.is_some() || self.out.here() < MAX_HOST_INSTRUCTIONS)
            && self.budget_after_call(call, procedure, closure, BUDGET).is_some()
    }

    /// What is left of `budget` after the procedure's body, if that can be inlined.
    fn budget_after_call(
        &mut self,
        call: &Node,
        procedure: &Procedure,
        closure: Option<Closure>,
        budget: u32,
    ) -> Option<u32> {
        let (parameters, body) = procedure.parts();
        let is_assigned =
            |local: &Expr| local.local().is_some_and(|local| local.is(Fact::Assigned));
        // A local procedure's environment is part of the caller's. A closure's is not.
        let has_own_env = closure.is_some() && procedure.env.get().is_some();
        let is_plain = !has_own_env
            && !self.rt.is_profiling
            && self.accepts(procedure, call)
            && parameters.len() <= budget as usize
            && !parameters.iter().any(is_assigned);
        self.budget_after(body, is_plain.then_some(budget)?)
    }

    fn budget_after(&mut self, expr: Expr, budget: u32) -> Option<u32> {
        let mut budget = budget.checked_sub(1)?;
        let Some(node) = expr.node() else { return Some(budget) };
        match node.form() {
            Form::Lambda | Form::Loop | Form::Do | Form::Define | Form::Choice => return None,
            Form::Call => match self.callee(node) {
                Callee::Primitive(_) => {}
                Callee::Procedure(procedure, closure) => {
                    budget = self.budget_after_call(node, procedure, closure, budget)?;
                }
                Callee::Unknown => return None,
            },
            Form::Constant
            | Form::Checked
            | Form::If
            | Form::Case
            | Form::And
            | Form::Or
            | Form::Sequence
            | Form::Bind
            | Form::Split
            | Form::Declare
            | Form::Initialize
            | Form::Set
            | Form::Fail => {}
        }
        node.children().iter().try_fold(budget, |budget, &child| self.budget_after(child, budget))
    }

    pub(super) fn inline_procedure(
        &mut self,
        call: &Node,
        procedure: &'static Procedure,
        want: &Want,
    ) {
        self.evaluate(call, None, Operand::NONE);
        let rest = self.scope.next;
        self.fit_operands(procedure.parameters, rest);
        if self.has_operand(rest.into()) {
            self.allocate();
        }
        let (parameters, body) = procedure.parts();
        for (index, parameter) in parameters.iter().enumerate() {
            parameter.local().inspect(|variable| variable.home.set(self.operand_at(index)));
        }
        self.hold(Operand::of(procedure.id()), Holder::Inlined(call.into()));
        let outer = self.inlined_level.replace(procedure.level);
        self.emit_inside(body, want);
        self.inlined_level = outer;
    }
}
