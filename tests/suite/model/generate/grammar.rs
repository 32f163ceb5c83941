//! The rules in `grammar/`, a file for each topic.
//!
//! A line gives choices for a symbol, with ` | ` between them, and goes on in indented lines:
//!
//! ```text
//! N = (+ N N) | (car (cons N L))   branches, used while there is depth left and the topic is on
//! N : 0 | 1                        leaves, used otherwise, unless a variable has that type
//! N ! 'oops                        slips, used now and then in the programs that may fail
//! ```
//!
//! A choice is Scheme text, in which:
//!
//! ```text
//! N, EDGE        a word in capitals is a symbol; those with no rule are in `computed.rs`
//! X, Z           stand for the type that is wanted, and for some other; rules for X serve any type
//! WIDE           stands for the type of a procedure with many parameters
//! ?x, ?operator  are names from a small pool, and so often hide a variable, or a builtin
//! %x             is a name that nothing else has
//! {?x:N …}       lets the symbols within use ?x, as a variable of type N
//! ```

use crate::support::random::Random;
use std::collections::HashMap;
use std::sync::LazyLock;

/// The name of each topic, the percentage of programs that have it, and its rules.
macro_rules! topics {
    ($($name:literal: $percent:expr,)*) => {
        &[$(($name, $percent, include_str!(concat!("grammar/", $name, ".txt")))),*]
    };
}

/// A program has only some topics, so that their rules meet each other often.
const TOPICS: &[(&str, usize, &str)] = topics! {
    "core": 100,
    "numbers": 50,
    "choices": 35,
    "data": 40,
    "records": 40,
    "values": 35,
    "procedures": 50,
    "loops": 50,
    "registers": 40,
    "checks": 35,
    "arenas": 20,
    "collector": 8,
    "redefinition": 40,
    "operators": 50,
    "macros": 30,
    "conditions": 40,
};

pub fn choose_topics(random: &mut Random) -> Vec<&'static str> {
    let chosen = TOPICS.iter().filter(|(_, percent, _)| random.below(100) < *percent);
    let mut topics: Vec<_> = chosen.map(|(name, ..)| *name).collect();
    if !topics.contains(&"redefinition") {
        topics.retain(|&topic| topic != "operators");
    }
    topics
}

#[derive(Default)]
pub struct Rule {
    /// Each with its topic.
    branches: Vec<(&'static str, String)>,
    pub leaves: Vec<String>,
    pub slips: Vec<String>,
}

impl Rule {
    pub fn branches(&self, topics: &[&str]) -> Vec<&str> {
        let on = self.branches.iter().filter(|(topic, _)| topics.contains(topic));
        on.map(|(_, choice)| &**choice).collect()
    }
}

pub static RULES: LazyLock<HashMap<String, Rule>> = LazyLock::new(|| {
    let mut rules = HashMap::<String, Rule>::new();
    for &(topic, _, text) in TOPICS {
        for line in text.replace("\n ", " ").lines() {
            if line.is_empty() || line.starts_with(';') {
                continue;
            }
            let words: Vec<_> = line.split_whitespace().collect();
            let rule = rules.entry(words[0].into()).or_default();
            let choices = words[2..].split(|&word| word == "|").map(|words| words.join(" "));
            match words[1] {
                "=" => rule.branches.extend(choices.map(|choice| (topic, choice))),
                ":" => rule.leaves.extend(choices),
                "!" => rule.slips.extend(choices),
                _ => panic!("{topic}.txt: {line}"),
            }
        }
    }
    rules
});
