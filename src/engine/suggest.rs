//! The bound name that a misspelt one is nearest to.

use crate::code::Expr;
use crate::memory::{Symbol, Value};
use crate::primitives::Runtime;
use crate::syntax::Known;

/// Once this many names were looked at, no more errors get a suggestion. Else many errors among
/// many names would take quadratic time.
const MAX_EFFORT: usize = 1 << 22;

/// Whether `edits` insertions, deletions, changes and swaps of neighbours turn one into the other.
fn is_within(edits: usize, mut one: &[u8], mut other: &[u8]) -> bool {
    while let ([a, one_rest @ ..], [b, other_rest @ ..]) = (one, other) {
        if a != b {
            let is_near = |one, other| edits > 0 && is_within(edits - 1, one, other);
            return is_near(one_rest, other_rest)
                || is_near(one, other_rest)
                || is_near(one_rest, other)
                || matches!((one_rest, other_rest), ([c, one @ ..], [d, other @ ..])
                    if (a, b) == (d, c) && is_near(one, other));
        }
        (one, other) = (one_rest, other_rest);
    }
    one.len() + other.len() <= edits
}

/// Looks among the globals, the keywords, and the locals of `scope`.
pub fn nearest(rt: &Runtime, name: Symbol, scope: Option<Expr>) -> Option<Symbol> {
    let (text, effort) = (rt.symbols.name(name), &rt.suggestion_effort);
    (effort.get() < MAX_EFFORT).then_some(())?;
    // Two edits at most, and most of the name must stay.
    let (mut best, mut too_far) = (None, text.len().div_ceil(2).min(3));
    let mut consider = |candidate: Option<Symbol>| {
        effort.set(effort.get() + 1);
        while let Some(other) = candidate.filter(|&other| other != name && too_far > 0)
            && is_within(too_far - 1, text, rt.symbols.name(other))
        {
            (best, too_far) = (candidate, too_far - 1);
        }
    };
    if let Some(scope) = scope {
        scope.walk(&mut |expr| consider(expr.local().map(|local| local.name())));
    }
    // The program's own names come last in the table, and win a tie.
    for symbol in rt.symbols.all().rev() {
        let entry = &rt.symbols[symbol];
        let is_bound = entry.value.get() != Value::UNBOUND
            || entry.defined
            || entry.rules != 0
            || Known::of(symbol).and_then(Known::keyword).is_some()
            || rt.is_visible_builtin(symbol);
        consider(is_bound.then_some(symbol));
    }
    best
}
