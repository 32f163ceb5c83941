//! Conditionals, connectives and `case`.

use super::assembler::Target;
use super::{Emitter, Place, Want};
use crate::code::{Constant, Dst, Expr, Form, Instruction, Node, Operand, Reg};
use crate::memory::{Tag, Value};

/// With fewer keys, comparing each is as fast as a table.
const LEAST_TABLE_KEYS: u32 = 5;
/// A table may have this many entries, plus a few for each key.
const TABLE_ALLOWANCE: u32 = 256;

/// The lowest key and the count of entries, if a jump table suits these clauses.
fn table_for(mut clauses: &[Expr]) -> Option<(Constant, u32)> {
    let (mut lowest, mut highest, mut count) = (Constant::MAX, i32::MIN, 0);
    while let [keys, _, later @ ..] = clauses {
        for key in keys.children() {
            let key = Constant::new(key.constant()?)?;
            if count > 0 && (key.raw() ^ highest) as u64 & Tag::MASK != 0 {
                return None;
            }
            (lowest, highest, count) = (lowest.min(key), highest.max(key.raw()), count + 1);
        }
        clauses = later;
    }
    let entries = (highest.wrapping_sub(lowest.raw()) as u32 >> Tag::BITS) + 1;
    let suits = count >= LEAST_TABLE_KEYS && entries <= TABLE_ALLOWANCE + 4 * count;
    suits.then_some((lowest, entries))
}

/// For a `pmatch` clause's test that starts by splitting its subject: the `Split`, and the rest.
fn leading_split(test: Expr) -> Option<(&'static Node, &'static [Expr])> {
    let (first, rest) = test.node_of(Form::And)?.children().split_first()?;
    Some((first.node_of(Form::Split)?, rest))
}

impl Emitter<'_, '_> {
    pub(super) fn branch_on(&mut self, test: Expr, truth: bool, target: &Target) {
        self.emit_inside(test, &Want::Branch(truth, target));
    }

    /// If the first clause `is_exit` of a loop, it comes last, so that a turn takes one jump.
    pub(super) fn conditional(&mut self, mut children: &[Expr], is_exit: bool, place: &Place) {
        let scope = self.scope;
        let [end, exit, not_pair] = Default::default();
        let mut postponed = None;
        if let &[test, consequent, ref rest @ ..] = children
            && (is_exit || consequent.is_atom() && test.node_of(Form::Call).is_some())
        {
            self.branch_on(test, true, &exit);
            self.restore(&scope);
            (postponed, children) = (Some(consequent), rest);
        }
        while let &[test, consequent, ref later @ ..] = children {
            children = later;
            let next = Target::default();
            // What is no pair skips all the clauses in a row that need one.
            if let Some((split, rest)) = leading_split(test) {
                self.split(split, &not_pair);
                self.and(rest, &Want::Branch(false, &next).inside());
            } else {
                self.out.place(&not_pair);
                self.branch_on(test, false, &next);
            }
            self.emit(consequent, place);
            self.restore(&scope);
            self.out.jump(&end);
            self.out.place(&next);
        }
        self.out.place(&not_pair);
        self.sequence(children, place);
        if let Some(consequent) = postponed {
            self.out.jump(&end);
            self.out.place(&exit);
            self.emit(consequent, place);
        }
        self.out.place(&end);
    }

    pub(super) fn choice(&mut self, node: &Node, place: &Place) {
        let &[global, expected, usual, otherwise] = node.children() else { return };
        let (Some(name), Some(expected)) = (global.global_name(), self.fixed_value(expected))
        else {
            return;
        };
        let entry = &self.rt.symbols[name];
        if entry.is_stable() && self.resumed.is_none() {
            self.out.assume(name);
            return self.emit(if entry.value.get() == expected { usual } else { otherwise }, place);
        }
        let ([end, other], value) = (Default::default(), self.scope.next);
        self.out.emit(Instruction::GetGlobal { dst: Dst(value), name });
        self.jump_if_eq(value.into(), Operand::of(expected), false, &other);
        self.emit(usual, place);
        self.out.jump(&end);
        self.out.place(&other);
        self.emit(otherwise, place);
        self.out.place(&end);
    }

