//! Everything that a primitive can reach.

use super::builtins::{Builtin, MAX_BUILTINS};
use crate::error::{Error, Message, Position, Result};
use crate::memory::{Full, Heap, Space, Stack, Symbol, Symbols, Value};
use crate::syntax::{self, Origins, Printer, Sources};
use crate::sys::{Errno, Output, STDERR, Strings, calls, regions};

/// What `(argv)` gives.
pub struct Arguments {
    pub interpreter: &'static [u8],
    pub file: &'static [u8],
    pub rest: Strings,
}

/// The fields that are used most come first, where they take the fewest bytes to reach.
#[repr(C)]
pub struct Runtime {
    pub out: Output<'static>,
    pub strict: bool,
    /// Whether this process came from `sys-clone`.
    pub is_child: bool,
    pub symbols: Symbols,
    pub stack: Stack,
    pub(super) builtins: &'static mut [Builtin; MAX_BUILTINS],
    pub heap: Heap,
    pub sources: Sources,
    pub origins: Origins,
    pub arguments: Arguments,
}

impl Runtime {
    /// Call this once: it takes the regions. `declare_primitives` comes next.
    pub fn new(strict: bool, arguments: Arguments) -> Self {
        Self {
            heap: Heap::new(),
            symbols: Symbols::new(),
            stack: Stack::new(),
            out: Output::stdout(),
            sources: Sources::new(),
            origins: Origins::new(),
            strict,
            is_child: false,
            arguments,
            // SAFETY: only this function uses the region, and zero is valid in every field.
            builtins: unsafe { &mut regions::builtins().claim()[0] },
        }
    }

    pub fn intern(&mut self, name: &[u8]) -> Result<Symbol> {
        Ok(syntax::intern(&mut self.symbols, &mut self.heap, name)?)
    }

    /// Runs `make` with the statics selected.
    pub(super) fn make_static(
        &mut self,
        make: impl FnOnce(&mut Heap) -> Result<Value, Full>,
    ) -> Result<Value> {
        let previous = self.heap.select(Space::Statics);
        let value = make(&mut self.heap);
        self.heap.select(previous);
        value.map_err(|Full| Message::StaticsFull.into())
    }

    #[inline(never)]
    pub fn printer(&mut self) -> Printer<'_, 'static> {
        Printer { out: &mut self.out, symbols: &self.symbols, open: self.stack.borrow() }
    }

    #[inline(never)]
    pub fn flush(&mut self) -> Result<()> {
        self.out.flush().map_err(cannot_print)
    }

    /// Returns only if the pending output cannot be written.
    pub fn exit(&mut self, status: u8) -> Error {
        match self.flush() {
            Ok(()) => calls::exit(status),
            Err(error) => error,
        }
    }

    /// Flushes standard output, and starts an error's first line on standard error.
    pub fn begin_error(&mut self) {
        let _ = self.out.flush();
        self.out.fd = Some(STDERR);
        self.out.put(b"scheme1: error: ");
    }

    /// Puts `FILE:LINE:COLUMN`.
    pub fn put_position(&mut self, position: Position) {
        let Some((name, line, column)) = self.sources.locate(position) else { return };
        self.out.put(self.symbols.name(name));
        for number in [line, column] {
            self.out.put_byte(b':');
            self.printer().number(number as i64, 10);
        }
    }
}

pub(super) fn cannot_print(errno: Errno) -> Error {
    Error::from(Message::CannotPrint).because(errno)
}
