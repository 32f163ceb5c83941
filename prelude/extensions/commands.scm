;;; Running a command, as a build driver does.

(define (run-command command . options) (%run-command command options #f))
(define (command-output command . options) (%run-command command options #t))

(define (%run-command command options capture?)
  (let* ((argv (map string-copy command))
         (program (car argv))
         (options (%command-options options))
         (child (if (%bootstrap-kernel?)
                    (%spawn-command argv options capture?)
                    (%fork-command argv options capture?)))
         (status (%value (wait (car child)) program)))
    (when (and (> status 0) (%option options 'check #t))
      (error (format "~a: ~a ended with status ~a" (if capture? 'command-output 'run-command) program status)))
    (if capture? (%value (cdr child) program) status)))

;; Checks the options, so that nothing can raise an error in the child, and gives an association list.
(define (%command-options options)
  (pmatch options
    (() '())
    ((,name ,value . ,more)
     (guard (memq name '(check directory environment stdin stdout stderr)))
     (cons (cons name (case name
                        ((check) value)
                        ((environment) (%entries value))
                        (else (string-copy value))))
           (%command-options more)))
    (else (%expected "an option and its value" options))))

(define (%option options name default)
  (cond ((assq name options) => cdr)
        (else default)))

(define (%entries variables)
  (map (lambda (variable) (%entry (car variable) (cdr variable))) variables))

;; The files that a program's name may mean. An empty part of PATH is the working directory.
(define (%candidates program)
  (if (or (string-null? program) (string-index program #\/))
      (list program)
      (map (lambda (directory) (string-append directory (if (string-null? directory) "" "/") program))
           (string-split (or (get-environment-variable "PATH") "/bin:/usr/bin") #\:))))

;; The result of (start path) for the first path that starts. As in execvp, the search goes on after
;; ENOENT (2), ENOTDIR (20) and EACCES (13), and the last of these is remembered.
(define (%start-first paths start)
  (let more ((paths paths) (errno 2))
    (let ((r (and (pair? paths) (start (car paths)))))
      (cond ((not r) (cons #f errno))
            ((member r '((#f . 2) (#f . 20))) (more (cdr paths) errno))
            ((equal? r '(#f . 13)) (more (cdr paths) 13))
            (else r)))))

;; The bootstrap kernel's call takes only a path and arguments. Gives (pid).
(define (%spawn-command argv options capture?)
  (define (refuse what) (error "this kernel cannot give a child the option" what))
  (when capture? (refuse 'stdout))
  (for-each (lambda (option)
              (unless (or (eq? (car option) 'check) (null? (cdr option)))
                (refuse (car option))))
            options)
  (list (%value (%start-first (%candidates (car argv)) (lambda (path) (sys-spawn path argv)))
                (car argv))))

;; Calls f with (reader . writer), two ports that an exec closes. So does leaving f.
(define (%call-with-pipe program f)
  (let ((fds (make-bytevector 8))
        (buffer (make-bytevector BUFSIZE))
        (O_CLOEXEC #x80000))
    (%call program 'pipe2 fds O_CLOEXEC)
    (let ((pipe (cons (%port (%field fds 0 4) buffer 0 0) (%port (%field fds 4 4) #f 0 0))))
      (%finally (lambda () (close (car pipe)) (close (cdr pipe)))
                (lambda () (f pipe))))))

;; The result of reading all that the child writes to a pipe.
(define (%drain pipe)
  (close (cdr pipe))
  (read-all (car pipe)))

;; Gives the pid, and the result of reading the output. A child that cannot start writes to the pipe
;; `report` a byte of errno, and then the path that was at fault.
(define (%fork-command argv options capture?)
  (define program (car argv))
  (define paths (%candidates program))
  (define entries (or (%option options 'environment #f) (%entries (get-environment-variables))))
  (define (fork report output)
    (let ((pid (%value (sys-clone) program)))
      (when (= pid 0)
        (%become-command argv paths entries options (cdr report) (and output (cdr output))))
      (let ((fault (%value (%drain report) program)))
        (unless (string-null? fault)
          (wait pid)
          (%file-error (string-copy fault 1) (string-ref fault 0)))
        (cons pid (and output (%drain output))))))
  (%call-with-pipe program
                   (lambda (report)
                     (if capture?
                         (%call-with-pipe program (lambda (output) (fork report output)))
                         (fork report #f)))))

;; Runs in the child, and never returns.
(define (%become-command argv paths entries options report output)
  (define F_DUPFD_CLOEXEC 1030)
  ;; A pipe lies among the first three descriptors if the parent had closed one of those.
  (define (lift port) (%syscall 'fcntl (port-fd port) F_DUPFD_CLOEXEC 3))
  (define report-fd (lift report))
  (define (check n subject)
    (when (< n 0)
      (write-bytes (%port (if (< report-fd 0) (port-fd report) report-fd) #f 0 0)
                   (string-append (string (- 0 n)) subject))
      (sys-exit 127))
    n)
  (define (signed r) (if (car r) (cdr r) (- 0 (cdr r))))
  (define (move fd target subject)
    (unless (= (check fd subject) target)
      (check (%syscall 'dup3 fd target 0) subject)
      (sys-close fd)))
  (define (redirect name target flags)
    (let ((path (%option options name #f)))
      (when path (move (signed (sys-openat AT_FDCWD path flags MODE_644)) target path))
      path))
  ;; Its device and its inode, which are the first 16 bytes of its status.
  (define (identity fd path)
    (let ((stat (%make-stat))
          (AT_EMPTY_PATH #x1000))
      (check (%syscall 'newfstatat fd (string) stat AT_EMPTY_PATH) path)
      (bytevector-copy stat 0 16)))

  (when output (move (lift output) 1 (car argv)))
  (redirect 'stdin 0 O_RDONLY)
  (let* ((out (redirect 'stdout 1 (+ O_WRONLY O_CREAT O_TRUNC)))
         (err (redirect 'stderr 2 (+ O_WRONLY O_CREAT O_TRUNC))))
    ;; Opened twice, a file would have two positions, and each would overwrite the other.
    (when (and out err (bytevector=? (identity 1 out) (identity 2 err)))
      (%syscall 'dup3 1 2 0)))
  (let ((directory (%option options 'directory #f)))
    (when directory (check (%syscall 'chdir directory) directory)))
  (%close-on-exec-from 3)
  (check (signed (%start-first paths (lambda (path) (%execve path argv entries)))) (car argv)))

;; Linux before 5.11 cannot mark a range. There, go on until 1,024 descriptors in a row are unused.
(define (%close-on-exec-from first)
  (let ((CLOSE_RANGE_CLOEXEC 4) (F_SETFD 2) (FD_CLOEXEC 1))
    (when (< (%syscall 'close_range first #x7fffffff CLOSE_RANGE_CLOEXEC) 0)
      (do ((fd first (+ fd 1))
           (unused 0 (if (< (%syscall 'fcntl fd F_SETFD FD_CLOEXEC) 0) (+ unused 1) 0)))
          ((= unused 1024))))))
