//! The prelude. At start-up only its names are entered; each definition is read when a program
//! first mentions it, into the statics, so that it depends on neither heap.

use super::engine::Engine;
use crate::error::{Error, Message};
use crate::memory::{Role, Space, Symbol, Value};
use crate::syntax::{Fault, Known, Position, Source};

/// Made by `linker/prelude.rs`.
const TEXT: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/prelude.scm"));

/// The one name starting with `%` that programs may use.
const PORT_CONSTRUCTOR: &[u8] = b"%port";

impl Engine {
    pub(super) fn declare_prelude(&mut self) {
        let (mut role, mut offset) = (Role::Library, 0);
        for line in TEXT.split(|&byte| byte == b'\n') {
            match line
                .split(|byte| matches!(byte, b'(' | b')' | b' '))
                .find(|word| !word.is_empty())
            {
                Some(name) => {
                    let is_hidden = name.first() == Some(&b'%') && name != PORT_CONSTRUCTOR;
                    let symbol =
                        self.vm.rt.declare(name, if is_hidden { Role::Hidden } else { role });
                    self.vm.rt.builtin_mut(symbol).definition = offset as u16 + 1;
                }
                None => role = Role::Extension,
            }
            offset += line.len() + 1;
        }
    }

    /// Makes sure that the builtin `name` has its value.
    pub(super) fn provide(&mut self, name: Symbol) -> Result<(), Fault> {
        let builtin = self.vm.rt.builtin_mut(name);
        if builtin.value != Value::UNBOUND {
            return Ok(());
        }
        // Procedures that refer to each other stop here the second time round.
        builtin.value = Value::UNSPECIFIED;
        let mut source = Source { text: TEXT, start: Position::NONE };
        source.skip(usize::from(builtin.definition) - 1);
        let previous = self.vm.rt.heap.select(Space::Statics);
        let value = self.run_definition(source);
        self.vm.rt.heap.select(previous);
        self.vm.rt.define_builtin(name, value.unwrap_or(Value::UNBOUND));
        value.map(|_| ())
    }

    fn run_definition(&mut self, mut source: Source) -> Result<Value, Fault> {
        let full = Error::from(Message::StaticsFull);
        let mut parsed = self.read(&mut source)?.ok_or(full)?;
        parsed.datum =
            self.vm.rt.heap.cons(Known::Define.into(), parsed.datum).or(Err(full))?.into();
        self.evaluate(parsed)
    }
}
