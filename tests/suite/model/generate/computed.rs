//! The symbols that a fixed rule cannot express. Each makes a template, which is then filled.

use super::{Generator, MAX_PARAMETERS, Variable};

/// The builtins and record procedures that a program may wrap, so that each call shows.
const TRACED: &str = "+ + - - * < >= = eq? not null? pair? zero? car car cdr cons cons list length map \
    apply values modulo quotient bit-and vector-ref vector-set! bytevector-u8-ref string-length memq \
    append for-each call-with-values make-point point? point-x point-x set-point-y!";

/// For each type: a value of it, a test for it, and uses of `v` that need it.
const CHECKED_TYPES: [(&str, &str, &[&str]); 6] = [
    (
        "N",
        "integer?",
        &["(+ v 1)", "(- 3 v)", "(* v v)", "(bit-and v 7)", "(quotient v 2)", "(max v 0)"],
    ),
    ("(cons N N)", "pair?", &["(car v)", "(cdr v)", "(begin (set-car! v 1) 0)"]),
    ("V", "vector?", &["(vector-ref v 1)", "(vector-length v)", "(begin (vector-set! v 0 1) 0)"]),
    ("B", "bytevector?", &["(bytevector-u8-ref v 1)", "(bytevector-length v)"]),
    ("R", "point?", &["(point-x v)", "(point-y v)", "(begin (set-point-x! v 1) 0)"]),
    ("P1", "procedure?", &["(v 1)"]),
];

/// Ways to come to a use of `v` that an earlier check does not cover.
const RECHECKS: [&str; 10] = [
    "(let ((v <doubtful>)) (if (<test> v) (show <use>) E) <use>)",
    "(let ((v <doubtful>)) (when T (show <use>)) <use>)",
    "(let ((v <doubtful>)) (if (or (<test> v) T) <use> N))",
    "(let ((v <doubtful>)) (if (and (<test> v) T) N <use>))",
    "(let ((v <doubtful>)) (do ((turns L (cdr turns))) ((null? turns) <use>) (show <use>)))",
    "(let ((v <sound>)) (show <use>) (when T (set! v <doubtful>)) <use>)",
    "(let* ((v <sound>) (spoil (lambda () (set! v <doubtful>)))) (show <use>) (spoil) <use>)",
    "(let again ((v <sound>) (turns '(1 2))) (if (null? turns) <use> (begin <use> (again <doubtful> (cdr turns)))))",
    "(do ((v <sound> w) (w <doubtful> v) (i 0 (+ i 1))) ((>= i 2) N) (show <use>))",
    "(+ (let ((v <sound>)) <use>) (let ((v <doubtful>)) <use>))",
];

fn parameter_count(kind: &str) -> Option<usize> {
    kind.strip_prefix('P')?.parse().ok()
}

fn numbered_names(count: usize) -> Vec<String> {
    (0..count).map(|index| format!("%n{index}")).collect()
}

/// `item` for each name, in which `_` is that name.
fn each(names: &[String], item: &str) -> String {
    names.iter().map(|name| item.replace('_', name) + " ").collect()
}

