;;; Binding constructs
(is (let ((side 'outside))
      (let-syntax ((which (syntax-rules () ((_) side))))
        (let ((side 'inside)) (which))))
    'outside)
(is (let-syntax ((provided (syntax-rules () ((_ test body ...) (if test (begin body ...) #f)))))
      (let ((if 1)) (provided if (set! if 2)) if))
    2)
(is (letrec-syntax ((first-true (syntax-rules ()
                                  ((_) #f)
                                  ((_ a b ...) (let ((t a)) (if t t (first-true b ...)))))))
      (let ((t 5) (list vector)) (first-true #f (not t) t)))
    5)
(define-syntax level (syntax-rules () ((_) 1)))
(is (let-syntax ((level (syntax-rules () ((_) (+ (level) 1))))) (level)) 2)

;;; The pattern language
(define-syntax parts
  (syntax-rules (to)
    ((_ a to b) '(range a b))
    ((_ #(a ...)) '(vector a ...))
    ((_ (a b ...) ...) '((a ...) (b ... ...)))
    ((_ _ middle ... last) '(middle ... last))
    ((_ . tail) 'tail)))
(is (parts 1 to 2) '(range 1 2))
(is (let ((to 0)) (parts 1 to 2)) '(to 2))
(is (parts #(1 2)) '(vector 1 2))
(is (parts (1 2 3) (4) (5 6)) '((1 4 5) (2 3 6)))
(is (parts 1 2 3 4) '(2 3 4))
(is (parts . 9) 9)

(define-syntax define-lister
  (syntax-rules ()
    ((_ name) (define-syntax name (syntax-rules () ((_ item (... ...)) (list item (... ...))))))))
(define-lister gather)
(is (gather 1 (+ 1 1)) '(1 2))
(define-syntax dots (syntax-rules etc () ((_ a etc) '(a etc ...))))
(is (dots 1 2) '(1 2 ...))

; An inner ellipsis starts a variable over, even if the outer one could have stepped through it.
(define-syntax call-each (syntax-rules () ((_ (f ...) (arg ...)) (list (f arg ...) ...))))
(is (call-each (+ *) (2 3 4)) '(9 24))
(is (call-each (+ *) (3 4)) '(7 12))
(define-syntax each-before-all (syntax-rules () ((_ a ...) '((a a ...) ...))))
(is (each-before-all 1 2 3) '((1 1 2 3) (2 1 2 3) (3 1 2 3)))
(define-syntax dots-after-each (syntax-rules () ((_ a ...) '((... (a ...)) ...))))
(is (dots-after-each 1 2) '((1 ...) (2 ...)))

;;; Errors in transformers
(define-syntax only-names
  (syntax-rules ()
    ((_ (a . b)) (syntax-error "not a name" (a . b)))
    ((_ name) 'name)))
(is (only-names x) 'x)
(fails (lambda () (only-names (x))))
(is (let ((=> #f)) (cond (1 => 'plain))) 'plain)
