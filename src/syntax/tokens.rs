//! The reader's atoms, and the space and comments between them.

use super::intern;
use super::number::{self, Parsed};
use super::reader::Reader;
use super::sources::BYTE_ORDER_MARK;
use crate::error::{Message, Position};
use crate::memory::{Value, Writable};
use crate::sys::Table;

/// A set of ASCII bytes.
#[derive(Clone, Copy)]
struct ByteSet([u64; 2]);

impl ByteSet {
    const fn of(mut bytes: &[u8]) -> Self {
        let mut bits = [0; 2];
        while let [byte, rest @ ..] = bytes {
            bits[*byte as usize / 64] |= 1 << (*byte % 64);
            bytes = rest;
        }
        Self(bits)
    }

    #[inline(always)]
    fn contains(&self, byte: u8) -> bool {
        self.0.get(usize::from(byte / 64)).is_some_and(|bits| bits >> (byte % 64) & 1 == 1)
    }
}

const DELIMITERS: ByteSet = ByteSet::of(b" \t\n\r\x0c()[]\";");
const IN_SYMBOLS: ByteSet = ByteSet::of(
    b"abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789!$%&*+-./:<=>?@^_~",
);

/// Whether the reader would take `name` for a symbol, and for all of one.
pub(super) fn reads_as_symbol(name: &[u8]) -> bool {
    !matches!((name, number::unsigned(name)), ([] | b".", _) | (_, [b'0'..=b'9', ..]))
        && name.iter().all(|&byte| IN_SYMBOLS.contains(byte))
}

