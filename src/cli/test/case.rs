//! Running one program and comparing it with its snapshot.

use std::io;
use std::path::{Path, PathBuf};
use std::time::Instant;

use marquetry::{Code, Failure, Kernel, Options, Source, Transcript};
use marquetry_core::Files;

use super::snapshot::Snapshot;
use super::suite::SNAPSHOTS;
use crate::cli::outcome::{Stop, guarded};
use crate::cli::watch::Watched;

/// Output is kept in memory, so a program that prints for ever has to be stopped.
const MOST_OUTPUT: usize = 16 << 20;

pub struct Case {
    project: PathBuf,
    within: PathBuf,
    /// The path within the project, which is all that a snapshot may show.
    name: String,
    /// The path as the user would type it.
    pub shown: PathBuf,
}

pub enum Verdict {
    Passed,
    /// It passed against a snapshot of format 1, which this exact one can replace.
    PassedLoosely(Change),
    Differs(Change),
    /// It differed, and the new result was accepted.
    Stored(Change),
    /// There is no result to compare, for this reason.
    Broken(String),
}

pub struct Change {
    /// `None` if there was no snapshot.
    pub old: Option<String>,
    pub new: Snapshot,
    /// How the program ended, unless it succeeded.
    pub error: Option<String>,
}

impl Verdict {
    pub fn is_failure(&self) -> bool {
        matches!(self, Self::Differs(_) | Self::Broken(_))
    }

    /// What the snapshot and the result disagree on.
    pub fn change(&self) -> Option<&Change> {
        if let Self::Differs(change) | Self::Stored(change) = self { Some(change) } else { None }
    }
}

impl Case {
    pub fn new(project: &Path, within: &Path, shown: PathBuf) -> Self {
        let parts: Vec<_> = within.iter().map(|part| part.to_string_lossy()).collect();
        Self { project: project.into(), within: within.into(), name: parts.join("/"), shown }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn snapshot(&self) -> PathBuf {
        self.project.join(SNAPSHOTS).join(&self.within).with_added_extension("snap")
    }

    /// Runs the program in the kernel that `kernel` makes. This writes nothing.
    pub fn judge(
        &self,
        options: Options,
        disk: &Watched,
        kernel: fn(Options) -> Kernel,
    ) -> Verdict {
        let broken = |stop: Stop| Verdict::Broken(stop.to_string());
        guarded(|| Ok(self.compare(options, disk, kernel).unwrap_or_else(broken)))
            .unwrap_or_else(broken)
    }

    /// The verdict once its result has become the snapshot.
    pub fn accept(&self, verdict: Verdict) -> Verdict {
        let (Verdict::Differs(change) | Verdict::PassedLoosely(change)) = &verdict else {
            return verdict;
        };
        match (change.new.write(&self.snapshot()), verdict) {
            (Err(error), _) => Verdict::Broken(self.cannot("write", &error).to_string()),
            (Ok(()), Verdict::Differs(change)) => Verdict::Stored(change),
            (Ok(()), _) => Verdict::Passed,
        }
    }

    fn cannot(&self, verb: &str, error: &io::Error) -> Stop {
        Stop::cannot(verb, self.snapshot().display(), error)
    }

    fn compare(
        &self,
        options: Options,
        disk: &Watched,
        kernel: fn(Options) -> Kernel,
    ) -> Result<Verdict, Stop> {
        disk.add(&self.snapshot());
        let (time, start) = (options.limits.time, Instant::now());
        let (transcript, ending) = self.run(options, disk, kernel)?;
        let failure = ending.err().unwrap_or(Failure::Exit(0));
        let is_limit = failure.code() == Some(Code::LIMIT);
        // How far a program gets in its time differs from run to run, so that is no result.
        let is_late = is_limit && time.is_some_and(|time| start.elapsed() >= time);
        if is_late || failure.code() == Some(Code::INTERNAL) {
            return Err(failure.into());
        }
        let old = Snapshot::read(&self.snapshot()).map_err(|error| self.cannot("read", &error))?;
        let matching = old.as_ref().filter(|own| own.matches(&transcript));
        let is_cut = is_limit && is_of_output(&failure);
        match (matching, is_cut) {
            (None, true) => return Err(failure.into()),
            // Format 1 could hold output that was cut short.
            (Some(own), _) if is_cut || own.is_exact() => return Ok(Verdict::Passed),
            _ => {}
        }
        let verdict = if matching.is_some() { Verdict::PassedLoosely } else { Verdict::Differs };
        let new = Snapshot::of(&transcript, &self.name, old.as_ref());
        Ok(verdict(Change { old: old.map(|own| own.content), new, error: summary(&failure) }))
    }

    fn run(
        &self,
        mut options: Options,
        disk: &Watched,
        kernel: fn(Options) -> Kernel,
    ) -> Result<(Transcript, Result<(), Failure>), Stop> {
        let project = Project { folder: self.project.clone(), disk: disk.clone() };
        let content = project.read(&self.within);
        let content =
            content.map_err(|error| Stop::cannot("read", self.shown.display(), &error))?;
        let source = match Source::decode(&self.name, &content).map_err(Failure::from) {
            // The name has `/` on every system, which the paths of loaded files take over.
            Ok(source) if self.within.to_str().is_some() => source.at_path(&self.name),
            Ok(source) => source.at_path(&self.within),
            Err(failure) => return Ok((failure.clone().into(), Err(failure))),
        };
        options.files = Box::new(project);
        options.limits.output = Some(MOST_OUTPUT);
        Ok(Transcript::record(source, options, |options| {
            let mut kernel = kernel(options);
            disk.interrupts(kernel.interrupter());
            kernel
        }))
    }
}

/// All limits have one code, so only the message tells them apart.
fn is_of_output(limit: &Failure) -> bool {
    limit.diagnostics().iter().any(|own| own.message.starts_with("the output grew"))
}

fn summary(failure: &Failure) -> Option<String> {
    match (failure, failure.diagnostics().first()) {
        (Failure::Exit(0), _) => None,
        (_, Some(first)) => {
            let message = first.message.lines().next().unwrap_or_default();
            Some(format!("error[{}]: {message:.200}", first.code))
        }
        (other, None) => Some(other.to_string()),
    }
}

/// The disk as seen from a project's folder, so that no diagnostic shows an absolute path.
struct Project {
    folder: PathBuf,
    disk: Watched,
}

impl Files for Project {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        self.disk.read(&self.folder.join(path))
    }

    fn canonical(&self, path: &Path) -> PathBuf {
        self.disk.canonical(&self.folder.join(path))
    }
}
