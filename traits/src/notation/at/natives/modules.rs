//! Namespaces: `~.a.b` is the value of the file `a/b.at` beside the one that says so, and `/.a.b`
//! that of the nearest such file in the same folder or one above it. Each file runs once.

use std::io::ErrorKind;
use std::path::{Component, Path, PathBuf};

use marquetry_core::kit::Global;
use marquetry_core::{
    Code, Cx, Fault, Host, Library, Machine, Map, Rest, Result, Root, Step, Symbol, TypeDef, Value,
};

use super::{mismatch, unsupported};
use crate::notation::at::global::*;
use crate::notation::at::top_level::Purpose;

pub(super) static NAMESPACE: TypeDef = TypeDef::new("<namespace>").shown_by(|_, namespace| {
    let name = namespace.get(0).host::<Namespace>().map(Namespace::name);
    vec![format!("<ns:{}>", name.unwrap_or_default()).into()]
});

/// The value of each module that has run, by its path.
static LOADED: Root = Root::new();

/// The modules of the original's library that need no file, and the functions that make them.
static BUILT_IN: [(&str, &Global); 2] =
    [("at/lang/types", TYPES_MODULE), ("at/lang/exceptions", EXCEPTIONS_MODULE)];

/// How many folders above the current one `/` searches.
const MOST_ABOVE: usize = 8;

pub(super) fn install(lib: Library<'_>) {
    lib.control("(%namespace.* name namespace arg…)", "", member);
}

#[derive(Clone)]
struct Namespace {
    /// The folder of the file that wrote `~` or `/`.
    base: PathBuf,
    path: PathBuf,
    is_lobby: bool,
}

/// `/` or else `~`, in a file of this folder.
pub(crate) fn namespace<'gc>(cx: Cx<'gc>, folder: &Path, is_lobby: bool) -> Value<'gc> {
    Namespace { base: folder.into(), path: PathBuf::new(), is_lobby }.into_value(cx)
}

impl Namespace {
    fn into_value(self, cx: Cx<'_>) -> Value<'_> {
        NAMESPACE.make(cx, &[Host::new(cx, self).into(), Map::new(cx).into()]).into()
    }

    fn name(&self) -> String {
        let steps =
            self.path.iter().map(|step| format!(".{}", step.display()).replace("...", ".<<"));
        [if self.is_lobby { "/" } else { "~" }.to_owned()].into_iter().chain(steps).collect()
    }

    /// Where it may be, nearest first.
    fn places(&self) -> Vec<PathBuf> {
        let mut folders = vec![self.base.clone()];
        if self.is_lobby {
            folders.extend(self.base.ancestors().skip(1).map(PathBuf::from));
            let above = (1..=MOST_ABOVE).map(|count| std::iter::repeat_n("..", count).collect());
            folders.extend(above.filter(|_| self.base.is_relative()));
        }
        folders.into_iter().map(|folder| folder.join(&self.path)).collect()
    }
}

/// One spelling for the paths of a file.
fn identity(path: &Path) -> String {
    let mut plain = PathBuf::new();
    for step in std::path::absolute(path).as_deref().unwrap_or(path).components() {
        if step != Component::ParentDir || !plain.pop() {
            plain.push(step);
        }
    }
    plain.display().to_string()
}

fn member<'gc>(
    m: &mut Machine<'gc>,
    name: Symbol,
    value: Value<'gc>,
    args: Rest<Value<'gc>>,
) -> Result<Step<'gc>> {
    let cx = m.cx();
    let slots = NAMESPACE
        .instance(cx, value)
        .ok_or_else(|| mismatch(cx, &name.name(), "a namespace", value))?;
    let (outer, known) = slots
        .get(0)
        .host::<Namespace>()
        .zip(slots.get(1).as_map())
        .expect("stored by `into_value`");
    if !args.is_empty() {
        m.then(|m, args, function| Ok(m.apply(function, args)), &args);
    }
    if let Some(value) = known.get(name.into()) {
        return Ok(Step::value(value));
    }
    m.then_store(known.into(), name.into());
    let step = if name.is("<<") { "..".into() } else { name.name() };
    let inner = Namespace { path: outer.path.join(&*step), ..outer.clone() };
    let is_name = name.is("<<") || step.chars().all(|own| own.is_alphanumeric() || own == '_');
    let built_in = BUILT_IN
        .iter()
        .find(|(path, _)| inner.is_lobby && Path::new(path).starts_with(&inner.path));
    match built_in {
        Some((path, make)) if inner.path == Path::new(path) => {
            return once(m, path, |m| Ok(m.apply(make.get(cx), &[])));
        }
        Some(_) => return Ok(Step::value(inner.into_value(cx))),
        None => {}
    }
    for place in inner.places().into_iter().filter(|_| is_name) {
        let file = place.with_extension("at");
        if cx.read_file(&place).is_err_and(|error| error.kind() == ErrorKind::IsADirectory) {
            return Ok(Step::value(inner.into_value(cx)));
        } else if cx.read_file(&file).is_ok() {
            return once(m, &identity(&file), |m| {
                Purpose::Module.announce(cx);
                let step = m.load(&file);
                Purpose::Program.announce(cx);
                step
            });
        }
    }
    if inner.is_lobby && inner.path.starts_with("at") {
        return Err(unsupported(&format!("the library module `{}`", inner.name())));
    }
    let file = inner.path.with_extension("at");
    let folder = Path::new(".").join(&inner.base);
    let above = if inner.is_lobby { " or a folder above it" } else { "" };
    Err(Fault::new(Code::NO_METHOD, format!("there is no module `{}`", inner.name()))
        .note(format!("there is no file {} in {}{above}", file.display(), folder.display())))
}

fn once<'gc>(
    m: &mut Machine<'gc>,
    path: &str,
    load: impl FnOnce(&mut Machine<'gc>) -> Result<Step<'gc>>,
) -> Result<Step<'gc>> {
    let (cx, path) = (m.cx(), m.cx().string(path));
    if let Some(value) = LOADED.map(cx).get(path) {
        return Ok(Step::value(value));
    }
    load(m.then_store(LOADED.map(cx).into(), path))
}
