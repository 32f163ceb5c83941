//! The bound name that a misspelt one is nearest to.

use crate::code::Expr;
use crate::memory::{Symbol, Value};
use crate::primitives::Runtime;
use crate::syntax::Known;

/// Longer names get no suggestion.
const MAX_LENGTH: usize = 63;

/// How many insertions, deletions, changes and swaps of neighbours turn one into the other.
fn distance(from: &[u8], to: &[u8]) -> u8 {
    let mut rows = [[0u8; MAX_LENGTH + 1]; 4];
    let mut cost = 0;
    for i in 0..from.len() + 1 {
        for j in 0..to.len() + 1 {
            let before = |up: usize, left: usize| rows[(i - up) % 4][(j - left) % (MAX_LENGTH + 1)];
            cost = match (&from[..i], &to[..j]) {
                ([], _) | (_, []) => (i + j) as u8,
                ([.., a], [.., b]) if a == b => before(1, 1),
                ([.., a, b], [.., c, d]) if (a, b) == (d, c) => 1 + before(2, 2),
                _ => 1 + before(1, 1).min(before(1, 0)).min(before(0, 1)),
            };
            rows[i % 4][j % (MAX_LENGTH + 1)] = cost;
        }
    }
    cost
}

/// Looks among the globals, the keywords, and the locals of `scope`.
pub fn nearest(rt: &Runtime, name: Symbol, scope: Option<Expr>) -> Option<Symbol> {
    let text =
        Some(rt.symbols.name(name)).filter(|text| (1..MAX_LENGTH - 2).contains(&text.len()))?;
    // Two edits at most, and most of the name must stay.
    let (mut best, mut too_far) = (None, text.len().div_ceil(2).min(3));
    let mut consider = |candidate: Symbol| {
        let other = rt.symbols.name(candidate);
        if other.len().abs_diff(text.len()) < too_far && candidate != name {
            let edits = distance(text, other).into();
            if edits < too_far {
                (best, too_far) = (Some(candidate), edits);
            }
        }
    };
    if let Some(scope) = scope {
        scope.walk(&mut |expr| {
            let parameters = expr.procedure().map_or(&[][..], |procedure| procedure.parameters());
            expr.local().into_iter().chain(parameters).for_each(|variable| consider(variable.name));
        });
    }
    // The program's own names come last in the table, and win a tie.
    for symbol in rt.symbols.all().rev() {
        let entry = &rt.symbols[symbol];
        let is_keyword = Known::of(symbol).is_some_and(Known::is_keyword);
        if entry.value != Value::UNBOUND
            || entry.defined
            || is_keyword
            || rt.is_visible_builtin(symbol)
        {
            consider(symbol);
        }
    }
    best
}
