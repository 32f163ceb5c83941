//! Loops.

use super::assembler::Target;
use super::{Emitter, Place, Scope};
use crate::code::{Expr, Form, Holder, Node, Operand, Reg, Variable};
use crate::syntax::Known;

pub struct Loop<'a> {
    label: Expr,
    variables: &'static [Expr],
    first: Reg,
    /// Where the cells of captured variables are made, and where the body starts.
    head: Target,
    body: Target,
    /// The scope of the body, if it is a `do` that has cells.
    in_place: Option<Scope>,
    /// For such a `do`, unless it always binds in place: what `%arena-steps` gave at its start.
    arena_steps: Option<Reg>,
    outer: Option<&'a Loop<'a>>,
}

impl<'a> Place<'a> {
    pub(super) fn loop_named(&self, label: Expr) -> Option<&'a Loop<'a>> {
        label.local()?;
        core::iter::successors(self.loops, |inner| inner.outer).find(|found| found.label == label)
    }
}

impl Emitter<'_, '_> {
    pub(super) fn start_loop(&mut self, node: &Node, place: &Place) {
        let (values, rest) = node.children().split_at(node.children().len() / 2 - 1);
        let &[label, ref variables @ .., body] = rest else { return };
        let first = self.scope.next;
        for &value in values {
            let register = self.push(value);
            self.hold(register.into(), Holder::Frame);
        }
        let has_cells = |local: &Expr| local.local().is_some_and(Variable::needs_cell);
        let is_do = node.form() == Form::Do;
        let may_change_cells = is_do && variables.iter().any(has_cells);
        let may_rebind = !self.rt.strict || self.procedure.is_prelude;
        let mut this = Loop {
            label,
            variables,
            first,
            head: Target::default(),
            body: Target::default(),
            in_place: None,
            arena_steps: (may_change_cells && may_rebind).then(|| self.keep_arena_steps()),
            outer: place.loops,
        };
        self.out.place_for_later(&this.head);
        for (index, &variable) in variables.iter().enumerate() {
            self.settle(variable, first.plus(index).into());
        }
        if may_change_cells {
            self.make_cells();
            self.out.place_for_later(&this.body);
            this.in_place = Some(self.scope);
        }
        let place = Place { want: place.want, loops: Some(&this) };
        if is_do {
            self.conditional(body.children(), true, &place)
        } else {
            self.emit(body, &place)
        }
    }

    pub(super) fn next_turn(&mut self, target: &Loop, call: &Node) {
        self.evaluate(call, Some(target.first), Operand::NONE);
        self.move_operands(target.first);
        self.keep_operands(0);
        let Some(scope) = target.in_place else { return self.out.jump(&target.head) };
        self.scope = scope;
        // Once this run of the loop has used an arena, a rewind could free a new cell.
        if let Some(at_start) = target.arena_steps {
            let now = self.call_hidden(Known::ArenaSteps);
            self.jump_if_eq(now.into(), at_start.into(), true, &target.head);
        }
        for (index, local) in target.variables.iter().enumerate() {
            if let Some(variable) = local.local().filter(|variable| variable.needs_cell()) {
                self.set_cell(variable, target.first.plus(index).into());
            }
        }
        self.out.jump(&target.body);
    }

    fn keep_arena_steps(&mut self) -> Reg {
        self.call_hidden(Known::ArenaSteps);
        let register = self.allocate();
        self.hold(register.into(), Holder::Frame);
        register
    }
}
