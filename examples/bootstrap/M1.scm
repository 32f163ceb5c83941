;; M1: expands macros, numbers and strings into input for hex2, as mescc-tools' M1 does for amd64
;; and x86.
;;
;;   DEFINE name 90   name stands for 90, everywhere     # or ;   a comment
;;   !1 @1 ~1 %1      a number in 1 to 4 bytes           <8       eight zero bytes
;;   "text"           its bytes and a NUL                '90 90'  passed on as it is
;;
;; Labels and references to them are passed on. It needs no other file, since the original scheme1
;; has no way to load one.

(define usage
  "usage: M1.scm --architecture amd64|x86 [--little-endian|--big-endian]
              --file INPUT... [--output OUTPUT]")

(define (die template . args)
  (write-line stderr (apply format template args))
  (exit 1))

(define (checked result doing path)
  (if (car result) (cdr result) (die "M1: cannot ~a ~a (errno ~d)" doing path (cdr result))))

;;; Options

(define inputs '())
(define output #f)
(define architecture #f)
(define little-endian? #f)

(define (parse-options words)
  (pmatch (if (null? words) words (cons (string->symbol (car words)) (cdr words)))
    (() 'done)
    ((,option . ,rest)
     (guard (memq option '(--little-endian --LittleEndian --big-endian --BigEndian)))
     (set! little-endian? (memq option '(--little-endian --LittleEndian)))
     (parse-options rest))
    ((,option . ,_) (guard (memq option '(--help -h))) (write-line stdout usage) (exit 0))
    ((,option ,value . ,rest)
     (case option
       ((--file -f) (set! inputs (append inputs (list value))))
       ((--output -o) (set! output value))
       ((--architecture -A) (set! architecture value))
       (else (die "M1: unknown option ~a~%~a" option usage)))
     (parse-options rest))
    ((,option) (die "M1: unknown or incomplete option ~a~%~a" option usage))))

;;; Tokens

;; The kind is word, string, raw, newline or definition.
(define-record-type token (make-token kind text path line) token?
  (kind token-kind) (text token-text) (path token-path) (line token-line))

(define (fail token template . args)
  (die "~a:~d: ~a" (token-path token) (token-line token) (apply format template args)))

;; The index of the first byte from i on that satisfies stop?, or else the length.
(define (find text i stop?)
  (if (or (= i (bytevector-length text)) (stop? (bytevector-u8-ref text i)))
      i
      (find text (+ i 1) stop?)))

(define (newline? c) (= c #\newline))

(define (count-lines text)
  (do ((i (find text 0 newline?) (find text (+ i 1) newline?)) (count 0 (+ count 1)))
      ((= i (bytevector-length text)) count)))

;; Puts a file's tokens in front of those so far, which are in reverse.
(define (tokenize so-far path)
  (let* ((port (checked (open-input path) "open" path))
         (text (checked (read-all port) "read" path))
         (size (bytevector-length text)))
    (close port)
    (let next ((i 0) (line 1) (tokens so-far))
      (let ((c (and (< i size) (bytevector-u8-ref text i))))
        (case c
          ((#f) (cons (make-token 'newline "" path line) tokens))
          ((#\newline) (next (+ i 1) (+ line 1) (cons (make-token 'newline "" path line) tokens)))
          ((#\space #\tab #\return #\x0b #\x0c) (next (+ i 1) line tokens))
          ((#\# #\x3b) (next (find text i newline?) line tokens))
          ((#\x22 #\x27)
           (let* ((end (find text (+ i 1) (lambda (other) (= other c))))
                  (inside (bytevector-copy text (+ i 1) end))
                  (token (make-token (if (= c #\x22) 'string 'raw) inside path line)))
             (when (= end size) (fail token "this quote is never closed"))
             (next (+ end 1) (+ line (count-lines inside)) (cons token tokens))))
          (else
           (let ((end (find text i char-whitespace?)))
             (next end line
                   (cons (make-token 'word (bytevector-copy text i end) path line) tokens)))))))))

;;; Macros

;; Each bucket is a pair whose cdr is a list of (name . value), the latest first.
(define buckets (map (lambda (_) (map list (make-list 32))) (make-list 32)))

(define (bucket-of name)
  (do ((i 0 (+ i 1)) (hash 0 (bit-and (+ (* hash 33) (bytevector-u8-ref name i)) 1023)))
      ((= i (bytevector-length name))
       (list-ref (list-ref buckets (quotient hash 32)) (remainder hash 32)))))

(define (word? token) (eq? (token-kind token) 'word))

;; Enters each DEFINE, and leaves one token in its place.
(define (take-definitions tokens done)
  (pmatch tokens
    (() (reverse done))
    ((,token . ,rest)
     (guard (not (and (word? token) (equal? (token-text token) "DEFINE"))))
     (take-definitions rest (cons token done)))
    ((,_ ,name ,value . ,rest)
     (guard (word? name) (word? value))
     (let ((bucket (bucket-of (token-text name))))
       (set-cdr! bucket (cons (cons (token-text name) (token-text value)) (cdr bucket))))
     (take-definitions rest (cons (make-token 'definition "" #f 0) done)))
    ((,token . ,_) (fail token "DEFINE needs a name and a value"))))

;;; Expansion

(define (hex byte)
  (let ((digits "0123456789ABCDEF"))
    (bytevector (string-ref digits (quotient byte 16)) (string-ref digits (remainder byte 16)))))

(define (parse-digits text start radix)
  (let next ((i start) (value 0))
    (if (= i (bytevector-length text))
        (and (> i start) value)
        (let ((digit (string->number (bytevector-copy text i (+ i 1)) 16)))
          (and digit (< digit radix) (next (+ i 1) (+ (* value radix) digit)))))))

;; The number after a word's first byte, or #f if it is a label instead.
(define (parse-number token)
  (let ((text (token-text token)))
    (pmatch (cdr (string->list (bytevector-append text #u8(0))))
      ((#\0) 0)
      ((#\0 ,second . ,_)
       (or (case second
             ((#\x78) (string->number (bytevector-copy text 3 (bytevector-length text)) 16))
             ((#\b) (parse-digits text 3 2))
             (else (parse-digits text 2 8)))
           (fail token "~a is not a number" text)))
      ((#\- . ,_) (let ((value (parse-digits text 2 10))) (and value (- value))))
      (else (parse-digits text 1 10)))))

(define (immediate token value width)
  (let ((limit (arithmetic-shift 1 (* 8 width))))
    (when (or (>= value limit) (< value (quotient limit -2)))
      (fail token "~a does not fit in ~d bits" (token-text token) (* 8 width))))
  (do ((i 0 (+ i 1))
       (bytes '() (cons (hex (bit-and (arithmetic-shift value (* -8 i)) 255)) bytes)))
      ((= i width) (bv-concat-reverse (if little-endian? bytes (reverse bytes))))))

(define (expand-word token)
  (let* ((text (token-text token))
         (sigil (bytevector-u8-ref text 0))
         (macro (assoc text (cdr (bucket-of text))))
         (value (and (not macro) (memq sigil '(#\! #\@ #\~ #\% #\<)) (parse-number token))))
    (cond (macro (cdr macro))
          ((not (memq sigil '(#\! #\@ #\~ #\% #\< #\: #\$ #\& #\^)))
           (fail token "~a is not defined" text))
          ((not value) text)
          ((= sigil #\<) (if (> value 0) (make-bytevector (* 2 value) #\0) text))
          (else (immediate token value (case sigil ((#\!) 1) ((#\@) 2) ((#\~) 3) (else 4)))))))

(define (expand token)
  (let ((text (token-text token)))
    (case (token-kind token)
      ((word) (expand-word token))
      ((raw) text)
      (else (do ((i 0 (+ i 1))
                 (parts '() (cons " " (cons (hex (bytevector-u8-ref text i)) parts))))
                ((= i (bytevector-length text)) (bv-concat-reverse (cons "00 " parts))))))))

;; Keeps the input's lines, but for the empty ones. A definition counts as an empty line, even
;; at the start.
(define (render tokens)
  (let next ((tokens tokens) (separator "") (parts '()))
    (if (null? tokens)
        (bv-concat-reverse (cons "\n" parts))
        (case (token-kind (car tokens))
          ((newline) (next (cdr tokens) (if (equal? separator "") "" "\n") parts))
          ((definition) (next (cdr tokens) "\n" parts))
          (else (next (cdr tokens) " " (cons (expand (car tokens)) (cons separator parts))))))))

(parse-options (cddr (argv)))
(when (or (null? inputs) (not (member architecture '("amd64" "x86"))))
  (die "~a" usage))

;; The output is opened last, so that a failure leaves an earlier one as it was.
(let* ((text (render (take-definitions (reverse (fold tokenize '() inputs)) '())))
       (port (if output (checked (open-output output) "create" output) stdout)))
  (checked (write-bytes port text) "write" (or output "the output"))
  (checked (close port) "write" (or output "the output")))
