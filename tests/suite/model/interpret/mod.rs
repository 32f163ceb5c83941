//! The model: a tree-walker for what `generate` makes, as plain as can be.
//!
//! It gives up on a form that runs too long, or whose result the language leaves open. So the
//! generator need only make such forms rare, and not impossible.

mod arenas;
mod builtins;
mod control;
mod environment;
mod forms;
mod macros;
mod patterns;
mod syntax;
mod value;

use environment::{Env, Variable};
use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;
use syntax::{Form, Name, parse};
use value::{Kind, Procedure, Value};

const MAX_STEPS: usize = 40_000;
const MAX_DEPTH: usize = 500;

/// What a program should do, if it is cut off after `form_count` forms.
pub struct Prediction {
    pub form_count: usize,
    pub output: String,
    pub status: i32,
}

/// Runs `forms`, for which `library` is the text of any file that they load.
pub fn predict(forms: &[String], library: &str) -> Prediction {
    let mut model = Interpreter { library: parse(library).into(), ..Interpreter::new() };
    let mut prediction = Prediction { form_count: 0, output: String::new(), status: 0 };
    for form in forms {
        match model.sequence(&parse(form), &Env::default()) {
            Ok(_) => {}
            Err(Halt::Uncaught) => prediction.status = 1,
            Err(_) => break,
        }
        prediction.form_count += 1;
        prediction.output += &std::mem::take(&mut model.output);
        if prediction.status != 0 {
            break;
        }
    }
    // Closures and variables refer to each other, and would never be freed.
    model.variables.iter().for_each(|variable| drop(variable.value.take()));
    prediction
}

enum Halt {
    /// A builtin's failure, which has yet to be raised.
    Fault,
    /// On the way to the `call/cc` with this id.
    Escape(usize, Value),
    /// On the way to the `guard` with this id.
    Caught(usize, Box<forms::Choice>),
    Uncaught,
    GiveUp,
}

type Outcome<T = Value> = Result<T, Halt>;

#[derive(Default)]
struct Interpreter {
    output: String,
    library: Rc<[Form]>,
    globals: HashMap<Rc<str>, Value>,
    /// Every local variable that was ever made.
    variables: Vec<Rc<Variable>>,
    /// What the running code is inside of, outermost first.
    extents: Vec<control::Extent>,
    arenas: arenas::Arenas,
    /// Also a source of unique ids.
    steps: usize,
    depth: usize,
}

impl Interpreter {
    fn new() -> Self {
        let constants =
            [("#t", Value::Boolean(true)), ("#f", Value::Boolean(false)), ("eof", Value::Eof)];
        let globals =
            builtins::all().chain(constants).map(|(name, value)| (name.into(), value)).collect();
        Self { globals, ..Self::default() }
    }

    fn new_id(&mut self) -> usize {
        self.steps += 1;
        self.steps
    }

    fn declare(&mut self, env: &mut Env, name: &Name, value: Option<Value>, is_defined: bool) {
        let (name, value, serial) = (name.clone(), RefCell::new(value), self.variables.len());
        let variable = Rc::new(Variable { name, value, is_defined, serial, outer: env.clone() });
        self.variables.push(variable.clone());
        env.innermost = Some(variable);
    }

    fn bind(&mut self, env: &mut Env, name: &Form, value: Value) {
        self.declare(env, name.name(), Some(value), false);
    }

    /// Surplus values are ignored.
    fn bind_formals(&mut self, env: &mut Env, formals: &Form, values: &[Value]) -> Outcome<()> {
        let (required, rest) = match (formals, formals.items()) {
            (Form::Name(_), none) => (none, Some(formals)),
            (_, [required @ .., dot, rest]) if dot.word() == "." => (required, Some(rest)),
            (_, required) => (required, None),
        };
        let more = values.get(required.len()..).ok_or(Halt::Fault)?;
        required.iter().zip(values).for_each(|(name, value)| self.bind(env, name, value.clone()));
        if let Some(rest) = rest {
            self.bind(env, rest, Value::list(more));
        }
        Ok(())
    }

