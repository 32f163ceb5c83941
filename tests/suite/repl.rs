//! `--repl`, through a pipe and through a pseudo-terminal.

use crate::support::{Sandbox, command, repeat};
use std::fs::File;
use std::io::{Read, Write};
use std::os::fd::{AsRawFd, RawFd};

#[test]
fn it_prints_each_value_and_outlives_errors() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "in",
        "1 \"two\"\n(define (f x)\n  (car x))\n; note\n(f 1) f\n) (values 3 4)\n(f '(5))",
    );
    let outcome = sandbox.shell("cat in | \"$@\" --repl");
    assert_eq!(
        (outcome.code(), &*outcome.stdout),
        (Some(0), "> 1\n\"two\"\n> > > #<closure f>\n> 3\n4\n> 5\n")
    );
    assert_eq!(
        outcome.stderr,
        "scheme1: error: car: expected a pair, got 1\n  at repl:3:3 in f\n  at repl:5:1\n\
         scheme1: error: unexpected closing bracket\n  at repl:6:1\n"
    );
}

#[test]
fn it_outlives_exhaustion_and_an_error_in_the_scratch_heap() {
    let outcome = Sandbox::new().scheme1(
        &["--repl"],
        "(define (f) (+ 1 (f))) (f) (let grow ((x 0)) (grow (make-vector 1000 x)))
         (call-with-scratch-deep-copy (lambda () (car 0))) (define kept (list 1 2))
         (call-with-scratch-deep-copy (lambda () (length (make-list 99 0)))) kept (unfinished",
    );
    assert_eq!((outcome.code(), &*outcome.stdout), (Some(0), "> > > 99\n(1 2)\n"));
    assert_eq!(outcome.stderr.matches("scheme1: error").count(), 4, "{}", outcome.stderr);
}

/// Checks what `input` prints, and gives the first line of each error.
#[track_caller]
fn errors_of(input: &str, printed: &str) -> Vec<String> {
    let outcome = Sandbox::new().scheme1(&["--repl"], input);
    assert_eq!((outcome.code(), &*outcome.stdout), (Some(0), printed), "{}", outcome.stderr);
    let errors = outcome.stderr.lines().filter_map(|line| line.strip_prefix("scheme1: error: "));
    errors.map(String::from).collect()
}

#[test]
fn it_loads_its_files_even_after_an_error_and_takes_arguments() {
    let sandbox = Sandbox::new();
    sandbox.write("a", "(define a 1) (car a) (set! a 0)").write("b", "(define b 2)");
    let outcome =
        sandbox.scheme1(&["--repl", "a", "none", "b", "--", "x", "--"], "a b (cdr (argv))\n");
    assert_eq!(
        (outcome.code(), &*outcome.stdout, &*outcome.stderr),
        (
            Some(0),
            "> 1\n2\n(\"--repl\" \"x\" \"--\")\n> ",
            "scheme1: error: car: expected a pair, got 1\n  at a:1:14\n\
             scheme1: error: cannot read none: no such file or directory\n"
        )
    );
    sandbox.scheme1(&["--repl", "--", "a"], "(cddr (argv))").prints("> (\"a\")\n");
}

#[test]
fn a_reader_error_drops_its_whole_form_and_no_more() {
    let deep = format!("{}\n(display 1){} 7\n", "(".repeat(20_000), ")".repeat(20_000));
    for (input, error) in [
        ("(a #!eof\n(display 1)) 7\n", "unknown syntax: #!eof"),
        (&deep, "source is nested over 10000 deep"),
        ("(display \x1b[A 1) 7\n", "a symbol cannot hold"),
        (") 7\n", "unexpected closing bracket"),
    ] {
        assert!(matches!(&errors_of(input, "> 7\n> ")[..], [only] if only.starts_with(error)));
    }
}

#[test]
fn a_control_byte_outside_a_form_drops_the_rest_of_its_line() {
    for key in ["\x1b[A", "\x1bOA", "abc\x1b[D", "\x01"] {
        assert_eq!(errors_of(&format!("1 {key} (2\n3\n"), "> 1\n> 3\n> ").len(), 1);
    }
}

#[test]
fn brackets_in_comments_and_literals_open_nothing() {
    let input = "'\nx ; (\n\r\n(list #\\( #| ( |#\n\"(\n\")\n#;(a\n) #| ( |#\n";
    assert!(errors_of(input, "> x\n> > (40 \"(\\n\")\n> > ").is_empty());
}

#[test]
fn an_error_leaves_every_wind_handler_and_parameter() {
    let input = "(define p (make-parameter 1)) (define (deep) (+ 1 (deep)))
        (define (inside f) (dynamic-wind list (lambda () (parameterize ((p 2)) (f))) (lambda () (display 'out))))
        (inside (lambda () (car 0))) (p)
        (inside deep) (p)
        (with-exception-handler (lambda (x) (display 'handled) (car x)) (lambda () (raise 0))) (raise 5)";
    assert_eq!(
        errors_of(input, "> > > out1\n> out1\n> handled"),
        [
            "car: expected a pair, got 0",
            "stack overflow (48 MiB)",
            "car: expected a pair, got 0",
            "uncaught: 5"
        ]
    );
}

#[test]
fn a_macro_can_be_defined_anew() {
    let input = "(define-syntax m (syntax-rules () ((_) 1))) (define (f) (m)) (m 0)
        (define-syntax m (syntax-rules () ((_) 2))) (list (f) (m)) (define (m) 3) (m)";
    assert_eq!(errors_of(input, "> > (1 2)\n3\n"), ["no rule of m matches (m 0)"]);
}

#[test]
fn it_takes_many_errors_many_forms_on_a_line_and_a_long_form() {
    let errors = repeat(20_000, |n| format!("(define good{n} 1) bad{n}\n"));
    assert_eq!(errors_of(&errors, &"> ".repeat(20_001)).len(), 20_000);
    errors_of(&"(+ 1 2) ".repeat(100_000), &format!("> {}", "3\n".repeat(100_000)));
    // The shell writes it a line at a time.
    let script = r#"(echo "(length '("; seq 10000 | while read -r n; do echo "(\"$n)\") ; )"; done; echo '))')"#;
    Sandbox::new().shell(&format!("{script} | \"$@\" --repl")).prints("> 10000\n> ");
}

unsafe extern "C" {
    safe fn unlockpt(terminal: RawFd) -> i32;
    fn ptsname_r(terminal: RawFd, name: *mut u8, length: usize) -> i32;
}

/// Its two ends: the keyboard and screen, and the device that a program gets.
fn pseudo_terminal() -> (File, File) {
    let open = |path: &str| File::options().read(true).write(true).open(path).unwrap();
    let (screen, mut name) = (open("/dev/ptmx"), [0; 64]);
    assert_eq!(unlockpt(screen.as_raw_fd()), 0);
    // SAFETY: the buffer has that length.
    assert_eq!(unsafe { ptsname_r(screen.as_raw_fd(), name.as_mut_ptr(), name.len()) }, 0);
    (screen, open(std::ffi::CStr::from_bytes_until_nul(&name).unwrap().to_str().unwrap()))
}

#[test]
fn on_a_terminal_it_answers_each_line_as_it_is_typed() {
    let (mut screen, device) = pseudo_terminal();
    let end = || device.try_clone().unwrap();
    let mut repl =
        command("scheme1").arg("--repl").stdin(end()).stdout(end()).stderr(end()).spawn().unwrap();
    drop(device);
    // The terminal echoes what is typed.
    for (typed, shown) in [
        ("", "> "),
        ("(define x\n", "(define x\r\n"),
        ("41)\n", "41)\r\n> "),
        ("y\n", "y\r\nscheme1: error: unbound variable: y\r\n  at repl:3:1\r\n> "),
        ("\"a\n", "\"a\r\n"),
        ("b\n", "b\r\n"),
        ("\" #|\n", "\" #|\r\n\"a\\nb\\n\"\r\n"),
        ("|#\n", "|#\r\n> "),
        ("(+ x 1)\n", "(+ x 1)\r\n42\r\n> "),
    ] {
        screen.write_all(typed.as_bytes()).unwrap();
        let mut seen = vec![0; shown.len()];
        screen.read_exact(&mut seen).unwrap();
        assert_eq!(String::from_utf8_lossy(&seen), shown);
    }
    screen.write_all(b"\x04").unwrap();
    assert_eq!(repl.wait().unwrap().code(), Some(0));
}
