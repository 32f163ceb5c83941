;;; The list procedures that call other procedures. They loop, so length is no limit.

(define (make-list n . fill)
  (do ((x (and (pair? fill) (car fill)))
       (i (%size n) (- i 1))
       (xs '() (cons x xs)))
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

(define (map f xs . more)
  (let ((head (cons 0 '())))
    (cond ((null? more)
           (do ((last head (%link! last (f (car xs))))
                (xs xs (cdr xs)))
               ((null? xs) (cdr head))))
          ((null? (cdr more))
           (do ((last head (%link! last (f (car xs) (car ys))))
                (xs xs (cdr xs))
                (ys (car more) (cdr ys)))
               ((or (null? xs) (null? ys)) (cdr head))))
          (else
           (do ((last head (%link! last (apply f (map car lists))))
                (lists (cons xs more) (map cdr lists)))
               ((memq '() lists) (cdr head)))))))

(define (for-each f xs . more)
  (if (null? more)
      (do ((xs xs (cdr xs))) ((null? xs) xs)
        (f (car xs)))
      (do ((lists (cons xs more) (map cdr lists))) ((memq '() lists) '())
        (apply f (map car lists)))))

(define (filter keep? xs)
  (let ((head (cons 0 '())))
    (do ((last head (if (keep? (car xs)) (%link! last (car xs)) last))
         (xs xs (cdr xs)))
        ((null? xs) (cdr head)))))

(define (fold f acc xs)
  (do ((acc acc (f acc (car xs)))
       (xs xs (cdr xs)))
      ((null? xs) acc)))

(define (call-with-values producer consumer)
  (apply consumer (%rest-of-values (producer) 0)))
