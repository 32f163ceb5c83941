//! What is known about each place where code calls or traps. It is read only then.

use super::{Constant, Expr, Operand, Procedure, Reg, Short, Variable};
use core::cell::Cell;

#[derive(Clone)]
pub struct Site {
    /// The link of its call, or the `pc` of its trap. Until the code is installed, it is the
    /// index of the instruction.
    pub at: u32,
    pub node: Expr,
    /// The newest thing that the frame holds here, counted from 1.
    pub held: u32,
    /// How many registers are in use. A call's link is the next.
    pub live: u16,
    /// In machine code: a bit for each register whose value is not in the frame, but in its
    /// machine register.
    #[cfg_attr(not(feature = "native"), expect(dead_code))]
    pub unsaved: u16,
    pub trap: Cell<Trap>,
}

#[cfg(feature = "native")]
impl Site {
    /// After a trap here, puts the `unsaved` registers in the frame.
    pub fn save_slots(&self, frame: super::Frame) {
        // SAFETY: only the glue writes the region, and it has put values in these words.
        let slots = unsafe { crate::sys::regions::trapped_slots().claim() };
        let mut unsaved = self.unsaved;
        while unsaved != 0 {
            let register = Reg(unsaved.trailing_zeros() as u16);
            frame.set(register, slots[register.index()]);
            unsaved &= unsaved - 1;
        }
    }
}

#[derive(Clone, Copy)]
pub enum Trap {
    /// A call returns here. If the code is dropped meanwhile, the frame moves to the same call in
    /// new code, which `moved_to` then remembers.
    Call { moved_to: Option<Short<Site>> },
    /// A call returns here, and its result is returned at once. That code needs no replacing.
    LastCall,
    /// A primitive failed, with `count` arguments above the link.
    Primitive { dst: Reg, count: u16, primitive: Constant },
    /// The node's primitive must compute `dst`. Any further operand is a constant of the node.
    Compute { dst: Reg, first: Reg, second: Operand },
    /// The node's primitive must do a store.
    Store { first: Reg, second: Operand, third: Operand },
    /// An operand of a comparison is no fixnum. If both may be compared, the comparison goes on.
    Order { left: Reg, right: Operand },
    /// The current hole has not this many words. The instruction runs again.
    Room { words: u32 },
    /// The node's variable has no value.
    NoValue,
    /// A known procedure cannot take this many arguments.
    WrongCount { count: u16, procedure: Short<Procedure> },
    /// The node is a `Fail`.
    Fail,
}

/// One thing that a frame holds: a variable, its environment, or the operator or an operand of a
/// call that is still being put together. Each leads to the one before it.
///
/// However a procedure is compiled, it holds the same things, in the same order, at the same call.
/// Only their places differ. That is all it takes to move a frame from one code to another.
#[derive(Clone, Copy)]
pub struct Held {
    /// Counted from 1.
    pub earlier: u32,
    /// A register, or the constant that the code has built in.
    pub place: Operand,
    pub holder: Holder,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Holder {
    Frame,
    /// It is an environment, with this top cell. Each is the tail of the next.
    Env(Short<Variable>),
    /// It is the operator of this call.
    Operator(Expr),
    /// It is the `id` of the procedure whose body takes the place of this call.
    Inlined(Expr),
}
