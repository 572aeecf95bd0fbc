//! Modules, programs of several files, and sessions.

use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use marquetry_core::{Files, Options, Source};

struct Tree;

const FILES: [(&str, &str); 7] = [
    (
        "app/shapes.at",
        r#"system.print("loading "); def hidden := 3; object: { def sides() { hidden } }"#,
    ),
    ("app/parts/whole.at", "def size := ~.<<.shapes.sides(); def twice(n) { 2 * n }; self"),
    ("app/double.at", "def double(n) { 2 * n }"),
    ("app/ouroboros.at", "~.ouroboros"),
    ("app/broken.at", "def"),
    ("app/trait.at", "object: { def area() { self.side * self.side } }"),
    ("lib/text.at", "/.app.shapes"),
];

impl Files for Tree {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        let path = PathBuf::from(path.to_string_lossy().replace("parts/..", ""));
        match FILES.iter().find(|(name, _)| Path::new(name).starts_with(&path)) {
            Some((name, text)) if Path::new(name) == path => Ok(text.as_bytes().to_vec()),
            Some(_) => Err(ErrorKind::IsADirectory.into()),
            None => Err(ErrorKind::NotFound.into()),
        }
    }
}

/// The outcome of programs that run in one kernel, each as the file `app/main.EXTENSION`.
fn run(programs: &[(&str, &str)]) -> String {
    let mut options = Options::default();
    options.files = Box::new(Tree);
    let (mut kernel, output) = crate::kernel(options);
    let result = programs.iter().try_for_each(|(extension, text)| {
        let name = format!("app/main.{extension}");
        kernel.run(Source::new(&name, *text).at_path(&name))
    });
    crate::outcome(&output, result)
}

#[test]
fn a_module_runs_once_by_whatever_path() {
    let program =
        "import ~.parts.whole; system.print(twice(size), ~.shapes == /.lib.text, ~.double(4))";
    assert_eq!(run(&[("at", program)]), "loading 6true8");
}

#[test]
fn only_the_value_of_a_module_is_seen() {
    assert_eq!(run(&[("at", "~.shapes; hidden")]), "loading error[unbound]");
}

#[test]
fn faulty_modules_are_reported() {
    for (path, code) in [
        ("~.absent", "no-method"),
        ("/.lib.absent", "no-method"),
        ("~.ouroboros", "cycle"),
        ("~.broken", "syntax"),
    ] {
        assert_eq!(run(&[("at", path)]), format!("error[{code}]"));
    }
}

#[test]
fn a_program_sees_those_that_ran_before_it() {
    let first = "def x := 1; def f() { x + later }";
    assert_eq!(run(&[("at", first), ("at", "def later := 10; x := 2; system.print(f())")]), "12");
}

#[test]
fn the_kernel_language_imports_a_trait() {
    let program = r#"(print (send (object (import (load "trait.at")) (field side 3)) area))"#;
    assert_eq!(run(&[("mq", program)]), "9");
}

#[test]
fn a_session_keeps_and_replaces_definitions() {
    let (mut kernel, output) = crate::kernel(Options::default());
    let entries = [
        "def f() { g() + n }",
        "def n := 1; nil.oops",
        "def g() { 10 }",
        "system.print(f())",
        "def g() { 20 }; def n := 2",
        "system.print(f())",
    ];
    let failures =
        entries.map(|entry| kernel.run_entry("at", Source::new("entry", entry)).is_err());
    assert_eq!((&*output.take(), failures), ("1122", [false, true, false, false, false, false]));
}
