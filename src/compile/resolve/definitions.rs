//! Definitions of globals, and in the prelude of builtins.

use super::Resolver;
use super::bodies::defined_name;
use super::macros::Identifier;
use super::nodes::{builtin, number};
use super::scope::named;
use super::syntax::{Cursor, MAX_BODY_FORMS, MAX_ITEMS, known, pair};
use crate::code::{Expr, Form};
use crate::error::{Message, Result};
use crate::memory::{Pair, Role, Symbol, Value};
use crate::syntax::Known;

impl Resolver<'_> {
    /// At top level, each of its forms is at top level too.
    pub(super) fn begin(&mut self, mut forms: Cursor, is_top: bool) -> Result<Form> {
        if forms.is_empty() {
            self.fail_if_strict(Message::EmptyBegin);
        } else if !is_top {
            return self.body(forms);
        }
        forms.count(MAX_BODY_FORMS)?;
        while let Some(datum) = forms.peek() {
            self.top_form = datum;
            if let Some(form) = datum.as_pair()
                && known(form.car()) == Some(Known::Define)
            {
                let outer = self.position;
                self.move_to(form);
                self.fail_if_strict(Message::InnerDefine);
                self.position = outer;
            }
            self.push_next(&mut forms)?;
        }
        Ok(Form::Sequence)
    }

    /// From here on, the name is a variable, and no macro or new keyword.
    pub(super) fn note_definition(&mut self, name: Symbol) -> Result<()> {
        self.check_refusal()?;
        if self.is_tentative() {
            return Ok(());
        }
        self.rt.symbols[name].defined = true;
        self.set_global_macro(name, None)
    }

    /// The value that a `define` form gives.
    pub(super) fn defined_value(&mut self, form: Pair) -> Result<Expr> {
        let cell = pair(form.cdr())?;
        match cell.car().as_pair() {
            Some(signature) => self.lambda(Cursor(signature.cdr()), Cursor(cell.cdr())),
            None => self.last(Cursor(cell.cdr())),
        }
    }

    /// A name that a macro brings in is that plain global.
    fn push_definition(&mut self, name: Identifier, value: Expr) -> Result<()> {
        let name = name.symbol();
        let target = if self.is_prelude {
            Expr::builtin(name)
        } else {
            self.note_definition(name)?;
            Expr::global(name)
        };
        self.push_binary(Form::Define, target, named(value, name));
        Ok(())
    }

    pub(super) fn global_define(&mut self, form: Pair) -> Result<Form> {
        let name = defined_name(form)?;
        // A procedure's own name means the procedure within it, whatever it meant before.
        if pair(form.cdr())?.car().as_pair().is_some() && !self.is_prelude {
            self.note_definition(name.symbol())?;
        }
        let value = self.defined_value(form)?;
        self.push_definition(name, value).map(|()| Form::Sequence)
    }

    pub(super) fn global_define_values(&mut self, mut rest: Cursor) -> Result<Form> {
        let (formals, values) = (rest.list()?, self.item(rest.only()?)?);
        self.share_out(formals, values, Self::push_definition)?;
        self.just(Expr::UNSPECIFIED)
    }

    pub(super) fn define_record_type(&mut self, mut rest: Cursor) -> Result<Form> {
        let (name, mut constructor, predicate) = (rest.name()?, rest.list()?, rest.name()?);
        let (maker, count) = (constructor.name()?, rest.count(MAX_ITEMS)?);
        constructor.count(MAX_ITEMS)?;
        constructor.check_names()?;
        let (parameters, fields) = (self.constant(constructor.0), self.constant(rest.0));
        if self.is_strict && is_out_of_order(constructor, rest) {
            self.push_failure(Message::ConstructorOrder.about(maker.symbol()));
        }
        let record_type = self.binary_call(Known::MakeRecordType, name.quoted(), fields);
        let record_type = self.push_temporary(record_type);

        let mut define = |name: Identifier, role: Role, detail: Expr| {
            let maker = builtin(Known::MakeRecordProcedure);
            let call = [maker, record_type, name.quoted(), number(role as usize), detail];
            let procedure = self.node(Form::Call, &call);
            self.push_definition(name, procedure)
        };
        define(maker, Role::Constructor, parameters)?;
        define(predicate, Role::Predicate, Expr::small(Value::FALSE))?;
        for index in 0..count {
            let mut clause = rest.list()?;
            clause.name()?;
            define(clause.name()?, Role::Accessor, number(index))?;
            if !clause.is_empty() {
                define(clause.name()?, Role::Mutator, number(index))?;
            }
            clause.end()?;
        }
        Ok(Form::Sequence)
    }
}

/// Whether a constructor fills its fields by name, and puts one of them in another place than the
/// original would.
fn is_out_of_order(parameters: Cursor, clauses: Cursor) -> bool {
    let mut is_moved = false;
    for (place, name) in parameters.0.items().enumerate() {
        match clauses.0.items().position(|clause| Cursor(clause).peek() == Some(name)) {
            Some(field) => is_moved |= field != place,
            None => return false,
        }
    }
    is_moved
}
