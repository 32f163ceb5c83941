//! The fast loop. `code::bytecode` says what each opcode does.

use super::Vm;
use super::frames::{Frame, Link, STEP};
use crate::code::{Instruction, Op, Procedure, at, for_each_opcode};
use crate::memory::{Closure, Pair, Slot, Tag, Value, shift};
use crate::sys::opaque;

/// What lives in machine registers.
struct Cpu<'a> {
    vm: &'a mut Vm,
    pc: usize,
    frame: Frame,
    highest: Frame,
}

/// How an instruction ended. `None` is a trap: the instruction has had no effect.
type Flow = Option<Then>;

#[derive(PartialEq)]
enum Then {
    Next,
    Elsewhere,
}

impl Vm {
    /// Runs until an instruction traps. `.cargo/config.toml` refers to its exported name.
    #[inline(never)]
    #[unsafe(export_name = "scheme1_execute")]
    pub(super) fn execute(&mut self) {
        let highest = Frame::highest().in_register();
        let mut cpu = Cpu { pc: self.pc as usize, frame: self.frame, highest, vm: self };
        macro_rules! dispatch {
            (
                plain { $($(#[$doc:meta])* $plain:ident,)* }
                fused { $($fused:ident = $first:ident + $second:ident,)* }
            ) => {
                match cpu.instruction().op {
                    $(Op::$plain => cpu.step(Op::$plain, None),)*
                    $(Op::$fused => match cpu.step(Op::$first, Some(Op::$second)) {
                        Some(Then::Next) => cpu.step(Op::$second, None),
                        other => other,
                    },)*
                }
            };
        }
        while for_each_opcode!(dispatch).is_some() {}
        (self.pc, self.frame) = (cpu.pc as u32, cpu.frame);
    }
}

/// A value from a word that the emitter or fixnum arithmetic made.
#[inline(always)]
fn word(raw: i64) -> Value {
    // SAFETY: an operand holds a whole value, and sums and products of fixnums have their tag.
    unsafe { Value::from_raw(raw) }
}

/// The raw word of a fixnum.
#[inline(always)]
fn fixnum(value: Value) -> Option<i64> {
    value.has_tag(Tag::Fixnum).then_some(value.raw())
}

#[inline(always)]
fn fixnums(left: Value, right: Value) -> Option<(i64, i64)> {
    ((left.raw() | right.raw()) as u64 & Tag::MASK == 0).then_some((left.raw(), right.raw()))
}

/// A fixnum's number; anything else, and a negative one, comes out too large for any index.
#[inline(always)]
fn index(value: Value) -> usize {
    (value.raw() as usize).rotate_right(Tag::BITS)
}

/// Of raw fixnums, whose quotient is the plain number.
#[inline(always)]
fn divide(dividend: i64, divisor: i64) -> Option<(i64, i64)> {
    // SAFETY: a raw fixnum is a multiple of 8.
    unsafe { core::hint::assert_unchecked(divisor != -1) };
    Some((dividend.checked_div(divisor)?, dividend % divisor))
}

#[inline(always)]
fn field(value: Value, instruction: &Instruction) -> Option<&'static Slot> {
    let record = value.as_record().filter(|record| record.has_type(instruction.signed_k()))?;
    // SAFETY: the emitter took the index from an accessor of this very type.
    Some(unsafe { record.fields().get_unchecked(usize::from(instruction.c)) })
}

#[inline(always)]
fn cell(env: Value, position: u32) -> Pair {
    // SAFETY: the emitter knows the length of each environment, which no program can reach.
    let pair = |value: Value| unsafe { value.as_pair().unwrap_unchecked() };
    pair((0..position).fold(pair(env), |env, _| pair(env.cdr())).car())
}

impl Cpu<'_> {
    #[inline(always)]
    fn instruction(&self) -> &'static Instruction {
        // SAFETY: every path through a chunk ends in a jump, a return or a trap.
        unsafe { &*(self.pc as *const Instruction) }
    }

    #[inline(always)]
    fn next(&mut self) -> Flow {
        self.pc += STEP as usize;
        Some(Then::Next)
    }

    #[inline(always)]
    fn go_to(&mut self, pc: u32) -> Flow {
        self.pc = pc as usize;
        Some(Then::Elsewhere)
    }

    #[inline(always)]
    fn branch(&mut self, is_taken: bool) -> Flow {
        if is_taken {
            // A conditional move would make the next fetch wait for the comparison.
            opaque();
            return self.go_to(self.instruction().k);
        }
        self.next()
    }

