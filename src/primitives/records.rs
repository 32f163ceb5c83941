//! Record types, their procedures, and reflection.

use super::declare::Arity;
use super::{Runtime, item};
use crate::error::{Message, Result};
use crate::memory::{
    Full, Heap, Primitive, Record, RecordType, Role, Slot, Space, Symbol, Value, Vector,
};

pub fn field_named(record_type: RecordType, name: Value) -> Option<usize> {
    record_type.field_names().items().iter().position(|other| other.get() == name)
}

/// For an accessor or mutator.
pub fn field_index(detail: Value) -> usize {
    detail.as_fixnum().unwrap_or(0) as usize
}

/// For a constructor: the field that the argument in this place fills.
pub fn field_for(detail: Value, place: usize) -> usize {
    detail.contents().get(place).map_or(place, |field| field_index(field.get()))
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

/// The type that `predicate` tests for, if it is a record's.
pub fn type_tested_by(predicate: Value) -> Option<RecordType> {
    let predicate = predicate.as_primitive()?;
    let (record_type, _) = predicate.record_data()?;
    (predicate.role() == Role::Predicate).then_some(record_type)
}

pub(super) fn call(rt: &mut Runtime, procedure: Primitive, arguments: &[Value]) -> Result<Value> {
    let count = parameter_count(procedure);
    let Some(arguments) = arguments.get(..count) else {
        return Err(Arity::exactly(count as u16).mismatch(arguments.len()).into());
    };
    let Some((record_type, detail)) = procedure.record_data() else { unreachable!() };
    if procedure.role() == Role::Constructor {
        let record = rt.heap.record(record_type)?;
        for (place, &argument) in arguments.iter().enumerate() {
            record.fields().get(field_for(detail, place)).inspect(|field| field.set(argument));
        }
        return Ok(record.into());
    }
    let [subject, ref stored @ ..] = *arguments else { unreachable!() };
    let record = Record::of_type(subject, record_type.into());
    if procedure.role() == Role::Predicate {
        return Ok(record.is_some().into());
    }
    let record = record.ok_or(Message::WrongRecord.about(subject).naming(record_type.name()))?;
    let field = &record.fields()[field_index(detail)];
    let [value, ..] = *stored else { return Ok(field.get()) };
    field.set(value);
    Ok(Value::UNSPECIFIED)
}

/// The detail of a constructor with these parameters.
fn field_order(heap: &mut Heap, record_type: RecordType, parameters: Value) -> Result<Value, Full> {
    let order = vector_of(heap, parameters)?;
    let by_name = parameters.items().all(|name| field_named(record_type, name).is_some());
    let mut is_plain = order.items().len() == record_type.field_count();
    for (place, slot) in order.items().iter().enumerate() {
        let field = field_named(record_type, slot.get()).filter(|_| by_name).unwrap_or(place);
        is_plain &= field == place;
        slot.set(field.into());
    }
    Ok(if is_plain { Value::FALSE } else { order.into() })
}

/// Each of the `clauses` starts with a field's name.
fn record_type(heap: &mut Heap, name: Symbol, clauses: Value) -> Result<Value, Full> {
    let names = vector_of(heap, clauses)?;
    for slot in names.items() {
        slot.update(|clause| clause.items().next().unwrap_or(clause));
    }
    heap.record_type(name, names)
}

fn vector_of(heap: &mut Heap, list: Value) -> Result<Vector, Full> {
    heap.vector_from_list(list, list.items().count())
}

/// Ends what `Heap::select_for_types` began, and gives what was made meanwhile.
fn leave(heap: &mut Heap, previous: Space, made: Result<Value, Full>) -> Result<Value> {
    let space = heap.select(previous);
    let message = if space == Space::Main { Message::HeapFull } else { Message::StaticsFull };
    made.map_err(|Full| message.into())
}

primitives! {
    Hidden "%record-type" => fn(Runtime { heap, .. }, name: Symbol, clauses: Value) {
        let (previous, made) = (heap.select_for_types(), record_type(heap, name, clauses));
        leave(heap, previous, made)?
    }
    /// A constructor's `detail` is its parameter list here.
    Hidden "%record-procedure"
        => fn(Runtime { heap, .. }, record_type: RecordType, name: Symbol, role: i64, detail: Value) {
        let (previous, role) = (heap.select_for_types(), Role::from_bits(role as u8));
        let detail = match role {
            Role::Constructor => field_order(heap, record_type, detail),
            _ => Ok(detail),
        };
        let made = detail.and_then(|detail| heap.primitive(name, role, &[record_type.into(), detail]));
        leave(heap, previous, made)?
    }
    /// For `pmatch`: whether `predicate` is a record's, and accepts `value`.
    Hidden "%match-record" => fn(_, predicate: Value, value: Value) {
        let Some(record_type) = type_tested_by(predicate) else { return Ok(Value::FALSE) };
        Record::of_type(value, record_type.into()).is_some()
    }
    /// For `pmatch`: the field of that name, or `UNBOUND`.
    Hidden "%match-field" => fn(_, record: Record, name: Value, _predicate: Value) {
        let field = field_named(record.record_type(), name);
        field.and_then(|field| record.fields().get(field)).map_or(Value::UNBOUND, Slot::get)
    }

    Core "record?" => fn(_, value: Value) { value.as_record().is_some() }
    Extension "record-type?" => fn(_, value: Value) { value.as_record_type().is_some() }
    Core "record-td" => fn(_, record: Record) { record.record_type() }
    Core "record-ref" => fn(_, record: Record, at: i64) {
        item(record.fields(), at)?.get()
    }
    Core "record-set!" => fn(_, record: Record, at: i64, value: Value) {
        item(record.fields(), at)?.set(value)
    }
    Core "make-record/td" => fn(rt, record_type: RecordType) { rt.heap.record(record_type)? }
    Core "td-nfields" => fn(_, record_type: RecordType) { record_type.field_count() }
    Core "td-name" => fn(_, record_type: RecordType) { record_type.name() }
}
