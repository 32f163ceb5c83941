use super::{Condition::*, Operation::*, Relation::*, Width::*, *};
use crate::native::encoders::x86_64::X86_64;

const LLVM: &str = "--triple=x86_64 --x86-asm-syntax=intel --output-asm-variant=1";
const PRESERVED: [u8; 6] = [3, 5, 12, 13, 14, 15];
const OTHERS: [u8; 9] = [0, 1, 2, 6, 7, 8, 9, 10, 11];

/// Both sides of the edge of one byte, and the ends of four.
const NUMBERS: [i32; 7] = [0, 127, 128, -128, -129, i32::MAX, i32::MIN];
const WIDTHS: [(Width, &str); 3] = [(Byte, "byte"), (Half, "dword"), (Word, "qword")];

fn registers() -> Vec<[u8; 3]> {
    triples(&[&PRESERVED[..], &OTHERS].concat())
}

fn name(register: u8, width: Width) -> String {
    let old = ["ax", "cx", "dx", "bx", "sp", "bp", "si", "di"].get(usize::from(register));
    match (old, width) {
        (Some(old), Byte) => format!("{}l", old.trim_end_matches('x')),
        (Some(old), Half) => format!("e{old}"),
        (Some(old), Word) => format!("r{old}"),
        (None, Byte) => format!("r{register}b"),
        (None, Half) => format!("r{register}d"),
        (None, Word) => format!("r{register}"),
    }
}

fn word(register: u8) -> String {
    name(register, Word)
}

#[test]
fn registers_suit_the_abi() {
    assert_roles::<Text<X86_64>>(&PRESERVED, &OTHERS);
    assert_eq!(
        Text::<X86_64>::ARGUMENTS.map(|register| word(register.0)),
        ["rdi", "rsi", "rdx", "rcx"]
    );
}

#[test]
fn copies() {
    let mut t = Table::<X86_64>::new();
    for [a, b, _] in registers() {
        row!(t.copy(r(a), r(b)) => "mov {}, {}", word(a), word(b));
        row!(t.copy(r(a), r(a)) => "");
        row!(t.take_return_address(r(a)) => "pop {}", word(a));
        for n in NUMBERS {
            row!(t.copy(r(a), n) => "mov {}, {n}", name(a, if n < 0 { Word } else { Half }));
        }
        for n in [1 << 31, 0x1234_5678_9abc_def0, i64::MAX, i64::MIN] {
            row!(t.copy_wide(r(a), n) => "movabs {}, {n}", word(a));
        }
    }
    t.check(LLVM);
}

#[test]
fn loads_and_stores() {
    let mut t = Table::<X86_64>::new();
    for (width, size) in WIDTHS {
        for [value, base, index] in registers() {
            let mut both = |place: Memory, address: String| {
                let (address, part) = (format!("{size} ptr [{address}]"), name(value, width));
                if width == Byte {
                    row!(t.copy(r(value), place) => "movzx {}, {address}", name(value, Half));
                } else {
                    row!(t.copy(r(value), place) => "mov {part}, {address}");
                }
                row!(t.store(place, r(value)) => "mov {address}, {part}");
                row!(t.store(place, 0x1234) => "mov {address}, {}", if width == Byte { 0x34 } else { 0x1234 });
            };
            for n in NUMBERS {
                both(at(base, n, width), format!("{} + {n}", word(base)));
                both(
                    indexed(base, index, n, width),
                    format!("{} + {} + {n}", word(base), word(index)),
                );
            }
            both(Memory::at(0x7fff_fff8).with_width(width), "0x7ffffff8".into());
        }
    }
    row!(t.store(at(0, 0, Word), i32::MIN) => "mov qword ptr [rax], {}", i32::MIN);
    t.check(LLVM);
}

