(define rounds 10)
;; A large table of integers: adding, finding, missing, deleting and walking.

(define (next seed) (bit-and (+ (* seed 1103515245) 12345) #xfffffff))

(define (for-keys count f)
  (do ((i 0 (+ i 1)) (key 1 (next key))) ((= i count))
    (f key i)))

(define (one-round)
  (let ((table (make-hash-table)) (found 0))
    (for-keys 100000 (lambda (key i) (hash-table-set! table key i)))
    (for-keys 200000 (lambda (key i) (set! found (+ found (hash-table-ref/default table key 1)))))
    (for-keys 50000 (lambda (key i) (hash-table-delete! table key)))
    (hash-table-fold table (lambda (key value sum) (+ sum value)) found)))

(do ((i 1 (+ i 1))) ((= i rounds)) (one-round))
(display (one-round))
(newline)
