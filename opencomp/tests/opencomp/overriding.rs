//! Calling a replaced case, overriding desugarings, and overloaded constructs.

use crate::check;

const FRAGMENTS: &str = "
(define-signature Arith (exp (lit n) (sub (exp l) (exp r)) (total (list exp es))))
(define-algebra arith Arith
  ((lit n) n) ((sub l r) (- (l) (r))) ((total es) (fold (lambda (sum e) (+ sum (e))) 0 es)))
(define-algebra values Arith (eager) ((lit n) n) ((sub l r) (- l r)))
(define-signature Binding (exp (var x) (bind x (exp value) (exp body))))
(define-algebra binding Binding
  (context env)
  ((var x) (cdr (assq x env)))
  ((bind x value body) (body (cons (cons x (value env)) env))))
(define-signature Let (extends Arith Binding)
  (exp (minus (exp e)) (zeroed x (exp body)))
  (desugar (minus e) (sub (lit 0) e))
  (desugar (zeroed x body) (bind x (lit 0) body)))
(define base (union arith binding Let))
(define-form (value-of code . parts)
  `(let ((run (lambda (how)
                (let ((language (fold override (how base) (map how (list ,@parts)))))
                  (interpret (term language ,code) (lift language '(out env)) 'env () 'out 0)))))
     (let ((fused (run identity)))
       (assert (equal? fused (run (lambda (own) (if (eq (type-of own) <algebra>) (wrapped own) own)))))
       fused)))";

#[test]
fn a_case_calls_the_one_that_it_replaces() {
    let prelude = format!(
        "{FRAGMENTS}
        (define-algebra twice Arith ((lit n) ((call-replaced (* 2 n)))))
        (define-algebra next Arith ((lit n) ((call-replaced (+ n 1)))))"
    );
    check(
        &prelude,
        &[
            ("(value-of (lit 5) twice next)", "12"),
            ("(value-of (lit 5) next twice twice)", "21"),
            ("(value-of (lit 5) (override twice next))", "12"),
            ("(value-of (sub (lit 1) (lit 5)) (algebra Arith ((sub l r) ((call-replaced r l)))))", "4"),
            (
                "(value-of (total (list (lit 1) (lit 5)))
                   (algebra Arith ((total es) ((call-replaced (cons (lambda () 10) (cdr es)))))))",
                "15",
            ),
            // The overriding case knows nothing of `env`, which the replaced one changes.
            (
                "(value-of (bind 'x (lit 3) (var 'x))
                   (algebra Binding ((bind x v b) (list x ((call-replaced x (lambda () (+ 1 (v))) b))))))",
                "(x 4)",
            ),
            (
                "(value-of (bind 'x (lit 3) (var 'x))
                   (algebra Binding ((bind x v b) ((call-replaced x v (lambda () (b)))))))",
                "unresolved: the replaced `bind` changes `env` for a child that cannot take it",
            ),
            (
                "(value-of (bind 'x (lit 3) (var 'x))
                   (algebra Binding (context env)
                     ((bind x v b) ((call-replaced x v (lambda (env) (list (b env)))) env))))",
                "(3)",
            ),
            (
                "(define eager (algebra Arith (eager) ((sub l r) (if (< l r) 0 (call-replaced l r)))))
                 (define code (term Arith (sub (lit 9) (sub (lit 1) (lit 2)))))
                 (list (interpret code (override values eager))
                       (value-of (sub (lit 9) (sub (lit 1) (lit 2))) eager))",
                "(9 9)",
            ),
            (
                "(value-of (lit 1) (algebra Arith ((lit n) (call-replaced))))",
                "arity: `call-replaced` takes 1 argument, but got 0",
            ),
            ("(value-of (lit 1) (algebra Arith ((lit call-replaced) call-replaced)))", "1"),
            (
                "(interpret (term Arith (lit 1)) twice)",
                "unresolved: `lit` has no earlier meaning for `call-replaced` to call",
            ),
            (
                "(assemble (list (override (override arith (algebra Arith)) twice)))",
                "<algebra (lit sub total) over ()>",
            ),
            (
                "(assemble (list (algebra ((signature (exp (lit n)))) ((lit n) (call-replaced n)))))",
                "unresolved: `lit` has no earlier meaning for `call-replaced` to call",
            ),
            ("(call-replaced)", "no-method: nothing is replaced outside a case or a desugaring"),
            (
                "(union (override arith twice) (override (override arith next) twice))",
                "name-clash: the construct `lit` is defined twice",
            ),
            ("(interpret (term Arith (lit 0)) (fold override arith (map (lambda (n) next) (range 200))))", "200"),
        ],
    );
}

#[test]
fn a_desugaring_is_overridden_and_overrides() {
    let prelude = format!(
        "{FRAGMENTS}
        (define-signature Shifted (extends Let) (desugar (minus e) (sub (call-replaced e) (lit 1))))
        (define-signature Other (exp (minus (exp e))) (desugar (minus e) e))"
    );
    check(
        &prelude,
        &[
            ("(value-of (minus (lit 5)) Shifted)", "-6"),
            ("(value-of (minus (lit 5)) Other)", "5"),
            ("(value-of (minus (lit 5)) (algebra Other))", "5"),
            ("(value-of (minus (lit 5)) Shifted Let)", "-5"),
            // An algebra over the older signature does not bring the older desugaring back.
            ("(value-of (minus (lit 5)) Shifted (algebra Let ((lit n) (* 2 n))))", "-12"),
            (
                "(value-of (minus (lit 5)) (algebra Let ((minus e) (list ((call-replaced e))))))",
                "(-5)",
            ),
            (
                "(value-of (minus (lit 5)) (algebra Let ((minus e) ((call-replaced (lambda () 7))))))",
                "-7",
            ),
            (
                "(value-of (zeroed 'x (var 'x)) (algebra Let ((zeroed x b) (list ((call-replaced x b))))))",
                "(0)",
            ),
            // The desugaring still sees the children that it is handed unchanged.
            (
                "(value-of (minus (lit 5))
                   (signature (extends Let) (desugar (minus e) (lit (term-construct e))))
                   (algebra Let ((minus e) (list ((call-replaced e)) ((call-replaced list))))))",
                "(lit <denotation>)",
            ),
            // Section 4.7: a desugaring takes the place of a case.
            (
                "(value-of (sub (lit 1) (lit 2)) (signature (extends Arith) (desugar (sub l r) r)))",
                "2",
            ),
            (
                "(override arith Binding)",
                "unknown-name: the signature desugars no construct of the algebra",
            ),
            (
                "(signature (extends Arith) (desugar (lit n) (call-replaced n)))",
                "unresolved: `lit` has no earlier meaning for `call-replaced` to call",
            ),
            (
                "(signature (extends Let Other) (desugar (minus e) (call-replaced e)))",
                "name-clash: the construct `minus` has two desugarings",
            ),
        ],
    );
}

#[test]
fn constructs_are_overloaded() {
    let prelude = "
        (define-signature Plain (test (yes)) (step (go to)))
        (define-signature Noisy (step (go to sound)))
        (define-signature Guarded (step (go (test guard) to) (go (list test guards) to)))
        (define-algebra plain Plain (eager) ((yes) 'yes) ((go to) 'plain))
        (define-algebra others (Noisy Guarded)
          (eager)
          ((go to sound) 'noisy)
          ((go (test guard) to) (list 'guarded guard))
          ((go (list test guards) to) guards))
        (define-language all plain others)
        (define-form (meanings . code) `(map (lambda (own) (interpret own all)) (term all (list ,@code))))";
    check(
        prelude,
        &[
            (
                "(meanings (go 'a) (go 'a 'beep) (go (yes) 'a) (go (list (yes)) 'a) (go '(1) 'a))",
                "(plain noisy (guarded yes) (yes) noisy)",
            ),
            ("(list (constructs-of all) (term-construct (make-term all 'go '(a b))))", "((yes go) go)"),
            ("(meanings (go))", "type: no declaration of `go` takes the operands ()"),
            (
                "(term ((signature (extends Plain Guarded) (step (go from (test guard))))) (go (yes) (yes)))",
                "ambiguous: 2 declarations of `go` fit ((yes) (yes)) equally",
            ),
            ("(algebra Guarded ((go a b) 0))", "ambiguous: (go a b) fits 2 declarations of `go`"),
            ("(algebra all ((go (step a) b) 0))", "arity: (go (step a) b) does not name each operand of `go`"),
            (
                "(assemble (list plain Noisy))",
                "unresolved: no algebra defines the construct `(go to sound)`",
            ),
            (
                "(interpret (term Noisy (go 1 2)) plain)",
                "unresolved: the algebra does not define the construct `(go to sound)`",
            ),
            (
                "(override plain (algebra Noisy ((go to sound) 0)))",
                "unknown-name: the signature has no construct `(go to sound)`",
            ),
            (
                "(interpret (term Noisy (go 1 2))
                            (union plain (signature (extends Plain Noisy) (desugar (go to sound) (go to)))))",
                "plain",
            ),
            (
                "(set all (override all (algebra Noisy (eager) ((go to sound) (list (call-replaced to sound))))))
                 (meanings (go 'a) (go 'a 'beep) (go (yes) 'a))",
                "(plain (noisy) (guarded yes))",
            ),
        ],
    );
}
