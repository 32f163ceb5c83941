;;; Lists (SRFI 1). They loop, so length is no limit.

;; Each lambda makes a fault the caller's: a primitive that is passed on reports its own name.
(define (%cars lists) (map (lambda (xs) (car xs)) lists))
(define (%cdrs lists) (map (lambda (xs) (cdr xs)) lists))

;; Applies f across the lists, until `stop` gives a true value for a result and its index.
(define (%scan f xs more stop)
  (%procedure f)
  (let next ((xs xs) (more more) (i 0))
    (cond ((null? xs) #f)
          ((null? more) (or (stop (f (car xs)) i) (next (cdr xs) more (%step i xs more))))
          ((memq '() more) #f)
          (else (or (stop (apply f (car xs) (%cars more)) i)
                    (next (cdr xs) (%cdrs more) (%step i xs more)))))))

;; The true results of f across the lists, last first.
(define (%hits f xs more)
  (let ((hits '()))
    (%scan f xs more (lambda (x i) (when x (set! hits (cons x hits))) #f))
    hits))

;; Applies f across the lists, and gives the first result whose truth is `stop`, or else the last.
;; That last call is a tail call.
(define (%until stop f xs more)
  (%procedure f)
  (if (null? more)
      (let next ((xs xs) (i 0))
        (cond ((null? xs) (not stop))
              ((null? (cdr xs)) (f (car xs)))
              (else (let ((result (f (car xs))))
                      (if (if result stop (not stop)) result (next (cdr xs) (%step i xs more)))))))
      (let next ((lists (cons xs more)) (i 0))
        (if (memq '() lists)
            (not stop)
            (let ((row (%cars lists))
                  (later (%cdrs lists)))
              (if (memq '() later)
                  (apply f row)
                  (let ((result (apply f row)))
                    (if (if result stop (not stop)) result (next later (%step i xs more))))))))))

(define (any f xs . more) (%until #t f xs more))
(define (every f xs . more) (%until #f f xs more))

(define (list-index f xs . more)
  (%scan f xs more (lambda (x i) (and x i))))

(define (count f xs . more) (length (%hits f xs more)))
(define (filter-map f xs . more) (reverse (%hits f xs more)))

(define (find-tail f xs)
  (%procedure f)
  (let next ((xs xs) (i 0))
    (cond ((null? xs) #f)
          ((f (car xs)) xs)
          (else (next (cdr xs) (%step i xs '()))))))

(define (find f xs)
  (let ((tail (find-tail f xs)))
    (and tail (car tail))))

(define (partition f xs)
  (%procedure f)
  (length xs) ; for its check
  (let next ((xs xs) (in '()) (out '()))
    (cond ((null? xs) (values (reverse in) (reverse out)))
          ((f (car xs)) (next (cdr xs) (cons (car xs) in) out))
          (else (next (cdr xs) in (cons (car xs) out))))))

(define (remove f xs)
  (%procedure f)
  (length xs) ; for its check
  (filter (lambda (x) (not (f x))) xs))

(define (delete key xs (same? equal?))
  (%procedure same?)
  (remove (lambda (x) (same? key x)) xs))

(define (reduce f none xs)
  (%procedure f)
  (if (= (length xs) 0)
      none
      (do ((acc (car xs) (f (car xs) acc))
           (xs (cdr xs) (cdr xs)))
          ((null? xs) acc))))

(define (fold-right f acc xs . more)
  (%procedure f)
  (if (null? more)
      (reduce f acc (cons acc (reverse xs)))
      (fold (lambda (acc row) (apply f (append row (list acc)))) acc (%hits list xs more))))

(define (append-map f xs . more)
  (let ((parts '()))
    (%scan f xs more (lambda (x i) (set! parts (cons x parts)) #f))
    (reduce (lambda (part tail) (append part tail)) '() parts)))

(define (iota n (start 0) (step 1))
  (do ((i (%size n) (- i 1))
       (x (+ start (* (- n 1) step)) (- x step))
       (xs '() (cons x xs)))
      ((= i 0) xs)))

(define (drop xs n) (list-tail xs n))

(define (take xs n)
  (list-tail xs n) ; for its checks
  (do ((i n (- i 1))
       (xs xs (cdr xs))
       (taken '() (cons (car xs) taken)))
      ((= i 0) (reverse taken))))

(define (last-pair xs)
  (do ((xs xs (cdr xs))
       (i 0 (+ i 1)))
      ((not (pair? (cdr xs))) xs)
    ;; The list may be dotted, so `length` will not do. Memory holds no more pairs than this.
    (when (= i 30000000) (length xs))))

(define (last xs) (car (last-pair xs)))
