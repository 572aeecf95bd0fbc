//! Finding programs, and the snapshots that belong to them.
//!
//! A project is a folder with `snapshots/` in it. The snapshot of its program `a/b.mq` is
//! `snapshots/a/b.mq.snap`, from wherever the command is run.

use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::path::{Path, PathBuf};

use marquetry::{Options, Source};
use walkdir::{DirEntry, WalkDir};

use super::case::Case;
use super::snapshot::{self, Snapshot};
use crate::cli::outcome::{Outcome, Stop};
use crate::cli::watch::Watched;

pub const SNAPSHOTS: &str = "snapshots";
/// In `snapshots/`, this lists the folders to search, for a project that has other programs too.
const FOLDERS: &str = "folders.txt";

pub struct Suite {
    pub cases: Vec<Case>,
    pub stale: Vec<Stale>,
}

/// A snapshot whose program is gone.
pub struct Stale {
    pub path: PathBuf,
    pub shown: PathBuf,
    /// If not, only a draft of it is left.
    pub exists: bool,
    /// The `snapshots/` that it is in.
    root: PathBuf,
}

impl Stale {
    /// Deletes it, and the folders that are then empty.
    pub fn prune(&self) -> Outcome {
        snapshot::remove(&self.path)?;
        let mut folders = self.path.ancestors().skip(1).take_while(|own| *own != self.root);
        let _ = folders.try_for_each(std::fs::remove_dir);
        Ok(())
    }
}

impl Suite {
    /// A `watcher` is told of every folder in which a new file would change the suite.
    pub fn find(
        paths: &[PathBuf],
        filter: Option<&str>,
        watcher: Option<&Watched>,
    ) -> Result<Self, Stop> {
        let extensions = marquetry::kernel(Options::default())
            .enter(|cx| cx.notations().iter().map(|own| own.extension()).collect());
        let here = canonical(Path::new("."))?;
        let mut search =
            Search { here, extensions, watcher: watcher.cloned(), ..Search::default() };
        paths.iter().try_for_each(|path| search.add(path))?;

        let wanted = |name: &str| filter.is_none_or(|text| name.contains(text));
        let shown = |path: &Path| path.strip_prefix(&search.here).unwrap_or(path).to_owned();
        let cases = search.cases.iter().map(|(program, project)| {
            Case::new(project, program.strip_prefix(project).unwrap_or(program), shown(program))
        });
        let stale = search.stale.iter().filter(|(_, (name, _))| wanted(name));
        let stale = stale.map(|(path, (_, root))| Stale {
            path: path.clone(),
            shown: shown(path),
            exists: path.symlink_metadata().is_ok(),
            root: root.clone(),
        });
        Ok(Self {
            cases: cases.filter(|case| wanted(case.name())).collect(),
            stale: stale.collect(),
        })
    }
}

/// All its paths are absolute.
#[derive(Default)]
struct Search {
    here: PathBuf,
    extensions: Vec<&'static str>,
    /// Each program with its project.
    cases: BTreeSet<(PathBuf, PathBuf)>,
    /// Each stale snapshot, with the name that its program had and its `snapshots/`.
    stale: BTreeMap<PathBuf, (String, PathBuf)>,
    watcher: Option<Watched>,
}

impl Search {
    fn watch(&self, path: &Path) {
        self.watcher.iter().for_each(|own| own.add(path));
    }

    fn add(&mut self, given: &Path) -> Outcome {
        self.watch(given);
        let path = canonical(given)?;
        if path.is_dir() {
            return self.add_folder(&path, &self.project_of(&path));
        }
        if !self.is_program(given) {
            let known = self.extensions.join(" .");
            let name = given.display();
            return Err(Stop::Usage(format!("{name} is no program; the extensions are .{known}")));
        }
        // A link to a program is tested under its own name, as in a search of its folder.
        let given = self.here.join(given);
        let folder = canonical(given.parent().unwrap_or(&given))?;
        let program = folder.join(given.file_name().unwrap_or_default());
        self.cases.insert((program, self.project_of(&folder)));
        Ok(())
    }

    /// The nearest project around a folder, within its repository; or else where to start one.
    fn project_of(&self, folder: &Path) -> PathBuf {
        let is_project = |own: &Path| own.join(SNAPSHOTS).is_dir();
        let nearest = folder.ancestors().find(|own| is_project(own) || own.join(".git").exists());
        match nearest {
            Some(own) if is_project(own) => own.into(),
            // A later search must find it, so it cannot be above the repository.
            Some(repository) if repository.starts_with(&self.here) => repository.into(),
            _ if folder.starts_with(&self.here) && self.here.parent().is_some() => {
                self.here.clone()
            }
            _ => folder.into(),
        }
    }

