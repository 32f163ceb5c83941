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

;; Gives (reader . writer), two ports that an exec closes, or (#f . errno).
(define (%pipe)
  (let* ((fds (make-bytevector 8))
         (O_CLOEXEC #x80000)
         (n (%syscall 'pipe2 fds O_CLOEXEC)))
    (if (< n 0)
        (cons #f (- 0 n))
        (cons (%port (%field fds 0 4) (make-bytevector BUFSIZE) 0 0)
              (%port (%field fds 4 4) #f 0 0)))))

;; Closes a pipe, and gives the result of reading what the child wrote to it.
(define (%drain pipe)
  (and (car pipe)
       (begin (close (cdr pipe))
              (let ((r (read-all (car pipe))))
                (close (car pipe))
                r))))

;; Gives the pid, and the result of reading the output. A child that cannot start writes to the pipe
;; `report` a byte of errno, and then the path that was at fault.
(define (%fork-command argv options capture?)
  (let* ((paths (%candidates (car argv)))
         (entries (or (%option options 'environment #f) (%entries (get-environment-variables))))
         (report (%pipe))
         (output (if capture? (%pipe) '(#f . 0)))
         (forked (cond ((not (car report)) report)
                       ((and capture? (not (car output))) output)
                       (else (sys-clone)))))
    (when (equal? forked '(#t . 0))
      (%become-command argv paths entries options (cdr report) (and capture? (cdr output))))
    (let* ((reported (%drain report))
           (text (%drain output))
           (pid (%value forked (car argv)))
           (fault (%value reported (car argv))))
      (unless (string-null? fault)
        (wait pid)
        (%file-error (string-copy fault 1) (string-ref fault 0)))
      (cons pid text))))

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
      (cond ((not path))
            ;; Opened twice, the file would have two positions, and each would overwrite the other.
            ((and (= target 2) (equal? path (%option options 'stdout #f))) (%syscall 'dup3 1 2 0))
            (else (move (signed (sys-openat AT_FDCWD path flags MODE_644)) target path)))))

  (when output (move (lift output) 1 (car argv)))
  (redirect 'stdin 0 O_RDONLY)
  (redirect 'stdout 1 (+ O_WRONLY O_CREAT O_TRUNC))
  (redirect 'stderr 2 (+ O_WRONLY O_CREAT O_TRUNC))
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
