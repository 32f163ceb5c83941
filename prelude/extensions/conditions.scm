;;; Raising and catching.

;; `parts` are the message and the irritants. `place` is where the reader's fault was, or else 0.
(define-record-type error-object (%error-object parts place file? read?) error-object?
  (parts %error-parts)
  (place %error-place)
  (file? %about-file?)
  (read? %about-text?))

(define (error-object-message e) (if (null? (%error-parts e)) "" (car (%error-parts e))))
(define (error-object-irritants e) (if (null? (%error-parts e)) '() (cdr (%error-parts e))))
(define (file-error? e) (and (error-object? e) (%about-file? e)))
(define (read-error? e) (and (error-object? e) (%about-text? e)))

;; The engine calls this, right where a failure was.
(define (%signal parts place file? read?) (%raise (%error-object parts place file? read?) #f))

(define (raise x) (%raise x #f))
(define (raise-continuable x) (%raise x #t))

;; A handler is a procedure. A guard is a list of one, which returns only to pass the value on.
(define (%raise x may-return?)
  (define (call handler)
    (let ((result (handler x)))
      (if may-return? result (error (%handler-returned x)))))
  (let next ((handlers (%handlers)))
    (pmatch handlers
      (((,offer) . ,outer) (offer x) (next outer))
      ((,handler . ,outer)
       (%within (%new-context outer (%winds) (%bindings)) (lambda () (call handler))))
      (else (if (error-object? x) (%report (%error-parts x) (%error-place x)) (%report x #f))
            (%leave-for #f)
            (%abort)))))

;; The message does not grow when the next handler returns from it too.
(define (%handler-returned x)
  (let* ((start "a handler returned from: ")
         (size (bytevector-length start))
         (text (format "~a" (if (error-object? x) (error-object-message x) x))))
    (if (equal? start (bytevector-copy text 0 (min size (bytevector-length text))))
        text
        (bytevector-append start text))))

(define (with-exception-handler handler thunk)
  (%within (%new-context (cons (%procedure handler) (%handlers)) (%winds) (%bindings)) thunk))

;; Gives a thunk that ends the guard: with the body's values, or with the clause that `choose` gave.
;; The clauses are tested outside the body's winds, but on top of its frames. So a value that no
;; clause takes is still raised where it was.
(define (%guard body choose)
  (define outside (%copy-context))
  (define heap (%selected-heap))
  (define (run)
    (define frame (%frame))
    (define (offer x)
      (let* ((context (%context)) (inner-heap (%selected-heap)) (left (%unwind outside #f)))
        (%revisit! outside (%cleanups))
        (%select-heap! heap)
        (cond ((choose x) => leave))
        (%select-heap! inner-heap)
        (%wind-again left)
        (%set-context! context)))
    ;; A clean-up is part of the body, so the guard is offered its failure too.
    (define (leave clause)
      (%revisit! inside (%cleanups))
      (%clean-up (%outer outside))
      (%escape frame clause))
    (define inside (%new-context (cons (list offer) (%handlers)) (%winds) (%bindings)))
    (let ((result (%within inside body)))
      (lambda () result)))
  (let ((ending (run)))
    (%set-context! (%outer outside))
    ending))

(define-syntax guard
  (syntax-rules ()
    ((_ (name clause ...) first body ...)
     ((%guard (lambda () first body ...) (lambda (name) (%choose clause ...)))))))

(define-syntax %choose
  (syntax-rules (else =>)
    ((_) #f)
    ((_ (else body ...)) (lambda () body ...))
    ((_ (test => receive) clause ...)
     (let ((value test)) (if value (lambda () (receive value)) (%choose clause ...))))
    ((_ (test) clause ...) (%choose (test => values) clause ...))
    ((_ (test body ...) clause ...) (if test (lambda () body ...) (%choose clause ...)))
    ((_ clause more ...) (syntax-error "malformed guard clause:" clause))))
