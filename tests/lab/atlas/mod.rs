//! The models of real languages, and exporting to them. No other language is run here; `.ci/atlas`
//! does that.

use marquetry::lab::{Choice, Export, Reply, Target};
use marquetry::{Example, Options, Source, Transcript};
use serde_json::{Value as Json, json};

use crate::driver::{assert_as_expected, column, lab, names, table};
use crate::sandbox::{Ran, Sandbox};

const HOSTILE: &str = include_str!("hostile.mq");
const BODIES: &str = include_str!("bodies.mq");
const CLASH: &str = r#"(scenario "A clash"
  (part A (init (println "made")) (method x () 1))
  (part B (method x () 2))
  (compose (combine A B))
  (probe (self x) (self absent)))"#;

fn target(name: &str) -> Target {
    Target::named(name).unwrap()
}

fn scenarios(program: &str, models: &[&str]) -> Vec<Json> {
    let mut json = lab(&[program]).compare(&names(models)).unwrap().json();
    serde_json::from_value(json["scenarios"].take()).unwrap()
}

/// The probes' texts, or `"refused"`.
fn outcome(table: &Json) -> Json {
    let cells = column(table, 0, "outcome").into_iter().zip(column(table, 0, "text"));
    let texts: Vec<_> = cells.map(|(how, text)| if how == "error" { how } else { text }).collect();
    if texts[..2].iter().any(|own| *own == "error") { json!("refused") } else { json!(texts[2..]) }
}

#[test]
fn the_models_agree_with_what_the_languages_did() {
    let lines = include_str!("recorded.jsonl").lines();
    let cases: Vec<Json> = lines.map(|line| serde_json::from_str(line).unwrap()).collect();
    let text = |case: &Json| case["scenario"].as_str().unwrap().to_owned();
    let model = |case: &Json| text(case).split(['"', ' ']).nth(2).unwrap().to_owned();
    for cases in cases.chunk_by(|a, b| model(a) == model(b)) {
        let tables = scenarios(&cases.iter().map(text).collect::<String>(), &[&model(&cases[0])]);
        assert_eq!(tables.len(), cases.len());
        for (case, table) in cases.iter().zip(&tables) {
            assert_eq!(outcome(table), case["outcome"], "{}", text(case));
        }
    }
}

#[test]
fn the_wider_fragment_is_as_the_languages_have_it() {
    assert_as_expected(&[include_str!("wider.mq")]);
}

#[test]
fn each_model_is_an_example_that_a_program_could_have_written() {
    for name in
        Target::ALL.map(Target::name).into_iter().filter(|own| Target::of_model(own).is_some())
    {
        assert_as_expected(&[Example::named(&format!("atlas/{name}.mq")).unwrap().text()]);
    }
}

#[test]
fn they_are_columns_only_when_asked_for_and_a_programs_own_wins() {
    assert_eq!(table(&[CLASH], &[])["models"], json!(["traits", "mixins", "cms"]));
    assert_eq!(table(&[CLASH], &["php", "atlas"])["models"].as_array().unwrap().len(), 9);
    let own = "(define-model python (extends python) (call (instance name args) 7))
               (define-model inheritance (extends mixins))";
    let both = table(&[own, CLASH], &["python", "atlas:python"]);
    assert_eq!([column(&both, 0, "text")[2], column(&both, 1, "text")[2]], ["7", "2"]);
    let group = "(define-model atlas (extends mixins))";
    assert_eq!(table(&[group, CLASH], &["atlas"])["models"], json!(["atlas"]));
}

#[test]
fn the_docs_answer_the_classic_questions() {
    let tables = scenarios(Example::named("atlas/questions.mq").unwrap().text(), &[]);
    let answer = |table: &Json, model| {
        let texts = column(table, model, "text").into_iter().map(|own| own.as_str().unwrap());
        match texts.into_iter().find(|own| *own != "ok").unwrap() {
            text if text.starts_with("cannot") => "–".to_owned(),
            text => format!("`{text}`"),
        }
    };
    let row = |(index, model): (usize, &Json)| {
        let answers: Vec<_> = tables.iter().map(|table| answer(table, index)).collect();
        format!("| `{}` | {} |\n", model.as_str().unwrap(), answers.join(" | "))
    };
    let rows: String =
        tables[0]["models"].as_array().unwrap().iter().enumerate().map(row).collect();
    assert!(
        std::fs::read_to_string("docs/atlas.md").unwrap().contains(&rows),
        "the page lacks\n{rows}"
    );
}

