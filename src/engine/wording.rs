//! Errors in words.

use super::{packed, suggest};
use crate::code::{Expr, Procedure};
use crate::error::{Error, Message, Position};
use crate::memory::{Symbol, Value};
use crate::primitives::Runtime;
use crate::syntax::{Printer, Style};
use crate::sys::{Output, Table};

/// How the REPL shows a value.
pub const DESCRIBE: Style =
    Style { closure_name: Some(|closure| Procedure::of(closure).name.get()), ..Style::SIMPLE };

/// The parts of a row of messages that is a list.
fn items(list: Message) -> Table<'static> {
    Table::new(packed::template(list), b',')
}

/// It never allocates, so it works when a heap is full.
pub struct Writer<'a, 'b> {
    pub out: &'a mut Output<'b>,
    pub rt: &'a Runtime,
}

impl<'b> Writer<'_, 'b> {
    fn printer(&mut self) -> Printer<'_, 'b> {
        Printer { out: self.out, symbols: &self.rt.symbols, stack: &self.rt.stack }
    }

    fn value(&mut self, value: Value, quotes: bool) {
        let _ = self.printer().print(value, Style { quotes, brief: true, ..DESCRIBE });
    }

    fn cause(&mut self, errno: usize) {
        for entry in items(Message::Causes) {
            if let [number, cause @ ..] = entry
                && usize::from(*number) == errno
            {
                return self.out.put(cause);
            }
        }
        self.part(Message::OtherCause, errno);
    }

    /// The arguments of `error`, each in full.
    fn arguments(&mut self, list: Value) {
        let quoted = list.items().next().and_then(Value::as_pair);
        if let Some(position) = quoted.and_then(|pair| self.rt.origins.position_of(pair)) {
            self.part(Message::QuotedAt, position.0 as usize);
        }
        let mut left = list.length().unwrap_or(1);
        for item in list.items() {
            // Of a circular value, only a part can be shown.
            let brief = self.printer().measure(item, Style::DISPLAY).is_err();
            let _ = self.printer().print(item, Style { brief, ..Style::DISPLAY });
            left -= 1;
            if left == 0 {
                break;
            }
            self.out.put_byte(b' ');
        }
    }

    /// Puts a message that shows no value.
    pub fn part(&mut self, message: Message, detail: usize) {
        self.fill(message, detail, Value::UNSPECIFIED);
    }

    /// Fills in the message's template.
    pub fn fill(&mut self, message: Message, detail: usize, value: Value) {
        let mut template = packed::template(message).iter().copied();
        while let Some(byte) = template.next() {
            match if byte == b'~' { template.next() } else { None } {
                None => self.out.put_byte(byte),
                Some(directive @ (b'v' | b't')) => self.value(value, directive == b'v'),
                Some(b'l') => self.arguments(value),
                Some(b'n') => self.printer().number(detail as i64, 10),
                Some(b's') if detail == 1 => {}
                Some(b'y') => self.value(Symbol::at(detail as u32).into(), false),
                Some(b'p') => {
                    self.rt.sources.put_position(Position(detail as u32), &mut self.printer());
                }
                Some(b'k') => self.out.put(items(Message::Kinds).nth(detail).unwrap_or_default()),
                Some(b'e') => self.cause(detail),
                Some(b'u') => self.out.put(packed::template(Message::Usage)),
                Some(letter) => self.out.put_byte(letter),
            }
        }
    }

    /// `scope` is code whose locals a misspelt name may have meant.
    pub fn message(&mut self, operation: Option<Symbol>, error: Error, scope: Option<Expr>) {
        if let Some(name) = operation {
            self.part(Message::Operation, name.index());
        }
        self.fill(error.message(), error.detail(), error.value);
        let name = error.value.as_symbol().filter(|_| error.is(Message::Unbound));
        if let Some(near) = name.and_then(|name| suggest::nearest(self.rt, name, scope)) {
            self.part(Message::Suggestion, near.index());
        }
    }
}
