//! Writing to ports, and reading data from text. `prelude/original/ports.scm` makes the ports, and
//! describes their fields.

use super::declare::Bounds;
use super::{Runtime, part, range};
use crate::error::{Error, Failed, Message, Position, Result};
use crate::memory::{Bytes, Pair, Record, Slot, Span, Stack, Symbols, Value};
use crate::syntax::{Printer, Reader, Source, Style};
use crate::sys::{Errno, FileBuffer, Output, STDOUT};

/// Where the bytes of an open output port go.
#[derive(Clone, Copy)]
enum Sink {
    /// It is buffered if it has a `path`.
    File {
        fd: i32,
        path: Option<Bytes>,
    },
    Memory(Memory),
}

#[derive(Clone, Copy)]
struct Memory {
    /// Its `car` is the store.
    holder: Pair,
    /// How many bytes fill the store.
    used: &'static Slot,
}

/// What is sent to a port.
enum Text<'a> {
    Bytes(&'a [u8]),
    Printed(Value, &'a Style),
}

impl Text<'_> {
    fn put(&self, out: &mut Output, symbols: &Symbols, stack: &Stack) -> Result<()> {
        match *self {
            Self::Bytes(bytes) => out.put(bytes),
            Self::Printed(value, style) => Printer { out, symbols, stack }.print(value, *style)?,
        }
        Ok(())
    }
}

impl Runtime {
    /// The record's fields, if `value` is a port.
    #[inline(always)]
    pub(super) fn port_fields(&self, value: Value) -> Option<&'static [Slot; 4]> {
        Record::of_type(value, self.port_type)?.fields().first_chunk()
    }

    /// Gives `None` unless `port` is an open output port.
    fn sink_of(&self, port: Value) -> Option<Sink> {
        let [fd, buf, pos, end] = self.port_fields(port)?;
        let (fd, buf) = (fd.get().as_fixnum(), buf.get());
        if end.get().as_fixnum()? < 0 {
            return None;
        }
        let Some(holder) = buf.as_pair() else {
            return (buf == Value::FALSE)
                .then_some(Sink::File { fd: fd?.try_into().ok()?, path: None });
        };
        Some(match fd {
            Some(fd) => Sink::File { fd: fd.try_into().ok()?, path: holder.car().as_bytes() },
            None => Sink::Memory(Memory { holder, used: pos }),
        })
    }

    /// That of `port`, or else of the current output port.
    fn sink(&self, mut port: Option<Value>) -> Result<Sink> {
        if port.is_none() {
            port = self.bound_output_port();
        }
        let Some(port) = port else { return Ok(Sink::File { fd: STDOUT, path: None }) };
        match self.sink_of(port) {
            Some(sink) => Ok(sink),
            None => Err(Message::NotOutput.about(port).into()),
        }
    }

    pub(super) fn print(&mut self, value: Value, port: Option<Value>, style: &Style) -> Result<()> {
        self.output(port, &Text::Printed(value, style))
    }

    /// Sends `text` to `port`, or else to the current output port.
    fn output(&mut self, port: Option<Value>, text: &Text) -> Result<()> {
        match self.sink(port)? {
            Sink::File { fd: STDOUT, path: None } => {
                text.put(&mut self.out, &self.symbols, &self.stack)?;
                if self.out.is_due() { self.flush_stdout() } else { Ok(()) }
            }
            Sink::File { fd, path } => self.output_to_file(fd, path, text),
            Sink::Memory(memory) => self.output_to_memory(memory, text),
        }
    }

    /// An unbuffered port borrows a buffer for just this once.
    fn output_to_file(&mut self, fd: i32, path: Option<Bytes>, text: &Text) -> Result<()> {
        let name = match path {
            // SAFETY: only the buffer is written.
            Some(path) => unsafe { path.text().as_slice() },
            None => self.flush_for(Some(fd)).map(|()| &[][..])?,
        };
        let mut buffer = loop {
            match self.files.lend(fd, name) {
                Some(buffer) => break buffer,
                None => self.flush()?,
            }
        };
        let (symbols, stack, mut printed) = (&self.symbols, &self.stack, Ok(()));
        if let Err(errno) =
            buffer.fill(self.files, &mut |out| printed = text.put(out, symbols, stack))
        {
            return Err(self.cannot_flush(&buffer, errno));
        }
        drop(buffer);
        if path.is_none() {
            self.flush_for(Some(fd))?;
        }
        printed
    }

    /// If the text does not fit the store, that grows and the text is printed again.
    fn output_to_memory(&mut self, Memory { holder, used }: Memory, text: &Text) -> Result<()> {
        loop {
            let store = holder.car().as_bytes().ok_or(Message::NotOutput.about(holder))?;
            let start = range(store.all(), 0, used.get().as_fixnum().unwrap_or(-1))?.len();
            // SAFETY: printing only reads bytevectors, and this part of the store holds no text.
            let room = unsafe { store.writable().as_mut_slice() }.get_mut(start..);
            let out = &mut Output::in_memory(room.unwrap_or_default());
            text.put(out, &self.symbols, &self.stack)?;
            let end = start + out.total();
            if end <= store.all().len() {
                used.set(end.into());
                return Ok(());
            }
            let length = end.max(2 * store.all().len());
            let longer = self.heap.beside(holder.into(), |heap| heap.bytes(length))?;
            longer.writable().copy_in(store.all());
            holder.set_car(longer.into());
        }
    }

    /// Writes out standard output, and what waits for `fd`, or else for every file.
    pub(super) fn flush_for(&mut self, fd: Option<i32>) -> Result<()> {
        let mut outcome = Ok(());
        for mut buffer in self.files.reached() {
            if fd.is_none_or(|fd| fd == buffer.fd)
                && let Err(errno) = buffer.flush(self.files)
            {
                outcome = Err(self.cannot_flush(&buffer, errno));
            }
        }
        self.flush_stdout().and(outcome)
    }

    pub(super) fn flush_stdout(&mut self) -> Result<()> {
        self.out.flush().map_err(|errno| Error::from(Message::CannotPrint).because(errno).into())
    }

    /// Never `Full`: the output is gone, so a second try would hide the failure.
    fn cannot_flush(&mut self, buffer: &FileBuffer, errno: Errno) -> Failed {
        let mut error = Message::OnDescriptor.about(i64::from(buffer.fd));
        if let path @ [_, ..] = buffer.path.bytes() {
            self.descriptors.lost_output(buffer.fd, errno);
            let overdraft = core::mem::replace(&mut self.heap.overdraft, true);
            error =
                self.heap.bytes_from(path).map_or(error, |path| Message::CannotWrite.about(path));
            self.heap.overdraft = overdraft;
        }
        error.because(errno).into()
    }
}

