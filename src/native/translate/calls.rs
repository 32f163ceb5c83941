//! Calls and returns. The contract in `native` says who does what.

use super::objects::word_of_object;
use super::slots::{in_frame, own_register};
use super::state::{State, Type, slots_below};
use super::{Translator, WORD_BYTES, immediate};
use crate::code::{Constant, Dst, Frame, Instruction, Label, Operand, Procedure, Reg, address_of};
use crate::memory::{Closure, Primitive, Tag, Value};
use crate::native::assembler::{Assembler, Condition, Memory, Operation, Register, Relation};
use crate::native::assembler::{SLOT_COUNT, Source, Width};
use crate::native::{FRAME, HEAP, Machine, RESULT, SECOND, SPARE};
use crate::primitives::Runtime;
use core::mem::offset_of;

/// Once a frame has looked at the stack's limit, its calls with a link below this need not. The
/// stack has far more room than that past its limit.
const UNCHECKED_LINKS: u16 = 64;

/// Which words of a closure these are.
const BODY: u32 = 2;
const ENV: u32 = 3;

/// Indexes of `Translator::exits`.
const CALL: usize = 0;
const OVERFLOW: usize = 1;

fn frame_bytes(link: u16) -> Source {
    ((i32::from(link) + 1) * WORD_BYTES).into()
}

/// As a primitive's `Function`, for the procedure of a record type.
unsafe extern "C" fn call_record_procedure(
    rt: &mut Runtime,
    first: *const Value,
    count: usize,
    procedure: Primitive,
) -> Value {
    // SAFETY: machine code has put `count` values there.
    let arguments = unsafe { core::slice::from_raw_parts(first, count) };
    rt.call(procedure, arguments).unwrap_or(Value::FAILED)
}

impl Translator<'_, '_> {
    fn exit(&mut self, which: usize) -> Label {
        let label = self.exits[which].unwrap_or_else(|| self.new_label());
        *self.exits[which].insert(label)
    }

    /// Does nothing for an argument that goes in a machine register: `move_arguments` puts it there.
    pub(super) fn pass_argument(&mut self, dst: Dst, value: Operand) {
        // Arguments are passed from the last, so the call is near those that come first.
        let near = self.listing.instructions.iter().skip(self.next).take(SLOT_COUNT);
        if let Some(&(Instruction::Call { link, .. } | Instruction::CallKnown { link, .. })) =
            near.into_iter().find(|later| !matches!(later, Instruction::Pass { .. }))
            && dst.0.index() <= usize::from(link) + SLOT_COUNT
        {
            return;
        }
        self.assign(dst, value);
    }

    /// Puts the first arguments of the current call in the slots' registers, all at once.
    fn move_arguments(&mut self, first: Reg, count: usize) {
        let mut sources = [Source::Immediate(0); SLOT_COUNT];
        let sources = &mut sources[..count.min(SLOT_COUNT)];
        for (index, source) in sources.iter_mut().enumerate() {
            *source = self.source(first.plus(index).into());
        }
        for &earlier in self.listing.instructions[..self.next - 1].iter().rev() {
            let Instruction::Pass { dst, value } = earlier else { break };
            if let Some(source) = sources.get_mut(dst.0.index() - first.index()) {
                *source = self.source(value);
            }
        }
        let mut is_stuck = false;
        while let Some(waiting) =
            (0..sources.len()).find(|&at| sources[at] != Machine::SLOTS[at].into())
        {
            if is_stuck {
                // The moves that are left go round in a ring.
                let held = sources[waiting];
                self.out.copy(SPARE, held);
                sources
                    .iter_mut()
                    .filter(|source| **source == held)
                    .for_each(|source| *source = SPARE.into());
            }
            is_stuck = true;
            for (index, &target) in Machine::SLOTS.iter().enumerate().take(sources.len()) {
                if !sources.contains(&target.into()) {
                    self.out.copy(target, core::mem::replace(&mut sources[index], target.into()));
                    is_stuck = false;
                }
            }
        }
    }

    /// Starts the frame of a call, and leaves `RESULT` as it is.
    pub(super) fn push_frame(&mut self, is_last: bool, link: u16, count: u16) {
        self.save_slots(slots_below(link.into()));
        self.move_arguments(Reg(link).plus(1), count.into());
        if is_last {
            self.out.store(in_frame(usize::from(link) - 1), immediate(Frame::tail_mark(link)));
        }
        self.returns_to = self.new_label();
        self.out.store(in_frame(link.into()), (self.address(self.returns_to) as i32).into());
        self.out.compute(Operation::Add, FRAME, FRAME, frame_bytes(link));
        if !self.state.is_stack_checked || link >= UNCHECKED_LINKS {
            let (limit, overflow) = (self.glue.stack_limit(), self.exit(OVERFLOW));
            self.branch(Condition::If(Relation::Above), FRAME.into(), limit.into(), overflow);
        }
        self.state.is_stack_checked = true;
    }

    pub(super) fn enter(&mut self, procedure: &Procedure) {
        if core::ptr::eq(procedure, self.listing.procedure) && !self.listing.is_resumption {
            return self.out.jump(self.out.start);
        }
        self.out.copy(RESULT, immediate(procedure.id()));
        self.enter_found();
    }

    /// `RESULT` holds the procedure's `id`.
    fn enter_found(&mut self) {
        self.out.jump_to(Memory::word(RESULT, offset_of!(Procedure, entry) as i32).into());
    }

