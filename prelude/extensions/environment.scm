;;; The environment. It must outlive a rewind, so it is kept outside the heaps, in one block of
;;; entries: NAME=VALUE and a NUL each.

;; The block, once it is made, and how much of it is used.
(define %environment-state (cons #f 0))

(define (%environment-end) (cdr %environment-state))

(define (%environment-block)
  (unless (car %environment-state)
    (set-car! %environment-state "")
    (do ((i 0 (+ i 1))) ((not (%inherited i)))
      (%add-entry! (string-copy (%inherited i)))))
  (car %environment-state))

;; Makes sure of room for n more bytes. A block that is outgrown stays behind, so each one doubles.
(define (%reserve-environment! n)
  (let ((block (%environment-block))
        (end (%environment-end))
        (ENOMEM 12))
    (when (> (+ end n) (bytevector-length block))
      (let ((larger (or (%lasting-bytes (* 2 (+ end n))) (%file-error "the environment" ENOMEM))))
        (bytevector-copy! larger 0 block 0 end)
        (set-car! %environment-state larger)))))

(define (%add-entry! entry)
  (let ((n (bytevector-length entry)))
    (%reserve-environment! n)
    (bytevector-copy! (%environment-block) (%environment-end) entry 0 n)
    (set-cdr! %environment-state (+ (%environment-end) n))))

(define (%entry name value)
  (let ((n (string-length name))
        (EINVAL 22))
    (if (or (= n 0) (< (%find name #\= 0 n) n))
        (%file-error name EINVAL)
        (string-append name "=" value))))

;; Gives the first true result of (f block start sign end), which gets the places of each entry's
;; first byte, = and NUL.
(define (%search-environment f)
  (let ((block (%environment-block)))
    (let more ((start 0))
      (and (< start (%environment-end))
           (let* ((end (%find block 0 start (%environment-end)))
                  (sign (%find block #\= start end)))
             (or (and (< sign end) (f block start sign end))
                 (more (+ end 1))))))))

;; The same, for the entries of one name.
(define (%search-variable name f)
  (let ((n (string-length name)))
    (%search-environment
     (lambda (block start sign end)
       (and (= (- sign start) n)
            (string=? name (substring block start sign))
            (f block start sign end))))))

(define (get-environment-variable name)
  (%search-variable name (lambda (block start sign end) (substring block (+ sign 1) end))))

(define (get-environment-variables)
  (let ((variables '()))
    (%search-environment
     (lambda (block start sign end)
       (set! variables
             (cons (cons (substring block start sign) (substring block (+ sign 1) end)) variables))
       #f))
    (reverse variables)))

(define (delete-environment-variable! name)
  (define (delete! block start sign end)
    (bytevector-copy! block start block (+ end 1) (%environment-end))
    (set-cdr! %environment-state (- (%environment-end) (- (+ end 1) start))))
  ;; A process can inherit a name twice.
  (do () ((not (%search-variable name delete!)))))

(define (set-environment-variable! name value)
  (let ((entry (%entry name value)))
    ;; First, so that a failure keeps the old value.
    (%reserve-environment! (bytevector-length entry))
    (delete-environment-variable! name)
    (%add-entry! entry)))