/// Gives `None` unless the byte just fits a buffer.
#[inline(always)]
fn push_byte(rt: &mut Runtime, port: Value, byte: u8) -> Option<()> {
    let [fd, buf, pos, end] = rt.port_fields(port)?;
    let is_open = end.get() == Value::fixnum(0);
    let path_or_store = buf.get().as_pair().filter(|_| is_open)?.car().as_bytes()?;
    if let Some(fd) = fd.get().as_fixnum() {
        return rt.files.holding(fd.try_into().ok()?)?.push(byte);
    }
    let at = pos.get().as_fixnum()?;
    path_or_store.set(at as usize, byte)?;
    pos.set((at + 1).into());
    Some(())
}

fn parse(rt: &mut Runtime, text: Span) -> Result<Value> {
    // SAFETY: the reader writes only to new objects.
    let source = Source { text: unsafe { text.as_slice() }, start: Position::NONE };
    let mut loan = rt.stack.lend();
    let mut reader = Reader::new(&mut rt.heap, &mut rt.symbols, source, false, loan.all());
    let datum = reader.read()?;
    match reader.faults.first() {
        // That message points at both brackets, and these have no positions.
        Some(fault) if fault.is(Message::WrongClose) => Err(Message::UnexpectedClose.into()),
        Some(&fault) => Err(fault.into()),
        None => Ok(datum.unwrap_or(Value::EOF)),
    }
}

primitives! {
    Extension "write-char", Extension "write-u8" => fn(rt, byte: i64, port: Option<Value>) {
        if port.and_then(|port| push_byte(rt, port, byte as u8)).is_none() {
            rt.output(port, &Text::Bytes(&[byte as u8]))?
        }
    }
    Extension "write-bytevector" => fn(rt, bytes: Bytes, port: Option<Value>, bounds: Bounds) {
        let part = part(bytes.all(), bounds)?;
        // SAFETY: only a buffer, or the unused part of a store, is written.
        rt.output(port, &Text::Bytes(unsafe { part.as_slice() }))?
    }
    Extension "write-simple" => fn(rt, value: Value, port: Option<Value>) {
        rt.print(value, port, &Style::SIMPLE)?
    }
    Extension "flush-output-port" => fn(rt, port: Option<Value>) {
        if let Sink::File { fd, .. } = rt.sink(port)? {
            rt.flush_for(Some(fd))?
        }
    }
    /// The index of the first `byte` from `start` on, or else `end`.
    Hidden "%find" => fn(_, bytes: Bytes, byte: i64, start: i64, end: i64) {
        let before = range(bytes.all(), start, end)?.bytes().take_while(|&other| other != byte as u8);
        start as usize + before.count()
    }
    /// The first datum in that part of `text`, or `eof`.
    Hidden "%parse" => fn(rt, text: Bytes, bounds: Bounds) { parse(rt, part(text.all(), bounds)?)? }
}
