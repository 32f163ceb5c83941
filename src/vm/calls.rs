//! The calls that code does not make by itself: rest lists, surplus arguments, primitives as
//! values, and those that control the VM.

use super::{Request, Vm};
use crate::code::{Frame, Procedure, Reg};
use crate::error::{Failed, Message, Result};
use crate::memory::{Closure, Primitive, Slot, Value};
use crate::primitives::Control;
use crate::syntax::Known;

/// `apply` looks this far for the end of a list that a rest parameter will share, and no further,
/// so that handing such a list on takes constant time.
const CHECKED_ITEMS: usize = 16;

/// A call's arguments: `count` in the callee's frame, and then the list that `apply` was given.
#[derive(Clone, Copy)]
struct Arguments {
    frame: Frame,
    count: usize,
    list: Value,
}

impl Arguments {
    /// The word after the arguments in the frame, or a later one.
    #[inline(always)]
    fn after(&self, skipped: usize) -> &'static Slot {
        // SAFETY: `spread` keeps the arguments below the limit, which has room above it.
        unsafe { &*self.frame.address(self.count + skipped).cast() }
    }

    #[inline(always)]
    fn values(&self) -> &'static [Value] {
        // SAFETY: the caller wrote them, and they stay as they are while a primitive runs.
        unsafe { core::slice::from_raw_parts(self.frame.address(0), self.count) }
    }

    /// Moves items from the list to the frame until that has `wanted`.
    fn spread(&mut self, wanted: usize) -> Result<()> {
        let (whole, end) = (self.list, Frame::handler_limit().address(0));
        while self.count < wanted && self.list != Value::NIL {
            let Some(pair) = self.list.as_pair().filter(|_| self.frame.address(self.count) < end)
            else {
                return Err(cannot_spread(whole));
            };
            self.after(0).set(pair.car());
            (self.count, self.list) = (self.count + 1, pair.cdr());
        }
        Ok(())
    }
}

#[cold]
fn cannot_spread(list: Value) -> Failed {
    if list.length().is_some() {
        Message::StackOverflow.into()
    } else {
        Message::NotList.about(list).into()
    }
}

impl Vm {
    /// Makes the call that stopped with `Exit::Call`.
    pub fn call(&mut self) -> Result<Option<Request>> {
        let mut arguments =
            Arguments { frame: self.cpu.frame, count: self.cpu.count, list: Value::NIL };
        let mut callee = arguments.after(0).get();
        self.culprit = None;
        loop {
            if let Some(closure) = callee.as_closure() {
                return self.call_closure(closure, arguments).map(|()| None);
            }
            let Some(primitive) = callee.as_primitive() else {
                return Err(self.not_procedure(callee));
            };
            if arguments.list != Value::NIL {
                if self.rt.known(primitive) == Some(Known::List) {
                    let list = self.rest_list(callee, arguments, 0)?;
                    self.cpu.give(list);
                    return Ok(None);
                }
                arguments.spread(usize::MAX)?;
            }
            self.culprit = Some(primitive.name());
            if self.rt.strict
                && let arity = self.rt.arity(primitive)
                && !arity.admits(arguments.count, true)
            {
                return Err(arity.mismatch(arguments.count).into());
            }
            let control = self.rt.control(primitive);
            let (Some(Control::Apply), &[procedure, .., list]) = (control, arguments.values())
            else {
                return self.call_primitive(primitive, control, arguments);
            };
            let (first, count) = (arguments.frame.address(0), arguments.count - 2);
            // SAFETY: both ranges lie within the arguments, of which no slice is in use.
            unsafe { first.copy_from(first.add(1), count) };
            (callee, arguments.count, arguments.list) = (procedure, count, list);
        }
    }

