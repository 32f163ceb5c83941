//! What a failure says, and where it points.

use crate::support::{Sandbox, run};

#[test]
fn each_message_names_the_operation_and_the_value() {
    let point = "(define-record-type point (point x) point? (x point-x set-x!)) ";
    for (source, message) in [
        ("(car '())", "car: expected a pair, got ()"),
        ("(let ((f cdr)) (f 1))", "cdr: expected a pair, got 1"),
        ("(+ 1 2 'a)", "+: expected an integer, got a"),
        ("(- \"a\" 1)", "-: expected an integer, got \"a\""),
        ("(< 1 '())", "<: expected an integer, got ()"),
        ("(char<? 'a 1)", "char<?: expected an integer, got a"),
        ("(quotient 7 0)", "quotient: division of 7 by zero"),
        ("(modulo 7 0)", "modulo: division of 7 by zero"),
        ("(arithmetic-shift #t 2)", "arithmetic-shift: expected an integer, got #t"),
        ("(string-ref \"abc\" 3)", "string-ref: index 3 is out of range for length 3"),
        ("(vector-set! #(1) -1 0)", "vector-set!: index -1 is out of range for length 1"),
        ("(bytevector-u8-set! \"a\" 0 'b)", "bytevector-u8-set!: expected an integer, got b"),
        ("(substring \"abc\" 2 1)", "substring: start 2 is after end 1"),
        (
            "(bytevector-copy! \"ab\" 1 \"xy\" 0 2)",
            "bytevector-copy!: expected room for 2 bytes, got 1",
        ),
        ("(list-ref '(a) 1)", "list-ref: index 1 is out of range for length 1"),
        ("(make-list -1)", "make-list: expected a size, got -1"),
        ("(append '(1 . 2) '())", "append: expected a list, got (1 . 2)"),
        ("(caddr '(1 2))", "caddr: expected a pair, got ()"),
        ("(map - 5)", "map: expected a pair, got 5"),
        ("(map car '(1))", "car: expected a pair, got 1"),
        ("(for-each 5 '(1))", "for-each: expected a procedure, got 5"),
        ("(define f 3) (f)", "f: expected a procedure, got 3"),
        ("(\"s\" 1)", "call: expected a procedure, got \"s\""),
        ("(define (f a b) a) (f 1)", "f: expected 2 arguments, got 1"),
        ("(define (f a . b) a) (apply f '())", "f: expected at least 1 argument, got 0"),
        ("(cons 1)", "cons: expected 2 arguments, got 1"),
        ("(format \"~a\")", "format: too few arguments for \"~a\""),
        ("(let-values (((a b) 1)) a)", "let-values: expected 2 values, got 1"),
        ("(letrec ((a b) (b 1)) a)", "b is used before it has a value"),
        ("(let () (define (f) (g)) (f) (define (g) 1))", "g is used before it has a value"),
        ("(pmatch '(a) (() 1))", "pmatch: no clause matches (a)"),
        ("(heap-rewind! 8)", "heap-rewind!: expected a mark of the selected heap, got 8"),
        ("(sys-read 0 \"ab\" 1 2)", "sys-read: index 3 is out of range for length 2"),
        ("(sys-close 4294967297)", "sys-close: expected an integer of 32 bits, got 4294967297"),
        ("(let ((count 1)) cuont)", "unbound variable: cuont (did you mean count?)"),
        ("(string-apend)", "unbound variable: string-apend (did you mean string-append?)"),
        ("(lamda () 1)", "unbound variable: lamda (did you mean lambda?)"),
        ("zq", "unbound variable: zq"),
        ("(if 1)", "malformed if: (if 1)"),
        ("(cond (#f 1) 5)", "malformed cond clause: 5"),
        ("(car . 1)", "malformed call: (car . 1)"),
        ("(error \"no\" 'good \"at all\" '(1 \"s\"))", "no good at all (1 s)"),
        (
            &format!("{point}(set-x! car 1)"),
            "set-x!: expected a record of type point, got #<prim car>",
        ),
        (
            &format!("{point}(define (f) 1) (car (vector (point 1) f))"),
            "car: expected a pair, got #(#<record point x: 1> #<closure f>)",
        ),
    ] {
        let outcome = run(source);
        assert_eq!(
            outcome.fails(&["\n  at p.scm:1:"]).stderr.lines().next(),
            Some(&*format!("scheme1: error: {message}"))
        );
    }
}

#[test]
fn a_new_keyword_is_no_variable() {
    run("(write delay)").fails(&["unbound variable: delay"]);
}

