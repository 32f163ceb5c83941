;;; What the tools share: their options, their errors, and how they read and write files.

(define (fail template . arguments)
  (error (apply format template arguments)))

;;; The command line

(define tool-name
  (let ((file (last (string-split (cadr (command-line)) #\/))))
    (car (string-split file #\.))))

;; A file error starts with the name of a procedure, which means nothing to the tool's user.
(define (describe condition)
  (let* ((parts (cons (error-object-message condition) (error-object-irritants condition)))
         (text (string-join (map (lambda (part) (format "~a" part)) parts)))
         (colon (and (file-error? condition) (string-contains text ": "))))
    (if colon (string-copy text (+ colon 2)) text)))

(define (complain message)
  (write-string (format "~a: ~a~%" tool-name message) (current-error-port)))

;; Each of `known` is (key takes-value? spelling...). Gives the options, last first, as an
;; association list in which a switch has the value #t, and then the other arguments.
(define (parse-arguments arguments known usage)
  (let next ((arguments arguments) (options '()) (operands '()))
    (pmatch arguments
      (() (values options (reverse operands)))
      (("--" . ,rest) (values options (append (reverse operands) rest)))
      ((,word . ,rest)
       (guard (or (string=? word "-") (not (string-prefix? "-" word))))
       (next rest options (cons word operands)))
      ((,word . ,_)
       (guard (member word '("--help" "-h")))
       (write-string (format "usage: ~a ~a~%" tool-name usage))
       (exit 0))
      ((,word . ,rest)
       (pmatch (find (lambda (entry) (member word (cddr entry))) known)
         ((,key #f . ,_) (next rest (cons (cons key #t) options) operands))
         ((,key #t . ,_)
          (when (null? rest) (fail "~a needs a value" word))
          (next (cdr rest) (cons (cons key (car rest)) options) operands))
         (else (fail "unknown option ~a~%usage: ~a ~a" word tool-name usage)))))))

(define (option options key default)
  (cond ((assq key options) => cdr)
        (else default)))

;; Every value that an option was given, in order.
(define (option-values options key)
  (filter-map (lambda (entry) (and (eq? (car entry) key) (cdr entry))) (reverse options)))

;; Calls (main options operands). An error becomes one line and status 1.
(define (run-tool usage known main)
  (guard (condition ((error-object? condition) (complain (describe condition)) (exit 1)))
    (let-values (((options operands) (parse-arguments (cddr (command-line)) known usage)))
      (main options operands))))

;;; Kernels. The bootstrap kernel can open, read and write a file, but do nothing else to one.

;; The value of `attempt`, or else of `fallback` if the kernel lacks a call that it makes.
(define-syntax if-implemented
  (syntax-rules ()
    ((_ attempt fallback)
     (guard (condition ((unimplemented? condition) fallback)) attempt))))

(define (unimplemented? condition)
  (and (file-error? condition) (string-suffix? "function not implemented" (describe condition))))

;; The value of `attempt`, or #f after any other file error.
(define-syntax false-if-refused
  (syntax-rules ()
    ((_ attempt)
     (guard (condition ((and (file-error? condition) (not (unimplemented? condition))) #f))
       attempt))))

;; Whether the kernel has each call that replacing a file takes. The empty path names no file, so
;; asking changes nothing.
(define can-replace?
  (delay (if-implemented (begin (false-if-refused (file-info "" #f))
                                (false-if-refused (rename-file "" ""))
                                (false-if-refused (set-file-mode "" 0))
                                (current-jiffy))
                         #f)))

;; What lies at `path` itself: `link`, `directory`, `file` for anything else, or #f.
(define (file-kind path)
  (if-implemented (let ((info (false-if-refused (file-info path #f))))
                    (cond ((not info) #f)
                          ((file-info-symlink? info) 'link)
                          ((file-info-directory? info) 'directory)
                          (else 'file)))
                  (file-kind-by-trial path)))

;; A kernel that cannot read a link has none. Reading no bytes fails only for a directory.
(define (file-kind-by-trial path)
  (define EISDIR 21)
  (if (if-implemented (false-if-refused (read-symlink path)) #f)
      'link
      (pmatch (open-input path)
        ((#t . ,port)
         (let ((result (sys-read (port-fd port) (bytevector) 0 0)))
           (close-port port)
           (if (equal? result (cons #f EISDIR)) 'directory 'file)))
        (else #f))))

(define (set-mode-if-possible! path mode) (if-implemented (set-file-mode path mode) #f))

;;; Input

;; The inputs of a tool: from --file and its operands, or else "-".
(define (input-paths options operands)
  (let ((paths (append (option-values options 'file) operands)))
    (if (null? paths) '("-") paths)))

;; Calls (f port), where "-" is standard input.
(define (call-with-input path f)
  (if (string=? path "-")
      (f (current-input-port))
      (let ((port (open-binary-input-file path)))
        (dynamic-wind (lambda () #f)
                      (lambda ()
                        (when (if-implemented (file-info-directory? (file-info path #t)) #f)
                          (fail "~a: is a directory" path))
                        (f port))
                      (lambda () (close-port port))))))

;; Reads into a range of `buffer`. The count falls short only at the end of the input.
(define (read-into! buffer port start end)
  (let ((count (read-bytevector! buffer port start end)))
    (if (eof-object? count) 0 count)))

(define (without-byte-order-mark line)
  (let ((mark "\xef;\xbb;\xbf;"))
    (if (string-prefix? mark line) (string-copy line (string-length mark)) line)))

(define (drop-returns characters)
  (or (find-tail (lambda (c) (not (= c #\return))) characters) '()))

;; The next line of a text, with its LF if it has one, or else the end-of-file object. CR LF becomes
;; LF, and a byte-order mark goes: files that were joined have one on any line. (refuse why) must
;; report what is no text.
(define (read-text-line port refuse)
  (define (finish reversed) (without-byte-order-mark (list->string (reverse reversed))))
  (let next ((line '()))
    (let ((c (read-char port)))
      (cond ((eof-object? c) (if (null? line) c (finish line)))
            ((= c #\null) (refuse "a NUL byte: if this is UTF-16, save it as UTF-8"))
            ((= c #\newline) (finish (cons c (drop-returns line))))
            (else (next (cons c line)))))))

;;; Output

(define (unused-path-beside path)
  (let ((directory (substring path 0 (+ (or (string-index-right path #\/) -1) 1))))
    (let try ((n 0))
      (let ((candidate (format "~a.~a-~a" directory tool-name (+ (current-jiffy) n))))
        (if (file-kind candidate) (try (+ n 1)) candidate)))))

(define (call-with-draft path f)
  (let ((draft (unused-path-beside path)))
    (guard (condition (else (when (file-kind draft) (delete-file draft))
                            (raise condition)))
      (let ((value (call-with-output-file draft f)))
        (rename-file draft path)
        value))))

;; Without renaming, the new contents of a file wait in memory until they are whole, and then
;; (make-way) is called. If there is no file to lose, they go straight out. Such a kernel may delete
;; nothing either, so a failure then leaves an empty file, which cannot pass for the real one.
;; `mode` is that of a file that is made, or #f for the usual one.
(define (call-with-output-in-place path mode make-way f)
  (define (write-new f)
    (when mode (write-file path "" (bit-or (bit-and mode #o777) #o600)))
    (call-with-output-file path f))
  (if (file-kind path)
      (let* ((memory (open-output-bytevector))
             (value (f memory))
             (contents (get-output-bytevector memory)))
        (make-way)
        (write-new (lambda (port) (write-bytevector contents port)))
        value)
      (write-new (lambda (port)
                   (guard (condition (else (false-if-refused (close-port port))
                                           (write-file path "")
                                           (raise condition)))
                     (f port))))))

;; Calls (f port) on a new file, which then takes the place of whatever is at `path`. So a failure
;; loses nothing, and no link is written through. It gets `mode`, unless that is #f.
(define (call-with-replacement path mode f)
  (define (unlink)
    (if-implemented (delete-file path)
                    (when (eq? (file-kind path) 'link) (fail "~a: is a symbolic link" path))))
  (let ((value (if (force can-replace?)
                   (call-with-draft path f)
                   (call-with-output-in-place path mode unlink f))))
    (when mode (set-mode-if-possible! path mode))
    value))

;; The same for a path that the user chose, which may be "-", a device or a link to follow.
;; A file that is replaced keeps its mode.
(define (call-with-output path f)
  (cond ((string=? path "-") (f (current-output-port)))
        ((not (force can-replace?)) (call-with-output-in-place path #f (lambda () #f) f))
        ((false-if-refused (file-info path #f))
         => (lambda (old)
              (if (file-info-regular? old)
                  (call-with-replacement path (bit-and (file-info:mode old) #o777) f)
                  (call-with-output-file path f))))
        (else (call-with-replacement path #f f))))
