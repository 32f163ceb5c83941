//! Canonical Huffman codes for bytes, and the bits that they are written to.

use super::format::WIDEST_CODE;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

#[derive(Default)]
pub struct Bits {
    pub bytes: Vec<u8>,
    count: usize,
}

impl Bits {
    /// Puts the low `width` bits of `number`, from the highest.
    pub fn put(&mut self, number: usize, width: u32) {
        assert!(width <= WIDEST_CODE);
        for place in (0..width).rev() {
            self.bytes.resize(self.count / 8 + 1, 0);
            self.bytes[self.count / 8] |= ((number >> place & 1) as u8) << (7 - self.count % 8);
            self.count += 1;
        }
    }
}

pub struct Code {
    /// How many bits each byte takes; 0 if it has no code.
    widths: [u32; 256],
    numbers: [usize; 256],
    /// Rust source, with a `Group` for each width that is used.
    groups: String,
    /// The bytes, in the order of their codes.
    symbols: Vec<u8>,
}

impl Code {
    /// The shortest code for these bytes.
    pub fn new(bytes: impl Iterator<Item = u8>) -> Self {
        let mut weights = [0usize; 256];
        bytes.for_each(|byte| weights[usize::from(byte)] += 1);
        let used = || (0..256).filter(|&byte| weights[byte] > 0);

        let mut widths = [0; 256];
        let mut trees: BinaryHeap<_> =
            used().map(|byte| Reverse((weights[byte], vec![byte]))).collect();
        while let (Some(Reverse(left)), Some(Reverse(right))) = (trees.pop(), trees.pop()) {
            let leaves = [left.1, right.1].concat();
            leaves.iter().for_each(|&byte| widths[byte] += 1);
            trees.push(Reverse((left.0 + right.0, leaves)));
        }
        // A byte that is alone still needs a bit.
        used().for_each(|byte| widths[byte] = widths[byte].max(1));

        let mut code =
            Self { widths, numbers: [0; 256], groups: String::new(), symbols: Vec::new() };
        let mut next = 0;
        for width in 1..=widths.into_iter().max().unwrap_or(0) {
            let first = next;
            for byte in used().filter(|&byte| widths[byte] == width) {
                code.symbols.push(byte as u8);
                code.numbers[byte] = next;
                next += 1;
            }
            if next > first {
                let last = (next << WIDEST_CODE.strict_sub(width)) - 1;
                let offset = code.symbols.len().wrapping_sub(next) as u8;
                code.groups +=
                    &format!("Group {{ last: {last}, width: {width}, offset: {offset} }},");
            }
            next *= 2;
        }
        code
    }

    /// The `Code` that `engine::packed` declares, as Rust source.
    pub fn source(&self) -> String {
        format!("Code {{ groups: &[{}], symbols: &{:?} }}", self.groups, self.symbols)
    }

    pub fn width(&self, byte: u8) -> Option<u32> {
        Some(self.widths[usize::from(byte)]).filter(|&width| width > 0)
    }

    pub fn put(&self, byte: u8, bits: &mut Bits) {
        bits.put(self.numbers[usize::from(byte)], self.widths[usize::from(byte)]);
    }
}
