//! Data to IR: expands macros, checks the special forms, and finds what each name means.
//!
//! The function for each kind of form pushes the children of a node, and gives that node's `Form`.
//! `guarded` then makes the node. A `Sequence` of one child is just that child.
//!
//! A malformed form becomes a `Fail` node, so that it is an error only when it is reached. Any
//! other failure refuses the whole top-level form. Nothing is collected meanwhile: after a full
//! heap or code region, the engine makes room and starts over.

mod binding;
mod bodies;
mod conditionals;
mod definitions;
mod keywords;
mod macros;
mod nodes;
mod pmatch;
mod procedures;
mod quotation;
mod scope;
mod syntax;

use crate::code::{Code, Expr, Form, Parameters, Procedure};
use crate::error::{Error, Message, Position, Result};
use crate::memory::{Pair, Symbol, Value, WorkStack};
use crate::primitives::Runtime;
use crate::syntax::{Known, Origin};
use crate::sys::native_stack_is_low;
use bodies::{BodyForm, Group};
use keywords::{Readings, chosen_clause};
use macros::{Expansions, Identifier, Substitution};
use scope::Binding;
use syntax::{Cursor, MAX_BODY_FORMS, MAX_ITEMS};

/// The prelude names that must get their values before a form runs. Those of the prelude's own
/// forms come on top of the program's.
pub type Needs = WorkStack<'static, Symbol>;

/// A top-level form to resolve.
#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub datum: Value,
    pub position: Position,
    /// Where its pairs were read, if they were.
    pub origins: &'a [Origin],
    pub is_prelude: bool,
    /// Whether a sloppy form, which would run, gets a `Fail` node as well. That is for `--check`.
    pub marks_sloppiness: bool,
}

/// The fields that are used most come first, where they take the fewest bytes to reach.
#[repr(C)]
struct Resolver<'a> {
    /// The children of the nodes being built.
    items: WorkStack<'a, Expr>,
    bindings: WorkStack<'a, Binding>,
    rt: &'a mut Runtime,
    code: &'a mut Code,
    /// Of the innermost form.
    position: Position,
    /// How many procedures and loops lie around the current form.
    level: u16,
    is_prelude: bool,
    is_strict: bool,
    /// The definitions of the innermost body.
    group: Group,
    substitutions: WorkStack<'a, Substitution>,
    expansions: Expansions<'a>,
    request: &'a Request<'a>,
    /// The first failure that refuses the top-level form.
    refusal: Option<Error>,
    /// The forms of the bodies being resolved.
    body_forms: WorkStack<'a, BodyForm>,
    needs: &'a mut Needs,
    /// How many of those were there before this form.
    earlier_needs: usize,
    /// The form that is at top level, perhaps within `begin` or the expansion of a macro.
    top_form: Value,
    /// The global macros that this form has replaced, to put back if it is refused.
    replaced_macros: WorkStack<'a, (Symbol, u32)>,
    readings: Readings,
}

/// Resolves a top-level form into a procedure of no arguments, in a unit of its own.
///
/// Each prelude name that it uses, and that has no value yet, goes on `needs`. If that is a
/// macro, it fails with `Message::NeedsPrelude`.
pub fn resolve<'a>(
    rt: &'a mut Runtime,
    code: &'a mut Code,
    request: &'a Request<'a>,
    needs: &'a mut Needs,
    mut items: WorkStack<'a, Expr>,
) -> Result<&'static Procedure> {
    let mut resolver = Resolver {
        is_prelude: request.is_prelude,
        is_strict: rt.strict && !request.is_prelude,
        rt,
        code,
        request,
        refusal: None,
        earlier_needs: needs.len(),
        needs,
        position: request.position,
        top_form: request.datum,
        level: 0,
        expansions: Expansions::new(items.split()),
        bindings: items.split(),
        body_forms: items.split(),
        substitutions: items.split(),
        replaced_macros: items.split(),
        items,
        group: Group::default(),
        readings: Readings::new(),
    };
    resolver.top_level().map_err(|failed| {
        resolver.end_scope(0);
        while let Some((name, rules)) = resolver.replaced_macros.pop() {
            resolver.rt.symbols[name].rules = rules;
        }
        resolver.refuse(failed).into()
    })
}

