//! Finds which cells of its environment a closure can reach, so that the collector keeps the
//! values of no others.

use super::Emitter;
use crate::code::{Expr, Fact, Procedure, Variable};
use crate::error::Message;
use crate::sys::native_stack_is_low;

/// For one closure, this many expressions are looked at in the local procedures that it calls. Any
/// further one is taken to use all its cells, or a huge body would take quadratic time.
const EFFORT: usize = 8192;

impl Emitter<'_, '_> {
    /// For a `procedure` whose closure is made here.
    pub(super) fn note_used_cells(&mut self, procedure: &Procedure) {
        if self.scope.top_cell.is_none() || procedure.has_cell_set() {
            return;
        }
        let all_from = self.list_outer_variables(procedure);
        let (mut count, mut span, mut has_last) = (0, 0, false);
        for variable in self.awaiting_cells.iter().filter(|variable| variable.needs_cell()) {
            count += 1;
            span = span.max(self.cells_above(variable) + 1);
            has_last |= variable.index.get() == 0 && variable.outer.get().is_none();
        }
        let unsearched = all_from.map_or(0..0, |first| first..self.count_cells());
        // A set lasts, so none may be made from a list that is incomplete.
        let keeps_all = has_last && count == span || all_from == Some(0) || self.out.has_failed();
        let span = span.max(unsearched.end);
        let set = if keeps_all { Ok(&[][..]) } else { self.code.add_cell_set(procedure, span) };
        let set = set.unwrap_or_else(|_| {
            self.out.fail(Message::CodeFull);
            &[]
        });
        let add = |place: u32| {
            if let Some(bits) = set.get((place / u8::BITS) as usize) {
                bits.set(bits.get() | 1 << (place % u8::BITS));
            }
        };
        unsearched.for_each(add);
        while let Some(variable) = self.awaiting_cells.pop() {
            variable.forget(Fact::Listed);
            if variable.needs_cell() {
                add(self.cells_above(variable));
            }
        }
    }

    /// Lists, once each, the variables from outside `procedure` that it uses. No variable awaits
    /// its cell where a closure is made, so the list takes that stack. If the effort runs out, this
    /// gives the place from which on any cell may be used.
    fn list_outer_variables(&mut self, procedure: &Procedure) -> Option<u32> {
        debug_assert!(self.awaiting_cells.is_empty());
        let (mut next, mut effort, mut all_from) = (0, usize::MAX, None);
        self.list_variables_below(procedure.level, procedure.parts().1, &mut effort);
        effort = EFFORT;
        // A local procedure without a closure finds its variables in its caller's environment.
        while let Some(&variable) = self.awaiting_cells.get(next) {
            next += 1;
            let callee = variable.only_value().and_then(Expr::procedure);
            let Some(callee) = callee.filter(|_| variable.is_virtual()) else { continue };
            let is_from_outside = callee.level <= self.procedure.level;
            if is_from_outside && callee.env.get().is_none() {
                continue;
            }
            if self.list_variables_below(callee.level, callee.parts().1, &mut effort).is_none() {
                // One that is defined further on has no environment yet, and will share this one.
                let first = callee.env.get().map_or(0, |top| self.cells_above(top.get()));
                all_from = Some(first.min(all_from.unwrap_or(first)));
            }
        }
        all_from
    }

    /// Gives `None` if it could not look at all of `expr`.
    fn list_variables_below(&mut self, level: u16, expr: Expr, effort: &mut usize) -> Option<()> {
        *effort = effort.checked_sub(1)?;
        if native_stack_is_low() {
            self.out.fail(Message::NestedTooDeeply);
            return None;
        }
        let is_new = |variable: &&Variable| variable.level < level && !variable.is(Fact::Listed);
        if let Some(variable) = expr.local().filter(is_new) {
            let pushed = self.awaiting_cells.push(variable).map(|()| variable.note(Fact::Listed));
            self.out.check(pushed);
        }
        expr.children()
            .iter()
            .try_for_each(|&child| self.list_variables_below(level, child, effort))
    }
}
