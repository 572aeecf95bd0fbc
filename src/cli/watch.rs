//! `--watch`, of `run` and `test`.
//!
//! It polls. A run reads few files, and polling sees a save however the editor makes it, on
//! network and container mounts too.

use std::collections::{BTreeMap, BTreeSet};
use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard};
use std::thread;
use std::time::{Duration, SystemTime};

use marquetry::Failure;
use marquetry_core::{Disk, Files, Interrupter};

use super::outcome::{CTRL_C, Outcome, Stop, guarded, remark};

const POLL: Duration = Duration::from_millis(100);

#[derive(PartialEq)]
enum Stamp {
    Absent,
    /// When it was written, and its size.
    File(Option<SystemTime>, u64),
    /// The names in it. Its time would change with every file that an editor keeps there.
    Folder(BTreeSet<OsString>),
}

fn stamp(path: &Path) -> Stamp {
    let Ok(metadata) = path.metadata() else { return Stamp::Absent };
    if !metadata.is_dir() {
        return Stamp::File(metadata.modified().ok(), metadata.len());
    }
    let is_editors =
        |name: &OsString| matches!(name.as_encoded_bytes(), [b'.' | b'#', ..] | [.., b'~']);
    let names = path.read_dir().into_iter().flatten().flatten().map(|entry| entry.file_name());
    Stamp::Folder(names.filter(|name| !is_editors(name)).collect())
}

/// The disk, with a record of what one run has read from it.
#[derive(Clone, Default)]
pub struct Watched(Arc<Mutex<Record>>);

#[derive(Default)]
struct Record {
    stamps: BTreeMap<PathBuf, Stamp>,
    interrupters: Vec<Interrupter>,
    is_outdated: bool,
}

impl Watched {
    /// Lets a save stop the run.
    pub fn interrupts(&self, interrupter: Interrupter) {
        self.record().interrupters.push(interrupter);
    }

    /// Whether a save has made the rest of this run pointless.
    pub fn is_outdated(&self) -> bool {
        self.record().is_outdated
    }

    fn record(&self) -> MutexGuard<'_, Record> {
        self.0.lock().expect("nothing panics with the lock held")
    }

    /// Counts a file or folder as read.
    pub fn add(&self, path: &Path) {
        self.record().stamps.entry(path.into()).or_insert_with(|| stamp(path));
    }

    /// Waits for a file to change and then to stay the same, as a save may take several writes.
    fn next_save(&self) -> PathBuf {
        let mut seen = None;
        loop {
            thread::sleep(POLL);
            let record = self.record();
            let changed = record.stamps.iter().find(|(path, old)| stamp(path) != **old);
            match changed.map(|(path, _)| (path.clone(), stamp(path))) {
                Some(now) if seen.as_ref() == Some(&now) => return now.0,
                now => seen = now,
            }
        }
    }
}

impl Files for Watched {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        self.add(path);
        Disk.read(path)
    }

    fn canonical(&self, path: &Path) -> PathBuf {
        Disk.canonical(path)
    }
}

/// [`repeat`] for programs that are named on the command line.
pub fn main(programs: &[PathBuf], run: impl Fn(&Watched) -> Outcome + Sync) -> Outcome {
    for path in programs {
        if path == Path::new("-") {
            return Err(Stop::Usage("`--watch` needs files, not standard input".to_owned()));
        }
        Disk.read(path).map_err(|error| Stop::cannot("read", path.display(), &error))?;
    }
    repeat(|watched| {
        programs.iter().for_each(|path| watched.add(path));
        run(watched)
    })
}

/// Calls `run` now and after each save of what it has read, until the process is stopped.
pub fn repeat(run: impl Fn(&Watched) -> Outcome + Sync) -> Outcome {
    // Below a script's `&` the signal starts out ignored, and the watch would have no end. If no
    // handler can be set, the default action is the same.
    let _ = ctrlc::set_handler(|| std::process::exit(CTRL_C));
    loop {
        let watched = Watched::default();
        let saved = thread::scope(|scope| {
            let running = thread::Builder::new()
                .stack_size(super::KERNEL_STACK)
                .spawn_scoped(scope, || conclude(guarded(|| run(&watched))))
                .map_err(|error| Stop::cannot("start", "a thread", &error))?;
            let saved = watched.next_save();
            watched.record().is_outdated = true;
            // One signal is not enough: it is lost if it comes between two programs.
            while !running.is_finished() {
                watched.record().interrupters.iter().for_each(Interrupter::interrupt);
                thread::sleep(POLL / 10);
            }
            Ok::<_, Stop>(saved)
        })?;
        let here = std::env::current_dir().unwrap_or_default();
        let within = saved.strip_prefix(here).ok().filter(|own| !own.as_os_str().is_empty());
        remark(format_args!("\n[{} changed]", within.unwrap_or(&saved).display()));
    }
}

fn conclude(outcome: Outcome) {
    if !matches!(outcome, Err(Stop::Program(Failure::Interrupted))) {
        let status = outcome.map_or_else(Stop::report, |()| 0);
        remark(format_args!("[exit status {status}; waiting for a save, or Ctrl-C]"));
    }
}
