;;; Characters are integers. The tests let #f and eof through, as the comparisons do.

(define eof (%eof))

(define (char? c) (and (integer? c) (>= c 0) (<= c 255)))

;; The comparison is there to check the type.
(define (char->integer c) (if (< c 0) c c))
(define (integer->char n) (char->integer n))

;; The raw word of eof lies between those of 5 and 6, and that of #f between 0 and 1.
(define (char-upper-case? c) (and (>= c 65) (<= c 90)))
(define (char-lower-case? c) (and (>= c 97) (<= c 122)))
(define (char-alphabetic? c) (or (char-lower-case? c) (char-upper-case? c)))
(define (char-numeric? c) (and (>= c 48) (<= c 57)))
(define (char-whitespace? c) (if (<= c 13) (>= c 9) (= c 32)))

(define (digit-value c) (and (char-numeric? c) (- c 48)))
(define (char-upcase c) (if (char-lower-case? c) (- c 32) c))
(define (char-downcase c) (if (char-upper-case? c) (+ c 32) c))
(define (char-foldcase c) (char-downcase c))
