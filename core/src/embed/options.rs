//! How a kernel is set up, and its window on the world: output, files and events.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use crate::embed::bytes;
use crate::{Code, Cx, Fault, Limits, Location, MAX_SOURCE, Result, Span, Value};

/// The two engines. A program cannot tell them apart.
#[derive(Clone, Copy, PartialEq, Eq, Default, Debug)]
pub enum Engine {
    /// Compiles an expression once, under assumptions that it gives up when they break.
    #[default]
    Staged,
    /// Follows the rule tables literally at every step.
    Reference,
}

/// Receives the [`Event`]s of a run.
pub type Tracer = Box<dyn FnMut(Event)>;

/// Receives each composite that a module builds, with its place; see [`Cx::observe`].
pub type Observer = for<'gc> fn(Cx<'gc>, Span, Value<'gc>);

/// The settings of a new kernel. Start from [`Options::default`] and assign fields.
#[non_exhaustive]
pub struct Options {
    /// The engine.
    pub engine: Engine,
    /// The limits.
    pub limits: Limits,
    /// Where programs print.
    pub stdout: Box<dyn Write>,
    /// Where programs warn.
    pub stderr: Box<dyn Write>,
    /// What programs can load.
    pub files: Box<dyn Files>,
    /// Settings for modules, which read them with [`Cx::setting`].
    pub settings: BTreeMap<String, String>,
    /// Where events go. A traced kernel runs on the reference engine.
    pub tracer: Option<Tracer>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            engine: Engine::default(),
            limits: Limits::default(),
            stdout: Box::new(io::stdout()),
            stderr: Box::new(io::stderr()),
            files: Box::new(Disk),
            settings: BTreeMap::new(),
            tracer: None,
        }
    }
}

/// The files that programs can load.
pub trait Files {
    /// The content of a file. For a folder the error is [`io::ErrorKind::IsADirectory`].
    fn read(&self, path: &Path) -> io::Result<Vec<u8>>;

    /// One spelling for all paths of the same file.
    fn canonical(&self, path: &Path) -> PathBuf {
        path.into()
    }
}

/// The real file system.
#[derive(Clone, Copy, Debug)]
pub struct Disk;

impl Files for Disk {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        let mut content = Vec::new();
        // One byte more than the limit is enough to refuse the file.
        std::fs::File::open(path)?.take(MAX_SOURCE as u64 + 1).read_to_end(&mut content)?;
        Ok(content)
    }

    fn canonical(&self, path: &Path) -> PathBuf {
        path.canonicalize().unwrap_or_else(|_| path.into())
    }
}

/// An output stream that keeps what is written to it. Clones share the buffer.
#[derive(Clone, Default, Debug)]
pub struct Capture(Rc<RefCell<Vec<u8>>>);

impl Capture {
    /// Removes and returns what has been written.
    pub fn take(&self) -> String {
        String::from_utf8_lossy(&self.0.take()).into_owned()
    }
}

impl Write for Capture {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.borrow_mut().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// One step of a composition, as a module reports it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Event {
    /// The paper's name for the rule that was applied.
    pub rule: &'static str,
    /// What it was applied to.
    pub detail: String,
    /// The expression that caused it.
    pub location: Option<Location>,
    /// The number of earlier events that are still in progress, such as the send whose method
    /// causes this one.
    pub depth: usize,
}

pub(crate) struct World {
    stdout: RefCell<Box<dyn Write>>,
    stderr: RefCell<Box<dyn Write>>,
    written: Cell<usize>,
    pub(crate) files: Box<dyn Files>,
    settings: BTreeMap<String, String>,
    tracer: Option<RefCell<Tracer>>,
    observer: Cell<Option<Observer>>,
    pub(crate) nesting: Nesting,
}

/// Which events are in progress. One lasts until the frame that waits for its result is popped.
#[derive(Default)]
pub(crate) struct Nesting {
    /// The machine's frames when Rust code was last given control.
    frames: Cell<usize>,
    /// The fewest that there have been since the last event.
    fewest: Cell<usize>,
    /// The frames at each event in progress.
    open: RefCell<Vec<usize>>,
}

