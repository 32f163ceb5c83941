//! The IR: a tree of 32-bit words that lasts as long as its procedures, so that bytecode can be
//! made from it on the first call, and made again when a global that it relied on changes.

use super::{Procedure, Variable, address_of, at};
use crate::error::{Error, Message, Position};
use crate::memory::{Symbol, Value};
use core::cell::Cell;
use core::num::NonZeroU32;

/// An expression. Its low two bits say which `View` the rest is.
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
    const LOCAL: u32 = 1;
    const SMALL: u32 = 2;
    const GLOBAL: u32 = 3;
    const BUILTIN: u32 = 7;

    pub const UNSPECIFIED: Self = Self::small(Value::UNSPECIFIED);

    /// `bits` has a tag or an address in it.
    pub(super) const fn new(bits: u32) -> Self {
        // SAFETY: neither of those is 0.
        Self(unsafe { NonZeroU32::new_unchecked(bits) })
    }

    /// A constant that is no pointer and fits in 30 bits.
    pub const fn small(value: Value) -> Self {
        Self::new((value.raw() as u32) << 2 | Self::SMALL)
    }

    pub(super) fn fits(value: Value) -> bool {
        !value.is_pointer() && (-1 << 29..1 << 29).contains(&value.raw())
    }

    pub const fn global(symbol: Symbol) -> Self {
        Self::new((symbol.index() as u32) << 3 | Self::GLOBAL)
    }

    pub const fn builtin(symbol: Symbol) -> Self {
        Self::new((symbol.index() as u32) << 3 | Self::BUILTIN)
    }

    #[inline(never)]
    pub fn view(self) -> View {
        let symbol = Symbol::at((self.0.get() >> 3) as u16);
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
        // SAFETY: only `From<&Node>` makes a word with this tag.
        (self.0.get() & 3 == 0).then(|| unsafe { at(self.0.get()) })
    }

    pub fn node_of(self, form: Form) -> Option<&'static Node> {
        self.node().filter(|node| node.form() == form)
    }

    pub fn local(self) -> Option<&'static Variable> {
        // SAFETY: only `From<&Variable>` makes a word with this tag.
        (self.0.get() & 3 == Self::LOCAL).then(|| unsafe { at(self.0.get() - Self::LOCAL) })
    }

    #[inline(never)]
    pub fn constant(self) -> Option<Value> {
        if self.0.get() & 3 == Self::SMALL {
            // SAFETY: `small` made the word from a value.
            return Some(unsafe { Value::from_raw((self.0.get() as i32 >> 2).into()) });
        }
        // SAFETY: a node of this form is the start of a `Constant`.
        self.node_of(Form::Constant).map(|_| unsafe { at::<Constant>(self.0.get()) }.value)
    }

    /// Visits this and every expression within, each before its children.
    pub fn walk(self, visit: &mut dyn FnMut(Self)) {
        visit(self);
        for child in self.node().map_or(&[][..], Node::children) {
            child.walk(visit);
        }
    }

    pub fn procedure(self) -> Option<&'static Procedure> {
        // SAFETY: a node of this form is the start of a `Procedure`.
        self.node_of(Form::Lambda).map(|_| unsafe { at(self.0.get()) })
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

/// What a node is, with its children.
#[derive(Clone, Copy, PartialEq)]
#[repr(u8)]
pub enum Form {
    /// None; see `Constant`.
    Constant,
    /// `body`; see `Procedure`.
    Lambda,
    /// `variable`, local or global, which may have no value yet.
    Checked,
    /// `operator operand…`. If the operator is the label of a loop, this starts its next turn.
    Call,
    /// `(test consequent)… alternative`
    If,
    /// `key (keys consequent)… alternative`, where the children of `keys` are constants.
    Case,
    And,
    Or,
    Sequence,
    /// `local value`. It is true, and the local lives to the end of the sequence or `If` clause.
    Bind,
    /// `subject car cdr`: true if the subject is a pair, whose parts are bound as by `Bind`.
    Split,
    /// `variable value`
    Set,
    /// `global value`
    Define,
    /// `value… label body`. The loop's variables are those that follow the label in memory.
    Loop,
    /// A `Loop` whose captured variables change in place once the program uses an arena.
    Do,
    /// `message detail value`: the constants of an error to raise when this is reached.
    Fail,
}

