//! One template for each opcode, and the passes that lay them out.
//!
//! A pass needs what only the pass before it can know: the offsets of later labels, and the state
//! in which jumps arrive. So passes only measure until one changes nothing, and then the same pass
//! is made again, to write.

mod arithmetic;
mod branches;
mod calls;
mod labels;
mod objects;
mod slots;
mod state;

use super::assembler::{Assembler, Condition, Memory, Operation, Register, Relation};
use super::{FRAME, Glue, HEAP, Machine, RESULT, write_code};
use crate::code::{Chunk, Code, Instruction, Label, Listing, Operand, Reg, Site, Trap, address_of};
use crate::error::{Message, Result};
use crate::memory::{Kind, Tag, Value, WORD, WorkStack};
use crate::primitives::Runtime;
use crate::sys::regions;
use labels::Junction;
use state::{State, Type, slots_below};

/// A longer procedure is interpreted: the stack might lack the room to translate it.
pub const MAX_INSTRUCTIONS: usize = 50_000;

/// Where an instruction goes to trap.
#[derive(Clone, Copy)]
struct Stub {
    label: Label,
    /// Its index in `Translator::sites`.
    site: u32,
    unsaved: state::Slots,
    /// The address where the code goes on, if the VM lets it.
    resume: u32,
}

/// The fields that are used most come first, where they take the fewest bytes to reach.
#[repr(C)]
struct Translator<'a, 'w> {
    out: Machine,
    rt: &'a Runtime,
    /// The index of the instruction after the current one.
    next: usize,
    /// How many of `sites` lie behind.
    passed_sites: u32,
    /// The current instruction's, once it has one.
    stub: Option<Stub>,
    /// A slot that has no machine register, the register that it was stored from, and the text's
    /// length then. If that is still the end of the text, the slot need not be read back.
    just_stored: Option<(Reg, Register, u32)>,
    label_count: u32,
    /// The link of the current call.
    returns_to: Label,
    /// How many passes have measured. The pass that writes does not count, so that it decides as
    /// the last of those did.
    passes: u32,
    is_reachable: bool,
    has_changed: bool,
    is_out_of_room: bool,
    state: State,
    /// Where a procedure goes to leave by `Exit::Call` and `Exit::Overflow`, once it needs to.
    exits: [Option<Label>; 2],
    glue: &'a Glue,
    /// Its sites are those of the machine code, and `sites` those of the bytecode.
    listing: Listing<'w>,
    sites: WorkStack<'w, Site>,
    /// One for each of the bytecode's labels.
    junctions: WorkStack<'w, Junction>,
    /// Where each label is: first the bytecode's, and then those that templates make.
    offsets: WorkStack<'w, u32>,
    stubs: WorkStack<'w, Stub>,
}

/// Makes a chunk of machine code, and puts it into use.
pub fn translate(
    glue: &Glue,
    rt: &mut Runtime,
    code: &mut Code,
    mut listing: Listing,
) -> Result<&'static Chunk> {
    let room = &mut listing.instructions;
    let (junctions, sites, stubs, offsets) =
        (room.split(), room.split(), room.split(), room.split());
    let mut translator = Translator {
        out: Machine::new(regions::code().start as u32, &mut [], 0),
        rt,
        glue,
        sites: core::mem::replace(&mut listing.sites, sites),
        listing,
        passed_sites: 0,
        next: 0,
        state: State::new(0, 0),
        is_reachable: true,
        junctions,
        offsets,
        just_stored: None,
        label_count: 0,
        stubs,
        stub: None,
        exits: [None; 2],
        returns_to: Label(0),
        passes: 0,
        has_changed: false,
        is_out_of_room: false,
    };
    translator.measure().ok_or(Message::NoRoomToCompile)?;
    let (length, reach) = (translator.out.length, translator.out.reach);
    let chunk = code.add_chunk(&translator.listing, 0)?;
    let start = code.add_machine_code(chunk, length as usize)?;
    let fill = |out| {
        let measuring = core::mem::replace(&mut translator.out, out);
        translator.pass();
        debug_assert!(!translator.has_changed && translator.out.length == length);
        core::mem::replace(&mut translator.out, measuring)
    };
    // SAFETY: the room was just given out.
    unsafe { write_code(start, length, reach, fill) };
    let listing = translator.listing;
    code.publish(&mut rt.symbols, chunk, &listing, start);
    Ok(chunk)
}

impl Translator<'_, '_> {
    fn measure(&mut self) -> Option<()> {
        for _ in 0..self.listing.labels.len() {
            self.junctions.push(Junction::default())?;
            self.offsets.push(0)?;
        }
        for &reach in Machine::REACHES {
            self.out.reach = reach;
            self.has_changed = true;
            while self.has_changed && !self.is_out_of_room {
                self.passes += 1;
                self.pass();
            }
            if self.out.length <= reach {
                break;
            }
        }
        (!self.is_out_of_room).then_some(())
    }

