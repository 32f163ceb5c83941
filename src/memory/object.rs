//! The layout of pairs and headered objects, behind one checked handle for each kind.
//!
//! A header has the type in its low 8 bits and 56 bits of `aux` above. Nothing moves, so a handle
//! is good until the next collection, and after it if the object was reachable.

use super::bytes::words_for;
use super::{Kind, Symbol, Tag, Value};
use core::cell::Cell;
use core::num::NonZeroU64;
use core::slice;

pub type Slot = Cell<Value>;

const AUX_SHIFT: u32 = 8;

pub(super) const fn header(kind: Kind, aux: usize) -> u64 {
    (aux as u64) << AUX_SHIFT | kind.header_type() as u64
}

/// Nothing in memory is long enough to need more than 32 of its bits.
#[inline(always)]
fn aux(header: u64) -> usize {
    (header >> AUX_SHIFT) as u32 as usize
}

/// The header of a vector or of multiple values.
pub const fn sequence_header(kind: Kind, count: usize) -> u64 {
    header(kind, count)
}

/// For the collector: an object's size in words, and whether those after the header hold values.
/// Gives `None` for a word that heads nothing in a heap.
pub(super) fn measure(header: u64) -> Option<(usize, bool)> {
    let is = |kind: Kind| header as u8 == kind.header_type();
    let words = if is(Kind::Record) {
        2 + Record::count(header)
    } else if is(Kind::Closure) {
        Closure::WORDS
    } else if is(Kind::Bytes) {
        return Some((1 + words_for(aux(header)), false));
    } else if is(Kind::Vector) || is(Kind::Values) {
        1 + aux(header)
    } else if is(Kind::RecordType) {
        RecordType::WORDS
    } else if is(Kind::Primitive) && (header >> AUX_SHIFT) as usize & Primitive::HAS_DATA != 0 {
        Primitive::WORDS_WITH_DATA
    } else {
        return None;
    };
    Some((words, true))
}

/// `count` words of the object at `address`, from word `first`.
#[inline(always)]
pub(super) fn slots(address: usize, first: usize, count: usize) -> &'static [Slot] {
    // SAFETY: each caller stays within the object, whose region is reserved for good.
    unsafe { slice::from_raw_parts((address as *const Slot).add(first), count) }
}

impl Value {
    #[inline(always)]
    pub(super) fn header(self) -> Option<u64> {
        self.has_tag(Tag::Object).then(|| self.word(0).get().raw() as u64)
    }

    #[inline(always)]
    pub(super) fn words(self, first: usize, count: usize) -> &'static [Slot] {
        slots(self.raw() as usize - Tag::Object as usize, first, count)
    }

    #[inline(always)]
    pub(super) fn word(self, index: usize) -> &'static Slot {
        &self.words(index, 1)[0]
    }

    #[inline(always)]
    pub(super) fn aux(self) -> usize {
        aux(self.word(0).get().raw() as u64)
    }

    /// The values inside a pair or an object in a heap, a record's type among them.
    pub fn contents(self) -> &'static [Slot] {
        if let Some(pair) = self.as_pair() {
            return pair.slots();
        }
        match self.measure() {
            Some((words, true)) => self.words(1, words - 1),
            _ => &[],
        }
    }

    /// `measure`, if this is an object.
    #[inline(always)]
    pub(super) fn measure(self) -> Option<(usize, bool)> {
        measure(self.header()?)
    }

    /// The items of a vector or of multiple values, whichever `kind` names.
    #[inline(always)]
    pub fn items_of_kind(self, kind: Kind) -> Option<&'static [Slot]> {
        debug_assert!(matches!(kind, Kind::Vector | Kind::Values));
        Some(self.words(1, self.length_of_kind(kind)?))
    }

    /// The length in the header, if this is an object of that kind.
    #[inline(always)]
    pub fn length_of_kind(self, kind: Kind) -> Option<usize> {
        self.header().filter(|&header| header as u8 == kind.header_type()).map(aux)
    }

    /// The size of a pair or of an object in a heap. Else 0.
    pub fn size_in_words(self) -> usize {
        match self.measure() {
            Some((words, _)) => words,
            None if self.has_tag(Tag::Pair) => Pair::WORDS,
            None => 0,
        }
    }

    /// A copy of a pair or an object that shares its contents.
    ///
    /// # Safety
    /// `size_in_words` words must be free at `address`, for as long as the copy is used.
    pub unsafe fn copy_to(self, address: usize) -> Value {
        let words = self.size_in_words();
        for (to, from) in slots(address, 0, words).iter().zip(slots(self.address(), 0, words)) {
            to.set(from.get());
        }
        let copy =
            Value::pointer(address, if self.has_tag(Tag::Pair) { Tag::Pair } else { Tag::Object });
        if let Some(bytes) = copy.as_bytes() {
            bytes.forget_length();
        }
        copy
    }

    #[inline(always)]
    pub fn as_pair(self) -> Option<Pair> {
        self.has_tag(Tag::Pair).then(|| Pair::of(self))
    }
}

