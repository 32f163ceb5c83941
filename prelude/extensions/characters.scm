;;; Characters without their case, and strings as UTF-8, which they are already.

(define (%char-folded compare a b more) (apply compare (map char-downcase (cons a (cons b more)))))
(define (char-ci=? a b . more) (%char-folded char=? a b more))
(define (char-ci<? a b . more) (%char-folded char<? a b more))
(define (char-ci>? a b . more) (%char-folded char>? a b more))
(define (char-ci<=? a b . more) (%char-folded char<=? a b more))
(define (char-ci>=? a b . more) (%char-folded char>=? a b more))

(define (string->utf8 s (start 0) (end (string-length s)))
  (%span s start end) ; for its checks
  (bytevector-copy s start end))

(define (utf8->string bytes (start 0) (end (%text-length bytes)))
  (substring bytes start end))
