//! A buffer of text on its way to a descriptor, or into memory.

use super::{Errno, STDOUT, calls, regions};

pub struct Output<'a> {
    buffer: &'a mut [u8],
    used: usize,
    /// Without one, text that does not fit the buffer is only counted.
    pub fd: Option<i32>,
    total: usize,
    holds_newline: bool,
    failure: Option<Errno>,
}

impl<'a> Output<'a> {
    /// Call this once: it takes the writebuf region.
    pub fn stdout() -> Self {
        // SAFETY: only this function uses the region.
        Self { fd: Some(STDOUT), ..Self::in_memory(unsafe { regions::writebuf().claim() }) }
    }

    pub fn in_memory(buffer: &'a mut [u8]) -> Self {
        Self { buffer, used: 0, fd: None, total: 0, holds_newline: false, failure: None }
    }

    /// How many bytes were ever put.
    pub fn total(&self) -> usize {
        self.total
    }

    /// Whether more text would be for nothing: a write failed, or no heap could hold the count.
    pub fn is_lost(&self) -> bool {
        self.failure.is_some() || self.fd.is_none() && self.total > regions::HEAP_BYTES
    }

    #[inline(never)]
    pub fn put(&mut self, bytes: &[u8]) {
        self.total += bytes.len();
        for &byte in bytes {
            if self.used == self.buffer.len() {
                self.drain();
            }
            let Some(slot) = self.buffer.get_mut(self.used) else { return };
            *slot = byte;
            self.used += 1;
            self.holds_newline |= byte == b'\n';
        }
    }

    #[inline(never)]
    pub fn put_byte(&mut self, byte: u8) {
        self.put(&[byte]);
    }

    /// Writes the buffer out, and reports any write that failed since the last flush.
    pub fn flush(&mut self) -> Result<(), Errno> {
        self.drain();
        self.failure.take().map_or(Ok(()), Err)
    }

    /// Flushes if a line is complete.
    pub fn flush_lines(&mut self) -> Result<(), Errno> {
        if self.holds_newline || self.failure.is_some() { self.flush() } else { Ok(()) }
    }

    #[inline(never)]
    fn drain(&mut self) {
        let Some(fd) = self.fd else { return };
        if self.failure.is_none() {
            self.failure = calls::write_all(fd, &self.buffer[..self.used]).err();
        }
        self.used = 0;
        self.holds_newline = false;
    }
}
