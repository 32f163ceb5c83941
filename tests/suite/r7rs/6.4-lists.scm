;;; Pairs
(is '(1 . (2 . (3 . ()))) (list 1 2 3))
(is (map pair? '((1 . 2) (1) () #(1 2))) '(#t #t #f #f))
(is (list (cons '(1) '(2)) (cons 1 2) (car '((1) 2)) (cdr '(1 . 2))) '(((1) 2) (1 . 2) (1) 2))
(is (let ((p (list 1 2))) (set-car! p 0) (set-cdr! (cdr p) 3) p) '(0 2 . 3))
(is (list (caar '((1) 2)) (cadr '(1 2)) (cdar '((1 . 3))) (cadddr '(1 2 3 4))) '(1 2 3 4))
(fails (lambda () (cdr '())))

;;; Lists
(define ring (list 1 2))
(set-cdr! (cdr ring) ring)
(is (map list? (list '() '(1 2) '(1 . 2) ring)) '(#t #t #f #f))
(is (list (make-list 3 'x) (list) (length '(1 (2 3) ()))) '((x x x) () 3))
(is (list (append) (append '(1) '() '((2)) '(3 . 4)) (append '() 5)) '(() (1 (2) 3 . 4) 5))
(is (let ((tail (list 2))) (eq? (cdr (append '(1) tail)) tail)) #t)
(is (reverse '(1 (2 3) 4)) '(4 (2 3) 1))
(is (list (list-tail '(1 2 3) 2) (list-ref '(1 2 3) 1) (list-ref ring 5)) '((3) 2 2))
(is (let* ((old (list 1 2)) (new (list-copy old))) (list-set! new 1 'x) (list old new))
    '((1 2) (1 x)))
(is (list (list-copy '(1 . 2)) (list-copy 7)) '((1 . 2) 7))

;;; Searching
(is (list (memq 'y '(x y z)) (memq 'w '(x)) (memv 20 '(10 20))) '((y z) #f (20)))
(is (list (memq (list 1) '((1))) (member (list 1) '(0 (1)))) '(#f ((1))))
(is (member "Y" '("x" "y") string-ci=?) '("y"))
(is (list (assq 'y '((x 1) (y 2))) (assv 3 '((1 . 2))) (assoc '(k) '(((k) 1)))) '((y 2) #f ((k) 1)))
(is (assoc 2 '((1 . a) (3 . b)) (lambda (a b) (= (+ a b) 5))) '(3 . b))
