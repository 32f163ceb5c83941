//! The model's data.

use super::builtins::Family;
use super::environment::Env;
use super::syntax::Form;
use super::{Halt, Outcome};
use std::cell::RefCell;
use std::rc::Rc;

#[derive(Clone)]
pub enum Value {
    Number(i64),
    Boolean(bool),
    Null,
    Eof,
    Unspecified,
    Symbol(Rc<str>),
    Object(Kind, Rc<RefCell<Vec<Value>>>),
    Procedure(Rc<Procedure>),
    /// A `syntax-rules` form, and where it stood.
    Macro(Form, Env),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Pair,
    Vector,
    /// A bytevector or a string. No program looks at a string's NUL, so it has none.
    Bytes,
    /// Of the record type with this number.
    Record(usize),
    Values,
    /// The message and then the irritants. A builtin's message is unspecified.
    Error,
}

pub enum Procedure {
    Builtin(&'static str, Family),
    Closure {
        formals: Form,
        body: Vec<Form>,
        env: Env,
    },
    /// `places` says which field each argument fills.
    Constructor {
        kind: Kind,
        places: Vec<usize>,
    },
    Predicate {
        kind: Kind,
        fields: Vec<Rc<str>>,
    },
    Accessor {
        kind: Kind,
        place: usize,
    },
    Modifier {
        kind: Kind,
        place: usize,
    },
    Parameter {
        initial: Value,
        converter: Option<Value>,
    },
    Continuation {
        id: usize,
    },
}

impl From<Procedure> for Value {
    fn from(procedure: Procedure) -> Self {
        Value::Procedure(Rc::new(procedure))
    }
}

impl Value {
    /// Wraps at 61 bits.
    pub fn wrapped(number: i64) -> Value {
        Value::Number(number << 3 >> 3)
    }

    pub fn object(kind: Kind, slots: impl Into<Vec<Value>>) -> Value {
        Value::Object(kind, Rc::new(RefCell::new(slots.into())))
    }

    pub fn string(text: &str) -> Value {
        let bytes = text.bytes().map(|byte| Value::Number(byte.into()));
        Value::object(Kind::Bytes, bytes.collect::<Vec<_>>())
    }

    pub fn list(items: &[Value]) -> Value {
        Value::list_onto(items, Value::Null)
    }

    pub fn list_onto(items: &[Value], tail: Value) -> Value {
        items.iter().rfold(tail, |tail, item| Value::object(Kind::Pair, [item.clone(), tail]))
    }

    /// What `values` gives.
    pub fn several(values: &[Value]) -> Value {
        if let [value] = values { value.clone() } else { Value::object(Kind::Values, values) }
    }

    pub fn quoted(form: &Form) -> Value {
        match form {
            Form::Number(number) => Value::Number(*number),
            Form::Text(text) => Value::string(text),
            Form::Name(name) => match &*name.text {
                "#t" | "#f" => Value::Boolean(&*name.text == "#t"),
                _ => Value::Symbol(name.text.clone()),
            },
            Form::List(items) => Value::list(&items.iter().map(Value::quoted).collect::<Vec<_>>()),
        }
    }

    pub fn is_true(&self) -> bool {
        !matches!(self, Value::Boolean(false))
    }

    pub fn is_on_heap(&self) -> bool {
        matches!(self, Value::Object(..) | Value::Procedure(_))
    }

    pub fn is_a(&self, kind: Kind) -> bool {
        self.slots(kind).is_ok()
    }

    pub fn number(&self) -> Outcome<i64> {
        if let Value::Number(number) = self { Ok(*number) } else { Err(Halt::Fault) }
    }

    pub fn slots(&self, wanted: Kind) -> Outcome<&RefCell<Vec<Value>>> {
        match self {
            Value::Object(kind, slots) if *kind == wanted => Ok(slots),
            _ => Err(Halt::Fault),
        }
    }

    pub fn contents(&self, kind: Kind) -> Outcome<Vec<Value>> {
        Ok(self.slots(kind)?.borrow().clone())
    }

    pub fn slot(&self, kind: Kind, place: usize) -> Outcome {
        self.slots(kind)?.borrow().get(place).cloned().ok_or(Halt::Fault)
    }

    pub fn car(&self) -> Outcome {
        self.slot(Kind::Pair, 0)
    }

    pub fn cdr(&self) -> Outcome {
        self.slot(Kind::Pair, 1)
    }

    /// The items of a proper list.
    pub fn items(&self) -> Outcome<Vec<Value>> {
        const LONGEST: usize = 2000;
        let (mut items, mut rest) = (vec![], self.clone());
        while !matches!(rest, Value::Null) {
            if items.len() == LONGEST {
                return Err(Halt::GiveUp);
            }
            items.push(rest.car()?);
            rest = rest.cdr()?;
        }
        Ok(items)
    }

    /// The values that this one stands for.
    pub fn spread(self) -> Vec<Value> {
        self.contents(Kind::Values).unwrap_or_else(|_| vec![self])
    }

    pub fn is_eq(&self, other: &Value) -> bool {
        use Value::*;
        match (self, other) {
            (Number(a), Number(b)) => a == b,
            (Boolean(a), Boolean(b)) => a == b,
            (Symbol(a), Symbol(b)) => a == b,
            (Object(_, a), Object(_, b)) => Rc::ptr_eq(a, b),
            (Procedure(a), Procedure(b)) => Rc::ptr_eq(a, b),
            (Null, Null) | (Eof, Eof) | (Unspecified, Unspecified) => true,
            _ => false,
        }
    }

    pub fn is_equal(&self, other: &Value) -> bool {
        match (self, other) {
            (Value::Object(kind, a), Value::Object(other_kind, b)) if kind == other_kind => {
                let (a, b) = (a.borrow(), b.borrow());
                a.len() == b.len() && a.iter().zip(b.iter()).all(|(a, b)| a.is_equal(b))
            }
            _ => self.is_eq(other),
        }
    }

    /// The characters of a string.
    pub fn text(&self) -> Outcome<String> {
        self.contents(Kind::Bytes)?.iter().map(|byte| Ok(byte.number()? as u8 as char)).collect()
    }

    /// What `write` prints.
    pub fn written(&self) -> Outcome<String> {
        let joined = |items: Vec<Value>| -> Outcome<String> {
            Ok(items.iter().map(Value::written).collect::<Outcome<Vec<_>>>()?.join(" "))
        };
        Ok(match self {
            Value::Number(number) => number.to_string(),
            Value::Boolean(truth) => if *truth { "#t" } else { "#f" }.into(),
            Value::Eof => "#!eof".into(),
            Value::Symbol(name) => name.to_string(),
            Value::Null | Value::Object(Kind::Pair, _) => {
                format!("({})", joined(self.items().or(Err(Halt::GiveUp))?)?)
            }
            Value::Object(Kind::Vector, slots) => format!("#({})", joined(slots.borrow().clone())?),
            Value::Object(Kind::Bytes, _) if self.text()?.is_ascii() => {
                format!("\"{}\"", self.text()?)
            }
            _ => return Err(Halt::GiveUp),
        })
    }
}
