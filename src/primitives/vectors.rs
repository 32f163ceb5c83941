//! Vectors.

use super::declare::Rest;
use super::{bad_range, item, lists, size};
use crate::memory::{Value, Vector};

primitives! {
    Extension "vector?" => fn(_, value: Value) { value.as_vector().is_some() }
    Extension "vector" => fn(rt, items: Rest<Value>) { rt.heap.vector_from(&items)? }
    Extension "make-vector" => fn(rt, length: i64, fill: Option<Value>) {
        rt.heap.vector(size(length)?, fill.unwrap_or(Value::FALSE))?
    }
    Extension "list->vector" => fn(rt, list: Value) {
        rt.heap.vector_from_list(list, lists::length(list)?)?
    }
    Extension "vector-length" => fn(_, vector: Vector) { vector.items().len() }
    Extension "vector-ref" => fn(_, vector: Vector, at: i64) {
        item(vector.items(), at)?.get()
    }
    Extension "vector-set!" => fn(_, vector: Vector, at: i64, value: Value) {
        item(vector.items(), at)?.set(value)
    }
    /// How many items lie from `start` to `end`, which it checks.
    Hidden "%vector-span" => fn(_, vector: Vector, start: i64, end: i64) {
        let part = vector.items().get(start as usize..end as usize);
        part.ok_or_else(|| bad_range(start, end, vector.items().len()))?.len()
    }
}
