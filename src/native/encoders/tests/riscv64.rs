use super::{Condition::*, Operation::*, Relation::*, Width::*, *};
use crate::native::encoders::riscv64::Riscv64;

const LLVM: &str = "--triple=riscv64 --mattr=+m";
const PRESERVED: [u8; 9] = [18, 19, 20, 21, 22, 23, 24, 25, 27];
const OTHERS: [u8; 12] = [5, 6, 7, 10, 11, 12, 13, 14, 15, 16, 17, 31];

/// Numbers that need two instructions, with the upper and the lower part of each.
const LONG: [(i32, u32, i32); 6] = [
    (2048, 1, -2048),
    (-2049, 0xfffff, 2047),
    (4096, 1, 0),
    (0x1234_5678, 0x12345, 0x678),
    (0x7fff_f7ff, 0x7ffff, 2047),
    (i32::MIN, 0x80000, 0),
];

fn registers() -> Vec<[u8; 3]> {
    triples(&[&PRESERVED[..], &OTHERS].concat())
}

#[test]
fn registers_suit_the_abi() {
    assert_roles::<Text<Riscv64>>(&PRESERVED, &OTHERS);
    assert_eq!(Text::<Riscv64>::ARGUMENTS, [10, 11, 12, 13].map(r));
}

#[test]
fn copies() {
    let mut t = Table::<Riscv64>::new();
    for [a, b, _] in registers() {
        row!(t.copy(r(a), r(b)) => "mv x{a}, x{b}");
        row!(t.copy(r(a), r(a)) => "");
        row!(t.take_return_address(r(a)) => "mv x{a}, ra");
        for number in [0, 2047, -2048] {
            row!(t.copy(r(a), number) => "addi x{a}, zero, {number}");
        }
        for (number, upper, lower) in LONG.into_iter().chain([(i32::MAX, 0x80000, -1)]) {
            row!(t.copy(r(a), number) => "lui x{a}, {upper}; addiw x{a}, x{a}, {lower}");
        }
    }
    let add_lowest = "lui x29, 0x80000; addiw x29, x29, 0; add x10, x10, x29";
    for (number, upper, lower) in [
        (1 << 32, "addi x10, zero, 1", "addi x10, x10, 0"),
        (1 << 31, "addi x10, zero, 1", add_lowest),
        (-(1 << 32) - 1, "addi x10, zero, -1", "addi x10, x10, -1"),
        (i64::MAX, "lui x10, 0x80000; addiw x10, x10, 0", "addi x10, x10, -1"),
        (i64::MIN, "lui x10, 0x80000; addiw x10, x10, 0", "addi x10, x10, 0"),
    ] {
        row!(t.copy_wide(r(10), number) => "{upper}; slli x10, x10, 32; {lower}");
    }
    t.check(LLVM);
}

#[test]
fn loads_and_stores() {
    let mut t = Table::<Riscv64>::new();
    for (width, load, store) in [(Byte, "lbu", "sb"), (Half, "lwu", "sw"), (Word, "ld", "sd")] {
        for [value, base, index] in registers() {
            let mut both = |place: Memory, first: &str, offset: i32, base: u8| {
                row!(t.copy(r(value), place) => "{first}{load} x{value}, {offset}(x{base})");
                row!(t.store(place, r(value)) => "{first}{store} x{value}, {offset}(x{base})");
            };
            for offset in [0, 31, 32, -1, 2047, -2048] {
                both(at(base, offset, width), "", offset, base);
                let sum = format!("add x30, x{base}, x{index};");
                both(indexed(base, index, offset, width), &sum, offset, 30);
            }
            for (offset, upper, lower) in LONG {
                let first = format!("lui x30, {upper};");
                both(Memory::at(offset as usize).with_width(width), &first, lower, 30);
                let first = format!("{first} add x30, x30, x{base};");
                both(at(base, offset, width), &first, lower, 30);
                let first = format!("{first} add x30, x30, x{index};");
                both(indexed(base, index, offset, width), &first, lower, 30);
            }
        }
        row!(t.store(at(10, 0, width), 0) => "{store} zero, 0(x10)");
        row!(t.store(Memory::at(4096).with_width(width), -7) => "addi x29, zero, -7; lui x30, 1; {store} x29, 0(x30)");
    }
    t.check(LLVM);
}

