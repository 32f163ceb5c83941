;;; Searching and shaping strings (SRFI 13).

(define (string-null? s) (= (string-length s) 0))

;; The index of the first character, or with a step of -1 the last, for which `test` is `wanted`.
;; A test is a character or a predicate.
(define (%index s test start end step wanted)
  (unless (integer? test) (%procedure test))
  (let next ((n (%span s start end)) (i (if (= step 1) start (- end 1))))
    (and (> n 0)
         (let ((c (string-ref s i)))
           (if (eq? wanted (if (integer? test) (= test c) (and (test c) #t)))
               i
               (next (- n 1) (+ i step)))))))

(define (string-index s test (start 0) (end (string-length s)))
  (%index s test start end 1 #t))

(define (string-index-right s test (start 0) (end (string-length s)))
  (%index s test start end -1 #t))

(define (string-trim-both s (test char-whitespace?) (start 0) (end (string-length s)))
  (let ((first (%index s test start end 1 #f)))
    (if first
        (substring s first (+ (or (%index s test first end -1 #f) first) 1))
        (string))))

(define (string-split s separator)
  (let next ((end (string-length s)) (fields '()))
    (let* ((i (%index s separator 0 end -1 #t))
           (fields (cons (substring s (if i (+ i 1) 0) end) fields)))
      (if i (next i fields) fields))))

;; Whether s has, from i on, the characters that `part` has from `start` to `end`.
(define (%holds? s i part start end)
  (or (= start end)
      (and (= (string-ref s i) (string-ref part start))
           (%holds? s (+ i 1) part (+ start 1) end))))

;; Trying each place is quickest for a short part, but could take quadratic time for a long one.
(define (string-contains s part
                         (start 0) (end (string-length s)) (from 0) (to (string-length part)))
  (%span s start end) ; for its checks
  (let ((last (- end (%span part from to))))
    (if (> (- to from) 16)
        (and (<= start last) (%search-by-hash s start last part from to))
        (let next ((i start))
          (and (<= i last)
               (if (%holds? s i part from to) i (next (+ i 1))))))))

;; Rabin and Karp's method: it compares only where a window on s has the hash that `part` has.
(define (%search-by-hash s start last part from to)
  (define prime #x2545f4914f6cf)
  (define size (- to from))
  (define (extend hash c) (remainder (+ (* hash 256) c) prime))
  (define (hash-of text at)
    (do ((i 0 (+ i 1)) (hash 0 (extend hash (string-ref text (+ at i))))) ((= i size) hash)))
  (let ((wanted (hash-of part from))
        ;; What takes a character of 1 out of the hash, once it has left the window.
        (leaving (do ((i 0 (+ i 1)) (power 1 (extend power 0))) ((= i size) (- prime power)))))
    (let next ((i start) (hash (hash-of s start)))
      (cond ((and (= hash wanted) (%holds? s i part from to)) i)
            ((= i last) #f)
            (else (let ((change (+ (string-ref s (+ i size)) (* (string-ref s i) leaving))))
                    (next (+ i 1) (extend hash change))))))))

(define (string-prefix? part s
                        (from 0) (to (string-length part)) (start 0) (end (string-length s)))
  (and (<= (%span part from to) (%span s start end))
       (%holds? s start part from to)))

(define (string-suffix? part s
                        (from 0) (to (string-length part)) (start 0) (end (string-length s)))
  (and (<= (%span part from to) (%span s start end))
       (%holds? s (- end (- to from)) part from to)))

(define (string-pad s width (fill #\space) (start 0) (end (string-length s)))
  (let* ((padded (make-string width fill))
         (n (min width (%span s start end))))
    (bytevector-copy! padded (- width n) s (- end n) end)
    padded))

(define (string-pad-right s width (fill #\space) (start 0) (end (string-length s)))
  (let* ((padded (make-string width fill))
         (n (min width (%span s start end))))
    (bytevector-copy! padded 0 s start (+ start n))
    padded))

(define (string-join strings (separator " ") (grammar 'infix))
  (unless (memq grammar '(infix strict-infix prefix suffix))
    (%expected "infix, strict-infix, prefix or suffix" grammar))
  (when (and (= (length strings) 0) (eq? grammar 'strict-infix))
    (%expected "at least one string" strings))
  ;; Puts a separator before each string and one at the end, then leaves out what is not wanted.
  (let* ((gap (string-length separator))
         (end (fold (lambda (n s) (+ n gap (string-length s))) 0 strings))
         (whole (make-string (+ end gap))))
    (define (put at s)
      (bytevector-copy! whole at s 0 (string-length s))
      (+ at (string-length s)))
    (put (fold (lambda (at s) (put (put at separator) s)) 0 strings) separator)
    (case grammar
      ((prefix) (substring whole 0 end))
      ((suffix) (substring whole gap (+ end gap)))
      (else (substring whole (min gap end) end)))))
