;;; Integers.

(define (negative? n) (< n 0))
(define (positive? n) (> n 0))
(define (abs n) (if (< n 0) (- 0 n) (+ n 0)))

;; Has the sign of the divisor.
(define (modulo n d)
  (let ((r (remainder n d)))
    (if (and (< (bit-xor r d) 0) (not (= r 0))) (+ r d) r)))
