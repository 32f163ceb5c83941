//! The memory in which macros build their expansions. It is no heap, so expanding never collects,
//! and a program that counts its allocations sees none.

use crate::error::{Message, Position, Result};
use crate::memory::{Kind, Pair, Slot, Tag, Value, WORD, WorkStack, sequence_header};
use core::ptr::NonNull;

/// How many expansions may lie one within another, or lead one to the next.
const MAX_STEPS: u32 = 20_000;

pub struct Expansions<'a> {
    words: WorkStack<'a, Slot>,
    steps: u32,
}

/// A pair of an expansion, which has room to say where it came from.
#[repr(C)]
struct PlacedPair {
    parts: [Slot; Pair::WORDS],
    position: Position,
}

#[derive(Clone, Copy)]
pub struct Mark {
    words: u32,
    steps: u32,
}

impl<'a> Expansions<'a> {
    pub fn new(words: WorkStack<'a, Slot>) -> Self {
        Self { words, steps: 0 }
    }

    pub fn mark(&self) -> Mark {
        Mark { words: self.words.len() as u32, steps: self.steps }
    }

    /// Frees the expansions since `mark`.
    pub fn release(&mut self, mark: Mark) {
        self.words.truncate(mark.words as usize);
        self.keep(mark);
    }

    /// Keeps the expansions since `mark`, but counts them no longer.
    pub fn keep(&mut self, mark: Mark) {
        self.steps = mark.steps;
    }

    pub fn count_step(&mut self) -> Result<()> {
        self.steps += 1;
        if self.steps > MAX_STEPS { Err(Message::EndlessExpansion.into()) } else { Ok(()) }
    }

    fn take(&mut self, words: usize) -> Result<NonNull<Slot>> {
        let start = self.words.len();
        for _ in 0..words {
            self.words.push(Slot::new(Value::NIL)).ok_or(Message::EndlessExpansion)?;
        }
        Ok(NonNull::from(&mut self.words[start..]).cast())
    }

    #[inline(always)]
    pub fn add<T>(&mut self, item: T) -> Result<&'static T> {
        const { assert!(align_of::<T>() <= WORD) };
        let place = self.take(size_of::<T>().div_ceil(WORD))?.cast::<T>();
        // SAFETY: the words were just taken, and the resolver is done with them before it
        // releases them.
        unsafe {
            place.write(item);
            Ok(place.as_ref())
        }
    }

    pub fn cons(&mut self, car: Value, cdr: Value, position: Position) -> Result<Value> {
        let pair = self.add(PlacedPair { parts: [Slot::new(car), Slot::new(cdr)], position })?;
        // SAFETY: it starts as a pair does.
        Ok(unsafe { Value::at(core::ptr::from_ref(pair) as usize, Tag::Pair) })
    }

    pub fn vector(&mut self, list: Value) -> Result<Value> {
        let count = list.items().count();
        let start = self.take(1 + count)?;
        // SAFETY: those words were just taken, and the header says how many there are.
        unsafe {
            start.cast::<u64>().write(sequence_header(Kind::Vector, count));
            for (index, item) in list.items().enumerate() {
                start.add(1 + index).write(Slot::new(item));
            }
            Ok(Value::at(start.as_ptr() as usize, Tag::Object))
        }
    }

    pub fn position_of(&self, pair: Pair) -> Option<Position> {
        let address = Value::from(pair).address() as *const Slot;
        // SAFETY: only `cons` makes pairs in this memory.
        let placed = || unsafe { (*address.cast::<PlacedPair>()).position };
        self.words.as_ptr_range().contains(&address).then(placed)
    }
}
