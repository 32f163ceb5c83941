//! The register bytecode: the interpreter runs it, and the native back end translates it.
//!
//! An instruction handles only its usual case. Otherwise it *traps*: it has no effect, and its
//! `Site` tells the VM what to do instead.

use super::{Exit, Frame, Procedure, Short};
use crate::memory::{Kind, Symbol, Tag, Value, WORD};

/// A register of the frame, which is read.
#[derive(Clone, Copy, PartialEq, PartialOrd, Default)]
#[cfg_attr(debug_assertions, derive(Debug))]
pub struct Reg(pub u16);

/// A register of the frame, which is written.
#[derive(Clone, Copy, PartialEq)]
#[cfg_attr(debug_assertions, derive(Debug))]
pub struct Dst(pub Reg);

/// A place in the code: its number while the code is made, and its address once it is installed.
#[derive(Clone, Copy, PartialEq)]
#[cfg_attr(debug_assertions, derive(Debug))]
pub struct Label(pub u32);

/// A value that fits in 32 bits, as every pointer does.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(debug_assertions, derive(Debug))]
pub struct Constant(i32);

/// The word of a `Constant`, or else a `Reg` as its offset in the frame less 1. That has the
/// highest tag, which no value has.
#[derive(Clone, Copy, PartialEq)]
#[cfg_attr(debug_assertions, derive(Debug))]
pub struct Operand(i32);

impl Reg {
    #[inline(always)]
    pub fn index(self) -> usize {
        self.0.into()
    }

    /// The emitter refuses a procedure before this could wrap.
    #[inline(always)]
    pub fn plus(self, count: usize) -> Self {
        Self(self.0.wrapping_add(count as u16))
    }
}

impl Constant {
    /// None is greater. It is no value itself.
    pub const MAX: Self = Self(i32::MAX);

    pub fn new(value: Value) -> Option<Self> {
        i32::try_from(value.raw()).ok().map(Self)
    }

    /// For a pointer, a symbol, an immediate or a count, which all fit.
    #[inline(always)]
    pub fn of(value: impl Into<Value>) -> Self {
        let raw = value.into().raw();
        debug_assert!(i32::try_from(raw).is_ok());
        Self(raw as i32)
    }

    #[inline(always)]
    pub fn raw(self) -> i32 {
        self.0
    }

    #[inline(always)]
    pub fn value(self) -> Value {
        // SAFETY: the word came from a value.
        unsafe { Value::from_raw(self.0.into()) }
    }
}

impl Operand {
    /// Stands where there is no operand.
    pub const NONE: Self = Self(Value::FAILED.raw() as i32);

    /// See `Constant::of`.
    #[inline(always)]
    pub fn of(value: impl Into<Value>) -> Self {
        Constant::of(value).into()
    }

    /// How many bytes into the frame it lies, if it is a register.
    #[inline(always)]
    pub(super) fn offset(self) -> Option<usize> {
        let offset = (self.0 as usize).wrapping_add(1);
        (offset & Tag::MASK as usize == 0).then_some(offset)
    }

    /// The word of its constant. For a register, that has a tag that no value has.
    #[inline(always)]
    pub(super) fn raw(self) -> i64 {
        self.0.into()
    }

    #[inline(always)]
    pub fn decode(self) -> Result<Reg, Constant> {
        self.offset().map(|offset| Reg((offset / WORD) as u16)).ok_or(Constant(self.raw() as i32))
    }

    pub fn register(self) -> Option<Reg> {
        self.decode().ok()
    }

    pub fn constant(self) -> Option<Value> {
        self.decode().err().map(Constant::value)
    }

    pub fn is_fixnum(self) -> bool {
        self.raw() as u64 & Tag::MASK == Tag::Fixnum as u64
    }

    pub fn fixnum(self) -> Option<i32> {
        self.is_fixnum().then_some(self.raw() as i32 >> Tag::BITS)
    }
}

