//! The register bytecode.
//!
//! A frame is `[link][r0 r1 …]`. A call's link is a register of the caller, with the arguments
//! right above it; it holds the way back during the call, and the result after. A closure's
//! environment arrives in the register after its parameters.

use crate::memory::Value;

#[derive(Clone, Copy)]
#[repr(C)]
pub struct Instruction {
    pub op: Op,
    pub a: u16,
    pub b: u16,
    pub c: u16,
    pub k: u32,
}

impl Instruction {
    /// `b` and `c` as one operand, which the list below calls `bc`.
    #[inline(always)]
    pub fn bc(&self) -> i64 {
        ((u32::from(self.c) << 16 | u32::from(self.b)) as i32).into()
    }

    #[inline(always)]
    pub fn signed_k(&self) -> i64 {
        (self.k as i32).into()
    }

    /// `k`, where that is a value.
    #[inline(always)]
    pub fn constant(&self) -> Value {
        // SAFETY: the emitter took it from a value that fits.
        unsafe { Value::from_raw(self.signed_k()) }
    }

    /// The opcode that runs both this and `next`, if there is one; else its own.
    pub fn fused_with(self, next: Self) -> Op {
        // A fused `Return` takes the result straight from the instruction before it.
        let suits = next.op != Op::Return || next.a == self.a || self.op.is_branch();
        let pair = FUSED.iter().find(|ops| (ops[1], ops[2]) == (self.op, next.op));
        pair.filter(|_| suits).map_or(self.op, |ops| ops[0])
    }

    /// Whether `value` fits in `k` or `bc`. Every pointer does.
    pub fn fits(value: Value) -> bool {
        i32::try_from(value.raw()).is_ok()
    }
}

