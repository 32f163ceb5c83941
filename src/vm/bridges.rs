//! Interpreting some code, in a program that runs as machine code.
//!
//! A top-level form without a loop runs each instruction once at most, which is far quicker than
//! translating it; and a huge procedure is too long to translate. But code can return only to a
//! link of its own kind. So each call between the two kinds crosses a *bridge*: a second link,
//! which leaves for the VM.
//!
//! ```text
//!   | the caller's registers | the caller's link | bridge | the callee's registers
//! ```

use super::{Vm, interpreter};
use crate::code::{Code, Exit, Frame, Instruction, Procedure, Reg};

/// The frame whose link is the caller's own.
#[inline(always)]
pub(super) fn past_bridges(mut frame: Frame, code: &Code) -> Frame {
    while frame.link() == interpreter::bridge() || frame.link() == code.landings.bridge {
        // SAFETY: `build_bridge` made the frame.
        frame = unsafe { frame.below(0) };
    }
    frame
}

impl Vm {
    /// Runs both kinds of code, until either needs more of the VM than a bridge.
    #[inline(always)]
    pub fn run_bridged(&mut self, run_machine_code: impl Fn(&mut Self) -> Exit) -> Exit {
        loop {
            if !self.cpu.is_interpreting {
                match run_machine_code(self) {
                    Exit::Bridge => self.cross_back(),
                    exit => return exit,
                }
            } else if let Some(exit) = self.interpret_to_call() {
                return exit;
            }
        }
    }

    /// Moves the current frame, which has `count` registers, up to make room for `bridge`.
    fn build_bridge(&mut self, bridge: u32, count: u16) {
        let old = self.cpu.frame;
        // SAFETY: the frame was within the limit, or is a form's, whose calls look at that.
        self.cpu.frame = unsafe { old.above(0) };
        (0..count).rev().for_each(|index| self.cpu.frame.set(Reg(index), old.get(Reg(index))));
        self.cpu.frame.set_link(bridge);
    }

    /// Has the interpreter run the `procedure` that machine code has just entered.
    pub fn bridge_to_bytecode(&mut self, procedure: &Procedure) {
        let Some(chunk) = procedure.chunk.get() else { unreachable!() };
        // Its next call must come here too.
        procedure.entry.set(self.code.landings.uncompiled as usize);
        self.build_bridge(interpreter::bridge(), procedure.registers_at_entry() as u16);
        (self.cpu.pc, self.cpu.is_interpreting) = (chunk.get().bytecode() as usize, true);
    }

    /// Gives the frame of a call from bytecode, with `count` registers, a link for machine code.
    fn bridge_to_machine_code(&mut self, count: u16) {
        let old = self.cpu.frame;
        let Some(caller) = old.tail_caller() else {
            return self.build_bridge(self.code.landings.bridge, count);
        };
        // A tail call leaves the caller's frame, and the bridge that led to it.
        // SAFETY: `bridge_to_bytecode` made that frame.
        self.cpu.frame = unsafe { caller.below(0) };
        self.cpu.frame.take_over(old, count);
    }

    /// Goes on after a return to a bridge, in the other kind of code.
    fn cross_back(&mut self) {
        // SAFETY: `build_bridge` made the frame.
        self.cpu.frame = unsafe { self.cpu.frame.below(0) };
        self.cpu.give(self.cpu.value);
        self.cpu.is_interpreting = !self.cpu.is_interpreting;
    }

    /// Interprets until the code needs the VM, or gives `None` if machine code is to go on.
    fn interpret_to_call(&mut self) -> Option<Exit> {
        // With no room at all, the interpreter stops at every call.
        let limit = core::mem::replace(&mut self.cpu.limit, Frame::outermost());
        let exit = self.interpret();
        self.cpu.limit = limit;
        if exit == Exit::Overflow && self.cpu.frame <= limit {
            self.call_machine_code()
        } else if exit == Exit::Finish {
            self.cross_back();
            None
        } else {
            Some(exit)
        }
    }

    /// Makes the call at which the interpreter has stopped, whose frame it has begun. An unknown
    /// callee is in `cpu.value`.
    fn call_machine_code(&mut self) -> Option<Exit> {
        // SAFETY: the interpreter was running the instruction.
        let call = unsafe { *(self.cpu.pc as *const Instruction) };
        if let Instruction::CallKnown { count, procedure, .. } = call {
            self.bridge_to_machine_code(count);
            self.enter(procedure.get());
            return None;
        }
        let Instruction::Call { count, .. } = call else { unreachable!() };
        self.bridge_to_machine_code(count);
        self.cpu.frame.set(Reg(count), self.cpu.value);
        (self.cpu.count, self.cpu.is_interpreting) = (count.into(), false);
        Some(Exit::Call)
    }
}
