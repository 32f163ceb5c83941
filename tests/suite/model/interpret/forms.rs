//! The special forms. No generated program binds a keyword, so each goes by its spelling.

use super::environment::Env;
use super::syntax::Form;
use super::value::{Kind, Procedure, Value};
use super::{Halt, Interpreter, Outcome, macros};

/// The clause that was chosen, and the value that chose it.
pub struct Choice {
    clause: Form,
    value: Value,
    env: Env,
}

fn closure(formals: Form, body: &[Form], env: &Env) -> Value {
    Procedure::Closure { formals, body: body.to_vec(), env: env.clone() }.into()
}

/// Item `index` of each binding.
fn column(bindings: &[Form], index: usize) -> Vec<Form> {
    bindings.iter().map(|binding| binding.items()[index].clone()).collect()
}

impl Interpreter {
    pub(super) fn compound(&mut self, head: &Form, rest: &[Form], env: &Env) -> Outcome {
        use Form::{List, Name};
        match (head.word(), rest) {
            ("'", [datum]) => Ok(Value::quoted(datum)),
            ("`", [List(parts)]) => self.quasiquote(parts, env),
            ("lambda", [formals, body @ ..]) => Ok(closure(formals.clone(), body, env)),
            ("begin", _) => self.sequence(rest, env),
            ("define", [List(signature), body @ ..]) => {
                self.define(&signature[0], closure(List(signature[1..].into()), body, env), env)
            }
            ("define" | "define-syntax", [name, value]) => {
                let value = self.evaluate(value, env)?;
                self.define(name, value, env)
            }
            ("define-record-type", [_, List(constructor), predicate, fields @ ..]) => {
                self.define_record_type(constructor, predicate, fields)
            }
            ("set!", [Name(name), value]) => {
                let value = self.evaluate(value, env)?;
                match env.find(name) {
                    Some(variable) if variable.value.borrow().is_none() => Err(Halt::GiveUp),
                    variable => self.store(variable.as_ref(), name, value),
                }
            }

            ("if", [test, arms @ ..]) => {
                let arm = arms.get(usize::from(!self.evaluate(test, env)?.is_true()));
                arm.map_or(Ok(Value::Unspecified), |arm| self.evaluate(arm, env))
            }
            (keyword @ ("when" | "unless"), [test, body @ ..]) => {
                let runs = self.evaluate(test, env)?.is_true() == (keyword == "when");
                self.sequence(if runs { body } else { &[] }, env)
            }
            ("and", _) => self.until(false, rest, env),
            ("or", _) => self.until(true, rest, env),
            ("cond", _) => match self.choose_by_test(rest, env)? {
                Some(choice) => self.follow(choice),
                None => Ok(Value::Unspecified),
            },
            ("case", [key, clauses @ ..]) => self.case(key, clauses, env),
            ("pmatch", [subject, clauses @ ..]) => {
                let subject = self.evaluate(subject, env)?;
                self.pmatch(&subject, clauses, env)
            }

            ("let", [name @ Name(_), List(bindings), body @ ..]) => {
                let values = self.evaluate_all(&column(bindings, 1), env)?;
                let mut inner = env.clone();
                self.declare(&mut inner, name.name(), None, false);
                let procedure = closure(List(column(bindings, 0).into()), body, &inner);
                self.define(name, procedure.clone(), &inner)?;
                self.apply(&procedure, &values)
            }
            (
                keyword @ ("let" | "let*" | "let-values" | "let*-values" | "let-syntax"),
                [List(bindings), body @ ..],
            ) => {
                let inner = self.bind_each(keyword, bindings, env)?;
                self.body(body, inner)
            }
            ("letrec" | "letrec*" | "letrec-syntax", [List(bindings), body @ ..]) => {
                let inner = self.bind_recursively(bindings, env)?;
                self.body(body, inner)
            }
            ("do", [List(bindings), List(exit), body @ ..]) => {
                self.repeat(bindings, exit, body, env)
            }

            ("syntax-rules", _) => {
                let rules = [std::slice::from_ref(head), rest].concat();
                Ok(Value::Macro(List(rules.into()), env.clone()))
            }
            ("guard", [head, body @ ..]) => self.guard(head, body, env),
            ("parameterize", [List(bindings), body @ ..]) => self.parameterize(bindings, body, env),
            _ => self.call(head, rest, env),
        }
    }

    /// Makes a variable for each definition among `forms`, and then runs them.
    pub(super) fn body(&mut self, forms: &[Form], mut env: Env) -> Outcome {
        let mut expanded = vec![];
        for form in forms {
            self.scan(form, &mut env, &mut expanded)?;
        }
        self.sequence(&expanded, &env)
    }

    fn scan(&mut self, form: &Form, env: &mut Env, expanded: &mut Vec<Form>) -> Outcome<()> {
        match form.items() {
            [head, target, ..] if matches!(head.word(), "define" | "define-syntax") => {
                self.declare(env, target.items().first().unwrap_or(target).name(), None, true);
            }
            [head, forms @ ..] if head.word() == "begin" => {
                return forms.iter().try_for_each(|form| self.scan(form, env, expanded));
            }
            // By the generator's convention, only these macros expand into definitions.
            [head, operands @ ..] if head.word().starts_with("define-") => {
                if let Some(Value::Macro(rules, home)) = self.look_up(head.name(), env) {
                    return self.scan(&macros::expand(&rules, &home, operands)?, env, expanded);
                }
            }
            _ => {}
        }
        expanded.push(form.clone());
        Ok(())
    }

