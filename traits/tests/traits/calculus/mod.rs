//! The module against the paper's calculus, on random programs in both notations.

mod generate;
mod reducer;
mod write;

use std::cell::RefCell;
use std::collections::BTreeMap;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};

use generate::PROBES;
use reducer::{Expr, Reducer, Stuck};

/// `observe` prints which of the values seen so far its argument is. A probe that fails prints
/// the error, and the next one goes on with the same store.
const AT: &str = r#"import /.at.lang.types;
def seen := [];
def observe(value) {
  if: !seen.contains(value) then: { seen := seen + [value] };
  system.print((seen.find: { |known| known == value }), " ");
  value
};
def probe(block) {
  def report(tag, code) { handle: tag with: { |e| system.print(code, " ") } };
  try: block usingHandlers: [report(SelectorNotFound, "no-method"), report(UndefinedSlot, "unbound"),
                             report(ImportConflict, "name-clash"), report(DuplicateSlot, "name-clash")]
};"#;

const MQ: &str = r#"(define seen (make-map))
(define (observe value)
  (unless (map-has? seen value) (set-map-at seen value (+ 1 (length seen))))
  (print (map-at seen value) " ")
  value)
(define (probe thunk) (try (thunk) (catch e (print (error-code e) " "))))"#;

/// What the program should print, and the rules and errors on the way. `None` if the calculus does
/// not say.
fn predict(top: &Expr) -> Option<(String, Vec<&'static str>)> {
    let (mut reducer, mut seen, mut output) = (Reducer::default(), Vec::new(), String::new());
    let top = match reducer.evaluate(top.clone()) {
        Ok(top) => top,
        Err(Stuck::Error(code)) => return Some((format!("error[{code}]"), vec![code])),
        Err(Stuck::Incomparable) => return None,
    };
    for probe in PROBES {
        let result = reducer.evaluate(Expr::Send(top.clone().into(), probe, Vec::new()));
        for value in reducer.observed.drain(..) {
            if !seen.contains(&value) {
                seen.push(value.clone());
            }
            output += &format!("{} ", 1 + seen.iter().position(|known| *known == value)?);
        }
        match result {
            Ok(_) => {}
            Err(Stuck::Error(code)) => output += &format!("{} ", reducer.rules.push_mut(code)),
            Err(Stuck::Incomparable) => return None,
        }
    }
    Some((output, reducer.rules))
}

#[test]
fn the_module_agrees_with_the_calculus() {
    let uses = RefCell::new(BTreeMap::<_, usize>::new());
    let check = |tape: Vec<u8>| {
        let top = Expr::Object(generate::program(&tape), BTreeMap::new());
        let (expected, rules) =
            predict(&top).ok_or_else(|| TestCaseError::reject("outside the common part"))?;
        let probes = |write: fn(&str) -> String| PROBES.map(write).concat();
        let at = format!(
            "{AT} def top := {}; {}",
            write::at(&top),
            probes(|name| format!("probe(top.&{name});"))
        );
        prop_assert_eq!(&crate::run("at", &at), &expected, "{}", at);
        let mq = format!(
            "{MQ} (define top {}) {}",
            write::mq(&top),
            probes(|name| format!("(probe (lambda () (send top {name})))"))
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
    for rule in [
        "object",
        "get",
        "set",
        "send",
        "delegate",
        "seq",
        "import",
        "no-method",
        "unbound",
        "name-clash",
    ] {
        assert!(uses.contains_key(rule), "no program came to `{rule}`: {uses:?}");
    }
}
