;;; Names that the original lacks, and that --strict refuses.

(define (even? n) (= (bit-and n 1) 0))
(define (odd? n) (= (bit-and n 1) 1))

(define (record-is-a? x type)
  (td-name type) ; for its check
  (and (record? x) (eq? (record-td x) type)))

(define (newline) (display "\n"))

(define (vector-fill! v x)
  (do ((i 0 (+ i 1))) ((= i (vector-length v)))
    (vector-set! v i x)))

(define (vector->list v)
  (do ((i (vector-length v) (- i 1))
       (xs '() (cons (vector-ref v (- i 1)) xs)))
      ((= i 0) xs)))

(define (read-file path)
  (let* ((opened (open-input path))
         (r (if (car opened) (read-all (cdr opened)) opened)))
    (when (car opened) (close (cdr opened)))
    (if (car r) (cdr r) (%file-error path (cdr r) #t))))

(define (write-file path bytes . mode)
  (define (check r) (if (car r) (cdr r) (%file-error path (cdr r) #f)))
  (let* ((n (%text-length bytes))
         (mode (if (null? mode) MODE_644 (car mode)))
         (fd (check (sys-openat AT_FDCWD path (+ O_WRONLY O_CREAT O_TRUNC) mode)))
         (written (%write (%port fd #f 0 0) bytes n))
         (closed (sys-close fd)))
    (check written)
    (check closed)
    (if #f #f)))