    fn look_up(&self, name: &Name, env: &Env) -> Option<Value> {
        match env.find(name) {
            Some(variable) => variable.value.borrow().clone(),
            None => self.globals.get(&name.text).cloned(),
        }
    }

    /// Assigns to `variable`, or if there is none to the global `name`.
    fn store(&mut self, variable: Option<&Rc<Variable>>, name: &Name, value: Value) -> Outcome {
        self.arenas.check_store(variable.map(|variable| variable.serial), &value)?;
        match variable {
            Some(variable) => variable.value.replace(Some(value)),
            None => self.globals.insert(name.text.clone(), value),
        };
        Ok(Value::Unspecified)
    }

    fn evaluate(&mut self, form: &Form, env: &Env) -> Outcome {
        if self.steps > MAX_STEPS || self.depth > MAX_DEPTH {
            return Err(Halt::GiveUp);
        }
        self.steps += 1;
        self.depth += 1;
        let mut outcome = match form {
            Form::Name(name) => self.look_up(name, env).ok_or(Halt::Fault),
            Form::List(items) => self.compound(&items[0], &items[1..], env),
            literal => Ok(Value::quoted(literal)),
        };
        if let Err(Halt::Fault) = outcome {
            outcome = self.raise_fault();
        }
        self.depth -= 1;
        outcome
    }

    fn sequence(&mut self, forms: &[Form], env: &Env) -> Outcome {
        forms.iter().try_fold(Value::Unspecified, |_, form| self.evaluate(form, env))
    }

    fn evaluate_all(&mut self, forms: &[Form], env: &Env) -> Outcome<Vec<Value>> {
        forms.iter().map(|form| self.evaluate(form, env)).collect()
    }

    fn call(&mut self, operator: &Form, operands: &[Form], env: &Env) -> Outcome {
        let procedure = self.evaluate(operator, env)?;
        if let Value::Macro(rules, home) = &procedure {
            return self.evaluate(&macros::expand(rules, home, operands)?, env);
        }
        let arguments = self.evaluate_all(operands, env)?;
        self.apply(&procedure, &arguments)
    }

    fn apply(&mut self, callee: &Value, arguments: &[Value]) -> Outcome {
        let Value::Procedure(procedure) = callee else { return Err(Halt::Fault) };
        match (&**procedure, arguments) {
            (Procedure::Builtin(name, family), _) => family(self, name, arguments),
            (Procedure::Closure { formals, body, env }, _) => {
                let mut env = Env { lambdas: env.lambdas + 1, ..env.clone() };
                self.bind_formals(&mut env, formals, arguments)?;
                self.body(body, env)
            }
            (Procedure::Constructor { kind, places }, _) if arguments.len() >= places.len() => {
                let mut fields = vec![Value::Unspecified; places.len()];
                for (&place, value) in places.iter().zip(arguments) {
                    fields[place] = value.clone();
                }
                Ok(Value::object(*kind, fields))
            }
            (Procedure::Predicate { kind, .. }, [value, ..]) => {
                Ok(Value::Boolean(value.is_a(*kind)))
            }
            (Procedure::Accessor { kind, place }, [record, ..]) => record.slot(*kind, *place),
            (Procedure::Modifier { kind, place }, [record, value, ..]) => {
                self.set_slot(record, *kind, *place, value.clone())
            }
            (Procedure::Parameter { initial, .. }, []) => {
                Ok(self.parameter_value(callee).unwrap_or(initial).clone())
            }
            (Procedure::Continuation { id }, _) => self.escape(*id, arguments),
            _ => Err(Halt::Fault),
        }
    }

    fn set_slot(&mut self, object: &Value, kind: Kind, place: usize, value: Value) -> Outcome {
        self.arenas.check_store(None, &value)?;
        *object.slots(kind)?.borrow_mut().get_mut(place).ok_or(Halt::Fault)? = value;
        Ok(Value::Unspecified)
    }
}
