//! System calls. Each gives `(#t . value)` or `(#f . errno)`.

use super::{Runtime, lists, range};
use crate::error::{Error, Message, Result};
use crate::memory::{Bytes, Kind, Pair, Value};
use crate::sys::Errno;
use crate::sys::calls::{self, Launch};

/// The pair for a call's result. Making it first lets a full heap fail before the call is made.
struct Outcome(Pair);

impl Outcome {
    /// Also writes pending output, which must come before whatever the call does.
    #[inline(never)]
    fn prepare(rt: &mut Runtime) -> Result<Self> {
        rt.flush()?;
        Ok(Self(rt.heap.cons(Value::TRUE, Value::NIL)?))
    }

    #[inline(never)]
    fn is(self, result: Result<usize, Errno>) -> Pair {
        self.0.set_car(result.is_ok().into());
        self.0.set_cdr(result.unwrap_or_else(|errno| errno.0).into());
        self.0
    }
}

/// The kernel would drop the upper bits of a descriptor or a flag, and act on another.
#[inline(never)]
fn int(number: i64) -> Result<i32> {
    let fits = (i32::MIN.into()..=u32::MAX.into()).contains(&number);
    if fits { Ok(number as i32) } else { Err(Message::NotInt32.about(number)) }
}

#[inline(never)]
fn buffer(bytes: Bytes, offset: i64, count: i64) -> Result<&'static mut [u8]> {
    let length = range(bytes.all(), offset, offset + count)?.len();
    Ok(&mut bytes.all_mut()[offset as usize..][..length])
}

#[inline(never)]
fn launch(rt: &mut Runtime, how: Launch, path: Bytes, argv: Value) -> Result<Pair> {
    lists::length(argv)?;
    let outcome = Outcome::prepare(rt)?;
    let mut text = rt.stack.borrow::<u8>();
    let mut addresses = text.split::<usize>();
    let mut fits = Some(());
    for string in [path.into()].into_iter().chain(argv.items()) {
        let string = string.as_bytes().ok_or(Error::wrong_type(Kind::Bytes, string))?;
        fits = fits.and_then(|()| {
            addresses.push(text.as_ptr_range().end as usize)?;
            string.until_nul().iter().chain(&[0]).try_for_each(|&byte| text.push(byte))
        });
    }
    Ok(outcome.is(match (fits.and(addresses.push(0)), &*addresses) {
        (Some(()), [path, argv @ ..]) => calls::launch(how, *path, argv),
        _ => Err(Errno::TOOBIG),
    }))
}

primitives! {
    Core "sys-read" => fn(rt, fd: i64, bytes: Bytes, offset: i64, count: i64) {
        Outcome::prepare(rt)?.is(calls::read(int(fd)?, buffer(bytes, offset, count)?))
    }
    Core "sys-write" => fn(rt, fd: i64, bytes: Bytes, offset: i64, count: i64) {
        Outcome::prepare(rt)?.is(calls::write(int(fd)?, buffer(bytes, offset, count)?))
    }
    Core "sys-close" => fn(rt, fd: i64) { Outcome::prepare(rt)?.is(calls::close(int(fd)?)) }
    Core "sys-openat" => fn(rt, directory: i64, path: Bytes, flags: i64, mode: i64) {
        let (directory, flags, mode) = (int(directory)?, int(flags)? as u32, int(mode)? as u32);
        let outcome = Outcome::prepare(rt)?;
        outcome.is(calls::open(directory, path.until_nul(), flags, mode))
    }
    Core "sys-clone" => fn(rt) {
        Outcome::prepare(rt)?.is(calls::fork().inspect(|&pid| rt.is_child |= pid == 0))
    }
    Core "sys-execve" => fn(rt, path: Bytes, argv: Value) {
        launch(rt, Launch::Replace, path, argv)?
    }
    Core "sys-spawn" => fn(rt, path: Bytes, argv: Value) {
        launch(rt, Launch::Spawn, path, argv)?
    }
    Core "sys-waitid" => fn(rt, kind: i64, id: i64, info: Bytes, options: i64) {
        let too_short = Message::TooShort.about(calls::WAIT_INFO_BYTES).with(info.all().len());
        let info = info.all_mut().first_chunk_mut().ok_or(too_short)?;
        Outcome::prepare(rt)?.is(calls::waitid(int(kind)?, int(id)?, info, int(options)?))
    }
    Core "sys-exit" => fn(rt, status: i64) { Err::<(), _>(rt.exit(status as u8))? }
    Hidden "%argument" => fn(rt, index: i64) {
        let given = &rt.arguments;
        let text = match index {
            0 => Some(given.interpreter),
            1 => Some(given.file),
            _ => given.rest.get(index as usize - 2),
        };
        let Some(text) = text else { return Ok(Value::FALSE) };
        rt.heap.bytes_from(text)?
    }
    Hidden "%file-error" => fn(_, path: Value, errno: i64, is_reading: Value) {
        let message = if is_reading.is_true() { Message::CannotRead } else { Message::CannotWrite };
        Err::<(), _>(message.about(path).with(errno as usize))?
    }
}
