//! Integers as text, in decimal or hex.

/// Room for a sign and the digits of any `i64`.
pub type Digits = [u8; 20];

#[inline(never)]
pub fn format(number: i64, radix: u32, buffer: &mut Digits) -> &[u8] {
    let mut rest = number.unsigned_abs();
    let mut start = buffer.len();
    let mut put = |byte| {
        start -= 1;
        buffer[start] = byte;
    };
    loop {
        put(b"0123456789abcdef"[(rest % u64::from(radix)) as usize % 16]);
        rest /= u64::from(radix);
        if rest == 0 {
            break;
        }
    }
    if number < 0 {
        put(b'-');
    }
    &buffer[start..]
}

/// Whether there is a minus sign, and the text after any sign.
pub fn split_sign(text: &[u8]) -> (bool, &[u8]) {
    match text {
        [sign @ (b'-' | b'+'), rest @ ..] => (*sign == b'-', rest),
        _ => (false, text),
    }
}

/// One or more digits. Too many wrap.
#[inline(never)]
pub fn parse_unsigned(digits: &[u8], radix: u32) -> Option<i64> {
    digits.first()?;
    digits.iter().try_fold(0i64, |number, &byte| {
        let digit = char::from(byte).to_digit(16).filter(|&digit| digit < radix)?;
        Some(number.wrapping_mul(radix.into()).wrapping_add(digit.into()))
    })
}

#[inline(never)]
pub fn parse(text: &[u8], radix: u32) -> Option<i64> {
    let (negative, digits) = split_sign(text);
    parse_unsigned(digits, radix)
        .map(|number| if negative { number.wrapping_neg() } else { number })
}
