//! x86-64. Every branch has 32 bits of distance.

use crate::native::assembler::{Assembler, Condition, Memory, Operation, Register, Relation};
use crate::native::assembler::{SLOT_COUNT, Source, Text, Width};

pub struct X86_64;

const RAX: Register = Register(0);
const RCX: Register = Register(1);
const RDX: Register = Register(2);
const RBX: Register = Register(3);
const RBP: Register = Register(5);
const RSI: Register = Register(6);
const RDI: Register = Register(7);

/// Opcodes above `0xff` start with this byte.
const ESCAPE: u16 = 0x0f00;
const LOAD: u16 = 0x8b;
const STORE: u16 = 0x89;
const STORE_IMMEDIATE: u16 = 0xc7;
const LOAD_BYTE: u16 = ESCAPE | 0xb6;
const LEA: u16 = 0x8d;
const MULTIPLY: u16 = ESCAPE | 0xaf;
const MULTIPLY_IMMEDIATE: u16 = 0x69;

// Some opcodes stand for a group of instructions, and a *kind* in the ModRM byte picks one.
const ARITHMETIC_IMMEDIATE: u16 = 0x81;
const ARITHMETIC_SHORT_IMMEDIATE: u16 = 0x83;
const ADD: u8 = 0;
const OR: u8 = 1;
const AND: u8 = 4;
const SUB: u8 = 5;
const XOR: u8 = 6;
const CMP: u8 = 7;

const SHIFT_BY_IMMEDIATE: u16 = 0xc1;
const SHIFT_BY_CL: u16 = 0xd3;
const SHL: u8 = 4;
const SAR: u8 = 7;

const UNARY: u16 = 0xf7;
const TEST: u8 = 0;
const NEG: u8 = 3;
const IMUL: u8 = 5;
const IDIV: u8 = 7;

const INDIRECT: u16 = 0xff;
const JUMP: u8 = 4;

// These have no ModRM byte.
const REX: u8 = 0x40;
const REX_WIDE: u8 = 0x48;
const MOV_IMMEDIATE: u8 = 0xb8;
const POP: u8 = 0x58;
const JCC: u8 = 0x80;
const JMP: u8 = 0xe9;
const CALL: u8 = 0xe8;
const RET: u8 = 0xc3;

/// Runs the machine code at `address` until it leaves. `state` is all that it may change.
///
/// # Safety
/// That code must keep to the contract in `native`.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
pub unsafe fn enter(address: usize, state: [*mut (); 2]) -> usize {
    let result;
    // SAFETY: every register is saved or declared. The third push keeps the stack aligned.
    unsafe {
        core::arch::asm!(
            "push rbx; push rbp; push rax; call rax; pop rcx; pop rbp; pop rbx",
            inout("rax") address => result, in("rdi") state[0], in("rsi") state[1],
            out("r12") _, out("r13") _, out("r14") _, out("r15") _, clobber_abi("C"),
        );
    }
    result
}

fn fits_byte(number: i32) -> bool {
    i8::try_from(number).is_ok()
}

impl Text<X86_64> {
    fn byte(&mut self, byte: u8) {
        self.put(byte.into(), 1);
    }

    /// An opcode that has its register in its low bits.
    fn with_register(&mut self, opcode: u8, Register(register): Register) {
        if register >= 8 {
            self.byte(REX | 1);
        }
        self.byte(opcode | register & 7);
    }

    /// An instruction with a ModRM byte. `field` is a register, or else the kind of instruction.
    fn instruction(&mut self, width: Width, opcode: u16, field: u8, operand: Source) {
        let (Register(base), Register(index)) = match operand {
            Source::Register(register) => (register, Register::NONE),
            Source::Memory(memory) => (memory.base, memory.index),
            Source::Immediate(_) => unreachable!(),
        };
        let is_wide = u8::from(width == Width::Word);
        let prefix = is_wide << 3 | (field & 8) >> 1 | (index & 8) >> 2 | (base & 8) >> 3;
        // Without a prefix, only the first four registers have a low byte.
        if prefix != 0 || width == Width::Byte && (field | base) & 4 != 0 {
            self.byte(REX | prefix);
        }
        if opcode >= ESCAPE {
            self.byte((ESCAPE >> 8) as u8);
        }
        // Where an opcode has a form for bytes, that is the one before it.
        self.byte(opcode as u8 - u8::from(width == Width::Byte));
        match operand {
            Source::Memory(memory) => self.address((field & 7) << 3, memory),
            _ => self.byte(0xc0 | (field & 7) << 3 | base & 7),
        }
    }

