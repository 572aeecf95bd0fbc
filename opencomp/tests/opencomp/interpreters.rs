use std::path::Path;

use marquetry_core::{Options, Source};

use crate::{check, run_with, trace};

const FRAGMENTS: &str = "
(define-signature Arith (exp (lit n) (add (exp l) (exp r))))
(define-algebra arith Arith ((lit n) n) ((add l r) (+ (l) (r))))
(define-algebra values Arith (eager) ((lit n) n) ((add l r) (+ l r)))
(define-signature Var (exp (var x)))
(define-algebra vars Var (context env) ((var x) (cdr (assq x env))))
(define three (term Arith (add (lit 1) (lit 2))))";

#[test]
fn signatures() {
    check(
        FRAGMENTS,
        &[
            (
                "(constructs-of (signature (extends Arith Var Arith) (exp (lit m))))",
                "(lit add var)",
            ),
            (
                "(signature (extends Arith) (stmt (lit a)))",
                "name-clash: the construct `lit` is declared in two different ways",
            ),
            ("(signature (exp (f (a b c))))", "syntax: (a b c) is not an operand"),
            ("(signature (exp lit))", "syntax: expected a construct, found lit"),
            ("(signature exp)", "syntax: exp is not a clause of a signature"),
            ("(signature (desugar (f) 1))", "unknown-name: the signature has no construct `f`"),
            (
                "(signature (extends Arith) (desugar (lit) 1))",
                "arity: (lit) does not name each operand of `lit`",
            ),
        ],
    );
}

#[test]
fn terms() {
    check(
        FRAGMENTS,
        &[
            ("(list (term-construct three) (term-operands three))", "(add ((lit 1) (lit 2)))"),
            ("(interpret (make-term Arith 'add (list three three)) arith)", "6"),
            ("(term (Arith 1))", "type: `term` expects a signature, but got 1"),
            ("(term Arith (lit))", "arity: `lit` takes 1 argument, but got 0"),
            (
                "(term Arith (add 1 2))",
                "type: operand 1 of `add` must be of sort `exp`, but 1 is not a term",
            ),
            (
                "(interpret three arith 'env 1)",
                "unknown-name: the term takes no context `env` in this algebra",
            ),
            (
                "(interpret arith three)",
                "type: `interpret` expects a term as argument 1, but got <algebra (lit add) over ()>",
            ),
            (
                "(interpret (term ((signature (stmt (lit a)))) (lit 1)) arith)",
                "name-clash: the construct `lit` is declared in two different ways",
            ),
            // Deep, and shared.
            (
                "(interpret (term Arith (fold (lambda (e n) (add e (lit 1))) three (range 5000))) arith)",
                "5003",
            ),
            (
                "(interpret (term Arith (fold (lambda (e n) (add e e)) (lit 1) (range 60))) values)",
                "1152921504606846976",
            ),
        ],
    );
}

#[test]
fn assembly() {
    check(
        FRAGMENTS,
        &[
            ("(context-of (lift (lift vars '(a env)) '(env b a)))", "(env b a)"),
            (
                "(union (union arith vars) (lift arith '(store)))",
                "<algebra (lit add var) over (env store)>",
            ),
            (
                "(list (union values Var) (union values vars))",
                "(<algebra (lit add) over eager> <algebra (lit add var) over (env)>)",
            ),
            ("((denotation three (lift (wrapped values) '(a b))) 0 0)", "3"),
            ("(list (union '(a b) () '(b c)) (union ()))", "((a b c) ())"),
            ("(union arith values)", "name-clash: the construct `lit` is defined twice"),
            ("(assemble (list arith Var))", "unresolved: no algebra defines the construct `var`"),
            (
                "(lift vars ())",
                "unresolved: the sort `exp` needs the context `env`, which is missing",
            ),
            ("(lift vars '(env env))", "name-clash: the context `env` is listed twice"),
            ("(lift vars '((stmt env)))", "unknown-name: the signature has no sort `stmt`"),
            (
                "(algebra Var (context x) ((var x) x))",
                "name-clash: `x` names both an operand and a context parameter",
            ),
            (
                "(assemble (list arith (algebra ((signature (exp (neg (expr e))))) ((neg e) (- (e))))))",
                "unresolved: `neg` takes the sort `expr`, which no construct makes",
            ),
            // A context that a case does not declare cannot hide one of its globals.
            (
                "(define env 5) (interpret three (assemble (list vars (override arith (algebra Arith ((lit n) env))))) 'env 0)",
                "10",
            ),
        ],
    );
}

#[test]
fn desugarings() {
    let prelude = format!(
        "{FRAGMENTS}
        (define-signature Twice (extends Arith) (exp (twice (exp e))) (desugar (twice e) (add e e)))
        (define-signature Once (extends Twice) (desugar (twice e) e))
        (define six (term Twice (twice three)))"
    );
    check(
        &prelude,
        &[
            ("(list (interpret six arith) (interpret six (union arith Once)))", "(6 3)"),
            ("(interpret six (override arith (algebra Arith ((add l r) (* (l) (r))))))", "4"),
            ("(interpret six (override (union arith Twice) (algebra Twice ((twice e) 0))))", "0"),
            ("(union Twice Once)", "name-clash: the construct `twice` has two desugarings"),
            (
                "(interpret six (union arith (signature (extends Twice Once) (desugar (twice e) (lit 7)))))",
                "7",
            ),
            (
                "(interpret six (union arith (signature (extends Twice) (desugar (twice e) 7))))",
                "type: the desugaring of `twice` must be of sort `exp`, but 7 is not a term",
            ),
        ],
    );
}

#[test]
fn assembly_is_traced() {
    assert_eq!(
        trace(&format!("{FRAGMENTS} (union (wrapped arith) vars)")),
        "union: (lit add var)\nlift: lit from () to (env), wrapped\nlift: add from () to (env), wrapped\n"
    );
}

#[test]
fn section_7_2_has_63_interpreters_and_127_variants() {
    let path =
        Path::new(env!("CARGO_MANIFEST_DIR")).join("../examples/interpreters/java-variants.mq");
    let source = Source::new("variants.mq", std::fs::read_to_string(&path).unwrap()).at_path(&path);
    let output = run_with(Options::default(), source);
    assert!(output.contains("\n63 interpreters\n127 variants assembled, 64 run\n"), "{output}");
}
