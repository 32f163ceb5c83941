//! Tracing only those cells of an environment that a closure or a frame can reach.
//!
//! Environments share their tails, and a mark on a pair says that all behind it was traced. So the
//! list's own pairs stay unmarked until all tracing is over.

use super::Value;
use super::collector::Collection;
use core::cell::Cell;

/// The cells of its environment that a procedure uses: a bit for each from the first, lowest first.
pub type CellSet = &'static [Cell<u8>];

/// What was found when a procedure was last met.
#[derive(Clone, Copy)]
pub(super) struct Met {
    body: Value,
    /// Unless it keeps them all.
    cells: Option<CellSet>,
    /// The environment whose cells were traced for it.
    env: Value,
}

impl Met {
    pub const NONE: Self = Self { body: Value::UNBOUND, cells: None, env: Value::NIL };
    /// How many procedures a collection remembers. It is prime, since bodies are aligned.
    pub const COUNT: usize = 61;
}

impl Collection<'_> {
    /// Keeps what a frame of the procedure `body` can reach of its environment. The first `own`
    /// cells are the frame's own, and the rest are those of its closure.
    pub fn trace_frame_env(&mut self, body: Value, own: u32, whole: Value) {
        if own > 0 && self.shared.push(whole).is_none() {
            return self.trace(whole);
        }
        let mut env = whole;
        for _ in 0..own {
            let Some(pair) = self.unmarked_pair(env) else { return };
            self.trace(pair.car());
            env = pair.cdr();
        }
        if self.put_off_cells(body, env) {
            self.look_into_pending();
        } else {
            self.trace(env);
        }
    }

    /// Reports `body`. If that uses only some cells of `env`, marks those and gives `true`.
    pub(super) fn put_off_cells(&mut self, body: Value, mut env: Value) -> bool {
        let met = &mut self.met[body.raw() as usize % Met::COUNT];
        if met.body != body {
            *met = Met { body, cells: (self.on_body)(body), ..Met::NONE };
        }
        let Some(cells) = met.cells else { return false };
        if met.env != env && self.shared.push(env).is_none() {
            return false;
        }
        // From where it joins the environment that was met before, its cells are done.
        let mut earlier = core::mem::replace(&mut met.env, env);
        let mut place = 0;
        while let Some(bits) = cells.get(place / 8).map(|bits| bits.get() >> (place % 8))
            && let Some(pair) = self.unmarked_pair(env).filter(|_| env != earlier)
        {
            if bits & 1 != 0 && self.marks.claim(pair.car()) {
                self.put_off(pair.car());
            }
            earlier = self.marks.pair(earlier).map_or(Value::NIL, |pair| pair.cdr());
            (env, place) = (pair.cdr(), place + 1);
        }
        true
    }

    /// Keeps the pairs of the environments that were traced in part, but not the values in them.
    /// Nothing may be traced after this.
    pub(super) fn keep_shared(&mut self) {
        while let Some(mut env) = self.shared.pop() {
            while let Some(pair) = env.as_pair().filter(|_| self.marks.claim(env)) {
                // A stale list's item may be a pair of a live environment, whose own walk must not
                // find it marked. Unlike such a pair, an entry starts with a name.
                let entry = self.marks.pair(pair.car());
                if entry.is_some_and(|entry| entry.car().as_symbol().is_some()) {
                    self.marks.claim(pair.car());
                }
                env = pair.cdr();
            }
        }
    }
}
