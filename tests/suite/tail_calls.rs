//! Tail calls through builtins. `tests/cases/dialect/tail-calls.scm` has those of the forms.

use crate::support::{MODES, repeat, run, run_with};

/// A frame that is kept takes at least three words, and the stack cannot hold this many such.
const TURNS: usize = 2_200_000;

fn spins(formals: &str, call: &str) {
    for options in MODES {
        let program = format!(
            "(define table (make-hash-table))
             (define (spin {formals}) (define (again . _) (spin (- n 1))) (if (= n 0) 'done {call}))
             (display (spin {TURNS}))"
        );
        run_with(options, program).prints("done");
    }
}

#[test]
fn a_builtin_that_ends_by_calling_the_program_leaves_no_frame() {
    for call in [
        "(apply spin (list (- n 1)))",
        "(cond ((- n 1) => spin))",
        "(call-with-values (lambda () (- n 1)) spin)",
        "(call-with-values (lambda () (values n 1)) (lambda (a b) (spin (- a b))))",
        "(apply call-with-values (list (lambda () (- n 1)) spin))",
        "(call-with-values (lambda () (values spin (list (- n 1)))) any)",
        "(every (lambda (a b) (spin (- a b))) (list n) '(1 2))",
        "(hash-table-ref table 0 again)",
        "(call/cc again)",
        "(call/cc (lambda (k) (any (lambda (m) (call/cc (lambda (k) (spin m)))) (list (- n 1)))))",
    ] {
        spins("n", call);
    }
}

#[test]
fn a_rest_parameter_leaves_no_frame() {
    spins("n . _", "(call-with-values (lambda () (- n 1)) spin)");
    spins("n . _", "(spin (- n 1) 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17)");
}

#[test]
fn a_procedure_that_is_too_long_to_translate_leaves_no_frame() {
    let ballast = repeat(40_000, |n| format!("(display {n})"));
    run(format!(
        "(define (spin n)
           (when (< n 0) {ballast})
           (if (= n 0) 'done (call/cc (lambda (k) (call-with-values (lambda () (- n 1)) spin)))))
         (display (spin {TURNS}))"
    ))
    .prints("done");
}

#[test]
fn each_continuation_of_a_loop_escapes_until_the_loop_ends() {
    run("(define kept '())
         (define (spin n escape)
           (if (= n 0)
               (+ 1 ((list-ref kept escape) escape))
               (call/cc (lambda (k) (set! kept (cons k kept)) (spin (- n 1) escape)))))
         (write (list (spin 3 0) (spin 3 1) (spin 3 2)))
         (write (guard (e (#t 'ended)) (spin 3 4)))")
    .prints("(0 1 2)ended");
}

#[test]
fn each_continuation_of_a_loop_selects_its_own_heap() {
    run("(define (in-main? use-inner?)
           (use-main-heap!)
           (call/cc (lambda (outer)
                      (use-scratch-heap!)
                      (call/cc (lambda (inner) (use-main-heap!) ((if use-inner? inner outer) 0)))))
           (heap-in-main? (list 1)))
         (write (list (in-main? #f) (in-main? #t)))")
    .prints("(#t #f)");
}

#[test]
fn a_call_that_cannot_be_made_still_shows_its_place() {
    run("(define (f) (call-with-values list 5))\n(f)").fails(&["got 5", "at p.scm:1:13 in f"]);
    run("(define (f) (any (lambda (a b) a) '(1)))\n(f)").fails(&["got 1", "at p.scm:1:13 in f"]);
}
