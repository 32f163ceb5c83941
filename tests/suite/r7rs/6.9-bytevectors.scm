(is (list (bytevector? #u8()) (bytevector? #(1))) '(#t #f))
(is (list (make-bytevector 3 200) (bytevector) (bytevector 0 255))
    '(#u8(200 200 200) #u8() #u8(0 255)))
(is (list (bytevector-length #u8(0 0)) (bytevector-u8-ref #u8(4 0 6) 2)) '(2 6))
(define (after change!) (let ((b (bytevector 1 2 3 4 5))) (change! b) b))
(is (after (lambda (b) (bytevector-u8-set! b 4 0))) #u8(1 2 3 4 0))
(fails (lambda () (bytevector-u8-ref #u8(1) 1)))

;;; Copying
(is (list (bytevector-copy #u8(7 8 9)) (bytevector-copy #u8(7 8 9) 1)
          (bytevector-copy #u8(7 8 9) 1 2))
    '(#u8(7 8 9) #u8(8 9) #u8(8)))
(is (after (lambda (b) (bytevector-copy! b 3 #u8(8 9)))) #u8(1 2 3 8 9))
(is (after (lambda (b) (bytevector-copy! b 1 b 0 4))) #u8(1 1 2 3 4))
(is (bytevector-append #u8(1 0) #u8() #u8(2)) #u8(1 0 2))

;;; Text
(is (list (utf8->string #u8(120 121 122) 1) (string->utf8 "xyz" 0 2)) '("yz" #u8(120 121)))
(is (bytevector-length (string->utf8 (string #\x))) 1)
