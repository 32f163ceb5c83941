;; call/cc calls its argument in tail position, so a loop through it takes no stack.
(define (count-even i total)
  (call/cc
   (lambda (return)
     (when (= i 7000000) (return total))
     (count-even (+ i 1) (if (even? i) (+ total 1) total)))))
(display (count-even 0 0))
(newline)
