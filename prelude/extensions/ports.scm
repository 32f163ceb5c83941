;;; R7RS's ports, which are the original's. These give plain values, and raise an error when they fail.

;; `display` knows the key 0, so that it can find its port without the prelude.
(define current-output-port (%parameter 0 stdout %output-port))
(define current-input-port (%parameter 1 stdin %input-port))
(define current-error-port (%parameter 2 stderr %output-port))

(define (%input-port p) (if (input-port? p) p (%expected "an input port" p)))
(define (%output-port p) (if (output-port? p) p (%expected "an output port" p)))

(define (input-port? x) (and (port? x) (bytevector? (port-buf x))))
(define (output-port? x) (and (port? x) (not (input-port? x))))
(define (textual-port? x) (port? x))
(define (binary-port? x) (port? x))
(define (input-port-open? p) (and (%open? p) (input-port? p)))
(define (output-port-open? p) (and (%open? p) (output-port? p)))

(define (close-port p)
  (when (%open? p)
    (%value (close p) (if (pair? (port-buf p)) (car (port-buf p)) (port-fd p)) #f))
  (if #f #f))

(define (close-input-port p) (close-port (%input-port p)))
(define (close-output-port p) (close-port (%output-port p)))

(define (call-with-port p f)
  (%open? p) ; for its check
  (let ((value (f p)))
    (close-port p)
    value))

;;; Memory

(define (open-input-string s) (%port #f s 0 (string-length s)))
(define (open-input-bytevector bytes) (%port #f bytes 0 (bytevector-length bytes)))
(define (open-output-string) (%port #f (list (make-bytevector 56)) 0 0))
(define (open-output-bytevector) (open-output-string))

(define (get-output-string p)
  (if (and (not (port-fd p)) (output-port? p))
      (bytevector-copy (car (port-buf p)) 0 (port-pos p))
      (%expected "an output port to memory" p)))

(define (get-output-bytevector p) (get-output-string p))

(define (call-with-output-string f)
  (let ((p (open-output-string)))
    (f p)
    (get-output-string p)))

;;; Input

(define (eof-object) eof)
(define (eof-object? x) (eof? x))

(define (%input p)
  (if (and (input-port? p) (%open? p)) p (%expected "an open input port" p)))

;; The value of a result, or else an error that names the file which p reads.
(define (%read-value r p)
  (if (car r) (cdr r) (%file-error (or (%path-of (port-fd p)) (port-fd p)) (cdr r) #t)))

(define (peek-char (p (current-input-port)))
  (if (or (< (port-pos p) (port-end p))
          (> (%read-value (refill! (%input p)) p) 0))
      (bytevector-u8-ref (port-buf p) (port-pos p))
      eof))

(define (read-char (p (current-input-port)))
  (let ((pos (port-pos p)))
    (cond ((< pos (port-end p))
           (port-pos-set! p (+ pos 1))
           (bytevector-u8-ref (port-buf p) pos))
          ((eof? (peek-char p)) eof)
          (else (read-char p)))))

;; The same again, since a call would take as long as the work.
(define (read-u8 (p (current-input-port)))
  (let ((pos (port-pos p)))
    (cond ((< pos (port-end p))
           (port-pos-set! p (+ pos 1))
           (bytevector-u8-ref (port-buf p) pos))
          (else (read-char p)))))

(define (read-string n (p (current-input-port)))
  (%read-value (read-bytes (%input p) n) p))

(define (read-bytevector n (p (current-input-port))) (read-string n p))

(define (read-bytevector! target (p (current-input-port)) (start 0) (end (bytevector-length target)))
  (bytevector-copy! target start target start end) ; for its checks
  (%input p)
  (let more ((at start))
    (cond ((= at end) (- at start))
          ((eof? (peek-char p)) (if (= at start) eof (- at start)))
          (else (let* ((pos (port-pos p))
                       (n (min (- end at) (- (port-end p) pos))))
                  (bytevector-copy! target at (port-buf p) pos (+ pos n))
                  (port-pos-set! p (+ pos n))
                  (more (+ at n)))))))
