//! Corners of the language that the cases leave out.

use crate::support::names::bound_names;
use crate::support::run;

#[test]
fn expressions_have_these_values() {
    for (expression, value) in [
        (
            "(let ((xs '(1 2))) (list (eq? xs (apply list xs)) (eq? xs (apply (lambda r r) xs))))",
            "(#t #t)",
        ),
        ("(apply apply + 1 '((2 3)))", "6"),
        (
            "(map (lambda (n) (arithmetic-shift -5 n)) '(60 61 64 -63 -64 -1000))",
            "(-1152921504606846976 0 0 -1 -1 -1)",
        ),
        (
            "(list (arithmetic-shift 5 30) (arithmetic-shift 5 31) (arithmetic-shift -5 -63))",
            "(5368709120 10737418240 -1)",
        ),
        ("(quotient -1152921504606846976 -1)", "-1152921504606846976"),
        ("(map modulo '(7 -7 7 -7 6) '(2 2 -2 -2 -2))", "(1 1 -1 -1 0)"),
        (
            "(let ((c eof)) (list (< c 6) (> c 5) (<= 6 c) (< 268435455 268435456)))",
            "(#t #t #f #t)",
        ),
        (
            "(map (lambda (x) (case x ((1 2 4) 'a) ((2 7) 'b) (else 'c))) '(0 2 3 7 8 s -9999999999))",
            "(c a c b c c c)",
        ),
        ("(cond (#t 1) malformed)", "1"),
        ("(let () (begin (define a 1) (define b 2)) (define a 3) (+ a b))", "5"),
        (
            "(let ((x 1)) `(a `(b ,(c ,x)) #(,x ,@(list 2)) . ,x))",
            "(a (quasiquote (b (unquote (c 1)))) #(1 2) . 1)",
        ),
        (
            "(begin (define-record-type r (r b a) r? (a ra) (b rb) (c rc)) (list (ra (r 1 2)) (rc (r 1 2))))",
            "(2 #!unspec)",
        ),
        ("(pmatch '(a 1) ((b ,x) 'no) ((a 2) 'no) ((a ,x) (guard (> x 1)) 'no) ((a ,x) x))", "1"),
        (
            "(equal? (call-with-scratch-deep-copy (lambda () (vector (string #\\a)))) #(\"a\"))",
            "#t",
        ),
    ] {
        run(format!("(write {expression})")).prints(value);
    }
}

