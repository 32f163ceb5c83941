//! Output that waits for a file. It lies in no heap, so it outlives a rewind, and its port too.

use super::regions::{self, FILE_BUFFER_BYTES, FILE_BUFFERS};
use super::{Errno, Output, calls};

/// As much of a path as an error would show.
const PATH_BYTES: usize = 232;

#[repr(C)]
pub struct FileBuffer {
    pub fd: i32,
    /// A buffer that holds nothing is free for any file.
    used: usize,
    path_length: usize,
    path: [u8; PATH_BYTES],
    bytes: [u8; FILE_BUFFER_BYTES - PATH_BYTES - 3 * size_of::<usize>()],
}

const _: () = assert!(size_of::<FileBuffer>() == FILE_BUFFER_BYTES);

impl FileBuffer {
    pub fn path(&self) -> &[u8] {
        self.path.get(..self.path_length).unwrap_or_default()
    }

    /// Gives `None` if that takes a write.
    #[inline(always)]
    pub fn push(&mut self, byte: u8) -> Option<()> {
        *self.bytes.get_mut(self.used)? = byte;
        self.used += 1;
        Some(())
    }

    /// Lets `put` add text, which is written whenever the buffer fills.
    pub fn fill(&mut self, put: impl FnOnce(&mut Output)) -> Result<(), Errno> {
        let out = &mut Output::to(self.fd, &mut self.bytes);
        out.used = core::mem::take(&mut self.used);
        put(out);
        if let Some(errno) = out.failure {
            return Err(errno);
        }
        self.used = out.used;
        Ok(())
    }

    /// What cannot be written is dropped, so that each failure is reported once.
    pub fn flush(&mut self) -> Result<(), Errno> {
        let used = core::mem::take(&mut self.used);
        calls::write_all(self.fd, &self.bytes[..used])
    }
}

pub struct FileBuffers {
    all: &'static mut [FileBuffer; FILE_BUFFERS],
    /// How many were ever used. The pages of the others stay untouched.
    reached: usize,
}

impl FileBuffers {
    /// Call this once: it takes the region.
    pub fn new() -> Self {
        // SAFETY: only this function uses the region, and zero is valid in every field.
        Self { all: unsafe { &mut regions::file_buffers().claim()[0] }, reached: 0 }
    }

    #[inline(always)]
    pub fn reached(&mut self) -> &mut [FileBuffer] {
        &mut self.all[..self.reached]
    }

    /// The buffer that holds output for `fd`.
    #[inline(always)]
    pub fn holding(&mut self, fd: i32) -> Option<&mut FileBuffer> {
        self.reached().iter_mut().find(|buffer| buffer.fd == fd && buffer.used > 0)
    }

    /// That buffer, or else a free one. Gives `None` if other files hold them all.
    pub fn lend(&mut self, fd: i32, path: &[u8]) -> Option<&mut FileBuffer> {
        let mut free = self.reached;
        for place in (0..self.reached).rev() {
            if self.all[place].used == 0 {
                free = place;
            } else if self.all[place].fd == fd {
                return Some(&mut self.all[place]);
            }
        }
        let buffer = self.all.get_mut(free)?;
        self.reached += usize::from(free == self.reached);
        (buffer.fd, buffer.path_length) = (fd, path.len().min(PATH_BYTES));
        buffer.path.iter_mut().zip(path).for_each(|(slot, &byte)| *slot = byte);
        Some(buffer)
    }
}
