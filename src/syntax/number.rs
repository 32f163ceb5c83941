//! Integers as text, in radix 2, 8, 10 or 16.

use crate::memory::Tag;
use core::mem::MaybeUninit;

/// Room for a sign and the digits of any `i64`.
pub struct Digits([MaybeUninit<u8>; 1 + i64::BITS as usize]);

impl Default for Digits {
    #[inline(always)]
    fn default() -> Self {
        Self([MaybeUninit::uninit(); _])
    }
}

/// Divides without the slow instruction that a build for size would use.
#[inline(always)]
fn divide(number: u64, radix: u32) -> u64 {
    /// 2⁶⁷ / 10, rounded up, which is exact enough for every `u64`.
    const TENTH: u128 = (1_u128 << 67).div_ceil(10);
    debug_assert!(matches!(radix, 2 | 8 | 10 | 16));
    if radix == 10 {
        ((u128::from(number) * TENTH) >> 67) as u64
    } else {
        number >> radix.trailing_zeros()
    }
}

pub fn format(number: i64, radix: u32, Digits(buffer): &mut Digits) -> &[u8] {
    let (mut rest, mut start) = (number.unsigned_abs(), buffer.len());
    loop {
        let quotient = divide(rest, radix);
        start -= 1;
        buffer[start]
            .write(b"0123456789abcdef"[(rest - quotient * u64::from(radix)) as usize % 16]);
        rest = quotient;
        if rest == 0 {
            break;
        }
    }
    if number < 0 {
        start -= 1;
        buffer[start].write(b'-');
    }
    // SAFETY: all from `start` on has been written.
    unsafe { buffer[start..].assume_init_ref() }
}

/// The radix that a letter stands for, in a literal's prefix or a directive of `format`.
pub fn radix_of(letter: u8) -> Option<u32> {
    match letter {
        b'b' => Some(2),
        b'o' => Some(8),
        b'd' => Some(10),
        b'x' => Some(16),
        _ => None,
    }
}

pub fn is_negative(text: &[u8]) -> bool {
    matches!(text, [b'-', ..])
}

/// The text after any sign.
pub fn unsigned(text: &[u8]) -> &[u8] {
    if let [b'-' | b'+', rest @ ..] = text { rest } else { text }
}

#[derive(Clone, Copy)]
pub struct Parsed {
    pub number: i64,
    /// Whether it is too large for a fixnum.
    pub wraps: bool,
}

/// One or more digits.
pub fn parse_digits(negative: bool, digits: &[u8], radix: u32) -> Option<Parsed> {
    const LIMIT: u64 = 1 << (i64::BITS - 1 - Tag::BITS);
    digits.first()?;
    let (mut magnitude, mut wraps) = (0_u64, false);
    for &byte in digits {
        let digit = char::from(byte).to_digit(16).filter(|&digit| digit < radix)?;
        wraps |= magnitude >= LIMIT;
        magnitude = magnitude.wrapping_mul(radix.into()).wrapping_add(digit.into());
    }
    wraps |= magnitude >= LIMIT + u64::from(negative);
    Some(Parsed {
        number: if negative { magnitude.wrapping_neg() } else { magnitude } as i64,
        wraps,
    })
}

/// Digits, after a sign or none.
pub fn parse(text: &[u8], radix: u32) -> Option<Parsed> {
    parse_digits(is_negative(text), unsigned(text), radix)
}