    fn add_folder(&mut self, folder: &Path, project: &Path) -> Outcome {
        self.watch(&project.join(SNAPSHOTS).join(FOLDERS));
        let mut listed = listed_folders(project)?;
        listed.retain(|own| own.starts_with(folder));
        if listed.is_empty() {
            listed.push(folder.into());
        }
        listed.iter().try_for_each(|own| self.add_programs(own, project))?;
        self.add_stale(folder, project)
    }

    fn add_programs(&mut self, folder: &Path, project: &Path) -> Outcome {
        self.watch(folder);
        let mut entries = WalkDir::new(folder).min_depth(1).into_iter().filter_entry(is_searched);
        while let Some(entry) = entries.next() {
            let entry = entry.map_err(unsearchable)?;
            let path = entry.path();
            if !entry.file_type().is_dir() {
                if self.is_program(path) {
                    self.cases.insert((path.into(), project.into()));
                }
            } else if path.join(SNAPSHOTS).is_dir() || path.join(".git").exists() {
                entries.skip_current_dir();
                self.add_folder(path, path)?;
            } else {
                self.watch(path);
            }
        }
        Ok(())
    }

    fn add_stale(&mut self, folder: &Path, project: &Path) -> Outcome {
        let snapshots = project.join(SNAPSHOTS);
        let mirror = snapshots.join(folder.strip_prefix(project).unwrap_or(folder));
        for entry in mirror.is_dir().then(|| WalkDir::new(&mirror)).into_iter().flatten() {
            let path = entry.map_err(unsearchable)?.into_path();
            let path = snapshot::drafted(&path).unwrap_or(path);
            let name = path.strip_prefix(&snapshots).unwrap_or(&path).with_extension("");
            let is_snapshot = path.extension().is_some_and(|own| own == "snap") && !path.is_dir();
            let is_foreign =
                || Snapshot::read(&path).ok().flatten().is_some_and(|own| own.is_foreign());
            if is_snapshot
                && self.is_program(&name)
                && is_gone(&project.join(&name))
                && !is_foreign()
            {
                self.watch(&path);
                self.stale.insert(path, (name.to_string_lossy().into(), snapshots.clone()));
            }
        }
        Ok(())
    }

    fn is_program(&self, path: &Path) -> bool {
        let extension = path.extension().unwrap_or_default();
        self.extensions.iter().any(|known| extension.eq_ignore_ascii_case(known))
    }
}

/// A program that merely cannot be reached must not cost its snapshot.
fn is_gone(program: &Path) -> bool {
    let absent = [io::ErrorKind::NotFound, io::ErrorKind::NotADirectory];
    program.symlink_metadata().is_err_and(|error| absent.contains(&error.kind()))
}

/// Hidden files, snapshots and what build tools make are passed over.
fn is_searched(entry: &DirEntry) -> bool {
    let name = entry.file_name().to_string_lossy();
    let generated = || entry.file_type().is_dir() && entry.path().join("CACHEDIR.TAG").exists();
    !(name.starts_with('.') || name == SNAPSHOTS || name == "node_modules" || generated())
}

fn listed_folders(project: &Path) -> Result<Vec<PathBuf>, Stop> {
    let path = project.join(SNAPSHOTS).join(FOLDERS);
    let content = match std::fs::read(&path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Vec::new()),
        content => content.map_err(|error| Stop::cannot("read", path.display(), &error))?,
    };
    let list =
        Source::decode(path.to_string_lossy(), &content).map_err(marquetry::Failure::from)?;
    let lines = list.text().lines().map(str::trim);
    let folders = lines.filter(|line| !line.is_empty() && !line.starts_with('#'));
    folders.map(|line| canonical(&project.join(line))).collect()
}

fn canonical(path: &Path) -> Result<PathBuf, Stop> {
    path.canonicalize().map_err(|error| Stop::cannot("read", path.display(), &error))
}

fn unsearchable(error: walkdir::Error) -> Stop {
    let path = error.path().unwrap_or(Path::new(".")).display().to_string();
    Stop::cannot("search", path, &error.into_io_error().unwrap_or(io::ErrorKind::Other.into()))
}
