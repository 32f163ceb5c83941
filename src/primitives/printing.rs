//! `display`, `write`, `format` and `error`.

use super::Runtime;
use super::declare::Rest;
use super::runtime::cannot_print;
use crate::error::{Error, Message, Result};
use crate::memory::{Bytes, Kind, Value};
use crate::syntax::{Printer, Style};
use crate::sys::Output;

#[inline(never)]
fn print(rt: &mut Runtime, value: Value, style: Style) -> Result<()> {
    rt.printer().print(value, style)?;
    rt.out.flush_lines().map_err(cannot_print)
}

/// Fills in `template` as far as `buffer` goes, and returns the whole length.
#[inline(never)]
fn format(rt: &Runtime, template: Bytes, arguments: &[Value], buffer: &mut [u8]) -> Result<usize> {
    let out = &mut Output::in_memory(buffer);
    let mut printer = Printer { out, symbols: &rt.symbols, open: rt.stack.borrow() };
    let mut arguments = arguments.iter().copied();
    let mut bytes = template.text().iter().copied();
    while let Some(byte) = bytes.next() {
        match if byte == b'~' { bytes.next() } else { None } {
            None | Some(b'~') => printer.out.put_byte(byte),
            Some(b'%') => printer.out.put_byte(b'\n'),
            Some(directive @ (b'a' | b's' | b'd' | b'x')) => {
                let value = arguments.next().ok_or(Message::MissingArgument.about(template))?;
                match (directive, value.as_fixnum()) {
                    (b'a', _) | (b'd', Some(_)) => printer.print(value, Style::DISPLAY)?,
                    (b's', _) => printer.print(value, Style::WRITE)?,
                    (_, Some(number)) => printer.number(number, 16),
                    (_, None) => return Err(Error::wrong_type(Kind::Fixnum, value)),
                }
            }
            Some(unknown) => printer.out.put(&[byte, unknown]),
        }
    }
    Ok(out.total())
}

fn raise(rt: &mut Runtime, arguments: &[Value]) -> Result<()> {
    rt.begin_error();
    let pair = arguments.first().and_then(|first| first.as_pair());
    if let Some(position) = pair.and_then(|pair| rt.origins.position_of(pair)) {
        rt.out.put(b"at ");
        rt.put_position(position);
        rt.out.put(b": ");
    }
    for (index, &argument) in arguments.iter().enumerate() {
        if index > 0 {
            rt.out.put_byte(b' ');
        }
        if rt.printer().print(argument, Style::DISPLAY).is_err() {
            // Circular, so only a part can be shown.
            rt.printer().print(argument, Style { brief: true, ..Style::DISPLAY })?;
        }
    }
    Err(Message::Raised.into())
}

primitives! {
    Core "display" => fn(rt, value: Value) { print(rt, value, Style::DISPLAY)? }
    Core "write" => fn(rt, value: Value) { print(rt, value, Style::WRITE)? }
    Core "format" => fn(rt, template: Bytes, arguments: Rest<Value>) {
        let length = format(rt, template, &arguments, &mut [])?;
        let text = rt.heap.bytes(length)?;
        format(rt, template, &arguments, text.all_mut())?;
        text
    }
    Core "error" => fn(rt, arguments: Rest<Value>) { raise(rt, &arguments)? }
}
