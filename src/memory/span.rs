//! The contents of bytevectors. Any number of handles can reach them, so they are cells.

use core::cell::Cell;
use core::ops::{Deref, Range};
use core::{ptr, slice};

/// Some bytes of a bytevector, to be read.
#[derive(Clone, Copy)]
pub struct Span(pub(super) &'static [Cell<u8>]);

impl Span {
    #[inline(always)]
    pub fn len(self) -> usize {
        self.0.len()
    }

    #[inline(always)]
    pub fn get(self, index: usize) -> Option<u8> {
        Some(self.0.get(index)?.get())
    }

    #[inline(always)]
    pub fn part(self, range: Range<usize>) -> Option<Self> {
        Some(Self(self.0.get(range)?))
    }

    pub fn bytes(self) -> impl DoubleEndedIterator<Item = u8> {
        self.0.iter().map(Cell::get)
    }

    /// # Safety
    /// Nothing may write to these bytes while the slice is in use.
    #[inline(always)]
    pub unsafe fn as_slice<'a>(self) -> &'a [u8] {
        // SAFETY: passed on to the caller.
        unsafe { slice::from_raw_parts(self.0.as_ptr().cast(), self.len()) }
    }
}

/// Some bytes of a bytevector, to be written. They come only from `Bytes::writable`.
#[derive(Clone, Copy)]
pub struct Writable(pub(super) &'static [Cell<u8>]);

impl Deref for Writable {
    type Target = [Cell<u8>];

    #[inline(always)]
    fn deref(&self) -> &[Cell<u8>] {
        self.0
    }
}

impl Writable {
    pub fn part(self, range: Range<usize>) -> Option<Self> {
        self.0.get(range).map(Self)
    }

    #[inline(always)]
    pub(super) fn start(self) -> *mut u8 {
        self.0.as_ptr().cast_mut().cast()
    }

    /// # Safety
    /// Nothing else may read or write these bytes while the slice is in use.
    #[inline(always)]
    pub unsafe fn as_mut_slice<'a>(self) -> &'a mut [u8] {
        // SAFETY: passed on to the caller.
        unsafe { slice::from_raw_parts_mut(self.start(), self.len()) }
    }

    pub fn fill(self, byte: u8) {
        // SAFETY: the slice is gone before anything else runs.
        unsafe { self.as_mut_slice() }.fill(byte);
    }

    /// Copies `source`, which may overlap these bytes, to their start.
    pub fn copy_in(self, source: Span) {
        assert!(source.len() <= self.len());
        // SAFETY: both are cells, there is room, and `copy` allows overlap.
        unsafe { ptr::copy(source.0.as_ptr().cast(), self.start(), source.len()) };
    }
}

/// Copies with no loop over bytes: the last piece overlaps the one before it.
///
/// # Safety
/// There must be room at `to`, apart from `source`.
#[inline(always)]
pub(super) unsafe fn copy_apart(source: &[u8], to: *mut u8) {
    #[inline(always)]
    unsafe fn piece<T>(source: &[u8], to: *mut u8, at: usize) {
        // SAFETY: the caller keeps the piece within `source`.
        unsafe {
            to.add(at)
                .cast::<T>()
                .write_unaligned(source.as_ptr().add(at).cast::<T>().read_unaligned());
        }
    }
    let length = source.len();
    // SAFETY: each piece ends at or before `length`.
    unsafe {
        // Only x86 is sure to allow unaligned words.
        if !cfg!(target_arch = "x86_64") {
            ptr::copy_nonoverlapping(source.as_ptr(), to, length);
        } else if length >= 8 {
            let mut at = 0;
            while at < length - 8 {
                piece::<u64>(source, to, at);
                at += 8;
            }
            piece::<u64>(source, to, length - 8);
        } else if length >= 4 {
            piece::<u32>(source, to, 0);
            piece::<u32>(source, to, length - 4);
        } else if length >= 1 {
            piece::<u8>(source, to, 0);
            piece::<u8>(source, to, length / 2);
            piece::<u8>(source, to, length - 1);
        }
    }
}