impl Nesting {
    #[inline]
    pub(crate) fn called(&self, frames: usize) {
        self.frames.set(frames);
    }

    #[inline]
    pub(crate) fn returned(&self, frames: usize) {
        self.frames.set(frames);
        self.fewest.update(|fewest| fewest.min(frames));
    }

    /// Starts an event, and returns its depth.
    fn open(&self) -> usize {
        let (frames, mut open) = (self.frames.get(), self.open.borrow_mut());
        let fewest = self.fewest.replace(frames);
        while open.pop_if(|own| *own >= frames || *own > fewest).is_some() {}
        open.push(frames);
        open.len() - 1
    }
}

impl World {
    pub(crate) fn new(options: Options) -> Self {
        Self {
            stdout: options.stdout.into(),
            stderr: options.stderr.into(),
            written: Cell::new(0),
            files: options.files,
            settings: options.settings,
            tracer: options.tracer.map(RefCell::new),
            observer: Cell::new(None),
            nesting: Nesting::default(),
        }
    }

    pub(crate) fn flush(&self) -> Result<()> {
        self.stdout.borrow_mut().flush().and(self.stderr.borrow_mut().flush()).map_err(unwritable)
    }
}

fn unwritable(error: io::Error) -> Fault {
    match error.kind() {
        io::ErrorKind::BrokenPipe => Fault::exit(0),
        _ => Fault::new(Code::LIMIT, format!("cannot write the output: {error}")),
    }
}

/// # Output, settings and events
impl Cx<'_> {
    /// Writes to the program's standard output.
    pub fn print(self, text: impl AsRef<[u8]>) -> Result<()> {
        self.send_to(&self.state.world.stdout, text.as_ref())
    }

    /// Writes to the program's standard error.
    pub fn warn(self, text: impl AsRef<[u8]>) -> Result<()> {
        self.send_to(&self.state.world.stderr, text.as_ref())
    }

    fn send_to(self, stream: &RefCell<Box<dyn Write>>, text: &[u8]) -> Result<()> {
        let written = &self.state.world.written;
        let limit = self.limits().output.unwrap_or(usize::MAX);
        let allowed = &text[..text.len().min(limit - written.get())];
        written.set(written.get() + allowed.len());
        stream.borrow_mut().write_all(allowed).map_err(unwritable)?;
        if allowed.len() < text.len() {
            let message = format!("the output grew past the limit of {}", bytes(limit));
            return Err(Fault::new(Code::LIMIT, message));
        }
        Ok(())
    }

    /// One of the kernel's [`Options::settings`].
    pub fn setting(self, name: &str) -> Option<String> {
        self.state.world.settings.get(name).cloned()
    }

    /// Whether anyone listens to events.
    #[inline]
    pub fn is_tracing(self) -> bool {
        self.state.world.tracer.is_some()
    }

    /// Reports an event at the current expression. `detail` runs only if anyone listens.
    #[inline]
    pub fn trace(self, rule: &'static str, detail: impl FnOnce() -> String) {
        if self.is_tracing() {
            self.report(rule, detail());
        }
    }

    #[cold]
    fn report(self, rule: &'static str, detail: String) {
        let (location, depth) =
            (self.locate(self.state.here.get()), self.state.world.nesting.open());
        let tracer = self.state.world.tracer.as_ref();
        tracer.inspect(|tracer| tracer.borrow_mut()(Event { rule, detail, location, depth }));
    }
}

impl<'gc> Cx<'gc> {
    /// Has `observer` called by every later [`Cx::built`].
    pub fn observe(self, observer: Observer) {
        self.state.world.observer.set(Some(observer));
    }

    /// Announces a value that a module has composed at `span`, or else at the current expression,
    /// which only the reference engine always knows.
    #[inline]
    pub fn built(self, span: Span, value: Value<'gc>) {
        if let Some(observer) = self.state.world.observer.get() {
            observer(self, span.or(self.state.here.get()), value);
        }
    }
}
