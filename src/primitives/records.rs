//! Record types, their procedures, and reflection.

use super::declare::Arity;
use super::{Runtime, index};
use crate::error::{Message, Result};
use crate::memory::{Full, Heap, Primitive, Record, RecordType, Role, Slot, Symbol, Value};

#[inline(never)]
fn field_named(record_type: RecordType, name: Value) -> Option<usize> {
    record_type.field_names().contents().iter().position(|other| other.get() == name)
}

/// For an accessor or mutator.
pub fn field_index(detail: Value) -> usize {
    detail.as_fixnum().unwrap_or(0) as usize
}

pub(super) fn parameter_count(procedure: Primitive) -> usize {
    match (procedure.role(), procedure.record_data()) {
        (Role::Constructor, Some((record_type, order))) => {
            order.as_vector().map_or(record_type.field_count(), |order| order.items().len())
        }
        (Role::Mutator, _) => 2,
        _ => 1,
    }
}

fn instance(value: Value, record_type: RecordType) -> Option<Record> {
    value.as_record().filter(|record| record.record_type() == record_type)
}

#[inline(never)]
pub(super) fn call(rt: &mut Runtime, procedure: Primitive, arguments: &[Value]) -> Result<Value> {
    let count = parameter_count(procedure);
    let (Some((record_type, detail)), Some(arguments)) =
        (procedure.record_data(), arguments.get(..count))
    else {
        return Err(Arity::exactly(count as u16).mismatch(arguments.len()));
    };
    if procedure.role() == Role::Constructor {
        let record = rt.heap.record(record_type)?;
        for (place, &argument) in arguments.iter().enumerate() {
            let order = detail.as_vector().and_then(|order| order.items().get(place));
            let field = order.map_or(place, |field| field_index(field.get()));
            record.fields().get(field).inspect(|field| field.set(argument));
        }
        return Ok(record.into());
    }
    let record = instance(arguments[0], record_type);
    if procedure.role() == Role::Predicate {
        return Ok(record.is_some().into());
    }
    let record =
        record.ok_or(Message::WrongRecord.about(arguments[0]).naming(record_type.name()))?;
    let field = &record.fields()[field_index(detail)];
    let Some(&value) = arguments.get(1) else { return Ok(field.get()) };
    field.set(value);
    Ok(Value::UNSPECIFIED)
}

/// The detail of a constructor with these parameters.
fn field_order(heap: &mut Heap, record_type: RecordType, parameters: Value) -> Result<Value, Full> {
    let order = heap.vector_from_list(parameters, parameters.length().unwrap_or(0))?;
    let by_name = parameters.items().all(|name| field_named(record_type, name).is_some());
    let mut is_plain = order.items().len() == record_type.field_count();
    for (place, slot) in order.items().iter().enumerate() {
        let field = field_named(record_type, slot.get()).filter(|_| by_name).unwrap_or(place);
        is_plain &= field == place;
        slot.set(field.into());
    }
    Ok(if is_plain { Value::FALSE } else { order.into() })
}

primitives! {
    /// Each of the `clauses` starts with a field's name.
    Hidden "%record-type" => fn(rt, name: Symbol, clauses: Value) {
        rt.make_static(|heap| {
            let count = clauses.length().unwrap_or(0);
            let names = heap.vector_from_list(clauses, count)?;
            for slot in names.items() {
                slot.update(|clause| clause.items().next().unwrap_or(clause));
            }
            heap.record_type(name, count, names.into())
        })?
    }
    /// A constructor's `detail` is its parameter list here.
    Hidden "%record-procedure"
        => fn(rt, record_type: RecordType, name: Symbol, role: i64, detail: Value) {
        rt.make_static(|heap| {
            let role = Role::from_bits(role as u8);
            let detail = match role {
                Role::Constructor => field_order(heap, record_type, detail)?,
                _ => detail,
            };
            heap.primitive(name, role, &[record_type.into(), detail])
        })?
    }
    /// For `pmatch`: whether `predicate` is a record's, and accepts `value`.
    Hidden "%match-record" => fn(_, predicate: Value, value: Value) {
        let predicate = predicate.as_primitive().filter(|found| found.role() == Role::Predicate);
        let record_type = predicate.and_then(Primitive::record_data);
        record_type.is_some_and(|(record_type, _)| instance(value, record_type).is_some())
    }
    /// For `pmatch`: the field of that name, or `UNBOUND`.
    Hidden "%match-field" => fn(_, record: Record, name: Value) {
        let field = field_named(record.record_type(), name);
        field.and_then(|field| record.fields().get(field)).map_or(Value::UNBOUND, Slot::get)
    }

    Core "record?" => fn(_, value: Value) { value.as_record().is_some() }
    Extension "record-type?" => fn(_, value: Value) { value.as_record_type().is_some() }
    Core "record-td" => fn(_, record: Record) { record.record_type() }
    Core "record-ref" => fn(_, record: Record, at: i64) {
        record.fields()[index(at, record.fields().len())?].get()
    }
    Core "record-set!" => fn(_, record: Record, at: i64, value: Value) {
        record.fields()[index(at, record.fields().len())?].set(value)
    }
    Core "make-record/td" => fn(rt, record_type: RecordType) { rt.heap.record(record_type)? }
    Core "td-nfields" => fn(_, record_type: RecordType) { record_type.field_count() }
    Core "td-name" => fn(_, record_type: RecordType) { record_type.name() }
}
