//! One text, open in the editor or loaded by one that is.

use std::cell::OnceCell;
use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

use marquetry::{Failure, Options, Source};
use marquetry_core::{Cx, Files, Notation, Step, Value};

use super::survey::{self, How, Link, Survey};
use super::text::Text;
use crate::cli::outcome::{Stop, guarded};

/// An editor waits for every answer, so a text gets less than a run would give it.
pub const MOST_BYTES: usize = 4 << 20;
const MOST_MEMORY: usize = 512 << 20;
const MOST_TIME: Duration = Duration::from_secs(5);

pub struct Document {
    pub uri: String,
    /// `None` for a buffer that is not a file here.
    pub path: Option<PathBuf>,
    pub notation: &'static str,
    pub text: Text,
    survey: OnceCell<Survey>,
}

impl Document {
    pub fn new(uri: String, notation: &'static str, text: &str) -> Self {
        let path = super::uri::path(&uri);
        Self { uri, path, notation, text: Text::new(text), survey: OnceCell::new() }
    }

    pub fn is_lisp(&self) -> bool {
        ["mq", "maru"].contains(&self.notation)
    }

    pub fn survey(&self) -> &Survey {
        self.survey.get_or_init(|| {
            let survey = |cx: Cx<'_>, notation: &dyn Notation, source: &Source| {
                Survey::of(cx, notation, source)
            };
            self.examine(Box::new(NoFiles), survey).unwrap_or_default()
        })
    }

    /// Whether it names other files. One that has not been surveyed is still to be checked anyway.
    pub fn may_load(&self) -> bool {
        self.survey.get().is_some_and(|own| !own.links.is_empty())
    }

    /// Gives a function the text in a fresh kernel, under the limits. Nothing is evaluated.
    pub fn examine<T>(
        &self,
        files: Box<dyn Files>,
        function: impl FnOnce(Cx<'_>, &dyn Notation, &Source) -> T,
    ) -> Result<T, Stop> {
        if self.text.as_str().len() > MOST_BYTES {
            return Err(Stop::Usage(format!("it is larger than {} MiB", MOST_BYTES >> 20)));
        }
        let mut options = Options::default();
        // Standard output belongs to the protocol.
        (options.stdout, options.stderr) = (Box::new(io::sink()), Box::new(io::sink()));
        (options.limits.memory, options.limits.time) = (MOST_MEMORY, Some(MOST_TIME));
        options.files = files;
        let mut source = survey::verbatim(&self.uri, self.text.as_str());
        if let Some(path) = &self.path {
            source = source.at_path(path);
        }
        guarded(|| {
            let mut found = None;
            let ending = marquetry::kernel(options).drive(|m| {
                let notation = m.cx().notation(self.notation).expect("every kernel has the same");
                found = Some(function(m.cx(), &*notation, &*m.cx().add_source(source)?));
                Ok(Step::value(Value::Nil))
            });
            found.ok_or_else(|| ending.err().unwrap_or(Failure::Interrupted).into())
        })
    }

    /// Where the file of a link may be, likeliest first.
    pub fn places(&self, link: &Link) -> Vec<PathBuf> {
        let folders = self.path.iter().flat_map(|path| path.ancestors().skip(1));
        let count = if link.how == How::Above { usize::MAX } else { 1 };
        folders.take(count).map(|folder| folder.join(&link.path)).collect()
    }
}

struct NoFiles;

impl Files for NoFiles {
    fn read(&self, _: &Path) -> io::Result<Vec<u8>> {
        Err(io::ErrorKind::NotFound.into())
    }
}
