//! The text of every source file, kept so that a position can be a plain offset until it is shown.

use super::Printer;
use crate::error::{Message, Position, Result};
use crate::memory::{Readbuf, Symbol, WorkStack};
use crate::sys::Errno;
use crate::sys::regions::{self, LANDMARK_SPACING, READBUF_BYTES};
use core::cell::Cell;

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

    /// Where it starts in all the source text.
    pub fn offset(self) -> usize {
        self.start.0 as usize - 1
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

const _: () = assert!(size_of::<File>() == regions::SOURCE_FILE_BYTES);

/// A line and a column, both counted from 1.
type Place = [u32; 2];

const LANDMARKS: usize = READBUF_BYTES / LANDMARK_SPACING;

pub struct Sources {
    readbuf: Readbuf,
    /// Where the text starts, and how much there is.
    first: *const u8,
    used: usize,
    files: WorkStack<'static, File>,
    /// The places that `put_position` has come past, so that it never goes far twice. Others are zero.
    landmarks: &'static [Cell<Place>; LANDMARKS],
}

impl Sources {
    /// Call this once: it takes the near end of readbuf, and its regions.
    pub fn new(readbuf: Readbuf) -> Self {
        // SAFETY: only this function uses the regions, and zero is a valid `Place`.
        let (files, landmarks) =
            unsafe { (WorkStack::over(regions::source_files()), &regions::landmarks().claim()[0]) };
        Self { readbuf, first: readbuf.with_free(|free| free.as_ptr()), used: 0, files, landmarks }
    }

    /// The text between two offsets.
    pub fn text(&self, start: usize, end: usize) -> Source<'static> {
        Source { text: self.bytes(start, end), start: Position(start as u32 + 1) }
    }

    fn bytes(&self, start: usize, end: usize) -> &'static [u8] {
        assert!(start <= end && end <= self.used);
        // SAFETY: these bytes of readbuf were taken, and hold text, which never changes.
        unsafe { core::slice::from_raw_parts(self.first.add(start), end - start) }
    }

    /// Takes the next `length` bytes as a file, and returns them.
    ///
    /// # Safety
    /// The caller may write only those that `text` and `put_position` have not been asked for.
    pub unsafe fn reserve(&mut self, name: Symbol, length: usize) -> Result<&'static mut [u8]> {
        let file = File { name, start: self.used as u32, end: (self.used + length) as u32 };
        let bytes = self.readbuf.with_free(|free| {
            (length <= free.len()).then_some(())?;
            self.files.push(file)?;
            free.split_off_mut(..length)
        });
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
        let (length, known) = self.readbuf.with_free(|free| -> Result<_> {
            let length = fill(free).map_err(|errno| match errno {
                Errno::FBIG => Message::ReadbufFull.about(name),
                _ => Message::CannotRead.about(name).because(errno),
            })?;
            let length = normalize(&mut free[..length], name, strict)?;
            Ok((length, self.find(name, &free[..length])))
        })?;
        if let Some(source) = known {
            return Ok(source);
        }
        // SAFETY: nothing more is written.
        unsafe { self.reserve(name, length) }?;
        Ok(self.text(self.used - length, self.used))
    }

    fn find(&self, name: Symbol, text: &[u8]) -> Option<Source<'static>> {
        for file in self.files.iter().filter(|file| file.name == name) {
            let source = self.text(file.start as usize, file.end as usize);
            if source.text == text {
                return Some(source);
            }
        }
        None
    }

    /// The position with this number, or none if the text does not reach so far.
    pub fn position(&self, number: i64) -> Position {
        if (number as usize) <= self.used + 1 { Position(number as u32) } else { Position::NONE }
    }

    /// Puts `FILE:LINE:COLUMN`, unless there is no position. Columns count UTF-8 characters.
    pub fn put_position(&self, position: Position, printer: &mut Printer) {
        let Some(file) = self.files.iter().rfind(|file| file.start < position.0) else { return };
        let (start, end) = (file.start as usize, position.0 as usize - 1);
        let landmark = |at: usize| &self.landmarks[at / LANDMARK_SPACING % LANDMARKS];
        let mut at = end - end % LANDMARK_SPACING;
        while at > start && landmark(at).get()[0] == 0 {
            at -= LANDMARK_SPACING;
        }
        let [mut line, mut column] = landmark(at).get();
        if at <= start {
            let has_mark = self.bytes(start, end).starts_with(BYTE_ORDER_MARK);
            (at, line, column) = (start, 1, u32::from(!has_mark));
        }
        for &byte in self.bytes(at, end) {
            match byte {
                b'\n' => (line, column) = (line + 1, 1),
                0x80..0xc0 => {}
                _ => column += 1,
            }
            at += 1;
            if at.is_multiple_of(LANDMARK_SPACING) {
                landmark(at).set([line, column]);
            }
        }
        printer.name(file.name);
        for number in [line, column] {
            printer.out.put_byte(b':');
            printer.number(number.into(), 10);
        }
    }
}

/// Turns CRLF into LF, and CR too if no line ends in LF. Returns the new length.
fn normalize(text: &mut [u8], name: Symbol, strict: bool) -> Result<usize> {
    if let [0xff, 0xfe, ..] | [0xfe, 0xff, ..] | [0, 1..=255, ..] | [1..=255, 0, ..] = text {
        return Err(Message::Utf16.about(name).into());
    }
    let find = |wanted| text.iter().position(|&byte| byte == wanted);
    let Some(first) = find(b'\r') else { return Ok(text.len()) };
    let (mut length, lone_cr) = (first, if find(b'\n').is_some() { b'\r' } else { b'\n' });
    for index in first..text.len() {
        text[length] = match text[index..] {
            [b'\r', b'\n', ..] if strict => return Err(Message::Crlf.about(name).into()),
            [b'\r', b'\n', ..] => continue,
            [b'\r', ..] => lone_cr,
            _ => text[index],
        };
        length += 1;
    }
    Ok(length)
}
