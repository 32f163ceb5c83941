//! AArch64. In a text of more than 1 MiB, a branch skips over a jump.

use super::load_store::LoadStore;
use crate::native::assembler::{Assembler, Condition, Memory, Operation, Register, Relation};
use crate::native::assembler::{SLOT_COUNT, Source, Text};

pub struct Aarch64;

// The encoder's own: one for each operand, and two for an address.
const LEFT: Register = Register(14);
const RIGHT: Register = Register(15);
const BASE: Register = Register(16);
const OFFSET: Register = Register(17);
/// Where `leave` goes.
const CONTINUATION: Register = Register(27);
const LINK: Register = Register(30);
/// In some instructions this number is the stack pointer instead.
const ZERO: Register = Register(31);

const BRANCH_REACH: u32 = (1 << 20) - 4;

/// The two opcodes of an instruction, by what its last operand is.
#[derive(Clone, Copy)]
struct Forms {
    register: u32,
    immediate: u32,
}

const ADD: Forms = Forms { register: 0x8b00_0000, immediate: 0x9100_0000 };
const SUBS: Forms = Forms { register: 0xeb00_0000, immediate: 0xf100_0000 };
const AND: Forms = Forms { register: 0x8a00_0000, immediate: 0x9200_0000 };
const ORR: Forms = Forms { register: 0xaa00_0000, immediate: 0xb200_0000 };
const EOR: Forms = Forms { register: 0xca00_0000, immediate: 0xd200_0000 };
const ANDS: Forms = Forms { register: 0xea00_0000, immediate: 0xf200_0000 };
/// Turns an addition into a subtraction, and back.
const NEGATE: u32 = 1 << 30;
const B: u32 = 0x1400_0000;
const BL: u32 = 0x9400_0000;
const B_COND: u32 = 0x5400_0000;
const BR: u32 = 0xd61f_0000;

/// Runs the machine code at `address` until it leaves. `state` is all that it may change.
///
/// # Safety
/// That code must keep to the contract in `native`.
#[cfg(target_arch = "aarch64")]
#[inline(always)]
pub unsafe fn enter(address: usize, state: [*mut (); 2]) -> usize {
    let result;
    // SAFETY: every register that the encoder uses is declared.
    unsafe {
        core::arch::asm!(
            "adr x27, 2f", "br x0", "2:",
            inout("x0") address => result, in("x1") state[0], in("x2") state[1],
            out("x20") _, out("x21") _, out("x22") _, out("x23") _, out("x24") _, out("x25") _,
            out("x26") _, out("x27") _, out("x28") _, clobber_abi("C"),
        );
    }
    result
}

/// The field of a logical instruction, if `number` is one run of ones, perhaps around the ends.
fn bit_run(number: i64) -> Option<u32> {
    let start =
        if number < 0 { u64::BITS - number.leading_ones() } else { number.trailing_zeros() };
    let run = number.rotate_right(start);
    let ones = run.trailing_ones();
    let is_run = (1..u64::BITS).contains(&ones) && run >> ones == 0;
    is_run.then(|| 1 << 12 | (start.wrapping_neg() % u64::BITS) << 6 | (ones - 1))
}

impl Text<Aarch64> {
    /// An instruction with registers in its lowest two fields, and `middle` above them.
    fn instruction(&mut self, opcode: u32, first: Register, second: Register, middle: u32) {
        self.put((opcode | middle << 10 | u32::from(second.0) << 5 | u32::from(first.0)).into(), 4);
    }

    fn registers(&mut self, opcode: u32, to: Register, left: Register, right: Register) {
        self.instruction(opcode, to, left, u32::from(right.0) << 6);
    }

