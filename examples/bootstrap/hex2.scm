;; hex2: links hex bytes and labels into a binary, as mescc-tools' hex2 does for amd64 and x86.
;;
;;   4F 0a     two bytes                    # or ;     a comment
;;   :name     names this address           $name &name   that address, in 2 or 4 bytes
;;   !name @name ~name %name                its distance from the end of these 1 to 4 bytes
;;   %name>base                             its distance from base
;;
;; It needs no other file, since the original scheme1 has no way to load one.

(define usage
  "usage: hex2.scm --architecture amd64|x86 [--little-endian|--big-endian] [--base-address N]
                [--non-executable] --file INPUT... [--output OUTPUT]")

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

(define (parse-address text)
  (let ((n (bytevector-length text)))
    (or (if (and (> n 2) (equal? (bytevector-copy text 0 2) "0x"))
            (string->number (bytevector-copy text 2 n) 16)
            (string->number text))
        (die "hex2: ~a is not an address" text))))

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
             ((--architecture -A) (set! architecture value))
             ((--base-address --BaseAddress -B) (set! base-address (parse-address value)))
             (else (die "hex2: unknown or incomplete option ~a~%~a" option usage)))
           (set! rest (cdr rest)))))
      (parse-options rest))))

;;; Labels. A table of their own has no limit on their number, unlike the symbol table.

(define-record-type node (make-node branches) node? (branches node-branches set-node-branches!))

(define labels (make-node '()))

;; The node of a name in a trie. Its address is kept under the key #f.
(define (label-node name)
  (do ((i 0 (+ i 1))
       (node labels
             (let* ((byte (bytevector-u8-ref name i))
                    (branch (assq byte (node-branches node))))
               (if branch (cdr branch) (add-branch! node byte (make-node '()))))))
      ((= i (bytevector-length name)) node)))

(define (add-branch! node key value)
  (set-node-branches! node (cons (cons key value) (node-branches node)))
  value)

(define (label-address name)
  (let ((found (assq #f (node-branches (label-node name)))))
    (if found (cdr found) (fail "label ~a is not defined" name))))

;;; Scanning. The first pass finds the labels, and the second fills in the image.

(define path #f)
(define line 0)
(define image #f)
(define size 0)
;; The first digit of a byte and its line, while the second is awaited.
(define high-digit #f)

(define (fail template . args)
  (die "~a:~d: ~a" path line (apply format template args)))

(define (emit! value width)
  (when image
    (do ((i 0 (+ i 1))) ((= i width))
      (bytevector-u8-set! image
                          (+ size (if little-endian? i (- width i 1)))
                          (bit-and (arithmetic-shift value (* -8 i)) 255))))
  (set! size (+ size width)))

(define (emit-reference! sigil name base)
  (let ((width (case sigil ((#\!) 1) ((#\@ #\$) 2) ((#\~) 3) (else 4))))
    (emit! (if image (reference-value sigil name base width) 0) width)))

(define (reference-value sigil name base width)
  (let ((value (- (label-address name)
                  (cond ((memq sigil '(#\$ #\&)) 0)
                        (base (label-address base))
                        (else (+ base-address size width)))))
        (limit (arithmetic-shift 1 (- (* 8 width) 1))))
    (if (or (= width 4) (< (- -1 limit) value limit))
        value
        (fail "~d, for label ~a, does not fit in ~d bits" value name (* 8 width)))))

(define (hex-digit c)
  (let ((c (char-downcase c)))
    (or (digit-value c) (and (char<=? #\a c #\f) (- c 87)))))

(define (byte-at text i)
  (if (< i (bytevector-length text)) (bytevector-u8-ref text i) #\newline))

(define (name-end text i)
  (let ((c (byte-at text i)))
    (if (or (char-whitespace? c) (= c #\>)) i (name-end text (+ i 1)))))

(define (line-end text i)
  (if (= (byte-at text i) #\newline) i (line-end text (+ i 1))))

;; Takes in the item at i, and gives the index after it.
(define (scan-item text i)
  (let ((c (byte-at text i)))
    (case c
      ((#\newline) (set! line (+ line 1)) (+ i 1))
      ;; The last two align code on other architectures.
      ((#\space #\tab #\return #\^ #\<) (+ i 1))
      ((#\# #\x3b) (line-end text i))
      ((#\: #\! #\@ #\$ #\~ #\% #\&)
       (let* ((end (name-end text (+ i 1)))
              (name (bytevector-copy text (+ i 1) end))
              (has-base? (= (byte-at text end) #\>))
              (next (if has-base? (name-end text (+ end 1)) end)))
         (cond ((not (= c #\:))
                (emit-reference! c name (and has-base? (bytevector-copy text (+ end 1) next))))
               ((not image) (add-branch! (label-node name) #f (+ base-address size))))
         next))
      (else
       (let ((digit (or (hex-digit c) (fail "unexpected character ~a" (bytevector c)))))
         (cond (high-digit (emit! (+ (* 16 (car high-digit)) digit) 1) (set! high-digit #f))
               (else (set! high-digit (cons digit line))))
         (+ i 1))))))

(define (scan-file name text)
  (set! path name)
  (set! line 1)
  (do ((i 0 (scan-item text i))) ((>= i (bytevector-length text))))
  (when high-digit
    (set! line (cdr high-digit))
    (fail "the file has an odd number of hex digits")))

(define (contents path)
  (let* ((port (checked (open-input path) "open" path))
         (text (checked (read-all port) "read" path)))
    (close port)
    text))

(parse-options (cddr (argv)))
(when (or (null? inputs) (not (member architecture '("amd64" "x86"))))
  (die "~a" usage))

(let ((texts (map contents inputs)))
  (for-each scan-file inputs texts)
  (set! image (make-bytevector size))
  (set! size 0)
  (for-each scan-file inputs texts))

;; The output is opened last, so that a failure leaves an earlier one as it was.
(let* ((flags (bit-or O_WRONLY O_CREAT O_TRUNC))
       (fd (if output (checked (sys-openat AT_FDCWD output flags mode) "create" output) 1))
       (port (%port fd #f 0 0)))
  (checked (write-bytes port image) "write" (or output "the output"))
  (checked (close port) "write" (or output "the output")))
