//! The builtin procedures. Too few arguments match no arm, which is a fault.

use super::environment::Env;
use super::value::Value::{Boolean, Null, Number, Unspecified};
use super::value::{Kind, Procedure, Value};
use super::{Halt, Interpreter, Outcome};

const ARITHMETIC: &str = "+ - * bit-and bit-or bit-xor bit-not min max abs quotient remainder modulo \
    arithmetic-shift";
const TESTS: &str = "< > <= >= = eq? eqv? equal? not null? zero? eof? pair? integer? symbol? vector? \
    bytevector? procedure? even? odd? negative? positive? error-object?";
const DATA: &str = "cons car cdr cadr cddr list length append reverse list-ref memq assq vector \
    make-vector vector-ref vector-length vector->list list->vector bytevector make-bytevector \
    bytevector-u8-ref bytevector-length string-ref string-length string-append string-copy substring \
    symbol->string number->string string=? values error-object-message error-object-irritants";
const ACTIONS: &str = "set-car! set-cdr! vector-set! bytevector-u8-set! string-set! write load litter \
    apply map for-each filter fold call-with-values call-with-heap-rewind call-with-scratch-deep-copy \
    error raise raise-continuable with-exception-handler dynamic-wind call/cc make-parameter";

pub type Family = fn(&mut Interpreter, &str, &[Value]) -> Outcome;

const FAMILIES: [(&str, Family); 4] = [
    (ARITHMETIC, |_, name, arguments| arithmetic(name, arguments).map(Value::wrapped)),
    (TESTS, |_, name, arguments| test(name, arguments).map(Boolean)),
    (DATA, |_, name, arguments| data(name, arguments)),
    (ACTIONS, Interpreter::act),
];

/// Each builtin, with its name.
pub fn all() -> impl Iterator<Item = (&'static str, Value)> {
    FAMILIES.into_iter().flat_map(|(names, family)| {
        names.split(' ').map(move |name| (name, Procedure::Builtin(name, family).into()))
    })
}

fn arithmetic(name: &str, arguments: &[Value]) -> Outcome<i64> {
    let number = |index: usize| arguments.get(index).ok_or(Halt::Fault)?.number();
    let fold = |start: i64, skipped: usize, operation: fn(i64, i64) -> i64| {
        arguments[skipped..].iter().try_fold(start, |all, next| Ok(operation(all, next.number()?)))
    };
    let remainder = || number(0)?.checked_rem(number(1)?).ok_or(Halt::Fault);
    Ok(match name {
        "+" => fold(0, 0, i64::wrapping_add)?,
        "*" => fold(1, 0, i64::wrapping_mul)?,
        "-" if arguments.len() == 1 => -number(0)?,
        "-" => fold(number(0)?, 1, i64::wrapping_sub)?,
        "bit-and" => fold(-1, 0, |a, b| a & b)?,
        "bit-or" => fold(0, 0, |a, b| a | b)?,
        "bit-xor" => fold(0, 0, |a, b| a ^ b)?,
        "bit-not" => !number(0)?,
        "min" => fold(number(0)?, 1, i64::min)?,
        "max" => fold(number(0)?, 1, i64::max)?,
        "abs" => number(0)?.abs(),
        "quotient" => number(0)?.checked_div(number(1)?).ok_or(Halt::Fault)?,
        "remainder" => remainder()?,
        "modulo" => (remainder()? + number(1)?) % number(1)?,
        "arithmetic-shift" => match number(1)? {
            count @ 0.. => number(0)? << count.min(63),
            count => number(0)? >> (-count).min(63),
        },
        _ => unreachable!("{name}"),
    })
}

/// Where a value stands in the order of `<`: `#f` is between 0 and 1, and `eof` between 5 and 6.
fn rank(value: &Value) -> Outcome<i64> {
    match value {
        Boolean(false) => Ok(1),
        Value::Eof => Ok(11),
        _ => Ok(value.number()? * 2),
    }
}

