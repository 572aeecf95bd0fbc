//! Running sources and files.

use std::cell::RefCell;
use std::path::{Path, PathBuf};

use crate::{Code, Cx, Fault, Machine, Program, Result, Source, Span, Step, Value};

/// # Files
impl Cx<'_> {
    /// A path that code at `span` wrote, taken relative to that code's file.
    pub fn path_from(self, span: Span, path: impl AsRef<Path>) -> PathBuf {
        let folder =
            self.locate(span).and_then(|place| Some(place.source().path()?.parent()?.to_owned()));
        folder.unwrap_or_default().join(path)
    }

    /// The content of one of the [`Files`](crate::Files) that this kernel may read.
    pub fn read_file(self, path: &Path) -> std::io::Result<Vec<u8>> {
        self.state.world.files.read(path)
    }
}

/// The files that are running, outermost first, each under its canonical and its shown path.
#[derive(Default)]
struct Loading(RefCell<Vec<(PathBuf, String)>>);

impl<'gc> Machine<'gc> {
    /// Runs a file, in the notation that its extension names, for its value.
    pub fn load(&mut self, path: &Path) -> Result<Step<'gc>> {
        let (cx, name) = (self.cx, path.display().to_string());
        let unreadable = |error: std::io::Error| {
            let reason = error.to_string();
            let reason = reason.split(" (os error").next().unwrap_or_default().to_lowercase();
            Fault::new(Code::UNKNOWN_NAME, format!("cannot load {name}: {reason}"))
        };
        let content = cx.read_file(path).map_err(unreadable)?;
        let notation = cx.notation_of(path)?;
        self.run_source(Source::decode(&name, &content)?.at_path(path), |cx, source| {
            notation.read(cx, source)
        })
    }

    pub(crate) fn run_source(
        &mut self,
        source: Source,
        read: impl FnOnce(Cx<'gc>, &Source) -> Result<Program<'gc>>,
    ) -> Result<Step<'gc>> {
        let cx = self.cx;
        let source = cx.add_source(source)?;
        if let Some(path) = source.path() {
            self.start_loading(cx.state.world.files.canonical(path), source.name())?;
        }
        let program = read(cx, &source)?;
        self.within(program.env).run_forms(program.forms)
    }

    fn start_loading(&mut self, file: PathBuf, name: &str) -> Result<()> {
        fn stop(m: &mut Machine<'_>) {
            m.cx.extension::<Loading>().0.borrow_mut().pop();
        }
        let loading = self.cx.extension::<Loading>();
        let mut loading = loading.0.borrow_mut();
        if let Some(first) = loading.iter().position(|(own, _)| *own == file) {
            let chain: Vec<_> =
                loading[first..].iter().map(|(_, name)| name.as_str()).chain([name]).collect();
            return Err(
                Fault::new(Code::CYCLE, format!("{name} loads itself")).note(chain.join(" loads "))
            );
        }
        loading.push((file, name.to_owned()));
        self.guard(
            |m, _, value| {
                stop(m);
                Ok(Step::value(value))
            },
            |m, _, thrown| {
                stop(m);
                Ok(m.throw(thrown))
            },
            &[],
        );
        Ok(())
    }

    fn run_forms(&mut self, forms: Value<'gc>) -> Result<Step<'gc>> {
        let (Value::Pair(first), env) = (forms, self.env) else {
            return Ok(Step::value(Value::Nil));
        };
        if !first.cdr().is_nil() {
            self.then(|m, rest, _| m.run_forms(rest[0]), &[first.cdr()]);
        }
        self.at(first.element_span()).run(first.car(), env)
    }
}

pub(crate) fn load<'gc>(m: &mut Machine<'gc>, path: &str) -> Result<Step<'gc>> {
    m.load(&m.cx().path_from(m.here(), path))
}