    /// Loads `register` from `memory`, or stores it there.
    fn access(&mut self, is_load: bool, register: Register, memory: Memory) {
        const ADRP: u32 = 0x9000_0000;
        /// The store of a byte, with an offset of nine bits. The next three change that.
        const STURB: u32 = 0x3800_0000;
        const LOAD: u32 = 1 << 22;
        const SCALED_OFFSET: u32 = 1 << 24;
        const REGISTER_OFFSET: u32 = 0x0020_6800;
        let Memory { mut base, index, mut offset, width } = memory;
        if base == Register::NONE {
            let pages = (offset as u32 >> 12).wrapping_sub(self.here() >> 12);
            let adrp = ADRP | (pages & 3) << 29 | (pages >> 2 & 0x7_ffff) << 5;
            self.instruction(adrp, BASE, Register(0), 0);
            (base, offset) = (BASE, offset & 0xfff);
        } else if index != Register::NONE {
            self.registers(ADD.register, BASE, base, index);
            base = BASE;
        }
        let (scale, opcode) = (width as u32, STURB | (u32::from(is_load) * LOAD));
        let (opcode, steps) = (opcode | scale << 30, offset as u32 >> scale);
        if steps < 1 << 12 && steps << scale == offset as u32 {
            self.instruction(opcode | SCALED_OFFSET, register, base, steps);
        } else if (-256..256).contains(&offset) {
            self.instruction(opcode, register, base, (offset as u32 & 0x1ff) << 2);
        } else {
            self.copy(OFFSET, offset.into());
            self.registers(opcode | REGISTER_OFFSET, register, base, OFFSET);
        }
    }

    fn arithmetic(&mut self, forms: Forms, to: Register, left: Register, right: Source) {
        if let Source::Immediate(number @ -4095..=4095) = right {
            let opcode = if number < 0 { forms.immediate ^ NEGATE } else { forms.immediate };
            self.instruction(opcode, to, left, number.unsigned_abs());
        } else {
            self.register_form(forms.register, to, left, right);
        }
    }

    fn logical(&mut self, forms: Forms, to: Register, left: Register, right: Source) {
        if let Source::Immediate(number) = right
            && let Some(field) = bit_run(number.into())
        {
            self.instruction(forms.immediate, to, left, field);
        } else {
            self.register_form(forms.register, to, left, right);
        }
    }

    /// Puts `right` in a register, if it is not in one.
    fn register_form(&mut self, opcode: u32, to: Register, left: Register, right: Source) {
        let right = self.in_register(right, RIGHT);
        self.registers(opcode, to, left, right);
    }

    fn relative(&mut self, opcode: u32, target: u32) {
        self.put((opcode | (self.distance(target) >> 2) as u32 & 0x3ff_ffff).into(), 4);
    }

    fn conditional(&mut self, code: u32, distance: i32) {
        self.put((B_COND | ((distance >> 2) as u32 & 0x7_ffff) << 5 | code).into(), 4);
    }
}

impl LoadStore for Text<Aarch64> {
    const ZERO: Register = ZERO;
}

impl Assembler for Text<Aarch64> {
    const FRAME: Register = Register(28);
    const HEAP: Register = Register(12);
    const SCRATCH: [Register; 3] = [Register(0), Register(1), Register(2)];
    #[rustfmt::skip]
    const SLOTS: [Register; SLOT_COUNT] = [
        Register(20), Register(21), Register(22), Register(23), Register(24),
        Register(25), Register(26), Register(9), Register(10), Register(11),
    ];
    const PRESERVED_SLOTS: usize = 7;
    const ARGUMENTS: [Register; 4] = [Register(0), Register(1), Register(2), Register(3)];
    const REACHES: &[u32] = &[BRANCH_REACH, u32::MAX];
    const LOADS_UNALIGNED: bool = true;

    fn copy(&mut self, to: Register, from: Source) {
        match from {
            Source::Register(from) if from == to => {}
            Source::Register(from) => self.registers(ORR.register, to, ZERO, from),
            Source::Immediate(number) => self.copy_wide(to, number.into()),
            Source::Memory(memory) => self.access(true, to, memory),
        }
    }

