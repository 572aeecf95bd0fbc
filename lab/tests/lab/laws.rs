use std::sync::Arc;
use std::sync::atomic::Ordering;

use marquetry_core::{Engine, Options, Source};
use marquetry_lab::{Lab, Progress, Search};
use serde_json::Value as Json;

use crate::driver::{assert_shows_a_difference, captured, check, lab, names, output};

const PLANTED: &str = include_str!("planted.mq");

fn result(lab: &mut Lab, model: &str, law: &str, cases: usize) -> Json {
    let mut search = Search::default();
    search.cases = Some(cases);
    let table = lab
        .check_laws(&names(&[model]), &names(&[law]), search)
        .unwrap_or_else(|own| panic!("{own}"));
    table.json()["laws"][0]["results"][0].take()
}

#[test]
fn lazy_sum_breaks_only_idempotence() {
    let table = check(&mut lab(&[]), "mixins", 1, 500);
    let broken = table["laws"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|law| law["results"][0]["verdict"] != "holds");
    assert_eq!(broken.map(|law| &law["name"]).collect::<Vec<_>>(), ["idempotence"]);
}

#[test]
fn each_planted_bug_is_found_with_at_most_five_members() {
    let mut lab = lab(&[PLANTED]);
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
        let found = result(&mut lab, model, law, 1000);
        assert_eq!(found["verdict"], "fails", "{model} obeys {law}");
        let text = found["counterexample"].as_str().unwrap();
        let members = ["(method ", "(field ", "(private-field ", "(private-method ", "(init "];
        assert!(members.iter().map(|own| text.matches(own).count()).sum::<usize>() <= 5, "{text}");
        assert_shows_a_difference(PLANTED, &found["counterexample"]);
    }
}

#[test]
fn false_laws_are_refuted_alone_or_in_a_context() {
    let laws = [
        (
            "(A x y)",
            "(= (alias A x y) (exclude A x)) (where (provides A x) (not (mentions A y)))",
            false,
        ),
        ("(A x y)", "(= (alias A x y) (rename A x y)) (where (not (mentions A y)))", false),
        ("(A x y)", "(= (hide A x y) (hide (hide A x) y))", false),
        ("(A B)", "(= (override A B) B)", false),
        ("(A x)", "(= (freeze A x) A) (where (provides A x))", true),
        ("(A x)", "(= (freeze (rename A x new) new) (rename A x new))", true),
        (
            "(A)",
            "(let ((all (map cadr (clauses-of A 'method)))) `((compose (freeze A ,@all)) (compose A)))",
            true,
        ),
    ];
    for (variables, body, in_context) in laws {
        let program = format!("(define-law false {variables} \"it is not so.\" {body})");
        let found = result(&mut lab(&[&program]), "mixins", "false", 2000);
        assert_eq!(
            (&found["verdict"], &found["in_context"]),
            (&"fails".into(), &in_context.into()),
            "{body}: {found}"
        );
        assert_shows_a_difference("", &found["counterexample"]);
    }
}

#[test]
fn a_malformed_equation_is_refused_where_it_is_defined() {
    for (body, message) in [
        ("(= A)", "no clause of an equation"),
        ("(= A A) (where (provides x A))", "no condition"),
        ("(= A A) (where (not (has A x)))", "no condition"),
        ("(= A A) (= A A)", "one equation"),
    ] {
        let program = Source::new("law.mq", format!("(define-law wrong (A x) \"\" {body})"));
        let failure = Lab::new(Options::default()).load(program).unwrap_err().to_string();
        assert!(failure.contains(message), "{failure}");
    }
}

#[test]
fn a_seed_gives_the_same_table_and_another_seed_another() {
    let table = |seed| check(&mut lab(&[]), "traits", seed, 60)["laws"].take();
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
    for (law, reason) in [("never", "No case"), ("refused", "refused"), ("hiding", "`hide`")] {
        let found = result(&mut lab, "traits", law, 50);
        assert_eq!((&found["verdict"], &found["exercised"]), (&"untested".into(), &0.into()));
        assert!(found["reason"].as_str().unwrap().contains(reason), "{found}");
    }
    assert_eq!(result(&mut lab, "mixins", "hiding", 50)["verdict"], "holds");
}

#[test]
fn a_runaway_is_set_aside_and_is_no_counterexample() {
    let program = "(define (dive) (+ 1 (dive)))
                   (define-model deep (extends traits) (override (a b) '(dive)))";
    let mut lab = lab(&[program]);
    let stopped = result(&mut lab, "deep", "late-binding", 250);
    assert_eq!(stopped["verdict"], "stopped");
    assert!(stopped["counterexample"].as_str().unwrap().contains("that passes a limit"));
    let privacy = result(&mut lab, "deep", "privacy", 250);
    assert!(privacy["verdict"] == "holds" && privacy["set_aside"].as_u64() > Some(0), "{privacy}");
}

#[test]
fn a_search_that_is_cut_short_says_so_far() {
    let mut search = Search::default();
    let stop = Arc::clone(&search.stop);
    search.watch = Box::new(move |progress| {
        stop.store(matches!(progress, Progress::Cases(300.., _)), Ordering::Relaxed)
    });
    let table =
        lab(&[]).check_laws(&names(&["mixins"]), &names(&["identity"]), search).unwrap().json();
    assert!(
        table["laws"][0]["results"][0]["text"].as_str().unwrap().ends_with(" so far)"),
        "{table}"
    );
}

#[test]
fn a_short_table_searches_in_full_and_leaves_the_engine_as_it_was() {
    let mut options = Options::default();
    options.engine = Engine::Reference;
    let (mut kernel, stdout) = captured(options);
    kernel.run(Source::new("whole.mq", "(check-laws 'traits)")).unwrap();
    let table = stdout.take();
    for law in ["identity", "late-binding"] {
        let row = table.lines().find_map(|line| line.trim().strip_prefix(law)).unwrap();
        assert!(row.trim().starts_with("fails"), "{table}");
    }
    assert_eq!(kernel.enter(|cx| cx.engine()), Engine::Reference);

    // The first look is at one case, so the error comes from within the search.
    let broken = r#"(define calls 0)
        (define-law broken (A) "it breaks." (when (> (set calls (+ calls 1)) 50) (error "no")))
        (check-laws 'traits 1)"#;
    assert!(kernel.run(Source::new("broken.mq", broken)).is_err());
    assert_eq!(kernel.enter(|cx| cx.engine()), Engine::Reference);
}

#[test]
fn a_program_s_short_table_has_the_search_s_last_word() {
    let table = output(
        r#"(define-law frozen (A) "it is not so."
             `((compose (freeze A ,@(map cadr (clauses-of A 'method)))) (compose A)))
           (define-law swapped (A B) "it is so." (= (combine A B) (combine B A)))
           (check-laws 'mixins 40)"#,
    );
    let verdict =
        |law: &str| table.lines().find_map(|line| line.trim().strip_prefix(law)).unwrap().trim();
    assert_eq!(
        [verdict("identity"), verdict("frozen")],
        ["holds (40)", "fails in a context"],
        "{table}"
    );
    assert!(
        verdict("swapped").starts_with("holds") && !table.contains("override-identity"),
        "{table}"
    );
}
