//! RV64IM. In a text of more than 4 KiB, a branch skips over a jump; above 1 MiB, over a long one.

use super::load_store::LoadStore;
use crate::native::assembler::{Assembler, Condition, Memory, Operation, Register, Relation};
use crate::native::assembler::{SLOT_COUNT, Source, Text, Width};

pub struct Riscv64;

const ZERO: Register = Register(0);
const LINK: Register = Register(1);
/// Where `leave` goes.
const CONTINUATION: Register = Register(26);
// The encoder's own: one for each operand, and one for an address.
const LEFT: Register = Register(28);
const RIGHT: Register = Register(29);
const BASE: Register = Register(30);

const BRANCH_REACH: u32 = (1 << 12) - 4;
const JUMP_REACH: u32 = (1 << 20) - 4;

const LOAD: u32 = 0x03;
const IMMEDIATE: u32 = 0x13;
const AUIPC: u32 = 0x17;
/// Works on 32 bits, and copies their sign.
const ADDIW: u32 = 0x1b;
const STORE: u32 = 0x23;
const REGISTERS: u32 = 0x33;
const LUI: u32 = 0x37;
const BRANCH: u32 = 0x63;
const JALR: u32 = 0x67;
const JAL: u32 = 0x6f;

/// Runs the machine code at `address` until it leaves. `state` is all that it may change.
///
/// # Safety
/// That code must keep to the contract in `native`.
#[cfg(target_arch = "riscv64")]
#[inline(always)]
pub unsafe fn enter(address: usize, state: [*mut (); 2]) -> usize {
    let result;
    // SAFETY: every register that the encoder uses is declared.
    unsafe {
        core::arch::asm!(
            "jalr s10, a0",
            inout("a0") address => result, in("a1") state[0], in("a2") state[1],
            out("s2") _, out("s3") _, out("s4") _, out("s5") _, out("s6") _, out("s7") _,
            out("s8") _, out("s9") _, out("s10") _, out("s11") _, clobber_abi("C"),
        );
    }
    result
}

/// The lowest 12 bits, with their sign. The rest is for `lui` or `auipc`.
fn low_part(number: i32) -> i32 {
    number << 20 >> 20
}

fn is_short(number: i32) -> bool {
    low_part(number) == number
}

/// The field that chooses among the instructions of one opcode.
const fn function(number: u32) -> u32 {
    number << 12
}

impl Text<Riscv64> {
    /// `last` is an immediate of 12 bits, or a register's number.
    fn instruction(&mut self, opcode: u32, to: Register, first: Register, last: i32) {
        let fields = (last as u32) << 20 | u32::from(first.0) << 15 | u32::from(to.0) << 7;
        self.put((opcode | fields).into(), 4);
    }

    /// Makes a `lui` or an `auipc` for the upper bits of `number`, and gives what is left to add.
    fn upper(&mut self, opcode: u32, to: Register, number: i32) -> i32 {
        self.instruction(opcode | number.wrapping_sub(low_part(number)) as u32, to, ZERO, 0);
        low_part(number)
    }

    /// The same place, as a register and a short offset.
    fn address(&mut self, Memory { mut base, index, mut offset, .. }: Memory) -> (Register, i32) {
        if base == Register::NONE {
            return (BASE, self.upper(LUI, BASE, offset));
        }
        if !is_short(offset) {
            offset = self.upper(LUI, BASE, offset);
            self.instruction(REGISTERS, BASE, BASE, base.0.into());
            base = BASE;
        }
        if index != Register::NONE {
            self.instruction(REGISTERS, BASE, base, index.0.into());
            base = BASE;
        }
        (base, offset)
    }

    fn jump_far(&mut self, link: Register, target: u32) {
        let rest = self.upper(AUIPC, BASE, self.distance(target));
        self.instruction(JALR, link, BASE, rest);
    }
}

impl LoadStore for Text<Riscv64> {
    const ZERO: Register = ZERO;
}

impl Assembler for Text<Riscv64> {
    const FRAME: Register = Register(27);
    const HEAP: Register = Register(31);
    const SCRATCH: [Register; 3] = [Register(10), Register(11), Register(12)];
    #[rustfmt::skip]
    const SLOTS: [Register; SLOT_COUNT] = [
        Register(18), Register(19), Register(20), Register(21), Register(22),
        Register(23), Register(24), Register(25), Register(16), Register(17),
    ];
    const PRESERVED_SLOTS: usize = 8;
    const ARGUMENTS: [Register; 4] = [Register(10), Register(11), Register(12), Register(13)];
    const REACHES: &[u32] = &[BRANCH_REACH, JUMP_REACH, u32::MAX];
    const LOADS_UNALIGNED: bool = false;

