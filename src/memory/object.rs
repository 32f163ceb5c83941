//! The layout of pairs and headered objects, behind one checked handle for each kind.
//!
//! A header has the type in its low 8 bits and 56 bits of `aux` above. Nothing moves, so a handle
//! is good until the next collection, and after it if the object was reachable.

use super::{Kind, Symbol, Tag, Value, WORD};
use core::cell::Cell;
use core::num::NonZeroU64;
use core::slice;

pub type Slot = Cell<Value>;

const AUX_SHIFT: u32 = 8;
/// In a bytevector's header: the last byte is the NUL that a string constructor adds.
const BUILT: u64 = 1 << 63;

pub(super) const fn header(kind: Kind, aux: usize) -> u64 {
    (aux as u64) << AUX_SHIFT | kind.header_type() as u64
}

/// Nothing in memory is long enough to need more than 32 of its bits.
#[inline(always)]
fn aux(header: u64) -> usize {
    (header >> AUX_SHIFT) as u32 as usize
}

/// For the collector: an object's size in words, and whether those after the header hold values.
/// Gives `None` for a word that heads nothing in a heap.
pub(super) fn measure(header: u64) -> Option<(usize, bool)> {
    let is = |kind: Kind| header as u8 == kind.header_type();
    if is(Kind::Bytes) {
        Some((1 + aux(header).div_ceil(WORD), false))
    } else if is(Kind::Closure) {
        Some((Closure::WORDS, true))
    } else if is(Kind::Record) {
        Some((2 + aux(header), true))
    } else {
        (is(Kind::Vector) || is(Kind::Values)).then_some((1 + aux(header), true))
    }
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
    fn aux(self) -> usize {
        aux(self.word(0).get().raw() as u64)
    }

    /// The values inside a pair or an object in a heap, a record's type among them.
    #[inline(always)]
    pub fn contents(self) -> &'static [Slot] {
        match (self.as_pair(), self.header().and_then(measure)) {
            (Some(pair), _) => pair.slots(),
            (_, Some((words, true))) => self.words(1, words - 1),
            _ => &[],
        }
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
    /// `[header][params][body][env]`
    Closure as_closure;
    /// `[header: name and role]`; a record's procedures add `[type][detail]`.
    Primitive as_primitive;
    /// `[header][name][field count][vector of field names]`
    RecordType as_record_type;
    /// `[header: field count][type][fields…]`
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

impl Bytes {
    /// Every byte, a built string's NUL included.
    #[inline(always)]
    pub fn all(self) -> &'static [u8] {
        self.all_mut()
    }

    /// Keep the slice only while no other slice of this bytevector is in use.
    #[inline(always)]
    pub fn all_mut(self) -> &'static mut [u8] {
        let data = self.value().raw() as usize - Tag::Object as usize + WORD;
        // SAFETY: the header gives the length of the bytes that follow it.
        unsafe { slice::from_raw_parts_mut(data as *mut u8, self.value().aux()) }
    }

    pub fn is_built(self) -> bool {
        self.value().word(0).get().raw() as u64 & BUILT != 0
    }

    pub fn mark_built(self) {
        let header = self.value().word(0);
        // SAFETY: a header is never read as a value.
        header.set(unsafe { Value::from_raw(header.get().raw() | BUILT as i64) });
    }

    /// The bytes that print and compare: all but a built string's NUL.
    #[inline]
    pub fn text(self) -> &'static [u8] {
        match self.all() {
            [text @ .., 0] if self.is_built() => text,
            all => all,
        }
    }

    /// The bytes before the first NUL, found a word at a time.
    #[inline(never)]
    pub fn until_nul(self) -> &'static [u8] {
        const ONES: u64 = u64::from_ne_bytes([1; WORD]);
        let all = self.all();
        let mut length = 0;
        for slot in self.value().words(1, all.len() / WORD) {
            let word = slot.get().raw() as u64;
            if word.wrapping_sub(ONES) & !word & (ONES << 7) != 0 {
                break;
            }
            length += WORD;
        }
        while all.get(length).is_some_and(|&byte| byte != 0) {
            length += 1;
        }
        all.get(..length).unwrap_or(all)
    }

    /// Moves `source`, which may be part of this bytevector, to `at`. Returns where it ends.
    #[inline(never)]
    pub fn copy_in(self, at: usize, source: *const [u8]) -> usize {
        assert!(at + source.len() <= self.value().aux());
        let to = self.value().address() + WORD + at;
        // SAFETY: the target was just checked, the source is a slice, and `copy` allows overlap.
        unsafe { core::ptr::copy(source.cast::<u8>(), to as *mut u8, source.len()) };
        at + source.len()
    }
}

impl Closure {
    pub const WORDS: usize = 4;

    /// The argument count with which a call needs no further thought, or `#f`.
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

/// What a primitive object is.
#[derive(Clone, Copy, PartialEq)]
#[repr(u8)]
#[expect(dead_code, reason = "`from_bits` makes them")]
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
    pub fn from_bits(bits: u8) -> Self {
        // SAFETY: there is a variant for each value of three bits.
        unsafe { core::mem::transmute(bits & 7) }
    }
}

impl Primitive {
    pub(super) const ROLE_SHIFT: u32 = u16::BITS;

    pub fn name(self) -> Symbol {
        Symbol(self.value().aux() as u16)
    }

    pub fn role(self) -> Role {
        Role::from_bits((self.value().aux() >> Self::ROLE_SHIFT) as u8)
    }

    /// For a record's procedure, the type and the detail that its `Role` describes.
    pub fn record_data(self) -> Option<(RecordType, Value)> {
        let has_data = self.role() as u8 >= Role::Constructor as u8;
        has_data.then(|| (RecordType::of(self.value().word(1).get()), self.value().word(2).get()))
    }
}

impl RecordType {
    pub fn name(self) -> Symbol {
        Symbol((self.value().word(1).get().raw() >> Tag::BITS) as u16)
    }

    pub fn field_count(self) -> usize {
        (self.value().word(2).get().raw() >> Tag::BITS) as usize
    }

    pub fn field_names(self) -> Value {
        self.value().word(3).get()
    }
}

impl Record {
    #[inline(always)]
    pub fn record_type(self) -> RecordType {
        RecordType::of(self.value().word(1).get())
    }

    /// Whether its type is the one with this raw word.
    #[inline(always)]
    pub fn has_type(self, raw: i64) -> bool {
        self.value().word(1).get().raw() == raw
    }

    #[inline(always)]
    pub fn fields(self) -> &'static [Slot] {
        self.value().words(2, self.value().aux())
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
