//! The report of a failure that ends a program, with its backtrace.

use super::{Engine, Writer};
use crate::code::{Expr, View};
use crate::error::{Error, Failed, Message, Position};
use crate::memory::Symbol;
use crate::syntax::Known;
use crate::sys::{Output, STDERR};
use crate::vm::{Activation, LoadFrame, Vm};

/// A long backtrace shows this many frames at each end.
const FRAMES_AT_EACH_END: usize = 10;

impl Engine {
    /// What failed, as the program knows it: a fault within the prelude is that of the prelude
    /// procedure that the program called. Also gives the innermost procedure.
    fn operation(&self, message: Message) -> (Option<Symbol>, Option<Expr>) {
        let (mut name, mut innermost, mut renames) = (self.vm.culprit, None, true);
        for site in self.vm.trace() {
            Vm::activations(site, &mut |Activation { procedure, node }| {
                if innermost.is_none() {
                    let operator = node.children().first().map(|operator| operator.view());
                    let calls_builtin = matches!(operator, Some(View::Builtin(_)));
                    innermost = Some((&procedure.node).into());
                    renames = !message.is_about_arity() && (calls_builtin || name.is_none());
                }
                renames &= procedure.is_prelude && procedure.name.get() != Known::CleanUp.symbol();
                // Its inner procedures and private helpers mean nothing to the program.
                if renames && procedure.level == 1 && !self.vm.rt.is_private(procedure.name.get()) {
                    name = Some(procedure.name.get());
                }
            });
            if !renames {
                break;
            }
        }
        let unnamed = (message == Message::NotProcedure).then_some(Known::Call.symbol());
        let is_private = |name: &Symbol| self.vm.rt.is_private(*name);
        (
            name.filter(|name| message.follows_operation() && !is_private(name)).or(unnamed),
            innermost,
        )
    }

    /// Where the program made the current call.
    pub(super) fn caller_position(&self) -> Position {
        let own = |site: &(&crate::code::Chunk, _)| !site.0.procedure.get().is_prelude;
        let node = self.vm.trace().find(own).and_then(|(_, site)| site.node.node());
        node.map_or(Position::NONE, |node| node.position())
    }

    pub(super) fn put_first_line(&self, writer: &mut Writer, error: Error) {
        let (name, innermost) = self.operation(error.message());
        writer.message(name, error, innermost);
    }

    fn put_backtrace(&self, writer: &mut Writer) {
        let calls = || self.vm.trace().filter(|site| !site.0.procedure.get().is_prelude);
        let left_out = FRAMES_AT_EACH_END..calls().count().saturating_sub(FRAMES_AT_EACH_END);
        for (index, site) in calls().enumerate() {
            if !left_out.contains(&index) || left_out.len() == 1 {
                Vm::activations(site, &mut |Activation { procedure, node }| {
                    if !procedure.is_prelude {
                        writer.part(Message::Place, node.position().0 as usize);
                        if !procedure.is_top_level() {
                            writer.part(Message::InProcedure, procedure.name.get().index());
                        }
                    }
                });
            } else if index == left_out.start {
                writer.part(Message::MoreCalls, left_out.len());
            }
        }
    }

    /// Writes the whole report to standard error, after any pending output.
    pub fn report(&mut self, error: Error) {
        // Standard output's failure goes unsaid, but the user must learn of a file that is incomplete.
        let flushed = self.vm.rt.flush().map_err(Failed::error);
        let unwritten = flushed.err().filter(|error| !error.is(Message::CannotPrint));
        // Closing the ports, on the way out, must not report the same again.
        self.vm.rt.descriptors.forget_losses();
        // The printer's work stack must leave the frames alone.
        self.vm.keep(LoadFrame::REGISTERS);
        let mut buffer = [0; 4096];
        let writer = &mut Writer { out: &mut Output::to(STDERR, &mut buffer), rt: &self.vm.rt };
        if !error.is(Message::Reported) {
            writer.part(Message::Prefix, 0);
            self.put_first_line(writer, error);
            if error.position() != Position::NONE {
                writer.part(Message::Place, error.position().0 as usize);
            }
            self.put_backtrace(writer);
            writer.out.put_byte(b'\n');
        }
        if let Some(error) = unwritten {
            writer.part(Message::Prefix, 0);
            writer.message(None, error, None);
            writer.out.put_byte(b'\n');
        }
        writer.out.drain();
    }
}
