//! The files that a program can load: those that came with its order, and then the examples.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use marquetry::ExampleFiles;
use marquetry_core::Files;

use super::news::Shared;

#[derive(Clone)]
pub struct SentFiles {
    /// A file without a text was too large to send. It still hides the example of its name.
    texts: Arc<BTreeMap<PathBuf, Option<String>>>,
    loaded: Shared<BTreeSet<String>>,
}

impl SentFiles {
    pub fn new(files: Vec<(String, Option<String>)>) -> Self {
        let placed = |(name, text): (String, _)| (ExampleFiles.canonical(name.as_ref()), text);
        Self { texts: Arc::new(files.into_iter().map(placed).collect()), loaded: Shared::default() }
    }

    /// The names of the files that have been read, examples too.
    pub fn loaded(&self) -> Vec<String> {
        self.loaded.lock().iter().cloned().collect()
    }
}

impl Files for SentFiles {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        let path = self.canonical(path);
        let content = match self.texts.get(&path) {
            Some(Some(text)) => Ok(text.clone().into_bytes()),
            Some(None) => Err(io::Error::other("it is too large to be sent with this program")),
            None if self.texts.keys().any(|own| own.starts_with(&path)) => {
                Err(ErrorKind::IsADirectory.into())
            }
            None => ExampleFiles.read(&path).map_err(|error| match error.kind() {
                ErrorKind::NotFound => {
                    io::Error::new(ErrorKind::NotFound, "no program or example has this name")
                }
                _ => error,
            }),
        }?;
        self.loaded.lock().insert(path.to_string_lossy().replace('\\', "/"));
        Ok(content)
    }

    fn canonical(&self, path: &Path) -> PathBuf {
        ExampleFiles.canonical(path)
    }
}
