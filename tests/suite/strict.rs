//! `--strict`.

use crate::support::names::bound_names;
use crate::support::{Outcome, run_with};

fn strict(source: &str) -> Outcome {
    run_with(&["--strict"], source)
}

#[test]
fn it_names_the_syntax_that_it_refuses() {
    for (source, name) in [
        ("(let () (define a 1) a)", "inner define"),
        ("(begin (define a 1))", "inner define"),
        ("(letrec* () 1)", "letrec*"),
        ("(unless 1 2)", "unless"),
        ("`a", "quasiquote"),
        ("'(,@a)", ",@"),
        ("#(1)", "vector"),
        ("[list]", "[ ]"),
        ("0x1", "0x"),
        ("#true", "#true"),
        ("1 #| |#", "#|"),
        ("#;1", "#;"),
        ("#!/bin/scheme1\n", "#!"),
        ("\u{feff}1", "byte-order mark"),
        ("1\r\n", "CRLF"),
        ("\x0c", "form feed"),
    ] {
        strict(source).fails(&[name, "--strict"]);
    }
}

#[test]
fn it_refuses_each_new_name_unless_the_program_defines_it() {
    for (name, _) in bound_names().iter().filter(|(_, is_extension)| *is_extension) {
        strict(name).fails(&[&format!("{name} is an extension")]);
        strict(&format!("(define {name} 1) (display {name})")).prints("1");
    }
}

#[test]
fn it_refuses_surplus_arguments_and_values() {
    for call in [
        "(car '(1) 2)",
        "((lambda () 1) 2)",
        "(<= 1 2 3)",
        "(apply min '(1 2 3))",
        "(cadr '(1 2) 3)",
    ] {
        strict(call).fails(&["argument"]);
    }
    strict("(let-values (((a) (values 1 2))) a)").fails(&["expected 1 values, got 2"]);
    strict("(display (list (char<=? 1 2 3) (call-with-scratch-deep-copy (lambda () (list 1)))))")
        .prints("(#t (1))");
}
