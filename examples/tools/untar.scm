;;; Extracts a tar archive into the working directory: V7, ustar, GNU or pax.

(load "common.scm")

(define (corrupt why) (fail "the archive is corrupt: ~a" why))

;;; Blocks

(define block-size 512)
(define buffer (make-bytevector (* 128 block-size)))
(define zero-block (make-bytevector block-size 0))

(define (read-exactly! bytes port count)
  (when (< (read-into! bytes port 0 count) count)
    (fail "the archive is truncated")))

;; Copies an entry's data to `out`, or nowhere if that is #f, and skips the rest of its last block.
(define (copy-data! port size out)
  (when (> size 0)
    (let ((count (min size (bytevector-length buffer))))
      (read-exactly! buffer port (+ count (modulo (- count) block-size)))
      (when out (write-bytevector buffer out 0 count))
      (copy-data! port (- size count) out))))

;; The data of an entry that describes other entries. Only this is ever held in memory.
(define (read-description! port size)
  (when (> size (* 1024 1024)) (corrupt "an extended header is over 1 MiB"))
  (call-with-output-string (lambda (out) (copy-data! port size out))))

;;; Headers

(define header (make-bytevector block-size))

;; A string ends at its first NUL.
(define (up-to-nul bytes) (string-copy bytes))
(define (text-field start size) (up-to-nul (bytevector-copy header start (+ start size))))

(define (parse-number text radix)
  (or (and (< (string-length text) 19)
           (not (string-index text (lambda (c) (not (char-numeric? c)))))
           (string->number text radix))
      (corrupt "a malformed number")))

;; Octal text, or after a byte of 128, GNU's big-endian binary.
(define (number-field start size)
  (if (= (bytevector-u8-ref header start) 128)
      (do ((i (+ start 1) (+ i 1))
           (n 0 (+ (* n 256) (bytevector-u8-ref header i))))
          ((= i (+ start size)) n)
        (when (>= n (expt 2 48)) (corrupt "a number is too large")))
      (let ((digits (string-trim-both (text-field start size))))
        (if (string-null? digits) 0 (parse-number digits 8)))))

