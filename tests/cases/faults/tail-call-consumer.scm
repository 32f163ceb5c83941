;; R7RS 3.5: call-with-values calls its consumer in tail position.
(define (count-down n)
  (if (= n 0) 'done (call-with-values (lambda () (- n 1)) count-down)))
(display (count-down 7000000))
(newline)