impl<'a> Reader<'a, '_> {
    pub(super) fn rest(&self) -> &'a [u8] {
        self.source.text.get(self.at..).unwrap_or_default()
    }

    /// The byte after the one here.
    pub(super) fn second(&self) -> Option<u8> {
        self.source.text.get(self.at + 1).copied()
    }

    /// The text from here to the next delimiter.
    pub(super) fn token(&self) -> &'a [u8] {
        let (rest, mut length) = (self.rest(), 0);
        while let Some(&byte) = rest.get(length) {
            if DELIMITERS.contains(byte) {
                // A character may be a delimiter. And an arrow key sends an escape and a bracket,
                // which must open no list.
                let takes_it =
                    matches!((&rest[..length], byte), ([b'#', b'\\'], _) | ([.., 0x1b], b'['));
                return &rest[..length + usize::from(takes_it)];
            }
            length += 1;
        }
        rest
    }

    /// A fault that quotes some text.
    #[cold]
    fn complain_of(&mut self, message: Message, text: &[u8], at: usize) -> Option<Value> {
        let text = self.heap.bytes_from(text).ok()?;
        Some(self.fault(message.about(text), at))
    }

    /// A fault in the token here.
    fn complain(&mut self, message: Message) -> Option<Value> {
        self.complain_of(message, self.token(), self.at)
    }

    /// A fault here, but only under `--strict`.
    pub(super) fn extension(&mut self, message: Message) {
        if self.strict {
            self.fault(message.into(), self.at);
        }
    }

    /// The same, for one that is named by the `width` bytes here.
    fn quoted_extension(&mut self, width: usize) -> Option<()> {
        if self.strict {
            self.complain_of(Message::ExtensionSyntax, &self.rest()[..width], self.at)?;
        }
        Some(())
    }

    /// A fault in the token here, but only for a reader that `reports_sloppiness`.
    fn sloppy(&mut self, message: Message) -> Option<()> {
        if self.reports_sloppiness {
            self.complain(message)?;
        }
        Some(())
    }

    /// The original ends a token only at a space or a parenthesis.
    pub(super) fn check_token_end(&mut self, end: usize) {
        if self.strict && matches!(self.source.text.get(end), Some(b';' | b'"')) {
            self.fault(Message::TokenEnd.into(), end);
        }
    }

    /// Skips space and comments, and returns the byte after them.
    pub(super) fn skip_space(&mut self) -> Option<Option<u8>> {
        while let Some(&byte) = self.source.text.get(self.at) {
            match byte {
                b' ' | b'\t' | b'\n' | b'\r' => self.at += 1,
                b';' => self.skip_line(),
                b'\x0c' => {
                    self.extension(Message::FormFeed);
                    self.at += 1;
                }
                0xef if self.rest().starts_with(BYTE_ORDER_MARK) => {
                    self.extension(Message::ByteOrderMark);
                    self.at += BYTE_ORDER_MARK.len();
                }
                b'#' => match self.rest() {
                    // Concatenated files can have such a line anywhere, but `#!eof` is none.
                    [_, b'!', after, ..]
                        if !after.is_ascii_alphabetic()
                            || self.at == 0 && !self.is_data() && self.token() != b"#!eof" =>
                    {
                        self.extension(Message::Shebang);
                        self.skip_line();
                    }
                    [_, b'|', ..] => {
                        self.extension(Message::BlockComment);
                        self.skip_block_comment()?;
                    }
                    // Where it is too deep for recursion, `skim` counts these.
                    [_, b';', ..] if !self.is_too_deep() => {
                        self.extension(Message::DatumComment);
                        self.datum_after(2)?;
                    }
                    _ => return Some(Some(byte)),
                },
                _ => return Some(Some(byte)),
            }
        }
        Some(None)
    }

    /// Whether the text is no source file's. Then it has no positions, and its line ends are as
    /// they came.
    fn is_data(&self) -> bool {
        self.source.start == Position::NONE
    }

    fn skip_line(&mut self) {
        let (mut end, other_end) = (self.at, if self.is_data() { b'\r' } else { b'\n' });
        while self.source.text.get(end).is_some_and(|&byte| byte != b'\n' && byte != other_end) {
            end += 1;
        }
        self.at = end;
    }

    fn skip_block_comment(&mut self) -> Option<()> {
        let (mut rest, mut depth) = (self.rest(), 0);
        loop {
            (rest, depth) = match rest {
                [b'#', b'|', after @ ..] => (after, depth + 1),
                [b'|', b'#', after @ ..] => (after, depth - 1),
                [_, after @ ..] => (after, depth),
                [] => {
                    let start = core::mem::replace(&mut self.at, self.source.text.len());
                    return self.run_out(Message::UnclosedComment, start);
                }
            };
            if depth == 0 {
                self.at = self.source.text.len() - rest.len();
                return Some(());
            }
        }
    }

    /// Reads an atom other than a string.
    pub(super) fn atom(&mut self) -> Option<Value> {
        let mut text = self.token();
        self.check_token_end(self.at + text.len());
        // The original needs no delimiter after a boolean. But `#fals` is a slip, and not `#f als`.
        if let [b'#', b't' | b'f', next, ..] = text
            && !next.is_ascii_alphabetic()
        {
            self.sloppy(Message::RunsOn)?;
            text = &text[..2];
        }
        let atom = match text {
            [b'#', b'\\', name @ ..] => self.character(name),
            [b'#', letter, rest @ ..] => self.prefixed(*letter, rest),
            [b'#'] => self.complain(Message::BadToken),
            b"." => self.complain(Message::MisplacedDot),
            _ => match number::unsigned(text) {
                [b'0', b'x', digits @ ..] => {
                    self.extension(Message::ZeroX);
                    let parsed = number::parse_digits(number::is_negative(text), digits, 16);
                    self.number(parsed, Message::BadNumber)
                }
                [b'0'..=b'9', ..] => self.number(number::parse(text, 10), Message::BadNumber),
                _ => self.symbol(text),
            },
        };
        self.at += text.len();
        atom
    }

    /// A boolean or a number that is `#`, a `letter` and the `rest`.
    fn prefixed(&mut self, letter: u8, rest: &[u8]) -> Option<Value> {
        match (letter, rest) {
            (b't' | b'f', []) => {}
            (b't', b"rue") | (b'f', b"alse") => self.extension(Message::LongBoolean),
            _ => {
                let Some(radix) = number::radix_of(letter.to_ascii_lowercase()) else {
                    return self.complain(Message::BadToken);
                };
                match letter {
                    b'x' => {}
                    b'X' => self.sloppy(Message::UpperCaseHex)?,
                    _ => self.quoted_extension(2)?,
                }
                return self.number(number::parse(rest, radix), Message::BadToken);
            }
        }
        Some((letter == b't').into())
    }

    /// The number here if it was `parsed`, and else the fault `message`.
    fn number(&mut self, parsed: Option<Parsed>, message: Message) -> Option<Value> {
        let Some(Parsed { number, wraps }) = parsed else { return self.complain(message) };
        if wraps {
            self.sloppy(Message::Wraps)?;
        }
        Some(number.into())
    }

    fn symbol(&mut self, name: &[u8]) -> Option<Value> {
        if let Some(offset) = name.iter().position(|&byte| !IN_SYMBOLS.contains(byte)) {
            return self.complain_of(Message::BadSymbol, name, self.at + offset);
        }
        Some(match intern(self.symbols, self.heap, name) {
            Ok(symbol) => symbol.into(),
            Err(message) => self.fault(message.into(), self.at),
        })
    }

    fn character(&mut self, name: &[u8]) -> Option<Value> {
        const ORIGINAL: &[u8] = b" space,\nnewline,\ttab,\rreturn,\0null,";
        const NEW: &[u8] = b"\x07alarm,\x08backspace,\x7fdelete,\x1bescape,";
        let code = if let [byte] = name {
            *byte
        } else if let Some(byte) = byte_named(ORIGINAL, name) {
            byte
        } else if let Some(byte) = byte_named(NEW, name) {
            self.quoted_extension(b"#\\".len() + name.len())?;
            byte
        } else if let [b'x', digits @ ..] = name
            && let Some(code) = number::parse_digits(false, digits, 16)
        {
            if as_byte(code).is_none() {
                self.sloppy(Message::NotByte)?;
            }
            return Some(code.number.into());
        } else {
            return self.complain(Message::BadToken);
        };
        Some(code.into())
    }

    pub(super) fn string(&mut self) -> Option<Value> {
        let start = self.at;
        let length = self.unescape(None)?;
        let string = self.heap.bytes(length).ok()?;
        self.at = start;
        self.unescape(Some(string.writable()))?;
        Some(string.into())
    }

    /// Reads a string literal: once to measure and check it, and again to `fill` it in.
    pub(super) fn unescape(&mut self, fill: Option<Writable>) -> Option<usize> {
        let (start, mut length) = (self.at, 0);
        self.at += 1;
        loop {
            let (byte, width) = match self.source.text.get(self.at..)? {
                [] => return self.run_out(Message::UnclosedString, start),
                [b'"', ..] => break,
                [b'\\', after @ ..] => {
                    let escape = escape(after);
                    match (escape, after) {
                        _ if fill.is_some() => {}
                        (None, _) => _ = self.fault(Message::BadEscape.into(), self.at),
                        (Some((None, _)), _) => self.extension(Message::ContinuedLine),
                        (_, [b'a' | b'b' | b'|', ..]) => self.quoted_extension(2)?,
                        _ => {}
                    }
                    escape.unwrap_or((None, 1))
                }
                [byte, ..] => (Some(*byte), 1),
            };
            self.at += width;
            if let Some(byte) = byte {
                if let Some(slot) = fill.as_ref().and_then(|fill| fill.get(length)) {
                    slot.set(byte);
                }
                length += 1;
            }
        }
        self.at += 1;
        Some(length)
    }
}

