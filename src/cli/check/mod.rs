//! `--check`: resolves every form without running any, and has `inspect` look the IR over.
//!
//! It goes through the program twice, first to learn what is defined and then to report. So it
//! keeps no form, and takes any program that can run.

mod inspect;

use crate::code::Expr;
use crate::engine::{Engine, Input, Writer, is_missing};
use crate::error::{Error, Message, Position, Result};
use crate::memory::{Bytes, Symbol, WorkStack};
use crate::primitives::{Arity, Runtime};
use crate::syntax::{Known, Source};
use crate::sys::regions::{self, BUILTINS, MIB, Region, SYMBOLS};
use crate::sys::{Output, STDERR, STDOUT, Strings};

/// What is known of a name. It starts out all zero.
#[derive(Clone, Copy)]
struct Global {
    /// Whether a `define` or a `set!` gives it a value; and then, the calls that may suit that.
    is_own: bool,
    arity: Arity,
    /// Whether a `define` makes it; and whether anything uses its value.
    is_defined: bool,
    is_read: bool,
    /// Whether the report has come past a definition, so that no builtin can be meant.
    is_replaced: bool,
    /// For the name of a file: in which pass it was last read.
    read_in: Pass,
}

type Globals = [Global; BUILTINS + SYMBOLS];

#[derive(Clone, Copy, PartialEq)]
#[repr(u8)]
enum Pass {
    #[expect(dead_code, reason = "it is the zero that a `Global` starts with")]
    Neither,
    Learn,
    Report,
}

/// A file, or what is left of it.
type File = (Symbol, Source<'static>);

struct Checker<'a> {
    engine: &'a mut Engine,
    globals: &'a mut Globals,
    /// Whether the program loads or evaluates what cannot be seen now, and could define any name.
    has_unknown_code: bool,
    findings: Findings<'a>,
    /// The top-level form that is being inspected, and its file.
    form: Option<Expr>,
    file: Option<Symbol>,
    /// The files being read, the innermost last.
    files: WorkStack<'a, File>,
}

struct Findings<'a> {
    pass: Pass,
    has_any: bool,
    out: Output<'a>,
}

impl Findings<'_> {
    fn add(&mut self, rt: &Runtime, error: Error, name: Option<Symbol>, scope: Option<Expr>) {
        if self.pass == Pass::Report {
            let is_note = error.is(Message::NotChecked);
            self.has_any |= !is_note;
            self.out.fd = Some(if is_note { STDERR } else { STDOUT });
            let writer = &mut Writer { out: &mut self.out, rt };
            writer.part(Message::Finding, error.position().0 as usize);
            writer.message(name, error, scope);
            writer.out.put_byte(b'\n');
            self.out.drain();
        }
    }
}

/// Says whether it found any fault.
pub fn run(engine: &mut Engine, names: Strings) -> Result<bool> {
    const { assert!(size_of::<Globals>() <= MIB) };
    engine.is_checking = true;
    let part = |index: usize| Region { start: regions::scratch().start + index * MIB, bytes: MIB };
    // SAFETY: no program runs, so nothing else uses the start of the scratch heap. Zero is valid
    // in every field of a `Global`.
    let (globals, files, mut given) =
        unsafe { (&mut part(0).claim()[0], WorkStack::over(part(1)), WorkStack::over(part(2))) };
    for name in names {
        given.push(engine.open(name, Input::named(name))?).ok_or(Message::NoRoomToCompile)?;
    }
    let mut buffer = [0; 1024];
    let out = Output::to(STDOUT, &mut buffer);
    let findings = Findings { pass: Pass::Learn, has_any: false, out };
    let (has_unknown_code, form, file) = (false, None, None);
    let mut checker = Checker { engine, globals, has_unknown_code, findings, form, file, files };
    for pass in [Pass::Learn, Pass::Report] {
        checker.findings.pass = pass;
        for file in given.iter() {
            checker.begin(file)?;
            checker.read();
        }
        // The second pass must read each form as the first did.
        let symbols = &mut checker.engine.vm.rt.symbols;
        symbols.all().for_each(|name| (symbols[name].defined, symbols[name].rules) = (false, 0));
    }
    let flushed = checker.findings.out.flush();
    flushed.map_err(|errno| Error::from(Message::CannotPrint).because(errno))?;
    Ok(checker.findings.has_any)
}

impl Checker<'_> {
    fn global(&mut self, name: Symbol) -> &mut Global {
        &mut self.globals[name.index()]
    }

    fn report(&mut self, error: Error, position: Position, name: Option<Symbol>) {
        self.findings.add(&self.engine.vm.rt, error.at(position), name, self.form);
    }

    fn begin(&mut self, file: &File) -> Result<()> {
        self.global(file.0).read_in = self.findings.pass;
        Ok(self.files.push(*file).ok_or(Message::NoRoomToCompile)?)
    }

    /// Goes through the files that were begun. One that a form loads comes right after that form,
    /// so no chain of them deepens the native stack.
    fn read(&mut self) {
        while let Some((name, source)) = self.files.last_mut() {
            (self.form, self.file) = (None, Some(*name));
            // The reader leaves stand-ins for what it cannot read, so the rest can be checked.
            let findings = &mut self.findings;
            let form = self.engine.read_form(
                source,
                Some(&mut |rt, faults| {
                    faults.iter().for_each(|&fault| findings.add(rt, fault, None, None));
                    Ok(())
                }),
            );
            if source.text.is_empty() {
                self.files.pop();
            }
            let count = self.files.len();
            match form {
                Ok(Some(form)) => {
                    self.form = Some((&form.node).into());
                    self.inspect((&form.node).into());
                }
                Ok(None) => {}
                Err(failed) => self.report(failed.error(), Position::NONE, None),
            }
            // The first that it loads is read first.
            self.files[count..].reverse();
        }
    }

    /// Begins the file that a `load` names, unless that was done. Says whether it can be seen.
    fn follow_load(&mut self, path: Bytes, position: Position) -> bool {
        // SAFETY: no program runs.
        let name = unsafe { path.until_nul().as_slice() };
        let opened = self.engine.open_loaded(name, self.file, None);
        let outcome = opened.and_then(|file| match file.1.text {
            // A control byte, as at the start of an executable or a compressed file.
            [..b'\t' | 0x0e..b' ' | 0x7f, ..] => Err(Message::NotText.about(path).into()),
            _ if self.globals[file.0.index()].read_in == self.findings.pass => Ok(()),
            _ => self.begin(&file),
        });
        let Err(failed) = outcome else { return true };
        // The program may make it first.
        if is_missing(failed) {
            self.report(Message::NotChecked.about(path), position, None);
        } else {
            self.report(failed.error(), position, Some(Known::Load.symbol()));
        }
        false
    }
}
