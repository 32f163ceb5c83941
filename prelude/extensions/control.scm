;;; The dynamic context: what is in force, winds and escapes.
;;;
;;; A context is a vector. No rewind frees what is older than the current one, so all that is in
;;; force can be ordinary data on the heap.
;;;
;;;     0, 1  the heaps' floors, which `%enter!` fills in
;;;     2     the handlers, from the innermost
;;;     3     the winds, from the innermost
;;;     4     the parameters' bindings
;;;     5     the clean-ups, from the innermost
;;;     6     the context that it grew out of
;;;     7     #f, or for that of a call/cc, a list of the frame to return from

(define (%new-context handlers winds bindings)
  (vector #f #f handlers winds bindings (%cleanups) (%context) #f))

(define (%copy-context) (%new-context (%handlers) (%winds) (%bindings)))

(define (%part context index) (if context (vector-ref context index) '()))
(define (%handlers) (%part (%context) 2))
(define (%winds) (%part (%context) 3))
(define (%bindings) (%part (%context) 4))
(define (%cleanups) (%part (%context) 5))
(define (%outer context) (vector-ref context 6))

(define (%within context thunk)
  %signal ; It is loaded now, while there is room.
  (%enter! context)
  (let ((result (thunk)))
    (%set-context! (%outer context))
    result))

;; Goes on in a context that was made earlier, so that this takes no room in a full heap. No rewind
;; frees what exists now, which an escape still needs.
(define (%revisit! context cleanups)
  (vector-set! context 5 cleanups)
  (%enter! context))

;;; Clean-ups

;; Calls `cleanup` once `thunk` is left for good. A wind will not do, since a guard leaves that to
;; test its clauses, and may come back. If a clean-up fails, it is called again.
(define (%finally cleanup thunk)
  (let ((context (%copy-context)))
    (vector-set! context 5 (cons cleanup (%cleanups)))
    (let ((result (%within context thunk)))
      (cleanup)
      result)))

;; Calls the clean-ups that are not yet in force in `context`, and gives the others.
(define (%clean-up context)
  (do ((cleanups (%cleanups) (cdr cleanups)))
      ((eq? cleanups (%part context 5)) cleanups)
    ((car cleanups))))

;;; Winds

;; A wind is (before after outside . inner). Its thunks run in the context `outside`. Once it is
;; left, `inner` is the wind that was left just before it.
(define (dynamic-wind before thunk after)
  (before)
  (let* ((wind (list before after (%copy-context)))
         (result (%within (%new-context (%handlers) (cons wind (%winds)) (%bindings)) thunk)))
    (after)
    result))

;; Leaves winds until those of `context` remain. Gives the last that it left, or ().
(define (%unwind context for-good?)
  (let next ((winds (%winds)) (left '()))
    (if (eq? winds (%part context 3))
        left
        (let* ((wind (car winds))
               (outside (caddr wind)))
          (%revisit! outside (if for-good? (%clean-up (%outer outside)) (%cleanups)))
          (set-cdr! (cddr wind) left)
          ((cadr wind))
          (next (cdr winds) wind)))))

;; Enters again the winds that `%unwind` left.
(define (%wind-again left)
  (do ((wind left (cdddr wind))) ((null? wind))
    (%revisit! (caddr wind) (%cleanups))
    ((car wind))))

;; Ends all that came into force after `context`.
(define (%leave-for context)
  (%unwind context #t)
  (%clean-up context))

;;; Escapes

;; Only a frame that waits for `proceed` can restore the context. But a call/cc in the tail of
;; another returns from the same frame, so it shares that one's exit, and is a tail call.
(define (call/cc proceed)
  (let* ((context (%context))
         (exit (%part context 7)))
    (if (and (pair? exit) (eq? (car exit) (%frame)))
        (%call-with-exit proceed exit (%outer context))
        (let ((result (%call-with-exit proceed #f context)))
          (%set-context! context)
          result))))

(define call-with-current-continuation call/cc)

(define (%call-with-exit proceed shared-exit outer)
  (define exit (or shared-exit (list (%frame))))
  (define heap (%selected-heap))
  (define own (%copy-context))
  (define (continuation . results)
    ;; Its call is still in progress if the current context grew out of its own.
    (do ((context (%context) (%outer context))) ((eq? (%part context 7) exit))
      (unless context (error "continuation: its call/cc has returned, and it can only escape")))
    (let ((result (apply values results)))
      (%leave-for outer)
      (%select-heap! heap)
      (%escape (car exit) result)))
  (vector-set! own 6 outer)
  (vector-set! own 7 exit)
  (%enter! own)
  (proceed continuation))
