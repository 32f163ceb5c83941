//! Frames on the VM stack, and the state in which code stops and goes on.
//!
//! ```text
//!   the caller's frame                the callee's frame
//!   | r0 | r1 | … | r(link - 1) | link | arguments… | env | locals and temporaries…
//! ```
//!
//! The stack grows upward. A call's link is the address to return to, and takes the caller's first
//! free register. The site at that address gives the size of the caller's frame. Every register
//! below the link holds a value, so the collector may take any word of the stack as a root.

use super::{Operand, Reg};
use crate::memory::{Slot, Tag, Value, WORD};
use crate::sys::regions::{self, KIB, MIB};

/// The address of a frame's first register.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
#[repr(transparent)]
pub struct Frame(usize);

impl Frame {
    /// No call starts this near the stack's end. That leaves room for all of a frame's 65,536
    /// registers, so that no access needs a check; for a handler; and for a work stack.
    const RESERVE: usize = MIB;
    const HANDLER_ROOM: usize = 128 * KIB;
    /// A tag that no value has.
    const TAIL_MARK: i64 = 6;
    /// The bits of a tail mark that hold its link. A real link, which may have any low bits, is
    /// far larger than a mark.
    pub const MARK_LINK: i64 = (u16::MAX as i64) << Tag::BITS;

    /// Two words lie below it, as below any frame.
    pub fn outermost() -> Self {
        Self(regions::vm_stack().start + 2 * WORD)
    }

    /// The highest frame that a program may have.
    pub fn limit() -> Self {
        Self(regions::vm_stack().end() - Self::RESERVE)
    }

    /// The same, while a stack overflow is being handled.
    pub fn handler_limit() -> Self {
        Self(Self::limit().0 + Self::HANDLER_ROOM)
    }

    /// The frame of a call whose link is this register.
    ///
    /// # Safety
    /// The result must be compared with a limit before more than its first registers are used,
    /// unless it is that of a primitive's arguments.
    #[inline(always)]
    pub unsafe fn above(self, link: usize) -> Self {
        Self(self.0 + (link + 1) * WORD)
    }

    /// # Safety
    /// This frame must have come from `above` with this `link`.
    #[inline(always)]
    pub unsafe fn below(self, link: usize) -> Self {
        Self(self.0 - (link + 1) * WORD)
    }

    /// A frame above the words before `top`, if there is room.
    pub fn starting_at(top: *mut Value) -> Option<Self> {
        Some(Self(top as usize + 2 * WORD)).filter(|&frame| frame <= Self::handler_limit())
    }

    /// A fixnum that stands for it.
    pub fn id(self) -> Value {
        // SAFETY: the address is aligned, so the word is a fixnum.
        unsafe { Value::from_raw(self.0 as i64) }
    }

    /// Gives `None` unless `id` is that of a place on the stack.
    pub fn from_id(id: Value) -> Option<Self> {
        let frame = Self(id.as_fixnum().map(|_| id.raw() as usize)?);
        (Self::outermost() <= frame && frame <= Self::handler_limit()).then_some(frame)
    }

    #[inline(always)]
    pub fn address(self, index: usize) -> *mut Value {
        (self.0 as *mut Value).wrapping_add(index)
    }

    #[inline(always)]
    fn word(self, offset: isize) -> &'static Slot {
        // SAFETY: see `RESERVE` and `outermost`.
        unsafe { &*(self.0 as *const Slot).offset(offset) }
    }

    #[inline(always)]
    pub fn register(self, register: Reg) -> &'static Slot {
        self.word(register.0 as isize)
    }

    #[inline(always)]
    pub fn get(self, register: Reg) -> Value {
        self.register(register).get()
    }

    #[inline(always)]
    pub fn set(self, register: Reg, value: Value) {
        self.register(register).set(value);
    }

    /// Takes the first `count` registers of a frame that lies above it.
    pub fn take_over(self, higher: Self, count: u16) {
        (0..count).map(Reg).for_each(|register| self.set(register, higher.get(register)));
    }

    #[inline(always)]
    pub fn operand(self, operand: Operand) -> Value {
        match operand.offset() {
            Some(offset) => Self(self.0 + offset).word(0).get(),
            // SAFETY: it is a constant, whose word came from a value.
            None => unsafe { Value::from_raw(operand.raw()) },
        }
    }

    #[inline(always)]
    pub fn link(self) -> u32 {
        self.word(-1).get().raw() as u32
    }

    #[inline(always)]
    pub fn set_link(self, address: u32) {
        // SAFETY: whatever its low bits, the collector follows no word into the code region.
        self.word(-1).set(unsafe { Value::from_raw(address.into()) });
    }

    /// A tail call into the prelude keeps its caller's frame, so that a backtrace can show where
    /// it was. This word, right below such a call's `link`, says that the frame is there for no
    /// other reason.
    #[inline(always)]
    pub fn tail_mark(link: u16) -> Value {
        // SAFETY: the word is neither a pointer nor a symbol.
        unsafe { Value::from_raw(i64::from(link) << Tag::BITS | Self::TAIL_MARK) }
    }

    /// The frame that this one would have taken over, had it been a proper tail call.
    #[inline(always)]
    pub fn tail_caller(self) -> Option<Self> {
        let mark = self.word(-2).get().raw();
        let is_mark = mark & !Self::MARK_LINK == Self::TAIL_MARK;
        // SAFETY: the mark holds the link.
        is_mark.then(|| unsafe { self.below((mark >> Tag::BITS) as usize) })
    }

    /// The frame that this one would be, had every tail call been proper. Returning from either
    /// has the same effect.
    #[inline(always)]
    pub fn returning(mut self) -> Self {
        while let Some(caller) = self.tail_caller() {
            self = caller;
        }
        self
    }
}

/// The size of a table in which a walk of the stack remembers the links that it has met.
pub const RECENT_LINKS: usize = 16;

#[inline(always)]
pub fn recent_slot(link: u32) -> usize {
    (link ^ link >> 4 ^ link >> 8) as usize % RECENT_LINKS
}

/// Why code has stopped running.
#[derive(Clone, Copy, PartialEq)]
#[repr(usize)]
pub enum Exit {
    /// The site at `pc` says why.
    Trap,
    /// The frame holds `count` arguments and then a callee, which is no closure of that many.
    Call,
    /// The frame is ready for the procedure whose `id` is `value`, but that has no code.
    Compile,
    /// The frame lies past the limit.
    Overflow,
    /// The frame has returned `value` to code that was dropped.
    Stale,
    /// The frame, of a top-level form, has returned `value`.
    Finish,
    /// Machine code has returned `value` to bytecode.
    #[cfg(feature = "native")]
    Bridge,
}

/// Where code stopped, and where it goes on.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Cpu {
    pub frame: Frame,
    pub pc: usize,
    /// When `pc` is a link, the result. The frame is then still the callee's.
    pub value: Value,
    pub count: usize,
    pub limit: Frame,
    /// Whether `pc` is in bytecode, though the program runs as machine code. See `vm::bridges`.
    #[cfg(feature = "native")]
    pub is_interpreting: bool,
}

impl Cpu {
    pub fn new() -> Self {
        Self {
            frame: Frame::outermost(),
            pc: 0,
            value: Value::UNSPECIFIED,
            count: 0,
            limit: Frame::limit(),
            #[cfg(feature = "native")]
            is_interpreting: false,
        }
    }

    /// Goes on by returning from the current frame.
    #[inline(always)]
    pub fn give(&mut self, result: Value) {
        (self.pc, self.value) = (self.frame.link() as usize, result);
    }
}