impl From<Reg> for Operand {
    #[inline(always)]
    fn from(register: Reg) -> Self {
        Self((register.index() * WORD) as i32 - 1)
    }
}

impl From<Dst> for Operand {
    #[inline(always)]
    fn from(dst: Dst) -> Self {
        dst.0.into()
    }
}

impl From<Constant> for Operand {
    #[inline(always)]
    fn from(constant: Constant) -> Self {
        Self(constant.0)
    }
}

/// What a field of an instruction is for. Its type says so.
pub enum Role<'a> {
    #[cfg_attr(not(debug_assertions), expect(dead_code, reason = "only the verifier asks"))]
    Reads(Reg),
    #[cfg_attr(not(debug_assertions), expect(dead_code, reason = "only the verifier asks"))]
    Writes(Reg),
    Label(&'a mut Label),
    Data,
}

trait Field {
    #[inline(always)]
    fn role(&mut self) -> Role<'_> {
        Role::Data
    }
}

impl Field for Reg {
    #[inline(always)]
    fn role(&mut self) -> Role<'_> {
        Role::Reads(*self)
    }
}

impl Field for Operand {
    #[inline(always)]
    fn role(&mut self) -> Role<'_> {
        self.decode().map_or(Role::Data, Role::Reads)
    }
}

impl Field for Dst {
    #[inline(always)]
    fn role(&mut self) -> Role<'_> {
        Role::Writes(self.0)
    }
}

impl Field for Label {
    #[inline(always)]
    fn role(&mut self) -> Role<'_> {
        Role::Label(self)
    }
}

impl Field for bool {}
impl Field for u8 {}
impl Field for u16 {}
impl Field for u32 {}
impl Field for Constant {}
impl Field for Kind {}
impl Field for Symbol {}
impl Field for Tag {}
impl Field for Short<Procedure> {}

/// What interprets bytecode, with a function that is compiled apart for each opcode.
pub trait Interpret {
    /// # Safety
    /// `pc` must be an installed instruction with this opcode, and `frame` one that has reached it.
    unsafe fn run_from<const OPCODE: u8>(&mut self, pc: *const Instruction, frame: Frame) -> Exit;
}

type Handler<T> = unsafe fn(&mut T, *const Instruction, Frame) -> Exit;

