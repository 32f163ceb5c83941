//! Hash tables: against a model, with awkward keys, and among the arenas.

use crate::support::random::{Random, for_seeds};
use crate::support::run;

/// What a table should hold: the number of each key with its value, in order of arrival.
#[derive(Default)]
struct Model(Vec<(usize, usize)>);

impl Model {
    fn get(&self, key: usize) -> Option<usize> {
        self.0.iter().find(|entry| entry.0 == key).map(|entry| entry.1)
    }

    fn set(&mut self, key: usize, value: usize) {
        match self.0.iter_mut().find(|entry| entry.0 == key) {
            Some(entry) => entry.1 = value,
            None => self.0.push((key, value)),
        }
    }

    fn delete(&mut self, key: usize) {
        self.0.retain(|entry| entry.0 != key);
    }
}

/// An equivalence, how to make key number `n`, and how to get the number back from key `k`.
const KEYS: [[&str; 3]; 6] = [
    ["eqv?", "(arithmetic-shift n 50)", "(arithmetic-shift k -50)"],
    ["eq?", "(vector-ref objects n)", "(car k)"],
    ["string=?", "(format \"~a\\x0;~a\" n (next!))", "(string->number (string-copy k))"],
    [
        "equal?",
        "(if (odd? (next!)) (string-append (format \"~a\" n)) (format \"~a\" n))",
        "(string->number k)",
    ],
    ["equal?", "(list 'a (vector \"b\" (list n)))", "(car (vector-ref (cadr k) 1))"],
    ["equal?", "(cons n circle)", "(car k)"],
];

const SETUP: &str = "
    (define objects (vector-map list (list->vector (iota 200))))
    (define circle (list 1 2 3))
    (set-cdr! (cddr circle) circle)
    (define turn 0)
    (define (next!) (set! turn (+ turn 1)) turn)
    (define (show x) (write x) (display \" \"))
    (define (move!)
      (let ((both (deep-copy (make-deep-copy-context) (cons t (cons objects circle)))))
        (set! t (car both))
        (set! objects (cadr both))
        (set! circle (cddr both))))";

/// Does something at random to the model. Gives the code that does the same, and its output.
fn step(random: &mut Random, model: &mut Model, keys: usize) -> (String, String) {
    let (key, value) = (random.below(keys), random.below(1000));
    let mut shown = String::new();
    let code = match random.below(40) {
        0..14 => {
            model.set(key, value);
            format!("(hash-table-set! t (key {key}) {value})")
        }
        14..22 => {
            model.delete(key);
            format!("(hash-table-delete! t (key {key}))")
        }
        22..26 => {
            model.set(key, model.get(key).unwrap_or(value) + 1);
            format!("(hash-table-update!/default t (key {key}) (lambda (n) (+ n 1)) {value})")
        }
        26..36 => {
            shown = format!("{} {} ", model.get(key).unwrap_or(value), model.0.len());
            format!(
                "(show (hash-table-ref/default t (key {key}) {value})) (show (hash-table-size t))"
            )
        }
        36 => "(set! t (hash-table-copy t))".into(),
        37 => "(use-scratch-heap!) (move!) (use-main-heap!) (move!) (reset-scratch-heap!)".into(),
        // A walk that changes each next key, deletes another, and keeps having the table rebuilt.
        _ => {
            for (seen, _) in model.0.clone() {
                let Some(old) = model.get(seen) else { continue };
                shown += &format!("{seen} {old} ");
                if model.get(seen + 1).is_some() {
                    model.set(seen + 1, value);
                }
                model.delete(seen + 3 + key);
            }
            format!(
                "(hash-table-walk t (lambda (k value)
                   (let ((n (number k)))
                     (show n) (show value)
                     (when (hash-table-exists? t (key (+ n 1))) (hash-table-set! t (key (+ n 1)) {value}))
                     (hash-table-delete! t (key (+ n 3 {key})))
                     (hash-table-set! t (key 199) 0)
                     (hash-table-delete! t (key 199)))))"
            )
        }
    };
    (code + "\n", shown)
}

#[test]
fn a_table_agrees_with_a_model() {
    for_seeds(60, |random| {
        let ([same, key, number], keys) = (random.pick(&KEYS), random.pick(&[4, 20, 90]));
        let mut program = format!(
            "{SETUP} (define t (make-hash-table {same}))
             (define (key n) {key}) (define (number k) {number})"
        );
        let (mut model, mut expected) = (Model::default(), String::new());
        for _ in 0..400 {
            let (code, shown) = step(random, &mut model, keys);
            program += &code;
            expected += &shown;
        }
        program += "(for-each show (map number (hash-table-keys t)))";
        expected.extend(model.0.iter().map(|(key, _)| format!("{key} ")));
        run(program).prints(&expected);
    });
}

/// These look inside a table, since a count says more than a time would.
const INSIDES: &str = "
    (define (buckets t) (pmatch t (($ hash-table? (buckets ,count)) count)))
    (define (longest-chain t)
      (pmatch t
        (($ hash-table? (slots ,slots))
         (define (chain link)
           (if (vector-ref slots link) (+ 1 (chain (vector-ref slots link))) 0))
         (apply max (map chain (iota (buckets t)))))))";

