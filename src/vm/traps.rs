//! Finishes, or finds the fault in, an instruction that gave up. Its site says all that it takes.

use super::Vm;
use super::frames::Stopped;
use crate::code::{Constant, Instruction, Node, Operand, Reg, Site, Trap, View};
use crate::error::{Failed, Message, Result};
use crate::memory::Value;

impl Vm {
    pub(super) fn trap(&mut self) -> Result<()> {
        let Some((chunk, site)) = self.code.site(self.cpu.pc as u32) else { unreachable!() };
        #[cfg(feature = "native")]
        site.save_slots(self.cpu.frame);
        self.culprit = None;
        self.keep(site.live.into());
        // In machine code, a stub ends in a jump to where its instruction goes on.
        let step = if chunk.is_bytecode() { Instruction::BYTES } else { 0 };
        self.trapped = Some(Stopped { frame: self.cpu.frame, chunk, site });
        let outcome = self.handle(site, step as usize);
        self.trapped = None;
        outcome.inspect_err(|_| {
            // SAFETY: whoever calls a handler there looks at the limit.
            self.cpu.frame = unsafe { self.cpu.frame.above(site.live.into()) };
            self.cpu.frame.set_link(site.at);
        })
    }

    /// `step` leads past the instruction.
    fn handle(&mut self, site: &Site, step: usize) -> Result<()> {
        let (frame, Some(node)) = (self.cpu.frame, site.node.node()) else { unreachable!() };
        match site.trap.get() {
            Trap::Room { words } => {
                self.with_room(&mut |vm| Ok(vm.rt.heap.make_room(words as usize)?.into()))?;
                return Ok(());
            }
            Trap::Primitive { dst, count, primitive } => {
                let link = Reg(site.live);
                frame.set(link, primitive.value());
                self.keep(link.index() + 1 + usize::from(count));
                let Some(primitive) = primitive.value().as_primitive() else { unreachable!() };
                // SAFETY: the code has put them there, and they stay as they are during the call.
                let arguments = unsafe {
                    core::slice::from_raw_parts(frame.address(link.index() + 1), count.into())
                };
                self.culprit = Some(primitive.name());
                // Machine code only finds that a kind is wrong, and words no error.
                #[cfg(feature = "native")]
                self.rt
                    .declaration(primitive)
                    .map_or(Ok(()), |declared| declared.signature.check(arguments))?;
                let result =
                    self.retry(Failed::pending(), &mut |vm| vm.rt.call(primitive, arguments))?;
                frame.set(dst, result);
            }
            Trap::Compute { dst, first, second } => {
                let last = node.children().last().and_then(|last| Constant::new(last.constant()?));
                let third = last.map_or(second, Operand::from);
                frame.set(dst, self.call_operator(node, [first.into(), second, third], 2)?);
            }
            Trap::Store { first, second, third } => {
                self.call_operator(node, [first.into(), second, third], 3)?;
            }
            Trap::Order { left, right } => {
                return self.call_operator(node, [left.into(), right, right], 2).map(drop);
            }
            Trap::NoValue => {
                return Err(match node.child(0).view() {
                    View::Local(variable) => Message::NoValueYet.about(variable.name()),
                    View::Global(name) | View::Builtin(name) => self.rt.unbound(name),
                    View::Node(_) | View::Constant(_) => unreachable!(),
                }
                .into());
            }
            Trap::WrongCount { count, procedure } => {
                self.culprit = Some(procedure.get().name.get());
                return Err(procedure.get().parameters.arity().mismatch(count.into()).into());
            }
            Trap::Fail => return Err(node.failure().into()),
            Trap::Call { .. } | Trap::LastCall => unreachable!(),
        }
        self.culprit = None;
        self.cpu.pc += step;
        Ok(())
    }

    /// Calls the primitive that an opcode stands for, which makes the same checks and words the
    /// error. It gets `count` operands, or all if it needs them.
    fn call_operator(
        &mut self,
        call: &Node,
        operands: [Operand; 3],
        count: usize,
    ) -> Result<Value> {
        let operator = match call.child(0).view() {
            View::Global(name) => Some(self.rt.symbols[name].value.get()),
            View::Builtin(name) => self.rt.builtin(name).map(|builtin| builtin.value),
            View::Constant(value) => Some(value),
            View::Local(variable) => variable.only_value().and_then(|value| value.constant()),
            View::Node(_) => None,
        };
        let Some(primitive) = operator.and_then(Value::as_primitive) else { unreachable!() };
        self.culprit = Some(primitive.name());
        let count = count.max(self.rt.arity(primitive).least.into());
        let mut values = [Value::FALSE; 3];
        for index in 0..values.len() {
            values[index] = self.cpu.frame.operand(operands[index]);
        }
        self.rt.call(primitive, &values[..count])
    }
}
