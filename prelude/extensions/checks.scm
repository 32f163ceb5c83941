;;; Checks that several topics share.

;; Counts a step along the lists xs and `more`. A search should not pay to measure its lists
;; first, so only one that has gone a long way checks that some list ends.
(define (%step i xs more)
  (when (and (= i 1000000) (not (memq #t (map list? more))))
    (length xs))
  (+ i 1))
