//! `--profile`.

use crate::support::{Sandbox, run, run_with};

const PROGRAM: &str = "(define (square x) (* x x))
(define (sum n) (if (= n 0) 0 (+ (square n) (sum (- n 1)))))
(display (sum 100))
";

const TABLE: &str = "share\tcalls\tprocedure
77%\t101\tsum at p.scm:2:1
22%\t100\tsquare at p.scm:1:1
";

#[test]
fn it_gives_the_same_table_on_every_run() {
    run(PROGRAM).prints("338350");
    let rest = "0%\t1\ttop level or other\n0 collections, which found at most 0 KiB alive\n";
    for options in [&["--profile"][..], &["--interpret", "--profile"]] {
        let outcome = run_with(options, PROGRAM);
        assert_eq!((&*outcome.stdout, outcome.stderr), ("338350", [TABLE, rest].concat()));
    }
}

#[test]
fn it_is_written_once_on_every_way_out() {
    for (ending, status) in [
        ("(exit 3)", 3),
        ("(sys-exit 4)", 4),
        ("(car 0)", 1),
        ("(dynamic-wind list (lambda () (raise 0)) list)", 1),
        ("(unclosed", 1),
        ("(define all 0) (do () (#f) (set! all (make-vector 100000 all)))", 1),
        ("(when (eq? (cdr (sys-clone)) 0) (exit))", 0),
    ] {
        let outcome = run_with(&["--profile"], [PROGRAM, ending].concat());
        let count = outcome.stderr.matches("\t101\tsum at p.scm:2:1\n").count();
        assert_eq!((outcome.code(), count), (Some(status), 1), "{ending}: {}", outcome.stderr);
    }
}

#[test]
fn counts_outlive_the_code_that_made_them() {
    let sandbox = Sandbox::new();
    sandbox.write("f.scm", "(define (f x) (list x x)) (f 1)");
    let program = "(do ((i 0 (+ i 1))) ((= i 20000)) (load \"f.scm\"))";
    let table = sandbox.scheme1(&["--profile", "-e", program], "").stderr;
    assert!(table.contains("\t20000\tf at f.scm:1:1\n"), "{table}");
}

#[test]
fn it_shows_the_prelude_and_the_collections() {
    let table = run_with(
        &["--profile"],
        "(define kept (make-bytevector 3072000))
         (do ((i 0 (+ i 1))) ((= i 50)) (make-vector 100000) (sort '(3 2 1) <))",
    )
    .stderr;
    assert!(table.contains("\t50\tsort (built in)\n"), "{table}");
    let words = table.lines().last().unwrap().split(' ');
    let numbers: Vec<usize> = words.filter_map(|word| word.parse().ok()).collect();
    assert!(matches!(numbers[..], [1..50, 3000..4000]), "{table}");
}
