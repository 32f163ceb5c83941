(define rounds 5)
;; The library's sort: a list and a vector of integers, strings, and pairs by a key.

(define (next seed) (bit-and (+ (* seed 1103515245) 12345) #xfffffff))

(define (numbers count)
  (do ((i 0 (+ i 1)) (seed 1 (next seed)) (numbers '() (cons seed numbers)))
      ((= i count) numbers)))
(define many (numbers 50000))
(define strings (map number->string (numbers 10000)))
(define pairs (map (lambda (n) (cons n n)) many))

(define (one-round)
  (+ (list-ref (sort many <) 1000)
     (vector-ref (sort (list->vector many) >) 1000)
     (string->number (list-ref (sort strings string<?) 1000))
     (cdr (list-ref (sort pairs (lambda (a b) (< (car a) (car b)))) 2000))))

(do ((i 1 (+ i 1))) ((= i rounds)) (one-round))
(display (one-round))
(newline)
