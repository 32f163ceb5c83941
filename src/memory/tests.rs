//! The heaps and the collector, against a model of the live graph.

use super::{CellSet, Closure, Heap, Space, Symbol, Value, WorkStack};
use crate::random::{Random, for_seeds};
use crate::sys::regions::Region;
use std::cell::Cell;
use std::collections::HashSet;

const SPACE_BYTES: usize = 16 * 1024;

/// A word, and the object that it was meant to point at.
#[derive(Clone, Copy)]
struct Word(Value, Option<usize>);

struct Object {
    value: Value,
    space: Space,
    contents: Vec<Word>,
    bytes: Vec<u8>,
    is_freed: bool,
}

struct World {
    heap: Heap,
    /// Tiny, so that marking often overflows it.
    work: Region,
    objects: Vec<Object>,
    roots: [Word; 12],
    /// Each with its space, and the count of objects when it was made.
    marks: Vec<(usize, Space, usize)>,
}

impl World {
    fn new(memory: Region) -> Self {
        let (heap, work) = (Heap::over(memory.start, SPACE_BYTES, SPACE_BYTES), Region::leak(24));
        Self { heap, work, objects: vec![], roots: [Word(Value::NIL, None); 12], marks: vec![] }
    }

    /// Checks every object that the program may still use, and returns them.
    fn check_live(&self) -> Vec<usize> {
        let (mut live, mut seen) = (vec![], HashSet::new());
        let mut pending = self.roots.to_vec();
        while let Some(Word(_, id)) = pending.pop() {
            let Some(id) = id.filter(|&id| !self.objects[id].is_freed && seen.insert(id)) else {
                continue;
            };
            let object = &self.objects[id];
            let actual: Vec<_> = object.value.contents().iter().map(|slot| slot.get()).collect();
            assert_eq!(actual, object.contents.iter().map(|word| word.0).collect::<Vec<_>>());
            assert_eq!(
                object.value.as_bytes().map_or(vec![], |bytes| bytes.all().bytes().collect()),
                object.bytes
            );
            pending.extend(&object.contents);
            live.push(id);
        }
        live
    }

    fn collect(&mut self) {
        let mut ignore_body = |_| None;
        // SAFETY: only a collection uses the region.
        let mut collection =
            self.heap.collect(unsafe { WorkStack::over(self.work) }, &mut ignore_body);
        self.roots.iter().for_each(|root| collection.trace(root.0));
        // A heap this small may well count as thrashing.
        let _ = collection.finish();
    }

    fn allocate(&mut self, random: &mut Random) -> Option<Word> {
        let (mut contents, mut bytes) = (vec![], vec![]);
        let value = match random.below(4) {
            0 => {
                // These look like the headers of bytevectors and vectors, to a stale word.
                bytes =
                    (0..random.below(200)).map(|_| random.pick(&[0, 0, 0, 0, 0, 6, 9])).collect();
                self.heap.bytes_from(&bytes).ok()?.into()
            }
            1 => {
                contents = (0..random.below(12)).map(|_| random.pick(&self.roots)).collect();
                self.heap
                    .vector_from(&contents.iter().map(|word| word.0).collect::<Vec<_>>())
                    .ok()?
            }
            _ => {
                contents = vec![random.pick(&self.roots), random.pick(&self.roots)];
                self.heap.cons(contents[0].0, contents[1].0).ok()?.into()
            }
        };
        assert_eq!(self.heap.space_of(value), Some(self.heap.selected()));
        self.objects.push(Object {
            value,
            space: self.heap.selected(),
            contents,
            bytes,
            is_freed: false,
        });
        Some(Word(value, Some(self.objects.len() - 1)))
    }

    fn free(&mut self, space: Space, first: usize) {
        self.objects[first..]
            .iter_mut()
            .for_each(|object| object.is_freed |= object.space == space);
        self.marks.retain(|&(_, other, count)| other != space || count < first);
    }

    fn step(&mut self, random: &mut Random, uses_arenas: bool) {
        let (live, root) = (self.check_live(), random.below(self.roots.len()));
        let space = self.heap.selected();
        match random.below(if uses_arenas { 100 } else { 90 }) {
            0..65 => match self.allocate(random) {
                Some(word) => self.roots[root] = word,
                None => self.collect(),
            },
            65..75 if !live.is_empty() => {
                let object = &mut self.objects[random.pick(&live)];
                if !object.contents.is_empty() {
                    let index = random.below(object.contents.len());
                    object.contents[index] = self.roots[root];
                    object.value.contents()[index].set(self.roots[root].0);
                }
            }
            // A stale word: an old address, perhaps with the other tag or in mid-object.
            75..82 if !self.objects.is_empty() => {
                let old = self.objects[random.below(self.objects.len())].value;
                let tag = random.pick(&[super::Tag::Pair, super::Tag::Object]);
                self.roots[root] =
                    Word(Value::pointer(old.address() + 8 * random.below(3), tag), None);
            }
            65..88 => self.roots[root] = Word(Value::fixnum(root as i64), None),
            88..90 => self.collect(),
            choice => {
                self.heap.use_arenas();
                match choice {
                    90..93 => self.marks.push((self.heap.mark(), space, self.objects.len())),
                    93..96 => {
                        if let Some(&(mark, _, count)) =
                            self.marks.iter().rfind(|mark| mark.1 == space)
                        {
                            assert!(self.heap.rewind(mark).is_some());
                            self.free(space, count);
                        }
                    }
                    96..99 => _ = self.heap.select(random.pick(&[Space::Main, Space::Scratch])),
                    _ => {
                        self.heap.reset_scratch();
                        self.free(Space::Scratch, 0);
                    }
                }
            }
        }
    }
}

