;;; Vectors.

(define (vector-fill! v x (start 0) (end (vector-length v)))
  (%vector-span v start end) ; for its checks
  (do ((i start (+ i 1))) ((= i end))
    (vector-set! v i x)))

(define (vector->list v (start 0) (end (vector-length v)))
  (%vector-span v start end) ; for its checks
  (do ((i end (- i 1))
       (xs '() (cons (vector-ref v (- i 1)) xs)))
      ((= i start) xs)))

(define (vector-copy! target at v (start 0) (end (vector-length v)))
  (let ((n (%vector-span v start end)))
    (%vector-span target at (+ at n)) ; for its checks
    ;; The ranges may overlap, so an item is read before its place is written.
    (do ((step (if (< start at) -1 1))
         (i (if (< start at) (- n 1) 0) (+ i step))
         (n n (- n 1)))
        ((= n 0))
      (vector-set! target (+ at i) (vector-ref v (+ start i))))))

(define (vector-copy v (start 0) (end (vector-length v)))
  (let ((copy (make-vector (%vector-span v start end))))
    (vector-copy! copy 0 v start end)
    copy))

;; The lambda makes a fault the caller's: a primitive that is passed on reports its own name.
(define (%lengths vectors) (map (lambda (v) (vector-length v)) vectors))

(define (vector-append . vectors)
  (let ((whole (make-vector (fold + 0 (%lengths vectors)))))
    (do ((at 0 (+ at (vector-length (car vectors))))
         (vectors vectors (cdr vectors)))
        ((null? vectors) whole)
      (vector-copy! whole at (car vectors)))))

;; Applies f across the vectors, and gives a vector of the results if they are wanted.
(define (%across f v more results?)
  (%procedure f)
  (let* ((n (fold min (vector-length v) (%lengths more)))
         (results (if results? (make-vector n))))
    (do ((i 0 (+ i 1))) ((= i n) results)
      (let ((x (if (null? more)
                   (f (vector-ref v i))
                   (apply f (vector-ref v i) (map vector-ref more (make-list (length more) i))))))
        (when results? (vector-set! results i x))))))

(define (vector-map f v . more) (%across f v more #t))
(define (vector-for-each f v . more) (%across f v more #f))

(define (string->vector s (start 0) (end (string-length s)))
  (list->vector (string->list s start end)))

(define (vector->string v (start 0) (end (vector-length v)))
  (list->string (vector->list (vector-copy v start end))))
