//! `--check`: resolves every form without running any, then looks the IR over.

use super::engine::{Engine, Input};
use super::report;
use crate::code::{Expr, Form, Node, Procedure, Variable, View};
use crate::error::{Error, Message, Position};
use crate::memory::{Role, Symbol, Value, WorkStack};
use crate::primitives::{Arity, Runtime};
use crate::syntax::Known;
use crate::sys::regions;

/// A variable's definitions so far: `UNDEFINED`, `UNKNOWN`, or the arity that all of them have.
type Definitions = Arity;

const UNDEFINED: Definitions = Arity { least: 1, most: 0 };
const UNKNOWN: Definitions = Arity { least: 0, most: Arity::ANY };

#[derive(Clone, Copy)]
struct Global {
    definitions: Definitions,
    /// Whether the report has come past a definition, so that no builtin can be meant.
    is_replaced: bool,
}

struct Checker<'a> {
    engine: &'a mut Engine,
    forms: WorkStack<Result<Expr, Error>>,
    /// The files that were read.
    files: WorkStack<Symbol>,
    /// By symbol.
    globals: WorkStack<Global>,
    /// Whether the program loads a file that cannot be seen now, and could define any name.
    loads_unknown: bool,
    has_found: bool,
}

/// Says whether it found any fault.
pub fn run(engine: &mut Engine) -> Result<bool, Error> {
    let rt = &mut engine.vm.rt;
    // This puts off collections, which would free the values in the faults.
    rt.heap.use_arenas();
    let names = [rt.arguments.file].into_iter().chain(rt.arguments.rest.clone());
    // No program runs, so the scratch heap is free.
    let mut forms = WorkStack::over(regions::scratch());
    let (files, globals) = (forms.split(), forms.split());
    let mut checker =
        Checker { engine, forms, files, globals, loads_unknown: false, has_found: false };
    for name in names {
        checker.read(name, Input::named(name))?;
    }
    for _ in checker.engine.vm.rt.symbols.all() {
        let _ = checker.globals.push(Global { definitions: UNDEFINED, is_replaced: false });
    }
    for index in 0..checker.forms.len() {
        if let Ok(form) = checker.forms[index] {
            form.walk(&mut |expr| checker.note_definition(expr));
        }
    }
    for index in 0..checker.forms.len() {
        match checker.forms[index] {
            Ok(form) => form.walk(&mut |expr| checker.inspect(expr, form)),
            Err(fault) => checker.report(fault, None, None),
        }
    }
    Ok(checker.has_found)
}

fn arity_of(procedure: &Procedure) -> Arity {
    Arity::of(procedure.required, procedure.has_rest)
}

/// The arity of a `lambda`, or of a procedure that `define-record-type` makes.
fn arity_defined_by(value: Expr) -> Option<Arity> {
    if let Some(procedure) = value.procedure() {
        return Some(arity_of(procedure));
    }
    let &[maker, _, _, role, detail] = value.node_of(Form::Call)?.children() else { return None };
    (maker == Expr::builtin(Known::MakeRecordProcedure.symbol())).then_some(())?;
    Some(Arity::exactly(match Role::from_bits(role.constant()?.as_fixnum()? as u8) {
        Role::Constructor => detail.constant()?.length()? as u16,
        Role::Mutator => 2,
        _ => 1,
    }))
}

/// The emitter never runs, so a local keeps these in its two fields: the second inverted, so that
/// they start out as `UNKNOWN`.
fn definitions_of(variable: &Variable) -> Definitions {
    Arity { least: variable.register.get(), most: !variable.depth.get() }
}

fn merge(earlier: Definitions, value: Expr) -> Definitions {
    arity_defined_by(value)
        .filter(|&arity| earlier == UNDEFINED || earlier == arity)
        .unwrap_or(UNKNOWN)
}

fn builtin_arity(rt: &Runtime, name: Symbol) -> Option<Arity> {
    let value = rt.symbols[name].value;
    let of_closure = value.as_closure().map(|closure| arity_of(Procedure::of(closure)));
    of_closure.or_else(|| Some(rt.arity(value.as_primitive()?)))
}

