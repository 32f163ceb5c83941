//! Multiple values, the dynamic context, and the procedures that the VM carries out itself.

use super::declare::Rest;
use super::type_tested_by;
use crate::error::{Error, Message};
use crate::memory::{Bytes, Slot, Space, Symbol, Value, Vector};
use crate::syntax::Known;

/// What a primitive asks of the VM. Its own body runs first, and at most prepares for that.
#[derive(Clone, Copy, PartialEq)]
pub enum Control {
    Apply,
    Load,
    Eval,
    /// Remember the working directory, for the files that are being run.
    LeaveDirectory,
    /// Change a global, and drop the code that relied on it.
    Define,
    /// Return a value from the frame that `%frame` gave.
    Escape,
    /// Write the report of a value that no handler took.
    Report,
    /// End the process.
    Exit,
    /// Given an optional argument, it may fail with `Runtime::defer_to`.
    Defer,
}

/// The values that `value` stands for.
fn unpack(value: &Slot) -> &[Slot] {
    value.get().as_values().map_or(core::slice::from_ref(value), |values| values.items())
}

#[cold]
fn wrong_count(expected: i64, values: &[Slot]) -> Error {
    Message::ValueCount.about(values.len()).with(expected as usize)
}

primitives! {
    Core "apply" => controls Apply, fn(_, _procedure: Value, _arguments: Rest<Value, 1>) {
        Value::UNSPECIFIED
    }
    Extension "load" => controls Load, fn(_, _path: Bytes) {}
    Extension "eval" => controls Eval, fn(_, _datum: Value, _environment: Option<Value>) {}
    Hidden "%leave-directory" => controls LeaveDirectory, fn(_, _path: Bytes) {}
    Hidden "%define" => controls Define, fn(_, _name: Symbol, _value: Value) {}
    /// Names the call in progress, for `%escape`. The emitter always makes it an opcode.
    Hidden "%frame" => fn(_) {}
    Hidden "%escape" => controls Escape, fn(_, _frame: i64, _value: Value) {}
    Hidden "%report" => controls Report, fn(_, _value: Value, _place: Value) {}

    Core "error" => fn(rt, parts: Rest<Value>) {
        Err::<(), _>(Message::Raised.about(rt.heap.list(&parts, Value::NIL)?))?
    }
    Hidden "%abort" => fn(_) { Err::<(), _>(Message::Reported)? }
    Hidden "%define-builtin" => fn(rt, name: Symbol, value: Value) {
        if name == Known::IsPort.symbol() {
            rt.port_type = type_tested_by(value).map_or(Value::FALSE, Value::from);
        }
        rt.define_builtin(name, value)
    }
    /// Gives its argument, which it checks.
    Hidden "%procedure" => fn(_, value: Value) {
        value.is_procedure().then_some(value).ok_or(Message::NotProcedure.about(value))?
    }

    Hidden "%context" => fn(rt) { rt.context }
    Hidden "%set-context!" => fn(rt, context: Value) { rt.set_context(context) }
    /// Goes on in a new context, whose floors it fills in, and gives that.
    Hidden "%enter!" => fn(rt, context: Vector) {
        if let ([main, scratch, ..], floors) = (context.items(), rt.heap.positions()) {
            main.set(floors[0].into());
            scratch.set(floors[1].into());
            rt.heap.set_floors(floors);
        }
        rt.context = context.into();
        context
    }
    Hidden "%selected-heap" => fn(rt) { rt.heap.selected() == Space::Main }
    Hidden "%select-heap!" => fn(rt, is_main: Value) {
        _ = rt.heap.select(if is_main.is_true() { Space::Main } else { Space::Scratch })
    }

    Core "values" => fn(rt, values: Rest<Value>) {
        if let [only] = *values { only } else { rt.heap.values(&values)? }
    }
    /// Value `index` of the `count` that a `let-values` binding needs.
    Hidden "%nth-value" => fn(_, values: Value, index: i64, count: i64) {
        let values = &Slot::new(values);
        let values = unpack(values);
        values.get(index as usize).ok_or_else(|| wrong_count(count, values))?.get()
    }
    Hidden "%rest-of-values" => fn(rt, values: Value, start: i64) {
        let mut list = Value::NIL;
        for value in unpack(&Slot::new(values)).iter().skip(start as usize).rev() {
            list = rt.heap.cons(value.get(), list)?.into();
        }
        list
    }
    Hidden "%value-count" => fn(_, values: Value) { unpack(&Slot::new(values)).len() }
    Hidden "%count-values" => fn(_, values: Value, count: i64) {
        let values = &Slot::new(values);
        let values = unpack(values);
        (values.len() == count as usize).then_some(()).ok_or_else(|| wrong_count(count, values))?
    }
    /// The prelude's error for an argument that no primitive refuses.
    Hidden "%expected" => fn(rt, wanted: Bytes, given: Value) {
        // SAFETY: interning writes only to a new name.
        let wanted = rt.intern(unsafe { wanted.text().as_slice() })?;
        Err::<(), _>(Message::Expected.about(given).naming(wanted))?
    }
    Hidden "%no-match" => fn(_, subject: Value) { Err::<(), _>(Message::NoMatch.about(subject))? }
}
