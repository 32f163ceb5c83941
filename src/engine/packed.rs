//! The packed text: the built-in names, the prelude and the messages. Start-up unpacks only the
//! names, and the rest waits until a line of it is needed. `linker/prelude` packs it.

#[path = "../../linker/prelude/format.rs"]
mod format;
#[cfg(test)]
#[path = "../../linker/prelude/forms.rs"]
mod forms;
#[cfg(test)]
#[path = "packed_tests.rs"]
mod tests;

use crate::error::Message;
use crate::memory::{Role, Symbol};
use crate::primitives::{self, Runtime};
use crate::syntax::Known;
use crate::sys::{Output, regions};
use core::cell::Cell;
use format::{FIRST_COPY, FIRST_NAME, LINE_END, LOW_NAME_BITS, MACRO, OWN_NAME, SAME_FORM};
use format::{SHORTEST_COPY, WIDEST_CODE, code_after};

include!(concat!(env!("OUT_DIR"), "/prelude.rs"));

// `linker/prelude/declared.rs` found these in the source.
const _: () = assert!(matches!(Known::NAMES, KNOWN_NAMES), "a known name was not packed");
const _: () = assert!(
    matches!(primitives::NAMES, PRIMITIVE_NAMES),
    "a primitive's name was not packed, or the families are not in alphabetical order"
);

/// The one name starting with `%` that programs may use.
const PORT_CONSTRUCTOR: &[u8] = b"%port";

/// Enters every built-in name. Those of the prelude have no value yet.
pub fn declare_all(rt: &mut Runtime) {
    let text = Unpacked::get();
    text.unpack_before(FIRST_FORM);
    for line in 0..FIRST_PRIMITIVE {
        rt.symbols.intern(&mut rt.heap, text.line(line));
    }
    rt.declare_primitives((FIRST_PRIMITIVE..FIRST_DEFINED).map(|line| text.line(line)));

    let (mut form, mut is_macro) = (FIRST_FORM - 1, false);
    for line in FIRST_DEFINED..FIRST_FORM {
        match text.line(line) {
            mark if mark == SAME_FORM.as_bytes() => form -= 1,
            mark if mark == MACRO.as_bytes() => is_macro = true,
            name => {
                form += 1;
                let role = match name {
                    [b'%', ..] if name != PORT_CONSTRUCTOR => Role::Hidden,
                    _ if form < FIRST_EXTENSION => Role::Library,
                    _ => Role::Extension,
                };
                let symbol = rt.declare(name, role);
                let builtin = rt.builtin_mut(symbol);
                builtin.definition = form as u16;
                builtin.is_macro = core::mem::take(&mut is_macro);
            }
        }
    }
}

/// The text of the top-level form that defines `name`, which is a name of the prelude.
pub fn definition<'a>(
    rt: &mut Runtime,
    name: Symbol,
    buffer: &'a mut [u8; LONGEST_FORM],
) -> &'a [u8] {
    let out = &mut Output::in_memory(buffer);
    for &byte in Unpacked::get().line(rt.builtin_mut(name).definition.into()) {
        if byte == OWN_NAME { out.put(rt.symbols.name(name)) } else { out.put_byte(byte) }
    }
    let length = out.total();
    &buffer[..length]
}

pub fn template(message: Message) -> &'static [u8] {
    Unpacked::get().line(FIRST_MESSAGE + message as usize)
}

/// The lines that have been unpacked. It starts out all zero.
#[repr(C)]
struct Unpacked {
    /// Where the next token is.
    bits: Cell<Bits>,
    /// The last token may have begun another line.
    length: Cell<usize>,
    line_count: Cell<usize>,
    /// Where each line starts, and the one after the last.
    starts: [Cell<u16>; LINES + 1],
    text: [Cell<u8>; TEXT_BYTES],
}

