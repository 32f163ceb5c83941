//! One procedure's code, with its tables.

use super::blocks::{Block, Contents};
use super::{Code, Held, Instruction, Label, Procedure, Short, Site, Trap};
use super::{address_of, at, slice_at};
use crate::error::Result;
use crate::memory::{Symbol, Symbols, WorkStack};
use core::cell::Cell;
use core::iter;

/// What the emitter makes.
pub struct Listing<'a> {
    pub procedure: &'static Procedure,
    /// Whether it is for frames whose code was dropped, and so is entered in the middle.
    pub is_resumption: bool,
    pub instructions: WorkStack<'a, Instruction>,
    /// What each label stands for: a label while the code is made, and then its address.
    pub labels: WorkStack<'a, Label>,
    /// In the order of their `at`.
    pub sites: WorkStack<'a, Site>,
    pub held: WorkStack<'a, Held>,
    /// The globals whose values it has built in.
    pub assumed: WorkStack<'a, Symbol>,
}

/// A link of the list of chunks that assume one global. The symbol table has its start.
#[derive(Clone, Copy)]
struct Assumption {
    name: Symbol,
    chunk: Short<Chunk>,
    next: u32,
}

/// Its sites follow it, then what they hold, its assumptions, and any bytecode.
#[repr(C)]
pub struct Chunk {
    pub procedure: Short<Procedure>,
    /// The block that the procedure's unit starts with.
    pub(super) unit: Short<Block>,
    /// No call enters it any more, and no frame goes on in it.
    pub(super) is_dropped: Cell<bool>,
    has_bytecode: bool,
    site_count: u32,
    held_count: u32,
    assumption_count: u32,
}

impl Chunk {
    pub(super) fn of(block: &'static Block) -> Option<&'static Self> {
        // SAFETY: `Code::add_chunk` starts such a block with one.
        (block.contents == Contents::Chunk).then(|| unsafe { at(block.start()) })
    }

    #[cfg(feature = "native")]
    pub(super) fn block(&self) -> &'static Block {
        // SAFETY: see `of`.
        unsafe { at(address_of(self) - size_of::<Block>() as u32) }
    }

    /// Whether it is for the interpreter.
    pub fn is_bytecode(&self) -> bool {
        self.has_bytecode || !cfg!(feature = "native")
    }

    pub fn sites(&self) -> &'static [Site] {
        // SAFETY: `Code::add_chunk` made room for each table, in this order.
        unsafe { slice_at(address_of(self) + size_of::<Self>() as u32, self.site_count) }
    }

    pub(super) fn all_held(&self) -> &'static [Held] {
        // SAFETY: as in `sites`.
        unsafe { slice_at(end_of(self.sites()), self.held_count) }
    }

    fn assumptions(&self) -> &'static [Cell<Assumption>] {
        // SAFETY: as in `sites`.
        unsafe { slice_at(end_of(self.all_held()), self.assumption_count) }
    }

    /// Where its bytecode starts, if it has any.
    pub fn bytecode(&self) -> u32 {
        end_of(self.assumptions())
    }

    /// What the frame holds at `site`, from the newest.
    pub fn held_at(&self, site: &Site) -> impl Iterator<Item = &'static Held> + use<> {
        let (all, mut number) = (self.all_held(), site.held);
        iter::from_fn(move || {
            let held = all.get((number as usize).wrapping_sub(1))?;
            number = held.earlier;
            Some(held)
        })
    }

    /// Joins the list of each global that it assumes.
    pub(super) fn enlist(&self, symbols: &mut Symbols) {
        for link in self.assumptions() {
            let first = &mut symbols[link.get().name].dependents;
            link.update(|old| Assumption { next: *first, ..old });
            *first = address_of(link);
        }
    }
}

fn end_of<T>(items: &[T]) -> u32 {
    items.as_ptr_range().end as usize as u32
}

