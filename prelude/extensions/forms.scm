;;; The derived forms that have nothing to do with the dynamic context.

(define-syntax case-lambda
  (syntax-rules ()
    ((_ (formals body ...) ...)
     (lambda arguments
       (cond ((%fits? 'formals arguments) (%bind formals arguments body ...))
             ...
             (else (%no-clause arguments)))))))

(define (%no-clause arguments)
  (error (format "case-lambda: no clause takes this many arguments: ~a" (length arguments))))

(define (%fits? formals arguments)
  (if (pair? formals)
      (and (pair? arguments) (%fits? (cdr formals) (cdr arguments)))
      (or (symbol? formals) (null? arguments))))

(define-syntax %bind
  (syntax-rules ()
    ((_ () items body ...) (let () body ...))
    ((_ (name . more) items body ...)
     (let ((name (car items)) (rest (cdr items))) (%bind more rest body ...)))
    ((_ name items body ...) (let ((name items)) body ...))))

;; A promise's state is (#t . value), or (#f . a thunk that gives another promise). Those of one
;; chain come to share it, so forcing takes no room.
(define-record-type promise (%promise state) promise?
  (state %state %set-state!))

(define (make-promise x) (if (promise? x) x (%promise (cons #t x))))

(define-syntax delay-force
  (syntax-rules () ((_ promise) (%promise (cons #f (lambda () promise))))))

(define-syntax delay
  (syntax-rules () ((_ value) (delay-force (%promise (cons #t value))))))

(define (force promise)
  (cond ((not (promise? promise)) promise)
        ((car (%state promise)) (cdr (%state promise)))
        (else (let* ((next ((cdr (%state promise)))) (state (%state promise)))
                ;; The thunk may have forced this very promise.
                (unless (car state)
                  (set-car! state (car (%state next)))
                  (set-cdr! state (cdr (%state next)))
                  (%set-state! next state))
                (force promise)))))

(define (interaction-environment) 'interaction-environment)

(define-syntax import
  (syntax-rules () ((_ . rest) (syntax-error "import: there are no libraries; all is built in"))))

(define-syntax define-library
  (syntax-rules () ((_ . rest) (syntax-error "define-library: there are no libraries; use load"))))
