//! Handlers, winds and parameters: deep, and with no room.

use crate::support::run;

/// Each of 50,000 levels calls `next`.
fn nest(level: &str, innermost: &str) -> String {
    format!(
        "(define (nest n) (define (next) (nest (- n 1))) (if (= n 0) {innermost} {level}))
         (define (message thunk) (guard (e ((error-object? e) (error-object-message e))) (thunk)))
         (define (nested) (nest 50000))"
    )
}

const HOG: &str = "(let hog ((x 0)) (hog (make-vector 30 x)))";

#[test]
fn a_message_does_not_grow_with_each_handler_that_returns() {
    let handler = "(lambda (e) (when (even? n) (raise e)))";
    let nest = nest(&format!("(with-exception-handler {handler} next)"), "(error \"first\")");
    run(format!("{nest} (display (message nested))")).prints("a handler returned from: first");
}

#[test]
fn every_after_thunk_runs_when_the_heap_is_full() {
    for after in ["", "(make-vector 20)"] {
        let level = format!(
            "(dynamic-wind (lambda () (set! open (+ open 1))) next (lambda () {after} (set! open (- open 1))))"
        );
        run(format!("(define open 0) {} (write (list (message nested) open))", nest(&level, HOG)))
            .prints("(\"heap exhausted (256 MiB)\" 0)");
    }
}

#[test]
fn winds_and_guards_need_no_room_when_both_heaps_are_full() {
    let level = "(if (< n 25000)
                     (dynamic-wind (lambda () (set! open (+ open 1))) next (lambda () (set! open (- open 1))))
                     (if (< n 49990) (next) (guard (e ((symbol? e) e)) (next))))";
    run(format!(
        "(define open 0)
         (use-scratch-heap!) (define ballast (make-bytevector 134217000)) (use-main-heap!)
         {} (write (list (message nested) open))",
        nest(level, HOG)
    ))
    .prints("(\"heap exhausted (256 MiB)\" 0)");
}

#[test]
fn handlers_pass_a_full_heap_on() {
    let nest = nest("(with-exception-handler (lambda (e) (raise e)) next)", HOG);
    run(format!("{nest} (display (message nested))")).prints("heap exhausted (256 MiB)");
}

#[test]
fn each_of_many_parameters_has_its_own_value() {
    let level = "(parameterize (((vector-ref all (remainder n 1000)) n)) (+ (next) (- ((vector-ref all (remainder n 1000))) n)))";
    let innermost = "(begin (display (apply + (map (lambda (p) (p)) (vector->list all)))) 0)";
    run(format!(
        "(define all (list->vector (map make-parameter (make-list 1000 0)))) {}
         (define port (open-output-string))
         (define wrong (parameterize (((vector-ref all 1) 0) (current-output-port port)) (nested)))
         (write (list (get-output-string port) wrong ((vector-ref all 5))))",
        nest(level, innermost)
    ))
    .prints("(\"500500\" 0 0)");
}
