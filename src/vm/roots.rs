//! Which words of the stack a collection follows: all but those that a frame can never use.

use super::frames::{Callers, Stopped};
use crate::code::{Holder, Trap};
use crate::memory::{Collection, Slot, WORD};

/// The words of the stack that are yet to be traced or skipped. They are taken from the top.
struct Untraced<'a>(&'a [Slot]);

impl Untraced<'_> {
    /// Traces all that lies above `count` registers of a frame, from `first`, and skips those.
    fn skip(&mut self, collection: &mut Collection, frame: &Stopped, first: usize, count: usize) {
        let start = (frame.frame.address(first) as usize - self.0.as_ptr() as usize) / WORD;
        let (below, rest) = self.0.split_at(start);
        collection.trace_all(&rest[count..]);
        self.0 = below;
    }

    fn look_at(&mut self, collection: &mut Collection, stopped: &Stopped) {
        let Stopped { frame, chunk, site } = *stopped;
        let procedure = chunk.procedure.get();
        if let Trap::LastCall = site.trap.get() {
            // The frame is there only for a backtrace.
            return self.skip(collection, stopped, 0, site.live.into());
        }
        let Some(given) = procedure.env.get().filter(|_| procedure.has_cell_set()) else { return };
        let mut is_innermost = true;
        for held in chunk.held_at(site) {
            if let (Holder::Env(top), Some(register)) = (held.holder, held.place.register()) {
                self.skip(collection, stopped, register.index(), 1);
                if core::mem::take(&mut is_innermost) {
                    let own = top.get().height() - given.get().height();
                    collection.trace_frame_env(procedure.id(), own, frame.get(register));
                }
            }
        }
    }
}

/// `trapped` is the innermost frame, if that is not the frame of a call.
pub(super) fn trace_stack(
    collection: &mut Collection,
    in_use: &[Slot],
    trapped: Option<Stopped>,
    mut callers: Callers,
) {
    let (mut untraced, mut next) = (Untraced(in_use), trapped.or_else(|| callers.next()));
    while let Some(stopped) = &next {
        untraced.look_at(collection, stopped);
        next = callers.next();
    }
    collection.trace_all(untraced.0);
}
