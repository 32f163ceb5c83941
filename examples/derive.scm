;; Symbolic differentiation, with pmatch and quasiquote: scheme1 examples/derive.scm

(define (derive e x)
  (pmatch e
    ((+ ,a ,b) (sum (derive a x) (derive b x)))
    ((* ,a ,b) (sum (product (derive a x) b) (product a (derive b x))))
    (,atom (guard (not (pair? atom))) (if (eq? atom x) 1 0))
    (else (error e "has no rule"))))

(define (sum a b)
  (cond ((eq? a 0) b)
        ((eq? b 0) a)
        (else `(+ ,a ,b))))

(define (product a b)
  (cond ((or (eq? a 0) (eq? b 0)) 0)
        ((eq? a 1) b)
        ((eq? b 1) a)
        (else `(* ,a ,b))))

(write (derive '(+ (* x x) (* 3 x)) 'x))
(newline)
