//! Multiple values, and the procedures that the VM carries out itself.

use super::declare::Rest;
use crate::error::{Error, Message};
use crate::memory::{Bytes, Slot, Value};

/// The values that `value` stands for.
fn unpack(value: &Slot) -> &[Slot] {
    value.get().as_values().map_or(core::slice::from_ref(value), |values| values.items())
}

#[cold]
fn wrong_count(expected: i64, values: &[Slot]) -> Error {
    Message::ValueCount.about(values.len()).with(expected as usize)
}

primitives! {
    /// Only the arity counts: the VM never calls this body.
    Core "apply" => fn(_, _procedure: Value, _arguments: Rest<Value, 1>) { Value::UNSPECIFIED }
    /// Only checks its argument: the VM then stops, for `cli` to run the file.
    Extension "load" => fn(_, path: Bytes) { path }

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
    Hidden "%count-values" => fn(_, values: Value, count: i64) {
        let values = &Slot::new(values);
        let values = unpack(values);
        (values.len() == count as usize).then_some(()).ok_or_else(|| wrong_count(count, values))?
    }
    Hidden "%no-match" => fn(_, subject: Value) { Err::<(), _>(Message::NoMatch.about(subject))? }
}
