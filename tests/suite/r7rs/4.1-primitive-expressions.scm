;;; Variables and literals
(define width 80)
(is width 80)
(is (quote (* 2 width)) (list '* 2 'width))
(is ''x '(quote x))
(is '#(p (q)) (vector 'p (list 'q)))
(is (list '7 '"s" '#t '#u8(1 2)) (list 7 "s" #t (bytevector 1 2)))
(is #(p 1) (vector 'p 1))

;;; Calls and procedures
(is ((if (< width 0) + -) 9 2) 7)
(is ((lambda all all) 1 2 3) '(1 2 3))
(is ((lambda (a b . more) (list b a more)) 1 2 3 4) '(2 1 (3 4)))
(is ((lambda (a . more) more) 1) '())
(define scale (let ((factor 3)) (lambda (n) (* n factor))))
(is (let ((factor 10)) (scale 5)) 15)
(fails (lambda () ((lambda (a b) a) 1)))

;;; Conditionals and assignment
(is (if '() 'true 'false) 'true)
(is (if 0 'true 'false) 'true)
(is (if #f (car '()) 'false) 'false)
(set! width (+ width 1))
(is width 81)
(is (let ((n 1)) ((lambda () (set! n 2))) n) 2)