#[test]
fn exported_programs_are_as_they_were_checked() {
    for target in Target::ALL {
        let text = lab(&[HOSTILE]).export(target, Choice::default()).unwrap().text;
        insta::assert_snapshot!(target.name(), text);
    }
}

/// The lines that an exported program prints for a column.
fn printed(table: &Json) -> String {
    let mut lines = Vec::new();
    for row in table["rows"].as_array().unwrap() {
        let cell = &row["cells"][0];
        let effects = cell["effects"].as_array().unwrap().iter();
        lines.extend(effects.map(|own| format!("» {}\n", own.as_str().unwrap())));
        let shown =
            if cell["outcome"] == "error" { "error" } else { cell["text"].as_str().unwrap() };
        lines.extend((row["step"] == "probe").then(|| format!("{shown}\n")));
    }
    lines.concat()
}

#[test]
fn the_papers_notations_do_what_their_models_say() {
    let examples = Example::all().iter().filter(|own| own.topic() == "compare");
    let mut checked = 0;
    for program in examples.map(|own| own.text()).chain([HOSTILE, BODIES]) {
        for (name, model) in [("ambienttalk", "traits"), ("mix", "mixins")] {
            for (index, table) in scenarios(program, &[model]).into_iter().enumerate() {
                let rows = table["rows"].as_array().unwrap();
                for (number, rows) in rows.chunk_by(|_, next| next["step"] != "compose").enumerate()
                {
                    let choice =
                        Choice { scenario: Some(index + 1), composition: Some(number + 1) };
                    let Ok(export) = lab(&[program]).export(target(name), choice) else { continue };
                    let file = format!("exported.{}", target(name).extension());
                    let ran =
                        Transcript::of(Source::new(file, export.text.clone()), Options::default());
                    let table = json!({ "rows": rows });
                    if outcome(&table) == "refused" {
                        let code =
                            column(&table, 0, "code").into_iter().find_map(Json::as_str).unwrap();
                        assert!(
                            ran.stderr.contains(&format!("error[{code}]")),
                            "{}{ran:?}",
                            export.text
                        );
                    } else {
                        // `.mix` leaves out a probe that fails.
                        let expected = printed(&table);
                        let expected =
                            expected.replace(if name == "mix" { "» before\n" } else { "\0" }, "");
                        assert_eq!(ran.stdout, expected, "{}{}", export.text, ran.stderr);
                    }
                    checked += 1;
                }
            }
        }
    }
    assert!(checked > 30, "{checked}");
}

#[test]
fn what_cannot_be_exported_is_an_error_at_its_place() {
    let export = |members: &str, to: &str| {
        let text = format!(
            "(define size 3)\n(scenario \"S\"\n(part A {members})\n(compose A) (probe (self x)))"
        );
        Sandbox::with(&[("s.mq", &text)]).run(&["export", "s.mq", "--to", to])
    };
    export("(method x () (cons 1 2))", "ruby")
        .says(1, &["error[unsupported]", "`cons`", "s.mq:3:22"]);
    export("(method x () size)", "php").says(1, &["`size`", "s.mq:3:22"]);
    export("(method x (list) (list 1))", "clos").says(1, &["`list`", "s.mq:3:26"]);
    export("(method x () 1.5)", "mix").says(1, &["a float", "has none"]);
    export("(field x 1)", "java").says(1, &["java cannot express field", "s.mq:4:1"]);
    export("", "cobol").says(2, &["python", "ambienttalk"]);
    assert!(export("(field x 1)", ".mix").output().contains("let x = ref"));
}

