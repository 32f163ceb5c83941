//! The data library: what it refuses, and how much it takes.

use crate::support::random::for_seeds;
use crate::support::{Sandbox, run};

/// A call, and the message that follows its procedure's name.
const FAULTS: &[(&str, &str)] = &[
    ("(make-hash-table <)", "expected eq?, eqv?, equal? or string=?, got "),
    ("(hash-table-ref table 'b)", "expected a key of the table, got b"),
    ("(hash-table-ref table 'a 0)", "expected a procedure, got 0"),
    ("(hash-table-update! table 'b list)", "expected a key of the table, got b"),
    ("(hash-table-set! '() 1 2)", "expected a record of type hash-table, got ()"),
    ("(hash-table-set! (make-hash-table string=?) 1 2)", "expected a "),
    ("(hash-table-copy 5)", "expected a record of type hash-table, got 5"),
    ("(hash-table-walk (make-hash-table) 5)", "expected a procedure, got 5"),
    ("(any not circle)", "expected a list"),
    ("(every + circle circle)", "expected a list"),
    ("(find not circle)", "expected a list"),
    ("(count not circle)", "expected a list"),
    ("(append-map list circle)", "expected a list"),
    ("(fold-right + 0 circle)", "expected a list"),
    ("(fold-right + 0 circle circle)", "expected a list"),
    ("(reduce + 0 circle)", "expected a list"),
    ("(delete 1 circle)", "expected a list"),
    ("(partition not circle)", "expected a list"),
    ("(last circle)", "expected a list"),
    ("(string-join circle)", "expected a list"),
    ("(sort circle <)", "expected a list or a vector"),
    ("(sort '() 5)", "expected a procedure, got 5"),
    ("(any 5 '())", "expected a procedure, got 5"),
    ("(any + '(1) 5)", "expected a pair, got 5"),
    ("(append-map - '(1 2))", "expected a list, got -1"),
    ("(last '())", "expected a pair, got ()"),
    ("(take '(1 2) 3)", "index 3 is out of range for length 2"),
    ("(iota -1)", "expected a size, got -1"),
    ("(iota 0 'a)", "expected an integer, got a"),
    ("(string-index \"\" 'a)", "expected a procedure, got a"),
    ("(string-contains \"abc\" \"\" 2 1)", "start 2 is after end 1"),
    ("(string-prefix? \"abc\" \"a\" 0 4)", "index 4 is out of range for length 3"),
    ("(string-join '() \"\" 'between)", "expected infix, strict-infix, prefix or suffix"),
    ("(string-join '() \"\" 'strict-infix)", "expected at least one string, got ()"),
    ("(vector-copy #(1 2) 3)", "index 3 is out of range for length 2"),
    ("(vector-copy! (vector 1) 0 #(1 2))", "index 2 is out of range for length 1"),
    ("(vector-map + #() '())", "expected a vector, got ()"),
    ("(bytevector-u16-le-set! (bytevector 1 2) -1 0)", "index -1 is out of range for length 2"),
    ("(expt 2 -1)", "expected a power that gives an integer, got -1"),
    ("(expt 'a 0)", "expected an integer, got a"),
    ("(gcd #f)", "expected an integer, got #f"),
    ("(lcm 0 'a)", "expected an integer, got a"),
    ("(exact-integer-sqrt -1)", "expected an integer that is not negative, got -1"),
    ("(floor/ 1 0)", "division of 1 by zero"),
    ("(exact? 'a)", "expected an integer, got a"),
];

#[test]
fn a_fault_names_the_procedure_that_was_called() {
    let setup = "(define table (make-hash-table)) (hash-table-set! table 'a 1)
                 (define circle (list 1 2)) (set-cdr! (cdr circle) circle)";
    let stresses = cfg!(feature = "gc-stress");
    for (call, message) in FAULTS.iter().filter(|(call, _)| !(stresses && call.contains("circle")))
    {
        let name = call[1..].split(' ').next().unwrap();
        run(format!("{setup} {call}")).fails(&[&format!("error: {name}: {message}")]);
    }
}

#[test]
fn a_store_that_does_not_fit_changes_nothing() {
    let input = "(define b (make-bytevector 3 0)) (define v (vector 0 0))
                 (bytevector-u32-be-set! b 0 -1) (bytevector-u16-le-set! b 2 -1)
                 (bytevector-u16-le-set! b -1 -1) (vector-copy! v 1 #(1 2))
                 (exit (and (equal? b #u8(0 0 0)) (equal? v #(0 0))))";
    let outcome = Sandbox::new().scheme1(&["--repl"], input);
    assert_eq!((outcome.code(), outcome.stderr.matches("out of range").count()), (Some(0), 4));
}

#[test]
#[cfg_attr(feature = "gc-stress", ignore = "too slow with a collection at every allocation")]
fn lists_may_have_a_million_items() {
    run("(define xs (iota 1000001))
         (write (list (any negative? xs) (every = xs xs) (find negative? xs) (last xs)
                      (count odd? xs) (fold-right + 0 xs) (reduce max 0 xs)
                      (length (append-map list xs)) (length (delete 5 xs))
                      (length (take xs 1000000))
                      (string-length (string-join (map (lambda (n) \"a\") xs)))))")
    .prints("(#f #t #f 1000000 500000 500000500000 1000000 1000001 1000000 1000000 2000001)");
}

#[test]
fn a_circular_list_may_go_beside_one_that_ends() {
    run("(define ones (list 1)) (set-cdr! ones ones)
         (write (list (count = ones '(1 2 1)) (fold-right list 0 '(a) ones) (find odd? ones)))")
    .prints("(2 (a 1 0) 1)");
}

#[test]
fn string_contains_agrees_with_a_plain_search() {
    for_seeds(3, |random| {
        let mut word = |longest| -> String {
            (0..random.below(longest)).map(|_| random.pick(&["a", "a", "b", "é"])).collect()
        };
        // Long parts go by another method, and are often there, or nearly.
        let mut pair = |longest| {
            let stem = word(longest);
            (word(9) + &stem + &word(9) + &stem + &word(3), stem + &word(4))
        };
        let pairs: Vec<_> = (0..300).map(|n| pair(if n % 2 == 0 { 8 } else { 60 })).collect();
        let calls =
            pairs.iter().map(|(s, part)| format!("(write (string-contains \"{s}\" \"{part}\"))"));
        let found =
            pairs.iter().map(|(s, part)| s.find(part).map_or("#f".into(), |at| at.to_string()));
        run(calls.collect::<String>()).prints(&found.collect::<String>());
    });
}

#[test]
fn string_contains_is_not_slowed_by_near_matches() {
    run("(define part (string-append (make-string 1000000 #\\a) \"b\"))
         (write (string-contains (string-append (make-string 2000000 #\\a) part) part))")
    .prints("2000000");
}
