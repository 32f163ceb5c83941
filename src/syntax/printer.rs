//! Data to text, without recursion.

use super::number;
use crate::error::{Message, Result};
use crate::memory::{Closure, Role, Symbol, Symbols, Tag, Value, WorkStack};
use crate::sys::{Output, Table};

/// How much of a value an error message shows.
const BRIEF_BYTES: usize = 200;

const IMMEDIATES: &str = "#f\n#t\n()\n#!unspec\n#!unbound\n#!eof\n";

#[derive(Clone, Copy)]
pub struct Style {
    /// Whether strings get quotes.
    pub quotes: bool,
    /// Whether to cut long values short and escape control bytes.
    pub brief: bool,
    /// If given, records show their type and procedures their name.
    pub closure_name: Option<fn(Closure) -> Symbol>,
}

impl Style {
    pub const DISPLAY: Self = Self { quotes: false, brief: false, closure_name: None };
    pub const WRITE: Self = Self { quotes: true, ..Self::DISPLAY };
}

/// A list or vector that is partly printed.
#[derive(Clone, Copy)]
pub struct Open {
    /// The vector, or the rest of the list.
    rest: Value,
    printed: u32,
    is_vector: bool,
}

pub struct Printer<'a, 'b> {
    pub out: &'a mut Output<'b>,
    pub symbols: &'a Symbols,
    pub open: WorkStack<Open>,
}

impl Printer<'_, '_> {
    #[inline(never)]
    pub fn number(&mut self, number: i64, radix: u32) {
        self.out.put(number::format(number, radix, &mut Default::default()));
    }

    pub fn print(&mut self, value: Value, style: Style) -> Result<()> {
        let limit = if style.brief { self.out.total() + BRIEF_BYTES } else { usize::MAX };
        self.open.truncate(0);
        let mut next = Some(value);
        while let Some(value) = next {
            if self.out.total() > limit || self.out.is_lost() {
                self.out.put(b"...");
                break;
            }
            let is_vector = value.as_vector().is_some();
            if is_vector || value.has_tag(Tag::Pair) {
                if !style.brief && value.list_end().is_none() {
                    return Err(Message::TooDeep.into());
                }
                self.out.put(if is_vector { b"#(" } else { b"(" });
                let open = Open { rest: value, printed: 0, is_vector };
                self.open.push(open).ok_or(Message::TooDeep)?;
            } else {
                self.atom(value, style);
            }
            next = self.next_item();
        }
        Ok(())
    }

    /// Closes what is finished, and puts what goes before the next item.
    fn next_item(&mut self) -> Option<Value> {
        loop {
            let open = self.open.last_mut()?;
            let mut separator: &[u8] = if open.printed == 0 { b"" } else { b" " };
            let item = if open.is_vector {
                open.rest.as_vector()?.items().get(open.printed as usize).map(|item| item.get())
            } else if let Some(pair) = open.rest.as_pair() {
                open.rest = pair.cdr();
                Some(pair.car())
            } else {
                separator = b" . ";
                Some(core::mem::replace(&mut open.rest, Value::NIL))
                    .filter(|&tail| tail != Value::NIL)
            };
            open.printed += 1;
            if item.is_some() {
                self.out.put(separator);
                return item;
            }
            self.out.put_byte(b')');
            self.open.pop();
        }
    }

    fn atom(&mut self, value: Value, style: Style) {
        if let Some(number) = value.as_fixnum() {
            self.number(number, 10);
        } else if let Some(symbol) = value.as_symbol() {
            self.text(self.symbols.name(symbol), style.brief);
        } else if let Some(bytes) = value.as_bytes() {
            let quote: &[u8] = if style.quotes { b"\"" } else { b"" };
            self.out.put(quote);
            self.text(bytes.text(), style.brief);
            self.out.put(quote);
        } else if value.has_tag(Tag::Immediate) {
            self.out.put(Table::line(IMMEDIATES, value.address() >> Tag::BITS));
        } else {
            self.opaque(value, style);
        }
    }

    fn text(&mut self, text: &[u8], brief: bool) {
        if !brief {
            return self.out.put(text);
        }
        for (index, &byte) in text.iter().enumerate() {
            if index == BRIEF_BYTES {
                return self.out.put(b"...");
            } else if byte.is_ascii_control() {
                self.out.put(b"\\x");
                self.number(byte.into(), 16);
                self.out.put_byte(b';');
            } else {
                self.out.put_byte(byte);
            }
        }
    }

    fn opaque(&mut self, value: Value, style: Style) {
        let (kind, name): (&[u8], _) = if let Some(closure) = value.as_closure() {
            (b"#<closure", style.closure_name.map(|name_of| name_of(closure)))
        } else if let Some(primitive) = value.as_primitive() {
            let is_library = primitive.role() == Role::Library;
            (if is_library { b"#<closure" } else { b"#<prim" }, Some(primitive.name()))
        } else if let Some(record) = value.as_record() {
            (b"#<record", Some(record.record_type().name()))
        } else if let Some(record_type) = value.as_record_type() {
            (b"#<rec-type", Some(record_type.name()))
        } else {
            (b"#<unknown", None)
        };
        self.out.put(kind);
        if let (Some(name), Some(_)) = (name, style.closure_name) {
            self.out.put_byte(b' ');
            self.out.put(self.symbols.name(name));
        }
        self.out.put_byte(b'>');
    }
}
