//! Properties of the reader and the printer.

use super::{Known, Printer, Reader, Source, Style, number};
use crate::error::{Error, Position};
use crate::memory::{Heap, Role, Stack, Symbols, Value};
use crate::random::{Random, for_seeds};
use crate::sys::Output;

const SAMPLE: &[u8] =
    b"(define (f a . b) ; why\n  `[1 ,a ,@b #(x \"s\\x41;\\n\") #u8(1 #\\a) . #t])\n\
    #| a #| b |# |# #;(gone) '(-12 #x1F 0x7f #\\space #\\( #false ... +)";
const PUNCTUATION: &[u8] = b"()[]\"';#\\|.,@` \nxu801-tf";

struct Bench {
    heap: Heap,
    symbols: Symbols,
    stack: Stack,
    mark: usize,
}

impl Bench {
    fn new() -> Self {
        let (mut heap, mut symbols) = (Heap::new(), Symbols::new());
        for name in crate::sys::Table::new(Known::NAMES, b' ') {
            symbols.intern(&mut heap, name);
        }
        heap.use_arenas();
        Self { mark: heap.mark(), heap, symbols, stack: Stack::new() }
    }

    /// Reads all of `text`, in place of whatever was read before.
    fn read(&mut self, text: &[u8], strict: bool) -> (Vec<Value>, Vec<Error>) {
        self.heap.rewind(self.mark).unwrap();
        let (mut source, mut forms, mut faults) =
            (Source { text, start: Position(1) }, vec![], vec![]);
        loop {
            let mut loan = self.stack.lend();
            let mut reader =
                Reader::new(&mut self.heap, &mut self.symbols, source, strict, loan.all());
            let form = reader.read().unwrap();
            faults.extend(reader.faults.iter());
            let Some(form) = form else { return (forms, faults) };
            assert!(reader.at > 0, "the reader must move on");
            forms.push(form);
            source.skip(reader.at);
        }
    }

    fn write(&self, value: Value, style: Style) -> Option<String> {
        let mut buffer = vec![0; 1 << 16];
        let out = &mut Output::in_memory(&mut buffer);
        Printer { out, symbols: &self.symbols, stack: &self.stack }.print(value, style).ok()?;
        let length = out.total();
        Some(String::from_utf8_lossy(&buffer[..length]).into())
    }

    /// Data whose strings hold any bytes, and whose symbols may be unreadable.
    fn datum(&mut self, random: &mut Random, depth: usize) -> Value {
        let text = |random: &mut Random, pieces: &[&str]| -> String {
            (0..random.below(4)).map(|_| random.pick(pieces)).collect()
        };
        match random.below(if depth == 0 { 5 } else { 8 }) {
            0 => (random.word() as i64 >> random.below(64)).into(),
            1 => {
                let name =
                    text(random, &["a", "a", "a", "b", "x", "+", "-", ".", "0", "@", " ", "#"]);
                self.symbols.intern(&mut self.heap, name.as_bytes()).unwrap().into()
            }
            2 => {
                let pieces = ["a", "\"", "\\", "\n", "\r", "\t", " ", "é", "€", "|", "\0", "\x7f"];
                self.heap.bytes_from(text(random, &pieces).as_bytes()).unwrap().into()
            }
            3 => {
                let bytes = random.word().to_le_bytes().map(|byte| byte % 0xc0);
                self.heap.bytes_from(&bytes[..random.below(4)]).unwrap().into()
            }
            4 => random.pick(&[Value::TRUE, Value::FALSE, Value::NIL]),
            shape => {
                let items = [self.datum(random, depth - 1), self.datum(random, depth - 1)];
                match shape {
                    5 => self.heap.vector_from(&items),
                    6 => self.heap.list(&items, Value::NIL),
                    _ => self.heap.list(&items[..1], items[1]),
                }
                .unwrap()
            }
        }
    }
}

