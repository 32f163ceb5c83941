;; Counts lines and words, with ports and records: scheme1 examples/count.scm < FILE

(define-record-type tally (make-tally lines words) tally?
  (lines tally-lines)
  (words tally-words))

(define (count-words line)
  (let next ((i 0) (in-word? #f) (words 0))
    (cond ((= i (bytevector-length line)) words)
          ((char-whitespace? (string-ref line i)) (next (+ i 1) #f words))
          (else (next (+ i 1) #t (if in-word? words (+ words 1)))))))

(define (count port so-far)
  (pmatch (read-line port)
    ((#f . ,errno) (error "cannot read the input; errno" errno))
    ((#t . ,line) (guard (eof? line)) so-far)
    ((#t . ,line)
     (count port (make-tally (+ (tally-lines so-far) 1)
                             (+ (tally-words so-far) (count-words line)))))))

(define total (count stdin (make-tally 0 0)))
(display (format "~d lines, ~d words~%" (tally-lines total) (tally-words total)))
