//! Whether a form is a special form, the use of a macro, or a call.

use super::macros::{Identifier, Macro};
use super::scope::{Bound, Meaning};
use super::syntax::{Cursor, MAX_ITEMS, known, malformed, pair};
use super::{Resolver, check_depth};
use crate::code::{Expr, Form};
use crate::error::{Message, Result};
use crate::memory::{Pair, Symbol, Value};
use crate::syntax::{Keyword, Known};

/// What the head of a form makes of it.
#[derive(Clone, Copy)]
pub enum Syntax {
    Call,
    /// The use of one of the program's macros.
    Macro(&'static Macro),
    /// A special form, or the use of one of the prelude's macros.
    BuiltIn,
    /// The same, unless the program has defined the name when the form is reached.
    Provisional,
}

/// A form whose keyword the program may yet define is read both ways. These are the keywords of
/// such forms around the current one, each with whether it is being read as a call. Inner uses of
/// a name go the same way, or else the work would be exponential.
pub type Readings = heapless::Vec<(Symbol, bool), 32>;

impl Resolver<'_> {
    pub(super) fn syntax(&self, head: Value) -> Syntax {
        let Some(name) = Identifier::new(head) else { return Syntax::Call };
        let symbol = name.symbol();
        let class = Keyword::of(symbol);
        if class == Some(Keyword::Original) {
            return Syntax::BuiltIn;
        }
        let syntax = match self.lookup(name) {
            Meaning::Local(binding) => match binding.bound {
                Bound::Macro(rules) => return Syntax::Macro(rules),
                Bound::Variable(_) => return Syntax::Call,
            },
            Meaning::Builtin => Syntax::BuiltIn,
            Meaning::Global => {
                let entry = &self.rt.symbols[symbol];
                match Macro::global(entry) {
                    Some(rules) => return Syntax::Macro(rules),
                    None if entry.defined => return Syntax::Call,
                    None if class == Some(Keyword::Extension) => return Syntax::BuiltIn,
                    None => match self.readings.iter().find(|reading| reading.0 == symbol) {
                        Some((_, true)) => return Syntax::Call,
                        Some((_, false)) => Syntax::BuiltIn,
                        None => Syntax::Provisional,
                    },
                }
            }
        };
        let is_built_in =
            class.is_some() || self.rt.builtin(symbol).is_some_and(|builtin| builtin.is_macro);
        if is_built_in { syntax } else { Syntax::Call }
    }

    /// What an error calls this form.
    pub(super) fn syntax_name(&self, form: Pair) -> Symbol {
        match (self.syntax(form.car()), Identifier::new(form.car())) {
            (Syntax::Call, _) | (_, None) => Known::Call.symbol(),
            (_, Some(name)) => name.symbol(),
        }
    }

    /// Whether the current form is part of a call that will most likely never be made.
    pub(super) fn is_tentative(&self) -> bool {
        self.readings.iter().any(|&(_, is_call)| is_call)
    }

    pub(super) fn form(&mut self, form: Pair) -> Result<Form> {
        let is_top = self.top_form == form.into();
        let rules = match self.syntax(form.car()) {
            Syntax::Call => return self.call(form),
            Syntax::Macro(rules) => rules,
            syntax => {
                let name = Identifier::of(form.car())?.symbol();
                let (known, class) = (Known::of(name), Keyword::of(name));
                let defines = matches!(
                    known,
                    Some(Known::DefineSyntax | Known::DefineValues | Known::CondExpand)
                );
                if matches!(syntax, Syntax::Provisional) && !(is_top && defines) {
                    return self.both_readings(form, name);
                } else if self.is_strict && class != Some(Keyword::Original) {
                    self.push_failure(Message::Extension.about(name));
                    return Ok(Form::Sequence);
                } else if let (Some(keyword), Some(_)) = (known, class) {
                    return self.special_form(keyword, form, is_top);
                }
                self.prelude_macro(name)?
            }
        };
        let expansion = self.expand(rules, form)?;
        if is_top {
            self.top_form = expansion;
        }
        let resolved = self.expression(expansion, None)?;
        self.just(resolved)
    }

    fn both_readings(&mut self, form: Pair, name: Symbol) -> Result<Form> {
        self.push(Expr::global(name));
        self.push(Expr::UNBOUND);
        self.push_reading(form, name, false)?;
        self.push_reading(form, name, true).map(|()| Form::Choice)
    }

    fn push_reading(&mut self, form: Pair, name: Symbol, is_call: bool) -> Result<()> {
        self.readings.push((name, is_call)).map_err(|_| Message::NestedTooDeeply)?;
        let resolved = self.guarded(form, Self::form)?;
        self.readings.pop();
        self.push(resolved);
        Ok(())
    }
}

/// The first clause of a `cond-expand` whose requirement is met.
pub fn chosen_clause(clauses: Cursor) -> Result<Option<Pair>> {
    for clause in clauses.items()? {
        let clause = pair(clause)?;
        if is_met(clause.car())? {
            return Ok(Some(clause));
        }
    }
    Ok(None)
}

fn is_met(requirement: Value) -> Result<bool> {
    check_depth()?;
    let Some(form) = requirement.as_pair() else {
        Identifier::of(requirement)?;
        let feature = known(requirement);
        return Ok(matches!(feature, Some(Known::Else | Known::Scheme1 | Known::Architecture)));
    };
    let count = Cursor(requirement).count(MAX_ITEMS)? - 1;
    let (operator, mut met) = (known(form.car()), 0);
    if operator == Some(Known::Library) {
        return Ok(false);
    }
    for part in form.cdr().items() {
        met += usize::from(is_met(part)?);
    }
    match operator {
        Some(Known::And) => Ok(met == count),
        Some(Known::Or) => Ok(met > 0),
        Some(Known::Not) if count == 1 => Ok(met == 0),
        _ => Err(malformed()),
    }
}
