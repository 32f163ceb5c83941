use super::{Condition::*, Operation::*, Relation::*, Width::*, *};
use crate::native::encoders::aarch64::Aarch64;

const LLVM: &str = "--triple=aarch64 --mattr=-fp-armv8,-neon";
const PRESERVED: [u8; 8] = [20, 21, 22, 23, 24, 25, 26, 28];
const OTHERS: [u8; 14] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13];

fn registers() -> Vec<[u8; 3]> {
    triples(&[&PRESERVED[..], &OTHERS].concat())
}

#[test]
fn registers_suit_the_abi() {
    assert_roles::<Text<Aarch64>>(&PRESERVED, &OTHERS);
    assert_eq!(Text::<Aarch64>::ARGUMENTS, [0, 1, 2, 3].map(r));
}

#[test]
fn copies() {
    let mut t = Table::<Aarch64>::new();
    for [a, b, _] in registers() {
        row!(t.copy(r(a), r(b)) => "mov x{a}, x{b}");
        row!(t.copy(r(a), r(a)) => "");
        row!(t.take_return_address(r(a)) => "mov x{a}, x30");
        for number in [0, 65535, -1, -65536] {
            row!(t.copy(r(a), number) => "mov x{a}, {number}");
        }
        row!(t.copy(r(a), 65536) => "mov x{a}, 0; movk x{a}, 1, lsl 16");
        row!(t.copy(r(a), -65537) => "mov x{a}, -1; movk x{a}, 0xfffe, lsl 16");
        row!(t.copy(r(a), i32::MAX) => "mov x{a}, 0xffff; movk x{a}, 0x7fff, lsl 16");
        row!(t.copy(r(a), i32::MIN) => "mov x{a}, -65536; movk x{a}, 0x8000, lsl 16");
    }
    for (number, first, parts) in [
        (1 << 32, 0, &[0, 1][..]),
        (-(1 << 32), -65536, &[0]),
        (-(1 << 32) - 1, -1, &[0xffff, 0xfffe]),
        ((1 << 48) - 1, 0xffff, &[0xffff, 0xffff]),
        (0x1234_5678_9abc_def0, 0xdef0, &[0x9abc, 0x5678, 0x1234]),
        (i64::MAX, 0xffff, &[0xffff, 0xffff, 0x7fff]),
        (i64::MIN, -65536, &[0, 0, 0x8000]),
    ] {
        let rest = parts.iter().zip([16, 32, 48]);
        let rest: String = rest.map(|(part, at)| format!("movk x9, {part}, lsl {at};")).collect();
        row!(t.copy_wide(r(9), number) => "mov x9, {first};{rest}");
    }
    t.check(LLVM);
}

#[test]
fn loads_and_stores() {
    let mut t = Table::<Aarch64>::new();
    for (width, size, b, w) in [(Byte, 1, "b", "w"), (Half, 4, "", "w"), (Word, 8, "", "x")] {
        for [value, base, index] in registers() {
            // The place; what comes first; `r` if the offset is scaled, or else `ur`; the address.
            let mut both = |place: Memory, first: &str, form: &str, address: &str| {
                let rest = format!("{form}{b} {w}{value}, [{address}]");
                row!(t.copy(r(value), place) => "{first}ld{rest}");
                row!(t.store(place, r(value)) => "{first}st{rest}");
            };
            for offset in [0, size, 4095 * size] {
                both(at(base, offset, width), "", "r", &format!("x{base}, {offset}"));
            }
            for offset in [-256, -1, 1, 255].into_iter().filter(|&n| n < 0 || size > 1) {
                both(at(base, offset, width), "", "ur", &format!("x{base}, {offset}"));
            }
            for offset in [-257, 4096 * size, if size > 1 { 257 } else { 4097 }] {
                let first = format!("mov x17, {offset};");
                both(at(base, offset, width), &first, "r", &format!("x{base}, x17"));
            }
            let sum = format!("add x16, x{base}, x{index};");
            both(indexed(base, index, -3, width), &sum, "ur", "x16, -3");
            both(indexed(base, index, -300, width), &(sum + "mov x17, -300;"), "r", "x16, x17");
            for page in [0, 0x1000, 0x2000, 0x4000, -0x1000, -0x120_0000, 0x7e7f_f000] {
                let place = Memory::at(away(page) as usize + 0xff8).with_width(width);
                both(place, &format!("adrp x16, {page};"), "r", "x16, 0xff8");
            }
        }
        row!(t.store(at(1, 0, width), 0) => "str{b} {w}zr, [x1]");
        row!(t.store(at(1, -300, width), -7) => "mov x15, -7; mov x17, -300; str{b} {w}15, [x1, x17]");
    }
    t.check(LLVM);
}