impl Resolver<'_> {
    fn top_level(&mut self) -> Result<&'static Procedure> {
        self.code.begin_unit(self.is_prelude)?;
        let body = self.expression(self.request.datum, None)?;
        self.code.procedure(self.request.position, Parameters::default(), 0, &[body])
    }

    /// Resolves the expression that is the car of `cell`.
    fn item(&mut self, cell: Pair) -> Result<Expr> {
        self.expression(cell.car(), Some(cell))
    }

    /// Resolves the next item of `cursor`.
    fn next(&mut self, cursor: &mut Cursor) -> Result<Expr> {
        self.item(cursor.cell()?)
    }

    /// Resolves the next item, which should be the last.
    fn last(&mut self, rest: Cursor) -> Result<Expr> {
        self.push_last(rest).map(|()| self.pop())
    }

    fn push_last(&mut self, mut rest: Cursor) -> Result<()> {
        self.push_next(&mut rest).map(|()| self.ignore_surplus(rest))
    }

    /// The same, or pushes `default` if no item is left.
    fn push_last_or(&mut self, rest: Cursor, default: Expr) -> Result<()> {
        if rest.is_empty() {
            self.push(default);
            return Ok(());
        }
        self.push_last(rest)
    }

    fn expression(&mut self, datum: Value, cell: Option<Pair>) -> Result<Expr> {
        let resolved = if let Some(form) = datum.as_pair() {
            // Nothing refers to an expression's expansions once it is resolved.
            let mark = self.expansions.mark();
            let resolved = self.guarded(form, Self::form)?;
            self.expansions.release(mark);
            resolved
        } else if let Some(name) = Identifier::new(datum) {
            self.reference(name, cell)?
        } else {
            self.quoted(datum)?
        };
        self.check_refusal().map(|()| resolved)
    }

    /// Makes the node of a form at its own position, or a `Fail` node if it is malformed.
    fn guarded(
        &mut self,
        form: Pair,
        push_children: fn(&mut Self, Pair) -> Result<Form>,
    ) -> Result<Expr> {
        let (outer, mark) = ((self.position, self.level, self.group), self.mark());
        self.move_to(form);
        check_depth()?;
        let resolved = match push_children(self, form) {
            Ok(kind) => self.close(mark, kind),
            Err(failed) => {
                let message = failed.error().message();
                if !message.is_about_one_form() {
                    return Err(failed);
                }
                self.unwind(mark);
                self.level = outer.1;
                self.fail(message.about(form).naming(self.syntax_name(form)))
            }
        };
        (self.position, self.level, self.group) = outer;
        Ok(resolved)
    }

    /// Makes `form` the innermost form, whose position new nodes and errors get.
    fn move_to(&mut self, form: Pair) {
        self.position = self.position_of(form);
    }

    fn position_of(&self, pair: Pair) -> Position {
        self.origin_of(pair).unwrap_or(self.position)
    }

    fn origin_of(&self, pair: Pair) -> Option<Position> {
        self.expansions.position_of(pair).or_else(|| Origin::find(self.request.origins, pair))
    }

    /// Under `--strict`, pushes a failure with this message.
    fn fail_if_strict(&mut self, message: Message) {
        if self.is_strict {
            self.push_failure(message.into());
        }
    }

    /// Passes over what is left of a form, as the original does.
    fn ignore_surplus(&mut self, rest: Cursor) {
        if !rest.is_empty() {
            self.mark_sloppy(Message::Ignored.about(rest.peek().unwrap_or(rest.0)));
        }
    }

    /// For `--check`, puts a `Fail` node before the expression that was pushed last.
    fn mark_sloppy(&mut self, error: Error) {
        if self.request.marks_sloppiness {
            let (complaint, resolved) = (self.fail(error), self.pop());
            self.push_binary(Form::Sequence, complaint, resolved);
        }
    }

    fn special_form(&mut self, keyword: Known, form: Pair, is_top: bool) -> Result<Form> {
        let rest = Cursor(form.cdr());
        match keyword {
            Known::Quote => self.quote(rest),
            Known::Quasiquote => self.quasiquote(rest),
            Known::If => self.if_form(rest),
            Known::When | Known::Unless => self.when(rest, keyword == Known::When),
            Known::Cond => self.cond(rest),
            Known::Case => self.case(rest),
            Known::Pmatch => self.pmatch(rest),
            Known::And => self.connective(rest, Form::And),
            Known::Or => self.connective(rest, Form::Or),
            Known::Begin => self.begin(rest, is_top),
            Known::CondExpand => {
                let clause = chosen_clause(rest)?;
                self.begin(Cursor(clause.map_or(Value::NIL, Pair::cdr)), is_top)
            }
            Known::Define => self.global_define(form),
            Known::DefineValues => self.global_define_values(rest),
            Known::DefineRecordType => self.define_record_type(rest),
            Known::DefineSyntax => self.global_define_syntax(rest, is_top),
            Known::LetSyntax | Known::LetrecSyntax => self.let_syntax(rest, keyword),
            Known::SyntaxError => {
                self.push_failure(Message::Raised.about(rest.0));
                Ok(Form::Sequence)
            }
            Known::Set => self.assignment(rest),
            Known::Lambda => self.lambda_form(rest),
            Known::Do => self.do_loop(rest),
            Known::Let if rest.peek().and_then(Identifier::new).is_some() => self.named_let(rest),
            Known::Letrec | Known::LetrecStar => self.letrec(rest),
            _ => self.let_form(rest, keyword),
        }
    }

    fn call(&mut self, form: Pair) -> Result<Form> {
        // A call finds out by itself that its operator has no value.
        let operator = match Identifier::new(form.car()) {
            Some(name) => self.variable(name)?.0,
            None => self.item(form)?,
        };
        self.push(operator);
        self.push_all(Cursor(form.cdr()), MAX_ITEMS).map(|()| Form::Call)
    }

    fn connective(&mut self, rest: Cursor, form: Form) -> Result<Form> {
        if rest.is_empty() {
            self.push(Expr::small((form == Form::And).into()));
        }
        self.push_all(rest, MAX_BODY_FORMS).map(|()| form)
    }
}

/// Data from `eval` and from macros can nest deeper than the reader allows, or be circular.
fn check_depth() -> Result<()> {
    if native_stack_is_low() { Err(Message::NestedTooDeeply.into()) } else { Ok(()) }
}
