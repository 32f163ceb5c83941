//! Data to IR: checks the special forms, expands the derived ones, and resolves each name.
//!
//! A malformed form becomes a `Fail` node, so that it is an error only when it is reached.

mod binding;
mod conditionals;
mod definitions;
mod pmatch;
mod procedures;
mod quotation;
mod scope;
mod syntax;

use crate::code::{Code, Expr, Form, Procedure};
use crate::error::{Error, Message, Position};
use crate::memory::{Pair, Symbol, Value, WorkStack};
use crate::primitives::Runtime;
use crate::syntax::{Known, Origin};
use crate::sys::native_stack_is_low;
use scope::{Binding, Mark};
use syntax::{Cursor, MAX_BODY_FORMS, MAX_ITEMS};

/// The prelude names that must get their values before a form runs.
pub type Needs = heapless::Vec<Symbol, 256>;

/// Its methods give `None` for a malformed form, unless `limit` is set.
struct Resolver<'a> {
    rt: &'a mut Runtime,
    code: &'a mut Code,
    origins: &'a [Origin],
    needs: &'a mut Needs,
    /// The children of the nodes being built.
    items: WorkStack<Expr>,
    bindings: WorkStack<Binding>,
    lambda_depth: u32,
    /// Of the innermost form.
    position: Position,
    /// The form that is at top level, perhaps within `begin`.
    top_form: Value,
    in_prelude: bool,
    /// Why the whole top-level form is refused.
    limit: Option<Message>,
}

/// Resolves a top-level form, which was read at `position`, into a procedure of no arguments.
pub fn resolve(
    rt: &mut Runtime,
    code: &mut Code,
    (form, position): (Value, Position),
    origins: &[Origin],
    mut items: WorkStack<Expr>,
    needs: &mut Needs,
) -> Result<&'static Procedure, Error> {
    let mut resolver = Resolver {
        rt,
        code,
        origins,
        needs,
        bindings: items.split(),
        items,
        lambda_depth: 0,
        position,
        top_form: form,
        in_prelude: position == Position::NONE,
        limit: None,
    };
    let (mark, variables) = (resolver.mark(), resolver.code.next());
    let procedure = resolver
        .expression(form, None)
        .and_then(|body| resolver.code.procedure(position, variables, None, body));
    resolver.unwind(mark);
    procedure.ok_or(Error::from(resolver.limit.unwrap_or(Message::CodeFull)).at(resolver.position))
}

