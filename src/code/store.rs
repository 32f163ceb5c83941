//! The code region: making units of IR, and freeing the code that nothing reaches.
//!
//! A *unit* is one top-level form's IR, constants and macro rules. Closures, frames and macros keep
//! it alive. A *chunk* is only a cache: it lives while its unit does and its assumptions hold, or
//! while a frame is in it.

use super::blocks::{Block, Blocks, Contents};
use super::ir::WideConstant;
use super::{Chunk, Expr, Form, Node, Parameters, Procedure, Short, Trap, Variable};
use super::{RECENT_LINKS, address_of, at, recent_slot, slice_at};
use crate::error::{Position, Result};
use crate::memory::{CellSet, Closure, Slot, Symbol, Symbols, Value};
use crate::syntax::Known;
use crate::sys::regions;
use core::cell::Cell;
use core::mem::offset_of;

/// The addresses that depend on whether the interpreter or machine code runs.
#[derive(Clone, Copy)]
pub struct Landings {
    /// The entry of a procedure that has no code.
    pub uncompiled: u32,
    /// The link of a top-level form.
    pub finish: u32,
    /// The link by which machine code returns to bytecode. See `vm::bridges`.
    #[cfg(feature = "native")]
    pub bridge: u32,
    /// Makes a return to this address, a call's in machine code, end in `Exit::Stale`.
    #[cfg(feature = "native")]
    pub make_stale: unsafe fn(u32),
}

/// What a unit's first block starts with: the newest of its wide constants.
type Constants = Cell<Option<Short<WideConstant>>>;

pub struct Code {
    pub(super) blocks: Blocks,
    pub landings: Landings,
    /// The newest block of the unit that is being made.
    open: Option<&'static Block>,
    /// During a collection, the first of the blocks that were reached but not yet traced.
    untraced: Cell<Option<Short<Block>>>,
}

fn constants_of(unit: &Block) -> &'static Constants {
    // SAFETY: `begin_unit` put it there.
    unsafe { at(unit.start()) }
}

/// Making units.
impl Code {
    /// Call this once: it takes the region.
    pub fn new(landings: Landings) -> Self {
        Self { blocks: Blocks::new(), landings, open: None, untraced: Cell::new(None) }
    }

    /// Allows the code that handles a full region a little more room, until the next unit.
    /// Gives `false` if it had that room already.
    pub fn open_reserve(&mut self) -> bool {
        !core::mem::replace(&mut self.blocks.is_reserve_open, true)
    }

    /// Keeps back enough of the region for the handlers that so much stack may hold.
    pub fn fit_reserve_to(&mut self, stack_bytes: usize) {
        self.blocks.fit_reserve_to(stack_bytes);
    }

    pub fn is_reserve_open(&self) -> bool {
        self.blocks.is_reserve_open
    }

    /// All IR from here on belongs to a new unit.
    pub fn begin_unit(&mut self, is_prelude: bool) -> Result<()> {
        self.blocks.is_reserve_open = false;
        let contents = if is_prelude { Contents::Prelude } else { Contents::Unit };
        let unit = self.blocks.add(contents, None, size_of::<Constants>())?;
        // SAFETY: the block has that room.
        unsafe { (unit.start() as usize as *mut Constants).write(Cell::new(None)) };
        self.open = Some(unit);
        Ok(())
    }

    /// Takes `bytes` in the unit that is being made.
    pub fn reserve(&mut self, bytes: usize, alignment: usize) -> Result<u32> {
        let Some(open) = self.open else { unreachable!() };
        if let Some(start) = self.blocks.extend(open, bytes as u32, alignment as u32) {
            return Ok(start);
        }
        let block = self.blocks.add(Contents::Unit, Some(open.owner()), bytes)?;
        self.open = Some(block);
        Ok(block.start())
    }

