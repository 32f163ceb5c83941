//! Handing a failure to the program's handlers, as an error object.

use super::{Engine, Writer};
use crate::code::{Frame, Reg};
use crate::error::{Error, Failed, Message, Result};
use crate::memory::Value;
use crate::syntax::Known;
use crate::sys::Output;

/// More than any message takes, since its values are cut short.
const MESSAGE_BYTES: usize = 4096;
/// With a full heap, handlers and winds get this many bytes for each byte of the frames that they
/// leave. With a fixed amount, deep ones would take a collection every few levels.
const ROOM_TO_UNWIND: usize = 8;

impl Engine {
    /// Calls the prelude's `%signal` where the failure was. If nothing is in force that could
    /// care, or not even that can be done, the failure stands.
    pub(super) fn signal(&mut self, failed: Failed) -> Result<()> {
        let error = failed.error();
        if self.vm.rt.context == Value::FALSE || error.is(Message::Reported) {
            return Err(failed);
        }
        let (frame, culprit) = (self.vm.cpu.frame, self.vm.culprit);
        self.call_handler(error).map_err(|_| {
            (self.vm.cpu.frame, self.vm.culprit) = (frame, culprit);
            error.into()
        })
    }

    fn call_handler(&mut self, error: Error) -> Result<()> {
        let (frame, message) = (self.vm.cpu.frame, error.message());
        if message == Message::StackOverflow || frame > self.vm.cpu.limit {
            if self.vm.cpu.limit == Frame::handler_limit() || frame > Frame::handler_limit() {
                return Err(error.into());
            }
            self.vm.cpu.limit = Frame::handler_limit();
        }
        if message == Message::CodeFull && !self.vm.code.open_reserve() {
            return Err(error.into());
        }
        self.vm.leave_loads(frame);
        frame.set(Reg(0), error.value);
        self.vm.keep(1);
        if let Message::HeapFull | Message::ScratchFull = message {
            let rt = &mut self.vm.rt;
            rt.heap.open_reserve(ROOM_TO_UNWIND * size_of_val(rt.stack.in_use()));
        }

        let mut parts = error.value;
        if message != Message::Raised {
            let mut text = [0; MESSAGE_BYTES];
            let out = &mut Output::in_memory(&mut text);
            self.put_first_line(&mut Writer { out, rt: &self.vm.rt }, error);
            let length = out.total().min(MESSAGE_BYTES);
            parts = self.vm.with_room(&mut |vm| {
                let text = vm.rt.heap.bytes_from(&text[..length])?;
                Ok(vm.rt.heap.cons(text.into(), Value::NIL)?.into())
            })?;
        }
        let place = Value::fixnum(error.position().0.into());
        let arguments =
            [parts, place, message.is_file_error().into(), message.is_reader_error().into()];
        for (index, &argument) in arguments.iter().enumerate() {
            frame.set(Reg(0).plus(index), argument);
        }
        self.vm.keep(arguments.len());
        let signal = self.builtin(Known::Signal.symbol())?;
        self.vm.call_with(signal, arguments.len()).map(drop)
    }

    /// Carries out `(%report value place)`, for what no handler took. With a place, the value is
    /// the parts of an error object.
    pub(super) fn report_uncaught(&mut self) {
        let (value, place) = (self.vm.argument(0), self.vm.argument(1));
        self.report(match place.as_fixnum() {
            // `record-set!` can put any number there.
            Some(place) => Message::Raised.about(value).at(self.vm.rt.sources.position(place)),
            None => Message::Uncaught.about(value),
        });
    }
}
