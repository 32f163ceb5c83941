//! Text to data: the structure of lists. `tokens` has the atoms and the space between them.

use super::{Known, Origin, Source};
use crate::error::{Error, Message, Position};
use crate::memory::{Full, Heap, Kind, Pair, Symbols, Value, WorkStack};

const MAX_NESTING: u32 = 10_000;

/// Reads one form. After most faults it goes on to the form's end, so that all can be reported.
///
/// Its methods give `None` when the heap is full, or else when a fault `is_abandoned`.
pub struct Reader<'a> {
    pub(super) heap: &'a mut Heap,
    pub(super) symbols: &'a mut Symbols,
    pub(super) source: Source<'a>,
    pub(super) strict: bool,
    /// How much of the source has been read.
    pub at: usize,
    /// Where the form begins.
    pub start: Position,
    pub origins: WorkStack<Origin>,
    pub faults: WorkStack<Error>,
    depth: u32,
    is_abandoned: bool,
}

impl<'a> Reader<'a> {
    pub fn new(
        heap: &'a mut Heap,
        symbols: &'a mut Symbols,
        source: Source<'a>,
        strict: bool,
        mut origins: WorkStack<Origin>,
    ) -> Self {
        let faults = origins.split();
        Self {
            heap,
            symbols,
            source,
            strict,
            at: 0,
            start: source.start,
            origins,
            faults,
            depth: 0,
            is_abandoned: false,
        }
    }

    /// The next form, which is sound only if there are no `faults`; `None` at the end.
    pub fn read(&mut self) -> Result<Option<Value>, Full> {
        let form = self.skip_space().and_then(|next| {
            self.start = self.source.position(self.at);
            match next {
                None => Some(None),
                Some(b')' | b']') => {
                    self.at += 1;
                    Some(Some(self.fault(Message::UnexpectedClose.into(), self.at - 1)))
                }
                Some(_) => self.datum().map(Some),
            }
        });
        match form {
            Some(form) => Ok(form),
            None if self.is_abandoned => {
                self.at = self.source.text.len();
                Ok(Some(Value::UNSPECIFIED))
            }
            None => Err(Full),
        }
    }

    /// Records a fault, and returns a stand-in for the datum.
    #[cold]
    pub(super) fn fault(&mut self, error: Error, at: usize) -> Value {
        let _ = self.faults.push(error.at(self.source.position(at)));
        Value::UNSPECIFIED
    }

    #[cold]
    pub(super) fn fatal<T>(&mut self, message: Message, at: usize) -> Option<T> {
        self.fault(message.into(), at);
        self.is_abandoned = true;
        None
    }

    /// Reads the datum that starts here, where there is neither space nor a closing bracket.
    fn datum(&mut self) -> Option<Value> {
        let start = self.at;
        match self.rest() {
            [b'(', ..] => self.list(start, 1, b')'),
            [b'[', ..] => {
                self.extension(b"[ ]", start)?;
                self.list(start, 1, b']')
            }
            [b'\'', ..] => self.abbreviation(1, Known::Quote),
            [b'`', ..] => {
                self.extension(b"quasiquote (`)", start)?;
                self.abbreviation(1, Known::Quasiquote)
            }
            [b',', b'@', ..] => {
                self.extension(b"unquote-splicing (,@)", start)?;
                self.abbreviation(2, Known::UnquoteSplicing)
            }
            [b',', ..] => self.abbreviation(1, Known::Unquote),
            [b'#', b'(', ..] => {
                self.extension(b"a vector, #( ),", start)?;
                self.sequence(start, 2)
            }
            [b'#', b'u', b'8', b'(', ..] => self.sequence(start, 4),
            _ => self.atom(),
        }
    }

    fn enter(&mut self, width: usize) -> Option<()> {
        self.depth += 1;
        if self.depth > MAX_NESTING {
            return self.fatal(Message::NestedTooDeeply, self.at);
        }
        self.at += width;
        Some(())
    }

    /// Reads the datum that must follow the `width` bytes here.
    pub(super) fn datum_after(&mut self, width: usize) -> Option<Value> {
        let start = self.at;
        self.enter(width)?;
        let datum = match self.skip_space()? {
            None => return self.fatal(Message::Unfinished, start),
            Some(b')' | b']') => self.fault(Message::MissingDatum.into(), start),
            Some(_) => self.datum()?,
        };
        self.depth -= 1;
        Some(datum)
    }

    /// A pair is made before its contents, which keeps the origins in order of address.
    #[inline(never)]
    fn pair(&mut self, at: usize) -> Option<Pair> {
        let pair = self.heap.cons(Value::NIL, Value::NIL).ok()?;
        let _ = self.origins.push(Origin::new(pair, self.source.position(at)));
        Some(pair)
    }

    fn abbreviation(&mut self, width: usize, keyword: Known) -> Option<Value> {
        let (first, second) = (self.pair(self.at)?, self.pair(self.at + width)?);
        first.set_car(keyword.into());
        first.set_cdr(second.into());
        second.set_car(self.datum_after(width)?);
        Some(first.into())
    }

    fn list(&mut self, start: usize, width: usize, close: u8) -> Option<Value> {
        self.enter(width)?;
        let Some(list) = self.items(start, close) else {
            self.blame_outer_list(start);
            return None;
        };
        self.depth -= 1;
        Some(list)
    }

    fn items(&mut self, start: usize, close: u8) -> Option<Value> {
        let mut list = Value::NIL;
        let mut last: Option<Pair> = None;
        let mut dot = None;
        loop {
            let Some(next) = self.skip_space()? else {
                return self.fatal(Message::Unclosed, start);
            };
            if let b')' | b']' = next {
                if next != close {
                    let here = self.source.position(self.at).0 as usize;
                    self.fault(Error::from(Message::WrongClose).with(here), start);
                }
                self.at += 1;
                return Some(list);
            }
            if let Some(dot) = dot.take() {
                self.fault(Message::MisplacedDot.into(), dot);
            }
            if let Some(last) = last.filter(|_| self.at_dot()) {
                dot = Some(self.at);
                last.set_cdr(self.datum_after(1)?);
                continue;
            }
            let pair = self.pair(if last.is_some() { self.at } else { start })?;
            match last.replace(pair) {
                Some(last) => last.set_cdr(pair.into()),
                None => list = pair.into(),
            }
            pair.set_car(self.datum()?);
        }
    }

    /// When several lists are left open, the fault names the outermost and the innermost.
    #[cold]
    fn blame_outer_list(&mut self, start: usize) {
        let position = self.source.position(start);
        let Some(fault) = self.faults.last_mut() else { return };
        let innermost = match fault.message() {
            Message::Unclosed if fault.position() != position => fault.position().0 as usize,
            Message::UnclosedNested => fault.detail(),
            _ => return,
        };
        *fault = Error::from(Message::UnclosedNested).with(innermost).at(position);
    }

    /// A vector or a bytevector, by the `width` of its opening.
    #[inline(never)]
    fn sequence(&mut self, start: usize, width: usize) -> Option<Value> {
        let list = self.list(start, width, b')')?;
        let Some(length) = list.length() else {
            return Some(self.fault(Message::MisplacedDot.into(), start));
        };
        if width == b"#(".len() {
            return Some(self.heap.vector_from_list(list, length).ok()?.into());
        }
        let bytes = self.heap.bytes(length).ok()?;
        Some(match bytes.fill_from_list(list) {
            Ok(()) => bytes.into(),
            Err(item) => self.fault(Error::wrong_type(Kind::Fixnum, item), start),
        })
    }
}
