use marquetry_core::{Options, Source};

use crate::driver::{captured, output};

/// What a `.mq` program prints in which `loaded` is the value of a program in another notation.
fn output_with(name: &str, text: &str, program: &str) -> String {
    let (mut kernel, stdout) = captured(Options::default());
    kernel.run(Source::new(name, text)).unwrap_or_else(|own| panic!("{own}"));
    kernel.enter(|cx| cx.globals().define(cx, "loaded".into(), cx.result()));
    kernel.run(Source::new("test.mq", program)).unwrap_or_else(|own| panic!("{own}"));
    stdout.take()
}

#[test]
fn a_summed_traits_self_sends_are_late_bound() {
    let program = "
        (define m (trait->mixin (object (method a () (list (send self b) (send self c 1))) (method b () 'old))))
        (println (mixin-holes m))
        (define rest (mixin (export b 'new) (export c (lambda (n) (+ n 1)))))
        (println ((project (close (mixin-tie (sum (hide m b) rest))) a)))";
    assert_eq!(output(program), "(c b)\n(new 2)\n");
}

#[test]
fn an_imported_mixins_holes_are_late_bound() {
    let program = "
        (define trait (mixin->trait (mixin (deferred n f) (export n 1) (export all (list n (f 2))))))
        (println (object-requirements trait))
        (println (send (object (import trait) (method f (x) (* x 10))) all))
        (println (send (object (import trait (exclude n)) (field n 5) (method f (x) x)) all))
        (println (try (send (object (import trait)) all) (catch e (error-code e))))";
    assert_eq!(output(program), "(f)\n(1 20)\n(5 2)\nno-method\n");
}

#[test]
fn curried_functions_and_methods_call_each_other() {
    let mixin = "mixin M = {
        val add : int -> int -> int  val next : unit -> int
        let scale a b = a * b
        let run () = add (next ()) 2 }";
    let program = "
        (define m (project loaded M))
        (define host (object (method add (a b) (+ a b (send self scale 10 10))) (method next () 1)))
        (println (send (object (import host) (import (mixin->trait m))) run))
        (println ((project (close (mixin-tie (sum (trait->mixin host) m))) run) ()))";
    assert_eq!(output_with("m.mix", mixin, program), "103\n103\n");
}

#[test]
fn an_ambienttalk_trait_assigns_its_fields_in_each_closing() {
    let program = "
        (define m (mixin-tie (trait->mixin loaded)))
        (define a (close m))
        (println ((project a bump)) ((project a bump)) ((project (close m) bump)) (send loaded n))";
    let source = "object: { def n := 0; def bump() { self.n := self.n + 1; self.n } }";
    assert_eq!(output_with("t.at", source, program), "1210\n");
}

#[test]
fn a_clash_across_a_bridge_shows_the_original_definition() {
    let program =
        "(define t1 (object (method x () 1)))\n(sum (trait->mixin t1) (mixin (export x 2)))";
    let failure =
        marquetry_lab::kernel(Options::default()).run(Source::new("a.mq", program)).unwrap_err();
    assert!(
        failure.diagnostics()[0].labels.iter().any(|own| own.location.line() == 1),
        "{failure}"
    );
}
