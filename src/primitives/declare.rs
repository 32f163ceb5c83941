//! How a primitive is declared. Its parameters give its arity and its type checks, which
//! `Declaration::call` makes in one place.

use super::Runtime;
use crate::error::{Error, Message, Result};
use crate::memory::{Bytes, Fixnum, Kind, Pair, Record, RecordType, Symbol, Value, Vector};

/// Declares a family. A primitive may have several names, each with its `Role`; its body gives
/// anything that converts to a `Value`.
macro_rules! primitives {
    ($(
        $(#[$doc:meta])*
        $($role:ident $name:literal),+ => fn($rt:pat_param $(, $param:tt: $type:ty)*) $body:block
    )*) => {
        pub(super) const FAMILY: super::declare::Family = super::declare::Family {
            names: concat!($($(role_digit!($role), $name, " ",)+ "\n",)*),
            declarations: &[$(super::declare::Declaration::new(
                &[$(<$type as super::declare::Parameter>::SHAPE),*],
                |$rt, _arguments| {
                    let _rest = &mut &*_arguments;
                    // SAFETY: `Declaration::call` has checked the arguments against the shapes.
                    $(let $param = unsafe { <$type as super::declare::Parameter>::take(_rest) };)*
                    Ok(crate::memory::Value::from($body))
                },
            )),*],
        };
    };
}

macro_rules! role_digit {
    (Core) => {
        0
    };
    (Library) => {
        1
    };
    (Extension) => {
        2
    };
    (Hidden) => {
        3
    };
}

pub struct Family {
    /// A line for each declaration. Each of its names follows the digit of its `Role`.
    pub names: &'static str,
    pub declarations: &'static [Declaration],
}

#[derive(Clone, Copy, PartialEq)]
pub struct Arity {
    pub least: u16,
    pub most: u16,
}

impl Arity {
    pub const ANY: u16 = u16::MAX;

    pub const fn exactly(count: u16) -> Self {
        Self { least: count, most: count }
    }

    pub fn of(required: u16, has_rest: bool) -> Self {
        Self { least: required, most: if has_rest { Self::ANY } else { required } }
    }

    /// Surplus arguments are an error only if `strict`.
    #[inline(always)]
    pub fn admits(self, count: usize, strict: bool) -> bool {
        count >= self.least.into()
            && (!strict || self.most == Self::ANY || count <= self.most.into())
    }

    #[cold]
    pub fn mismatch(self, count: usize) -> Error {
        let (message, expected) = if self.least == self.most {
            (Message::WrongCount, self.least)
        } else if count < self.least.into() {
            (Message::TooFew, self.least)
        } else {
            (Message::TooMany, self.most)
        };
        message.about(count).with(expected.into())
    }
}

type Function = fn(&mut Runtime, &[Value]) -> Result<Value>;

pub struct Declaration {
    function: Function,
    /// A nibble for each argument, from the lowest: 0 for any value, else 1 more than its `Kind`.
    /// The highest stands for all later arguments.
    kinds: u32,
    pub arity: Arity,
}

impl Declaration {
    pub const fn new(mut shapes: &[Shape], function: Function) -> Self {
        let (mut kinds, mut arity) = (0, Arity::exactly(0));
        while let [shape, rest @ ..] = shapes {
            let is_rest = shape.arity.most == Arity::ANY;
            let nibbles = if is_rest { 0x1111_1111 } else { 1 };
            if let Some(kind) = shape.kind {
                kinds |= ((kind as u32 + 1) * nibbles) << (4 * arity.most);
            }
            arity.least += shape.arity.least;
            arity.most = arity.most.saturating_add(shape.arity.most);
            shapes = rest;
        }
        Self { function, kinds, arity }
    }

    #[inline(always)]
    pub fn call(&self, rt: &mut Runtime, arguments: &[Value]) -> Result<Value> {
        if arguments.len() < self.arity.least.into() {
            return Err(self.arity.mismatch(arguments.len()));
        }
        let mut kinds = self.kinds;
        for &argument in arguments {
            if kinds == 0 {
                break;
            }
            let expected = (kinds & 15) as u8;
            if expected != 0 && expected - 1 != argument.kind() {
                return Err(Message::WrongType.about(argument).with(usize::from(expected - 1)));
            }
            kinds = kinds >> 4 | kinds & 0xf000_0000;
        }
        (self.function)(rt, arguments)
    }
}

/// How many arguments a parameter takes, and of what kind.
pub struct Shape {
    kind: Option<Kind>,
    arity: Arity,
}

pub trait Parameter<'a> {
    const SHAPE: Shape;

    /// # Safety
    /// The first of `arguments` must fit `SHAPE`.
    unsafe fn take(arguments: &mut &'a [Value]) -> Self;
}

/// A `Value`, or a handle that is one in all but name.
///
/// # Safety
/// The type must be a transparent wrapper of a `Value` of `SHAPE`'s kind.
pub unsafe trait Handle: Copy + for<'a> Parameter<'a> {}

const fn one(kind: Option<Kind>) -> Shape {
    Shape { kind, arity: Arity::exactly(1) }
}

macro_rules! handles {
    ($($type:ident: $kind:expr,)*) => {$(
        // SAFETY: each of these is declared `repr(transparent)`.
        unsafe impl Handle for $type {}

        impl Parameter<'_> for $type {
            const SHAPE: Shape = one($kind);

            #[inline(always)]
            unsafe fn take(arguments: &mut &[Value]) -> Self {
                // SAFETY: the caller vouches that there is a first, and for its kind.
                unsafe {
                    *core::ptr::from_ref(arguments.split_off_first().unwrap_unchecked()).cast()
                }
            }
        }
    )*};
}

