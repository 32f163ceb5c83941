;;; The list procedures that call other procedures. They loop, so length is no limit.

(define (make-list n (fill #f))
  (do ((i (%size n) (- i 1))
       (xs '() (cons fill xs)))
      ((= i 0) xs)))

(define (list-set! xs i x)
  (list-ref xs i) ; for its checks
  (set-car! (list-tail xs i) x))

(define (append-pair xs ys) (append xs ys))

;; Adds x after `last`, the end of a list being built, and gives the new end.
(define (%link! last x)
  (let ((pair (cons x '())))
    (set-cdr! last pair)
    pair))

;; Stands for a list that was not given. No program can name it.
(define %no-list (list 'none))

(define (map f xs (ys %no-list) . more)
  (cond ((eq? ys %no-list)
         (if (null? xs)
             xs
             (let ((first (cons (f (car xs)) '())))
               (do ((last first (%link! last (f (car xs))))
                    (xs (cdr xs) (cdr xs)))
                   ((null? xs) first)))))
        ((pair? more)
         (do ((results '() (cons (apply f (map car lists)) results))
              (lists (cons xs (cons ys more)) (map cdr lists)))
             ((memq '() lists) (reverse results))))
        ((or (null? xs) (null? ys)) '())
        (else
         (let ((first (cons (f (car xs) (car ys)) '())))
           (do ((last first (%link! last (f (car xs) (car ys))))
                (xs (cdr xs) (cdr xs))
                (ys (cdr ys) (cdr ys)))
               ((or (null? xs) (null? ys)) first))))))

;; An optional parameter, as in `map`, would make each frame of a recursion through it larger.
(define (for-each f xs . more)
  (cond ((null? more)
         (do ((xs xs (cdr xs))) ((null? xs) xs)
           (f (car xs))))
        ((null? (cdr more))
         (do ((xs xs (cdr xs)) (ys (car more) (cdr ys))) ((or (null? xs) (null? ys)) '())
           (f (car xs) (car ys))))
        (else
         (do ((lists (cons xs more) (map cdr lists))) ((memq '() lists) '())
           (apply f (map car lists))))))

(define (filter keep? xs)
  (let ((head (cons 0 '())))
    (do ((last head (if (keep? (car xs)) (%link! last (car xs)) last))
         (xs xs (cdr xs)))
        ((null? xs) (cdr head)))))

(define (fold f acc xs)
  (do ((acc acc (f acc (car xs)))
       (xs xs (cdr xs)))
      ((null? xs) acc)))

;; The primitives `member` and `assoc` hand a call with a comparison to these. Each `let` gives its
;; procedure the name that errors show.
(define %member
  (let ((member (lambda (x xs same?) (%search xs (lambda (item) (same? x item))))))
    member))

(define %assoc
  (let ((assoc (lambda (key entries same?)
                 (let ((tail (%search entries (lambda (entry) (same? key (car entry))))))
                   (and tail (car tail))))))
    assoc))

;; `slow` goes at half the pace, so the search meets it again only in a circular list.
(define (%search xs found?)
  (let next ((rest xs) (slow xs) (moves? #f))
    (cond ((null? rest) #f)
          ((or (not (pair? rest)) (and moves? (eq? rest slow))) (length xs)) ; for its error
          ((found? (car rest)) rest)
          (else (next (cdr rest) (if moves? (cdr slow) slow) (not moves?))))))

(define (call-with-values producer consumer)
  (let ((results (producer)))
    (case (%value-count results)
      ((1) (consumer results))
      ((2) (consumer (%nth-value results 0 2) (%nth-value results 1 2)))
      (else (apply consumer (%rest-of-values results 0))))))