fn test(name: &str, arguments: &[Value]) -> Outcome<bool> {
    let is_chain = |holds: fn(&i64, &i64) -> bool| {
        Ok(arguments.iter().map(rank).collect::<Outcome<Vec<_>>>()?.is_sorted_by(holds))
    };
    Ok(match (name, arguments) {
        ("<", _) => is_chain(i64::lt)?,
        (">", _) => is_chain(i64::gt)?,
        ("<=", _) => is_chain(i64::le)?,
        (">=", _) => is_chain(i64::ge)?,
        ("=", _) => arguments.is_sorted_by(Value::is_eq),
        ("eq?" | "eqv?", [a, b, ..]) => a.is_eq(b),
        ("equal?", [a, b, ..]) => a.is_equal(b),
        ("not", [value, ..]) => !value.is_true(),
        ("null?", [value, ..]) => value.is_eq(&Null),
        ("zero?", [value, ..]) => value.is_eq(&Number(0)),
        ("eof?", [value, ..]) => value.is_eq(&Value::Eof),
        ("pair?", [value, ..]) => value.is_a(Kind::Pair),
        ("vector?", [value, ..]) => value.is_a(Kind::Vector),
        ("bytevector?", [value, ..]) => value.is_a(Kind::Bytes),
        ("error-object?", [value, ..]) => value.is_a(Kind::Error),
        ("integer?", [value, ..]) => matches!(value, Number(_)),
        ("symbol?", [value, ..]) => matches!(value, Value::Symbol(_)),
        ("procedure?", [value, ..]) => matches!(value, Value::Procedure(_)),
        ("even?", [value, ..]) => value.number()? % 2 == 0,
        ("odd?", [value, ..]) => value.number()? % 2 != 0,
        ("negative?", [value, ..]) => value.number()? < 0,
        ("positive?", [value, ..]) => value.number()? > 0,
        _ => return Err(Halt::Fault),
    })
}

fn index(value: &Value) -> Outcome<usize> {
    value.number()?.try_into().or(Err(Halt::Fault))
}

fn byte(value: &Value) -> Outcome {
    Ok(Number(value.number()? & 0xff))
}

/// The first tail of `list` whose first item `is_wanted`, or `#f`.
fn search(list: &Value, is_wanted: impl Fn(Value) -> Outcome<bool>) -> Outcome {
    let mut rest = list.clone();
    while !rest.is_eq(&Null) {
        if is_wanted(rest.car()?)? {
            return Ok(rest);
        }
        rest = rest.cdr()?;
    }
    Ok(Boolean(false))
}

fn data(name: &str, arguments: &[Value]) -> Outcome {
    use Kind::{Bytes, Error, Pair, Vector};
    let length = |items: Vec<Value>| Number(items.len() as i64);
    Ok(match (name, arguments) {
        ("cons", [car, cdr, ..]) => Value::object(Pair, [car.clone(), cdr.clone()]),
        ("car", [pair, ..]) => pair.car()?,
        ("cdr", [pair, ..]) => pair.cdr()?,
        ("cadr", [pair, ..]) => pair.cdr()?.car()?,
        ("cddr", [pair, ..]) => pair.cdr()?.cdr()?,
        ("list", _) => Value::list(arguments),
        ("length", [list, ..]) => length(list.items()?),
        ("append", [list, tail]) => Value::list_onto(&list.items()?, tail.clone()),
        ("reverse", [list, ..]) => {
            Value::list(&list.items()?.into_iter().rev().collect::<Vec<_>>())
        }
        ("list-ref", [list, at, ..]) => list.items()?.get(index(at)?).ok_or(Halt::Fault)?.clone(),
        ("memq", [key, list, ..]) => search(list, |item| Ok(item.is_eq(key)))?,
        ("assq", [key, list, ..]) => {
            search(list, |entry| Ok(entry.car()?.is_eq(key)))?.car().unwrap_or(Boolean(false))
        }

        ("vector", _) => Value::object(Vector, arguments),
        ("make-vector", [count, fill]) => Value::object(Vector, vec![fill.clone(); index(count)?]),
        ("vector-ref", [vector, at, ..]) => vector.slot(Vector, index(at)?)?,
        ("vector-length", [vector, ..]) => length(vector.contents(Vector)?),
        ("vector->list", [vector]) => Value::list(&vector.contents(Vector)?),
        ("list->vector", [list, ..]) => Value::object(Vector, list.items()?),

        ("bytevector", _) => {
            Value::object(Bytes, arguments.iter().map(byte).collect::<Outcome<Vec<_>>>()?)
        }
        ("make-bytevector", [count, fill]) => {
            Value::object(Bytes, vec![byte(fill)?; index(count)?])
        }
        ("bytevector-u8-ref" | "string-ref", [bytes, at, ..]) => bytes.slot(Bytes, index(at)?)?,
        ("bytevector-length" | "string-length", [bytes, ..]) => length(bytes.contents(Bytes)?),
        ("string-append", [a, b]) => Value::string(&(a.text()? + &b.text()?)),
        ("string-copy", [string]) => Value::string(&string.text()?),
        ("substring", [string, start, end]) => {
            Value::string(string.text()?.get(index(start)?..index(end)?).ok_or(Halt::Fault)?)
        }
        ("symbol->string", [Value::Symbol(name), ..]) => Value::string(name),
        ("number->string", [Number(number)]) => Value::string(&number.to_string()),
        ("string=?", [a, b]) => Boolean(a.text()? == b.text()?),

        ("values", _) => Value::several(arguments),
        ("error-object-message", [error, ..]) => error.slot(Error, 0)?,
        ("error-object-irritants", [error, ..]) => Value::list(&error.contents(Error)?[1..]),
        _ => return Err(Halt::Fault),
    })
}

