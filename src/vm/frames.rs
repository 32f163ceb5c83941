//! Frames on the VM stack, and walking them: for backtraces, and to move them to new bytecode.

use super::Vm;
use crate::code::{Code, Expr, Instruction, Node, Op, Procedure, View, at};
use crate::error::{Error, Position};
use crate::memory::{Symbol, Value, WORD};
use crate::primitives::Runtime;
use crate::sys::regions::{self, MIB};

pub(super) const STEP: u32 = size_of::<Instruction>() as u32;

/// No frame starts this near the stack's end. That leaves room for all its 65,536 registers, so
/// that no access needs a check, and for a work stack.
const RESERVE: usize = MIB;

/// The address of a frame's first register.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub struct Frame(usize);

/// The way back from a call, in the word below the callee's frame. The collector sees no pointer.
#[derive(Clone, Copy)]
pub struct Link {
    pub pc: u32,
    pub frame: Frame,
}

impl Frame {
    /// Its link is all zeros.
    pub fn outermost() -> Self {
        Self(regions::vm_stack().start + WORD)
    }

    /// No frame may start above this one.
    #[inline(always)]
    pub fn highest() -> Self {
        Self(regions::vm_stack().end() - RESERVE)
    }

    pub fn overflows(self) -> bool {
        self > Self::highest()
    }

    /// Saves the VM's loop the instructions that computing it again would take.
    #[inline(always)]
    pub fn in_register(self) -> Self {
        Self(crate::sys::in_register(self.0))
    }

    /// The frame of a call whose link is `register`.
    #[inline(always)]
    pub fn above(self, register: impl Into<usize>) -> Self {
        Self(self.0 + (register.into() + 1) * WORD)
    }

    #[inline(always)]
    pub fn address(self, register: impl Into<usize>) -> *mut Value {
        (self.0 as *mut Value).wrapping_add(register.into())
    }

    #[inline(always)]
    pub fn get(self, register: impl Into<usize>) -> Value {
        // SAFETY: see `RESERVE`.
        unsafe { *self.address(register) }
    }

    #[inline(always)]
    pub fn set(self, register: impl Into<usize>, value: Value) {
        // SAFETY: see `RESERVE`.
        unsafe { *self.address(register) = value }
    }

    /// Keep the slice only while the registers do not change.
    #[inline(always)]
    pub fn arguments(self, count: usize) -> &'static [Value] {
        // SAFETY: the caller wrote them.
        unsafe { core::slice::from_raw_parts(self.address(0usize), count) }
    }

    #[inline(always)]
    fn link_words(self) -> *mut [u32; 2] {
        (self.0 - WORD) as *mut _
    }

    #[inline(always)]
    pub fn link(self) -> Link {
        let words = self.link_words().cast::<u32>();
        // SAFETY: each frame has a word below it. Two loads are faster than taking one apart.
        let (pc, frame) = unsafe { (words.read_volatile(), words.add(1).read_volatile()) };
        Link { pc, frame: Self(frame as usize) }
    }

    #[inline(always)]
    pub fn set_link(self, link: Link) {
        // SAFETY: each frame has a word below it.
        unsafe {
            (*self.link_words())[0] = link.pc;
            (*self.link_words())[1] = link.frame.0 as u32;
        }
    }

    #[inline(always)]
    pub fn set_result(self, value: Value) {
        // SAFETY: each frame has a word below it.
        unsafe { *self.link_words().cast() = value }
    }

    /// This frame and those of its callers, but for the outermost.
    fn callees(self) -> impl Iterator<Item = Self> {
        core::iter::successors(Some(self), |frame| Some(frame.link().frame))
            .take_while(|frame| frame.link().pc != 0)
    }
}

impl Link {
    /// Whether all that the caller has left to do is to return the result of `callee`.
    pub fn only_returns(self, callee: Frame) -> bool {
        // SAFETY: a link points into installed bytecode.
        let next = unsafe { at::<Instruction>(self.pc) };
        next.op == Op::Return && self.frame.above(next.a) == callee
    }
}

