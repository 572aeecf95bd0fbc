use std::time::Duration;

use marquetry::{Capture, Code, Example, Source};
use pulldown_cmark::{Event, Parser};
use serde_json::{Value as Json, json};

use crate::{examples, lab, lab_with, names, options, output};

fn table(programs: &[&str], models: &[&str]) -> Json {
    lab(programs).compare(&names(models)).unwrap().json()["scenarios"][0].take()
}

/// One field of every cell of a model.
fn column<'a>(table: &'a Json, model: usize, field: &str) -> Vec<&'a Json> {
    table["rows"].as_array().unwrap().iter().map(|row| &row["cells"][model][field]).collect()
}

#[test]
fn running_a_scenario_prints_what_compare_does() {
    for example in examples("compare") {
        let text = lab(&[example.text()]).compare(&[]).unwrap().text(false);
        assert_eq!(output(example.text()), text);
    }
}

#[test]
fn the_docs_have_the_table_of_every_scenario() {
    let page = std::fs::read_to_string("docs/import-against-sum.md").unwrap();
    for example in examples("compare") {
        let markdown = lab(&[example.text()]).compare(&[]).unwrap().markdown();
        assert!(page.contains(&markdown), "the page lacks, for {}:\n{markdown}", example.name());
    }
}

#[test]
fn the_code_that_is_shown_is_a_program_with_the_same_effects_and_last_value() {
    let mut checked = 0;
    for example in examples("compare") {
        let table = table(&[example.text()], &[]);
        for (model, code) in table["code"].as_array().unwrap().iter().enumerate() {
            if column(&table, model, "outcome").iter().any(|own| *own != "ok" && *own != "value") {
                continue;
            }
            let effects = column(&table, model, "effects");
            let effects = effects.iter().flat_map(|own| own.as_array().unwrap());
            let lines = effects.chain(column(&table, model, "text").pop());
            let expected: String =
                lines.map(|own| format!("{}\n", own.as_str().unwrap())).collect();
            assert_eq!(output(&format!("(dumpln (begin {}))", code.as_str().unwrap())), expected);
            checked += 1;
        }
    }
    assert!(checked > 15, "{checked}");
}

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
    let mut options = options();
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
    let (stdout, mut options) = (Capture::default(), options());
    (options.stdout, options.limits.depth) = (Box::new(stdout.clone()), 1000);
    let mut kernel = marquetry::kernel(options);
    let deep =
        r#"(scenario "Deep" (part A (method x () (+ 1 (self x)))) (compose A) (probe (self x)))"#;
    assert_eq!(kernel.run(Source::new("deep.mq", deep)).unwrap_err().code(), Some(Code::LIMIT));
    kernel.run(Source::new("next.mq", "(println 1)")).unwrap();
    assert_eq!(stdout.take(), "1\n");
}

#[test]
fn an_operators_demonstration_gives_way_to_another_scenario() {
    let [jigsaw, clash] = ["operators/jigsaw.mq", "compare/name-clash.mq"]
        .map(|name| Example::named(name).unwrap().text());
    for programs in [[jigsaw, clash], [clash, jigsaw]] {
        let all = lab(&programs).compare(&[]).unwrap().json();
        assert_eq!(all["scenarios"].as_array().unwrap().len(), 1);
        assert_eq!(all["scenarios"][0]["models"], json!(["traits", "mixins", "cms", "jigsaw"]));
        assert_eq!(column(&all["scenarios"][0], 3, "text")[2], "\"a border\"");
    }
    assert_eq!(table(&[jigsaw], &[])["models"], json!(["mixins", "jigsaw"]));
}

#[test]
fn a_fault_in_an_operator_is_shown_with_its_place() {
    let program = "(define (join a b) (summ a b))
        (define-model mine (extends mixins) (combine (a b) `(join ,a ,b)))
        (scenario \"Typo\" (part A) (compose (combine A A)))";
    let table = table(&[program], &["mine"]);
    assert_eq!(column(&table, 0, "message")[0], "`summ` is not defined (0.mq:1:21)");
}

#[test]
fn a_frozen_method_is_not_seen_by_another_traits_calls() {
    let scenario = r#"(scenario "Back and forth"
        (part Artist (method draw () 'sketch) (method work () (self draw)))
        (part Cowboy (method draw () 'gun) (method day () (list (self draw) (self work))))
        (compose (combine Artist (hide Cowboy draw)))
        (probe (self day)))"#;
    let operator = Example::named("operators/freezable-traits.mq").unwrap().text();
    let table = table(&[operator, scenario], &["freezable", "mixins"]);
    assert_eq!(column(&table, 0, "text")[2], "(gun sketch)");
    assert!(table["first_difference"].is_null());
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
