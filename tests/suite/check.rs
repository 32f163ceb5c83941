//! `--check`.

use crate::support::names::bound_names;
use crate::support::{Sandbox, files, repeat, run_with};

#[test]
fn it_reports_every_kind_of_fault_and_runs_nothing() {
    let outcome = run_with(
        &["--check"],
        "(display \"ran\")
(define-record-type r (make-r x) r? (x r-x))
(define (f a b) (when a (lenght b) (f a) (cons 1) (map f)))
(define (g) (define (inner x) x) (inner 1 2) (let loop ((i 0)) (loop)) (make-r))
(define (h) (let ((x)) x) (cond (else 1) (2 3)) '(1+ #\\bell) (later 1) missing)
(define (later) (set! made 1) made)
(oops",
    );
    assert_eq!(outcome.code(), Some(1));
    assert_eq!(
        outcome.stdout,
        "p.scm:3:25: unbound variable: lenght (did you mean length?)
p.scm:3:36: f: expected 2 arguments, got 1
p.scm:3:42: cons: expected 2 arguments, got 1
p.scm:3:51: map: expected at least 2 arguments, got 1
p.scm:4:34: inner: expected 1 argument, got 2
p.scm:4:64: loop: expected 1 argument, got 0
p.scm:4:72: make-r: expected 1 argument, got 0
p.scm:5:51: bad number: 1+
p.scm:5:54: unknown syntax: #\\bell
p.scm:5:13: malformed let: (let ((x)) x)
p.scm:5:33: this is ignored: (2 3)
p.scm:5:62: later: expected 0 arguments, got 1
p.scm:5:72: unbound variable: missing
p.scm:7:1: list is never closed
"
    );
}

#[test]
fn the_benchmarks_pass_and_most_keep_to_the_original_dialect() {
    let with_extensions = ["history.scm", "patterns.scm", "terminal.scm"];
    for path in files("benches", "scm") {
        let source = std::fs::read(&path).unwrap();
        run_with(&["--check"], &source).prints("");
        if !with_extensions.iter().any(|name| path.ends_with(name)) {
            run_with(&["--strict", "--check"], &source).prints("");
        }
    }
}

#[test]
fn it_is_silent_on_sound_programs() {
    for source in [
        "(define (run-it form) (eval form)) (defined-there)",
        "(define (f) 1) (set! f (lambda (x) x)) (f 1)",
        "(define (f) 1) (f) (define (f x) x) (f 1)",
        "(car '(1)) (define (car a b) a) (car 1 2)",
        "(define (f car) (car 1 2 3) (set! car (lambda () 1)))",
        "(define (unless a) a) (unless 1)",
        "(load (cadr (argv))) (defined-there)",
    ] {
        run_with(&["--check"], source).prints("");
    }
}

#[test]
fn it_takes_files_together_and_follows_load() {
    let sandbox = Sandbox::new();
    sandbox
        .write("a.scm", "(define (f) (g) (h 1))")
        .write("b.scm", "(define (g) (f)) (load \"c.scm\")");
    sandbox.write("c.scm", "(define (h) (load \"c.scm\"))");
    let outcome = sandbox.scheme1(&["--check", "a.scm", "b.scm"], "");
    assert_eq!(outcome.stdout, "a.scm:1:17: h: expected 0 arguments, got 1\n");
    sandbox.scheme1(&["--check", "a.scm", "none.scm"], "").fails(&["none.scm: no such file"]);
}

#[test]
fn it_reports_a_refused_backquote_once() {
    assert_eq!(
        run_with(&["--check", "--strict"], "(display `(1 ,2))").stdout,
        "p.scm:1:10: quasiquote (`) is an extension, which --strict refuses\n"
    );
}

#[test]
fn it_honours_strict() {
    let source = "(define (f) (newline) (<= 1 2 3))";
    run_with(&["--check"], source).prints("");
    assert_eq!(
        run_with(&["--check", "--strict"], source).stdout,
        "p.scm:1:13: newline is an extension, which --strict refuses\np.scm:1:23: <=: expected 2 arguments, got 3\n"
    );
}

fn findings(source: &str) -> String {
    let outcome = Sandbox::new().scheme1(&["--check", "-"], source);
    assert_eq!(outcome.code(), Some(1), "{}", outcome.stderr);
    outcome.stdout
}

#[test]
fn it_reports_what_runs_but_is_a_slip() {
    for (source, finding) in [
        ("(if 1 2 3 4)", "1: this is ignored: 4"),
        ("(define a 1 2)", "1: this is ignored: 2"),
        ("(= 1)", "1: =: expected at least 2 arguments, got 1"),
        ("#X7F", "1: expected #x in lower case: #X7F"),
        ("#\\x100", "1: #\\x100 is not a byte"),
        ("'(#t#f)", "3: expected a space after the boolean in #t#f"),
        ("9999999999999999999", "1: 9999999999999999999 does not fit in 61 bits"),
        ("(set! never 1)", "1: set! of never, which nothing defines or reads"),
        ("(format \"~a ~a\" 1)", "1: format: too few arguments for \"~a ~a\""),
        ("(case 1 ((\"a\") 1))", "9: case compares with eq?, so \"a\" never matches"),
        ("((lambda (x) x))", "1: lambda: expected 1 argument, got 0"),
    ] {
        assert_eq!(findings(source), format!("-:1:{finding}\n"));
    }
}

#[test]
fn it_expands_macros() {
    let source = "(define-syntax m (syntax-rules () ((_ a) (car a a))))\n(m 1)\n(m)\n(guard (e (e (frob))) 1)";
    assert_eq!(
        findings(source),
        "-:2:1: car: expected 1 argument, got 2\n-:3:1: no rule of m matches (m)\n\
         -:4:14: unbound variable: frob\n"
    );
}

/// What `--check` says of a call is what running it says, under the name that the program used.
#[test]
fn it_knows_the_arity_of_every_builtin() {
    let names = bound_names();
    let calls = |operands: &str| {
        findings(&repeat(names.len(), |index| format!("({} {operands})\n", names[index].0)))
    };
    let (too_few, too_many) = (calls(""), calls("1 2 3 4 5 6 7 8 9"));
    for line in too_few.lines().chain(too_many.lines()) {
        let (number, message) = line[2..].split_once(":1: ").unwrap();
        let name = &names[number.parse::<usize>().unwrap() - 1].0;
        assert!(message.starts_with(&format!("{name}: expected ")), "{line}");
    }
    for (found, finding) in [
        (&too_many, " string-fill!: expected at most 4 arguments"),
        (&too_many, " member: expected at most 3 arguments"),
        (&too_many, " read: expected at most 1 argument"),
        (&too_many, " current-output-port: expected 0 arguments"),
        (&too_few, " sort: expected 2 arguments"),
        (&too_few, " port-fd: expected 1 argument"),
        (&too_few, " vector-map: expected at least 2 arguments"),
    ] {
        assert!(found.contains(finding), "{finding}");
    }
}

#[test]
fn a_loaded_file_must_be_text_but_may_be_missing() {
    let sandbox = Sandbox::new();
    sandbox.write("wide", b"\xff\xfe1\0").write("binary", b"\x7fELF\x02(\0\0)\0");
    let check = |source| sandbox.scheme1(&["--check", "-"], source);
    assert_eq!(
        check("(load \"wide\") (load \"binary\")").stdout,
        "-:1:1: load: cannot read wide: it is UTF-16; save it as UTF-8\n\
         -:1:15: load: binary is no source text\n"
    );
    let outcome = check("(load \"later\") (defined-there)");
    assert_eq!(
        (outcome.code(), &*outcome.stdout, &*outcome.stderr),
        (Some(0), "", "-:1:1: note: later does not exist yet, so it is not checked\n")
    );
}

#[test]
fn the_files_that_one_form_loads_are_read_in_order() {
    let sandbox = Sandbox::new();
    sandbox.write("a", "(define-syntax m (syntax-rules () ((_ x) 'x)))").write("b", "(m word)");
    sandbox.scheme1(&["--check", "-"], "(begin (load \"a\") (load \"b\"))").prints("");
}

#[test]
fn it_follows_a_chain_of_deeply_nested_files() {
    let sandbox = Sandbox::new();
    for index in 0..30 {
        let core = if index < 29 { format!("(load \"{}\")", index + 1) } else { "(car)".into() };
        sandbox.write(&index.to_string(), ["(list ".repeat(9000), core, ")".repeat(9000)].concat());
    }
    let outcome = sandbox.scheme1(&["--check", "0"], "");
    assert_eq!(outcome.stdout, "29:1:54001: car: expected 1 argument, got 0\n");
}

#[test]
fn it_takes_900_000_forms() {
    let source = repeat(900_000, |index| format!("(+ {index} 1)\n")) + "(car)";
    assert_eq!(findings(&source), "-:900001:1: car: expected 1 argument, got 0\n");
}

#[test]
fn each_of_many_faults_has_its_position() {
    let found = findings(&repeat(20_000, |n| format!("\"é\" (define good{n:05} bad{n:05})\n")));
    assert_eq!(found.lines().count(), 20_000);
    for (index, line) in found.lines().enumerate() {
        assert_eq!(line, format!("-:{}:23: unbound variable: bad{index:05}", index + 1));
    }
}
