//! The collector, at full size. `src/memory/tests.rs` checks it against a model.

use crate::support::run;

#[test]
fn ten_gigabytes_of_garbage_pass_through_32_mebibytes() {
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
    assert!(kibibytes < 32 * 1024, "{kibibytes} KiB resident");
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
fn the_prelude_does_not_depend_on_the_heap_it_was_first_used_in() {
    run("(use-scratch-heap!) (write-line stdout (string-upcase \"a\")) (use-main-heap!) (reset-scratch-heap!)
         (call-with-scratch-cycle (lambda () (make-bytevector 100000 255)) list)
         (write-line stdout (string-upcase \"b\"))")
    .prints("A\nB\n");
}