    /// Goes on only if the lower `width` of the header of `callee` says that it is a closure with
    /// `count` parameters. See `Closure::taking`.
    fn check_closure(&mut self, callee: Register, count: u16, width: Width, otherwise: Label) {
        let header = word_of_object(callee, 0).with_width(width);
        let expected = Closure::header(Some(count), false) as i32;
        self.branch_on_tag(false, callee, Tag::Object as u8, otherwise);
        self.branch(Condition::Unless(Relation::Equal), header.into(), expected.into(), otherwise);
    }

    fn enter_closure(&mut self, callee: Register, count: u16) {
        self.out.copy(SECOND, callee.into());
        self.out.copy(RESULT, word_of_object(callee, BODY).into());
        let env = own_register(Reg(count)).unwrap_or(SPARE);
        self.out.copy(env, word_of_object(SECOND, ENV).into());
        if env == SPARE {
            self.out.store(in_frame(count.into()), SPARE.into());
        }
        self.enter_found();
    }

    pub(super) fn call(&mut self, is_last: bool, link: u16, count: u16, callee: Operand) {
        self.out.copy(RESULT, self.source(callee));
        self.push_frame(is_last, link, count);
        self.out.copy(SECOND, i32::from(count).into());
        let otherwise = self.exit(CALL);
        self.check_closure(RESULT, count, Width::Half, otherwise);
        self.enter_closure(RESULT, count);
    }

    pub(super) fn tail_call(&mut self, leaves_prelude: bool, count: u16) {
        self.load_slots(slots_below(count.into()));
        let (callee, otherwise) = (self.register(Reg(count), RESULT), self.new_label());
        self.check_closure(callee, count, Width::Word, otherwise);
        if leaves_prelude {
            // The prelude passes few arguments, so none lies in the frame that is left.
            assert!(usize::from(count) <= SLOT_COUNT);
            self.move_to_returning_frame(FRAME);
        }
        self.enter_closure(callee, count);
        self.place(otherwise);
    }

    /// Does as `Frame::returning`, to the frame that `frame` holds. It changes `SECOND` and `SPARE`.
    pub(super) fn move_to_returning_frame(&mut self, frame: Register) {
        let (again, done, least_mark) = (self.out.here(), self.new_label(), Frame::tail_mark(0));
        self.out.copy(SECOND, Memory::word(frame, -2 * WORD_BYTES).into());
        self.out.compute_with(Operation::And, SPARE, SECOND, !Frame::MARK_LINK as i32);
        self.branch(Condition::Unless(Relation::Equal), SPARE.into(), immediate(least_mark), done);
        // A mark is its link in bytes, and the tag.
        self.out.compute_with(Operation::Add, SECOND, SECOND, WORD_BYTES - least_mark.raw() as i32);
        self.out.compute(Operation::Subtract, frame, frame, SECOND.into());
        self.out.jump(again);
        self.place(done);
    }

    pub(super) fn receive(&mut self, dst: Dst, link: u16) {
        self.place(self.returns_to);
        self.add_site(self.passed_sites, 0);
        self.out.compute(Operation::Subtract, FRAME, FRAME, frame_bytes(link));
        if self.listing.is_resumption {
            // The frame may come from other code, which proved other things.
            (self.state, self.is_reachable) = (State::new(0, 0), true);
        }
        self.state.drop_from(link.into());
        (self.state.in_register, self.state.in_frame) = (0, slots_below(link.into()));
        self.define(dst, RESULT, Type::UNKNOWN);
    }

    pub(super) fn return_value(&mut self, value: Operand) {
        self.out.copy(RESULT, self.source(value));
        self.out.jump_to(Memory::word(FRAME, -WORD_BYTES).into());
    }

    pub(super) fn call_primitive(&mut self, dst: Dst, link: u16, count: u16, constant: Constant) {
        let Some(primitive) = constant.value().as_primitive() else { unreachable!() };
        let (first, count) = (usize::from(link) + 1, usize::from(count));
        let declaration = self.rt.declaration(primitive);
        let kept = slots_below(Machine::PRESERVED_SLOTS.min(link.into()));
        self.save_slots(slots_below(first + count) & !kept);
        for index in 0..count {
            if let Some(kind) =
                declaration.and_then(|declaration| declaration.signature.kind_of(index))
            {
                self.checked(Reg(link).plus(1 + index), Type(kind.into()), RESULT);
            }
        }
        self.state.drop_from(link.into());
        self.state.in_register &= kept;

        let [rt, arguments, argument_count, itself] = Machine::ARGUMENTS;
        let heap_next = Memory::at(self.rt.heap.bump_addresses().0);
        self.out.store(heap_next, HEAP.into());
        self.out.compute_with(Operation::Add, RESULT, FRAME, in_frame(first + count).offset);
        self.out.store(Memory::at(address_of(&self.rt.stack.top) as usize), RESULT.into());
        self.out.copy(rt, (address_of(self.rt) as i32).into());
        self.out.compute_with(Operation::Add, arguments, FRAME, in_frame(first).offset);
        self.out.copy(argument_count, (count as i32).into());
        let function = match declaration {
            Some(declaration) => declaration.function as usize,
            None => {
                self.out.copy(itself, constant.raw().into());
                call_record_procedure as *const () as usize
            }
        };
        self.out.call(function as u32);
        self.out.copy(HEAP, heap_next.into());
        self.trap_if(Condition::If(Relation::Equal), RESULT.into(), immediate(Value::FAILED));
        self.define(dst, RESULT, Type::UNKNOWN);
    }
}