/// Passes the one list of opcodes to `$user`.
macro_rules! for_each_opcode {
    ($user:ident) => {
        $user! {
            plain {
                // Branches to `k`. Each of the first twelve is next to its opposite.
                /// `r[a] == r[b]`
                Eq, NotEq,
                /// `r[a] == bc`
                EqK, NotEqK,
                /// `r[a] < r[b]`
                Less, NotLess,
                /// `r[a] < bc`
                LessK, NotLessK,
                /// `r[a]` has the tag `bc`
                HasTag, NotHasTag,
                /// `r[a]` is a record of the type `bc`
                IsRecord, NotIsRecord,
                /// If `r[b]` is a pair, its parts go to `r[a]` and `r[a + 1]`; else branch.
                Split,
                /// The program has used no arena.
                NoArena,
                /// Always.
                Jump,

                /// Takes the `n`th of the `k` jumps that follow, where `r[a]` is the `n`th value
                /// from `bc` on; else skips them.
                Switch,
                /// `r[a] = r[b]`
                Move,
                /// `r[a] = k`
                Load,
                /// `r[a] = bc << 32 | k`
                LoadWide,
                /// `r[a] = *k`, which is the value of the symbol `b`, and must be bound.
                GetGlobal,
                /// `*k = r[a]`
                SetGlobal,
                /// Defines the symbol `b` as `r[a]`. `r[a]` is a link, as bytecode may be replaced.
                Define,
                /// `r[a]` must be bound.
                Check,
                /// `r[a] =` the value in cell `k` of the environment `r[b]`
                GetCell,
                /// The value in cell `k` of the environment `r[b]` `= r[a]`
                SetCell,
                /// `r[a] = ((k . r[b]) . r[c])`
                Capture,
                /// `r[a] =` a closure of the procedure `k`, with environment `r[b]` and params `c`
                Closure,

                /// Calls `r[b]` with `c` arguments and the link `r[a]`.
                Call,
                /// The same, the long way, which turns it into a tail call if a `Return` follows.
                CallSlowly,
                /// Calls the code at `k`, which needs no environment, with the link `r[a]`. If that
                /// is a `Compile`, `k` is patched.
                CallKnown,
                /// `r[a] =` the primitive `k` of the `c` registers above it
                CallPrimitive,
                /// Jumps into `r[b]`, with `c` arguments from `r[0]`. `Return r[0]` follows, for
                /// a primitive's result.
                TailCall,
                /// Jumps into the procedure `k`.
                TailCallKnown,
                /// Returns `r[a]`.
                Return,
                /// Ends a top-level form with `r[a]`.
                Halt,
                /// Asks for the bytecode of the procedure that this is part of.
                Compile,
                /// Raises the error of its site's `Fail` node.
                Fail,

                // Primitives. When a check fails, the real one is called to word the error.
                /// `r[a] = r[b] op r[c]`
                Add, Subtract, Multiply, Quotient, Remainder, BitAnd, BitOr, BitXor, Shift,
                Cons, ByteRef, VectorRef,
                /// `r[a] = r[b] op k`
                AddK, MultiplyK, QuotientK, RemainderK, BitAndK, ShiftRightK, NthValue,
                /// `r[a] = op r[b]`
                Car, Cdr, ByteLength, VectorLength,
                /// `op r[b] r[c]`
                SetCar, SetCdr,
                /// `op r[b] r[c] r[a]`
                ByteSet, VectorSet,
                /// Field `c` of `r[b]`, a record of the type `k`, to or from `r[a]`
                RecordRef, RecordSet,
                /// `r[a] =` a list, or a record of the type `k`, of the `c` items that follow
                List, Record,
                /// `r[a]`, as an item. It is never run.
                Item,
            }
            // Pairs that often run one after the other. The first's opcode is replaced, to save
            // a dispatch; the second instruction stays, so it can still be jumped to.
            fused {
                SplitThenNotEqK = Split + NotEqK,
                SplitThenSplit = Split + Split,
                MoveThenMove = Move + Move,
                AddKThenCallKnown = AddK + CallKnown,
                MoveThenCallKnown = Move + CallKnown,
                CdrThenCallKnown = Cdr + CallKnown,
                CarThenCar = Car + Car,
                CdrThenCar = Cdr + Car,
                MoveThenNotEqK = Move + NotEqK,
                CdrThenNotEqK = Cdr + NotEqK,
                AddKThenNotEqK = AddK + NotEqK,
                AddKThenNotEq = AddK + NotEq,
                AddKThenLess = AddK + Less,
                AddThenBitAndK = Add + BitAndK,
                MultiplyKThenAdd = MultiplyK + Add,
                AddThenReturn = Add + Return,
                LoadThenReturn = Load + Return,
                ConsThenReturn = Cons + Return,
                NotLessKThenReturn = NotLessK + Return,
                CarThenCons = Car + Cons,
                ConsThenMove = Cons + Move,
                ByteLengthThenNotLess = ByteLength + NotLess,
                GetCellThenGetCell = GetCell + GetCell,
                NotIsRecordThenRecordRef = NotIsRecord + RecordRef,
                AddKThenJump = AddK + Jump,
            }
        }
    };
}
pub(crate) use for_each_opcode;

macro_rules! declare {
    (
        plain { $($(#[$doc:meta])* $plain:ident,)* }
        fused { $($fused:ident = $first:ident + $second:ident,)* }
    ) => {
        #[derive(Clone, Copy, PartialEq, PartialOrd)]
        #[repr(u8)]
        #[allow(dead_code, reason = "`opposite` makes some")]
        pub enum Op { $($(#[$doc])* $plain,)* $($fused,)* }

        const FUSED: &[[Op; 3]] = &[$([Op::$fused, Op::$first, Op::$second]),*];
    };
}
for_each_opcode!(declare);

impl Op {
    pub fn is_branch(self) -> bool {
        self <= Self::Jump
    }

    /// The branch that is taken when this one is not.
    pub fn opposite(self) -> Option<Self> {
        // SAFETY: these come in pairs, from 0.
        (self < Self::Split).then(|| unsafe { core::mem::transmute(self as u8 ^ 1) })
    }

    pub fn unfused(self) -> Self {
        FUSED.get((self as usize).wrapping_sub(FUSED[0][0] as usize)).map_or(self, |ops| ops[1])
    }
}
