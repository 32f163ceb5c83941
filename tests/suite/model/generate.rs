//! Random programs. Each expression has a type, so that most run to their end.

use crate::support::random::Random;

#[derive(Clone, Copy, PartialEq)]
enum Type {
    Number,
    List,
    /// Of this many numbers, giving a number.
    Procedure(usize),
}

/// Few names, so that they often shadow each other, and some builtins.
const NAMES: [&str; 7] = ["a", "b", "c", "d", "e", "f", "g"];
const OPERATORS: [&str; 5] = ["+", "-", "*", "bit-and", "bit-xor"];

struct Generator<'a> {
    random: &'a mut Random,
    scope: Vec<(String, Type)>,
    depth: usize,
    /// Never among the operands of a name that the library may redefine: see `docs/architecture.md`.
    may_load: bool,
}

/// A program, and the `lib.scm` that it may load to redefine things while it runs.
pub fn program(random: &mut Random) -> (String, String) {
    let scope = OPERATORS.map(|name| (name.to_string(), Type::Procedure(2))).to_vec();
    let mut generator = Generator { random, scope, depth: 5, may_load: false };
    let mut forms = vec!["(define (show x) (write x) (write '/) x)".to_string()];
    for index in 0..6 {
        let kind = generator.any_type();
        forms.push(format!("(define g{index} {})", generator.expression(kind)));
        generator.scope.push((format!("g{index}"), kind));
    }
    let library = generator.redefinition() + &generator.redefinition();
    let uses = generator.fill("(show N) (show N)");
    let last = generator.loading(true, |inner| inner.fill("N"));
    forms.push(format!(
        "(define (use a) {uses} (if (eq? a 1) (use 0) (when a (load \"lib.scm\"))) {uses} {last})"
    ));
    for _ in 0..8 {
        forms.push(match generator.random.below(8) {
            0 => generator.redefinition(),
            1 => format!("(begin {uses} {} {uses})", generator.redefinition()),
            2 => format!("(show (use {}))", generator.random.pick(&["#f", "#f", "0", "1"])),
            3 => generator.fill("(show L)"),
            _ => generator.fill("(show N)"),
        });
    }
    (forms.join("\n"), library)
}

