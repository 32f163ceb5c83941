//! Text to data: the structure of lists. `tokens` has the atoms and the space between them.

use super::{Known, Origin, Source};
use crate::error::{Error, Message, Position};
use crate::memory::{Full, Heap, Pair, Symbols, Value, WorkStack};

pub(super) const MAX_NESTING: u32 = 10_000;
const VECTOR_OPENING: usize = "#(".len();
const BYTEVECTOR_OPENING: usize = "#u8(".len();

/// Takes each item of a bytevector, in place of a list.
type OnItem<'a> = Option<&'a mut dyn FnMut(Value)>;

/// Reads one form. After a fault it goes on to the form's end, so that all can be reported.
///
/// Its methods give `None` when the heap is full, or when the text `has_run_out` inside the form.
pub struct Reader<'a, 'w> {
    pub(super) heap: &'a mut Heap,
    pub(super) symbols: &'a mut Symbols,
    pub(super) source: Source<'a>,
    pub(super) strict: bool,
    /// Whether text that is sloppy, but runs on the original, counts as a fault.
    pub reports_sloppiness: bool,
    /// How much of the source has been read. After `read`, even a faulty form ends here.
    pub at: usize,
    /// Where the form begins.
    pub start: Position,
    pub origins: WorkStack<'w, Origin>,
    pub faults: WorkStack<'w, Error>,
    depth: u32,
    has_run_out: bool,
    is_in_bytevector: bool,
    /// The last place between tokens that `skim` came to, and how many lists were open there.
    skimmed: (usize, usize),
}

impl<'a, 'w> Reader<'a, 'w> {
    pub fn new(
        heap: &'a mut Heap,
        symbols: &'a mut Symbols,
        source: Source<'a>,
        strict: bool,
        mut origins: WorkStack<'w, Origin>,
    ) -> Self {
        let faults = origins.split();
        Self {
            heap,
            symbols,
            source,
            strict,
            reports_sloppiness: false,
            at: 0,
            start: source.start,
            origins,
            faults,
            depth: 0,
            has_run_out: false,
            is_in_bytevector: false,
            skimmed: (0, 0),
        }
    }

    /// The next form, which is sound only if there are no `faults`; `None` at the end.
    pub fn read(&mut self) -> Result<Option<Value>, Full> {
        let first = self.at;
        let form = self.skip_space().and_then(|next| {
            self.start = self.source.position(self.at);
            match next {
                None => Some(None),
                Some(b')' | b']') => {
                    self.at += 1;
                    Some(Some(self.fault(Message::UnexpectedClose.into(), self.at - 1)))
                }
                Some(byte) => self.datum(byte).map(Some),
            }
        });
        match form {
            Some(form) => Ok(form),
            None if self.has_run_out => {
                self.at = self.source.text.len();
                Ok(Some(Value::UNSPECIFIED))
            }
            None => {
                (self.at, self.depth) = (first, MAX_NESTING + 1);
                self.skim(first, 0);
                Err(Full)
            }
        }
    }

    /// Looks for the end of a form from `at`, where `open` of its lists have begun. Gives the same
    /// two for going on when there is more text, with none open if the form has ended.
    pub fn lists_left_open(&mut self, at: usize, open: usize) -> (usize, usize) {
        (self.at, self.depth) = (at, MAX_NESTING + 1);
        if self.skim(at, open).is_some() { (self.at, 0) } else { self.skimmed }
    }

    /// Records a fault, and returns a stand-in for the datum.
    #[cold]
    pub(super) fn fault(&mut self, error: Error, at: usize) -> Value {
        let _ = self.faults.push(error.at(self.source.position(at)));
        Value::UNSPECIFIED
    }

    #[cold]
    pub(super) fn run_out<T>(&mut self, message: Message, at: usize) -> Option<T> {
        self.fault(message.into(), at);
        self.has_run_out = true;
        None
    }

    /// Reads the datum that starts here with `first`, which is neither space nor a closing bracket.
    fn datum(&mut self, first: u8) -> Option<Value> {
        match first {
            b'(' => self.list(1, b')', None),
            b'[' => {
                self.extension(Message::Brackets);
                self.list(1, b']', None)
            }
            b'\'' | b'`' | b',' => self.abbreviation(first),
            b'#' => match self.sequence_opening() {
                Some(VECTOR_OPENING) => self.vector(),
                Some(_) => self.bytevector(),
                None => self.atom(),
            },
            b'"' => self.string(),
            _ => self.atom(),
        }
    }

    /// The width of the `#(` or `#u8(` that starts here, if one does.
    fn sequence_opening(&self) -> Option<usize> {
        match self.rest() {
            [b'#', b'(', ..] => Some(VECTOR_OPENING),
            [b'#', b'u', b'8', b'(', ..] => Some(BYTEVECTOR_OPENING),
            _ => None,
        }
    }

    /// Goes one level deeper, past the `width` bytes here.
    fn enter(&mut self, width: usize) {
        self.depth += 1;
        if self.is_too_deep() {
            self.fault(Message::NestedTooDeeply.into(), self.at);
        }
        self.at += width;
    }

    pub(super) fn is_too_deep(&self) -> bool {
        self.depth > MAX_NESTING
    }

