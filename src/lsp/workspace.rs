//! The open documents, and the files that they load.

use std::cell::RefCell;
use std::collections::{BTreeMap, HashMap};
use std::io;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::time::SystemTime;

use marquetry::Source;
use marquetry_core::{Disk, Files};

use super::builtins::Builtins;
use super::document::{Document, MOST_BYTES};
use super::survey::Link;
use super::uri;

/// When a file was written, and its size.
type Stamp = (Option<SystemTime>, u64);

pub struct Workspace {
    pub builtins: Builtins,
    /// By URI.
    pub open: BTreeMap<String, Rc<Document>>,
    /// The files that were read from the disk, by canonical path.
    closed: RefCell<HashMap<PathBuf, (Stamp, Rc<Document>)>>,
}

impl Workspace {
    pub fn new() -> Self {
        Self { builtins: Builtins::new(), open: BTreeMap::new(), closed: RefCell::default() }
    }

    /// The file that a link leads to: as the editor has it, or else as it is on the disk.
    pub fn follow(&self, from: &Document, link: &Link) -> Option<Rc<Document>> {
        from.places(link).iter().find_map(|path| self.file(path))
    }

    fn file(&self, path: &Path) -> Option<Rc<Document>> {
        let (uri, real) = (uri::of(path), Disk.canonical(path));
        let buffers = self.files();
        if let Some(open) = buffers.open(path) {
            return Some(Rc::clone(open));
        }
        let notation = self.builtins.notation_of(path)?;
        let stamp = path.metadata().map(|own| (own.modified().ok(), own.len())).ok()?;
        let mut closed = self.closed.borrow_mut();
        if closed.get(&real).is_none_or(|(known, _)| *known != stamp) {
            let source = Source::decode("", &read(path).ok()?).ok()?;
            closed
                .insert(real.clone(), (stamp, Document::new(uri, notation, source.text()).into()));
        }
        Some(Rc::clone(&closed[&real].1))
    }

    /// The files as a run would find them if every buffer were saved.
    pub fn files(&self) -> Buffers {
        Buffers(self.open.values().cloned().collect())
    }
}

pub struct Buffers(Vec<Rc<Document>>);

impl Buffers {
    fn open(&self, path: &Path) -> Option<&Rc<Document>> {
        // A buffer that was never saved has no canonical path.
        let identity = |path: &Path| uri::of(&Disk.canonical(path));
        let wanted = identity(path);
        self.0.iter().find(|own| own.path.as_deref().is_some_and(|own| identity(own) == wanted))
    }
}

impl Files for Buffers {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        self.open(path).map_or_else(|| read(path), |own| Ok(own.text.as_str().into()))
    }

    fn canonical(&self, path: &Path) -> PathBuf {
        Disk.canonical(path)
    }
}

/// Reading a pipe or a device could take for ever.
fn read(path: &Path) -> io::Result<Vec<u8>> {
    match path.metadata()? {
        own if own.is_dir() => Err(io::ErrorKind::IsADirectory.into()),
        own if own.len() > MOST_BYTES as u64 => Err(io::ErrorKind::FileTooLarge.into()),
        own if own.is_file() => Disk.read(path),
        _ => Err(io::ErrorKind::Unsupported.into()),
    }
}
