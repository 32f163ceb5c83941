//! `pmatch`.

use super::environment::Env;
use super::syntax::Form;
use super::value::{Kind, Procedure, Value};
use super::{Halt, Interpreter, Outcome};

impl Interpreter {
    pub(super) fn pmatch(&mut self, subject: &Value, clauses: &[Form], env: &Env) -> Outcome {
        for clause in clauses {
            let ((pattern, body), mut env) = (clause.items().split_first().unwrap(), env.clone());
            if pattern.word() != "else" && !self.matches(pattern, subject, &mut env)? {
                continue;
            }
            match body[0].items() {
                [guard, tests @ ..] if guard.word() == "guard" => {
                    if self.until(false, tests, &env)?.is_true() {
                        return self.body(&body[1..], env);
                    }
                }
                _ => return self.body(body, env),
            }
        }
        Err(Halt::Fault)
    }

    fn matches(&mut self, pattern: &Form, subject: &Value, env: &mut Env) -> Outcome<bool> {
        match pattern.items() {
            [comma, name] if comma.word() == "," => {
                self.bind(env, name, subject.clone());
                Ok(true)
            }
            [dollar, predicate, fields @ ..] if dollar.word() == "$" => {
                let predicate = self.evaluate(predicate, env)?;
                self.matches_record(&predicate, fields, subject, env)
            }
            [] => Ok(Value::quoted(pattern).is_equal(subject)),
            items => self.matches_list(items, subject, env),
        }
    }

    fn matches_list(&mut self, patterns: &[Form], subject: &Value, env: &mut Env) -> Outcome<bool> {
        Ok(match patterns {
            [] => matches!(subject, Value::Null),
            [dot, tail] if dot.word() == "." => self.matches(tail, subject, env)?,
            [first, rest @ ..] => {
                subject.is_a(Kind::Pair)
                    && self.matches(first, &subject.car()?, env)?
                    && self.matches_list(rest, &subject.cdr()?, env)?
            }
        })
    }

    /// Anything but a record's own predicate fails to match, and so does an unknown field.
    fn matches_record(
        &mut self,
        predicate: &Value,
        patterns: &[Form],
        subject: &Value,
        env: &mut Env,
    ) -> Outcome<bool> {
        let Value::Procedure(predicate) = predicate else { return Ok(false) };
        let Procedure::Predicate { kind, fields } = &**predicate else { return Ok(false) };
        let Ok(values) = subject.contents(*kind) else { return Ok(false) };
        for pattern in patterns.iter().map(Form::items) {
            let place = fields.iter().position(|field| **field == *pattern[0].word());
            let Some(place) = place else { return Ok(false) };
            if !self.matches(&pattern[1], &values[place], env)? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
