//! Data to text, without recursion.

use super::number;
use super::reader::MAX_NESTING;
use super::tokens::reads_as_symbol;
use crate::error::{Message, Result};
use crate::memory::{
    Closure, CycleWatch, Role, Slot, Stack, Symbol, Symbols, Tag, Value, WorkStack,
};
use crate::sys::regions::Region;
use crate::sys::{Output, Table};
use core::mem::MaybeUninit;

/// How much of a value an error message shows.
const BRIEF_BYTES: usize = 200;

/// A record within this many others shows only its type, so that linked records stay short.
const RECORD_LEVELS: u8 = 3;

const IMMEDIATES: &[u8] = b"#f\n#t\n()\n#!unspec\n#!unbound\n#!eof\n";

#[derive(Clone, Copy)]
pub struct Style {
    /// Whether strings get quotes.
    pub quotes: bool,
    /// Whether strings in quotes get escapes, and other bytevectors show as `#u8(…)`. Unless there
    /// is a `closure_name`, what the reader could not give back is then an error.
    pub escapes: bool,
    /// Whether to cut long values short and escape control bytes.
    pub brief: bool,
    /// If given, records show their type and fields, and procedures their name.
    pub closure_name: Option<fn(Closure) -> Symbol>,
}

impl Style {
    pub const DISPLAY: Self =
        Self { quotes: false, escapes: false, brief: false, closure_name: None };
    pub const WRITE: Self = Self { quotes: true, ..Self::DISPLAY };
    /// That of `write-simple`.
    pub const SIMPLE: Self = Self { escapes: true, ..Self::WRITE };