impl Interpreter {
    fn act(&mut self, name: &str, arguments: &[Value]) -> Outcome {
        match (name, arguments) {
            ("set-car!", [pair, value, ..]) => self.set_slot(pair, Kind::Pair, 0, value.clone()),
            ("set-cdr!", [pair, value, ..]) => self.set_slot(pair, Kind::Pair, 1, value.clone()),
            ("vector-set!", [vector, at, value, ..]) => {
                self.set_slot(vector, Kind::Vector, index(at)?, value.clone())
            }
            ("bytevector-u8-set!" | "string-set!", [bytes, at, value, ..]) => {
                self.set_slot(bytes, Kind::Bytes, index(at)?, byte(value)?)
            }
            ("write", [value]) => {
                self.output += &value.written()?;
                Ok(Unspecified)
            }
            ("load", _) => {
                self.arenas.check_load()?;
                self.sequence(&self.library.clone(), &Env::default())
            }
            // The real one takes time, which counts against the program's steps.
            ("litter", [hundreds]) => {
                self.steps += index(hundreds)?;
                Ok(Unspecified)
            }

            ("apply", [procedure, first @ .., list]) => {
                self.apply(procedure, &[first, &list.items()?].concat())
            }
            ("map", [procedure, lists @ ..]) => Ok(Value::list(&self.map(procedure, lists)?)),
            ("for-each", [procedure, lists @ ..]) => self.map(procedure, lists).and(Ok(Null)),
            ("filter", [procedure, list]) => {
                let verdicts = self.map(procedure, &arguments[1..])?;
                let kept =
                    list.items()?.into_iter().zip(verdicts).filter(|(_, keep)| keep.is_true());
                Ok(Value::list(&kept.map(|(item, _)| item).collect::<Vec<_>>()))
            }
            ("fold", [procedure, start, list]) => {
                let mut items = list.items()?.into_iter();
                items.try_fold(start.clone(), |all, item| self.apply(procedure, &[all, item]))
            }
            ("call-with-values", [producer, consumer]) => {
                let values = self.apply(producer, &[])?.spread();
                self.apply(consumer, &values)
            }
            ("call-with-heap-rewind", [thunk]) => self.call_in_arena(thunk, false),
            ("call-with-scratch-deep-copy", [thunk]) => self.call_in_arena(thunk, true),

            ("error", _) => self.raise(&Value::object(Kind::Error, arguments), false),
            ("raise", [value]) => self.raise(value, false),
            ("raise-continuable", [value]) => self.raise(value, true),
            ("with-exception-handler", [handler, thunk]) => self.with_handler(handler, thunk),
            ("dynamic-wind", [before, thunk, after]) => self.dynamic_wind(before, thunk, after),
            ("call/cc", [receiver]) => self.call_with_continuation(receiver),
            ("make-parameter", [value, converter @ ..]) => {
                let initial = self.convert(converter.first(), value)?;
                Ok(Procedure::Parameter { initial, converter: converter.first().cloned() }.into())
            }
            _ => Err(Halt::Fault),
        }
    }

    /// Stops at the end of the shortest list.
    fn map(&mut self, procedure: &Value, lists: &[Value]) -> Outcome<Vec<Value>> {
        let lists = lists.iter().map(Value::items).collect::<Outcome<Vec<_>>>()?;
        let count = lists.iter().map(Vec::len).min().ok_or(Halt::Fault)?;
        let row = |at: usize| lists.iter().map(|list| list[at].clone()).collect::<Vec<_>>();
        (0..count).map(|at| self.apply(procedure, &row(at))).collect()
    }
}