    /// Stores `item` in the unit, with `children` right after it.
    #[inline(always)]
    pub fn add<T>(&mut self, item: T, children: &[Expr]) -> Result<&'static T> {
        let start = self.reserve(size_of::<T>() + size_of_val(children), align_of::<T>())?;
        let place = start as usize as *mut T;
        // SAFETY: the room was just reserved, with the size and the alignment that both need.
        unsafe {
            place.write(item);
            place.add(1).cast::<Expr>().copy_from(children.as_ptr(), children.len());
            Ok(at(start))
        }
    }

    pub fn node(&mut self, form: Form, position: Position, children: &[Expr]) -> Result<Expr> {
        debug_assert!(!matches!(form, Form::Constant | Form::Lambda));
        self.add(Node::new(form, position, children.len()), children).map(Expr::from)
    }

    pub fn constant(&mut self, value: Value) -> Result<Expr> {
        let Some(open) = self.open.filter(|_| !Expr::is_small(value)) else {
            return Ok(Expr::small(value));
        };
        let (node, newest) =
            (Node::new(Form::Constant, Position::NONE, 0), constants_of(open.owner()));
        let constant = self.add(WideConstant { node, previous: newest.get(), value }, &[])?;
        newest.set(Some(Short::new(constant)));
        Ok((&constant.node).into())
    }

    pub fn variable(&mut self, name: Symbol, level: u16) -> Result<&'static Variable> {
        self.add(Variable::new(name, level), &[])
    }

    /// `children` are its parameters and its body.
    pub fn procedure(
        &mut self,
        position: Position,
        parameters: Parameters,
        level: u16,
        children: &[Expr],
    ) -> Result<&'static Procedure> {
        let procedure = Procedure {
            entry: Cell::new(self.landings.uncompiled as usize),
            chunk: Cell::new(None),
            name: Cell::new(Known::Lambda.symbol()),
            env: Cell::new(None),
            cell_set: Cell::new(0),
            parameters,
            level,
            is_prelude: self.open.is_some_and(|open| open.owner().contents == Contents::Prelude),
            drops: Cell::new(0),
            is_straight: level == 0 && !children.iter().any(|child| child.has_loop()),
            is_too_long: Cell::new(false),
            spare: Default::default(),
            node: Node::new(Form::Lambda, position, children.len()),
        };
        self.add(procedure, children)
    }

    /// Gives `procedure` an empty set, with room for the places up to `last`.
    pub fn add_cell_set(&mut self, procedure: &Procedure, last: u32) -> Result<CellSet> {
        let (unit, bytes) = (self.unit_of(procedure), last / u8::BITS + 1);
        let start = self.blocks.add(Contents::CellSet, Some(unit), bytes as usize)?.start();
        procedure.cell_set.set(start);
        // SAFETY: the block has that room, and any byte is valid.
        let set: CellSet = unsafe { slice_at(start, bytes) };
        set.iter().for_each(|bits| bits.set(0));
        Ok(set)
    }

    /// This much of the region's start is never given out.
    #[cfg(feature = "native")]
    pub const GLUE_BYTES: u32 = Blocks::FIRST;

    /// Room for the machine code of `chunk`.
    #[cfg(feature = "native")]
    pub fn add_machine_code(&mut self, chunk: &Chunk, bytes: usize) -> Result<u32> {
        Ok(self.blocks.add(Contents::MachineCode, Some(chunk.block()), bytes)?.start())
    }

    pub(super) fn unit_of(&self, procedure: &Procedure) -> &'static Block {
        let Some(block) = self.blocks.containing(address_of(procedure)) else { unreachable!() };
        block.owner()
    }

    /// The procedure of what looks like a closure, but may have been freed and written over.
    pub fn procedure_of(&self, closure: Closure) -> Option<&'static Procedure> {
        let address = u32::try_from(closure.body().as_fixnum().map(|_| closure.body().raw())?);
        let block = self.blocks.containing(address.ok()?)?.owner();
        matches!(block.contents, Contents::Unit | Contents::Prelude).then_some(())?;
        let procedure = Procedure::of(closure);
        let is_sound = procedure.closure_header() == closure.whole_header()
            && Value::from(usize::from(procedure.parameters.required)) == closure.params();
        is_sound.then_some(procedure)
    }
}

/// Collecting: `reach` each word that may be an address of code, `trace_next` until there is
/// nothing left, and `sweep`.
impl Code {
    /// How many bytes were given out since the last sweep.
    pub fn allocated(&self) -> usize {
        self.blocks.taken as usize
    }