fn as_byte(parsed: Parsed) -> Option<u8> {
    u8::try_from(parsed.number).ok().filter(|_| !parsed.wraps)
}

/// Each entry of `table` is a byte, its name and a comma.
fn byte_named(table: &[u8], name: &[u8]) -> Option<u8> {
    Table::new(table, b',').find(|entry| entry.get(1..) == Some(name))?.first().copied()
}

/// The width of the spaces and tabs that `text` starts with. The CR of a CRLF counts too.
fn blanks(text: &[u8]) -> usize {
    text.iter().take_while(|byte| matches!(byte, b' ' | b'\t' | b'\r')).count()
}

/// What a backslash and `after` stand for, and the width of the whole escape. One that continues
/// the line stands for no byte.
#[inline(never)] // Else its state crowds the loop that reads plain bytes.
fn escape(after: &[u8]) -> Option<(Option<u8>, usize)> {
    const LETTERS: &[u8] = b"\nn,\tt,\rr,\\\\,\"\",\x07a,\x08b,||,";
    if let [b'x', rest @ ..] = after {
        let count = rest.iter().take_while(|byte| byte.is_ascii_hexdigit()).count();
        let (digits, [b';', ..]) = rest.split_at_checked(count)? else { return None };
        Some((Some(as_byte(number::parse_digits(false, digits, 16)?)?), count + b"\\x;".len()))
    } else if let [b'\n', next_line @ ..] = after.get(blanks(after)..)? {
        Some((None, 1 + after.len() - next_line.len() + blanks(next_line)))
    } else {
        Some((Some(byte_named(LETTERS, after.get(..1)?)?), 2))
    }
}
