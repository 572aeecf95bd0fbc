//! Definitions, hover and completion within one file. `‸` is the cursor, and `‣` the definition.

use serde_json::Value;

use crate::editor::{Editor, covered, position};

fn check_definitions(name: &str, texts: &[&str]) {
    let mut editor = Editor::new();
    for text in texts {
        let found = editor.ask_at("definition", name, text);
        let starts: Vec<_> = found
            .as_array()
            .into_iter()
            .flatten()
            .map(|own| own["range"]["start"].clone())
            .collect();
        let expected = text.contains('‣').then(|| position(&text.replace('‸', ""), '‣'));
        assert_eq!(starts, Vec::from_iter(expected), "{text}");
    }
}

#[test]
fn definitions_in_mq() {
    check_definitions(
        "a.mq",
        &[
            "\"😀\" (define (‣größe x) x) \"😀\" (gr‸öße 1)",
            "(define (f) (g‸)) (define (‣g) 1)",
            "(define x 1) (define ‣x 2) ‸x (define x 3)",
            "(define x 1) (define (f ‣x) (lambda (y . z) ‸x))",
            "(define ‣x 1) (define (f x) x) ‸x",
            "(lambda (y . ‣z) ‸z)",
            "(lambda ‣all ‸all)",
            "(define ‣x 1) (let ((x 2) (y ‸x)) y)",
            "(define x 1) (let* ((‣x 2) (y ‸x)) y)",
            "(letrec ((f (lambda () (‸g))) (‣g f)) f)",
            "(let ‣loop ((n 1)) (‸loop n))",
            "(define (f) (define ‣x 1) ‸x)",
            "(define (f) (define x 1)) ‸x",
            "'(define x 1) `(define x 2) ‸x",
            "`(a ,(let ((‣x 1)) ‸x))",
            "(let ((define x)) 1) ‸x",
            "(try 1 (catch ‣e ‸e))",
            "(define a 1) (match x ((‣a . b) ‸a))",
            "(define ‣a 1) (match x (`(a ,b) ‸a))",
            "(define (‣odd? n) n) (match x ((? odd? n) (‸odd? n)))",
            "(let (((a ‣b) x)) ‸b)",
            "(define-type <p> (‣x y)) (set-<p>-‸x p 1)",
            "(define-selector ‣size) (define-method si‸ze <p> (n) n)",
            "(define-multimethod meet ((<p> ‣a) b) ‸a)",
            "(define x 1) (object (field ‣x 2) (method m () ‸x))",
            "(define m 1) (define o (object (method ‣m () 1))) (send o ‸m)",
            "(mixin (deferred ‣a) (export b ‸a))",
            "(scenario \"s\" (part ‣A) (compose ‸A)) (scenario \"t\" (part A))",
            "(scenario \"s\" (part A (method ‣go () 1)) (probe (self ‸go)))",
            "(define-model ‣jig (combine (a b) a)) (scenario \"s\" (models ‸jig))",
            "(define-model m (‣twist (a) a)) (scenario \"s\" (compose (‸twist A)))",
            "(scenario \"s\" (part A (constant ‣pi 3)) (probe (ask other ‸pi)))",
            "(define-signature S (exp (‣lit n))) (algebra S ((‸lit n) n))",
            "(define (f x)\n  (g‸ (\n(define (‣g) 1)",
            "(‸car x)",
            "; (define x 1)\n‸x",
        ],
    );
}

#[test]
fn definitions_in_maru() {
    check_definitions(
        "a.l",
        &[
            "(define ‣f (lambda (x) [x])) (‸f ?))",
            "(define f (lambda () (define ‣g 1))) ‸g",
            "(define-function f (‣x) (let ((y)) ‸x))",
        ],
    );
}

#[test]
fn definitions_in_ambienttalk() {
    check_definitions(
        "a.at",
        &[
            "def x := 1; def f(a, ‣x := 2, @r) { \"😀\" + ‸x }",
            "def ‣x := 1; def f(x) { x }; ‸x",
            "def x := 1; [1].each: { |‣x| ‸x }",
            "def f() { ‸g() } def ‣g() { 1 }",
            "def ‣from: a to: b { a }; def from: a { a }; from: 1 t‸o: 2",
            "def from: a to: ‣b { ‸b }",
            "def m := 1; def o := object: { def ‣m() { 1 } }; o.‸m()",
            "def o := object: { def ‣at: i put: v { 1 } }; o.at: 1 pu‸t: 2",
            "def o := object: { }; def o.‣m() { 1 }; o.‸m()",
            "def [a, ‣b] := [1, 2]; ‸b",
            "deftype ‣Tag; is: 1 taggedAs: ‸Tag",
            "object: { import T alias a := ‣b; def m() { ‸b() } }",
            "def f() { def x := 1 }; ‸x",
            "def f() { ‸g(\ndef ‣g() { 1 }",
        ],
    );
}

#[test]
fn definitions_in_mix() {
    check_definitions(
        "a.mix",
        &[
            "let a = ‸b\nlet ‣b = \"😀\"",
            "let x = 1\nlet f ‣x = ‸x",
            "let ‣x = 1\nlet y = let x = ‸x in x",
            "let x = 1\nlet y = let ‣x = 2 in let x = ‸x in x",
            "let y = let rec ‣f n = ‸f n in f",
            "let f = function [] -> 0 | ‣h :: t -> ‸h",
            "let x = 1\nmixin M = { val ‣x : int  let y = ‸x }",
            "let y = 1\nmixin M = { let ‣y = 2 }\nlet main = close(M).‸y",
            "let a = (1 +\nlet f ‣x = ‸x",
            "let ‣a = (1 +\nlet b = ‸a",
        ],
    );
}

