//! Each encoder against LLVM, on any host.
//!
//! A test lists operations beside the assembly that they should make. LLVM disassembles the
//! encoder's bytes, and prints that assembly in its own spelling, and the two must be the same. It
//! is told of the integer instructions alone where it can be, and no list names any other.

/// Adds an operation to a table. Its assembly has `;` between instructions.
macro_rules! row {
    ($table:ident.$operation:ident($($operand:expr),*) => $($assembly:tt)+) => {
        $table.add(format!($($assembly)+), |out| out.$operation($($operand.into()),*))
    };
}

mod aarch64;
mod riscv64;
mod x86_64;

use crate::native::assembler::{Assembler, Condition, Memory, Operation, Register, Relation};
use crate::native::assembler::{Source, Text, Width};
use std::io::Write;
use std::marker::PhantomData;
use std::process::{Command, Stdio};

/// Where each operation is put.
const HERE: u32 = 0x180_0000;
/// More than any operation takes.
const ROOM: usize = 64;

fn r(number: u8) -> Register {
    Register(number)
}

fn at(base: u8, offset: i32, width: Width) -> Memory {
    Memory::word(r(base), offset).with_width(width)
}

fn indexed(base: u8, index: u8, offset: i32, width: Width) -> Memory {
    Memory { index: r(index), ..at(base, offset, width) }
}

fn away(distance: i32) -> u32 {
    HERE.wrapping_add_signed(distance)
}

/// Three different registers, so that each of `registers` comes in each place.
fn triples(registers: &[u8]) -> Vec<[u8; 3]> {
    let count = registers.len();
    (0..count).map(|first| [0, 1, 5].map(|step| registers[(first + step) % count])).collect()
}

/// Each bit of a field of distances alone, and both of the field's ends.
fn distances(bits: u32) -> Vec<i32> {
    let limit = 1 << (bits - 1);
    (2..bits - 1).map(|bit| 1 << bit).chain([0, -4, limit - 4, -limit]).collect()
}

struct Table<Machine> {
    reach: u32,
    bytes: Vec<u8>,
    assembly: Vec<String>,
    machine: PhantomData<Machine>,
}

impl<Machine> Table<Machine>
where
    Text<Machine>: Assembler,
{
    fn new() -> Self {
        let reach = Text::<Machine>::REACHES[0];
        Self { reach, bytes: vec![], assembly: vec![], machine: PhantomData }
    }

    fn add(&mut self, assembly: String, operation: impl FnOnce(&mut Text<Machine>)) {
        let mut out = Text::new(HERE, vec![0; ROOM].leak(), self.reach);
        operation(&mut out);
        self.bytes.extend(&out.room[..out.length as usize]);
        self.assembly.extend(assembly.split_terminator(';').map(String::from));
    }

    fn check(self, options: &str) {
        let Some(expected) = llvm_mc(options, self.assembly.join("\n")) else { return };
        let bytes = self.bytes.iter().map(|byte| format!("{byte} ")).collect();
        let made = llvm_mc(&format!("{options} --disassemble"), bytes).unwrap();
        assert_eq!(expected.len(), self.assembly.len(), "each line is one instruction");
        for (index, (made, wanted)) in made.iter().zip(&expected).enumerate() {
            assert_eq!(made, wanted, "after {:?}", &expected[index.saturating_sub(3)..index]);
        }
        assert_eq!(made.len(), expected.len());
    }
}

/// The instructions that it prints. Without the tool, the test is skipped, which in CI is a failure.
fn llvm_mc(options: &str, input: String) -> Option<Vec<String>> {
    let mut command = Command::new("llvm-mc");
    command.args(options.split(' '));
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let Ok(mut child) = command.spawn() else {
        assert!(std::env::var_os("CI").is_none(), "this test must run in CI: it needs llvm-mc");
        // The test harness would hide an `eprintln!`.
        std::io::stderr().write_all(b"\nSKIPPED an encoder: llvm-mc is not installed\n").unwrap();
        return None;
    };
    // It reads all of its input before it writes.
    child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!(String::from_utf8_lossy(&output.stderr), "");
    let text = String::from_utf8(output.stdout).unwrap();
    let lines = text.lines().map(|line| line.split("  ").next().unwrap().trim());
    Some(lines.filter(|line| !line.is_empty() && !line.starts_with('.')).map(Into::into).collect())
}

type Emit<'a, Machine> = &'a dyn Fn(&mut Text<Machine>);

/// Code is measured before it has a place, and before its labels are known.
fn assert_length_is_the_same_anywhere<Machine>()
where
    Text<Machine>: Assembler,
{
    let register = Text::<Machine>::SCRATCH[0];
    let equal = Condition::If(Relation::Equal);
    let lengths = |start: u32, address: u32, reach: u32| {
        let (mut out, number) = (Text::<Machine>::new(start, &mut [], reach), address as i32);
        let operations: [Emit<Machine>; 8] = [
            &|out| out.copy(register, number.into()),
            &|out| out.copy(register, Memory::at(address as usize & !7).into()),
            &|out| out.store(Memory::word(register, 0), number.into()),
            &|out| out.branch(equal, register.into(), 0.into(), address),
            &|out| out.jump(address),
            &|out| out.jump_to(number.into()),
            &|out| out.jump_to(Memory::word(register, number & !7).into()),
            &|out| out.call(address),
        ];
        operations.map(|operation| {
            operation(&mut out);
            out.length
        })
    };
    let addresses = [0x62_0000, 0x62_07fc, 0x62_0800, 0x62_fffc, 0x80_0000, 0xff_fffc, 0x2a3_4568];
    for &reach in Text::<Machine>::REACHES {
        for (start, address) in addresses.into_iter().flat_map(|a| addresses.map(|b| (a, b))) {
            let usual = lengths(HERE, HERE, reach);
            assert_eq!(lengths(start, address, reach), usual, "{address:#x} from {start:#x}");
        }
    }
}

#[test]
fn code_has_the_same_length_anywhere_in_the_region() {
    assert_length_is_the_same_anywhere::<super::aarch64::Aarch64>();
    assert_length_is_the_same_anywhere::<super::riscv64::Riscv64>();
    assert_length_is_the_same_anywhere::<super::x86_64::X86_64>();
}

/// `preserved` and `others` are all that the machine's `enter` lets code change, less the encoder's
/// own registers. A C function leaves the former as they are.
fn assert_roles<Machine: Assembler>(preserved: &[u8], others: &[u8]) {
    let (kept, lost) = Machine::SLOTS.split_at(Machine::PRESERVED_SLOTS);
    let kept = [kept, &[Machine::FRAME]].concat();
    let all = [&kept, lost, &Machine::SCRATCH, &[Machine::HEAP]].concat();
    assert!(kept.iter().all(|register| preserved.contains(&register.0)));
    for (index, register) in all.iter().enumerate() {
        assert!(preserved.contains(&register.0) || others.contains(&register.0), "{register:?}");
        assert!(!all[..index].contains(register), "{register:?} has two jobs");
    }
}