/// A datum as `write` shows it.
fn written(random: &mut Random, depth: usize) -> String {
    let word = |random: &mut Random, first: &[u8], rest: &[u8]| -> String {
        let first = random.pick(first);
        [first]
            .into_iter()
            .chain((0..random.below(3)).map(|_| random.pick(rest)))
            .map(char::from)
            .collect()
    };
    let items = |random: &mut Random, least| {
        (0..least + random.below(4))
            .map(|_| written(random, depth - 1))
            .collect::<Vec<_>>()
            .join(" ")
    };
    match random.below(if depth == 0 { 4 } else { 8 }) {
        0 => (random.word() as i64 >> (3 + random.below(60))).to_string(),
        1 => word(random, b"az!$%&*/:<=>?@^_~", b"aZ09+-.!"),
        2 => format!("\"{}\"", word(random, b"a ;(#", b"b )'|\n")),
        3 => random.pick(&["#t", "#f", "()"]).to_string(),
        4 => format!("#({})", items(random, 0)),
        5 => format!("({} . {})", items(random, 1), random.pick(&["tail", "7", "#(1)", "\"\""])),
        _ => format!("({})", items(random, 1)),
    }
}

#[test]
fn writing_what_was_read_gives_the_same_text() {
    let mut bench = Bench::new();
    for_seeds(3000, |random| {
        let text = written(random, 4);
        let (forms, faults) = bench.read(text.as_bytes(), false);
        assert!(faults.is_empty(), "{text}");
        assert_eq!(forms.len(), 1);
        assert_eq!(bench.write(forms[0], Style::WRITE), Some(text));
    });
}

/// A description of `value` that owes nothing to the printer.
fn structure(value: Value) -> String {
    match value.as_bytes() {
        Some(bytes) => format!("{:?}", bytes.all().bytes().collect::<Vec<_>>()),
        None if value.is_pointer() => {
            let parts: Vec<_> = value.contents().iter().map(|part| structure(part.get())).collect();
            format!("{}({})", value.kind(), parts.join(" "))
        }
        None => value.raw().to_string(),
    }
}

#[test]
fn reading_what_was_escaped_gives_the_same_data() {
    let (mut bench, mut written, mut refused) = (Bench::new(), 0, 0);
    for_seeds(5000, |random| {
        let value = bench.datum(random, 3);
        let expected = structure(value);
        let Some(text) = bench.write(value, Style::SIMPLE) else { return refused += 1 };
        let (forms, faults) = bench.read(text.as_bytes(), false);
        assert!(faults.is_empty(), "{text}");
        assert_eq!(forms.into_iter().map(structure).collect::<Vec<_>>(), [expected], "{text}");
        written += 1;
    });
    assert!(written > refused && refused > 0);
}

#[test]
fn the_escaping_style_refuses_what_cannot_be_read() {
    let mut bench = Bench::new();
    let procedure = bench.heap.primitive(Known::Car.symbol(), Role::Core, &[]).unwrap();
    for value in [Value::EOF, Value::UNSPECIFIED, procedure] {
        assert_eq!(bench.write(value, Style::SIMPLE), None);
    }
}

#[test]
fn numbers_as_text_agree_with_the_standard_library() {
    for_seeds(3000, |random| {
        let number = random.word() as i64 >> random.below(64);
        let (sign, size) = (if number < 0 { "-" } else { "" }, number.unsigned_abs());
        for (radix, digits) in [
            (2, format!("{size:b}")),
            (8, format!("{size:o}")),
            (10, format!("{size}")),
            (16, format!("{size:x}")),
        ] {
            let text = format!("{sign}{digits}").into_bytes();
            assert_eq!(number::format(number, radix, &mut Default::default()), text);
            let parsed = number::parse(&text, radix).unwrap();
            assert_eq!((parsed.number, parsed.wraps), (number, number << 3 >> 3 != number));
        }
    });
}

#[test]
fn any_text_gives_data_or_faults_that_lie_within_it() {
    let mut bench = Bench::new();
    assert_eq!(bench.read(SAMPLE, false).1.len(), 0);
    for_seeds(20_000, |random| {
        let text = match random.below(3) {
            0 => (0..random.below(30)).map(|_| random.word() as u8).collect(),
            1 => (0..random.below(30)).map(|_| random.pick(PUNCTUATION)).collect(),
            _ => random.mutate(SAMPLE, PUNCTUATION),
        };
        if bench.symbols.all().count() > 60_000 {
            bench = Bench::new();
        }
        for fault in bench.read(&text, random.one_in(4)).1 {
            assert!((1..=text.len()).contains(&(fault.position().0 as usize)), "{fault:?}");
        }
    });
}
