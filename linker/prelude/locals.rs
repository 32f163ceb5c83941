//! Gives local variables names of one letter, which pack far better.
//!
//! The letter tells how many renamed variables are in scope, so no two of them clash. A name that a
//! program could see stays: that of an inner procedure, and any in a macro. So does one that starts
//! with `%`, for code that looks a variable up by its name.

use super::Datum;

/// The variables in scope that are renamed, from the outermost.
#[derive(Clone, Default)]
struct Scope(Vec<String>);

pub(super) fn shorten(form: &mut Datum) {
    Scope::default().expression(form);
}

fn items(datum: &mut Datum) -> &mut [Datum] {
    if let Datum::List(items) = datum { items } else { &mut [] }
}

fn keyword(datum: &Datum) -> Option<&str> {
    datum.items()?.first()?.atom()
}

impl Scope {
    /// Any form that is not listed here is taken for a call. If it binds a name that is already
    /// in scope, then that is renamed throughout, which keeps the meaning.
    fn expression(&self, datum: &mut Datum) {
        let list = match datum {
            Datum::Atom(name) => return self.rename(name),
            Datum::Prefixed(prefix, _) => return assert_ne!(*prefix, "`", "use `list` and `cons`"),
            Datum::List(list) => list,
        };
        let Some((head, rest)) = list.split_first_mut() else { return };
        let mut inner = self.clone();
        match (head.atom().unwrap_or_default(), rest) {
            ("quote" | "define-syntax" | "define-record-type", _) => {}
            ("define", [Datum::List(signature), body @ ..]) => {
                self.expression(&mut signature[0]);
                inner.bind_in_turn(&mut signature[1..]);
                inner.all(body);
            }
            ("lambda", [Datum::List(parameters), body @ ..]) => {
                inner.bind_in_turn(parameters);
                inner.all(body);
            }
            ("let*", [Datum::List(bindings), body @ ..]) => {
                inner.bind_in_turn(bindings);
                inner.all(body);
            }
            ("let", [label @ Datum::Atom(_), Datum::List(bindings), body @ ..]) => {
                inner.bind(label);
                inner.bind_together(self, bindings);
                inner.all(body);
            }
            ("let" | "do", [Datum::List(bindings), body @ ..]) => {
                inner.bind_together(self, bindings);
                inner.all(body);
            }
            ("case", [key, clauses @ ..]) => {
                self.expression(key);
                clauses.iter_mut().for_each(|clause| self.all(&mut items(clause)[1..]));
            }
            ("pmatch", [subject, clauses @ ..]) => {
                self.expression(subject);
                for clause in clauses {
                    let mut inner = self.clone();
                    inner.bind_pattern(&mut items(clause)[0]);
                    inner.all(&mut items(clause)[1..]);
                }
            }
            (_, operands) => {
                self.expression(head);
                self.all(operands);
            }
        }
    }

    fn all(&self, data: &mut [Datum]) {
        data.iter_mut().for_each(|datum| self.expression(datum));
    }

    fn rename(&self, name: &mut String) {
        assert!(!matches!(name.as_bytes(), [b'A'..=b'Z']), "the name {name} is reserved");
        if let Some(index) = self.0.iter().rposition(|variable| variable == name) {
            *name = ('A'..='Z').nth(index).expect("at most 26 variables in scope").into();
        }
    }

    fn bind(&mut self, variable: &mut Datum) {
        let Datum::Atom(name) = variable else { panic!("a variable must be a name") };
        if !name.starts_with('%') && !matches!(name.as_str(), "." | "_") && !self.0.contains(name) {
            self.0.push(name.clone());
        }
        self.rename(name);
    }

    /// For a variable with a first value. A procedure is shown by the name that it is bound to.
    fn bind_unless_procedure(&mut self, binding: &mut [Datum]) {
        if binding.get(1).and_then(keyword) == Some("lambda") {
            self.expression(&mut binding[0]);
        } else {
            self.bind(&mut binding[0]);
        }
    }

    /// Each is a name, or a name and a value that sees the names before it.
    fn bind_in_turn(&mut self, bindings: &mut [Datum]) {
        for binding in bindings {
            if let Datum::List(parts) = binding {
                self.all(&mut parts[1..]);
                self.bind_unless_procedure(parts);
            } else {
                self.bind(binding);
            }
        }
    }

    /// Each is a name, a value that is computed in `outer`, and perhaps the step of a `do`.
    fn bind_together(&mut self, outer: &Self, bindings: &mut [Datum]) {
        for binding in bindings.iter_mut().map(items) {
            outer.expression(&mut binding[1]);
            self.bind_unless_procedure(binding);
        }
        bindings.iter_mut().for_each(|binding| self.all(&mut items(binding)[2..]));
    }

    fn bind_pattern(&mut self, pattern: &mut Datum) {
        match pattern {
            Datum::Prefixed(",", variable) => self.bind(variable),
            _ => items(pattern).iter_mut().for_each(|part| self.bind_pattern(part)),
        }
    }
}
