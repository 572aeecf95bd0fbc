use std::collections::BTreeSet;

use proptest::prelude::*;

use crate::{check, run, seeded, trace};

const DIAMOND: &str = "
(define-type <top> (x))
(define-subtype <left> (<top>) (l))
(define-subtype <right> (<top>) (r))
(define-subtype <bottom> (<left> <right>) (b))
(define bottom (new <bottom> 1 2 3 4))
(define-selector s)
(define-generic g)";

#[test]
fn subtypes_inherit_fields() {
    check(
        DIAMOND,
        &[
            ("(type-fields <bottom>)", "(x l r b)"),
            ("(list (<top>-x bottom) (<right>-r bottom) (<right>-r (new <right> 5 6)))", "(1 3 6)"),
            ("(set (<right>-r bottom) 9) (<bottom>-r bottom)", "9"),
            (
                "(<left>-l (new <right>))",
                "type: `<left>-l` expects a <left>, but got <right () ()>",
            ),
            (
                "(list (subtype? <bottom> <top>) (subtype? <left> <right>) (subtype? <pair> <any>))",
                "(t () t)",
            ),
            ("(set-supertypes <top> (list <top>))", "cycle: <top> would be its own supertype"),
            ("(set-supertypes <any> (list <top>))", "cycle: <any> would be its own supertype"),
        ],
    );
}

#[test]
fn selectors() {
    check(
        DIAMOND,
        &[
            ("(s)", "arity: `s` takes at least 1 argument, but got 0"),
            ("(define-method s <top> rest rest) (s bottom 1 2)", "(1 2)"),
            ("(add-method s <pair> car) (map s '((1) (2)))", "(1 2)"),
            ("(define-default-method s (x . more) x) (s 7 8)", "7"),
            (
                "(define-method s <left> () 1) (define-method s <right> () 2) (s bottom)",
                "ambiguous: 2 methods of `s` fit <bottom> equally",
            ),
            ("(remove-method s <top>)", "no-method: `s` has no method for <top> to remove"),
            (
                "(define-method s <top> () 1) (define-selector s) (s bottom)",
                "no-method: `s` has no method for <bottom>",
            ),
            (
                "(define-method s <number> () (if (= self 0) 'done (s (- self 1)))) (s 20000)",
                "done",
            ),
            (
                "(define-method s <top> () 1) (with-applicator <selector> (lambda (f args env) args) (s 2))",
                "(2)",
            ),
        ],
    );
}

