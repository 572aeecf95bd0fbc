use marquetry::lab::explain;
use marquetry::{Example, ExampleFiles, Options};
use serde_json::json;

use crate::driver::{assert_shows_a_difference, check, column, facts, lab, output, table};

fn options() -> Options {
    let mut options = Options::default();
    options.files = Box::new(ExampleFiles);
    options
}

fn examples(topic: &str) -> Vec<Example> {
    let all: Vec<_> =
        Example::all().iter().copied().filter(|example| example.topic() == topic).collect();
    assert!(!all.is_empty());
    all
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
fn origins_reach_across_bridges() {
    let source = Example::named("bridges/trait-and-mixin.mq").unwrap().source();
    let facts = facts(&explain(source, None, options()).unwrap());
    let composites: Vec<_> = facts.iter().filter(|line| line.contains(": ")).collect();
    assert_eq!(composites, ["summed: closed mixin", "imported: object"]);
    for fact in
        ["tick provided makeTicker.tick [sum, close]", "price provided Tariff.price [import]"]
    {
        assert!(facts.iter().any(|own| own == fact), "{facts:#?}");
    }
}

#[test]
fn the_docs_show_the_present_diagram() {
    let source = Example::named("traits/stateful-trait.mq").unwrap().source();
    let svg = explain(source, None, options()).unwrap().svg();
    assert_eq!(std::fs::read_to_string("docs/explain.svg").unwrap(), svg);
}

#[test]
fn the_operators_counterexamples_run_as_scenarios() {
    let mut found = 0;
    for example in examples("operators") {
        let mut lab = lab(&[example.text()]);
        let model = lab.models().pop().unwrap();
        let table = check(&mut lab, &model, 2, 30);
        let results = table["laws"].as_array().unwrap().iter().map(|law| &law["results"][0]);
        let failures: Vec<_> = results.filter(|own| own["verdict"] == "fails").collect();
        found += failures.len();
        for failure in failures {
            assert_shows_a_difference(example.text(), &failure["counterexample"]);
        }
    }
    assert!(found >= 8, "{found}");
}
