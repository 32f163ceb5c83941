//! Programs that aim at the translator. Each must print the same as machine code and interpreted.
//!
//! A frame's first ten slots have machine registers, so most run with few variables and with many.

use crate::support::random::{Random, for_seeds};
use crate::support::{MODES, is_emulated, repeat, run_with};

const LARGEST: i64 = (1 << 60) - 1;
/// How many parameters come before those that matter.
const PADDINGS: [usize; 3] = [0, 9, 12];
const SHOW: &str = "(define (show x) (write x) (newline))\n";

fn output(options: &[&str], source: &str) -> String {
    let outcome = run_with(options, [SHOW, source].concat());
    assert_eq!((outcome.code(), &*outcome.stderr), (Some(0), ""), "with {options:?}");
    outcome.stdout
}

fn prints(options: &[&str], source: &str, expected: &str) {
    let found = output(options, source);
    for (index, (found, expected)) in found.lines().zip(expected.lines()).enumerate() {
        assert_eq!(found, expected, "line {} with {options:?}", index + 1);
    }
    assert_eq!(found.len(), expected.len(), "with {options:?}");
}

fn both_print(source: &str, expected: &str) {
    prints(&["--interpret"], source, expected);
    prints(&[], source, expected);
}

/// Cut to the 61 bits of a fixnum.
fn wrapped(number: i64) -> i64 {
    number << 3 >> 3
}

fn spaced<T: ToString>(items: impl IntoIterator<Item = T>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(" ")
}

/// " v0 v1 …"
fn names(count: usize) -> String {
    repeat(count, |index| format!(" v{index}"))
}

/// The ends of a fixnum, and of each machine's immediates once they have a tag.
fn edges() -> Vec<i64> {
    let positive =
        [1, 2, 3, 15, 16, 255, 256, 511, 512, 8191, 8192, (1 << 28) - 1, 1 << 28, LARGEST];
    positive.into_iter().flat_map(|number| [number, -number]).chain([0, -LARGEST - 1]).collect()
}

/// Applies an operation to each right operand and its `lefts`, with the operands in every place.
fn check_operation(
    name: &str,
    rights: &[i64],
    lefts: impl Fn(i64) -> Vec<i64>,
    model: fn(i64, i64) -> i64,
) {
    let (mut source, mut expected) = (String::new(), String::new());
    for padding in PADDINGS {
        let (before, zeros) = (names(padding), " 0".repeat(padding));
        source += &format!(
            "(define (try{padding} f lefts b) (show (map (lambda (a) (f{zeros} a b)) lefts)))\n"
        );
        for &b in rights {
            source += &format!(
                "(for-each (lambda (f) (try{padding} f '({}) {b})) (list
                   (lambda ({before} a b) ({name} a b))
                   (lambda ({before} a b) (set! a ({name} a b)) a)
                   (lambda ({before} a b) (set! b ({name} a b)) b)
                   (lambda ({before} a b) ({name} a {b}))
                   (lambda ({before} a b) (set! a ({name} a {b})) a)))\n",
                spaced(lefts(b))
            );
            let results = spaced(lefts(b).into_iter().map(|a| wrapped(model(a, b))));
            expected += &format!("({results})\n").repeat(5);
        }
    }
    both_print(&source, &expected);
}

#[test]
fn arithmetic() {
    let check = |name, model| check_operation(name, &edges(), |_| edges(), model);
    check("+", |a, b| a + b);
    check("-", |a, b| a - b);
    check("*", i64::wrapping_mul);
    check("bit-and", |a, b| a & b);
    check("bit-or", |a, b| a | b);
    check("bit-xor", |a, b| a ^ b);
    check("min", i64::min);
    check("max", i64::max);
}

#[test]
fn shifts() {
    let counts = [0, 1, 3, 31, 32, 60, 61, 63, -1, -3, -31, -32, -60, -61, -63];
    let model = |a: i64, count: i64| if count < 0 { a >> -count } else { a << count };
    check_operation("arithmetic-shift", &counts, |_| edges(), model);
}

