//! `format` and its templates.

use super::Runtime;
use super::declare::Rest;
use crate::error::{Error, Message, Result};
use crate::memory::{Bytes, Kind, Value};
use crate::syntax::{Printer, Style, number};
use crate::sys::Output;
use crate::sys::regions::HEAP_BYTES;

/// How many arguments the original's directives in `template` take.
pub fn arguments_needed(mut template: &[u8]) -> usize {
    let mut count = 0;
    while let Some(&byte) = template.split_off_first() {
        if byte == b'~' && matches!(template.split_off_first(), Some(b'a' | b's' | b'd' | b'x')) {
            count += 1;
        }
    }
    count
}

/// No heap holds a string this long, so all greater widths mean the same.
const TOO_WIDE: usize = 2 * HEAP_BYTES;

/// A directive that shows an argument, such as `~a` or `~08x`.
struct Directive {
    letter: u8,
    width: usize,
    padding: u8,
}

impl Directive {
    /// Takes one from the text after a tilde, if it starts with one. The original has no widths,
    /// and no `~b` or `~o`.
    fn take(text: &mut &[u8], is_extended: bool) -> Option<Self> {
        let padding = if text.first() == Some(&b'0') { b'0' } else { b' ' };
        let (mut rest, mut width) = (*text, 0_usize);
        loop {
            match (*rest.split_off_first()?, is_extended) {
                (digit @ b'0'..=b'9', true) => {
                    width = TOO_WIDE.min(width * 10 + usize::from(digit - b'0'));
                }
                (letter @ (b'a' | b's' | b'd' | b'x'), _) | (letter @ (b'b' | b'o'), true) => {
                    *text = rest;
                    return Some(Self { letter, width, padding });
                }
                _ => return None,
            }
        }
    }

    fn pad(&self, out: &mut Output, length: usize) {
        for _ in length..self.width {
            if out.is_lost() {
                break;
            }
            out.put_byte(self.padding);
        }
    }

    fn show(&self, printer: &mut Printer, value: Value) -> Result<()> {
        let Some(radix) = number::radix_of(self.letter) else {
            let style = if self.letter == b's' { Style::WRITE } else { Style::DISPLAY };
            if self.width > 0 {
                let length = printer.measure(value, style)?;
                self.pad(printer.out, length);
            }
            return printer.print(value, style);
        };
        let number = value.as_fixnum().ok_or(Error::wrong_type(Kind::Fixnum, value))?;
        let digits = &mut Default::default();
        let mut text = number::format(number, radix, digits);
        let length = text.len();
        // Zeros go after the sign, and spaces before it.
        if let (b'0', [b'-', magnitude @ ..]) = (self.padding, text) {
            printer.out.put_byte(b'-');
            text = magnitude;
        }
        self.pad(printer.out, length);
        printer.out.put(text);
        Ok(())
    }
}

/// Fills in `template` as far as `buffer` goes, and returns the whole length.
fn fill(rt: &Runtime, template: Bytes, values: &[Value], buffer: &mut [u8]) -> Result<usize> {
    // SAFETY: only `buffer` is written, and no program can reach that yet.
    let mut rest = unsafe { template.text().as_slice() };
    // A program of the original may have `~b` as plain text, but then it has no argument for it.
    let is_extended = values.len() > arguments_needed(rest);
    if is_extended {
        rt.extension(Message::FormatExtension)?;
    }
    let out = &mut Output::in_memory(buffer);
    let mut printer = Printer { out, symbols: &rt.symbols, stack: &rt.stack };
    let mut values = values.iter();
    while let Some(&byte) = rest.split_off_first() {
        if byte == b'~'
            && let Some(directive) = Directive::take(&mut rest, is_extended)
        {
            let value = values.next().ok_or(Message::MissingArgument.about(template))?;
            directive.show(&mut printer, *value)?;
            continue;
        }
        let (shown, later) = match (byte, rest) {
            (b'~', [b'~', later @ ..]) => (b'~', later),
            (b'~', [b'%', later @ ..]) => (b'\n', later),
            plain => plain,
        };
        printer.out.put_byte(shown);
        rest = later;
    }
    Ok(out.total())
}

primitives! {
    Core "format" => fn(rt, template: Bytes, values: Rest<Value>) {
        // Most results fit here, and take just one pass.
        let short = &mut [0; 128];
        let length = fill(rt, template, &values, short)?;
        if let Some(text) = short.get(..length) {
            return Ok(rt.heap.bytes_from(text)?.into());
        }
        let text = rt.heap.unfilled_bytes(length)?;
        // SAFETY: nothing else knows the new bytevector.
        fill(rt, template, &values, unsafe { text.writable().as_mut_slice() })?;
        text
    }
}