    fn address(&mut self, field: u8, Memory { base, index, offset, .. }: Memory) {
        /// As a base, this says that an index byte follows; in that byte, that there is no index.
        const INDEXED: u8 = 4;
        const NO_BASE: u8 = 5;
        let (mode, base, offset_bytes) = match base {
            Register::NONE => (0x00, None, 4),
            Register(base) if fits_byte(offset) => (0x40, Some(base & 7), 1),
            Register(base) => (0x80, Some(base & 7), 4),
        };
        match base {
            Some(base) if base != INDEXED && index == Register::NONE => {
                self.byte(mode | field | base);
            }
            _ => {
                let index = if index == Register::NONE { INDEXED } else { index.0 & 7 };
                self.byte(mode | field | INDEXED);
                self.byte(index << 3 | base.unwrap_or(NO_BASE));
            }
        }
        self.put(offset as u64, offset_bytes);
    }

    /// `left = left op right`, of which at most one is in memory.
    fn arithmetic(&mut self, kind: u8, left: Source, right: Source) {
        let (to_operand, to_register) = (u16::from(kind) << 3 | 1, u16::from(kind) << 3 | 3);
        match (left, right) {
            (_, Source::Immediate(number)) => {
                let (width, is_short) = (width_of(left), fits_byte(number));
                let extends = is_short && width != Width::Byte;
                let opcode =
                    if extends { ARITHMETIC_SHORT_IMMEDIATE } else { ARITHMETIC_IMMEDIATE };
                self.instruction(width, opcode, kind, left);
                self.put(number as u64, if is_short { 1 } else { 4 });
            }
            (Source::Register(left), _) => {
                self.instruction(Width::Word, to_register, left.0, right)
            }
            (_, Source::Register(right)) => {
                self.instruction(Width::Word, to_operand, right.0, left)
            }
            (_, Source::Memory(_)) => unreachable!(),
        }
    }

    /// The operations that use `rax` and `rdx`.
    fn double_word(&mut self, operation: Operation, to: Register, left: Register, right: Source) {
        const CQO: u64 = 0x9948;
        let is_division = operation != Operation::MultiplyHigh;
        self.copy(RAX, left.into());
        if is_division {
            self.put(CQO, 2);
        }
        self.instruction(Width::Word, UNARY, if is_division { IDIV } else { IMUL }, right);
        self.copy(to, if operation == Operation::Quotient { RAX } else { RDX }.into());
    }

    fn shift(&mut self, kind: u8, to: Register, left: Register, right: Source) {
        self.copy(to, left.into());
        if let Source::Immediate(count) = right {
            self.instruction(Width::Word, SHIFT_BY_IMMEDIATE, kind, to.into());
            self.byte(count as u8);
        } else {
            self.instruction(Width::Word, SHIFT_BY_CL, kind, to.into());
        }
    }

    /// The last byte of an opcode, and the distance from the instruction's end.
    fn relative(&mut self, opcode: u8, target: u32) {
        self.byte(opcode);
        self.put((self.distance(target) - 4) as u64, 4);
    }
}

fn width_of(source: Source) -> Width {
    if let Source::Memory(memory) = source { memory.width } else { Width::Word }
}

impl Assembler for Text<X86_64> {
    const FRAME: Register = RBP;
    const HEAP: Register = Register(11);
    const SCRATCH: [Register; 3] = [RAX, RDX, RCX];
    #[rustfmt::skip]
    const SLOTS: [Register; SLOT_COUNT] = [
        RBX, Register(13), Register(14), Register(15), Register(12),
        RSI, RDI, Register(8), Register(9), Register(10),
    ];
    const PRESERVED_SLOTS: usize = 5;
    const ARGUMENTS: [Register; 4] = [RDI, RSI, RDX, RCX];
    const REACHES: &[u32] = &[u32::MAX];
    const LOADS_UNALIGNED: bool = true;

