;;; What the tools share: their options, their errors, and writing a file whole or not at all.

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

;;; Files

;; The one input of a tool: from --file, or its operand, or else "-".
(define (input-path options operands)
  (pmatch (append (option-values options 'file) operands)
    (() "-")
    ((,path) path)
    (else (fail "more than one input file"))))

;; Calls (f port), where "-" is standard input.
(define (call-with-input path f)
  (if (string=? path "-")
      (f (current-input-port))
      (let ((port (open-binary-input-file path)))
        (dynamic-wind (lambda () #f)
                      (lambda ()
                        (when (file-info-directory? (file-info path #t)) (fail "~a: is a directory" path))
                        (f port))
                      (lambda () (close-port port))))))

;; Reads into a range of `buffer`. The count falls short only at the end of the input.
(define (read-into! buffer port start end)
  (let ((count (read-bytevector! buffer port start end)))
    (if (eof-object? count) 0 count)))

;; What lies at `path` itself, even if that is a link, or #f.
(define (existing path)
  (guard (condition ((file-error? condition) #f))
    (file-info path #f)))

(define (unused-path-beside path)
  (let ((directory (substring path 0 (+ (or (string-index-right path #\/) -1) 1))))
    (let try ((n 0))
      (let ((candidate (format "~a.~a-~a" directory tool-name (+ (current-jiffy) n))))
        (if (existing candidate) (try (+ n 1)) candidate)))))

;; Calls (f port) on a new file, which then takes the place of whatever is at `path`.
;; So a failure loses nothing, and no link is written through.
(define (call-with-replacement path f)
  (let ((draft (unused-path-beside path)))
    (guard (condition (else (when (existing draft) (delete-file draft))
                            (raise condition)))
      (let ((value (call-with-output-file draft f)))
        (rename-file draft path)
        value))))

;; The same for a path that the user chose, which may be "-", a device or a link to follow.
;; A file that is replaced keeps its mode.
(define (call-with-output path f)
  (let ((old (existing path)))
    (cond ((string=? path "-") (f (current-output-port)))
          ((not old) (call-with-replacement path f))
          ((file-info-regular? old)
           (let ((value (call-with-replacement path f)))
             (set-file-mode path (bit-and (file-info:mode old) #o777))
             value))
          (else (call-with-output-file path f)))))
