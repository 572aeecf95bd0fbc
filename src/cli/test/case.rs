//! Running one program and comparing it with its snapshot.

use std::io;
use std::path::{Path, PathBuf};
use std::time::Instant;

use marquetry::{Failure, Options, Source, Transcript};
use marquetry_core::{Disk, Files};

use super::snapshot::{self, Snapshot};
use super::suite::SNAPSHOTS;
use crate::cli::outcome::Stop;

/// Output is kept in memory, so a program that prints for ever has to be stopped.
const MOST_OUTPUT: usize = 16 << 20;

pub struct Case {
    project: Project,
    /// The path within the project, which is all that a snapshot may show.
    name: String,
    /// The path as the user would type it.
    pub shown: PathBuf,
}

pub enum Verdict {
    Passed,
    /// The result was accepted. `old` is `None` if there was no snapshot.
    Stored {
        old: Option<String>,
        new: String,
    },
    Differs {
        old: Option<String>,
        new: String,
    },
    /// There is no result to compare, for this reason.
    Broken(String),
}

impl Case {
    pub fn new(project: &Path, within: &Path, shown: PathBuf) -> Self {
        let parts: Vec<_> = within.iter().map(|part| part.to_string_lossy()).collect();
        Self { project: Project(project.into()), name: parts.join("/"), shown }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn judge(&self, options: Options, accept: bool) -> Verdict {
        self.compare(options, accept).unwrap_or_else(Verdict::Broken)
    }

    fn compare(&self, options: Options, accept: bool) -> Result<Verdict, String> {
        let new = snapshot::normalised(&self.run(options)?.to_string());
        let path = self.project.0.join(SNAPSHOTS).join(format!("{}.snap", self.name));
        let cannot = |verb, error| Stop::cannot(verb, path.display(), &error).to_string();
        let stored = Snapshot::read(&path).map_err(|error| cannot("read", error))?;
        let (header, old) = stored.map(|own| (own.header, own.content)).unzip();
        if old.as_ref() == Some(&new) {
            return Ok(Verdict::Passed);
        }
        if !accept {
            return Ok(Verdict::Differs { old, new });
        }
        let header = header.flatten().or_else(|| Some(snapshot::header(&self.name)));
        let snapshot = Snapshot { header, content: new };
        snapshot.write(&path).map_err(|error| cannot("write", error))?;
        Ok(Verdict::Stored { old, new: snapshot.content })
    }

    fn run(&self, mut options: Options) -> Result<Transcript, String> {
        let content = self.project.read(Path::new(&self.name));
        let content = content
            .map_err(|error| Stop::cannot("read", self.shown.display(), &error).to_string())?;
        let source = match Source::decode(&self.name, &content) {
            Ok(source) => source.at_path(&self.name),
            Err(fault) => return Ok(Failure::from(fault).into()),
        };
        options.files = Box::new(self.project.clone());
        options.limits.output = Some(MOST_OUTPUT);
        let (limit, start) = (options.limits.time, Instant::now());
        let transcript = Transcript::of(source, options);
        // How far a program gets in its time differs from run to run, so that is no result.
        let late = limit.is_some_and(|limit| start.elapsed() >= limit);
        match transcript.stderr.rfind("error[limit]") {
            Some(at) if late => Err(transcript.stderr[at..].trim_end().to_owned()),
            _ => Ok(transcript),
        }
    }
}

/// The disk as seen from a project's folder, so that no diagnostic shows an absolute path.
#[derive(Clone)]
struct Project(PathBuf);

impl Files for Project {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        Disk.read(&self.0.join(path))
    }

    fn canonical(&self, path: &Path) -> PathBuf {
        Disk.canonical(&self.0.join(path))
    }
}