    fn copy_wide(&mut self, to: Register, number: i64) {
        const MOVN: u32 = 0x9280_0000;
        const MOVZ: u32 = 0xd280_0000;
        const MOVK: u32 = 0xf280_0000;
        let sign = number >> 63;
        let (mut opcode, mut part) = (if number < 0 { MOVN } else { MOVZ }, number ^ sign);
        for place in 0..4 {
            self.instruction(
                opcode | place << 21 | (part as u32 & 0xffff) << 5,
                to,
                Register(0),
                0,
            );
            (opcode, part) = (MOVK, number >> (16 * place) >> 16);
            if part == sign {
                break;
            }
        }
    }

    fn store(&mut self, to: Memory, from: Source) {
        let from = self.in_register(from, RIGHT);
        self.access(false, from, to);
    }

    fn compute(&mut self, operation: Operation, to: Register, left: Register, right: Source) {
        const UBFM: u32 = 0xd340_0000;
        const SBFM: u32 = 0x9340_0000;
        const LSLV: u32 = 0x9ac0_2000;
        const ASRV: u32 = 0x9ac0_2800;
        const MUL: u32 = 0x9b00_7c00;
        const SMULH: u32 = 0x9b40_7c00;
        const SDIV: u32 = 0x9ac0_0c00;
        const MSUB: u32 = 0x9b00_8000;
        match (operation, right) {
            (Operation::Add, _) => self.arithmetic(ADD, to, left, right),
            (Operation::Subtract, _) => self.arithmetic(SUBS, to, left, right),
            (Operation::And, _) => self.logical(AND, to, left, right),
            (Operation::Or, _) => self.logical(ORR, to, left, right),
            (Operation::Xor, _) => self.logical(EOR, to, left, right),
            (Operation::ShiftLeft, Source::Immediate(count)) => {
                self.instruction(UBFM, to, left, ((-count & 63) << 6 | (63 - count)) as u32);
            }
            (Operation::ShiftRight, Source::Immediate(count)) => {
                self.instruction(SBFM, to, left, (count << 6 | 63) as u32);
            }
            (Operation::ShiftLeft, _) => self.register_form(LSLV, to, left, right),
            (Operation::ShiftRight, _) => self.register_form(ASRV, to, left, right),
            (Operation::Multiply, _) => self.register_form(MUL, to, left, right),
            (Operation::MultiplyHigh, _) => self.register_form(SMULH, to, left, right),
            (Operation::Quotient, _) => self.register_form(SDIV, to, left, right),
            (Operation::Remainder, _) => {
                self.register_form(SDIV, LEFT, left, right);
                self.register_form(MSUB | u32::from(left.0) << 10, to, LEFT, right);
            }
        }
    }

    fn branch(&mut self, condition: Condition, left: Source, right: Source, target: u32) {
        let ((relation, sense), left) = (condition.parts(), self.in_register(left, LEFT));
        if relation == Relation::Disjoint {
            self.logical(ANDS, ZERO, left, right);
        } else {
            self.arithmetic(SUBS, ZERO, left, right);
        }
        // The lowest bit of a condition code negates it.
        let code = match relation {
            Relation::Equal | Relation::Disjoint => 0x0,
            Relation::Less => 0xb,
            Relation::Greater => 0xc,
            Relation::Below => 0x3,
            Relation::Above => 0x8,
        };
        if self.reach <= BRANCH_REACH {
            self.conditional(code ^ u32::from(!sense), self.distance(target));
        } else {
            self.conditional(code ^ u32::from(sense), 8);
            self.relative(B, target);
        }
    }

    fn jump_to(&mut self, target: Source) {
        if let Source::Immediate(address) = target {
            return self.relative(B, address as u32);
        }
        let target = self.in_register(target, LEFT);
        self.instruction(BR, Register(0), target, 0);
    }

    fn call(&mut self, target: u32) {
        self.relative(BL, target);
    }

    fn take_return_address(&mut self, to: Register) {
        self.copy(to, LINK.into());
    }

    fn leave(&mut self) {
        self.jump_to(CONTINUATION.into());
    }
}
