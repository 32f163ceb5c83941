;;; Reflection on records.

(define (record-is-a? x type)
  (td-name type) ; for its check
  (and (record? x) (eq? (record-td x) type)))
