//! The built-in procedures on numbers, lists and strings, at their edges.

use crate::support::random::for_seeds;
use crate::support::{Sandbox, run, run_with};

#[test]
fn what_the_original_lacks_works_and_strict_refuses_it() {
    for (expression, value, refusal) in [
        ("(number->string -5 2)", "-101", "radix 2 or 8 is an extension"),
        ("(string->number \"644\" 8)", "420", "radix 2 or 8 is an extension"),
        ("(arithmetic-shift 1 64)", "0", "a shift past 63 is an extension"),
        ("(apply arithmetic-shift '(-1 -64))", "-1", "a shift past 63 is an extension"),
        ("(exit #t)", "", "exit of a boolean is an extension"),
        ("(bytevector-copy \"abc\")", "abc", "bytevector-copy: expected 3 arguments, got 1"),
        ("(bytevector-copy \"abc\" 1)", "bc", "bytevector-copy: expected 3 arguments, got 2"),
        (
            "(let ((b \"abcd\")) (bytevector-copy! b 0 \"x\") (bytevector-copy! b 2 \"xyz\" 1) b)",
            "xbyz",
            "bytevector-copy!: expected 5 arguments, got 3",
        ),
        ("(member 1 '(1 2 3) <)", "(2 3)", "member: expected 2 arguments, got 3"),
        ("(assoc 2 '((3) (2) (1)) >)", "(1)", "assoc: expected 2 arguments, got 3"),
        ("(string-map max \"adc\" \"bb\")", "bd", "a second string to map over is an"),
        (
            "(string-for-each (lambda x (display x)) \"ab\" \"cde\" \"fg\")",
            "(97 99 102)(98 100 103)()",
            "a second string to map over is an",
        ),
        ("(format \"~b ~o ~d ~x\" 10 10 10 10)", "1010 12 10 a", "an argument beyond those of"),
        ("(format \"~5d|~05d|~2x\" -42 -42 48879)", "  -42|-0042|beef", "an argument beyond"),
        ("(format \"~08b|~4a|~4s|~7z\" 5 'a \"b\")", "00000101|   a| \"b\"|~7z", "an argument"),
    ] {
        let program = format!("(display {expression})");
        run(&program).prints(value);
        run_with(&["--strict"], &program).fails(&[refusal]);
    }
}

#[test]
fn expressions_have_these_values() {
    for (expression, value) in [
        ("(format \"~b ~8x ~a ~\" 1)", "~b ~8x 1 ~"),
        ("(string-length (format \"~300d~a\" 1 (make-string 200)))", "500"),
        ("(list (number->string 25 3) (string->number \"2\" 2))", "(25 #f)"),
        ("(let ((v (vector 1 2 3))) (vector-fill! v 0 2) (vector-fill! v 9 0 1) v)", "#(9 2 0)"),
        ("(list (vector->list #(1 2 3) 1) (vector->list #(1 2 3) 1 2))", "((2 3) (2))"),
        ("(string-fill! (make-string 2) 0 2 3)", "  "),
        ("(let ((s (make-string 2))) (string-copy! s 0 (string 97 98) 0 3) s)", "ab"),
        ("(let ((s (string 97))) (string-set! s 1 0) (bytevector-u8-set! s 1 98) s)", "ab"),
        ("(list (string-ci<? \"a\" \"B\" \"bA\") (string-ci=? \"aB\" (string 65 98)))", "(#t #t)"),
        ("(list (append) (append '() 1) (append '(1) '() '(2) 3))", "(() 1 (1 2 . 3))"),
        (
            "(list (member 9 '(1 2) <) (apply assoc 9 '((1)) < '()) (member 1 '(1) 0))",
            "(#f #f (1))",
        ),
        ("(list (list-copy '(1 . 2)) (list-copy 3))", "((1 . 2) 3)"),
        (
            "(list (map + '(1) '()) (map + '(1 2) '(3 4 5)) (map + '(1) '(2) '(3)))",
            "(() (4 6) (6))",
        ),
        // Shared parts are no cycle.
        ("(let* ((a '(1)) (b (vector a a))) (list b b a))", "(#((1) (1)) #((1) (1)) (1))"),
        ("(equal? (make-vector 99 '((1) 2)) (make-vector 99 '((1) 2)))", "#t"),
        // Nor is there an error while one side ends.
        ("(let ((x (list 1))) (set-cdr! x x) (equal? x (make-list 999 1)))", "#f"),
    ] {
        run(format!("(display {expression})")).prints(value);
    }
}

#[test]
fn a_comparison_of_one_operand_runs_and_check_reports_it() {
    for name in ["=", "<", ">", "char=?", "char<=?", "string=?", "string-ci<?"] {
        let operand = if name.starts_with("string") { "\"a\"" } else { "1" };
        let program = format!("(display ({name} {operand}))");
        run(&program).prints("#t");
        run_with(&["--strict"], &program).prints("#t");
        let report = format!("p.scm:1:10: {name}: expected at least 2 arguments, got 1\n");
        assert_eq!(run_with(&["--check"], &program).stdout, report);
    }
}

