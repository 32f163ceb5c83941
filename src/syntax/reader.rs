//! Text to data: the structure of lists. `tokens` has the atoms and the space between them.

use super::{Known, Origin, Position, Source};
use crate::error::{Error, Message};
use crate::memory::{Full, Heap, Kind, Pair, Symbols, Value, WorkStack};

const MAX_NESTING: u32 = 10_000;

#[derive(Clone, Copy)]
pub struct Fault {
    pub error: Error,
    pub position: Position,
}

/// Why reading cannot go on.
pub enum Stop {
    /// Collect, and read the form again.
    Full,
    /// See the last fault.
    Fatal,
}

impl From<Full> for Stop {
    fn from(_: Full) -> Self {
        Self::Full
    }
}

pub(super) type Read<T> = Result<T, Stop>;

/// Reads one form. After most faults it goes on to the form's end, so that all can be reported.
pub struct Reader<'a> {
    pub(super) heap: &'a mut Heap,
    pub(super) symbols: &'a mut Symbols,
    pub(super) source: Source,
    pub(super) strict: bool,
    /// How much of the source has been read.
    pub at: usize,
    /// Where the form begins.
    pub start: Position,
    pub origins: WorkStack<Origin>,
    pub faults: WorkStack<Fault>,
    depth: u32,
}

impl<'a> Reader<'a> {
    pub fn new(
        heap: &'a mut Heap,
        symbols: &'a mut Symbols,
        source: Source,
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
        }
    }

    /// The next form, which is sound only if there are no `faults`; `None` at the end.
    pub fn read(&mut self) -> Result<Option<Value>, Full> {
        let form = self.skip_space().and_then(|next| {
            self.start = self.source.position(self.at);
            match next {
                None => Ok(None),
                Some(b')' | b']') => {
                    self.at += 1;
                    Ok(Some(self.fault(Message::UnexpectedClose.into(), self.at - 1)))
                }
                Some(_) => self.datum().map(Some),
            }
        });
        match form {
            Ok(form) => Ok(form),
            Err(Stop::Full) => Err(Full),
            Err(Stop::Fatal) => {
                self.at = self.source.text.len();
                Ok(Some(Value::UNSPECIFIED))
            }
        }
    }

    /// Records a fault, and returns a stand-in for the datum.
    #[cold]
    pub(super) fn fault(&mut self, error: Error, at: usize) -> Value {
        let _ = self.faults.push(Fault { error, position: self.source.position(at) });
        Value::UNSPECIFIED
    }

    #[cold]
    pub(super) fn fatal(&mut self, message: Message, at: usize) -> Stop {
        self.fault(message.into(), at);
        Stop::Fatal
    }

    /// Reads the datum that starts here, where there is neither space nor a closing bracket.
    fn datum(&mut self) -> Read<Value> {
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

    fn enter(&mut self, width: usize) -> Read<()> {
        self.depth += 1;
        if self.depth > MAX_NESTING {
            return Err(self.fatal(Message::NestedTooDeeply, self.at));
        }
        self.at += width;
        Ok(())
    }

    /// Reads the datum that must follow the `width` bytes here.
    pub(super) fn datum_after(&mut self, width: usize) -> Read<Value> {
        let start = self.at;
        self.enter(width)?;
        let datum = match self.skip_space()? {
            None => return Err(self.fatal(Message::Unfinished, start)),
            Some(b')' | b']') => self.fault(Message::MissingDatum.into(), start),
            Some(_) => self.datum()?,
        };
        self.depth -= 1;
        Ok(datum)
    }

    /// A pair is made before its contents, which keeps the origins in order of address.
    #[inline(never)]
    fn pair(&mut self, at: usize) -> Read<Pair> {
        let pair = self.heap.cons(Value::NIL, Value::NIL)?;
        let _ = self.origins.push(Origin::new(pair, self.source.position(at)));
        Ok(pair)
    }

    fn abbreviation(&mut self, width: usize, keyword: Known) -> Read<Value> {
        let (first, second) = (self.pair(self.at)?, self.pair(self.at + width)?);
        first.set_car(keyword.into());
        first.set_cdr(second.into());
        second.set_car(self.datum_after(width)?);
        Ok(first.into())
    }

    fn list(&mut self, start: usize, width: usize, close: u8) -> Read<Value> {
        self.enter(width)?;
        let list = self.items(start, close).inspect_err(|_| self.blame_outer_list(start))?;
        self.depth -= 1;
        Ok(list)
    }

    fn items(&mut self, start: usize, close: u8) -> Read<Value> {
        let mut list = Value::NIL;
        let mut last: Option<Pair> = None;
        let mut dot = None;
        loop {
            let Some(next) = self.skip_space()? else {
                return Err(self.fatal(Message::Unclosed, start));
            };
            if let b')' | b']' = next {
                if next != close {
                    let here = self.source.position(self.at).0 as usize;
                    self.fault(Error::from(Message::WrongClose).with(here), start);
                }
                self.at += 1;
                return Ok(list);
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
        if fault.error.message == Message::Unclosed && fault.position != position {
            fault.error = Error::from(Message::UnclosedNested).with(fault.position.0 as usize);
        }
        if fault.error.message == Message::UnclosedNested {
            fault.position = position;
        }
    }

    /// A vector or a bytevector, by the `width` of its opening.
    #[inline(never)]
    fn sequence(&mut self, start: usize, width: usize) -> Read<Value> {
        let list = self.list(start, width, b')')?;
        let Some(length) = list.length() else {
            return Ok(self.fault(Message::MisplacedDot.into(), start));
        };
        if width == b"#(".len() {
            return Ok(self.heap.vector_from_list(list, length)?.into());
        }
        let bytes = self.heap.bytes(length)?;
        Ok(match bytes.fill_from_list(list) {
            Ok(()) => bytes.into(),
            Err(item) => self.fault(Error::wrong_type(Kind::Fixnum, item), start),
        })
    }
}

/// An error whose place the VM's frames tell, if it has one.
impl<E: Into<Error>> From<E> for Fault {
    fn from(error: E) -> Self {
        Self { error: error.into(), position: Position::NONE }
    }
}
