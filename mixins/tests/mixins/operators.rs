//! The operators and inspection, from `.mq`.

use crate::{check, mq};

const PARTS: &str = "(define a (mixin (deferred n) (export twice (* 2 n))))
(define b (mixin (export n base) (local base 21)))
(define loud (mixin (export x (begin (print \"x\") 1)) (export y 2)))";

#[test]
fn sum_and_freeze() {
    check(
        PARTS,
        &[
            ("(sum a b)", "<mixin (deferred n) (export twice n)>"),
            ("(sum)", "<mixin>"),
            ("(project (close (freeze (sum a b) n)) twice)", "42"),
            ("(project (close (freeze (sum b a) (n (+ n 1)))) twice)", "44"),
            ("(let ((k 4) (n 0)) (project (close (freeze (sum a b) (n (+ n k)))) twice))", "50"),
            ("(let ((k 4)) (project (close (freeze a (n k))) twice))", "8"),
            ("(close (freeze* (sum a b)))", "<closed mixin (export twice)>"),
            (
                "(project (close (freeze (sum a (mixin (deferred (m n)) (export z m))) (n 5))) z)",
                "5",
            ),
            ("(sum b a b)", "error[name-clash]"),
            ("(close (sum a b))", "error[unresolved]"),
            ("(freeze a n)", "error[unknown-name]"),
            ("(freeze a (n nowhere))", "error[unknown-name]"),
            ("(freeze b n)", "error[unknown-name]"),
            ("(freeze (sum a b) n n)", "error[name-clash]"),
            ("(project (close (freeze a (n twice))) twice)", "error[cycle]"),
            ("(sum a 1)", "error[type]"),
            ("(mixin (export x 1) (local x 2))", "error[name-clash]"),
            ("(mixin (exprot x 1))", "error[syntax]"),
        ],
    );
}

#[test]
fn rename_hide_and_delete() {
    check(
        PARTS,
        &[
            (
                "(rename a (deferred n m) (export twice p) (export twice q))",
                "<mixin (deferred m) (export p q)>",
            ),
            ("(project (close (rename loud (export x y) (export y x))) x)", "2"),
            ("(rename loud (export x y))", "error[name-clash]"),
            ("(rename a (export n m))", "error[unknown-name]"),
            ("(hide a n)", "error[unknown-name]"),
            ("(close (hide loud x) 'eager)", "x<closed mixin (export y)>"),
            ("(close (delete loud x) 'eager)", "<closed mixin (export y)>"),
            ("(project (close (delete loud x) 'top-down) y)", "2"),
            ("(project (close (delete (freeze (sum loud a) (n x)) x) 'eager) y)", "x2"),
            ("(project (close (delete (rename loud (export x p) (export x q)) p) 'eager) y)", "x2"),
        ],
    );
}

#[test]
fn projection_needs_a_location() {
    check(
        PARTS,
        &[
            ("(project b n)", "error[open-mixin]"),
            ("(project (close b) base)", "error[unknown-name]"),
            ("(project (rename (close b) (export n m)) m)", "21"),
            ("(project (sum a (close b)) n)", "21"),
            ("(project (sum a (close b)) twice)", "error[open-mixin]"),
            ("(let ((c (close loud))) (+ (project c x) (project (close (sum b c)) x)))", "x2"),
            ("(+ (project (close loud) x) (project (close loud) x))", "xx2"),
            (
                "(map (lambda (m) (project m n)) (list (close b) (close (sum loud b)) (close (mixin (export n 1)))))",
                "(21 21 1)",
            ),
        ],
    );
}

#[test]
fn a_deferred_name_binds_late() {
    let base = "(define base (mixin (deferred f) (export f 1) (export g (+ f 10))))
        (define (override m n) (sum (mixin-delete m (mixin-exports n)) n))";
    check(
        base,
        &[
            ("(project (close (freeze base f)) g)", "11"),
            ("(project (close (freeze (override base (mixin (export f 2))) f)) g)", "12"),
            ("(project (close (override (freeze base f) (mixin (export f 2)))) g)", "11"),
        ],
    );
}

#[test]
fn names_can_be_computed() {
    let made =
        "(define m (make-mixin `((deferred k) (export v ,(lambda (self) (+ 1 (sibling self 'k))))
                                         (export w ,(lambda (self) 7)))))";
    check(
        made,
        &[
            ("(mixin-project (close (mixin-freeze m '((k w)))) 'v)", "8"),
            (
                "(project (close (mixin-freeze m `((k ,(lambda (self) (* 2 (sibling self 'w))))))) v)",
                "15",
            ),
            (
                "(project (close (mixin-freeze m `((k ,(lambda (self) (sibling self 'z)))))) v)",
                "error[unknown-name]",
            ),
            (
                "(mixin-rename (mixin-hide m '(w)) '((k j)) '((v u)))",
                "<mixin (deferred j) (export u)>",
            ),
            ("(make-mixin '((export x 1)))", "error[type]"),
        ],
    );
}

#[test]
fn members_and_origins() {
    let parts = format!(
        "{PARTS}\n(define m (delete (hide (freeze (rename (sum a b loud) (export n k)) (n k)) x) y))"
    );
    check(
        &parts,
        &[
            (
                "(map (lambda (each) (cdr (assq 'status each))) (mixin-members m))",
                "(tied exported exported local hidden deleted)",
            ),
            ("(map car (mixin-origin m 'k))", "(mixin sum sum rename freeze)"),
            ("(car (mixin-origin m 'k))", "(mixin test.mq:2:26 n)"),
            ("(map car (cdddr (mixin-history (sum a (hide b n)))))", "(mixin hide)"),
            ("(caddr (mixin-history m))", "(y)"),
        ],
    );
}

#[test]
fn a_failed_component_can_be_demanded_again() {
    let program = "(define tries 0)
        (define m (close (mixin (export x (if (< (set tries (+ tries 1)) 2) (error \"no\") tries)) (export y x))))
        (println (try (project m y) (catch e (error-code e))) (project m y))";
    assert_eq!(mq(program), "raised2");
}

#[test]
fn long_chains_and_deep_sums_need_no_stack() {
    let program = "(define (name i) (string->symbol (string \"c\" i)))
        (define (link i) (make-mixin `((deferred ,(name (- i 1)))
                                       (export ,(name i) ,(lambda (self) (+ 1 (sibling self (name (- i 1)))))))))
        (define all (fold (lambda (m i) (sum (link i) m)) (mixin (export c0 0)) (range 1 5001)))
        (println (project (close (freeze* all)) c5000))";
    assert_eq!(mq(program), "5000");
}

#[test]
fn doubling_ends_in_a_limit() {
    let double = |part| format!("(close (fold (lambda (m i) (sum m m)) {part} (range 100)))");
    assert_eq!(mq(&double("(mixin (local x 1))")), "error[limit]");
    assert_eq!(mq(&double("(mixin)")), "error[limit]");
}
