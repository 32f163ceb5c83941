//! The code region's allocator. Blocks are freed in any order, and never move.
//!
//! A block exists while its bit in `starts` is set; all else is free. So any address leads to its
//! block, if it has one, and a word that only looks like an address of code does no harm.

use super::{Short, address_of, at};
use crate::error::{Message, Result};
use crate::sys::regions::{self, CODE_GRANULE, KIB, MIB};
use core::cell::Cell;

const GRANULE: u32 = CODE_GRANULE as u32;
/// Machine code shares no page with data: a store beside code is very slow, above all under qemu.
const PAGE: u32 = 4 * KIB as u32;
/// A hole is taken this much at a time, so that data and machine code can share a large one.
const SLICE: u32 = 64 * KIB as u32;
/// This much is kept at the region's end, so that a handler can get code when the rest is full.
const LEAST_RESERVE: u32 = 256 * KIB as u32;
/// A deep stack may have a handler at each level, and they would take a collection for each
/// reserve that they fill. So it grows with the stack, by up to this much.
const MOST_EXTRA_RESERVE: usize = 3 * MIB;
const BITS: u32 = u64::BITS;

#[derive(Clone, Copy, PartialEq)]
pub enum Contents {
    /// IR, constants and macro rules. The first block of a unit owns the others.
    Unit,
    /// The first block of a unit of the prelude, which is never freed.
    Prelude,
    /// A procedure's `CellSet`. It belongs to the procedure's unit.
    CellSet,
    Chunk,
    /// It belongs to a chunk.
    MachineCode,
}

#[repr(C)]
pub struct Block {
    /// With this header.
    bytes: Cell<u32>,
    pub contents: Contents,
    /// The block that this one lives and dies with, if another.
    owner: Option<Short<Block>>,
    /// Set during a collection once it is reached, to the block that is to be traced after it.
    pub reached: Cell<Option<Short<Block>>>,
}

impl Block {
    pub fn owner(&'static self) -> &'static Self {
        self.owner.map_or(self, Short::get)
    }

    /// Where its contents start.
    pub fn start(&self) -> u32 {
        address_of(self) + size_of::<Self>() as u32
    }

    pub fn end(&self) -> u32 {
        address_of(self) + self.bytes.get()
    }
}

/// Free addresses that are being filled.
#[derive(Clone, Copy, Default)]
struct Hole {
    next: u32,
    end: u32,
}

pub struct Blocks {
    starts: &'static [Cell<u64>],
    /// The search for holes goes on from here, and no block lies beyond `extent`.
    cursor: u32,
    extent: u32,
    data: Hole,
    machine_code: Hole,
    /// The size of the holes that were taken since `restart`.
    pub taken: u32,
    extra_reserve: u32,
    pub is_reserve_open: bool,
}

fn region_start() -> u32 {
    regions::code().start as u32
}

/// `alignment` is a power of two.
#[inline(always)]
fn round_up(number: u32, alignment: u32) -> u32 {
    (number + alignment - 1) & alignment.wrapping_neg()
}

impl Blocks {
    /// The region's first page is left to the native back end, for its glue.
    pub const FIRST: u32 = PAGE;

    /// Call this once: it takes the regions.
    pub fn new() -> Self {
        debug_assert!(region_start().is_multiple_of(PAGE));
        // SAFETY: only this function uses the region, and zero is a valid word.
        let starts = unsafe { regions::code_starts().claim() };
        let (first, empty) = (region_start() + Self::FIRST, Hole::default());
        Self {
            starts,
            cursor: first,
            extent: first,
            data: empty,
            machine_code: empty,
            taken: 0,
            extra_reserve: 0,
            is_reserve_open: false,
        }
    }

    /// Searches for holes from the start again, after blocks were freed.
    pub fn restart(&mut self) {
        self.cursor = region_start() + Self::FIRST;
        (self.data, self.machine_code, self.taken) = Default::default();
    }

    pub fn fit_reserve_to(&mut self, stack_bytes: usize) {
        self.extra_reserve = (stack_bytes / 2).min(MOST_EXTRA_RESERVE) as u32 / PAGE * PAGE;
    }

    /// The word of `starts` that covers `address`, and the number of its bit.
    fn bit(&self, address: u32) -> (&Cell<u64>, u32) {
        let granule = (address - region_start()) / GRANULE;
        (&self.starts[(granule / BITS) as usize], granule % BITS)
    }

