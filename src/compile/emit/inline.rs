//! Calls that need no frame: primitives with opcodes, and small procedures that call no others.

use super::assembler::Label;
use super::calls::Callee;
use super::selection::{Inlining, Test, of_known, of_record, small_fixnum, with_constant};
use super::{Emitter, Operand, Want};
use crate::code::{Expr, Form, Instruction, Node, Op, Procedure};
use crate::memory::{Tag, Value};

const MAX_OPERANDS: usize = 8;
/// How many expressions an inlined procedure may have, with those that it inlines in turn.
const MAX_INLINED: u32 = 60;

type Operands = heapless::Vec<Operand, MAX_OPERANDS>;

impl Emitter<'_> {
    #[inline(never)]
    pub(super) fn inlining(&mut self, call: &Node) -> Option<Inlining> {
        let count = Some(call.split_first().1.len()).filter(|&count| count <= MAX_OPERANDS)?;
        match self.callee(call) {
            Callee::Primitive(primitive) => match self.rt.known(primitive) {
                Some(known) => of_known(known, count),
                None => {
                    of_record(primitive).filter(|_| self.rt.arity(primitive).admits(count, true))
                }
            },
            Callee::Direct(procedure) => self
                .leaf_budget(procedure.body, MAX_INLINED)
                .map(|_| Inlining::Procedure(procedure)),
            Callee::Fixed | Callee::Unknown => None,
        }
    }

    /// What is left of `budget` after `expr`, if that can be inlined.
    fn leaf_budget(&mut self, expr: Expr, budget: u32) -> Option<u32> {
        let mut budget = budget.checked_sub(1)?;
        let Some(node) = expr.node() else {
            return expr.local().is_none_or(|variable| !variable.assigned.get()).then_some(budget);
        };
        match node.form() {
            Form::Lambda | Form::Loop | Form::Do | Form::Define => return None,
            Form::Call => match self.callee(node) {
                Callee::Primitive(_) => {}
                Callee::Direct(procedure) if node.children().len() <= MAX_OPERANDS => {
                    budget = self.leaf_budget(procedure.body, budget)?;
                }
                _ => return None,
            },
            _ => {}
        }
        node.children().iter().try_fold(budget, |budget, &child| self.leaf_budget(child, budget))
    }

    /// Whether `expr` is sure to give `#t` or `#f`.
    pub(super) fn is_predicate(&mut self, expr: Expr) -> bool {
        matches!(
            expr.node_of(Form::Call).and_then(|call| self.inlining(call)),
            Some(Inlining::Test(_))
        )
    }

    #[inline(never)]
    fn evaluate_operands(&mut self, exprs: &[Expr], operands: &mut Operands) {
        let mut rest = exprs;
        while let Some(&expr) = rest.split_off_first() {
            let operand = if let Some(operand) = self.trivial(expr) {
                operand
            } else if rest.iter().any(|later| later.node().is_some()) {
                // A later operand could assign it.
                Operand::Register(self.push(expr))
            } else if let Some(number) =
                self.fixed_value(expr).filter(|value| value.has_tag(Tag::Fixnum))
            {
                // It keeps its register, in case the global changes.
                self.allocate();
                Operand::Constant(number)
            } else {
                Operand::Register(self.register(expr))
            };
            let _ = operands.push(operand);
        }
    }

    #[inline(never)]
    pub(super) fn inline(&mut self, call: &Node, want: &Want) {
        let (inlining, exprs) = (self.inlining(call), call.split_first().1);
        let mut operands = Operands::new();
        if !matches!(inlining, Some(Inlining::Test(Test::Not))) {
            self.evaluate_operands(exprs, &mut operands);
        }
        match inlining {
            Some(Inlining::Procedure(procedure)) => {
                self.inline_procedure(procedure, &operands, want)
            }
            Some(Inlining::Test(test)) => {
                let own = Label::default();
                let (truth, label) = if let Want::Branch(truth, label) = *want {
                    (truth, label)
                } else {
                    (false, &own)
                };
                match (test, exprs) {
                    (Test::Not, &[operand]) => self.branch_on(operand, !truth, label),
                    _ => self.test(test, &operands, truth, label),
                }
                if !matches!(want, Want::Branch(..)) {
                    self.deliver_constant(Value::TRUE, want);
                    self.otherwise(&own, Value::FALSE, want);
                }
            }
            Some(Inlining::Arithmetic(op)) => self.arithmetic(op, &operands, want),
            Some(other) => self.operation(other, &operands, want),
            // It could be inlined when it was planned.
            None => {
                let link = self.allocate();
                for &operand in &operands {
                    let register = self.allocate();
                    self.load(register, operand);
                }
                self.finish_call(call, link, None, want);
            }
        }
    }

    #[inline(never)]
    fn inline_procedure(&mut self, procedure: &Procedure, operands: &[Operand], want: &Want) {
        for (parameter, &operand) in procedure.parameters().iter().zip(operands) {
            parameter.register.set(self.in_register(operand) as u16);
        }
        let outer = self.out.enter_inlined();
        self.emit(procedure.body, &want.inside());
        self.out.inlined_at = outer;
    }

    #[inline(never)]
    fn arithmetic(&mut self, op: Op, operands: &[Operand], want: &Want) {
        let commutes = !matches!(op, Op::Subtract | Op::Quotient | Op::Remainder | Op::Shift);
        let &[mut left, ref rest @ ..] = operands else { return };
        for (index, &(mut right)) in rest.iter().enumerate() {
            if commutes && matches!(left, Operand::Constant(_)) {
                (left, right) = (right, left);
            }
            let b = self.in_register(left);
            let (op, c, k) = match small_fixnum(right).and_then(|raw| with_constant(op, raw)) {
                Some((op, k)) => (op, b, k),
                None => (op, self.in_register(right), 0),
            };
            let is_last = index + 1 == rest.len();
            let to = if is_last { self.destination(want) } else { self.allocate() };
            self.site();
            self.out.abck(op, to, b, c, k as u32);
            if is_last {
                self.deliver(to, want);
            }
            left = Operand::Register(to);
        }
    }

    #[inline(never)]
    fn operation(&mut self, inlining: Inlining, operands: &[Operand], want: &Want) {
        let mut registers = [0; MAX_OPERANDS];
        let used = if let Inlining::NthValue = inlining { 1 } else { operands.len() };
        for (register, &operand) in registers.iter_mut().zip(operands).take(used) {
            *register = self.in_register(operand);
        }
        let ([first, second, third, ..], to) = (registers, self.destination(want));
        self.site();
        match inlining {
            Inlining::Store(op) => self.out.abc(op, third, first, second),
            Inlining::Record(op @ Op::RecordSet, k, field) => {
                self.out.abck(op, second, first, field.into(), k)
            }
            _ => {
                match inlining {
                    Inlining::Value(op) => self.out.abc(op, to, first, second),
                    Inlining::Record(op @ Op::RecordRef, k, field) => {
                        self.out.abck(op, to, first, field.into(), k)
                    }
                    Inlining::Record(op, k, _) => {
                        self.out.abck(op, to, 0, used, k);
                        registers.iter().take(used).for_each(|&item| self.out.a(Op::Item, item));
                    }
                    _ => {
                        let index = operands.get(1).copied().and_then(small_fixnum).unwrap_or(0);
                        self.out.abk(Op::NthValue, to, first, index as u32 >> Tag::BITS);
                    }
                }
                return self.deliver(to, want);
            }
        }
        self.deliver_constant(Value::UNSPECIFIED, want);
    }

    #[inline(never)]
    fn test(&mut self, test: Test, operands: &[Operand], truth: bool, label: &Label) {
        match (test, operands) {
            (Test::Branch(op, bc), &[operand]) => {
                let register = self.in_register(operand);
                self.out.branch(op, truth, register, bc, label);
            }
            (Test::Less { swapped, negated }, &[left, right]) => {
                let operands = if swapped { [right, left] } else { [left, right] };
                self.branch_if_less(operands, truth != negated, label);
            }
            (_, &[left, right]) => self.branch_if_eq([left, right], truth, label),
            _ => {}
        }
    }

    #[inline(never)]
    pub(super) fn branch_if_eq(&mut self, operands: [Operand; 2], truth: bool, label: &Label) {
        let (op, left, bc) = match operands {
            [left, Operand::Constant(value)] | [Operand::Constant(value), left]
                if Instruction::fits(value) =>
            {
                (Op::EqK, left, value.raw() as u32)
            }
            [left, right] => (Op::Eq, left, self.in_register(right) as u32),
        };
        let left = self.in_register(left);
        self.out.branch(op, truth, left, bc, label);
    }

    fn branch_if_less(&mut self, [left, right]: [Operand; 2], truth: bool, label: &Label) {
        let (op, truth, a, bc) = match (small_fixnum(left), small_fixnum(right)) {
            (_, Some(raw)) => (Op::LessK, truth, left, raw as u32),
            // k < x is the opposite of x < k + 1, in raw words too.
            (Some(raw), _) => (Op::LessK, !truth, right, (raw + 1) as u32),
            _ => (Op::Less, truth, left, self.in_register(right) as u32),
        };
        let a = self.in_register(a);
        self.site();
        self.out.branch(op, truth, a, bc, label);
    }
}
