;;; Sorting.

;; Merges runs of 1, 2, 4… items, to and fro between two vectors.
(define (sort items less?)
  (let* ((from (cond ((vector? items) (%clone items))
                     ((list? items) (list->vector items))
                     (else (%expected "a list or a vector" items))))
         (n (vector-length from)))
    (%procedure less?)
    (do ((from from to)
         (to (make-vector n) from)
         (run 1 (* run 2)))
        ((>= run n) (if (vector? items) from (vector->list from)))
      (do ((start 0 (+ start (* run 2)))) ((>= start n))
        (let* ((middle (min n (+ start run)))
               (end (min n (+ middle run))))
          (let merge ((left start) (right middle) (at start))
            (cond ((= at end) #f)
                  ;; A tie goes to the left run, which keeps the sort stable.
                  ((and (< right end)
                        (or (= left middle) (less? (vector-ref from right) (vector-ref from left))))
                   (vector-set! to at (vector-ref from right))
                   (merge left (+ right 1) (+ at 1)))
                  (else
                   (vector-set! to at (vector-ref from left))
                   (merge (+ left 1) right (+ at 1))))))))))
