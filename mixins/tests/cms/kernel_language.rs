//! Computations and `doall` from `.mq`.

use crate::run_as;

#[track_caller]
fn results(definitions: &str, cases: &[(&str, &str)]) {
    for (computation, expected) in cases {
        let program = format!("{definitions}\n(println (run-computation {computation}))");
        assert_eq!(run_as("test.mq", &program), *expected, "{computation}");
    }
}

#[test]
fn computations() {
    results(
        "",
        &[
            ("(ret 1)", "1"),
            ("(mdo ((_ (ret (error 0))) (_ (new-ref (error 0)))) (ret 1))", "1"),
            ("(let ((c (effect (print 1) 2))) (mdo ((a c) (b c)) (ret (+ a b))))", "114"),
            (
                "(mdo ((l (new-ref n)) (n (ret 5)) (v (get-ref l)) (k (set-ref l (+ v 1)))) (get-ref k))",
                "6",
            ),
            (
                "(mdo ((a (new-ref b)) (b (new-ref a)) (c (get-ref a))) (ret (list a b (eq b c))))",
                "(@1 @2 t)",
            ),
            ("(mdo ((a (ret 1))) (mdo ((b (ret a))) (ret (list a b))))", "(1 1)"),
            ("(mdo ((a (get-ref b)) (b (new-ref 0))) (ret a))", "error[cycle]"),
            ("(mdo ((a (ret a))) (ret a))", "error[cycle]"),
            (
                "(mdo ((a (ret b)) (_ (effect (try a (catch e (print 0))))) (b (ret 1))) (ret a))",
                "01",
            ),
            ("(mdo ((a (ret 1)) (a (ret 2))) (ret a))", "error[name-clash]"),
            ("(mdo (a) (ret a))", "error[syntax]"),
            ("(mdo ((a 1)) (ret a))", "error[type]"),
            ("(get-ref 1)", "error[type]"),
            ("(ret (list (computation? (ret 1)) (ref? 1) (record? 1)))", "(t () ())"),
        ],
    );
}

#[test]
fn doall() {
    let definitions = "
        (define (say n) (effect (print n) n))
        (define left (mixin (deferred b) (export-do a (say 1)) (export c (+ a b))))
        (define right (mixin (export-do b (say 2)) (local-do _ (say 3))))
        (define (component m name) (mdo ((r (doall m))) (ret (record-select r name))))";
    results(
        definitions,
        &[
            ("(component (freeze (sum left right) b) 'c)", "1233"),
            ("(component (freeze (sum right left) b) 'c)", "2313"),
            ("(component (delete (freeze (sum left right) b) b) 'c)", "1233"),
            ("(doall (delete right b))", "3{}"),
            ("(doall (hide right b))", "23{}"),
            ("(doall (freeze left (b 5)))", "1{a = 1, c = …}"),
            (
                "(mdo ((r (doall (rename right (export b z))))) (ret (list (record-names r) (select r z))))",
                "23((z) 2)",
            ),
            ("(doall left)", "error[unresolved]"),
            ("(doall 1)", "error[type]"),
            ("(component right 'x)", "23error[unknown-name]"),
            ("(ret (select right b))", "error[open-mixin]"),
            ("(doall (mixin (local-do a (say b)) (local-do b (say 1))))", "error[cycle]"),
            ("(component (mixin (export a a)) 'a)", "error[cycle]"),
            ("(component (sum right (close (mixin (export x 7)))) 'x)", "237"),
        ],
    );
}

#[test]
fn functions_over_names_and_closures() {
    let definitions = "
        (define (read name) (lambda (b) (get-ref (mdo-variable b name))))
        (define cell (list 'l (lambda (b) (make-new-ref (lambda () (mdo-variable b 'n))))))
        (define five (list 'n (lambda (b) (make-ret (lambda () 5)))))
        (define store (list '_ (lambda (b) (make-set-ref (mdo-variable b 'l) (lambda () 6)))))";
    results(
        definitions,
        &[
            ("(make-mdo (list cell five) (read 'l))", "5"),
            ("(make-mdo (list cell store) (read 'l))", "6"),
            ("(make-mdo (list store cell) (read 'l))", "error[cycle]"),
            ("(make-mdo (list cell) (read 'k))", "error[unbound]"),
            (
                "(doall (make-mixin (list (list 'export-do 'x (lambda (self) (make-effect (lambda () 1)))))))",
                "{x = 1}",
            ),
        ],
    );
}
