//! The collector, at full size. `src/memory` checks it against a model, and on many workloads.

use crate::support::{Sandbox, repeat, run};

#[test]
fn ten_gigabytes_of_garbage_pass_through_48_mebibytes() {
    // Each item is 256 bytes: a record, a closure with its cell, a string and a list of two.
    let outcome = run("(define-record-type box (box n text) box? (n box-n) (text box-text))
        (define live (make-vector 40000 #f))
        (define (item n) (list (box n (make-string 119 (+ 1 (remainder n 100)))) (lambda () n)))
        (do ((n 0 (+ n 1))) ((= n 40000000)) (vector-set! live (remainder n 40000) (item n)))
        (do ((i 0 (+ i 1))) ((= i 40000))
          (let ((n (+ i 39960000)) (kept (vector-ref live i)))
            (unless (and (= n (box-n (car kept)) ((cadr kept)))
                         (equal? (box-text (car kept)) (box-text (car (item n)))))
              (error \"lost\" i))))
        (display (read-file \"/proc/self/status\"))");
    assert_eq!(outcome.stderr, "");
    let peak = outcome.stdout.lines().find_map(|line| line.strip_prefix("VmHWM:")).unwrap();
    let kibibytes: usize = peak.trim().trim_end_matches(" kB").parse().unwrap();
    assert!(kibibytes < 48 * 1024, "{kibibytes} KiB resident");
}

#[test]
fn two_hundred_mebibytes_stay_alive() {
    run("(define live (make-list 13107200 1))
         (do ((i 0 (+ i 1))) ((= i 200000)) (make-bytevector 1000))
         (display (fold + 0 live))")
    .prints("13107200");
}

#[test]
fn too_much_live_data_ends_in_an_error() {
    run("(let grow ((live '())) (list 1 2) (grow (cons 1 live)))").fails(&["heap exhausted"]);
}

#[test]
fn huge_objects_can_be_made_again_and_again() {
    run("(define big #f)
         (do ((i 0 (+ i 1))) ((= i 6))
           (set! big (make-bytevector 104857600 i))
           (display (bytevector-u8-ref big 104857599))
           (set! big #f)
           (display (vector-ref (make-vector 13107200 i) 13107199)))")
    .prints("001122334455");
}

#[test]
fn arenas_work_amid_more_garbage_than_a_heap_holds() {
    run("(define (churn) (do ((i 0 (+ i 1))) ((= i 300)) (make-bytevector 1000000 255)))
         (define (work n) (let ((kept (list n (number->string n)))) (churn) kept))
         (define results '())
         (do ((n 0 (+ n 1))) ((= n 2))
           (churn)
           (set! results (cons (call-with-scratch-deep-copy (lambda () (work n))) results))
           (set! results (cons (call-with-heap-rewind (lambda () (car (work (+ n 10))))) results))
           (let ((made #f))
             (call-with-scratch-cycle
               (lambda () (set! made (work (+ n 20))))
               (lambda () (churn) (set! results (cons (deep-copy (make-deep-copy-context) made) results))))))
         (churn)
         (write (reverse results))")
    .prints("((0 \"0\") 10 (20 \"20\") (1 \"1\") 11 (21 \"21\"))");
}

#[test]
fn a_rewind_on_the_way_out_spares_the_escape() {
    let arenas = "(define (rewinding leave)
                    (let ((mark (heap-mark)))
                      (dynamic-wind list leave (lambda () (heap-rewind! mark) (make-list 100 7)))))
                  (define (resetting leave)
                    (dynamic-wind use-scratch-heap! leave
                      (lambda () (reset-scratch-heap!) (make-list 100 7) (use-main-heap!))))";
    for within in ["rewinding", "resetting"] {
        run(format!(
            "{arenas} (define (fail) ({within} (lambda () (error \"no\" (list 1 2)))))
             (write (call/cc (lambda (k) ({within} (lambda () (k 1))))))
             (write (guard (e (#t (error-object-irritants e))) (fail)))
             (write (guard (e (#t (error-object-irritants e))) (guard (e (#f 0)) (fail))))
             ({within} (lambda () (exit 0)))"
        ))
        .prints("1((1 2))((1 2))");
    }
    run("(define mark #f)
         (write (guard (e (#t e))
                  (guard (e ((begin (heap-rewind! mark) (make-list 100 7) #f) 0))
                    (set! mark (heap-mark))
                    (dynamic-wind list (lambda () (raise (list 1))) list))))")
    .prints("(1)");
}

#[test]
fn the_prelude_does_not_depend_on_the_heap_it_was_first_used_in() {
    run("(use-scratch-heap!) (write-line stdout (string-upcase \"a\")) (use-main-heap!) (reset-scratch-heap!)
         (call-with-scratch-cycle (lambda () (make-bytevector 100000 255)) list)
         (write-line stdout (string-upcase \"b\"))")
    .prints("A\nB\n");
}

/// Fills the selected heap with garbage, keeping a pair in every 1.6 KB of it.
const SCATTER: &str = "(define kept '())
    (do ((i 0 (+ i 1))) ((= i 170000)) (make-bytevector 1600) (set! kept (cons i kept)))";

#[test]
fn a_large_request_fits_among_scattered_survivors() {
    for (first, size, owners) in [
        ("", 100_000_000, "#t #t"),
        ("(heap-mark)", 100_000_000, "#t #t"),
        ("(use-scratch-heap!)", 60_000_000, "#f #t"),
    ] {
        run(format!(
            "{first} {SCATTER}
             (define big #f)
             (do ((i 0 (+ i 1))) ((= i 2)) (set! big #f) (set! big (make-vector (quotient {size} 8) i)))
             (display (list (heap-in-main? big) (heap-in-current? big) (vector-ref big 9) (length kept)))"
        ))
        .prints(&format!("({owners} 1 170000)"));
    }
}

#[test]
fn what_the_main_heap_borrows_outlives_the_scratch_heap() {
    run(format!(
        "(heap-mark) {SCATTER}
         (define big (make-bytevector 50000000 7))
         (define (churn) (do ((i 0 (+ i 1))) ((= i 200)) (make-bytevector 1000000 255)))
         (call-with-scratch-cycle churn list)
         (call-with-scratch-cycle churn list)
         (display (list (> (heap-usage) 50000000) (equal? big (make-bytevector 50000000 7))))"
    ))
    .prints("(#t #t)");
}

#[test]
fn record_types_that_outgrow_the_statics_are_collected_like_other_objects() {
    // Each turn takes over 1 KB, so the types alone are more than a heap.
    let fields = repeat(30, |index| format!("(f{index} get{index})"));
    run(format!(
        "(define (reader i)
           (define-record-type thing (thing f1 f0) thing? {fields})
           (let ((made (thing i 0)) (is? thing?) (get get1)) (lambda () (and (is? made) (get made)))))
         (define kept '())
         (do ((i 0 (+ i 1))) ((= i 300000))
           (let ((read (reader i))) (when (= (remainder i 100000) 99999) (set! kept (cons read kept)))))
         (write (map (lambda (read) (read)) kept))
         (write (string-upcase \"a\"))"
    ))
    .prints("(299999 199999 99999)\"A\"");
}

#[test]
fn dead_quoted_pairs_make_room_for_the_positions_of_live_ones() {
    let dead = format!("(set! x '({}))\n", "0 ".repeat(1000)).repeat(400);
    for first in ["", "(heap-mark)"] {
        for (blamed, position) in [("early", "1:16"), ("late", "402:15")] {
            run(format!(
                "(define early '(a)) (define x 0) {first}\n{dead}(define late '(b)) (error {blamed})"
            ))
            .fails(&[&format!("error: at p.scm:{position}: ")]);
        }
    }
}

#[test]
fn the_repl_can_let_go_of_a_full_heap() {
    let fill = "(let more () (set! all (cons 1 all)) (more))";
    let input =
        format!("(define all '())\n{fill}\n{fill}\n(set! all 0)\n(length (make-list 9000000 0))\n");
    let outcome = Sandbox::new().scheme1(&["--repl"], input);
    assert_eq!((outcome.code(), &*outcome.stdout), (Some(0), "> > > > > 9000000\n> "));
    assert_eq!(outcome.stderr.matches("heap exhausted").count(), 2, "{}", outcome.stderr);
}

#[test]
fn a_dead_register_keeps_nothing_alive() {
    run("(define (f) (length (make-list 9000000 0))) (display (+ (f) (f)))").prints("18000000");
}

#[test]
fn closures_frames_and_macros_each_keep_their_code_alive() {
    run("(define (churn) (do ((i 0 (+ i 1))) ((= i 30000)) (eval `(lambda () ,i))))
         (define closure (eval '(lambda () '(in a closure))))
         (eval '(define-syntax macro (syntax-rules () ((_) '(in \"a macro\")))))
         (define (running) (eval '(define running 0)) (churn) '(in a frame))
         (write (running))
         (write (list (closure) (macro)))")
    .prints("(in a frame)((in a closure) (in \"a macro\"))");
}

#[test]
fn comparing_without_case_makes_no_copies() {
    run(r"(define a (make-string 110000000 #\a))
          (write (string-ci<? a (make-string 110000000 #\A)))")
    .prints("#f");
}