impl Resolver<'_> {
    /// Resolves the expression that is the car of `cell`.
    #[inline(never)]
    fn item(&mut self, cell: Pair) -> Option<Expr> {
        self.expression(cell.car(), Some(cell))
    }

    #[inline(always)]
    fn expression(&mut self, datum: Value, cell: Option<Pair>) -> Option<Expr> {
        if let Some(form) = datum.as_pair() {
            self.guarded(form, Self::form)
        } else if let Some(name) = datum.as_symbol() {
            self.reference(name, cell)
        } else {
            self.quoted(datum)
        }
    }

    /// Resolves a form or clause at its own position, as a `Fail` node if it is malformed.
    #[inline(never)]
    fn guarded(
        &mut self,
        form: Pair,
        resolve: fn(&mut Self, Pair) -> Option<Expr>,
    ) -> Option<Expr> {
        let (outer, mark) = (self.position, self.mark());
        self.position = self.position_of(form);
        if native_stack_is_low() {
            return self.refuse(Message::NestedTooDeeply);
        }
        let resolved = match resolve(self, form) {
            None if self.limit.is_none() => {
                self.unwind(mark);
                let keyword = self.keyword(form.car()).unwrap_or(Known::Call);
                self.fail(Message::Malformed.about(form).naming(keyword.symbol()))?
            }
            other => other?,
        };
        self.position = outer;
        Some(resolved)
    }

    #[cold]
    fn refuse<T>(&mut self, limit: Message) -> Option<T> {
        self.limit = Some(limit);
        None
    }

    /// Passes on something that takes room, if there was any.
    #[inline(always)]
    fn stored<T>(&mut self, item: Option<T>) -> Option<T> {
        item.or_else(|| self.refuse(Message::CodeFull))
    }

    #[cold]
    fn fail(&mut self, error: Error) -> Option<Expr> {
        let value = self.constant(error.value)?;
        self.node(Form::Fail, &[number(error.message() as usize), number(error.detail()), value])
    }

    fn position_of(&self, pair: Pair) -> Position {
        Origin::find(self.origins, pair).unwrap_or(self.position)
    }

    fn is_strict(&self) -> bool {
        self.rt.strict && !self.in_prelude
    }

    /// The special form that `head` starts, if any.
    #[inline(never)]
    fn keyword(&self, head: Value) -> Option<Known> {
        let name = head.as_symbol()?;
        let keyword = Known::of(name).filter(|known| known.is_keyword())?;
        let yields = keyword.is_new_keyword()
            && (self.lookup(name).is_some() || self.rt.symbols[name].defined && !self.in_prelude);
        (!yields).then_some(keyword)
    }

    fn form(&mut self, form: Pair) -> Option<Expr> {
        let Some(keyword) = self.keyword(form.car()) else { return self.call(form) };
        if keyword.is_new_keyword() && self.is_strict() {
            return self.fail(Message::Extension.about(keyword));
        }
        let (rest, is_top) = (Cursor(form.cdr()), self.top_form == form.into());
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
            Known::Begin if is_top => self.top_level_begin(rest),
            Known::Begin => self.body(rest),
            Known::Define => self.global_define(rest, is_top),
            Known::DefineRecordType => self.define_record_type(rest, is_top),
            Known::Set => self.assignment(rest),
            Known::Lambda => self.lambda_form(rest),
            Known::Do => self.do_loop(rest),
            Known::Let if rest.peek().is_some_and(|name| name.as_symbol().is_some()) => {
                self.named_let(rest)
            }
            Known::Letrec | Known::LetrecStar => self.letrec(rest),
            _ => self.let_form(rest, keyword),
        }
    }

    #[inline(never)]
    fn call(&mut self, form: Pair) -> Option<Expr> {
        let mark = self.mark();
        // A call finds out by itself that its operator has no value.
        let operator = match form.car().as_symbol() {
            Some(name) => self.variable(name).0,
            None => self.item(form)?,
        };
        self.push(operator)?;
        self.push_all(Cursor(form.cdr()), MAX_ITEMS)?;
        self.close(mark, Form::Call)
    }

    #[inline(never)]
    fn connective(&mut self, rest: Cursor, form: Form) -> Option<Expr> {
        if rest.is_empty() {
            return Some(Expr::small((form == Form::And).into()));
        }
        let mark = self.mark();
        self.push_all(rest, MAX_BODY_FORMS)?;
        self.close(mark, form)
    }

    #[inline(never)]
    fn push(&mut self, expr: Expr) -> Option<()> {
        let stored = self.items.push(expr);
        self.stored(stored)
    }

    /// Resolves and pushes the next expression.
    #[inline(never)]
    fn push_next(&mut self, cursor: &mut Cursor) -> Option<()> {
        let expr = self.item(cursor.cell()?)?;
        self.push(expr)
    }

    #[inline(always)]
    fn push_all(&mut self, mut cursor: Cursor, limit: usize) -> Option<()> {
        for _ in 0..self.count(cursor, limit)? {
            self.push_next(&mut cursor)?;
        }
        Some(())
    }

    #[inline(never)]
    fn node(&mut self, form: Form, children: &[Expr]) -> Option<Expr> {
        let stored = self.code.node(form, self.position, children);
        self.stored(stored)
    }

    #[inline(never)]
    fn push_node(&mut self, form: Form, children: &[Expr]) -> Option<()> {
        let node = self.node(form, children)?;
        self.push(node)
    }

    /// Makes a node of the items since `mark`, and ends the scope that began there.
    #[inline(never)]
    fn close(&mut self, mark: Mark, form: Form) -> Option<Expr> {
        let node = self.gather(mark, form);
        self.unwind(mark);
        node
    }

    /// Makes a node of the items since `mark`, and leaves the scope open.
    #[inline(never)]
    fn gather(&mut self, mark: Mark, form: Form) -> Option<Expr> {
        let is_grouping = matches!(form, Form::Sequence | Form::And | Form::Or);
        let node = match self.items.get(mark.items as usize..).unwrap_or_default() {
            &[only] if is_grouping && only.node_of(Form::Bind).is_none() => Some(only),
            children => self.code.node(form, self.position, children),
        };
        self.items.truncate(mark.items as usize);
        self.stored(node)
    }

    #[inline(never)]
    fn constant(&mut self, value: Value) -> Option<Expr> {
        let stored = self.code.constant(value);
        self.stored(stored)
    }
}

fn number(count: usize) -> Expr {
    Expr::small(count.into())
}

const fn builtin(name: Known) -> Expr {
    Expr::builtin(name.symbol())
}