#[test]
fn definitions_in_cms() {
    check_definitions(
        "a.cms",
        &[
            "main = \"😀\" ^ ‸x\n‣x = \"é\"",
            "x = 1\nmain = fun ‣x -> ‸x",
            "main = mdo a <= ret(‸b), ‣b <= ret(1) in ret(a)",
            "main = mix import X as ‣x export Y = ‸x end",
            "Y = 1\nM = mix export ‣Y = 1 end\nmain = M \\ ‸Y",
            "main = [‣x: X; Y = ‸x]",
            "main = ret(‸y) with ‣y := 1",
            "‣x = 1\nbroken = (\nmain = ‸x + true",
        ],
    );
}

#[test]
fn hover_describes_builtins_definitions_and_types() {
    let mut editor = Editor::new();
    for (name, text, shown) in [
        ("a.mq", "(print‸ln 1)", "```mq\n(println value…)\n```\nLike `print`, and ends the line."),
        (
            "a.mq",
            "1 ; no\n\n; Doubles\n;; it.\n(define (println x)\n x) (‸println 1)",
            "```mq\n(define (println x)\n```\nDoubles\nit.",
        ),
        ("a.mq", "1 ; no\n(define x 1) ‸x", "```mq\n(define x 1) x\n```"),
        ("a.mq", "(scenario \"s\" (compose (‸hide A m)))", "(hide composition name…)\n```"),
        ("a.l", "(‸quote a)", "```maru\n(quote datum)\n```\nThe datum itself."),
        (
            "a.at",
            "if: a th‸en: { 1 } else: { 2 }",
            "```at\nif:then:else:\n```\nRuns one of two blocks.",
        ),
        ("a.mix", "let a = List.fil‸ter", "`List.filter test xs` keeps the elements that pass."),
        ("a.mix", "let a = cl‸ose({ })", "A fresh instance of a mixin that defers nothing."),
        ("a.cms", "main = ‸ret(1)", "The computation that yields `e`."),
        (
            "a.cms",
            "(* One more. *)\nnext = fun n -> n + 1\nmain = ‸next(1)",
            "next : int -> int\n```\nOne more.",
        ),
        ("a.cms", "main = fun n -> ‸n + 1", "n : int\n```"),
        ("a.cms", "bad = 1 + true\nworse = nope\nmain = let ‸b = true in b", "b : bool\n```"),
        ("a.cms", "bad = 1 + true\n‸main = bad", "```cms\nmain = bad\n```"),
    ] {
        let hover = editor.ask_at("hover", name, text);
        assert!(
            hover["contents"]["value"].as_str().is_some_and(|own| own.ends_with(shown)),
            "{text}: {hover}"
        );
    }
    let hover = editor.ask_at("hover", "a.mq", "\"😀\" (c‸ar 1)");
    assert_eq!(covered("\"😀\" (car 1)", &hover["range"]), "car");
    for text in ["(unkn‸own)", "\"c‸ar\"", "; c‸ar"] {
        assert_eq!(editor.ask_at("hover", "a.mq", text), Value::Null, "{text}");
    }
}

#[test]
fn completion_offers_what_is_in_scope() {
    let mut editor = Editor::new();
    for (name, text, replaced, offered, withheld) in [
        (
            "a.mq",
            "(define (f mine) 1) (define (g own) \"😀\" (string->s‸",
            "string->s",
            &["string->symbol", "own", "f"][..],
            "mine",
        ),
        ("a.mq", "(object (method go () 1)) (send o g‸)", "g", &["go"], "gensym"),
        ("a.mq", "(scenario \"s\" (pa‸", "pa", &["part", "probe"], "pa"),
        ("a.l", "(define oak 1) (‸)", "", &["oak", "oop-at"], "scenario"),
        ("a.at", "def f(arg) { obj‸ }", "obj", &["arg", "object:"], "car"),
        ("a.at", "def o := object: { def go() { 1 } }; o.‸", "", &["go"], "object:"),
        ("a.mix", "let oak = 1\nlet b = List.‸", "", &["filter"], "oak"),
        ("a.mix", "let oak = 1\nlet f ash = 1 + a‸", "a", &["oak", "ash", "List.map"], "car"),
        ("a.cms", "oak = 1\nmain = (do‸", "do", &["oak", "doall", "mdo"], "car"),
    ] {
        let items = editor.ask_at("completion", name, text);
        let labels: Vec<_> =
            items.as_array().unwrap().iter().map(|own| own["label"].as_str().unwrap()).collect();
        assert!(
            offered.iter().all(|own| labels.contains(own)) && !labels.contains(&withheld),
            "{text}: {labels:?}"
        );
        assert_eq!(covered(text, &items[0]["textEdit"]["range"]), replaced, "{text}");
    }
    for text in ["; ca‸", "(f \"ca‸\")", "1 ; ca‸"] {
        assert_eq!(editor.ask_at("completion", "a.mq", text), Value::Null, "{text}");
    }
}