#[test]
fn a_do_binds_in_place_only_once_that_run_of_it_has_used_an_arena() {
    for (step, values) in [
        ("(heap-usage)", "(3 2 1 0)"),
        ("(heap-in-main? i)", "(3 2 1 0)"),
        ("(use-main-heap!)", "(3 2 1 0)"),
        ("(heap-mark)", "(4 4 1 0)"),
        ("(reset-scratch-heap!)", "(4 4 1 0)"),
        ("(use-scratch-heap!)", "(4 4 1 0)"),
        ("(call-with-heap-rewind list)", "(4 4 1 0)"),
    ] {
        run(format!(
            "(define (closures turn)
               (do ((i 0 (+ i 1)) (fs '() (cons (lambda () i) fs))) ((= i 4) (map (lambda (f) (f)) fs))
                 (when (= i turn) {step})))
             (heap-mark) (display (closures 2)) (display (closures -1))"
        ))
        .prints(&format!("{values}(3 2 1 0)"));
    }
}

#[test]
fn a_slash_divides_by_each_number_in_turn() {
    run("(define (f a b c) (/ a b c)) (write (list (f 100 -3 4) (apply / '(64 2 2 2)) (/ 7 2)))")
        .prints("(-8 8 3)");
    run("(define (f a b c) (/ a b c)) (f 12 2 0)").fails(&["/: division of 6 by zero"]);
    run("(/ 12 2 'x)").fails(&["/: expected an integer, got x"]);
    run("(/ 12)").fails(&["/: expected at least 2 arguments, got 1"]);
}

#[test]
fn a_template_goes_by_its_pattern_and_not_by_lengths() {
    for (pattern, template, operands, value) in [
        // Unrelated sequences: the shallow one goes with the inner ellipsis.
        ("(a ...) (b ...)", "((a b ...) ...)", "(1 2) (x y)", "((1 x y) (2 x y))"),
        (
            "(a ...) (b ...)",
            "((a (a b) ...) ...)",
            "(1 2) (x y)",
            "((1 (1 x) (1 y)) (2 (2 x) (2 y)))",
        ),
        (
            "(a ...) (b ...) ...",
            "((a b) ... ...)",
            "(1 2) (p q) (r s)",
            "((1 p) (2 q) (1 r) (2 s))",
        ),
        // Matched under one ellipsis, they stay together.
        ("(a b ...) ...", "((a b) ... ...)", "(1 p q) (2 r s)", "((1 p) (1 q) (2 r) (2 s))"),
        ("(a b ...) ...", "((a b) ... ...)", "(1 p) (2 q r s)", "((1 p) (2 q) (2 r) (2 s))"),
        (
            "(k (a ...) (b ...) ...) ...",
            "((k a b) ... ... ...)",
            "(u (1 2) (p q) (r s)) (v (3) (t))",
            "((u 1 p) (u 2 q) (u 1 r) (u 2 s) (v 3 t))",
        ),
    ] {
        run(format!(
            "(define-syntax m (syntax-rules () ((_ {pattern}) '{template}))) (write (m {operands}))"
        ))
        .prints(value);
    }
}

#[test]
fn cond_expand_nests_as_deep_as_source_does() {
    let (open, close) = ("(cond-expand (else 0 ".repeat(4900), "))".repeat(4900));
    run(format!("(define (f) {open} 1 {close}) (define (g) {open} (define x 2) {close} x) (write (list (f) (g)))"))
        .prints("(1 2)");
}

#[test]
fn calls_allocate_only_for_captures_and_rest_lists() {
    run("(define (cost thunk) (let ((before (heap-usage))) (thunk) (- (heap-usage) before)))
         (define (fib n) (if (< n 2) n (+ (fib (- n 1)) (fib (- n 2)))))
         (define (loops) (let outer ((i 0)) (do ((j 0 (+ j 1))) ((= j 9))) (when (< i 9) (outer (+ i 1)))))
         (define (rest . xs) xs)
         (define (capture x) (lambda () x))
         (display (map cost (list (lambda () (fib 15)) loops (lambda () (char-upcase 97))
                                  (lambda () (rest 1 2)) (lambda () (capture 1)))))")
    .prints("(0 0 0 32 64)");
}

#[test]
fn a_program_may_define_every_name_itself() {
    let names = bound_names();
    let own: String =
        names.iter().map(|(name, _)| format!("(define ({name} . _) '{name})\n")).collect();
    let calls: String = names.iter().map(|(name, _)| format!("(show ({name} 1 2))\n")).collect();
    let expected: String = names.iter().map(|(name, _)| &**name).collect();
    // The prelude procedures that it saved first go on working.
    let saved = "(define show display) (define each for-each) (define upcase string-upcase)";
    run(format!("{saved}{own}{calls}(each show `(,(upcase \"ok\")))"))
        .prints(&format!("{expected}OK"));
}

#[test]
fn a_failure_that_is_no_call_of_error_has_a_whole_message_and_no_irritants() {
    for (failure, message) in [
        ("((case-lambda ((a) a)))", "case-lambda: no clause takes this many arguments: 0"),
        ("(parameterize ((5 1)) 0)", "parameterize: expected a parameter, got 5"),
        ("(with-exception-handler list (lambda () (raise 1)))", "a handler returned from: 1"),
    ] {
        run(format!(
            "(guard (e (#t (display (error-object-message e)) (display (error-object-irritants e)))) {failure})"
        ))
        .prints(&format!("{message}()"));
    }
}

#[test]
fn circular_code_is_an_error() {
    for code in [
        "ring",
        "nest",
        "(cons 'each ring)",
        "(list 'quasiquote nest)",
        "`(lambda ,ring 1)",
        "`(let () ,ring)",
        "`(define-syntax m (syntax-rules () ((_) ,nest)))",
    ] {
        run(format!(
            "(define ring (list 'begin 'a)) (set-cdr! (cdr ring) ring)
             (define nest (list 1)) (set-car! nest nest)
             (define-syntax each (syntax-rules () ((_ x ...) '(x ...))))
             (display (guard (e (#t (error-object? e))) (eval {code}) 'ran))"
        ))
        .prints("#t");
    }
}

#[test]
fn an_arrow_in_a_case_yields_to_a_global() {
    run("(write (case 1 ((1) => list))) (define => 5) (write (case 1 ((1) => 2)))").prints("(1)2");
}

#[test]
fn cond_expand_in_a_body_yields_to_a_later_definition() {
    run("(define (expand test) (cond-expand ((not test) 1) ((or test) 2)))
         (define (cond-expand . parts) parts)
         (define (not x) (lambda (n) (* n 10)))
         (write (expand -))")
    .prints("(10 -2)");
}

#[test]
fn cond_expand_in_a_body_may_define() {
    run("(define (f)
           (define a 1)
           (cond-expand (scheme1 (define a 2)))
           (cond-expand (other) (else (define-syntax three (syntax-rules () ((_) 3)))))
           (cond-expand (else (display a) (list a (three)))))
         (write (f))")
    .prints("2(2 3)");
}
