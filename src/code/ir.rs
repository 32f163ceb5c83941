//! The IR: a tree of 32-bit words that lasts as long as its procedures, so that code can be made
//! from it on the first call, and made again when a global that it relied on changes.

use super::{Procedure, Short, Variable, address_of, at, slice_at};
use crate::error::{Error, Message, Position};
use crate::memory::{Symbol, Value};
use core::num::NonZeroU32;

/// An expression. Its low bits say which `View` the rest is.
#[derive(Clone, Copy, PartialEq)]
pub struct Expr(NonZeroU32);

#[derive(Clone, Copy)]
pub enum View {
    Node(&'static Node),
    Local(&'static Variable),
    Constant(Value),
    Global(Symbol),
    /// A name's built-in meaning, whatever the program has defined.
    Builtin(Symbol),
}

impl Expr {
    const KIND_BITS: u32 = 2;
    const KIND: u32 = (1 << Self::KIND_BITS) - 1;
    const NODE: u32 = 0;
    const LOCAL: u32 = 1;
    const SMALL: u32 = 2;
    /// The kind of both kinds of name. The bit above it tells them apart.
    const GLOBAL: u32 = 3;
    const BUILTIN: u32 = 7;
    const NAME_SHIFT: u32 = 3;

    pub const UNSPECIFIED: Self = Self::small(Value::UNSPECIFIED);
    pub const UNBOUND: Self = Self::small(Value::UNBOUND);

    /// `bits` has a kind or an address in it.
    const fn new(bits: u32) -> Self {
        // SAFETY: neither of those is 0.
        Self(unsafe { NonZeroU32::new_unchecked(bits) })
    }

    /// A constant that `is_small`.
    pub const fn small(value: Value) -> Self {
        debug_assert!(value.raw().unsigned_abs() <= 1 << 29);
        Self::new((value.raw() as u32) << Self::KIND_BITS | Self::SMALL)
    }

    /// Whether it is no pointer, and fits in 30 bits.
    pub(super) fn is_small(value: Value) -> bool {
        !value.is_pointer() && (-1 << 29..1 << 29).contains(&value.raw())
    }

    pub const fn global(symbol: Symbol) -> Self {
        Self::new((symbol.index() as u32) << Self::NAME_SHIFT | Self::GLOBAL)
    }

    pub const fn builtin(symbol: Symbol) -> Self {
        Self::new((symbol.index() as u32) << Self::NAME_SHIFT | Self::BUILTIN)
    }

    pub fn view(self) -> View {
        let symbol = Symbol::at(self.0.get() >> Self::NAME_SHIFT);
        if let Some(constant) = self.constant() {
            View::Constant(constant)
        } else if let Some(variable) = self.local() {
            View::Local(variable)
        } else if let Some(node) = self.node() {
            View::Node(node)
        } else if self.0.get() & Self::BUILTIN == Self::BUILTIN {
            View::Builtin(symbol)
        } else {
            View::Global(symbol)
        }
    }

    /// Also gives the node of a wide constant.
    pub fn node(self) -> Option<&'static Node> {
        // SAFETY: only `From<&Node>` makes a word of this kind.
        (self.0.get() & Self::KIND == Self::NODE).then(|| unsafe { at(self.0.get()) })
    }

    pub fn node_of(self, form: Form) -> Option<&'static Node> {
        self.node().filter(|node| node.form() == form)
    }

    /// Whether evaluating it has no effect, and calls nothing.
    pub fn is_atom(self) -> bool {
        self.node().is_none_or(|node| node.form() == Form::Constant)
    }

    pub fn local(self) -> Option<&'static Variable> {
        let is_local = self.0.get() & Self::KIND == Self::LOCAL;
        // SAFETY: only `From<&Variable>` makes a word of this kind.
        is_local.then(|| unsafe { at(self.0.get() - Self::LOCAL) })
    }

    pub fn global_name(self) -> Option<Symbol> {
        let is_global = self.0.get() & Self::BUILTIN == Self::GLOBAL;
        is_global.then(|| Symbol::at(self.0.get() >> Self::NAME_SHIFT))
    }

    pub fn builtin_name(self) -> Option<Symbol> {
        let is_builtin = self.0.get() & Self::BUILTIN == Self::BUILTIN;
        is_builtin.then(|| Symbol::at(self.0.get() >> Self::NAME_SHIFT))
    }

    /// Itself, or for a local that always has one `Lambda` or constant, that.
    pub fn meaning(self) -> Self {
        self.local().and_then(Variable::only_value).unwrap_or(self)
    }

    pub fn constant(self) -> Option<Value> {
        if self.0.get() & Self::KIND == Self::SMALL {
            let raw = self.0.get() as i32 >> Self::KIND_BITS;
            // SAFETY: `small` made the word from a value.
            return Some(unsafe { Value::from_raw(raw.into()) });
        }
        // SAFETY: a node of this form is the start of a `WideConstant`.
        self.node_of(Form::Constant).map(|_| unsafe { at::<WideConstant>(self.0.get()) }.value)
    }

    pub fn procedure(self) -> Option<&'static Procedure> {
        // SAFETY: a node of this form is part of a `Procedure`.
        self.node_of(Form::Lambda).map(|node| unsafe { Procedure::around(node) })
    }

    /// The children of its node, if it is one.
    pub fn children(self) -> &'static [Self] {
        self.node().map_or(&[], Node::children)
    }

    /// Whether it is or holds a loop, other than within a `Lambda`.
    pub(super) fn has_loop(self) -> bool {
        self.node().is_some_and(|node| {
            matches!(node.form(), Form::Loop | Form::Do)
                || node.form() != Form::Lambda
                    && node.children().iter().any(|child| child.has_loop())
        })
    }

    /// Visits this and every expression within, each before its children.
    pub fn walk(self, visit: &mut dyn FnMut(Self)) {
        visit(self);
        self.children().iter().for_each(|child| child.walk(visit));
    }
}

