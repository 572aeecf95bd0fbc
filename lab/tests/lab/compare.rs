use std::time::Duration;

use marquetry_core::{Code, Options, Source};
use pulldown_cmark::{Event, Parser};
use serde_json::json;

use crate::driver::{captured, column, lab, lab_with, names, table};

#[test]
fn every_model_runs_the_whole_language_of_parts_alike() {
    // The names are those of operators that the models' own code uses.
    let scenario = r#"
        (define (sum . numbers) (apply + numbers))
        (scenario "Everything"
          (part close (method base () 100) (method hook () 'inner))
          (part object
            (uses (exclude close hook))
            (init (println "ready " (self size) " " (own twice 1)))
            (field size 1)
            (field double (* 2 (own size)))
            (private-field count 0)
            (private-method twice (count) (sum count count (own count)))
            (private-method ask () (self hook))
            (method set (count) (set (own count) count))
            (method send () (list (own twice 5) (own ask) (own nested) (self base) '(self size)))
            (method nested () (self hook)))
          (part mixin (method hook () 'outer))
          (compose (combine object mixin (combine)))
          (probe (self set 3) (self send) (set (self size) 7) (+ (self size) (self double))))"#;
    let table = table(&[scenario], &["traits", "mixins:eager", "mixins:modules", "cms"]);
    for model in 0..4 {
        let values = ["ok", "ok", "3", "(13 outer outer 100 (self size))", "7", "9"];
        assert_eq!(column(&table, model, "text"), values);
        assert!(column(&table, model, "effects").contains(&&json!(["ready 1 2"])));
    }
}

#[test]
fn a_runaway_model_loses_no_other_column() {
    let program = r#"
        (define (dive) (+ 1 (dive)))
        (define-model deep (extends mixins) (instantiate (part) '(begin (println "diving") (dive))))
        (define-model endless (extends mixins) (call (instance name args) '(while t)))
        (scenario "Runaways" (part A (method x () 1)) (compose A) (probe (self x) (self x)))"#;
    let mut options = Options::default();
    (options.limits.depth, options.limits.time) = (1000, Some(Duration::from_secs(2)));
    let comparison = lab_with(options, &[program]).compare(&names(&["deep", "endless", "cms"]));
    let table = &comparison.unwrap().json()["scenarios"][0];
    assert_eq!(column(table, 0, "text"), ["ok", "error[limit]", "–", "–"]);
    assert_eq!(column(table, 0, "effects")[1], &json!(["diving"]));
    assert_eq!(column(table, 1, "text"), ["ok", "ok", "error[limit]", "–"]);
    assert_eq!(column(table, 2, "text"), ["ok", "ok", "1", "1"]);
}

#[test]
fn output_is_not_swallowed_after_a_scenario_passes_a_limit() {
    let mut options = Options::default();
    options.limits.depth = 1000;
    let (mut kernel, stdout) = captured(options);
    let deep =
        r#"(scenario "Deep" (part A (method x () (+ 1 (self x)))) (compose A) (probe (self x)))"#;
    assert_eq!(kernel.run(Source::new("deep.mq", deep)).unwrap_err().code(), Some(Code::LIMIT));
    kernel.run(Source::new("next.mq", "(println 1)")).unwrap();
    assert_eq!(stdout.take(), "1\n");
}

#[test]
fn a_refusal_by_an_operator_is_shown_with_its_place() {
    let program = "(define (join a b) (error \"no\"))
        (define-model mine (extends mixins) (combine (a b) `(join ,a ,b)))
        (scenario \"Refused\" (part A) (compose (combine A A)))";
    let table = table(&[program], &["mine"]);
    assert_eq!(column(&table, 0, "message")[0], "no (0.mq:1:20)");
}

#[test]
fn program_text_cannot_become_markup_or_steer_a_terminal() {
    let scenario = r#"(scenario "<b>*x*</b> [a](b)"
        (part A (init (println "<script>|\u{1b}[2J")) (method x () "`|<i>``") (method y () (error "`<u>")))
        (compose A) (probe (self x) (self y) "a|b"))"#;
    let comparison = lab(&[scenario]).compare(&[]).unwrap();
    assert!(!comparison.text(false).contains('\u{1b}'));
    let markdown = comparison.markdown() + "\n" + &comparison.code(true);
    let mut cells = 0;
    for event in Parser::new_ext(&markdown, pulldown_cmark::Options::ENABLE_TABLES) {
        match event {
            Event::Html(html) | Event::InlineHtml(html) => assert_eq!(&*html, "<br>"),
            Event::Start(pulldown_cmark::Tag::Link { .. }) => panic!("a link in {markdown}"),
            Event::Text(text) if text.contains("a|b") || text.contains("|b") => cells += 1,
            _ => {}
        }
    }
    assert!(cells >= 4, "{markdown}");
}

#[test]
fn malformed_scenarios_are_errors() {
    let clauses = [
        "",
        "x",
        "(part)",
        "(part 1)",
        "(part A . 1)",
        "(part A 1)",
        "(part A (method x))",
        "(part A (method x y))",
        "(part A (field x))",
        "(part A (field x 1) (method x ()))",
        "(part A (init (self)))",
        "(part A (init (self 1)))",
        "(part A (uses A))",
        "(part A) (part A)",
        "(compose)",
        "(compose ())",
        "(compose (1))",
        "(compose (override (combine)))",
        "(compose (alias (combine) x))",
        "(compose (exclude (combine) 1))",
        "(probe 1)",
        "(models 1)",
        "(models . x)",
        "(models none)",
        "(instance I)",
    ];
    for clause in clauses {
        let rest = if clause.is_empty() { "" } else { "(compose (combine))" };
        let failure =
            lab(&[&format!("(scenario \"Bad\" {clause} {rest})")]).compare(&[]).unwrap_err();
        let codes = [Code::SYNTAX, Code::NAME_CLASH, Code::UNBOUND, Code::UNKNOWN_NAME];
        assert!(codes.contains(&failure.code().unwrap()), "{clause}: {failure}");
    }
}