    /// The first block that starts at or after `address`.
    fn first_from(&self, address: u32) -> Option<&'static Block> {
        let mut address = round_up(address, GRANULE);
        while address < self.extent {
            let (word, bit) = self.bit(address);
            match word.get() >> bit {
                0 => address += (BITS - bit) * GRANULE,
                // SAFETY: a bit is set only where a block starts.
                later => return Some(unsafe { at(address + later.trailing_zeros() * GRANULE) }),
            }
        }
        None
    }

    /// In the order of their addresses. Any of them may be freed meanwhile.
    pub fn all(&self) -> impl Iterator<Item = &'static Block> {
        let mut address = region_start();
        core::iter::from_fn(move || {
            self.first_from(address).inspect(|block| address = block.start())
        })
    }

    /// The block in which `address` lies.
    pub fn containing(&self, address: u32) -> Option<&'static Block> {
        let mut candidate = address / GRANULE * GRANULE;
        while (region_start()..self.extent).contains(&candidate) {
            let (word, bit) = self.bit(candidate);
            let earlier = word.get() << (BITS - 1 - bit);
            if earlier != 0 {
                // SAFETY: a bit is set only where a block starts.
                let block: &Block = unsafe { at(candidate - earlier.leading_zeros() * GRANULE) };
                return (address < block.end()).then_some(block);
            }
            candidate -= (bit + 1) * GRANULE;
        }
        None
    }

    pub fn free(&self, block: &Block) {
        let (word, bit) = self.bit(address_of(block));
        word.update(|word| word & !(1 << bit));
    }

    /// The next free addresses, at least `bytes` of them, with both ends multiples of `alignment`.
    fn next_hole(&mut self, bytes: u32, alignment: u32) -> Result<Hole> {
        let reserve = if self.is_reserve_open { 0 } else { LEAST_RESERVE + self.extra_reserve };
        let limit = regions::code().end() as u32 - reserve;
        loop {
            let (end, after) = match self.first_from(self.cursor) {
                Some(block) if block.contents == Contents::MachineCode => {
                    // Its last page may hold more blocks, and the last of those may reach further.
                    let after = round_up(block.end(), PAGE);
                    (
                        address_of(block) / PAGE * PAGE,
                        self.containing(after).map_or(after, address_of),
                    )
                }
                Some(block) => (address_of(block), block.end()),
                None => (limit, 0),
            };
            let next = round_up(self.cursor, alignment);
            let wanted = round_up(bytes.max(SLICE), alignment);
            let end = end.min(limit).min(next + wanted) / alignment * alignment;
            if next + bytes <= end {
                (self.cursor, self.extent) = (end, self.extent.max(end));
                self.taken += end - next;
                return Ok(Hole { next, end });
            } else if after == 0 {
                return Err(Message::CodeFull.into());
            }
            self.cursor = after;
        }
    }

    /// A block with room for `bytes`.
    pub fn add(
        &mut self,
        contents: Contents,
        owner: Option<&'static Block>,
        bytes: usize,
    ) -> Result<&'static Block> {
        let bytes = (size_of::<Block>() + bytes.min(regions::code().bytes)) as u32;
        let is_code = contents == Contents::MachineCode;
        let mut hole = if is_code { self.machine_code } else { self.data };
        let mut start = round_up(hole.next, GRANULE);
        if start + bytes > hole.end {
            let fresh = self.next_hole(bytes, if is_code { PAGE } else { GRANULE })?;
            if fresh.next != hole.end {
                start = fresh.next;
            }
            hole.end = fresh.end;
        }
        hole.next = start + bytes;
        *(if is_code { &mut self.machine_code } else { &mut self.data }) = hole;

        let (word, bit) = self.bit(start);
        word.update(|word| word | 1 << bit);
        let (bytes, owner) = (Cell::new(bytes), owner.map(Short::new));
        let block = Block { bytes, contents, owner, reached: Cell::new(None) };
        // SAFETY: the room was free, lies in the region and is aligned.
        unsafe {
            (start as usize as *mut Block).write(block);
            Ok(at(start))
        }
    }

    /// Takes `bytes` at the end of `block`, if that is the newest and its hole has them.
    #[inline(always)]
    pub fn extend(&mut self, block: &Block, bytes: u32, alignment: u32) -> Option<u32> {
        let start = round_up(self.data.next, alignment);
        (block.end() == self.data.next && start + bytes <= self.data.end).then(|| {
            self.data.next = start + bytes;
            block.bytes.set(self.data.next - address_of(block));
            start
        })
    }
}
