//! Bytecode has globals built in, and must notice when they change.

use crate::support::{Sandbox, repeat, run};

#[test]
fn inlined_procedures_constants_and_accessors_follow_their_names() {
    run("(define-record-type r (r x) r? (x rx))
         (define step 1)
         (define (bump n) (+ n step))
         (define (show) (display (bump (rx (r 10)))) (display \" \"))
         (show) (define step 2)
         (show) (define (bump n) (* n step))
         (show) (set! rx (lambda (r) 4))
         (show) (set! * -)
         (show)")
    .prints("11 12 20 8 2 ");
}

#[test]
fn the_operator_is_evaluated_before_an_operand_changes_it() {
    run("(define (inner) 1) (define (f) (+ (inner) 10)) (display (f))
         (define (inner) (set! + -) 2) (display (f)) (display (f))")
    .prints("1112-8");
}

#[test]
fn a_running_form_sees_its_own_definitions() {
    run("(define (f) 1) (begin (display (f)) (define (f) 2) (display (f)) (define (f) 3) (display (f)))").prints("123");
}

#[test]
fn frames_that_are_live_during_a_load_see_its_definitions() {
    let sandbox = Sandbox::new();
    sandbox
        .write("a.scm", "(define (twice x) (* 3 x))")
        .write("b.scm", "(define car cdr) (define not -)");
    sandbox
        .program(
            "(define (twice x) (* 2 x))
             (define (use files)
               (if (null? files)
                   '()
                   (let* ((before (twice 1)) (rest (use (cdr files))))
                     (for-each load (list (list-ref files 0)))
                     (list before (twice 1) (car '(x . y)) (if (not 1) 'yes 'no) rest))))
             (display (use '(\"b.scm\" \"a.scm\")))",
        )
        .prints("(2 3 y yes (2 3 x no ()))");
}

#[test]
fn a_frame_that_outlives_a_load_still_evaluates_operators_first() {
    let sandbox = Sandbox::new();
    sandbox.write("lib.scm", "(define (change) (set! + -) 1)");
    let main =
        "(define (main) (display (+ 1 1)) (load \"lib.scm\") (display (+ 5 (change)))) (main)";
    sandbox.program(main).prints("26");
}

#[test]
fn a_load_in_the_first_value_of_a_named_let_keeps_the_earlier_ones() {
    let sandbox = Sandbox::new();
    sandbox.write("lib.scm", "(define (seven) 0)");
    let source = "(define (seven) 7)
        (define (main unused)
          (let again ((a (seven)) (b (let ((path (string-copy \"lib.scm\"))) (load path) (seven))))
            (list a b (procedure? again))))
        (display (main 'stale))";
    sandbox.program(source).prints("(7 0 #t)");
}

#[test]
fn many_redefinitions_fit() {
    let source = repeat(20_000, |n| format!("(define (f{n}) 0) (f{n}) (define (f{n}) {n})\n"));
    run(source + "(display (f19999))").prints("19999");
}

#[test]
fn a_new_procedure_at_the_address_of_a_rewound_one_is_seen() {
    run("(define (show) (for-each (lambda (n) (display n)) (list (f))))
         (define mark (heap-mark))
         (define (f) 1) (define first (tagged-value f)) (show) (heap-rewind! mark)
         (define (f) 2) (show) (display (= first (tagged-value f)))")
    .prints("12#t");
}

#[test]
fn a_procedure_whose_globals_all_change_under_its_frames_stays_right() {
    let globals = repeat(100, |n| format!("(define (f{n}) 0) (define k{n} 0)"));
    let steps = repeat(100, |n| {
        format!("(let ((old k{n})) (change 'f{n} 'k{n}) (set! sum (+ sum old k{n} (f{n}))))")
    });
    run(format!(
        "{globals}
         (define (change f k) (eval `(begin (define (,f) 1) (define ,k (+ ,k 10)))))
         (define (main sum) {steps} sum)
         (display (list (main 0) (main 0)))"
    ))
    .prints("(1100 3100)");
}

#[test]
fn a_frame_that_moves_keeps_what_its_old_code_had_built_in() {
    run("(define k 1) (define (op a b c) (list a b c))
         (define (change) (eval '(begin (define k 2) (define (op a b c) 'new))) k)
         (define (deep n) (if (= n 0) (change) (let ((old k) (twice (* n 2))) (op old twice (deep (- n 1))))))
         (write (list (deep 2) (deep 1)))")
    .prints("((1 4 (1 2 2)) new)");
}

#[test]
fn one_redefinition_reaches_many_frames() {
    run("(define (one) 0)
         (define (deep n) (if (= n 0) (begin (eval '(define (one) 1)) 0) (+ (deep (- n 1)) (one))))
         (display (deep 500000))")
    .prints("500000");
}
