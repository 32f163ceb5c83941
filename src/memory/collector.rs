//! The collector: marks both heaps into side bitmaps, and frees the selected one. Nothing moves.
//!
//! Any word may be stale, since rewinds erase nothing, so each is bounds-checked before it is
//! followed. At worst it keeps garbage alive.

use super::bitmap::BITS;
use super::object::{Slot, measure, slots};
use super::{Full, Heap, Pair, Space, Tag, Value, WorkStack};

/// A heap that fills again after less than this fraction of the work of marking is exhausted.
const THRASHING: usize = 8;

/// In words: what a root weighs against a word inside an object, and what long data is.
const ROOT_COST: usize = 4;
const LONG_DATA: usize = 1024;

pub struct Collection<'a> {
    heap: &'a mut Heap,
    /// Marked, but with their contents not yet looked at.
    pending: WorkStack<Value>,
    overflowed: bool,
    /// How many words were looked at, and how many more the next collection may wait for.
    scanned: usize,
    allowance: usize,
}

impl Heap {
    /// Starts a collection. Pass it every root, then call `finish`.
    pub fn collect(&mut self, pending: WorkStack<Value>) -> Collection<'_> {
        self.park();
        let area = self.area();
        area.occupied.clear(area.survivors_end);
        for area in &mut self.areas[..2] {
            area.traced_pairs.clear(area.extent());
            area.traced_objects.clear(area.extent());
        }
        let statics = &self.areas[Space::Statics as usize];
        let roots = slots(statics.start, 0, statics.cursor);
        let mut collection =
            Collection { heap: self, pending, overflowed: false, scanned: 0, allowance: 0 };
        collection.trace_all(roots);
        collection
    }
}

impl Collection<'_> {
    /// Keeps `root` and all that it reaches.
    #[inline(never)]
    pub fn trace(&mut self, root: Value) {
        self.allowance += ROOT_COST;
        self.mark(root);
        while let Some(value) = self.pending.pop() {
            let contents = value.contents();
            self.scanned += contents.len();
            self.look_ahead(value);
            // Last first, so that a list's items are done before its tail and do not pile up.
            for slot in contents.iter().rev() {
                self.mark(slot.get());
            }
        }
    }

    /// A list's pairs tend to lie evenly spaced, but too far apart for the processor to notice.
    #[inline(always)]
    fn look_ahead(&self, value: Value) {
        const PAIRS_AHEAD: usize = 8;
        let (Some(pair), main) = (value.as_pair(), &self.heap.areas[0]) else { return };
        let stride = pair.cdr().address().wrapping_sub(value.address());
        let ahead = value.address().wrapping_add(stride.wrapping_mul(PAIRS_AHEAD));
        if main.index(ahead) < main.capacity {
            // SAFETY: the address is aligned, and within the heap.
            unsafe { (ahead as *const u64).read_volatile() };
        }
    }

    pub fn trace_all(&mut self, roots: &[Slot]) {
        roots.iter().for_each(|root| self.trace(root.get()));
    }

    #[inline(always)]
    fn mark(&mut self, value: Value) {
        if value.is_pointer() && self.claim(value) {
            self.overflowed |= self.pending.push(value).is_none();
        }
    }

    /// Sets the bits for `value`, and says whether its contents have yet to be looked at.
    #[inline(always)]
    fn claim(&mut self, value: Value) -> bool {
        // The scratch heap lies above the main one.
        let space = usize::from(value.address() >= self.heap.areas[1].start);
        let area = &mut self.heap.areas[space];
        let index = area.index(value.address());
        let room = area.extent().saturating_sub(index);
        if value.has_tag(Tag::Pair) {
            return room >= Pair::WORDS && area.traced_pairs.insert(index);
        }
        if room == 0 {
            return false;
        }
        let Some((words, holds_values)) = value.header().and_then(measure) else { return false };
        if words > room || !area.traced_objects.insert(index) {
            return false;
        }
        if space == self.heap.selected as usize {
            area.occupied.insert_range(index..index + words);
        }
        // Long data is cheap to keep and earns little, so that small objects stay close together.
        self.allowance += if holds_values { 1 } else { words.min(LONG_DATA + words / 8) };
        holds_values
    }

    /// Looks again into everything marked, for what a full work stack had to drop.
    fn rescan(&mut self) {
        for &(space, tag) in &[(0u8, Tag::Pair), (0, Tag::Object), (1, Tag::Pair), (1, Tag::Object)]
        {
            let mut index = 0;
            loop {
                let area = &self.heap.areas[usize::from(space)];
                let traced = match tag {
                    Tag::Pair => &area.traced_pairs,
                    _ => &area.traced_objects,
                };
                index = traced.find(true, index..area.extent());
                if index == area.extent() {
                    break;
                }
                self.trace_all(Value::pointer(area.address(index), tag).contents());
                index += 1;
            }
        }
    }

    /// Frees what was not reached. Fails if going on would only thrash.
    pub fn finish(mut self) -> Result<(), Full> {
        let scanned = self.scanned;
        while core::mem::take(&mut self.overflowed) {
            self.rescan();
        }
        let heap = self.heap;
        let area = heap.area();
        let (mut carry, mut survivors_end) = (0, 0);
        let words = area.occupied.0.iter_mut().zip(&*area.traced_pairs.0);
        for (index, (occupied, &pairs)) in
            words.take(area.cursor.max(area.survivors_end).div_ceil(BITS)).enumerate()
        {
            // A pair occupies the word that was marked and the next.
            let bits = *occupied | pairs | pairs << 1 | carry;
            carry = pairs >> (BITS - 1);
            if bits != 0 {
                *occupied = bits;
                survivors_end = (index + 1) * BITS;
            }
        }
        heap.area().survivors_end = survivors_end;

        let thrashing = heap.ran_out && heap.ran_out_before && heap.spent < scanned / THRASHING;
        heap.ran_out_before = heap.ran_out;
        heap.restart(scanned + self.allowance);
        if thrashing { Err(Full) } else { Ok(()) }
    }
}