macro_rules! handles {
    ($($(#[$doc:meta])* $name:ident $($check:ident)?;)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, PartialEq)]
        #[repr(transparent)]
        pub struct $name(NonZeroU64);

        impl $name {
            #[inline(always)]
            pub(super) fn of(pointer: Value) -> Self {
                // SAFETY: a pointer's tag is not 0.
                Self(unsafe { NonZeroU64::new_unchecked(pointer.raw() as u64) })
            }

            #[inline(always)]
            fn value(self) -> Value {
                // SAFETY: the word came from a value.
                unsafe { Value::from_raw(self.0.get() as i64) }
            }
        }

        impl From<$name> for Value {
            #[inline(always)]
            fn from(handle: $name) -> Self {
                handle.value()
            }
        }

        $(impl Value {
            #[inline(always)]
            pub fn $check(self) -> Option<$name> {
                (self.header()? as u8 == Kind::$name.header_type()).then_some($name::of(self))
            }
        })?
    )*};
}

handles! {
    /// `[car][cdr]`
    Pair;
    /// `[header: length][bytes…]`, padded with zeros to a word. Strings are bytevectors.
    Bytes as_bytes;
    /// `[header: argument count][params][body][env]`
    Closure as_closure;
    /// `[header: name and role]`; a record's procedures add `[type][detail]`.
    Primitive as_primitive;
    /// `[header][name][field count][vector of field names]`
    RecordType as_record_type;
    /// `[header: field count and type][type][fields…]`
    Record as_record;
    /// `[header: count][items…]`
    Values as_values;
    /// `[header: count][items…]`
    Vector as_vector;
}

impl Pair {
    pub const WORDS: usize = 2;

    #[inline(always)]
    fn slots(self) -> &'static [Slot] {
        slots(self.value().raw() as usize - Tag::Pair as usize, 0, Self::WORDS)
    }

    #[inline(always)]
    pub fn car(self) -> Value {
        self.slots()[0].get()
    }

    #[inline(always)]
    pub fn cdr(self) -> Value {
        self.slots()[1].get()
    }

    #[inline(always)]
    pub fn set_car(self, value: Value) {
        self.slots()[0].set(value);
    }

    #[inline(always)]
    pub fn set_cdr(self, value: Value) {
        self.slots()[1].set(value);
    }
}

impl Closure {
    pub const WORDS: usize = 4;

    /// In the header of a closure whose code is the prelude's. It lies above the low 32 bits,
    /// so that a call may compare those alone.
    const OF_PRELUDE: u64 = 1 << 32;

    /// `count` is the number of arguments with which a call needs no further thought.
    pub fn header(count: Option<u16>, is_prelude: bool) -> u64 {
        header(Kind::Closure, count.unwrap_or(u16::MAX).into())
            | if is_prelude { Self::OF_PRELUDE } else { 0 }
    }

    pub fn whole_header(self) -> u64 {
        self.value().word(0).get().raw() as u64
    }

    /// `value`, if it is a closure that takes just `count` arguments.
    #[inline(always)]
    pub fn taking(value: Value, count: u16, allows_prelude: bool) -> Option<Self> {
        let ignored = if allows_prelude { Self::OF_PRELUDE } else { 0 };
        (value.header()? & !ignored == Self::header(Some(count), false)).then(|| Self::of(value))
    }

    /// The count of the header as a fixnum, or `#f`.
    #[inline(always)]
    pub fn params(self) -> Value {
        self.value().word(1).get()
    }

