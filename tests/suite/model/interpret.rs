//! The model: a tree-walker for what `generate` makes, as plain as can be.

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;

#[derive(Clone)]
enum Value {
    Number(i64),
    /// Also `#t`, `#f` and the unspecified value.
    Symbol(Rc<str>),
    List(Rc<[Value]>),
    Builtin(&'static str),
    /// The rest of a `lambda` form, and its environment.
    Closure(Rc<[Value]>, Env),
}
use Value::{Builtin, Closure, List, Number, Symbol};

type Env = Rc<HashMap<Rc<str>, Rc<RefCell<Value>>>>;

pub enum Halt {
    Error,
    TooLong,
}
type Outcome<T = Value> = Result<T, Halt>;

const BUILTINS: &str = "+ - * bit-and bit-xor < > <= >= = eq? not null? pair? car cdr cons list length map apply write load";

fn parse(text: &str) -> Vec<Value> {
    fn datum<'a>(first: &str, tokens: &mut impl Iterator<Item = &'a str>) -> Value {
        if first == "(" {
            let next =
                || tokens.next().filter(|&token| token != ")").map(|token| datum(token, tokens));
            return List(std::iter::from_fn(next).collect());
        }
        if let "'" | "`" | "," | "@" = first {
            return List([Symbol(first.into()), datum(tokens.next().unwrap(), tokens)].into());
        }
        first.parse().map_or(Symbol(first.into()), Number)
    }
    let spaced = "()'`,@".chars().fold(format!("{text})").replace(",@", "@"), |text, mark| {
        text.replace(mark, &format!(" {mark} "))
    });
    datum("(", &mut spaced.split_whitespace()).items().ok().unwrap().to_vec()
}

impl Value {
    fn name(&self) -> &str {
        if let Symbol(name) = self { name } else { "" }
    }

    fn items(&self) -> Outcome<&[Value]> {
        if let List(items) = self { Ok(items) } else { Err(Halt::Error) }
    }

    fn number(&self) -> Outcome<i64> {
        if let Number(number) = self { Ok(*number) } else { Err(Halt::Error) }
    }

    fn is_true(&self) -> bool {
        self.name() != "#f"
    }

    fn text(&self) -> String {
        match self {
            Number(number) => number.to_string(),
            List(items) => {
                format!("({})", items.iter().map(Value::text).collect::<Vec<_>>().join(" "))
            }
            other => other.name().to_string(),
        }
    }
}

fn boolean(truth: bool) -> Value {
    Symbol(if truth { "#t" } else { "#f" }.into())
}

fn unspecified() -> Value {
    Symbol("#!unspec".into())
}

fn bind(env: &mut Env, name: &Value, value: Value) {
    Rc::make_mut(env).insert(name.name().into(), Rc::new(RefCell::new(value)));
}

fn matches(pattern: &Value, subject: &Value, env: &mut Env) -> bool {
    match (pattern.items(), subject.items()) {
        (Ok([comma, name]), _) if comma.name() == "," => {
            bind(env, name, subject.clone());
            true
        }
        (Ok([dot, tail]), _) if dot.name() == "." => matches(tail, subject, env),
        (Ok([first, rest @ ..]), Ok([item, items @ ..])) => {
            matches(first, item, env) && matches(&List(rest.into()), &List(items.into()), env)
        }
        (Ok([_, ..]), _) => false,
        _ => pattern.text() == subject.text(),
    }
}

pub struct Interpreter {
    pub output: String,
    library: String,
    globals: HashMap<Rc<str>, Value>,
    fuel: usize,
    depth: usize,
}

impl Interpreter {
    pub fn new(library: &str) -> Self {
        let globals = BUILTINS.split(' ').map(|name| (name.into(), Builtin(name))).collect();
        Self { output: String::new(), library: library.into(), globals, fuel: 50_000, depth: 0 }
    }

    pub fn run(&mut self, text: &str) -> Outcome<()> {
        parse(text).iter().try_for_each(|form| self.evaluate(form, &Env::default()).map(drop))
    }

    fn set(&mut self, name: &Value, value: Value, env: &Env) -> Value {
        match env.get(name.name()) {
            Some(cell) => drop(cell.replace(value)),
            None => drop(self.globals.insert(name.name().into(), value)),
        }
        unspecified()
    }

