;;; Prints or checks SHA-256 digests (FIPS 180-4), in the format of GNU sha256sum.

(load "common.scm")

;;; The hash

;; The first 32 bits after the point, in the square roots of the first 8 primes
;; and in the cube roots of the first 64.
(define initial-state
  #(#x6a09e667 #xbb67ae85 #x3c6ef372 #xa54ff53a #x510e527f #x9b05688c #x1f83d9ab #x5be0cd19))

(define round-constants
  #(#x428a2f98 #x71374491 #xb5c0fbcf #xe9b5dba5 #x3956c25b #x59f111f1 #x923f82a4 #xab1c5ed5
    #xd807aa98 #x12835b01 #x243185be #x550c7dc3 #x72be5d74 #x80deb1fe #x9bdc06a7 #xc19bf174
    #xe49b69c1 #xefbe4786 #x0fc19dc6 #x240ca1cc #x2de92c6f #x4a7484aa #x5cb0a9dc #x76f988da
    #x983e5152 #xa831c66d #xb00327c8 #xbf597fc7 #xc6e00bf3 #xd5a79147 #x06ca6351 #x14292967
    #x27b70a85 #x2e1b2138 #x4d2c6dfc #x53380d13 #x650a7354 #x766a0abb #x81c2c92e #x92722c85
    #xa2bfe8a1 #xa81a664b #xc24b8b70 #xc76c51a3 #xd192e819 #xd6990624 #xf40e3585 #x106aa070
    #x19a4c116 #x1e376c08 #x2748774c #x34b0bcb5 #x391c0cb3 #x4ed8aa4a #x5b9cca4f #x682e6ff3
    #x748f82ee #x78a5636f #x84c87814 #x8cc70208 #x90befffa #xa4506ceb #xbef9a3f7 #xc67178f2))

(define-syntax word
  (syntax-rules ()
    ((_ x) (bit-and x #xffffffff))))

;; The exclusive or of some rotations of x, which go right as negative shifts do. With a copy of x
;; above it, a shift is a rotation. Bits above the 32nd are left for `word` to clear.
(define-syntax rotations
  (syntax-rules ()
    ((_ x count ...)
     (let ((twice (bit-or x (arithmetic-shift x 32))))
       (bit-xor (arithmetic-shift twice count) ...)))))

(define block-size 64)
(define schedule (make-vector 64 0))

(define (fill-schedule! bytes start)
  (do ((i 0 (+ i 1))) ((= i 16))
    (vector-set! schedule i (bytevector-u32-be-ref bytes (+ start (* i 4)))))
  (do ((i 16 (+ i 1))) ((= i 64))
    (let ((x (vector-ref schedule (- i 15)))
          (y (vector-ref schedule (- i 2))))
      (vector-set! schedule i
                   (word (+ (vector-ref schedule (- i 16))
                            (bit-xor (rotations x -7 -18) (arithmetic-shift x -3))
                            (vector-ref schedule (- i 7))
                            (bit-xor (rotations y -17 -19) (arithmetic-shift y -10))))))))

(define (add-word! state i x)
  (vector-set! state i (word (+ (vector-ref state i) x))))

(define (mix-schedule! state)
  (let mix ((i 0)
            (a (vector-ref state 0)) (b (vector-ref state 1))
            (c (vector-ref state 2)) (d (vector-ref state 3))
            (e (vector-ref state 4)) (f (vector-ref state 5))
            (g (vector-ref state 6)) (h (vector-ref state 7)))
    (if (< i 64)
        (let* ((choice (bit-xor g (bit-and e (bit-xor f g))))
               (majority (bit-or (bit-and a b) (bit-and c (bit-or a b))))
               (sum (+ h (rotations e -6 -11 -25) choice
                       (vector-ref round-constants i) (vector-ref schedule i))))
          (mix (+ i 1) (word (+ sum (rotations a -2 -13 -22) majority)) a b c (word (+ d sum)) e f g))
        (begin (add-word! state 0 a) (add-word! state 1 b) (add-word! state 2 c) (add-word! state 3 d)
               (add-word! state 4 e) (add-word! state 5 f) (add-word! state 6 g) (add-word! state 7 h)))))

(define (absorb! state bytes end)
  (do ((start 0 (+ start block-size))) ((= start end))
    (fill-schedule! bytes start)
    (mix-schedule! state)))

;; The input ends with a one bit, zeros, and its length in bits, which fill the last block.
;; Writes these at `start`, and gives their end.
(define (pad! bytes start total)
  (let ((end (* block-size (+ (quotient (+ start 8) block-size) 1))))
    (bytevector-copy! bytes start (make-bytevector (- end start) 0))
    (bytevector-u8-set! bytes start #x80)
    (bytevector-u32-be-set! bytes (- end 8) (arithmetic-shift total -29))
    (bytevector-u32-be-set! bytes (- end 4) (* total 8))
    end))

(define chunk-size (* 1024 block-size))
(define chunk (make-bytevector (+ chunk-size block-size))) ; with room for the padding

(define (digest port)
  (let ((state (vector-copy initial-state)))
    (let next ((total 0))
      (let ((count (read-into! chunk port 0 chunk-size)))
        (cond ((= count chunk-size) (absorb! state chunk count) (next (+ total count)))
              (else (absorb! state chunk (pad! chunk count (+ total count)))))))
    (string-join (map (lambda (x) (format "~08x" x)) (vector->list state)) "")))

;; A file that cannot be read is reported, and gives #f, so that the others still get their turn.
(define (file-digest path)
  (guard (condition ((error-object? condition) (complain (describe condition)) #f))
    (call-with-input path digest)))

;;; Lists of digests. A line that starts with a backslash has escapes in its name.

(define escapes '((#\\ . #\\) (#\newline . #\n) (#\return . #\r)))

(define (escape name)
  (list->string (append-map (lambda (c)
                              (cond ((assv c escapes) => (lambda (entry) (list #\\ (cdr entry))))
                                    (else (list c))))
                            (string->list name))))

;; Gives #f for an unknown escape.
(define (unescape text)
  (let next ((rest (string->list text)) (name '()))
    (pmatch rest
      (() (list->string (reverse name)))
      ((#\\) #f)
      ((#\\ ,letter . ,rest)
       (let ((entry (find (lambda (entry) (= (cdr entry) letter)) escapes)))
         (and entry (next rest (cons (car entry) name)))))
      ((,c . ,rest) (next rest (cons c name))))))

(define (print-digest path out)
  (let ((digest (file-digest path))
        (name (escape path)))
    (when digest
      (write-string (format "~a~a  ~a~%" (if (string=? name path) "" "\\") digest name) out))
    digest))

(define digest-length 64)

(define (digest? text)
  (and (= (string-length text) digest-length)
       (not (string-index text (lambda (c) (not (string-index "0123456789abcdefABCDEF" c)))))))

(define (blank? c) (memv c '(#\space #\tab)))

(define (without-indent text)
  (string-copy text (or (string-index text (lambda (c) (not (blank? c)))) (string-length text))))

;; What follows `prefix` in `text`, or #f.
(define (after prefix text)
  (and (string-prefix? prefix text) (string-copy text (string-length prefix))))

;; Each parser gives (form digest name), or #f. This one takes "SHA256 (NAME) = DIGEST".
(define (parse-tagged text)
  (let* ((rest (or (after "SHA256 (" text) (after "SHA256(" text)))
         (name-end (and rest (string-index-right rest #\))))
         (value (and name-end (after "=" (without-indent (string-copy rest (+ name-end 1))))))
         (digest (and value (string-trim-both value blank?))))
    (and digest (digest? digest) (list 'tagged digest (substring rest 0 name-end)))))

;; "DIGEST  NAME" and "DIGEST *NAME" are `marked`, and "DIGEST NAME" is `bare`. As in GNU's, once a
;; list has begun with bare lines, a space or a star belongs to the name.
(define (parse-untagged text bare-list?)
  (and (> (string-length text) digest-length)
       (blank? (string-ref text digest-length))
       (let* ((digest (substring text 0 digest-length))
              (rest (string-copy text (+ digest-length 1)))
              (marked-name (and (not bare-list?) (or (after " " rest) (after "*" rest)))))
         (and (digest? digest)
              (if marked-name (list 'marked digest marked-name) (list 'bare digest rest))))))

(define (parse-line line bare-list?)
  (let* ((escaped (after "\\" (without-indent line)))
         (text (or escaped (without-indent line))))
    (pmatch (or (parse-tagged text) (parse-untagged text bare-list?))
      ((,form ,digest ,name)
       (let ((path (if escaped (unescape name) name)))
         (and path (not (string-null? path)) (list form (string-downcase digest) path))))
      (else #f))))

(define (comment-or-empty? line)
  (let ((text (without-indent line)))
    (or (string-null? text) (string-prefix? "#" text))))

;; Calls (f line number) for each line of a list. A CR ends a line too, unless it is within the name
;; in a line that ends in LF.
(define (for-each-line f port path)
  (define (split text)
    (let* ((ended? (string-suffix? "\n" text))
           (whole (string-trim-both text #\newline))
           (lines (string-split whole #\return)))
      (if (and ended? (not (any (lambda (line) (parse-line line #f)) (cdr lines))))
          (list whole)
          lines)))
  (let next ((number 1) (lines '()))
    (if (pair? lines)
        (begin (f (car lines) number) (next (+ number 1) (cdr lines)))
        (let ((text (read-text-line port (lambda (why) (fail "~a:~a: ~a" path number why)))))
          (unless (eof-object? text) (next number (split text)))))))

(define (check-file expected path out)
  (let* ((actual (file-digest path))
         (same? (equal? actual expected)))
    (write-string (format "~a: ~a~%"
                          (if (string-index path #\newline) (string-append "\\" (escape path)) path)
                          (cond (same? "OK") (actual "FAILED") (else "FAILED open or read")))
                  out)
    same?))

(define (check-list path out)
  (define untagged-form #f) ; that of the first such line
  (define empty? #t)
  (define ok? #t)
  (define (check-line line number)
    (pmatch (parse-line line (eq? untagged-form 'bare))
      ((,form ,digest ,file)
       (set! empty? #f)
       (unless (or untagged-form (eq? form 'tagged)) (set! untagged-form form))
       (unless (check-file digest file out)
         (set! ok? #f)
         (unless (string=? file (string-trim-both file))
           (complain (format "~a:~a: the name starts or ends with white space" path number)))))
      (else (unless (comment-or-empty? line) (fail "~a:~a: malformed line" path number)))))
  (call-with-input path (lambda (port) (for-each-line check-line port path)))
  (when empty? (fail "~a: no digests to check" path))
  ok?)

(run-tool "[--check] [--output FILE] [FILE...]"
          '((check #f "--check" "-c") (output #t "--output" "-o") (file #t "--file" "-f"))
  (lambda (options operands)
    (let ((paths (input-paths options operands))
          (check? (option options 'check #f))
          (output (option options 'output "-")))
      (define (process out)
        (let* ((results (map (lambda (path) ((if check? check-list print-digest) path out)) paths))
               (ok? (not (memq #f results))))
          ;; A list with gaps must not replace a whole one.
          (unless (or ok? check? (string=? output "-"))
            (fail "~a: the list is incomplete" output))
          ok?))
      (exit (call-with-output output process)))))