impl Generator<'_> {
    pub(super) fn compute(&mut self, symbol: &str, wanted: &str) {
        let template = match symbol {
            "ASSIGNMENT" => self.assignment(),
            "CALL" => self.call(),
            "CROWD" => self.crowd(),
            "SHUFFLE" => self.shuffle(),
            "RECHECK" => self.recheck(),
            "TRACE" => self.trace(),
            "LOADING_CALL" => self.loading_call(),
            // The library must not load itself.
            "LOAD" => if self.redefined.is_some() { "(load \"lib.scm\")" } else { "0" }.into(),
            "NEW_GLOBAL" => return self.new_global(),
            _ => {
                let count = symbol.strip_prefix("LAMBDA").and_then(|count| count.parse().ok());
                let count = count.or(parameter_count(symbol)).expect(symbol);
                let (formals, body) = self.procedure(count);
                match formals.strip_prefix(". ") {
                    Some(rest) => format!("(lambda {rest} {body})"),
                    None => format!("(lambda ({formals}) {body})"),
                }
            }
        };
        self.fill(&template, wanted);
    }

    /// The formals and the body of a procedure that takes `count` numbers.
    fn procedure(&mut self, count: usize) -> (String, String) {
        let has_rest = self.random.one_in(6);
        let required = if has_rest { self.random.below(count + 1) } else { count };
        let mut names = numbered_names(required);
        names.iter_mut().zip(["?x", "?y", "?z"]).for_each(|(name, pooled)| *name = pooled.into());
        let (mut formals, mut scope) = (each(&names, "_"), each(&names, "_:N"));
        if has_rest {
            formals += ". %rest";
            scope += "%rest:L ";
            names.push("%rest".into());
        }
        let body = match self.random.below(3) {
            0 | 1 if count > 3 || has_rest => format!("N (show (list {})) N", each(&names, "_")),
            0 => "E N".into(),
            _ => "N".into(),
        };
        (formals, format!("{{{scope}{body}}}"))
    }

    pub(super) fn definition(&mut self, Variable { name, kind }: &Variable) -> String {
        match parameter_count(kind).filter(|_| !self.random.one_in(5)) {
            Some(count) => {
                let (formals, body) = self.procedure(count);
                format!("(define ({name} {formals}) {body})")
            }
            None => format!("(define {name} {kind})"),
        }
    }

    /// The new value uses only earlier globals, so that it seldom calls itself.
    fn new_global(&mut self) {
        let later = self.scope.split_off(self.random.below(self.scope.len()));
        let template = self.definition(&later[0]);
        self.fill(&template, "N");
        self.scope.extend(later);
    }

    fn trace(&mut self) -> String {
        let name = self.random.pick(&TRACED.split(' ').collect::<Vec<_>>());
        format!(
            "(define {name} (let ((old {name}) (apply apply)) (lambda items (write '{name}) (apply old items))))"
        )
    }

    /// Globals and procedures are mostly left alone, since only what is never assigned is built in.
    fn assignment(&mut self) -> String {
        let is_rare = self.random.one_in(6);
        let variable = self.variable(|kind| kind != "K" && (is_rare || !kind.starts_with('P')));
        match variable.filter(|variable| is_rare || !variable.name.starts_with('g')) {
            Some(Variable { name, kind }) => format!("(set! {name} {kind})"),
            None => "(show N)".into(),
        }
    }

    fn call(&mut self) -> String {
        let Some(Variable { name, kind }) = self.variable(|kind| kind.starts_with('P')) else {
            return "(P1 N)".into();
        };
        let count = parameter_count(&kind).unwrap();
        let numbers = |count| " N".repeat(count);
        match self.random.below(60) {
            0 if self.may_slip && count > 0 => format!("({name}{})", numbers(count - 1)),
            1..4 => format!("({name}{})", numbers(count + 1)),
            4..10 => {
                let spread = self.random.below(count + 1);
                format!("(apply {name}{} (list{}))", numbers(count - spread), numbers(spread))
            }
            _ => format!("({name}{})", numbers(count)),
        }
    }

    /// A call of a global that the library defines, with a `load` among its operands.
    fn loading_call(&mut self) -> String {
        let redefined = self.redefined.iter().flatten();
        let callees =
            redefined.filter_map(|global| Some((&global.name, parameter_count(&global.kind)?)));
        let callees: Vec<_> = callees.collect();
        if callees.is_empty() {
            return "CALL".into();
        }
        let (name, count) = self.random.pick(&callees);
        let mut operands = vec!["N"; count.max(1)];
        operands[self.random.below(count.max(1))] = "(begin LOAD N)";
        format!("({name} {})", operands.join(" "))
    }

    /// Many variables that live across calls, a loop and a join.
    fn crowd(&mut self) -> String {
        let names = numbered_names(9 + self.random.below(12));
        let [target, source] = [(); 2].map(|()| self.random.pick(&names));
        let work = self.random.pick(&[
            "E CALL",
            "(if T E (begin CALL E))",
            "(do ((i 0 (+ i 1))) ((>= i 2)) E (when T CALL))",
            "(show (P0))",
        ]);
        format!(
            "({} ({}) {{{}{work} (when T (set! {target} (- {source} N))) (show (list {})) X}})",
            self.random.pick(&["let", "let*"]),
            each(&names, "(_ N)"),
            each(&names, "_:N"),
            each(&names, "_"),
        )
    }

    /// `count` operands, which are mostly `names` in another order.
    fn shuffled(&mut self, names: &[String], count: usize) -> String {
        let mut unused = names.to_vec();
        let operand = |_| match self.random.below(12) {
            0 => "N".into(),
            1 => format!("(+ {} 1)", self.random.pick(names)),
            2.. if !unused.is_empty() => unused.swap_remove(self.random.below(unused.len())),
            _ => self.random.pick(names),
        };
        (0..count).map(operand).collect::<Vec<_>>().join(" ")
    }

    /// Tail calls that permute their arguments: in a loop, or between two procedures.
    fn shuffle(&mut self) -> String {
        let [first, second] =
            [(); 2].map(|()| numbered_names(1 + self.random.below(MAX_PARAMETERS - 1)));
        let mut body = |names: &[String], callee: &str, count: usize| {
            let (scope, all) = (each(names, "_:N"), each(names, "_"));
            let operands = self.shuffled(names, count);
            format!(
                "{{{scope}(if (null? turns) (begin (show (list {all})) X) ({callee} {operands} (cdr turns)))}}"
            )
        };
        let again = body(&first, "ping", first.len());
        let (there, back) =
            (body(&first, "pong", second.len()), body(&second, "ping", first.len()));
        let ping = format!("(lambda ({}turns) {there})", each(&first, "_"));
        let pong = format!("(lambda ({}turns) {back})", each(&second, "_"));
        let start = format!("(ping {}'(1 2 3))", each(&first, "N"));
        match self.random.below(4) {
            0 => format!("(letrec ((ping {ping}) (pong {pong})) {start})"),
            1 => {
                format!("(let ((ping #f) (pong #f)) (set! ping {ping}) (set! pong {pong}) {start})")
            }
            _ => format!("(let ping ({}(turns '(1 2 3))) {again})", each(&first, "(_ N)")),
        }
    }

    fn recheck(&mut self) -> String {
        let (sound, test, uses) = self.random.pick(&CHECKED_TYPES);
        let mut template = self.random.pick(&RECHECKS).to_string();
        while template.contains("<use>") {
            template = template.replacen("<use>", self.random.pick(uses), 1);
        }
        let is_spoilt = self.may_slip && self.random.one_in(2);
        let doubtful = if is_spoilt { "(if T WRONG <sound>)" } else { "<sound>" };
        template.replace("<doubtful>", doubtful).replace("<sound>", sound).replace("<test>", test)
    }
}
