//! The interpreter. `code::bytecode` says what each opcode does, and this is its definition: the
//! native back end must agree with it.
//!
//! All here is inlined into `dispatch`, since the rest of the program is built for size.

use super::Vm;
use crate::code::address_of;
use crate::code::{
    Constant, Dst, Exit, Frame, Instruction, Label, Landings, Operand, Procedure, Reg,
};
use crate::memory::{Bytes, Closure, Kind, Pair, Record, Slot, Tag, Value, WORD, shift};
use crate::sys::opaque;

/// An instruction that belongs to no chunk.
struct Landing(Instruction);

// SAFETY: these instructions have no fields.
unsafe impl Sync for Landing {}

static FINISH: Landing = Landing(Instruction::Finish {});
static COMPILE: Landing = Landing(Instruction::Compile {});

pub fn landings() -> Landings {
    Landings {
        uncompiled: address_of(&COMPILE.0),
        finish: address_of(&FINISH.0),
        #[cfg(feature = "native")]
        bridge: bridge(),
        #[cfg(feature = "native")]
        make_stale: |_| unreachable!(),
    }
}

/// The link by which bytecode returns to machine code.
#[cfg(feature = "native")]
pub fn bridge() -> u32 {
    static BRIDGE: Landing = Landing(Instruction::Finish {});
    address_of(&BRIDGE.0)
}

/// Where the code is. The compiler keeps it in machine registers, unlike `Cpu`.
pub(super) struct Interpreter<'a> {
    pub vm: &'a mut Vm,
    pub pc: *const Instruction,
    pub frame: Frame,
}

/// `Exit::Trap` means that the instruction has had no effect.
type Step<T = ()> = Result<T, Exit>;

#[inline(always)]
fn or_trap<T>(checked: Option<T>) -> Step<T> {
    match checked {
        Some(passed) => Ok(passed),
        None => Err(Exit::Trap),
    }
}

/// A value from a word that the emitter or fixnum arithmetic made.
#[inline(always)]
fn word(raw: i64) -> Value {
    // SAFETY: an operand holds a whole value, and sums and products of fixnums have their tag.
    unsafe { Value::from_raw(raw) }
}

#[inline(always)]
fn wide(low: u32, high: u32) -> Value {
    word(i64::from(high) << u32::BITS | i64::from(low))
}

/// A fixnum's number; anything else, and a negative one, comes out too large for any index.
#[inline(always)]
fn as_index(value: Value) -> usize {
    (value.raw() as usize).rotate_right(Tag::BITS)
}

/// Of raw fixnums: the quotient, which is a plain number, and the remainder.
#[inline(always)]
fn divide((dividend, divisor): (i64, i64)) -> Step<(i64, i64)> {
    // SAFETY: a raw fixnum is a multiple of 8.
    unsafe { core::hint::assert_unchecked(divisor != -1) };
    if divisor == 0 { Err(Exit::Trap) } else { Ok((dividend / divisor, dividend % divisor)) }
}

#[inline(always)]
fn cell_word(env: Value, index: u32) -> &'static Slot {
    // SAFETY: the emitter knows the shape of each environment, which no program can reach.
    unsafe { &*((env.raw() as usize - Tag::Pair as usize) as *const Slot).add(index as usize) }
}

