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

;; Every kind of port is this record. src/primitives/ports.rs writes to them.
;;
;;                       fd           buf       pos            end
;;   input               descriptor   bytes     next byte      where the unread bytes end
;;   input from memory   #f           bytes     next byte      where the bytes end
;;   output              descriptor   #f        0              0
;;   buffered output     descriptor   (path)    0              0
;;   output to memory    #f           (bytes)   bytes written  0
;;
;; Closing sets `end` to -1, and changes nothing else.
(define-record-type port (%port fd buf pos end) port?
  (fd port-fd)
  (buf port-buf)
  (pos port-pos port-pos-set!)
  (end port-end port-end-set!))

(define stdin (%port 0 (make-bytevector BUFSIZE) 0 0))
(define stdout (%port 1 #f 0 0))
(define stderr (%port 2 #f 0 0))

(define (%open path flags buffer)
  (let ((r (sys-openat AT_FDCWD path flags MODE_644)))
    (if (car r) (cons #t (%port (cdr r) buffer 0 0)) r)))

(define (open-input path) (%open path O_RDONLY (make-bytevector BUFSIZE)))
(define (open-output path) (%open path (+ O_WRONLY O_CREAT O_TRUNC) #f))
(define (open-append path) (%open path (+ O_WRONLY O_CREAT O_APPEND) #f))

(define (%open? p) (>= (port-end p) 0))
(define (%bad-descriptor) (cons #f 9))

(define (close p)
  (cond ((%open? p)
         (port-end-set! p -1)
         (if (port-fd p) (sys-close (port-fd p)) (cons #t 0)))
        (else (%bad-descriptor))))

;; ENOMEM (12), ENFILE (23) and EMFILE (24) say nothing about the file.
(define (file-exists? path)
  (let ((r (%open path O_RDONLY #f)))
    (cond ((car r) (close (cdr r)))
          ((memq (cdr r) '(12 23 24)) (%file-error path (cdr r))))
    (car r)))

(define (refill! p)
  (let* ((buf (port-buf p))
         (r (cond ((not (and (%open? p) (bytevector? buf))) (%bad-descriptor))
                  ((port-fd p) (sys-read (port-fd p) buf 0 (bytevector-length buf)))
                  (else (cons #t 0)))))
    (when (car r)
      (port-pos-set! p 0)
      (port-end-set! p (cdr r)))
    r))

;; Reads the `wanted` bytes, or up to the byte `stop`, which it drops. A negative count is no limit.
;; Gives `nothing` if the file ends first.
(define (%read p wanted stop nothing)
  (let more ((n wanted) (chunks '()))
    (let ((buf (port-buf p)) (pos (port-pos p)) (end (port-end p)))
      (cond ((and (= n 0) (%open? p)) (cons #t (%join-chunks chunks)))
            ((< pos end)
             (let* ((end (if (< 0 n (- end pos)) (+ pos n) end))
                    (cut (if stop (%find buf stop pos end) end))
                    (chunks (cons (bytevector-copy buf pos cut) chunks)))
               (port-pos-set! p (min end (+ cut 1)))
               (more (if (< cut end) 0 (- n (- end pos))) chunks)))
            ((and (> (- wanted n) 33554432) (not stop) (port-fd p))
             (%read-large p chunks (- wanted n) wanted))
            (else
             (let ((r (refill! p)))
               (cond ((not (car r)) r)
                     ((> (cdr r) 0) (more n chunks))
                     ((null? chunks) (cons #t nothing))
                     (else (more 0 chunks)))))))))

(define (%join-chunks chunks)
  (if (and (pair? chunks) (null? (cdr chunks))) (car chunks) (bv-concat-reverse chunks)))

;; Joining chunks takes twice a file's size. So after 32 MiB, the rest is read in place.
(define (%read-large p chunks size wanted)
  (let ((whole (%read-rest (port-fd p) size wanted)))
    (if (integer? whole)
        (cons #f (- 0 whole))
        (do ((chunks chunks (cdr chunks))
             (end size (- end (bytevector-length (car chunks)))))
            ((null? chunks) (cons #t whole))
          (let ((n (bytevector-length (car chunks))))
            (bytevector-copy! whole (- end n) (car chunks) 0 n))))))

(define (read-bytes p n) (%read p (%size n) #f eof))
(define (read-line p) (%read p -1 NL-BYTE eof))
(define (read-all p) (%read p -1 #f (bytevector)))

(define (%write p bytes n)
  (cond ((and (%open? p) (pair? (port-buf p)))
         (write-bytevector bytes p 0 n)
         (cons #t n))
        ((and (%open? p) (port-fd p))
         (let more ((done 0))
           (if (= done n)
               (cons #t n)
               (let ((r (sys-write (port-fd p) bytes done (- n done))))
                 (if (car r) (more (+ done (cdr r))) r)))))
        (else (%bad-descriptor))))

(define (write-bytes p bytes) (%write p bytes (bytevector-length bytes)))

(define (write-line p s)
  (let ((r (%write p s (string-length s))))
    (if (car r) (write-bytes p "\n") r)))

;; The original has the port first, and R7RS the string.
(define (write-string first (second (current-output-port)) (start 0) (end #f))
  (cond ((bytevector? first)
         (%extension "write-string with the string first")
         (when end (%span first start end)) ; for its checks
         (write-bytevector first second start (or end (string-length first))))
        (else (%write first second (string-length second)))))

;; The original takes an address, and R7RS a port.
(define (peek-u8 (source (current-input-port)))
  (if (integer? source)
      (%peek source)
      (begin (%extension "peek-u8 of a port")
             (peek-char source))))
