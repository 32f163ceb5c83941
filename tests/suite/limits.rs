//! Each limit, just under and past it.

use crate::support::{Sandbox, repeat, run};

const MIB: usize = 1 << 20;

#[test]
fn recursion() {
    let source = "(define (walk f xs n) (if (= n 0) '() (cons (f xs) (walk f xs (- n 1)))))";
    run(format!("{source} (display (length (walk car '(1) 1000000)))")).prints("1000000");
    run(format!("{source} (walk car '(1) 2000000)")).fails(&["stack overflow", "more calls"]);
    run("(define (f n) (when (> n 0) (for-each f (list (- n 1))) 1)) (write (f 850000))")
        .prints("1");
    run("(define (f . xs) (+ 1 (apply f xs))) (f 1)").fails(&["stack overflow", "p.scm:1:23 in f"]);
    run("(define (f x) (map f (list x))) (f 1)").fails(&["stack overflow", "p.scm:1:15 in f"]);
}

#[test]
fn data_depth_and_length() {
    let deep = "(define (deep n) (do ((n n (- n 1)) (x '() (list x))) ((= n 0) x)))";
    run(format!(
        "{deep} (define long (make-list 1000000 1))
         (display (list (equal? (deep 1000000) (deep 1000000))
                        (string-length (format \"~s\" (deep 1000000)))
                        (apply + (append long (map + long long)))
                        (pair? (call-with-scratch-deep-copy (lambda () (deep 1000000))))))"
    ))
    .prints("(#t 2000002 3000000 #t)");
    run(format!("{deep} (equal? (deep 3000000) (deep 3000000))"))
        .fails(&["equal?: data is circular or nested too deeply"]);
    run(format!("{deep} (format \"~a\" (deep 4000000))")).fails(&["nested too deeply"]);
    run("(apply + (make-list 7000000 1))").fails(&["stack overflow"]);
}

#[test]
fn nesting_in_source() {
    let nest = |open: &str, depth: usize| {
        format!("(display {}1{})", open.repeat(depth), ")".repeat(depth))
    };
    run(nest("(+ 1 ", 9999)).prints("10000");
    run(nest("(+ 1 ", 10_000)).fails(&["nested over 10000 deep", "at p.scm:1:50005"]);
    run("'".repeat(MIB)).fails(&["nested over 10000 deep"]);
    for open in
        ["(let ((x 1)) ", "(let f ((x 1)) f ", "(or #f ", "(when 1 (define x 1) ", "(begin "]
    {
        run(nest(open, 9997)).prints("1");
    }
    run(nest("(do ((x 1)) (#t) ", 9997)).prints("#!unspec");
    run(format!("(display (vector-length `{},1{}))", "#(".repeat(9990), ")".repeat(9990)))
        .prints("1");
}

#[test]
fn locals_clauses_and_operands() {
    let programs: [fn(usize) -> String; 6] = [
        |n| format!("(let* ({}) v9999)", repeat(n, |i| format!("(v{i} {i})"))),
        |n| {
            format!(
                "(apply (lambda ({}) ((lambda () v9999))) (make-list {n} 9999))",
                repeat(n, |i| format!("v{i} "))
            )
        },
        |n| format!("(max {})", repeat(n, |i| format!("{i} "))),
        |n| format!("(cond {} (else 0))", repeat(n, |i| format!("((= {i} 9999) {i})"))),
        |n| format!("(case 's9999 {})", repeat(n, |i| format!("((s{i}) {i})"))),
        |n| format!("(pmatch '(9999 0) {})", repeat(n, |i| format!("(({i} ,_) {i})"))),
    ];
    for program in programs {
        run(format!("(display {})", program(10_000))).prints("9999");
        run(format!("(display {})", program(10_001))).fails(&["over 10000", "at p.scm:1:"]);
    }
    let group = format!("(let* ({}) ", "(v (car '(1)))".repeat(10_000));
    run(format!("{}v)))))))", group.repeat(7))).fails(&["procedure is too large", "at p.scm:1:1"]);
}

#[test]
fn body_forms() {
    let body = |count: usize| {
        format!("(define (f n) {} n)\n(display (f 0))", "(set! n (+ n 1))".repeat(count - 1))
    };
    run(body(100_000)).prints("99999");
    run(body(100_001)).fails(&["over 100000 forms", "at p.scm:1:1"]);
}

#[test]
fn bodies_with_many_calls_or_branches() {
    let run_body = |statement: &str| {
        let body = statement.repeat(100_000);
        run(format!(
            "(define x 0) (define (step) (set! x (+ x 1))) (define (f) {body}) (f) (write x)"
        ))
    };
    run_body("(step)").prints("100000");
    run_body("(set! x (+ x 1))").prints("100000");
    run_body("(if (= x 5) (set! x 7) (set! x (+ x 1)))").prints("100001");
}

#[test]
fn a_cond_with_many_receivers() {
    let clauses: String = (0..10_000).map(|n| format!("((= x {n}) => list)")).collect();
    run(format!("(define (f x) (cond {clauses})) (write (f 9999))")).prints("(#t)");
}

/// It defines `huge`, which is too long to translate, with this last expression.
fn huge_procedure(last: &str) -> String {
    let unused = "(if (= n 5) (set! x 7) (set! x (+ x 1)))".repeat(20_000);
    format!("(define x 0) (define (huge n . rest) (when (< n 0) {unused})\n{last})\n")
}

#[test]
fn a_huge_procedure_makes_proper_tail_calls() {
    let others = "(define (known n) (huge n)) (define unknown #f) (set! unknown known)";
    for call in ["(huge m 1 2)", "(known m)", "(unknown m)", "(apply huge m '(1))"] {
        let huge = huge_procedure(&format!("(let ((m (- n 1))) (if (= n 0) 'done {call}))"));
        run(format!("{huge} {others} (write (huge 1600000))")).prints("done");
    }
}

#[test]
fn a_huge_procedure_is_like_any_other() {
    let last = "(list (f) (call/cc (lambda (k) (k n))) (guard (e (#t e)) (raise rest)) (f))";
    let redefine = "(define (f) (eval '(define (f) 'new)) 'old)";
    run(format!("{} {redefine} (write (map huge '(1 2) '(3 4)))", huge_procedure(last)))
        .prints("((old 1 (3) new) (new 2 (4) new))");

    let deep = huge_procedure("(if (= n 0) (car n) (+ 1 (huge (- n 1))))");
    run(format!("{deep}(huge 2)")).fails(&["car", "at p.scm:2:13", "p.scm:2:26", "p.scm:3:1"]);
    run(format!("{deep}(huge 100000000)")).fails(&["stack overflow"]);
}

#[test]
fn source_size() {
    let padded = |length: usize| " ".repeat(length - 11) + "(display 1)";
    run(padded(16 * MIB)).prints("1");
    run(format!("(display (length '({})))", "1 ".repeat(8_000_000))).prints("8000000");
    run(padded(16 * MIB + 1)).fails(&["p.scm", "readbuf", "16 MiB"]);
}

#[test]
fn a_file_can_be_loaded_any_number_of_times_but_not_for_ever() {
    let sandbox = Sandbox::new();
    sandbox.write("lib.scm", " ".repeat(4000) + "(set! n (+ n 1))");
    sandbox
        .program("(define n 0) (do () ((= n 5000)) (load \"lib.scm\")) (display n)")
        .prints("5000");
    sandbox.program("(load \"p.scm\")").fails(&["nested over 200 deep"]);
}

#[test]
fn symbols() {
    let intern = |count: usize, padding: usize| {
        run(format!(
            "(do ((i 0 (+ i 1))) ((= i {count}) (display i))
               (string->symbol (string-append (make-string {padding} #\\s) (number->string i))))"
        ))
    };
    intern(65_536, 1).prints("65536");
    intern(65_536 + 1024, 1).fails(&["symtab", "65536"]);
    intern(3000, 1000).prints("3000");
    intern(18_000, 1000).prints("18000");
    intern(19_000, 1000).fails(&["statics", "2 MiB"]);
}

#[test]
fn long_names_leave_room_for_records_the_prelude_and_files() {
    let sandbox = Sandbox::new();
    sandbox.write("lib.scm", "(define-record-type box (box x) box? (x unbox))");
    sandbox
        .program(
            "(define (name i) (string-append (make-string 1000 #\\s) (number->string i)))
             (define all (do ((i 0 (+ i 1)) (all '() (cons (string->symbol (name i)) all)))
                             ((= i 3000) all)))
             (load \"lib.scm\")
             (display (map unbox (list (box (eq? (car all) (string->symbol (name 2999))))
                                       (box (string=? (symbol->string (car all)) (name 2999))))))",
        )
        .prints("(#t #t)");
}

#[test]
fn heaps() {
    let fill = |first: &str, mebibytes: usize| {
        run(format!("{first} (make-bytevector {}) (display 1)", mebibytes * MIB))
    };
    fill("", 255).prints("1");
    fill("", 256).fails(&["heap exhausted (256 MiB)"]);
    fill("(use-scratch-heap!)", 127).prints("1");
    fill("(use-scratch-heap!)", 128).fails(&["scratch heap exhausted (128 MiB)"]);
}

#[test]
fn code() {
    let body = "(a)".repeat(1000);
    let definitions =
        |count| repeat(count, |n| format!("(define (f{n} a){body})\n")) + "(display 1)";
    run(definitions(2300)).prints("1");
    run(definitions(2500)).fails(&["code region full (36 MiB)", "at p.scm:"]);
    // Finished top-level forms give theirs back.
    run(format!(
        "(define (f) 0) {} (display 1)",
        format!("(begin {})", "(f)".repeat(1000)).repeat(2500)
    ))
    .prints("1");
}

/// Runs `exhaust` three times under a guard, which lets go of `kept` and shows the message.
fn is_caught_each_time(definitions: &str, exhaust: &str, message: &str) {
    run(format!(
        "(define kept '()) {definitions}
         (do ((turn 0 (+ turn 1))) ((= turn 3))
           (display (guard (e ((error-object? e) (set! kept '()) (error-object-message e))) {exhaust})))"
    ))
    .prints(&message.repeat(3));
}

#[test]
fn a_stack_overflow_can_be_caught_again_and_again() {
    for body in ["(+ 1 (f))", "(dynamic-wind list f list)", "(guard (e ((symbol? e) 0)) (f))"] {
        is_caught_each_time(&format!("(define (f) {body})"), "(f)", "stack overflow (48 MiB)");
    }
}

#[test]
fn a_full_heap_can_be_caught_again_and_again() {
    let fill = "(define (fill) (set! kept (cons (make-bytevector 5000) kept)) (fill))";
    is_caught_each_time(fill, "(fill)", "heap exhausted (256 MiB)");
    let in_scratch = "(begin (reset-scratch-heap!) (use-scratch-heap!) (fill))";
    is_caught_each_time(fill, in_scratch, "scratch heap exhausted (128 MiB)");
}

#[test]
fn a_full_code_region_can_be_caught_again_and_again() {
    for fill in [
        "(define (fill) (set! kept (cons (eval `(lambda (a) ,@(make-list 1000 '(a)))) kept)) (fill))",
        "(define (fill) (eval '(fill)))",
    ] {
        is_caught_each_time(fill, "(fill)", "code region full (36 MiB)");
    }
}
