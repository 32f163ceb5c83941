//! Each section of the R7RS report, as far as the dialect goes, in a file of examples beside this.
//!
//! An example is `(is EXPRESSION EXPECTED)`, or `(fails THUNK)`.

use crate::support::{Sandbox, files};
use std::fs::read_to_string;

const CHECKS: &str = r#"
    (define (is actual expected)
      (if (equal? actual expected)
          (display ".")
          (error (format "expected ~s, got ~s" expected actual))))
    (define (fails thunk) (is (guard (e ((error-object? e) 'failure)) (thunk)) 'failure))
    (define (all-values thunk) (call-with-values thunk list))
    (load "section.scm")"#;

#[test]
fn each_section_holds() {
    for path in files("tests/suite/r7rs", "scm") {
        let source = read_to_string(&path).unwrap();
        let is_example = |line: &&str| line.starts_with("(is ") || line.starts_with("(fails ");
        let dots = ".".repeat(source.lines().filter(is_example).count());
        let outcome = Sandbox::new().write("section.scm", source).program(CHECKS);
        assert_eq!((&*outcome.stderr, outcome.stdout), ("", dots), "{}", path.display());
    }
}
