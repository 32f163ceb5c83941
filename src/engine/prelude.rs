//! Giving the prelude's names their values. A definition is read when a form first mentions its
//! name, into the statics, so that it depends on neither heap.

use super::{Engine, packed};
use crate::code::Frame;
use crate::error::{Message, Position, Result};
use crate::memory::{Space, Symbol, Value};
use crate::syntax::Source;
use crate::vm::LoadFrame;

impl Engine {
    /// The value of a builtin.
    pub(super) fn builtin(&mut self, name: Symbol) -> Result<Value> {
        self.needs.push(name).ok_or(Message::NoRoomToCompile)?;
        self.provide_from(0)?;
        Ok(self.vm.rt.builtin_mut(name).value)
    }

    /// Provides the needs from index `first` on. After a failure they stay, for another try.
    pub(super) fn provide_from(&mut self, first: usize) -> Result<()> {
        let space = self.vm.rt.heap.select(Space::Statics);
        let outcome =
            (first..self.needs.len()).try_for_each(|index| self.provide(self.needs[index]));
        self.vm.rt.heap.select(space);
        outcome.map(|()| self.needs.truncate(first))
    }

    fn provide(&mut self, name: Symbol) -> Result<()> {
        let builtin = self.vm.rt.builtin_mut(name);
        if builtin.value != Value::UNBOUND || builtin.is_awaited {
            return Ok(());
        }
        let buffer = &mut [0; packed::LONGEST_FORM];
        let text = packed::definition(&mut self.vm.rt, name, buffer);
        let first = self.needs.len();
        let Some(form) = self.read_form(&mut Source { text, start: Position::NONE }, None)? else {
            unreachable!()
        };
        // A procedure comes before what it needs, since procedures may need each other.
        if self.define_directly(form)? {
            return self.provide_from(first);
        }
        self.vm.rt.builtin_mut(name).is_awaited = true;
        let outcome = self.provide_from(first);
        self.vm.rt.builtin_mut(name).is_awaited = false;
        outcome?;

        // It runs above whatever is running, which then goes on as it was.
        let (cpu, top) = (self.vm.cpu, self.vm.rt.stack.top);
        let frame = Frame::starting_at(top).ok_or(Message::StackOverflow)?;
        // No site has this link, so a walk through the frames ends here.
        frame.set_link(0);
        let outcome =
            self.begin_form(LoadFrame::for_one_form(frame), form).and_then(|()| self.run(false));
        (self.vm.cpu, self.vm.rt.stack.top) = (cpu, top);
        outcome.map(drop)
    }
}