impl Checker<'_> {
    fn read(&mut self, name: &[u8], input: Input) -> Result<(), Error> {
        let mut source = self.engine.open(name, input)?;
        let _ = self.files.push(self.engine.vm.rt.intern(name)?);
        while let Some(mut parsed) = self.engine.read(&mut source)? {
            // The reader left stand-ins for what it could not read, so the rest can be checked.
            parsed.faults.iter().try_for_each(|&fault| self.add(Err(fault)))?;
            parsed.faults.truncate(0);
            let form = self.engine.resolve(parsed).map(|form| form.node().into());
            self.add(form)?;
            if let Ok(form) = form {
                form.walk(&mut |expr| self.follow_load(expr));
            }
        }
        Ok(())
    }

    fn add(&mut self, form: Result<Expr, Error>) -> Result<(), Message> {
        self.forms.push(form).ok_or(Message::CodeFull)
    }

    /// Checks a loaded file too, if the source spells out its path.
    fn follow_load(&mut self, expr: Expr) {
        let load = Expr::global(Known::Load.symbol());
        let Some(node) = expr.node().filter(|node| node.children().contains(&load)) else { return };
        if self.engine.vm.rt.symbols[Known::Load.symbol()].defined {
            return;
        }
        let path = match node.children() {
            &[_, path] if node.form() == Form::Call => path.constant().and_then(Value::as_bytes),
            _ => None,
        };
        let is_read = path.is_some_and(|path| {
            let name = self.engine.vm.rt.intern(path.until_nul());
            name.is_ok_and(|name| self.files.contains(&name))
                || self.read(path.until_nul(), Input::File).is_ok()
        });
        self.loads_unknown |= !is_read;
    }

    fn note_definition(&mut self, expr: Expr) {
        let Some(node) = expr.node() else { return };
        let (Form::Bind | Form::Set | Form::Define, &[target, value]) =
            (node.form(), node.children())
        else {
            return;
        };
        match target.view() {
            View::Global(name) => {
                let global = &mut self.globals[name.index()];
                global.definitions = merge(global.definitions, value);
            }
            View::Local(variable) => {
                let Arity { least, most } = match node.form() {
                    Form::Bind if value == Expr::small(Value::UNBOUND) => UNDEFINED,
                    Form::Bind => merge(UNDEFINED, value),
                    _ => merge(definitions_of(variable), value),
                };
                variable.register.set(least);
                variable.depth.set(!most);
            }
            _ => {}
        }
    }

    fn inspect(&mut self, expr: Expr, form: Expr) {
        let Some(node) = expr.node() else { return };
        let (first, position) = (node.split_first().0.view(), node.position());
        let rt = &self.engine.vm.rt;
        match (node.form(), first) {
            (Form::Fail, _) => self.report(node.failure().at(position), None, None),
            (Form::Define, View::Global(name)) => self.globals[name.index()].is_replaced = true,
            (Form::Call | Form::Checked, View::Global(name))
                if !rt.symbols[name].defined
                    && rt.symbols[name].value == Value::UNBOUND
                    && !self.loads_unknown =>
            {
                self.report(rt.unbound(name).at(position), None, Some(form));
            }
            (Form::Call, _) => {
                if let Some((name, error)) = self.wrong_count(node) {
                    self.report(error.at(position), Some(name), None);
                }
            }
            _ => {}
        }
    }

    fn wrong_count(&self, call: &Node) -> Option<(Symbol, Error)> {
        let (operator, operands) = call.split_first();
        let (name, own, builtin) = match operator.view() {
            View::Local(variable) => (variable.name, definitions_of(variable), None),
            View::Global(name) => {
                let Global { definitions, is_replaced } = self.globals[name.index()];
                (
                    name,
                    definitions,
                    builtin_arity(&self.engine.vm.rt, name).filter(|_| !is_replaced),
                )
            }
            _ => operator
                .procedure()
                .map(|procedure| (procedure.name.get(), arity_of(procedure), None))?,
        };
        let arity = Some(own).filter(|&own| own != UNDEFINED).or(builtin)?;
        let admits = |arity: Arity| arity.admits(operands.len(), true);
        (!admits(arity) && !builtin.is_some_and(admits))
            .then(|| (name, arity.mismatch(operands.len())))
    }

    #[inline(never)]
    fn report(&mut self, error: Error, name: Option<Symbol>, scope: Option<Expr>) {
        let rt = &mut self.engine.vm.rt;
        if error.position() != Position::NONE {
            rt.put_position(error.position());
            rt.out.put(b": ");
        }
        report::put_message(rt, name, error, scope);
        rt.out.put_byte(b'\n');
        self.has_found = true;
    }
}
