//! Heap control, and looking at addresses.

use super::Runtime;
use crate::error::Message;
use crate::memory::{Heap, Space, Value};

/// The heap, for a program that manages it by hand from now on.
fn arenas(rt: &mut Runtime) -> &mut Heap {
    rt.heap.use_arenas();
    &mut rt.heap
}

/// As `arenas`, for a step that could let a new object be freed while an older one stays.
#[inline(always)]
fn step(rt: &mut Runtime) -> &mut Heap {
    rt.arena_steps += 1;
    arenas(rt)
}

fn select(rt: &mut Runtime, space: Space) {
    rt.arena_steps += usize::from(arenas(rt).select(space) != space);
}

/// The statics count as main.
fn lies_in(heap: &Heap, value: Value, space: Space) -> bool {
    heap.space_of(value).is_some_and(|found| (found == Space::Scratch) == (space == Space::Scratch))
}

primitives! {
    Core "heap-usage" => fn(rt) { arenas(rt).usage() }
    Core "heap-mark", Core "current-heap-next" => fn(rt) { step(rt).mark() }
    Core "heap-rewind!" => fn(rt, mark: i64) {
        let freed = step(rt).rewind(mark as usize).ok_or(Message::NotMark.about(mark))?;
        rt.origins.forget(freed, &rt.heap)
    }
    Core "use-scratch-heap!" => fn(rt) { select(rt, Space::Scratch) }
    Core "use-main-heap!" => fn(rt) { select(rt, Space::Main) }
    Core "reset-scratch-heap!" => fn(rt) {
        let freed = step(rt).reset_scratch();
        rt.origins.forget(freed, &rt.heap)
    }
    Core "heap-in-main?" => fn(rt, value: Value) { lies_in(arenas(rt), value, Space::Main) }
    Core "heap-in-current?" => fn(rt, value: Value) { lies_in(&rt.heap, value, rt.heap.selected()) }
    Hidden "%arena-steps" => fn(rt) { rt.arena_steps }
    Core "tagged-value" => fn(_, value: Value) { value.address() }
    Hidden "%peek" => fn(_, address: i64) {
        // SAFETY: none. The language leaves this one primitive unchecked, and the manual says so.
        unsafe { (address as *const u8).read_volatile() }
    }

    /// For `deep-copy`: whether `value` lies outside the selected heap. Types are never copied.
    Hidden "%elsewhere?" => fn(rt, value: Value) {
        let is_copied = value.is_pointer() && value.as_record_type().is_none();
        is_copied && !lies_in(&rt.heap, value, rt.heap.selected())
    }
    Hidden "%clone" => fn(rt, value: Value) { rt.heap.shallow_copy(value)? }
    Hidden "%slot-count" => fn(_, value: Value) { value.contents().len() }
    Hidden "%slot-ref" => fn(_, value: Value, at: i64) { value.contents()[at as usize].get() }
    Hidden "%slot-set!" => fn(_, value: Value, at: i64, item: Value) {
        value.contents()[at as usize].set(item)
    }
}
