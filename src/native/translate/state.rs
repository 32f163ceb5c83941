//! What is known at one point of the code: where each slot's value is, and of what type.

use crate::code::{Constant, Reg};
use crate::memory::{Kind, Value};
use crate::native::assembler::SLOT_COUNT;

/// Types are remembered for this many of a frame's registers.
const TYPED_COUNT: usize = 24;

/// A bit for each slot that has a machine register.
pub type Slots = u16;

const _: () = assert!(SLOT_COUNT <= Slots::BITS as usize);

/// The slots below `count`.
pub fn slots_below(count: usize) -> Slots {
    (1 << count.min(SLOT_COUNT)) - 1
}

/// Gives 0 if `slot` has no machine register.
pub fn slot_bit(slot: Reg) -> Slots {
    slots_below(slot.index() + 1) - slots_below(slot.index())
}

/// A `Kind`, one of the constants here, or else the word of a record type.
#[derive(Clone, Copy, PartialEq)]
pub struct Type(pub i32);

impl Type {
    pub const UNKNOWN: Self = Self(-1);
    /// See `Value::is_ordered`.
    pub const ORDERED: Self = Self(-2);
    pub const FIXNUM: Self = Self::of_kind(Kind::Fixnum);
    pub const PAIR: Self = Self::of_kind(Kind::Pair);
    pub const BYTES: Self = Self::of_kind(Kind::Bytes);

    pub const fn of_kind(kind: Kind) -> Self {
        Self(kind as i32)
    }

    pub fn of_records(record_type: Constant) -> Self {
        Self(record_type.raw())
    }

    pub fn of_value(value: Value) -> Self {
        match value.as_record() {
            Some(record) => Self(Value::from(record.record_type()).raw() as i32),
            None => Self(value.kind().into()),
        }
    }

    /// The `Kind`, as a number.
    pub fn kind(self) -> Option<u8> {
        self.0.try_into().ok()
    }
}

/// A slot that is in neither place holds nothing.
#[derive(Clone, Copy, PartialEq)]
#[repr(C)]
pub struct State {
    pub in_register: Slots,
    pub in_frame: Slots,
    /// Whether this frame has made a call that looked at the stack's limit.
    pub is_stack_checked: bool,
    types: [Type; TYPED_COUNT],
}

impl State {
    pub fn new(in_register: Slots, in_frame: Slots) -> Self {
        Self { in_register, in_frame, is_stack_checked: false, types: [Type::UNKNOWN; TYPED_COUNT] }
    }

    pub fn defined(&self) -> Slots {
        self.in_register | self.in_frame
    }

    pub fn unsaved(&self) -> Slots {
        self.in_register & !self.in_frame
    }

    pub fn type_of(&self, slot: Reg) -> Type {
        self.types.get(slot.index()).copied().unwrap_or(Type::UNKNOWN)
    }

    pub fn learn(&mut self, slot: Reg, found: Type) {
        if let Some(known) = self.types.get_mut(slot.index()) {
            *known = found;
        }
    }

    /// The registers from `first` on hold nothing any more.
    pub fn drop_from(&mut self, first: usize) {
        self.in_register &= slots_below(first);
        self.in_frame &= slots_below(first);
        self.types.iter_mut().skip(first).for_each(|known| *known = Type::UNKNOWN);
    }

    fn keep_common_facts(&mut self, other: &Self) {
        self.is_stack_checked &= other.is_stack_checked;
        for index in 0..TYPED_COUNT {
            if self.types[index] != other.types[index] {
                self.types[index] = Type::UNKNOWN;
            }
        }
    }

    /// Puts the `defined` slots in these places; in a machine register, if in neither.
    fn arrange(&mut self, defined: Slots, in_register: Slots, in_frame: Slots) {
        (self.in_register, self.in_frame) =
            (defined & (in_register | !in_frame), defined & in_frame);
    }

    /// The state where two paths meet. Neither has to save a slot to get there, so a path
    /// without calls pays nothing for one with them.
    pub fn meet(&mut self, other: &Self) {
        self.keep_common_facts(other);
        let defined = self.defined() & other.defined();
        self.arrange(defined, self.in_register & other.in_register, self.in_frame & other.in_frame);
    }

    /// The same, for two ways back to the head of a loop. What either has loaded stays loaded.
    pub fn meet_turn(&mut self, other: &Self) {
        self.keep_common_facts(other);
        self.in_register |= other.in_register;
        self.in_frame &= other.in_frame;
    }

    /// The state at the head of a loop. The slots are where its `turns` leave them, so that only
    /// the way in pays for moving them.
    pub fn enter_loop(&mut self, turns: &Self) {
        self.keep_common_facts(turns);
        self.arrange(self.defined(), turns.in_register, turns.in_frame);
    }
}