    /// The closure in `r[b]`, if it takes exactly the `c` arguments given.
    #[inline(always)]
    fn plain_closure(&self) -> Option<Closure> {
        let Instruction { b, c, .. } = self.instruction();
        self.frame.get(*b).as_closure().filter(|closure| closure.params() == usize::from(*c).into())
    }

    #[inline(always)]
    fn push_frame(&mut self) -> Option<()> {
        let callee = self.frame.above(self.instruction().a).in_register();
        (callee <= self.highest).then(|| {
            callee.set_link(Link { pc: self.pc as u32 + STEP, frame: self.frame });
            self.frame = callee;
        })
    }

    #[inline(always)]
    fn enter(&mut self, closure: Closure) -> Flow {
        self.frame.set(self.instruction().c, closure.env());
        self.go_to(Procedure::of(closure).entry.get())
    }

    #[inline(always)]
    fn leave(&mut self, result: Value) -> Flow {
        let link = self.frame.link();
        self.frame.set_result(result);
        self.frame = link.frame;
        self.go_to(link.pc)
    }

    /// The `Item`s after a `List` or `Record`.
    #[inline(always)]
    fn items(&self) -> &'static [Instruction] {
        let first = (self.pc + STEP as usize) as *const Instruction;
        // SAFETY: the emitter put this many there.
        unsafe { core::slice::from_raw_parts(first, self.instruction().c.into()) }
    }

    /// Runs the current instruction as `op`, which is a constant, so only one arm is compiled.
    /// So is `then`, the opcode that it is fused with.
    #[inline(always)]
    fn step(&mut self, op: Op, then: Option<Op>) -> Flow {
        let (i, frame) = (self.instruction(), self.frame);
        let (a, b, c) = (|| frame.get(i.a), || frame.get(i.b), || frame.get(i.c));
        let heap = &mut self.vm.rt.heap;
        let result = match op {
            Op::Eq | Op::NotEq => return self.branch((a() == b()) == (op == Op::Eq)),
            Op::EqK | Op::NotEqK => return self.branch((a().raw() == i.bc()) == (op == Op::EqK)),
            Op::Less | Op::NotLess => {
                let (left, right) = fixnums(a(), b())?;
                return self.branch((left < right) == (op == Op::Less));
            }
            Op::LessK | Op::NotLessK => {
                return self.branch((fixnum(a())? < i.bc()) == (op == Op::LessK));
            }
            Op::HasTag | Op::NotHasTag => {
                return self
                    .branch((a().raw() as u64 & Tag::MASK == i.b.into()) == (op == Op::HasTag));
            }
            Op::IsRecord | Op::NotIsRecord => {
                let is_record = a().as_record().is_some_and(|record| record.has_type(i.bc()));
                return self.branch(is_record == (op == Op::IsRecord));
            }
            Op::Split => {
                let Some(pair) = b().as_pair() else { return self.branch(true) };
                frame.set(usize::from(i.a) + 1, pair.cdr());
                pair.car()
            }
            Op::NoArena => {
                let is_taken = !heap.arena_used();
                return self.branch(is_taken);
            }
            Op::Jump => return self.go_to(i.k),
            Op::Switch => {
                let entry = index(word(a().raw().wrapping_sub(i.bc()))).min(i.k as usize);
                self.pc += (entry + 1) * STEP as usize;
                return self.go_to(self.instruction().k);
            }

            Op::Move => b(),
            Op::Load => i.constant(),
            Op::LoadWide => word(i.bc() << u32::BITS | i64::from(i.k)),
            // SAFETY: the operand is the address of a value in the symbol table.
            Op::GetGlobal => Some(unsafe { *(i.k as usize as *const Value) })
                .filter(|&value| value != Value::UNBOUND)?,
            Op::SetGlobal => {
                // SAFETY: as above.
                unsafe { *(i.k as usize as *mut Value) = a() };
                return self.next();
            }
            Op::Check => return if a() == Value::UNBOUND { None } else { self.next() },
            Op::GetCell => cell(b(), i.k).cdr(),
            Op::SetCell => {
                cell(b(), i.k).set_cdr(a());
                return self.next();
            }
            Op::Capture => {
                let mut room = heap.bump(2 * Pair::WORDS)?;
                // SAFETY: the room holds two pairs.
                unsafe {
                    let cell = room.pair(i.constant(), b());
                    room.pair(cell.into(), c()).into()
                }
            }
            // SAFETY: the room is the closure's size.
            Op::Closure => unsafe {
                heap.bump(Closure::WORDS)?.closure(word(i.c.into()), Procedure::id(i.k), b()).into()
            },

            Op::Call => match self.plain_closure() {
                Some(closure) => return self.push_frame().and_then(|()| self.enter(closure)),
                None => self.vm.call_primitive(b(), frame.above(i.a), i.c)?,
            },
            Op::CallKnown => {
                self.push_frame()?;
                return self.go_to(i.k);
            }
            Op::TailCall => match self.plain_closure() {
                Some(closure) => return self.enter(closure),
                None => self.vm.call_primitive(b(), frame, i.c)?,
            },
            // SAFETY: a closure was made of that procedure, so it is never released.
            Op::TailCallKnown => return self.go_to(unsafe { at::<Procedure>(i.k) }.entry.get()),
            Op::CallPrimitive => self.vm.call_primitive(i.constant(), frame.above(i.a), i.c)?,
            Op::Return => return self.leave(a()),

            Op::Add => fixnums(b(), c()).map(|(b, c)| word(b.wrapping_add(c)))?,
            Op::Subtract => fixnums(b(), c()).map(|(b, c)| word(b.wrapping_sub(c)))?,
            Op::Multiply => fixnums(b(), c()).map(|(b, c)| word(b.wrapping_mul(c >> Tag::BITS)))?,
            Op::Quotient => fixnums(b(), c()).and_then(|(b, c)| divide(b, c))?.0.into(),
            Op::Remainder => word(fixnums(b(), c()).and_then(|(b, c)| divide(b, c))?.1),
            Op::BitAnd => fixnums(b(), c()).map(|(b, c)| word(b & c))?,
            Op::BitOr => fixnums(b(), c()).map(|(b, c)| word(b | c))?,
            Op::BitXor => fixnums(b(), c()).map(|(b, c)| word(b ^ c))?,
            Op::Shift => shift(b().as_fixnum()?, c().as_fixnum()?).into(),
            Op::AddK => word(fixnum(b())?.wrapping_add(i.signed_k())),
            Op::MultiplyK => word(fixnum(b())?.wrapping_mul(i.signed_k())),
            Op::QuotientK => divide(fixnum(b())?, i.k.into())?.0.into(),
            Op::RemainderK => word(divide(fixnum(b())?, i.k.into())?.1),
            Op::BitAndK => word(fixnum(b())? & i.signed_k()),
            Op::ShiftRightK => word(fixnum(b())?.wrapping_shr(i.k) & !(Tag::MASK as i64)),

            // SAFETY: the room is the pair's size.
            Op::Cons => unsafe { heap.bump(Pair::WORDS)?.pair(b(), c()).into() },
            Op::Car => b().as_pair()?.car(),
            Op::Cdr => b().as_pair()?.cdr(),
            Op::SetCar => {
                return b().as_pair().map(|pair| pair.set_car(c())).and_then(|()| self.next());
            }
            Op::SetCdr => {
                return b().as_pair().map(|pair| pair.set_cdr(c())).and_then(|()| self.next());
            }
            Op::ByteLength => b().as_bytes()?.all().len().into(),
            Op::ByteRef => (*b().as_bytes()?.all().get(index(c()))?).into(),
            Op::ByteSet => {
                *b().as_bytes()?.all_mut().get_mut(index(c()))? = a().as_fixnum()? as u8;
                return self.next();
            }
            Op::VectorLength => b().as_vector()?.items().len().into(),
            Op::VectorRef => b().as_vector()?.items().get(index(c()))?.get(),
            Op::VectorSet => {
                b().as_vector()?.items().get(index(c()))?.set(a());
                return self.next();
            }
            Op::NthValue => b().as_values()?.items().get(i.k as usize)?.get(),
            Op::RecordRef => field(b(), i)?.get(),
            Op::RecordSet => {
                field(b(), i)?.set(a());
                return self.next();
            }
            Op::List | Op::Record => {
                let count = usize::from(i.c);
                let mut room =
                    heap.bump(if op == Op::List { count * Pair::WORDS } else { count + 2 })?;
                let items = self.items().iter().map(|item| frame.get(item.a));
                // SAFETY: the room has the size for either, and every field is filled.
                let object = unsafe {
                    if op == Op::List {
                        items.rfold(Value::NIL, |list, item| room.pair(item, list).into())
                    } else {
                        let record = room.record(i.constant(), count);
                        items
                            .enumerate()
                            .for_each(|(at, item)| record.fields().get_unchecked(at).set(item));
                        record.into()
                    }
                };
                self.pc += count * STEP as usize;
                object
            }
            _ => return None,
        };
        if then == Some(Op::Return) {
            return self.leave(result);
        }
        frame.set(i.a, result);
        self.next()
    }
}
