;;; Procedures
(is (map procedure? (list cdr 'cdr (lambda () 1) '(lambda () 1))) '(#t #f #t #f))
(is (call/cc procedure?) #t)
(is (list (apply max '(1 3 2)) (apply list 1 2 '(3)) (apply apply list '((4)))) '(3 (1 2 3) (4)))

;;; Mapping
(define signs (list 1 -1))
(set-cdr! (cdr signs) signs)
(is (list (map - '(1 2)) (map * '(1 2 3) signs) (map list '(1 2) '(3) '(4 5)))
    '((-1 -2) (1 -2 3) ((1 3 4))))
(is (list (string-map char-upcase "ab") (string-map min "adc" "bb")) '("AB" "ab"))
(is (list (vector-map square #(2 3)) (vector-map cons #(1 2) #(3))) '(#(4 9) #((1 . 3))))
(define (calls walk . sequences)
  (let ((seen '()))
    (apply walk (lambda items (set! seen (cons items seen))) sequences)
    (reverse seen)))
(is (calls for-each '(1 2 3) '(a b)) '((1 a) (2 b)))
(is (calls string-for-each "ab" "xyz") '((#\a #\x) (#\b #\y)))
(is (calls vector-for-each #(1 2)) '((1) (2)))

;;; Escapes
(define (product xs)
  (call-with-current-continuation
    (lambda (return)
      (let multiply ((xs xs))
        (cond ((null? xs) 1)
              ((number? (car xs)) (* (car xs) (multiply (cdr xs))))
              (else (return (car xs))))))))
(is (list (product '(2 3 4)) (product '(2 x 4))) '(24 x))
(is (call/cc (lambda (found) (vector-for-each (lambda (n) (when (even? n) (found n))) #(1 4 6)))) 4)

;;; Multiple values
(is (call-with-values (lambda () (values 9 4)) -) 5)
(is (call-with-values + list) '(0))
(is (all-values values) '())
(is (all-values (lambda () (call/cc (lambda (return) (return 1 2))))) '(1 2))

;;; dynamic-wind
(define trail '())
(define (note step) (lambda () (set! trail (cons step trail))))
(is (all-values (lambda () (dynamic-wind (note 'in) (lambda () (values 1 2)) (note 'out)))) '(1 2))
(is (call/cc
      (lambda (leave)
        (dynamic-wind (note 'a)
                      (lambda () (dynamic-wind (note 'b) (lambda () (leave 'left)) (note 'c)))
                      (note 'd))))
    'left)
(is (reverse trail) '(in out a b c d))
