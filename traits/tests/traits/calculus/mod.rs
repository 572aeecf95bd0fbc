//! `--steps`, and the module against it on random programs in both notations.

mod generate;
mod term;
mod write;

use std::cell::RefCell;
use std::collections::BTreeMap;

use marquetry_core::Source;
use marquetry_core::embed::Options;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};

use generate::PROBES;
use term::Expr;

/// `observe` prints which of the values seen so far its argument is.
const AT: &str = r#"def seen := [];
def observe(value) {
  if: !seen.contains(value) then: { seen := seen + [value] };
  system.print((seen.find: { |known| known == value }), " ");
  value
};
"#;

const MQ: &str = r#"(define seen (make-map))
(define (observe value)
  (unless (map-has? seen value) (set-map-at seen value (+ 1 (length seen))))
  (print (map-at seen value) " ")
  value)"#;

fn steps(program: &str) -> String {
    let mut options = Options::default();
    options.settings.insert("steps".to_owned(), String::new());
    options.limits.output = Some(200_000);
    let (mut kernel, output) = crate::kernel(options);
    crate::outcome(&output, kernel.run(Source::new("test.at", program)))
}

/// What the program should print, and the rules and the error on the way. `None` if it runs too
/// long, or leaves the part where calculus and language agree.
fn predict(program: &str) -> Option<(String, Vec<String>)> {
    let steps = steps(&format!(
        r#"def observe(value) {{ system.println("seen ", value); value }}; {program}"#
    ));
    let (mut seen, mut output, mut rules) = (Vec::new(), String::new(), Vec::new());
    for line in steps.lines() {
        if let Some(value) = line.strip_prefix("seen ") {
            seen.extend((!seen.contains(&value)).then_some(value));
            output += &format!("{} ", 1 + seen.iter().position(|known| *known == value)?);
        } else if line.starts_with("     note:") || line.ends_with("error[limit]") {
            return None;
        } else if line.starts_with("error[") {
            output += line;
        }
        rules.extend(line.split(' ').next().map(str::to_owned));
    }
    Some((output, rules))
}

#[test]
fn steps_show_the_rule_the_store_and_the_context() {
    let program = "def T := object: { def n := 1; def get() { self.n } }; (object: { import T alias get := at }).at()";
    let rules: Vec<_> = steps(program)
        .lines()
        .filter_map(|line| Some(line.strip_prefix('[')?.split_once(']')?.0.to_owned()))
        .collect();
    assert_eq!(
        rules.join(" "),
        "object object set seq set seq send get import object set seq send delegate get"
    );
    assert!(steps(program).ends_with(
        "[delegate] o2⟨o3⟩^get()\n         ↪ o3.n\n[get]      o3.n\n         ↪ 1\nvalue      1\n"
    ));
}

#[test]
fn steps_refuse_what_is_outside_the_calculus() {
    let outside = [
        "1 + 2",
        "[]",
        "{ 1 }",
        "def x := 1; x := 2",
        "def f() { def y := 1 }",
        "def f(a := 1) { }",
        "deftype T",
        "extend: nil with: { }",
        "(object: { }).new()",
        "object: { self.m() }",
        "`a",
        "system.exit()",
        "~.m",
        "self<-m()",
        "def f(g) { g() }",
        "super",
    ];
    for program in outside {
        assert_eq!(steps(program), "error[unsupported]", "{program}");
    }
}

#[test]
fn steps_say_where_the_language_differs() {
    let differing = [
        "object: { def a := self.b; def b := 1 }",
        "object: { import (object: { }) exclude m }",
        "def T := object: { def m() { } }; object: { import T; import T }",
        "def m() { self }; m().n(m())",
        "object: { import (object: { def m() { } }) alias m := n exclude m }",
        "object: { def m := 1; def m() { } }",
    ];
    for program in differing {
        assert!(steps(program).contains("the language"), "{program}");
    }
}

#[test]
fn the_module_agrees_with_the_calculus() {
    let uses = RefCell::new(BTreeMap::<_, usize>::new());
    let check = |tape: Vec<u8>| {
        let top = Expr::Object(generate::program(&tape));
        let probes = |write: fn(&str) -> String| PROBES.map(write).concat();
        let at =
            format!("def top := {}; {}", write::at(&top), probes(|name| format!("top.{name}();")));
        let (expected, rules) =
            predict(&at).ok_or_else(|| TestCaseError::reject("outside the common part"))?;
        prop_assert_eq!(&crate::run("at", &format!("{AT} {at}")), &expected, "{}", at);
        let mq = format!(
            "{MQ} (define top {}) {}",
            write::mq(&top),
            probes(|name| format!("(send top {name})"))
        );
        prop_assert_eq!(&crate::run("mq", &mq), &expected, "{}", mq);
        rules.into_iter().for_each(|rule| *uses.borrow_mut().entry(rule).or_default() += 1);
        Ok(())
    };
    // `PROPTEST_CASES` asks for a longer run.
    let cases = std::env::var("PROPTEST_CASES").map_or(60, |cases| cases.parse().unwrap());
    let config =
        Config { cases, max_global_rejects: cases, failure_persistence: None, ..Config::default() };
    let mut runner =
        TestRunner::new_with_rng(config, TestRng::deterministic_rng(RngAlgorithm::ChaCha));
    runner.run(&prop::collection::vec(any::<u8>(), 900), check).unwrap();
    let uses = uses.take();
    let rules = "[object] [get] [set] [send] [delegate] [seq] [import]";
    for rule in rules.split(' ').chain(["error[no-method]", "error[unbound]", "error[name-clash]"])
    {
        assert!(uses.contains_key(rule), "no program came to `{rule}`: {uses:?}");
    }
}
