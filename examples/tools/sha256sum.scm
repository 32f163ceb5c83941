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

;; Gives (digest . path) for "DIGEST  NAME" or "DIGEST *NAME", and else #f.
(define (parse-line line)
  (let* ((escaped? (string-prefix? "\\" line))
         (text (string-copy line (if escaped? 1 0))))
    (and (> (string-length text) 66)
         (eqv? (string-index text (lambda (c) (not (string-index "0123456789abcdefABCDEF" c)))) 64)
         (member (substring text 64 66) '("  " " *"))
         (let ((path (if escaped? (unescape (string-copy text 66)) (string-copy text 66))))
           (and path (cons (string-downcase (substring text 0 64)) path))))))

(define (check-file expected path out)
  (let* ((actual (file-digest path))
         (same? (equal? actual expected)))
    (write-string (format "~a: ~a~%"
                          (if (string-index path #\newline) (string-append "\\" (escape path)) path)
                          (cond (same? "OK") (actual "FAILED") (else "FAILED open or read")))
                  out)
    same?))

;; The next line without its LF or CR LF, or else the end-of-file object.
(define (next-line port)
  (let next ((line '()))
    (let ((c (read-char port)))
      (cond ((and (eof-object? c) (null? line)) c)
            ((or (eof-object? c) (= c #\newline))
             (list->string (reverse (pmatch line ((#\return . ,rest) rest) (else line)))))
            (else (next (cons c line)))))))

(define (check-list path out)
  (call-with-input path
    (lambda (port)
      (let next ((number 1) (empty? #t) (ok? #t))
        (let ((line (next-line port)))
          (cond ((eof-object? line) (if empty? (fail "~a: no digests to check" path) ok?))
                ((or (string-null? line) (string-prefix? "#" line)) (next (+ number 1) empty? ok?))
                (else (pmatch (parse-line line)
                        ((,digest . ,file) (next (+ number 1) #f (and (check-file digest file out) ok?)))
                        (else (fail "~a:~a: malformed line" path number))))))))))

(run-tool "[--check] [--output FILE] [FILE...]"
          '((check #f "--check" "-c") (output #t "--output" "-o") (file #t "--file" "-f"))
  (lambda (options operands)
    (let ((paths (append (option-values options 'file) operands))
          (check? (option options 'check #f))
          (output (option options 'output "-")))
      (define (process out)
        (let* ((results (map (lambda (path) ((if check? check-list print-digest) path out))
                             (if (null? paths) '("-") paths)))
               (ok? (not (memq #f results))))
          ;; A list with gaps must not replace a whole one.
          (unless (or ok? check? (string=? output "-"))
            (fail "~a: the list is incomplete" output))
          ok?))
      (exit (call-with-output output process)))))
