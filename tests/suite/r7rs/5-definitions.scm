;;; Variables
(define (tag . items) (cons 'tag items))
(define head car)
(is (head (tag 1)) 'tag)
(begin (define one 1) (define two (+ one 1)))
(is two 2)
(is (let ((n 3))
      (define (outer) (inner n))
      (define (inner m) (* m base))
      (define base 10)
      (outer))
    30)
(is (let () (begin (define one 'inner)) one) 'inner)
(is one 1)

;;; Multiple values
(define-values (root spare) (exact-integer-sqrt 30))
(is (list root spare) '(5 5))
(is (let () (define-values (a . more) (values 1 2 3)) (define-values b (values)) (list a more b))
    '(1 (2 3) ()))

;;; Syntax
(is (let ((a 1) (b 2))
      (define-syntax exchange!
        (syntax-rules () ((_ x y) (let ((a x)) (set! x y) (set! y a)))))
      (exchange! a b)
      (list a b))
    '(2 1))

;;; Records
(define-record-type <token> (token line text) token? (text token-text) (line token-line move!))
(define word (token 3 "if"))
(is (list (token? word) (token? (vector 3 "if")) (vector? word) (pair? word)) '(#t #f #f #f))
(is (list (token-text word) (token-line word)) '("if" 3))
(is (begin (move! word 4) (token-line word)) 4)
(fails (lambda () (token-text '(3 "if"))))