handles! {
    Value: None,
    Fixnum: Some(Kind::Fixnum),
    Pair: Some(Kind::Pair),
    Bytes: Some(Kind::Bytes),
    Vector: Some(Kind::Vector),
    Record: Some(Kind::Record),
    RecordType: Some(Kind::RecordType),
}

impl Parameter<'_> for i64 {
    const SHAPE: Shape = Fixnum::SHAPE;

    #[inline(always)]
    unsafe fn take(arguments: &mut &[Value]) -> Self {
        // SAFETY: the shape is the same.
        unsafe { Fixnum::take(arguments).get() }
    }
}

impl Parameter<'_> for Symbol {
    const SHAPE: Shape = one(Some(Kind::Symbol));

    #[inline(always)]
    unsafe fn take(arguments: &mut &[Value]) -> Self {
        // SAFETY: the caller vouches that there is a symbol.
        unsafe { Value::take(arguments).as_symbol().unwrap_unchecked() }
    }
}

impl<'a, T: Parameter<'a>> Parameter<'a> for Option<T> {
    const SHAPE: Shape = Shape { arity: Arity { least: 0, most: 1 }, ..T::SHAPE };

    #[inline(always)]
    unsafe fn take(arguments: &mut &'a [Value]) -> Self {
        // SAFETY: if there is an argument, the caller vouches for its kind.
        (!arguments.is_empty()).then(|| unsafe { T::take(arguments) })
    }
}

/// All the remaining arguments, of which there are at least `LEAST`.
pub struct Rest<'a, T, const LEAST: u16 = 0>(&'a [T]);

impl<'a, T: Handle, const LEAST: u16> Parameter<'a> for Rest<'a, T, LEAST> {
    const SHAPE: Shape = Shape { arity: Arity { least: LEAST, most: Arity::ANY }, ..T::SHAPE };

    #[inline(always)]
    unsafe fn take(arguments: &mut &'a [Value]) -> Self {
        // SAFETY: the caller vouches for their kind, and a `Handle` has the layout of a `Value`.
        Self(unsafe { core::slice::from_raw_parts(arguments.as_ptr().cast(), arguments.len()) })
    }
}

impl<T, const LEAST: u16> core::ops::Deref for Rest<'_, T, LEAST> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        self.0
    }
}
