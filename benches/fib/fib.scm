(define rounds 1)
;; Nothing but calls and small arithmetic.
(define (fib n) (if (< n 2) n (+ (fib (- n 1)) (fib (- n 2)))))
(define (repeat n result) (if (= n 0) result (repeat (- n 1) (fib 35))))
(display (repeat rounds 0))
(display "\n")
