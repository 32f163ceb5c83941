(is (list (vector? #()) (vector? '(1)) (vector? "s")) '(#t #f #f))
(is (list (make-vector 2 'x) (vector 1 '(2)) (vector-length #(1 2 3))) '(#(x x) #(1 (2)) 3))
(is (let ((v (vector 1 2))) (vector-set! v 1 'x) (list (vector-ref v 0) v)) '(1 #(1 x)))
(fails (lambda () (vector-ref #(1 2) 2)))

;;; Converting
(is (list (vector->list #(1 2 3)) (vector->list #(1 2 3) 1) (vector->list #(1 2 3) 1 2))
    '((1 2 3) (2 3) (2)))
(is (list->vector '(1 (2))) #(1 (2)))
(is (list (string->vector "xyz" 1) (vector->string #(#\x #\y #\z) 0 2)) '(#(#\y #\z) "xy"))

;;; Copying
(is (let* ((old (vector 1 2 3)) (new (vector-copy old 1))) (vector-set! new 0 'x) (list old new))
    '(#(1 2 3) #(x 3)))
(define (after change!) (let ((v (vector 1 2 3 4 5))) (change! v) v))
(is (after (lambda (v) (vector-copy! v 2 #(a b c) 1))) #(1 2 b c 5))
(is (after (lambda (v) (vector-copy! v 1 v 0 4))) #(1 1 2 3 4))
(is (after (lambda (v) (vector-copy! v 0 v 1))) #(2 3 4 5 5))
(is (after (lambda (v) (vector-fill! v 'x 1 3))) #(1 x x 4 5))
(is (vector-append #(1) #() #(2 3)) #(1 2 3))
