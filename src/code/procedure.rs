//! The IR's procedures and variables.

use super::{Expr, Node, Op, address_of, at};
use crate::memory::{Closure, Symbol, Value};
use core::cell::Cell;

/// A local variable. Those of an enclosing scope have lower addresses.
#[repr(C, align(4))]
pub struct Variable {
    pub name: Symbol,
    /// Whether a closure refers to it, so that it needs a cell in the environment.
    pub captured: Cell<bool>,
    pub assigned: Cell<bool>,
    /// Set by the emitter: its register, and how many cells lie below its own.
    pub register: Cell<u16>,
    pub depth: Cell<u16>,
}

#[repr(C)]
pub struct Procedure {
    pub(super) node: Node,
    pub body: Expr,
    /// The start of an instruction, `Compile`, which is the entry while there is no bytecode.
    pub(super) stub: Op,
    pub has_rest: bool,
    pub is_prelude: bool,
    /// Whether it is a top-level form, which makes no tail call.
    pub is_top_level: bool,
    pub entry: Cell<u32>,
    /// The address of its first variable. Its parameters come first.
    pub variables: u32,
    pub required: u16,
    pub name: Cell<Symbol>,
    /// How many cells its closures have in their environment.
    pub env_length: Cell<u16>,
}

impl Procedure {
    /// The `body` of the closures of the procedure at `address`.
    #[inline(always)]
    pub fn id(address: u32) -> Value {
        Value::fixnum(address.into())
    }

    #[inline(always)]
    pub fn of(closure: Closure) -> &'static Self {
        // SAFETY: a closure's `body` is an `id`, and such a procedure is never released.
        unsafe { at((closure.body().raw() >> 3) as u32) }
    }

    /// # Safety
    /// `pc` must be at a `Compile` instruction.
    pub unsafe fn of_stub(pc: u32) -> &'static Self {
        // SAFETY: only a procedure's stub has that opcode.
        unsafe { at(pc - core::mem::offset_of!(Self, stub) as u32) }
    }

    pub fn forget_bytecode(&self) {
        self.entry.set(address_of(&self.stub));
    }

    pub fn is_compiled(&self) -> bool {
        self.entry.get() != address_of(&self.stub)
    }

    pub fn node(&self) -> &Node {
        &self.node
    }

    pub fn parameters(&self) -> &'static [Variable] {
        // SAFETY: the resolver made the parameters first, one after another.
        unsafe { core::slice::from_raw_parts(at(self.variables), self.parameter_count()) }
    }

    pub fn parameter_count(&self) -> usize {
        usize::from(self.required) + usize::from(self.has_rest)
    }
}
