//! Text to lists: for `$<`, which calls back into the program, and for `main`.

use super::arena::Arena;
use super::fault::{check_nesting, fault};
use crate::sys::{STDIN, calls};

const BYTE_ORDER_MARK: &[u8] = b"\xef\xbb\xbf";

/// What the reader needs of the machine that it runs in.
pub trait Machine {
    fn arena(&mut self) -> &mut Arena;

    /// Calls `code` with `argument`, from within a built-in, and takes its result.
    fn apply(&mut self, code: u64, argument: u64) -> u64;
}

/// The operands of `$<`.
#[derive(Clone, Copy)]
pub struct Callbacks {
    pub list: u64,
    pub symbol: u64,
    pub refill: u64,
    pub buffer: u64,
}

struct Reader<'a, M> {
    machine: &'a mut M,
    /// `main` has none.
    callbacks: Option<Callbacks>,
    /// The byte that was taken last, or `None` once input has ended; and the one before.
    byte: Option<u8>,
    previous: Option<u8>,
    /// How many bytes were taken so far.
    taken: usize,
}

pub fn read(machine: &mut impl Machine, callbacks: Option<Callbacks>) -> u64 {
    // As if after a newline, where `main` allows a `]`.
    Reader { machine, callbacks, byte: Some(b'\n'), previous: None, taken: 0 }.list(true)
}

fn is_in_symbol(byte: &u8) -> bool {
    *byte > b' ' && !matches!(byte, b'[' | b']')
}

impl<M: Machine> Reader<'_, M> {
    fn advance(&mut self) {
        self.previous = self.byte;
        self.byte = self.byte.and_then(|_| self.fetch());
        self.taken += 1;
    }

    fn fetch(&mut self) -> Option<u8> {
        let Some(callbacks) = &mut self.callbacks else {
            // One at a time, to leave what follows the program on the descriptor.
            let mut byte = [0];
            let count =
                calls::read(STDIN, &mut byte).unwrap_or_else(|_| fault(b"cannot read input"));
            return (count == 1).then_some(byte[0]);
        };
        if self.machine.arena().available(callbacks.buffer) == 0 {
            callbacks.buffer = self.machine.apply(callbacks.refill, callbacks.buffer);
        }
        self.machine.arena().next_byte(callbacks.buffer, 1)
    }

    /// Reads up to a `]` or the end of input.
    fn list(&mut self, is_outermost: bool) -> u64 {
        check_nesting();
        let mut list = self.machine.arena().nil();
        loop {
            self.advance();
            if let Some(symbol) = self.symbol() {
                let value = match self.callbacks {
                    Some(callbacks) => self.machine.apply(callbacks.symbol, symbol),
                    None => self.machine.arena().stub(symbol),
                };
                list = self.machine.arena().cons(value, list);
            }
            let is_balanced = match self.byte {
                None => is_outermost,
                Some(b']') => !is_outermost || self.previous == Some(b'\n'),
                Some(b'[') => {
                    let inner = self.list(false);
                    let value = match self.callbacks {
                        Some(callbacks) => self.machine.apply(callbacks.list, inner),
                        None => self.machine.arena().constant(inner),
                    };
                    list = self.machine.arena().cons(value, list);
                    continue;
                }
                Some(_) => continue,
            };
            if !is_balanced && self.callbacks.is_none() {
                fault(b"unbalanced bracket");
            }
            return list;
        }
    }

    /// Reads the symbol that starts here, if one does, and the byte after it.
    #[inline(never)] // Its 64 KiB must not be in the frame of `list`, which recurses.
    fn symbol(&mut self) -> Option<u64> {
        // Not in the arena, since a refill may allocate.
        let mut name = heapless::Vec::<u8, { u16::MAX as usize }>::new();
        while let Some(byte) = self.byte.filter(is_in_symbol) {
            name.push(byte).unwrap_or_else(|_| fault(b"symbol too long"));
            if self.taken == BYTE_ORDER_MARK.len()
                && name == BYTE_ORDER_MARK
                && self.callbacks.is_none()
            {
                name.clear();
                self.byte = Some(b'\n');
            }
            self.advance();
        }
        (!name.is_empty()).then(|| self.machine.arena().symbol(&name))
    }
}