    fn sequence(&mut self, forms: &[Value], env: &Env) -> Outcome {
        forms.iter().try_fold(unspecified(), |_, form| self.evaluate(form, env))
    }

    fn body(&mut self, forms: &[Value], mut env: Env) -> Outcome {
        for form in forms {
            if let Ok([keyword, target, ..]) = form.items()
                && keyword.name() == "define"
            {
                bind(
                    &mut env,
                    target.items().map_or(target, |signature| &signature[0]),
                    unspecified(),
                );
            }
        }
        self.sequence(forms, &env)
    }

    /// Evaluates item `index` of each binding in `env`, and then binds them all afresh.
    fn bind_all(&mut self, bindings: &Value, index: usize, env: &Env) -> Outcome<Env> {
        let mut inner = env.clone();
        for binding in bindings.items()? {
            let value = self.evaluate(&binding.items()?[index], env)?;
            bind(&mut inner, &binding.items()?[0], value);
        }
        Ok(inner)
    }

    fn evaluate(&mut self, form: &Value, env: &Env) -> Outcome {
        self.fuel = self.fuel.checked_sub(1).filter(|_| self.depth < 200).ok_or(Halt::TooLong)?;
        self.depth += 1;
        let value = match form {
            Symbol(name) if name.starts_with(['#', '"']) => Ok(form.clone()),
            Symbol(name) => {
                let local = env.get(name).map(|cell| cell.borrow().clone());
                local.or_else(|| self.globals.get(name).cloned()).ok_or(Halt::Error)
            }
            List(items) => self.compound(&items[0], &items[1..], env),
            _ => Ok(form.clone()),
        };
        self.depth -= 1;
        value
    }

    fn compound(&mut self, head: &Value, rest: &[Value], env: &Env) -> Outcome {
        Ok(match (head.name(), rest) {
            ("'", [datum]) => datum.clone(),
            ("`", [List(parts)]) => {
                let (item, list) = (
                    self.evaluate(&parts[0].items()?[1], env)?,
                    self.evaluate(&parts[1].items()?[1], env)?,
                );
                List([&[item], list.items()?].concat().into())
            }
            ("lambda", _) => Closure(rest.into(), env.clone()),
            ("begin", _) => self.sequence(rest, env)?,
            ("define", [List(signature), body @ ..]) => {
                let lambda = [&[List(signature[1..].into())], body].concat();
                self.set(&signature[0], Closure(lambda.into(), env.clone()), env)
            }
            ("define" | "set!", [name, value]) => {
                let value = self.evaluate(value, env)?;
                self.set(name, value, env)
            }
            ("if" | "when", [test, arms @ ..]) => {
                let arm = arms.get(usize::from(!self.evaluate(test, env)?.is_true()));
                arm.map_or(Ok(unspecified()), |arm| self.evaluate(arm, env))?
            }
            (keyword @ ("and" | "or"), [first, second]) => match self.evaluate(first, env)? {
                value if value.is_true() == (keyword == "or") => value,
                _ => self.evaluate(second, env)?,
            },
            ("let", [name @ Symbol(_), List(bindings), body @ ..]) => {
                let column = |index: usize| {
                    bindings.iter().map(move |binding| binding.items().ok().unwrap()[index].clone())
                };
                let values = column(1)
                    .map(|value| self.evaluate(&value, env))
                    .collect::<Outcome<Vec<_>>>()?;
                let mut inner = env.clone();
                bind(&mut inner, name, unspecified());
                let procedure =
                    Closure([&[List(column(0).collect())], body].concat().into(), inner.clone());
                self.set(name, procedure.clone(), &inner);
                self.apply(&procedure, &values)?
            }
            ("let", [bindings, body @ ..]) => {
                let inner = self.bind_all(bindings, 1, env)?;
                self.body(body, inner)?
            }
            ("do", [bindings, List(exit), body @ ..]) => {
                let mut env = self.bind_all(bindings, 1, env)?;
                while !self.evaluate(&exit[0], &env)?.is_true() {
                    self.sequence(body, &env)?;
                    env = self.bind_all(bindings, 2, &env)?;
                }
                self.sequence(&exit[1..], &env)?
            }
            ("cond", _) => self.choose("cond", &unspecified(), rest, env)?,
            (keyword @ ("case" | "pmatch"), [subject, clauses @ ..]) => {
                let subject = self.evaluate(subject, env)?;
                self.choose(keyword, &subject, clauses, env)?
            }
            _ => {
                let procedure = self.evaluate(head, env)?;
                let arguments = rest
                    .iter()
                    .map(|operand| self.evaluate(operand, env))
                    .collect::<Outcome<Vec<_>>>()?;
                self.apply(&procedure, &arguments)?
            }
        })
    }

