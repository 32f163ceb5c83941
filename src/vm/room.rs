//! Making room: collecting the heaps and the code region.
//!
//! No allocation collects. One that finds no room fails, and the whole instruction, primitive or
//! form is done again after a collection. So Rust code never has to root a value.

use super::frames::Callers;
use super::{Vm, roots};
use crate::error::{Failed, Message, Result};
use crate::memory::{Full, Space, Value};
use crate::primitives::Runtime;
use crate::sys::regions::MIB;

pub const LEAST_CODE_BUDGET: usize = MIB;
/// The code region is nearly full if a collection left less room than this.
const TIGHT_CODE: usize = 2 * MIB;
/// What each block that stays adds to that budget, so that looking takes a small share of the time.
const BUDGET_PER_BLOCK: usize = 256;

impl Vm {
    /// Does `work`, and again after a collection if it finds no room. All that it needs must be
    /// in the registers that are kept.
    pub fn with_room(&mut self, work: &mut dyn FnMut(&mut Self) -> Result<Value>) -> Result<Value> {
        work(self).or_else(|failed| self.retry(failed, work))
    }

    /// The same, for work that has just `failed`.
    #[cold]
    pub(super) fn retry(
        &mut self,
        mut failed: Failed,
        work: &mut dyn FnMut(&mut Self) -> Result<Value>,
    ) -> Result<Value> {
        let (mut heap_tries, mut code_tries) = (0, 0);
        let outcome = loop {
            if failed.is(Message::HeapFull) {
                let space = self.rt.heap.selected();
                heap_tries += 1;
                if space == Space::Statics || heap_tries > 1 || self.collect(true).is_err() {
                    break Err(exhausted(space).into());
                }
                self.rt.heap.overdraft = true;
            } else if failed.is(Message::CodeFull) && code_tries < 2 {
                // A region that is known to be nearly full has little dead code to free.
                let is_tight = self.code.is_reserve_open() || self.code.allocated() < TIGHT_CODE;
                code_tries += 1 + usize::from(is_tight);
                // Only the compiler fails so, and then every frame is at a call.
                if code_tries > 1 {
                    self.code.drop_all_chunks();
                }
                self.collect_code();
            } else {
                break Err(failed);
            }
            match work(self) {
                Err(again) => failed = again,
                done => break done,
            }
        };
        self.rt.heap.overdraft = false;
        outcome
    }

    /// Frees dead code if enough was made since the last look.
    pub fn tidy_code(&mut self) {
        self.code.fit_reserve_to(size_of_val(self.rt.stack.in_use()));
        if self.code.allocated() > self.code_budget || cfg!(feature = "gc-stress") {
            self.collect_code();
        }
    }

    /// Frees dead code and dead positions, and leaves the heaps as they are.
    pub fn collect_code(&mut self) {
        let _ = self.collect(false);
    }

    fn collect(&mut self, frees_heap: bool) -> Result<(), Full> {
        let Self {
            cpu,
            code,
            trapped,
            rt: Runtime { heap, stack, symbols, origins, context, .. },
            ..
        } = self;
        let (mut loan, mut reach) = (stack.lend(), |body| code.reach_body(body));
        let mut collection = heap.collect(loan.all(), &mut reach);
        if frees_heap {
            let callers = Callers::of(cpu.frame, code);
            roots::trace_stack(&mut collection, stack.in_use(), *trapped, callers);
        } else {
            // Finding each frame's site would cost more than the little code that it could free.
            collection.trace_all(stack.in_use());
        }
        collection.trace(*context);
        code.reach_address(cpu.pc as u32);
        code.reach_all(stack.in_use());
        for symbol in symbols.all() {
            let entry = symbols.entry_inline(symbol);
            if entry.value.get().is_pointer() {
                collection.trace_all(core::slice::from_ref(&entry.value));
            }
            if entry.rules != 0 {
                code.reach_address(entry.rules);
            }
        }
        loop {
            collection.settle();
            if !code.trace_next(|value| collection.trace(value)) {
                break;
            }
        }
        origins.forget_unreached(&mut collection);
        let outcome = if frees_heap {
            collection.finish()
        } else {
            collection.abandon();
            Ok(())
        };
        let blocks = code.sweep(symbols);
        self.code_budget = LEAST_CODE_BUDGET + blocks * BUDGET_PER_BLOCK + heap.most_live_bytes();
        outcome
    }
}

fn exhausted(space: Space) -> Message {
    match space {
        Space::Main => Message::HeapFull,
        Space::Scratch => Message::ScratchFull,
        Space::Statics => Message::StaticsFull,
    }
}
