//! The IR's procedures and variables.

use super::{Chunk, Expr, Node, Operand, Short, address_of, at};
use crate::memory::{Closure, Full, Heap, Symbol, Value};
use crate::primitives::Arity;
use core::cell::Cell;
use core::mem::offset_of;

/// What the resolver finds out about a variable.
#[derive(Clone, Copy)]
pub enum Fact {
    /// A `set!` or a second definition changes it.
    Assigned = 1 << 24,
    /// An inner procedure refers to it.
    Captured = 1 << 25,
    /// It is used other than as an operator.
    Escapes = 1 << 26,
    /// It may be used before it has a value.
    Unsure = 1 << 27,
    /// It is on the list that the emitter is making of what one procedure uses.
    Listed = 1 << 28,
}

/// A local variable.
#[repr(C)]
pub struct Variable {
    /// The index of its name, below the bits of `Fact`.
    bits: Cell<u32>,
    /// The `Lambda` or the constant that it is first given.
    pub first_value: Cell<Option<Expr>>,
    /// How many procedures and loops lie around it.
    pub level: u16,

    // The emitter sets the others when it binds the variable.
    /// For a cell: its `height`, and the top cell of the next block.
    pub height: Cell<u32>,
    pub outer: Cell<Option<Short<Variable>>>,
    /// Where its own procedure finds it; `Operand::NONE` if that is its cell.
    pub home: Cell<Operand>,
}

impl Variable {
    const NAME: u32 = Fact::Assigned as u32 - 1;

    pub(super) fn new(name: Symbol, level: u16) -> Self {
        const { assert!(crate::sys::regions::SYMBOLS <= Self::NAME as usize) };
        let (bits, home) = (Cell::new(name.index() as u32), Cell::new(Operand::NONE));
        let (first_value, height, outer) = Default::default();
        Self { bits, first_value, level, height, outer, home }
    }

    pub fn name(&self) -> Symbol {
        Symbol::at(self.bits.get() & Self::NAME)
    }

    /// How many cells an environment has that starts with this one's.
    pub fn height(&self) -> u32 {
        self.height.get()
    }

    pub fn note(&self, fact: Fact) {
        self.bits.update(|bits| bits | fact as u32);
    }

    pub fn forget(&self, fact: Fact) {
        self.bits.update(|bits| bits & !(fact as u32));
    }

    pub fn is(&self, fact: Fact) -> bool {
        self.bits.get() & fact as u32 != 0
    }

    /// The `Lambda` or the constant that it always has.
    pub fn only_value(&self) -> Option<Expr> {
        self.first_value.get().filter(|_| !self.is(Fact::Assigned) && !self.is(Fact::Unsure))
    }

    /// Whether it needs no storage: it is a constant, or a procedure that is only ever called.
    pub fn is_virtual(&self) -> bool {
        self.only_value().is_some_and(|value| value.is_atom() || !self.is(Fact::Escapes))
    }

    pub fn needs_cell(&self) -> bool {
        self.is(Fact::Captured) && !self.is_virtual()
    }
}

#[derive(Clone, Copy, Default)]
pub struct Parameters {
    pub required: u16,
    /// Only the prelude has these. One that was left out arrives as `UNBOUND`.
    pub optional: u8,
    pub has_rest: bool,
}

impl Parameters {
    /// How many come before the rest list.
    #[inline(always)]
    pub fn fixed(self) -> usize {
        usize::from(self.required) + usize::from(self.optional)
    }

    #[inline(always)]
    pub fn count(self) -> usize {
        self.fixed() + usize::from(self.has_rest)
    }

    #[inline(always)]
    pub fn arity(self) -> Arity {
        let most = if self.has_rest { Arity::ANY } else { self.fixed() as u16 };
        Arity { least: self.required, most }
    }
}

/// Its address has the tag of a fixnum, and is the `body` of its closures.
#[repr(C)]
pub struct Procedure {
    /// Where a call goes. Until there is code, that is `Landings::uncompiled`.
    pub entry: Cell<usize>,
    pub chunk: Cell<Option<Short<Chunk>>>,
    pub name: Cell<Symbol>,
    /// The top cell of its environment, if that has any. The emitter of the code around it sets it.
    pub env: Cell<Option<Short<Variable>>>,
    /// Where its `CellSet` starts. It is 0 if it keeps every cell.
    pub(super) cell_set: Cell<u32>,
    pub parameters: Parameters,
    /// The `level` of its parameters. A top-level form has 0, and makes no tail call.
    pub level: u16,
    pub is_prelude: bool,
    /// How often its code was dropped, up to 255.
    pub drops: Cell<u8>,
    /// Whether it is a top-level form without a loop, so that no part of it runs twice.
    pub is_straight: bool,
    /// Whether it is interpreted among machine code, being too long to translate.
    pub is_too_long: Cell<bool>,
    /// Pads the fields, so that the node's children follow it directly.
    pub(super) spare: [u8; 6],
    pub node: Node,
}

const _: () = assert!(offset_of!(Procedure, node) + size_of::<Node>() == size_of::<Procedure>());

#[cfg(debug_assertions)]
impl core::fmt::Debug for Procedure {
    fn fmt(&self, out: &mut core::fmt::Formatter) -> core::fmt::Result {
        self.name.get().fmt(out)
    }
}

impl Procedure {
    /// # Safety
    /// `node` must be a `Lambda`.
    pub(super) unsafe fn around(node: &Node) -> &'static Self {
        // SAFETY: only `Code::procedure` makes such a node.
        unsafe { at(address_of(node) - offset_of!(Self, node) as u32) }
    }

    #[inline(always)]
    pub fn of(closure: Closure) -> &'static Self {
        // SAFETY: a closure's `body` is an `id`, and a closure keeps its procedure alive.
        unsafe { at(closure.body().raw() as u32) }
    }

    /// A word that keeps this alive, in a closure or on the stack.
    #[inline(always)]
    pub fn id(&self) -> Value {
        // SAFETY: the address is aligned, so the word is a fixnum.
        unsafe { Value::from_raw(address_of(self).into()) }
    }

    /// The header of its closures. See `Closure::header`.
    pub fn closure_header(&self) -> u64 {
        let Parameters { required, optional, has_rest } = self.parameters;
        Closure::header((optional == 0 && !has_rest).then_some(required), self.is_prelude)
    }

    /// A closure of it, if it needs no environment.
    pub fn closure(&self, heap: &mut Heap) -> Result<Value, Full> {
        let params = usize::from(self.parameters.required).into();
        heap.closure(self.closure_header(), params, self.id())
    }

    pub fn has_cell_set(&self) -> bool {
        self.cell_set.get() != 0
    }

    /// How many registers a call fills: the parameters, and the environment if there is one.
    pub fn registers_at_entry(&self) -> usize {
        self.parameters.count() + usize::from(self.env.get().is_some())
    }

    /// Whether it becomes machine code, in a program that runs so.
    #[cfg(feature = "native")]
    pub fn is_translated(&self) -> bool {
        !self.is_straight && !self.is_too_long.get()
    }

    /// Whether its code may jump into that of another procedure. A bridge needs a real call.
    pub fn may_jump_away(&self) -> bool {
        !cfg!(feature = "native") || !self.is_too_long.get()
    }

    pub fn is_top_level(&self) -> bool {
        self.level == 0
    }

    /// The `Local`s of its parameters, and its body.
    pub fn parts(&self) -> (&'static [Expr], Expr) {
        let children = self.node.children();
        children.split_last().map_or((&[], Expr::UNSPECIFIED), |(body, locals)| (locals, *body))
    }
}
