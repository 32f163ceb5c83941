//! The prelude. At start-up only its names are entered; each definition is read when a program
//! first mentions it, into the statics, so that it depends on neither heap.

use super::engine::Engine;
use crate::error::{Error, Message, Position};
use crate::memory::{Role, Space, Symbol, Value};
use crate::syntax::{Known, Source};
use crate::sys::Table;

/// Made by `linker/prelude.rs`: what each byte from 128 on stands for, and a definition a line.
const COMPRESSED: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/prelude.bin"));
const PAIRS: &[[u8; 2]] = COMPRESSED.split_at(256).0.as_chunks().0;
const LINES: &[u8] = COMPRESSED.split_at(256).1;

/// Enough of a line to hold its name, and enough for all of it.
const NAME_BYTES: usize = 32;
const LINE_BYTES: usize = 1024;

/// The one name starting with `%` that programs may use.
const PORT_CONSTRUCTOR: &[u8] = b"%port";

/// Expands as much of the first line of `codes` as `buffer` holds, and returns the unused part.
fn expand<'a>(codes: &[u8], mut buffer: &'a mut [u8]) -> &'a mut [u8] {
    for &code in codes {
        if code == b'\n' || buffer.is_empty() {
            break;
        } else if let Some(pair) = PAIRS.get(usize::from(code).wrapping_sub(128)) {
            buffer = expand(pair, buffer);
        } else if let Some(first) = buffer.split_off_first_mut() {
            *first = code;
        }
    }
    buffer
}

impl Engine {
    pub(super) fn declare_prelude(&mut self) {
        let (mut role, mut offset) = (Role::Library, 0);
        for line in Table::new(LINES, b'\n') {
            let mut start = [b' '; NAME_BYTES];
            expand(line, &mut start);
            let mut words = start.split(|byte| matches!(byte, b'(' | b')' | b' '));
            match words.find(|word| !word.is_empty()) {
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
    pub(super) fn provide(&mut self, name: Symbol) -> Result<(), Error> {
        let builtin = self.vm.rt.builtin_mut(name);
        if builtin.value != Value::UNBOUND {
            return Ok(());
        }
        // Procedures that refer to each other stop here the second time round.
        builtin.value = Value::UNSPECIFIED;
        // A line leaves out its last parentheses, and the reader takes as many as it needs.
        let mut text = [b')'; LINE_BYTES];
        expand(LINES.get(usize::from(builtin.definition) - 1..).unwrap_or_default(), &mut text);
        let source = Source { text: &text, start: Position::NONE };
        let previous = self.vm.rt.heap.select(Space::Statics);
        let value = self.run_definition(source);
        self.vm.rt.heap.select(previous);
        self.vm.rt.define_builtin(name, value.unwrap_or(Value::UNBOUND));
        value.map(|_| ())
    }

    fn run_definition(&mut self, mut source: Source) -> Result<Value, Error> {
        let full = Error::from(Message::StaticsFull);
        let mut parsed = self.read(&mut source)?.ok_or(full)?;
        parsed.datum =
            self.vm.rt.heap.cons(Known::Define.into(), parsed.datum).or(Err(full))?.into();
        self.evaluate(parsed)
    }
}
