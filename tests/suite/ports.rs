//! R7RS's ports and `read`, and how they mix with the original's.

use crate::support::random::{Random, for_seeds};
use crate::support::{Sandbox, run};

/// Checks what each expression writes.
fn gives(examples: &[(&str, &str)]) {
    for (expression, expected) in examples {
        run(format!("(write {expression})")).prints(expected);
    }
}

#[test]
fn input_procedures_follow_r7rs() {
    let with = |body: &str| format!("(let ((p (open-input-string \"ab\\ncd\"))) {body})");
    gives(&[
        (&with("(list (peek-char p) (read-char p) (peek-u8 p) (read-u8 p))"), "(97 97 98 98)"),
        (
            &with("(list (read-string 0 p) (read-string 9 p) (read-string 1 p))"),
            "(\"\" \"ab\ncd\" #!eof)",
        ),
        (
            &with("(read-line p) (list (read-all p) (eof-object? (read-char p)))"),
            "((#t . \"cd\") #t)",
        ),
        (
            &with(
                "(let ((b (make-bytevector 4 45))) (list (read-bytevector! b p 1 3) (read-bytevector! b p 3) b))",
            ),
            "(2 1 \"-ab\n\")",
        ),
        (&with("(read-all p) (read-bytevector! (make-bytevector 1) p)"), "#!eof"),
        (
            &with("(close-port p) (list (input-port? p) (input-port-open? p) (read-line p))"),
            "(#t #f (#f . 9))",
        ),
        (&with("(write-string p \"x\")"), "(#f . 9)"),
        ("(read-line (open-output-string))", "(#f . 9)"),
        ("(td-nfields (record-td (open-output-string)))", "4"),
    ]);
}

#[test]
fn output_procedures_follow_r7rs() {
    let with = |body: &str| format!("(call-with-output-string (lambda (p) {body}))");
    gives(&[
        (
            &with("(write-char #\\a p) (write-u8 98 p) (newline p) (flush-output-port p)"),
            "\"ab\n\"",
        ),
        (&with("(write-string \"abcd\" p 1 3) (write-bytevector #u8(49 50) p 1)"), "\"bc2\""),
        (&with("(write-line p \"a\") (write '(1 b) p) (close-port p)"), "\"a\n(1 b)\""),
        (
            &format!(
                "(string-length {})",
                with("(display (make-list 50000 7) p) (write-char 33 p)")
            ),
            "100002",
        ),
        ("(begin (display 1 2) (newline 'surplus) (write 3 (vector)) 4)", "1\n34"),
    ]);
}

#[test]
fn a_wrong_port_is_an_error() {
    for (call, message) in [
        ("(read-char stdout)", "read-char: expected an open input port"),
        ("(read-u8 5)", "read-u8: expected a record of type port, got 5"),
        ("(write-char 97 stdin)", "write-char: expected an open output port"),
        ("(write-string \"a\" 5)", "write-string: expected an open output port, got 5"),
        ("(write-string \"abc\" stdout 2 9)", "index 9 is out of range"),
        ("(get-output-string stdout)", "expected an output port to memory"),
        ("(parameterize ((current-output-port stdin)) 1)", "expected an output port"),
        ("(close-input-port stdout)", "expected an input port"),
        ("(read-char (open-input-file \".\"))", "is a directory"),
    ] {
        run(call).fails(&[message]);
    }
}

