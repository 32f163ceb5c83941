//! The code region: IR grows from its bottom, and bytecode, which is only a cache, from its top.

use super::ir::Constant;
use super::{Expr, Form, Instruction, Node, Op, Procedure, Variable, address_of, at};
use crate::error::Position;
use crate::memory::{Closure, Symbol, Value};
use crate::syntax::Known;
use crate::sys::regions;
use core::cell::Cell;
use core::{iter, slice};

/// What is known about an instruction that can fail, allocate or call. It is read only then.
#[derive(Clone, Copy)]
pub struct Site {
    /// The instruction's index; for an inlined call, none.
    pub index: u32,
    pub node: Expr,
    /// How many registers are in use.
    pub live: u16,
    /// In inlined code, how many sites back that of the inlined call is; else 0.
    pub caller: u16,
}

/// The bytecode of one procedure. Its instructions follow it, and then its sites.
#[repr(C)]
pub struct Chunk {
    /// 0 once a top-level form is released.
    procedure: Cell<u32>,
    instruction_count: u32,
    site_count: u32,
}

impl Chunk {
    pub fn procedure(&self) -> Option<&'static Procedure> {
        // SAFETY: `Code::release` clears the address when it frees the procedure.
        (self.procedure.get() != 0).then(|| unsafe { at(self.procedure.get()) })
    }

    pub fn address(&self, index: u32) -> u32 {
        address_of(self) + size_of::<Self>() as u32 + index * size_of::<Instruction>() as u32
    }

    pub fn sites(&self) -> &'static [Site] {
        let first = self.address(self.instruction_count) as usize as *const Site;
        // SAFETY: `Code::install` wrote them there.
        unsafe { slice::from_raw_parts(first, self.site_count as usize) }
    }

    fn end(&self) -> u32 {
        self.sites().as_ptr_range().end as usize as u32
    }
}

pub struct Code {
    /// The free space between the IR and the bytecode.
    low: u32,
    high: u32,
    /// No procedure's entry is in the bytecode from here up.
    forgotten: u32,
    newest_constant: u32,
    /// The end of the newest procedure that a closure could be made of.
    kept: u32,
    /// Some bytecode relies on a global that is no longer to be relied on.
    pub is_stale: bool,
}

fn end() -> u32 {
    regions::code().end() as u32
}

impl Code {
    /// Call this once: it takes the region.
    pub fn new() -> Self {
        let low = regions::code().start as u32;
        Self { low, high: end(), forgotten: end(), newest_constant: 0, kept: low, is_stale: false }
    }

    /// Where the next IR will go.
    pub fn next(&self) -> u32 {
        self.low
    }

