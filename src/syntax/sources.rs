//! The text of every source file, kept so that a position can be a plain offset until it is shown.

use crate::error::{Message, Position, Result};
use crate::memory::{Symbol, WorkStack};
use crate::sys::{Errno, regions};

pub(super) const BYTE_ORDER_MARK: &[u8] = b"\xef\xbb\xbf";

/// Text that is yet to be read.
#[derive(Clone, Copy)]
pub struct Source<'a> {
    pub text: &'a [u8],
    pub start: Position,
}

impl Source<'_> {
    pub fn position(self, offset: usize) -> Position {
        if self.start == Position::NONE {
            self.start
        } else {
            Position(self.start.0 + offset as u32)
        }
    }

    pub fn skip(&mut self, count: usize) {
        *self =
            Self { text: self.text.get(count..).unwrap_or_default(), start: self.position(count) };
    }
}

#[derive(Clone, Copy)]
struct File {
    name: Symbol,
    start: u32,
    end: u32,
}

pub struct Sources {
    /// The part of readbuf that holds no text yet.
    free: &'static mut [u8],
    used: usize,
    files: WorkStack<File>,
}

impl Sources {
    /// Call this once: it takes the regions.
    pub fn new() -> Self {
        let files = WorkStack::over(regions::source_files());
        // SAFETY: only this function uses the region.
        Self { free: unsafe { regions::readbuf().claim() }, used: 0, files }
    }

    /// The text between two offsets.
    pub fn text(&self, start: usize, end: usize) -> Source<'static> {
        assert!(start <= end && end <= self.used);
        let first = self.free.as_ptr().wrapping_sub(self.used - start);
        // SAFETY: these bytes of readbuf were split off `free`, and hold text, which never changes.
        let text = unsafe { core::slice::from_raw_parts(first, end - start) };
        Source { text, start: Position(start as u32 + 1) }
    }

    /// Takes the next `length` bytes as a file. The caller may write those that hold no text yet.
    pub fn reserve(&mut self, name: Symbol, length: usize) -> Result<&'static mut [u8]> {
        let (start, end) = (self.used as u32, (self.used + length) as u32);
        let bytes = self
            .files
            .push(File { name, start, end })
            .and_then(|()| self.free.split_off_mut(..length));
        let bytes = bytes.ok_or(Message::ReadbufFull.about(name))?;
        self.used += length;
        Ok(bytes)
    }

    /// Takes in the text that `fill` writes, with every line ending as LF. A file that is read
    /// again unchanged shares its first text.
    pub fn add(
        &mut self,
        name: Symbol,
        strict: bool,
        fill: &mut dyn FnMut(&mut [u8]) -> Result<usize, Errno>,
    ) -> Result<Source<'static>> {
        let length = fill(self.free).map_err(|errno| match errno {
            Errno::FBIG => Message::ReadbufFull.about(name),
            _ => Message::CannotRead.about(name).because(errno),
        })?;
        let length = normalize(&mut self.free[..length], name, strict)?;
        for file in self.files.iter().filter(|file| file.name == name) {
            let source = self.text(file.start as usize, file.end as usize);
            if source.text == &self.free[..length] {
                return Ok(source);
            }
        }
        self.reserve(name, length)?;
        Ok(self.text(self.used - length, self.used))
    }

    /// The file, line and column. Columns count UTF-8 characters.
    pub fn locate(&self, position: Position) -> Option<(Symbol, usize, usize)> {
        let offset = position.0.checked_sub(1)?;
        let file = self.files.iter().rfind(|file| file.start <= offset)?;
        let before = self.text(file.start as usize, offset as usize).text;
        let (mut line, mut column) = (1, 1);
        for &byte in before.strip_prefix(BYTE_ORDER_MARK).unwrap_or(before) {
            match byte {
                b'\n' => (line, column) = (line + 1, 1),
                0x80..0xc0 => {}
                _ => column += 1,
            }
        }
        Some((file.name, line, column))
    }
}

/// Turns CRLF into LF, and CR too if no line ends in LF. Returns the new length.
fn normalize(text: &mut [u8], name: Symbol, strict: bool) -> Result<usize> {
    if let [0xff, 0xfe, ..] | [0xfe, 0xff, ..] | [0, 1..=255, ..] | [1..=255, 0, ..] = text {
        return Err(Message::Utf16.about(name));
    }
    let find = |wanted| text.iter().position(|&byte| byte == wanted);
    let Some(first) = find(b'\r') else { return Ok(text.len()) };
    let (mut length, lone_cr) = (first, if find(b'\n').is_some() { b'\r' } else { b'\n' });
    for index in first..text.len() {
        text[length] = match text[index..] {
            [b'\r', b'\n', ..] if strict => return Err(Message::Crlf.about(name)),
            [b'\r', b'\n', ..] => continue,
            [b'\r', ..] => lone_cr,
            _ => text[index],
        };
        length += 1;
    }
    Ok(length)
}
