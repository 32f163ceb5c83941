//! Reading, binding and assigning variables.

use super::assembler::Target;
use super::{Emitter, Want};
use crate::code::{Dst, Expr, Fact, Form, Holder, Instruction, Node, Operand, Trap, Variable};
use crate::memory::Value;

impl Emitter<'_, '_> {
    /// Where `variable` is, unless its cell must be used.
    pub(super) fn home(&self, variable: &Variable) -> Option<Operand> {
        let is_own = variable.level >= self.procedure.level
            || self.inlined_level.is_some_and(|level| variable.level >= level);
        Some(variable.home.get()).filter(|&home| is_own && home != Operand::NONE)
    }

    /// Starts the life of a variable whose value is at `home`.
    pub(super) fn settle(&mut self, local: Expr, home: Operand) {
        let Some(variable) = local.local() else { return };
        variable.home.set(home);
        self.hold(home, Holder::Frame);
        if variable.needs_cell() {
            let pushed = self.awaiting_cells.push(variable);
            self.out.check(pushed);
        }
    }

    pub(super) fn atom(&mut self, expr: Expr, want: &Want) {
        let value = self.ready(expr).unwrap_or_else(|| self.fetch(expr, self.destination(want)));
        self.deliver(value, want);
    }

    /// For an atom that takes an instruction.
    fn fetch(&mut self, expr: Expr, dst: Dst) -> Operand {
        if let Some(value) = self.fixed_datum(expr) {
            let (low, high) = (value.raw() as u32, (value.raw() >> 32) as u32);
            self.out.emit(Instruction::LoadWide { dst, low, high });
        } else if let Some(variable) = expr.local() {
            let (env, index) = self.environment_of(variable, dst.0);
            self.out.emit(Instruction::GetCell { dst, env, index });
        } else {
            let Some(name) = expr.global_name() else { unreachable!() };
            self.out.emit(Instruction::GetGlobal { dst, name });
            if self.rt.symbols[name].value.get() == Value::UNBOUND {
                self.check(dst.into());
            }
        }
        dst.into()
    }

    fn check(&mut self, value: Operand) {
        let value = self.register(value);
        self.trapping(Instruction::Check { value }, Trap::NoValue);
    }

    /// If `expr` is a local that may have no value yet, checks its `value`.
    pub(super) fn check_local(&mut self, expr: Expr, value: Operand) {
        if expr.local().is_some_and(|variable| variable.is(Fact::Unsure)) {
            self.check(value);
        }
    }

    pub(super) fn checked(&mut self, variable: Expr, want: &Want) {
        if !variable.local().is_some_and(|variable| variable.is(Fact::Unsure)) {
            return self.atom(variable, want);
        }
        let value = self.operand(variable);
        self.check(value);
        self.deliver(value, want);
    }

    pub(super) fn split(&mut self, node: &Node, failure: &Target) {
        let subject = self.operand(node.child(0));
        let (pair, car, cdr) = (self.register(subject), self.allocate(), self.allocate());
        let otherwise = self.out.label(failure);
        self.out.emit(Instruction::Split { pair, car: Dst(car), cdr: Dst(cdr), otherwise });
        self.settle(node.child(1), car.into());
        self.settle(node.child(2), cdr.into());
    }

    /// A `Bind`, `Declare`, `Initialize` or `Set`.
    pub(super) fn change_variable(&mut self, node: &Node) {
        if node.form() == Form::Declare {
            return node.children().iter().for_each(|&local| self.declare(local));
        }
        let (target, value) = (node.child(0), node.child(1));
        match target.local() {
            Some(variable) if variable.is_virtual() => {
                value.procedure().inspect(|procedure| procedure.env.set(self.scope.top_cell));
            }
            Some(variable) if node.form() == Form::Bind => self.bind(variable, value),
            Some(variable) if node.form() == Form::Initialize && !is_stored(variable) => {
                if !variable.needs_cell() {
                    return self.bind(variable, value);
                }
                // Its own procedure goes on using the register.
                let value = self.lasting(value);
                self.set_cell(variable, value);
                variable.home.set(value);
                self.hold(value, Holder::Frame);
            }
            _ => {
                let next = self.scope.next;
                self.assign(target, value);
                self.scope.next = next;
            }
        }
    }

    fn bind(&mut self, variable: &'static Variable, value: Expr) {
        let home = if is_stored(variable) { self.push(value).into() } else { self.lasting(value) };
        self.settle(variable.into(), home);
    }

    fn declare(&mut self, local: Expr) {
        let (Some(variable), mut home) = (local.local(), Operand::of(Value::UNBOUND)) else {
            return;
        };
        if !variable.needs_cell() {
            if !is_stored(variable) {
                return;
            }
            home = self.register(home).into();
        }
        self.settle(local, home);
    }

    fn assign(&mut self, target: Expr, value: Expr) {
        let own = target.local().and_then(|variable| self.home(variable)?.register());
        if let Some(register) = own {
            return self.emit_inside(value, &Want::Value(register));
        }
        let value = self.operand(value);
        if let Some(variable) = target.local() {
            self.set_cell(variable, value);
        } else if let Some(name) = target.global_name() {
            self.out.emit(Instruction::SetGlobal { name, value });
        }
    }
}

/// Whether it changes after it is bound, so that it needs a place of its own.
pub fn is_stored(variable: &Variable) -> bool {
    variable.is(Fact::Assigned) || variable.is(Fact::Unsure)
}
