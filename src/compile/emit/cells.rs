//! Environments and closures.
//!
//! An environment is an association list, but variables that are bound with no call between them
//! get their cells in one block. So a variable takes one load for each block, at a known offset:
//!
//! ```text
//! env ─▶ | entry ─┐ | next ──────────────▶ | entry ─┐ | the next block |
//!                 └▶ | name | value |               └▶ | name | value |
//! ```
//!
//! Which variables share a block depends on the IR alone, since closures outlive any one code.

use super::variables::is_stored;
use super::{Emitter, Want};
use crate::code::{Dst, Expr, Form, Holder, Instruction, Node, Operand, Reg, Short, Variable};
use crate::error::Message;
use crate::memory::{Tag, Value};

/// The words of one cell, and which of them holds what.
const CELL_WORDS: u32 = 4;
const NEXT: u32 = 1;
const ENTRY: u32 = 2;
const VALUE: u32 = 3;

/// A variable that is more blocks away than this is found by a loop.
const MAX_HOPS: usize = 8;

/// Whether the variables that await their cells may go on waiting during `node`.
pub fn can_wait_for(node: &Node) -> bool {
    matches!(node.form(), Form::Sequence | Form::Declare | Form::Split)
        || node.form() == Form::Bind && node.child(1).is_atom()
}

/// How many cells an environment with this top cell has.
fn height_of(top_cell: Option<Short<Variable>>) -> u32 {
    top_cell.map_or(0, |top| top.get().height())
}

impl Emitter<'_, '_> {
    /// The next free register has an environment, with this top cell.
    pub(super) fn take_env(&mut self, top_cell: Short<Variable>) {
        (self.scope.env, self.scope.top_cell) = (self.allocate(), Some(top_cell));
        self.hold(self.scope.env.into(), Holder::Env(top_cell));
    }

    pub(super) fn env(&self) -> Operand {
        self.scope.top_cell.map_or(Operand::of(Value::NIL), |_| self.scope.env.into())
    }

    /// Cells that were made within a sequence would go out of scope with it.
    pub(super) fn make_cells_before(&mut self, expr: Expr) {
        if expr.node_of(Form::Sequence).is_some() {
            self.make_cells();
        }
    }

    /// Makes one block for the variables that await their cells.
    pub(super) fn make_cells(&mut self) {
        let Some(&top_cell) = self.awaiting_cells.last() else { return };
        let Ok(count) = u16::try_from(self.awaiting_cells.len()) else {
            self.awaiting_cells.truncate(0);
            return self.out.fail(Message::TooLarge);
        };
        self.build(Tag::Pair, u32::from(count) * CELL_WORDS, Dst(self.scope.next));
        let mut first = 0;
        while let Some(variable) = self.awaiting_cells.pop() {
            self.word_of_pair(first + ENTRY);
            first += CELL_WORDS;
            if self.awaiting_cells.is_empty() {
                self.word(self.env());
            } else {
                self.word_of_pair(first);
            }
            self.word(Operand::of(variable.name()));
            self.word(variable.home.get());
            variable
                .height
                .set(height_of(self.scope.top_cell) + self.awaiting_cells.len() as u32 + 1);
            variable.outer.set(self.scope.top_cell);
            if is_stored(variable) {
                variable.home.set(Operand::NONE);
            }
        }
        self.take_env(Short::new(top_cell));
    }

    /// The block that has the variable's cell, and which of its words the value is. It may use the
    /// register `spare` for the block.
    pub(super) fn environment_of(&mut self, variable: &Variable, spare: Reg) -> (Reg, u32) {
        let (mut top_cell, mut hops) = (self.scope.top_cell, 0);
        while let Some(top) = top_cell.map(Short::get)
            && top.outer != variable.outer
        {
            (top_cell, hops) = (top.outer.get(), hops + 1);
        }
        let (mut env, dst, mut inner) = (self.scope.env, Dst(spare), self.scope.top_cell);
        if hops > MAX_HOPS {
            let count = height_of(inner) - height_of(top_cell);
            self.out.emit(Instruction::SkipCells { dst, env, count });
            (env, inner) = (spare, top_cell);
        }
        while let Some(top) = inner.filter(|_| inner != top_cell).map(Short::get) {
            let index = (top.height() - height_of(top.outer.get()) - 1) * CELL_WORDS + NEXT;
            self.out.emit(Instruction::GetCell { dst, env, index });
            (env, inner) = (spare, top.outer.get());
        }
        (env, height_of(top_cell).saturating_sub(variable.height()) * CELL_WORDS + VALUE)
    }

    pub(super) fn set_cell(&mut self, variable: &Variable, value: Operand) {
        self.ensure_registers(1);
        let (env, index) = self.environment_of(variable, self.scope.next);
        self.out.emit(Instruction::SetCell { env, index, value });
    }

    pub(super) fn closure(&mut self, lambda: Expr, want: &Want) {
        let (Some(procedure), dst) = (lambda.procedure(), self.destination(want)) else { return };
        procedure.env.set(self.scope.top_cell);
        self.note_used_cells(procedure);
        self.push_operand(Operand::of(usize::from(procedure.parameters.required)));
        self.push_operand(Operand::of(procedure.id()));
        self.push_operand(self.env());
        self.build_object(procedure.closure_header(), 0, dst);
        self.deliver(dst.into(), want);
    }
}
