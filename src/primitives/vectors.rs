//! Vectors.

use super::declare::Rest;
use super::{index, lists, size};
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
        vector.items()[index(at, vector.items().len())?].get()
    }
    Extension "vector-set!" => fn(_, vector: Vector, at: i64, value: Value) {
        vector.items()[index(at, vector.items().len())?].set(value)
    }
}
