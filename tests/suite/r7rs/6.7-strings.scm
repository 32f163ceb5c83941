;;; Literals
(is (string->list "\a\b\t\n\r\"\\\|\x41;") '(7 8 9 10 13 34 92 124 65))
(is "one \
     line" "one line")

;;; Making and reading
(is (list (make-string 3 #\z) (string) (string #\o #\k)) '("zzz" "" "ok"))
(is (list (string-length (make-string 4)) (string-ref "xyz" 2)) '(4 #\z))
(is (let ((s (string-copy "cat"))) (string-set! s 0 #\b) s) "bat")
(fails (lambda () (string-ref "xyz" 3)))

;;; Comparing, and case
(is (list (string=? "a" "a" "a") (string<? "a" "ab" "b") (string>? "b" "B") (string<=? "b" "a"))
    '(#t #t #t #f))
(is (list (string-ci=? "Ab" "aB") (string-ci<? "a" "B") (string-ci>=? "a" "B")) '(#t #t #f))
(is (list (string-upcase "a1b") (string-downcase "A1B") (string-foldcase "Ab")) '("A1B" "a1b" "ab"))

;;; Parts
(is (list (substring "planet" 1 4) (string-copy "planet" 3) (string-copy "planet" 2 2))
    '("lan" "net" ""))
(is (list (string-append) (string-append "a" "" "bc")) '("" "abc"))
(is (list (string->list "xyz" 1) (string->list "xyz" 0 1)) '((#\y #\z) (#\x)))
(is (list->string '(#\x #\y)) "xy")
(is (let ((s (string-copy "------"))) (string-copy! s 2 "planet" 1 4) s) "--lan-")
(is (let ((s (string-copy "abcdef"))) (string-copy! s 1 s 0 4) s) "aabcdf")
(is (let ((s (make-string 4 #\.))) (string-fill! s #\x 1 3) s) ".xx.")
