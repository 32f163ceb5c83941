//! Everything that a primitive can reach.

use super::builtins::Builtin;
use super::profile::Row;
use crate::error::{Failed, Result};
use crate::memory::{Heap, Slot, Stack, StringLengths, Symbol, Symbols, Value};
use crate::syntax::{self, Origins, Printer, Sources};
use crate::sys::{Descriptors, FileBuffers, Output, Process, Saving, Strings, regions};
use core::cell::Cell;

/// What `(argv)` gives, and where the environment is.
pub struct Arguments {
    pub interpreter: &'static [u8],
    pub file: &'static [u8],
    pub rest: Strings,
    pub process: Process,
}

/// The fields that are used most come first, where they take the fewest bytes to reach.
#[repr(C)]
pub struct Runtime {
    pub strict: bool,
    /// Whether calls are being counted, so that none may be inlined.
    pub is_profiling: bool,
    /// Whether this process came from `sys-clone`.
    pub is_child: bool,
    pub symbols: Symbols,
    pub stack: Stack,
    pub(super) builtins: &'static mut [Builtin; regions::BUILTINS],
    pub heap: Heap,
    /// How often the program has taken a mark, freed memory or changed heap.
    pub(super) arena_steps: usize,
    pub out: Output<'static>,
    /// `#f`, or the vector of what is in force for the running program.
    pub context: Value,
    /// The record type of ports, or `#f` until the prelude has defined it.
    pub(super) port_type: Value,
    pub(super) files: FileBuffers,
    pub descriptors: Descriptors,
    pub sources: Sources,
    pub origins: Origins,
    pub arguments: Arguments,
    pub string_lengths: StringLengths,
    pub profile: &'static [Row; regions::PROFILE_ROWS],
    /// How many names were looked at, to suggest one in place of a misspelt one.
    pub suggestion_effort: Cell<usize>,
}

impl Runtime {
    /// The slot of `context` that holds the parameters' bindings.
    const BINDINGS: usize = 4;

    /// Call this once: it takes the regions. The built-in names come next.
    #[inline(never)] // It can then write the fields in place.
    pub fn new(arguments: Arguments) -> Self {
        let (symbols, files) = (Symbols::new(), FileBuffers::new());
        let mut out = Output::stdout();
        out.saves = Some((files, Saving::All));
        Self {
            sources: Sources::new(symbols.readbuf),
            symbols,
            heap: Heap::new(),
            arena_steps: 0,
            stack: Stack::new(),
            out,
            origins: Origins::new(),
            strict: false,
            is_profiling: false,
            is_child: false,
            context: Value::FALSE,
            port_type: Value::FALSE,
            files,
            descriptors: Descriptors::new(),
            string_lengths: StringLengths::default(),
            arguments,
            suggestion_effort: Cell::new(0),
            // SAFETY: as for `builtins`.
            profile: unsafe { &regions::profile().claim()[0] },
            // SAFETY: only this function uses the region, and zero is valid in every field.
            builtins: unsafe { &mut regions::builtins().claim()[0] },
        }
    }

    pub fn intern(&mut self, name: &[u8]) -> Result<Symbol> {
        Ok(syntax::intern(&mut self.symbols, &mut self.heap, name)?)
    }

    /// Under `--strict`, fails with `refusal`.
    pub fn extension(&self, refusal: impl Into<Failed>) -> Result<()> {
        if self.strict { Err(refusal.into()) } else { Ok(()) }
    }

    pub fn printer(&mut self) -> Printer<'_, 'static> {
        Printer { out: &mut self.out, symbols: &self.symbols, stack: &self.stack }
    }

    /// The first two slots of a context are the floors that keep it from being rewound away.
    pub fn set_context(&mut self, context: Value) {
        self.context = context;
        let floor = |slot: &Slot| slot.get().as_fixnum().unwrap_or(0) as usize;
        self.heap.set_floors(match context.contents() {
            [main, scratch, ..] => [floor(main), floor(scratch)],
            _ => [0; 2],
        });
    }

    /// What `parameterize` has given `current-output-port`. Its key is 0, which always takes the
    /// first branch of the tree that `prelude/extensions/parameters.scm` describes.
    pub(super) fn bound_output_port(&self) -> Option<Value> {
        let mut tree = self.context.contents().get(Self::BINDINGS)?;
        loop {
            let [key, value, first_branch, ..] = tree.get().contents() else { return None };
            if key.get() == Value::fixnum(0) {
                return Some(value.get());
            }
            tree = first_branch;
        }
    }

    /// Writes out all pending output, that of files too.
    pub fn flush(&mut self) -> Result<()> {
        self.flush_for(None)
    }
}
