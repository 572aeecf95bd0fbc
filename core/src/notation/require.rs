//! Files that keep their definitions to themselves.

use std::cell::RefCell;

use crate::env::{Context, Kind, Namespace};
use crate::{
    Code, Cx, Env, Fault, Library, Machine, Map, Program, Result, Root, Span, Step, Symbol, Value,
};

const REQUIRE: &str = "(require path [(prefix name)])";
const PROVIDE: &str = "(provide name…)";

/// A map from the path of each file that has been required to its list of `(name . value)`.
static EXPORTS: Root = Root::new();

/// What each of the files that are being required has listed so far, outermost first.
#[derive(Default)]
struct Provided(RefCell<Vec<Vec<(Symbol, Span)>>>);

pub(crate) fn install(lib: Library<'_>) {
    lib.special(REQUIRE, "Runs a `.mq` file once, with globals of its own, and defines the names that it provides, each after the prefix if there is one.", require);
    lib.special(PROVIDE, "Lists the globals that `require` takes from this file.", provide);
    lib.function("(required?)", "Whether this file is running for a `require`.", Cx::is_requiring);
}

impl<'gc> Cx<'gc> {
    /// Whether a file is running for a `require`, and so should leave out its demonstrations.
    pub fn is_requiring(self) -> bool {
        !self.extension::<Provided>().0.borrow().is_empty()
    }

    /// Makes the programs' globals a new namespace.
    fn new_globals(self, parent: Env<'gc>, kind: Kind) -> Env<'gc> {
        let namespace = Namespace::new(self, Some(parent.namespace()), kind);
        self.set_globals(Env::top(self, Context::new(self, namespace, false)));
        self.globals()
    }
}

impl<'gc> Program<'gc> {
    /// The program as [`Kernel::run_apart`](crate::Kernel::run_apart) runs it.
    pub(crate) fn apart(self, cx: Cx<'gc>) -> Self {
        if Value::from(self.env) != cx.globals().into() {
            return self;
        }
        let env = cx.new_globals(self.env, Kind::Sequel);
        // Code holds on to cells, so these must be the program's own before any of it runs.
        for name in crate::kit::defined_in(cx, self.forms, |_| {}) {
            env.namespace().own_cell(cx, name);
        }
        Self { env, ..self }
    }
}

fn provide<'gc>(m: &mut Machine<'gc>, names: Value<'gc>, _: Env<'gc>) -> Result<Step<'gc>> {
    let cx = m.cx();
    let names = names.cells().map(|cell| Ok((cx.name_in(cell)?, cell.element_span())));
    let names = names.collect::<Result<Vec<_>>>()?;
    if let Some(listed) = cx.extension::<Provided>().0.borrow_mut().last_mut() {
        listed.extend(names);
    }
    Ok(Step::value(Value::Nil))
}

fn require<'gc>(m: &mut Machine<'gc>, operands: Value<'gc>, env: Env<'gc>) -> Result<Step<'gc>> {
    let cx = m.cx();
    let ([path], options) = cx.at_least(operands, REQUIRE)?;
    let prefix = match options {
        Value::Nil => Value::Nil,
        _ => match cx.exactly(cx.exactly::<1>(options, REQUIRE)?[0].car(), REQUIRE)? {
            [keyword, name] if keyword.car().is_symbol("prefix") => cx.name_in(name)?.into(),
            _ => return Err(Fault::malformed(REQUIRE)),
        },
    };
    m.then(|m, prefix, exports| import(m, prefix[0], exports), &[prefix]);
    Ok(m.then(|m, _, path| exports(m, path), &[]).eval_in(path, env))
}

fn all_exports(cx: Cx<'_>) -> Map<'_> {
    EXPORTS.get_or(cx, || Map::new(cx).into()).as_map().expect("set just now")
}

/// What a file provides, once it has run.
fn exports<'gc>(m: &mut Machine<'gc>, path: Value<'gc>) -> Result<Step<'gc>> {
    /// Goes back to the requiring file, and returns what the required one listed.
    fn leave<'gc>(cx: Cx<'gc>, outside: Value<'gc>) -> Vec<(Symbol, Span)> {
        outside.as_env().inspect(|&env| cx.set_globals(env));
        cx.extension::<Provided>().0.borrow_mut().pop().unwrap_or_default()
    }
    fn finished<'gc>(
        m: &mut Machine<'gc>,
        saved: &[Value<'gc>],
        _: Value<'gc>,
    ) -> Result<Step<'gc>> {
        let (cx, inside, &[outside, key]) = (m.cx(), m.cx().globals(), saved) else {
            unreachable!()
        };
        let export = |(name, span): (Symbol, Span)| match inside.lookup(cx, name) {
            Some(value) => Ok(cx.cons(name.into(), value)),
            None => Err(inside.unbound(name).at(span).labelled("provided here")),
        };
        let exports =
            cx.list(leave(cx, outside).into_iter().map(export).collect::<Result<Vec<_>>>()?);
        all_exports(cx).set(cx, key, exports);
        Ok(Step::value(exports))
    }
    let cx = m.cx();
    let written = path.as_str().ok_or_else(|| cx.wrong_type("require", "a path", path))?.as_str();
    let path = cx.path_from(m.here(), written);
    if cx.notation_of(&path)?.name() != "mq" {
        return Err(Fault::new(Code::TYPE, format!("{written} is no `.mq` file"))
            .hint("`load` runs a file of any notation, and returns its value"));
    }
    let key = cx.string(&format!("{:?}", cx.state.world.files.canonical(&path)));
    if let Some(exports) = all_exports(cx).get(key) {
        return Ok(Step::value(exports));
    }
    let failed: crate::Unwind = |m, saved, thrown| {
        leave(m.cx(), saved[0]);
        Ok(m.throw(thrown))
    };
    m.guard(finished, failed, &[cx.globals().into(), key]);
    cx.extension::<Provided>().0.borrow_mut().push(Vec::new());
    cx.new_globals(cx.sealed(), Kind::Program);
    m.load(&path)
}

/// Defines all the names or none.
fn import<'gc>(m: &mut Machine<'gc>, prefix: Value<'gc>, exports: Value<'gc>) -> Result<Step<'gc>> {
    let (cx, env, mut cells) = (m.cx(), m.env(), Vec::new());
    for (name, value) in exports.items().filter_map(|own| Some((own.car().as_symbol()?, own.cdr())))
    {
        let name =
            prefix.as_symbol().map_or(name, |prefix| Symbol::new(&format!("{prefix}{name}")));
        let own = env.namespace().known(name).map_or(Value::Unset, |cell| cell.cdr());
        if ![Value::Unset, value, cx.sealed().global(cx, name).cdr()].contains(&own) {
            let earlier = own.as_closure().map_or(Span::NONE, |closure| closure.span());
            return Err(Fault::new(Code::NAME_CLASH, format!("`{name}` is defined already"))
                .related(earlier, "as this")
                .hint(r#"(require "file.mq" (prefix my-)) brings its names in under a prefix"#));
        }
        cells.push((env.definable(cx, name)?, value));
    }
    cells.into_iter().for_each(|(cell, value)| cell.set_cdr(cx, value));
    Ok(Step::value(Value::Nil))
}
