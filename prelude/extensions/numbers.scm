;;; Integers.

(define (even? n) (= (bit-and n 1) 0))
(define (odd? n) (= (bit-and n 1) 1))

;; Every number is an exact integer. Adding 0 checks the type.
(define (exact-integer? x) (integer? x))
(define (rational? x) (integer? x))
(define (real? x) (integer? x))
(define (complex? x) (integer? x))
(define (exact? n) (+ n 0) #t)
(define (inexact? n) (+ n 0) #f)
(define (exact n) (+ n 0))
(define (floor n) (+ n 0))
(define (ceiling n) (+ n 0))
(define (round n) (+ n 0))
(define (truncate n) (+ n 0))
(define (numerator n) (+ n 0))
(define (denominator n) (+ n 0) 1)
(define (finite? n) (+ n 0) #t)
(define (infinite? n) (+ n 0) #f)
(define (nan? n) (+ n 0) #f)

(define (truncate-quotient n d) (quotient n d))
(define (truncate-remainder n d) (remainder n d))
(define (truncate/ n d) (values (quotient n d) (remainder n d)))

(define (floor-quotient n d) (- (quotient n d) (if (= (modulo n d) (remainder n d)) 0 1)))
(define (floor-remainder n d) (modulo n d))
(define (floor/ n d) (values (floor-quotient n d) (modulo n d)))

(define (%gcd a b) (if (= b 0) (abs a) (%gcd b (remainder a b))))
(define (gcd . ns) (fold %gcd 0 ns))
(define (lcm . ns) (fold (lambda (a b) (abs (* a (quotient b (max (%gcd a b) 1))))) 1 ns))

(define (square n) (* n n))

(define (expt base power)
  (when (and (not (= (abs base) 1)) (< power 0))
    (%expected "a power that gives an integer" power))
  (do ((base base (* base base))
       (power (+ power 0) (quotient power 2))
       (result 1 (if (odd? power) (* result base) result)))
      ((= power 0) result)))

;; Finds the root's 30 bits from the highest down.
(define (exact-integer-sqrt n)
  (when (< (+ n 0) 0) (%expected "an integer that is not negative" n))
  (do ((bit #x20000000 (quotient bit 2))
       (root 0 (if (> (square (+ root bit)) n) root (+ root bit))))
      ((= bit 0) (values root (- n (square root))))))
