//! The symbol table, which also holds the globals.

use super::{Bytes, Heap, Space, Value};
use crate::sys::regions::{self, BUCKETS, SYMBOLS};
use core::ops::{Index, IndexMut};

#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(transparent)]
pub struct Symbol(pub(super) u16);

impl Symbol {
    /// The symbol that was interned `index`th.
    pub const fn at(index: u16) -> Self {
        Self(index)
    }

    pub const fn index(self) -> usize {
        self.0 as usize
    }
}

#[repr(C)]
pub struct Entry {
    /// In the statics, so that it outlives any rewind.
    name: Bytes,
    /// The global variable.
    pub value: Value,
    hash: u32,
    /// The next entry in the bucket, counted from 1.
    next: u32,
    /// While a form is being resolved, the innermost local of this name, counted from 1.
    pub local: u32,
    /// The compiler has seen a global definition or assignment.
    pub defined: bool,
    /// The global may change while a procedure runs, so bytecode must look it up each time.
    pub unstable: bool,
    /// Some bytecode has the global's value built in.
    pub assumed: bool,
}

const _: () = assert!(size_of::<Entry>() == 32);

pub struct Symbols {
    entries: &'static mut [Entry; SYMBOLS],
    buckets: &'static mut [u32; BUCKETS],
    count: usize,
}

impl Symbols {
    /// Call this once: it takes the regions.
    pub fn new() -> Self {
        // SAFETY: only this function uses the regions, and zero is valid in every field.
        let (entries, buckets) =
            unsafe { (regions::symtab().claim(), regions::symbol_buckets().claim()) };
        Self { entries: &mut entries[0], buckets: &mut buckets[0], count: 0 }
    }

    /// Gives `None` when the table or the statics are full.
    pub fn intern(&mut self, heap: &mut Heap, name: &[u8]) -> Option<Symbol> {
        // FNV-1a.
        let hash = name.iter().fold(0x811c_9dc5, |hash: u32, &byte| {
            (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193)
        });
        let bucket = hash as usize % BUCKETS;
        let mut link = self.buckets[bucket];
        while link != 0 {
            let symbol = Symbol((link - 1) as u16);
            if self[symbol].hash == hash && self.name(symbol) == name {
                return Some(symbol);
            }
            link = self[symbol].next;
        }

        let entry = self.entries.get_mut(self.count)?;
        let previous = heap.select(Space::Statics);
        let copy = heap.bytes_from(name);
        heap.select(previous);
        (entry.name, entry.value, entry.hash) = (copy.ok()?, Value::UNBOUND, hash);
        self.count += 1;
        entry.next = core::mem::replace(&mut self.buckets[bucket], self.count as u32);
        Some(Symbol((self.count - 1) as u16))
    }

    pub fn is_full(&self) -> bool {
        self.count == SYMBOLS
    }

    #[inline(never)]
    pub fn name(&self, symbol: Symbol) -> &'static [u8] {
        self[symbol].name.all()
    }

    pub fn all(&self) -> impl DoubleEndedIterator<Item = Symbol> + use<> {
        (0..self.count).map(|index| Symbol(index as u16))
    }
}

impl Index<Symbol> for Symbols {
    type Output = Entry;

    fn index(&self, symbol: Symbol) -> &Entry {
        &self.entries[symbol.index()]
    }
}

impl IndexMut<Symbol> for Symbols {
    fn index_mut(&mut self, symbol: Symbol) -> &mut Entry {
        &mut self.entries[symbol.index()]
    }
}