#[test]
fn division() {
    let mut divisors = vec![5, 6, 7, 10, 641, 1_000_003, (1 << 27) - 1, 1 << 27, (1 << 27) + 1];
    divisors.extend(edges().into_iter().filter(|&divisor| divisor != 0));
    for_seeds(20, |random| divisors.push(1 + (random.word() >> (36 + random.below(24))) as i64));
    // A reciprocal that is too coarse first fails beside the largest multiple.
    let dividends = |divisor: i64| {
        let multiples = [divisor, LARGEST / divisor * divisor];
        let near =
            multiples.into_iter().flat_map(|multiple| [multiple - 1, multiple, multiple + 1]);
        near.flat_map(|a| [a, -a]).chain([0, LARGEST, -LARGEST - 1]).map(wrapped).collect()
    };
    check_operation("quotient", &divisors, dividends, |a, b| a / b);
    check_operation("remainder", &divisors, dividends, |a, b| a % b);
}

/// Arguments made of `count` parameters, whose values are their numbers, and what each comes to.
fn shuffle(random: &mut Random, count: usize) -> (String, String) {
    let mut order: Vec<_> = (0..count).collect();
    (0..count).for_each(|index| order.swap(index, random.below(index + 1)));
    let argument = |index: usize| match random.below(12) {
        0 => ("77".into(), 77),
        1 => (format!("(+ v{index} 100)"), index + 100),
        2 => (format!("(same v{index})"), index),
        3 => ("v0".into(), 0),
        _ => (format!("v{index}"), index),
    };
    let (arguments, values): (Vec<String>, Vec<_>) = order.into_iter().map(argument).unzip();
    (spaced(arguments), spaced(values))
}