const _: () = assert!(
    TEXT_BYTES <= u16::MAX as usize && size_of::<Unpacked>() <= regions::PRELUDE_BYTES,
    "the prelude has outgrown its region"
);

impl Unpacked {
    #[inline(always)] // It is only an address.
    fn get() -> &'static Self {
        // SAFETY: only this function uses the region, and zero is valid in every field.
        unsafe { &*(regions::prelude_text().start as *const Self) }
    }

    fn line(&'static self, index: usize) -> &'static [u8] {
        if index >= self.line_count.get() {
            self.unpack_before(index + 1);
        }
        let cells = &self.text[self.start_of(index)..self.start_of(index + 1) - 1];
        // SAFETY: a byte is written only once.
        unsafe { core::slice::from_raw_parts(cells.as_ptr().cast(), cells.len()) }
    }

    fn start_of(&self, line: usize) -> usize {
        self.starts[line].get().into()
    }

    fn unpack_before(&self, end_line: usize) {
        let (mut bits, mut length) = (self.bits.get(), self.length.get());
        let mut byte = self.text.get(length.wrapping_sub(1)).map_or(0, Cell::get);
        while self.line_count.get() < end_line {
            let token = bits.symbol(&TOKENS[code_after(byte)]);
            let (mut from, count) = if let Some(high) = token.checked_sub(FIRST_NAME) {
                let line = usize::from(high) << LOW_NAME_BITS | bits.take(LOW_NAME_BITS);
                (self.start_of(line), self.start_of(line + 1) - 1 - self.start_of(line))
            } else if let Some(extra) = token.checked_sub(FIRST_COPY) {
                let place = bits.symbol(&DISTANCES);
                (length - (1 << place | bits.take(place)), SHORTEST_COPY + usize::from(extra))
            } else {
                // A byte is a copy of itself.
                self.text[length].set(token);
                (length, 1)
            };
            let end = length + count;
            while length < end {
                byte = self.text[from].get();
                self.text[length].set(byte);
                (from, length) = (from + 1, length + 1);
                if byte == LINE_END {
                    self.line_count.update(|count| count + 1);
                    self.starts[self.line_count.get()].set(length as u16);
                }
            }
        }
        self.bits.set(bits);
        self.length.set(length);
    }
}

/// A canonical Huffman code.
struct Code {
    /// From the narrowest.
    groups: &'static [Group],
    /// What each code stands for, in order.
    symbols: &'static [u8],
}

/// The codes of one width.
struct Group {
    /// The last of them, followed by ones up to `WIDEST_CODE` bits.
    last: u16,
    width: u8,
    /// Added to a code, with wrapping, it gives the index of its symbol.
    offset: u8,
}

/// A place in `PACKED`, in bits.
#[derive(Clone, Copy)]
struct Bits(usize);

impl Bits {
    /// The next `WIDEST_CODE` bits.
    #[inline(always)] // Start-up takes this for each token of the names.
    fn peek(self) -> u16 {
        let Some(&bytes) = PACKED.get(self.0 / 8..).and_then(<[u8]>::first_chunk) else {
            unreachable!()
        };
        (u32::from_be_bytes(bytes) << (self.0 % 8) >> (u32::BITS - WIDEST_CODE)) as u16
    }

    /// Passes the first `width` of the bits that `peek` gave, and returns them.
    #[inline(always)] // The same holds.
    fn pass(&mut self, ahead: u16, width: u8) -> usize {
        self.0 += usize::from(width);
        usize::from(ahead) << width >> WIDEST_CODE
    }

    fn take(&mut self, width: u8) -> usize {
        self.pass(self.peek(), width)
    }

    fn symbol(&mut self, code: &Code) -> u8 {
        let ahead = self.peek();
        for group in code.groups {
            if ahead <= group.last {
                let index = group.offset.wrapping_add(self.pass(ahead, group.width) as u8);
                return code.symbols[usize::from(index)];
            }
        }
        unreachable!()
    }
}
