//! `define-syntax`, `let-syntax` and `letrec-syntax`.

use super::super::scope::Bound;
use super::super::syntax::{Cursor, MAX_ITEMS, malformed, pair};
use super::super::{Resolver, check_depth, nodes::push};
use super::Identifier;
use crate::code::{Form, address_of, at};
use crate::error::{Message, Result};
use crate::memory::{Entry, Pair, Slot, Symbol, Value, WORD};
use crate::syntax::{Keyword, Known};
use core::cell::Cell;

pub struct Macro {
    pub(super) rules: Rules,
    /// How many of the resolver's bindings were in scope where it was defined.
    pub visible_bindings: Cell<u32>,
    pub is_prelude: bool,
}

/// A `syntax-rules` form.
#[derive(Clone, Copy)]
pub struct Rules {
    pub ellipsis: Option<Identifier>,
    /// `((literal…) (pattern template)…)`
    rest: Pair,
}

impl Rules {
    /// Checks the shape of `(syntax-rules [ellipsis] (literal…) (pattern template)…)`.
    fn parse(form: Value) -> Result<Self> {
        let mut rest = Cursor(form);
        if !rest.skip(Known::SyntaxRules) {
            return Err(malformed());
        }
        let first = rest.cell()?;
        let ellipsis = Identifier::new(first.car());
        let parsed = Self { ellipsis, rest: if ellipsis.is_some() { rest.cell()? } else { first } };
        parsed.literals().count(MAX_ITEMS)?;
        parsed.literals().check_names()?;
        for rule in parsed.clauses().items()? {
            let rule = pair(rule)?;
            pair(rule.car())?;
            Cursor(rule.cdr()).only()?;
        }
        Ok(parsed)
    }

    pub fn literals(self) -> Cursor {
        Cursor(self.rest.car())
    }

    pub fn clauses(self) -> Cursor {
        Cursor(self.rest.cdr())
    }
}

impl Macro {
    fn new(rules: Rules, visible_bindings: u32, is_prelude: bool) -> Self {
        Self { rules, visible_bindings: Cell::new(visible_bindings), is_prelude }
    }

    /// The program's own macro of this name, at top level.
    pub fn global(entry: &Entry) -> Option<&'static Self> {
        // SAFETY: `set_global_macro` stored the address, which keeps its unit alive.
        (entry.rules != 0).then(|| unsafe { at(entry.rules) })
    }
}

/// The name and the rules in the rest of a `define-syntax`, or in a binding of `let-syntax`.
fn name_and_rules(mut rest: Cursor) -> Result<(Identifier, Value)> {
    let name = rest.name()?;
    if Keyword::of(name.symbol()) == Some(Keyword::Original) {
        return Err(Message::KeywordTaken.into());
    }
    Ok((name, rest.only()?.car()))
}

impl Resolver<'_> {
    pub(in super::super) fn set_global_macro(
        &mut self,
        name: Symbol,
        rules: Option<&'static Macro>,
    ) -> Result<()> {
        let (old, new) = (self.rt.symbols[name].rules, rules.map_or(0, address_of));
        if old != new {
            push(&mut self.replaced_macros, (name, old))?;
            self.rt.symbols[name].rules = new;
        }
        Ok(())
    }

    pub(in super::super) fn prelude_macro(&mut self, name: Symbol) -> Result<&'static Macro> {
        let address = self.rt.builtin(name).and_then(|builtin| builtin.value.as_fixnum());
        let Some(address) = address else {
            self.need(name)?;
            return Err(Message::NeedsPrelude.into());
        };
        // SAFETY: `global_define_syntax` stored the address, in a unit that is never freed.
        Ok(unsafe { at(address as u32) })
    }

    pub(in super::super) fn global_define_syntax(
        &mut self,
        rest: Cursor,
        is_top: bool,
    ) -> Result<Form> {
        let (name, rules) = name_and_rules(rest)?;
        if !is_top {
            return Err(malformed());
        }
        let (name, rules) = (name.symbol(), Slot::new(rules));
        self.keep(&rules)?;
        let rules = Macro::new(Rules::parse(rules.get())?, 0, self.is_prelude);
        let rules = self.code.add(rules, &[])?;
        if self.is_prelude {
            self.rt.builtin_mut(name).value = Value::fixnum(address_of(rules).into());
        } else {
            self.set_global_macro(name, Some(rules))?;
        }
        Ok(Form::Sequence)
    }

    /// Replaces the datum in `place` with a copy in the current unit, where it outlives any rewind.
    fn keep(&mut self, mut place: &Slot) -> Result<()> {
        check_depth()?;
        Cursor(place.get()).count_to_dot()?;
        // It loops along a list, and recurs only into its items.
        loop {
            let original = place.get();
            let is_pair = original.as_pair().is_some();
            if !is_pair && original.as_bytes().is_none() && original.as_vector().is_none() {
                if let Some(name) = Identifier::new(original) {
                    place.set(name.kept().into());
                } else if original.is_pointer() {
                    // A procedure or a record can come only from `eval`. The unit keeps it alive.
                    self.code.constant(original)?;
                }
                return Ok(());
            }
            let room = self.code.reserve(original.size_in_words() * WORD, WORD)?;
            // SAFETY: the room has the size, and lasts as long as the macro.
            place.set(unsafe { original.copy_to(room as usize) });
            match place.get().contents() {
                [car, cdr] if is_pair => {
                    self.keep(car)?;
                    place = cdr;
                }
                items => return items.iter().try_for_each(|item| self.keep(item)),
            }
        }
    }

    /// Binds a local macro that sees the first `visible_bindings` bindings.
    pub(in super::super) fn bind_macro(
        &mut self,
        rest: Cursor,
        visible_bindings: u32,
    ) -> Result<()> {
        let (name, rules) = name_and_rules(rest)?;
        let rules = Macro::new(Rules::parse(rules)?, visible_bindings, self.is_prelude);
        let rules = self.expansions.add(rules)?;
        self.add_binding(name, Bound::Macro(rules)).map(drop)
    }

    pub(in super::super) fn let_syntax(
        &mut self,
        mut rest: Cursor,
        keyword: Known,
    ) -> Result<Form> {
        let bindings = rest.list()?;
        let count = bindings.count(MAX_ITEMS)?;
        let visible = self.bindings.len() + if keyword == Known::LetrecSyntax { count } else { 0 };
        for binding in bindings.0.items() {
            self.bind_macro(Cursor(binding), visible as u32)?;
        }
        self.body(rest)
    }
}