impl Generator<'_> {
    fn any_type(&mut self) -> Type {
        let count = self.random.below(4);
        self.random.pick(&[
            Type::Number,
            Type::Number,
            Type::List,
            Type::Procedure(count),
            Type::Procedure(count),
        ])
    }

    /// The new value uses only earlier globals, so that it cannot call itself.
    fn redefinition(&mut self) -> String {
        let index = self.random.below(self.scope.len());
        let later = self.scope.split_off(index);
        let form = format!("(define {} {})", later[0].0, self.expression(later[0].1));
        self.scope.extend(later);
        form
    }

    fn variable(&mut self, kind: Type) -> Option<String> {
        let is_visible = |index: usize| {
            self.scope[index + 1..].iter().all(|later| later.0 != self.scope[index].0)
        };
        let indices =
            (0..self.scope.len()).filter(|&index| self.scope[index].1 == kind && is_visible(index));
        let names: Vec<_> = indices.map(|index| self.scope[index].0.clone()).collect();
        (!names.is_empty()).then(|| self.random.pick(&names))
    }

    /// Replaces `N`, `L` and `T` by a number, a list and a test, and `F` by a procedure of one.
    fn fill(&mut self, template: &str) -> String {
        let part = |letter| match letter {
            'N' => self.expression(Type::Number),
            'L' => self.expression(Type::List),
            'F' => self.expression(Type::Procedure(1)),
            'T' => self.test(),
            other => other.to_string(),
        };
        template.chars().map(part).collect()
    }

    fn numbers(&mut self, count: usize) -> String {
        self.loading(false, |inner| inner.fill(&" N".repeat(count)))
    }

    fn within<T>(&mut self, names: &[(&str, Type)], make: impl FnOnce(&mut Self) -> T) -> T {
        self.scope.extend(names.iter().map(|&(name, kind)| (name.to_string(), kind)));
        let made = make(self);
        self.scope.truncate(self.scope.len() - names.len());
        made
    }

    fn loading(&mut self, may_load: bool, make: impl FnOnce(&mut Self) -> String) -> String {
        let outer = std::mem::replace(&mut self.may_load, may_load);
        let text = make(self);
        self.may_load = outer;
        text
    }

    fn distinct_names(&mut self, count: usize) -> Vec<(&'static str, Type)> {
        let first = self.random.below(NAMES.len());
        (0..count).map(|index| (NAMES[(first + index) % NAMES.len()], Type::Number)).collect()
    }

    fn test(&mut self) -> String {
        let plain = [
            "(< N N)",
            "(>= N N)",
            "(= N N)",
            "(> N 3)",
            "(<= 2 N)",
            "(null? L)",
            "(pair? L)",
            "#t",
            "#f",
            "N",
        ];
        let nested = ["(not T)", "(and T T)", "(or T T)", "(if T T T)"];
        let template = if self.random.one_in(4) {
            self.random.pick(&nested)
        } else {
            self.random.pick(&plain)
        };
        self.fill(template)
    }

    fn expression(&mut self, kind: Type) -> String {
        if self.may_load && self.random.one_in(12) {
            return format!("(begin (load \"lib.scm\") {})", self.expression(kind));
        } else if self.depth == 0 || self.random.one_in(4) {
            return self
                .variable(kind)
                .filter(|_| !self.random.one_in(4))
                .unwrap_or_else(|| self.literal(kind));
        }
        let depth = self.depth;
        self.depth = self.random.below(depth).max(depth / 2);
        let text =
            if self.random.one_in(2) { self.special_form(kind) } else { self.operation(kind) };
        self.depth = depth;
        text
    }

    fn literal(&mut self, kind: Type) -> String {
        match kind {
            Type::Number => {
                self.random.pick(&[0i64, 1, 2, 3, 5, -1, -7, 268_435_456, 1 << 59]).to_string()
            }
            Type::List => self.random.pick(&["'()", "'(1)", "'(2 3)", "'(1 2 3)"]).to_string(),
            Type::Procedure(count) => {
                let names = self.distinct_names(count);
                let list: Vec<_> = names.iter().map(|name| name.0).collect();
                let rest = if self.random.one_in(6) && count > 0 { " . rest" } else { "" };
                format!(
                    "(lambda ({}{rest}) {})",
                    list.join(" "),
                    self.loading(false, |this| this.within(&names, |inner| inner.fill("N")))
                )
            }
        }
    }

    fn operation(&mut self, kind: Type) -> String {
        match kind {
            Type::Procedure(_) => self.literal(kind),
            Type::List => {
                let templates =
                    ["(cons N L)", "(list N N)", "(map F L)", "(cdr (cons N L))", "`(,N ,@L)"];
                let template = self.random.pick(&templates);
                self.fill(template)
            }
            Type::Number if self.random.one_in(3) => {
                let templates = [
                    "(show N)",
                    "(car (cons N L))",
                    "(length L)",
                    "(apply F N L)",
                    "(or (and T N) N)",
                ];
                let template =
                    if self.random.one_in(200) { "(car L)" } else { self.random.pick(&templates) };
                self.fill(template)
            }
            Type::Number if self.random.one_in(12) => format!("(+{})", self.numbers(3)),
            Type::Number => {
                let count = self.random.pick(&[0, 1, 2, 2, 2, 2, 3]);
                let operator =
                    self.variable(Type::Procedure(count)).filter(|_| !self.random.one_in(5));
                let operator = operator.unwrap_or_else(|| self.expression(Type::Procedure(count)));
                format!("({operator}{})", self.numbers(count))
            }
        }
    }

    fn special_form(&mut self, kind: Type) -> String {
        let other = self.any_type();
        let name = if other == Type::Procedure(2) {
            self.random.pick(&OPERATORS)
        } else {
            self.random.pick(&NAMES)
        };
        let names = self.distinct_names(3);
        let [x, y, z] = [names[0].0, names[1].0, names[2].0];
        let result = |inner: &mut Self| inner.expression(kind);
        match self.random.below(12) {
            0 => format!("(if {} {} {})", self.test(), result(self), result(self)),
            1 => format!(
                "(let (({name} {})) {})",
                self.expression(other),
                self.within(&[(name, other)], result)
            ),
            2 => {
                let values = self.fill(&format!("({x} N) ({y} N)"));
                format!("(let ({values}) {})", self.within(&names[..2], result))
            }
            3 | 4 => match self.variable(other) {
                Some(target) => {
                    format!("(begin (set! {target} {}) {})", self.expression(other), result(self))
                }
                None => result(self),
            },
            5 => {
                let (test, receiver) = (self.fill("(and T N)"), self.within(&names[..1], result));
                format!(
                    "(cond ({} {}) ({test} => (lambda ({x}) {receiver})) (else {}))",
                    self.test(),
                    result(self),
                    result(self)
                )
            }
            6 => {
                let keys = self.random.pick(&["(0 1)", "(0 1 3 5)", "(-7 268435456)"]);
                format!(
                    "(case {} ({keys} {}) ((1 2) {}) (else {}))",
                    self.fill("N"),
                    result(self),
                    result(self),
                    result(self)
                )
            }
            7 => {
                let (subject, guard) = (self.fill("L"), self.within(&names[..2], Self::test));
                let (one, two) =
                    (self.within(&names[..1], result), self.within(&names[..2], result));
                let more = self.within(&[(x, Type::Number), (z, Type::List)], result);
                format!(
                    "(pmatch {subject} ((2 ,{x}) {one}) ((,{x} ,{y} . ,_) (guard {guard}) {two}) ((,{x} . ,{z}) {more}) (() {}))",
                    result(self)
                )
            }
            8 => {
                // Named by depth: a `lambda` in the value would see these, not outer ones.
                let (h, k) = (format!("h{}", self.scope.len()), format!("k{}", self.scope.len()));
                let (value, defined) =
                    (self.expression(other), [(&*h, other), (&*k, Type::Procedure(0))]);
                let helper = self.within(&defined[..1], |inner| inner.numbers(1));
                format!(
                    "(let () (define ({k}) {helper}) (define {h} {value}) {})",
                    self.within(&defined, result)
                )
            }
            choice => self.looping(choice == 9, &names, kind),
        }
    }

    /// A loop of three turns that collects closures, which are called after it.
    fn looping(&mut self, is_do: bool, names: &[(&'static str, Type)], kind: Type) -> String {
        let firsts: Vec<_> = names.iter().map(|_| self.fill("N")).collect();
        self.within(names, |inner| {
            let steps: Vec<_> = names.iter().map(|_| inner.fill("N")).collect();
            let keep = if inner.random.one_in(2) { inner.fill("(cons F kept)") } else { "kept".into() };
            let (exit, work) = ("(show (map (lambda (p) (p 1)) kept)) ".to_string() + &inner.expression(kind), inner.fill("N"));
            let binding = |index: usize| format!("({} {} {})", names[index].0, firsts[index], if is_do { &steps[index] } else { "" });
            let bindings: String = (0..names.len()).map(binding).collect();
            if is_do {
                return format!("(do ((turns '(1 2 3) (cdr turns)) (kept '() {keep}) {bindings}) ((null? turns) {exit}) {work})");
            }
            let again = format!("(loop (cdr turns) {keep} {})", steps.join(" "));
            let again = if inner.random.one_in(3) { format!("(car (list {again}))") } else { again };
            format!("(let loop ((turns '(1 2 3)) (kept '()) {bindings}) (cond ((null? turns) {exit}) (else {work} {again})))")
        })
    }
}
