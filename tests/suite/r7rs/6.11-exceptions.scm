;;; Handlers
(is (call/cc
      (lambda (leave)
        (with-exception-handler (lambda (e) (leave (list 'caught e)))
                                (lambda () (* 2 (raise 'trouble))))))
    '(caught trouble))
(is (with-exception-handler string-length (lambda () (* 2 (raise-continuable "four")))) 8)
(fails (lambda () (with-exception-handler (lambda (e) 'returns) (lambda () (raise 'trouble)))))

;; A handler runs with the outer one installed.
(is (with-exception-handler
      (lambda (n) (* n 10))
      (lambda ()
        (with-exception-handler (lambda (n) (raise-continuable (+ n 1)))
                                (lambda () (raise-continuable 1)))))
    20)

;;; Error objects
(define (caught thunk) (guard (e (else e)) (thunk)))
(define complaint (caught (lambda () (error "too wide:" 81 '(line 3)))))
(is (list (error-object? complaint) (error-object? 'trouble)) '(#t #f))
(is (error-object-message complaint) "too wide:")
(is (error-object-irritants complaint) '(81 (line 3)))
(is (list (file-error? complaint) (read-error? complaint) (file-error? 1)) '(#f #f #f))
(is (file-error? (caught (lambda () (read-file "absent")))) #t)
(is (read-error? (caught (lambda () (write-file "open.scm" "(") (load "open.scm")))) #t)
(is (read-error? (caught (lambda () (read (open-input-string "#u8(a)"))))) #t)
