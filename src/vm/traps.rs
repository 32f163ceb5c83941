//! Finishes, or finds the fault in, an instruction that the fast loop gave up on.

use super::calls::shift;
use super::frames::STEP;
use super::{Stop, Vm};
use crate::code::{Instruction, Node, Op, Procedure, Site, View};
use crate::error::{Error, Message};
use crate::memory::{Closure, Pair, Symbol, Value};
use crate::primitives::Runtime;

impl Vm {
    pub(super) fn trap(&mut self) -> Result<(), Stop> {
        let (i, frame) = (self.instruction(), self.frame);
        let (a, count) = (frame.get(i.a), usize::from(i.c));
        match i.op.unfused() {
            Op::Call | Op::CallSlowly => self.call(frame.get(i.b), frame.above(i.a), count),
            Op::CallPrimitive => self.call(i.constant(), frame.above(i.a), count),
            Op::TailCall => {
                let callee = frame.get(i.b);
                shift(frame, frame.above(0usize), count);
                self.call(callee, frame.above(0usize), count)
            }
            Op::Cons => self.make_room(Pair::WORDS),
            Op::Capture => self.make_room(2 * Pair::WORDS),
            Op::Closure => self.make_room(Closure::WORDS),
            Op::List => self.make_room(count * Pair::WORDS),
            Op::Record => self.make_room(count + 2),
            Op::Halt => {
                self.pause_in(frame);
                Err(Stop::Done(a))
            }
            Op::Compile => self.enter_from_stub(),
            Op::Define => self.define(Symbol::at(i.b), a),
            op => self.rare_trap(op),
        }
    }

    fn enter_from_stub(&mut self) -> Result<(), Stop> {
        // SAFETY: the VM is at a `Compile`.
        let procedure = unsafe { Procedure::of_stub(self.pc) };
        if !procedure.is_compiled() {
            self.rt.stack.top = self.frame.address(procedure.parameter_count() + 1);
            return Err(Stop::Compile(procedure));
        }
        // Only a `CallKnown` of this procedure can have come here after it was compiled.
        let call = (self.frame.link().pc - STEP) as usize as *mut Instruction;
        self.enter(procedure);
        // SAFETY: the link follows that instruction, to which no reference is left.
        unsafe { (*call).k = self.pc };
        Ok(())
    }

    fn define(&mut self, name: Symbol, value: Value) -> Result<(), Stop> {
        let entry = &mut self.rt.symbols[name];
        entry.value = value;
        if core::mem::take(&mut entry.assumed) {
            entry.unstable = true;
            return Err(self.pause_call(self.frame.above(self.instruction().a), Stop::Redefined));
        }
        self.pc += STEP;
        Ok(())
    }

    #[inline(never)]
    fn site(&self) -> Option<&'static Site> {
        self.code.sites_to(self.pc)?.1.last()
    }

    #[inline(never)]
    fn node(&self) -> Option<&'static Node> {
        self.site()?.node.node()
    }

    /// Finds a hole, so that the instruction can run again.
    fn make_room(&mut self, words: usize) -> Result<(), Stop> {
        if self.rt.heap.make_room(words).is_err() {
            self.rt.stack.top = self.frame.address(self.site().map_or(0, |site| site.live));
            self.retry(&mut |rt: &mut Runtime| Ok(rt.heap.make_room(words)?.into()))?;
        }
        Ok(())
    }

    #[cold]
    fn rare_trap(&mut self, op: Op) -> Result<(), Stop> {
        let (i, frame) = (self.instruction(), self.frame);
        let (a, b) = (frame.get(i.a), || frame.get(i.b));
        let operands = match op {
            Op::CallKnown => return Err(Message::StackOverflow.into()),
            Op::GetGlobal => return Err(self.rt.unbound(Symbol::at(i.b)).into()),
            Op::Check => return Err(self.not_procedure(a).into()),
            Op::Fail => {
                return Err(self.node().map_or(Message::Raised.into(), Node::failure).into());
            }
            Op::Less | Op::NotLess | Op::LessK | Op::NotLessK => {
                let is_constant = op >= Op::LessK;
                let other = if is_constant { a } else { b() };
                if a.is_ordered() && other.is_ordered() {
                    let is_less = a.raw() < if is_constant { i.bc() } else { other.raw() };
                    let is_taken = is_less == matches!(op, Op::Less | Op::LessK);
                    self.pc = if is_taken { i.k } else { self.pc + STEP };
                    return Ok(());
                }
                if self.site().is_none() {
                    // A copy of a loop's first test: let the original fail.
                    self.pc += STEP;
                    self.pc -= self.instruction().bc() as u32 * STEP;
                    return Ok(());
                }
                [a, other, a]
            }
            // One value is no object, so it takes no search for the site.
            Op::NthValue if i.k == 0 && b().as_values().is_none() => {
                frame.set(i.a, b());
                self.pc += STEP;
                return Ok(());
            }
            Op::NthValue => {
                let wanted = self.node().and_then(|call| call.children().last()?.constant());
                [b(), i64::from(i.k).into(), wanted.unwrap_or(a)]
            }
            _ => [b(), frame.get(i.c), a],
        };
        // The primitive that the opcode stands for makes the same checks, and words the error.
        let primitive = self.node().and_then(|call| self.operator(call)?.as_primitive());
        if let Some(primitive) = primitive {
            self.culprit = Some(primitive.name());
            let count = self.rt.arity(primitive).least.clamp(2, 3);
            self.rt.call(primitive, operands.get(..count.into()).unwrap_or(&operands))?;
        }
        crate::sys::panicked()
    }

    /// The error for calling `value`; or, if it is `UNBOUND`, for any use of the site's variable.
    pub(super) fn not_procedure(&mut self, value: Value) -> Error {
        match self.node().map(|node| node.split_first().0.view()) {
            Some(View::Local(variable)) if value == Value::UNBOUND => {
                return Message::NoValueYet.about(variable.name);
            }
            Some(View::Global(name)) => _ = self.culprit.get_or_insert(name),
            _ => {}
        }
        Message::NotProcedure.about(value)
    }
}