impl Code {
    /// A chunk with the listing's tables, and room for any `bytecode` after them. Its sites are yet
    /// to be written, and `publish` does that.
    pub fn add_chunk(&mut self, listing: &Listing, bytecode: usize) -> Result<&'static Chunk> {
        let Listing { procedure, sites, held, assumed, .. } = listing;
        let tables = size_of_val(&**sites) + size_of_val(&**held);
        let bytes =
            size_of::<Chunk>() + tables + assumed.len() * size_of::<Assumption>() + bytecode;
        let block = self.blocks.add(Contents::Chunk, None, bytes)?;
        let chunk = Chunk {
            procedure: Short::new(procedure),
            unit: Short::new(self.unit_of(procedure)),
            // Until it is published, a collection frees it without a look at its sites.
            is_dropped: Cell::new(true),
            has_bytecode: bytecode > 0,
            site_count: sites.len() as u32,
            held_count: held.len() as u32,
            assumption_count: assumed.len() as u32,
        };
        // SAFETY: the block has room for the chunk and its tables.
        unsafe {
            (block.start() as usize as *mut Chunk).write(chunk);
            let chunk = at::<Chunk>(block.start());
            (end_of(chunk.sites()) as usize as *mut Held).copy_from(held.as_ptr(), held.len());
            let links = end_of(chunk.all_held()) as usize as *mut Assumption;
            for (index, &name) in assumed.iter().enumerate() {
                links.add(index).write(Assumption { name, chunk: Short::new(chunk), next: 0 });
            }
            Ok(chunk)
        }
    }

    /// Puts a chunk into use, once its code is at `entry` and the listing's sites have addresses.
    pub fn publish(
        &mut self,
        symbols: &mut Symbols,
        chunk: &'static Chunk,
        listing: &Listing,
        entry: u32,
    ) {
        assert!(listing.sites.len() == chunk.sites().len());
        debug_assert!(listing.sites.is_sorted_by_key(|site| site.at));
        let sites = (address_of(chunk) as usize + size_of::<Chunk>()) as *mut Site;
        // SAFETY: `add_chunk` left this room, and nothing has looked at it.
        unsafe { sites.copy_from(listing.sites.as_ptr(), listing.sites.len()) };
        chunk.is_dropped.set(false);
        chunk.enlist(symbols);
        if !listing.is_resumption {
            listing.procedure.chunk.set(Some(Short::new(chunk)));
            listing.procedure.entry.set(entry as usize);
        }
    }

    /// Makes a chunk for the interpreter, in which labels are addresses.
    pub fn install(
        &mut self,
        symbols: &mut Symbols,
        mut listing: Listing,
    ) -> Result<&'static Chunk> {
        let chunk = self.add_chunk(&listing, size_of_val(&*listing.instructions))?;
        let entry = chunk.bytecode();
        let (mut next, mut placed_sites) = (entry, 0);
        for (index, instruction) in listing.instructions.iter().enumerate() {
            if let Some(site) = listing.sites.get_mut(placed_sites)
                && site.at as usize == index
            {
                site.at = next;
                placed_sites += 1;
            }
            if let Instruction::Place { label } = *instruction {
                listing.labels[label.0 as usize] = Label(next);
            } else {
                // SAFETY: the chunk has room for all of them.
                unsafe { (next as usize as *mut Instruction).write(*instruction) };
                next += Instruction::BYTES;
            }
        }
        while next != entry {
            next -= Instruction::BYTES;
            // SAFETY: it was just written, and nothing runs it yet.
            if let Some(label) = unsafe { &mut *(next as usize as *mut Instruction) }.label_mut() {
                *label = listing.labels[label.0 as usize];
            }
        }
        self.publish(symbols, chunk, &listing, entry);
        Ok(chunk)
    }

    /// The site with this `at`.
    pub fn site(&self, at: u32) -> Option<(&'static Chunk, &'static Site)> {
        let chunk = Chunk::of(self.blocks.containing(at)?.owner())?;
        let index = chunk.sites().binary_search_by_key(&at, |site| site.at).ok()?;
        Some((chunk, chunk.sites().get(index)?))
    }

    /// Drops the code that has the global `name` built in, and says whether there was any.
    pub fn drop_dependents(&self, symbols: &mut Symbols, name: Symbol) -> bool {
        let mut next = core::mem::take(&mut symbols[name].dependents);
        let had_any = next != 0;
        while next != 0 {
            // SAFETY: each collection makes the lists anew, of the chunks that it keeps.
            let link = unsafe { at::<Cell<Assumption>>(next) }.get();
            self.drop_chunk(link.chunk.get());
            next = link.next;
        }
        had_any
    }

    /// Every frame is at a call just now, so it finds out when that call returns.
    pub(super) fn drop_chunk(&self, chunk: &'static Chunk) {
        if chunk.is_dropped.replace(true) {
            return;
        }
        let procedure = chunk.procedure.get();
        procedure.drops.update(|drops| drops.saturating_add(1));
        if procedure.chunk.get() == Some(Short::new(chunk)) {
            procedure.chunk.set(None);
            procedure.entry.set(self.landings.uncompiled as usize);
        }
        for site in chunk.sites() {
            if let Trap::Call { .. } = site.trap.get() {
                #[cfg(feature = "native")]
                if !chunk.is_bytecode() {
                    // SAFETY: a call returns there, and the code after it will never run again.
                    unsafe { (self.landings.make_stale)(site.at) };
                    continue;
                }
                // SAFETY: the same holds.
                unsafe { (site.at as usize as *mut Instruction).write(Instruction::Stale {}) };
            }
        }
    }
}
