//! Telling a program's own endless loop from a hang of ours.
//!
//! A program that runs out of time is run again with *beats* put into it: a byte to standard error
//! on each turn of each loop. If the beats keep coming, the loop is its own.

use crate::support::{Sandbox, command};
use std::fs::{self, File};
use std::process::Stdio;
use std::thread::sleep;
use std::time::{Duration, Instant};

/// How long a run gets before it is suspected.
pub const SHORT: Duration = Duration::from_millis(300);
/// Far longer than any of these runs takes, even under an emulator on a busy machine.
pub const LONG: Duration = Duration::from_secs(300);

/// Whether `binary`, given `source` on standard input, beats again after a while, within `patience`.
pub fn keeps_beating(binary: &str, source: &[u8], patience: Duration) -> bool {
    let sandbox = Sandbox::new();
    sandbox.write("source", source);
    let beats = sandbox.path.join("beats");
    let mut child = command(binary)
        .arg("-")
        .current_dir(&sandbox.path)
        .stdin(File::open(sandbox.path.join("source")).unwrap())
        .stdout(Stdio::null())
        .stderr(File::create(&beats).unwrap())
        .spawn()
        .unwrap();
    let count = || fs::metadata(&beats).unwrap().len();
    sleep(SHORT);
    let (earlier, start) = (count(), Instant::now());
    while count() == earlier && start.elapsed() < patience && child.try_wait().unwrap().is_none() {
        sleep(Duration::from_millis(5));
    }
    child.kill().and_then(|()| child.wait()).unwrap();
    count() > earlier
}

/// Canard text that beats whenever one of its lists is run.
pub fn canard_with_beats(source: &[u8]) -> Vec<u8> {
    let beat: &[u8] = b" %v &write x2 x400000 x1 ]";
    source.split(|&byte| byte == b']').collect::<Vec<_>>().join(beat)
}

/// A builtin may follow a circular list for ever, so making such a list counts as a loop too.
const SCHEME_BEAT: &str = "
    (define beat! (let ((write sys-write)) (lambda () (write 2 \".\" 0 1))))
    (define set-cdr!
      (let ((set set-cdr!) (cdr cdr) (pair? pair?))
        (lambda (pair tail) (set pair tail) (let walk ((x tail)) (when (pair? x) (beat!) (walk (cdr x)))))))";

/// Scheme text that beats at the start of each procedure's body, and of each `do`'s.
pub fn scheme_with_beats(mut source: &[u8]) -> Vec<u8> {
    let mut text = SCHEME_BEAT.as_bytes().to_vec();
    // The items so far of each open list, with "(" for an inner list.
    let mut lists: Vec<Vec<&[u8]>> = vec![vec![]];
    while !source.is_empty() {
        let token;
        (token, source) = source.split_at(token_length(source));
        text.extend(token);
        match token {
            b"(" | b"[" => {
                lists.push(vec![]);
                continue;
            }
            b")" | b"]" if lists.len() > 1 => {
                lists.pop();
                lists.last_mut().unwrap().push(b"(");
            }
            [b';' | ..=b' ', ..] => continue,
            _ => lists.last_mut().unwrap().push(token),
        }
        let is_before_body = match (
            lists.iter().rev().nth(1).and_then(|outer| outer.first()),
            &lists.last().unwrap()[..],
        ) {
            (Some(&b"case-lambda"), [_]) => true,
            (_, [b"lambda", _] | [b"define", b"("] | [b"do", _, _]) => true,
            (_, [b"let", name, _]) => *name != b"(",
            _ => false,
        };
        if is_before_body {
            text.extend(b" (beat!) ");
        }
    }
    text
}

fn token_length(text: &[u8]) -> usize {
    let until = |start: usize, ends: &[u8]| {
        (start..text.len()).find(|&index| ends.contains(&text[index])).unwrap_or(text.len())
    };
    match text {
        [b'(' | b')' | b'[' | b']' | ..=b' ', ..] => 1,
        [b';', ..] => until(1, b"\n"),
        [b'"', ..] => {
            let mut end = until(1, b"\"\\");
            while text.get(end) == Some(&b'\\') {
                end = until(end + 2, b"\"\\");
            }
            text.len().min(end + 1)
        }
        _ => until(if text.starts_with(b"#\\") { 3 } else { 1 }, b"()[];\" \t\r\n"),
    }
}

#[test]
fn a_loop_of_the_program_keeps_beating() {
    for source in [
        "(define (f x) (f \"\\\")\")) (f #\\()",
        "((lambda (f) (f f)) (lambda (f) ; )\n (f f)))",
        "(let loop () (loop))",
        "(do () (#f))",
        "(define ring (list 1)) (set-cdr! ring ring) (memq 2 ring)",
    ] {
        assert!(keeps_beating("scheme1", &scheme_with_beats(source.as_bytes()), LONG), "{source}");
    }
    assert!(keeps_beating("canard", &canard_with_beats(b". %0 [. %0]"), LONG));
}

#[test]
fn a_builtin_that_never_returns_does_not_beat() {
    let sandbox = Sandbox::new();
    sandbox.shell("mkfifo silent").prints("");
    let source = format!("(read-file \"{}/silent\")", sandbox.path.display());
    assert!(!keeps_beating("scheme1", &scheme_with_beats(source.as_bytes()), SHORT));
}
