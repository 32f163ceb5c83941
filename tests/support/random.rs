//! Seeded randomness for the property tests.

/// SplitMix64, whose state starts as the seed.
pub struct Random(pub u64);

impl Random {
    pub fn word(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        mixed ^ mixed >> 31
    }

    pub fn below(&mut self, bound: usize) -> usize {
        (self.word() % bound as u64) as usize
    }

    pub fn one_in(&mut self, odds: usize) -> bool {
        self.below(odds) == 0
    }

    pub fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())].clone()
    }

    /// `text` with a few bytes changed, added or dropped.
    pub fn mutate(&mut self, text: &[u8], alphabet: &[u8]) -> Vec<u8> {
        let mut text = text.to_vec();
        for _ in 0..=self.below(4) {
            let start = self.below(text.len() + 1);
            let end = text.len().min(start + self.below(4));
            let byte = if self.one_in(8) { self.word() as u8 } else { self.pick(alphabet) };
            text.splice(start..end, self.one_in(2).then_some(byte));
        }
        text
    }
}

/// How many times its usual number of seeds a test should try.
pub fn scale() -> u64 {
    std::env::var("SCHEME1_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap())
}

/// Runs `property` with `count` seeds, or with `SCHEME1_TEST_SCALE` times as many.
pub fn for_seeds(count: u64, mut property: impl FnMut(&mut Random)) {
    for seed in 0..count * scale() {
        let attempt = std::panic::AssertUnwindSafe(|| property(&mut Random(seed)));
        assert!(std::panic::catch_unwind(attempt).is_ok(), "the property fails for seed {seed}");
    }
}
