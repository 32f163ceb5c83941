//! `syntax-rules`, without dotted or vector patterns. A use is expanded each time that it runs.

use super::environment::Env;
use super::syntax::{Form, Name, Origin};
use super::{Halt, Outcome};
use std::rc::Rc;

#[derive(Clone)]
enum Matched {
    One(Form),
    /// What each turn of an ellipsis matched.
    Many(Vec<Matched>),
}

type Matches = Vec<(Name, Matched)>;

/// `rules` is the `syntax-rules` form, and `home` is where it stood.
pub fn expand(rules: &Form, home: &Env, operands: &[Form]) -> Outcome<Form> {
    let [_, literals, rules @ ..] = rules.items() else { return Err(Halt::GiveUp) };
    for rule in rules {
        let [pattern, template] = rule.items() else { return Err(Halt::GiveUp) };
        if let Some(matches) = match_items(&pattern.items()[1..], operands, literals.items()) {
            return Ok(Expansion { home, origins: vec![] }.fill(template, &matches));
        }
    }
    Err(Halt::Fault)
}

fn names_in(form: &Form) -> Vec<&Name> {
    match form {
        Form::Name(name) => vec![name],
        _ => form.items().iter().flat_map(names_in).collect(),
    }
}

fn find<'a>(matches: &'a Matches, name: &Name) -> Option<&'a Matched> {
    matches.iter().rfind(|(other, _)| other.is(name)).map(|(_, matched)| matched)
}

fn match_form(pattern: &Form, form: &Form, literals: &[Form]) -> Option<Matches> {
    match (pattern, form) {
        _ if literals.iter().any(|literal| literal.word() == pattern.word()) => {
            (pattern.word() == form.word()).then(Vec::new)
        }
        (Form::Name(name), _) => Some(vec![(name.clone(), Matched::One(form.clone()))]),
        (Form::List(patterns), Form::List(forms)) => match_items(patterns, forms, literals),
        _ => None,
    }
}

fn match_items(patterns: &[Form], forms: &[Form], literals: &[Form]) -> Option<Matches> {
    match (patterns, forms) {
        ([repeated, dots, after @ ..], _) if dots.word() == "..." => {
            let (many, rest) = forms.split_at(forms.len().checked_sub(after.len())?);
            let turns = many.iter().map(|form| match_form(repeated, form, literals));
            let turns = turns.collect::<Option<Vec<_>>>()?;
            let mut matches = match_items(after, rest, literals)?;
            for name in names_in(repeated) {
                let each = turns.iter().filter_map(|turn| find(turn, name).cloned());
                matches.push((name.clone(), Matched::Many(each.collect())));
            }
            Some(matches)
        }
        ([pattern, patterns @ ..], [form, forms @ ..]) => {
            let mut matches = match_form(pattern, form, literals)?;
            matches.extend(match_items(patterns, forms, literals)?);
            Some(matches)
        }
        ([], []) => Some(vec![]),
        _ => None,
    }
}

struct Expansion<'a> {
    home: &'a Env,
    /// A new origin for each that the template's names have.
    origins: Vec<Rc<Origin>>,
}

impl Expansion<'_> {
    fn rename(&mut self, name: &Name) -> Name {
        let address = |origin: &Option<Rc<Origin>>| origin.as_ref().map(Rc::as_ptr);
        let known = self.origins.iter().find(|new| address(&new.earlier) == address(&name.origin));
        let origin = known.cloned().unwrap_or_else(|| {
            let origin = Rc::new(Origin { env: self.home.clone(), earlier: name.origin.clone() });
            self.origins.push(origin.clone());
            origin
        });
        Name { text: name.text.clone(), origin: Some(origin) }
    }

    fn fill(&mut self, template: &Form, matches: &Matches) -> Form {
        match template {
            Form::Name(name) => match find(matches, name) {
                Some(Matched::One(form)) => form.clone(),
                _ => Form::Name(self.rename(name)),
            },
            Form::List(parts) => {
                let mut items = vec![];
                for (index, part) in parts.iter().enumerate() {
                    if parts.get(index + 1).is_some_and(|next| next.word() == "...") {
                        items.extend(self.repeat(part, matches));
                    } else if part.word() != "..." {
                        items.push(self.fill(part, matches));
                    }
                }
                Form::List(items.into())
            }
            literal => literal.clone(),
        }
    }

    fn repeat(&mut self, template: &Form, matches: &Matches) -> Vec<Form> {
        let names = names_in(template).into_iter().filter(|name| &*name.text != "...");
        let repeated: Vec<_> = names
            .filter_map(|name| match find(matches, name)? {
                Matched::Many(turns) => Some((name, turns)),
                Matched::One(_) => None,
            })
            .collect();
        let fill_turn = |turn: usize| {
            let mut matches = matches.clone();
            matches.extend(repeated.iter().map(|&(name, all)| (name.clone(), all[turn].clone())));
            self.fill(template, &matches)
        };
        (0..repeated[0].1.len()).map(fill_turn).collect()
    }
}
