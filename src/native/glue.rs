//! The way into machine code and out of it. It lies in the first page of the code region.

use super::assembler::{Assembler, Memory, Register, Source};
use super::{FRAME, HEAP, Machine, RESULT, SECOND, SPARE, adapters, encoders, write_code};
use crate::code::{Code, Cpu, Exit, Landings, Reg, address_of};
use crate::memory::WORD;
use crate::primitives::Runtime;
use crate::sys::regions;
use core::mem::offset_of;

/// The addresses that machine code needs.
#[derive(Clone, Copy, Default)]
pub struct Glue {
    entry: u32,
    /// A stub calls this.
    pub(super) trap: u32,
    /// For a call of anything but a fitting closure. The callee is in `RESULT`, and the count in `SECOND`.
    pub(super) call: u32,
    /// For `Exit::Overflow`.
    pub(super) overflow: u32,
    cpu: u32,
}

/// Overwrites `address` with a jump to the glue for `Exit::Stale`, which starts the code region.
///
/// # Safety
/// It must be where a call returns to, in code that will never run again.
unsafe fn make_stale(address: u32) {
    const LONGEST_JUMP: u32 = 8;
    let fill = |mut out: Machine| {
        out.jump_to(Source::Immediate(regions::code().start as i32));
        out
    };
    // SAFETY: a jump is no longer than the `Receive` that the caller vouches for.
    unsafe { write_code(address, LONGEST_JUMP, 0, fill) }
}

/// Copies each slot's machine register to the words from `place` on, or back.
fn copy_slots(out: &mut Machine, mut place: Memory, saves: bool) {
    for register in Machine::SLOTS {
        if saves {
            out.store(place, register.into());
        } else {
            out.copy(register, place.into());
        }
        place.offset += WORD as i32;
    }
}

impl Glue {
    /// Writes the glue, and has `code` use it. Gives `None` where machine code cannot run.
    ///
    /// # Safety
    /// Call this once, before any code is made. `cpu` and `rt` must not move afterwards.
    pub unsafe fn start(cpu: &Cpu, code: &mut Code, rt: &Runtime) -> Option<Self> {
        if !crate::sys::can_flush_instructions() {
            return None;
        }
        let mut glue = Self { cpu: address_of(cpu), ..Self::default() };
        let fill = |mut out| {
            code.landings = glue.write(&mut out, rt);
            out
        };
        // SAFETY: `Code` leaves that room alone.
        unsafe { write_code(regions::code().start as u32, Code::GLUE_BYTES, 0, fill) };
        Some(glue)
    }

    fn field(&self, offset: usize) -> Memory {
        Memory::at(self.cpu as usize + offset)
    }

    pub(super) fn stack_limit(&self) -> Memory {
        self.field(offset_of!(Cpu, limit))
    }

    fn write(&mut self, out: &mut Machine, rt: &Runtime) -> Landings {
        let heap_next = Memory::at(rt.heap.bump_addresses().0);
        let [frame, pc, value, count] = [
            offset_of!(Cpu, frame),
            offset_of!(Cpu, pc),
            offset_of!(Cpu, value),
            offset_of!(Cpu, count),
        ]
        .map(|offset| self.field(offset));
        let in_frame = Memory::word(FRAME, 0);
        let code = |exit: Exit| Source::Immediate(exit as i32);

        // `Exit::Stale` comes first, for `make_stale`. The other exits share its instructions.
        // At these exits the frame is a callee's, so its slots are all in machine registers.
        out.copy(SPARE, code(Exit::Stale));
        let save_slots = out.here();
        copy_slots(out, in_frame, true);
        out.store(value, RESULT.into());
        let leave = out.here();
        out.store(frame, FRAME.into());
        out.store(heap_next, HEAP.into());
        out.copy(RESULT, SPARE.into());
        out.leave();
        let exits = [Exit::Overflow, Exit::Compile, Exit::Finish, Exit::Bridge];
        let [overflow, uncompiled, finish, bridge] = exits.map(|exit| {
            let start = out.here();
            out.copy(SPARE, code(exit));
            out.jump(save_slots);
            start
        });
        self.overflow = overflow;

        let without_adapter = out.here();
        out.store(count, SECOND.into());
        out.copy(SPARE, code(Exit::Call));
        out.jump(save_slots);
        self.call = out.here();
        adapters::write_lookup(out, without_adapter);

        // A stub's call leaves the address of its site.
        self.trap = out.here();
        out.take_return_address(SECOND);
        out.store(pc, SECOND.into());
        copy_slots(out, Memory::at(regions::trapped_slots().start), true);
        out.copy(SPARE, code(Exit::Trap));
        out.jump(leave);

        // The way in, from `run`.
        self.entry = out.here();
        let restored: [(Register, Memory); 3] =
            [(FRAME, frame), (HEAP, heap_next), (RESULT, value)];
        restored.into_iter().for_each(|(register, place)| out.copy(register, place.into()));
        copy_slots(out, in_frame, false);
        out.jump_to(pc.into());
        Landings { uncompiled, finish, bridge, make_stale }
    }

    /// Runs from `cpu` until the next exit, and leaves all as the interpreter would,
    /// but for the slots that a trap's site calls `unsaved`.
    #[inline(always)]
    pub fn run(&self, cpu: &mut Cpu, code: &mut Code, rt: &mut Runtime) -> Exit {
        debug_assert!(address_of(cpu) == self.cpu);
        let state = [core::ptr::from_mut(cpu).cast(), core::ptr::from_mut(rt).cast()];
        // SAFETY: `pc` is an entry, a link or a site, and the glue leaves with an `Exit`.
        let exit = unsafe {
            core::mem::transmute::<usize, Exit>(encoders::enter(self.entry as usize, state))
        };
        if exit == Exit::Call {
            cpu.frame.set(Reg(cpu.count as u16), cpu.value);
            if let Some(primitive) = cpu.value.as_primitive() {
                adapters::offer(rt, code, primitive, cpu.count);
            }
        }
        exit
    }
}
