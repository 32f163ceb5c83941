//! Noticing that a depth-first walk goes round in circles, within a few laps (Brent's method).

/// Keeps one mark on the path from the root, and moves it on after ever longer times. Coming to the
/// mark again before leaving it proves a cycle; data that is only shared does not set it off.
#[derive(Default)]
pub struct CycleWatch {
    mark: [i64; 2],
    /// The depth of the mark, or 0 if there is none.
    depth: usize,
    steps: usize,
}

impl CycleWatch {
    /// Notes that the walk has come to `place`, at a depth of 1 or more. Says if it is circling.
    #[inline(always)]
    pub fn is_back_at(&mut self, place: [i64; 2], depth: usize) -> bool {
        if self.depth != 0 && self.mark[0] == place[0] && self.mark[1] == place[1] {
            return true;
        }
        self.steps += 1;
        if self.depth == 0 || self.steps & (self.steps - 1) == 0 {
            (self.mark, self.depth) = (place, depth);
        }
        false
    }

    /// Notes that the walk has finished with all that lay deeper than `depth`.
    #[inline(always)]
    pub fn return_to(&mut self, depth: usize) {
        if depth < self.depth {
            self.depth = 0;
        }
    }
}