/// Declares each opcode: its fields, and `traps` if it needs a site.
macro_rules! opcodes {
    ($($(#[$doc:meta])* $name:ident { $($field:ident: $type:ty),* } $($traps:ident)?,)*) => {
        #[derive(Clone, Copy)]
        #[cfg_attr(debug_assertions, derive(Debug))]
        #[repr(u8)]
        pub enum Instruction { $($(#[$doc])* $name { $($field: $type),* },)* }

        enum Opcode { $($name,)* }

        impl Instruction {
            /// `T::run_from` for each opcode, in their order.
            pub const fn handlers<T: Interpret>() -> &'static [Handler<T>] {
                &[$(T::run_from::<{ Opcode::$name as u8 }>),*]
            }

            #[inline(always)]
            pub fn for_each_field(&mut self, mut visit: impl FnMut(Role)) {
                match self {
                    $(Self::$name { $($field),* } => { $(visit($field.role());)* })*
                }
            }

            #[cfg(debug_assertions)]
            pub fn can_trap(self) -> bool {
                match self {
                    $(Self::$name { .. } => stringify!($($traps)?) == "traps",)*
                }
            }
        }
    };
}

opcodes! {
    /// Marks where `label` is. It is never run.
    Place { label: Label },
    Jump { to: Label },
    /// Jumps if `(left == right) == sense`.
    JumpIfEq { sense: bool, left: Reg, right: Operand, to: Label },
    /// Jumps if `(left < right) == sense`, comparing raw words. `#f` and `eof` are let through.
    JumpIfLess { sense: bool, left: Reg, right: Operand, to: Label } traps,
    /// Jumps if `(left > right) == sense`, in the same way.
    JumpIfGreater { sense: bool, left: Reg, right: Operand, to: Label } traps,
    /// Jumps if `(value is of this kind) == sense`.
    JumpIfKind { sense: bool, value: Reg, kind: Kind, to: Label },
    /// Jumps if `(value is a record of this type) == sense`.
    JumpIfRecord { sense: bool, value: Reg, record_type: Constant, to: Label },
    /// Puts the parts of `pair` in `car` and `cdr`, or jumps if it is no pair.
    Split { pair: Reg, car: Dst, cdr: Dst, otherwise: Label },
    /// Of the `count + 1` jumps that follow, takes the `n`th if `key` is the `n`th value from
    /// `lowest` on that has its tag, and else the last.
    Switch { key: Reg, lowest: Constant, count: u32 },

    /// `dst = value`
    Move { dst: Dst, value: Operand },
    /// `dst = high << 32 | low`
    LoadWide { dst: Dst, low: u32, high: u32 },
    /// `dst =` the global `name`, which may be `UNBOUND`.
    GetGlobal { dst: Dst, name: Symbol },
    /// The global `name = value`.
    SetGlobal { name: Symbol, value: Operand },
    /// Traps if `value` is `UNBOUND`.
    Check { value: Reg } traps,
    /// `dst =` word `index` of the block of cells `env`.
    GetCell { dst: Dst, env: Reg, index: u32 },
    /// Word `index` of the block of cells `env = value`.
    SetCell { env: Reg, index: u32, value: Operand },
    /// `dst = env` without its first `count` cells, of which there is at least one.
    SkipCells { dst: Dst, env: Reg, count: u32 },

    /// `dst = (car . cdr)`
    Cons { dst: Dst, car: Operand, cdr: Operand } traps,
    /// `dst =` the address, with this tag, of new words. One instruction for each of them follows.
    Build { tag: Tag, dst: Dst, words: u32 } traps,
    /// A word of a `Build`: `value`.
    Word { value: Operand },
    /// A word of a `Build`: the pair that starts at its word `index`.
    WordOfPair { index: u32 },
    /// A word of a `Build`: `high << 32 | low`.
    WideWord { low: u32, high: u32 },

    /// `dst = value`, for an argument of the call that follows. Nothing else comes between.
    Pass { dst: Dst, value: Operand },
    /// Calls `callee` with the `count` arguments above the register `link`. If it `is_last`, the
    /// register below the link gets a `Frame::tail_mark`. `Receive` follows.
    Call { is_last: bool, link: u16, count: u16, callee: Operand },
    /// The same, for a procedure whose `count` parameters and environment are all in place.
    CallKnown { is_last: bool, link: u16, count: u16, procedure: Short<Procedure> },
    /// Where a call returns to: leaves the frame above `link`, and puts the result in `dst`.
    Receive { dst: Dst, link: u16 } traps,
    /// `dst =` what `primitive` gives for the `count` arguments above the register `link`.
    CallPrimitive { dst: Dst, link: u16, count: u16, primitive: Constant } traps,
    /// If register `count` holds a closure of the program that takes exactly the arguments below
    /// it, replaces it with its environment and jumps into it. Else does nothing. With
    /// `leaves_prelude`, the closure gets the `Frame::returning` one.
    TailCall { leaves_prelude: bool, count: u16 },
    /// `dst =` the `id` of the `Frame::returning` one.
    ReturningFrame { dst: Dst },
    /// Jumps into `procedure`, whose parameters and environment are in place.
    TailCallKnown { count: u16, procedure: Short<Procedure> },
    /// Goes to the frame's link, with the result `value`.
    Return { value: Operand },
    /// Always traps.
    Fail {} traps,
    /// The entry of a procedure that has no code yet.
    Compile {},
    /// Takes the place of `Receive` in code that was dropped.
    Stale {},
    /// Where a top-level form returns to.
    Finish {},

    // These stand for primitives. When one traps, the real primitive is called in its place.
    // A constant `right` or `index` is a fixnum.
    /// `dst = left + right`
    Add { dst: Dst, left: Reg, right: Operand } traps,
    /// `dst = left - right`
    Subtract { dst: Dst, left: Reg, right: Operand } traps,
    /// `dst = left * right`
    Multiply { dst: Dst, left: Reg, right: Operand } traps,
    /// `dst = left / right`, rounded toward zero. A constant `right` is positive.
    Quotient { dst: Dst, left: Reg, right: Operand } traps,
    /// `dst =` what that division leaves over.
    Remainder { dst: Dst, left: Reg, right: Operand } traps,
    /// `dst = left & right`
    BitAnd { dst: Dst, left: Reg, right: Operand } traps,
    /// `dst = left | right`
    BitOr { dst: Dst, left: Reg, right: Operand } traps,
    /// `dst = left ^ right`
    BitXor { dst: Dst, left: Reg, right: Operand } traps,
    /// `dst = left << right`, or `left >> -right`. A constant `right` lies within ±63.
    Shift { dst: Dst, left: Reg, right: Operand } traps,
    /// `dst =` the lesser of the two.
    Min { dst: Dst, left: Reg, right: Operand } traps,
    /// `dst =` the greater of the two.
    Max { dst: Dst, left: Reg, right: Operand } traps,
    /// `dst =` the car of `pair`.
    Car { dst: Dst, pair: Reg } traps,
    /// `dst =` the cdr of `pair`.
    Cdr { dst: Dst, pair: Reg } traps,
    /// The car of `pair = value`.
    SetCar { pair: Reg, value: Operand } traps,
    /// The cdr of `pair = value`.
    SetCdr { pair: Reg, value: Operand } traps,
    /// `dst =` how many items `object` has, a bytevector or a vector as `kind` says.
    Length { kind: Kind, dst: Dst, object: Reg } traps,
    /// `dst =` the length of `string`. It traps unless the header says that there is no early NUL.
    StringLength { dst: Dst, string: Reg } traps,
    /// `dst =` item `index` of `object`, a vector or multiple values as `kind` says.
    ItemRef { kind: Kind, dst: Dst, object: Reg, index: Operand } traps,
    /// `vector[index] = value`
    VectorSet { vector: Reg, index: Operand, value: Operand } traps,
    /// `dst = bytes[index]`
    ByteRef { dst: Dst, bytes: Reg, index: Operand } traps,
    /// `bytes[index] = value`, unless `is_string` and that is a built string's NUL. The header
    /// must stay true to the string's length. A constant `value` is a fixnum.
    ByteSet { is_string: bool, bytes: Reg, index: Operand, value: Operand } traps,
    /// `dst =` field `field` of `record`, which has this type.
    RecordRef { dst: Dst, record: Reg, field: u16, record_type: Constant } traps,
    /// Field `field` of `record`, which has this type, `= value`.
    RecordSet { record: Reg, field: u16, value: Reg, record_type: Constant } traps,
}

const _: () = assert!(size_of::<Instruction>() == Instruction::BYTES as usize);

impl Instruction {
    pub const BYTES: u32 = 12;

    #[inline(always)]
    pub fn opcode(&self) -> u8 {
        // SAFETY: an enum of `repr(u8)` starts with its discriminant.
        unsafe { *core::ptr::from_ref(self).cast() }
    }

    /// The label that it jumps to, or places.
    pub fn label_mut(&mut self) -> Option<&mut Label> {
        let mut found = None;
        self.for_each_field(|role| {
            if let Role::Label(label) = role {
                found = Some(core::ptr::from_mut(label));
            }
        });
        // SAFETY: the label is a field of `self`, which stays borrowed.
        found.map(|label| unsafe { &mut *label })
    }

    /// Whether the instruction after it can be reached only by a jump.
    pub fn ends_path(&self) -> bool {
        matches!(
            self,
            Self::Jump { .. } | Self::TailCallKnown { .. } | Self::Return { .. } | Self::Fail {}
        )
    }
}
