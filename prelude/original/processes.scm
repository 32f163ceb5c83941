;;; Processes.

(define (sys-argv)
  (let more ((i 0) (args '()))
    (let ((arg (%argument i)))
      (if arg (more (+ i 1) (cons arg args)) (reverse args)))))

(define (argv) (sys-argv))
(define (command-line) (sys-argv))

(define (exit (status 0))
  (let ((number (case status
                  ((#t #f) (%extension "exit of a boolean") (if status 0 1))
                  (else (+ status 0)))))
    (%leave-for #f)
    (sys-exit number)))

(define (spawn program . args)
  (let ((argv (cons program args)))
    ;; A wrong type must fail here, not in the child.
    (for-each (lambda (s) (string-length s)) argv)
    (if (%bootstrap-kernel?)
        (sys-spawn program argv)
        (let ((r (sys-clone)))
          (when (equal? r '(#t . 0))
            (sys-execve program argv)
            (sys-exit 127))
          r))))

;; Waits for P_PID (1) with WEXITED (4). Byte 8 of the answer is 1 for an exit, and byte 24 is
;; its status or else the signal.
(define (sys-wait pid)
  (let* ((info (make-bytevector 128))
         (r (sys-waitid 1 pid info 4))
         (status (bytevector-u8-ref info 24)))
    (if (car r)
        (cons #t (if (= (bytevector-u8-ref info 8) 1) (* status 256) (bit-and status 127)))
        r)))

(define (decode-wait-status s)
  (if (= (bit-and s 127) 0)
      (bit-and (arithmetic-shift s -8) 255)
      (+ 128 (bit-and s 127))))

(define (wait pid)
  (let ((r (sys-wait pid)))
    (if (car r) (cons #t (decode-wait-status (cdr r))) r)))

(define (run program . args)
  (let ((r (apply spawn program args)))
    (if (car r) (wait (cdr r)) r)))
