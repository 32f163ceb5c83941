;; hex2: links hex bytes and labels into a binary, as mescc-tools' hex2 does.
;;
;;   4F 0a     two bytes                    # or ;        a comment
;;   :name     names this address           $name &name   that address, in 2 or 4 bytes
;;   !name @name ~name %name                its distance from the end of these 1 to 4 bytes
;;   %name>base                             its distance from base
;;   <         on aarch64 and riscv64, zeros up to a multiple of four
;;
;; On aarch64, ^ makes the next distance a count of instructions, from the one that holds it.
;;
;; On riscv64 these take no room. They are fields, merged into the four bytes that come next:
;;
;;   .80050000       those bits             @name $name   the distance for a branch, or a jump
;;   ~name !name     the two parts of the distance, for auipc and the instruction after it
;;
;; It needs no other file, since the original scheme1 has no way to load one.
;;
;; Three characters are written in hex below: #\x27 is ', #\x3b is ; and #\x78 is x.

(define usage
  "usage: hex2.scm --architecture amd64|x86|aarch64|riscv64 [--little-endian|--big-endian]
                [--base-address N] [--non-executable] --file INPUT... [--output OUTPUT]")

(define (die template . args)
  (write-line stderr (apply format template args))
  (exit 1))

(define (checked result doing path)
  (if (car result) (cdr result) (die "hex2: cannot ~a ~a (errno ~d)" doing path (cdr result))))

;;; Options

(define inputs '())
(define output #f)
(define architecture #f)
(define base-address 0)
(define little-endian? #f)
(define mode #x1e8) ; rwxr-x---

(define (parse-address word)
  (set! text word)
  (let ((address (parse-number 0 (bytevector-length word))))
    (if (and address (< (abs address) huge)) address (die "hex2: ~a is not an address" word))))

(define (parse-options words)
  (when (pair? words)
    (let ((option (string->symbol (car words))) (rest (cdr words)))
      (case option
        ((--little-endian --LittleEndian) (set! little-endian? #t))
        ((--big-endian --BigEndian) (set! little-endian? #f))
        ((--non-executable) (set! mode MODE_644))
        ((--exec_enable) 'the-default)
        ((--help -h) (write-line stdout usage) (exit 0))
        (else
         (let ((value (and (pair? rest) (car rest))))
           (case (and value option)
             ((--file -f) (set! inputs (append inputs (list value))))
             ((--output -o) (set! output value))
             ((--architecture -A) (set! architecture (string->symbol value)))
             ((--base-address --BaseAddress -B) (set! base-address (parse-address value)))
             (else (die "hex2: unknown or incomplete option ~a~%~a" option usage)))
           (set! rest (cdr rest)))))
      (parse-options rest))))

;;; Input

;; It starts with its byte-order mark, or with a character of which one byte is 0.
(define (utf-16? bytes)
  (and (>= (bytevector-length bytes) 2)
       (let ((first (bytevector-u8-ref bytes 0)) (second (bytevector-u8-ref bytes 1)))
         (or (= (min first second) 0) (>= (min first second) #xfe)))))

(define (contents path)
  (let* ((port (checked (open-input path) "open" path))
         (text (checked (read-all port) "read" path)))
    (close port)
    (when (utf-16? text) (die "hex2: ~a is in UTF-16: save it as UTF-8" path))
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

;;; Labels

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

(define (name-end i)
  (let ((c (byte-at i)))
    (if (or (blank? c) (= c #\>)) i (name-end (+ i 1)))))

(define (label-name start) (slice start (name-end start)))

(define (label-address start)
  (entry-value (or (find-entry start (name-end start) #f)
                   (fail start "label ~a is not defined" (label-name start)))))

;;; The image. The first pass only measures it and finds the labels, and the second fills it in.

(define image #f)
(define size 0)

(define (here) (+ base-address size))

(define (bit-position i width) (* 8 (if little-endian? i (- width i 1))))

(define (emit! value width)
  (when image
    (do ((i 0 (+ i 1))) ((= i width))
      (bytevector-u8-set! image (+ size i)
                          (bit-and (arithmetic-shift value (- (bit-position i width))) 255))))
  (set! size (+ size width)))

;;; References. Each is known by where its name starts, just after the sigil.

(define counts-instructions? #f)

;; Gives the value, if it fits. An address may use the sign's bit, and a distance may not.
(define (fitting name value bits address?)
  (let ((half (arithmetic-shift 1 (- bits 1))))
    (if (and (>= value (- half)) (< value (if address? (* 2 half) half)))
        value
        (fail name "~d, for label ~a, does not fit in ~d bits" value (label-name name) bits))))

(define (distance target from)
  (cond ((not (eq? architecture 'aarch64)) (- target from))
        (counts-instructions? (arithmetic-shift (- target (bit-and from -4)) -2))
        ;; Of no use on aarch64, but mescc-tools carries this rule over from 32-bit Arm.
        (else (+ (- target from 8) (bit-and from 3)))))

(define (reference-value sigil name base width)
  (let* ((target (label-address name))
         (address? (memq sigil '(#\$ #\&)))
         (value (cond (address? target)
                      (base (- target (label-address base)))
                      (else (distance target (+ (here) width))))))
    (when (not base) (set! counts-instructions? #f))
    (fitting name value (* 8 width) address?)))

;; Emits a reference, and gives the index after it.
(define (take-reference sigil name)
  (let* ((end (name-end name))
         (base (and (= (byte-at end) #\>) (+ end 1)))
         (width (case sigil ((#\!) 1) ((#\@ #\$) 2) ((#\~) 3) (else 4))))
    (emit! (if image (reference-value sigil name base width) 0) width)
    (if base (name-end base) end)))

;;; The fields of riscv64

;; The bits that wait to be merged into the next bytes, lowest first.
(define fields 0)

(define (add-field! bits) (set! fields (bit-xor fields bits)))

;; Bits high to low of a value, moved to start at this position.
(define (place value high low position)
  (arithmetic-shift (bit-and (arithmetic-shift value (- low))
                             (- (arithmetic-shift 2 (- high low)) 1))
                    position))

(define (reference-field sigil name)
  (let ((n (- (label-address name) (here))))
    (when (and (memq sigil '(#\@ #\$)) (= (bit-and n 1) 1))
      (fail name "label ~a is an odd number of bytes away" (label-name name)))
    (case sigil
      ;; The lower part is added with its sign, so the upper part is rounded.
      ((#\~) (place (+ n #x800) 31 12 12))
      ((#\!) (place (+ n 4) 11 0 20))
      ((#\@) (fitting name n 13 #f)
       (bit-or (place n 12 12 31) (place n 10 5 25) (place n 4 1 8) (place n 11 11 7)))
      (else (fitting name n 21 #f)
            (bit-or (place n 20 20 31) (place n 10 1 21) (place n 11 11 20) (place n 19 12 12))))))

;;; Scanning

;; Where the first digit of a byte stands, while the second is awaited.
(define high-digit #f)
;; Where a dot stands, and how many bytes of its field have come, while more are awaited.
(define dot #f)
(define dot-bytes 0)

(define (take-byte! byte)
  (cond (dot (add-field! (arithmetic-shift byte (bit-position dot-bytes 4)))
             (set! dot-bytes (remainder (+ dot-bytes 1) 4))
             (when (= dot-bytes 0) (set! dot #f)))
        (else (emit! (bit-xor byte fields) 1)
              (set! fields (arithmetic-shift fields -8)))))

(define (check-no-field-is-open)
  (when dot (fail dot "a field needs eight hex digits")))

;; Takes in what the sigil at i starts, and gives the index after it.
(define (take-sigil sigil i)
  (check-no-field-is-open)
  (let ((riscv? (eq? architecture 'riscv64)) (next (+ i 1)))
    (cond ((= sigil #\:)
           (when (not image) (set-entry-value! (find-entry next (name-end next) #t) (here)))
           (name-end next))
          ((and riscv? (memq sigil '(#\! #\@ #\$ #\~)))
           (when image (add-field! (reference-field sigil next)))
           (name-end next))
          ((memq sigil '(#\! #\@ #\$ #\~ #\% #\&)) (take-reference sigil next))
          ((and riscv? (= sigil #\.)) (set! dot i) next)
          ((= sigil #\^) (set! counts-instructions? #t) next)
          ((= sigil #\<)
           (when (memq architecture '(aarch64 riscv64)) (emit! 0 (bit-and (- (here)) 3)))
           next)
          ((and (> sigil #\space) (<= sigil #\~))
           (fail i "unexpected character ~a" (bytevector sigil)))
          (else (fail i "unexpected byte 0x~x" sigil)))))

;; Takes in the item at i, and gives the index after it.
(define (take-item i)
  (let* ((c (byte-at i)) (digit (hex-digit c)))
    (cond ((and digit high-digit)
           (take-byte! (+ (* 16 (hex-digit (byte-at high-digit))) digit))
           (set! high-digit #f)
           (+ i 1))
          (digit (set! high-digit i) (+ i 1))
          ;; Some chains leave M1's quotes around bytes.
          ((or (blank? c) (= c #\x27)) (+ i 1))
          ((memq c '(#\# #\x3b)) (comment-end i))
          ((byte-order-mark? i) (+ i 3))
          (else (take-sigil c i)))))

(define (scan texts)
  (set! size 0)
  (set! fields 0)
  (set! counts-instructions? #f)
  (for-each (lambda (next-path next-text)
              (set! path next-path)
              (set! text next-text)
              (do ((i 0 (take-item i))) ((>= i (bytevector-length text))))
              (check-no-field-is-open)
              (when high-digit (fail high-digit "the file has an odd number of hex digits")))
            inputs texts))

(parse-options (cddr (argv)))
(when (or (null? inputs) (not (memq architecture '(amd64 x86 aarch64 riscv64))))
  (die "~a" usage))

(let ((texts (map contents inputs)))
  (scan texts)
  (set! image (make-bytevector size))
  (scan texts))

;; The output is opened last, so that a failure leaves an earlier one as it was.
(let* ((flags (bit-or O_WRONLY O_CREAT O_TRUNC))
       (fd (if output (checked (sys-openat AT_FDCWD output flags mode) "create" output) 1))
       (port (%port fd #f 0 0)))
  (checked (write-bytes port image) "write" (or output "the output"))
  (checked (close port) "write" (or output "the output")))
