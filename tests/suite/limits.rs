//! Each limit, just under and past it.

use crate::support::{Sandbox, repeat, run};

const MIB: usize = 1 << 20;

#[test]
fn recursion() {
    let source = "(define (walk f xs n) (if (= n 0) '() (cons (f xs) (walk f xs (- n 1)))))";
    run(format!("{source} (display (length (walk car '(1) 1000000)))")).prints("1000000");
    run(format!("{source} (walk car '(1) 2000000)")).fails(&["stack overflow", "more calls"]);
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
    intern(65_000, 1).prints("65000");
    intern(65_536, 1).fails(&["symtab", "65536"]);
    intern(1900, 1000).prints("1900");
    intern(2200, 1000).fails(&["statics", "2 MiB"]);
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
    let definitions =
        |count| format!("(define (f a){})\n", "(a)".repeat(1000)).repeat(count) + "(display 1)";
    run(definitions(2300)).prints("1");
    run(definitions(2500)).fails(&["code region full (37 MiB)", "at p.scm:24"]);
    // Finished top-level forms give theirs back.
    run(format!(
        "(define (f) 0) {} (display 1)",
        format!("(begin {})", "(f)".repeat(1000)).repeat(2500)
    ))
    .prints("1");
}
