//! Collects instructions and their tables. It leaves out what nothing reaches, and jumps to jumps.

use crate::code::{Expr, Held, Holder, Instruction, Label, Listing, Operand, Reg, Site, Trap};
use crate::error::Message;
use crate::memory::Symbol;
use core::cell::Cell;

/// A place in the code. It gets its label when something first jumps to it.
#[derive(Default)]
pub struct Target(Cell<Option<Label>>);

impl Target {
    pub fn is_used(&self) -> bool {
        self.0.get().is_some()
    }
}

pub struct Assembler<'a, 'w> {
    /// The node that is being emitted.
    pub node: Expr,
    failure: Option<Message>,
    is_reachable: bool,
    /// How many of the held things some site refers to.
    held_in_use: u32,
    /// The instructions so far may not be taken back: they end in a jump table.
    settled: u32,
    /// Each of its `labels` stands for itself, or for another if only a jump follows it.
    listing: &'a mut Listing<'w>,
}

impl<'a, 'w> Assembler<'a, 'w> {
    pub fn new(listing: &'a mut Listing<'w>) -> Self {
        let node = (&listing.procedure.node).into();
        Self { node, failure: None, is_reachable: true, held_in_use: 0, settled: 0, listing }
    }

    /// Emission goes on, to no purpose, and `finish` reports this.
    pub fn fail(&mut self, message: Message) {
        self.failure.get_or_insert(message);
    }

    pub fn has_failed(&self) -> bool {
        self.failure.is_some()
    }

    pub fn check(&mut self, pushed: Option<()>) {
        if pushed.is_none() {
            self.fail(Message::NoRoomToCompile);
        }
    }

    pub fn here(&self) -> usize {
        self.listing.instructions.len()
    }

    /// A resumption is entered where its start may not lead, so all of it is kept.
    pub fn is_wanted(&self) -> bool {
        self.is_reachable || self.listing.is_resumption
    }

    pub fn emit(&mut self, instruction: Instruction) {
        if self.is_wanted() {
            let pushed = self.listing.instructions.push(instruction);
            self.check(pushed);
            self.is_reachable = !instruction.ends_path();
        }
    }

    /// For the next instruction.
    pub fn site(&mut self, trap: Trap, live: Reg, held: u32) {
        if self.is_wanted() {
            let (at, node, trap) = (self.here() as u32, self.node, Cell::new(trap));
            let pushed =
                self.listing.sites.push(Site { at, node, held, live: live.0, unsaved: 0, trap });
            self.check(pushed);
            self.held_in_use = self.held_in_use.max(held);
        }
    }

    /// Adds a held thing after `earlier`, in place of any that are out of scope and unused.
    pub fn hold(&mut self, earlier: u32, place: Operand, holder: Holder) -> u32 {
        self.listing.held.truncate(earlier.max(self.held_in_use) as usize);
        let pushed = self.listing.held.push(Held { earlier, place, holder });
        self.check(pushed);
        self.listing.held.len() as u32
    }

    /// Records that the code has the global's value built in.
    pub fn assume(&mut self, name: Symbol) {
        // A name may be listed twice, which only costs room.
        const SEARCHED: usize = 32;
        let assumed = &self.listing.assumed;
        if !assumed[assumed.len().saturating_sub(SEARCHED)..].contains(&name) {
            let pushed = self.listing.assumed.push(name);
            self.check(pushed);
        }
    }

    fn label_of(&mut self, target: &Target) -> Label {
        target.0.get().unwrap_or_else(|| {
            let label = Label(self.listing.labels.len() as u32);
            let pushed = self.listing.labels.push(label);
            self.check(pushed);
            target.0.set(Some(label));
            label
        })
    }

    /// The label for the next instruction, which jumps to `target`.
    pub fn label(&mut self, target: &Target) -> Label {
        if self.is_wanted() { self.label_of(target) } else { Label(0) }
    }

    fn last(&self) -> Option<&Instruction> {
        self.listing.instructions.get(self.here().wrapping_sub(1))
    }

    pub fn jump(&mut self, target: &Target) {
        let to = self.label(target);
        while let Some(&Instruction::Place { label }) = self.last()
            && label != to
            && let Some(alias) = self.listing.labels.get_mut(label.0 as usize)
        {
            *alias = to;
            self.listing.instructions.pop();
            self.is_reachable = !self.last().is_some_and(Instruction::ends_path);
        }
        if self.is_reachable {
            self.emit(Instruction::Jump { to });
        }
    }

    /// The jumps to `target` so far come here. It can then be used afresh.
    pub fn place(&mut self, target: &Target) {
        let Some(label) = target.0.take() else { return };
        if let Some(&Instruction::Jump { to }) = self.last()
            && to == label
            && self.here() > self.settled as usize
        {
            self.listing.instructions.pop();
        }
        self.is_reachable = true;
        self.emit(Instruction::Place { label });
    }

    /// Places a target that later code jumps back to.
    pub fn place_for_later(&mut self, target: &Target) {
        let label = self.label(target);
        self.emit(Instruction::Place { label });
    }

    /// Adds the `count` jumps of a `Switch`, which all lead to `default`. Gives the index of the
    /// first.
    pub fn jump_table(&mut self, count: u32, default: &Target) -> usize {
        let (first, to) = (self.here(), self.label_of(default));
        for _ in 0..count {
            self.is_reachable = true;
            self.emit(Instruction::Jump { to });
        }
        self.settled = self.here() as u32;
        first
    }

    /// Leads the jump at `index` of a table to `target`, if it still leads to `default`.
    pub fn lead(&mut self, index: usize, default: &Target, target: &Target) {
        if let Some(&Instruction::Jump { to }) = self.listing.instructions.get(index)
            && Some(to) == default.0.get()
        {
            self.listing.instructions[index] = Instruction::Jump { to: self.label_of(target) };
        }
    }

    pub fn finish(&mut self) -> Result<(), Message> {
        self.failure.map_or(Ok(()), Err)?;
        let Listing { instructions, labels, held, .. } = self.listing;
        for label in instructions.iter_mut().filter_map(Instruction::label_mut) {
            let first = label.0 as usize;
            while labels[label.0 as usize] != *label {
                *label = labels[label.0 as usize];
            }
            labels[first] = *label;
        }
        held.truncate(self.held_in_use as usize);
        #[cfg(debug_assertions)]
        self.listing.verify();
        Ok(())
    }
}
