//! What errors need to know about open files, by descriptor. Like a buffer, it lies in no heap.

use super::Errno;
use super::regions::{self, NAMED_FILE_BYTES, NAMED_FILES, WATCHED_FILES};

/// As much of a path as an error would show.
#[repr(C)]
pub struct ShortPath {
    length: u8,
    bytes: [u8; 231],
}

impl ShortPath {
    pub fn bytes(&self) -> &[u8] {
        self.bytes.get(..self.length.into()).unwrap_or_default()
    }

    pub fn set(&mut self, path: &[u8]) {
        self.length = path.len().min(self.bytes.len()) as u8;
        self.bytes.iter_mut().zip(path).for_each(|(slot, &byte)| *slot = byte);
    }
}

#[repr(C)]
struct Named {
    fd: i32,
    path: ShortPath,
}

const _: () = assert!(size_of::<Named>() == NAMED_FILE_BYTES);

pub struct Descriptors {
    /// Of the descriptors that share an entry, it has the one that was opened last.
    names: &'static mut [Named; NAMED_FILES],
    /// For each, the errno with which some of its output was lost, or 0. All the highest share the
    /// last.
    losses: &'static mut [u8; WATCHED_FILES],
}

impl Descriptors {
    /// Call this once: it takes the regions.
    pub fn new() -> Self {
        // SAFETY: only this function uses the regions, and zero is valid in every field.
        unsafe {
            Self {
                names: &mut regions::file_names().claim()[0],
                losses: &mut regions::file_losses().claim()[0],
            }
        }
    }

    fn named(&mut self, fd: i32) -> &mut Named {
        &mut self.names[fd as usize % NAMED_FILES]
    }

    fn loss(&mut self, fd: i32) -> &mut u8 {
        &mut self.losses[(fd as usize).min(WATCHED_FILES - 1)]
    }

    pub fn opened(&mut self, fd: i32, path: &[u8]) {
        self.named(fd).fd = fd;
        self.named(fd).path.set(path);
    }

    pub fn path(&mut self, fd: i32) -> Option<&[u8]> {
        let named = self.named(fd);
        Some(named.path.bytes()).filter(|path| named.fd == fd && !path.is_empty())
    }

    pub fn lost_output(&mut self, fd: i32, errno: Errno) {
        *self.loss(fd) = errno.0 as u8;
    }

    pub fn forget_losses(&mut self) {
        self.losses.fill(0);
    }

    /// Forgets the descriptor. Fails if some of its output was lost.
    pub fn closed(&mut self, fd: i32) -> Result<(), Errno> {
        if self.named(fd).fd == fd {
            self.opened(fd, &[]);
        }
        match core::mem::take(self.loss(fd)) {
            0 => Ok(()),
            errno => Err(Errno(errno.into())),
        }
    }
}
