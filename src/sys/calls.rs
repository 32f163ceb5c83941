//! The system calls, as safe functions. Those that can block are retried after `EINTR`.

use super::{arch, regions};
use core::ffi::CStr;
use linux_raw_sys::{errno, general as linux};
use rustix::fd::BorrowedFd;
use rustix::io::retry_on_intr;

pub use linux::AT_FDCWD;

/// A whole word, so that a `Result` travels in two registers.
#[derive(Clone, Copy, PartialEq)]
#[cfg_attr(test, derive(Debug))]
pub struct Errno(pub usize);

impl Errno {
    pub const NOENT: Self = Self(errno::ENOENT as usize);
    pub const NOTDIR: Self = Self(errno::ENOTDIR as usize);
    pub const IO: Self = Self(errno::EIO as usize);
    pub const TOOBIG: Self = Self(errno::E2BIG as usize);
    pub const FBIG: Self = Self(errno::EFBIG as usize);
    pub const INVAL: Self = Self(errno::EINVAL as usize);
    pub const NAMETOOLONG: Self = Self(errno::ENAMETOOLONG as usize);
    pub const NOSYS: Self = Self(errno::ENOSYS as usize);
}

/// The longest path that the kernel takes, with its NUL.
pub const PATH_BYTES: usize = linux::PATH_MAX as usize;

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

/// Any call whose fifth argument, if it has one, is 0.
///
/// # Safety
/// The arguments must meet the kernel's contract for call `number`.
pub unsafe fn syscall(number: u32, a: usize, b: usize, c: usize, d: usize) -> Result<usize> {
    loop {
        // SAFETY: passed on to the caller.
        match unsafe { arch::syscall(number, [a, b, c, d]) } {
            error if error.wrapping_neg() == errno::EINTR as isize => {}
            error @ -4095..0 => return Err(Errno(error.unsigned_abs())),
            result => return Ok(result as usize),
        }
    }
}

fn borrow(fd: i32) -> rustix::io::Result<BorrowedFd<'static>> {
    // SAFETY: nothing in this process owns a descriptor, and a closed one just gives `EBADF`.
    (fd >= 0).then(|| unsafe { BorrowedFd::borrow_raw(fd) }).ok_or(rustix::io::Errno::BADF)
}

pub fn read(fd: i32, buffer: &mut [u8]) -> Result<usize> {
    Ok(retry_on_intr(|| rustix::io::read(borrow(fd)?, &mut *buffer))?)
}

/// Reads until `buffer` is full or the file ends.
pub fn read_fully(fd: i32, buffer: &mut [u8]) -> Result<usize> {
    let mut length = 0;
    while let Some(rest @ [_, ..]) = buffer.get_mut(length..) {
        match read(fd, rest)? {
            0 => break,
            count => length += count,
        }
    }
    Ok(length)
}

/// Reads up to the end of the file. Gives `EFBIG` if that is more than `buffer` holds.
pub fn read_all(fd: i32, buffer: &mut [u8]) -> Result<usize> {
    let length = read_fully(fd, buffer)?;
    if length < buffer.len() || read(fd, &mut [0])? == 0 { Ok(length) } else { Err(Errno::FBIG) }
}

pub fn write(fd: i32, bytes: &[u8]) -> Result<usize> {
    Ok(retry_on_intr(|| rustix::io::write(borrow(fd)?, bytes))?)
}

pub fn write_all(fd: i32, mut bytes: &[u8]) -> Result<()> {
    while !bytes.is_empty() {
        match write(fd, bytes)? {
            0 => return Err(Errno::IO),
            count => bytes = bytes.get(count..).unwrap_or_default(),
        }
    }
    Ok(())
}

/// Not rustix's, which adds `O_LARGEFILE`: the bootstrap kernel knows no such flag.
pub fn openat(directory: i32, path: &CStr, flags: u32, mode: u32) -> Result<usize> {
    let path = path.as_ptr() as usize;
    // SAFETY: the kernel only reads the path.
    unsafe { syscall(linux::__NR_openat, directory as usize, path, flags as usize, mode as usize) }
}

/// `openat` for a path that has no NUL yet.
pub fn open(directory: i32, path: &[u8], flags: u32, mode: u32) -> Result<usize> {
    let mut buffer = [0; PATH_BYTES];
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
pub fn close(fd: i32) -> Result<usize> {
    borrow(fd)?;
    // SAFETY: nothing in this process owns a descriptor.
    unsafe { rustix::io::try_close(fd) }?;
    Ok(0)
}

/// Forks. The architectures order `clone`'s later arguments differently, but all are 0 here.
pub fn fork() -> Result<usize> {
    // SAFETY: the child gets a copy of all memory, and there is one thread.
    unsafe { syscall(linux::__NR_clone, linux::SIGCHLD as usize, 0, 0, 0) }
}

#[derive(Clone, Copy)]
pub enum Launch {
    Replace = linux::__NR_execve as isize,
    Spawn = SPAWN as isize,
}

/// Starts a program. `path` is the address of a C string, and the others are those of arrays of such
/// addresses, which end with 0. The kernel only reads them, and answers a bad one with `EFAULT`.
pub fn launch(how: Launch, path: usize, argv: usize, environment: usize) -> Result<usize> {
    // SAFETY: neither call writes to this process.
    unsafe { syscall(how as u32, path, argv, environment, 0) }
}

/// Whether the kernel has `spawn` in place of `clone` and `execve`. The first use asks it to spawn
/// an empty path. Only `ENOENT` counts: Linux answers `ENOSYS`, and a sandbox perhaps `EPERM`.
pub fn is_bootstrap_kernel() -> bool {
    const UNKNOWN: u8 = 0;
    const BOOTSTRAP: u8 = 1;
    const OTHER: u8 = 2;
    // SAFETY: only this function uses the region, and there is one thread.
    let kind = unsafe { &mut regions::kernel_kind().claim::<u8>()[0] };
    if *kind == UNKNOWN {
        // Both an empty string and an empty array.
        let empty = &0usize as *const usize as usize;
        let answer = launch(Launch::Spawn, empty, empty, empty);
        *kind = if answer == Err(Errno::NOENT) { BOOTSTRAP } else { OTHER };
    }
    *kind == BOOTSTRAP
}

pub fn waitid(kind: i32, id: i32, info: &mut [u8; WAIT_INFO_BYTES], options: i32) -> Result<usize> {
    let info = info.as_mut_ptr() as usize;
    // SAFETY: the kernel writes only `info`; the fifth argument, `rusage`, is null.
    unsafe { syscall(linux::__NR_waitid, kind as usize, id as usize, info, options as usize) }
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
    unsafe { syscall(linux::__NR_getpid, 0, 0, 0, 0) }
}