    /// Remembers a push that failed, which ends the translation after this pass.
    fn check_room(&mut self, pushed: Option<()>) {
        self.is_out_of_room |= pushed.is_none();
    }

    fn pass(&mut self) {
        (self.out.length, self.next, self.passed_sites) = (0, 0, 0);
        (self.label_count, self.exits) = (self.listing.labels.len() as u32, [None; 2]);
        (self.has_changed, self.is_reachable) = (false, true);
        self.just_stored = None;
        self.stubs.truncate(0);
        self.listing.sites.truncate(0);
        self.junctions.iter_mut().for_each(Junction::begin_pass);
        let procedure = self.listing.procedure;
        let count = procedure.registers_at_entry();
        self.state = State::new(slots_below(count), 0);

        while self.next < self.listing.instructions.len() {
            let has_site = self.sites.get(self.passed_sites as usize).map(|site| site.at as usize)
                == Some(self.next);
            let instruction = self.next_instruction();
            self.instruction(instruction);
            if let Some(mut stub) = self.stub.take() {
                if stub.resume == 0 {
                    stub.resume = self.out.here();
                }
                let pushed = self.stubs.push(stub);
                self.check_room(pushed);
            }
            self.passed_sites += u32::from(has_site);
            if instruction.ends_path() {
                self.end_path();
            }
        }
        self.cold_code();
    }

    fn next_instruction(&mut self) -> Instruction {
        self.next += 1;
        self.listing.instructions[self.next - 1]
    }

    /// Notes that control does not fall into the next instruction. If no jump goes there either,
    /// this is a resumption, which is entered at a `Receive`.
    fn end_path(&mut self) {
        (self.state, self.is_reachable) = (State::new(0, slots_below(usize::MAX)), false);
    }

    /// Where the current instruction goes to trap. It must not have changed any slot yet.
    fn trap(&mut self) -> Label {
        let label = self.stub.map_or_else(|| self.new_label(), |stub| stub.label);
        let (site, unsaved) = (self.passed_sites, self.state.unsaved());
        self.stub = Some(Stub { label, site, unsaved, resume: 0 });
        label
    }

    /// After the traps so far, the code goes on at `address` and not after the instruction.
    fn resume_at(&mut self, address: u32) {
        if let Some(stub) = &mut self.stub {
            stub.resume = address;
        }
    }

    /// Gives the bytecode's site with this index the current address.
    fn add_site(&mut self, index: u32, unsaved: state::Slots) {
        let site = Site { at: self.out.here(), unsaved, ..self.sites[index as usize].clone() };
        let pushed = self.listing.sites.push(site);
        self.check_room(pushed);
    }

    /// The stubs, and the jumps to the glue, after the body.
    fn cold_code(&mut self) {
        for index in 0..self.stubs.len() {
            let Stub { label, site, unsaved, resume } = self.stubs[index];
            self.place(label);
            if let Trap::Room { words } = self.sites[site as usize].trap.get() {
                self.out.compute_with(Operation::Subtract, HEAP, HEAP, words as i32 * WORD as i32);
            }
            self.out.call(self.glue.trap);
            self.add_site(site, unsaved);
            self.out.jump(resume);
        }
        for (exit, glue) in self.exits.into_iter().zip([self.glue.call, self.glue.overflow]) {
            if let Some(label) = exit {
                self.place(label);
                self.out.jump_to((glue as i32).into());
            }
        }
    }