#[test]
fn arguments_reach_their_places_in_any_order() {
    for_seeds(6, |random| {
        // What calls itself is not inlined.
        let mut source = "(define (same x) (if (pair? x) (same (same x)) x))\n".to_string();
        let mut expected = String::new();
        for count in 0..=14 {
            let (all, numbers) = (names(count), spaced(0..count));
            source += &format!(
                "(define (known{count}{all}) (if (same #f) (known{count}{all}) (list{all})))
                 (define (closure{count} x) (lambda ({all}) (if x (list{all}))))\n"
            );
            for callee in [format!("known{count}"), "f".into(), "g".into(), "h".into()] {
                let (arguments, values) = shuffle(random, count);
                source += &format!(
                    "(for-each
                       (lambda (try) (show (try {numbers} (closure{count} #t) list (lambda x x))))
                       (list (lambda ({all} f g h) ({callee} {arguments}))
                             (lambda ({all} f g h) (let ((x ({callee} {arguments}))) (list x{all})))))\n"
                );
                expected += &format!("({values})\n({})\n", format!("({values}) {numbers}").trim());
            }
        }
        both_print(&source, &expected);
    });
}

/// A loop over `count` variables, whose `case` goes back to its head in many ways. Each turn
/// allocates, so that it traps with slots unsaved. One clause has `length` more allocations.
fn check_loop(random: &mut Random, count: usize, length: usize, turns: usize) {
    const CLAUSES: usize = 9;
    let steps: Vec<Vec<_>> = (0..CLAUSES)
        .map(|_| (0..count).map(|own| random.one_in(2).then(|| (own + 1) % count)).collect())
        .collect();
    let mut clauses = String::new();
    for (key, step) in steps.iter().enumerate() {
        let wrapper = random.pick(&["begin", "same", "abs-of", "(lambda (x) (car (list x i)))"]);
        let next = step.iter().enumerate().map(|(own, other)| match other {
            Some(other) => format!("(+ v{other} ({wrapper} i))"),
            None => format!("v{own}"),
        });
        let filler = "(set! last (cons i v0))".repeat(if key == 4 { length } else { 1 });
        clauses += &format!("(({key}) {filler} (loop (+ i 1) last {}))\n", spaced(next));
    }
    let mut values: Vec<_> = (0..count).collect();
    for turn in 0..turns {
        let next = steps[turn % CLAUSES].iter().zip(&values);
        values = next.map(|(other, &own)| other.map_or(own, |at| values[at] + turn)).collect();
    }
    let source = format!(
        "(define (same x) (if (pair? x) (same (same x)) x))
         (define (abs-of x) (string-length (make-string (remainder x 3) #\\a)) (abs x))
         (define (run turns)
           (let loop ((i 0) (last #f) {})
             (if (< i turns) (case (remainder i {CLAUSES}) {clauses}) (list (car last){}))))
         (show (run {turns}))",
        repeat(count, |index| format!("(v{index} {index})")),
        names(count),
    );
    both_print(&source, &format!("({} {})\n", turns - 1, spaced(values)));
}

#[test]
fn loops_keep_their_variables_across_calls_and_collections() {
    for_seeds(14, |random| {
        let count = 1 + random.below(14);
        check_loop(random, count, 20, 100_000);
    });
}

#[test]
fn branches_reach_across_long_procedures() {
    // Each allocation takes about 45 bytes, so these lie on both sides of 4 KiB and of 1 MiB.
    for length in [30, 200, 10_000, 30_000] {
        check_loop(&mut Random(length as u64), 6, length, 200);
    }
}

/// An operation that traps may still succeed, and then its operands need not have the usual types.
#[test]
fn a_trap_that_resumes_proves_nothing() {
    let operations = "(+ a b);(- a b);(* a b);(min a b);(max a b);(quotient a b);(remainder a b);\
        (bit-and a b);(arithmetic-shift a b);(< a b);(>= a b);(> a 1);(< 1 b);(= a b);(zero? a);\
        (char<? a b);(car a);(string-length a);(bytevector-length a);(vector-length a);\
        (vector-ref a b);(string-ref a b);(bytevector-u8-ref a b);(bytevector-u8-set! a 0 b);\
        (string-set! a 1 b);(let-values (((x) a)) x);(let-values (((x y) a)) y);(point-x a)";
    let mut source = "
        (define-record-type point (make-point x) point? (x point-x))
        (define (samples)
          (list 0 1 -70 70 #f (eof-object) '() 'name (cons 1 2) (string #\\a #\\b) (bytevector 1 2)
                (vector 1 2) (make-point 3) (values 1 2)))
        (define (try f zeros)
          (for-each (lambda (a) (for-each (lambda (b)
            (show (guard (e (#t 'refused)) (apply f (append zeros (list a b 5)))))) (samples)))
            (samples)))\n"
        .to_string();
    let tests = ["integer?", "pair?", "bytevector?", "vector?", "point?"];
    let kinds = spaced(tests.map(|test| format!("(if ({test} a) 1 0) (if ({test} b) 1 0)")));
    for (operation, padding) in operations.split(';').flat_map(|text| [(text, 0), (text, 12)]) {
        source += &format!(
            "(try (lambda ({} a b n)
                    (let* ((unsaved (+ n 1)) (result {operation}))
                      (list result (if (integer? result) 1 0) unsaved {kinds})))
                  (make-list {padding} 0))\n",
            names(padding)
        );
    }
    let expected = output(&["--interpret"], &source);
    assert!(expected.lines().filter(|line| *line != "refused").count() > 1000);
    prints(&[], &source, &expected);
}

/// A header remembers where its string ends, so each store must keep that true.
#[test]
fn a_string_ends_at_its_first_nul_after_any_store() {
    const LENGTH: usize = 5;
    let (mut source, mut expected) = (String::new(), String::new());
    for_seeds(120, |random| {
        let (padding, mut bytes) = (random.pick(&PADDINGS), [b'a'; LENGTH]);
        let (mut body, mut lengths) = (String::new(), vec![]);
        for _ in 0..12 {
            let (index, byte) = (random.below(LENGTH), random.pick(&[0, b'b', b'c']));
            let is_in_string = !bytes[..=index].contains(&0);
            let name =
                if is_in_string && random.one_in(2) { "string-set!" } else { "bytevector-u8-set!" };
            bytes[index] = byte;
            body += &match random.one_in(2) {
                true => format!("({name} s {index} {byte})"),
                false => format!("({name} s (+ zero {index}) (+ zero {byte}))"),
            };
            if !random.one_in(3) {
                body += "(show (string-length s))";
                lengths.push(bytes.iter().position(|&byte| byte == 0).unwrap_or(LENGTH));
            }
        }
        let string = random.pick(&["(bytevector 97 97 97 97 97 0)", "(make-bytevector 5 97)"]);
        source += &format!(
            "(apply (lambda ({} s zero) {body}) (list {} {string} 0))\n",
            names(padding),
            " 0".repeat(padding)
        );
        expected.extend(lengths.iter().map(|length| format!("{length}\n")));
    });
    both_print(&source, &expected);
}

/// Each pass of the translator learns that one more of these variables may not be a fixnum.
#[test]
fn a_loop_may_take_any_number_of_passes() {
    let program = repeat(20, |count| {
        let (all, bindings) =
            (names(count + 1), repeat(count + 1, |index| format!("(v{index} 1)")));
        let shifted = all.trim_start_matches(" v0");
        format!(
            "(define (f x)
               (let turn ((i 0) {bindings})
                 (if (= i 30) (+ 0{all}) (turn (+ i 1){shifted} (car x)))))
             (show (f '(2)))"
        )
    });
    both_print(&program, &repeat(20, |count| format!("{}\n", 2 * (count + 1))));
}

/// A top-level form without a loop is interpreted, and all that it calls is machine code.
#[test]
fn calls_cross_between_bytecode_and_machine_code() {
    let arguments = spaced(0..30);
    let source = format!(
        "(define (all{}) (list v0 v9 v10 v29))
         (define (pick) all)
         (define (rest . xs) (length xs))
         (show (list (all {arguments}) ((pick) {arguments}) (apply rest 1 '(2 3)) ((lambda (x) x) 4)))
         (show (let ((twice (lambda (x) (* x 2)))) (twice (twice 3))))
         (define (deeper n) (if (= n 0) 0 (eval `(+ 1 (deeper ,(- n 1))))))
         (show (deeper 1000))
         (show (+ 1 (call/cc (lambda (k) (eval `(+ 1 (,k 5)))))))
         (show (guard (e (#t 'caught)) (eval '(car 1))))
         (define limit 1)
         (define (raise-limit!) (eval '(define limit 2)))
         (show (list limit (begin (raise-limit!) limit)))
         (show (length (list (make-list 400000 0) (cons 1 2) (make-list 400000 0))))",
        names(30)
    );
    both_print(&source, "((0 9 10 29) (0 9 10 29) 3 4)\n12\n1000\n6\ncaught\n(1 2)\n3\n");
}

#[test]
fn a_backtrace_crosses_between_bytecode_and_machine_code() {
    let source =
        "(define (inner x) (+ 1 (car x)))\n(define (outer) (+ 1 (eval '(inner 5))))\n(outer)";
    let report = "scheme1: error: car: expected a pair, got 5\n  at p.scm:1:24 in inner\n  \
                  at p.scm:2:22\n  at p.scm:2:22 in outer\n  at p.scm:3:1\n";
    for options in MODES {
        assert_eq!(run_with(options, source).stderr, report);
        // Here one bridge lies right on another.
        let nested = run_with(options, "(define (f) (eval '(eval '(car 1))) 1)\n(f)").stderr;
        assert!(nested.ends_with("at p.scm:1:13 in f\n  at p.scm:2:1\n"), "{nested}");
    }
}

/// The first call of a primitive as a value makes an adapter, which the later ones go through.
#[test]
fn a_primitive_as_a_value_does_the_same_each_time() {
    let mut source = "
        (define-record-type point (make-point x) point? (x point-x set-point-x!))
        (define (thrice call)
          (do ((turn 0 (+ turn 1))) ((= turn 3))
            (show (guard (e (#t (error-object-message e))) (call)))))\n"
        .to_string();
    let mut expected = String::new();
    let mut calls = vec![
        ("car", "'(1)".to_string(), "1".to_string()),
        ("car", "'(1) 'surplus".into(), "1".into()),
        ("car", "5".into(), "\"car: expected a pair, got 5\"".into()),
        ("car", "".into(), "\"car: expected 1 argument, got 0\"".into()),
        ("char<?", "1 'a".into(), "\"char<?: expected an integer, got a\"".into()),
        ("<", "1 (eof-object)".into(), "#t".into()),
        ("point-x", "(make-point 7)".into(), "7".into()),
        ("point-x", "7".into(), "\"point-x: expected a record of type point, got 7\"".into()),
        ("member", "2 '(1 2)".into(), "(2)".into()),
        ("member", "1 '(1 2) <".into(), "(2)".into()),
        ("apply", "+ '(1 2)".into(), "3".into()),
        ("0", "".into(), "\"call: expected a procedure, got 0\"".into()),
    ];
    calls
        .extend((0..12).map(|count| ("list", spaced(0..count), format!("({})", spaced(0..count)))));
    for (callee, arguments, result) in calls {
        source += &format!("(thrice (lambda () ((car (list {callee})) {arguments})))\n");
        expected += &format!("{result}\n").repeat(3);
    }
    both_print(&source, &expected);
}

/// Nothing in the loop leaves the interpreter. So if the handler of one of its opcodes called the
/// next instead of jumping to it, the native stack would overflow.
#[test]
fn the_interpreter_runs_every_opcode_in_constant_space() {
    let program = r#"
        (define-record-type box (make-box item) box? (item unbox set-box!))
        (define total 0)
        (define (two n) (if (< n 0) (two 0) (values n 1)))
        (define (relay n) (two n))
        (define (pass f n) (if (< n 0) (pass f 0) (f n)))
        (define-syntax nest
          (syntax-rules ()
            ((_ () n) n)
            ((_ (name more ...) n)
             (let ((name (peek-with (lambda () n)))) (peek-with (lambda () name (nest (more ...) n)))))))
        (define (far n) (nest (a b c d e f g h i j) n))
        (define (work n pair box vector bytes f)
          (define (peek) (set! n (+ n 0)) later)
          (define later (peek-with (lambda () (if (< n 0) (peek) (far n)))))
          (set-car! pair n) (set-cdr! pair (list n #x100000000)) (set-box! box n)
          (vector-set! vector 0 (make-box n)) (bytevector-u8-set! bytes 0 1)
          (f n)
          (let-values (((a b) (pass f n)))
            (+ (max (min a b) (quotient (* n 2) 2)) (remainder n 1) (- (peek) (unbox box))
               (bit-xor (bit-or n 1) (bit-and (bit-or n 1) -1)) (arithmetic-shift 0 b)
               (case b ((0) 1) ((1) 0) ((2) 2) ((3) 3) ((4) 4) ((5) 5) (else 6))
               (pmatch pair ((,x . ,y) (- x (car pair))))
               (if (and (box? (vector-ref vector 0)) (pair? (cdr pair)) (> b 0)) 0 1)
               (- (vector-length vector) (bytevector-u8-ref bytes 0))
               (- (string-length "ab") (length (cons b (cons b '())))))))
        (define (peek-with thunk) (if (pair? thunk) (peek-with (car thunk)) (thunk)))
        (let ((pair (cons 0 0)) (box (make-box 0)) (vector (vector 0)) (bytes (bytevector 0)))
          (do ((n 0 (+ n 1))) ((= n turns) (show total))
            (let ((mark (heap-mark)))
              (set! total (+ total (work n pair box vector bytes relay)))
              (heap-rewind! mark))))"#;
    // Only x86_64 has handlers, and an emulator would take long.
    let turns: u64 = if is_emulated() { 1000 } else { 1_000_000 };
    both_print(
        &format!("(define turns {turns}) {program}"),
        &format!("{}\n", (0..turns).sum::<u64>()),
    );
}
