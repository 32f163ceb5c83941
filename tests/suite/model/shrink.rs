//! Making a failing program small enough to read.

use super::generate::Program;
use std::ops::Range;
use std::time::{Duration, Instant};

const TIME_LIMIT: Duration = Duration::from_secs(30);

/// Simplifies `program` as long as it still `fails`.
pub fn shrink(mut program: Program, mut fails: impl FnMut(&Program) -> bool) -> Program {
    let start = Instant::now();
    let (mut tried, mut has_shrunk) = (0, false);
    while start.elapsed() < TIME_LIMIT {
        let candidate = simplifications(&program).nth(tried);
        match candidate {
            Some(smaller) if fails(&smaller) => (program, has_shrunk) = (smaller, true),
            Some(_) => tried += 1,
            None if has_shrunk => (tried, has_shrunk) = (0, false),
            None => break,
        }
    }
    program
}

fn simplifications(program: &Program) -> impl Iterator<Item = Program> {
    let with_forms = |forms| Program { forms, library: program.library.clone() };
    let with_library = |library| Program { forms: program.forms.clone(), library };
    (without_a_form(&program.forms).map(with_forms))
        .chain(without_a_form(&program.library).map(with_library))
        .chain(with_a_simpler_expression(&program.forms).map(with_forms))
        .chain(with_a_simpler_expression(&program.library).map(with_library))
}

fn without_a_form(forms: &[String]) -> impl Iterator<Item = Vec<String>> {
    (0..forms.len()).rev().map(|index| [&forms[..index], &forms[index + 1..]].concat())
}

/// A marked expression gives way to the simple one in its mark, or to one that lies within it.
fn with_a_simpler_expression(forms: &[String]) -> impl Iterator<Item = Vec<String>> {
    forms.iter().enumerate().flat_map(move |(index, form)| {
        marks(form).flat_map(move |mark| {
            let inside = &form[mark.start + 1..mark.end];
            let parts = marks(inside).map(|part| &inside[part]);
            inside.split('|').take(1).chain(parts).map(move |replacement| {
                let mut forms = forms.to_vec();
                forms[index].replace_range(mark.clone(), replacement);
                forms
            })
        })
    })
}

/// Where each `{…}` lies, at any depth.
fn marks(text: &str) -> impl Iterator<Item = Range<usize>> {
    text.match_indices('{').map(|(start, _)| {
        let mut depth = 0;
        let last = text[start..].find(|char| {
            depth += i32::from(char == '{') - i32::from(char == '}');
            depth == 0
        });
        start..start + last.unwrap() + 1
    })
}

#[test]
fn shrinking_keeps_only_what_the_failure_needs() {
    use super::generate::without_marks;
    let forms = ["(show {1|2})", "(f {1|(g {1|3} {1|(bad {'()|(list 4)})})} {1|5})"];
    let program = Program { forms: forms.map(String::from).into(), library: vec!["(h)".into()] };
    let small = shrink(program, |program| program.forms.concat().contains("bad"));
    assert_eq!(without_marks(&[small.forms, small.library].concat()), ["(f (bad '()) 1)"]);
}
