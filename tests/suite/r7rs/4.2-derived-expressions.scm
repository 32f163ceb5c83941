;;; Conditionals
(is (cond ((< 2 1) 'less) ((= 2 1) 'same) (else 'more)) 'more)
(is (cond ((memv 2 '(1 2 3)) => length) (else 0)) 2)
(is (cond (#f 1) ((+ 2 3))) 5)
(is (case (+ 4 4) ((1 3 5) 'odd) ((2 4 8) 'even)) 'even)
(is (case 'q ((a) 1) (else => list)) '(q))
(is (case 'a ((a) => symbol->string) (else 0)) "a")
(is (list (and) (and 1 '(2)) (and #f (car '()))) '(#t (2) #f))
(is (list (or) (or #f 3) (or 1 (car '()))) '(#f 3 1))
(is (list (when (= 1 1) 1 2) (unless (= 1 2) 3 4)) '(2 4))
(is (cond-expand ((and scheme1 (not other)) 'here) (else 'elsewhere)) 'here)
(is (cond-expand ((or other (library (no such))) 'here) (else 'elsewhere)) 'elsewhere)

;;; Binding
(is (let ((a 1) (b 2)) (let ((a b) (b a)) (list a b))) '(2 1))
(is (let ((a 1) (b 2)) (let* ((a b) (b a)) (list a b))) '(2 2))
(is (letrec ((ping (lambda (n) (if (= n 0) 'ping (pong (- n 1)))))
             (pong (lambda (n) (if (= n 0) 'pong (ping (- n 1))))))
      (ping 100001))
    'pong)
(is (letrec* ((twice (lambda () (* a 2))) (a 4) (b (twice))) (list a b)) '(4 8))
(is (let-values (((q r) (floor/ 17 5)) (all (values 1 2))) (list q r all)) '(3 2 (1 2)))
(is (let ((a 1) (b 2)) (let-values (((a) (values b)) ((b) (values a))) (list a b))) '(2 1))
(is (let ((a 1) (b 2)) (let*-values (((a b) (values b a)) ((c) (values a))) (list a b c))) '(2 1 2))

;;; Sequencing and iteration
(is (let ((n 1)) (begin (set! n (* n 5)) (+ n 1))) 6)
(is (do ((v (make-vector 3)) (i 0 (+ i 1))) ((= i 3) v) (vector-set! v i (* i i))) #(0 1 4))
(is (do ((i 0 (+ i 1)) (thunks '() (cons (lambda () i) thunks)))
        ((= i 3) (map (lambda (thunk) (thunk)) thunks)))
    '(2 1 0))
(is (let digits ((n 407) (found '()))
      (if (= n 0) found (digits (quotient n 10) (cons (remainder n 10) found))))
    '(4 0 7))

;;; Delayed evaluation
(define runs 0)
(define once (delay (begin (set! runs (+ runs 1)) 'done)))
(is (list runs (force once) (force once) runs) '(0 done done 1))
(define (from n) (delay (cons n (from (+ n 1)))))
(define (skip stream n) (delay-force (if (= n 0) stream (skip (cdr (force stream)) (- n 1)))))
(is (car (force (skip (from 0) 3000))) 3000)
(define depth 0)
(define inner (delay (begin (set! depth (+ depth 1)) (if (< depth 3) (+ (force inner) 10) depth))))
(is (list (force inner) (force inner)) '(3 3))
(is (list (promise? once) (promise? 1) (force (make-promise 1))) '(#t #f 1))
(is (eq? (make-promise once) once) #t)

;;; Dynamic bindings
(define indent (make-parameter -2 abs))
(define (current) (indent))
(is (list (current) (parameterize ((indent -4)) (current)) (current)) '(2 4 2))
(fails (lambda () (parameterize ((indent 'wide)) 0)))
(is (begin (call/cc (lambda (leave) (parameterize ((indent 9)) (leave 0)))) (indent)) 2)

;;; Exception handling
(define (classify thing)
  (guard (e ((assq 'code e) => cdr) ((assq 'note e)))
    (raise thing)))
(is (classify '((code . 7))) 7)
(is (classify '((note . 8))) '(note . 8))
(is (guard (e (else (list 'outer e))) (classify '())) '(outer ()))

;;; Quasiquotation
(is `(1 ,(+ 1 1) ,@(map - '(3 4)) ,@'() 5) '(1 2 -3 -4 5))
(is `(1 ,@'(2) . ,(+ 1 2)) '(1 2 . 3))
(is `#(a ,(square 3) ,@(list 1 2)) #(a 9 1 2))
(is (let ((name 'n)) `(f ',name)) '(f (quote n)))
(is `(x `(y ,(z ,(+ 1 2)))) '(x `(y ,(z 3))))
(is (let ((a 'p) (b 'q)) `(`(,,a ,',b))) '(`(,p ,'q)))
(is (quasiquote (1 (unquote (+ 1 1)))) '(1 2))
(is '`(a ,b ,@c) '(quasiquote (a (unquote b) (unquote-splicing c))))

;;; case-lambda
(define span
  (case-lambda
    ((end) (span 0 end))
    ((start end) (- end start))
    ((start end . more) more)))
(is (list (span 5) (span 2 5) (span 1 2 3)) '(5 3 (3)))
(fails (lambda () (span)))
