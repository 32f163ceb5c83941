;;; Files, directories and clocks, by SRFI 170's names. The kernel needs a NUL after each path,
;;; which string-copy adds.

;; The result of a system call, or else a file error about `subject`.
(define (%call subject name . arguments)
  (let ((n (apply %syscall name arguments)))
    (if (< n 0) (%file-error subject (- 0 n)) n)))

;; For the calls that start with a directory and a path in it.
(define (%call-at path name . arguments)
  (apply %call path name AT_FDCWD (string-copy path) arguments)
  (if #f #f))

(define (%call-between old new name)
  (%call (string-append old " to " new) name AT_FDCWD (string-copy old) AT_FDCWD (string-copy new))
  (if #f #f))

(define (delete-file path) (%call-at path 'unlinkat 0))
(define (rename-file old new) (%call-between old new 'renameat2))
(define (create-hard-link old new) (%call-between old new 'linkat))
(define (set-file-mode path mode) (%call-at path 'fchmodat (%size mode)))

(define (create-symlink target path)
  (%call path 'symlinkat (string-copy target) AT_FDCWD (string-copy path))
  (if #f #f))

;; No path is longer than BUFSIZE.
(define (read-symlink path)
  (let ((target (make-bytevector BUFSIZE)))
    (substring target 0 (%call path 'readlinkat AT_FDCWD (string-copy path) target BUFSIZE))))

;; The little-endian integer in some bytes of one of the kernel's structures.
(define (%field bytes start width)
  (do ((i (+ start width -1) (- i 1))
       (n 0 (+ (* n 256) (bytevector-u8-ref bytes i))))
      ((< i start) n)))

(define-record-type file-info (%file-info size mode mtime) file-info?
  (size file-info:size)
  (mode file-info:mode)
  (mtime file-info:mtime))

;; Room for the kernel's `struct stat`, on any of the architectures.
(define (%make-stat) (make-bytevector 144))

(define (file-info path follow?)
  (let ((stat (%make-stat))
        (AT_SYMLINK_NOFOLLOW #x100))
    (%call-at path 'newfstatat stat (if follow? 0 AT_SYMLINK_NOFOLLOW))
    (%file-info (%field stat 48 8) (%field stat (%kernel 'st_mode) 4) (%field stat 88 8))))

(define (%file-type info) (arithmetic-shift (file-info:mode info) -12))
(define (file-info-directory? info) (= (%file-type info) 4))
(define (file-info-regular? info) (= (%file-type info) 8))
(define (file-info-symlink? info) (= (%file-type info) 10))

;;; Directories

(define (create-directory path (mode #o775)) (%call-at path 'mkdirat (%size mode)))

(define (delete-directory path)
  (let ((AT_REMOVEDIR #x200))
    (%call-at path 'unlinkat AT_REMOVEDIR)))

(define (current-directory)
  (let ((path (make-bytevector BUFSIZE)))
    (%call "." 'getcwd path BUFSIZE)
    (string-copy path)))

;; `load` goes on looking beside the files that are being run. If their directory has no name any
;; more, it gets one under which nothing can lie.
(define (set-current-directory! path)
  (let ((here (make-bytevector BUFSIZE)))
    (%leave-directory (if (< (%syscall 'getcwd here BUFSIZE) 0) "/dev/null" here)))
  (%call path 'chdir (string-copy path))
  (if #f #f))

(define (directory-files path (dotfiles? #f))
  (let ((p (%value (%open path (%kernel 'O_DIRECTORY) (make-bytevector BUFSIZE)) path)))
    (sort (%call-with-file p (lambda (p) (%names-in p path dotfiles?))) string<?)))

;; An entry has its length at byte 16, and its name from byte 19.
(define (%names-in directory path dotfiles?)
  (define entries (port-buf directory))
  (define (hidden? name) (if dotfiles? (member name '("." "..")) (= (string-ref name 0) #\.)))
  (let more ((at 0) (end 0) (names '()))
    (if (< at end)
        (let ((name (substring entries (+ at 19) (%find entries 0 (+ at 19) end))))
          (more (+ at (%field entries (+ at 16) 2)) end (if (hidden? name) names (cons name names))))
        (let ((n (%call path 'getdents64 (port-fd directory) entries BUFSIZE)))
          (if (> n 0) (more 0 n names) names)))))

;;; Clocks

(define (jiffies-per-second) 1000000)

(define (%microseconds clock)
  (let ((time (make-bytevector 16)))
    (%call "the clock" 'clock_gettime clock time)
    (+ (* (%field time 0 8) 1000000) (quotient (%field time 8 8) 1000))))

;; Clock 0 is CLOCK_REALTIME, and 1 is CLOCK_MONOTONIC.
(define (current-second) (quotient (%microseconds 0) 1000000))
(define (current-jiffy) (%microseconds 1))