    fn copy(&mut self, to: Register, from: Source) {
        match from {
            Source::Immediate(number @ 0..) => {
                self.with_register(MOV_IMMEDIATE, to);
                self.put(number as u64, 4);
            }
            Source::Immediate(number) => {
                self.instruction(Width::Word, STORE_IMMEDIATE, 0, to.into());
                self.put(number as u64, 4);
            }
            Source::Memory(Memory { width: Width::Byte, .. }) => {
                self.instruction(Width::Half, LOAD_BYTE, to.0, from);
            }
            _ if from == to.into() => {}
            _ => self.instruction(width_of(from), LOAD, to.0, from),
        }
    }

    fn copy_wide(&mut self, to: Register, number: i64) {
        self.byte(REX_WIDE | to.0 >> 3);
        self.byte(MOV_IMMEDIATE | to.0 & 7);
        self.put(number as u64, 8);
    }

    fn store(&mut self, to: Memory, from: Source) {
        match from {
            Source::Register(register) => self.instruction(to.width, STORE, register.0, to.into()),
            Source::Immediate(number) => {
                self.instruction(to.width, STORE_IMMEDIATE, 0, to.into());
                self.put(number as u64, if to.width == Width::Byte { 1 } else { 4 });
            }
            Source::Memory(_) => unreachable!(),
        }
    }

    fn compute(&mut self, operation: Operation, to: Register, left: Register, right: Source) {
        use Operation::*;
        let kind = match (operation, right) {
            (Add, Source::Immediate(offset)) if to != left => {
                return self.instruction(Width::Word, LEA, to.0, Memory::word(left, offset).into());
            }
            (Add, Source::Register(index)) if to != left => {
                let sum = Memory { index, ..Memory::word(left, 0) };
                return self.instruction(Width::Word, LEA, to.0, sum.into());
            }
            (Multiply, Source::Immediate(factor)) => {
                self.instruction(Width::Word, MULTIPLY_IMMEDIATE, to.0, left.into());
                return self.put(factor as u64, 4);
            }
            (MultiplyHigh | Quotient | Remainder, _) => {
                return self.double_word(operation, to, left, right);
            }
            (ShiftLeft, _) => return self.shift(SHL, to, left, right),
            (ShiftRight, _) => return self.shift(SAR, to, left, right),
            (Subtract, _) if right == to.into() && to != left => {
                self.instruction(Width::Word, UNARY, NEG, right);
                return self.arithmetic(ADD, right, left.into());
            }
            (Add, _) => Some(ADD),
            (Subtract, _) => Some(SUB),
            (And, _) => Some(AND),
            (Or, _) => Some(OR),
            (Xor, _) => Some(XOR),
            (Multiply, _) => None,
        };
        // The result takes the place of an operand, and the order no longer matters.
        let (first, other) = if right == to.into() { (to, left.into()) } else { (left, right) };
        self.copy(to, first.into());
        match kind {
            Some(kind) => self.arithmetic(kind, to.into(), other),
            None => self.instruction(Width::Word, MULTIPLY, to.0, other),
        }
    }

    fn branch(&mut self, condition: Condition, left: Source, right: Source, target: u32) {
        let (relation, sense) = condition.parts();
        if let (Relation::Disjoint, Source::Immediate(mask)) = (relation, right) {
            let is_byte = mask <= u8::MAX.into();
            self.instruction(if is_byte { Width::Byte } else { Width::Half }, UNARY, TEST, left);
            self.put(mask as u64, if is_byte { 1 } else { 4 });
        } else {
            self.arithmetic(CMP, left, right);
        }
        // The lowest bit of a condition code negates it.
        let code = match relation {
            Relation::Equal | Relation::Disjoint => 0x4,
            Relation::Less => 0xc,
            Relation::Greater => 0xf,
            Relation::Below => 0x2,
            Relation::Above => 0x7,
        };
        self.byte((ESCAPE >> 8) as u8);
        self.relative(JCC | (code ^ u8::from(!sense)), target);
    }

    fn jump_to(&mut self, target: Source) {
        match target {
            Source::Immediate(address) => self.relative(JMP, address as u32),
            // A jump reads a whole word, with no prefix to say so.
            _ => self.instruction(Width::Half, INDIRECT, JUMP, target),
        }
    }

    fn call(&mut self, target: u32) {
        self.relative(CALL, target);
    }

    fn take_return_address(&mut self, to: Register) {
        self.with_register(POP, to);
    }

    fn leave(&mut self) {
        self.byte(RET);
    }
}