/// A procedure in progress, inlined or not.
#[derive(Clone, Copy)]
pub struct Activation {
    pub procedure: &'static Procedure,
    pub position: Position,
    /// Whether it is at a call of a builtin by the prelude or an expansion.
    pub calls_builtin: bool,
}

impl Vm {
    /// Whether a top-level form is in progress.
    pub fn is_running(&self) -> bool {
        self.frame.link().pc != 0
    }

    /// The instruction that each frame is at, from the innermost.
    pub fn trace(&self) -> impl Iterator<Item = u32> + use<> {
        let calls = self.frame.callees().map(|frame| frame.link().pc - STEP);
        Some(self.pc).filter(|&pc| pc != 0).into_iter().chain(calls)
    }

    /// Calls `visit` with the activations at `pc`, from the innermost.
    pub fn activations(
        &mut self,
        pc: u32,
        visit: &mut dyn FnMut(&mut Runtime, Activation),
    ) -> Option<()> {
        let (chunk, mut sites) = self.code.sites_to(pc)?;
        loop {
            let site = sites.last()?;
            sites = sites.get(..sites.len() - usize::from(site.caller))?;
            let procedure = match site.caller {
                0 => chunk.procedure()?,
                _ => Procedure::of(self.operator(sites.last()?.node.node()?)?.as_closure()?),
            };
            let node = site.node.node()?;
            let calls_builtin = matches!(node.split_first().0.view(), View::Builtin(_));
            visit(&mut self.rt, Activation { procedure, position: node.position(), calls_builtin });
            if site.caller == 0 {
                return Some(());
            }
        }
    }

    /// The value of the operator that the emitter built into a call.
    #[inline(never)]
    pub(super) fn operator(&self, call: &Node) -> Option<Value> {
        match call.split_first().0.view() {
            View::Global(name) => Some(self.rt.symbols[name].value),
            View::Builtin(name) => Some(self.rt.builtin(name)?.value),
            _ => None,
        }
    }

    /// The primitive or procedure that the last failure is about.
    pub fn culprit(&self) -> Option<Symbol> {
        self.culprit
    }

    /// Drops all bytecode, and moves each live frame to the same call in what `emit` makes anew.
    pub fn replace_bytecode(
        &mut self,
        emit: fn(&mut Runtime, &mut Code, &'static Procedure) -> Result<(), Error>,
    ) -> Result<(), Error> {
        self.code.forget_bytecode(self.is_running());
        // A procedure may have several frames, so all are pinned before any is moved.
        self.relink(&mut |_, procedure, call| {
            procedure.node().pin_path(call);
            Ok(None)
        })?;
        self.relink(&mut |vm, procedure, call| {
            if !procedure.is_compiled() {
                emit(&mut vm.rt, &mut vm.code, procedure)?;
            }
            Ok(vm.code.return_address(procedure, call))
        })
    }

    /// Shows `visit` each call in progress that its procedure goes on after, and makes the call
    /// return to the address that it gives, if any.
    #[inline(never)]
    fn relink(&mut self, visit: &mut CallVisitor) -> Result<(), Error> {
        // A deep recursion repeats one link.
        let (mut old, mut new) = (0, 0);
        for callee in self.frame.callees().filter(|&callee| !callee.link().only_returns(callee)) {
            let link = callee.link();
            if link.pc != old
                && let Some((chunk, [.., call])) = self.code.sites_to(link.pc - STEP)
                && let Some(procedure) = chunk.procedure()
            {
                (old, new) = (link.pc, visit(self, procedure, call.node)?.unwrap_or(link.pc));
            }
            callee.set_link(Link { pc: new, ..link });
        }
        Ok(())
    }
}

type CallVisitor<'a> =
    dyn FnMut(&mut Vm, &'static Procedure, Expr) -> Result<Option<u32>, Error> + 'a;
