//! The symbol table, which also holds the globals.

use super::bytes::words_for;
use super::object::header;
use super::{Bytes, Heap, Kind, Readbuf, Slot, Tag, Value, WORD};
use crate::sys::regions::{self, BUCKETS, BUILTINS, STATICS_BYTES, SYMBOL_BYTES, SYMBOLS};
use core::ops::{Index, IndexMut};

const CAPACITY: usize = BUILTINS + SYMBOLS;

/// Names beyond this many bytes go to readbuf, which leaves room for record types and the prelude.
const SHARE_OF_STATICS: usize = STATICS_BYTES / 4 * 3;

#[derive(Clone, Copy, PartialEq, Eq)]
#[cfg_attr(debug_assertions, derive(Debug))]
#[repr(transparent)]
pub struct Symbol(pub(super) u32);

impl Symbol {
    /// Every index fits in this many.
    pub const BITS: u32 = 24;

    /// The symbol that was interned `index`th.
    pub const fn at(index: u32) -> Self {
        Self(index)
    }

    pub const fn index(self) -> usize {
        self.0 as usize
    }
}

/// The image lies below 4 GiB, but the regions of a unit test can lie anywhere.
#[cfg(not(test))]
type Address = u32;
#[cfg(test)]
type Address = u64;

#[repr(C)]
pub struct Entry {
    /// The global variable. Compiled code reads and writes it by its address.
    pub value: Slot,
    /// The address of a bytevector that no program can reach, and no rewind frees.
    name: Address,
    /// The next entry in the bucket, counted from 1.
    next: u32,
    /// While a form is being resolved, the innermost local of this name, counted from 1.
    pub local: u32,
    /// For the compiler: the code that has the global's value built in.
    pub dependents: u32,
    /// For the compiler: the macro of this name.
    pub rules: u32,
    /// Bits of the name's hash that did not choose the bucket.
    hash: u8,
    /// The compiler has seen a global definition or assignment.
    pub defined: bool,
    /// How often the global has changed under code that had it built in.
    changes: u8,
}

impl Entry {
    /// A global that has changed this often is likely to again.
    const MAX_CHANGES: u8 = 3;

    /// Whether code may have the global's value built in.
    pub fn is_stable(&self) -> bool {
        self.changes < Self::MAX_CHANGES
    }

    pub fn count_change(&mut self) {
        self.changes = Self::MAX_CHANGES.min(self.changes + 1);
    }

    pub fn make_unstable(&mut self) {
        self.changes = Self::MAX_CHANGES;
    }
}

const _: () = assert!(cfg!(test) || size_of::<Entry>() == SYMBOL_BYTES);
const _: () = assert!(CAPACITY <= 1 << Symbol::BITS);

pub struct Symbols {
    /// No reference, which would claim that nothing else writes the values.
    entries: *mut [Entry; CAPACITY],
    buckets: &'static mut [u32; BUCKETS],
    /// How many of the buckets are in use.
    bucket_count: usize,
    count: usize,
    name_bytes: usize,
    pub readbuf: Readbuf,
}

/// A small program uses only this many buckets, so that it touches few pages.
const FIRST_BUCKETS: usize = 2048;

const _: () = assert!(FIRST_BUCKETS.is_power_of_two() && BUCKETS.is_power_of_two());

impl Symbols {
    /// Call this once: it takes the regions.
    pub fn new() -> Self {
        #[cfg(not(test))]
        let table = regions::symtab();
        #[cfg(test)]
        let table = regions::Region::leak(size_of::<[Entry; CAPACITY]>());
        Self {
            entries: table.start as *mut _,
            // SAFETY: only this function uses the region.
            buckets: unsafe { &mut regions::symbol_buckets().claim()[0] },
            bucket_count: FIRST_BUCKETS,
            count: 0,
            name_bytes: 0,
            readbuf: Readbuf::new(),
        }
    }

    /// Gives `None` when the table is full, or there is no room for the name.
    pub fn intern(&mut self, heap: &mut Heap, name: &[u8]) -> Option<Symbol> {
        let (bucket, hash) = self.hash(name);
        let mut link = self.buckets[bucket];
        while link != 0 {
            let symbol = Symbol(link - 1);
            let entry = self.entry_inline(symbol);
            if entry.hash == hash && self.name(symbol) == name {
                return Some(symbol);
            }
            link = entry.next;
        }

        if self.is_full() {
            return None;
        }
        let (symbol, name) = (Symbol(self.count as u32), self.store(heap, name)? as Address);
        self.count += 1;
        let next = core::mem::replace(&mut self.buckets[bucket], self.count as u32);
        let entry = &mut self[symbol];
        (entry.name, entry.hash, entry.next) = (name, hash, next);
        entry.value.set(Value::UNBOUND);
        if self.count == FIRST_BUCKETS {
            self.use_all_buckets();
        }
        Some(symbol)
    }

    /// The name's bucket, and the bits for `Entry::hash`.
    #[inline(always)]
    fn hash(&self, name: &[u8]) -> (usize, u8) {
        // FNV-1a.
        let hash = name.iter().fold(0x811c_9dc5, |hash: u32, &byte| {
            (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193)
        }) as usize;
        ((hash & (self.bucket_count - 1)) % BUCKETS, (hash / BUCKETS) as u8)
    }

    fn use_all_buckets(&mut self) {
        self.buckets[..FIRST_BUCKETS].fill(0);
        self.bucket_count = BUCKETS;
        for symbol in self.all() {
            let (bucket, _) = self.hash(self.name(symbol));
            self[symbol].next = core::mem::replace(&mut self.buckets[bucket], symbol.0 + 1);
        }
    }

    /// Copies a name to where it will last, and returns its address.
    fn store(&mut self, heap: &mut Heap, name: &[u8]) -> Option<usize> {
        let words = 1 + words_for(name.len());
        self.name_bytes += words * WORD;
        let take_far = || self.readbuf.take_far(words);
        let room = if self.name_bytes > SHARE_OF_STATICS { take_far() } else { None };
        let mut room = room.or_else(|| heap.allocate_far(words).ok()).or_else(take_far)?;
        let copy = room.object(header(Kind::Bytes, name.len()), words, &[]);
        // SAFETY: nothing else knows the new bytevector.
        unsafe { Bytes::of(copy).writable().as_mut_slice() }.copy_from_slice(name);
        Some(copy.address())
    }

    /// `self[symbol]`, for a loop that does little else.
    #[inline(always)]
    pub fn entry_inline(&self, symbol: Symbol) -> &Entry {
        // SAFETY: the region is this table's own, and zero is valid in every field.
        unsafe { &(*self.entries)[symbol.index()] }
    }

    pub fn is_full(&self) -> bool {
        self.count == CAPACITY
    }

    pub fn name(&self, symbol: Symbol) -> &'static [u8] {
        assert!(symbol.index() < self.count);
        let name = Bytes::of(Value::pointer(self.entry_inline(symbol).name as usize, Tag::Object));
        // SAFETY: a name never changes.
        unsafe { name.all().as_slice() }
    }

    pub fn all(&self) -> impl DoubleEndedIterator<Item = Symbol> + use<> {
        (0..self.count as u32).map(Symbol)
    }
}

impl Index<Symbol> for Symbols {
    type Output = Entry;

    fn index(&self, symbol: Symbol) -> &Entry {
        self.entry_inline(symbol)
    }
}

impl IndexMut<Symbol> for Symbols {
    fn index_mut(&mut self, symbol: Symbol) -> &mut Entry {
        // SAFETY: as for `entry_inline`.
        unsafe { &mut (*self.entries)[symbol.index()] }
    }
}
