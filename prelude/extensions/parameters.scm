;;; Parameters. Each has a number for a key, and their bindings form a tree of those keys. So a
;;; lookup takes few steps, however many are bound.
;;;
;;; A tree is (), or a vector of a key, its value and two trees. The lowest bit of a key chooses
;;; between the trees, the next bit between theirs, and so on.

(define (%branch bits) (+ 2 (bit-and bits 1)))

(define (%binding key default)
  (let next ((tree (%bindings)) (bits key))
    (cond ((null? tree) default)
          ((eq? (vector-ref tree 0) key) (vector-ref tree 1))
          (else (next (vector-ref tree (%branch bits)) (quotient bits 2))))))

;; Gives a new tree, which shares all that it can.
(define (%with-binding tree key value bits)
  (if (null? tree)
      (vector key value '() '())
      (let ((new (%clone tree))
            (branch (%branch bits)))
        (if (eq? (vector-ref tree 0) key)
            (vector-set! new 1 value)
            (vector-set! new branch
                         (%with-binding (vector-ref tree branch) key value (quotient bits 2))))
        new)))

;; `%parameterize` finds the setting by its name in the closure's environment.
(define (%parameter key default convert)
  (let ((%setting (list key default convert)))
    (lambda () (%binding (car %setting) (cadr %setting)))))

;; The three current ports have the keys 0, 1 and 2.
(define %last-key (list 2))

(define (make-parameter value (convert #f))
  (set-car! %last-key (+ (car %last-key) 1))
  (%parameter (car %last-key) (if convert (convert value) value) convert))

(define (%parameterize parameters new-values thunk)
  (define (bind parameter value bindings)
    (pmatch (and (procedure? parameter)
                 (= (%slot-count parameter) 3)
                 (assq '%setting (%slot-ref parameter 2)))
      ((,_ ,key ,_ ,convert) (%with-binding bindings key (if convert (convert value) value) key))
      (else (error (format "parameterize: expected a parameter, got ~s" parameter)))))
  (do ((bindings (%bindings) (bind (car parameters) (car new-values) bindings))
       (parameters parameters (cdr parameters))
       (new-values new-values (cdr new-values)))
      ((null? parameters) (%within (%new-context (%handlers) (%winds) bindings) thunk))))

(define-syntax parameterize
  (syntax-rules ()
    ((_ ((parameter value) ...) body ...)
     (%parameterize (list parameter ...) (list value ...) (lambda () body ...)))))
