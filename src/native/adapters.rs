//! Primitives as values, as in `(map car xs)`.
//!
//! Leaving for the VM takes twenty times as long as most primitives do. So the first such call
//! makes an *adapter*: a procedure like `(lambda (x) (car x))`, in which the primitive is an opcode
//! or a direct call. The glue finds it in a table, by the primitive and the count of arguments.

use super::assembler::{Assembler, Condition, Memory, Operation, Relation};
use super::{Machine, RESULT, SECOND, SPARE};
use crate::code::{Code, Expr, Form, Parameters, Procedure};
use crate::error::{Position, Result};
use crate::memory::{Primitive, Value, WORD};
use crate::primitives::Runtime;
use crate::sys::regions::{self, ADAPTER_BYTES, ADAPTERS};
use core::cell::Cell;
use core::mem::offset_of;

const MOST_ARGUMENTS: usize = 8;

/// The builtins lie a word apart, and each count of arguments moves them this far in the table.
const COUNT_STRIDE: usize = ADAPTERS / MOST_ARGUMENTS * WORD;
const INDEX_MASK: usize = (ADAPTERS - 1) * WORD;

/// It is zero while it is free, and the first primitive that needs it keeps it.
#[repr(C, align(16))]
struct Entry {
    primitive: Cell<Value>,
    count: Cell<usize>,
    procedure: Cell<Option<&'static Procedure>>,
}

const _: () = assert!(size_of::<Entry>() == ADAPTER_BYTES && ADAPTERS.is_power_of_two());

/// Writes the code that goes into the adapter for the callee in `RESULT`, and the count in `SECOND`.
/// Without one, it goes to `otherwise` with both as they are.
pub fn write_lookup(out: &mut Machine, otherwise: u32) {
    let field = |offset| Memory::word(SPARE, (regions::adapters().start + offset) as i32).into();
    let (same, different) = (Condition::If(Relation::Equal), Condition::Unless(Relation::Equal));
    out.compute_with(Operation::Multiply, SPARE, SECOND, COUNT_STRIDE as i32);
    out.compute(Operation::Add, SPARE, SPARE, RESULT.into());
    out.compute_with(Operation::And, SPARE, SPARE, INDEX_MASK as i32);
    out.compute_with(Operation::ShiftLeft, SPARE, SPARE, (ADAPTER_BYTES / WORD).ilog2() as i32);
    out.branch(different, field(offset_of!(Entry, primitive)), RESULT.into(), otherwise);
    out.branch(different, field(offset_of!(Entry, count)), SECOND.into(), otherwise);
    // A call of the integer 0 would else match a free entry.
    out.branch(same, RESULT.into(), 0.into(), otherwise);
    out.copy(RESULT, field(offset_of!(Entry, procedure)));
    out.jump_to(Memory::word(RESULT, offset_of!(Procedure, entry) as i32).into());
}

/// Makes an adapter for later calls like this one, if it can have one.
pub fn offer(rt: &Runtime, code: &mut Code, primitive: Primitive, count: usize) {
    // SAFETY: only this module uses the region, and zero is valid in every field.
    let table = unsafe { &*(regions::adapters().start as *const [Entry; ADAPTERS]) };
    let offset = (count * COUNT_STRIDE + Value::from(primitive).address()) & INDEX_MASK;
    let entry = &table[offset / WORD];
    // The emitter builds in only such a primitive, and the adapter of another would call itself.
    if !rt.needs_vm(primitive, count)
        && count <= MOST_ARGUMENTS
        && entry.procedure.get().is_none()
        && rt.heap.is_static(primitive.into())
        && rt.arity(primitive).admits(count, true)
        && !code.is_reserve_open()
        && let Ok(procedure) = make(code, primitive, count)
    {
        entry.primitive.set(primitive.into());
        entry.count.set(count);
        entry.procedure.set(Some(procedure));
    }
}

/// It counts as the prelude's, so it is never freed and no backtrace shows it.
fn make(code: &mut Code, primitive: Primitive, count: usize) -> Result<&'static Procedure> {
    const LEVEL: u16 = 1;
    code.begin_unit(true)?;
    // The operator, the parameters, and the body that is the call of those.
    let mut parts = [code.constant(primitive.into())?; MOST_ARGUMENTS + 2];
    for parameter in &mut parts[1..=count] {
        *parameter = Expr::from(code.variable(primitive.name(), LEVEL)?);
    }
    parts[count + 1] = code.node(Form::Call, Position::NONE, &parts[..=count])?;
    let parameters = Parameters { required: count as u16, ..Parameters::default() };
    code.procedure(Position::NONE, parameters, LEVEL, &parts[1..count + 2])
}
