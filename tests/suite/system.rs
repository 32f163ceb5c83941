//! The system's edges. `tests/platform.rs` adds those that need `strace`.

use crate::support::{Sandbox, run};

#[test]
fn output_that_cannot_be_written_is_status_1() {
    let sandbox = Sandbox::new();
    for (redirection, cause) in [
        (">/dev/full", "no space left on device"),
        ("<p.scm >&0", "bad file descriptor"),
        (">&-", "bad file descriptor"),
    ] {
        for source in [
            "(display 1)",
            "(display \"a\\n\") (exit 0)",
            "(display 1) (exit 0)",
            "(write (make-list 99999 0))",
        ] {
            let outcome =
                sandbox.write("p.scm", source).shell(&format!("\"$@\" p.scm {redirection}"));
            outcome.fails(&["cannot write to standard output", cause]);
        }
    }
    sandbox.shell("\"$@\" --version >/dev/full").fails(&["cannot write"]);
    sandbox.shell("\"$@\" --repl >/dev/full").fails(&["cannot write"]);
    run("(write-file \"/dev/full\" \"a\")")
        .fails(&["cannot write /dev/full: no space left on device"]);
}

#[test]
fn source_and_data_may_trickle_through_a_pipe() {
    let sandbox = Sandbox::new();
    sandbox.shell("(printf '(disp'; sleep 0.2; printf 'lay 1)') | \"$@\" /dev/stdin").prints("1");
    sandbox
        .write("p.scm", "(write (list (read-bytes stdin 4) (read-line stdin) (read-all stdin)))");
    let outcome = sandbox
        .shell("(printf ab; sleep 0.2; printf cde; sleep 0.2; printf 'f\\ng') | \"$@\" p.scm");
    outcome.prints("((#t . \"abcd\") (#t . \"ef\") (#t . \"g\"))");
}

#[test]
fn a_child_that_cannot_exec_goes_no_further() {
    run("(display \"a\") (display (run \"./none\")) (display \"b\")").prints("a(#t . 127)b");
    assert_eq!(
        run("(spawn \"./none\" 5)")
            .fails(&["spawn: expected a string"])
            .stderr
            .matches("error")
            .count(),
        1
    );
}

#[test]
fn pending_output_is_written_once_before_an_exec() {
    run("(display \"a\") (sys-execve \"/bin/sh\" (list \"sh\" \"-c\" (string-append \"printf \" \"b$HOME\")))").prints("ab");
}

#[test]
fn a_signal_shows_in_the_status() {
    run("(display (run \"/bin/sh\" \"-c\" \"kill -9 $$\"))").prints("(#t . 137)");
}

#[test]
fn files_are_written_whole_and_with_their_mode() {
    let sandbox = Sandbox::new();
    sandbox
        .program("(write-file \"a\" (make-string 300000 #\\a) #x1c0) (display (bytevector-length (read-file \"a\")))")
        .prints("300000");
    sandbox.shell("stat -c %a a").prints("700\n");
}

#[test]
fn two_thousand_children_leave_no_descriptor_and_no_zombie() {
    run("(define (free-descriptor) (let ((port (cdr (open-input \"p.scm\")))) (close port) (port-fd port)))
         (define before (free-descriptor))
         (do ((n 0 (+ n 1))) ((= n 2000))
           (unless (equal? (run (if (even? n) \"/bin/true\" \"./none\")) (cons #t (if (even? n) 0 127)))
             (error \"child\" n)))
         ; P_ALL with WEXITED gives ECHILD.
         (display (list (- (free-descriptor) before) (sys-waitid 0 0 (make-bytevector 128) 4)))")
    .prints("(0 (#f . 10))");
}