    fn copy(&mut self, to: Register, from: Source) {
        match from {
            Source::Register(from) if from == to => {}
            Source::Register(from) => self.instruction(IMMEDIATE, to, from, 0),
            Source::Immediate(number) if is_short(number) => {
                self.instruction(IMMEDIATE, to, ZERO, number);
            }
            Source::Immediate(number) => {
                let rest = self.upper(LUI, to, number);
                self.instruction(ADDIW, to, to, rest);
            }
            Source::Memory(memory) => {
                const UNSIGNED: u32 = 4;
                let size = memory.width as u32;
                let kind = if size < Width::Word as u32 { size | UNSIGNED } else { size };
                let (base, offset) = self.address(memory);
                self.instruction(LOAD | function(kind), to, base, offset);
            }
        }
    }

    fn copy_wide(&mut self, to: Register, number: i64) {
        let low = number as i32;
        self.copy(to, ((number.wrapping_sub(low.into()) >> 32) as i32).into());
        self.compute(Operation::ShiftLeft, to, to, 32.into());
        self.compute(Operation::Add, to, to, low.into());
    }

    fn store(&mut self, to: Memory, from: Source) {
        let (from, (base, offset)) = (self.in_register(from, RIGHT), self.address(to));
        // A store has the low bits of its offset where other instructions name their result.
        let (low, high) = (Register(offset as u8 & 31), offset & !31 | i32::from(from.0));
        self.instruction(STORE | function(to.width as u32), low, base, high);
    }

    fn compute(&mut self, operation: Operation, to: Register, left: Register, right: Source) {
        const VARIANT: u32 = 1 << 30;
        const MULTIPLIER: u32 = 1 << 25;
        let kind = match operation {
            Operation::Add => function(0),
            Operation::Subtract => function(0) | VARIANT,
            Operation::ShiftLeft => function(1),
            Operation::Xor => function(4),
            Operation::ShiftRight => function(5) | VARIANT,
            Operation::Or => function(6),
            Operation::And => function(7),
            Operation::Multiply => function(0) | MULTIPLIER,
            Operation::MultiplyHigh => function(1) | MULTIPLIER,
            Operation::Quotient => function(4) | MULTIPLIER,
            Operation::Remainder => function(6) | MULTIPLIER,
        };
        match (operation, right) {
            (Operation::Subtract, Source::Immediate(number @ -2047..=2048)) => {
                self.instruction(IMMEDIATE, to, left, -number);
            }
            (_, Source::Immediate(number))
                if is_short(number)
                    && kind & MULTIPLIER == 0
                    && operation != Operation::Subtract =>
            {
                self.instruction(IMMEDIATE | kind, to, left, number);
            }
            _ => {
                let right = self.in_register(right, RIGHT);
                self.instruction(REGISTERS | kind, to, left, right.0.into());
            }
        }
    }

    fn branch(&mut self, condition: Condition, left: Source, right: Source, target: u32) {
        let ((relation, sense), mut left) = (condition.parts(), self.in_register(left, LEFT));
        let mut right = if relation == Relation::Disjoint {
            self.compute(Operation::And, LEFT, core::mem::replace(&mut left, LEFT), right);
            ZERO
        } else {
            self.in_register(right, RIGHT)
        };
        if let Relation::Greater | Relation::Above = relation {
            (left, right) = (right, left);
        }
        let kind = match relation {
            Relation::Equal | Relation::Disjoint => 0,
            Relation::Less | Relation::Greater => 4,
            Relation::Below | Relation::Above => 6,
        };
        // A far branch is the opposite one, over a jump. The lowest bit of `kind` negates it.
        let is_near = self.reach <= BRANCH_REACH;
        let skip = if self.reach <= JUMP_REACH { 8 } else { 12 };
        let distance = if is_near { self.distance(target) } else { skip };
        // The bits of the distance lie in two fields, as 4:1|11 and 12|10:5.
        let low = Register((distance & 0x1e | distance >> 11 & 1) as u8);
        let high = distance >> 1 & 0x800 | distance & 0x7e0 | i32::from(right.0);
        self.instruction(BRANCH | function(kind | u32::from(sense != is_near)), low, left, high);
        if !is_near {
            self.jump(target);
        }
    }

    fn jump(&mut self, target: u32) {
        if self.reach > JUMP_REACH {
            return self.jump_far(ZERO, target);
        }
        let distance = self.distance(target);
        // From the top, the bits of the distance lie as 20|10:1|11|19:12.
        let high = distance >> 9 & 0x800 | distance & 0x7fe | distance >> 11 & 1;
        self.instruction(JAL | distance as u32 & 0xf_f000, ZERO, ZERO, high);
    }

    fn jump_to(&mut self, target: Source) {
        if let Source::Immediate(address) = target {
            return self.jump_far(ZERO, address as u32);
        }
        let target = self.in_register(target, LEFT);
        self.instruction(JALR, ZERO, target, 0);
    }

    fn call(&mut self, target: u32) {
        self.jump_far(LINK, target);
    }

    fn take_return_address(&mut self, to: Register) {
        self.copy(to, LINK.into());
    }

    fn leave(&mut self) {
        self.jump_to(CONTINUATION.into());
    }
}
