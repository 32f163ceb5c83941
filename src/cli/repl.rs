//! `--repl`. It cannot tell a terminal from a pipe, and treats both alike.

use super::engine::{Engine, Parsed};
use super::report;
use crate::error::{Error, Message};
use crate::memory::Value;
use crate::syntax::Source;
use crate::sys::regions::MIB;
use crate::sys::{STDIN, calls};

/// The part of readbuf that keeps all that was typed, for positions. The rest is for `load`.
const SESSION_BYTES: usize = 8 * MIB;

struct Session {
    free: &'static mut [u8],
    /// Offsets into readbuf: of what is yet to run, and of the end of the input so far.
    start: usize,
    end: usize,
    has_ended: bool,
}

impl Session {
    /// The whole lines that have yet to run.
    fn pending(&self, engine: &Engine) -> Source<'static> {
        let mut source = engine.vm.rt.sources.text(self.start, self.end);
        while let ([text @ .., ..=9 | 11..], false) = (source.text, self.has_ended) {
            source.text = text;
        }
        source
    }

    fn read_more(&mut self, engine: &mut Engine) -> Result<(), Error> {
        let name = engine.vm.rt.intern(b"repl")?;
        if self.free.is_empty() {
            return Err(Message::ReadbufFull.about(name));
        }
        let count = calls::read(STDIN, self.free);
        let count = count.map_err(|errno| Message::CannotRead.about(name).because(errno))?;
        self.free = &mut core::mem::take(&mut self.free)[count..];
        self.end += count;
        self.has_ended = count == 0;
        Ok(())
    }

    /// The next form, or `None` if the current line has no more.
    fn next_form(&mut self, engine: &mut Engine) -> Result<Option<Parsed>, Error> {
        loop {
            let mut source = self.pending(engine);
            let blank =
                source.text.iter().take_while(|byte| matches!(byte, b' ' | b'\t' | b'\r')).count();
            let line =
                source.text.split_inclusive(|&byte| byte == b'\n').next().unwrap_or_default();
            if let Some(b'\n' | b';') = line.get(blank) {
                self.start += line.len();
                return Ok(None);
            }
            let length = source.text.len();
            let parsed = engine.read(&mut source)?;
            let last_fault = parsed.as_ref().and_then(|parsed| parsed.faults.last());
            let is_incomplete = last_fault.is_some_and(|fault| fault.message().means_incomplete());
            if length > 0 && !is_incomplete || self.has_ended {
                self.start += length - source.text.len();
                return Ok(parsed);
            }
            self.read_more(engine)?;
        }
    }
}

fn evaluate_and_print(engine: &mut Engine, parsed: Parsed) -> Result<(), Error> {
    let value = engine.evaluate(parsed)?;
    let rt = &mut engine.vm.rt;
    let one = [value.into()];
    for value in value.as_values().map_or(&one[..], |values| values.items()) {
        if value.get() != Value::UNSPECIFIED {
            rt.printer()
                .print(value.get(), report::DESCRIBE)
                .inspect_err(|_| rt.out.put_byte(b'\n'))?;
            rt.out.put_byte(b'\n');
        }
    }
    rt.flush()
}

pub fn run(engine: &mut Engine) -> Result<(), Error> {
    let name = engine.vm.rt.intern(b"repl")?;
    let free = engine.vm.rt.sources.reserve(name, SESSION_BYTES)?;
    let mut session = Session { free, start: 0, end: 0, has_ended: false };
    while !session.has_ended || session.start < session.end {
        engine.vm.rt.out.put(b"> ");
        engine.vm.rt.flush()?;
        while let Some(parsed) = session.next_form(engine)? {
            let space = engine.vm.rt.heap.selected();
            match evaluate_and_print(engine, parsed) {
                // A child must not go on reading its parent's input.
                Err(fault) if engine.vm.rt.is_child || fault.is(Message::CannotPrint) => {
                    return Err(fault);
                }
                Err(fault) => {
                    report::failure(&mut engine.vm, fault);
                    // Else later definitions could land in a scratch heap that is then reset.
                    engine.vm.rt.heap.select(space);
                }
                Ok(()) => {}
            }
        }
    }
    Ok(())
}
