//! Finds which cells of its environment a closure can reach, so that the collector keeps the
//! values of no others.

use super::Emitter;
use crate::code::{Expr, Fact, Procedure, Variable};
use crate::error::Message;
use crate::sys::native_stack_is_low;

impl Emitter<'_, '_> {
    /// For a `procedure` whose closure is made here.
    pub(super) fn note_used_cells(&mut self, procedure: &Procedure) {
        if self.scope.top_cell.is_none() || procedure.has_cell_set() {
            return;
        }
        self.list_outer_variables(procedure);
        let (mut count, mut span, mut has_last) = (0, 0, false);
        for variable in self.awaiting_cells.iter().filter(|variable| variable.needs_cell()) {
            count += 1;
            span = span.max(self.cells_above(variable) + 1);
            has_last |= variable.index.get() == 0 && variable.outer.get().is_none();
        }
        // A set lasts, so none may be made from a list that is incomplete.
        let keeps_all = has_last && count == span || self.out.has_failed();
        let set = if keeps_all { Ok(&[][..]) } else { self.code.add_cell_set(procedure, span) };
        let set = set.unwrap_or_else(|_| {
            self.out.fail(Message::CodeFull);
            &[]
        });
        while let Some(variable) = self.awaiting_cells.pop() {
            variable.forget(Fact::Listed);
            if variable.needs_cell() {
                let place = self.cells_above(variable) as usize;
                if let Some(bits) = set.get(place / 8) {
                    bits.set(bits.get() | 1 << (place % 8));
                }
            }
        }
    }

    /// Lists, once each, the variables from outside `procedure` that it uses. No variable awaits
    /// its cell where a closure is made, so the list takes that stack.
    fn list_outer_variables(&mut self, procedure: &Procedure) {
        debug_assert!(self.awaiting_cells.is_empty());
        self.list_variables_below(procedure.level, procedure.parts().1);
        let mut next = 0;
        // A local procedure without a closure finds its variables in its caller's environment.
        while let Some(&variable) = self.awaiting_cells.get(next) {
            let callee = variable.only_value().and_then(Expr::procedure);
            if let Some(callee) = callee.filter(|_| variable.is_virtual()) {
                self.list_variables_below(callee.level, callee.parts().1);
            }
            next += 1;
        }
    }

    fn list_variables_below(&mut self, level: u16, expr: Expr) {
        if native_stack_is_low() {
            return self.out.fail(Message::NestedTooDeeply);
        }
        let is_new = |variable: &&Variable| variable.level < level && !variable.is(Fact::Listed);
        if let Some(variable) = expr.local().filter(is_new) {
            let pushed = self.awaiting_cells.push(variable).map(|()| variable.note(Fact::Listed));
            self.out.check(pushed);
        }
        expr.children().iter().for_each(|&child| self.list_variables_below(level, child));
    }
}
