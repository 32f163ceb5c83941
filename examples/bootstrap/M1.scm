;; M1: expands macros, numbers and strings into input for hex2, as mescc-tools' M1 does.
;;
;;   DEFINE name 90   name stands for 90, everywhere     # or ;   a comment
;;   !1 @1 ~1 %1      a number in 1 to 4 bytes           <8       eight zero bytes
;;   $1 &1            a number in 2 or 4 bytes           DEFINE two '90 90'   with spaces
;;   "text"           its bytes and a NUL                '90 90'  passed on as it is
;;
;; On riscv64 &1 refers to a label. Three of the numbers are fields there, which hex2 merges into the
;; next instruction:
;;
;;   ~1 !1            the upper 20 and lower 12 bits     @1       the offset of a store
;;
;; Labels and references to them are passed on. It needs no other file, since the original scheme1
;; has no way to load one.
;;
;; Four characters are written in hex below: #\x22 is ", #\x27 is ', #\x3b is ; and #\x78 is x.

(define usage
  "usage: M1.scm --architecture amd64|x86|aarch64|riscv64 [--little-endian|--big-endian]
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
       ((--architecture -A) (set! architecture (string->symbol value)))
       (else (die "M1: unknown option ~a~%~a" option usage)))
     (parse-options rest))
    ((,option) (die "M1: unknown or incomplete option ~a~%~a" option usage))))

;;; Input