    fn define(&mut self, name: &Form, value: Value, env: &Env) -> Outcome {
        self.store(env.declared(name.name()), name.name(), value)
    }

    fn define_record_type(
        &mut self,
        constructor: &[Form],
        predicate: &Form,
        clauses: &[Form],
    ) -> Outcome {
        let kind = Kind::Record(self.new_id());
        let fields: Vec<_> =
            column(clauses, 0).iter().map(|field| field.name().text.clone()).collect();
        let place = |name: &Form| fields.iter().position(|field| **field == *name.word()).unwrap();
        let places = constructor[1..].iter().map(place).collect();
        let mut procedures = vec![
            (&constructor[0], Procedure::Constructor { kind, places }),
            (predicate, Procedure::Predicate { kind, fields }),
        ];
        for (place, clause) in clauses.iter().enumerate() {
            let both = [Procedure::Accessor { kind, place }, Procedure::Modifier { kind, place }];
            procedures.extend(clause.items()[1..].iter().zip(both));
        }
        for (name, procedure) in procedures {
            self.store(None, name.name(), procedure.into())?;
        }
        Ok(Value::Unspecified)
    }

    /// A flat template. As with `append`, a list spliced in last is shared.
    fn quasiquote(&mut self, parts: &[Form], env: &Env) -> Outcome {
        let Some((first, rest)) = parts.split_first() else { return Ok(Value::Null) };
        let items = match first.items() {
            [mark, list] if mark.word() == ",@" && rest.is_empty() => {
                return self.evaluate(list, env);
            }
            [mark, list] if mark.word() == ",@" => self.evaluate(list, env)?.items()?,
            [mark, item] if mark.word() == "," => vec![self.evaluate(item, env)?],
            _ => vec![Value::quoted(first)],
        };
        Ok(Value::list_onto(&items, self.quasiquote(rest, env)?))
    }

    /// Evaluates `tests` until one has this truth, as `and` and `or` do.
    pub(super) fn until(&mut self, truth: bool, tests: &[Form], env: &Env) -> Outcome {
        let mut value = Value::Boolean(!truth);
        for test in tests {
            value = self.evaluate(test, env)?;
            if value.is_true() == truth {
                break;
            }
        }
        Ok(value)
    }

    pub(super) fn choose_by_test(
        &mut self,
        clauses: &[Form],
        env: &Env,
    ) -> Outcome<Option<Choice>> {
        for clause in clauses {
            let value = match &clause.items()[0] {
                test if test.word() == "else" => Value::Boolean(true),
                test => self.evaluate(test, env)?,
            };
            if value.is_true() {
                return Ok(Some(Choice { clause: clause.clone(), value, env: env.clone() }));
            }
        }
        Ok(None)
    }

    pub(super) fn follow(&mut self, Choice { clause, value, env }: Choice) -> Outcome {
        match &clause.items()[1..] {
            [] => Ok(value),
            [arrow, receiver] if arrow.word() == "=>" => {
                let receiver = self.evaluate(receiver, &env)?;
                self.apply(&receiver, &[value])
            }
            body => self.sequence(body, &env),
        }
    }

    fn case(&mut self, key: &Form, clauses: &[Form], env: &Env) -> Outcome {
        let value = self.evaluate(key, env)?;
        let fits = |data: &Form| {
            data.word() == "else"
                || data.items().iter().any(|datum| Value::quoted(datum).is_eq(&value))
        };
        match clauses.iter().find(|clause| fits(&clause.items()[0])) {
            Some(clause) => self.follow(Choice { clause: clause.clone(), value, env: env.clone() }),
            None => Ok(Value::Unspecified),
        }
    }

    fn bind_each(&mut self, keyword: &str, bindings: &[Form], env: &Env) -> Outcome<Env> {
        let mut inner = env.clone();
        for binding in bindings.iter().map(Form::items) {
            let value =
                self.evaluate(&binding[1], if keyword.contains('*') { &inner } else { env })?;
            if keyword.ends_with("values") {
                self.bind_formals(&mut inner, &binding[0], &value.spread())?;
            } else {
                self.bind(&mut inner, &binding[0], value);
            }
        }
        Ok(inner)
    }

    fn bind_recursively(&mut self, bindings: &[Form], env: &Env) -> Outcome<Env> {
        let mut inner = env.clone();
        for name in column(bindings, 0) {
            self.declare(&mut inner, name.name(), None, false);
        }
        for binding in bindings.iter().map(Form::items) {
            let value = self.evaluate(&binding[1], &inner)?;
            self.define(&binding[0], value, &inner)?;
        }
        Ok(inner)
    }

    /// `do`. It binds afresh each turn, but in place once this run of it has used an arena.
    fn repeat(&mut self, bindings: &[Form], exit: &[Form], body: &[Form], env: &Env) -> Outcome {
        let (names, steps) = (column(bindings, 0), column(bindings, 2));
        let mut inner = self.bind_each("do", bindings, env)?;
        let steps_at_start = self.arenas.steps;
        while !self.evaluate(&exit[0], &inner)?.is_true() {
            self.sequence(body, &inner)?;
            let values = self.evaluate_all(&steps, &inner)?;
            if self.arenas.steps == steps_at_start {
                inner = env.clone();
                names.iter().for_each(|name| self.bind(&mut inner, name, Value::Unspecified));
            }
            for (name, value) in names.iter().zip(values) {
                self.define(name, value, &inner)?;
            }
        }
        self.sequence(&exit[1..], &inner)
    }
}
