(define rounds 20)
;; Counting with strings, symbols and short lists as keys, most of them seen before.

(define (next seed) (bit-and (+ (* seed 1103515245) 12345) #xfffffff))

(define words
  (do ((i 0 (+ i 1))
       (seed 1 (next seed))
       (words '() (cons (string-append "name_" (number->string (remainder seed 5003))) words)))
      ((= i 50000) words)))
(define symbols (map string->symbol words))
(define lists (map (lambda (symbol) (list 'call symbol 2)) symbols))

(define (tally keys)
  (let ((table (make-hash-table)))
    (for-each (lambda (key) (hash-table-update!/default table key (lambda (n) (+ n 1)) 0)) keys)
    (hash-table-fold table (lambda (key n sum) (+ sum (* n n))) 0)))

(define (one-round) (+ (tally words) (tally symbols) (tally lists)))

(do ((i 1 (+ i 1))) ((= i rounds)) (one-round))
(display (one-round))
(newline)
