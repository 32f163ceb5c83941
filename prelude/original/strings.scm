;;; The string procedures that call other procedures, or are rarely in a hurry.

(define (string-copy s (start 0) (end (string-length s))) (substring s start end))

(define (string->list s (start 0) (end (string-length s)))
  (%span s start end) ; for its checks
  (do ((i end (- i 1))
       (xs '() (cons (string-ref s (- i 1)) xs)))
      ((= i start) xs)))

;; It goes backwards, so that a refusal to overwrite the string's NUL changes nothing.
(define (string-fill! s c (start 0) (end (string-length s)))
  (+ c 0) ; for its check
  (bytevector-copy! s start s start end) ; for its checks
  (do ((i end (- i 1))) ((= i start) s)
    (string-set! s (- i 1) c)))

(define (%shortest strings)
  (%extension "a second string to map over")
  (apply min (map (lambda (s) (string-length s)) strings)))

(define (%apply-at f strings i)
  (apply f (map (lambda (s) (string-ref s i)) strings)))

(define (string-map f s . more)
  (let* ((n (if (null? more) (string-length s) (%shortest (cons s more))))
         (mapped (make-string n)))
    (do ((i 0 (+ i 1))) ((= i n) mapped)
      (bytevector-u8-set! mapped i
                          (if (null? more) (f (string-ref s i)) (%apply-at f (cons s more) i))))))

(define (string-for-each f s . more)
  (do ((n (if (null? more) (string-length s) (%shortest (cons s more))))
       (i 0 (+ i 1)))
      ((= i n) '())
    (if (null? more) (f (string-ref s i)) (%apply-at f (cons s more) i))))

(define (string-upcase s) (string-map char-upcase s))
(define (string-downcase s) (string-map char-downcase s))
(define (string-foldcase s) (string-downcase s))

(define (bv-concat-reverse chunks) (apply bytevector-append (reverse chunks)))
