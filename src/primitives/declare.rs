//! How a primitive is declared. Its parameters give its arity and its type checks, which
//! `Signature::check` makes in one place.

use super::{Control, Runtime};
use crate::error::{Error, Failed, Message, Result};
use crate::memory::{Bytes, Fixnum, Kind, Pair, Record, RecordType, Symbol, Tag, Value, Vector};

/// Declares a family. Each primitive is written
///
/// ```text
/// Role "name", Role "alias" BINARY => controls Control, fn(runtime, parameter: Type) { body }
/// ```
///
/// `BINARY` and the other flags of `marks` narrow its arity for `--strict` or `--check`.
/// `controls` is for those that the VM carries out. The body gives whatever converts to a `Value`.
macro_rules! primitives {
    ($(
        $(#[$doc:meta])*
        $role:ident $name:literal $($flag:ident)*
        $(, $alias_role:ident $alias:literal $($alias_flag:ident)*)* => $(controls $control:ident,)?
        fn($rt:pat_param $(, $param:tt: $type:ty)*) $body:block
    )*) => {
        pub(super) const FAMILY: super::declare::Family = {
            use super::declare::{Declaration, Family, Parameter, Signature, word_of};
            use super::marks;
            use crate::memory::Role;

            let names = concat!($($name, " ", $($alias, " ",)*)*).as_bytes();
            const MARKS: &[u8] = &[$(
                marks::of(Role::$role, 0 $(| marks::$flag)*),
                $(marks::of(Role::$alias_role, marks::ALIAS $(| marks::$alias_flag)*),)*
            )*];
            Family { names, marks: MARKS, declarations: &[$({
                #[inline(always)]
                unsafe fn body(
                    $rt: &mut super::Runtime,
                    _arguments: &mut &[crate::memory::Value],
                ) -> crate::error::Result<crate::memory::Value> {
                    // SAFETY: the caller has checked the arguments against the shapes.
                    $(let $param = unsafe { <$type as Parameter>::take(_arguments) };)*
                    Ok(crate::memory::Value::from($body))
                }
                unsafe extern "C" fn function(
                    rt: &mut super::Runtime,
                    first: *const crate::memory::Value,
                    count: usize,
                ) -> crate::memory::Value {
                    // SAFETY: both are what a `Function` asks of its caller.
                    word_of(unsafe { body(rt, &mut core::slice::from_raw_parts(first, count)) })
                }
                let signature = Signature::new(&[$(<$type as Parameter>::SHAPE),*])
                    $(.controlling(super::Control::$control))?;
                Declaration { function, signature }
            }),*] }
        };
    };
}

pub struct Family {
    /// The names of each declaration in turn. A space ends each.
    pub names: &'static [u8],
    /// A byte for each name.
    pub marks: &'static [u8],
    pub declarations: &'static [Declaration],
}

/// Joins one of the tables of all `$families` at build time, so that no list of them is left.
macro_rules! joined {
    ($families:expr, $table:ident) => {
        &const {
            const LENGTH: usize = {
                let (mut families, mut length) = ($families, 0);
                while let [family, later @ ..] = families {
                    (families, length) = (later, length + family.$table.len());
                }
                length
            };
            let mut all = [$families[0].$table[0]; LENGTH];
            let (mut families, mut room) = ($families, all.as_mut_slice());
            while let [family, later @ ..] = families {
                let (part, rest) = room.split_at_mut(family.$table.len());
                part.copy_from_slice(family.$table);
                (families, room) = (later, rest);
            }
            all
        }
    };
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

/// A primitive's body, in a form that machine code can call. It takes the address and the count of
/// its arguments, which must fit its declaration. After a failure it gives `Value::FAILED`.
pub type Function = unsafe extern "C" fn(&mut Runtime, *const Value, usize) -> Value;

/// What a `Function` gives for `result`.
#[inline(always)]
pub fn word_of(result: Result<Value>) -> Value {
    result.unwrap_or(Value::FAILED)
}

#[derive(Clone, Copy)]
#[repr(C, packed(4))] // Else a quarter of the table would be padding.
pub struct Declaration {
    pub function: Function,
    pub signature: Signature,
}

/// What a primitive takes, and what it asks of the VM.
#[derive(Clone, Copy)]
pub struct Signature {
    /// A nibble for each argument, from the lowest: 0 for any value, else 1 more than its `Kind`.
    /// The highest stands for all later arguments that are not surplus.
    kinds: u16,
    /// Two nibbles, from the lowest: the least count of arguments, and the most or else `NO_MOST`.
    counts: u8,
    pub control: Option<Control>,
}

const NIBBLE: u32 = 4;
const NIBBLE_MASK: u8 = (1 << NIBBLE) - 1;
const NO_MOST: u8 = NIBBLE_MASK;
const LAST_KIND: usize = (u16::BITS / NIBBLE - 1) as usize;
const LATER_KINDS: u16 = (NIBBLE_MASK as u16) << (u16::BITS - NIBBLE);

impl Signature {
    pub const fn new(mut shapes: &[Shape]) -> Self {
        let (mut kinds, mut least, mut most) = (0, 0, 0);
        while let [Shape { kind, arity }, rest @ ..] = shapes {
            assert!(most < NO_MOST, "a rest parameter must come last");
            let code = if let Some(kind) = kind { *kind as u16 + 1 } else { 0 };
            assert!(code <= NIBBLE_MASK as u16);
            let end = if arity.most == Arity::ANY { NO_MOST } else { most + arity.most as u8 };
            while most < end {
                if most as usize <= LAST_KIND {
                    kinds |= code << (NIBBLE * most as u32);
                } else {
                    assert!(code == kinds >> (u16::BITS - NIBBLE), "too many kinds of parameter");
                }
                most += 1;
            }
            least += arity.least as u8;
            shapes = rest;
        }
        assert!(least < NO_MOST && most <= NO_MOST);
        Self { kinds, counts: least | most << NIBBLE, control: None }
    }

    pub const fn controlling(self, control: Control) -> Self {
        Self { control: Some(control), ..self }
    }

    #[inline(always)]
    pub fn arity(&self) -> Arity {
        let (least, most) = (self.counts & NIBBLE_MASK, self.counts >> NIBBLE);
        Arity { least: least.into(), most: if most == NO_MOST { Arity::ANY } else { most.into() } }
    }

    #[inline(always)]
    fn is_surplus(&self, index: usize) -> bool {
        let most = self.counts >> NIBBLE;
        index >= most.into() && most != NO_MOST
    }

    /// The `Kind` that an argument must have, as a number.
    #[cfg(feature = "native")]
    pub fn kind_of(&self, index: usize) -> Option<u8> {
        let code = (self.kinds >> (index.min(LAST_KIND) as u32 * NIBBLE)) as u8 & NIBBLE_MASK;
        if self.is_surplus(index) { None } else { code.checked_sub(1) }
    }

    /// Checks the count and the kinds of the arguments. It ignores surplus ones.
    #[inline(always)]
    pub fn check(&self, arguments: &[Value]) -> Result<()> {
        if arguments.len() < self.arity().least.into() {
            return Err(self.too_few(arguments.len()));
        }
        let (mut kinds, mut index) = (self.kinds, 0);
        while let Some(&argument) = arguments.get(index) {
            if kinds == 0 {
                break;
            }
            let expected = kinds as u8 & NIBBLE_MASK;
            if expected != 0 && expected - 1 != argument.kind() {
                self.refuse(argument, index, expected - 1)?;
                break;
            }
            (kinds, index) = (kinds >> NIBBLE | kinds & LATER_KINDS, index + 1);
        }
        Ok(())
    }

    #[cold]
    fn too_few(&self, count: usize) -> Failed {
        self.arity().mismatch(count).into()
    }

    /// Fails for an argument that is not of `kind`, unless it is surplus.
    #[cold]
    fn refuse(&self, argument: Value, index: usize, kind: u8) -> Result<()> {
        if self.is_surplus(index) {
            return Ok(());
        }
        Err(Message::WrongType.about(argument).with(kind.into()).into())
    }
}

impl Declaration {
    #[inline(always)]
    pub fn call(&self, rt: &mut Runtime, arguments: &[Value]) -> Result<Value> {
        self.signature.check(arguments)?;
        // SAFETY: the address and the count are those of a slice that fits.
        Failed::check(unsafe { (self.function)(rt, arguments.as_ptr(), arguments.len()) })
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

/// The last parameter of a primitive that takes an optional start and end.
#[derive(Clone, Copy)]
pub struct Bounds<'a>(&'a [Value]);

impl<'a> Parameter<'a> for Bounds<'a> {
    const SHAPE: Shape = Shape { arity: Arity { least: 0, most: 2 }, ..Fixnum::SHAPE };

    #[inline(always)]
    unsafe fn take(arguments: &mut &'a [Value]) -> Self {
        Self(arguments)
    }
}

impl Bounds<'_> {
    #[inline(always)]
    pub fn start(self) -> i64 {
        self.0.first().map_or(0, |start| start.raw() >> Tag::BITS)
    }

    #[inline(always)]
    pub fn end(self) -> Option<i64> {
        self.0.get(1).map(|end| end.raw() >> Tag::BITS)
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
