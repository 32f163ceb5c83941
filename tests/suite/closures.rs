//! What a closure keeps alive.

use crate::support::{MODES, repeat, run, run_with};

/// `make` gives a closure that adds 1 to what `old` gives. Three hundred of them fill the heap
/// twice over, if each keeps `old` and its own `ballast`.
fn generations_fit(make: &str) {
    for options in MODES {
        let program = format!(
            "(define (next old)
               (define ballast (make-vector 200000 0))
               (define (call thunk) (thunk))
               {make})
             (display (do ((n 0 (+ n 1)) (newest (lambda () 0) (next newest))) ((= n 300) (newest))))"
        );
        run_with(options, program).prints("300");
    }
}

#[test]
fn a_variable_that_only_another_closure_used_is_freed() {
    for make in [
        "(let ((n (call (lambda () (old))))) (lambda () (+ n 1 (vector-ref ballast 0))))",
        "(let ((n (guard (e (#t 0)) (old)))) (lambda () (+ n 1 (vector-ref ballast 0))))",
        "(let* ((n (call (lambda () (old)))) (promise (delay (+ n 1 (vector-ref ballast 0)))))
           (lambda () (force promise)))",
        // It reaches its variables only through a procedure that has no closure.
        "(define n (call (lambda () (old))))
         (define (even i) (if (= i 0) (+ n 1) (odd (- i 1))))
         (define (odd i) (+ (vector-ref ballast 0) (even (- i 1))))
         (lambda () (even 4))",
        // Only a closure that it has yet to make uses them.
        "(let ((n (call (lambda () (old))))) (lambda () (call (lambda () (+ n 1 (vector-ref ballast 0))))))",
    ] {
        generations_fit(make);
    }
}

#[test]
fn the_size_of_the_environment_does_not_matter() {
    let bindings = repeat(200, |n| format!("(v{n} (call (lambda () (old) 0)))"));
    let uses = repeat(200, |n| format!("v{n} "));
    generations_fit(&format!(
        "(let* ((n (old)) {bindings}) (lambda () (+ n 1 {uses} (vector-ref ballast 0))))"
    ));
}

/// Garbage, with the shapes that a freed cell or value would have.
const CHURN: &str = "(define (churn) (do ((i 0 (+ i 1))) ((= i 3000000)) (list 'junk (list i))))";

#[test]
fn closures_that_share_an_environment_each_keep_their_part() {
    run(format!(
        "{CHURN}
         (define (make a b c d)
           (let ((e (list 5)))
             (list (lambda () a) (lambda () (set! b (list (car b) (car c))) b) (lambda () (append d e)))))
         (define all (make (list 1) (list 2) (list 3) (list 4)))
         (do () ((null? all)) (churn) (write (map (lambda (f) (f)) all)) (set! all (cdr all)))"
    ))
    .prints("((1) (2 3) (4 5))((2 3) (4 5))((4 5))");
}

#[test]
fn a_closure_keeps_what_a_huge_web_of_local_procedures_uses() {
    let web = repeat(3000, |n| format!("(define (g{n} k) (+ 1 (g{} k)))", n + 1));
    run(format!(
        "{CHURN}
         (define (make used unused)
           {web} (define (g3000 k) (+ k (car used)))
           (list (lambda () unused))
           (list (lambda () (g0 0)) (let ((k (list 2)) (other (list 0))) (list (lambda () other)) (lambda () (g0 (car k))))))
         (define both (make (list 7) (list 0)))
         (churn) (write ((car both))) (set! both (cdr both))
         (churn) (write ((car both)))"
    ))
    .prints("30073009");
}

#[test]
fn a_running_procedure_keeps_no_variable_that_it_does_not_use() {
    for walk in [
        "(define (loop s n) (if (= n last) n (loop (force (cdr s)) (+ n 1)))) (loop s 0)",
        // It allocates in its own frame, and has cells of its own.
        "(define (loop s n)
           (if (= n last) n (let ((next (lambda () (+ n 1))))
                              (set-cdr! s (cons (make-bytevector 500) #f))
                              (loop (cdr s) (apply next '())))))
         (loop s 0)",
        "(let ((at s))
           (list (lambda () at))
           ((car (list (lambda () (do ((n 0 (+ n 1))) ((= n last) n) (set! at (force (cdr at)))))))))",
        // A tail call into a builtin keeps a frame for the backtrace, but none of its values.
        "(define (loop s n) (if (= n last) n (loop (force (cdr s)) (+ n 1))))
         (let ((box (list s)))
           (call/cc (lambda (k) (let ((first (car box))) (set-car! box #f) (loop first 0)))))",
    ] {
        for options in MODES {
            let program = format!(
                "(define (from n) (cons (make-bytevector 500) (delay (from (+ n 1)))))
                 (define (skip s last) (guard (e (#t #f)) (car s)) {walk})
                 (display (skip (from 0) 600000))"
            );
            run_with(options, program).prints("600000");
        }
    }
}

#[test]
fn frames_keep_their_own_cells_and_those_that_they_use() {
    run(format!(
        "{CHURN}
         (define (outer used unused)
           (list (lambda () unused))
           (define (down n)
             (let ((own (list n)))
               (list (lambda () (set! own own)))
               (let ((inner (list (car own))))
                 (list (lambda () (set! inner inner)))
                 (if (= n 0) (begin (churn) 0) (+ (down (- n 1)) (car own) (car inner) (car used))))))
           (down 100))
         (write (outer (list 1) (list 0)))"
    ))
    .prints("10200");
}
