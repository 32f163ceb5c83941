//! Literals, sloppy text, and where a faulty form ends.

use crate::support::{Sandbox, run, run_with};

#[test]
fn each_new_literal_has_its_value_and_strict_names_it() {
    for (text, value, name) in [
        ("#b-101", "-5", "#b"),
        ("#o755", "493", "#o"),
        ("#D19", "19", "#D"),
        ("#\\alarm", "7", "#\\alarm"),
        ("#\\backspace", "8", "#\\backspace"),
        ("#\\delete", "127", "#\\delete"),
        ("#\\escape", "27", "#\\escape"),
        (r#""\a""#, "\x07", "\\a"),
        (r#""\b""#, "\x08", "\\b"),
        (r#""\|""#, "|", "\\|"),
        ("\"a \\ \n\t b\\\n\nc\"", "a b\nc", "a continued line"),
        ("(a;b\n)", "(a)", "a token ended by ; or \""),
        ("(1\"b\")", "(1 b)", "a token ended by ; or \""),
        ("(1 .\"b\")", "(1 . b)", "a token ended by ; or \""),
    ] {
        let program = format!("(display '{text})");
        run(&program).prints(value);
        run_with(&["--strict"], &program).fails(&[&format!("error: {name} is an extension")]);
    }
}

#[test]
fn sloppy_text_runs_and_check_reports_it() {
    for (text, value, report) in [
        ("#X7F", "127", "11: expected #x in lower case: #X7F"),
        ("#\\x100", "256", "11: #\\x100 is not a byte"),
        ("(#t#f)", "(#t #f)", "12: expected a space after the boolean in #t#f"),
        ("#xFFFFFFFFFFFFFFFF", "-1", "11: #xFFFFFFFFFFFFFFFF does not fit in 61 bits"),
        ("18446744073709551617", "1", "11: 18446744073709551617 does not fit in 61 bits"),
        (
            "(-1152921504606846976 1152921504606846976)",
            "(-1152921504606846976 -1152921504606846976)",
            "33: 1152921504606846976 does not fit in 61 bits",
        ),
    ] {
        let program = format!("(display '{text})");
        run(&program).prints(value);
        run_with(&["--strict"], &program).prints(value);
        assert_eq!(run_with(&["--check"], &program).stdout, format!("p.scm:1:{report}\n"));
    }
}

#[test]
fn near_misses_are_faults() {
    for text in ["#b2", "#o8", "#d", "#fals", "#\\xg", "#!eof"] {
        run(format!("'({text})")).fails(&[&format!("unknown syntax: {text}\n")]);
    }
    let checked = run_with(&["--check"], "#u8((a))");
    assert_eq!(checked.stdout, "p.scm:1:1: expected an integer, got (a)\n");
    run("\"a\\ b\"").fails(&["bad escape"]);
}

#[test]
fn the_form_after_a_faulty_one_runs() {
    let nested = |open: &str, core: &str, close: &str| {
        format!("{}{core}{}", open.repeat(10_050), close.repeat(10_050))
    };
    for (form, fault) in [
        ("(a #!eof\n (display 1))".into(), "unknown syntax: #!eof"),
        ("(a #!EOF)".into(), "unknown syntax: #!EOF"),
        (nested("(", "\")\" #\\) #| ) |# #;(x) ; )\n #u8(1) ,@(y)", ")"), "nested over"),
        (nested("#(", "", ")"), "nested over"),
        (nested("'", "#;(a) (display 1)", ""), "nested over"),
        (format!("({})", nested("#;", "", "x ")), "nested over"),
    ] {
        let outcome = Sandbox::new().scheme1(&["--repl"], format!("{form} (+ 3 4)\n"));
        assert_eq!(outcome.stdout.replace("> ", ""), "7\n", "{}", outcome.stderr);
        assert_eq!(outcome.stderr.matches("error: ").count(), 1);
        assert!(outcome.stderr.contains(fault), "{}", outcome.stderr);
    }
}

#[test]
fn a_bytevector_takes_any_spelling_of_its_items() {
    run("(write-simple '(#u8(1 #\\a #;#u8(2 #;#u8(3)) #x1ff ; four\n -2) #u8()))")
        .prints("(#u8(1 97 255 254) \"\")");
    run("#u8(1 (2) x)").fails(&["expected an integer, got (2)", "p.scm:1:1"]);
    run("#u8(1 . 2)").fails(&["expected a list, a dot"]);
    run(format!("(write {}{})", "#u8(#;".repeat(4000), "0 ".to_owned() + &"65)".repeat(4000)))
        .prints("\"A\"");
}
