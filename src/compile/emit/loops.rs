//! Loops, and the parallel assignment that starts their next turn or a tail call.

use super::variables::Scope;
use super::{Emitter, Operand, Place, Reg, Want};
use crate::code::{Expr, Form, Node, Op, Variable, address_of};

/// With more operands than this, all go through temporaries.
pub const MAX_DIRECT: usize = 16;

pub struct Loop<'a> {
    label: Expr,
    variables: &'static [Variable],
    first: Reg,
    /// Where the cells of captured variables are made, and where the body starts.
    head: u32,
    body: u32,
    /// The scope of the body, if it is a `do` that has cells.
    in_place: Option<Scope>,
    outer: Option<&'a Loop<'a>>,
}

impl<'a> Place<'a> {
    pub(super) fn loop_named(&self, label: Expr) -> Option<&'a Loop<'a>> {
        core::iter::successors(self.loops, |inner| inner.outer).find(|found| found.label == label)
    }
}

impl Emitter<'_> {
    #[inline(never)]
    pub(super) fn start_loop(&mut self, node: &Node, place: &Place) {
        let Some((label, variables, values, body)) = node.loop_parts() else { return };
        let first = self.scope.next;
        for &value in values {
            self.push(value);
        }
        let head = self.out.here();
        self.settle_all(variables, first);
        let has_cells = self.out.here() != head;
        let in_place = (has_cells && node.form() == Form::Do).then_some(self.scope);
        let this = Loop {
            label,
            variables,
            first,
            head,
            body: self.out.here(),
            in_place,
            outer: place.loops,
        };
        self.emit(body, &Place { want: place.want, loops: Some(&this) });
    }

    #[inline(never)]
    pub(super) fn next_turn(&mut self, target: &Loop, values: &[Expr]) {
        self.assign_all(target.first, values);
        let Some(scope) = target.in_place else { return self.out.jump_back(target.head) };
        self.out.wide(Op::NoArena, 0, 0, target.head);
        self.scope = scope;
        for variable in target.variables.iter().filter(|variable| variable.captured.get()) {
            self.access_cell(Op::SetCell, variable.register.get().into(), variable);
        }
        self.out.jump_back(target.body);
    }

    /// Evaluates `values` in order, and only then lets them replace the registers from `first`.
    #[inline(never)]
    pub(super) fn assign_all(&mut self, first: Reg, values: &[Expr]) {
        if values.len() > MAX_DIRECT {
            let temporaries = self.scope.next;
            values.iter().for_each(|&value| _ = self.push(value));
            for (to, from) in (first..).zip(temporaries..self.scope.next) {
                self.load(to, Operand::Register(from));
            }
            return;
        }
        // For each value, the targets that later values read.
        let mut read_later = [0; MAX_DIRECT];
        let mut reads = 0;
        for (slot, &value) in read_later.iter_mut().zip(values).rev() {
            *slot = reads;
            reads |= self.reads(value, first);
        }
        let mut moves = [None; MAX_DIRECT];
        let mut held = 0;
        for (index, (pending, &value)) in moves.iter_mut().zip(values).enumerate() {
            *pending = self.trivial(value);
            if pending.is_some() {
                held |= self.reads(value, first);
            } else if (held | read_later[index]) >> index & 1 == 0 {
                self.emit(value, &Want::Value(first + index).inside());
            } else {
                *pending = Some(Operand::Register(self.push(value)));
            }
        }
        self.move_all(first, &mut moves);
    }

    /// Makes the moves in an order that overwrites no source too early.
    #[inline(never)]
    fn move_all(&mut self, first: Reg, moves: &mut [Option<Operand>; MAX_DIRECT]) {
        for index in 0..MAX_DIRECT {
            let (Some(source), to) = (moves[index].take(), first + index) else {
                continue;
            };
            let mut saved = None;
            for later in moves.iter_mut().flatten() {
                if let Operand::Register(from) = later
                    && *from == to
                    && !matches!(source, Operand::Register(same) if same == to)
                {
                    *from = *saved.get_or_insert_with(|| {
                        let copy = self.allocate();
                        self.load(copy, Operand::Register(to));
                        copy
                    });
                }
            }
            self.load(to, source);
        }
    }

    /// The registers that `expr` uses, as a bit for each from `first` on.
    fn reads(&self, expr: Expr, first: Reg) -> u32 {
        let bit =
            |register: Reg| 1u32.checked_shl(register.wrapping_sub(first) as u32).unwrap_or(0);
        let env = if self.scope.env_length > 0 { bit(self.scope.env.into()) } else { 0 };
        if let Some(variable) = expr.local() {
            // One that `expr` binds itself has no register yet.
            let in_scope = address_of(variable) <= self.scope.newest;
            let own = self.register_of(variable).filter(|_| in_scope).map_or(0, bit);
            return own | if variable.captured.get() { env } else { 0 };
        }
        match expr.node() {
            Some(node) if node.form() == Form::Lambda => env,
            Some(node) => {
                node.children().iter().fold(0, |all, &child| all | self.reads(child, first))
            }
            None => 0,
        }
    }
}
