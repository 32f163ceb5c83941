//! The reader's atoms, and the space and comments between them.

use super::reader::Reader;
use super::sources::BYTE_ORDER_MARK;
use super::{intern, number};
use crate::error::Message;
use crate::memory::Value;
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

fn token(text: &[u8]) -> &[u8] {
    text.split(|&byte| DELIMITERS.contains(byte)).next().unwrap_or(text)
}

impl<'a> Reader<'a> {
    #[inline(always)]
    pub(super) fn rest(&self) -> &'a [u8] {
        self.source.text.get(self.at..).unwrap_or_default()
    }

    pub(super) fn at_dot(&self) -> bool {
        matches!(self.rest(), [b'.', ..]) && token(self.rest()).len() == 1
    }

    /// A fault that quotes some text.
    #[cold]
    fn complain(&mut self, message: Message, text: &[u8], at: usize) -> Option<Value> {
        let text = self.heap.bytes_from(text).ok()?;
        Some(self.fault(message.about(text), at))
    }

    #[inline(never)]
    pub(super) fn extension(&mut self, name: &[u8], at: usize) -> Option<()> {
        if self.strict {
            self.complain(Message::ExtensionSyntax, name, at)?;
        }
        Some(())
    }

    /// Skips space and comments, and returns the byte after them.
    #[inline(never)]
    pub(super) fn skip_space(&mut self) -> Option<Option<u8>> {
        loop {
            let (at, rest) = (self.at, self.rest());
            match rest {
                [b' ' | b'\t' | b'\n' | b'\r', ..] => self.at += 1,
                [b';', ..] => self.skip_line(),
                [b'\x0c', ..] => {
                    self.extension(b"a form feed", at)?;
                    self.at += 1;
                }
                [0xef, ..] if rest.starts_with(BYTE_ORDER_MARK) => {
                    self.extension(b"a byte-order mark", at)?;
                    self.at += BYTE_ORDER_MARK.len();
                }
                // Concatenated files can have such a line anywhere, but `#!eof` is none.
                [b'#', b'!', after, ..] if at == 0 || !after.is_ascii_lowercase() => {
                    self.extension(b"a #! line", at)?;
                    self.skip_line();
                }
                [b'#', b'|', ..] => {
                    self.extension(b"#| |#", at)?;
                    self.skip_block_comment()?;
                }
                [b'#', b';', ..] => {
                    self.extension(b"#;", at)?;
                    self.datum_after(2)?;
                }
                _ => return Some(rest.first().copied()),
            }
        }
    }

    fn skip_line(&mut self) {
        self.at += self.rest().iter().take_while(|&&byte| byte != b'\n').count();
    }

    fn skip_block_comment(&mut self) -> Option<()> {
        let (start, mut depth) = (self.at, 0);
        loop {
            let (change, width) = match self.rest() {
                [] => return self.fatal(Message::UnclosedComment, start),
                [b'#', b'|', ..] => (1, 2),
                [b'|', b'#', ..] => (-1, 2),
                _ => (0, 1),
            };
            self.at += width;
            depth += change;
            if depth == 0 {
                return Some(());
            }
        }
    }

    #[inline(never)]
    pub(super) fn atom(&mut self) -> Option<Value> {
        let (start, rest) = (self.at, self.rest());
        let text = match rest {
            [b'"', ..] => return self.string(),
            [b'#', b'\\', delimiter, ..] if DELIMITERS.contains(*delimiter) => &rest[..3],
            _ => token(rest),
        };
        self.at += text.len();
        let (negative, unsigned) = number::split_sign(text);
        let (value, complaint) = match (text, unsigned) {
            ([b'#', name @ ..], _) => (self.hash_syntax(name, start)?, Message::BadToken),
            (_, [b'0', b'x', digits @ ..]) => {
                self.extension(b"0x", start)?;
                let sign = if negative { -1 } else { 1 };
                let number = number::parse_unsigned(digits, 16);
                (number.map(|number| number.wrapping_mul(sign).into()), Message::BadNumber)
            }
            (_, [b'0'..=b'9', ..]) => {
                (number::parse(text, 10).map(Value::from), Message::BadNumber)
            }
            (b".", _) => (None, Message::MisplacedDot),
            _ => return self.symbol(text, start),
        };
        value.or_else(|| self.complain(complaint, text, start))
    }

    fn symbol(&mut self, name: &[u8], start: usize) -> Option<Value> {
        if let Some(offset) = name.iter().position(|&byte| !IN_SYMBOLS.contains(byte)) {
            return self.complain(Message::BadSymbol, name, start + offset);
        }
        match intern(self.symbols, self.heap, name) {
            Ok(symbol) => Some(symbol.into()),
            Err(message) => self.fatal(message, start),
        }
    }

    /// The token whose `#` is followed by `name`.
    fn hash_syntax(&mut self, name: &[u8], start: usize) -> Option<Option<Value>> {
        Some(match name {
            b"t" | b"f" => Some((name[0] == b't').into()),
            [first @ (b't' | b'f'), ..] if name == b"true" || name == b"false" => {
                self.extension(b"#true or #false", start)?;
                Some((*first == b't').into())
            }
            [b'x', digits @ ..] => number::parse(digits, 16).map(Value::from),
            [b'\\', name @ ..] => character(name).map(Value::from),
            _ => None,
        })
    }

    fn string(&mut self) -> Option<Value> {
        let start = self.at;
        let length = self.unescape(None)?;
        let string = self.heap.bytes(length).ok()?;
        self.at = start;
        self.unescape(Some(string.all_mut()))?;
        Some(string.into())
    }

    /// Reads a string literal: once to measure and check it, and again to `fill` it in.
    #[inline(never)]
    fn unescape(&mut self, mut fill: Option<&mut [u8]>) -> Option<usize> {
        let start = self.at;
        self.at += 1;
        for length in 0.. {
            let (byte, width) = match self.rest() {
                [] => break,
                [b'"', ..] => {
                    self.at += 1;
                    return Some(length);
                }
                [b'\\', after @ ..] => escape(after).unwrap_or_else(|| {
                    if fill.is_none() {
                        self.fault(Message::BadEscape.into(), self.at);
                    }
                    (0, 1)
                }),
                [byte, ..] => (*byte, 1),
            };
            if let Some(slot) = fill.as_mut().and_then(|fill| fill.get_mut(length)) {
                *slot = byte;
            }
            self.at += width;
        }
        self.fatal(Message::UnclosedString, start)
    }
}

