//! Walking lists, which may be improper or circular.

use super::{Bytes, Full, Heap, Pair, Value, Vector};

/// More pairs than all of memory holds, so a longer list must be circular.
pub const LONGEST_LIST: usize = 25 << 20;

/// The items of a list that is known to end.
#[derive(Clone, Copy)]
pub struct Items(Value);

impl Iterator for Items {
    type Item = Value;

    #[inline(always)]
    fn next(&mut self) -> Option<Value> {
        let pair = self.0.as_pair()?;
        self.0 = pair.cdr();
        Some(pair.car())
    }
}

/// The pairs of any list. On a circular one it stops within a few laps (Brent's method).
pub struct Pairs {
    /// When the walk is over: `()`, the tail of an improper list, or a pair of a circular one.
    pub rest: Value,
    pub count: usize,
    /// A pair that has been passed. It moves up each time the count doubles.
    mark: Value,
    next_mark: usize,
}

impl Pairs {
    /// Not an `Iterator`, whose adapters a build for size would leave as calls.
    #[inline(always)]
    pub fn step(&mut self) -> Option<Pair> {
        if self.rest == self.mark {
            return None;
        }
        let pair = self.rest.as_pair()?;
        if self.count == self.next_mark {
            // A branch that is rarely taken costs less than two conditional moves.
            crate::sys::opaque();
            (self.mark, self.next_mark) = (self.rest, self.count * 2);
        }
        (self.rest, self.count) = (pair.cdr(), self.count + 1);
        Some(pair)
    }
}

impl Value {
    #[inline(always)]
    pub fn pairs(self) -> Pairs {
        Pairs { rest: self, count: 0, mark: Self::NIL, next_mark: 16 }
    }

    /// How many pairs lead to the first value that is not one, and that value; `None` for a cycle.
    pub fn list_end(self) -> Option<(usize, Value)> {
        let mut pairs = self.pairs();
        while pairs.step().is_some() {}
        pairs.rest.as_pair().is_none().then_some((pairs.count, pairs.rest))
    }

    /// Gives `None` unless this is a proper list.
    pub fn length(self) -> Option<usize> {
        self.list_end().filter(|&(_, end)| end == Value::NIL).map(|(length, _)| length)
    }

    #[inline(always)]
    pub fn items(self) -> Items {
        Items(self)
    }
}

impl Bytes {
    /// Stores the low 8 bits of each item, or gives the first that is not a fixnum.
    pub fn fill_from_list(self, list: Value) -> Result<(), Value> {
        for (byte, item) in self.writable().iter().zip(list.items()) {
            byte.set(item.as_fixnum().ok_or(item)? as u8);
        }
        Ok(())
    }
}

impl Heap {
    pub fn vector_from_list(&mut self, list: Value, length: usize) -> Result<Vector, Full> {
        let vector = self.vector(length, Value::NIL)?;
        let mut items = list.items();
        for slot in vector.items() {
            slot.set(items.next().unwrap_or(Value::NIL));
        }
        Ok(vector)
    }
}
