//! Reading, binding and assigning variables, and making closures.
//!
//! A captured variable gets its cell when it is bound. If nothing assigns it, its own procedure
//! goes on using the register.

use super::{Emitter, Operand, Reg, Want};
use crate::code::{Expr, Op, Variable, View, address_of};
use crate::error::Message;
use crate::memory::{Symbol, Value};

#[derive(Clone, Copy, Default)]
pub struct Scope {
    /// The first free register.
    pub next: Reg,
    /// The environment's register, and its count of cells. An empty one has no register.
    pub env: u16,
    pub env_length: u16,
    /// The address of the newest variable in scope. Any that is yet to be bound lies above it.
    pub newest: u32,
}

impl Emitter<'_> {
    pub(super) fn bind_parameters(&mut self) {
        let parameters = self.procedure.parameters();
        self.scope.env_length = self.procedure.env_length.get();
        self.scope.env = parameters.len() as u16;
        self.scope.next = parameters.len() + Reg::from(self.scope.env_length > 0);
        self.settle_all(parameters, 0);
    }

    #[inline(never)]
    pub(super) fn settle_all(&mut self, variables: &'static [Variable], first: Reg) {
        for (index, variable) in variables.iter().enumerate() {
            self.settle(variable, first + index);
        }
    }

    /// Starts the life of a variable whose value is in `register`.
    #[inline(never)]
    pub(super) fn settle(&mut self, variable: &'static Variable, register: Reg) {
        variable.register.set(register as u16);
        self.scope.newest = self.scope.newest.max(address_of(variable));
        if !variable.captured.get() {
            return;
        }
        let Some(length) = self.scope.env_length.checked_add(1) else {
            return self.out.fail(Message::TooLarge);
        };
        let outer = self.environment();
        self.site();
        let env = self.allocate();
        self.out.abck(Op::Capture, env, register, outer, Value::from(variable.name).raw() as u32);
        variable.depth.set(self.scope.env_length);
        (self.scope.env, self.scope.env_length) = (env as u16, length);
    }

    /// A register with the environment, for the next instruction.
    #[inline(never)]
    fn environment(&mut self) -> Reg {
        if self.scope.env_length > 0 {
            return self.scope.env.into();
        }
        self.load(self.scope.next, Operand::Constant(Value::NIL));
        self.scope.next
    }

    /// Gives `None` if the variable's cell must be used.
    #[inline(never)]
    pub(super) fn register_of(&self, variable: &Variable) -> Option<Reg> {
        let is_own = address_of(variable) >= self.procedure.variables;
        let needs_cell = variable.captured.get() && (variable.assigned.get() || !is_own);
        (!needs_cell).then(|| variable.register.get().into())
    }

    /// `GetCell` or `SetCell`.
    #[inline(never)]
    pub(super) fn access_cell(&mut self, op: Op, register: Reg, variable: &Variable) {
        let position = self.scope.env_length.wrapping_sub(variable.depth.get() + 1);
        self.out.abk(op, register, self.scope.env.into(), position.into());
    }

    #[inline(never)]
    fn access_global(&mut self, op: Op, register: Reg, name: Symbol) {
        let slot = address_of(&self.rt.symbols[name].value);
        self.out.abk(op, register, name.index(), slot);
    }

    #[inline(never)]
    pub(super) fn atom(&mut self, expr: Expr, want: &Want) {
        let mut register = self.destination(want);
        match expr.view() {
            View::Local(variable) => match self.register_of(variable) {
                Some(own) => register = own,
                None => self.access_cell(Op::GetCell, register, variable),
            },
            View::Global(name) => {
                if self.rt.symbols[name].value == Value::UNBOUND {
                    self.site();
                }
                self.access_global(Op::GetGlobal, register, name);
            }
            _ => {
                let value = self.fixed_value(expr).unwrap_or(Value::UNSPECIFIED);
                return self.deliver_constant(value, want);
            }
        }
        self.deliver(register, want);
    }

    /// The value of `expr`, if the bytecode may have it built in.
    #[inline(never)]
    pub(super) fn fixed_value(&mut self, expr: Expr) -> Option<Value> {
        match expr.view() {
            View::Constant(value) => Some(value),
            View::Builtin(name) => Some(self.rt.builtin(name)?.value),
            View::Global(name) => {
                let entry = &mut self.rt.symbols[name];
                let is_fixed = !entry.unstable && entry.value != Value::UNBOUND;
                entry.assumed |= is_fixed;
                is_fixed.then_some(entry.value)
            }
            View::Node(_) | View::Local(_) => None,
        }
    }

    pub(super) fn checked(&mut self, variable: Expr, want: &Want) {
        if variable.local().is_none() {
            return self.atom(variable, want);
        }
        let register = self.register(variable);
        self.site();
        self.out.a(Op::Check, register);
        self.deliver(register, want);
    }

    pub(super) fn bind(&mut self, variable: Expr, value: Expr) {
        let Some(variable) = variable.local() else { return };
        let register = match self.trivial(value) {
            Some(Operand::Register(same)) if !variable.assigned.get() => same,
            _ => self.push(value),
        };
        self.settle(variable, register);
    }

    pub(super) fn split(&mut self, subject: Expr, parts: &[Expr], want: &Want) {
        let (subject, first) = (self.register(subject), self.scope.next);
        for part in parts.iter().filter_map(|part| part.local()) {
            let register = self.allocate();
            self.settle(part, register);
        }
        // It is only ever a test in a conjunction.
        if let Want::Branch(_, failure) = *want {
            self.out.branch(Op::Split, true, first, subject as u32, failure);
        }
    }

    pub(super) fn assign(&mut self, variable: Expr, value: Expr) {
        if let Some(register) = variable.local().and_then(|variable| self.register_of(variable)) {
            return self.emit(value, &Want::Value(register).inside());
        }
        let register = self.register(value);
        match variable.view() {
            View::Local(variable) => self.access_cell(Op::SetCell, register, variable),
            View::Global(name) => self.access_global(Op::SetGlobal, register, name),
            _ => {}
        }
    }

    pub(super) fn define(&mut self, global: Expr, value: Expr) {
        let link = self.push(value);
        self.site();
        if let View::Global(name) = global.view() {
            self.access_global(Op::Define, link, name);
        }
    }

    pub(super) fn closure(&mut self, lambda: Expr, want: &Want) {
        let Some(procedure) = lambda.procedure() else { return };
        procedure.env_length.set(self.scope.env_length);
        // A call into the prelude is never a tail call, so that a backtrace can show where it was.
        let is_plain = !procedure.has_rest && !procedure.is_prelude;
        let count = u16::try_from(Value::from(usize::from(procedure.required)).raw());
        let params = count.ok().filter(|_| is_plain).unwrap_or(Value::FALSE.raw() as u16).into();
        let (env, to) = (self.environment(), self.destination(want));
        self.site();
        self.out.abck(Op::Closure, to, env, params, address_of(procedure));
        self.deliver(to, want);
    }
}
