(is (list #true #false '#f) (list (= 1 1) (= 1 2) #f))
(is (map not (list #f #t 0 '() "" 'nil)) '(#t #f #f #f #f #f))
(is (map boolean? (list #f #t 0 '())) '(#t #t #f #f))
(is (list (boolean=? #f #f #f) (boolean=? #t #t #f)) '(#t #f))
