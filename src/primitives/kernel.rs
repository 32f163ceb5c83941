//! The kernel's other calls, for the prelude, which puts checked procedures around them.

use super::Runtime;
use super::declare::Rest;
use super::system::copy_or_false;
use crate::memory::{Bytes, Full, Symbol, Value};
use crate::syntax::Known;
use crate::sys::regions::{HEAP_BYTES, MIB};
use crate::sys::{Errno, calls};
use core::mem::offset_of;
use linux_raw_sys::general as linux;

/// What differs between the architectures.
fn number_of(name: Symbol) -> u32 {
    match Known::of(name) {
        Some(Known::Chdir) => linux::__NR_chdir,
        Some(Known::ClockGettime) => linux::__NR_clock_gettime,
        Some(Known::CloseRange) => linux::__NR_close_range,
        Some(Known::Dup3) => linux::__NR_dup3,
        Some(Known::Fchmod) => linux::__NR_fchmod,
        Some(Known::Fchmodat) => linux::__NR_fchmodat,
        Some(Known::Fcntl) => linux::__NR_fcntl,
        Some(Known::Getcwd) => linux::__NR_getcwd,
        Some(Known::Getdents64) => linux::__NR_getdents64,
        Some(Known::Linkat) => linux::__NR_linkat,
        Some(Known::Mkdirat) => linux::__NR_mkdirat,
        Some(Known::Newfstatat) => linux::__NR_newfstatat,
        Some(Known::Pipe2) => linux::__NR_pipe2,
        Some(Known::Readlinkat) => linux::__NR_readlinkat,
        Some(Known::Renameat2) => linux::__NR_renameat2,
        Some(Known::Symlinkat) => linux::__NR_symlinkat,
        Some(Known::Unlinkat) => linux::__NR_unlinkat,
        Some(Known::DirectoryFlag) => linux::O_DIRECTORY,
        Some(Known::ModeOffset) => offset_of!(linux::stat, st_mode) as u32,
        _ => unreachable!(),
    }
}

// What `prelude/extensions/filesystem.scm` takes to be the same everywhere.
const _: () = assert!(size_of::<linux::stat>() <= 144);
const _: () = assert!(offset_of!(linux::stat, st_size) == 48);
const _: () = assert!(offset_of!(linux::stat, st_mtime) == 88);

/// An integer, or a bytevector's address.
fn word_for(argument: Value) -> usize {
    match argument.as_bytes() {
        Some(bytes) => bytes.writable().as_ptr() as usize,
        None => argument.as_fixnum().unwrap_or(-1) as usize,
    }
}

/// A count, or minus the errno.
fn signed(result: Result<usize, Errno>) -> i64 {
    result.unwrap_or_else(|errno| errno.0.wrapping_neg()) as i64
}

/// Reads what is left of `fd` into a new bytevector of at `most` so many bytes, after `offset` bytes
/// that it leaves unfilled. The platform has no call for a file's size, so it takes all the room
/// there is, and the next collection takes back what was not needed.
fn read_rest(rt: &mut Runtime, fd: i32, offset: usize, most: usize) -> Result<Value, Full> {
    const STEP: usize = 2 * MIB;
    // Asks for a collection first.
    rt.heap.overdraft.then_some(()).ok_or(Full)?;
    let mut length = most.min(HEAP_BYTES - STEP);
    let whole = loop {
        if let Ok(whole) = rt.heap.unfilled_bytes(length) {
            break whole;
        }
        length = length.checked_sub(STEP).filter(|&length| length > offset).ok_or(Full)?;
    };
    // SAFETY: nothing else knows the new bytevector.
    let room = unsafe { whole.writable().as_mut_slice() }.get_mut(offset..).ok_or(Full)?;
    let result =
        if length == most { calls::read_fully(fd, room) } else { calls::read_all(fd, room) };
    // SAFETY: the same holds.
    unsafe { whole.truncate(offset + result.unwrap_or(0)) };
    Ok(if result.is_ok() { whole.into() } else { signed(result).into() })
}

primitives! {
    Hidden "%kernel" => fn(_, name: Symbol) { number_of(name) as usize }
    /// Each argument is an integer, or a bytevector for its address. Gives minus the errno when it fails.
    Hidden "%syscall" => fn(rt, name: Symbol, arguments: Rest<Value>) {
        rt.flush_stdout()?;
        let word = |index| arguments.get(index).map_or(0, |&argument| word_for(argument));
        // SAFETY: only the prelude can call this, and it gives each call the room that it needs.
        signed(unsafe { calls::syscall(number_of(name), word(0), word(1), word(2), word(3)) })
    }
    Hidden "%bootstrap-kernel?" => fn(_) { calls::is_bootstrap_kernel() }
    /// A negative `most` is no limit. Gives minus the errno when it fails.
    Hidden "%read-rest" => fn(rt, fd: i64, offset: i64, most: i64) {
        read_rest(rt, fd as i32, offset as usize, most as usize)?
    }
    /// An entry of the environment that the process began with, or `#f` past the last.
    Hidden "%inherited" => fn(rt, index: i64) {
        copy_or_false(rt, rt.arguments.process.environment().get(index as usize))?
    }
    /// A bytevector that lies in no heap, and is never freed; or `#f`.
    Hidden "%lasting-bytes" => fn(rt, length: i64) {
        Bytes::lasting(rt.symbols.readbuf, length as usize).map_or(Value::FALSE, Value::from)
    }
}
