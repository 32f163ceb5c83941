;;; Decompresses a gzip file (RFC 1952), whose members hold DEFLATE blocks (RFC 1951).

(load "common.scm")

(define (truncated) (fail "the input is truncated"))
(define (corrupt why) (fail "the input is corrupt: ~a" why))

(define (low-bits n count) (bit-and n (- (arithmetic-shift 1 count) 1)))
(define (drop-bits n count) (arithmetic-shift n (- count)))

;;; CRC-32

;; Entry 256k + b is the remainder of the byte b followed by k zero bytes.
(define crc-table
  (let ((table (make-vector (* 8 256))))
    (do ((i 0 (+ i 1))) ((= i (vector-length table)) table)
      (do ((bit 0 (+ bit 1))
           (crc (if (< i 256) i (vector-ref table (- i 256)))
                (bit-xor (arithmetic-shift crc -1) (if (odd? crc) #xedb88320 0))))
          ((= bit 8) (vector-set! table i crc))))))

;; The register starts with all bits set, and is inverted at the end.
(define crc-ones #xffffffff)

(define (crc-add-byte crc byte)
  (bit-xor (vector-ref crc-table (bit-and (bit-xor crc byte) 255)) (arithmetic-shift crc -8)))

;; Eight bytes a step, whose look-ups do not wait for each other. (share k) is what byte k of the
;; eight adds to the CRC. The old CRC is mixed into the first four.
(define (crc-add-bytes crc bytes start end)
  (let next ((crc crc) (i start))
    (define-syntax share
      (syntax-rules ()
        ((_ k) (share k 0))
        ((_ k mask)
         (vector-ref crc-table (+ (* (- 7 k) 256) (bit-xor (bytevector-u8-ref bytes (+ i k)) mask))))))
    (cond ((<= (+ i 8) end)
           (next (bit-xor (share 4) (share 5) (share 6) (share 7)
                          (share 0 (bit-and crc 255))
                          (share 1 (bit-and (arithmetic-shift crc -8) 255))
                          (share 2 (bit-and (arithmetic-shift crc -16) 255))
                          (share 3 (arithmetic-shift crc -24)))
                 (+ i 8)))
          ((< i end) (next (crc-add-byte crc (bytevector-u8-ref bytes i)) (+ i 1)))
          (else crc))))

;;; Input. Bytes go from the port to `input`, and from there to `bits`, where the lowest is next.

(define input (make-bytevector 65536))

(define-record-type source (make-source port position end bits count) source?
  (port source-port)
  (position source-position set-source-position!)
  (end source-end set-source-end!)
  (bits source-bits set-source-bits!)
  (count source-count set-source-count!))

;; Moves the unread bytes to the front of `input`, and reads more. Gives how many there are now.
(define (refill-input! source)
  (let ((kept (- (source-end source) (source-position source))))
    (bytevector-copy! input 0 input (source-position source) (source-end source))
    (set-source-position! source 0)
    (set-source-end! source (+ kept (read-into! input (source-port source) kept (bytevector-length input))))
    (source-end source)))

(define (need-bytes! source count)
  (when (and (> (+ (source-position source) count) (source-end source))
             (< (refill-input! source) count))
    (truncated)))

(define (at-end? source)
  (and (= (source-count source) 0)
       (= (source-position source) (source-end source))
       (= (refill-input! source) 0)))

;; Gives at least `count` bits, which stay unread.
(define (peek-bits source count)
  (do () ((>= (source-count source) count) (source-bits source))
    (need-bytes! source 1)
    (let ((byte (bytevector-u8-ref input (source-position source))))
      (set-source-position! source (+ (source-position source) 1))
      (set-source-bits! source (bit-or (source-bits source) (arithmetic-shift byte (source-count source))))
      (set-source-count! source (+ (source-count source) 8)))))

(define (read-bits! source count)
  (let ((bits (peek-bits source count)))
    (set-source-bits! source (drop-bits bits count))
    (set-source-count! source (- (source-count source) count))
    (low-bits bits count)))

(define (skip-to-byte! source)
  (read-bits! source (remainder (source-count source) 8)))

;;; Output. It gathers in `window`, behind the history that a match may copy from.

(define history-size 32768)
(define longest-match 258)
(define window-limit (* 8 history-size))
(define window (make-bytevector (+ window-limit longest-match)))

(define-record-type sink (make-sink port written crc size) sink?
  (port sink-port)
  (written sink-written set-sink-written!) ; how much of the window the port has had
  (crc sink-crc set-sink-crc!)
  (size sink-size set-sink-size!))

;; Writes the window up to `out`, and keeps only the history. Gives the new `out`.
(define (flush-window! sink out)
  (let ((start (sink-written sink))
        (kept (min out history-size)))
    (write-bytevector window (sink-port sink) start out)
    (set-sink-crc! sink (crc-add-bytes (sink-crc sink) window start out))
    (set-sink-size! sink (+ (sink-size sink) (- out start)))
    (bytevector-copy! window 0 window (- out kept) out)
    (set-sink-written! sink kept)
    kept))

;; A match that is longer than its distance repeats itself, so it must go byte by byte. For a short
;; one, that is also quicker than a call.
(define (copy-match! out distance size)
  (if (<= 12 size distance)
      (bytevector-copy! window out window (- out distance) (+ (- out distance) size))
      (do ((end (+ out size))
           (to out (+ to 1)))
          ((= to end))
        (bytevector-u8-set! window to (bytevector-u8-ref window (- to distance))))))

;;; Huffman codes
;;;
;;; The next ten bits of input index a table. An entry is one integer:
;;;
;;;     | value | count of extra bits, to add to the value: 4 | width of the code: 4 |
;;;
;;; For a longer code the entry is negative: minus the start of a subtable, which the next five
;;; bits index.

(define longest-code 15)
(define root-bits 10)
(define root-size 1024)
(define subtable-size 32)

(define (make-entry value extra) (+ (* value 256) (* extra 16)))
(define (entry-value entry) (arithmetic-shift entry -8))
(define (entry-extra entry) (bit-and (arithmetic-shift entry -4) 15))
(define (entry-width entry) (bit-and entry 15))

;; Values below this are literal bytes. A match has this plus its size.
(define end-of-block 256)
;; The value of bits that are no code. It is beyond every size and distance.
(define invalid #x100000)

;; The entries for `count` symbols that cover the values from `first` on. After two groups without
;; extra bits, each group of symbols has one more.
(define (ranges first count group)
  (let next ((symbol 0) (value first))
    (let ((extra (max 0 (- (quotient symbol group) 1))))
      (if (= symbol count)
          '()
          (cons (make-entry value extra) (next (+ symbol 1) (+ value (arithmetic-shift 1 extra))))))))

(define (plain values) (map (lambda (value) (make-entry value 0)) values))

;; An alphabet has the entry of each symbol, and the table of its current code.
(define-record-type alphabet (alphabet entries table) alphabet?
  (entries alphabet-entries)
  (table alphabet-table))

(define (make-alphabet . parts)
  (let ((entries (list->vector (apply append parts))))
    (alphabet entries (make-vector (+ root-size (* subtable-size (vector-length entries)))))))

(define widths (make-alphabet (plain (iota 19))))
(define distances (make-alphabet (ranges 1 30 2) (plain (list invalid invalid))))
(define literals
  (make-alphabet (plain (iota (+ end-of-block 1)))
                 (ranges (+ end-of-block 3) 28 4)
                 (plain (list (+ end-of-block longest-match) invalid invalid))))

(define literal-table (alphabet-table literals))
(define distance-table (alphabet-table distances))

(define-syntax look-up
  (syntax-rules ()
    ((_ table bits)
     (let ((entry (vector-ref table (bit-and bits (- root-size 1)))))
       (if (< entry 0)
           (vector-ref table (- (bit-and (drop-bits bits root-bits) (- subtable-size 1)) entry))
           entry)))))

(define (reverse-bits n count)
  (do ((count count (- count 1))
       (n n (arithmetic-shift n -1))
       (reversed 0 (+ (* reversed 2) (bit-and n 1))))
      ((= count 0) reversed)))

;; Gives the first code of each width. Codes count up, from the shortest to the longest.
(define (first-codes code-widths)
  (let ((counts (make-vector (+ longest-code 1) 0))
        (firsts (make-vector (+ longest-code 1) 0)))
    (vector-for-each (lambda (width) (vector-set! counts width (+ (vector-ref counts width) 1)))
                     code-widths)
    (do ((width 1 (+ width 1))
         (code 0 (* (+ code (vector-ref counts width)) 2)))
        ((> width longest-code)
         ;; The codes must use up all patterns, unless there is none, or just one of one bit.
         (unless (or (= code (arithmetic-shift 1 width))
                     (and (<= (vector-ref counts 1) 1)
                          (= (+ (vector-ref counts 0) (vector-ref counts 1)) (vector-length code-widths))))
           (corrupt "an impossible Huffman code"))
         firsts)
      (vector-set! firsts width code))))

;; Stores the entry at each index of a table whose low bits are the code.
(define (spread! table start size code width entry)
  (do ((i code (+ i (arithmetic-shift 1 width)))) ((>= i size))
    (vector-set! table (+ start i) entry)))

;; Builds the table of the code in which each symbol has the given width, or 0 if it is unused.
(define (set-code! alphabet code-widths)
  (let ((table (alphabet-table alphabet))
        (codes (first-codes code-widths))
        (free root-size))
    (define (subtable root)
      (unless (< (vector-ref table root) 0)
        (vector-set! table root (- free))
        (set! free (+ free subtable-size)))
      (- (vector-ref table root)))
    (vector-fill! table (make-entry invalid 0) 0 root-size)
    (do ((symbol 0 (+ symbol 1))) ((= symbol (vector-length code-widths)))
      (let ((width (vector-ref code-widths symbol)))
        (when (> width 0)
          (let ((code (reverse-bits (vector-ref codes width) width))
                (entry (+ (vector-ref (alphabet-entries alphabet) symbol) width)))
            (vector-set! codes width (+ (vector-ref codes width) 1))
            (if (<= width root-bits)
                (spread! table 0 root-size code width entry)
                (spread! table (subtable (low-bits code root-bits)) subtable-size
                         (drop-bits code root-bits) (- width root-bits) entry))))))))

(define (set-fixed-codes!)
  (set-code! literals (vector-append (make-vector 144 8) (make-vector 112 9) (make-vector 24 7) (make-vector 8 8)))
  (set-code! distances (make-vector 32 5)))

;; A block's widths are themselves in a Huffman code, in which 16 to 18 stand for runs.
(define (read-widths! source total)
  (let ((result (make-vector total 0)))
    (let next ((i 0))
      (define (repeat width count)
        (when (> (+ i count) total) (corrupt "too many code widths"))
        (vector-fill! result width i (+ i count))
        (next (+ i count)))
      (if (= i total)
          result
          (let* ((bits (peek-bits source longest-code))
                 (entry (look-up (alphabet-table widths) bits))
                 (symbol (entry-value entry)))
            (read-bits! source (entry-width entry))
            (cond ((< symbol 16) (repeat symbol 1))
                  ((and (= symbol 16) (> i 0)) (repeat (vector-ref result (- i 1)) (+ 3 (read-bits! source 2))))
                  ((= symbol 17) (repeat 0 (+ 3 (read-bits! source 3))))
                  ((= symbol 18) (repeat 0 (+ 11 (read-bits! source 7))))
                  (else (corrupt "an invalid code width"))))))))

(define (read-codes! source)
  (let* ((literal-count (+ 257 (read-bits! source 5)))
         (distance-count (+ 1 (read-bits! source 5)))
         (width-count (+ 4 (read-bits! source 4)))
         (width-widths (make-vector 19 0)))
    (when (or (> literal-count 286) (> distance-count 30)) (corrupt "too many symbols"))
    (for-each (lambda (symbol) (vector-set! width-widths symbol (read-bits! source 3)))
              (take '(16 17 18 0 8 7 9 6 10 5 11 4 12 3 13 2 14 1 15) width-count))
    (set-code! widths width-widths)
    (let ((both (read-widths! source (+ literal-count distance-count))))
      (set-code! literals (vector-copy both 0 literal-count))
      (set-code! distances (vector-copy both literal-count)))))

;;; Blocks. Each procedure takes `out`, the end of the output in the window, and gives its new place.

(define (copy-stored! source sink out)
  (skip-to-byte! source)
  (let ((size (read-bits! source 16)))
    (unless (= (bit-xor size (read-bits! source 16)) #xffff)
      (corrupt "the two sizes of a stored block differ"))
    (let next ((left size) (out out))
      (cond ((= left 0) out)
            ((>= out window-limit) (next left (flush-window! sink out)))
            ((> (source-count source) 0)
             (bytevector-u8-set! window out (read-bits! source 8))
             (next (- left 1) (+ out 1)))
            (else
             (need-bytes! source 1)
             (let* ((start (source-position source))
                    (count (min left (- (source-end source) start) (- window-limit out))))
               (bytevector-copy! window out input start (+ start count))
               (set-source-position! source (+ start count))
               (next (- left count) (+ out count))))))))

;; A code and its extra bits take at most this many. With 32 more, they still fit an integer.
(define longest-item 28)

;; Reading ahead is safe, since eight bytes of trailer follow the last block.
(define-syntax read-32-bits!
  (syntax-rules ()
    ((_ source)
     (begin (when (> (+ (source-position source) 4) (source-end source)) (need-bytes! source 4))
            (let ((position (source-position source)))
              (set-source-position! source (+ position 4))
              (bytevector-u32-le-ref input position))))))

(define (item-width entry) (+ (entry-width entry) (entry-extra entry)))
(define (item-value entry bits)
  (+ (entry-value entry) (low-bits (drop-bits bits (entry-width entry)) (entry-extra entry))))

;; Nearly all the time goes here, so the source's bits are kept in variables. `size` is 0, except
;; between the two halves of a match.
(define (decode-block! source sink out)
  (let next ((bits (source-bits source)) (count (source-count source)) (out out) (size 0))
    (cond ((< count longest-item)
           (next (bit-or bits (arithmetic-shift (read-32-bits! source) count)) (+ count 32) out size))
          ((> size 0)
           (let* ((entry (look-up distance-table bits))
                  (distance (item-value entry bits))
                  (width (item-width entry)))
             (when (> distance out) (corrupt "an invalid distance"))
             (copy-match! out distance size)
             (next (drop-bits bits width) (- count width) (+ out size) 0)))
          ((>= out window-limit) (next bits count (flush-window! sink out) 0))
          (else
           (let* ((entry (look-up literal-table bits))
                  (value (entry-value entry)))
             (cond ((< value end-of-block)
                    (bytevector-u8-set! window out value)
                    (next (drop-bits bits (entry-width entry)) (- count (entry-width entry)) (+ out 1) 0))
                   ((< end-of-block value invalid)
                    (let ((width (item-width entry)))
                      (next (drop-bits bits width) (- count width) out (- (item-value entry bits) end-of-block))))
                   ((= value end-of-block)
                    (set-source-bits! source (drop-bits bits (entry-width entry)))
                    (set-source-count! source (- count (entry-width entry)))
                    out)
                   (else (corrupt "an invalid code"))))))))

(define (inflate! source sink)
  (let next ((out 0))
    (let* ((last? (= (read-bits! source 1) 1))
           (out (case (read-bits! source 2)
                  ((0) (copy-stored! source sink out))
                  ((1) (set-fixed-codes!) (decode-block! source sink out))
                  ((2) (read-codes! source) (decode-block! source sink out))
                  (else (corrupt "an unknown kind of block")))))
      (if last? (flush-window! sink out) (next out)))))

;;; Members

(define longest-name 4096)

;; Gives the name in the header, or "". `wrong-magic` is the message for what is no header at all.
(define (read-header! source wrong-magic)
  (define crc crc-ones)
  (define (byte!)
    (let ((byte (read-bits! source 8)))
      (set! crc (crc-add-byte crc byte))
      byte))
  (define (skip! count)
    (do ((i 0 (+ i 1))) ((= i count)) (byte!)))
  (define (text!)
    (do ((c (byte!) (byte!))
         (count 0 (+ count 1))
         (text '() (if (< count longest-name) (cons c text) text)))
        ((= c 0) (list->string (reverse text)))))

  (unless (and (= (byte!) #x1f) (= (byte!) #x8b)) (fail wrong-magic))
  (unless (= (byte!) 8) (corrupt "an unknown method of compression"))
  (let ((flags (byte!)) (FHCRC 2) (FEXTRA 4) (FNAME 8) (FCOMMENT 16) (RESERVED #xe0))
    (define (has? flag) (> (bit-and flags flag) 0))
    (when (has? RESERVED) (corrupt "unknown flags"))
    (skip! 6) ; the time, the level and the system
    (when (has? FEXTRA) (skip! (+ (byte!) (* (byte!) 256))))
    (let ((name (if (has? FNAME) (text!) "")))
      (when (has? FCOMMENT) (text!))
      (when (and (has? FHCRC) (not (= (read-bits! source 16) (low-bits (bit-not crc) 16))))
        (corrupt "the header's CRC is wrong"))
      name)))

(define (read-body! source port)
  (let ((sink (make-sink port 0 crc-ones 0)))
    (inflate! source sink)
    (skip-to-byte! source)
    (unless (= (read-bits! source 32) (bit-xor (sink-crc sink) crc-ones)) (corrupt "the CRC is wrong"))
    (unless (= (read-bits! source 32) (low-bits (sink-size sink) 32)) (corrupt "the length is wrong"))))

;; Reads all that follows the first header: its body, more members, and the zeros that pad a tape.
(define (read-members! source port)
  (define garbage "the input has garbage after its last member")
  (read-body! source port)
  (cond ((at-end? source))
        ((= (low-bits (peek-bits source 8) 8) 0)
         (do () ((at-end? source))
           (unless (= (read-bits! source 8) 0) (fail garbage))))
        (else (read-header! source garbage)
              (read-members! source port))))

;; Only the last part of a name counts, so a header cannot choose the directory.
(define (output-name header-name path)
  (define (base path) (last (string-split path #\/)))
  (define (without suffix)
    (and (string-suffix? suffix path)
         (base (substring path 0 (- (string-length path) (string-length suffix))))))
  (or (find (lambda (name) (and name (not (member name (list "" "." ".." (base path))))))
            (list (base header-name)
                  (without ".gz")
                  (and (without ".tgz") (string-append (without ".tgz") ".tar"))))
      (fail "the input has no name for its contents: give --output")))

(run-tool "[--file FILE.gz] [--output FILE]" '((file #t "--file" "-f") (output #t "--output" "-o"))
  (lambda (options operands)
    (define path (pmatch (input-paths options operands)
                   ((,path) path)
                   (else (fail "more than one input file"))))
    (call-with-input path
      (lambda (port)
        (let* ((source (make-source port 0 0 0 0))
               (name (read-header! source "the input is not in gzip format"))
               (decompress (lambda (out) (read-members! source out))))
          (cond ((option options 'output #f) => (lambda (output) (call-with-output output decompress)))
                (else (call-with-replacement (output-name name path) #f decompress))))))))
