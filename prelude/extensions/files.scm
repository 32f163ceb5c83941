;;; Reading and writing files. Unlike the original's ports, these raise an error when they fail.

;; The value of a result, or else a file error about `subject`, a path or a descriptor.
(define (%value r subject . reading?)
  (if (car r) (cdr r) (apply %file-error subject (cdr r) reading?)))

;; As `%open`, but never at a standard descriptor that is closed: what is meant for that port must
;; not reach the file. The platform cannot move a descriptor, so this opens the file again.
(define (%open-above-standard path flags buffer)
  (let ((r (%open path flags buffer)))
    (if (and (car r) (< (port-fd (cdr r)) 3))
        (let ((again (%open-above-standard path flags buffer)))
          (close (cdr r))
          again)
        r)))

(define (open-input-file path)
  (%value (%open-above-standard path O_RDONLY (make-bytevector BUFSIZE)) path #t))

(define (open-output-file path)
  (%value (%open-above-standard path (+ O_WRONLY O_CREAT O_TRUNC) (list (string-copy path))) path #f))

(define (open-binary-input-file path) (open-input-file path))
(define (open-binary-output-file path) (open-output-file path))

;; Closes p however f is left for good.
(define (%call-with-file p f) (%finally (lambda () (close-port p)) (lambda () (f p))))

(define (call-with-input-file path f) (%call-with-file (open-input-file path) f))

(define (call-with-output-file path f)
  (%procedure f) ; before the file is truncated
  (%call-with-file (open-output-file path) f))

(define (%with-port parameter thunk)
  (%procedure thunk)
  (lambda (p) (%parameterize (list parameter) (list p) thunk)))

(define (with-input-from-file path thunk)
  (call-with-input-file path (%with-port current-input-port thunk)))

(define (with-output-to-file path thunk)
  (call-with-output-file path (%with-port current-output-port thunk)))

(define (read-file path)
  (%value (%call-with-file (open-input-file path) read-all) path #t))

;; Opening gives the mode only to a new file. A kernel may lack fchmod (errno 38).
(define (write-file path bytes (mode #f))
  (let* ((n (%text-length bytes))
         (fd (%value (sys-openat AT_FDCWD path (+ O_WRONLY O_CREAT O_TRUNC) (or mode MODE_644)) path #f))
         (written (%write (%port fd #f 0 0) bytes n))
         (errno (if mode (- 0 (%syscall 'fchmod fd mode)) 0))
         (closed (sys-close fd)))
    (%value written path #f)
    (%value closed path #f)
    (unless (memq errno '(0 38))
      (%file-error path errno #f))))
