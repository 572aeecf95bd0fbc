; Maru's own hooks: an entry in *applicators* makes a table of results callable.

(define list (lambda items items))
(define <memo> 11)                      ; slots: function, results

(set *applicators* (array))
(set-array-at *applicators* <memo>
  (lambda (self n)
    (or (array-at (oop-at self 1) n)
        (set (array-at (oop-at self 1) n) ((oop-at self 0) n)))))

(define memoise
  (lambda (function)
    (let ((self (allocate <memo> 2)))
      (set (oop-at self 0) function)
      (set (oop-at self 1) (array))
      self)))

; A form runs while its caller is being defined.
(define define-memo
  (form (lambda (name formals body)
          (list 'define name (list 'memoise (list 'lambda formals body))))))

; The number of ways to tile a strip of length n with pieces of length 1, 2 and 3.
(define-memo tilings (n)
  (if (< n 3)
      (if (= n 0) 1 n)
    (+ (tilings (- n 1)) (+ (tilings (- n 2)) (tilings (- n 3))))))

(print (tilings 4) " " (tilings 60) "\n")
