//! LZ and Huffman. `format` describes the result.

use super::format::{FIRST_COPY, FIRST_NAME, LINE_END, LOW_NAME_BITS, SHORTEST_COPY};
use super::format::{TOKEN_CODES, WIDEST_CODE, code_after};
use super::huffman::{Bits, Code};
use std::collections::HashMap;

const LONGEST_COPY: usize = SHORTEST_COPY + (FIRST_NAME - 1 - FIRST_COPY) as usize;

/// The cheapest steps depend on the codes, and the codes on the steps, so they take turns.
const ROUNDS: usize = 6;
/// The bits that a token is taken to cost in the first round.
const FIRST_GUESS: u32 = 7;

pub struct Codes {
    pub tokens: [Code; TOKEN_CODES],
    pub distances: Code,
}

/// One token, with what follows it.
#[derive(Clone, Copy)]
struct Step {
    /// How many bytes of the text it stands for.
    length: usize,
    /// Which of the tokens' codes it is in.
    code: usize,
    token: u8,
    /// For a copy: the place of its distance's highest bit.
    place: Option<u8>,
    /// A number, and how many of its lowest bits come last.
    tail: (usize, u8),
}

impl Codes {
    fn suited_to(steps: &[Step]) -> Self {
        let tokens_in = |code| steps.iter().filter(move |step| step.code == code);
        Self {
            tokens: std::array::from_fn(|code| Code::new(tokens_in(code).map(|step| step.token))),
            distances: Code::new(steps.iter().filter_map(|step| step.place)),
        }
    }

    /// `guess` is the width of what has no code yet.
    fn cost(&self, step: Step, guess: u32) -> u32 {
        let place = step.place.map_or(0, |place| self.distances.width(place).unwrap_or(guess / 2));
        self.tokens[step.code].width(step.token).unwrap_or(guess) + place + u32::from(step.tail.1)
    }

    /// The way through the text that takes the fewest bits, given the `choices` at each byte.
    fn cheapest(&self, choices: &[Vec<Step>], guess: u32) -> Vec<Step> {
        // From each byte to the end: the cost, and the first step.
        let mut best = vec![(0, None); choices.len() + 1];
        for (at, steps) in choices.iter().enumerate().rev() {
            let total = |step: Step| self.cost(step, guess) + best[at + step.length].0;
            let costs = steps.iter().map(|&step| (total(step), Some(step)));
            best[at] = costs.min_by_key(|&(cost, _)| cost).expect("a byte is always a choice");
        }
        let (mut steps, mut at) = (Vec::new(), 0);
        while let (_, Some(step)) = best[at] {
            steps.push(step);
            at += step.length;
        }
        steps
    }

    fn encode(&self, steps: &[Step]) -> Vec<u8> {
        let mut bits = Bits::default();
        for step in steps {
            self.tokens[step.code].put(step.token, &mut bits);
            step.place.inspect(|&place| self.distances.put(place, &mut bits));
            bits.put(step.tail.0, step.tail.1.into());
        }
        bits.bytes
    }
}

/// For each byte of `text`: itself, and the nearest copy of each length that could start there.
fn bytes_and_copies(text: &[u8]) -> Vec<Vec<Step>> {
    let mut seen: HashMap<&[u8], Vec<usize>> = HashMap::new();
    let mut choices = Vec::new();
    for at in 0..text.len() {
        let code = code_after(text[..at].last().copied().unwrap_or(0));
        let ahead = &text[at..text.len().min(at + LONGEST_COPY)];
        let earlier = seen.entry(&ahead[..ahead.len().min(SHORTEST_COPY)]).or_default();
        let mut steps = vec![Step { length: 1, code, token: text[at], place: None, tail: (0, 0) }];
        let mut length = SHORTEST_COPY;
        for &start in earlier.iter().rev() {
            while length <= ahead.len() && text[start..].starts_with(&ahead[..length]) {
                let token = FIRST_COPY + (length - SHORTEST_COPY) as u8;
                let (distance, place) = (at - start, (at - start).ilog2() as u8);
                steps.push(Step {
                    length,
                    code,
                    token,
                    place: Some(place),
                    tail: (distance, place),
                });
                length += 1;
            }
        }
        earlier.push(at);
        choices.push(steps);
    }
    choices
}

/// Adds each of the first `count` lines as a choice, wherever it occurs again.
fn add_names(text: &str, count: usize, choices: &mut [Vec<Step>]) {
    let mut end = 0;
    for (line, name) in text.split(char::from(LINE_END)).take(count).enumerate() {
        end += name.len() + 1;
        let token = u8::try_from(usize::from(FIRST_NAME) + (line >> LOW_NAME_BITS));
        let (token, tail) = (token.expect("there are too many names"), (line, LOW_NAME_BITS));
        for (offset, _) in text[end..].match_indices(name) {
            let steps = &mut choices[end + offset];
            steps.push(Step { length: name.len(), token, tail, ..steps[0] });
        }
    }
}

/// Packs a text whose first `name_count` lines are names.
pub fn pack(text: &str, name_count: usize) -> (Codes, Vec<u8>) {
    assert!(text.is_ascii(), "outside strings and comments, the prelude must be ASCII");
    let mut choices = bytes_and_copies(text.as_bytes());
    add_names(text, name_count, &mut choices);
    let mut steps = Codes::suited_to(&[]).cheapest(&choices, FIRST_GUESS);
    for _ in 1..ROUNDS {
        steps = Codes::suited_to(&steps).cheapest(&choices, WIDEST_CODE);
    }
    let codes = Codes::suited_to(&steps);
    let bytes = codes.encode(&steps);
    (codes, bytes)
}
