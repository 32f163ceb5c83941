//! Takes each top-level form through the reader, the resolver and the VM, and serves the VM's
//! requests for bytecode and for files.

use crate::code::Procedure;
use crate::compile::{self, Needs};
use crate::error::{Error, Message, Position, Result};
use crate::memory::{Value, WorkStack};
use crate::primitives::Runtime;
use crate::syntax::{Origin, Reader, Source};
use crate::sys::{Errno, STDIN, calls};
use crate::vm::{Stop, Vm};

const MAX_LOAD_DEPTH: u32 = 200;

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

/// A form just read. It is no root, so resolve it before anything collects.
pub struct Parsed {
    pub datum: Value,
    pub position: Position,
    pub origins: WorkStack<Origin>,
    pub faults: WorkStack<Error>,
}

pub struct Engine {
    pub vm: Vm,
    load_depth: u32,
}

impl Engine {
    pub fn new(vm: Vm) -> Self {
        let mut engine = Self { vm, load_depth: 0 };
        engine.vm.rt.declare_primitives();
        engine.declare_prelude();
        engine
    }

    #[inline(never)]
    pub fn open(&mut self, name: &[u8], input: Input) -> Result<Source<'static>> {
        let rt = &mut self.vm.rt;
        let symbol = rt.intern(name)?;
        rt.sources.add(symbol, rt.strict, &mut |buffer| match input {
            Input::File => calls::read_file(name, buffer),
            Input::Stdin => calls::read_all(STDIN, buffer),
            Input::Text(text) => {
                buffer.get_mut(..text.len()).ok_or(Errno::FBIG)?.copy_from_slice(text);
                Ok(text.len())
            }
        })
    }

    #[inline(never)]
    pub fn run_file(&mut self, name: &[u8], input: Input) -> Result<(), Error> {
        let mut source = self.open(name, input)?;
        while let Some(parsed) = self.read(&mut source)? {
            self.evaluate(parsed)?;
        }
        Ok(())
    }

    /// Reads the next form, and moves `source` past it.
    #[inline(never)]
    pub fn read(&mut self, source: &mut Source) -> Result<Option<Parsed>, Error> {
        let (mut parsed, mut length, mut position) = (None, 0, source.start);
        let strict = self.vm.rt.strict && source.start != Position::NONE;
        let outcome = self.vm.with_room(&mut |rt: &mut Runtime| {
            let mut reader =
                Reader::new(&mut rt.heap, &mut rt.symbols, *source, strict, rt.stack.borrow());
            let datum = reader.read();
            (length, position) = (reader.at, reader.start);
            let Reader { origins, faults, .. } = reader;
            // Space after the last form can be at fault too.
            let datum = datum?.or(faults.first().map(|_| Value::UNSPECIFIED));
            parsed = datum.map(|datum| Parsed { datum, position, origins, faults });
            Ok(Value::UNSPECIFIED)
        });
        source.skip(length);
        outcome.map(|_| parsed).map_err(|error| error.at(position))
    }

    /// Also gives every prelude name that the form uses its value.
    #[inline(never)]
    pub fn resolve(&mut self, parsed: Parsed) -> Result<&'static Procedure, Error> {
        let Parsed { datum, position, origins, mut faults } = parsed;
        if let Some(&fault) = faults.first() {
            return Err(fault);
        }
        let (vm, needs) = (&mut self.vm, &mut Needs::new());
        let form = compile::resolve(
            &mut vm.rt,
            &mut vm.code,
            (datum, position),
            &origins,
            faults.split(),
            needs,
        )?;
        for &name in &*needs {
            self.provide(name).map_err(|error| error.at(position))?;
        }
        Ok(form)
    }

    #[inline(never)]
    pub fn evaluate(&mut self, parsed: Parsed) -> Result<Value, Error> {
        let form = self.resolve(parsed)?;
        if self.vm.code.is_stale || self.vm.code.is_crowded() && !self.vm.is_running() {
            self.vm.replace_bytecode(compile::emit)?;
        }
        let since = self.vm.code.newest_bytecode();
        self.vm.start(form);
        loop {
            match self.vm.run() {
                Stop::Done(value) => {
                    self.vm.code.release(form, since);
                    return Ok(value);
                }
                Stop::Compile(procedure) => {
                    compile::emit(&mut self.vm.rt, &mut self.vm.code, procedure)?;
                    self.vm.enter(procedure);
                    continue;
                }
                Stop::Load(path) => self.load(path.until_nul())?,
                Stop::Redefined => self.vm.replace_bytecode(compile::emit)?,
                Stop::Failed(error) => return Err(error),
            }
            self.vm.finish_call();
        }
    }

    fn load(&mut self, path: &[u8]) -> Result<(), Error> {
        if self.load_depth == MAX_LOAD_DEPTH {
            return Err(Message::LoadTooDeep.into());
        }
        self.vm.rt.flush()?;
        self.load_depth += 1;
        let outcome = self.run_file(path, Input::File);
        self.load_depth -= 1;
        outcome
    }
}
