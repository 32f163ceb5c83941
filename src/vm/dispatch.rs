//! Gets the interpreter from one instruction to the next.
//!
//! The plain way is a loop around `Interpreter::step`. Built for size, that takes about four jumps
//! an instruction. *Threaded* code takes one. Each opcode has a handler, which is `step` compiled
//! for that opcode alone. It ends by calling the handler of the next instruction, and the
//! optimiser makes such a call a jump.

use super::Vm;
use super::interpreter::Interpreter;
use crate::code::{Exit, Frame, Instruction, Interpret};

/// Without the optimiser, the calls would fill the stack. On the other architectures it moves what
/// the handlers have in common into functions, which brings the jumps back.
const IS_THREADED: bool = cfg!(all(target_arch = "x86_64", not(unoptimised)));

impl Vm {
    /// Runs bytecode from `cpu.pc` until it needs the VM.
    #[inline(never)] // The loop needs the machine's registers to itself.
    pub fn interpret(&mut self) -> Exit {
        let (pc, frame) = (self.cpu.pc as *const Instruction, self.cpu.frame);
        let mut interpreter = Interpreter { vm: self, pc, frame };
        if IS_THREADED {
            return interpreter.dispatch();
        }
        loop {
            if let Err(exit) = interpreter.step() {
                return interpreter.stop(exit);
            }
        }
    }
}

impl Interpret for Vm {
    unsafe fn run_from<const OPCODE: u8>(&mut self, pc: *const Instruction, frame: Frame) -> Exit {
        let mut interpreter = Interpreter { vm: self, pc, frame };
        // SAFETY: the caller vouches for it. It leaves one arm of `step`.
        unsafe { core::hint::assert_unchecked(interpreter.instruction().opcode() == OPCODE) };
        match interpreter.step() {
            Ok(()) => interpreter.dispatch(),
            Err(Exit::Trap) => trap(interpreter.vm, interpreter.pc, interpreter.frame),
            Err(exit) => interpreter.stop(exit),
        }
    }
}

#[cold]
#[inline(never)] // Nearly every handler branches here.
fn trap(vm: &mut Vm, pc: *const Instruction, frame: Frame) -> Exit {
    // If the optimiser knew the result, each handler would need a call and a return of its own.
    core::hint::black_box(Interpreter { vm, pc, frame }.stop(Exit::Trap))
}

impl Interpreter<'_> {
    #[inline(always)]
    fn dispatch(self) -> Exit {
        let opcode = usize::from(self.instruction().opcode());
        // SAFETY: every opcode has a handler, and this is the one for `pc`.
        unsafe { Instruction::handlers().get_unchecked(opcode)(self.vm, self.pc, self.frame) }
    }

    #[inline(always)]
    fn stop(self, exit: Exit) -> Exit {
        (self.vm.cpu.pc, self.vm.cpu.frame) = (self.pc as usize, self.frame);
        exit
    }
}