impl From<&Node> for Expr {
    fn from(node: &Node) -> Self {
        Self::new(address_of(node))
    }
}

impl From<&Variable> for Expr {
    fn from(variable: &Variable) -> Self {
        Self::new(address_of(variable) + Self::LOCAL)
    }
}

/// What a node is. Each comment starts with its children.
///
/// No form is 0, so that a `Result<Form>` has that for a failure, which takes the least code.
#[derive(Clone, Copy, PartialEq)]
#[repr(u8)]
pub enum Form {
    /// None; see `WideConstant`.
    Constant = 1,
    /// `parameter… body`; see `Procedure`.
    Lambda,
    /// `variable`, local or global, which may have no value yet.
    Checked,
    /// `operator operand…`. If the operator is the label of a loop, this starts its next turn.
    Call,
    /// `(test consequent)… alternative`
    If,
    /// `key (keys consequent)… alternative`, where the children of `keys` are constants.
    Case,
    /// `global expected usual otherwise`: two readings of one form. The usual one holds while the
    /// global has the expected value, which for a keyword is none.
    Choice,
    /// `test…`
    And,
    /// `test…`
    Or,
    /// `expression…`
    Sequence,
    /// `local value`. It is true, and the local lives to the end of the sequence or `If` clause.
    Bind,
    /// `subject car cdr`: true if the subject is a pair, whose parts are bound as by `Bind`.
    Split,
    /// `local…`, bound as by `Bind`, but without values.
    Declare,
    /// `local value`: gives a local of a `Declare` its value.
    Initialize,
    /// `variable value`
    Set,
    /// `name value`, for a global or a builtin.
    Define,
    /// `value… label local… body`, with a first value for each local.
    Loop,
    /// A `Loop` whose captured variables change in place once that run of it has used an arena.
    Do,
    /// `message detail value`: the constants of an error to raise when this is reached.
    Fail,
}

/// Its children follow it in memory.
#[repr(C)]
pub struct Node {
    position: Position,
    /// The count of children, above the byte of the form.
    shape: u32,
}

impl Node {
    pub(super) fn new(form: Form, position: Position, count: usize) -> Self {
        const { assert!(crate::sys::regions::CODE_BYTES / size_of::<Expr>() < 1 << 24) };
        Self { position, shape: (count as u32) << u8::BITS | form as u32 }
    }

    pub fn form(&self) -> Form {
        // SAFETY: `new` put a `Form` in this byte.
        unsafe { core::mem::transmute(self.shape as u8) }
    }

    pub fn position(&self) -> Position {
        self.position
    }

    pub fn children(&self) -> &'static [Expr] {
        // SAFETY: `Code` wrote this many right after the node.
        unsafe { slice_at(address_of(self) + size_of::<Self>() as u32, self.shape >> u8::BITS) }
    }

    /// A child that the form is sure to have.
    pub fn child(&self, index: usize) -> Expr {
        self.children()[index]
    }

    /// All children but the first.
    pub fn operands(&self) -> &'static [Expr] {
        self.children().get(1..).unwrap_or_default()
    }

    /// For a `Fail`: its error.
    pub fn failure(&self) -> Error {
        let child = |index| self.child(index).constant().unwrap_or(Value::NIL);
        let number = |index| child(index).as_fixnum().unwrap_or(0) as usize;
        Message::from_index(number(0)).about(child(2)).with(number(1))
    }
}

/// A constant too wide for an `Expr`. Those of a unit form a list, which the collector walks.
#[repr(C, packed(4))]
pub(super) struct WideConstant {
    pub node: Node,
    pub previous: Option<Short<WideConstant>>,
    pub value: Value,
}
