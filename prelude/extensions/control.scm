;;; The dynamic context: handlers, winds, parameter bindings and escapes.
;;;
;;; A context is a vector that `%extend!` makes. No rewind frees what is older than the current
;;; one, so all that is in force can be ordinary data on the heap.

;; The first two slots are for the heaps' floors.
(define (%extend! handlers winds bindings)
  (%enter! (vector #f #f handlers winds bindings (%context))))

(define (%in-force index)
  (let ((context (%context)))
    (if context (vector-ref context index) '())))

(define (%handlers) (%in-force 2))
(define (%winds) (%in-force 3))
(define (%bindings) (%in-force 4))

(define (%with handlers winds bindings thunk)
  (let ((outer (%context)))
    %signal ; It is loaded now, while there is room.
    (%extend! handlers winds bindings)
    (let ((result (thunk)))
      (%set-context! outer)
      result)))

;; A wind is (before after . the context outside it).
(define (dynamic-wind before thunk after)
  (before)
  (let* ((wind (cons before (cons after (%context))))
         (result (%with (%handlers) (cons wind (%winds)) (%bindings) thunk)))
    (after)
    result))

;; Goes on as in an outer context. But no rewind frees what exists now, which an escape still needs.
(define (%revisit! context)
  (%set-context! context)
  (%extend! (%handlers) (%winds) (%bindings)))

;; Leaves winds until those of `target` remain. Gives those that it left, outermost first.
(define (%unwind target)
  (do ((winds (%winds) (cdr winds))
       (left '() (cons (car winds) left)))
      ((eq? winds target) left)
    (%revisit! (cddar winds))
    ((cadar winds))))

(define (call/cc proceed)
  (define outer (%context))
  (define winds (%winds))
  (define heap (%selected-heap))
  (define (from frame)
    (define (continuation . results)
      ;; Its call is still in progress if the current context grew out of its own.
      (do ((context (%context) (vector-ref context 5))) ((eq? context own))
        (unless context (error "continuation: its call/cc has returned, and it can only escape")))
      (let ((result (apply values results)))
        (%unwind winds)
        (%select-heap! heap)
        (%escape frame result)))
    (define own (%extend! (%handlers) winds (%bindings)))
    (proceed continuation))
  (let ((result (%call-with-frame from)))
    (%set-context! outer)
    result))

(define call-with-current-continuation call/cc)

;; `%parameterize` finds the setting by its name in the closure's environment.
(define (%parameter key default convert)
  (let ((%setting (list key default convert)))
    (lambda ()
      (let ((binding (assq (car %setting) (%bindings))))
        (if binding (cdr binding) (cadr %setting))))))

(define (make-parameter value (convert #f))
  (%parameter (list 'parameter) (if convert (convert value) value) convert))

(define (%parameterize parameters new-values thunk)
  ;; Dropping a recent binding of the same key keeps the list short, however deep they nest.
  (define (without key bindings count)
    (cond ((or (null? bindings) (= count 0)) bindings)
          ((eq? (caar bindings) key) (cdr bindings))
          (else (let ((rest (without key (cdr bindings) (- count 1))))
                  (if (eq? rest (cdr bindings)) bindings (cons (car bindings) rest))))))
  (define (bind parameter value bindings)
    (pmatch (and (procedure? parameter)
                 (= (%slot-count parameter) 3)
                 (assq '%setting (%slot-ref parameter 2)))
      ((,_ ,key ,_ ,convert)
       (cons (cons key (if convert (convert value) value)) (without key bindings 32)))
      (else (error (format "parameterize: expected a parameter, got ~s" parameter)))))
  (do ((bindings (%bindings) (bind (car parameters) (car new-values) bindings))
       (parameters parameters (cdr parameters))
       (new-values new-values (cdr new-values)))
      ((null? parameters) (%with (%handlers) (%winds) bindings thunk))))

(define-syntax parameterize
  (syntax-rules ()
    ((_ ((parameter value) ...) body ...)
     (%parameterize (list parameter ...) (list value ...) (lambda () body ...)))))