    fn call_primitive(
        &mut self,
        primitive: Primitive,
        control: Option<Control>,
        arguments: Arguments,
    ) -> Result<Option<Request>> {
        // It may be a record's procedure that nothing else keeps alive.
        arguments.after(0).set(primitive.into());
        self.cpu.count = arguments.count;
        self.keep(arguments.count + 1);
        let values = arguments.values();
        let result = match self.rt.call(primitive, values) {
            Ok(result) => result,
            Err(failed) if failed.is(Message::Deferred) => {
                return Ok(failed.error().value.as_symbol().map(Request::Defer));
            }
            Err(failed) => self.retry(failed, &mut |vm| vm.rt.call(primitive, values))?,
        };
        self.culprit = None;
        self.cpu.give(result);
        Ok(match control {
            None | Some(Control::Defer | Control::Apply) => None,
            Some(Control::Load) => Some(Request::Load),
            Some(Control::Eval) => Some(Request::Eval),
            Some(Control::Report) => Some(Request::Report),
            Some(Control::Exit) => Some(Request::Exit),
            Some(Control::Define) => {
                self.argument(0).as_symbol().inspect(|&name| self.define(name, self.argument(1)));
                None
            }
            Some(Control::LeaveDirectory) => {
                self.argument(0).as_bytes().map_or(Ok(()), |path| self.leave_directory(path))?;
                None
            }
            Some(Control::Escape) => {
                Frame::from_id(self.argument(0))
                    .inspect(|&frame| self.escape(frame, self.argument(1)));
                None
            }
        })
    }

    /// The arguments from `first` on, as a list that shares the one from `apply`.
    fn rest_list(&mut self, callee: Value, arguments: Arguments, first: usize) -> Result<Value> {
        let mut end = arguments.list;
        for _ in 0..CHECKED_ITEMS {
            let Some(pair) = end.as_pair() else { break };
            end = pair.cdr();
        }
        if end != Value::NIL && end.as_pair().is_none() {
            return Err(cannot_spread(arguments.list));
        }
        let Some(items @ [_, ..]) = arguments.values().get(first..) else {
            return Ok(arguments.list);
        };
        let failed = match self.rt.heap.list(items, arguments.list) {
            Ok(list) => return Ok(list),
            Err(full) => full.into(),
        };
        arguments.after(0).set(callee);
        arguments.after(1).set(arguments.list);
        self.keep(arguments.count + 2);
        self.retry(failed, &mut |vm| Ok(vm.rt.heap.list(items, arguments.list)?))
    }

    #[inline(always)]
    fn call_closure(&mut self, closure: Closure, mut arguments: Arguments) -> Result<()> {
        let procedure = Procedure::of(closure);
        let (parameters, fixed) = (procedure.parameters, procedure.parameters.fixed());
        arguments.spread(if parameters.has_rest { fixed } else { usize::MAX })?;
        if !parameters.arity().admits(arguments.count, self.rt.strict) {
            self.culprit = Some(procedure.name.get());
            return Err(parameters.arity().mismatch(arguments.count).into());
        }
        let mut frame = arguments.frame;
        if parameters.has_rest {
            let list = self.rest_list(closure.into(), arguments, fixed)?;
            frame.set(Reg(0).plus(fixed), list);
        }
        while arguments.count < fixed {
            arguments.after(0).set(Value::UNBOUND);
            arguments.count += 1;
        }
        // This makes it a tail call. The prelude keeps its caller's frame, for the backtrace,
        // until it calls back into the program.
        if !procedure.is_prelude {
            frame = frame.returning();
        }
        let env = Reg(0).plus(parameters.count());
        if frame != arguments.frame {
            frame.take_over(arguments.frame, env.0);
        }
        frame.set(env, closure.env());
        (self.cpu.frame, self.culprit) = (frame, None);
        self.enter(procedure);
        Ok(())
    }

    #[cold]
    fn not_procedure(&mut self, callee: Value) -> Failed {
        let call = self.trace().next().and_then(|(_, site)| site.node.node());
        self.culprit = self.culprit.or(call.and_then(|call| call.child(0).global_name()));
        Message::NotProcedure.about(callee).into()
    }

    /// Calls `callee` with the first `count` registers of the current frame.
    pub fn call_with(&mut self, callee: Value, count: usize) -> Result<Option<Request>> {
        Arguments { frame: self.cpu.frame, count, list: Value::NIL }.after(0).set(callee);
        self.cpu.count = count;
        self.call()
    }
}
