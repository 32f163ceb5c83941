//! The C library's memory functions, which the compiler calls on its own.
//!
//! Each loop holds an `opaque()`, or it would be optimised into a call of itself.

use super::opaque;

const WORD: usize = size_of::<usize>();
const ONE_IN_EACH_BYTE: usize = usize::from_ne_bytes([1; WORD]);

/// How many of `count` bytes can go a word at a time. Only x86 is sure to allow unaligned words.
#[inline(always)]
fn whole_words(left: *const u8, right: *const u8, count: usize) -> usize {
    let aligned = (left as usize | right as usize).is_multiple_of(WORD);
    if aligned || cfg!(target_arch = "x86_64") { count / WORD * WORD } else { 0 }
}

/// A word, as aligned as `whole_words` requires. Only its field is ever moved: without the
/// optimiser, moving the whole would call `memcpy`.
#[cfg_attr(target_arch = "x86_64", repr(C, packed))]
struct Word(usize);

/// # Safety
/// As for `memmove`.
#[inline(never)] // `memcpy` and `memmove` share it.
pub unsafe fn copy(to: *mut u8, from: *const u8, count: usize) -> *mut u8 {
    let forwards_is_safe = (to as usize).wrapping_sub(from as usize) >= count;
    let words = whole_words(to, from, count);
    // SAFETY: every offset is below `count`.
    unsafe {
        if forwards_is_safe {
            let mut at = 0;
            while at < words {
                (*to.add(at).cast::<Word>()).0 = (*from.add(at).cast::<Word>()).0;
                at += WORD;
                opaque();
            }
            while at < count {
                *to.add(at) = *from.add(at);
                at += 1;
                opaque();
            }
        } else {
            for at in (0..count).rev() {
                *to.add(at) = *from.add(at);
                opaque();
            }
        }
    }
    to
}

/// # Safety
/// As for `memset`.
pub unsafe fn fill(to: *mut u8, byte: i32, count: usize) -> *mut u8 {
    let word = usize::from(byte as u8) * ONE_IN_EACH_BYTE;
    let words = whole_words(to, to, count);
    let mut at = 0;
    // SAFETY: every offset is below `count`.
    unsafe {
        while at < words {
            (*to.add(at).cast::<Word>()).0 = word;
            at += WORD;
            opaque();
        }
        while at < count {
            *to.add(at) = byte as u8;
            at += 1;
            opaque();
        }
    }
    to
}

/// # Safety
/// As for `memcmp`.
#[inline(never)] // `memcmp` and `bcmp` share it.
pub unsafe fn compare(left: *const u8, right: *const u8, count: usize) -> i32 {
    let words = whole_words(left, right, count);
    let mut at = 0;
    // SAFETY: every offset is below `count`.
    unsafe {
        while at < words && (*left.add(at).cast::<Word>()).0 == (*right.add(at).cast::<Word>()).0 {
            at += WORD;
        }
        while at < count {
            let difference = i32::from(*left.add(at)) - i32::from(*right.add(at));
            if difference != 0 {
                return difference;
            }
            at += 1;
            opaque();
        }
    }
    0
}

/// # Safety
/// As for `strlen`.
pub unsafe fn length(text: *const u8) -> usize {
    let mut at = 0;
    // SAFETY: the text goes on up to its NUL.
    while unsafe { *text.add(at) } != 0 {
        at += 1;
        opaque();
    }
    at
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn copies_fills_and_compares_at_every_alignment_and_overlap() {
        let original: Vec<u8> = (0..64).collect();
        for (to, from, count) in (0..20 * 20 * 40).map(|n| (n % 20, n / 20 % 20, n / 400)) {
            let (mut ours, mut expected) = (original.clone(), original.clone());
            let base = ours.as_mut_ptr();
            expected.copy_within(from..from + count, to);
            expected[from..from + count / 2].fill(200);
            // SAFETY: all ranges lie within the 64 bytes.
            let order = unsafe {
                copy(base.add(to), base.add(from), count);
                fill(base.add(from), 200, count / 2);
                compare(base.add(to), original[from..].as_ptr(), count)
            };
            assert_eq!(ours, expected);
            assert_eq!(order.cmp(&0), ours[to..to + count].cmp(&original[from..from + count]));
        }
    }
}