impl Interpreter<'_> {
    #[inline(always)]
    pub fn instruction(&self) -> &'static Instruction {
        // SAFETY: every path through a chunk ends in a jump, a return or a trap.
        unsafe { &*self.pc }
    }

    #[inline(always)]
    fn next(&mut self) -> Step {
        self.pc = self.pc.wrapping_add(1);
        Ok(())
    }

    #[inline(always)]
    fn go_to(&mut self, address: usize) -> Step {
        self.pc = address as *const _;
        Ok(())
    }

    #[inline(always)]
    fn jump_if(&mut self, is_taken: bool, to: Label) -> Step {
        if is_taken {
            // A conditional move would make the next fetch wait for the comparison.
            opaque();
            return self.go_to(to.0 as usize);
        }
        self.next()
    }

    #[inline(always)]
    fn put(&mut self, dst: Dst, value: Value) -> Step {
        self.frame.set(dst.0, value);
        self.next()
    }

    #[inline(always)]
    fn store(&mut self, slot: &Slot, value: Operand) -> Step {
        slot.set(self.frame.operand(value));
        self.next()
    }

    /// The raw words of two fixnums.
    #[inline(always)]
    fn fixnums(&self, left: Reg, right: Operand) -> Step<(i64, i64)> {
        let (left, right) = (self.frame.get(left).raw(), self.frame.operand(right).raw());
        if (left | right) as u64 & Tag::MASK == 0 { Ok((left, right)) } else { Err(Exit::Trap) }
    }

    #[inline(always)]
    fn compute(
        &mut self,
        dst: Dst,
        left: Reg,
        right: Operand,
        raw: impl Fn(i64, i64) -> i64,
    ) -> Step {
        let (left, right) = self.fixnums(left, right)?;
        self.put(dst, word(raw(left, right)))
    }

    /// The raw words of two values that may be compared.
    #[inline(always)]
    fn ordered(&self, left: Reg, right: Operand) -> Step<(i64, i64)> {
        let (left, right) = (self.frame.get(left), self.frame.operand(right));
        let are_fixnums = (left.raw() | right.raw()) as u64 & Tag::MASK == 0;
        if are_fixnums || left.is_ordered() && right.is_ordered() {
            Ok((left.raw(), right.raw()))
        } else {
            Err(Exit::Trap)
        }
    }

    #[inline(always)]
    fn pair(&self, pair: Reg) -> Step<Pair> {
        or_trap(self.frame.get(pair).as_pair())
    }

    #[inline(always)]
    fn bytes(&self, bytes: Reg) -> Step<Bytes> {
        or_trap(self.frame.get(bytes).as_bytes())
    }

    #[inline(always)]
    fn item(&self, kind: Kind, object: Reg, index: Operand) -> Step<&'static Slot> {
        let items = or_trap(self.frame.get(object).items_of_kind(kind))?;
        or_trap(items.get(as_index(self.frame.operand(index))))
    }

    #[inline(always)]
    fn field(&self, record: Reg, record_type: Constant, field: u16) -> Step<&'static Slot> {
        let record = or_trap(Record::of_type(self.frame.get(record), record_type.value()))?;
        // SAFETY: the emitter took the index from this very type.
        Ok(unsafe { record.fields().get_unchecked(usize::from(field)) })
    }

    /// The address of new words, every one of which the caller must fill.
    #[inline(always)]
    fn allocate(&mut self, words: usize) -> Step<*mut Value> {
        Ok(or_trap(self.vm.rt.heap.bump(words))?.address() as *mut Value)
    }

    #[inline(always)]
    fn build(&mut self, tag: Tag, dst: Dst, words: usize) -> Step {
        let start = self.allocate(words)?;
        for index in 0..words {
            self.pc = self.pc.wrapping_add(1);
            let value = if let Instruction::Word { value } = *self.instruction() {
                self.frame.operand(value)
            } else if let Instruction::WordOfPair { index } = *self.instruction() {
                word((start as usize + index as usize * WORD + Tag::Pair as usize) as i64)
            } else if let Instruction::WideWord { low, high } = *self.instruction() {
                wide(low, high)
            } else {
                unreachable!()
            };
            // SAFETY: it is one of the new words.
            unsafe { start.add(index).write(value) };
        }
        self.put(dst, word(start as i64 + tag as i64))
    }

    /// Starts the frame of a call, which returns to the next instruction.
    #[inline(always)]
    fn push_frame(&mut self, is_last: bool, link: u16) -> Step {
        if is_last {
            self.frame.set(Reg(link.wrapping_sub(1)), Frame::tail_mark(link));
        }
        // SAFETY: it is compared with the limit right below.
        self.frame = unsafe { self.frame.above(link.into()) };
        self.frame.set_link(self.pc.wrapping_add(1) as u32);
        if self.frame > self.vm.cpu.limit { Err(Exit::Overflow) } else { Ok(()) }
    }

    #[inline(always)]
    fn enter(&mut self, procedure: &'static Procedure) -> Step {
        self.vm.cpu.value = procedure.id();
        self.go_to(procedure.entry.get())
    }

    #[inline(always)]
    fn enter_closure(&mut self, closure: Closure, count: u16) -> Step {
        self.frame.set(Reg(count), closure.env());
        self.enter(Procedure::of(closure))
    }

    #[inline(always)]
    fn receive(&mut self, dst: Dst, link: u16, result: Value) -> Step {
        // SAFETY: the call before this instruction made the frame.
        self.frame = unsafe { self.frame.below(link.into()) };
        self.put(dst, result)
    }

    #[inline(always)]
    fn call_primitive(&mut self, link: u16, count: u16, primitive: Constant) -> Step<Value> {
        let (first, count) = (self.frame.address(usize::from(link) + 1), usize::from(count));
        self.vm.rt.stack.top = first.wrapping_add(count);
        // SAFETY: the constant is a primitive, and the arguments were just put there.
        let result = unsafe {
            let primitive = primitive.value().as_primitive().unwrap_unchecked();
            self.vm.rt.call(primitive, core::slice::from_raw_parts(first, count))
        };
        or_trap(result.ok())
    }

    #[inline(always)]
    pub fn step(&mut self) -> Step {
        use Instruction::*;
        let frame = self.frame;
        match *self.instruction() {
            Jump { to } => self.go_to(to.0 as usize),
            JumpIfEq { sense, left, right, to } => {
                self.jump_if((frame.get(left) == frame.operand(right)) == sense, to)
            }
            JumpIfLess { sense, left, right, to } => {
                let (left, right) = self.ordered(left, right)?;
                self.jump_if((left < right) == sense, to)
            }
            JumpIfGreater { sense, left, right, to } => {
                let (left, right) = self.ordered(left, right)?;
                self.jump_if((left > right) == sense, to)
            }
            JumpIfKind { sense, value, kind, to } => {
                self.jump_if((frame.get(value).kind() == kind as u8) == sense, to)
            }
            JumpIfRecord { sense, value, record_type, to } => {
                let is_record = Record::of_type(frame.get(value), record_type.value()).is_some();
                self.jump_if(is_record == sense, to)
            }
            Split { pair, car, cdr, otherwise } => {
                let Ok(pair) = self.pair(pair) else { return self.go_to(otherwise.0 as usize) };
                frame.set(car.0, pair.car());
                self.put(cdr, pair.cdr())
            }
            Switch { key, lowest, count } => {
                let entry = as_index(word(frame.get(key).raw().wrapping_sub(lowest.raw().into())));
                self.pc = self.pc.wrapping_add(entry.min(count as usize));
                self.next()
            }

            Move { dst, value } | Pass { dst, value } => self.put(dst, frame.operand(value)),
            LoadWide { dst, low, high } => self.put(dst, wide(low, high)),
            GetGlobal { dst, name } => {
                self.put(dst, self.vm.rt.symbols.entry_inline(name).value.get())
            }
            SetGlobal { name, value } => {
                self.vm.rt.symbols.entry_inline(name).value.set(frame.operand(value));
                self.next()
            }
            Check { value } if frame.get(value) != Value::UNBOUND => self.next(),
            Check { .. } | Fail {} => Err(Exit::Trap),
            GetCell { dst, env, index } => self.put(dst, cell_word(frame.get(env), index).get()),
            SetCell { env, index, value } => self.store(cell_word(frame.get(env), index), value),
            SkipCells { dst, env, count } => {
                self.put(dst, (0..count).fold(frame.get(env), |env, _| cell_word(env, 1).get()))
            }

            Cons { dst, car, cdr } => {
                let mut room = or_trap(self.vm.rt.heap.bump(Pair::WORDS))?;
                // SAFETY: the room is the pair's size.
                self.put(dst, unsafe { room.pair(frame.operand(car), frame.operand(cdr)) }.into())
            }
            Build { tag, dst, words } => self.build(tag, dst, words as usize),
            Place { .. } | Word { .. } | WordOfPair { .. } | WideWord { .. } => unreachable!(),

            Call { is_last, link, count, callee } => {
                // The link may take the callee's register.
                let callee = frame.operand(callee);
                self.vm.cpu.value = callee;
                self.push_frame(is_last, link)?;
                if let Some(closure) = Closure::taking(callee, count, true) {
                    return self.enter_closure(closure, count);
                }
                self.frame.set(Reg(count), callee);
                self.vm.cpu.count = count.into();
                Err(Exit::Call)
            }
            CallKnown { is_last, link, procedure, .. } => {
                self.push_frame(is_last, link)?;
                self.enter(procedure.get())
            }
            Receive { dst, link } => self.receive(dst, link, self.vm.cpu.value),
            CallPrimitive { dst, link, count, primitive } => {
                let result = self.call_primitive(link, count, primitive)?;
                self.put(dst, result)
            }
            TailCall { leaves_prelude, count } => {
                let Some(closure) = Closure::taking(frame.get(Reg(count)), count, false) else {
                    return self.next();
                };
                if leaves_prelude {
                    self.frame = frame.returning();
                    self.frame.take_over(frame, count);
                }
                self.enter_closure(closure, count)
            }
            ReturningFrame { dst } => self.put(dst, frame.returning().id()),
            TailCallKnown { procedure, .. } => self.enter(procedure.get()),
            Return { value } => {
                let result = frame.operand(value);
                self.go_to(frame.link() as usize)?;
                // This saves the usual return a dispatch.
                if let Receive { dst, link } = *self.instruction() {
                    return self.receive(dst, link, result);
                }
                self.vm.cpu.value = result;
                Ok(())
            }
            Compile {} => Err(Exit::Compile),
            Stale {} => Err(Exit::Stale),
            Finish {} => Err(Exit::Finish),

            Add { dst, left, right } => self.compute(dst, left, right, i64::wrapping_add),
            Subtract { dst, left, right } => self.compute(dst, left, right, i64::wrapping_sub),
            Multiply { dst, left, right } => {
                self.compute(dst, left, right, |left, right| left.wrapping_mul(right >> Tag::BITS))
            }
            Quotient { dst, left, right } => {
                self.put(dst, divide(self.fixnums(left, right)?)?.0.into())
            }
            Remainder { dst, left, right } => {
                self.put(dst, word(divide(self.fixnums(left, right)?)?.1))
            }
            BitAnd { dst, left, right } => {
                self.compute(dst, left, right, |left, right| left & right)
            }
            BitOr { dst, left, right } => {
                self.compute(dst, left, right, |left, right| left | right)
            }
            BitXor { dst, left, right } => {
                self.compute(dst, left, right, |left, right| left ^ right)
            }
            Shift { dst, left, right } => {
                let (left, right) = self.fixnums(left, right)?;
                self.put(dst, shift(left >> Tag::BITS, right >> Tag::BITS).into())
            }
            Min { dst, left, right } => self.compute(dst, left, right, i64::min),
            Max { dst, left, right } => self.compute(dst, left, right, i64::max),

            Car { dst, pair } => self.put(dst, self.pair(pair)?.car()),
            Cdr { dst, pair } => self.put(dst, self.pair(pair)?.cdr()),
            SetCar { pair, value } => {
                self.pair(pair)?.set_car(frame.operand(value));
                self.next()
            }
            SetCdr { pair, value } => {
                self.pair(pair)?.set_cdr(frame.operand(value));
                self.next()
            }
            Length { kind, dst, object } => {
                self.put(dst, or_trap(frame.get(object).length_of_kind(kind))?.into())
            }
            StringLength { dst, string } => {
                let string = self.bytes(string)?;
                if !string.has(Bytes::WHOLE) {
                    return Err(Exit::Trap);
                }
                self.put(dst, (string.all().len() - usize::from(string.has(Bytes::BUILT))).into())
            }
            ItemRef { kind, dst, object, index } => {
                self.put(dst, self.item(kind, object, index)?.get())
            }
            VectorSet { vector, index, value } => {
                self.store(self.item(Kind::Vector, vector, index)?, value)
            }
            ByteRef { dst, bytes, index } => {
                let byte = or_trap(self.bytes(bytes)?.all().get(as_index(frame.operand(index))))?;
                self.put(dst, byte.into())
            }
            ByteSet { is_string, bytes, index, value } => {
                let (bytes, index) = (self.bytes(bytes)?, as_index(frame.operand(index)));
                let byte = or_trap(frame.operand(value).as_fixnum())? as u8;
                if is_string
                    && bytes.has(Bytes::BUILT)
                    && index.wrapping_add(1) == bytes.all().len()
                {
                    return Err(Exit::Trap);
                }
                or_trap(bytes.set(index, byte))?;
                self.next()
            }
            RecordRef { dst, record, field, record_type } => {
                self.put(dst, self.field(record, record_type, field)?.get())
            }
            RecordSet { record, field, value, record_type } => {
                self.store(self.field(record, record_type, field)?, value.into())
            }
        }
    }
}
