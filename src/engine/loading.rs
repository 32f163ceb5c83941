//! Running files, form by form.

use super::Engine;
use crate::code::Frame;
use crate::error::{Failed, Message, Result};
use crate::memory::{Symbol, Value};
use crate::syntax::{Known, Source};
use crate::sys::{Errno, Output, STDIN, calls};
use crate::vm::LoadFrame;

#[derive(Clone, Copy)]
pub enum Input {
    File,
    Stdin,
    Text(&'static [u8]),
}

impl Input {
    pub fn named(name: &[u8]) -> Self {
        if name == b"-" { Self::Stdin } else { Self::File }
    }
}

impl Engine {
    pub fn open(&mut self, name: &[u8], input: Input) -> Result<(Symbol, Source<'static>)> {
        let rt = &mut self.vm.rt;
        let symbol = rt.intern(name)?;
        let source = rt.sources.add(symbol, rt.strict, &mut |buffer| match input {
            Input::File => calls::read_file(name, buffer),
            Input::Stdin => calls::read_all(STDIN, buffer),
            Input::Text(text) => {
                buffer.get_mut(..text.len()).ok_or(Errno::FBIG)?.copy_from_slice(text);
                Ok(text.len())
            }
        })?;
        Ok((symbol, source))
    }

    /// Opens the file that `load` means: beside the file `neighbour`, or else in the working
    /// directory. The neighbour's path starts from `home`, if the program has left that.
    pub fn open_loaded(
        &mut self,
        path: &[u8],
        neighbour: Option<Symbol>,
        home: Option<Symbol>,
    ) -> Result<(Symbol, Source<'static>)> {
        let mut buffer = [0; calls::PATH_BYTES];
        let out = &mut Output::in_memory(&mut buffer);
        if let Some(neighbour) = neighbour.filter(|_| !is_absolute(path)) {
            let symbols = &self.vm.rt.symbols;
            let neighbour = symbols.name(neighbour);
            if let Some(home) = home.filter(|_| !is_absolute(neighbour)) {
                out.put(symbols.name(home));
                out.put_byte(b'/');
            }
            out.put(folder_of(neighbour));
        }
        out.put(path);
        let length = out.total();
        if let Some(beside) = buffer.get(..length).filter(|beside| beside.len() > path.len()) {
            let opened = self.open(beside, Input::File);
            if !opened.is_err_and(is_missing) {
                return opened;
            }
        }
        self.open(path, Input::File)
    }

    /// Runs a file, when nothing else is running.
    pub fn run_file(&mut self, name: &[u8], input: Input) -> Result<()> {
        let (name, source) = self.open(name, input)?;
        self.vm.cpu.frame = Frame::outermost();
        self.begin_file(matches!(input, Input::File).then_some(name), source)?;
        self.run(true).map(drop)
    }

    /// Runs the file that `load` was given, in that call's frame.
    pub(super) fn load(&mut self) -> Result<()> {
        self.vm.rt.flush()?;
        let Some(path) = self.vm.argument(0).as_bytes() else { unreachable!() };
        // SAFETY: the path is used only to open the file, before any of it runs.
        let path = unsafe { path.until_nul().as_slice() };
        self.vm.culprit = Some(Known::Load.symbol());
        let running = self.vm.loading;
        let (neighbour, home) =
            (running.and_then(LoadFrame::file), running.and_then(LoadFrame::home));
        let (name, source) = self.open_loaded(path, neighbour, home)?;
        self.vm.culprit = None;
        self.begin_file(Some(name), source)
    }

    /// The VM goes on as if a form had just ended, with the file's first one.
    fn begin_file(&mut self, path: Option<Symbol>, source: Source) -> Result<()> {
        let file = self.vm.begin_load(path)?;
        file.set_rest(source.offset(), source.offset() + source.text.len());
        (self.vm.cpu.frame, self.vm.cpu.pc) =
            (file.form_frame(), self.vm.code.landings.finish as usize);
        Ok(())
    }

    /// Goes on after a top-level form. Gives the value that ends the run, if this does.
    pub(super) fn finish_form(&mut self) -> Result<Option<Value>> {
        let file = LoadFrame::below(self.vm.cpu.frame);
        self.vm.cpu.frame = file.0;
        self.vm.keep(LoadFrame::REGISTERS);
        let Some((start, end)) = file.rest() else { return Ok(Some(self.vm.cpu.value)) };
        let mut source = self.vm.rt.sources.text(start, end);
        file.form().set(Value::FALSE);
        if let Some(form) = self.read_form(&mut source, None)? {
            file.set_rest(source.offset(), end);
            return self.begin_form(file, form).map(|()| None);
        }
        self.vm.leave_loads(file.0);
        self.vm.cpu.give(Value::UNSPECIFIED);
        Ok((file.0 == Frame::outermost()).then_some(Value::UNSPECIFIED))
    }
}

fn is_absolute(path: &[u8]) -> bool {
    path.first() == Some(&b'/')
}

/// With its last slash. It is empty if the path has none.
fn folder_of(mut path: &[u8]) -> &[u8] {
    while let [rest @ .., last] = path
        && *last != b'/'
    {
        path = rest;
    }
    path
}

/// Whether the failure is that there is no such file.
#[inline(never)] // A call is smaller than the masks.
pub fn is_missing(failed: Failed) -> bool {
    failed.is(Message::CannotRead)
        && [Errno::NOENT, Errno::NOTDIR].contains(&Errno(failed.error().detail()))
}