#[test]
fn live_data_survives_any_mix_of_arenas_and_collections() {
    let memory = Region::leak(4 * SPACE_BYTES);
    for_seeds(60, |random| {
        let mut world = World::new(memory);
        let first_arena_step = random.below(1500);
        (0..2000).for_each(|step| world.step(random, step >= first_arena_step));
        assert!(world.objects.len() > 500, "the heaps should rarely stay full");
    });
}

#[test]
fn a_rewind_refuses_what_cannot_be_a_mark() {
    let mut heap = World::new(Region::leak(4 * SPACE_BYTES)).heap;
    heap.use_arenas();
    let mark = heap.mark();
    for wrong in [0, mark - 8, mark + 1, mark + SPACE_BYTES + 8, mark + (1 << 32), usize::MAX] {
        assert!(heap.rewind(wrong).is_none(), "{wrong:#x}");
    }
    assert!(heap.rewind(mark).is_some());
}

#[test]
fn nothing_older_than_a_floor_is_freed() {
    let mut heap = World::new(Region::leak(4 * SPACE_BYTES)).heap;
    assert_eq!((heap.positions(), heap.arena_used), ([0, 0], false));
    heap.use_arenas();
    for space in [Space::Main, Space::Scratch] {
        heap.select(space);
        let mark = heap.mark();
        heap.cons(Value::NIL, Value::NIL).unwrap();
        let floors = heap.positions();
        heap.set_floors(floors);
        let floor = heap.mark();
        heap.cons(Value::NIL, Value::NIL).unwrap();
        heap.rewind(mark).unwrap();
        assert_eq!(heap.mark(), floor);
        heap.reset_scratch();
        assert_eq!(heap.mark(), floor);
        heap.set_floors([0, 0]);
        heap.rewind(mark).unwrap();
        assert_eq!(heap.mark(), mark);
    }
}

#[test]
fn a_rewind_within_a_hole_keeps_the_limit() {
    let mut heap = World::new(Region::leak(4 * SPACE_BYTES)).heap;
    heap.use_arenas();
    let mark = heap.mark();
    heap.cons(Value::NIL, Value::NIL).unwrap();
    heap.rewind(mark).unwrap();
    let (next, limit) = heap.bump_addresses();
    // SAFETY: they are the addresses of two fields of `heap`.
    let (next, limit) = unsafe { (*(next as *const usize), *(limit as *const usize)) };
    assert_eq!((next, limit), (mark, mark + SPACE_BYTES));
}

#[test]
fn marking_alone_reports_every_live_closure_and_frees_nothing() {
    let World { mut heap, work, .. } = World::new(Region::leak(4 * SPACE_BYTES));
    heap.use_arenas();
    let closures: Vec<Value> = (0..40usize)
        .map(|body| heap.closure(Closure::header(None, false), Value::FALSE, body.into()).unwrap())
        .collect();
    // More than the work stack holds.
    let root = heap.vector_from(&closures[..30]).unwrap();
    let (mark, mut bodies) = (heap.mark(), HashSet::new());
    let mut on_body = |body: Value| {
        bodies.insert(body.as_fixnum().unwrap());
        None
    };
    // SAFETY: only a collection uses the region.
    let mut collection = heap.collect(unsafe { WorkStack::over(work) }, &mut on_body);
    collection.trace(root);
    collection.settle();
    collection.abandon();
    assert_eq!(bodies, (0..30).collect());
    assert_eq!((heap.mark(), heap.collections(), heap.most_live_bytes()), (mark, 0, 0));
    assert!(!heap.is_occupied(root.address()));
}

#[test]
fn a_stale_closure_does_not_cut_short_the_environment_of_a_live_one() {
    for is_stale_first in [true, false] {
        let World { mut heap, .. } = World::new(Region::leak(4 * SPACE_BYTES));
        let mut cons = |car: Value, cdr| Value::from(heap.cons(car, cdr).unwrap());
        let (name, unused) = (Symbol::at(0).into(), cons(Value::NIL, Value::NIL));
        let (first, second) = (cons(name, unused), cons(name, unused));
        let tail = cons(second, Value::NIL);
        let env = cons(first, tail);
        // What was written over the stale closure's environment points into the live one's.
        let overwritten = cons(env, Value::NIL);
        let mut roots = [overwritten, env].map(|env| {
            let closure = heap.closure(Closure::header(None, false), Value::FALSE, 0usize.into());
            closure.inspect(|closure| closure.contents()[2].set(env)).unwrap()
        });
        if !is_stale_first {
            roots.reverse();
        }
        let no_cells: CellSet = vec![Cell::new(0)].leak();
        let mut on_body = |_| Some(no_cells);
        // SAFETY: only this collection uses the region.
        let work = unsafe { WorkStack::over(Region::leak(1024)) };
        let mut collection = heap.collect(work, &mut on_body);
        roots.iter().for_each(|&root| collection.trace(root));
        collection.finish().unwrap();
        let kept = [env, first, tail, second, unused].map(|pair| heap.is_occupied(pair.address()));
        assert_eq!(kept, [true, true, true, true, false]);
    }
}
