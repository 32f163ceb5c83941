//! Conditionals, connectives and `case`.

use super::assembler::Label;
use super::{Emitter, Operand, Place, Reg, Want};
use crate::code::{Expr, Instruction, Node, Op};
use crate::memory::{Tag, Value};

/// With fewer keys, comparing each is as fast as a table.
const LEAST_TABLE_KEYS: i64 = 4;
/// A table may have this many entries, plus a few for each key.
const TABLE_ALLOWANCE: i64 = 256;

/// Gives the keys of a clause one by one.
#[inline(never)]
fn key_at(keys: Expr, index: usize) -> Option<Value> {
    keys.node()?.children().get(index)?.constant()
}

fn keys_of(keys: Expr) -> impl Iterator<Item = Value> {
    (0..).map_while(move |index| key_at(keys, index))
}

/// The lowest key and the count of entries, if a jump table suits these clauses.
fn table_for(clauses: &[[Expr; 2]]) -> Option<(i64, u32)> {
    let (mut low, mut high, mut count) = (i64::MAX, i64::MIN, 0);
    for &[keys, _] in clauses {
        for key in keys_of(keys) {
            let same_tag = count == 0 || (key.raw() ^ low) as u64 & Tag::MASK == 0;
            (same_tag && Instruction::fits(key)).then_some(())?;
            (low, high, count) = (low.min(key.raw()), high.max(key.raw()), count + 1);
        }
    }
    let entries = (count >= LEAST_TABLE_KEYS).then(|| ((high - low) >> Tag::BITS) + 1)?;
    (entries <= TABLE_ALLOWANCE + 4 * count).then_some((low, entries as u32))
}

impl Emitter<'_> {
    #[inline(never)]
    pub(super) fn branch_on(&mut self, test: Expr, truth: bool, label: &Label) {
        self.emit(test, &Want::Branch(truth, label).inside());
    }

    #[inline(never)]
    pub(super) fn conditional(&mut self, children: &[Expr], place: &Place) {
        let (clauses, alternative) = children.as_chunks();
        let (end, scope) = (Label::default(), self.scope);
        for &[test, consequent] in clauses {
            let next = Label::default();
            self.branch_on(test, false, &next);
            self.emit(consequent, place);
            self.scope = scope;
            self.out.jump(&end);
            self.out.place(&next);
        }
        self.sequence(alternative, place);
        self.out.place(&end);
    }

    #[inline(never)]
    pub(super) fn and(&mut self, exprs: &[Expr], place: &Place) {
        let [tests @ .., last] = exprs else {
            return self.deliver_constant(Value::TRUE, &place.want);
        };
        let own = Label::default();
        let failure = if let Want::Branch(false, label) = place.want { label } else { &own };
        for &test in tests {
            self.branch_on(test, false, failure);
        }
        self.emit(*last, place);
        self.otherwise(&own, Value::FALSE, &place.want);
    }

    /// Ends the path that led here, and delivers `value` on the one from `label`.
    #[inline(never)]
    pub(super) fn otherwise(&mut self, label: &Label, value: Value, want: &Want) {
        let end = Label::default();
        let is_needed = match *want {
            Want::Effect => false,
            Want::Branch(truth, _) => truth == value.is_true(),
            Want::Value(_) | Want::Return => true,
        };
        if !is_needed || !label.is_used() {
            return self.out.place(label);
        }
        self.out.jump(&end);
        self.out.place(label);
        self.deliver_constant(value, want);
        self.out.place(&end);
    }

    #[inline(never)]
    pub(super) fn or(&mut self, exprs: &[Expr], place: &Place) {
        let [tests @ .., last] = exprs else { return };
        let (end, yields_true, scope) = (Label::default(), Label::default(), self.scope);
        for &test in tests {
            match place.want {
                Want::Branch(true, label) => self.branch_on(test, true, label),
                Want::Branch(false, _) | Want::Effect => self.branch_on(test, true, &end),
                _ if self.is_predicate(test) => self.branch_on(test, true, &yields_true),
                Want::Value(_) | Want::Return => {
                    let (value, next) = (self.register(test), Label::default());
                    self.deliver(value, &Want::Branch(false, &next));
                    self.deliver(value, &place.want);
                    self.out.jump(&end);
                    self.out.place(&next);
                }
            }
            self.scope = scope;
        }
        self.emit(*last, place);
        self.otherwise(&yields_true, Value::TRUE, &place.want);
        self.out.place(&end);
    }

    #[inline(never)]
    pub(super) fn case(&mut self, node: &Node, place: &Place) {
        let (key, rest) = node.split_first();
        let (clauses, alternative) = rest.as_chunks();
        let scope = self.scope;
        let (key, end, other) = (self.register(key), Label::default(), Label::default());
        let table = table_for(clauses);
        let first_entry = self.out.here() + 1;
        if let Some((low, entries)) = table {
            self.out.wide(Op::Switch, key, low as u32, entries);
            (0..entries + 1).for_each(|_| self.out.a(Op::Jump, 0));
        }
        for &[keys, consequent] in clauses {
            match table {
                Some((low, _)) => keys_of(keys).for_each(|key| {
                    self.out.land(first_entry + ((key.raw() - low) >> Tag::BITS) as u32);
                }),
                None => self.unless_among(key, keys, &other),
            }
            self.scope = scope;
            self.emit(consequent, place);
            self.out.jump(&end);
            self.out.place(&other);
            self.scope.next = scope.next.max(key + 1);
        }
        if let Some((_, entries)) = table {
            (0..entries + 1).for_each(|entry| self.out.land(first_entry + entry));
        }
        self.scope = scope;
        self.sequence(alternative, place);
        self.out.place(&end);
    }

    fn unless_among(&mut self, key: Reg, keys: Expr, label: &Label) {
        let (found, scope) = (Label::default(), self.scope);
        let mut left = keys_of(keys).count();
        if left == 0 {
            self.out.jump(label);
        }
        for candidate in keys_of(keys) {
            left -= 1;
            let (truth, label) = if left == 0 { (false, label) } else { (true, &found) };
            self.branch_if_eq([Operand::Register(key), Operand::Constant(candidate)], truth, label);
            self.scope = scope;
        }
        self.out.place(&found);
    }
}
