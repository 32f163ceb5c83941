;;; Words of 16 and 32 bits in a bytevector. Each is written out, so that it can be inlined.

(define (bytevector-u16-le-ref b i)
  (+ (bytevector-u8-ref b i) (* (bytevector-u8-ref b (+ i 1)) #x100)))

(define (bytevector-u16-be-ref b i)
  (+ (* (bytevector-u8-ref b i) #x100) (bytevector-u8-ref b (+ i 1))))

(define (bytevector-u32-le-ref b i)
  (+ (bytevector-u8-ref b i)
     (* (bytevector-u8-ref b (+ i 1)) #x100)
     (* (bytevector-u8-ref b (+ i 2)) #x10000)
     (* (bytevector-u8-ref b (+ i 3)) #x1000000)))

(define (bytevector-u32-be-ref b i)
  (+ (* (bytevector-u8-ref b i) #x1000000)
     (* (bytevector-u8-ref b (+ i 1)) #x10000)
     (* (bytevector-u8-ref b (+ i 2)) #x100)
     (bytevector-u8-ref b (+ i 3))))

;; Each store first reads its last byte, so that one which does not fit changes nothing.

(define (bytevector-u16-le-set! b i n)
  (bytevector-u8-ref b (+ i 1))
  (bytevector-u8-set! b i n)
  (bytevector-u8-set! b (+ i 1) (arithmetic-shift n -8)))

(define (bytevector-u16-be-set! b i n)
  (bytevector-u8-ref b (+ i 1))
  (bytevector-u8-set! b i (arithmetic-shift n -8))
  (bytevector-u8-set! b (+ i 1) n))

(define (bytevector-u32-le-set! b i n)
  (bytevector-u8-ref b (+ i 3))
  (bytevector-u8-set! b i n)
  (bytevector-u8-set! b (+ i 1) (arithmetic-shift n -8))
  (bytevector-u8-set! b (+ i 2) (arithmetic-shift n -16))
  (bytevector-u8-set! b (+ i 3) (arithmetic-shift n -24)))

(define (bytevector-u32-be-set! b i n)
  (bytevector-u8-ref b (+ i 3))
  (bytevector-u8-set! b i (arithmetic-shift n -24))
  (bytevector-u8-set! b (+ i 1) (arithmetic-shift n -16))
  (bytevector-u8-set! b (+ i 2) (arithmetic-shift n -8))
  (bytevector-u8-set! b (+ i 3) n))