#[test]
fn each_message_names_the_procedure_that_was_called() {
    const OVER_NUL: &str = "cannot store 120 over the NUL that ends the string";
    for (source, message) in [
        ("(string-set! (string 97) 1 120)", &*format!("string-set!: {OVER_NUL}")),
        ("(string-fill! (string 97) 120 0 2)", &format!("string-fill!: {OVER_NUL}")),
        ("(string-copy! (string 97) 0 \"xx\")", &format!("string-copy!: {OVER_NUL}")),
        ("(string-copy \"ab\" 3)", "string-copy: index 3 is out of range for length 2"),
        ("(string-map + \"ab\" 3)", "string-map: expected a string or bytevector, got 3"),
        ("(vector-fill! #(1) 0 0 2)", "vector-fill!: index 2 is out of range for length 1"),
        ("(vector->list #(1) 1 0)", "vector->list: start 1 is after end 0"),
        ("(map + '(1) #f)", "map: expected a pair, got #f"),
        ("(member 1 '(0 . 2) =)", "member: expected a list, got (0 . 2)"),
        ("(assoc 1 '(0) =)", "assoc: expected a pair, got 0"),
        ("(< 'a)", "<: expected an integer, got a"),
        ("(format \"~b\" 'a)", "format: expected an integer, got a"),
        ("(car \"a\\\"\\\\\\né\")", "car: expected a pair, got \"a\\\"\\\\\\né\""),
        ("(car #u8(0 255))", "car: expected a pair, got #u8(0 255)"),
    ] {
        run(source).fails(&[&format!("error: {message}\n")]);
    }
}

#[test]
fn the_repl_shows_three_levels_of_linked_records() {
    let input = "(define-record-type r (r next) r? (next next set-next!))
                 (let ((x (r 0))) (set-next! x (list x)) x)\n";
    let shown = "#<record r next: (#<record r next: (#<record r next: (#<record r>)>)>)>\n";
    assert_eq!(Sandbox::new().scheme1(&["--repl"], input).stdout.replace("> ", ""), shown);
}

#[test]
fn a_cycle_of_any_shape_is_an_error_with_little_printed() {
    for cycle in [
        "(let ((x (list 1 2))) (set-car! (cdr x) x) x)",
        "(let ((x (vector '((((a)))) 2))) (vector-set! x 1 x) x)",
        "(let ((x (list 1))) (set-cdr! x (vector x)) (list 0 (list x)))",
        "(let ((x (list '(1) '(2) '(3)))) (set-cdr! (cddr x) (cdr x)) x)",
    ] {
        for call in ["(write (x))", "(display (x))", "(format \"~a\" (x))", "(equal? (x) (x))"] {
            let outcome = run(format!("(define (x) {cycle}) {call}"));
            assert!(outcome.fails(&["circular"]).stdout.len() < 200);
        }
        assert!(run(format!("(error {cycle})")).fails(&["..."]).stderr.len() < 400);
    }
}

#[test]
fn a_search_sees_all_of_a_ring_before_it_gives_up() {
    run("(define ring (make-list 100 0))
         (list-set! ring 99 'last)
         (set-cdr! (list-tail ring 99) (list-tail ring 40))
         (display (list (car (memq 'last ring)) (list? ring)))")
    .prints("(last #f)");
}

/// Each way to write must make a string forget its length.
#[test]
fn lengths_and_orders_follow_every_write() {
    const COUNT: usize = 10;
    for_seeds(20, |random| {
        let (mut program, mut expected) = (String::new(), String::new());
        let mut strings = vec![];
        for name in 0..COUNT {
            let length = random.pick(&[1, 7, 8, 9, 100, 104]);
            let is_built = random.one_in(2);
            let maker = if is_built { "make-string" } else { "make-bytevector" };
            program += &format!("(define s{name} ({maker} {length} 97))\n");
            strings.push(vec![b'a'; length]);
        }
        program += "(define zeros (cdr (sys-openat AT_FDCWD \"zero\" 0 0)))\n";
        for _ in 0..300 {
            let (s, other) = (random.below(COUNT), random.below(COUNT));
            let (at, mut byte) = (random.below(strings[s].len()), random.pick(&[0, 97, 97, 200]));
            let end = at + 1;
            program += &match random.below(7) {
                0 => format!("(string-set! s{s} {at} {byte})"),
                1 => format!("(bytevector-u8-set! s{s} {at} {byte})"),
                2 => format!("(apply bytevector-u8-set! s{s} '({at} {byte}))"),
                3 => format!("(string-fill! s{s} {byte} {at} {end})"),
                4 => format!("(string-copy! s{s} {at} #u8({byte}) 0 1)"),
                5 => format!("(bytevector-copy! s{s} {at} #u8({byte}))"),
                _ => {
                    byte = 0;
                    format!("(sys-read zeros s{s} {at} 1)")
                }
            };
            strings[s][at] = byte;
            program += &format!(
                "(display (list (string-length s{s}) (string-length (string-append s{s} s{other}))
                                (string-length (substring s{s} 0 {at})) (string<? s{s} s{other})))\n"
            );
            let [one, two] =
                [s, other].map(|s| strings[s].split(|&byte| byte == 0).next().unwrap());
            let (length, order) = (one.len(), if one < two { "#t" } else { "#f" });
            expected += &format!("({length} {} {} {order})", length + two.len(), length.min(at));
        }
        Sandbox::new().write("zero", [0; 300]).program(program).prints(&expected);
    });
}

#[test]
fn a_range_checks_both_its_ends_and_no_surplus_argument() {
    let program = r#"
        (define b (bytevector 1 2))
        (bytevector-copy! b 0 (bytevector 3) 0 1 'surplus)
        (apply bytevector-copy! (list b 1 (bytevector 4) 0 1 'surplus))
        (display (string->list b))
        (bytevector-copy! b 0 b 0 'end)"#;
    let outcome = run(program);
    assert_eq!(outcome.fails(&["bytevector-copy!: expected an integer, got end"]).stdout, "(3 4)");
}

#[test]
fn a_surplus_argument_is_not_blamed_on_a_private_helper() {
    let program = "(define s (make-string 3)) (string-fill! s 1 0 1 2)";
    let message = "string-fill!: expected at most 4 arguments, got 5";
    run_with(&["--strict"], program).fails(&[message]);
    assert_eq!(run_with(&["--check"], program).stdout, format!("p.scm:1:28: {message}\n"));
}
