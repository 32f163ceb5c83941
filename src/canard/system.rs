//! Canard's system calls, which have x86-64's numbers everywhere.

use super::arena::Arena;
use crate::sys::{Errno, calls};
use core::ffi::CStr;

pub const READ: u64 = 0;
pub const WRITE: u64 = 1;
pub const OPEN: u64 = 2;
pub const CLOSE: u64 = 3;
pub const STAT: u64 = 4;
const GETPID: u64 = 39;
pub const EXIT: u64 = 60;

/// The access mode, create, exclusive, truncate and append: the same on all three architectures.
const OPEN_FLAGS: u64 = 0x6c3;

/// x86-64's `struct stat`: its size, and where the fields that are filled in lie.
const STAT_BYTES: u64 = 144;
const STAT_MODE: u64 = 24;
const STAT_SIZE: u64 = 48;
const STAT_MODIFIED: u64 = 88;

impl Arena {
    /// Gives the result, or minus the errno.
    pub fn system_call(&mut self, number: u64, a: u64, b: u64, c: u64) -> u64 {
        let result = match number {
            READ => calls::read(a as i32, self.slice(b, c)),
            WRITE => calls::write(a as i32, self.slice(b, c)),
            OPEN => match (self.path(a), b & !OPEN_FLAGS) {
                (path, 0) => calls::openat(calls::AT_FDCWD, path, b as u32, c as u32),
                _ => Err(Errno::INVAL),
            },
            CLOSE => calls::close(a as i32),
            STAT => self.stat(a, b),
            GETPID => calls::getpid(),
            EXIT => calls::exit(a as u8),
            _ => Err(Errno::NOSYS),
        };
        result.unwrap_or_else(|errno| errno.0.wrapping_neg()) as u64
    }

    fn path(&mut self, start: u64) -> &CStr {
        let mut end = start;
        while self.load(end, 1) != 0 {
            end += 1;
        }
        // SAFETY: the last of these bytes is the first NUL.
        unsafe { CStr::from_bytes_with_nul_unchecked(self.slice(start, end + 1 - start)) }
    }

    fn stat(&mut self, path: u64, out: u64) -> Result<usize, Errno> {
        // A bad address is a fault even if the call would fail.
        self.slice(out, STAT_BYTES);
        let status = calls::stat(self.path(path))?;
        self.slice(out, STAT_BYTES).fill(0);
        self.store(out + STAT_MODE, 4, status.st_mode.into());
        self.store(out + STAT_SIZE, 8, status.st_size as u64);
        self.store(out + STAT_MODIFIED, 8, status.st_mtime as u64);
        Ok(0)
    }
}
