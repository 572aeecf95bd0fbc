//! Notations, and running a source in one.

use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use crate::{Code, Cx, Env, Fault, Machine, Result, Source, Span, Step, Value};

/// A way of writing programs. It translates text to kernel code, and has no evaluator of its own.
pub trait Notation {
    /// The name that `--lang` takes.
    fn name(&self) -> &'static str;

    /// The file extension, without its dot.
    fn extension(&self) -> &'static str;

    /// Translates a source. This runs nothing.
    fn read<'gc>(&self, cx: Cx<'gc>, source: &Source) -> Result<Program<'gc>>;

    /// Checks a source without running it. By default it is only read.
    fn check(&self, cx: Cx<'_>, source: &Source) -> Result<Checked> {
        self.read(cx, source).map(|_| Checked::default())
    }

    /// Translates one entry of an interactive session, which may use the earlier ones.
    fn read_entry<'gc>(&self, cx: Cx<'gc>, source: &Source) -> Result<Program<'gc>> {
        self.read(cx, source)
    }

    /// A value as an interactive session shows it.
    fn show<'gc>(&self, cx: Cx<'gc>, value: Value<'gc>) -> Result<String> {
        cx.dump(value)
    }

    /// The names that an interactive session can complete.
    fn names(&self, _cx: Cx<'_>) -> Vec<String> {
        Vec::new()
    }
}

/// Kernel code, ready to run.
#[derive(Clone, Copy)]
pub struct Program<'gc> {
    /// The list of top-level expressions. The program's value is that of the last.
    pub forms: Value<'gc>,
    /// The environment in which they run.
    pub env: Env<'gc>,
}

/// What a successful check found.
#[derive(Default)]
#[non_exhaustive]
pub struct Checked {
    /// Text for standard output, such as the types of the definitions.
    pub report: String,
    /// Likely faults that do not keep the program from running.
    pub warnings: Vec<Fault>,
}

/// The kernel language.
pub(crate) struct Mq;

impl Notation for Mq {
    fn name(&self) -> &'static str {
        "mq"
    }

    fn extension(&self) -> &'static str {
        "mq"
    }

    fn read<'gc>(&self, cx: Cx<'gc>, source: &Source) -> Result<Program<'gc>> {
        Ok(Program { forms: crate::read::read(cx, source)?, env: cx.globals() })
    }

    fn names(&self, cx: Cx<'_>) -> Vec<String> {
        cx.globals().names().iter().map(ToString::to_string).collect()
    }
}

impl Cx<'_> {
    /// Installs a notation.
    pub fn add_notation(self, notation: impl Notation + 'static) {
        self.state.notations.borrow_mut().push(Rc::new(notation));
    }

    /// The installed notations, `.mq` first.
    pub fn notations(self) -> Vec<Rc<dyn Notation>> {
        self.state.notations.borrow().clone()
    }

    /// The notation with this name.
    pub fn notation(self, name: &str) -> Option<Rc<dyn Notation>> {
        self.notations().into_iter().find(|notation| notation.name() == name)
    }

    /// The notation of a file, by its extension in any case.
    pub fn notation_of(self, path: &Path) -> Result<Rc<dyn Notation>> {
        let is_its = |notation: &Rc<dyn Notation>| {
            path.extension().is_some_and(|own| own.eq_ignore_ascii_case(notation.extension()))
        };
        self.notations().into_iter().find(is_its).ok_or_else(|| {
            let known: Vec<_> = self
                .notations()
                .iter()
                .map(|notation| format!(".{}", notation.extension()))
                .collect();
            Fault::new(
                Code::UNKNOWN_NAME,
                format!("the extension of {} names no notation", path.display()),
            )
            .note(format!("the extensions are {}", known.join(" ")))
        })
    }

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