#[test]
fn awkward_keys_spread_over_the_buckets() {
    for key in [
        "(arithmetic-shift n 50)",
        "(string-append prefix (number->string n) prefix)",
        "(cons (arithmetic-shift n 40) (- 0 (arithmetic-shift n 40)))",
        "(make-list n 0)",
        "(append zeros (list n))",
        "(fold (lambda (key x) (list key)) n zeros)",
        "(list->vector (append zeros (list n) zeros))",
        "(let ((node (vector #f n))) (vector-set! node 0 (list node)) node)",
    ] {
        let count = if cfg!(feature = "gc-stress") { 20 } else { 1000 };
        run(format!(
            "{INSIDES}
             (define prefix (make-string 100 #\\a))
             (define zeros (make-list 150 0))
             (define t (make-hash-table))
             (do ((n 0 (+ n 1))) ((= n {count})) (hash-table-set! t {key} n))
             (write (list (hash-table-size t) (< (longest-chain t) 12)))"
        ))
        .prints(&format!("({count} #t)"));
    }
}

#[test]
fn a_walk_shrinks_a_table_that_was_once_large() {
    run(format!(
        "{INSIDES} {FILL}
         (define t (fill! (make-hash-table)))
         (for-each (lambda (n) (hash-table-delete! t n)) (iota 499))
         (write (list (buckets t) (hash-table-keys t) (buckets t)))"
    ))
    .prints("(512 (499) 8)");
}

#[test]
fn equal_circular_keys_are_one_key() {
    run("(define circle (iota 1000))
         (set-cdr! (last-pair circle) circle)
         (define t (make-hash-table))
         (hash-table-set! t circle 'found)
         (display (hash-table-ref t (append (iota 1000) (iota 1000) circle)))")
    .prints("found");
}

const FILL: &str = "
    (define (fill! t) (do ((n 0 (+ n 1))) ((= n 500) t) (hash-table-set! t n n)))
    (define (total t) (fold + 0 (hash-table-values t)))";

#[test]
fn a_rewind_spares_the_growth_of_an_older_table() {
    for select in ["use-main-heap!", "use-scratch-heap!"] {
        run(format!(
            "{FILL} ({select})
             (define t (make-hash-table))
             (call-with-heap-rewind (lambda () (fill! t)))
             (make-bytevector 100000 255)
             (display (total t))"
        ))
        .prints("124750");
    }
}

#[test]
#[cfg_attr(feature = "gc-stress", ignore = "a collection changes the marks")]
fn a_rewind_or_a_reset_frees_a_newer_table() {
    run(format!(
        "{FILL}
         (define (frees? work) (let ((before (heap-mark))) (work before) (= (heap-mark) before)))
         (display (frees? (lambda (mark) (fill! (make-hash-table)) (heap-rewind! mark))))
         (define (grow-and-reset mark)
           (let ((t (make-hash-table)))
             (call-with-heap-rewind (lambda () (fill! t)))
             (reset-scratch-heap!)))
         (define (in-scratch) (use-scratch-heap!) (display (frees? grow-and-reset)))
         (in-scratch)"
    ))
    .prints("#t#t");
}

#[test]
fn an_update_may_change_the_table() {
    run(format!(
        "{FILL}
         (define t (make-hash-table))
         (hash-table-set! t 'a 1)
         (hash-table-set! t 'b 2)
         (hash-table-update! t 'a (lambda (n) (hash-table-delete! t 'a) (+ n 10)))
         (hash-table-update! t 'b (lambda (n) (fill! t) (+ n 10)))
         (write (take (hash-table->alist t) 3))"
    ))
    .prints("((b . 12) (a . 11) (0 . 0))");
}

#[test]
fn a_table_serves_as_a_queue() {
    run("(define table (make-hash-table))
         (define (oldest) (call/cc (lambda (found) (hash-table-walk table (lambda (key _) (found key))))))
         (do ((i 0 (+ i 1))) ((= i 300000)) (hash-table-set! table i i))
         (do ((i 2 (+ i 1))) ((= i 300000)) (hash-table-delete! table (oldest)))
         (write (hash-table-keys table))")
    .prints("(299998 299999)");
}

#[test]
fn keys_spread_when_they_differ_only_in_kinds_of_part() {
    for (one, other) in
        [("(cons 0 0)", "(vector 0 0)"), ("0", "\"\""), ("(vector)", "(vector (vector))")]
    {
        run(format!(
            "(define (key n) (map (lambda (i) (if (odd? (arithmetic-shift n (- i))) {one} {other})) (iota 18)))
             (define table (make-hash-table))
             (do ((n 0 (+ n 1))) ((= n 262144)) (hash-table-set! table (key n) n))
             (write (list (hash-table-size table) (hash-table-ref table (key 77))))"
        ))
        .prints("(262144 77)");
    }
}

#[test]
fn compacting_disturbs_neither_a_walk_nor_an_update() {
    run("(define table (make-hash-table))
         (define (turn-over) (do ((i 100 (+ i 1))) ((= i 200)) (hash-table-set! table i 0) (hash-table-delete! table i)))
         (define (refill) (for-each (lambda (key) (hash-table-delete! table key) (hash-table-set! table key 0)) '(a b c d)))
         (refill) (refill) (hash-table-delete! table 'a)
         (hash-table-update! table 'c (lambda (old) (turn-over) 1))
         (write (hash-table->alist table))
         (refill)
         (hash-table-walk table (lambda (key value) (hash-table-delete! table 'a) (turn-over) (write key)))")
    .prints("((b . 0) (c . 1) (d . 0))abcd");
}

#[test]
fn turnover_needs_no_room_for_a_second_vector() {
    run("(define table (make-hash-table eqv?))
         (do ((i 0 (+ i 1))) ((= i 900000)) (hash-table-set! table i i))
         (define before (heap-usage))
         (do ((i 0 (+ i 1))) ((= i 400000)) (hash-table-delete! table i) (hash-table-set! table (- i) i))
         (write (list (hash-table-size table) (< (- (heap-usage) before) 10000)))")
    .prints("(900000 #t)");
}
