//! The programs that a command is given.

use std::io::Read;
use std::path::{Path, PathBuf};

use marquetry::{Kernel, Source};
use marquetry_core::{Disk, Files, MAX_SOURCE};

use super::outcome::Stop;

#[derive(clap::Args)]
pub struct Inputs {
    /// The programs; `-` is standard input
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,

    /// The notation, whatever the extension says: mq, maru, at, mix or cms
    #[arg(long, value_name = "NOTATION")]
    pub lang: Option<String>,
}

/// A program and the name of its notation.
pub struct Input {
    pub source: Source,
    pub notation: &'static str,
}

impl Input {
    /// The source again, for another kernel.
    pub fn copy(&self) -> Source {
        let copy = Source::new(self.source.name(), self.source.text());
        self.source.path().into_iter().fold(copy, Source::at_path)
    }
}

impl Inputs {
    /// Reads them all, so that a mistyped name is reported before anything runs.
    pub fn read(&self, kernel: &mut Kernel) -> Result<Vec<Input>, Stop> {
        self.files.iter().map(|path| read(kernel, path, self.lang.as_deref())).collect()
    }
}

pub fn read(kernel: &mut Kernel, path: &Path, lang: Option<&str>) -> Result<Input, Stop> {
    let piped = path == Path::new("-");
    let name = if piped { "<stdin>".to_owned() } else { path.display().to_string() };
    let content = if piped { standard_input() } else { Disk.read(path) };
    let content = content.map_err(|error| Stop::cannot("read", &name, &error))?;
    let notation = notation(kernel, path, lang.or(piped.then_some("mq")))?;
    let source = Source::decode(name, &content).map_err(marquetry::Failure::from)?;
    Ok(Input { source: if piped { source } else { source.at_path(path) }, notation })
}

fn standard_input() -> std::io::Result<Vec<u8>> {
    let mut content = Vec::new();
    std::io::stdin().take(MAX_SOURCE as u64 + 1).read_to_end(&mut content)?;
    Ok(content)
}

/// The notation that `lang` names, or else that of the path's extension.
pub fn notation(
    kernel: &mut Kernel,
    path: &Path,
    lang: Option<&str>,
) -> Result<&'static str, Stop> {
    kernel.enter(|cx| {
        let notations = cx.notations();
        let found = match lang {
            Some(lang) => notations
                .iter()
                .find(|own| {
                    let spellings = [own.name(), own.extension()];
                    spellings
                        .iter()
                        .any(|own| own.eq_ignore_ascii_case(lang.trim_start_matches('.')))
                })
                .cloned(),
            None => cx.notation_of(path).ok(),
        };
        found.map(|notation| notation.name()).ok_or_else(|| {
            let known =
                notations.iter().map(|own| format!("{} (.{})", own.name(), own.extension()));
            let problem = match lang {
                Some(lang) => format!("no notation is called `{lang}`; the notations are"),
                None => {
                    format!("the extension of {} names no notation; `--lang` takes", path.display())
                }
            };
            Stop::Usage(format!("{problem} {}", known.collect::<Vec<_>>().join(", ")))
        })
    })
}
