;; Assembles a program for this machine, links it and runs it, stopping at the first step that
;; fails.
;;
;;   scheme1 build.scm [SOURCE [PROGRAM]]      by default, a greeting and ./hello
;;
;; It needs nothing but scheme1 and the files beside it.

(define arguments (argv))

(define (argument index default)
  (if (< index (length arguments)) (list-ref arguments index) default))

;; Up to and including the last slash, or empty.
(define (directory-of path)
  (do ((end (bytevector-length path) (- end 1)))
      ((or (= end 0) (= (bytevector-u8-ref path (- end 1)) #\/)) (bytevector-copy path 0 end))))

(define (beside-script name) (format "~a~a" (directory-of (cadr arguments)) name))

;; Nothing here searches PATH, so if a shell may have found us that way, Linux must say where. A file
;; of that name in the working directory could be anything, and serves only where there is no /proc.
(define scheme1
  (if (and (equal? (directory-of (car arguments)) "") (file-exists? "/proc/self/exe"))
      "/proc/self/exe"
      (car arguments)))

(define (step name . command)
  (write-line stdout (format "build: ~a" name))
  (pmatch (apply run command)
    ((#t . 0) 'done)
    ((#t . ,status)
     (write-line stderr (format "build: ~a failed with status ~d" name status))
     (exit status))
    ((#f . ,errno)
     (write-line stderr (format "build: ~a could not start (errno ~d)" name errno))
     (exit 1))))

;; The ELF header of scheme1 is in memory at #x600000, and its byte 18 says what machine this is.
(define architecture
  (case (peek-u8 (+ #x600000 18))
    ((#x3e) "amd64")
    ((#xb7) "aarch64")
    ((#xf3) "riscv64")
    (else (error "build: this machine is not amd64, aarch64 or riscv64"))))

;; The files for amd64 have no suffix.
(define suffix (if (equal? architecture "amd64") "" (format "-~a" architecture)))

(define source (argument 2 (beside-script (format "hello~a.M1" suffix))))
(define program (argument 3 "hello"))
(define object (format "~a.hex2" program))

(step "assemble" scheme1 (beside-script "M1.scm") "--architecture" architecture "--little-endian"
      "--file" (beside-script (format "~a.M1" architecture)) "--file" source "--output" object)
(step "link" scheme1 (beside-script "hex2.scm") "--architecture" architecture "--little-endian"
      "--base-address" "0x600000"
      "--file" (beside-script (format "elf-header~a.hex2" suffix)) "--file" object
      "--file" (beside-script "elf-end.hex2") "--output" program)
(step "run" program)
