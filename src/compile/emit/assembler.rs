//! Collects instructions and their sites, resolves labels, and tidies the result.

use super::Reg;
use crate::code::{Code, Expr, Instruction, Node, Op, Procedure, Site};
use crate::error::Message;
use crate::memory::WorkStack;
use core::cell::Cell;

/// A place further on. The branches to it form a list through their `k`, counted from 1.
#[derive(Default)]
pub struct Label(Cell<u32>);

impl Label {
    pub fn is_used(&self) -> bool {
        self.0.get() != 0
    }
}

pub struct Assembler {
    instructions: WorkStack<Instruction>,
    sites: WorkStack<Site>,
    /// The node that is being emitted.
    pub node: Expr,
    /// In inlined code, the index of the inlined call's site.
    pub inlined_at: Option<u32>,
    is_reachable: bool,
    failure: Option<Message>,
}

impl Assembler {
    pub fn new(mut instructions: WorkStack<Instruction>, node: &Node) -> Self {
        let (sites, node) = (instructions.split(), node.into());
        Self { instructions, sites, node, inlined_at: None, is_reachable: true, failure: None }
    }

    /// Emission goes on, to no purpose, and `finish` reports this.
    pub fn fail(&mut self, message: Message) {
        self.failure = Some(message);
    }

    pub fn here(&self) -> u32 {
        self.instructions.len() as u32
    }

    #[inline(never)]
    pub fn abck(&mut self, op: Op, a: Reg, b: Reg, c: Reg, k: u32) {
        self.is_reachable = !matches!(op, Op::Jump | Op::Return | Op::TailCallKnown | Op::Fail);
        if self
            .instructions
            .push(Instruction { op, a: a as u16, b: b as u16, c: c as u16, k })
            .is_none()
        {
            self.fail(Message::CodeFull);
        }
    }

    #[inline(never)]
    pub fn a(&mut self, op: Op, a: Reg) {
        self.abck(op, a, 0, 0, 0);
    }

    #[inline(never)]
    pub fn abc(&mut self, op: Op, a: Reg, b: Reg, c: Reg) {
        self.abck(op, a, b, c, 0);
    }

    /// `c` repeats `b`, so that a primitive that is asked to word an error gets a sound operand.
    #[inline(never)]
    pub fn abk(&mut self, op: Op, a: Reg, b: Reg, k: u32) {
        self.abck(op, a, b, b, k);
    }

    #[inline(never)]
    pub fn wide(&mut self, op: Op, a: Reg, bc: u32, k: u32) {
        self.abck(op, a, bc as Reg, bc as Reg >> u16::BITS, k);
    }

    /// Goes to `label` if the outcome of `test` is `truth`.
    #[inline(never)]
    pub fn branch(&mut self, test: Op, truth: bool, a: Reg, bc: u32, label: &Label) {
        let op = test.opposite().filter(|_| !truth).unwrap_or(test);
        let previous = label.0.replace(self.here() + 1);
        self.wide(op, a, bc, previous);
    }

    #[inline(never)]
    pub fn jump(&mut self, label: &Label) {
        if self.is_reachable {
            self.branch(Op::Jump, true, 0, 0, label);
        }
    }

    /// Starts a loop's next turn. The second jump is room for `repeat_test`.
    #[inline(never)]
    pub fn jump_back(&mut self, head: u32) {
        self.wide(Op::Jump, 0, 0, head);
        self.wide(Op::Jump, 0, self.here() - head, head);
    }

    #[inline(never)]
    pub fn place(&mut self, label: &Label) {
        let (here, mut link) = (self.here(), label.0.take());
        while let Some(branch) = self.instructions.get_mut((link as usize).wrapping_sub(1)) {
            link = core::mem::replace(&mut branch.k, here);
            self.is_reachable = true;
        }
    }

    /// Points the jump at `index` here, unless an earlier call has pointed it somewhere.
    #[inline(never)]
    pub fn land(&mut self, index: u32) {
        let here = self.here();
        if let Some(jump) = self.instructions.get_mut(index as usize).filter(|jump| jump.k == 0) {
            jump.k = here;
            self.is_reachable = true;
        }
    }

    pub fn site(&mut self, live: Reg) {
        self.add_site(self.here(), live);
    }

    /// Starts an inlined call, and returns the `inlined_at` to restore after it.
    pub fn enter_inlined(&mut self) -> Option<u32> {
        self.add_site(u32::MAX, 0);
        self.inlined_at.replace((self.sites.len() as u32).wrapping_sub(1))
    }

    #[inline(never)]
    fn add_site(&mut self, index: u32, live: Reg) {
        let caller =
            self.inlined_at.map_or(0, |site| (self.sites.len() as u32).wrapping_sub(site) as u16);
        if self.sites.push(Site { index, node: self.node, live: live as u16, caller }).is_none() {
            self.fail(Message::CodeFull);
        }
    }

    pub fn finish(mut self, code: &mut Code, procedure: &Procedure) -> Result<(), Message> {
        self.failure.map_or(Ok(()), Err)?;
        let instructions = &mut *self.instructions;
        // Backwards, so that a chain of forward jumps collapses in one pass.
        let mut next = None;
        for index in (0..instructions.len()).rev() {
            repeat_test(instructions, index);
            if let Some(target) = shortcut(instructions, index) {
                instructions[index].k = target;
            }
            let this = instructions[index];
            instructions[index].op = next.map_or(this.op, |next| this.fused_with(next));
            next = Some(this);
        }
        code.install(procedure, instructions, &self.sites).ok_or(Message::CodeFull)
    }
}

/// Replaces a jump back to a loop's test with a copy of the test, which saves a dispatch a turn.
///
/// The copy has no site. If it traps, the `bc` of the jump after it leads back to the original.
fn repeat_test(instructions: &mut [Instruction], index: usize) -> Option<()> {
    let (earlier, [jump, spare, ..]) = instructions.split_at_mut_checked(index)? else {
        return None;
    };
    (jump.op == Op::Jump && spare.op == Op::Jump && spare.bc() != 0).then_some(())?;
    let head = (index + 1).checked_sub(spare.bc() as usize)?;
    let (test, after) = (*earlier.get(head)?, head as u32 + 1);
    let opposite = test.op.opposite()?;
    // The copy branches to the side that this turn took, as the next one likely will.
    (*jump, spare.k) = if test.k as usize <= index {
        (test, after)
    } else {
        (Instruction { op: opposite, k: after, ..test }, test.k)
    };
    Some(())
}

/// Where a branch can go instead, when what its target would do is known.
fn shortcut(instructions: &[Instruction], index: usize) -> Option<u32> {
    let branch = instructions.get(index).filter(|branch| branch.op.is_branch())?;
    let target = instructions.get(branch.k as usize)?;
    let is_split = |other: &Instruction| other.op.unfused() == Op::Split && other.b == target.b;
    if target.op == Op::Jump || is_split(target) && is_split(branch) {
        return Some(target.k);
    }
    // The clauses of a `pmatch` mostly start by splitting the same pair. Only a test of a
    // pattern follows a `Split` directly, and nothing jumps to that but what has split it too.
    let before = instructions.get(index.wrapping_sub(1))?;
    let has_split = is_split(target) && is_split(before) && before.a == target.a;
    (has_split && branch.op == Op::NotEqK).then_some(branch.k + 1)
}
