use marquetry_core::Options;
use marquetry_lab::Sampling;
use serde_json::Value as Json;

use crate::driver::{assert_shows_a_difference, check, lab, lab_with};

const PLANTED: &str = include_str!("planted.mq");

fn result<'a>(table: &'a Json, law: &str) -> &'a Json {
    &table["laws"].as_array().unwrap().iter().find(|own| own["name"] == law).unwrap()["results"][0]
}

/// The laws with any verdict but `holds`.
fn broken(table: &Json) -> Vec<&Json> {
    let laws = table["laws"].as_array().unwrap().iter();
    laws.filter(|law| law["results"][0]["verdict"] != "holds").map(|law| &law["name"]).collect()
}

#[test]
fn the_built_in_models_break_the_laws_that_they_should() {
    let mut lab = lab(&[]);
    for model in ["traits", "cms"] {
        assert_eq!(broken(&check(&mut lab, model, 1, 40)), ["effect-commutativity", "idempotence"]);
    }
    assert_eq!(broken(&check(&mut lab, "mixins", 1, 40)), ["idempotence"]);
}

#[test]
fn each_planted_bug_is_found_with_at_most_three_parts() {
    let mut lab = lab(&[PLANTED]);
    assert_eq!(broken(&check(&mut lab, "sound", 1, 100)), ["commutativity"]);
    let bugs = [
        ("forgetful", "identity"),
        ("biased", "commutativity"),
        ("hasty", "effect-commutativity"),
        ("sealing", "associativity"),
        ("cancelling", "idempotence"),
        ("secretive", "flattening"),
        ("early", "late-binding"),
        ("leaky", "privacy"),
    ];
    for (model, law) in bugs {
        let table = check(&mut lab, model, 1, Sampling::default().cases);
        let found = result(&table, law);
        assert_eq!(found["verdict"], "fails", "{model} obeys {law}");
        let text = found["counterexample"].as_str().unwrap();
        assert!(text.matches("(part ").count() <= 3, "{text}");
        let members = ["(method ", "(field ", "(private-field ", "(init "];
        assert!(members.iter().map(|own| text.matches(own).count()).sum::<usize>() <= 5, "{text}");
        assert_shows_a_difference(PLANTED, &found["counterexample"]);
    }
}

#[test]
fn a_seed_gives_the_same_table_and_another_seed_another() {
    let table = |seed| check(&mut lab(&[]), "traits", seed, 10)["laws"].take();
    assert_eq!(table(u64::MAX), table(u64::MAX));
    assert_ne!(table(u64::MAX), table(8));
}

#[test]
fn a_law_that_no_case_exercises_is_untested() {
    let program = r#"
        (define-law never (A) "it applies to nothing." ())
        (define-law refused (A) "both sides clash."
          '((part X (method x () 1)) (compose (combine X X)) (compose (combine X X A))))
        (define-law hiding (A) "hiding nothing changes nothing." '((compose (hide A)) (compose A)))"#;
    let mut lab = lab(&[program]);
    let table = check(&mut lab, "traits", 1, 5);
    for (law, reason) in [("never", "No case"), ("refused", "refused"), ("hiding", "`hide`")] {
        let found = result(&table, law);
        assert_eq!((&found["verdict"], &found["exercised"]), (&"untested".into(), &0.into()));
        assert!(found["reason"].as_str().unwrap().contains(reason), "{found}");
    }
    assert_eq!(result(&check(&mut lab, "mixins", 1, 5), "hiding")["text"], "holds (5)");
}

#[test]
fn a_runaway_stops_one_law_and_leaves_its_case() {
    let program = "(define (dive) (+ 1 (dive)))
                   (define-model deep (extends traits) (override (a b) '(dive)))";
    let mut options = Options::default();
    options.limits.depth = 1000;
    let table = check(&mut lab_with(options, &[program]), "deep", 1, 10);
    let stopped = result(&table, "late-binding");
    assert_eq!(stopped["verdict"], "stopped");
    assert!(stopped["counterexample"].as_str().unwrap().contains("(override A Patch)"));
    assert_eq!(result(&table, "privacy")["verdict"], "holds");
}
