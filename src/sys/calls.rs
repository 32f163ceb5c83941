//! The system calls, as safe functions. Those that can block are retried after `EINTR`.

use super::arch;
use core::ffi::CStr;
use linux_raw_sys::{errno, general as linux};
use rustix::fd::{BorrowedFd, IntoRawFd};
use rustix::fs::{Mode, OFlags};
use rustix::io::retry_on_intr;

pub use linux::AT_FDCWD;

/// A whole word, so that a `Result` travels in two registers.
#[derive(Clone, Copy, PartialEq)]
#[cfg_attr(test, derive(Debug))]
pub struct Errno(pub usize);

impl Errno {
    pub const INTR: Self = Self(errno::EINTR as usize);
    pub const IO: Self = Self(errno::EIO as usize);
    pub const TOOBIG: Self = Self(errno::E2BIG as usize);
    pub const FBIG: Self = Self(errno::EFBIG as usize);
    pub const INVAL: Self = Self(errno::EINVAL as usize);
    pub const NAMETOOLONG: Self = Self(errno::ENAMETOOLONG as usize);
    pub const NOSYS: Self = Self(errno::ENOSYS as usize);
}

impl From<rustix::io::Errno> for Errno {
    fn from(errno: rustix::io::Errno) -> Self {
        Self(errno.raw_os_error() as usize)
    }
}

type Result<T> = core::result::Result<T, Errno>;

/// The bootstrap kernel's fork-and-exec. Linux answers `ENOSYS`.
const SPAWN: u32 = 1024;

/// The size of `siginfo_t`.
pub const WAIT_INFO_BYTES: usize = 128;

/// # Safety
/// The arguments must meet the kernel's contract for call `number`.
unsafe fn syscall(number: u32, arguments: [usize; 4]) -> Result<usize> {
    // SAFETY: passed on to the caller.
    match unsafe { arch::syscall(number, arguments) } {
        error @ -4095..0 => Err(Errno(error.unsigned_abs())),
        result => Ok(result as usize),
    }
}

fn borrow(fd: i32) -> rustix::io::Result<BorrowedFd<'static>> {
    // SAFETY: nothing in this process owns a descriptor, and a closed one just gives `EBADF`.
    (fd >= 0).then(|| unsafe { BorrowedFd::borrow_raw(fd) }).ok_or(rustix::io::Errno::BADF)
}

#[inline(never)]
pub fn read(fd: i32, buffer: &mut [u8]) -> Result<usize> {
    Ok(retry_on_intr(|| rustix::io::read(borrow(fd)?, &mut *buffer))?)
}

/// Reads up to the end of the file. Gives `EFBIG` if that is more than `buffer` holds.
#[inline(never)]
pub fn read_all(fd: i32, buffer: &mut [u8]) -> Result<usize> {
    let mut length = 0;
    while let Some(rest @ [_, ..]) = buffer.get_mut(length..) {
        match read(fd, rest)? {
            0 => return Ok(length),
            count => length += count,
        }
    }
    if read(fd, &mut [0])? == 0 { Ok(length) } else { Err(Errno::FBIG) }
}

#[inline(never)]
pub fn write(fd: i32, bytes: &[u8]) -> Result<usize> {
    Ok(retry_on_intr(|| rustix::io::write(borrow(fd)?, bytes))?)
}

#[inline(never)]
pub fn write_all(fd: i32, mut bytes: &[u8]) -> Result<()> {
    while !bytes.is_empty() {
        match write(fd, bytes)? {
            0 => return Err(Errno::IO),
            count => bytes = bytes.get(count..).unwrap_or_default(),
        }
    }
    Ok(())
}

pub fn openat(directory: i32, path: &CStr, flags: u32, mode: u32) -> Result<usize> {
    // The kernel ignores the directory of an absolute path, so a bad one is no error yet.
    let directory = match directory {
        AT_FDCWD => rustix::fs::CWD,
        other => borrow(other).unwrap_or(rustix::fs::ABS),
    };
    let (flags, mode) = (OFlags::from_bits_retain(flags), Mode::from_bits_retain(mode));
    Ok(retry_on_intr(|| rustix::fs::openat(directory, path, flags, mode))?.into_raw_fd() as usize)
}

/// `openat` for a path that has no NUL yet.
#[inline(never)]
pub fn open(directory: i32, path: &[u8], flags: u32, mode: u32) -> Result<usize> {
    let mut buffer = [0; linux::PATH_MAX as usize];
    buffer.get_mut(..path.len()).ok_or(Errno::NAMETOOLONG)?.copy_from_slice(path);
    buffer.get(path.len()).ok_or(Errno::NAMETOOLONG)?;
    // SAFETY: a NUL follows the path.
    openat(directory, unsafe { CStr::from_ptr(buffer.as_ptr().cast()) }, flags, mode)
}

/// Reads the whole file at `path` into `buffer`.
pub fn read_file(path: &[u8], buffer: &mut [u8]) -> Result<usize> {
    let fd = open(AT_FDCWD, path, linux::O_RDONLY, 0)? as i32;
    let length = read_all(fd, buffer);
    close(fd).and(length)
}

/// Never retried: Linux frees the descriptor even when it reports `EINTR`.
#[inline(never)]
pub fn close(fd: i32) -> Result<usize> {
    borrow(fd)?;
    // SAFETY: nothing in this process owns a descriptor.
    unsafe { rustix::io::try_close(fd) }?;
    Ok(0)
}

/// Forks. The architectures order `clone`'s later arguments differently, but all are 0 here.
pub fn fork() -> Result<usize> {
    // SAFETY: the child gets a copy of all memory, and there is one thread.
    unsafe { syscall(linux::__NR_clone, [linux::SIGCHLD as usize, 0, 0, 0]) }
}

#[derive(Clone, Copy)]
pub enum Launch {
    Replace = linux::__NR_execve as isize,
    Spawn = SPAWN as isize,
}

/// Starts a program with an empty environment. `path` and the items of `argv`, which ends with 0,
/// are addresses of C strings. The kernel only reads them, and answers a bad one with `EFAULT`.
pub fn launch(how: Launch, path: usize, argv: &[usize]) -> Result<usize> {
    let environment = [0usize];
    // SAFETY: neither call writes to this process.
    unsafe { syscall(how as u32, [path, argv.as_ptr() as usize, environment.as_ptr() as usize, 0]) }
}

pub fn waitid(kind: i32, id: i32, info: &mut [u8; WAIT_INFO_BYTES], options: i32) -> Result<usize> {
    let arguments = [kind as usize, id as usize, info.as_mut_ptr() as usize, options as usize];
    loop {
        // SAFETY: the kernel writes only `info`; the fifth argument, `rusage`, is null.
        match unsafe { syscall(linux::__NR_waitid, arguments) } {
            Err(Errno::INTR) => {}
            result => return result,
        }
    }
}

/// `exit`, not `exit_group`, which the bootstrap kernel lacks.
pub fn exit(status: u8) -> ! {
    loop {
        // SAFETY: the call takes no pointer.
        unsafe { arch::syscall(linux::__NR_exit, [status.into(), 0, 0, 0]) };
    }
}

/// Beyond the bootstrap kernel: only a Canard program that asks for it gets here.
pub fn stat(path: &CStr) -> Result<rustix::fs::Stat> {
    Ok(rustix::fs::statat(rustix::fs::CWD, path, rustix::fs::AtFlags::empty())?)
}

/// Beyond the bootstrap kernel, like `stat`.
pub fn getpid() -> Result<usize> {
    // SAFETY: the call takes no argument.
    unsafe { syscall(linux::__NR_getpid, [0; 4]) }
}
