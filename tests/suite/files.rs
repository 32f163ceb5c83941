//! No output is lost or misplaced, and no file stays open.

use crate::support::{Sandbox, run};

/// Runs `p.scm` with standard output, and descriptor 3, on a pipe that has no reader.
const BROKEN_PIPE: &str =
    "mkfifo pipe; exec 4<>pipe 3>pipe 4<&-; \"$@\" p.scm >&3; echo $?; cat log";

#[test]
fn sigpipe_loses_no_pending_output() {
    for write in [
        "(newline)",
        "(display (make-string 100000))",
        "(write-bytes stdout \"x\")",
        "(write-bytevector \"x\" (%port 3 #f 0 0))",
        "(display \"x\") (open-input \"log\")",
        "(display \"x\") (car 1)",
    ] {
        let program = format!("(write-string \"kept\" (open-output-file \"log\")) {write}");
        Sandbox::new().write("p.scm", program).shell(BROKEN_PIPE).prints("141\nkept");
    }
}

#[test]
fn a_buffered_port_to_a_pipe_is_written_last() {
    // The pipe has a reader while it is opened.
    let script = "mkfifo pipe; (exec \"$@\" p.scm 4<>pipe 3>pipe); echo $?; cat log";
    for (path, ending) in [
        ("/dev/fd/3", ""),
        ("/dev/fd/3", "(close-port log)"),
        ("pipe", "(close-port pipe)"),
        ("pipe", "(display (make-string 9000) pipe)"),
    ] {
        let program = format!(
            "(define pipe (open-output-file \"{path}\")) (sys-close 4) (write-string \"x\" pipe)
             (define log (open-output-file \"log\")) (write-string \"kept\" log) {ending}"
        );
        Sandbox::new().write("p.scm", program).shell(script).prints("141\nkept");
    }
}

const FULL: &str =
    "(define (why thunk) (guard (e ((file-error? e) (error-object-message e))) (thunk) \"fine\"))
    (define full (open-output-file \"/dev/full\")) (write-string \"x\" full)";

#[test]
fn a_port_that_lost_output_does_not_close_well() {
    run(format!(
        "{FULL} (why (lambda () (flush-output-port full)))
         (write (list (why (lambda () (close-port full)))
                      (why (lambda () (close-port full)))
                      (why (lambda () (close-port (open-output-file \"next\"))))))"
    ))
    .prints("(\"close-port: cannot write /dev/full: no space left on device\" \"fine\" \"fine\")");
    run(format!("{FULL} (why (lambda () (flush-output-port full))) (write (close full))"))
        .prints("(#f . 28)");
}

#[test]
fn a_file_that_fails_does_not_fail_a_write_to_another() {
    let outcome = run(format!("{FULL} (display \"a\\n\") (display \"b\\n\")"));
    assert_eq!(outcome.stdout, "a\nb\n");
    outcome.fails(&["error: cannot write /dev/full: no space left on device"]);
}

#[test]
fn a_failed_flush_at_the_end_blames_no_procedure() {
    run(format!("{FULL} (do ((i 0 (+ i 1))) ((= i 100)) (make-vector 100000))"))
        .fails(&["error: cannot write /dev/full"]);
}

#[test]
fn output_for_a_closed_descriptor_reaches_no_file() {
    for (redirection, start, write) in [
        (">&-", "", "(newline)"),
        ("", "(sys-close 1)", "(newline)"),
        ("2>&-", "", "(car 1)"),
        ("", "(close-port (current-error-port))", "(car 1)"),
        ("<&- >&- 2>&-", "", "(newline)"),
    ] {
        let program = format!("{start} (write-string \"data\" (open-output-file \"out\")) {write}");
        let script = format!("\"$@\" p.scm 2>/dev/null {redirection}; echo $?; cat out");
        Sandbox::new().write("p.scm", program).shell(&script).prints("1\ndata");
    }
}

/// Prints whether `leave`, twice over, left the next free descriptor as it was.
fn closes(leave: &str) {
    run(format!(
        "(write-file \"data\" \"1 2\")
         (define (free) (let ((p (open-input-file \"data\"))) (close p) (port-fd p)))
         (define before (free))
         (do ((i 0 (+ i 1))) ((= i 2)) (call/cc (lambda (k) (guard (e (#t #f)) {leave}))))
         (write (= before (free)))"
    ))
    .prints("#t");
}

#[test]
fn a_file_is_closed_however_it_is_left() {
    for leave in [
        "(call-with-input-file \"data\" raise)",
        "(call-with-output-file \"out\" k)",
        "(with-input-from-file \"data\" (lambda () (with-output-to-file \"out\" k)))",
        "(call-with-input-file \"data\" (lambda (p) (dynamic-wind list (lambda () (raise 1)) k)))",
        "(dynamic-wind list (lambda () (call-with-input-file \"data\" raise)) k)",
        "(call-with-input-file \"data\" (lambda (p) (let deeper () (+ 1 (deeper)))))",
        "(with-output-to-file \"/dev/full\" (lambda () (display 1) (k 1)))",
        "(read-file \".\")",
        "(let ((hog (make-bytevector 250000000))) (read-file \"/dev/zero\") hog)",
        "(command-output '(\"absent\"))",
        "(let ((full (open-output-file \"/dev/full\")))
           (write 1 full)
           (dynamic-wind list (lambda () (command-output '(\"true\"))) (lambda () (close full))))",
    ] {
        closes(leave);
    }
}

#[test]
fn a_file_stays_open_while_a_guard_passes_a_value_on() {
    run("(write-file \"data\" \"1 2\")
         (write (with-exception-handler
                 (lambda (e) 0)
                 (lambda ()
                   (guard (e ((string? e) e))
                     (call-with-input-file \"data\"
                       (lambda (p) (list (read p) (raise-continuable 'ask) (read p))))))))")
    .prints("(1 0 2)");
}

#[test]
fn a_file_that_an_escape_leaves_is_whole_for_what_follows() {
    run("(define (show) (display (read-file \"out\")))
         (define (write-then text leave)
           (call-with-output-file \"out\"
             (lambda (p) (dynamic-wind list leave (lambda () (display text p))))))
         (guard (e (#t (show))) (write-then 'a (lambda () (raise 1))))
         (call/cc (lambda (k) (dynamic-wind list (lambda () (write-then 'b k)) show)))")
    .prints("ab");
}

#[test]
fn a_guard_catches_the_failure_of_the_file_inside_it() {
    for body in ["(display (make-string 9000))", "(display 1) (raise 'other)"] {
        run(format!(
            "(display (guard (e ((file-error? e) 'not-saved) (else e))
                        (with-output-to-file \"/dev/full\" (lambda () {body}))))"
        ))
        .prints("not-saved");
    }
    run("(guard (e ((symbol? e) e)) (with-output-to-file \"/dev/full\" (lambda () (write 1) (raise 'x))))")
        .fails(&["error: close-port: cannot write /dev/full"]);
    let outcome =
        run("(with-output-to-file \"/dev/full\" (lambda () (display (make-string 9000))))");
    assert_eq!(outcome.fails(&["display: cannot write"]).stderr.matches("error:").count(), 1);
}

#[test]
fn the_repl_closes_a_file_that_an_error_left() {
    let input =
        "(define p #f) (call-with-input-file \"/dev/null\" (lambda (port) (set! p port) (car 1)))
                 (input-port-open? p)\n";
    assert_eq!(Sandbox::new().scheme1(&["--repl"], input).stdout, "> > #f\n> ");
}

#[test]
fn a_failed_read_names_the_file() {
    for open in ["(open-input-file \"folder\")", "(cdr (open-input \"folder\"))"] {
        for read in
            ["read", "read-char", "peek-u8", "read-string 1", "read-bytevector! (bytevector 0)"]
        {
            let name = read.split(' ').next().unwrap();
            run(format!("(create-directory \"folder\") ({read} {open})"))
                .fails(&[&format!("{name}: cannot read folder: is a directory")]);
        }
    }
}

#[test]
fn file_exists_gives_no_answer_when_descriptors_have_run_out() {
    Sandbox::new()
        .write("p.scm", "(do () ((not (car (open-input \"p.scm\"))))) (file-exists? \"p.scm\")")
        .shell("ulimit -n 50; \"$@\" p.scm")
        .fails(&["file-exists?: p.scm: too many open files"]);
}

#[test]
fn an_ignored_sigchld_is_named() {
    Sandbox::new()
        .write("p.scm", "(run-command '(\"true\"))")
        .shell("env --ignore-signal=CHLD \"$@\" p.scm")
        .fails(&["run-command: true: no child to wait for (is SIGCHLD ignored?)"]);
}
