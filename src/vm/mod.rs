//! The virtual machine.
//!
//! Code, interpreted or native, runs until it meets something rare, from a full heap to a type
//! error, and stops with an `Exit`. `Vm::serve` does what is needed and says where to go on. What
//! takes the compiler goes up to the engine as a `Request`.
//!
//! After a failure the current frame is that of a call in progress, whose link says where the
//! fault was. So a handler can be called right there, and a backtrace only follows links.

#[cfg(feature = "native")]
mod bridges;
mod calls;
mod dispatch;
mod frames;
mod interpreter;
mod room;
mod roots;
mod traps;

pub use frames::{Activation, LoadFrame};

use crate::code::{Code, Cpu, Exit, Frame, Procedure, Reg};
use crate::error::{Message, Result};
use crate::memory::{Symbol, Value};
use crate::primitives::Runtime;

/// In each case the current frame is that of a call, with its arguments.
#[derive(Clone, Copy)]
pub enum Request {
    /// Give it code, and enter it.
    Compile(&'static Procedure),
    /// The call has returned to code that was dropped: `move_caller`.
    Resume,
    /// A top-level form has returned.
    Finish,
    /// Call this procedure of the prelude instead.
    Defer(Symbol),
    Load,
    Eval,
    Report,
    Exit,
}

/// The fields that are used most come first, where they take the fewest bytes to reach.
#[repr(C)]
pub struct Vm {
    pub cpu: Cpu,
    /// After a failure, the procedure that it is about, if the site does not say.
    pub culprit: Option<Symbol>,
    /// The innermost file that is being run.
    pub loading: Option<LoadFrame>,
    /// The current frame, while a trap in it is being handled.
    trapped: Option<frames::Stopped>,
    /// How much of the code region may be given out before a look for dead code.
    code_budget: usize,
    pub code: Code,
    pub rt: Runtime,
}

impl Vm {
    pub fn new(rt: Runtime) -> Self {
        let (cpu, code) = (Cpu::new(), Code::new(interpreter::landings()));
        let code_budget = room::LEAST_CODE_BUDGET;
        Self { cpu, culprit: None, loading: None, trapped: None, code_budget, code, rt }
    }

    /// Drops every frame, and what was in force in them.
    pub fn reset(&mut self) {
        (self.cpu, self.culprit, self.loading) = (Cpu::new(), None, None);
        self.rt.set_context(Value::FALSE);
        self.keep(0);
    }

    /// Says how many registers of the current frame are in use. All above them is free.
    #[inline(always)]
    pub fn keep(&mut self, count: usize) {
        self.rt.stack.top = self.cpu.frame.address(count);
    }

    /// An argument of the current call.
    pub fn argument(&self, index: u16) -> Value {
        self.cpu.frame.get(Reg(index))
    }

    #[inline(always)]
    pub fn serve(&mut self, exit: Exit) -> Result<Option<Request>> {
        Ok(match exit {
            Exit::Call => return self.call(),
            #[cfg(feature = "native")]
            Exit::Bridge => unreachable!(),
            Exit::Trap => self.trap().map(|()| None)?,
            Exit::Overflow => return Err(Message::StackOverflow.into()),
            Exit::Compile => {
                // SAFETY: the code that stopped so has put the address of a procedure there.
                Some(Request::Compile(unsafe { crate::code::at(self.cpu.value.raw() as u32) }))
            }
            Exit::Stale => Some(Request::Resume),
            Exit::Finish => Some(Request::Finish),
        })
    }

    /// Goes into `procedure`, for which the current frame is ready.
    #[inline(always)]
    pub fn enter(&mut self, procedure: &'static Procedure) {
        (self.cpu.pc, self.cpu.value) = (procedure.entry.get(), procedure.id());
        #[cfg(feature = "native")]
        {
            self.cpu.is_interpreting = false;
        }
    }

    /// Changes a global, and drops the code that relied on it.
    pub fn define(&mut self, name: Symbol, value: Value) {
        let symbols = &mut self.rt.symbols;
        symbols[name].defined = true;
        // After a rewind, the same address may be that of another object.
        let is_new = symbols[name].value.replace(value) != value || value.is_pointer();
        if is_new && self.code.drop_dependents(symbols, name) {
            symbols[name].count_change();
        }
    }

    /// Returns `value` from `frame`, which is that of a call in progress.
    fn escape(&mut self, frame: Frame, value: Value) {
        self.leave_loads(frame);
        if frame <= Frame::limit() {
            self.cpu.limit = Frame::limit();
        }
        self.cpu.frame = frame;
        self.cpu.give(value);
    }
}