    /// Passes over a datum in which `open` lists have begun, with no recursion and nothing built.
    /// Returns a stand-in for it.
    #[cold]
    fn skim(&mut self, start: usize, mut open: usize) -> Option<Value> {
        let mut wanted = 1;
        while wanted > 0 {
            self.skimmed = (self.at, open);
            let next = self.skip_space()?;
            self.skimmed.0 = self.at;
            let Some(next) = next else { return self.run_out(Message::Unclosed, start) };
            let (width, ends_datum) = match next {
                b'(' | b'[' => {
                    open += 1;
                    (1, false)
                }
                b')' | b']' if open == 0 => break,
                b')' | b']' => {
                    open -= 1;
                    (1, true)
                }
                b'#' if self.second() == Some(b';') => {
                    wanted += usize::from(open == 0);
                    (2, false)
                }
                // Its bracket comes next.
                b'#' if let Some(width) = self.sequence_opening() => (width - 1, false),
                b',' if self.second() == Some(b'@') => (2, false),
                b'\'' | b'`' | b',' => (1, false),
                b'"' => self.unescape(None).map(|_| (0, true))?,
                _ => (self.token().len(), true),
            };
            self.at += width;
            wanted -= usize::from(ends_datum && open == 0);
        }
        Some(Value::NIL)
    }

    /// Reads the datum that must follow the `width` bytes here.
    pub(super) fn datum_after(&mut self, width: usize) -> Option<Value> {
        let start = self.at;
        self.enter(width);
        let datum = match self.skip_space()? {
            None => return self.run_out(Message::Unfinished, start),
            Some(_) if self.is_too_deep() => self.skim(start, 0)?,
            Some(b')' | b']') => self.fault(Message::MissingDatum.into(), start),
            Some(first) => self.datum(first)?,
        };
        self.depth -= 1;
        Some(datum)
    }

    /// A pair is made before its contents, which keeps the origins in order of address.
    fn pair(&mut self, at: usize) -> Option<Pair> {
        let pair = self.heap.cons(Value::NIL, Value::NIL).ok()?;
        let _ = self.origins.push(Origin::new(pair, self.source.position(at)));
        Some(pair)
    }

    /// Reads a datum after the quotation `mark` that is here.
    fn abbreviation(&mut self, mark: u8) -> Option<Value> {
        let (width, keyword) = match mark {
            b'\'' => (1, Known::Quote),
            b'`' => {
                self.extension(Message::Backquote);
                // Once it is refused, the stand-in must not be refused again.
                (1, if self.strict { Known::Quote } else { Known::Quasiquote })
            }
            _ if self.second() == Some(b'@') => {
                self.extension(Message::CommaAt);
                (2, Known::UnquoteSplicing)
            }
            _ => (1, Known::Unquote),
        };
        let (first, second) = (self.pair(self.at)?, self.pair(self.at + width)?);
        first.set_car(keyword.into());
        first.set_cdr(second.into());
        second.set_car(self.datum_after(width)?);
        Some(first.into())
    }

    fn list(&mut self, width: usize, close: u8, on_item: OnItem) -> Option<Value> {
        let start = self.at;
        self.enter(width);
        let list = if self.is_too_deep() {
            self.skim(start, 1)
        } else {
            self.items(start, close, on_item)
        };
        let Some(list) = list else {
            self.blame_outer_list(start);
            return None;
        };
        self.depth -= 1;
        Some(list)
    }

    fn items(&mut self, start: usize, close: u8, mut on_item: OnItem) -> Option<Value> {
        let mut list = Value::NIL;
        let mut last: Option<Pair> = None;
        let mut dot = None;
        loop {
            let Some(next) = self.skip_space()? else {
                return self.run_out(Message::Unclosed, start);
            };
            if let b')' | b']' = next {
                if next != close {
                    let here = self.source.position(self.at).0 as usize;
                    self.fault(Error::from(Message::WrongClose).with(here), start);
                }
                self.at += 1;
                return Some(list);
            }
            if let Some(on_item) = &mut on_item {
                on_item(self.datum(next)?);
                continue;
            }
            if let Some(dot) = dot.take() {
                self.fault(Message::MisplacedDot.into(), dot);
            }
            if let Some(last) = last.filter(|_| next == b'.' && self.token().len() == 1) {
                dot = Some(self.at);
                self.check_token_end(self.at + 1);
                last.set_cdr(self.datum_after(1)?);
                continue;
            }
            let pair = self.pair(if last.is_some() { self.at } else { start })?;
            match last.replace(pair) {
                Some(last) => last.set_cdr(pair.into()),
                None => list = pair.into(),
            }
            pair.set_car(self.datum(next)?);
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

    fn vector(&mut self) -> Option<Value> {
        let start = self.at;
        self.extension(Message::VectorLiteral);
        let list = self.list(VECTOR_OPENING, b')', None)?;
        let Some(length) = list.length() else {
            return Some(self.fault(Message::MisplacedDot.into(), start));
        };
        Some(self.heap.vector_from_list(list, length).ok()?.into())
    }

    /// Reads the items twice, to count them and to store them: a list of them would take sixteen
    /// times the room.
    fn bytevector(&mut self) -> Option<Value> {
        let (start, faults, mut length, mut stranger) = (self.at, self.faults.len(), 0, None);
        let is_nested = core::mem::replace(&mut self.is_in_bytevector, true);
        let mut count = |item: Value| {
            length += 1;
            stranger = stranger.or(item.as_fixnum().is_none().then_some(item));
        };
        self.list(BYTEVECTOR_OPENING, b')', Some(&mut count))?;
        let bytes = self.heap.bytes(length).ok()?;
        // One inside another is a fault or a comment, and filling it would double the time.
        if self.faults.len() == faults && !is_nested {
            if let Some(item) = stranger {
                self.fault(Message::NotInteger.about(item), start);
            } else {
                let mut index = 0;
                let mut store = |item: Value| {
                    bytes.set(index, item.as_fixnum().unwrap_or(0) as u8);
                    index += 1;
                };
                self.at = start;
                self.list(BYTEVECTOR_OPENING, b')', Some(&mut store))?;
            }
        }
        self.is_in_bytevector = is_nested;
        Some(bytes.into())
    }
}
