;;; Ending a line. It has a topic to itself, since nearly every program unpacks it.

(define (newline (p #f)) (display "\n" p))
