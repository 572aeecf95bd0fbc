//! Errors as you type.

use std::path::Path;

use serde_json::{Value, json};

use crate::editor::{Editor, covered};

#[test]
fn every_notation_has_its_errors_at_their_place_in_utf16() {
    let mut editor = Editor::new();
    for (name, text, code, place) in [
        ("a.mq", "\r\n(println \"é😀木\" 1 ﬁ)", "syntax", "ﬁ"),
        ("b.mq", "\u{feff}\"😀\" )", "syntax", ")"),
        ("a.l", "\r\r\"😀\" }", "syntax", "}"),
        ("a.at", "def x := \"😀\" + ) ;", "syntax", ")"),
        ("a.mix", "let a = \"😀\" ^ größe", "unbound", "größe"),
        ("a.cms", "main = \"😀\" ^ true", "type", "true"),
        ("c.mq", "(scenario \"😀\" (part A) (compose (combine A Bé)))", "unbound", "Bé"),
        ("d.mq", "(scenario \"😀\" (part A (feild)) (compose A))", "", "(feild)"),
    ] {
        let found = editor.open(name, text).diagnostics(name);
        assert_eq!(found.len(), 1, "{found:?}");
        assert!(
            code.is_empty() || found[0]["code"] == code && found[0]["severity"] == 1,
            "{found:?}"
        );
        assert_eq!(covered(text, &found[0]["range"]), place, "{name}");
    }
}

#[test]
fn they_follow_the_text_and_go_with_it() {
    let mut editor = Editor::new();
    let text = "main = mix export A = 1, A = 2 end";
    let found = editor.open("a.cms", text).diagnostics("a.cms");
    assert!(found[0]["message"].as_str().unwrap().contains("\nhint: "));
    assert_eq!(covered(text, &found[0]["relatedInformation"][0]["location"]["range"]), "A");
    assert_eq!(editor.change("a.cms", "main = 1").diagnostics("a.cms").len(), 0);
    assert_eq!(editor.change("a.cms", "other = 1").diagnostics("a.cms")[0]["severity"], 2);
    editor
        .notify("textDocument/didClose", json!({ "textDocument": { "uri": editor.uri("a.cms") } }));
    assert_eq!(editor.diagnostics("a.cms").len(), 0);
}

/// Running any of these would end in an error, end the server, or never end.
#[test]
fn nothing_is_run() {
    let mut editor = Editor::new();
    editor.save("lib.mq", "(exit 3)");
    let macros = "(define-form (m) (exit 3)) (m) (load \"lib.mq\") (require \"lib.mq\")";
    let model = "(define-model m (extends traits) (combine (a b) (exit 3)))";
    let scenario = "(scenario \"s\" (part A (init (exit 3))) (compose (combine A A)))";
    for (name, text) in [
        ("a.mq", &*format!("(println 1) {macros} {model} {scenario} (while t ())")),
        ("a.l", "(define m (form (lambda (e) (exit 3)))) (m) (while 1 ())"),
        ("a.at", "system.println(1); while: { true } do: { 1 / 0 }"),
        ("a.mix", "let _ = print_string \"x\"\nlet main = while true do () done"),
        ("a.cms", "f = fun x -> f(x)\nmain = mdo _ <= print(1) in f(1)"),
    ] {
        assert_eq!(editor.open(name, text).diagnostics(name), [Value::Null; 0], "{name}");
        assert!(editor.ask("semanticTokens/full", name, json!(null))["data"][0].is_u64());
    }
}

#[test]
fn a_step_is_known_from_a_model_in_a_file_that_is_loaded() {
    let mut editor = Editor::new();
    let text = "(load \"m.mq\") (scenario \"s\" (part A) (compose (twist (combine A))))";
    let found = editor.open("a.mq", text).diagnostics("a.mq");
    assert!(found.len() == 2 && found.iter().all(|own| own["severity"] == 2), "{found:?}");
    assert_eq!(covered(text, &found[1]["range"]), "\"m.mq\"");
    editor.open("m.mq", "(define-model m (extends mixins) (twist (part) part))");
    assert_eq!(editor.diagnostics("a.mq"), [Value::Null; 0]);
}

#[test]
fn no_example_has_an_error() {
    let mut editor = Editor::new();
    let files = walkdir::WalkDir::new("examples").into_iter().map(Result::unwrap);
    let programs: Vec<_> =
        files.filter(|own| own.file_type().is_file()).map(|own| own.into_path()).collect();
    programs
        .iter()
        .for_each(|path| editor.save(path.to_str().unwrap(), std::fs::read(path).unwrap()));
    for path in programs
        .iter()
        .filter(|own| Path::new("snapshots").join(own).with_added_extension("snap").exists())
    {
        let (name, text) = (path.to_str().unwrap(), std::fs::read_to_string(path).unwrap());
        let snapshot = std::fs::read_to_string(format!("snapshots/{name}.snap")).unwrap();
        let found = editor.open(name, &text).diagnostics(name);
        assert!(found.is_empty() || snapshot.contains("----- stderr"), "{name}: {found:#?}");
        editor.notify(
            "textDocument/didClose",
            json!({ "textDocument": { "uri": editor.uri(name) } }),
        );
    }
}
