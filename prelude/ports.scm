;;; Ports. Like the system calls, these give a result: (#t . value) or (#f . errno).

(define BUFSIZE 4096)
(define AT_FDCWD -100)
(define O_RDONLY 0)
(define O_WRONLY 1)
(define O_CREAT 64)
(define O_TRUNC 512)
(define O_APPEND 1024)
(define MODE_644 420)
(define NL-BYTE 10)
(define NL-BV (bytevector 10))

;; What define-record-type expands into, one name at a time. The numbers 4 to 7 are `Role`s.
(define %port-type (%record-type 'port '((fd) (buf) (pos) (end))))
(define %port (%record-procedure %port-type '%port 4 '(fd buf pos end)))
(define port? (%record-procedure %port-type 'port? 5 0))
(define port-fd (%record-procedure %port-type 'port-fd 6 0))
(define port-buf (%record-procedure %port-type 'port-buf 6 1))
(define port-pos (%record-procedure %port-type 'port-pos 6 2))
(define port-end (%record-procedure %port-type 'port-end 6 3))
(define port-pos-set! (%record-procedure %port-type 'port-pos-set! 7 2))
(define port-end-set! (%record-procedure %port-type 'port-end-set! 7 3))

(define stdin (%port 0 (make-bytevector BUFSIZE) 0 0))
(define stdout (%port 1 #f 0 0))
(define stderr (%port 2 #f 0 0))

(define (%open path flags buffer)
  (let ((r (sys-openat AT_FDCWD path flags MODE_644)))
    (if (car r) (cons #t (%port (cdr r) buffer 0 0)) r)))

(define (open-input path) (%open path O_RDONLY (make-bytevector BUFSIZE)))
(define (open-output path) (%open path (+ O_WRONLY O_CREAT O_TRUNC) #f))
(define (open-append path) (%open path (+ O_WRONLY O_CREAT O_APPEND) #f))
(define (close p) (sys-close (port-fd p)))

(define (file-exists? path)
  (let ((r (%open path O_RDONLY #f)))
    (when (car r) (close (cdr r)))
    (car r)))

(define (refill! p)
  (let ((r (sys-read (port-fd p) (port-buf p) 0 (bytevector-length (port-buf p)))))
    (when (car r)
      (port-pos-set! p 0)
      (port-end-set! p (cdr r)))
    r))

;; Reads `n` bytes, or all if n is negative, or up to the byte `stop`, which it drops.
;; Gives `nothing` if the file ends first.
(define (%read p n stop nothing)
  (let more ((n n) (chunks '()))
    (let ((buf (port-buf p)) (pos (port-pos p)) (end (port-end p)))
      (cond ((= n 0) (cons #t (bv-concat-reverse chunks)))
            ((< pos end)
             (let* ((end (if (< 0 n (- end pos)) (+ pos n) end))
                    (cut (if stop (%find buf stop pos end) end))
                    (chunks (cons (bytevector-copy buf pos cut) chunks)))
               (port-pos-set! p (min end (+ cut 1)))
               (more (if (< cut end) 0 (- n (- end pos))) chunks)))
            (else
             (let ((r (refill! p)))
               (cond ((not (car r)) r)
                     ((> (cdr r) 0) (more n chunks))
                     ((null? chunks) (cons #t nothing))
                     (else (more 0 chunks)))))))))

(define (%find buf byte i end)
  (if (or (= i end) (= (bytevector-u8-ref buf i) byte)) i (%find buf byte (+ i 1) end)))

(define (read-bytes p n) (%read p (%size n) #f eof))
(define (read-line p) (%read p -1 NL-BYTE eof))
(define (read-all p) (%read p -1 #f (bytevector)))

(define (%write p bytes n)
  (let more ((fd (port-fd p)) (done 0))
    (if (= done n)
        (cons #t n)
        (let ((r (sys-write fd bytes done (- n done))))
          (if (car r) (more fd (+ done (cdr r))) r)))))

(define (write-bytes p bytes) (%write p bytes (bytevector-length bytes)))
(define (write-string p s) (%write p s (string-length s)))

(define (write-line p s)
  (let ((r (write-string p s)))
    (if (car r) (write-bytes p "\n") r)))
