//! Finds which cells of its environment a procedure can reach, so that its closures and frames keep
//! the values of no others.

use super::Emitter;
use crate::code::{Expr, Fact, Procedure, Short, Variable};
use crate::error::Message;
use crate::sys::native_stack_is_low;

/// For one procedure, this many expressions are looked at in the local procedures that it calls. Any
/// further one is taken to use all its cells, or a huge body would take quadratic time.
const EFFORT: usize = 8192;

impl Emitter<'_, '_> {
    /// Gives `procedure` its `CellSet`, unless it uses every cell.
    pub(super) fn note_used_cells(&mut self, procedure: &Procedure) {
        let Some(top) = procedure.env.get().filter(|_| !procedure.has_cell_set()) else { return };
        let (cells, from_top) = (top.get().height(), |height: u32| top.get().height() - height);
        let unsearched = self.list_outer_variables(procedure, cells);
        let (mut count, mut lowest) = (unsearched, if unsearched > 0 { 1 } else { cells });
        for height in self.awaiting_cells.iter().filter_map(|variable| cell_height(variable)) {
            count += u32::from(height > unsearched);
            lowest = lowest.min(height);
        }
        // A set lasts, so none may be made from a list that is incomplete.
        let keeps_all = count == cells || self.out.has_failed();
        let set = if keeps_all {
            Ok(&[][..])
        } else {
            self.code.add_cell_set(procedure, from_top(lowest))
        };
        let set = set.unwrap_or_else(|_| {
            self.out.fail(Message::CodeFull);
            &[]
        });
        let add = |height: u32| {
            let place = cells.wrapping_sub(height);
            if let Some(bits) = set.get((place / u8::BITS) as usize) {
                bits.set(bits.get() | 1 << (place % u8::BITS));
            }
        };
        (1..unsearched + 1).for_each(add);
        while let Some(variable) = self.awaiting_cells.pop() {
            variable.forget(Fact::Listed);
            cell_height(variable).into_iter().for_each(add);
        }
    }

    /// Lists, once each, the variables from outside `procedure` that it uses. No variable awaits
    /// its cell just now, so the list takes that stack. Gives how many of its `cells`, from the
    /// lowest, may be used by code that there was no effort left for.
    fn list_outer_variables(&mut self, procedure: &Procedure, cells: u32) -> u32 {
        debug_assert!(self.awaiting_cells.is_empty());
        let (mut next, mut effort, mut unsearched) = (0, usize::MAX, 0);
        self.list_variables_below(procedure.level, procedure.parts().1, &mut effort);
        effort = EFFORT;
        // A local procedure without a closure finds its variables in its caller's environment.
        while let Some(&variable) = self.awaiting_cells.get(next) {
            next += 1;
            let callee = variable.only_value().and_then(Expr::procedure);
            let Some(callee) = callee.filter(|_| variable.is_virtual()) else { continue };
            let its_cells = match callee.env.get().map(Short::get) {
                Some(top) => top.height(),
                // It may be defined further on in the code at hand, and then shares the environment.
                None if callee.level > self.procedure.level => cells,
                None => continue,
            };
            if self.list_variables_below(callee.level, callee.parts().1, &mut effort).is_none() {
                unsearched = unsearched.max(its_cells);
            }
        }
        unsearched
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

fn cell_height(variable: &Variable) -> Option<u32> {
    variable.needs_cell().then(|| variable.height())
}
