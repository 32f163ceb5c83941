//! From text or data to a top-level form that is ready to run.

use super::Engine;
use crate::code::{Expr, Form, Node, Procedure, Reg, View};
use crate::compile::{self, Needs, Request};
use crate::error::{Error, Message, Position, Result};
use crate::memory::Value;
use crate::primitives::Runtime;
use crate::syntax::{Reader, Source};
use crate::vm::{LoadFrame, Vm};

/// Hears of a form's faults from the reader. If it succeeds, the form is resolved all the same,
/// with stand-ins for what could not be read.
pub type OnFaults<'a> = &'a mut dyn FnMut(&Runtime, &[Error]) -> Result<()>;

/// The text that a form is read from.
struct Reading<'a, 'f> {
    source: Source<'a>,
    /// How much of it the form takes.
    length: usize,
    on_faults: Option<OnFaults<'f>>,
    were_faults_heard: bool,
}

/// A top-level form on its way to the resolver. That may take several attempts.
struct Job<'a, 'f> {
    request: Request<'static>,
    /// Unless the request has its datum already.
    reading: Option<Reading<'a, 'f>>,
    form: Option<&'static Procedure>,
}

impl<'a, 'f> Job<'a, 'f> {
    fn new(datum: Value, position: Position, reading: Option<Reading<'a, 'f>>) -> Self {
        let request =
            Request { datum, position, origins: &[], is_prelude: false, marks_sloppiness: false };
        Self { request, reading, form: None }
    }

    fn attempt(&mut self, Vm { rt, code, .. }: &mut Vm, needs: &mut Needs) -> Result<()> {
        let mut loan = rt.stack.lend();
        let origins;
        let (request, room) = if let Some(reading) = &mut self.reading {
            let strict = rt.strict && !self.request.is_prelude;
            let mut reader =
                Reader::new(&mut rt.heap, &mut rt.symbols, reading.source, strict, loan.all());
            reader.reports_sloppiness = self.request.marks_sloppiness;
            let datum = reader.read();
            (reading.length, self.request.position) = (reader.at, reader.start);
            let (datum, faults) = (datum?, reader.faults);
            origins = reader.origins;
            if let Some(&first) = faults.first()
                && !core::mem::replace(&mut reading.were_faults_heard, true)
            {
                reading.on_faults.as_mut().ok_or(first)?(rt, &faults)?;
            }
            // Space after the last form can be at fault too.
            let Some(datum) = datum else { return Ok(()) };
            (Request { datum, origins: &origins, ..self.request }, faults.into_rest())
        } else {
            (self.request, loan.all())
        };
        self.form = Some(compile::resolve(rt, code, &request, needs, room)?);
        Ok(())
    }
}

impl Engine {
    /// Reads and resolves the next form, and moves `source` past it. Without `on_faults`, the
    /// first fault is the error. The prelude's text is that which has no position.
    pub fn read_form(
        &mut self,
        source: &mut Source,
        on_faults: Option<OnFaults>,
    ) -> Result<Option<&'static Procedure>> {
        let reading = Reading { source: *source, length: 0, on_faults, were_faults_heard: false };
        let mut job = Job::new(Value::NIL, source.start, Some(reading));
        job.request.is_prelude = source.start == Position::NONE;
        if !job.request.is_prelude {
            job.request.marks_sloppiness = self.is_checking;
            if self.vm.rt.origins.is_crowded() {
                self.vm.collect_code();
            }
        }
        let outcome = self.prepare(&mut job);
        job.reading.inspect(|reading| source.skip(reading.length));
        outcome.map(|()| job.form).map_err(|failed| failed.at(job.request.position))
    }

    /// Resolves the argument of `eval`, and runs it in that call's frame.
    pub(super) fn eval(&mut self) -> Result<()> {
        let mut job = Job::new(self.vm.argument(0), self.caller_position(), None);
        self.vm.keep(1);
        self.prepare(&mut job)?;
        job.form.map_or(Ok(()), |form| self.enter_form(form))
    }

    /// Attempts `job` until it has room and the prelude's macros. Then, unless the form is the
    /// prelude's own, gives the prelude names that it uses their values.
    fn prepare(&mut self, job: &mut Job) -> Result<()> {
        let first_need = if job.request.is_prelude { self.needs.len() } else { 0 };
        self.vm.tidy_code();
        while let Err(failed) =
            self.vm.with_room(&mut |vm| job.attempt(vm, &mut self.needs).map(Value::from))
        {
            if !failed.is(Message::NeedsPrelude) {
                return Err(failed);
            }
            self.provide_from(first_need)?;
        }
        let Some(form) = job.form.filter(|_| !job.request.is_prelude && !self.needs.is_empty())
        else {
            return Ok(());
        };
        // The form must live through any collection meanwhile.
        let kept = self.vm.rt.stack.push(form.id());
        let outcome = self.provide_from(0);
        self.vm.rt.stack.top = kept;
        outcome
    }

    /// Makes the VM go on with `form`, above the frame `below`.
    pub(super) fn begin_form(&mut self, below: LoadFrame, form: &'static Procedure) -> Result<()> {
        below.form().set(form.id());
        self.vm.cpu.frame = below.form_frame();
        self.vm.cpu.frame.set_link(self.vm.code.landings.finish);
        self.enter_form(form)
    }

    /// A definition of a procedure or a constant needs no code at all.
    fn enter_form(&mut self, form: &'static Procedure) -> Result<()> {
        self.vm.cpu.frame.set(Reg(0), form.id());
        self.vm.keep(1);
        if self.define_directly(form).map_err(|failed| failed.at(form.node.position()))? {
            self.vm.cpu.give(Value::UNSPECIFIED);
        } else {
            self.vm.enter(form);
        }
        Ok(())
    }

    /// Says whether `form` is such a definition, and makes it if so.
    pub(super) fn define_directly(&mut self, form: &Procedure) -> Result<bool> {
        let body = form.parts().1;
        let Some(&[target, value]) = body.node_of(Form::Define).map(Node::children) else {
            return Ok(body == Expr::UNSPECIFIED);
        };
        let value = if let Some(procedure) = value.procedure() {
            self.vm.with_room(&mut |vm| Ok(procedure.closure(&mut vm.rt.heap)?))?
        } else if let Some(constant) = value.constant() {
            constant
        } else {
            return Ok(false);
        };
        match target.view() {
            View::Global(name) => self.vm.define(name, value),
            View::Builtin(name) => self.vm.rt.define_builtin(name, value),
            View::Node(_) | View::Local(_) | View::Constant(_) => unreachable!(),
        }
        Ok(true)
    }
}
