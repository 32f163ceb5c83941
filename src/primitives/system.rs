//! System calls. Each gives `(#t . value)` or `(#f . errno)`.

use super::{Runtime, lists, range, too_short, until_nul};
use crate::error::{Error, Message, Result};
use crate::memory::{Bytes, Kind, Pair, Span, Value, WorkStack};
use crate::sys::calls::{self, Launch};
use crate::sys::{Errno, STDOUT, Saving};

/// The pair for a call's result. Making it first lets a full heap fail before the call is made.
struct Outcome(Pair);

impl Outcome {
    /// Also writes the pending output that must come before the call: that of standard output, and
    /// of `fd`, or else of every file.
    fn prepare(rt: &mut Runtime, fd: Option<i32>) -> Result<Self> {
        rt.flush_for(fd)?;
        Ok(Self(rt.heap.cons(Value::TRUE, Value::NIL)?))
    }

    #[inline(never)] // Every call shares it.
    fn is(self, result: Result<usize, Errno>) -> Pair {
        self.0.set_car(result.is_ok().into());
        self.0.set_cdr(result.unwrap_or_else(|errno| errno.0).into());
        self.0
    }
}

/// The kernel would drop the upper bits of a descriptor or a flag, and act on another.
fn int(number: i64) -> Result<i32> {
    let fits = (i32::MIN.into()..=u32::MAX.into()).contains(&number);
    if fits { Ok(number as i32) } else { Err(Message::NotInt32.about(number).into()) }
}

fn buffer(bytes: Bytes, offset: i64, count: i64) -> Result<Span> {
    range(bytes.all(), offset, offset + count)
}

/// Adds a C string to `text`, and its address to `addresses`.
fn add_string(
    addresses: &mut WorkStack<usize>,
    text: &mut WorkStack<u8>,
    string: Bytes,
) -> Option<()> {
    addresses.push(text.as_ptr_range().end as usize)?;
    until_nul(string).bytes().try_for_each(|byte| text.push(byte))?;
    text.push(0)
}

fn launch(rt: &mut Runtime, how: Launch, path: Bytes, argv: Value, entries: Value) -> Result<Pair> {
    let count = lists::length(argv)?;
    let outcome = Outcome::prepare(rt, None)?;
    let mut loan = rt.stack.lend();
    let mut text = loan.all::<u8>();
    // The path, the arguments, 0, the environment's entries, and 0.
    let mut addresses = text.split::<usize>();
    let mut fits = add_string(&mut addresses, &mut text, path);
    for list in &[argv, entries] {
        for string in list.items() {
            let string = string.as_bytes().ok_or(Error::wrong_type(Kind::Bytes, string))?;
            fits = fits.and(add_string(&mut addresses, &mut text, string));
        }
        fits = fits.and(addresses.push(0));
    }
    let from = |index| addresses.as_ptr().wrapping_add(index) as usize;
    Ok(outcome.is(match fits {
        Some(()) => calls::launch(how, text.as_ptr() as usize, from(1), from(count + 2)),
        None => Err(Errno::TOOBIG),
    }))
}

pub(super) fn copy_or_false(rt: &mut Runtime, text: Option<&[u8]>) -> Result<Value> {
    let Some(text) = text else { return Ok(Value::FALSE) };
    Ok(rt.heap.bytes_from(text)?.into())
}

primitives! {
    Core "sys-read" => fn(rt, fd: i64, bytes: Bytes, offset: i64, count: i64) {
        let (outcome, fd) = (Outcome::prepare(rt, Some(STDOUT))?, int(fd)?);
        let buffer = super::writable_range(bytes, offset, offset + count)?;
        // SAFETY: only the kernel runs while the slice is in use.
        outcome.is(calls::read(fd, unsafe { buffer.as_mut_slice() }))
    }
    Core "sys-write" => fn(rt, fd: i64, bytes: Bytes, offset: i64, count: i64) {
        let fd = int(fd)?;
        let (outcome, buffer) = (Outcome::prepare(rt, Some(fd))?, buffer(bytes, offset, count)?);
        rt.files.save(Saving::All);
        // SAFETY: only the kernel runs while the slice is in use.
        outcome.is(calls::write(fd, unsafe { buffer.as_slice() }))
    }
    Core "sys-close" => fn(rt, fd: i64) {
        let (fd, outcome) = (int(fd)?, Outcome::prepare(rt, Some(STDOUT))?);
        // The descriptor is closed even if its last output cannot be written.
        let (flushed, closed) = (rt.flush_for(Some(fd)), calls::close(fd));
        let closed = rt.descriptors.closed(fd).and(closed);
        flushed.map(|()| outcome.is(closed))?
    }
    Core "sys-openat" => fn(rt, directory: i64, path: Bytes, flags: i64, mode: i64) {
        let (directory, flags, mode) = (int(directory)?, int(flags)? as u32, int(mode)? as u32);
        let outcome = Outcome::prepare(rt, Some(STDOUT))?;
        // SAFETY: opening a file writes to no bytevector.
        let path = unsafe { until_nul(path).as_slice() };
        let opened = calls::open(directory, path, flags, mode);
        if let Ok(fd) = opened {
            rt.descriptors.opened(fd as i32, path);
        }
        outcome.is(opened)
    }
    Core "sys-clone" => fn(rt) {
        Outcome::prepare(rt, None)?.is(calls::fork().inspect(|&pid| rt.is_child |= pid == 0))
    }
    Core "sys-execve" => fn(rt, path: Bytes, argv: Value) {
        launch(rt, Launch::Replace, path, argv, Value::NIL)?
    }
    Hidden "%execve" => fn(rt, path: Bytes, argv: Value, environment: Value) {
        launch(rt, Launch::Replace, path, argv, environment)?
    }
    Core "sys-spawn" => fn(rt, path: Bytes, argv: Value) {
        launch(rt, Launch::Spawn, path, argv, Value::NIL)?
    }
    Core "sys-waitid" => fn(rt, kind: i64, id: i64, info: Bytes, options: i64) {
        // SAFETY: nothing but the kernel touches a bytevector while the slice is in use.
        let info = unsafe { info.writable().as_mut_slice() };
        let Some(info) = info.first_chunk_mut() else {
            return Err(too_short(calls::WAIT_INFO_BYTES, info.len()));
        };
        Outcome::prepare(rt, Some(STDOUT))?.is(calls::waitid(int(kind)?, int(id)?, info, int(options)?))
    }
    Core "sys-exit" => controls Exit, fn(rt, _status: i64) { rt.flush()? }
    Hidden "%argument" => fn(rt, index: i64) {
        let given = &rt.arguments;
        copy_or_false(rt, match index {
            0 => Some(given.interpreter),
            1 => Some(given.file),
            _ => given.rest.get(index as usize - 2),
        })?
    }
    /// The path by which the descriptor was opened, or `#f`.
    Hidden "%path-of" => fn(Runtime { heap, descriptors, .. }, fd: i64) {
        let Some(path) = descriptors.path(fd as i32) else { return Ok(Value::FALSE) };
        heap.bytes_from(path)?
    }
    /// `subject` is a path or a descriptor. Without `is_reading`, the message has no verb.
    Hidden "%file-error" => fn(_, subject: Value, errno: i64, is_reading: Option<Value>) {
        let message = match is_reading {
            _ if subject.as_fixnum().is_some() => Message::OnDescriptor,
            None => Message::OnPath,
            Some(Value::FALSE) => Message::CannotWrite,
            Some(_) => Message::CannotRead,
        };
        Err::<(), _>(message.about(subject).with(errno as usize))?
    }
}