#[test]
fn arithmetic() {
    let mut t = Table::<Riscv64>::new();
    let plain = [(Add, "add"), (And, "and"), (Or, "or"), (Xor, "xor")];
    let shifts = [(ShiftLeft, "sll"), (ShiftRight, "sra")];
    let others = [(Subtract, "sub"), (Multiply, "mul"), (MultiplyHigh, "mulh")];
    let divisions = [(Quotient, "div"), (Remainder, "rem")];
    for [a, b, c] in registers() {
        for (operation, name) in [&plain[..], &shifts, &others, &divisions].concat() {
            row!(t.compute(operation, r(a), r(b), r(c)) => "{name} x{a}, x{b}, x{c}");
        }
        for (operation, name) in plain {
            for n in [0, 2047, -2048] {
                row!(t.compute(operation, r(a), r(b), n) => "{name}i x{a}, x{b}, {n}");
            }
            for (n, upper, lower) in LONG {
                let first = format!("lui x29, {upper}; addiw x29, x29, {lower}");
                row!(t.compute(operation, r(a), r(b), n) => "{first}; {name} x{a}, x{b}, x29");
            }
        }
        for (operation, name) in shifts {
            for count in [0, 1, 31, 32, 63] {
                row!(t.compute(operation, r(a), r(b), count) => "{name}i x{a}, x{b}, {count}");
            }
        }
        row!(t.compute(Subtract, r(a), r(b), 2048) => "addi x{a}, x{b}, -2048");
        row!(t.compute(Subtract, r(a), r(b), -2047) => "addi x{a}, x{b}, 2047");
        row!(t.compute(Subtract, r(a), r(b), -2048) => "addi x29, zero, -2048; sub x{a}, x{b}, x29");
        row!(t.compute(Subtract, r(a), r(b), 2049) => "lui x29, 1; addiw x29, x29, -2047; sub x{a}, x{b}, x29");
        row!(t.compute(Multiply, r(a), r(b), 9) => "addi x29, zero, 9; mul x{a}, x{b}, x29");
        row!(t.compute(Multiply, r(a), r(b), 0) => "mul x{a}, x{b}, zero");
    }
    t.check(LLVM);
}

#[test]
fn branches() {
    let mut t = Table::<Riscv64>::new();
    let [near, middle, far] = [(1 << 12) - 4, (1 << 20) - 4, u32::MAX];
    assert_eq!(Text::<Riscv64>::REACHES, [near, middle, far]);
    for (relation, holds, fails) in [
        (Equal, "beq", "bne"),
        (Less, "blt", "bge"),
        (Greater, "bgt", "ble"),
        (Below, "bltu", "bgeu"),
        (Above, "bgtu", "bleu"),
    ] {
        for (when, name, opposite) in
            [(If(relation), holds, fails), (Unless(relation), fails, holds)]
        {
            t.reach = far;
            for (d, upper, lower) in LONG {
                let jump = format!("auipc x30, {upper}; jalr zero, {lower}(x30)");
                row!(t.branch(when, r(5), r(6), away(d) + 4) => "{opposite} x5, x6, 12; {jump}");
                row!(t.jump(away(d)) => "{jump}");
            }
            t.reach = middle;
            for d in distances(21) {
                row!(t.branch(when, r(5), r(6), away(4 + d)) => "{opposite} x5, x6, 8; j {d}");
            }
            t.reach = near;
            for d in distances(13) {
                row!(t.branch(when, r(5), r(6), away(d)) => "{name} x5, x6, {d}");
                row!(t.jump(away(d)) => "j {d}");
            }
        }
    }
    for [a, b, _] in registers() {
        row!(t.branch(If(Less), r(a), r(b), HERE) => "blt x{a}, x{b}, 0");
        row!(t.branch(If(Less), r(a), 0, HERE) => "blt x{a}, zero, 0");
        row!(t.branch(If(Above), r(a), at(b, 8, Word), HERE) => "ld x29, 8(x{b}); bgtu x{a}, x29, -4");
        row!(t.branch(If(Equal), at(a, 8, Half), 9, HERE) => "lwu x28, 8(x{a}); addi x29, zero, 9; beq x28, x29, -8");
        row!(t.branch(If(Disjoint), r(a), 2047, HERE) => "andi x28, x{a}, 2047; beqz x28, -4");
        row!(t.branch(Unless(Disjoint), at(a, 1, Byte), 255, HERE) => "lbu x28, 1(x{a}); andi x28, x28, 255; bnez x28, -8");
        row!(t.jump_to(r(a)) => "jr x{a}");
        row!(t.jump_to(at(a, -8, Word)) => "ld x28, -8(x{a}); jr x28");
    }
    for (d, upper, lower) in LONG {
        row!(t.jump_to(away(d) as i32) => "auipc x30, {upper}; jalr zero, {lower}(x30)");
        row!(t.call(away(d)) => "auipc x30, {upper}; jalr ra, {lower}(x30)");
    }
    row!(t.leave() => "jr s10");
    t.check(LLVM);
}
