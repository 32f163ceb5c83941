(define rounds 20)
;; String ports: a long text by characters, many short ones by pieces, and reading data back.

(define (by-characters count)
  (let ((out (open-output-string)))
    (do ((i 0 (+ i 1))) ((= i count) (get-output-string out))
      (write-char (integer->char (+ 97 (remainder i 26))) out))))

(define (checksum text)
  (let ((in (open-input-string text)))
    (do ((c (read-char in) (read-char in))
         (sum 0 (bit-and (+ (* sum 31) (char->integer c)) #xfffff)))
        ((eof-object? c) sum))))

(define (instruction n)
  (call-with-output-string
   (lambda (out)
     (write-string "(mov " out)
     (display n out)
     (write-string " " out)
     (write '(base offset) out)
     (write-string ")" out)
     (newline out))))

(define (one-round)
  (do ((n 0 (+ n 1))
       (sum (checksum (by-characters 200000))
            (+ sum (cadr (read (open-input-string (instruction n)))))))
      ((= n 5000) sum)))

(do ((round 1 (+ round 1))) ((= round rounds))
  (one-round))
(display (one-round))
(newline)