#[test]
fn a_closed_port_never_reaches_the_next_file() {
    run(r#"(define old (open-output-file "a"))
           (close-port old)
           (define new (open-input-file "p.scm"))
           (write (list (= (port-fd old) (port-fd new)) (close old) (write-bytes old "") (read-char new)))
           (close new)
           (write (list (read-bytes new 1) (refill! new)))"#)
    .prints("(#t (#f . 9) (#f . 9) 40)((#f . 9) (#f . 9))");
}

#[test]
fn any_number_of_files_keep_their_order_through_rewinds() {
    let sandbox = Sandbox::new();
    sandbox
        .program(
            r#"(define ports (map (lambda (n) (open-output-file (number->string n))) (iota 40)))
               (do ((n 0 (+ n 1))) ((= n 1500))
                 (call-with-heap-rewind
                   (lambda ()
                     (for-each (lambda (p) (display n p) (write-char #\, p) (write-string p (string #\space)))
                               (if (< n 1400) (take ports 3) ports)))))
               (use-scratch-heap!)
               (write-string "kept" (open-output-file "dropped"))
               (reset-scratch-heap!)
               (make-list 999 0)
               (sys-exit 0)"#,
        )
        .prints("");
    for file in 0..40 {
        let first = if file < 3 { 0 } else { 1400 };
        let expected: String = (first..1500).map(|n| format!("{n}, ")).collect();
        assert_eq!(sandbox.read(&file.to_string()), expected.as_bytes());
    }
    assert_eq!(sandbox.read("dropped"), b"kept");
}

#[test]
fn writing_to_a_few_files_in_turn_stays_buffered() {
    run(r#"(define ports (map open-output-file '("a" "b" "c" "d")))
           (define (size) (file-info:size (file-info "a" #t)))
           (do ((n 0 (+ n 1))) ((= n 99))
             (for-each (lambda (p) (newline p) (write-string p "x")) ports))
           (display (size))
           (sys-write (port-fd (car ports)) "!" 0 1)
           (display (list (size) (string-ref (read-file "a") 198)))"#)
    .prints("0(199 33)");
}

#[test]
fn a_failed_flush_is_an_error_that_names_the_file() {
    for ending in [
        "(close-port p)",
        "(flush-output-port p)",
        "(exit 0)",
        "(sys-exit 0)",
        "",
        "(run \"/bin/true\")",
        "(display (make-string 9999) p)",
    ] {
        run(format!("(define p (open-output-file \"/dev/full\")) (write-char #\\a p) {ending}"))
            .fails(&["cannot write /dev/full: no space left on device"]);
    }
}

#[test]
fn a_string_port_grows_in_its_own_heap() {
    run("(define p (open-output-string))
         (use-scratch-heap!)
         (write-string (make-string 999 #\\a) p)
         (reset-scratch-heap!)
         (make-list 999 0)
         (display (equal? (get-output-string p) (make-string 999 #\\a)))")
    .prints("#t");
}

#[test]
fn a_string_port_outlives_a_later_mark() {
    run("(define p (open-output-string))
         (do ((i 0 (+ i 1))) ((= i 100))
           (call-with-heap-rewind (lambda () (display i p) (make-list 99 0))))
         (display (get-output-string p))")
    .prints(&(0..100).map(|number| number.to_string()).collect::<String>());
}

#[test]
fn read_stops_right_after_its_datum() {
    for (text, expected) in [
        ("a b", "(a \" b\")"),
        ("(a \")\" #\\) ; )\n)b", "((a \")\" 41) \"b\")"),
        ("#;#;a (b) `(,@c)d", "((quasiquote ((unquote-splicing c))) \"d\")"),
        (",@(c)d", "((unquote-splicing (c)) \"d\")"),
        ("#u8(65)#(1)", "(\"A\" \"#(1)\")"),
        ("#\\(a", "(40 \"a\")"),
        ("\"a\\\\\"\"", "(\"a\\\" \"\"\")"),
        ("\u{feff}#!/bin/sh (\n#|#||#|#[1];", "((1) \";\")"),
        ("#t#f", "(#t \"#f\")"),
        (" ; only a comment", "(#!eof \"\")"),
    ] {
        let source = "(write (list (read) (cdr (read-all stdin))))";
        Sandbox::new().scheme1(&["-e", source], text).prints(expected);
    }
}

#[test]
fn read_waits_for_no_input_that_it_does_not_need() {
    let sandbox = Sandbox::new();
    sandbox.write("p.scm", "(write (read)) (newline) (write (read))");
    // The writer goes on only once it has seen the first datum come back.
    let writer = "exec 3<back; printf '(a \"b'; sleep 0.1; printf '\")'; read -r line <&3; printf 'c '; cat <&3 >rest; echo \"$line\" >first";
    sandbox
        .shell(&format!("mkfifo back; ({writer}) | \"$@\" p.scm >back; cat first rest"))
        .prints("(a \"b\")\nc");
}

#[test]
fn read_takes_a_datum_of_many_buffers() {
    let text = format!("({})", "\"item\" ".repeat(200_000));
    Sandbox::new().scheme1(&["-e", "(display (length (read)))"], text).prints("200000");
}

#[test]
fn strict_refuses_r7rs_uses_of_the_original_names() {
    for (source, message) in [
        ("(display 1 stdout)", "display: expected 1 argument, got 2"),
        ("(write-string \"a\")", "write-string with the string first is an extension"),
        ("(peek-u8 stdin)", "peek-u8 of a port is an extension"),
    ] {
        Sandbox::new().scheme1(&["--strict", "-e", source], "").fails(&[message]);
    }
}

/// An expression that builds a datum, with no help from the reader's escapes.
fn datum(random: &mut Random, depth: usize) -> String {
    let several = |random: &mut Random, item: &dyn Fn(&mut Random) -> String| -> String {
        (0..random.below(6)).map(|_| format!(" {}", item(random))).collect()
    };
    let inner = |random: &mut Random| datum(random, depth - 1);
    let tricky = |random: &mut Random| random.pick(b"\"\\;|#()x41 \n\r\t\x07\xc3\xa9").to_string();
    match random.below(if depth == 0 { 5 } else { 9 }) {
        0 => (random.word() as i64 >> (3 + random.below(61))).to_string(),
        1 => random.pick(&["#t", "#f", "'()", "'a", "'...", "'-", "'@x", "'unquote", "'u8"]).into(),
        2 => format!("(bytevector{})", several(random, &|random| random.below(256).to_string())),
        3 => format!("(bytevector{})", several(random, &tricky)),
        4 => format!("(string{})", several(random, &tricky)),
        5 => format!("(cons {} {})", inner(random), inner(random)),
        6 => format!("(vector{})", several(random, &inner)),
        _ => format!("(list{})", several(random, &inner)),
    }
}

#[test]
fn read_gives_back_what_write_simple_wrote() {
    for_seeds(10, |random| {
        // Enough for many data to straddle the end of the file's buffer.
        let data: String = (0..400).map(|_| datum(random, 3) + "\n").collect();
        run(format!(
            r#"(define data (list {data}))
               (call-with-output-file "data"
                 (lambda (port) (for-each (lambda (x) (write-simple x port) (newline port)) data)))
               (define port (open-input-file "data"))
               (write (remove (lambda (x) (equal? (read port) x)) (append data (list eof))))"#
        ))
        .prints("()");
    });
}

#[test]
fn write_simple_refuses_what_cannot_be_read_back() {
    for value in ["car", "stdout", "eof", "(string->symbol \"a b\")"] {
        run(format!("(write-simple (list {value}))")).fails(&["write-simple: "]);
    }
}

#[test]
fn what_the_last_exits_write_after_an_error_is_kept() {
    let sandbox = Sandbox::new();
    let outcome = sandbox.program(
        r#"(define p (open-output-file "log"))
           (dynamic-wind list (lambda () (display "in " p) (car 5)) (lambda () (display "out" p)))"#,
    );
    outcome.fails(&["car: expected a pair"]);
    assert_eq!(sandbox.read("log"), b"in out");
}

#[test]
fn a_flush_that_fails_after_an_error_is_reported_too() {
    run("(display 1 (open-output-file \"/dev/full\")) (car 5)")
        .fails(&["car: expected a pair", "error: cannot write /dev/full: no space left on device"]);
}

#[test]
fn a_wrong_procedure_leaves_the_file_alone() {
    let sandbox = Sandbox::new();
    for name in ["call-with-output-file", "with-output-to-file"] {
        let outcome = sandbox.write("a", "kept").program(format!("({name} \"a\" 5)"));
        outcome.fails(&[&format!("{name}: expected a procedure")]);
        assert_eq!(sandbox.read("a"), b"kept");
    }
}

#[test]
fn write_simple_goes_just_as_deep_as_read() {
    // A dot counts as a level for the reader.
    for (innermost, deepest) in
        [("0", 10_000), ("(vector)", 9_999), ("(bytevector 0)", 9_999), ("(cons 1 2)", 9_998)]
    {
        run(format!(
            "(define (nested n) (do ((i 0 (+ i 1)) (x {innermost} (list x))) ((= i n) x)))
             (define (text n) (call-with-output-string (lambda (port) (write-simple (nested n) port))))
             (write (equal? (nested {deepest}) (read (open-input-string (text {deepest})))))
             (write (guard (e (#t (error-object-message e))) (text (+ {deepest} 1))))"
        ))
        .prints("#t\"write-simple: data is circular or nested too deeply\"");
    }
}

#[test]
fn read_ends_a_comment_at_any_line_end() {
    for end in ["\n", "\r\n", "\r"] {
        let text = format!("#!/bin/x{end}; one{end}(a ; two{end} b){end}").repeat(500);
        Sandbox::new()
            .write("data", text)
            .program(
                "(define (all port) (let ((x (read port))) (if (eof? x) '() (cons x (all port)))))
                 (write (map (lambda (port) (equal? (all port) (make-list 500 '(a b))))
                             (list (open-input-file \"data\") (open-input-string (read-file \"data\")))))",
            )
            .prints("(#t #t)");
    }
}

#[test]
fn read_makes_no_list_of_a_large_bytevector() {
    let text = format!("(image #u8({}9))", "7 ".repeat(20_000_000));
    Sandbox::new()
        .write("data", text)
        .program(
            "(define bytes (cadr (call-with-input-file \"data\" read)))
             (write (list (bytevector-length bytes) (bytevector-u8-ref bytes 20000000)))",
        )
        .prints("(20000001 9)");
}

#[test]
fn a_large_read_makes_no_second_copy() {
    Sandbox::new()
        .write("data", [vec![1; 40_000_000], vec![2; 10]].concat())
        .program(
            "(define (size-and-last bytes)
               (let ((n (bytevector-length bytes))) (list n (bytevector-u8-ref bytes (- n 1)))))
             (define (reads path . counts)
               (call-with-input-file path
                 (lambda (p) (map (lambda (n) (size-and-last (read-bytevector n p))) counts))))
             (write (list (reads \"/dev/zero\" 150000000) (reads \"data\" 40000000 99) (reads \"data\" 999999999)))",
        )
        .prints("(((150000000 0)) ((40000000 1) (10 2)) ((40000010 2)))");
}
