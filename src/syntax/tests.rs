//! Properties of the reader and the printer.

use super::{Known, Printer, Reader, Source, Style};
use crate::error::{Error, Position};
use crate::memory::{Heap, Stack, Symbols, Value};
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
        Known::intern_all(&mut symbols, &mut heap);
        heap.use_arenas();
        Self { mark: heap.mark(), heap, symbols, stack: Stack::new() }
    }

    /// Reads all of `text`, in place of whatever was read before.
    fn read(&mut self, text: &[u8], strict: bool) -> (Vec<Value>, Vec<Error>) {
        self.heap.rewind(self.mark).unwrap();
        let (mut source, mut forms, mut faults) =
            (Source { text, start: Position(1) }, vec![], vec![]);
        loop {
            let mut reader =
                Reader::new(&mut self.heap, &mut self.symbols, source, strict, self.stack.borrow());
            let form = reader.read().unwrap();
            faults.extend(reader.faults.iter());
            let Some(form) = form else { return (forms, faults) };
            assert!(reader.at > 0, "the reader must move on");
            forms.push(form);
            source.skip(reader.at);
        }
    }

    fn write(&self, value: Value) -> String {
        let mut buffer = vec![0; 1 << 16];
        let out = &mut Output::in_memory(&mut buffer);
        Printer { out, symbols: &self.symbols, open: self.stack.borrow() }
            .print(value, Style::WRITE)
            .unwrap();
        let length = out.total();
        String::from_utf8(buffer[..length].to_vec()).unwrap()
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
        assert_eq!(forms.iter().map(|&form| bench.write(form)).collect::<Vec<_>>(), [text]);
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
