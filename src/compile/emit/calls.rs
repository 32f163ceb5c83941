//! Calls.

use super::assembler::Target;
use super::{Emitter, Place, Want};
use crate::code::{Constant, Dst, Expr, Holder, Instruction, Node, Operand, Procedure, Reg};
use crate::code::{Parameters, Short, Trap, View};
use crate::memory::{Closure, Primitive, Value};
use crate::primitives::Arity;
use crate::syntax::Known;

/// What an operator is known to be.
#[derive(Clone, Copy)]
pub enum Callee {
    /// It accepts the call's operands, and the VM need not treat it apart.
    Primitive(Primitive),
    /// The value of a global or a builtin, or else a procedure of the scope around the call.
    Procedure(&'static Procedure, Option<Closure>),
    Unknown,
}

impl Emitter<'_, '_> {
    /// Whether a resumed frame is in the middle of this call.
    pub(super) fn is_in_progress(&self, call: &Node) -> bool {
        self.resumed.is_some_and(|(chunk, site)| {
            let call = Expr::from(call);
            site.node == call
                || chunk.held_at(site).any(|held| held.holder == Holder::Operator(call))
        })
    }

    /// Surplus operands are an error under `--strict`, but not from expansions and the prelude.
    fn fits(&self, call: &Node, arity: Arity) -> bool {
        let is_strict = self.rt.strict && call.child(0).builtin_name().is_none();
        arity.admits(call.operands().len(), is_strict)
    }

    pub(super) fn accepts(&self, procedure: &Procedure, call: &Node) -> bool {
        self.fits(call, procedure.parameters.arity())
    }

    pub(super) fn callee(&mut self, call: &Node) -> Callee {
        let operator = call.child(0);
        if let Some(procedure) = operator.meaning().procedure() {
            return Callee::Procedure(procedure, None);
        } else if operator.global_name().is_some() && self.is_in_progress(call) {
            return Callee::Unknown;
        }
        let Some(value) = self.fixed_value(operator) else { return Callee::Unknown };
        // The value may have been freed by a rewind, in a branch that never runs.
        if let Some(primitive) = value.as_primitive().filter(|_| self.rt.heap.is_static(value))
            && self.fits(call, self.rt.arity(primitive))
            && !self.rt.needs_vm(primitive, call.operands().len())
        {
            return Callee::Primitive(primitive);
        }
        let closure = value.as_closure();
        let procedure = closure.and_then(|closure| self.code.procedure_of(closure));
        procedure.map_or(Callee::Unknown, |procedure| Callee::Procedure(procedure, closure))
    }

    #[inline(never)] // Within `emit`, it would run out of registers.
    pub(super) fn call(&mut self, call: &'static Node, place: &Place) {
        let (operator, want) = (call.child(0), &place.want);
        if let Some(target) = place.loop_named(operator) {
            return self.next_turn(target, call);
        }
        match self.callee(call) {
            Callee::Primitive(primitive) => {
                self.hold(Operand::of(primitive), Holder::Operator(call.into()));
                self.call_primitive(call, primitive, want);
            }
            Callee::Procedure(procedure, closure) => {
                if operator.procedure().is_some() {
                    procedure.env.set(self.scope.top_cell);
                }
                self.call_procedure(call, procedure, closure, want);
            }
            Callee::Unknown => self.call_unknown(call, want),
        }
    }

    fn call_primitive(&mut self, call: &Node, primitive: Primitive, want: &Want) {
        let (link, dst, is_false) = (self.scope.next, self.destination(want), Target::default());
        let (truth, target) = want.branch_or(&is_false);
        if self.rt.known(primitive) == Some(Known::Not)
            && let &[_, operand] = call.children()
        {
            self.branch_on(operand, !truth, target);
            return self.deliver_truth(&is_false, want);
        }
        self.evaluate(call, None, Operand::NONE);
        if self.inline_test(primitive, truth, target).is_some() {
            return self.deliver_truth(&is_false, want);
        }
        let result = self.inline_primitive(primitive, dst).unwrap_or_else(|| {
            self.apply_primitive(Constant::of(primitive), link, dst);
            dst.into()
        });
        self.deliver(result, want);
    }

    /// One of the interpreter's own primitives.
    fn hidden(&self, name: Known) -> Constant {
        let Some(builtin) = self.rt.builtin(name.symbol()) else { unreachable!() };
        Constant::of(builtin.value)
    }

    /// Calls such a primitive, and drops the operands. Gives the free register that has its result.
    pub(super) fn call_hidden(&mut self, name: Known) -> Reg {
        let link = self.scope.next;
        self.apply_primitive(self.hidden(name), link, Dst(link));
        self.keep_operands(0);
        link
    }

    fn apply_primitive(&mut self, primitive: Constant, link: Reg, dst: Dst) {
        let count = self.pass_operands(link);
        self.scope.next = link;
        self.trapping(
            Instruction::CallPrimitive { dst, link: link.0, count, primitive },
            Trap::Primitive { dst: dst.0, count, primitive },
        );
    }

