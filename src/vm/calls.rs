//! Calls that the fast loop does not make: rest lists, surplus arguments, `apply` and primitives.

use super::frames::{Frame, Link, STEP};
use super::{Stop, Vm};
use crate::code::Procedure;
use crate::error::{Message, Result};
use crate::memory::{Closure, Value};
use crate::primitives::{Arity, Runtime};
use crate::syntax::Known;

/// A call's arguments: `count` in the callee's frame, and then the list that `apply` was given.
struct Arguments {
    frame: Frame,
    count: usize,
    list: Value,
}

impl Arguments {
    /// Moves items from the list to the frame until that has `wanted`.
    #[inline(never)]
    fn spread(&mut self, wanted: usize) -> Result<(), Message> {
        while let Some(pair) = self.list.as_pair().filter(|_| self.count < wanted) {
            if self.frame.above(self.count).overflows() {
                return Err(Message::StackOverflow);
            }
            self.frame.set(self.count, pair.car());
            (self.count, self.list) = (self.count + 1, pair.cdr());
        }
        Ok(())
    }

    fn spread_all(&mut self) -> Result<(), Message> {
        self.spread(usize::MAX)
    }
}

/// Moves `count` registers, which may overlap their target.
#[inline(never)]
pub(super) fn shift(from: Frame, to: Frame, count: usize) {
    // SAFETY: both ranges are within the stack.
    unsafe { core::ptr::copy(from.address(0usize), to.address(0usize), count) }
}

impl Vm {
    /// The fast loop's way to call a primitive. It gives `None` for what `call` must do, and after
    /// leaving an error in `failure`.
    #[inline(never)]
    pub(super) fn call_primitive(
        &mut self,
        callee: Value,
        frame: Frame,
        count: u16,
    ) -> Option<Value> {
        let primitive = callee.as_primitive()?;
        let name = primitive.name();
        if name == Known::Apply.symbol()
            || name == Known::Load.symbol()
            || self.rt.strict && !self.rt.arity(primitive).admits(count.into(), true)
        {
            return None;
        }
        self.rt.stack.top = frame.address(count);
        let result = self.rt.call(primitive, frame.arguments(count.into()));
        result.map_err(|error| (self.failure, self.culprit) = (Some(error), Some(name))).ok()
    }

    /// Calls any value with the first `count` registers of `frame`, from the current instruction.
    pub(super) fn call(
        &mut self,
        mut callee: Value,
        frame: Frame,
        count: usize,
    ) -> Result<(), Stop> {
        // A primitive that found no room has had no effect, so it is simply called again.
        if let Some(error) = self.failure.take().filter(|error| !error.is(Message::HeapFull)) {
            return Err(error.into());
        } else if frame.overflows() {
            return Err(Message::StackOverflow.into());
        }
        let mut arguments = Arguments { frame, count, list: Value::NIL };
        let result = loop {
            // The link is free for now, and keeps the callee alive.
            frame.set_result(callee);
            if let Some(closure) = callee.as_closure() {
                return Ok(self.call_closure(closure, arguments)?);
            }
            let Some(primitive) = callee.as_primitive() else {
                return Err(self.not_procedure(callee).into());
            };
            self.culprit = Some(primitive.name());
            let known = self.rt.known(primitive);
            if known == Some(Known::List) {
                break self.rest_list(&arguments, 0)?;
            }
            arguments.spread_all()?;
            let (arity, given) = (self.rt.arity(primitive), frame.arguments(arguments.count));
            if !arity.admits(given.len(), self.rt.strict) {
                return Err(arity.mismatch(given.len()).into());
            }
            if let (Some(Known::Apply), &[procedure, ref spread @ .., list]) = (known, given) {
                list.length().ok_or(Message::NotList.about(list))?;
                (callee, arguments.count, arguments.list) = (procedure, spread.len(), list);
                shift(frame.above(0usize), frame, spread.len());
                continue;
            }
            self.rt.stack.top = frame.address(given.len());
            let result = self.with_room(&mut |rt: &mut Runtime| rt.call(primitive, given))?;
            match result.as_bytes() {
                Some(path) if known == Some(Known::Load) => {
                    return Err(self.pause_call(frame, Stop::Load(path)));
                }
                _ => break result,
            }
        };
        frame.set_result(result);
        (self.pc, self.culprit) = (self.pc + STEP, None);
        Ok(())
    }

    /// Makes the current instruction a call in progress, which `finish_call` ends.
    pub(super) fn pause_call(&mut self, frame: Frame, stop: Stop) -> Stop {
        frame.set_link(Link { pc: self.pc + STEP, frame: self.frame });
        self.culprit = None;
        self.pause_in(frame);
        stop
    }

    /// The arguments from `first` on, as a list that shares the one from `apply`.
    fn rest_list(&mut self, arguments: &Arguments, first: usize) -> Result<Value> {
        let Arguments { frame, count, list } = *arguments;
        frame.set(count, list);
        self.rt.stack.top = frame.address(count + 1);
        let items = frame.arguments(count).get(first..).unwrap_or_default();
        self.with_room(&mut |rt: &mut Runtime| Ok(rt.heap.list(items, list)?))
    }

    fn call_closure(&mut self, closure: Closure, mut arguments: Arguments) -> Result<()> {
        let procedure = Procedure::of(closure);
        let (required, parameters) = (usize::from(procedure.required), procedure.parameter_count());
        self.culprit = Some(procedure.name.get());
        arguments.spread(if procedure.has_rest { required } else { usize::MAX })?;
        let arity = Arity::of(procedure.required, procedure.has_rest);
        if !arity.admits(arguments.count, self.rt.strict) {
            return Err(arity.mismatch(arguments.count));
        }
        if procedure.has_rest {
            arguments.frame.set(required, self.rest_list(&arguments, required)?);
        }

        let (mut frame, mut link) =
            (arguments.frame, Link { pc: self.pc + STEP, frame: self.frame });
        // This makes it a tail call. The prelude keeps its caller's frame, for the backtrace,
        // until it calls back into the program.
        while !procedure.is_prelude && link.only_returns(frame) {
            (frame, link) = (link.frame, link.frame.link());
        }
        if frame != arguments.frame {
            shift(arguments.frame, frame, parameters);
        }
        frame.set_link(link);
        frame.set(parameters, closure.env());
        (self.frame, self.culprit) = (frame, None);
        self.enter(procedure);
        Ok(())
    }
}
