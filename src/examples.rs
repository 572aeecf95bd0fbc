//! The programs under `examples/`, embedded so that an installed binary has them.

use std::io;
use std::path::{Component, Path, PathBuf};

use marquetry_core::Files;

use crate::Source;

/// One of the example programs.
///
/// ```
/// use marquetry::{Example, ExampleFiles, Options, Transcript};
///
/// let example = Example::named("kernel/new-expression.mq").unwrap();
/// assert_eq!(example.topic(), "kernel");
/// assert!(example.summary().starts_with("A new kind of expression"));
///
/// let mut options = Options::default();
/// options.files = Box::new(ExampleFiles);
/// assert!(Transcript::of(example.source(), options).stdout.starts_with("walnut"));
/// ```
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Example {
    path: &'static str,
    text: &'static str,
}

const FOLDER: &str = "examples/";

impl Example {
    /// All of them, in the order of their names.
    pub fn all() -> &'static [Self] {
        include!(concat!(env!("OUT_DIR"), "/examples.rs"))
    }

    /// The example with this [`name`](Self::name).
    pub fn named(name: &str) -> Option<Self> {
        Self::all().iter().copied().find(|example| example.name() == name)
    }

    /// Its path below `examples/`, such as `kernel/new-expression.mq`.
    pub fn name(self) -> &'static str {
        &self.path[FOLDER.len()..]
    }

    /// The first folder of its name.
    pub fn topic(self) -> &'static str {
        self.name().split('/').next().unwrap_or_default()
    }

    /// What to look at: the comment on its first line.
    pub fn summary(self) -> &'static str {
        let line = self.text.lines().next().unwrap_or_default().trim();
        let bracketed = |(open, close)| line.strip_prefix(open)?.strip_suffix(close);
        let words = [("(*", "*)"), ("/*", "*/")].into_iter().find_map(bracketed);
        words.unwrap_or_else(|| line.trim_start_matches([';', '/', '-', '#'])).trim()
    }

    /// The program.
    pub fn text(self) -> &'static str {
        self.text
    }

    /// The program, placed so that it finds what it loads among the [`ExampleFiles`].
    pub fn source(self) -> Source {
        Source::new(self.path, self.text).at_path(self.path)
    }
}

/// A file system that holds the examples, under `examples/`, and nothing else.
#[derive(Clone, Copy, Debug)]
pub struct ExampleFiles;

impl Files for ExampleFiles {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        let path = self.canonical(path);
        let found = Example::all().iter().find(|example| Path::new(example.path) == path);
        let is_folder =
            || Example::all().iter().any(|example| Path::new(example.path).starts_with(&path));
        let absent = || match is_folder() {
            true => io::ErrorKind::IsADirectory.into(),
            false => io::Error::new(io::ErrorKind::NotFound, "only the examples can be loaded"),
        };
        found.map(|example| example.text.into()).ok_or_else(absent)
    }

    fn canonical(&self, path: &Path) -> PathBuf {
        let mut parts = Vec::new();
        for part in path.components() {
            match (part, parts.last()) {
                (Component::CurDir, _) => {}
                (Component::ParentDir, Some(Component::Normal(_))) => drop(parts.pop()),
                _ => parts.push(part),
            }
        }
        parts.iter().collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_example_starts_with_a_summary() {
        for example in Example::all() {
            let summary = example.summary();
            assert!(summary.len() > 10 && !example.text.starts_with(summary), "{}", example.path);
        }
    }

    #[test]
    fn only_examples_can_be_read() {
        let read = |path: &str| ExampleFiles.read(Path::new(path)).is_ok();
        assert!(read("./examples/traits/../kernel/new-expression.mq"));
        assert!(!read("examples/../Cargo.toml"));
        assert!(!read("../examples/kernel/new-expression.mq"));
        assert!(!read("/examples/kernel/new-expression.mq"));
    }
}