#[test]
fn generic_functions_of_several_arities() {
    let prelude = "
        (define-generic g)
        (define-multimethod g () 'none)
        (define-multimethod g ((<number> a) . rest) 'open)
        (define-multimethod g ((<number> a)) 'one)
        (define-multimethod g ((<number> a) b c d (<string> e)) 'five)
        (define (five e) (g 1 2 3 4 e))";
    check(
        prelude,
        &[
            ("(list (g) (g 1) (g 1 2))", "(none one open)"),
            ("(map five '(\"e\" e \"e\" e))", "(five open five open)"),
            ("(g 'a)", "no-method: `g` has no method for (<symbol>)"),
            (
                "(for-each (lambda (own) (remove-method g own)) (method-signatures g)) (method-signatures g)",
                "()",
            ),
            (
                "(equal? (applicable-signatures g (list <number>)) `((,<number>) (,<number> . ,<any>)))",
                "t",
            ),
        ],
    );
}

#[test]
fn next_methods() {
    let prelude = format!("{DIAMOND} (define-multimethod g ((<top> a) n) (list 'top n))");
    check(
        &prelude,
        &[
            (
                "(define-multimethod g ((<left> a) n) (set n 0) (call-next-method)) (g bottom 1)",
                "(top 1)",
            ),
            (
                "(define-multimethod g ((<left> a) n) (call-next-method a 2)) (g bottom 1)",
                "(top 2)",
            ),
            (
                "(define b 0) (define-multimethod g ((<left> a) n) (define b (call-next-method)) b)
                 (list (g bottom 1) b)",
                "((top 1) 0)",
            ),
            ("(define-multimethod g ((<left> a) n) call-next-method) ((g bottom 3))", "(top 3)"),
            ("(define-multimethod g (a n) (next-method?)) (g 1 2)", "()"),
            (
                "(define-default-method g all all)
             (define-multimethod g ((<number> a) . more) (cons (next-method?) (call-next-method)))
             (g 1 2 3)",
                "(t 1 2 3)",
            ),
            (
                "(define-multimethod g ((<left> a) n) 1) (define-multimethod g ((<right> a) n) 2)
             (define-multimethod g ((<bottom> a) n) (if n (call-next-method) 'alone))
             (println (g bottom ())) (g bottom 1)",
                "alone\nambiguous: 2 next methods of `g` fit equally",
            ),
            (
                "(add-chained-method g (list <left> <any>)
               (lambda (next) (remove-method g (list <left> <any>)) (lambda (a n) 'once)))
             (list (g bottom 1) (g bottom 1))",
                "(once (top 1))",
            ),
            ("(call-next-method)", "no-method: there is no next method outside a method"),
        ],
    );
}

#[test]
fn only_real_calls_go_straight_to_the_next_method() {
    let prelude = "(define-generic g) (define-multimethod g (n) (* n 10))";
    for (body, expected) in [
        (
            "(let* ((n 5) (r (call-next-method))) (if r (list n r (call-next-method n))))",
            "(5 10 50)",
        ),
        ("(call-next-method (call-next-method))", "100"),
        ("(list (call-next-method) '(call-next-method))", "(10 (call-next-method))"),
        ("(cons (call-next-method) (map call-next-method '(2)))", "(10 20)"),
        ("(let ((call-next-method (lambda () 'mine))) (call-next-method))", "mine"),
        ("((lambda (call-next-method) (call-next-method)) (lambda () 'mine))", "mine"),
        ("(let ((q (fixed (lambda (e) e)))) (q (call-next-method)))", "(call-next-method)"),
        ("(set n quote) (n (call-next-method))", "(call-next-method)"),
        ("(define list quote) (list (call-next-method))", "(call-next-method)"),
        ("(set call-next-method (lambda () 'mine)) (call-next-method)", "mine"),
        ("((lambda () (define (call-next-method) 'mine) (call-next-method)))", "mine"),
        ("(match n (1 ((lambda () (call-next-method)))))", "10"),
        ("(let loop ((i 2)) (if (< i 3) (loop 3) (call-next-method i)))", "30"),
        ("(define-multimethod g ((<number> n)) (call-next-method)) (g 7)", "70"),
    ] {
        let program = format!("(define-multimethod g ((<number> n)) {body}) (g 1)");
        check(prelude, &[(&program, expected)]);
    }
    let last = "(define-multimethod g (n) (+ 1 (call-next-method))) (g 1)";
    check(prelude, &[(last, "no-method: `g` has no next method here")]);
}

#[test]
fn every_dispatch_is_traced() {
    let program = "(define-selector s) (define-method s <any> () 1) (s 1) (s 1)";
    assert_eq!(trace(program), "dispatch: s on <number>: the method for <any>\n".repeat(2));
}

/// Type 0 is the wildcard, and a type's supertypes have lower numbers.
const TYPES: usize = 5;

#[derive(Clone, Debug)]
enum Change {
    Toggle([usize; 2]),
    Supertypes(usize, BTreeSet<usize>),
}

#[derive(Default)]
struct Model {
    methods: BTreeSet<[usize; 2]>,
    supertypes: [Vec<usize>; TYPES],
}

impl Model {
    fn below(&self, a: usize, b: usize) -> bool {
        a == b || b == 0 || self.supertypes[a].iter().any(|&above| self.below(above, b))
    }

    fn call(&self, arguments: [usize; 2]) -> String {
        let within =
            |a: [usize; 2], b: [usize; 2]| self.below(a[0], b[0]) && self.below(a[1], b[1]);
        let admissible: Vec<_> =
            self.methods.iter().filter(|&&own| within(arguments, own)).collect();
        match admissible.iter().find(|&&&own| admissible.iter().all(|&&other| within(own, other))) {
            Some([a, b]) => format!("m{a}{b}"),
            None if admissible.is_empty() => "no-method".to_owned(),
            None => "ambiguous".to_owned(),
        }
    }
}

#[test]
fn memos_follow_every_change() {
    let change = prop_oneof![
        2 => [0..TYPES, 0..TYPES].prop_map(Change::Toggle),
        1 => (2..TYPES).prop_flat_map(|ty| {
            prop::collection::btree_set(1..ty, 0..ty).prop_map(move |above| Change::Supertypes(ty, above))
        }),
    ];
    let test = |changes: Vec<Change>| {
        let mut program = "
            (define t0 <any>) (define-type t1 ()) (define-type t2 ()) (define-type t3 ()) (define-type t4 ())
            (define-generic g)
            (define (call a b) (print (try (g (new a) (new b)) (catch e (error-code e))) \" \"))"
            .to_owned();
        let (mut model, mut expected) = (Model::default(), String::new());
        // Each round starts with the call that the site saw last.
        let mut calls: Vec<_> = (1..TYPES).flat_map(|a| (1..TYPES).map(move |b| [a, b])).collect();
        for change in changes {
            program += &match change {
                Change::Toggle([a, b]) if model.methods.remove(&[a, b]) => {
                    format!("(remove-method g (list t{a} t{b}))")
                }
                Change::Toggle([a, b]) => {
                    model.methods.insert([a, b]);
                    format!("(define-multimethod g ((t{a} a) (t{b} b)) 'm{a}{b})")
                }
                Change::Supertypes(ty, above) => {
                    let names: String = above.iter().map(|own| format!(" t{own}")).collect();
                    model.supertypes[ty] = above.into_iter().collect();
                    format!("(set-supertypes t{ty} (list{names}))")
                }
            };
            calls.reverse();
            for &[a, b] in &calls {
                program += &format!("(call t{a} t{b}) (call t{a} t{b})");
                expected += &format!("{} ", model.call([a, b])).repeat(2);
            }
        }
        prop_assert_eq!(run(&(program + "\"\"")), expected);
        Ok(())
    };
    seeded(20).run(&prop::collection::vec(change, 6..14), test).unwrap();
}
