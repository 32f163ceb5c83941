//! The packer and the reader of the prelude, against each other.

use super::{FIRST_FORM, FIRST_MESSAGE, Unpacked, forms};
use std::fs;

fn condensed(source: &str) -> (String, Vec<String>) {
    let form = forms::read(source).unwrap().remove(0);
    (form.in_full(), form.names)
}

#[test]
fn every_file_unpacks_to_its_forms() {
    let mut expected = Vec::new();
    for folder in fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/prelude")).unwrap() {
        for file in fs::read_dir(folder.unwrap().path()).unwrap() {
            let forms = forms::read(&fs::read_to_string(file.unwrap().path()).unwrap()).unwrap();
            expected.extend(forms.into_iter().map(|form| form.text));
        }
    }
    let text = Unpacked::get();
    let mut unpacked: Vec<_> =
        (FIRST_FORM..FIRST_MESSAGE).map(|line| str::from_utf8(text.line(line)).unwrap()).collect();
    expected.sort();
    unpacked.sort();
    assert_eq!(unpacked, expected);
}

#[test]
fn condensing_keeps_the_meaning_of_any_text() {
    let source = r#"(define [f a (b #\()] ; a comment )
        #| a #| nested ) |# one |# #;(gone ")")
        '(#\; #\" #\  #\a , @x ,@ b 'c #(1) #u8(2) "\"; é
" . z))"#;
    let text = r#"(define(f A(B #\x28))'(#\x3b #\x22 #\x20 #\a , @x ,@b 'c #(1)#u8(2)"\"; \xc3;\xa9;\xa;". z))"#;
    assert_eq!(condensed(source), (text.into(), vec!["f".into()]));
}

#[test]
fn locals_are_renamed_only_within_their_scopes() {
    let source = "(define (f list . rest)
        (define (inner x) (case x ((list) 'rest) (else list)))
        (let next ((car (car rest)) (%kept car)) (next car %kept))
        (do ((i list (+ i 1))) (i) (let* ((g (lambda (y) y)) (z g)) z))
        (pmatch rest ((list ,x . ,_) (car x)) (else x)))";
    let text = "(define(f A . B)\
        (define(inner C)(case C((list)'rest)(else A)))\
        (let C((D(car B))(%kept car))(C D %kept))\
        (do((C A(+ C 1)))(C)(let*((g(lambda(D)D))(D g))D))\
        (pmatch B((list ,C . ,_)(car C))(else x)))";
    assert_eq!(condensed(source).0, text);
}

#[test]
fn records_and_macros_mark_their_names() {
    let record = "(define-record-type box (make-box x) box? (x unbox set-box!))";
    assert_eq!(condensed(record).1, ["make-box", ",", "box?", ",", "unbox", ",", "set-box!"]);
    assert_eq!(condensed("(define-syntax swap! (syntax-rules ()))").1, ["`", "swap!"]);
}

#[test]
fn the_build_refuses_what_is_no_definition() {
    for source in ["(display 1)", "x", "(define x 1", "(define x 1))", "(define x \"1)", "#| "] {
        assert!(forms::read(source).is_err(), "{source}");
    }
}
