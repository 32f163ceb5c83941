//! Output that waits for a file. It lies in no heap, so it outlives a rewind, and its port too.
//!
//! Any write may raise SIGPIPE, and the platform has no call that tells a pipe from a file. So all
//! that waits for other files is *saved*, which is written early, before each write.

use super::regions::{self, FILE_BUFFER_BYTES, FILE_BUFFERS};
use super::{Errno, Output, ShortPath, calls};
use core::cell::{Cell, RefCell, RefMut};

#[repr(C)]
pub struct FileBuffer {
    pub fd: i32,
    /// What must be saved before it is written.
    saving: Saving,
    /// A buffer that holds nothing is free for any file.
    used: usize,
    /// The errno with which saving it failed, or 0. The next write or flush reports that.
    failure: usize,
    /// It is empty for an unbuffered port.
    pub path: ShortPath,
    bytes: [u8; FILE_BUFFER_BYTES - size_of::<ShortPath>() - 4 * size_of::<usize>()],
}

const _: () = assert!(size_of::<RefCell<FileBuffer>>() == FILE_BUFFER_BYTES);

/// Which files to save before a write.
#[derive(Clone, Copy, PartialEq)]
#[repr(u8)]
pub enum Saving {
    /// A write to an ordinary path should not wait for one that is more likely to be a pipe.
    OrdinaryPaths,
    All,
}

impl FileBuffer {
    /// Gives `None` if that takes a write.
    #[inline(always)]
    pub fn push(&mut self, byte: u8) -> Option<()> {
        *self.bytes.get_mut(self.used)? = byte;
        self.used += 1;
        Some(())
    }

    /// Lets `put` add text, which is written whenever the buffer fills. What cannot be written is
    /// dropped, so that each failure is reported once.
    pub fn fill(
        &mut self,
        all: FileBuffers,
        put: &mut dyn FnMut(&mut Output),
    ) -> Result<(), Errno> {
        let out = &mut Output::to(self.fd, &mut self.bytes);
        out.saves = Some((all, self.saving));
        out.used = core::mem::take(&mut self.used);
        out.failure = Some(Errno(core::mem::take(&mut self.failure))).filter(|errno| errno.0 != 0);
        put(out);
        if let Some(errno) = out.failure {
            return Err(errno);
        }
        self.used = out.used;
        Ok(())
    }

    pub fn flush(&mut self, all: FileBuffers) -> Result<(), Errno> {
        self.fill(all, &mut |out| out.drain())
    }

    fn save(&mut self) {
        if self.failure == 0 {
            match calls::write_all(self.fd, &self.bytes[..self.used]) {
                Ok(()) => self.used = 0,
                Err(errno) => self.failure = errno.0,
            }
        }
    }
}

#[derive(Clone, Copy)]
pub struct FileBuffers {
    all: &'static [RefCell<FileBuffer>; FILE_BUFFERS],
    /// How many were ever used. The pages of the others stay untouched.
    reached: &'static Cell<usize>,
}

impl FileBuffers {
    /// Call this once: it takes the regions.
    pub fn new() -> Self {
        // SAFETY: only this function uses the regions, and zero is valid in every field.
        unsafe {
            Self {
                all: &regions::file_buffers().claim()[0],
                reached: &regions::file_buffers_reached().claim()[0],
            }
        }
    }

    /// Those that were ever used, but for any that is being written.
    #[inline(always)]
    pub fn reached(self) -> impl Iterator<Item = RefMut<'static, FileBuffer>> {
        self.all.iter().take(self.reached.get()).filter_map(|buffer| buffer.try_borrow_mut().ok())
    }

    /// The buffer that holds output for `fd`.
    #[inline(always)]
    pub fn holding(self, fd: i32) -> Option<RefMut<'static, FileBuffer>> {
        for buffer in &self.all[..self.reached.get()] {
            let buffer = buffer.try_borrow_mut().ok()?;
            if buffer.fd == fd && buffer.used > 0 {
                return Some(buffer);
            }
        }
        None
    }

    /// That buffer, or else a free one. Gives `None` if other files hold them all.
    pub fn lend(self, fd: i32, path: &[u8]) -> Option<RefMut<'static, FileBuffer>> {
        if let Some(buffer) = self.holding(fd) {
            return Some(buffer);
        }
        let free = self.reached().take_while(|buffer| buffer.used > 0).count();
        let mut buffer = self.all.get(free)?.try_borrow_mut().ok()?;
        self.reached.set(self.reached.get().max(free + 1));
        buffer.fd = fd;
        let may_be_pipe = matches!(path, [] | [b'/', b'd', b'e', b'v', b'/', ..]);
        buffer.saving = if may_be_pipe { Saving::All } else { Saving::OrdinaryPaths };
        buffer.path.set(path);
        Some(buffer)
    }

    pub fn save(self, saving: Saving) {
        if saving == Saving::All {
            self.save(Saving::OrdinaryPaths);
        }
        self.reached()
            .filter(|buffer| buffer.saving == saving)
            .for_each(|mut buffer| buffer.save());
    }
}
