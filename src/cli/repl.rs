//! `--repl`. It cannot tell a terminal from a pipe, and treats both alike.

use crate::engine::{DESCRIBE, Engine, Input};
use crate::error::{Message, Result};
use crate::memory::{Symbol, Value};
use crate::primitives::Runtime;
use crate::syntax::{Reader, Source};
use crate::sys::regions::MIB;
use crate::sys::{STDIN, Strings, calls};

/// The part of readbuf that keeps all that was typed, for positions. The rest is for `load`.
const SESSION_BYTES: usize = 8 * MIB;

/// ```text
/// readbuf:  | has run | whole lines that are to run | part of a line |
///           0         start                         end = free[0]    free[partial]
/// ```
struct Session {
    name: Symbol,
    start: usize,
    end: usize,
    free: &'static mut [u8],
    partial: usize,
    has_ended: bool,
}

impl Session {
    /// Waits for input, and takes in the lines that it completes, each with LF for CRLF.
    fn read_more(&mut self) -> Result<()> {
        let Some(room @ [_, ..]) = self.free.get_mut(self.partial..) else {
            return Err(Message::ReadbufFull.about(self.name).into());
        };
        let count = calls::read(STDIN, room);
        let count = count.map_err(|errno| Message::CannotRead.about(self.name).because(errno))?;
        self.has_ended = count == 0;
        let (mut length, mut whole) = (self.partial, if self.has_ended { self.partial } else { 0 });
        for index in self.partial..self.partial + count {
            let byte = self.free[index];
            if byte == b'\n' {
                length -= usize::from(matches!(self.free[..length], [.., b'\r']));
                whole = length + 1;
            }
            self.free[length] = byte;
            length += 1;
        }
        self.free = &mut core::mem::take(&mut self.free)[whole..];
        (self.end, self.partial) = (self.end + whole, length - whole);
        Ok(())
    }

    /// The lines that are to run, once they close all that their first form opens. This takes
    /// linear time, however slowly they come.
    fn pending(&mut self, rt: &mut Runtime) -> Result<Source<'static>> {
        let (mut seen, mut open) = (0, 0);
        loop {
            let source = rt.sources.text(self.start, self.end);
            let mut loan = rt.stack.lend();
            let mut reader = Reader::new(&mut rt.heap, &mut rt.symbols, source, false, loan.all());
            (seen, open) = reader.lists_left_open(seen, open);
            // A string or comment is looked at from its start, so that waits for what could end it.
            let awaited = match reader.faults.last().map(|fault| fault.message()) {
                Some(Message::UnclosedString) => b'"',
                Some(Message::UnclosedComment) => b'#',
                _ if open == 0 => return Ok(source),
                _ => b'\n',
            };
            if self.has_ended {
                return Ok(source);
            }
            let mut looked_at = self.end;
            while !self.has_ended
                && rt.sources.text(looked_at, self.end).text.iter().all(|&byte| byte != awaited)
            {
                looked_at = self.end;
                self.read_more()?;
            }
        }
    }

    fn skip_line(&mut self, rt: &Runtime) {
        for &byte in rt.sources.text(self.start, self.end).text {
            self.start += 1;
            if byte == b'\n' {
                break;
            }
        }
    }

    /// Runs forms until one ends its line.
    fn run_line(&mut self, engine: &mut Engine) -> Result<()> {
        loop {
            let rt = &mut engine.vm.rt;
            match rt.sources.text(self.start, self.end).text {
                [] if self.has_ended => return Ok(()),
                [] => self.read_more()?,
                [b' ' | b'\t' | b'\r', ..] => self.start += 1,
                [b'\n' | b';', ..] => break,
                _ if self.run_form(engine)? => {}
                _ => break,
            }
        }
        self.skip_line(&engine.vm.rt);
        Ok(())
    }

    /// Runs the next form, or waits for more of it. Says whether its line goes on.
    fn run_form(&mut self, engine: &mut Engine) -> Result<bool> {
        let mut source = self.pending(&mut engine.vm.rt)?;
        let (text, mut is_incomplete) = (source.text, false);
        let form = engine.read_form(
            &mut source,
            Some(&mut |_, faults| {
                is_incomplete = faults.last().is_some_and(|last| last.message().means_incomplete());
                Err(faults[0].into())
            }),
        );
        if is_incomplete && !self.has_ended {
            return self.read_more().map(|()| true);
        }
        let length = text.len() - source.text.len();
        self.start += length;
        attempt(engine, &|engine| {
            let Some(form) = form? else { return Ok(()) };
            let value = engine.evaluate(form)?;
            print(&mut engine.vm.rt, value)
        })?;
        Ok(match &text[..length] {
            // Only comments were left, and the last line's end is still to be seen.
            [.., b'\n'] => {
                self.start -= 1;
                true
            }
            [.., b')' | b']' | b'"'] => true,
            atom => form.is_ok() || !atom.iter().any(u8::is_ascii_control),
        })
    }
}

fn print(rt: &mut Runtime, value: Value) -> Result<()> {
    let one = [value.into()];
    for value in value.as_values().map_or(&one[..], |values| values.items()) {
        if value.get() != Value::UNSPECIFIED {
            let outcome = rt.printer().print(value.get(), DESCRIBE);
            rt.out.put_byte(b'\n');
            outcome?;
        }
    }
    rt.flush()
}

/// Does `work`, and reports its failure unless the session must end with that.
fn attempt(engine: &mut Engine, work: &dyn Fn(&mut Engine) -> Result<()>) -> Result<()> {
    let space = engine.vm.rt.heap.selected();
    if let Err(failed) = work(engine) {
        // A child must not go on reading its parent's input.
        if engine.vm.rt.is_child || failed.is(Message::CannotPrint) {
            return Err(failed);
        }
        engine.report(failed.error());
        // Else later definitions could land in a scratch heap that is then reset.
        engine.vm.rt.heap.select(space);
        engine.vm.rt.heap.open_reserve(0);
    }
    engine.vm.reset();
    Ok(())
}

/// `files` are loaded first, up to any `--`.
pub fn run(engine: &mut Engine, files: Strings) -> Result<()> {
    let name = engine.vm.rt.intern(b"repl")?;
    // SAFETY: the session writes only beyond its whole lines, and shows only those.
    let free = unsafe { engine.vm.rt.sources.reserve(name, SESSION_BYTES) }?;
    let mut session = Session { name, start: 0, end: 0, free, partial: 0, has_ended: false };
    for file in files.take_while(|&word| word != b"--") {
        attempt(engine, &|engine| engine.run_file(file, Input::named(file)))?;
    }
    while !session.has_ended || session.start < session.end {
        engine.vm.rt.out.put(b"> ");
        engine.vm.rt.flush()?;
        session.run_line(engine)?;
    }
    Ok(())
}
