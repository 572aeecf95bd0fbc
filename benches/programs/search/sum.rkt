#lang racket
;; The search's twin in PLT Redex: mixin sum with methods only, checked on as many random cases as
;; the argument says. A case builds `a + b` and `b + a`, and calls every name on both.

(require redex/reduction-semantics)

(define-language Mixins
  [x ::= f g h]
  [body ::= natural (call x)]
  [method ::= (x body)]
  [mixin ::= (method ...)]
  [exp ::= (part method ...) (sum exp exp)]
  [composite ::= mixin clash]
  [outcome ::= natural clash unresolved cycle])

(define-metafunction Mixins
  compose : exp -> composite
  ;; Random parts repeat names, so each keeps its first method of a name.
  [(compose (part method ...)) ,(remove-duplicates (term (method ...)) #:key first)]
  [(compose (sum exp_1 exp_2)) (join (compose exp_1) (compose exp_2))])

(define-metafunction Mixins
  join : composite composite -> composite
  [(join (_ ... (x _) _ ...) (_ ... (x _) _ ...)) clash]
  [(join (method_1 ...) (method_2 ...)) (method_1 ... method_2 ...)]
  [(join _ _) clash])

;; The last argument lists the calls in progress.
(define-metafunction Mixins
  answer : composite x (x ...) -> outcome
  [(answer clash _ _) clash]
  [(answer _ x (_ ... x _ ...)) cycle]
  [(answer (_ ... (x natural) _ ...) x _) natural]
  [(answer (name mixin (_ ... (x (call x_1)) _ ...)) x (x_2 ...))
   (answer mixin x_1 (x x_2 ...))]
  [(answer _ _ _) unresolved])

(define (observe exp)
  (define composite (term (compose ,exp)))
  (for/list ([selector '(f g h)])
    (term (answer ,composite ,selector ()))))

(define cases (string->number (vector-ref (current-command-line-arguments) 0)))

(random-seed 1)
(define verdict
  (redex-check Mixins (exp_1 exp_2) #:ad-hoc
               (equal? (observe (term (sum exp_1 exp_2))) (observe (term (sum exp_2 exp_1))))
               #:attempts cases
               #:attempt-size (const 2)
               #:print? #f))
(displayln (if (counterexample? verdict) "fails" "holds"))