    fn must_read_back(&self) -> bool {
        self.escapes && self.closure_name.is_none()
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Shape {
    List,
    Vector,
    Bytes,
    Record,
}

/// A value with parts, of which some are printed.
#[derive(Clone, Copy)]
struct Open {
    /// The value, or the rest of a list.
    rest: Value,
    printed: u32,
    /// How deep the reader would be at its latest item. A dot counts as a level too.
    depth: u16,
    shape: Shape,
    /// How many records are open, this one too.
    records: u8,
}

/// Whether it looks like UTF-8, with no control bytes but tabs and line ends.
fn is_text(bytes: &[u8]) -> bool {
    let mut awaited = 0;
    for &byte in bytes {
        awaited = match (awaited, byte) {
            (0, b'\t' | b'\n' | b'\r' | b' '..=b'~') => 0,
            (0, 0xc2..=0xf4) => byte.leading_ones() - 1,
            (1.., 0x80..0xc0) => awaited - 1,
            _ => return false,
        };
    }
    awaited == 0
}

/// How `value` shows its parts, if it does.
fn shape_of(value: Value, style: &Style, records: u8) -> Option<Shape> {
    if value.has_tag(Tag::Pair) {
        Some(Shape::List)
    } else if let Some(bytes) = value.as_bytes() {
        // SAFETY: nothing is written.
        let is_data = style.quotes && style.escapes && !is_text(unsafe { bytes.text().as_slice() });
        is_data.then_some(Shape::Bytes)
    } else if value.as_record().is_some() {
        (style.closure_name.is_some() && records < RECORD_LEVELS).then_some(Shape::Record)
    } else {
        value.as_vector().map(|_| Shape::Vector)
    }
}

pub struct Printer<'a, 'b> {
    pub out: &'a mut Output<'b>,
    pub symbols: &'a Symbols,
    /// Lends the room for what is partly printed.
    pub stack: &'a Stack,
}

impl Printer<'_, '_> {
    pub fn number(&mut self, number: i64, radix: u32) {
        self.out.put(number::format(number, radix, &mut Default::default()));
    }

    pub fn name(&mut self, symbol: Symbol) {
        self.out.put(self.symbols.name(symbol));
    }

    /// How many bytes `print` would put. This also finds its errors before anything is put.
    pub fn measure(&self, value: Value, style: Style) -> Result<usize> {
        let out = &mut Output::in_memory(&mut []);
        Printer { out, symbols: self.symbols, stack: self.stack }.print(value, style)?;
        Ok(out.total())
    }

    pub fn print(&mut self, value: Value, style: Style) -> Result<()> {
        if !style.brief {
            return self.walk(value, &style, self.stack.lend().all(), usize::MAX);
        }
        // Each opening puts a byte, so a brief print has room enough here. It can thus show a
        // fault while the stack is full, or lent to the reader.
        let mut room = MaybeUninit::<[Open; BRIEF_BYTES + 1]>::uninit();
        let room = Region { start: room.as_mut_ptr() as usize, bytes: size_of_val(&room) };
        // SAFETY: the room is aligned, lasts as long, and has no other use.
        self.walk(value, &style, unsafe { WorkStack::over(room) }, self.out.total() + BRIEF_BYTES)
    }

    /// Prints `value`, but gives up once the total of the output passes `limit`.
    fn walk(
        &mut self,
        mut value: Value,
        style: &Style,
        mut unfinished: WorkStack<Open>,
        limit: usize,
    ) -> Result<()> {
        let mut watch = CycleWatch::default();
        while self.out.total() <= limit && !self.out.is_lost() {
            self.begin(value, style, &mut unfinished, &mut watch)?;
            let Some(next) = self.next_item(&mut unfinished) else { return Ok(()) };
            watch.return_to(unfinished.len());
            value = next;
        }
        self.out.put(b"...");
        Ok(())
    }

    /// Puts an atom, or the opening of a value with parts, which is then `unfinished`.
    fn begin(
        &mut self,
        value: Value,
        style: &Style,
        unfinished: &mut WorkStack<Open>,
        watch: &mut CycleWatch,
    ) -> Result<()> {
        let (records, depth) = unfinished.last().map_or((0, 0), |open| (open.records, open.depth));
        let shape = shape_of(value, style, records);
        let depth = depth.saturating_add(shape.is_some().into());
        if u32::from(depth) > MAX_NESTING && style.must_read_back() {
            return Err(Message::TooDeep.into());
        }
        let Some(shape) = shape else { return self.atom(value, style) };
        // A way round through a record is no cycle, since `RECORD_LEVELS` ends it.
        let place = [value.raw(), records.into()];
        if !style.brief
            && (value.list_end().is_none() || watch.is_back_at(place, unfinished.len() + 1))
        {
            return Err(Message::TooDeep.into());
        }
        match shape {
            Shape::List => self.out.put_byte(b'('),
            Shape::Vector => self.out.put(b"#("),
            Shape::Bytes => self.out.put(b"#u8("),
            Shape::Record => self.begin_opaque(value, style),
        }
        let records = records + u8::from(shape == Shape::Record);
        let open = Open { rest: value, printed: 0, depth, shape, records };
        Ok(unfinished.push(open).ok_or(Message::TooDeep)?)
    }

    /// Closes what is finished, and puts what goes before the next item.
    fn next_item(&mut self, unfinished: &mut WorkStack<Open>) -> Option<Value> {
        loop {
            let open = unfinished.last_mut()?;
            if let Some(item) = self.advance(open) {
                return Some(item);
            }
            self.out.put_byte(if open.shape == Shape::Record { b'>' } else { b')' });
            unfinished.pop();
        }
    }

    /// Gives the next part of `open`, if it has one, and puts what goes before that.
    #[inline(never)] // Within `walk`, it runs out of registers and takes more bytes.
    fn advance(&mut self, open: &mut Open) -> Option<Value> {
        let (whole, index) = (open.rest, open.printed as usize);
        open.printed += 1;
        let item = match open.shape {
            Shape::Vector => whole.contents().get(index)?.get(),
            Shape::Bytes => whole.as_bytes()?.text().get(index)?.into(),
            Shape::Record => {
                let record = whole.as_record()?;
                let name = record.record_type().field_names().items().get(index)?;
                self.out.put_byte(b' ');
                self.name(name.get().as_symbol()?);
                self.out.put(b": ");
                return record.fields().get(index).map(Slot::get);
            }
            Shape::List => match whole.as_pair() {
                Some(pair) => {
                    open.rest = pair.cdr();
                    pair.car()
                }
                None if whole == Value::NIL => return None,
                None => {
                    self.out.put(b" .");
                    open.rest = Value::NIL;
                    open.depth = open.depth.saturating_add(1);
                    whole
                }
            },
        };
        if index > 0 {
            self.out.put_byte(b' ');
        }
        Some(item)
    }

    fn atom(&mut self, value: Value, style: &Style) -> Result<()> {
        if let Some(number) = value.as_fixnum() {
            self.number(number, 10);
        } else if let Some(bytes) = value.as_bytes() {
            self.quote_if(style.quotes);
            // SAFETY: printing writes to no bytevector that a program can reach.
            let text = unsafe { bytes.text().as_slice() };
            self.text(text, style.brief, style.quotes && style.escapes);
            self.quote_if(style.quotes);
        } else if style.must_read_back() && !self.is_literal(value) {
            return Err(Message::Unreadable.about(value).into());
        } else if let Some(symbol) = value.as_symbol() {
            self.text(self.symbols.name(symbol), style.brief, false);
        } else if value.has_tag(Tag::Immediate) {
            self.out.put(Table::line(IMMEDIATES, value.address() >> Tag::BITS));
        } else {
            self.begin_opaque(value, style);
            self.out.put_byte(b'>');
        }
        Ok(())
    }

    fn quote_if(&mut self, quotes: bool) {
        if quotes {
            self.out.put_byte(b'"');
        }
    }

    /// Whether this is a symbol or an immediate that the reader can give.
    fn is_literal(&self, value: Value) -> bool {
        match value.as_symbol() {
            Some(symbol) => reads_as_symbol(self.symbols.name(symbol)),
            None => matches!(value, Value::FALSE | Value::TRUE | Value::NIL),
        }
    }

    fn text(&mut self, text: &[u8], brief: bool, escapes: bool) {
        if !brief && !escapes {
            return self.out.put(text);
        }
        for (index, &byte) in text.iter().enumerate() {
            match (byte, escapes) {
                _ if brief && index == BRIEF_BYTES => return self.out.put(b"..."),
                (b'"' | b'\\', true) => self.escape(byte),
                (b'\n', true) => self.escape(b'n'),
                (b'\t', true) => self.escape(b't'),
                (b'\r', true) => self.escape(b'r'),
                _ if byte.is_ascii_control() => {
                    self.escape(b'x');
                    self.number(byte.into(), 16);
                    self.out.put_byte(b';');
                }
                _ => self.out.put_byte(byte),
            }
        }
    }

    fn escape(&mut self, letter: u8) {
        self.out.put(&[b'\\', letter]);
    }

    /// Puts all of `#<kind name>` but the closing bracket.
    fn begin_opaque(&mut self, value: Value, style: &Style) {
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
            self.name(name);
        }
    }
}