fn hex_byte(digits: &[u8]) -> Option<u8> {
    // Only zeros may lead, so that a long number cannot wrap into range.
    let fits = digits.iter().rev().skip(2).all(|&digit| digit == b'0');
    number::parse_unsigned(digits, 16).filter(|_| fits).map(|number| number as u8)
}

fn character(name: &[u8]) -> Option<u8> {
    const NAMES: &[u8] = b" space,\nnewline,\ttab,\rreturn,\0null,";
    match name {
        [byte] => Some(*byte),
        [b'x', digits @ ..] => hex_byte(digits),
        _ => Table::new(NAMES, b',').find_map(|entry| {
            entry.split_first().filter(|(_, known)| *known == name).map(|(byte, _)| *byte)
        }),
    }
}

/// The byte that a backslash and `after` stand for, and the width of the whole escape.
fn escape(after: &[u8]) -> Option<(u8, usize)> {
    match after {
        [b'n', ..] => Some((b'\n', 2)),
        [b't', ..] => Some((b'\t', 2)),
        [b'r', ..] => Some((b'\r', 2)),
        [byte @ (b'\\' | b'"'), ..] => Some((*byte, 2)),
        [b'x', rest @ ..] => {
            let count = rest.iter().take_while(|byte| byte.is_ascii_hexdigit()).count();
            let (digits, [b';', ..]) = rest.split_at_checked(count)? else { return None };
            Some((hex_byte(digits)?, count + 3))
        }
        _ => None,
    }
}
