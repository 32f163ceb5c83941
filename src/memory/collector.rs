//! The collector's first half: marking both heaps into bitmaps on the side. `sweep` is the second.
//!
//! Any word may be stale, since rewinds erase nothing, so each is bounds-checked before it is
//! followed. At worst it keeps garbage alive.

use super::environments::{CellSet, Met};
use super::heap::{COLLECTED, RESERVE};
use super::object::{Slot, slots};
use super::occupancy::BITS;
use super::{Heap, Pair, Space, Tag, Value, WORD, WorkStack};
use crate::sys::prefetch;
use crate::sys::regions::BLOCK;
use core::cell::Cell;
use core::ops::Range;
use core::slice;

/// Which words of one block were reached. The two kinds are kept apart, or a stale pair pointer
/// to a live record would make the record look traced.
pub(super) struct Reached {
    pub pairs: Cell<u64>,
    pub objects: Cell<u64>,
}

/// What the marking loop keeps in registers.
#[derive(Clone, Copy)]
pub(super) struct Marks<'a> {
    /// The address of the first block.
    start: usize,
    /// Only those of blocks in use are cleared. The others matter to stale words alone.
    blocks: &'a [Reached],
}

impl<'a> Marks<'a> {
    #[inline(always)]
    pub fn of_block(self, address: usize) -> &'a Reached {
        &self.blocks[(address - self.start) / BLOCK]
    }

    /// Asks early for the header of the first marked object in `block`, which may lie past the end.
    #[inline(always)]
    pub fn prefetch_header(self, block: usize) {
        if let Some(reached) = self.blocks.get((block - self.start) / BLOCK)
            && reached.objects.get() != 0
        {
            prefetch(block + reached.objects.get().trailing_zeros() as usize * WORD);
        }
    }

    /// Those of a range of whole blocks.
    pub fn of_blocks(self, blocks: &Range<usize>) -> &'a [Reached] {
        &self.blocks[(blocks.start - self.start) / BLOCK..(blocks.end - self.start) / BLOCK]
    }

    #[inline(always)]
    pub fn end(self) -> usize {
        self.start + self.blocks.len() * BLOCK
    }

    /// The bitmap entry and the bit for `value`, if it points into the heaps.
    #[inline(always)]
    fn bit(self, value: Value) -> Option<(&'a Cell<u64>, u64)> {
        const OBJECT: usize = Tag::Object as usize - Tag::Pair as usize;
        // Without a pair's tag, a pair has no low bit set, and an object only `OBJECT`.
        let offset = (value.raw() as usize).wrapping_sub(self.start + Tag::Pair as usize);
        if offset & (Tag::MASK as usize - OBJECT) != 0 {
            return None;
        }
        let block = self.blocks.get(offset / BLOCK)?;
        let entry = if offset & OBJECT == 0 { &block.pairs } else { &block.objects };
        Some((entry, 1 << (offset / WORD % BITS)))
    }

    /// `value`, if it is a pair in the heaps.
    pub fn pair(self, value: Value) -> Option<Pair> {
        self.bit(value).and(value.as_pair())
    }

    /// Marks `value`, and says whether it has yet to be looked into.
    #[inline(always)]
    pub fn claim(self, value: Value) -> bool {
        let Some((entry, bit)) = self.bit(value) else { return false };
        let is_new = entry.get() & bit == 0;
        if is_new {
            entry.set(entry.get() | bit);
            prefetch(value.raw() as usize);
        }
        is_new
    }

    /// The values in a marked object. A stale word's "object" may claim any size.
    #[inline(always)]
    fn contents(self, object: Value) -> &'static [Slot] {
        let room = (self.end() - object.address()) / WORD;
        match object.measure() {
            Some((words, true)) if words <= room => object.words(1, words - 1),
            _ => &[],
        }
    }
}

/// A list that was made amid garbage has its pairs evenly spaced, but too far apart for the
/// processor to notice. This asks for one of them early.
#[inline(always)]
fn look_ahead(pair: Value, cdr: Value) {
    const PAIRS_AHEAD: i64 = 8;
    let stride = cdr.raw().wrapping_sub(pair.raw());
    prefetch(pair.raw().wrapping_add(stride.wrapping_mul(PAIRS_AHEAD)) as usize);
}

pub struct Collection<'a> {
    pub(super) heap: &'a mut Heap,
    pub(super) marks: Marks<'a>,
    /// Marked, but not yet looked into.
    pending: WorkStack<'a, Value>,
    overflowed: bool,
    /// How many roots it was given.
    pub(super) roots: usize,
    /// Environments of which only some cells were traced.
    pub(super) shared: WorkStack<'a, Value>,
    pub(super) on_body: &'a mut dyn FnMut(Value) -> Option<CellSet>,
    pub(super) met: [Met; Met::COUNT],
}