/// How the emitter laid out a call's registers.
#[derive(Clone, Copy, PartialEq)]
pub enum Plan {
    /// The operator, then the operands as the callee's frame.
    OperatorFirst,
    /// The operator is a global that cannot change meanwhile, so it is not fetched first.
    OperatorLast,
    /// The same, and above the caller's frame even in tail position, which a backtrace then shows.
    Stacked,
    /// The operands stay wherever they are.
    Inline,
}

/// Its children follow it in memory.
#[repr(C)]
pub struct Node {
    /// From the lowest bit: the position, the form, whether it is pinned, and the plan.
    header: Cell<u32>,
    count: u32,
}

impl Node {
    const FORM_SHIFT: u32 = Position::BITS;
    const PINNED: u32 = 1 << 29;
    const PLAN_SHIFT: u32 = 30;

    pub(super) fn new(form: Form, position: Position, count: usize) -> Self {
        Self {
            header: Cell::new(position.0 | (form as u32) << Self::FORM_SHIFT),
            count: count as u32,
        }
    }

    pub fn form(&self) -> Form {
        // SAFETY: there is a variant for each value of four bits.
        unsafe { core::mem::transmute((self.header.get() >> Self::FORM_SHIFT) as u8 & 15) }
    }

    pub fn position(&self) -> Position {
        Position(self.header.get() % (1 << Position::BITS))
    }

    pub fn children(&self) -> &'static [Expr] {
        // SAFETY: `Code` wrote this many right after the node.
        unsafe {
            core::slice::from_raw_parts(
                core::ptr::from_ref(self).add(1).cast(),
                self.count as usize,
            )
        }
    }

    /// The first child, and the others.
    #[inline(never)]
    pub fn split_first(&self) -> (Expr, &'static [Expr]) {
        self.children()
            .split_first()
            .map_or((Expr::UNSPECIFIED, &[]), |(first, rest)| (*first, rest))
    }

    pub fn plan(&self) -> Plan {
        match self.header.get() >> Self::PLAN_SHIFT {
            0 => Plan::OperatorFirst,
            1 => Plan::OperatorLast,
            2 => Plan::Stacked,
            _ => Plan::Inline,
        }
    }

    /// Whether its plan must stay, because it was in progress when its bytecode was replaced.
    pub fn is_pinned(&self) -> bool {
        self.header.get() & Self::PINNED != 0
    }

    /// Pins the nodes from this one down to `target`, and says whether that is within.
    pub fn pin_path(&self, target: Expr) -> bool {
        let mut inner = self.children().iter().filter_map(|child| child.node());
        let is_within = Expr::from(self) == target || inner.any(|node| node.pin_path(target));
        self.header.set(self.header.get() | if is_within { Self::PINNED } else { 0 });
        is_within
    }

    pub fn set_plan(&self, plan: Plan) {
        let others = self.header.get() % (1 << Self::PLAN_SHIFT);
        self.header.set(others | (plan as u32) << Self::PLAN_SHIFT);
    }

    /// For a `Fail`: its error.
    pub fn failure(&self) -> Error {
        let child = |index| self.children().get(index).and_then(|child: &Expr| child.constant());
        let number = |index| child(index).and_then(Value::as_fixnum).unwrap_or(0) as usize;
        Message::from_index(number(0)).about(child(2).unwrap_or(Value::NIL)).with(number(1))
    }

    /// For a `Loop` or `Do`: its label, variables, their first values, and its body.
    pub fn loop_parts(&self) -> Option<(Expr, &'static [Variable], &'static [Expr], Expr)> {
        let [values @ .., label, body] = self.children() else { return None };
        let first = core::ptr::from_ref(label.local()?).wrapping_add(1);
        // SAFETY: the resolver made a variable for each value, right after the label.
        Some((*label, unsafe { core::slice::from_raw_parts(first, values.len()) }, values, *body))
    }
}

/// A constant too wide for an `Expr`. They form a list, which the collector walks.
#[repr(C, packed(4))]
pub(super) struct Constant {
    pub node: Node,
    pub previous: u32,
    pub value: Value,
}