#[test]
fn reader_faults_point_at_their_cause() {
    for (source, report) in [
        ("1\n (a (b)", "list is never closed\n  at p.scm:2:2"),
        ("(a\n (b\n  (c", "list is never closed, nor the one at p.scm:3:3\n  at p.scm:1:1"),
        ("(a \"b)", "string is never closed\n  at p.scm:1:4"),
        (" #| #| |#", "#| comment is never closed\n  at p.scm:1:2"),
        ("1 )", "unexpected closing bracket\n  at p.scm:1:3"),
        ("'(a]", "this bracket is closed by the other kind at p.scm:1:4\n  at p.scm:1:2"),
        ("'(a . b c)", "closing bracket\n  at p.scm:1:5"),
        ("(a ')", "expected a datum after this\n  at p.scm:1:4"),
        ("'(\"é\" 1x)", "bad number: 1x\n  at p.scm:1:7"),
        ("#\\bell", "unknown syntax: #\\bell\n  at p.scm:1:1"),
        ("\"\\x100;\"", "bad escape in a string\n  at p.scm:1:2"),
        ("'a|b", "a symbol cannot hold this character: \"a|b\"\n  at p.scm:1:3"),
    ] {
        run(source).fails(&[report]);
    }
}

#[test]
fn a_backtrace_shows_inlined_calls_and_hides_the_prelude() {
    let outcome = run("(define (first x) (car x))\n\
        (define (next x) (+ 1 (first x)))\n\
        (define (all xs) (map next xs))\n\
        (display \"before\")\n\
        (all '(5))");
    assert_eq!(outcome.stdout, "before");
    let frames: Vec<_> = outcome.fails(&[]).stderr.lines().skip(1).collect();
    assert_eq!(
        frames,
        [
            "  at p.scm:1:19 in first",
            "  at p.scm:2:23 in next",
            "  at p.scm:3:18 in all",
            "  at p.scm:5:1"
        ]
    );
}

#[test]
fn a_fault_on_a_later_turn_of_a_loop_has_the_position_of_the_test() {
    run("(let loop ((i 0))\n  (if (< i 3) (loop 'a) 0))")
        .fails(&["<: expected an integer, got a\n  at p.scm:2:7"]);
}

#[test]
fn printing_the_culprit_leaves_the_frames_alone() {
    let outcome =
        run("(define (f n x) (if (= n 0) (+ x 1) (cons n (f (- n 1) x)))) (f 2 '((((((a)))))))");
    outcome.fails(&["a))))))\n  at p.scm:1:29 in f\n  at p.scm:1:45 in f\n  at p.scm:1:45 in f\n  at p.scm:1:62\n"]);
}

#[test]
fn a_long_backtrace_shows_both_ends() {
    let outcome =
        run("(define (down n) (if (= n 0) (error \"bottom\") (+ 1 (down (- n 1)))))\n(down 100)");
    outcome.fails(&[
        "bottom\n  at p.scm:1:30 in down\n",
        "\n  ... 82 more calls\n",
        "in down\n  at p.scm:2:1\n",
    ]);
    assert_eq!(outcome.stderr.lines().count(), 22);
}

#[test]
fn a_backtrace_goes_through_load() {
    let sandbox = Sandbox::new();
    let outcome =
        sandbox.write("lib.scm", "\n(car 1)").program("(define (go) (load \"lib.scm\"))\n(go)");
    outcome.fails(&["  at lib.scm:2:1\n  at p.scm:1:14 in go\n  at p.scm:2:1\n"]);
}

#[test]
fn huge_and_circular_values_are_cut_short() {
    for value in
        ["(make-list 100000 'a)", "(make-string 100000)", "(let ((x (list 1))) (set-car! x x) x)"]
    {
        assert!(run(format!("(+ 1 {value})")).fails(&["..."]).stderr.len() < 400);
    }
}

#[test]
fn a_circular_list_is_an_error() {
    let ring = "(define (ring) (let ((x (list '(1)))) (set-cdr! x x) x))";
    for call in [
        "(length (ring))",
        "(reverse (ring))",
        "(append (ring) '())",
        "(list-copy (ring))",
        "(memq 0 (ring))",
        "(assoc 0 (ring))",
        "(member 0 (ring) eq?)",
        "(apply + (ring))",
        "(list->vector (ring))",
        "(write (ring))",
        "(equal? (ring) (ring))",
    ] {
        run(format!("{ring}\n{call}")).fails(&["at p.scm:2:1"]);
    }
    run(format!("{ring} (display (list? (ring)))")).prints("#f");
}

#[test]
fn a_quoted_pair_keeps_its_position_until_it_is_freed() {
    let churn = "(do ((i 0 (+ i 1))) ((= i 2000)) (make-bytevector 10000))";
    run(format!("(define x '(a\n (b)))\n{churn} (error (cadr x) 1)"))
        .fails(&["error: at p.scm:2:2: (b) 1\n"]);
    // New pairs take the addresses of the quoted ones.
    let last = "(define (blame n) (let ((x (cons n n))) (if (= (tagged-value x) old) (error x) (blame n))))";
    let freed = format!(
        "{last} (define old 0) (define m (heap-mark)) (set! old (tagged-value '(a))) (heap-rewind! m) (blame 1)"
    );
    run(freed).fails(&["error: (1 . 1)\n"]);
}

#[test]
fn an_error_object_may_hold_anything() {
    let circle = "(let ((x (list 1))) (set-cdr! x x) x)";
    for field in 0..4 {
        for value in ["-1", "200", "33554432", "1099511627776", "'a", "(cons 1 2)", circle] {
            run(format!("(guard (e (#t (record-set! e {field} {value}) (raise e))) (car 1))"))
                .fails(&["scheme1: error: "]);
        }
    }
}