#[test]
fn arithmetic() {
    let mut t = Table::<Aarch64>::new();
    let logical = [(And, "and"), (Or, "orr"), (Xor, "eor")];
    let (shifts, sums) =
        ([(ShiftLeft, "lsl"), (ShiftRight, "asr")], [(Add, "add"), (Subtract, "subs")]);
    let products = [(Multiply, "mul"), (MultiplyHigh, "smulh"), (Quotient, "sdiv")];
    for [a, b, c] in registers() {
        for (operation, name) in [&logical[..], &shifts, &sums, &products].concat() {
            row!(t.compute(operation, r(a), r(b), r(c)) => "{name} x{a}, x{b}, x{c}");
        }
        row!(t.compute(Remainder, r(a), r(b), r(c)) => "sdiv x14, x{b}, x{c}; msub x{a}, x14, x{c}, x{b}");
        row!(t.compute(Multiply, r(a), r(b), -9) => "mov x15, -9; mul x{a}, x{b}, x15");
        for (operation, name, opposite) in [(Add, "add", "sub"), (Subtract, "subs", "adds")] {
            for n in [1, 4095] {
                row!(t.compute(operation, r(a), r(b), n) => "{name} x{a}, x{b}, {n}");
                row!(t.compute(operation, r(a), r(b), -n) => "{opposite} x{a}, x{b}, {n}");
            }
            for n in [4096, -4096] {
                row!(t.compute(operation, r(a), r(b), n) => "mov x15, {n}; {name} x{a}, x{b}, x15");
            }
        }
    }
    for (operation, name) in shifts {
        for count in 0..64 {
            row!(t.compute(operation, r(1), r(2), count) => "{name} x1, x2, {count}");
        }
    }
    for (operation, name) in logical {
        for (low, high) in (0..32).flat_map(|high| (0..high).map(move |low| (low, high))) {
            let run = ((1i64 << high) - (1 << low)) as i32;
            for mask in [run, !run] {
                row!(t.compute(operation, r(1), r(2), mask) => "{name} x1, x2, {mask}");
            }
        }
        row!(t.compute(operation, r(1), r(2), 0) => "{name} x1, x2, xzr");
        for mask in [-1, 5, -6] {
            row!(t.compute(operation, r(1), r(2), mask) => "mov x15, {mask}; {name} x1, x2, x15");
        }
    }
    t.check(LLVM);
}

#[test]
fn branches() {
    let mut t = Table::<Aarch64>::new();
    assert_eq!(Text::<Aarch64>::REACHES, [(1 << 20) - 4, u32::MAX]);
    for (relation, holds, fails) in [
        (Equal, "eq", "ne"),
        (Less, "lt", "ge"),
        (Greater, "gt", "le"),
        (Below, "lo", "hs"),
        (Above, "hi", "ls"),
        (Disjoint, "eq", "ne"),
    ] {
        let test = if relation == Disjoint { "tst" } else { "cmp" };
        for (when, code, opposite) in
            [(If(relation), holds, fails), (Unless(relation), fails, holds)]
        {
            t.reach = u32::MAX;
            for d in distances(26) {
                row!(t.branch(when, r(1), 7, away(8 + d)) => "{test} x1, 7; b.{opposite} 8; b {d}");
            }
            t.reach = Text::<Aarch64>::REACHES[0];
            for d in distances(21) {
                row!(t.branch(when, r(1), 7, away(4 + d)) => "{test} x1, 7; b.{code} {d}");
            }
        }
    }
    for [a, b, _] in registers() {
        let mut compare = |left: Source, right: Source, assembly: String| {
            let length = 4 * assembly.split(';').count() as i32;
            row!(t.branch(If(Less), left, right, HERE) => "{assembly}; b.lt -{length}");
        };
        compare(r(a).into(), r(b).into(), format!("cmp x{a}, x{b}"));
        compare(r(a).into(), 0.into(), format!("cmp x{a}, 0"));
        compare(r(a).into(), 4095.into(), format!("cmp x{a}, 4095"));
        compare(r(a).into(), (-4095).into(), format!("cmn x{a}, 4095"));
        compare(r(a).into(), 4096.into(), format!("mov x15, 4096; cmp x{a}, x15"));
        compare(r(a).into(), at(b, 8, Word).into(), format!("ldr x15, [x{b}, 8]; cmp x{a}, x15"));
        compare(at(a, 8, Byte).into(), 9.into(), format!("ldrb w14, [x{a}, 8]; cmp x14, 9"));
        row!(t.branch(If(Disjoint), r(a), 5, HERE) => "mov x15, 5; tst x{a}, x15; b.eq -8");
        row!(t.jump_to(r(a)) => "br x{a}");
        row!(t.jump_to(at(a, -8, Word)) => "ldur x14, [x{a}, -8]; br x14");
    }
    for d in distances(28) {
        row!(t.jump(away(d)) => "b {d}");
        row!(t.jump_to(away(d) as i32) => "b {d}");
        row!(t.call(away(d)) => "bl {d}");
    }
    row!(t.leave() => "br x27");
    t.check(LLVM);
}
