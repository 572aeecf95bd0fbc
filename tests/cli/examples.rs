//! `marquetry examples` and `marquetry completions`, away from the repository.

use marquetry::Example;

use crate::sandbox::Sandbox;

#[test]
fn the_list_has_every_example_with_its_summary() {
    let list = Sandbox::with(&[]).run(&["examples"]).output();
    for example in Example::all() {
        let is_its =
            |line: &str| line.starts_with(example.name()) && line.ends_with(example.summary());
        assert!(list.lines().any(is_its), "{}", example.name());
    }
}

#[test]
fn a_topic_lists_only_its_own() {
    let list = Sandbox::with(&[]).run(&["examples", "kernel"]).output();
    assert!(
        list.contains("new-expression") && list.lines().all(|line| line.starts_with("kernel/"))
    );
}

#[test]
fn an_example_is_printed_under_any_clear_name() {
    let sandbox = Sandbox::with(&[]);
    for name in ["examples/kernel/new-expression.mq", "kernel/new-expression", "new-expression"] {
        let text = sandbox.run(&["examples", name]).output();
        assert_eq!(text, include_str!("../../examples/kernel/new-expression.mq"));
    }
    sandbox.run(&["examples", "expression"]).says(2, &["no example or topic"]);
}

#[test]
fn completions_know_the_flags() {
    for shell in ["bash", "zsh", "fish", "elvish", "powershell"] {
        Sandbox::with(&[]).run(&["completions", shell]).says(0, &["accept", "max-depth"]);
    }
}
