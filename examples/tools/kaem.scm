#!/usr/bin/env scheme1
;;; Runs a build script in the language of kaem, stage0's small shell. README.md describes it.

(load "common.scm")

;;; Reading characters

(define-record-type script (make-script path port line unread) script?
  (path script-path)
  (port script-port)
  (line script-line set-script-line!)
  (unread script-unread set-script-unread!)) ; the characters that are left of a line

(define (return->newline c) (if (eqv? c #\return) #\newline c))

;; In a file that has no LF at all, every CR is a line end, even between quotes.
(define (refill-script! script)
  (let ((line (read-text-line (script-port script) (lambda (why) (malformed script why)))))
    (set-script-unread! script
                        (cond ((eof-object? line) (list line))
                              ((and (= (script-line script) 1) (not (string-suffix? "\n" line)))
                               (map return->newline (string->list line)))
                              (else (string->list line))))))

(define (peek-exactly script)
  (do () ((pair? (script-unread script)) (car (script-unread script)))
    (refill-script! script)))

(define (advance-exactly! script)
  (let ((c (peek-exactly script)))
    (unless (eof-object? c) (set-script-unread! script (cdr (script-unread script))))
    c))

;; Outside quotes a CR always ends a line, so no comment can swallow the commands after one.
(define (peek script) (return->newline (peek-exactly script)))

(define (advance! script)
  (let ((c (return->newline (advance-exactly! script))))
    (when (eqv? c #\newline) (set-script-line! script (+ (script-line script) 1)))
    c))

(define (accept! script c)
  (and (eqv? (peek script) c) (advance! script)))

(define (malformed script why)
  (fail "~a:~a: ~a" (script-path script) (script-line script) why))

;;; Reading words. A word is a list of parts: characters, `arguments` for $@,
;;; and (variable NAME DEFAULT), where the default is a word.

(define (blank? c) (memv c '(#\space #\tab)))
(define (ends-line? c) (or (eof-object? c) (= c #\newline)))
(define (ends-word? c) (or (ends-line? c) (blank? c) (memv c '(#\; #\#))))

(define (read-escape! script)
  (let ((c (advance! script)))
    (cond ((ends-line? c) '())
          ((= c #\n) '(#\newline))
          ((= c #\r) '(#\return))
          (else (list c)))))

(define (read-variable! script)
  (cond ((accept! script #\@) 'arguments)
        ((accept! script #\{)
         (let next ((name '()))
           (define (variable default) (list 'variable (list->string (reverse name)) default))
           (let ((c (advance! script)))
             (cond ((ends-line? c) (malformed script "a closing } is missing"))
                   ((= c #\}) (variable '()))
                   ((and (= c #\:) (accept! script #\-)) (variable (read-enclosed! script #\})))
                   (else (next (cons c name)))))))
        (else (malformed script "a $ must start ${NAME} or $@"))))

;; The parts that the next character starts.
(define (read-parts! script)
  (let ((c (advance! script)))
    (case c
      ((#\\) (read-escape! script))
      ((#\$) (list (read-variable! script)))
      (else (list c)))))

(define (read-enclosed! script closer)
  (let next ((parts '()))
    (cond ((accept! script closer) (reverse parts))
          ((eof-object? (peek script)) (malformed script (format "a closing ~a is missing" (string closer))))
          ((= (peek-exactly script) #\return) (next (cons (advance-exactly! script) parts)))
          (else (next (append (read-parts! script) parts))))))

;; Gives #f if there was only the backslash that continues a line.
(define (read-word! script)
  (let next ((parts '()) (quoted? #f))
    (cond ((ends-word? (peek script)) (and (or quoted? (pair? parts)) (reverse parts)))
          ((accept! script #\") (next (append (reverse (read-enclosed! script #\")) parts) #t))
          (else (next (append (read-parts! script) parts) quoted?)))))

;;; Reading statements

(define-record-type command (make-command line words) command?
  (line command-line-number)
  (words command-words))

(define-record-type conditional (make-conditional test yes no) conditional?
  (test conditional-test)
  (yes conditional-yes)
  (no conditional-no))

;; The next word of this command, or #f at its end.
(define (next-word! script)
  (let ((c (peek script)))
    (cond ((blank? c) (advance! script) (next-word! script))
          ((eqv? c #\#) (do () ((ends-line? (peek script)) #f) (advance! script)))
          ((ends-word? c) #f)
          (else (or (read-word! script) (next-word! script))))))

(define (keyword word)
  (and (every char? word)
       (member (list->string word) '("if" "then" "else" "fi"))
       (string->symbol (list->string word))))

;; Gives a command, a conditional, one of the symbols `then`, `else` and `fi`, or the end of the file.
(define (read-statement! script)
  (let ((word (next-word! script)))
    (cond ((not word) (if (eof-object? (advance! script)) (eof-object) (read-statement! script)))
          ((eq? (keyword word) 'if) (read-conditional! script))
          ((keyword word))
          (else (do ((line (script-line script))
                     (word word (next-word! script))
                     (words '() (cons word words)))
                    ((not word) (make-command line (reverse words))))))))

(define (statement? x) (or (command? x) (conditional? x)))

;; Gives the statements up to one of the keywords `enders`, and that keyword.
(define (read-block! script enders)
  (let next ((statements '()))
    (let ((x (read-statement! script)))
      (cond ((statement? x) (next (cons x statements)))
            ((memq x enders) (values (reverse statements) x))
            (else (malformed script (format "an if lacks its ~a" (last enders))))))))

(define (read-conditional! script)
  (let*-values (((tests _) (read-block! script '(then)))
                ((yes ender) (read-block! script '(else fi)))
                ((no _) (if (eq? ender 'else) (read-block! script '(fi)) (values '() ender))))
    (pmatch tests
      ((,test) (guard (command? test)) (make-conditional test yes no))
      (else (malformed script "an if needs one command before its then")))))

;;; Expanding words

(define script-arguments (make-parameter '()))
(define aliases (make-hash-table))

(define (expand-part part)
  (pmatch part
    (arguments (string-join (script-arguments)))
    ((variable ,name ,default)
     (let ((value (get-environment-variable name)))
       (if (and value (not (string-null? value))) value (expand-word default))))
    (else (string part))))

(define (expand-word word) (string-join (map expand-part word) ""))

;; Variables never split a word, and only a lone $@ becomes several. A word of one space vanishes,
;; which is how a script makes an argument optional.
(define (word->arguments word)
  (if (equal? word '(arguments)) (script-arguments) (delete " " (list (expand-word word)))))

(define (expand words)
  (pmatch (append-map word->arguments words)
    ((,name . ,rest) (append (hash-table-ref/default aliases name (list name)) rest))
    (() '())))

;;; Starting programs

(define (has-slash? name) (string-index name #\/))

;; Where programs are looked for while PATH is unset.
(define (default-directories)
  (let ((user (get-environment-variable "LOGNAME")))
    (list (if user (format "/home/~a/bin" user) "/root/bin")
          "/usr/local/sbin" "/usr/local/bin" "/usr/sbin" "/usr/bin" "/sbin" "/bin")))

;; The file that a program's name means, or #f. An empty part of PATH is the working directory.
(define (find-program name)
  (define (inside directory) (if (string-null? directory) name (format "~a/~a" directory name)))
  (let ((path (get-environment-variable "PATH")))
    (find (lambda (candidate) (memq (file-kind candidate) '(file link)))
          (if (has-slash? name)
              (list name)
              (map inside (if path (string-split path #\:) (default-directories)))))))

(define (with-program-found words)
  (cons (or (find-program (car words)) (fail "~a: no such file or directory" (car words)))
        (cdr words)))

;; `run` needs only the bootstrap kernel's calls, but it gives the program no environment.
(define (run-plainly words)
  (pmatch (apply run (with-program-found words))
    ((#t . ,status) status)
    ((#f . ,errno) (fail "~a: cannot start (errno ~a)" (car words) errno))))

;; A path that still holds after a `cd`.
(define (absolute path)
  (if (string-prefix? "/" path)
      path
      (if-implemented (or (false-if-refused (format "~a/~a" (current-directory) path)) path) path)))

(define this-program (absolute (cadr (command-line))))
(define interpreter (absolute (or (find-program (car (command-line))) (car (command-line)))))

;; ${SHELL} may name this file, which not every kernel can start by itself.
(define (program-command words)
  (cond ((string=? (car words) this-program) (cons interpreter words))
        ((get-environment-variable "PATH") words)
        (else (with-program-found words))))

(define show-exit-codes? #f)

;; Gives the program's status.
(define (run-program words)
  (let* ((command (program-command words))
         (status (if-implemented (run-command command 'check #f) (run-plainly command))))
    (when show-exit-codes? (complain (format "~a: exit status = ~a" (car words) status)))
    status))

;;; Running

(define strict? #t)
(define verbose? #f)
(define warn? #f)

(define (print-line text) (write-string (string-append text "\n")))

;; Gives (name . value) for "NAME=VALUE", and else #f.
(define (parse-assignment text)
  (let ((equals (string-index text #\=)))
    (and equals
         (> equals 0)
         (not (string-index text #\/ 0 equals))
         (cons (substring text 0 equals) (string-copy text (+ equals 1))))))

(define (assign! text)
  (pmatch (parse-assignment text)
    ((,name . ,value) (set-environment-variable! name value))
    (else (fail "~a: only assignments may follow an assignment" text))))

(define (define-alias! text more)
  (pmatch (parse-assignment text)
    ((,name . ,value)
     (hash-table-set! aliases name (append (remove string-null? (string-split value blank?)) more)))
    (else (fail "alias: expected NAME=WORDS"))))

(define (set-flags! text)
  (pmatch (string->list text)
    ((,sign . ,letters)
     (guard (memv sign '(#\- #\+)))
     (for-each (lambda (letter)
                 (case letter
                   ((#\e) (set! strict? (= sign #\-)))
                   ((#\x) (set! verbose? (= sign #\-))
                          (when verbose? (print-line (format " +> set ~a" text))))
                   ((#\a) (when warn?
                            (print-line (format "set ~aa has no effect: every variable is exported"
                                                (string sign)))))
                   (else (fail "set: unknown flag ~a" (string sign letter)))))
               letters))
    (else (fail "set: expected flags, not ~a" text))))

;; Gives the status of a program, or 0 for a built-in command.
(define (execute! words)
  (define-syntax built-in
    (syntax-rules ()
      ((_ action ...) (begin action ... 0))))
  (when verbose? (print-line (format " +> ~a " (string-join words))))
  (pmatch words
    (() 0)
    (("echo" . ,rest) (built-in (print-line (string-join rest))))
    (("pwd" . ,_) (built-in (print-line (current-directory))))
    (("cd" ,path) (built-in (set-current-directory! path)))
    (("unset" . ,names) (built-in (for-each delete-environment-variable! names)))
    (("alias" ,text . ,more) (built-in (define-alias! text more)))
    (("set" ,first . ,more) (built-in (for-each set-flags! (cons first more))))
    (("exec" ,program . ,rest) (exit (run-program (cons program rest))))
    ((,name . ,_)
     (cond ((member name '("cd" "alias" "set" "exec")) (fail "~a: wrong number of arguments" name))
           ((parse-assignment name) (built-in (for-each assign! words)))
           (else (run-program words))))))

;; Gives whether the command succeeded. The test of an `if` may fail without ending the script.
(define (run-command! command script test?)
  (guard (condition
          ((error-object? condition)
           (complain (format "~a:~a: ~a" (script-path script) (command-line-number command)
                             (describe condition)))
           (if (and strict? (not test?)) (exit 1) #f)))
    (let* ((words (expand (command-words command)))
           (status (execute! words)))
      (cond ((= status 0))
            (test? #f)
            (else (fail "~a ended with status ~a" (car words) status))))))

(define (run-statement! statement script)
  (if (command? statement)
      (run-command! statement script #f)
      (for-each (lambda (inner) (run-statement! inner script))
                (if (run-command! (conditional-test statement) script #t)
                    (conditional-yes statement)
                    (conditional-no statement)))))

(define (run-script! script)
  (let ((x (read-statement! script)))
    (cond ((statement? x) (run-statement! x script) (run-script! script))
          ((symbol? x) (malformed script (format "~a without an if" x))))))

(define (prepare-environment! inherit?)
  (unless inherit?
    (for-each (lambda (variable) (delete-environment-variable! (car variable)))
              (get-environment-variables)))
  (unless (get-environment-variable "SHELL") (set-environment-variable! "SHELL" this-program)))

(run-tool "[--verbose] [--strict | --non-strict] [--init-mode] [--warn] [--show-exit-codes]
            [--file SCRIPT] [-- ARGUMENT...]"
          '((file #t "--file" "-f") (verbose #f "--verbose" "-v")
            (strict #f "--strict") (non-strict #f "--non-strict") (init-mode #f "--init-mode" "-i")
            (warn #f "--warn") (show-exit-codes #f "--show-exit-codes"))
  (lambda (options operands)
    ;; Without --file, the first operand names the script.
    (let* ((words (cond ((option options 'file #f) => (lambda (path) (cons path operands)))
                        ((pair? operands) operands)
                        (else '("kaem.run"))))
           (last-mode (find (lambda (key) (memq key '(strict non-strict))) (map car options))))
      (set! strict? (not (eq? last-mode 'non-strict)))
      (set! verbose? (option options 'verbose #f))
      (set! warn? (option options 'warn #f))
      (set! show-exit-codes? (option options 'show-exit-codes #f))
      (prepare-environment! (not (option options 'init-mode #f)))
      (parameterize ((script-arguments (cdr words)))
        (call-with-input (car words)
          (lambda (port) (run-script! (make-script (car words) port 1 '()))))))))
