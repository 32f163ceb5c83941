//! Bytevectors, and what makes them strings.
//!
//! ```text
//!  63     62     61          39 … 8   7 … 0
//! [BUILT][WHOLE][PART][ 0 ][ length ][ type ]   [bytes…][zeros, up to a word]
//! ```
//!
//! One has three lengths: of `all` its bytes; of its `text`, which leaves out a built string's NUL;
//! and `until_nul`, which the string procedures go by. `WHOLE` and `PART` save searching for that
//! NUL again, so a write that may add or remove a NUL must clear them.

use super::object::{header, slots};
use super::span::copy_apart;
use super::{Bytes, Full, Heap, Kind, Readbuf, Slot, Space, Span, Value, WORD, Writable, round_up};
use crate::sys::in_register;
use core::cell::Cell;
use core::cmp::Ordering;
use core::slice;

const _: () = assert!(cfg!(target_endian = "little"), "a word's first byte is its lowest");

#[inline(always)]
pub(super) fn words_for(length: usize) -> usize {
    round_up(length, WORD) / WORD
}

/// A word whose lowest set bit lies in the first NUL of `word`, or 0 if there is none.
#[inline(always)]
fn nuls(word: u64) -> u64 {
    const ONES: u64 = u64::from_ne_bytes([1; WORD]);
    word.wrapping_sub(ONES) & !word & (ONES << 7)
}

impl Bytes {
    /// The last byte is the NUL that a string constructor adds, unless it has been overwritten.
    pub const BUILT: u64 = 1 << 63;
    /// The text holds no NUL, and a built string still ends in one. So the string's length is the
    /// bytevector's, less 1 if it is built.
    pub const WHOLE: u64 = 1 << 62;
    /// What `StringLengths` has for this address, if anything, is still right.
    pub const PART: u64 = 1 << 61;

    #[inline(always)]
    fn header(self) -> u64 {
        Value::from(self).word(0).get().raw() as u64
    }

    #[inline(always)]
    fn set_header(self, header: u64) {
        // SAFETY: a header is never read as a value.
        Value::from(self).word(0).set(unsafe { Value::from_raw(header as i64) });
    }

    #[inline(always)]
    pub fn has(self, flag: u64) -> bool {
        self.header() & flag != 0
    }

    /// Sets `BUILT` or `WHOLE`, which must be true of it.
    #[inline(always)]
    pub fn mark(self, flags: u64) -> Self {
        self.set_header(self.header() | flags & (Self::BUILT | Self::WHOLE));
        self
    }

    #[inline(always)]
    pub(super) fn forget_length(self) {
        self.set_header(self.header() & !(Self::WHOLE | Self::PART));
    }

    /// Its words, the padding too.
    #[inline(always)]
    pub fn words(self) -> &'static [Slot] {
        Value::from(self).words(1, words_for(self.all().len()))
    }

    /// Gives 0 past the end, so equal strings have equal words.
    #[inline(always)]
    pub fn word(self, index: usize) -> u64 {
        match self.words().get(index) {
            Some(word) => word.get().raw() as u64,
            None => 0,
        }
    }

    /// All but the last `count` bytes.
    #[inline(always)]
    fn all_but(self, count: usize) -> Span {
        let data = Value::from(self).words(1, 0).as_ptr().cast::<Cell<u8>>();
        // SAFETY: the header gives the length of the bytes that follow it.
        Span(unsafe { slice::from_raw_parts(data, Value::from(self).aux().saturating_sub(count)) })
    }

    /// Every byte, a built string's NUL included.
    #[inline(always)]
    pub fn all(self) -> Span {
        self.all_but(0)
    }

    /// Every byte, to be written before anything asks for the string's length.
    #[inline(never)] // Its callers are many, and copy far more than a call costs.
    pub fn writable(self) -> Writable {
        self.forget_length();
        Writable(self.all().0)
    }

    /// Drops all but the first `length` bytes. The next collection frees their room.
    ///
    /// # Safety
    /// No span of the bytevector may be in use.
    pub unsafe fn truncate(self, length: usize) {
        let dropped = &self.all().0[length..];
        dropped.iter().take(WORD).for_each(|padding| padding.set(0));
        self.set_header(header(Kind::Bytes, length));
    }

    /// Zeros in the far end of readbuf, which nothing frees.
    pub fn lasting(readbuf: Readbuf, length: usize) -> Option<Self> {
        let words = 1 + words_for(length);
        Some(Self::of(readbuf.take_far(words)?.object(header(Kind::Bytes, length), words, &[])))
    }

    /// Gives `None` if the index is out of range.
    #[inline(always)]
    pub fn set(self, index: usize, byte: u8) -> Option<()> {
        if self.all().0.get(index)?.replace(byte) == 0 || byte == 0 {
            self.forget_length();
        }
        Some(())
    }

    /// The bytes that print and compare: all but a built string's NUL.
    pub fn text(self) -> Span {
        match self.all().0 {
            [text @ .., last] if self.has(Self::BUILT) && last.get() == 0 => Span(text),
            all => Span(all),
        }
    }

    /// The bytes before the first NUL.
    #[inline(always)]
    pub fn until_nul(self) -> Span {
        if self.has(Self::WHOLE) {
            self.all_but(self.has(Self::BUILT).into())
        } else {
            self.search()
        }
    }

    #[inline(never)] // Each string takes this way once, and the callers are many.
    fn search(self) -> Span {
        let mut length = 0;
        for word in self.words() {
            let nuls = nuls(word.get().raw() as u64);
            if nuls != 0 {
                length += nuls.trailing_zeros() as usize / 8;
                break;
            }
            length += WORD;
        }
        let left_out = self.all().len() - length;
        if left_out == self.has(Self::BUILT).into() {
            self.mark(Self::WHOLE);
        }
        self.all_but(left_out)
    }

    #[inline(always)]
    fn part_to_join(self, as_string: bool) -> Span {
        if as_string { self.until_nul() } else { self.all() }
    }

    /// `equal?`: whether they have the same bytes, or else the same text.
    pub fn is_equal(self, other: Self) -> bool {
        let (mine, theirs) = (self.all().len(), other.all().len());
        if mine + 1 < theirs || theirs + 1 < mine {
            return false;
        }
        // Whole words will do: a NUL that only one of them has meets the other's padding.
        let mut count = words_for(if mine < theirs { mine } else { theirs });
        while count > 0 {
            if Value::from(self).word(count).get() != Value::from(other).word(count).get() {
                return false;
            }
            count -= 1;
        }
        mine == theirs || self.text().len() == other.text().len()
    }

    /// Orders two strings as a dictionary does. It reads no further than their first difference.
    #[inline(always)]
    pub fn compare(self, other: Self) -> Ordering {
        let mut index = 0;
        loop {
            let (left, right) = (self.word(index), other.word(index));
            let stops = (left ^ right) | nuls(left);
            if stops != 0 {
                let shift = stops.trailing_zeros() / 8 * 8;
                return ((left >> shift) as u8).cmp(&((right >> shift) as u8));
            }
            index += 1;
        }
    }
}