impl Heap {
    /// Starts a collection. Pass it every root, then call `finish` or `abandon`.
    ///
    /// `on_body` gets the `body` of each closure that is reached, which may be stale, but not
    /// the same one twice running. Closures in the statics are not reported. It gives the cells
    /// that the closure uses, unless it keeps them all.
    ///
    /// The native stack must stay shallow until then: the bitmaps lie in its far end.
    pub fn collect<'a>(
        &'a mut self,
        mut pending: WorkStack<'a, Value>,
        on_body: &'a mut dyn FnMut(Value) -> Option<CellSet>,
    ) -> Collection<'a> {
        self.park();
        let count = (self.areas[RESERVE].end - self.map.start) / BLOCK;
        let bitmaps_end = self.workspace + count * size_of::<Reached>();
        assert!(!(self.workspace..bitmaps_end).contains(&(&raw const count as usize)));
        // SAFETY: the region is sized for them, and the stack was just seen to be clear of them.
        // Any bits are valid, and the borrow of `self` ends their use with the collection.
        let blocks = unsafe { slice::from_raw_parts(self.workspace as *const _, count) };
        let marks = Marks { start: self.map.start, blocks };
        for area in &self.areas[..COLLECTED] {
            for used in &area.in_use() {
                for block in marks.of_blocks(used) {
                    block.pairs.set(0);
                    block.objects.set(0);
                }
            }
        }
        let statics = &self.areas[Space::Statics as usize];
        let roots = slots(statics.start, 0, (statics.next - statics.start) / WORD);
        let mut collection = Collection {
            heap: self,
            marks,
            shared: pending.split(),
            pending,
            overflowed: false,
            roots: 0,
            on_body,
            met: [Met::NONE; Met::COUNT],
        };
        collection.trace_all(roots);
        collection
    }
}

impl Collection<'_> {
    /// Keeps `root` and all that it reaches.
    pub fn trace(&mut self, root: Value) {
        self.trace_all(&[Slot::new(root)]);
    }

    pub fn trace_all(&mut self, roots: &[Slot]) {
        self.roots += roots.len();
        let marks = self.marks;
        for root in roots {
            if marks.claim(root.get()) {
                self.look_into(root.get());
            }
        }
    }

    /// Marks all that a marked value reaches, and all that was put off. This is the collector's hot loop.
    fn look_into(&mut self, mut value: Value) {
        let marks = self.marks;
        loop {
            // An item comes before the rest of its list, so that items do not pile up.
            while let Some(pair) = value.as_pair() {
                let (car, cdr) = (pair.car(), pair.cdr());
                let is_cdr_new = marks.claim(cdr);
                if is_cdr_new {
                    look_ahead(value, cdr);
                }
                if marks.claim(car) {
                    if is_cdr_new {
                        self.put_off(cdr);
                    }
                    value = car;
                } else if is_cdr_new {
                    value = cdr;
                } else {
                    let Some(next) = self.pending.pop() else { return };
                    value = next;
                }
            }
            let is_done = value
                .as_closure()
                .is_some_and(|closure| self.put_off_cells(closure.body(), closure.env()));
            let mut contents = if is_done { &[] } else { marks.contents(value) };
            while let [rest @ .., last] = contents {
                if marks.claim(last.get()) {
                    self.put_off(last.get());
                }
                contents = rest;
            }
            let Some(next) = self.pending.pop() else { return };
            value = next;
        }
    }

    pub(super) fn look_into_pending(&mut self) {
        if let Some(value) = self.pending.pop() {
            self.look_into(value);
        }
    }

    #[inline(always)]
    pub(super) fn put_off(&mut self, value: Value) {
        if self.pending.push(value).is_none() {
            self.overflowed = true;
        }
    }

    /// Makes sure that all that the roots so far can reach is marked and reported, by looking
    /// again into everything marked if a full work stack had to drop something.
    pub fn settle(&mut self) {
        while core::mem::take(&mut self.overflowed) {
            for index in 0..COLLECTED {
                for used in &self.heap.areas[index].in_use() {
                    let mut address = used.start;
                    while address < used.end {
                        self.look_again(Value::pointer(address, Tag::Pair));
                        self.look_again(Value::pointer(address, Tag::Object));
                        address += WORD;
                    }
                }
            }
        }
    }

    fn look_again(&mut self, value: Value) {
        if self.has_reached(value) {
            self.look_into(value);
        }
    }

    /// Whether a pair at `address` is marked. That is final only after `settle`.
    pub fn has_reached_pair(&self, address: usize) -> bool {
        self.has_reached(Value::pointer(address, Tag::Pair))
    }

    /// `value`, if it is a pair in the heaps that is not marked.
    pub(super) fn unmarked_pair(&self, value: Value) -> Option<Pair> {
        self.marks.pair(value).filter(|_| !self.has_reached(value))
    }

    fn has_reached(&self, value: Value) -> bool {
        self.marks.bit(value).is_some_and(|(entry, bit)| entry.get() & bit != 0)
    }

    /// Ends a collection that only marked. It frees nothing, and is not counted.
    pub fn abandon(self) {}
}
