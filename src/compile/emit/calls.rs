//! Calls: choosing a `Plan`, and those that are not inlined.

use super::loops::MAX_DIRECT;
use super::{Emitter, Operand, Place, Reg, Want};
use crate::code::{Expr, Node, Op, Plan, Procedure, address_of};
use crate::memory::{Primitive, Value};
use crate::syntax::Known;

/// What an operator is known to be, given the count of operands.
#[derive(Clone, Copy)]
pub enum Callee {
    /// It accepts that many, and the VM need not treat it apart.
    Primitive(Primitive),
    /// It takes exactly that many, and no environment.
    Direct(&'static Procedure),
    /// It is fixed, but the VM must look at it.
    Fixed,
    Unknown,
}

impl Emitter<'_> {
    #[inline(never)]
    pub(super) fn callee(&mut self, call: &Node) -> Callee {
        let (operator, operands) = call.split_first();
        let Some(value) = self.fixed_value(operator) else { return Callee::Unknown };
        // The value may have been freed by a rewind, in a branch that never runs.
        if let Some(primitive) = value.as_primitive().filter(|_| self.rt.heap.is_static(value))
            && self.rt.arity(primitive).admits(operands.len(), self.rt.strict)
            && !matches!(self.rt.known(primitive), Some(Known::Apply | Known::Load))
        {
            return Callee::Primitive(primitive);
        }
        let procedure = value.as_closure().and_then(|closure| self.code.procedure_of(closure));
        let is_direct = |procedure: &&Procedure| {
            usize::from(procedure.required) == operands.len()
                && !procedure.has_rest
                && procedure.env_length.get() == 0
        };
        procedure.filter(is_direct).map_or(Callee::Fixed, Callee::Direct)
    }

    fn plan(&mut self, call: &Node) -> Plan {
        let is_own = self.out.inlined_at.is_none();
        if is_own && call.is_pinned() {
            return call.plan();
        }
        let plan = match self.callee(call) {
            _ if self.inlining(call).is_some() => Plan::Inline,
            Callee::Primitive(_) => Plan::Stacked,
            Callee::Direct(procedure) if procedure.is_prelude && !self.is_self(procedure) => {
                Plan::Stacked
            }
            Callee::Direct(_) | Callee::Fixed => Plan::OperatorLast,
            Callee::Unknown => Plan::OperatorFirst,
        };
        if is_own {
            call.set_plan(plan);
        }
        plan
    }

    fn is_self(&self, procedure: &Procedure) -> bool {
        core::ptr::eq(procedure, self.procedure)
    }

    #[inline(never)]
    pub(super) fn call(&mut self, call: &'static Node, place: &Place) {
        let (operator, operands) = call.split_first();
        if let Some(target) = operator.local().and_then(|_| place.loop_named(operator)) {
            return self.next_turn(target, operands);
        }
        let plan = self.plan(call);
        if plan == Plan::Inline {
            return self.inline(call, &place.want);
        }
        let is_first = plan == Plan::OperatorFirst;
        if matches!(place.want, Want::Return)
            && plan != Plan::Stacked
            && operands.len() <= MAX_DIRECT
        {
            return self.tail_call(call, is_first);
        }
        let link = self.scope.next;
        let callee = is_first.then(|| self.early_operator(operator, 0));
        self.scope.next = link;
        self.allocate();
        for &operand in operands {
            self.push(operand);
        }
        self.finish_call(call, link, callee, &place.want);
    }

    /// Evaluates an operator into a register that the operands leave alone, from `lowest` up.
    #[inline(never)]
    fn early_operator(&mut self, operator: Expr, lowest: Reg) -> Reg {
        match self.trivial(operator) {
            Some(Operand::Register(register)) if register >= lowest => register,
            _ => self.push(operator),
        }
    }

    /// The operands are above `link`, and `callee` has the operator if it was evaluated first.
    #[inline(never)]
    pub(super) fn finish_call(&mut self, call: &Node, link: Reg, callee: Option<Reg>, want: &Want) {
        let (operator, operands) = call.split_first();
        let (count, is_tail) = (operands.len(), matches!(want, Want::Return));
        let (op, b, k) = match self.callee(call) {
            Callee::Primitive(primitive) if callee.is_none() => {
                (Op::CallPrimitive, 0, Value::from(primitive).raw() as u32)
            }
            Callee::Direct(procedure) if callee.is_none() && (procedure.is_prelude || !is_tail) => {
                (Op::CallKnown, 0, procedure.entry.get())
            }
            _ => {
                let callee = callee.unwrap_or_else(|| self.push(operator));
                (if is_tail { Op::CallSlowly } else { Op::Call }, callee, 0)
            }
        };
        self.site();
        self.out.abck(op, link, b, count, k);
        self.deliver(link, want);
    }

    #[inline(never)]
    fn tail_call(&mut self, call: &Node, operator_is_first: bool) {
        let (operator, operands) = call.split_first();
        let count = operands.len();
        self.scope.next = self.scope.next.max(count);
        let callee = operator_is_first.then(|| self.early_operator(operator, count));
        self.assign_all(0, operands);
        match self.callee(call) {
            Callee::Direct(procedure) if callee.is_none() && self.is_self(procedure) => {
                self.out.jump_back(0)
            }
            Callee::Direct(procedure) if callee.is_none() && !procedure.is_prelude => {
                self.out.abk(Op::TailCallKnown, 0, 0, address_of(procedure));
            }
            _ => {
                let callee = callee.unwrap_or_else(|| self.push(operator));
                self.site();
                self.out.abc(Op::TailCall, 0, callee, count);
                self.out.a(Op::Return, 0);
            }
        }
    }
}