    fn instruction(&mut self, instruction: Instruction) {
        use Instruction::*;
        match instruction {
            Place { label } => self.place_junction(label),
            Jump { to } => {
                self.arrive(to);
                self.jump(to);
            }
            JumpIfEq { sense, left, right, to } => {
                self.compare(Condition::new(Relation::Equal, sense), left, right, to);
            }
            JumpIfLess { sense, left, right, to } => {
                self.compare_ordered(Condition::new(Relation::Less, sense), left, right, to);
            }
            JumpIfGreater { sense, left, right, to } => {
                self.compare_ordered(Condition::new(Relation::Greater, sense), left, right, to);
            }
            JumpIfKind { sense, value, kind, to } => {
                self.jump_on_type(sense, value, Type::of_kind(kind), to)
            }
            JumpIfRecord { sense, value, record_type, to } => {
                self.jump_on_type(sense, value, Type::of_records(record_type), to);
            }
            Split { pair, car, cdr, otherwise } => {
                self.jump_on_type(false, pair, Type::PAIR, otherwise);
                self.split(pair, car, cdr);
            }
            Switch { key, lowest, count } => self.switch(key, lowest, count),

            Move { dst, value } => self.assign(dst, value),
            Pass { dst, value } => self.pass_argument(dst, value),
            LoadWide { dst, low, high } => {
                let number = i64::from(high) << u32::BITS | i64::from(low);
                let to = self.destination(dst);
                self.out.copy_wide(to, number);
                // Only a fixnum can be so wide.
                self.define(dst, to, Type::FIXNUM);
            }
            GetGlobal { dst, name } => self.fetch(dst, self.global(name)),
            SetGlobal { name, value } => self.store(self.global(name), value),
            Check { value } => {
                let value = self.register(value, RESULT);
                self.trap_if(
                    Condition::If(Relation::Equal),
                    value.into(),
                    immediate(Value::UNBOUND),
                );
            }
            Fail {} => {
                let stub = self.trap();
                self.jump(stub);
            }
            GetCell { dst, env, index } => {
                let env = self.register(env, RESULT);
                self.fetch(dst, objects::word_of_pair(env, index));
            }
            SetCell { env, index, value } => {
                let env = self.register(env, RESULT);
                self.store(objects::word_of_pair(env, index), value);
            }
            SkipCells { dst, env, count } => self.skip_cells(dst, env, count),

            Cons { dst, car, cdr } => self.cons(dst, car, cdr),
            Build { tag, dst, words } => self.build(tag, dst, words),

            Call { is_last, link, count, callee } => self.call(is_last, link, count, callee),
            CallKnown { is_last, link, count, procedure } => {
                self.push_frame(is_last, link, count);
                self.enter(procedure.get());
            }
            Receive { dst, link } => self.receive(dst, link),
            CallPrimitive { dst, link, count, primitive } => {
                self.call_primitive(dst, link, count, primitive);
            }
            TailCall { leaves_prelude, count } => self.tail_call(leaves_prelude, count),
            ReturningFrame { dst } => {
                self.out.copy(RESULT, FRAME.into());
                self.move_to_returning_frame(RESULT);
                self.define(dst, RESULT, Type::UNKNOWN);
            }
            TailCallKnown { count, procedure } => {
                self.load_slots(slots_below(count.into()));
                self.enter(procedure.get());
            }
            Return { value } => self.return_value(value),

            Add { dst, left, right } => self.compute(Operation::Add, dst, left, right),
            Subtract { dst, left, right } => self.compute(Operation::Subtract, dst, left, right),
            Multiply { dst, left, right } => self.compute(Operation::Multiply, dst, left, right),
            BitAnd { dst, left, right } => self.compute(Operation::And, dst, left, right),
            BitOr { dst, left, right } => self.compute(Operation::Or, dst, left, right),
            BitXor { dst, left, right } => self.compute(Operation::Xor, dst, left, right),
            Quotient { dst, left, right } => self.divide(Operation::Quotient, dst, left, right),
            Remainder { dst, left, right } => self.divide(Operation::Remainder, dst, left, right),
            Shift { dst, left, right } => self.shift(dst, left, right),
            Min { dst, left, right } => self.min_or_max(Relation::Less, dst, left, right),
            Max { dst, left, right } => self.min_or_max(Relation::Greater, dst, left, right),

            Car { dst, pair } | Cdr { dst, pair } => {
                let place = self.car_or_cdr(pair, matches!(instruction, Cdr { .. }));
                self.fetch(dst, place);
            }
            SetCar { pair, value } | SetCdr { pair, value } => {
                let place = self.car_or_cdr(pair, matches!(instruction, SetCdr { .. }));
                self.store(place, value);
            }
            Length { kind, dst, object } => self.length(kind, dst, object),
            StringLength { dst, string } => self.string_length(dst, string),
            ItemRef { kind, dst, object, index } => {
                let place = self.item(kind, object, index);
                self.fetch(dst, place);
            }
            VectorSet { vector, index, value } => {
                let place = self.item(Kind::Vector, vector, index);
                self.store(place, value);
            }
            ByteRef { dst, bytes, index } => self.byte_ref(dst, bytes, index),
            ByteSet { is_string, bytes, index, value } => {
                self.byte_set(is_string, bytes, index, value)
            }
            RecordRef { dst, record, field, record_type } => {
                let place = self.field(record, record_type, field);
                self.fetch(dst, place);
            }
            RecordSet { record, field, value, record_type } => {
                let place = self.field(record, record_type, field);
                self.store(place, Operand::from(value));
            }

            Word { .. } | WordOfPair { .. } | WideWord { .. } => unreachable!(),
            Compile {} | Stale {} | Finish {} => unreachable!(),
        }
    }

    fn global(&self, name: crate::memory::Symbol) -> Memory {
        Memory::at(address_of(&self.rt.symbols[name].value) as usize)
    }
}

/// For a value that fits in 32 bits.
fn immediate(value: Value) -> super::assembler::Source {
    (value.raw() as i32).into()
}

const TAG_BITS: i32 = Tag::BITS as i32;
const TAG_MASK: i32 = Tag::MASK as i32;
const WORD_BYTES: i32 = WORD as i32;
