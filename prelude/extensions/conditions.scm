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
      (if may-return?
          result
          (error (format "a handler returned from: ~a"
                         (if (error-object? x) (error-object-message x) x))))))
  (let next ((handlers (%handlers)))
    (pmatch handlers
      (((,offer) . ,outer) (offer x) (next outer))
      ((,handler . ,outer) (%with outer (%winds) (%bindings) (lambda () (call handler))))
      (else (if (error-object? x) (%report (%error-parts x) (%error-place x)) (%report x #f))
            (%unwind '())
            (%abort)))))

(define (with-exception-handler handler thunk)
  (%with (cons (%procedure handler) (%handlers)) (%winds) (%bindings) thunk))

;; Gives a thunk that ends the guard: with the body's values, or with the clause that `choose` gave.
;; The clauses are tested outside the body's winds, but on top of its frames. So a value that no
;; clause takes is still raised where it was.
(define (%guard body choose)
  (define outer (%context))
  (define winds (%winds))
  (define heap (%selected-heap))
  (define (from frame)
    (define (offer x)
      (let* ((context (%context)) (inner-heap (%selected-heap)) (left (%unwind winds)))
        (%revisit! outer)
        (%select-heap! heap)
        (cond ((choose x) => (lambda (clause) (%escape frame clause))))
        (%select-heap! inner-heap)
        (for-each (lambda (wind) (%revisit! (cddr wind)) ((car wind))) left)
        (%set-context! context)))
    (let ((result (%with (cons (list offer) (%handlers)) winds (%bindings) body)))
      (lambda () result)))
  (let ((ending (%call-with-frame from)))
    (%set-context! outer)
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