    /// A fixnum that names the compiled code.
    #[inline(always)]
    pub fn body(self) -> Value {
        self.value().word(2).get()
    }

    /// The captured variables, as `((symbol . value) …)`.
    #[inline(always)]
    pub fn env(self) -> Value {
        self.value().word(3).get()
    }
}

/// What a primitive object is. Its header has a byte for this.
#[derive(Clone, Copy, PartialEq)]
#[repr(u8)]
pub enum Role {
    /// A primitive in the original too.
    Core,
    /// Part of the original's prelude, so it prints as a closure.
    Library,
    /// Not in the original, so `--strict` refuses it.
    Extension,
    /// Seen only by the compiler and the prelude.
    Hidden,
    /// The detail is a vector of the field index for each argument, or `#f` for all in order.
    Constructor,
    Predicate,
    /// The detail is the field's index.
    Accessor,
    Mutator,
}

impl Role {
    /// The reverse of `role as u8`.
    pub fn from_bits(bits: u8) -> Self {
        use Role::*;
        const ALL: &[Role] =
            &[Core, Library, Extension, Hidden, Constructor, Predicate, Accessor, Mutator];
        ALL[usize::from(bits)]
    }

    #[inline(always)]
    pub fn is_for_records(self) -> bool {
        match self {
            Self::Core | Self::Library | Self::Extension | Self::Hidden => false,
            Self::Constructor | Self::Predicate | Self::Accessor | Self::Mutator => true,
        }
    }
}

const _: () = assert!(Symbol::BITS + u8::BITS <= u32::BITS, "`aux` holds a name and a role");

impl Primitive {
    pub(super) const ROLE_SHIFT: u32 = Symbol::BITS;
    /// Above the role: a record's procedure, which may lie in a heap. Builtins lie in the statics.
    pub(super) const HAS_DATA: usize = 1 << (Self::ROLE_SHIFT + u8::BITS);
    const WORDS_WITH_DATA: usize = 3;

    #[inline(always)]
    pub fn name(self) -> Symbol {
        Symbol(self.value().aux() as u32 % (1 << Symbol::BITS))
    }

    #[inline(always)]
    pub fn role(self) -> Role {
        // SAFETY: `Heap::primitive` made these bits from a role.
        unsafe { core::mem::transmute((self.value().aux() >> Self::ROLE_SHIFT) as u8) }
    }

    /// For a record's procedure, the type and the detail that its `Role` describes.
    pub fn record_data(self) -> Option<(RecordType, Value)> {
        let has_data = self.role().is_for_records();
        has_data.then(|| (RecordType::of(self.value().word(1).get()), self.value().word(2).get()))
    }
}

impl RecordType {
    const WORDS: usize = 4;

    pub fn name(self) -> Symbol {
        Symbol((self.value().word(1).get().raw() >> Tag::BITS) as u32)
    }

    pub fn field_count(self) -> usize {
        (self.value().word(2).get().raw() >> Tag::BITS) as usize
    }

    pub fn field_names(self) -> Vector {
        Vector::of(self.value().word(3).get())
    }
}

impl Record {
    #[inline(always)]
    pub fn record_type(self) -> RecordType {
        RecordType::of(self.value().word(1).get())
    }

    /// The upper half repeats the type, so that one comparison tells both that an object is a
    /// record and which kind. No other header holds an address there.
    pub fn header(record_type: RecordType) -> u64 {
        let word = Value::from(record_type).raw() as u64;
        header(Kind::Record, record_type.field_count()) | word << 32
    }

    #[inline(always)]
    fn count(header: u64) -> usize {
        (header as u32 >> AUX_SHIFT) as usize
    }

    /// `value`, if it is a record of this type.
    #[inline(always)]
    pub fn of_type(value: Value, record_type: Value) -> Option<Self> {
        value.as_record().filter(|_| value.word(1).get() == record_type)
    }

    #[inline(always)]
    pub fn fields(self) -> &'static [Slot] {
        self.value().words(2, Self::count(self.value().word(0).get().raw() as u64))
    }
}

impl Values {
    #[inline(always)]
    pub fn items(self) -> &'static [Slot] {
        self.value().words(1, self.value().aux())
    }
}

impl Vector {
    #[inline(always)]
    pub fn items(self) -> &'static [Slot] {
        self.value().words(1, self.value().aux())
    }
}
