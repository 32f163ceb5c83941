//! Walking lists, which may be improper or circular.

use super::{Bytes, Full, Heap, Value, Vector};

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

impl Value {
    /// How many pairs lead to the first value that is not one, and that value; `None` for a cycle.
    #[inline(never)]
    pub fn list_end(self) -> Option<(usize, Value)> {
        let mut rest = self;
        for length in 0..LONGEST_LIST {
            let Some(pair) = rest.as_pair() else { return Some((length, rest)) };
            rest = pair.cdr();
        }
        None
    }

    /// Gives `None` unless this is a proper list.
    #[inline(never)]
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
        for (byte, item) in self.all_mut().iter_mut().zip(list.items()) {
            *byte = item.as_fixnum().ok_or(item)? as u8;
        }
        Ok(())
    }
}

impl Heap {
    #[inline(never)]
    pub fn vector_from_list(&mut self, list: Value, length: usize) -> Result<Vector, Full> {
        let vector = self.vector(length, Value::NIL)?;
        vector.items().iter().zip(list.items()).for_each(|(slot, item)| slot.set(item));
        Ok(vector)
    }
}