    /// Gives `None` when the region is full, as do all that add to it.
    #[inline(always)]
    fn add<T>(&mut self, item: T, children: &[Expr]) -> Option<&'static T> {
        let start = self.reserve(size_of::<T>(), children)?;
        // SAFETY: the room was just reserved, and all IR is aligned to four bytes.
        unsafe {
            (start as usize as *mut T).write(item);
            Some(at(start))
        }
    }

    /// Takes `bytes`, and puts `children` after them.
    #[inline(never)]
    fn reserve(&mut self, bytes: usize, children: &[Expr]) -> Option<u32> {
        let start = self.low as usize;
        let end = start + bytes + size_of_val(children);
        self.low = (end <= self.high as usize).then_some(end as u32)?;
        // SAFETY: the room is free, and within the region.
        unsafe { ((start + bytes) as *mut Expr).copy_from(children.as_ptr(), children.len()) };
        Some(start as u32)
    }

    pub fn node(&mut self, form: Form, position: Position, children: &[Expr]) -> Option<Expr> {
        self.add(Node::new(form, position, children.len()), children).map(Expr::from)
    }

    pub fn constant(&mut self, value: Value) -> Option<Expr> {
        if Expr::fits(value) {
            return Some(Expr::small(value));
        }
        let node = Node::new(Form::Constant, Position::NONE, 0);
        let constant = self.add(Constant { node, previous: self.newest_constant, value }, &[])?;
        self.newest_constant = address_of(constant);
        Some(Expr::new(self.newest_constant))
    }

    pub fn variable(&mut self, name: Symbol) -> Option<&'static Variable> {
        let (captured, assigned, register, depth) = Default::default();
        self.add(Variable { name, captured, assigned, register, depth }, &[])
    }

    /// `parameters` is the count of required ones and whether there is a rest; a top-level form
    /// has none.
    pub fn procedure(
        &mut self,
        position: Position,
        variables: u32,
        parameters: Option<(u16, bool)>,
        body: Expr,
    ) -> Option<&'static Procedure> {
        let (required, has_rest) = parameters.unwrap_or_default();
        let procedure = Procedure {
            node: Node::new(Form::Lambda, position, 1),
            body,
            stub: Op::Compile,
            has_rest,
            is_prelude: position == Position::NONE,
            is_top_level: parameters.is_none(),
            entry: Cell::new(0),
            variables,
            required,
            name: Cell::new(Known::Lambda.symbol()),
            env_length: Cell::new(0),
        };
        let procedure = self.add(procedure, &[])?;
        procedure.forget_bytecode();
        if parameters.is_some() {
            self.kept = self.low;
        }
        Some(procedure)
    }

    /// The procedure of what looks like a closure, but may have been freed and written over.
    pub fn procedure_of(&self, closure: Closure) -> Option<&'static Procedure> {
        let address = u32::try_from(closure.body().as_fixnum()?).ok()?;
        let is_ir = (regions::code().start as u32..self.kept).contains(&address);
        let procedure = is_ir.then(|| Expr::new(address))?.procedure()?;
        (procedure.entry.get() > address && procedure.variables < address).then_some(procedure)
    }

    /// Every constant that the IR holds.
    pub fn constants(&self) -> impl Iterator<Item = Value> {
        // SAFETY: the list holds only constants that have not been released.
        let constant = |address| (address != 0).then(|| unsafe { at::<Constant>(address) });
        iter::successors(constant(self.newest_constant), move |newer| constant(newer.previous))
            .map(|constant| constant.value)
    }

    /// Where the bytecode so far starts.
    pub fn newest_bytecode(&self) -> u32 {
        self.high
    }

    /// Frees what it can of a top-level form that has finished: all but its procedures. `since`
    /// is what `newest_bytecode` gave before it ran.
    pub fn release(&mut self, form: &'static Procedure, since: u32) {
        for chunk in
            self.chunks_below(since).filter(|chunk| chunk.procedure.get() == address_of(form))
        {
            chunk.procedure.set(0);
            if address_of(chunk) == self.high {
                self.high = chunk.end();
                self.forgotten = self.forgotten.max(self.high);
            }
        }
        self.low = self.kept.max(form.variables);
        while self.newest_constant >= self.low {
            // SAFETY: nothing has been written over it yet.
            self.newest_constant = unsafe { at::<Constant>(self.newest_constant) }.previous;
        }
    }

    /// The newest first.
    fn chunks_below(&self, end: u32) -> impl Iterator<Item = &'static Chunk> + use<> {
        // SAFETY: chunks lie end to end, from `high` to the end of the region.
        let chunk = move |address| (address < end).then(|| unsafe { at::<Chunk>(address) });
        iter::successors(chunk(self.high), move |newer| chunk(newer.end()))
    }

    /// Makes this the procedure's bytecode. Branches hold indices, which become addresses.
    pub fn install(
        &mut self,
        procedure: &Procedure,
        instructions: &[Instruction],
        sites: &[Site],
    ) -> Option<()> {
        let bytes = size_of::<Chunk>() + size_of_val(instructions) + size_of_val(sites);
        self.high = self.high.checked_sub(bytes as u32).filter(|&high| high >= self.low)?;
        let chunk = Chunk {
            procedure: Cell::new(address_of(procedure)),
            instruction_count: instructions.len() as u32,
            site_count: sites.len() as u32,
        };
        // SAFETY: the room was just taken, and has the size of all three parts.
        unsafe {
            (self.high as usize as *mut Chunk).write(chunk);
            let chunk = at::<Chunk>(self.high);
            let mut to = chunk.address(0) as usize as *mut Instruction;
            for &instruction in instructions {
                let is_branch = instruction.op.unfused().is_branch();
                let k = if is_branch { chunk.address(instruction.k) } else { instruction.k };
                to.write(Instruction { k, ..instruction });
                to = to.add(1);
            }
            to.cast::<Site>().copy_from(sites.as_ptr(), sites.len());
            procedure.entry.set(chunk.address(0));
        }
        Some(())
    }

    #[inline(never)]
    pub fn chunk_at(&self, pc: u32) -> Option<&'static Chunk> {
        self.chunks_below(end())
            .find(|chunk| pc < chunk.end())
            .filter(|chunk| pc > address_of(*chunk))
    }

    /// The chunk of the instruction at `pc`, and its sites up to and including that one's.
    #[inline(never)]
    pub fn sites_to(&self, pc: u32) -> Option<(&'static Chunk, &'static [Site])> {
        let chunk = self.chunk_at(pc)?;
        let index = (pc - chunk.address(0)) / size_of::<Instruction>() as u32;
        let last = chunk.sites().iter().position(|site| site.index == index)?;
        Some((chunk, chunk.sites().get(..=last)?))
    }

    /// Where `call` returns to, in the procedure's current bytecode.
    pub fn return_address(&self, procedure: &Procedure, call: Expr) -> Option<u32> {
        let chunk = self.chunk_at(procedure.entry.get())?;
        Some(chunk.address(chunk.sites().iter().rfind(|site| site.node == call)?.index + 1))
    }

    /// Whether more room goes to bytecode, much of it dead perhaps, than is free.
    pub fn is_crowded(&self) -> bool {
        end() - self.high > self.high - self.low
    }

    /// Makes every procedure ask for bytecode again. The old stays in place if `is_running`.
    pub fn forget_bytecode(&mut self, is_running: bool) {
        self.chunks_below(self.forgotten)
            .filter_map(Chunk::procedure)
            .for_each(Procedure::forget_bytecode);
        self.is_stale = false;
        if !is_running {
            self.high = end();
        }
        self.forgotten = self.high;
    }
}