#[test]
fn arithmetic() {
    let mut t = Table::<X86_64>::new();
    let logical = [(And, "and"), (Or, "or"), (Xor, "xor")];
    for [a, b, c] in registers() {
        let [x, y, z] = [a, b, c].map(word);
        for (operation, name) in [&logical[..], &[(Subtract, "sub"), (Multiply, "imul")]].concat() {
            row!(t.compute(operation, r(a), r(b), r(c)) => "mov {x}, {y}; {name} {x}, {z}");
        }
        for (operation, name) in
            [&logical[..], &[(Add, "add"), (Subtract, "sub"), (Multiply, "imul")]].concat()
        {
            row!(t.compute(operation, r(a), r(a), r(c)) => "{name} {x}, {z}");
            row!(t.compute(operation, r(a), r(a), r(a)) => "{name} {x}, {x}");
        }
        for (operation, name) in [&logical[..], &[(Multiply, "imul")]].concat() {
            row!(t.compute(operation, r(a), r(b), r(a)) => "{name} {x}, {y}");
        }
        row!(t.compute(Add, r(a), r(b), r(c)) => "lea {x}, [{y} + {z}]");
        row!(t.compute(Add, r(a), r(b), r(a)) => "lea {x}, [{y} + {x}]");
        row!(t.compute(Subtract, r(a), r(b), r(a)) => "neg {x}; add {x}, {y}");
        for n in NUMBERS {
            for (operation, name) in [&logical[..], &[(Subtract, "sub")]].concat() {
                row!(t.compute(operation, r(a), r(b), n) => "mov {x}, {y}; {name} {x}, {n}");
            }
            row!(t.compute(Add, r(a), r(a), n) => "add {x}, {n}");
            row!(t.compute(Add, r(a), r(b), n) => "lea {x}, [{y} + {n}]");
            row!(t.compute(Multiply, r(a), r(b), n) => "imul {x}, {y}, {n}");
        }
        for (operation, name) in [(ShiftLeft, "shl"), (ShiftRight, "sar")] {
            for count in [0, 32, 63] {
                row!(t.compute(operation, r(a), r(b), count) => "mov {x}, {y}; {name} {x}, {count}");
            }
            if x != "rcx" {
                row!(t.compute(operation, r(a), r(a), r(1)) => "{name} {x}, cl");
            }
        }
        let copy = |to: &str, from: &str| {
            if to == from { "".into() } else { format!("mov {to}, {from};") }
        };
        for (operation, name, result) in [
            (MultiplyHigh, "imul", "rdx"),
            (Quotient, "cqo; idiv", "rax"),
            (Remainder, "cqo; idiv", "rdx"),
        ] {
            if z != "rax" && z != "rdx" {
                row!(t.compute(operation, r(a), r(b), r(c)) => "{}{name} {z};{}", copy("rax", &y), copy(&x, result));
            }
        }
    }
    t.check(LLVM);
}

/// In Intel's syntax, LLVM would not take a plain number for a distance.
fn relative(name: &str, distance: i32) -> String {
    format!(".att_syntax\n{name} {distance}\n.intel_syntax noprefix")
}

/// Adds a branch, whose distance counts from its own end.
fn branch(t: &mut Table<X86_64>, when: Condition, [left, right]: [Source; 2], assembly: String) {
    let mut measure = Text::<X86_64>::new(HERE, &mut [], t.reach);
    measure.branch(when, left, right, HERE);
    let (compare, jump) = assembly.split_once(';').unwrap();
    for d in [0, -129, 36 << 20] {
        row!(t.branch(when, left, right, away(measure.length as i32 + d)) => "{compare};{}", relative(jump, d));
    }
}

#[test]
fn branches() {
    let mut t = Table::<X86_64>::new();
    for [a, b, _] in registers() {
        let ([x, y], [first, second]) = ([a, b].map(word), [a, b].map(|number| r(number).into()));
        for (relation, code) in
            [(Equal, "e"), (Less, "l"), (Greater, "g"), (Below, "b"), (Above, "a")]
        {
            branch(&mut t, If(relation), [first, second], format!("cmp {x}, {y}; j{code}"));
            branch(&mut t, Unless(relation), [first, second], format!("cmp {x}, {y}; jn{code}"));
        }
        let mut equal =
            |sides, text: String| branch(&mut t, If(Equal), sides, format!("cmp {text}; je"));
        equal([first, at(b, 8, Word).into()], format!("{x}, qword ptr [{y} + 8]"));
        equal([at(b, 8, Word).into(), first], format!("qword ptr [{y} + 8], {x}"));
        for n in NUMBERS {
            equal([first, n.into()], format!("{x}, {n}"));
        }
        for (width, size) in WIDTHS {
            for n in [0, 127, 128, i32::MAX].into_iter().filter(|&n| n < 128 || width != Byte) {
                equal([at(a, 1, width).into(), n.into()], format!("{size} ptr [{x} + 1], {n}"));
            }
        }
        for (mask, width) in [(7, Byte), (127, Byte), (256, Half), (i32::MAX, Half)] {
            let test = format!("test {}, {mask}", name(a, width));
            branch(&mut t, If(Disjoint), [first, mask.into()], format!("{test}; je"));
            branch(&mut t, Unless(Disjoint), [first, mask.into()], format!("{test}; jne"));
        }
        let sides = [indexed(a, b, 5, Byte).into(), 255.into()];
        branch(&mut t, If(Disjoint), sides, format!("test byte ptr [{x} + {y} + 5], -1; je"));
        row!(t.jump_to(r(a)) => "jmp {x}");
        row!(t.jump_to(at(a, -8, Word)) => "jmp qword ptr [{x} - 8]");
    }
    for d in distances(28) {
        row!(t.jump(away(5 + d)) => "{}", relative("jmp", d));
        row!(t.jump_to(away(5 + d) as i32) => "{}", relative("jmp", d));
        row!(t.call(away(5 + d)) => "{}", relative("call", d));
    }
    row!(t.leave() => "ret");
    t.check(LLVM);
}
