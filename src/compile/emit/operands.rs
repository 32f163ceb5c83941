//! Getting values into operands and registers.

use super::{Emitter, Want};
use crate::code::{Constant, Dst, Expr, Fact, Holder, Instruction, Node, Operand, Reg};
use crate::memory::Value;

/// A procedure whose code was dropped more often than this builds in only the builtins and the
/// procedures of records. Else changing each of its globals in turn would take quadratic time.
const MAX_DROPS: u8 = 32;

impl Emitter<'_, '_> {
    /// The value of `expr`, if the code may have it built in.
    pub(super) fn fixed_value(&mut self, expr: Expr) -> Option<Value> {
        if let Some(name) = expr.builtin_name() {
            return Some(self.rt.builtin(name)?.value);
        }
        let Some(name) = expr.global_name() else { return expr.meaning().constant() };
        let entry = &self.rt.symbols[name];
        let value = entry.value.get();
        let is_wary = self.procedure.drops.get() > MAX_DROPS;
        let may_build_in = entry.is_stable() && (!is_wary || self.rt.heap.is_static(value));
        (may_build_in && value != Value::UNBOUND).then(|| {
            self.out.assume(name);
            value
        })
    }

    /// The same, for use as data. In a resumption a frame may bring a global's older value along,
    /// so there it must have a register.
    pub(super) fn fixed_datum(&mut self, expr: Expr) -> Option<Value> {
        if self.resumed.is_some() && expr.global_name().is_some() {
            return None;
        }
        self.fixed_value(expr)
    }

    /// An operand for `expr`, if that takes no instruction.
    pub(super) fn ready(&mut self, expr: Expr) -> Option<Operand> {
        match self.fixed_datum(expr) {
            Some(value) => Constant::new(value).map(Operand::from),
            None => self.home(expr.local()?),
        }
    }

    /// Evaluates `expr` into the next free register, and takes that.
    pub(super) fn push(&mut self, expr: Expr) -> Reg {
        self.emit_inside(expr, &Want::Value(self.scope.next));
        self.allocate()
    }

    /// The value of `expr`, for use before anything else is evaluated.
    pub(super) fn operand(&mut self, expr: Expr) -> Operand {
        self.ready(expr).unwrap_or_else(|| self.push(expr).into())
    }

    /// The value of `expr`, which stays as it is whatever is assigned later.
    pub(super) fn lasting(&mut self, expr: Expr) -> Operand {
        match expr.local() {
            Some(variable) if variable.is(Fact::Assigned) => self.push(expr).into(),
            _ => self.operand(expr),
        }
    }

    pub(super) fn register(&mut self, operand: Operand) -> Reg {
        operand.register().unwrap_or_else(|| {
            let register = self.allocate();
            self.load(register, operand);
            register
        })
    }

    /// For the instructions that take a constant only if it is a fixnum.
    pub(super) fn fixnum_or_register(&mut self, operand: Operand) -> Operand {
        if operand.is_fixnum() { operand } else { self.register(operand).into() }
    }

    /// Gives the current node another operand.
    pub(super) fn push_operand(&mut self, operand: Operand) {
        let pushed = self.operands.push(operand);
        self.out.check(pushed);
    }

    pub(super) fn operand_count(&self) -> usize {
        self.operands.len() - self.first_operand
    }

    /// Drops the current node's operands, but for the first `count`.
    pub(super) fn keep_operands(&mut self, count: usize) {
        self.operands.truncate(self.first_operand + count);
    }

    /// An operand of the current node, or the fixnum 0 if it has too few, as after a failure.
    #[inline(never)] // It has over a dozen callers.
    pub(super) fn operand_at(&self, index: usize) -> Operand {
        self.operands.get(self.first_operand + index).copied().unwrap_or(Operand::of(0usize))
    }

    pub(super) fn set_operand(&mut self, index: usize, operand: Operand) {
        if let Some(place) = self.operands.get_mut(self.first_operand + index) {
            *place = operand;
        }
    }

    pub(super) fn has_operand(&self, operand: Operand) -> bool {
        (0..self.operand_count()).any(|index| self.operand_at(index) == operand)
    }

    /// Evaluates the operands of the current node, which is this call, in order.
    ///
    /// If they are bound for the registers from `first` on, the last that must be computed goes
    /// straight to its own, unless that is `spared` or another operand is in it.
    pub(super) fn evaluate(&mut self, call: &Node, first: Option<Reg>, spared: Operand) {
        let exprs = call.operands();
        let last_with_effects = exprs.iter().rposition(|expr| !expr.is_atom()).unwrap_or(0);
        for (index, &expr) in exprs.iter().enumerate() {
            let operand = if let Some(own) = first.map(|first| first.plus(index))
                && spared != own.into()
                && self.ready(expr).is_none()
                && self.are_ready_without(&exprs[index + 1..], own)
                && !self.has_operand(own.into())
            {
                self.emit_inside(expr, &Want::Value(own));
                own.into()
            } else if index < last_with_effects {
                self.lasting(expr)
            } else {
                self.operand(expr)
            };
            self.push_operand(operand);
            self.hold(operand, Holder::Frame);
        }
    }

    fn are_ready_without(&mut self, exprs: &[Expr], register: Reg) -> bool {
        exprs.iter().all(|&expr| self.ready(expr).is_some_and(|ready| ready != register.into()))
    }

    /// Moves the operands to the registers from `first` on, all at once.
    pub(super) fn move_operands(&mut self, first: Reg) {
        let count = self.operand_count();
        self.ensure_registers(count);
        self.scope.next = Reg(self.scope.next.0.max(first.plus(count).0));
        // The moves go upward, so a source below its target would be written over too early.
        for index in 0..count {
            let source = self.operand_at(index);
            if let Some(below) =
                source.register().and_then(|from| from.index().checked_sub(first.index()))
                && below < index
                && self.operand_at(below) != source
            {
                let copy = self.allocate();
                self.load(copy, source);
                self.set_operand(index, copy.into());
            }
        }
        for index in 0..count {
            self.load(first.plus(index), self.operand_at(index));
        }
    }

    /// Puts the operands above the register `link`, and gives their count. Any in the way lie below
    /// their own places, so the last goes first.
    pub(super) fn pass_operands(&mut self, link: Reg) -> u16 {
        let count = self.operand_count();
        self.ensure_registers(count + 3);
        for index in (0..count).rev() {
            let (dst, value) = (Dst(link.plus(1 + index)), self.operand_at(index));
            if value != dst.into() {
                self.out.emit(Instruction::Pass { dst, value });
            }
        }
        count as u16
    }
}
