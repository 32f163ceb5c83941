//! Errors, escapes, winds and parameters.
//!
//! Whatever starts an escape first leaves the extents in between, and only then returns its `Halt`.
//! So nothing has to tidy up as that passes by.

use super::environment::Env;
use super::syntax::Form;
use super::value::{Kind, Procedure, Value};
use super::{Halt, Interpreter, Outcome};

#[derive(Clone)]
pub enum Extent {
    Wind {
        before: Value,
        after: Value,
    },
    Parameter {
        parameter: Value,
        value: Value,
    },
    Continuation {
        id: usize,
    },
    Handler(Value),
    /// `head` is the variable and then the clauses.
    Guard {
        id: usize,
        head: Form,
        env: Env,
    },
    /// The handler at this place is running, so only those outside it count.
    Handling {
        place: usize,
    },
    /// An escape is running a wind's thunk. R7RS leaves open what an escape out of that does.
    Passing,
}

impl Interpreter {
    fn within(&mut self, extent: Extent, run: impl FnOnce(&mut Self) -> Outcome) -> Outcome {
        self.extents.push(extent);
        let value = run(self)?;
        self.extents.pop();
        Ok(value)
    }

    /// Leaves all but the outermost `count` extents, and gives them, innermost first.
    fn leave(&mut self, count: usize) -> Outcome<Vec<Extent>> {
        let mut left = vec![];
        while self.extents.len() > count {
            let extent = self.extents.pop().unwrap();
            match &extent {
                Extent::Passing => return Err(Halt::GiveUp),
                Extent::Wind { after, .. } => self.pass(after)?,
                _ => {}
            }
            left.push(extent);
        }
        Ok(left)
    }

    fn enter_again(&mut self, left: Vec<Extent>) -> Outcome<()> {
        for extent in left.into_iter().rev() {
            if let Extent::Wind { before, .. } = &extent {
                self.pass(before)?;
            }
            self.extents.push(extent);
        }
        Ok(())
    }

    fn pass(&mut self, thunk: &Value) -> Outcome<()> {
        self.within(Extent::Passing, |this| this.apply(thunk, &[])).map(drop)
    }

    pub(super) fn dynamic_wind(&mut self, before: &Value, thunk: &Value, after: &Value) -> Outcome {
        self.apply(before, &[])?;
        let wind = Extent::Wind { before: before.clone(), after: after.clone() };
        let value = self.within(wind, |this| this.apply(thunk, &[]))?;
        self.apply(after, &[])?;
        Ok(value)
    }

    pub(super) fn call_with_continuation(&mut self, receiver: &Value) -> Outcome {
        let id = self.new_id();
        let continuation = Procedure::Continuation { id }.into();
        match self.within(Extent::Continuation { id }, |this| this.apply(receiver, &[continuation]))
        {
            Err(Halt::Escape(target, value)) if target == id => Ok(value),
            other => other,
        }
    }

    pub(super) fn escape(&mut self, target: usize, values: &[Value]) -> Outcome {
        let is_target = |extent: &_| matches!(extent, Extent::Continuation { id } if *id == target);
        let place = self.extents.iter().position(is_target).ok_or(Halt::Fault)?;
        let value = Value::several(values);
        self.arenas.check_escape(&value)?;
        self.leave(place)?;
        Err(Halt::Escape(target, value))
    }

    pub(super) fn with_handler(&mut self, handler: &Value, thunk: &Value) -> Outcome {
        self.within(Extent::Handler(handler.clone()), |this| this.apply(thunk, &[]))
    }

    pub(super) fn guard(&mut self, head: &Form, body: &[Form], env: &Env) -> Outcome {
        let id = self.new_id();
        let guard = Extent::Guard { id, head: head.clone(), env: env.clone() };
        match self.within(guard, |this| this.body(body, env.clone())) {
            Err(Halt::Caught(target, choice)) if target == id => self.follow(*choice),
            other => other,
        }
    }

    /// The place of the current handler or guard.
    fn handler(&self) -> Option<usize> {
        let mut place = self.extents.len();
        loop {
            place = place.checked_sub(1)?;
            match self.extents[place] {
                Extent::Handler(_) | Extent::Guard { .. } => return Some(place),
                Extent::Handling { place: running } => place = running,
                _ => {}
            }
        }
    }

    pub(super) fn raise_fault(&mut self) -> Outcome {
        self.raise(&Value::object(Kind::Error, [Value::Unspecified]), false)
    }

    pub(super) fn raise(&mut self, raised: &Value, is_continuable: bool) -> Outcome {
        let Some(place) = self.handler() else {
            self.leave(0)?;
            return Err(Halt::Uncaught);
        };
        self.arenas.check_escape(raised)?;
        match self.extents[place].clone() {
            Extent::Handler(handler) => self.within(Extent::Handling { place }, |this| {
                let value = this.apply(&handler, std::slice::from_ref(raised))?;
                if is_continuable { Ok(value) } else { this.raise_fault() }
            }),
            Extent::Guard { id, head, mut env } => {
                let left = self.leave(place)?;
                self.bind(&mut env, &head.items()[0], raised.clone());
                if let Some(choice) = self.choose_by_test(&head.items()[1..], &env)? {
                    return Err(Halt::Caught(id, Box::new(choice)));
                }
                self.enter_again(left)?;
                let value =
                    self.within(Extent::Handling { place }, |this| this.raise(raised, true))?;
                // An outer handler returned. Which handler is told of that is left open.
                if is_continuable { Ok(value) } else { Err(Halt::GiveUp) }
            }
            _ => unreachable!(),
        }
    }

    pub(super) fn convert(&mut self, converter: Option<&Value>, value: &Value) -> Outcome {
        converter.map_or(Ok(value.clone()), |f| self.apply(f, std::slice::from_ref(value)))
    }

    pub(super) fn parameterize(&mut self, bindings: &[Form], body: &[Form], env: &Env) -> Outcome {
        let mut extents = vec![];
        for binding in bindings {
            let parameter = self.evaluate(&binding.items()[0], env)?;
            let value = self.evaluate(&binding.items()[1], env)?;
            let Value::Procedure(procedure) = &parameter else { return Err(Halt::GiveUp) };
            let Procedure::Parameter { converter, .. } = &**procedure else {
                return Err(Halt::GiveUp);
            };
            let value = self.convert(converter.as_ref(), &value)?;
            extents.push(Extent::Parameter { parameter, value });
        }
        let outer_count = self.extents.len();
        self.extents.extend(extents);
        let value = self.body(body, env.clone())?;
        self.extents.truncate(outer_count);
        Ok(value)
    }

    pub(super) fn parameter_value(&self, wanted: &Value) -> Option<&Value> {
        self.extents.iter().rev().find_map(|extent| match extent {
            Extent::Parameter { parameter, value } if parameter.is_eq(wanted) => Some(value),
            _ => None,
        })
    }
}
