//! The collector's second half: turning the marks into occupied words, and planning what follows.

use super::area::{Area, Texture};
use super::arenas::EPOCH;
use super::collector::{Collection, Marks};
use super::heap::{COLLECTED, RESERVE};
use super::object::{measure, slots};
use super::occupancy::{BITS, Occupancy};
use super::placement::LEAST_BUDGET;
use super::{Full, Pair, WORD};
use crate::sys::regions::{BLOCK, MIB};
use core::ops::Range;

/// A heap that keeps filling, with less room than this fraction of what is traced, is exhausted.
const THRASHING: usize = 8;
/// Survivors are scattered once their blocks hold this much more than three times their size.
const TOLERATED_WASTE: usize = 2 * MIB;
/// Up to this budget, memory is cheaper than time, and survivors earn twice as much.
const MODEST_BUDGET: usize = 16 * MIB;
/// How far ahead the sweep asks for the headers that it will read.
const BLOCKS_AHEAD: usize = 16;

/// What one heap has alive, in bytes.
#[derive(Clone, Copy, Default)]
struct Census {
    live: usize,
    /// The size of the blocks that it lies in.
    pinned: usize,
    /// How much of it lies at a far end.
    apart: usize,
}

struct Sweep<'a> {
    marks: Marks<'a>,
    map: &'a mut Occupancy,
    /// Where the objects met so far end.
    covered_to: usize,
    /// How many bytes of them hold no values.
    raw: usize,
    heaps: [Census; 2],
}

impl Sweep<'_> {
    /// Returns the part of `blocks` from the first survivor to the last, which may be reversed.
    fn blocks(&mut self, blocks: &Range<usize>, is_far: bool) -> Range<usize> {
        let (mut first, mut last_end) = (blocks.end, blocks.start);
        let mut block = blocks.start;
        while block < blocks.end {
            self.marks.prefetch_header(block + BLOCKS_AHEAD * BLOCK);
            let bits = self.survivors(block);
            self.record(block, bits, is_far);
            if bits != 0 {
                (first, last_end) = (first.min(block), block + BLOCK);
            }
            block += BLOCK;
            if self.covered_to <= block {
                block += self.count_empty(&(block..blocks.end)) * BLOCK;
            }
        }
        first..last_end
    }

    /// How many of the first `blocks` have no marks, and had no survivors. Most have neither.
    fn count_empty(&self, blocks: &Range<usize>) -> usize {
        let (marks, occupied) = (self.marks.of_blocks(blocks), self.map.bits_from(blocks.start));
        let mut count = 0;
        while let (Some(reached), Some(bits)) = (marks.get(count), occupied.get(count))
            && reached.pairs.get() | reached.objects.get() | bits == 0
        {
            count += 1;
        }
        count
    }

    /// Notes that just these words of `block` are alive.
    fn record(&mut self, block: usize, bits: u64, is_far: bool) {
        let owner = self.map.owner(block);
        self.map.set(block, bits, owner);
        let bytes = bits.count_ones() as usize * WORD;
        let census = &mut self.heaps[owner as usize];
        census.live += bytes;
        census.pinned += if bits != 0 { BLOCK } else { 0 };
        census.apart += if is_far { bytes } else { 0 };
    }

    /// The words of `block` that something marked lies on.
    #[inline(always)]
    fn survivors(&mut self, block: usize) -> u64 {
        let reached = self.marks.of_block(block);
        let (pairs, mut objects) = (reached.pairs.get(), reached.objects.get());
        // A pair occupies the word that was marked and the next.
        const _: () = assert!(Pair::WORDS == 2);
        let mut bits = pairs | pairs << 1 | words_before(self.covered_to, block);
        if pairs >> (BITS - 1) != 0 {
            self.covered_to = self.covered_to.max(block + BLOCK + WORD);
        }
        while objects != 0 {
            let first = objects.trailing_zeros();
            objects &= objects - 1;
            let address = block + first as usize * WORD;
            let header = slots(address, 0, 1)[0].get().raw() as u64;
            let Some((words, holds_values)) = measure(header) else { continue };
            if first as usize + words < BITS {
                bits |= ((1 << words) - 1) << first;
            } else {
                let end = address + words * WORD;
                if end > self.marks.end() {
                    continue;
                }
                bits |= u64::MAX << first;
                self.covered_to = self.covered_to.max(end);
            }
            if !holds_values {
                self.raw += words * WORD;
            }
        }
        bits
    }
}

/// The bits for those words of `block` that lie below `address`.
#[inline(always)]
fn words_before(address: usize, block: usize) -> u64 {
    let words = address.saturating_sub(block) / WORD;
    if words < BITS { (1 << words) - 1 } else { u64::MAX }
}

impl Collection<'_> {
    /// Frees what was not reached, in both heaps. Fails if going on would only thrash.
    pub fn finish(mut self) -> Result<(), Full> {
        self.settle();
        self.keep_shared();
        let heap = self.heap;
        let heaps = Default::default();
        let mut sweep =
            Sweep { marks: self.marks, map: &mut heap.map, covered_to: 0, raw: 0, heaps };
        let mut span = 0;
        for area in &mut heap.areas[..COLLECTED] {
            let [near, far] = &area.in_use();
            let free = sweep.blocks(near, false).end..sweep.blocks(far, true).start;
            span += area.restart_around(free);
        }

        let (heaps, raw) = (&sweep.heaps, sweep.raw);
        let live = heaps[0].live + heaps[1].live;
        let traced = live.saturating_sub(raw);
        // Bytes cost little to keep, so they earn little, and small objects stay close together.
        let earned = 3 * (traced + self.roots * WORD) + raw / 4 + span / 16;
        let earned = earned.max(MODEST_BUDGET.min(2 * earned));
        // Half of the room is left in one piece, until that would mean collecting too often.
        let spared = (heap.areas[0].capacity().saturating_sub(live) / 2).max(traced);
        heap.budget =
            if cfg!(feature = "gc-stress") { 0 } else { earned.min(spared).max(LEAST_BUDGET) };

        let mut is_thrashing = false;
        for (area, census) in heap.areas.iter_mut().zip(heaps) {
            let room = area.capacity().saturating_sub(census.live);
            is_thrashing |= area.cycle.ran_out && area.ran_out_before && room < traced / THRASHING;
            begin_cycle(area, census, heap.budget);
        }
        heap.areas[RESERVE].cycle.restart();
        heap.resume();
        heap.epoch += if heap.arena_used { EPOCH } else { 0 };
        heap.collections += 1;
        heap.most_live = heap.most_live.max(live);
        if is_thrashing {
            return Err(Full);
        }
        heap.reserve_left = 0;
        Ok(())
    }
}

/// Decides from how the survivors lie, and from how the last cycle went, where objects go next.
fn begin_cycle(area: &mut Area, census: &Census, budget: usize) {
    let room = area.capacity().saturating_sub(census.live);
    // It ran out with much of its room unused, so that room is in the wrong shapes.
    let is_fragmented = area.cycle.ran_out && area.cycle.spent < room / 2;
    area.ran_out_before = area.cycle.ran_out;
    area.cycle.restart();
    (area.cycle.live, area.cycle.apart) = (census.live, census.apart);
    if is_fragmented {
        area.cycle.credit = census.apart + budget;
    }
    if is_fragmented || census.pinned > 3 * census.live + TOLERATED_WASTE {
        area.cycle.texture = Texture::Scattered;
    } else if census.pinned > area.capacity() / 2 {
        area.cycle.texture = Texture::Tight;
    }
}
