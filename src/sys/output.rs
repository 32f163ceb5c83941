//! A buffer of text on its way to a descriptor, or into memory.

use super::{Errno, FileBuffers, STDOUT, Saving, calls, regions};

pub struct Output<'a> {
    buffer: &'a mut [u8],
    pub(super) used: usize,
    /// Without one, text that does not fit the buffer is only counted.
    pub fd: Option<i32>,
    total: usize,
    /// How much of the buffer is known to hold no newline.
    searched: usize,
    pub(super) failure: Option<Errno>,
    /// What to save before each write.
    pub saves: Option<(FileBuffers, Saving)>,
}

impl<'a> Output<'a> {
    /// Call this once: it takes the writebuf region.
    pub fn stdout() -> Self {
        // SAFETY: only this function uses the region.
        Self::to(STDOUT, unsafe { regions::writebuf().claim() })
    }

    pub fn to(fd: i32, buffer: &'a mut [u8]) -> Self {
        Self::new(buffer, Some(fd))
    }

    pub fn in_memory(buffer: &'a mut [u8]) -> Self {
        Self::new(buffer, None)
    }

    #[inline(never)] // It takes many stores.
    fn new(buffer: &'a mut [u8], fd: Option<i32>) -> Self {
        Self { buffer, used: 0, fd, total: 0, searched: 0, failure: None, saves: None }
    }

    /// How many bytes were ever put.
    pub fn total(&self) -> usize {
        self.total
    }

    /// Whether more text would be for nothing: a write failed, or no heap could hold the count.
    pub fn is_lost(&self) -> bool {
        self.failure.is_some() || self.fd.is_none() && self.total > regions::HEAP_BYTES
    }

    pub fn put(&mut self, mut bytes: &[u8]) {
        self.total += bytes.len();
        while !bytes.is_empty() {
            if self.used == self.buffer.len() {
                self.drain();
            }
            let Some(room @ [_, ..]) = self.buffer.get_mut(self.used..) else { return };
            let Some((part, rest)) = bytes.split_at_checked(room.len().min(bytes.len())) else {
                return;
            };
            // SAFETY: the part is no longer than the room. `copy_from_slice` would cost two calls more.
            unsafe { room.as_mut_ptr().copy_from_nonoverlapping(part.as_ptr(), part.len()) };
            self.used += part.len();
            bytes = rest;
        }
    }

    pub fn put_byte(&mut self, byte: u8) {
        let Some(slot) = self.buffer.get_mut(self.used) else { return self.put(&[byte]) };
        *slot = byte;
        self.used += 1;
        self.total += 1;
    }

    /// Writes the buffer out, and reports any write that failed since the last flush.
    pub fn flush(&mut self) -> Result<(), Errno> {
        self.drain();
        self.failure.take().map_or(Ok(()), Err)
    }

    /// Whether it is time to flush: a line is complete, or a write has failed.
    pub fn is_due(&mut self) -> bool {
        while self.searched < self.used {
            if self.buffer.get(self.searched) == Some(&b'\n') {
                return true;
            }
            self.searched += 1;
        }
        self.failure.is_some()
    }

    /// Writes the buffer out, and keeps any failure for `flush`.
    pub fn drain(&mut self) {
        let Some(fd) = self.fd else { return };
        if self.failure.is_none() && self.used > 0 {
            if let Some((files, saving)) = self.saves {
                files.save(saving);
            }
            self.failure = calls::write_all(fd, &self.buffer[..self.used]).err();
        }
        self.used = 0;
        self.searched = 0;
    }
}
