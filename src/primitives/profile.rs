//! The counts of `--profile`. The emitter adds calls of `%count`, so without it they cost nothing.

use super::Runtime;
use crate::error::Position;
use crate::memory::Symbol;
use crate::sys::regions::{self, PROFILE_ROW_BYTES};
use core::cell::Cell;

const ROWS: usize = regions::PROFILE_ROWS;
/// The row that top-level forms share, with any procedures that find no room.
const OTHERS: usize = 0;

/// A procedure is known by its place and name, so its counts outlive its code.
pub struct Row {
    key: Cell<(Position, Symbol)>,
    pub calls: Cell<usize>,
    pub steps: Cell<usize>,
}

impl Row {
    /// Gives `None` for the row that is shared.
    pub fn procedure(&self) -> Option<(Position, Symbol)> {
        Some(self.key.get()).filter(|&key| key != FREE)
    }
}

const _: () = assert!(size_of::<Row>() == PROFILE_ROW_BYTES);

const FREE: (Position, Symbol) = (Position::NONE, Symbol::at(0));

impl Runtime {
    /// What `%count` takes for a procedure, or for a top-level form, which has no name.
    pub fn profile_row(&self, position: Position, name: Option<Symbol>) -> usize {
        const PROBES: usize = 64;
        let Some(name) = name else { return OTHERS };
        for probe in 0..PROBES {
            let index = (position.0 as usize + name.index() + probe * probe) % ROWS;
            let key = &self.profile[index].key;
            if index != OTHERS && (key.get() == FREE || key.get() == (position, name)) {
                key.set((position, name));
                return index;
            }
        }
        OTHERS
    }
}

primitives! {
    /// Counts a step, which may be the start of a call.
    Hidden "%count" => fn(rt, row: i64, calls: i64) {
        let row = &rt.profile[row as usize % ROWS];
        row.steps.update(|steps| steps + 1);
        row.calls.update(|count| count + calls as usize)
    }
}
