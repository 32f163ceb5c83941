;;; The string procedures that call other procedures, or are rarely in a hurry.

(define (string-map f s)
  (let* ((n (string-length s))
         (mapped (make-string n)))
    (do ((i 0 (+ i 1))) ((= i n) mapped)
      (string-set! mapped i (f (string-ref s i))))))

(define (string-for-each f s)
  (do ((n (string-length s))
       (i 0 (+ i 1)))
      ((= i n) '())
    (f (string-ref s i))))

(define (string-upcase s) (string-map char-upcase s))
(define (string-downcase s) (string-map char-downcase s))
(define (string-foldcase s) (string-downcase s))

(define (%folded compare a b more) (apply compare (map string-downcase (cons a (cons b more)))))
(define (string-ci=? a b . more) (%folded string=? a b more))
(define (string-ci<? a b . more) (%folded string<? a b more))
(define (string-ci>? a b . more) (%folded string>? a b more))
(define (string-ci<=? a b . more) (%folded string<=? a b more))
(define (string-ci>=? a b . more) (%folded string>=? a b more))

(define (bv-concat-reverse chunks) (apply bytevector-append (reverse chunks)))

(define (%start range) (if (null? range) 0 (car range)))

(define (string-copy! target at source . range)
  (let ((n (apply %span source range))
        (start (%start range)))
    (bytevector-copy! target at source start (+ start n))))

(define (string-fill! s c . range)
  (let ((n (apply %span s range)))
    (bytevector-copy! s (%start range) (make-bytevector n c) 0 n)
    s))