/// The lengths of the last few long strings that end before their text does, by address.
#[derive(Default)]
pub struct StringLengths {
    entries: [(usize, usize); Self::COUNT],
    oldest: usize,
}

impl StringLengths {
    const COUNT: usize = 8;
    /// Shorter strings are quick to measure, and would push the long ones out.
    const LONG: usize = 64;

    /// The length of `until_nul`, in constant time if the string is unchanged.
    pub fn of(&mut self, string: Bytes) -> usize {
        if string.has(Bytes::WHOLE) { string.until_nul().len() } else { self.recall(string) }
    }

    fn recall(&mut self, string: Bytes) -> usize {
        let address = Value::from(string).address();
        if string.has(Bytes::PART) {
            // Newest first: an older entry may be from before a change.
            for place in (self.oldest..self.oldest + Self::COUNT).rev() {
                let (known, length) = self.entries[place % Self::COUNT];
                if known == address {
                    return length;
                }
            }
        }
        let length = string.search().len();
        if length >= Self::LONG && !string.has(Bytes::WHOLE) {
            self.entries[self.oldest % Self::COUNT] = (address, length);
            self.oldest += 1;
            string.set_header(string.header() | Bytes::PART);
        }
        length
    }
}

/// Constructors. None of them collects: on `Full`, the caller collects and starts over.
impl Heap {
    /// A bytevector whose last word is zero, and whose other bytes the caller must overwrite.
    pub fn unfilled_bytes(&mut self, length: usize) -> Result<Bytes, Full> {
        self.unfilled_bytes_inline(length)
    }

    #[inline(always)]
    fn unfilled_bytes_inline(&mut self, length: usize) -> Result<Bytes, Full> {
        let words = 1 + words_for(length);
        // It holds no values, so in the statics it goes where the collector does not look.
        let is_static = self.selected == Space::Statics;
        let mut room = if is_static { self.allocate_far(words)? } else { self.allocate(words)? };
        // The last word comes first, since it may be the header. A zero that the optimiser can see
        // becomes `and`, which waits to read the old word.
        slots(room.0, words - 1, 1)[0].set(in_register(0).into());
        Ok(Bytes::of(room.object(header(Kind::Bytes, length), words, &[])))
    }

    pub fn filled_bytes(&mut self, length: usize, fill: u8) -> Result<Bytes, Full> {
        let bytes = self.unfilled_bytes(length)?;
        Writable(bytes.all().0).fill(fill);
        Ok(bytes)
    }

    /// A bytevector of zeros.
    pub fn bytes(&mut self, length: usize) -> Result<Bytes, Full> {
        self.filled_bytes(length, 0)
    }

    #[inline(always)]
    pub fn bytes_from(&mut self, source: &[u8]) -> Result<Bytes, Full> {
        self.copy_with_nul(source, false)
    }

    /// A copy of `source`, followed by a NUL if `adds_nul`.
    #[inline(always)]
    pub fn copy_bytes(&mut self, source: Span, adds_nul: bool) -> Result<Bytes, Full> {
        // SAFETY: only the new bytevector is written.
        self.copy_with_nul(unsafe { source.as_slice() }, adds_nul)
    }

    #[inline(never)] // The constructors share it.
    fn copy_with_nul(&mut self, source: &[u8], adds_nul: bool) -> Result<Bytes, Full> {
        let copy = self.unfilled_bytes_inline(source.len() + usize::from(adds_nul))?;
        // SAFETY: the copy is new, and long enough.
        unsafe { copy_apart(source, Writable(copy.all().0).start()) };
        Ok(copy)
    }

    /// All the bytes of `parts`, end to end. Or `as_strings`, each up to its NUL, and then a NUL.
    #[inline(never)] // Both ways share it.
    pub fn join(&mut self, parts: &[Bytes], as_strings: bool) -> Result<Bytes, Full> {
        let mut length = usize::from(as_strings);
        for &part in parts {
            length += part.part_to_join(as_strings).len();
        }
        let whole = self.unfilled_bytes(length)?;
        let mut to = Writable(whole.all().0).start();
        for &part in parts {
            let part = part.part_to_join(as_strings);
            // SAFETY: the whole is new, and as long as the parts, which nothing has changed.
            unsafe {
                copy_apart(part.as_slice(), to);
                to = to.add(part.len());
            }
        }
        Ok(whole)
    }
}