(define (header-mode) (bit-and (number-field 100 8) #o7777))
(define (header-size) (number-field 124 12))
(define (header-type) (bytevector-u8-ref header 156))
(define (header-target) (text-field 157 100))

;; Only ustar has a prefix. GNU, whose magic ends in spaces, keeps other things there.
(define (header-name)
  (let ((prefix (if (string=? (text-field 257 6) "ustar") (text-field 345 155) "")))
    (string-append prefix (if (string-null? prefix) "" "/") (text-field 0 100))))

;; The sum counts its own field as spaces. Some old programs summed signed bytes.
(define (checksum-right?)
  (let next ((i 0) (sum 0) (high-bytes 0))
    (if (< i block-size)
        (let ((byte (if (<= 148 i 155) #\space (bytevector-u8-ref header i))))
          (next (+ i 1) (+ sum byte) (+ high-bytes (arithmetic-shift byte -7))))
        (memv (number-field 148 8) (list sum (- sum (* 256 high-bytes)))))))

;; Gives #f at the blocks of zeros that end the archive.
(define (read-header! port)
  (read-exactly! header port block-size)
  (cond ((bytevector=? header zero-block)
         (read-into! header port 0 block-size)
         (unless (bytevector=? header zero-block) (corrupt "a header is all zeros"))
         #f)
        ((checksum-right?))
        (else (corrupt "a header's checksum is wrong"))))

(define compressions
  '(("\x1f;\x8b;" . "gzip: run ungz on it first")
    ("BZh" . "bzip2: decompress it first")
    ("\xfd;7zXZ" . "xz: decompress it first")
    ("\x28;\xb5;\x2f;\xfd;" . "zstd: decompress it first")))

;; A file's name may start as compressed data does, so that is only suspected after a failure.
(define (read-first-header! port)
  (define (compression)
    (find (lambda (entry) (string-prefix? (car entry) (text-field 0 8))) compressions))
  (guard (condition ((compression)
                     => (lambda (entry) (fail "the archive is still compressed with ~a" (cdr entry)))))
    (read-header! port)))

;; A pax record is "SIZE KEY=VALUE\n", where SIZE counts all of it. Those that matter here replace
;; their like in `attributes`, an association list.
(define (add-pax-records data attributes)
  (define (malformed) (corrupt "a malformed pax record"))
  (define (index-of c start end)
    (cond ((>= start end) (malformed))
          ((= (bytevector-u8-ref data start) c) start)
          (else (index-of c (+ start 1) end))))
  (let next ((start 0) (attributes attributes))
    (if (= start (bytevector-length data))
        attributes
        (let* ((space (index-of #\space start (bytevector-length data)))
               (end (+ start (parse-number (bytevector-copy data start space) 10))))
          (unless (and (< space end (+ (bytevector-length data) 1))
                       (= (bytevector-u8-ref data (- end 1)) #\newline))
            (malformed))
          (let* ((equals (index-of #\= space end))
                 (key (bytevector-copy data (+ space 1) equals))
                 (value (up-to-nul (bytevector-copy data (+ equals 1) (- end 1)))))
            (when (string-prefix? "GNU.sparse." key) (fail "sparse files are not supported"))
            (next end (if (member key '("path" "linkpath" "size"))
                          (with-attribute key value attributes)
                          attributes)))))))

(define (with-attribute key value attributes)
  (cons (cons key value) (remove (lambda (old) (string=? (car old) key)) attributes)))

;; An empty value cancels a global one, and leaves the header's own.
(define (attribute key attributes)
  (let ((found (assoc key attributes)))
    (and found (not (string-null? (cdr found))) (cdr found))))

;;; Staying inside the working directory

;; Gives the path for a name in the archive, and makes the directories above it if asked. The path
;; is relative, has no "..", and leads through no link, so it cannot get out.
(define (confine name make-parents?)
  (let ((parts (remove (lambda (part) (member part '("" "."))) (string-split name #\/))))
    (when (member ".." parts) (fail "~a: a name may not contain \"..\"" name))
    (if (null? parts)
        "."
        (fold (lambda (parent part)
                (case (file-kind parent)
                  ((#f) (when make-parents? (create-directory parent #o777)))
                  ((link) (fail "~a: ~a is a symbolic link" name parent)))
                (string-append parent "/" part))
              (car parts)
              (cdr parts)))))

;;; Entries

(define strict? #t)

;; Calls the thunk. With --non-strict, its error is only a warning.
(define (skippable thunk)
  (guard (condition ((and (error-object? condition) (not strict?))
                     (complain (format "~a; skipped" (describe condition)))))
    (thunk)))

;; The modes of directories that would shut their owner out. They are set last.
(define late-modes (make-hash-table))

(define (set-late-modes!)
  (for-each (lambda (path) (set-mode-if-possible! path (hash-table-ref late-modes path)))
            (sort (hash-table-keys late-modes) ; a directory after all that is in it
                  (lambda (a b) (> (string-length a) (string-length b))))))

(define (directory? path) (eq? (file-kind path) 'directory))

;; Only an empty directory gives way.
(define (remove! path)
  (cond ((directory? path) (delete-directory path) (hash-table-delete! late-modes path))
        ((file-kind path) (delete-file path))))

(define (extract-directory! path mode)
  (unless (directory? path)
    (remove! path)
    (create-directory path #o700))
  (let ((open-mode (bit-or mode #o700)))
    (set-mode-if-possible! path open-mode)
    (if (= mode open-mode)
        (hash-table-delete! late-modes path)
        (hash-table-set! late-modes path mode))))

(define (extract-file! path mode port size)
  (when (directory? path) (remove! path))
  (call-with-replacement path mode (lambda (out) (copy-data! port size out))))

(define (extract-hard-link! path target)
  (unless (memq (file-kind target) '(file link))
    (fail "~a: there is no file ~a to link to" path target))
  (unless (string=? path target)
    (remove! path)
    (create-hard-link target path)))

(define (extract-symlink! path target)
  (remove! path)
  (create-symlink target path))

(define (unsupported name)
  (fail "~a: entries of type ~a are not supported" name (string (header-type))))

(define (extract-entry! port attributes verbose?)
  (let ((name (or (attribute "path" attributes) (header-name)))
        (target (or (attribute "linkpath" attributes) (header-target)))
        (size (cond ((attribute "size" attributes) => (lambda (text) (parse-number text 10)))
                    (else (header-size)))))
    (when verbose? (write-string (format "~a~%" name)))
    (case (header-type)
      ((#\0 #\7 #\null)
       (cond ((string-suffix? "/" name) ; how V7 marks a directory
              (extract-directory! (confine name #t) (header-mode))
              (copy-data! port size #f))
             (else (extract-file! (confine name #t) (header-mode) port size))))
      ((#\1) (let ((path (confine name #t)) (target (confine target #f)))
               (skippable (lambda () (extract-hard-link! path target)))))
      ((#\2) (let ((path (confine name #t)))
               (skippable (lambda () (extract-symlink! path target)))))
      ((#\3 #\4 #\6) ; devices and pipes
       (skippable (lambda () (unsupported name)))
       (copy-data! port size #f))
      ((#\5) (extract-directory! (confine name #t) (header-mode)))
      (else (unsupported name)))))

;; `local` has the attributes of the next entry, and `global` those of all that follow.
(define (extract-archive! port verbose?)
  (define (description) (read-description! port (header-size)))
  (define (next local global) (take-header (read-header! port) local global))
  (define (take-header found? local global)
    (if found?
        (case (header-type)
          ((#\L) (next (with-attribute "path" (up-to-nul (description)) local) global))
          ((#\K) (next (with-attribute "linkpath" (up-to-nul (description)) local) global))
          ((#\x) (next (add-pax-records (description) local) global))
          ((#\g) (next local (add-pax-records (description) global)))
          ((#\V) (description) (next '() global)) ; the label of a tape
          (else (extract-entry! port (append local global) verbose?)
                (next '() global)))
        (unless (null? local) (corrupt "an extended header has no entry"))))
  (take-header (read-first-header! port) '() '())
  ;; A program that writes to a pipe would fail if its padding went unread.
  (do () ((= (read-into! buffer port 0 (bytevector-length buffer)) 0))))

;; An archive that is missing may be skipped, but not one that is corrupt.
(define (extract-path! path verbose?)
  (define (extract!) (call-with-input path (lambda (port) (extract-archive! port verbose?))))
  (if (or (string=? path "-") (file-kind path)) (extract!) (skippable extract!)))

(run-tool "[--verbose] [--non-strict] [--file FILE.tar]..."
          '((file #t "--file" "-f") (verbose #f "--verbose" "-v") (non-strict #f "--non-strict"))
  (lambda (options operands)
    (set! strict? (not (option options 'non-strict #f)))
    ;; As in mescc-tools-extra, the archive that is named last comes first.
    (for-each (lambda (path) (extract-path! path (option options 'verbose #f)))
              (reverse (input-paths options operands)))
    (set-late-modes!)))