    fn choose(&mut self, keyword: &str, subject: &Value, clauses: &[Value], env: &Env) -> Outcome {
        for clause in clauses {
            let ((head, mut body), mut env) = (clause.items()?.split_first().unwrap(), env.clone());
            let mut test = match keyword {
                _ if head.name() == "else" => boolean(true),
                "cond" => self.evaluate(head, &env)?,
                "case" => boolean(head.items()?.iter().any(|key| key.text() == subject.text())),
                _ => boolean(matches(head, subject, &mut env)),
            };
            if let Ok([guard, condition]) = body[0].items()
                && guard.name() == "guard"
                && test.is_true()
            {
                (test, body) = (self.evaluate(condition, &env)?, &body[1..]);
            }
            if test.is_true() && body[0].name() == "=>" {
                let receiver = self.evaluate(&body[1], &env)?;
                return self.apply(&receiver, &[test]);
            } else if test.is_true() {
                return self.sequence(body, &env);
            }
        }
        Err(Halt::Error)
    }

    fn apply(&mut self, procedure: &Value, arguments: &[Value]) -> Outcome {
        match procedure {
            Builtin(name) => self.builtin(name, arguments),
            Closure(lambda, env) => {
                let mut env = env.clone();
                // No generated body uses its rest list.
                for (index, name) in
                    lambda[0].items()?.iter().take_while(|name| name.name() != ".").enumerate()
                {
                    bind(&mut env, name, arguments.get(index).ok_or(Halt::Error)?.clone());
                }
                self.body(&lambda[1..], env)
            }
            _ => Err(Halt::Error),
        }
    }

    fn builtin(&mut self, name: &str, arguments: &[Value]) -> Outcome {
        let fold = |operation: fn(i64, i64) -> i64| {
            let first = arguments[0].number()?;
            arguments[1..]
                .iter()
                .try_fold(first, |all, next| Ok(operation(all, next.number()?) << 3 >> 3))
                .map(Number)
        };
        Ok(match (name, arguments) {
            ("+", _) => fold(i64::wrapping_add)?,
            ("-", _) => fold(i64::wrapping_sub)?,
            ("*", _) => fold(i64::wrapping_mul)?,
            ("bit-and", _) => fold(|a, b| a & b)?,
            ("bit-xor", _) => fold(|a, b| a ^ b)?,
            ("<", [a, b]) => boolean(a.number()? < b.number()?),
            (">", [a, b]) => boolean(a.number()? > b.number()?),
            ("<=", [a, b]) => boolean(a.number()? <= b.number()?),
            (">=", [a, b]) => boolean(a.number()? >= b.number()?),
            ("=" | "eq?", [a, b]) => boolean(a.text() == b.text()),
            ("not", [value]) => boolean(!value.is_true()),
            ("null?" | "pair?", [list]) => boolean(list.items()?.is_empty() == (name == "null?")),
            ("car", [list]) => list.items()?.first().ok_or(Halt::Error)?.clone(),
            ("cdr", [list]) => List(list.items()?.get(1..).ok_or(Halt::Error)?.into()),
            ("cons", [_, list]) => List([&arguments[..1], list.items()?].concat().into()),
            ("list", _) => List(arguments.into()),
            ("length", [list]) => Number(list.items()?.len() as i64),
            ("map", [procedure, list]) => List(
                list.items()?
                    .iter()
                    .map(|item| self.apply(procedure, std::slice::from_ref(item)))
                    .collect::<Outcome<_>>()?,
            ),
            ("apply", [procedure, _, list]) => {
                self.apply(procedure, &[&arguments[1..2], list.items()?].concat())?
            }
            ("write", [value]) => {
                self.output += &value.text();
                unspecified()
            }
            _ => self.run(&self.library.clone()).map(|()| unspecified())?,
        })
    }
}
