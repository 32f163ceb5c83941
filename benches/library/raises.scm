(define rounds 1)
;; A million raises, each caught by a guard a few calls above it.

(define (descend depth n)
  (if (= depth 0) (raise n) (+ 1 (descend (- depth 1) n))))

(define (one-round)
  (do ((i 0 (+ i 1))
       (sum 0 (+ sum (guard (caught ((symbol? caught) 0) ((integer? caught) caught))
                       (descend 3 i)))))
      ((= i 1000000) sum)))

(do ((i 1 (+ i 1))) ((= i rounds)) (one-round))
(display (one-round))
(newline)
