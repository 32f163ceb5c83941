;;; Hash tables (SRFI 69), which keep their keys in order of arrival.
;;;
;;; All of a table is in one vector, `slots`, so adding a key allocates nothing until that is full:
;;;
;;;     0       buckets                            end
;;;     | link… | link hash key value | link hash… | room for as many entries as buckets
;;;
;;; A link is the place of the next entry in a bucket's chain, or #f. A deleted entry has #f for a
;;; hash, and stays until the table is rebuilt. `same` is a symbol, since `deep-copy` cannot copy
;;; a procedure.

(define-record-type hash-table (%table same slots buckets first end size walks) hash-table?
  (same %table-same)
  (slots %table-slots %table-slots!)
  (buckets %table-buckets %table-buckets!)
  (first %table-first %table-first!) ; All entries before this one are deleted.
  (end %table-end %table-end!)
  (size hash-table-size %table-size!)
  (walks %table-walks %table-walks!)) ; How many have begun in this vector, and not ended.

(define (%table-hash table key)
  (case (%table-same table)
    ((equal?) (%equal-hash key))
    ((eq?) (%eq-hash key))
    (else (%string-hash key))))

;; The place of the link to the key's entry, or of the empty link that ends its chain.
(define (%table-link table key hash)
  (let ((slots (%table-slots table)))
    (let next ((link (bit-and hash (- (%table-buckets table) 1))))
      (let ((entry (vector-ref slots link)))
        (if (or (not entry)
                (and (eq? hash (vector-ref slots (+ entry 1)))
                     (let ((other (vector-ref slots (+ entry 2))))
                       (or (eq? key other)
                           (case (%table-same table)
                             ((equal?) (equal? key other))
                             ((eq?) #f)
                             (else (string=? key other)))))))
            link
            (next entry))))))

(define (%table-entry table key)
  (vector-ref (%table-slots table) (%table-link table key (%table-hash table key))))

;; The key must be new, and there must be room.
(define (%table-add! table hash key value)
  (let ((slots (%table-slots table))
        (entry (%table-end table))
        (link (bit-and hash (- (%table-buckets table) 1))))
    (vector-set! slots entry (vector-ref slots link))
    (vector-set! slots (+ entry 1) hash)
    (vector-set! slots (+ entry 2) key)
    (vector-set! slots (+ entry 3) value)
    (vector-set! slots link entry)
    (%table-end! table (+ entry 4))))

;; Enough for half as many entries again. A huge table makes do with less, since the heap may not
;; hold one twice its size.
(define (%buckets-for size)
  (let ((wanted (+ size (quotient size (cond ((< size 500000) 2) ((< size 1800000) 8) (else 64))))))
    (do ((n 8 (* n 2))) ((> n wanted) n))))

;; Moves the entries to the start of `new`, which may be the vector that they are in. Gives the table.
(define (%move-entries! table new buckets rehash?)
  (let ((slots (%table-slots table))
        (start (%table-first table))
        (end (%table-end table)))
    (%table-slots! table new)
    (%table-buckets! table buckets)
    (%table-first! table buckets)
    (%table-end! table buckets)
    (%table-walks! table 0)
    (do ((entry start (+ entry 4))) ((>= entry end) table)
      (let ((hash (vector-ref slots (+ entry 1)))
            (key (vector-ref slots (+ entry 2))))
        (when hash
          (%table-add! table (if rehash? (%table-hash table key) hash)
                       key (vector-ref slots (+ entry 3))))))))

(define (%rebuild-table! table rehash?)
  (let ((buckets (%buckets-for (hash-table-size table))))
    (%move-entries! table (%vector-beside table (* buckets 5)) buckets rehash?)))

;; A table that need not grow is compacted where it lies, unless a walk relies on its places.
(define (%make-room! table)
  (let ((slots (%table-slots table))
        (buckets (%table-buckets table)))
    (define (clear! start end) (do ((i start (+ i 1))) ((= i end)) (vector-set! slots i #f)))
    (cond ((and (= (%table-walks table) 0) (= buckets (%buckets-for (hash-table-size table))))
           (clear! 0 buckets)
           (%move-entries! table slots buckets #f)
           (clear! (%table-end table) (vector-length slots)))
          (else (%rebuild-table! table #f)))))

(define (make-hash-table (same? equal?) . ignored)
  (let ((same (cond ((eq? same? equal?) 'equal?)
                    ((or (eq? same? eq?) (eq? same? eqv?)) 'eq?)
                    ((eq? same? string=?) 'string=?)
                    (else (%expected "eq?, eqv?, equal? or string=?" same?)))))
    (%rebuild-table! (%table same #f 0 0 0 0 0) #f)))

(define (hash-table-copy table)
  (%rebuild-table! (%clone table) #f))

(define (hash-table-exists? table key)
  (and (%table-entry table key) #t))

(define (hash-table-ref/default table key default)
  (let ((entry (%table-entry table key)))
    (if entry (vector-ref (%table-slots table) (+ entry 3)) default)))

(define (hash-table-ref table key (missing #f))
  (when missing (%procedure missing))
  (let ((entry (%table-entry table key)))
    (cond (entry (vector-ref (%table-slots table) (+ entry 3)))
          (missing (missing))
          (else (%expected "a key of the table" key)))))

(define (hash-table-set! table key value)
  (let* ((hash (%table-hash table key))
         (slots (%table-slots table))
         (entry (vector-ref slots (%table-link table key hash))))
    (cond (entry (vector-set! slots (+ entry 3) value))
          (else (when (= (%table-end table) (vector-length slots)) (%make-room! table))
                (%table-add! table hash key value)
                (%table-size! table (+ (hash-table-size table) 1))))))

;; For an absent key, `fallback` is the value itself, or else what `hash-table-ref` takes.
(define (%table-update! table key f fallback value?)
  (let* ((entry (%table-entry table key))
         (slots (%table-slots table))
         (own-key (and entry (vector-ref slots (+ entry 2))))
         (value (f (cond (entry (vector-ref slots (+ entry 3)))
                         (value? fallback)
                         (else (hash-table-ref table key fallback))))))
    ;; f may have deleted the entry, or moved it.
    (if (and entry
             (eq? slots (%table-slots table))
             (vector-ref slots (+ entry 1))
             (eq? own-key (vector-ref slots (+ entry 2))))
        (vector-set! slots (+ entry 3) value)
        (hash-table-set! table key value))))

(define (hash-table-update! table key f (missing #f))
  (when missing (%procedure missing))
  (%table-update! table key f missing #f))

(define (hash-table-update!/default table key f default)
  (%table-update! table key f default #t))

(define (hash-table-delete! table key)
  (let* ((link (%table-link table key (%table-hash table key)))
         (slots (%table-slots table))
         (entry (vector-ref slots link)))
    (when entry
      (vector-set! slots link (vector-ref slots entry))
      (vector-set! slots (+ entry 1) #f)
      (vector-set! slots (+ entry 2) #f)
      (vector-set! slots (+ entry 3) #f)
      (%table-size! table (- (hash-table-size table) 1)))))

;; If f has the table rebuilt, the old vector still gives the order, and the new one the values.
(define (hash-table-fold table f acc)
  (%procedure f)
  ;; Else a table that was once large would stay slow to walk.
  (when (< (hash-table-size table) (quotient (%table-buckets table) 16)) (%rebuild-table! table #f))
  (let ((slots (%table-slots table))
        (end (%table-end table)))
    ;; Else taking the oldest key again and again would be slow.
    (do ((entry (%table-first table) (+ entry 4)))
        ((or (>= entry end) (vector-ref slots (+ entry 1))) (%table-first! table entry)))
    (%table-walks! table (+ (%table-walks table) 1))
    (let next ((entry (%table-first table)) (acc acc))
      (if (>= entry end)
          (begin (when (eq? slots (%table-slots table))
                   (%table-walks! table (- (%table-walks table) 1)))
                 acc)
          (let* ((key (vector-ref slots (+ entry 2)))
                 (now (and (vector-ref slots (+ entry 1))
                           (if (eq? slots (%table-slots table)) entry (%table-entry table key)))))
            (next (+ entry 4)
                  (if now (f key (vector-ref (%table-slots table) (+ now 3)) acc) acc)))))))

(define (hash-table-walk table f)
  (%procedure f)
  (hash-table-fold table (lambda (key value acc) (f key value) acc) (if #f #f)))

(define (hash-table-keys table)
  (reverse (hash-table-fold table (lambda (key value acc) (cons key acc)) '())))

(define (hash-table-values table)
  (reverse (hash-table-fold table (lambda (key value acc) (cons value acc)) '())))

(define (hash-table->alist table)
  (reverse (hash-table-fold table (lambda (key value acc) (cons (cons key value) acc)) '())))
