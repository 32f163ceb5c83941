//! `--repl`, through a pipe and through a pseudo-terminal.

use crate::support::{Sandbox, command_line};
use std::fs::File;
use std::io::{Read, Write};
use std::os::fd::{AsRawFd, RawFd};
use std::process::Command;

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
    let (words, end) = (command_line("scheme1"), || device.try_clone().unwrap());
    let mut repl = Command::new(&words[0])
        .args(&words[1..])
        .arg("--repl")
        .stdin(end())
        .stdout(end())
        .stderr(end())
        .spawn()
        .unwrap();
    drop(device);
    // The terminal echoes what is typed.
    for (typed, shown) in [
        ("", "> "),
        ("(define x\n", "(define x\r\n"),
        ("41)\n", "41)\r\n> "),
        ("y\n", "y\r\nscheme1: error: unbound variable: y\r\n  at repl:3:1\r\n> "),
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
