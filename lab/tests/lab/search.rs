//! `differ` and `discover`, and what all searches share.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use marquetry_lab::{Progress, Question, Search};
use serde_json::Value as Json;

use crate::driver::{assert_shows_a_difference, check, lab, names};

fn budget<'a>(cases: usize) -> Search<'a> {
    let mut search = Search::default();
    search.cases = Some(cases);
    search
}

fn differ(program: &str, models: &[&str], first: bool, search: Search<'_>) -> Json {
    let mut question = Question::default();
    question.first = first;
    lab(&[program])
        .differ(&names(models), question, search)
        .unwrap_or_else(|own| panic!("{own}"))
        .json()
}

/// The first scenario that tells a model `variant` from its base, without its title and models.
#[track_caller]
fn first_difference(program: &str, base: &str) -> String {
    let found = differ(program, &[base, "variant"], true, budget(6000));
    let scenario = &found["differences"][0]["scenario"];
    assert!(scenario.is_string(), "{}", found["coverage"]);
    assert_shows_a_difference(program, scenario);
    scenario.as_str().unwrap().lines().skip(2).map(str::trim).collect::<Vec<_>>().join(" ")
}

#[test]
fn a_difference_comes_as_a_smallest_scenario() {
    let idle = "(define-model variant (extends mixins) (exclude (part . names) part))";
    assert_eq!(first_difference(idle, "mixins"), "(part A) (compose (exclude A a)))");
    let early = "(define-model variant (extends mixins)
                   (override (a b) `(let ((a ,a) (b ,b)) (sum (mixin-conceal a (common-names a b)) b))))";
    let scenario = first_difference(early, "mixins");
    let members = scenario.matches("(method ").count() + scenario.matches("(field ").count();
    assert_eq!((members, scenario.matches("(self ").count()), (3, 2), "{scenario}");
}

#[test]
fn declared_steps_members_and_annotations_are_generated() {
    let base = "(define-model base (extends mixins)
                  (step drop-all composition (name (datum 1 2)) ...)
                  (member constant (like field))
                  (annotation :loud (on method))
                  (drop-all (part . pairs) `(hide ,part ,@(map car pairs)))
                  (part (name members)
                    (translate-step 'mixins 'part
                      (map (lambda (own) (match own (`(constant ,n ,v) `(field ,n ,v)) (_ own))) members))))";
    let without = |test: &str| {
        format!("{base} (define-model variant (extends base)
                          (part (name members) (translate-step 'base 'part name (remove (lambda (own) {test}) members))))")
    };
    assert!(first_difference(&without("(= (car own) 'constant)"), "base").contains("(constant a"));
    assert!(first_difference(&without("(member-annotation own ':loud)"), "base").contains(":loud"));
    let choosy = format!("{base} (define-model variant (extends base)
                                   (drop-all (part . pairs) `(hide ,part ,@(map car (filter (lambda (own) (= (cadr own) 1)) pairs)))))");
    assert!(first_difference(&choosy, "base").contains("(drop-all A (a 2))"));
}

#[test]
fn a_harmless_rewrite_shows_nothing_and_says_what_was_covered() {
    let swapped =
        "(define-model variant (extends mixins) (combine (a b) `(let ((a ,a) (b ,b)) (sum b a))))";
    let found = differ(swapped, &["mixins", "variant"], false, budget(1500));
    let pair = &found["pairs"][0];
    let count = |field: &str| pair[field].as_u64().unwrap();
    assert_eq!(found["differences"], Json::Array(Vec::new()));
    assert_eq!(count("tried") + count("set_aside"), 1500);
    assert!(count("size") >= 2 && count("smallest") > 50 && count("larger") > 700, "{pair}");
}

#[test]
fn the_result_does_not_depend_on_the_threads() {
    let mut shared = budget(2000);
    shared.others = Some((2, Arc::new(|| Ok(lab(&[])))));
    assert_eq!(
        differ("", &["traits", "cms"], false, shared),
        differ("", &["traits", "cms"], false, budget(2000))
    );
}

#[test]
fn a_search_that_is_stopped_has_what_it_found() {
    let mut search = budget(1_000_000);
    let stop = Arc::clone(&search.stop);
    search.watch = Box::new(move |progress| {
        stop.store(matches!(progress, Progress::Cases(1000.., _)), Ordering::Relaxed)
    });
    let found = differ("", &["traits", "mixins"], false, search);
    assert!(found["tried"].as_u64().unwrap() <= 1000 && found["differences"][0].is_object());
    assert_eq!(found["pairs"][0]["stopped"], true);
}

#[test]
fn a_model_that_remembers_what_it_translated_is_searched_afresh() {
    let program = "(define latest ())
                   (define-model variant (extends mixins)
                     (part (members) (set latest (translate-step 'mixins 'part members)))
                     (call (instance name args) `((project (close (mixin-tie ,latest)) ,name) ,@args)))";
    let found = differ(program, &["mixins", "variant"], true, budget(500));
    assert!(found["coverage"].as_str().unwrap().contains("afresh"), "{}", found["coverage"]);
    assert_shows_a_difference(program, &found["differences"][0]["scenario"]);
}

#[test]
fn a_slip_in_a_model_is_an_error_and_no_difference() {
    let program = "(define (merge a b) (summ a b)) (define-model variant (extends mixins) (combine (a b) `(merge ,a ,b)))";
    let failure = lab(&[program])
        .differ(&names(&["mixins", "variant"]), Question::default(), budget(500))
        .unwrap_err();
    assert!(failure.to_string().contains("`summ` is not defined"), "{failure}");
}

#[test]
fn of_many_models_the_alike_and_the_closest_are_named() {
    let found = differ(
        "(define-model mine (extends mixins))",
        &["traits", "mixins", "cms", "mine"],
        false,
        budget(500),
    );
    let alike = found["pairs"].as_array().unwrap().iter().filter(|pair| pair["alike"] == true);
    assert_eq!(
        alike.map(|pair| pair["models"].to_string()).collect::<Vec<_>>(),
        [r#"["mixins","mine"]"#]
    );
    assert_eq!(found["closest"]["mine"], serde_json::json!(["mixins"]));
}

#[test]
fn discovered_laws_hold_under_another_seed() {
    let program =
        "(define-model stack (extends mixins) (without combine alias rename freeze hide share)
                     (override (base top) (translate-step 'mixins 'override base top))
                     (part (members) (translate-step 'mixins 'part members)))";
    let found = lab(&[program]).discover(&names(&["stack"]), budget(750)).unwrap().json();
    let laws = found["laws"].as_array().unwrap();
    let equations: Vec<_> = laws.iter().map(|law| law["equation"].as_str().unwrap()).collect();
    assert!(
        equations.contains(&"(override (override A B) C) = (override A (override B C))"),
        "{equations:?}"
    );
    assert!(
        !equations.contains(&"(override A B) = (override B A)")
            || laws.iter().any(|law| law["condition"].is_string())
    );
    let definitions: String = laws.iter().map(|law| law["definition"].as_str().unwrap()).collect();
    let table = check(&mut lab(&[program, &definitions]), "stack", 77, 250);
    let discovered = table["laws"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|law| law["name"].as_str().unwrap().starts_with("discovered"));
    assert_eq!(
        discovered.filter(|law| law["results"][0]["verdict"] == "holds").count(),
        laws.len()
    );
}