;; It starts with its byte-order mark, or with a character of which one byte is 0.
(define (utf-16? bytes)
  (and (>= (bytevector-length bytes) 2)
       (let ((first (bytevector-u8-ref bytes 0)) (second (bytevector-u8-ref bytes 1)))
         (or (= (min first second) 0) (>= (min first second) #xfe)))))

;; Whether there is a CR, and no LF without one. In any other file, a CR in a string is meant.
(define (lines-end-in-cr? bytes)
  (let next ((i 0) (previous #f) (seen? #f))
    (if (= i (bytevector-length bytes))
        seen?
        (let ((c (bytevector-u8-ref bytes i)))
          (and (or (not (= c #\newline)) (eq? previous #\return))
               (next (+ i 1) c (or seen? (= c #\return))))))))

;; Turns each CR or CR LF of such a file into LF. It works in place, and pads the end with spaces.
(define (convert-line-ends! bytes)
  (let ((size (bytevector-length bytes)))
    (let next ((from 0) (to 0))
      (when (< to size)
        (let ((c (if (< from size) (bytevector-u8-ref bytes from) #\space)))
          (cond ((= c #\newline) (next (+ from 1) to))
                (else (bytevector-u8-set! bytes to (if (= c #\return) #\newline c))
                      (next (+ from 1) (+ to 1)))))))))

(define (contents path)
  (let* ((port (checked (open-input path) "open" path))
         (text (checked (read-all port) "read" path)))
    (close port)
    (when (utf-16? text) (die "M1: ~a is in UTF-16: save it as UTF-8" path))
    (when (lines-end-in-cr? text) (convert-line-ends! text))
    text))

;; The file in hand. Its parts are known by their indices, and are seldom copied.
(define path #f)
(define text #f)

;; Past the end of the file there are only newlines, so no scan has to look for that end.
(define (byte-at i)
  (if (< i (bytevector-length text)) (bytevector-u8-ref text i) #\newline))

(define (slice start end) (bytevector-copy text start end))

(define (spells? start end name)
  (and (= (- end start) (bytevector-length name))
       (let next ((i start))
         (or (= i end)
             (and (= (bytevector-u8-ref text i) (bytevector-u8-ref name (- i start)))
                  (next (+ i 1)))))))

(define (ends-line? i)
  (or (= (byte-at i) #\newline)
      (and (= (byte-at i) #\return) (not (= (byte-at (+ i 1)) #\newline)))))

;; Lines are counted only here, so nothing else has to keep track of them.
(define (fail at template . args)
  (do ((i 0 (+ i 1)) (line 1 (if (ends-line? i) (+ line 1) line)))
      ((= i at) (die "~a:~d: ~a" path line (apply format template args)))))

(define (blank? c) (and (<= c #\space) (char-whitespace? c)))

;; Files that were joined have these three bytes anywhere.
(define (byte-order-mark? i)
  (and (= (byte-at i) #xef) (= (byte-at (+ i 1)) #xbb) (= (byte-at (+ i 2)) #xbf)))

(define (comment-end i)
  (case (byte-at i)
    ((#\newline #\return) i)
    (else (comment-end (+ i 1)))))

;; The value of a hex digit, or #f.
(define (hex-digit c)
  (cond ((< c #\0) #f)
        ((<= c #\9) (- c #\0))
        (else (let ((letter (- (bit-or c 32) #\a)))
                (and (>= letter 0) (< letter 6) (+ letter 10))))))

;; Beyond any address or field. Longer numbers stop here, and so cannot wrap into range.
(define huge (arithmetic-shift 1 55))

(define (parse-digits start end radix)
  (let ((first (if (= (byte-at start) #\-) (+ start 1) start)))
    (let next ((i first) (value 0))
      (cond ((>= i end) (and (> i first) (if (= first start) value (- value))))
            ((= (byte-at i) #\_) (next (+ i 1) value))
            (else
             (let ((digit (hex-digit (byte-at i))))
               (and digit (< digit radix) (next (+ i 1) (min huge (+ (* value radix) digit))))))))))

;; A number as C writes it: 0x1F, 0b101, 017 or 15, with any _ skipped. Anything else gives #f.
(define (parse-number start end)
  (cond ((not (= (byte-at start) #\0)) (parse-digits start end 10))
        ((= (+ start 1) end) 0)
        ((= (byte-at (+ start 1)) #\x78) (parse-digits (+ start 2) end 16))
        ((= (byte-at (+ start 1)) #\b) (parse-digits (+ start 2) end 2))
        (else (parse-digits (+ start 1) end 8))))

;;; Tokens

(define (token-kind start)
  (case (byte-at start)
    ((#\newline #\# #\x3b) 'line-break)
    ((#\x22) 'string)
    ((#\x27) 'raw)
    (else 'word)))

(define (token-start i)
  (let ((c (byte-at i)))
    (cond ((blank? c) (if (= c #\newline) i (token-start (+ i 1))))
          ((byte-order-mark? i) (token-start (+ i 3)))
          (else i))))

(define (token-end start)
  (let ((first (byte-at start)))
    (case first
      ((#\newline) (+ start 1))
      ((#\# #\x3b) (comment-end start))
      ((#\x22 #\x27)
       (let next ((i (+ start 1)))
         (cond ((= i (bytevector-length text)) (fail start "this quote is never closed"))
               ((= (byte-at i) first) (+ i 1))
               (else (next (+ i 1))))))
      (else (do ((i start (+ i 1))) ((blank? (byte-at i)) i))))))

;; Calls (on-definition name value) with where those two tokens start, and (on-token start end)
;; for all the rest.
(define (scan texts on-definition on-token)
  (for-each
   (lambda (next-path next-text)
     (set! path next-path)
     (set! text next-text)
     (let next ((i 0))
       (when (<= i (bytevector-length text))
         (let* ((start (token-start i))
                (end (token-end start)))
           (if (spells? start end "DEFINE")
               (let* ((name (token-start end))
                      (value (token-start (token-end name))))
                 (when (or (not (eq? (token-kind name) 'word)) (eq? (token-kind value) 'line-break))
                   (fail start "DEFINE needs a name and a value"))
                 (on-definition name value)
                 (next (token-end value)))
               (begin (on-token start end) (next end)))))))
   inputs texts))

;;; Macros

;; A tree that branches on the bits of a name's hash. Unlike the symbol table, it has no limit.
(define-record-type entry (make-entry hash name value left right) entry?
  (hash entry-hash) (name entry-name) (value entry-value set-entry-value!)
  (left entry-left set-entry-left!) (right entry-right set-entry-right!))

(define table (make-entry #f #f #f #f #f))

;; The entry of the name from start to end. If there is none, it is added when add? is true.
(define (find-entry start end add?)
  (let ((hash (do ((i start (+ i 1)) (hash 0 (+ (* hash 1000003) (bytevector-u8-ref text i))))
                  ((= i end) hash))))
    (let descend ((entry table) (bits hash))
      (let* ((left? (= (bit-and bits 1) 0))
             (child (if left? (entry-left entry) (entry-right entry))))
        (cond ((not child)
               (and add?
                    (let ((new (make-entry hash (slice start end) #f #f #f)))
                      ((if left? set-entry-left! set-entry-right!) entry new)
                      new)))
              ((and (= (entry-hash child) hash) (spells? start end (entry-name child))) child)
              (else (descend child (arithmetic-shift bits -1))))))))

;; A value in quotes of either kind is the text between them, as it is.
(define (define-macro! name value)
  (let ((quote-width (if (eq? (token-kind value) 'word) 0 1)))
    (set-entry-value! (find-entry name (token-end name) #t)
                      (slice (+ value quote-width) (- (token-end value) quote-width)))))

;;; Output. It can be many times the size of the input, so it is never kept whole.

;; Until there is a port, the output is dropped.
(define port #f)
(define buffer (make-bytevector 65536))
(define used 0)

(define (flush!)
  (checked (write-bytes port (bytevector-copy buffer 0 used)) "write" (or output "the output"))
  (set! used 0))

(define (put! byte)
  (when port
    (when (= used (bytevector-length buffer)) (flush!))
    (bytevector-u8-set! buffer used byte)
    (set! used (+ used 1))))

(define (put-bytes! bytes start end)
  (when port
    (do ((i start (+ i 1))) ((= i end))
      (put! (bytevector-u8-ref bytes i)))))

(define (put-hex! byte)
  (let ((digits "0123456789ABCDEF"))
    (put! (bytevector-u8-ref digits (arithmetic-shift byte -4)))
    (put! (bytevector-u8-ref digits (bit-and byte 15)))))

(define (put-number! value width)
  (do ((i 0 (+ i 1))) ((= i width))
    (put-hex! (bit-and (arithmetic-shift value (* -8 (if little-endian? i (- width i 1)))) 255))))

;;; Expansion

;; A number may be signed or unsigned.
(define (check-width start end value bits)
  (let ((limit (arithmetic-shift 1 bits)))
    (when (or (>= value limit) (< value (quotient limit -2)))
      (fail start "~a does not fit in ~d bits" (slice start end) bits))))

(define (put-riscv-field! sigil value)
  (put! #\.)
  (put-number! (case sigil
                 ((#\!) (arithmetic-shift (bit-and value #xfff) 20))
                 ((#\@) (bit-or (arithmetic-shift (bit-and value #x1f) 7)
                                (arithmetic-shift (bit-and value #xfe0) 20)))
                 ;; The lower part is added with its sign, so the upper part is rounded.
                 (else (bit-and (+ value #x800) #xfffff000)))
               4))

(define (expand-number start end value)
  (let ((sigil (byte-at start)))
    (cond ((= sigil #\<)
           (when (< value 0) (fail start "~a is negative" (slice start end)))
           (check-width start end value 31)
           ;; As in mescc-tools, <0 is passed on.
           (when (= value 0) (put-bytes! text start end))
           (do ((i 0 (+ i 1))) ((= i value)) (put-hex! 0)))
          ((and (eq? architecture 'riscv64) (memq sigil '(#\! #\@ #\~)))
           (check-width start end value (if (= sigil #\@) 12 32))
           (put-riscv-field! sigil value))
          (else
           (let ((width (case sigil ((#\!) 1) ((#\@ #\$) 2) ((#\~) 3) (else 4))))
             (check-width start end value (* 8 width))
             (put-number! value width))))))

(define (expand-number-or-label start end)
  (let ((value (parse-number (+ start 1) end)))
    (cond ((= (byte-at (+ start 1)) #\0)
           (expand-number start end (or value (fail start "~a is not a number" (slice start end)))))
          ;; To mescc-tools, -0 is the name of a label.
          ((and value (not (= value 0))) (expand-number start end value))
          (else (put-bytes! text start end)))))

(define (expand-word start end)
  (let ((macro (find-entry start end #f)))
    (if macro
        (put-bytes! (entry-value macro) 0 (bytevector-length (entry-value macro)))
        (case (byte-at start)
          ((#\! #\@ #\$ #\~ #\% #\<) (expand-number-or-label start end))
          ((#\&) (if (eq? architecture 'riscv64)
                     (put-bytes! text start end)
                     (expand-number-or-label start end)))
          ((#\: #\^) (put-bytes! text start end))
          (else (fail start "~a is not defined" (slice start end)))))))

(define (expand-string start end)
  (do ((i start (+ i 1))) ((> i end))
    (put-hex! (if (< i end) (byte-at i) 0))
    (put! #\space)))

;; Keeps the input's lines, but for the empty ones. A definition counts as an empty line, even
;; at the start.
(define (expand texts)
  (let ((separator #f))
    (scan texts
          (lambda (name value) (set! separator #\newline))
          (lambda (start end)
            (let ((kind (token-kind start)))
              (cond ((eq? kind 'line-break) (set! separator (and separator #\newline)))
                    (else
                     (when separator (put! separator))
                     (set! separator #\space)
                     (case kind
                       ((word) (expand-word start end))
                       ((string) (expand-string (+ start 1) (- end 1)))
                       (else (put-bytes! text (+ start 1) (- end 1)))))))))
    (put! #\newline)))

(parse-options (cddr (argv)))
(when (or (null? inputs) (not (memq architecture '(amd64 x86 aarch64 riscv64))))
  (die "~a" usage))

(let ((texts (map contents inputs)))
  (scan texts define-macro! (lambda (start end) 'skip))
  ;; A dry run finds any fault, so that a failure leaves an earlier output as it was.
  (expand texts)
  (set! port (if output (checked (open-output output) "create" output) stdout))
  (expand texts)
  (flush!)
  (checked (close port) "write" (or output "the output")))