#[test]
fn a_refused_composition_is_left_out_unless_it_is_chosen() {
    let text = CLASH
        .replace("(compose (combine A B))", "(compose (combine A B)) (compose (override A B))");
    let export =
        |composition| lab(&[&text]).export(target("php"), Choice { scenario: None, composition });
    let all = export(None).unwrap().text;
    assert!(
        all.contains("insteadof") && all.contains("--compose 1") && !all.contains("trait Combined")
    );
    assert!(export(Some(1)).unwrap().text.contains("trait Combined"));
    assert!(export(Some(3)).unwrap_err().to_string().contains("no composition 3"));
}

#[test]
fn each_cell_is_judged_by_what_the_language_printed() {
    let verdicts = |model: &str, reply: Reply| {
        let mut lab = lab(&[CLASH]);
        let mut comparison = lab.compare(&names(&[model, "mixins"])).unwrap();
        lab.verify(&mut comparison, |_, exports: &[Export]| Ok(vec![reply.clone(); exports.len()]))
            .unwrap();
        let table = comparison.json()["scenarios"][0].take();
        assert!(column(&table, 1, "verified").iter().all(|own| own.is_null()));
        let verdicts =
            column(&table, 0, "verified").into_iter().filter_map(|own| own["verdict"].as_str());
        let verdicts = verdicts
            .collect::<Vec<_>>()
            .join(" ")
            .replace("confirmed", "✓")
            .replace("contradicted", "✗");
        assert_eq!(comparison.is_in_doubt(), verdicts.contains(['✗', 'f']));
        verdicts
    };
    let says = |text: &str| Reply::Printed(text.to_owned());
    let refuses = || Reply::Refused { printed: String::new(), complaint: "no".to_owned() };
    assert_eq!(verdicts("python", says("» made\n2\nerror\n")), "✓ ✓ ✓ ✓");
    assert_eq!(verdicts("python", says("» made\n1\nerror\n")), "✓ ✓ ✗ ✓");
    assert_eq!(verdicts("python", says("» made\n» more\n2\n3\n")), "✓ ✓ ✗ ✗");
    assert_eq!(verdicts("python", says("2\n")), "✗ ✗ ✓ ✗");
    assert_eq!(verdicts("python", refuses()), "✗ ✗ unchecked unchecked");
    assert_eq!(verdicts("php", refuses()), "✓");
    assert_eq!(verdicts("php", says("2\nerror\n")), "✗");
    assert_eq!(verdicts("php", Reply::Failed("a syntax error".to_owned())), "failed");
}

#[cfg(unix)]
#[test]
fn verify_names_what_is_missing_and_stops_what_is_slow() {
    use std::os::unix::fs::PermissionsExt;

    let sandbox = Sandbox::with(&[("clash.mq", CLASH)]);
    let verify = |script: &str, timeout: &str| {
        sandbox.write("bin/ruby", format!("#!/bin/sh\n[ \"$1\" = --version ] && exit\n{script}\n"));
        std::fs::set_permissions(sandbox.path("bin/ruby"), std::fs::Permissions::from_mode(0o755))
            .unwrap();
        let args =
            ["compare", "clash.mq", "--models", "ruby,scala", "--verify", "--timeout", timeout];
        Ran::of(sandbox.command(&args).env("PATH", sandbox.path("bin")))
    };
    let ran = verify("echo > litter; printf '» made\\n2\\nerror\\n'", "60")
        .says(0, &["scala", "not installed"]);
    assert!(ran.stdout.contains("4 confirmed") && !sandbox.path("litter").exists(), "{ran:?}");
    let ran = verify("exec /bin/sleep 600", "3");
    assert!(ran.status == 1 && ran.stdout.contains("did not end in time"), "{ran:?}");
}

#[test]
fn the_search_tells_c3_from_clos() {
    let args = ["differ", "--models", "python,clos", "--cases", "3000", "--observe", "refusals"];
    Sandbox::with(&[]).run(&args).says(0, &["error[inconsistent-mro]"]);
}
