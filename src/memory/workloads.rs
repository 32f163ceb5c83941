//! "Exhausted" must mean that the live data does not fit. These are the workloads that scatter
//! survivors and then ask for room, on heaps an eighth of the real size, kept up to half full.

use super::{Full, Heap, Pair, Space, Value, WORD, WorkStack};
use crate::random::{Random, for_seeds};
use crate::sys::regions::{HEAP_BYTES, KIB, MIB, RESERVE_BYTES, Region, SCRATCH_BYTES};

const SCALE: usize = 8;
const PAIR: usize = Pair::WORDS * WORD;

/// Allocates as the VM does, and counts what it keeps.
struct Program {
    heap: Heap,
    work: Region,
    capacity: usize,
    /// A list whose items count down to 0, and its length.
    kept: Value,
    length: usize,
    buffer: Value,
}

impl Program {
    /// With no `arena`, it uses the main heap and no heap control.
    fn new(memory: Region, arena: Option<Space>) -> Self {
        let (main, scratch) = (HEAP_BYTES / SCALE, SCRATCH_BYTES / SCALE);
        let mut heap = Heap::over(memory.start, main, scratch);
        if let Some(space) = arena {
            heap.use_arenas();
            heap.select(space);
        }
        let capacity = if arena == Some(Space::Scratch) { scratch } else { main };
        let work = Region::leak(KIB);
        Self { heap, work, capacity, kept: Value::NIL, length: 0, buffer: Value::NIL }
    }

    fn memory() -> Region {
        Region::leak((HEAP_BYTES + SCRATCH_BYTES) / SCALE + RESERVE_BYTES)
    }

    fn collect(&mut self) -> Result<(), Full> {
        let mut ignore_body = |_| None;
        // SAFETY: only a collection uses the region.
        let mut collection =
            self.heap.collect(unsafe { WorkStack::over(self.work) }, &mut ignore_body);
        collection.trace(self.kept);
        collection.trace(self.buffer);
        collection.finish()
    }

    fn make(&mut self, make: impl Fn(&mut Heap) -> Result<Value, Full>) -> Result<Value, Full> {
        let value = make(&mut self.heap).or_else(|Full| {
            self.collect()?;
            self.heap.overdraft = true;
            let value = make(&mut self.heap);
            self.heap.overdraft = false;
            value
        })?;
        assert_eq!(self.heap.space_of(value), Some(self.heap.selected()));
        Ok(value)
    }

    fn bytes(&mut self, length: usize) -> Value {
        let made = self.make(|heap| heap.bytes(length).map(Value::from));
        made.unwrap_or_else(|Full| panic!("no room for {length} beside {} pairs", self.length))
    }

    fn keep_pair(&mut self) -> Result<(), Full> {
        let (item, rest) = (self.length.into(), self.kept);
        self.kept = self.make(|heap| heap.cons(item, rest).map(Value::from))?;
        self.length += 1;
        Ok(())
    }

    /// How many more bytes may be alive.
    fn allowance(&self) -> usize {
        self.capacity / 2 - self.length * PAIR
    }

    /// Keeps a pair after each `gap` bytes of garbage, over twice the heap or up to `most` bytes.
    fn scatter(&mut self, gap: usize, most: usize) {
        for _ in 0..(2 * self.capacity / (gap + PAIR)).min(most / PAIR) {
            self.bytes(gap);
            self.keep_pair().unwrap();
        }
    }

    /// Each buffer is made while the one before is alive.
    fn grow(&mut self, step: usize, largest: usize) {
        for length in (0..largest).step_by(step) {
            self.buffer = self.bytes(length);
            self.keep_pair().unwrap();
        }
        self.buffer = Value::NIL;
    }

    fn check(&self) {
        assert!(self.kept.items().eq((0..self.length).rev().map(Value::from)));
    }
}

const ARENAS: [Option<Space>; 3] = [None, Some(Space::Main), Some(Space::Scratch)];

/// Small sizes are as likely as large ones.
fn size_below(random: &mut Random, bound: usize) -> usize {
    let limit = bound >> random.below(bound.ilog2() as usize - 2);
    limit / 2 + random.below(limit / 2)
}

#[test]
fn half_a_heap_of_live_data_always_fits() {
    let memory = Program::memory();
    for_seeds(6, |random| {
        for arena in ARENAS {
            let mut program = Program::new(memory, arena);
            for _ in 0..4 {
                let allowance = program.allowance();
                match random.below(4) {
                    0 | 1 => program.scatter(size_below(random, 64 * KIB), allowance / 2),
                    2 => {
                        let largest = size_below(random, allowance / 512) * 250;
                        program.grow(largest / (8 + random.below(100)) + 1, largest);
                    }
                    _ => (0..3).for_each(|_| _ = program.bytes(size_below(random, allowance))),
                }
            }
            // The largest request that is promised, dropped and made again.
            (0..3).for_each(|_| _ = program.bytes(program.allowance() - KIB));
            program.grow(program.allowance() / 20, program.allowance() / 2);
            program.check();
            assert!(program.heap.collections() > 0);
        }
    });
}

#[test]
fn a_rewind_frees_what_was_set_apart_or_borrowed() {
    let memory = Program::memory();
    for space in [Space::Main, Space::Scratch] {
        for gap in [KIB, 4 * MIB] {
            let mut program = Program::new(memory, Some(space));
            program.scatter(gap, MIB);
            let size = MIB;
            program.buffer = program.bytes(size);
            program.collect().unwrap();
            program.bytes(size);
            let (usage, collections) = (program.heap.usage(), program.heap.collections());
            for _ in 0..100 {
                let mark = program.heap.mark();
                program.bytes(size);
                assert_eq!(program.heap.usage() >= usage + size, space == Space::Main);
                program.heap.rewind(mark).unwrap();
                assert_eq!(program.heap.usage(), usage);
            }
            assert_eq!(program.heap.collections(), collections);
            program.check();
        }
    }
}

#[test]
fn emptying_the_scratch_heap_goes_by_owner() {
    let memory = Program::memory();
    for (owner, is_freed) in [(Space::Main, false), (Space::Scratch, true)] {
        let mut program = Program::new(memory, Some(owner));
        program.scatter(KIB, MIB);
        program.buffer = program.bytes(4 * MIB);
        let address = program.buffer.address();
        let lies_in_main = address < memory.start + HEAP_BYTES / SCALE;
        assert_eq!(lies_in_main, owner == Space::Scratch, "it should have been borrowed");
        program.collect().unwrap();
        program.heap.reset_scratch();
        assert_eq!(program.heap.is_occupied(address), !is_freed);
    }
}

#[test]
fn the_reserve_opens_several_times_when_both_heaps_are_full() {
    let mut program = Program::new(Program::memory(), Some(Space::Scratch));
    // Whatever room a collection would leave is taken too.
    for space in [Space::Scratch, Space::Main] {
        program.heap.select(space);
        while let Ok(pair) = program.heap.cons(program.length.into(), program.kept) {
            (program.kept, program.length) = (pair.into(), program.length + 1);
        }
    }
    assert!(program.keep_pair().is_err());
    for _ in 0..4 {
        program.heap.open_reserve(0);
        let before = program.length;
        while program.keep_pair().is_ok() {}
        assert!((2 * KIB..8 * KIB).contains(&((program.length - before) * PAIR)));
    }
    program.check();

    program.heap.open_reserve(0);
    program.kept = Value::NIL;
    program.collect().unwrap();
    assert_eq!(program.heap.reserve_left, 0);
}
