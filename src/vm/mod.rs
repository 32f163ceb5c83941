//! The virtual machine.
//!
//! `execute` is the fast loop. Whatever is rare, from a full heap to a type error, leaves it as a
//! trap, which `traps` then looks into. What needs the compiler goes up to the caller as a `Stop`.

mod calls;
mod execute;
mod frames;
mod traps;

pub use frames::Activation;

use crate::code::{Code, Instruction, Procedure};
use crate::error::{Error, Message, Result};
use crate::memory::{Bytes, Space, Symbol, Value};
use crate::primitives::Runtime;
use frames::{Frame, Link};

/// How many registers start out clear, so that an earlier form's leftovers keep nothing alive.
const CLEARED_REGISTERS: usize = 32;

pub enum Stop {
    /// The top-level form has this value.
    Done(Value),
    /// Give it bytecode, then `enter` it.
    Compile(&'static Procedure),
    /// Run this file's forms, then `finish_call`.
    Load(Bytes),
    /// Replace all bytecode, then `finish_call`.
    Redefined,
    Failed(Error),
}

impl<E: Into<Error>> From<E> for Stop {
    fn from(error: E) -> Self {
        Self::Failed(error.into())
    }
}

/// In this order, as for `Runtime`.
#[repr(C)]
pub struct Vm {
    /// After a failure, the instruction at fault. It is 0 between top-level forms.
    pc: u32,
    /// After a failure, the procedure that it is about, if the site does not say.
    culprit: Option<Symbol>,
    frame: Frame,
    /// What a primitive that `execute` called has failed with.
    failure: Option<Error>,
    pub code: Code,
    pub rt: Runtime,
}

impl Vm {
    pub fn new(rt: Runtime) -> Self {
        let (code, frame) = (Code::new(), Frame::outermost());
        let mut vm = Self { rt, code, pc: 0, frame, failure: None, culprit: None };
        vm.reset();
        vm
    }

    /// Drops every frame, after a failure.
    pub fn reset(&mut self) {
        (self.pc, self.culprit) = (0, None);
        self.pause_in(Frame::outermost());
    }

    /// Makes `frame` the one in which top-level forms run. It has no register in use.
    fn pause_in(&mut self, frame: Frame) {
        self.frame = frame;
        self.rt.stack.top = frame.address(0usize);
    }

    pub fn start(&mut self, form: &Procedure) {
        (0..CLEARED_REGISTERS).for_each(|register| self.frame.set(register, Value::UNSPECIFIED));
        self.enter(form);
    }

    pub fn enter(&mut self, procedure: &Procedure) {
        self.pc = procedure.entry.get();
    }

    /// Returns from the `load` or definition that the VM stopped in.
    pub fn finish_call(&mut self) {
        let Link { pc, frame } = self.frame.link();
        self.frame.set_result(Value::UNSPECIFIED);
        (self.pc, self.frame) = (pc, frame);
    }

    pub fn run(&mut self) -> Stop {
        loop {
            self.execute();
            if let Err(stop) = self.trap() {
                match stop {
                    // The report's work stack must leave the frames alone.
                    Stop::Failed(_) => self.pause_in(self.frame),
                    _ => self.pc = 0,
                }
                return stop;
            }
        }
    }

    fn instruction(&self) -> &'static Instruction {
        // SAFETY: while the VM runs, `pc` is in installed bytecode.
        unsafe { crate::code::at(self.pc) }
    }

    /// Does `work`, and again after a collection if it finds no room. All that it needs must be
    /// in the registers below `rt.stack.top`.
    pub fn with_room(
        &mut self,
        work: &mut dyn FnMut(&mut Runtime) -> Result<Value>,
    ) -> Result<Value> {
        match work(&mut self.rt) {
            Err(error) if error.is(Message::HeapFull) => self.retry(work),
            result => result,
        }
    }

    #[cold]
    fn retry(&mut self, work: &mut dyn FnMut(&mut Runtime) -> Result<Value>) -> Result<Value> {
        let exhausted = match self.rt.heap.selected() {
            Space::Main => Message::HeapFull,
            Space::Scratch => Message::ScratchFull,
            Space::Statics => return Err(Message::StaticsFull.into()),
        };
        let Runtime { heap, stack, symbols, origins, .. } = &mut self.rt;
        let mut collection = heap.collect(stack.borrow());
        collection.trace_all(stack.in_use());
        symbols.all().for_each(|symbol| collection.trace(symbols[symbol].value));
        self.code.constants().for_each(|constant| collection.trace(constant));
        let outcome = collection.finish();
        origins.forget_collected(heap);

        self.rt.heap.overdraft = true;
        let result = outcome.map_err(Error::from).and_then(|()| work(&mut self.rt));
        self.rt.heap.overdraft = false;
        result.map_err(|error| if error.is(Message::HeapFull) { exhausted.into() } else { error })
    }
}
