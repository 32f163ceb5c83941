//! What the prelude's hash tables stand on: hashing, and room to grow.

use super::{Runtime, until_nul};
use crate::error::{Message, Result};
use crate::memory::{Bytes, Slot, Tag, Value};

/// A key with more parts than this is hashed as if it were circular.
const MOST_PARTS: usize = 1 << 21;
/// How many parts of a circular key count.
const FIRST_PARTS: usize = 64;

/// Every bit of `word` affects both ends of the result. Zero and zero give zero.
#[inline(always)]
fn mix(hash: u64, word: u64) -> u64 {
    const GOLDEN_RATIO: u128 = 0x9e37_79b9_7f4a_7c15;
    let product = u128::from(hash ^ word) * GOLDEN_RATIO;
    product as u64 ^ (product >> u64::BITS) as u64
}

/// It starts at the end, so that trailing NULs change nothing.
fn hash_bytes(bytes: Bytes) -> u64 {
    bytes.words().iter().rfold(0, |hash, word| mix(hash, word.get().raw() as u64))
}

/// Gives `None` if it has parts.
fn hash_leaf(value: Value) -> Option<u64> {
    if value.has_parts() {
        return None;
    }
    // The tag tells an empty string from 0.
    Some(
        value.as_bytes().map_or(value.raw() as u64, |bytes| hash_bytes(bytes) ^ Tag::Object as u64),
    )
}

/// Hashes every part of `key`, depth first, so that keys which differ only far inside still spread.
///
/// A cycle shows when the walk meets `landmark` inside itself. The landmark moves on ever more
/// rarely, as in Brent's method. Equal keys may show their cycles at different times, so only
/// their first parts count then.
#[inline(never)] // Else hashing a number or a string would pay for this function's frame.
fn hash_inside(rt: &Runtime, mut key: Value) -> Result<u64> {
    let mut loan = rt.stack.lend();
    let mut pending = loan.all::<Value>();
    let (mut hash, mut first_hash, mut parts) = (0_u64, 0, 0);
    let (mut landmark, mut landmark_height, mut next_move) = (key, 0, FIRST_PARTS);
    loop {
        // The kind and the size tell apart keys that only group the same items differently.
        hash = mix(hash, (key.contents().len() as u64) << u8::BITS | u64::from(key.kind()));
        for part in key.contents().iter().rev().map(Slot::get) {
            let leaf = hash_leaf(part);
            if leaf.is_none() {
                pending.push(part).ok_or(Message::TooDeep)?;
            }
            // Adding 1 lets a zero count too.
            hash = mix(hash.wrapping_add(1), leaf.unwrap_or(u64::MAX));
            parts += 1;
            match parts {
                FIRST_PARTS => first_hash = hash,
                MOST_PARTS => return Ok(first_hash),
                _ => {}
            }
        }
        let Some(next) = pending.pop() else { return Ok(hash) };
        key = next;
        if parts >= next_move || pending.len() < landmark_height {
            (landmark, landmark_height) = (key, pending.len());
            next_move = if parts >= next_move { 2 * parts } else { next_move };
        } else if key == landmark && parts >= FIRST_PARTS {
            return Ok(first_hash);
        }
    }
}

/// An integer whose low bits depend on all of `word`.
fn finish(word: u64) -> i64 {
    mix(0, mix(0, word)) as i64
}

primitives! {
    Hidden "%eq-hash" => fn(_, key: Value) { finish(key.raw() as u64) }
    Hidden "%string-hash" => fn(_, key: Bytes) {
        finish(until_nul(key).bytes().fold(0, |hash, byte| mix(hash, byte.into())))
    }
    Hidden "%equal-hash" => fn(rt, key: Value) {
        finish(hash_leaf(key).map_or_else(|| hash_inside(rt, key), Ok)?)
    }
    /// A vector of `#f` in the heap of `owner`, which no rewind frees while it leaves `owner`.
    Hidden "%vector-beside" => fn(rt, owner: Value, length: i64) {
        rt.heap.beside(owner, |heap| heap.vector(length as usize, Value::FALSE))?
    }
}
