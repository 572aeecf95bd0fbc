(define list (lambda items items))
(define double (form (lambda (x) (list '+ x x))))
(define area (lambda (side) (* side (double side))))
(print (area "wide") "\n")
