//! Files, pipes, children and the environment, and how they fail. `tests/platform.rs` adds the
//! tests that need `strace`.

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

#[test]
fn a_mode_applies_to_a_file_that_exists_and_no_mode_leaves_it() {
    let sandbox = Sandbox::new();
    sandbox
        .write("a", "old")
        .program("(write-file \"a\" \"new\" #x1e8) (write-file \"a\" \"newer\")")
        .prints("");
    sandbox.shell("stat -c %a a; cat a").prints("750\nnewer");
}

#[test]
fn a_file_may_fill_most_of_the_heap() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "p.scm",
        "(define bytes (read-file (caddr (argv))))
         (define n (bytevector-length bytes))
         (write (list n (substring bytes 0 3) (substring bytes (- n 3) n) (length (make-list 99999 0))))",
    );
    for size in [(32 << 20) + 4097, 130 << 20, 200 << 20] {
        let make = format!("printf abc >big; truncate -s {} big; printf xyz >>big", size - 3);
        let expected = format!("({size} \"abc\" \"xyz\" 99999)");
        sandbox.shell(&format!("{make}; \"$@\" p.scm big")).prints(&expected);
    }
    let expected = format!("({} \"abc\" \"xyz\" 99999)", 200 << 20);
    sandbox.shell("cat big | \"$@\" p.scm /dev/stdin").prints(&expected);
    sandbox
        .shell("truncate -s 300M big; \"$@\" p.scm big")
        .fails(&["cannot read big: file too large"]);
}

#[test]
fn a_failure_names_the_procedure_the_path_and_the_cause() {
    let sandbox = Sandbox::new();
    sandbox.shell("mkdir full; touch full/file; mkfifo pipe").prints("");
    for (call, message) in [
        ("(delete-file \"full\")", "delete-file: full: is a directory"),
        ("(rename-file \"a\" \"b\")", "rename-file: a to b: no such file or directory"),
        ("(create-directory \"full\")", "create-directory: full: file exists"),
        ("(delete-directory \"full\")", "delete-directory: full: directory not empty"),
        ("(directory-files \"pipe\")", "directory-files: pipe: not a directory"),
        ("(set-file-mode \"pipe\" \"rw\")", "set-file-mode: expected an integer"),
        ("(file-info 5 #t)", "file-info: expected a string"),
        ("(set-environment-variable! \"A=B\" \"\")", "A=B: invalid argument"),
        ("(set-environment-variable! \"\" \"\")", "invalid argument"),
        ("(run-command '(\"full/file\"))", "run-command: full/file: permission denied"),
        ("(run-command '(\"\"))", "no such file or directory"),
        ("(run-command '(\"true\") 'stdin \"a\")", "run-command: a: no such file or directory"),
        ("(run-command '(\"true\") 'directory \"pipe\")", "run-command: pipe: not a directory"),
        ("(run-command '(\"true\") 'colour 1)", "expected an option and its value, got (colour 1)"),
        ("(run-command '(\"true\") 'check)", "expected an option and its value, got (check)"),
        ("(run-command '(\"true\" 5))", "run-command: expected a string"),
        ("(run-command '(\"sh\" \"-c\" \"kill -9 $$\"))", "run-command: sh ended with status 137"),
    ] {
        let outcome = sandbox.program(call);
        assert_eq!(outcome.fails(&[message]).stderr.matches("error:").count(), 1);
    }
}

#[test]
fn a_large_directory_is_listed_in_order_of_bytes() {
    run(r#"(define names (map (lambda (n) (string-append (string (+ 126 (remainder n 3))) (number->string n))) (iota 900)))
           (create-directory "d")
           (for-each (lambda (name) (write-file (string-append "d/" name) "")) names)
           (display (equal? (directory-files "d") (sort names string<?)))"#)
    .prints("#t");
}

#[test]
fn the_environment_keeps_copies_through_a_rewind_and_frees_old_values() {
    Sandbox::new()
        .write(
            "p.scm",
            r#"(define mark (heap-mark))
               (define value (make-string 3000 #\x))
               (do ((n 0 (+ n 1))) ((= n 20000)) (set-environment-variable! "B" value))
               (set-environment-variable! "C" (string #\c))
               (delete-environment-variable! "B")
               (heap-rewind! mark)
               (make-list 9999 0)
               (write (get-environment-variables))
               (run-command '("/usr/bin/env"))"#,
        )
        .shell("runner=$(command -v \"$1\"); shift; env -i A=1=2 \"$runner\" \"$@\" p.scm")
        .prints("((\"A\" . \"1=2\") (\"C\" . \"c\"))A=1=2\nC=c\n");
}

#[test]
fn a_command_is_the_first_in_path_that_can_run() {
    let sandbox = Sandbox::new();
    sandbox.shell("mkdir a b; echo 'echo a' >a/tool; printf '#!/bin/sh\\necho b' >b/tool; chmod +x b/tool").prints("");
    let with_path = |path: &str| {
        sandbox.program(format!("(set-environment-variable! \"PATH\" {path:?}) (run-command '(\"tool\") 'environment '())"))
    };
    with_path("none:p.scm:a::b").prints("b\n");
    with_path("a:none").fails(&["tool: permission denied"]);
}

#[test]
fn both_outputs_may_go_to_one_file() {
    run(r#"(run-command '("sh" "-c" "echo one; echo two >&2; echo three") 'stdout "log" 'stderr "log")
           (display (read-file "log"))"#)
    .prints("one\ntwo\nthree\n");
}

#[test]
fn commands_work_when_the_first_descriptors_are_closed() {
    let sandbox = Sandbox::new();
    sandbox.write("in", "text").write(
        "p.scm",
        r#"(write-file "out" (command-output '("cat") 'stdin "in" 'stderr "err"))
           (run-command '("./none") 'stdin "in" 'stdout "err" 'check #f)"#,
    );
    sandbox.shell("\"$@\" p.scm <&- >&-").fails(&["./none: no such file"]);
    assert_eq!(sandbox.read("out"), b"text");
}
