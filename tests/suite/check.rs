//! `--check`.

use crate::support::{Sandbox, files};

#[test]
fn it_reports_every_kind_of_fault_and_runs_nothing() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "p.scm",
        "(display \"ran\")
(define-record-type r (make-r x) r? (x r-x))
(define (f a b) (when a (lenght b) (f a) (cons 1) (map f)))
(define (g) (define (inner x) x) (inner 1 2) (let loop ((i 0)) (loop)) (make-r))
(define (h) (let ((x)) x) (cond (else 1) (2 3)) '(1+ #\\bell) (later 1) missing)
(define (later) (set! made 1) made)
(oops",
    );
    let outcome = sandbox.scheme1(&["--check", "p.scm"], "");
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
p.scm:5:33: malformed cond clause: (else 1)
p.scm:5:62: later: expected 0 arguments, got 1
p.scm:5:72: unbound variable: missing
p.scm:7:1: list is never closed
"
    );
}

#[test]
fn it_is_silent_on_sound_programs() {
    let sandbox = Sandbox::new();
    for path in files("benches", "scm") {
        sandbox.scheme1(&["--strict", "--check", path.to_str().unwrap()], "").prints("");
    }
    for source in [
        "(define (f) 1) (set! f (lambda (x) x)) (f 1)",
        "(define (f) 1) (f) (define (f x) x) (f 1)",
        "(car '(1)) (define (car a b) a) (car 1 2)",
        "(define (f car) (car 1 2 3) (set! car (lambda () 1)))",
        "(define (unless a) a) (unless 1)",
        "(load (cadr (argv))) (defined-there)",
    ] {
        sandbox.write("p.scm", source).scheme1(&["--check", "p.scm"], "").prints("");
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
fn it_honours_strict() {
    let sandbox = Sandbox::new();
    sandbox.write("p.scm", "(define (f) (newline) (<= 1 2 3))");
    sandbox.scheme1(&["--check", "p.scm"], "").prints("");
    assert_eq!(
        sandbox.scheme1(&["--check", "--strict", "p.scm"], "").stdout,
        "p.scm:1:13: newline is an extension, which --strict refuses\np.scm:1:23: <=: expected 2 arguments, got 3\n"
    );
}