    /// Reaches the `body` of a closure, and gives its set of cells, unless it keeps them all.
    pub fn reach_body(&self, body: Value) -> Option<CellSet> {
        self.reach(body);
        let field = body.as_fixnum().map(|_| body.raw() as usize)?;
        let field = field.wrapping_add(offset_of!(Procedure, cell_set));
        (regions::code().start..regions::code().end()).contains(&field).then_some(())?;
        // SAFETY: the word is aligned, and lies in the region. The closure may be stale, so the
        // word counts only if it leads to a set.
        let start = unsafe { at::<Cell<u32>>(field as u32) }.get();
        let block = self.blocks.containing(start)?;
        let is_set = block.contents == Contents::CellSet && block.start() == start;
        // SAFETY: the block holds those bytes.
        is_set.then(|| unsafe { slice_at(start, block.end() - start) })
    }

    pub fn reach(&self, word: Value) {
        u32::try_from(word.raw()).into_iter().for_each(|address| self.reach_address(address));
    }

    /// Words of the stack, which in a deep recursion repeat a few links among much else.
    pub fn reach_all(&self, words: &[Slot]) {
        let (region, mut recent) = (regions::code(), [0; RECENT_LINKS]);
        for word in words {
            let address = word.get().raw() as usize;
            if address.wrapping_sub(region.start) < region.bytes
                && core::mem::replace(&mut recent[recent_slot(address as u32)], address) != address
            {
                self.reach_address(address as u32);
            }
        }
    }

    pub fn reach_address(&self, address: u32) {
        let owner = self.blocks.containing(address).map(Block::owner);
        if let Some(owner) = owner.filter(|owner| owner.reached.get().is_none()) {
            // The last of the list leads to itself.
            let this = Short::new(owner);
            owner.reached.set(self.untraced.replace(Some(this)).or(Some(this)));
        }
    }

    /// Shows `trace` the values of one block that was reached. Says whether there was one.
    pub fn trace_next(&self, mut trace: impl FnMut(Value)) -> bool {
        let Some(this) = self.untraced.get() else { return false };
        let block = this.get();
        self.untraced.set(block.reached.get().filter(|&next| next != this));
        if let Some(chunk) = Chunk::of(block) {
            // What it built in may no longer be in any global.
            self.reach(chunk.procedure.get().id());
            for value in chunk.all_held().iter().filter_map(|held| held.place.constant()) {
                self.reach(value);
                trace(value);
            }
        } else {
            let mut next = constants_of(block).get();
            while let Some(constant) = next.map(Short::get) {
                trace(constant.value);
                next = constant.previous;
            }
        }
        true
    }

    /// Drops every chunk, so that the next sweep frees those that no frame is in.
    pub fn drop_all_chunks(&self) {
        self.blocks.all().filter_map(Chunk::of).for_each(|chunk| self.drop_chunk(chunk));
    }

    /// Frees what was not reached, and returns the count of blocks that stay.
    pub fn sweep(&mut self, symbols: &mut Symbols) -> usize {
        let is_reached =
            |block: &Block| block.reached.get().is_some() || block.contents == Contents::Prelude;
        let is_current = |chunk: &'static Chunk| {
            let is_entry = || chunk.procedure.get().chunk.get() == Some(Short::new(chunk));
            is_reached(chunk.unit.get()) && is_entry()
        };
        symbols.all().for_each(|symbol| symbols[symbol].dependents = 0);
        for block in self.blocks.all() {
            let owner = block.owner();
            if !is_reached(owner) && !Chunk::of(owner).is_some_and(is_current) {
                self.blocks.free(block);
            }
        }
        let mut count = 0;
        for block in self.blocks.all() {
            count += 1;
            block.reached.take();
            match Chunk::of(block) {
                Some(chunk) if chunk.is_dropped.get() => forget_moves(chunk),
                Some(chunk) => chunk.enlist(symbols),
                None => {}
            }
        }
        self.blocks.restart();
        count
    }
}

/// The code that its frames moved to may have been freed.
fn forget_moves(chunk: &Chunk) {
    for site in chunk.sites() {
        if let Trap::Call { .. } = site.trap.get() {
            site.trap.set(Trap::Call { moved_to: None });
        }
    }
}
