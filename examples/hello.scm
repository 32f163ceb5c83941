;; scheme1 examples/hello.scm [NAME...]

(define names (cddr (argv)))

(for-each (lambda (name) (display (format "Hello, ~a!~%" name)))
          (if (null? names) '("world") names))