    fn call_procedure(
        &mut self,
        call: &Node,
        procedure: &'static Procedure,
        closure: Option<Closure>,
        want: &Want,
    ) {
        let held = self.scope.held;
        self.hold(closure.map_or(Operand::NONE, Operand::of), Holder::Operator(call.into()));
        if !self.is_in_progress(call) && self.can_inline(call, procedure, closure) {
            return self.inline_procedure(call, procedure, want);
        }
        let is_self = core::ptr::eq(procedure, self.procedure);
        let is_last = matches!(want, Want::Return);
        // The caller's frame stays, so that a backtrace can show where the prelude was called.
        let enters_prelude = procedure.is_prelude && closure.is_some() && !is_self;
        if !is_last || enters_prelude || !self.procedure.may_jump_away() {
            let link = self.scope.next.plus(is_last.into());
            if self.prepare_entry(call, procedure, closure, link.plus(1)) {
                let (count, procedure) = (self.pass_operands(link), Short::new(procedure));
                self.out.emit(Instruction::CallKnown { is_last, link: link.0, count, procedure });
                self.receive(link, held, want);
            }
        } else if self.prepare_entry(call, procedure, closure, Reg(0)) {
            self.move_operands(Reg(0));
            if is_self && self.resumed.is_none() {
                self.out.jump(&self.start);
            } else {
                let (count, procedure) = (self.operand_count() as u16, Short::new(procedure));
                self.out.emit(Instruction::TailCallKnown { count, procedure });
            }
        }
    }

    /// Evaluates the call's operands, and turns them into the procedure's parameters and its
    /// environment, bound for the registers from `first` on. Gives `false` for a wrong count.
    fn prepare_entry(
        &mut self,
        call: &Node,
        procedure: &'static Procedure,
        closure: Option<Closure>,
        first: Reg,
    ) -> bool {
        let is_exact = call.operands().len() == procedure.parameters.fixed();
        self.evaluate(call, is_exact.then_some(first), self.env());
        if !self.accepts(procedure, call) {
            let (count, procedure) = (self.operand_count() as u16, Short::new(procedure));
            self.trapping(Instruction::Fail {}, Trap::WrongCount { count, procedure });
            return false;
        }
        // A rest list and an environment are computed in their own places, or else above all.
        let parameters = procedure.parameters;
        let mut spare = first.plus(parameters.fixed());
        if first == Reg(0) {
            spare = Reg(spare.0.max(self.scope.next.0));
        }
        self.fit_operands(parameters, spare);
        spare = spare.plus(parameters.has_rest.into());
        if let Some(top_cell) = procedure.env.get() {
            let env = match closure {
                Some(closure) => Operand::of(closure.env()),
                None => self.environment_of(top_cell.get(), spare).0.into(),
            };
            self.push_operand(env);
        }
        self.scope.next = spare.plus(1);
        true
    }

    /// Leaves one operand for each of the parameters. A rest list goes to the register `rest`.
    pub(super) fn fit_operands(&mut self, parameters: Parameters, rest: Reg) {
        let (count, fixed) = (self.operand_count(), parameters.fixed());
        (count..fixed).for_each(|_| self.push_operand(Operand::of(Value::UNBOUND)));
        if parameters.has_rest && count > fixed {
            self.build_list(fixed, Dst(rest));
            self.set_operand(fixed, rest.into());
        } else {
            self.push_operand(Operand::of(Value::NIL));
        }
        self.keep_operands(parameters.count());
    }

    fn call_unknown(&mut self, call: &Node, want: &Want) {
        let (operator, base, held) = (call.child(0), self.scope.next, self.scope.held);
        let mut callee = self.lasting(operator);
        self.check_local(operator, callee);
        self.hold(callee, Holder::Operator(call.into()));
        let is_last = matches!(want, Want::Return);
        // A constant here is no closure that `TailCall` would take.
        let is_tail = is_last && callee.register().is_some() && self.procedure.may_jump_away();
        let mut link = base.plus(is_last.into());
        self.evaluate(call, Some(if is_tail { Reg(0) } else { link.plus(1) }), callee);
        if is_tail {
            let count = self.operand_count();
            self.push_operand(callee);
            self.move_operands(Reg(0));
            let leaves_prelude = self.procedure.is_prelude;
            self.out.emit(Instruction::TailCall { leaves_prelude, count: count as u16 });
            // If that did nothing, a plain call follows.
            self.keep_operands(0);
            (0..count).for_each(|index| self.push_operand(Reg(0).plus(index).into()));
            (callee, link) = (Reg(0).plus(count).into(), Reg(0).plus(count + 2));
        }
        self.call_value(callee, link, held, want);
    }

    fn call_value(&mut self, callee: Operand, link: Reg, held: u32, want: &Want) {
        let (count, is_last) = (self.pass_operands(link), matches!(want, Want::Return));
        self.out.emit(Instruction::Call { is_last, link: link.0, count, callee });
        self.receive(link, held, want);
    }

    /// `held` is what the frame holds during the call.
    fn receive(&mut self, link: Reg, held: u32, want: &Want) {
        (self.scope.next, self.scope.held) = (link, held);
        let dst = self.destination(want);
        let trap =
            if let Want::Return = want { Trap::LastCall } else { Trap::Call { moved_to: None } };
        self.trapping(Instruction::Receive { dst, link: link.0 }, trap);
        self.deliver(dst.into(), want);
    }

    /// A definition is a call, since it may drop the very code that makes it.
    pub(super) fn define(&mut self, node: &Node, want: &Want) {
        let link = self.scope.next;
        let (definer, name) = match node.child(0).view() {
            View::Builtin(name) => (Known::DefineBuiltin, name),
            View::Global(name) => (Known::DefineGlobal, name),
            View::Node(_) | View::Local(_) | View::Constant(_) => unreachable!(),
        };
        self.push_operand(Operand::of(name));
        let value = self.operand(node.child(1));
        self.push_operand(value);
        self.call_value(self.hidden(definer).into(), link, self.scope.held, &Want::Effect);
        self.deliver_constant(Value::UNSPECIFIED, want);
    }
}
