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

    /// Opens the file that `load` means: in the working directory, or else beside `neighbour`.
    pub fn open_loaded(
        &mut self,
        path: &[u8],
        neighbour: Option<Symbol>,
    ) -> Result<(Symbol, Source<'static>)> {
        let opened = self.open(path, Input::File);
        if !opened.is_err_and(is_missing) || path.first() == Some(&b'/') {
            return opened;
        }
        let missing = Failed::pending().error();
        let mut folder = neighbour.map_or(&[][..], |name| self.vm.rt.symbols.name(name));
        while let [rest @ .., last] = folder
            && *last != b'/'
        {
            folder = rest;
        }
        let mut buffer = [0; calls::PATH_BYTES];
        let out = &mut Output::in_memory(&mut buffer);
        out.put(folder);
        out.put(path);
        let length = out.total();
        if let Some(beside) = buffer.get(..length).filter(|_| !folder.is_empty()) {
            let opened = self.open(beside, Input::File);
            if !opened.is_err_and(is_missing) {
                return opened;
            }
        }
        Err(missing.into())
    }

    /// Runs a file, when nothing else is running.
    pub fn run_file(&mut self, name: &[u8], input: Input) -> Result<()> {
        let opened = self.open(name, input)?;
        self.vm.cpu.frame = Frame::outermost();
        self.begin_file(opened)?;
        self.run(true).map(drop)
    }

    /// Runs the file that `load` was given, in that call's frame.
    pub(super) fn load(&mut self) -> Result<()> {
        self.vm.rt.flush()?;
        let Some(path) = self.vm.argument(0).as_bytes() else { unreachable!() };
        // SAFETY: the path is used only to open the file, before any of it runs.
        let path = unsafe { path.until_nul().as_slice() };
        self.vm.culprit = Some(Known::Load.symbol());
        let opened = self.open_loaded(path, self.vm.loading.and_then(LoadFrame::file))?;
        self.vm.culprit = None;
        self.begin_file(opened)
    }

    /// The VM goes on as if a form had just ended, with the file's first one.
    fn begin_file(&mut self, (name, source): (Symbol, Source)) -> Result<()> {
        let file = self.vm.begin_load(name)?;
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

/// Whether the failure is that there is no such file.
#[inline(never)] // A call is smaller than the masks.
pub fn is_missing(failed: Failed) -> bool {
    failed.is(Message::CannotRead) && failed.error().detail() == Errno::NOENT.0
}
