//! `docs/builtins.md` is made from the builtins' own documentation.
//! `UPDATE_DOCS=1 cargo test --test docs builtins` writes it anew.

use indexmap::IndexMap;
use marquetry::Options;
use marquetry_core::Help;

const PAGE: &str = "docs/builtins.md";

const PREFACE: &str = "\
<!-- Generated: `UPDATE_DOCS=1 cargo test --test docs builtins` writes this page. -->

# Builtins

Every form and function, with the text that `:help NAME` prints in the REPL. In a sample use,
`[x]` is optional and `x…` may be repeated.
";

fn heading(help: &Help) -> String {
    match (help.notation, help.section) {
        ("mq", section) => section.to_owned(),
        (notation, section) if notation == section => format!("In {notation}"),
        (notation, section) => format!("In {notation}: {section}"),
    }
}

/// Prose for a table cell, in which Markdown must not take `<type>` for a tag.
fn cell(text: &str) -> String {
    let parts = text.split('`').enumerate().map(|(index, part)| match index % 2 {
        0 => part.replace('<', "\\<").replace('*', "\\*"),
        _ => part.to_owned(),
    });
    parts.collect::<Vec<_>>().join("`").replace('|', "\\|")
}

fn page(mut helps: Vec<Help>) -> String {
    helps.sort_by_key(|help| help.notation != "mq");
    let mut sections: IndexMap<String, String> = IndexMap::new();
    for help in helps {
        let row = format!("| {} | {} |\n", cell(&format!("`{}`", help.usage)), cell(&help.text()));
        *sections.entry(heading(&help)).or_default() += &row;
    }
    let section =
        |(heading, rows)| format!("\n## {heading}\n\n| Use | Meaning |\n|---|---|\n{rows}");
    PREFACE.to_owned() + &sections.into_iter().map(section).collect::<String>()
}

#[test]
fn the_page_is_up_to_date() {
    let page = page(marquetry::kernel(Options::default()).enter(|cx| cx.help()));
    if std::env::var_os("UPDATE_DOCS").is_some() {
        std::fs::write(PAGE, &page).unwrap();
    }
    let stored = std::fs::read_to_string(PAGE).unwrap_or_default();
    assert!(stored.lines().eq(page.lines()), "run `UPDATE_DOCS=1 cargo test --test docs builtins`");
}

#[test]
fn every_one_is_documented() {
    let mut helps = marquetry::kernel(Options::default()).enter(|cx| cx.help());
    helps.retain(|help| help.text().is_empty());
    assert!(helps.is_empty(), "{helps:#?}");
}