    pub(super) fn and(&mut self, exprs: &[Expr], place: &Place) {
        let [tests @ .., last] = exprs else {
            return self.deliver_constant(Value::TRUE, &place.want);
        };
        let own = Target::default();
        let failure = if let Want::Branch(false, target) = place.want { target } else { &own };
        self.statements(tests, &Want::Branch(false, failure));
        self.make_cells_before(*last);
        self.emit(*last, place);
        self.otherwise(&own, Value::FALSE, &place.want);
    }

    /// Ends the path that led here, and delivers `value` on the one from `target`.
    pub(super) fn otherwise(&mut self, target: &Target, value: Value, want: &Want) {
        let end = Target::default();
        let is_needed = match *want {
            Want::Effect => false,
            Want::Branch(truth, _) => truth == value.is_true(),
            Want::Value(_) | Want::Return => true,
        };
        if !is_needed || !target.is_used() {
            return self.out.place(target);
        }
        self.out.jump(&end);
        self.out.place(target);
        self.deliver_constant(value, want);
        self.out.place(&end);
    }

    pub(super) fn or(&mut self, exprs: &[Expr], place: &Place) {
        let [tests @ .., last] = exprs else { return };
        let ([end, yields_true, next], scope) = (Default::default(), self.scope);
        for &test in tests {
            match place.want {
                Want::Branch(true, target) => self.branch_on(test, true, target),
                Want::Branch(false, _) | Want::Effect => self.branch_on(test, true, &end),
                _ if self.is_predicate(test) => self.branch_on(test, true, &yields_true),
                Want::Value(_) | Want::Return => {
                    let value = self.operand(test);
                    self.jump_if_eq(value, Operand::of(false), true, &next);
                    self.deliver(value, &place.want);
                    self.out.jump(&end);
                    self.out.place(&next);
                }
            }
            self.restore(&scope);
        }
        self.emit(*last, place);
        self.otherwise(&yields_true, Value::TRUE, &place.want);
        self.out.place(&end);
    }

    #[inline(never)] // Within `emit`, it would run out of registers.
    pub(super) fn case(&mut self, node: &Node, place: &Place) {
        let (key, mut clauses) = (self.operand(node.child(0)), node.operands());
        let (key, [end, this, next, unlisted]) = (self.register(key), Default::default());
        let table = self.switch(key, clauses, &unlisted);
        while let &[keys, consequent, ref later @ ..] = clauses {
            clauses = later;
            if let Some(origin) = table {
                for key in keys.children().iter().filter_map(|key| key.constant()) {
                    self.out.lead((origin + (key.raw() >> Tag::BITS)) as usize, &unlisted, &this);
                }
            } else {
                self.unless_among(key, keys.children(), &this, &next);
            }
            self.out.place(&this);
            self.emit(consequent, place);
            self.out.jump(&end);
            self.out.place(&next);
        }
        self.out.place(&unlisted);
        self.sequence(clauses, place);
        self.out.place(&end);
    }

    /// Emits a jump table, if one suits the clauses. Gives its origin: a key's word without its
    /// tag, added to that, is the index of the key's jump.
    fn switch(&mut self, key: Reg, clauses: &[Expr], unlisted: &Target) -> Option<i64> {
        let (lowest, count) = table_for(clauses).filter(|_| self.out.is_wanted())?;
        self.out.emit(Instruction::Switch { key, lowest, count });
        Some(self.out.jump_table(count + 1, unlisted) as i64 - i64::from(lowest.raw() >> Tag::BITS))
    }

    /// Goes to `other` unless the key is one of `keys`; and else to `found`, which comes next.
    fn unless_among(&mut self, key: Reg, keys: &[Expr], found: &Target, other: &Target) {
        let next = self.scope.next;
        if keys.is_empty() {
            self.out.jump(other);
        }
        for (index, &candidate) in keys.iter().enumerate() {
            let (candidate, is_last) = (self.operand(candidate), index + 1 == keys.len());
            self.jump_if_eq(key.into(), candidate, !is_last, if is_last { other } else { found });
            self.scope.next = next;
        }
    }
}
