//! Reading `.at`: unusual, malformed and huge texts.

use marquetry_core::{Options, Source};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};

crate::cases! { "at", str::to_owned;
    an_empty_text: " // nothing\n/* at all */" => "";
    names_and_texts_need_not_be_ascii: "def größe := \"π\\t\\101\";\tsystem.print(größe)" => "π\t\\101";
    the_papers_listings_leave_out_semicolons: "def f() { 1 }\ndef g() { 2 }\ndef x:=f()+g();system.print(x)" => "3";
    a_comment_may_touch_an_operator: "system.print(1 +/* c */2 -// c\n1)" => "2";
    a_selector_is_a_name: "def a: x b: y { x - y }; system.print(a:b:(3, 1), `a:b:, `+, `x:=)" => "2a:b:+x:=";
    a_setter_can_be_aliased: "import (object: { def a:=(v) { v }; def c:=(v) { } }) alias a:= := b:= exclude c:=; system.print({ b := 2 }())" => "2";
    curly_quotes: "system.print(“a”)" => "error[syntax]";
    a_ligature: "def ﬁrst := 1" => "error[syntax]";
    an_unknown_escape: r#""\d""# => "error[syntax]";
    a_number_that_is_too_large: "9223372036854775808" => "error[syntax]";
    an_assignment_is_no_element: "[a := 1]" => "error[syntax]";
    a_call_cannot_be_assigned: "def t := [1]; t.at(1) := 2" => "error[syntax]";
}

fn failure(text: &str) -> marquetry_core::Failure {
    crate::kernel(Options::default()).0.run(Source::new("test.at", text)).unwrap_err()
}

#[test]
fn errors_are_reported_together_and_in_order() {
    let failure = failure("1 := 2;\ndef f() { 1 + ; ok;\n 2 3 };\ndef 4");
    let lines: Vec<_> =
        failure.diagnostics().iter().map(|error| error.labels[0].location.line()).collect();
    assert_eq!(lines, [1, 2, 3, 4]);
}

#[test]
fn a_session_can_tell_that_more_is_to_come() {
    for text in ["def f() {", "[1,", "1 +", "\"a", "/* a", "def x :=", "if:"] {
        assert!(failure(text).is_incomplete(), "{text}");
    }
    assert!(!failure("(1 2)").is_incomplete());
    assert!(!failure("1 + ;").is_incomplete());
}

#[test]
fn nesting_is_limited_in_every_form() {
    let forms = [
        ("(", ")"),
        ("[", "]"),
        ("{ ", "}"),
        ("- ", ""),
        ("let: ", ""),
        ("1.a: ", ""),
        ("def f() { ", "}"),
        ("1 <+ ", ""),
    ];
    for (open, close) in forms {
        let text = format!("{}1{}", open.repeat(5000), close.repeat(5000));
        assert_eq!(crate::run("at", &text), "error[limit]", "{open}");
    }
}

#[test]
fn deep_nesting_within_the_limit_runs() {
    let forms = [
        ("(", ")", 990),
        ("1.doTimes: { |i| ", "}", 300),
        ("object: { def o := ", "}", 300),
        ("if: true then: { ", "}", 300),
    ];
    for (open, close, depth) in forms {
        let text = format!("{}system.print(1){}", open.repeat(depth), close.repeat(depth));
        assert_eq!(crate::run("at", &text), "1", "{open}");
    }
}

#[test]
fn long_chains_are_not_nesting() {
    let text = format!("system.print(0{}, \" \", 0{})", " + 1".repeat(5000), ".inc()".repeat(5000));
    assert_eq!(crate::run("at", &text), "5000 5000");
}

#[test]
fn any_run_of_tokens_has_an_outcome() {
    let words: Vec<_> = "def deftype import alias exclude self super nil a b a: b: object: if: then: new 1 \"t\" + - / == ! := . .& ^ <+ <: , ; ; ; | @ & ` () [] {} (a) [a] {a}"
        .split(' ')
        .collect();
    let config = Config { cases: 300, failure_persistence: None, ..Config::default() };
    let mut runner =
        TestRunner::new_with_rng(config, TestRng::deterministic_rng(RngAlgorithm::ChaCha));
    let texts = prop::collection::vec(prop::sample::select(words), 1..6);
    // `run` itself checks that the engines agree.
    let check = |words: Vec<&str>| {
        prop_assert_ne!(
            crate::run("at", &format!("def a := 1; {}", words.join(" "))),
            "error[limit]"
        );
        Ok(())
    };
    runner.run(&texts, check).unwrap();
}
