//! The disassembler and the verifier, which go by the fields that each opcode declares. A debug
//! build, as the tests use, verifies all the code that it emits.

use super::bytecode::Role;
use super::{Instruction, Listing};
use crate::sys::{STDERR, calls};
use core::fmt::{self, Write};

/// Which of the first 64 registers surely hold a value.
type Written = u64;

/// What is known of a label.
#[derive(Clone, Copy, Default)]
struct Target {
    is_placed: bool,
    /// On every jump to it so far.
    written: Option<Written>,
}

fn bit(index: usize) -> Written {
    1u64.checked_shl(index as u32).unwrap_or(0)
}

/// The registers below `count`.
fn below(count: usize) -> Written {
    bit(count).wrapping_sub(1)
}

/// The registers that `instruction` needs besides those that its fields name, and those that
/// keep their values.
fn frame_use(instruction: Instruction) -> (Written, Written) {
    if let Instruction::Call { is_last, link, count, .. }
    | Instruction::CallKnown { is_last, link, count, .. } = instruction
    {
        let (link, count) = (usize::from(link), usize::from(count));
        // A last call's frame is dead, but for its mark.
        let own = if is_last { 0 } else { below(link) };
        (own | below(link + 1 + count) & !below(link + 1), below(link))
    } else if let Instruction::CallPrimitive { link, count, .. } = instruction {
        let link = usize::from(link);
        (below(link + 1 + usize::from(count)) & !bit(link), below(link))
    } else if let Instruction::TailCall { count, .. } = instruction {
        (below(usize::from(count) + 1), !0)
    } else if let Instruction::TailCallKnown { count, .. } = instruction {
        (below(count.into()), !0)
    } else {
        (0, !0)
    }
}

/// The first fault, with the index of its instruction. `parameters` registers start with values.
fn fault(
    instructions: &[Instruction],
    parameters: usize,
    has_site: &dyn Fn(usize) -> bool,
    targets: &mut [Target],
) -> Option<(usize, &'static str)> {
    // Code that nothing reaches may read anything.
    let mut written = below(parameters);
    for (index, &(mut instruction)) in instructions.iter().enumerate() {
        let (mut reads, kept) = frame_use(instruction);
        let (mut writes, mut label) = (0, None);
        instruction.for_each_field(|role| match role {
            Role::Reads(register) => reads |= bit(register.index()),
            Role::Writes(register) => writes |= bit(register.index()),
            Role::Label(target) => label = Some(target.0 as usize),
            Role::Data => {}
        });
        if reads & !written != 0 {
            return Some((index, "reads a register that may hold no value"));
        } else if instruction.can_trap() != has_site(index) {
            return Some((index, "has a site if and only if it can trap"));
        }
        if let Some(target) = label.map(|label| &mut targets[label]) {
            let joined = written & target.written.unwrap_or(!0);
            if !matches!(instruction, Instruction::Place { .. }) {
                target.written = Some(joined);
            } else if core::mem::replace(&mut target.is_placed, true) {
                return Some((index, "places a label twice"));
            } else {
                written = joined;
            }
        }
        written = if instruction.ends_path() { !0 } else { written & kept | writes };
    }
    if targets.iter().any(|target| target.written.is_some() && !target.is_placed) {
        return Some((0, "jumps to a label that is never placed"));
    }
    (written != !0).then_some((instructions.len(), "runs off its end"))
}

fn disassemble(instructions: &[Instruction], out: &mut dyn Write) -> fmt::Result {
    let mut lines = instructions.iter().enumerate();
    lines.try_for_each(|(index, instruction)| writeln!(out, "{index:5}  {instruction:?}"))
}

struct StandardError;

impl Write for StandardError {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        calls::write_all(STDERR, text.as_bytes()).map_err(|_| fmt::Error)
    }
}

impl Listing<'_> {
    /// Panics, after showing the code, if that is unsound.
    pub fn verify(&mut self) {
        let mut targets = self.assumed.split();
        if self.labels.iter().any(|_| targets.push(Target::default()).is_none()) {
            return;
        }
        let has_site =
            |index| self.sites.binary_search_by_key(&index, |site| site.at as usize).is_ok();
        let parameters = self.procedure.registers_at_entry();
        if let Some((index, fault)) = fault(&self.instructions, parameters, &has_site, &mut targets)
        {
            let _ = disassemble(&self.instructions, &mut StandardError);
            let _ = writeln!(StandardError, "instruction {index} {fault}");
            panic!();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::code::{Dst, Label, Reg};
    use Instruction::{Car, Jump, JumpIfEq, Move, Place, Return};

    const R1: Reg = Reg(1);
    const END: Label = Label(0);

    fn check(instructions: &[Instruction], site: usize) -> Option<(usize, &'static str)> {
        fault(instructions, 1, &|index| index == site, &mut [Target::default()])
    }

    #[test]
    fn it_finds_each_kind_of_fault() {
        let skip = JumpIfEq { sense: true, left: Reg(0), right: Reg(0).into(), to: END };
        let (set, car) =
            (Move { dst: Dst(R1), value: Reg(0).into() }, Car { dst: Dst(R1), pair: R1 });
        let (end, leave) = (Place { label: END }, Return { value: R1.into() });
        assert_eq!(check(&[set, skip, car, end, leave], 2), None);
        for (instructions, index, complaint) in [
            (&[skip, set, end, leave][..], 3, "may hold no value"),
            (&[set, car, leave], 1, "site"),
            (&[set, end, end, leave], 2, "twice"),
            (&[Jump { to: END }], 0, "never placed"),
            (&[set], 1, "off its end"),
        ] {
            let (found, text) = check(instructions, usize::MAX).unwrap();
            assert!(found == index && text.contains(complaint), "{found} {text}");
        }
    }

    #[test]
    fn the_disassembler_names_each_field() {
        let mut text = String::new();
        disassemble(&[Car { dst: Dst(R1), pair: Reg(0) }], &mut text).unwrap();
        assert_eq!(text, "    0  Car { dst: Dst(Reg(1)), pair: Reg(0) }\n");
    }
}
