//! What `(use-open-composition)` provides.

use crate::check;

const PRELUDE: &str = "(use-open-composition)";

#[test]
fn types_are_allocated_by_counting() {
    let prelude = format!(
        "{PRELUDE} (define <pin> (+ number-of-builtin-types 1))
        (define %type-names (tuple)) (define %type-fields (tuple))"
    );
    check(
        &prelude,
        &[
            ("(list (new <pin>) (= (type-of (new <pin>)) <pin>))", "(<counted> t)"),
            (
                "(set-tuple-at %type-names <pin> '<pin>) (set-tuple-at %type-fields <pin> '(head shaft))
                 (list (new <pin> 1) (type-fields <pin>))",
                "(<pin 1 ()> (head shaft))",
            ),
            // Other types stay out of the counter's way, whenever they are allocated.
            ("(define-type <box> (x)) (list (new <box> 1) (> <box> (+ <pin> 999)))", "(<box 1> t)"),
            ("(use-open-composition) (- <pin> number-of-builtin-types)", "1"),
            (
                "(define-type <box> (x)) (set-tuple-at %type-names (+ <pin> 1000) '<many>) (new (+ <pin> 1000))",
                "limit: the prelude has room for 1000 counted types",
            ),
            ("(new <selector>)", "type: `new` cannot make a <selector>"),
        ],
    );
}

#[test]
fn an_applicator_is_called_as_its_parameters_say() {
    let prelude = format!(
        "{PRELUDE} (define-type <probe> ())
        (define (probed rule) (set (tuple-at *applicators* <probe>) rule) (let ((x 5)) ((new <probe>) 1 2)))"
    );
    check(
        &prelude,
        &[
            ("(probed (lambda (self . arguments) (cons self arguments)))", "(<probe> 1 2)"),
            ("(probed (lambda (self first . more) more))", "(2)"),
            ("(probed (lambda (fn args env) (list fn args (eval 'x env))))", "(<probe> (1 2) 5)"),
            (
                "(probed (lambda (self . all) all)) ((tuple-at applicators <probe>) 0 '(3) (current-environment))",
                "(3)",
            ),
            ("(define rule (lambda () 0)) (eq rule (set-tuple-at (tuple) 0 rule))", "t"),
        ],
    );
}

#[test]
fn rules_for_the_language_itself_are_grounded() {
    check(
        PRELUDE,
        &[
            ("(set-tuple-at evaluators <number> (lambda (n env) (* n 10))) (+ 1 2)", "30"),
            // Operands are evaluated from the right.
            (
                "(define lists (tuple-at evaluators <pair>))
                 (set-tuple-at evaluators <pair>
                   (lambda (exp env)
                     (let ((operator (eval (car exp) env)))
                       (if (fixed? operator)
                           (lists exp env)
                         (apply operator (reverse (evlis (reverse (cdr exp)) env)) env)))))
                 (define (spin n) (if (= n 0) (list (print 1) (print 2)) (spin (- n 1))))
                 (length (spin 3000))",
                "212",
            ),
            (
                "(set-tuple-at applicators <expr>
                   (lambda (f args env) (eval (<expr>-body f) (pairlis (<expr>-formals f) args env))))
                 (define (depth) level)
                 (let ((level 'dynamic)) (depth))",
                "dynamic",
            ),
            // A rule uses the program's own `eval`, which may leave out the environment.
            (
                "(define kernel-eval eval)
                 (define (eval exp env) (print exp \" \") (kernel-eval exp env))
                 (set-tuple-at evaluators <string> (lambda (text env) (eval (string->symbol text) env)))
                 (let ((x 1)) (list \"x\" (eval 'x) (subr? eval)))",
                "x x (1 1 t)",
            ),
            ("(call (<subr>-implementation +) '(1 2) (current-environment))", "3"),
            ("(define (f) (define local 1) local) (list (f) f (try local (catch e 'unbound)))", "(1 <expr f> unbound)"),
        ],
    );
}
