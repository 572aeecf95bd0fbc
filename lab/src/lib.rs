//! The laboratory: one scenario under several composition models, the laws that a model obeys,
//! and where the members of a composite came from.
//!
//! A model translates the steps of a scenario to `.mq` code, which then runs on the modules like
//! any program. What runs code is written in `.mq`; what checks and renders is in Rust.
//!
//! ```
//! use marquetry_core::{Options, Source};
//! use marquetry_lab::Lab;
//!
//! let scenario = r#"(scenario "A hole" (part A (requires x)) (compose A))"#;
//! let mut lab = Lab::new(Options::default());
//! lab.load(Source::new("hole.mq", scenario))?;
//! let table = lab.compare(&[])?.json();
//! assert_eq!(table["scenarios"][0]["rows"][1]["cells"][1]["code"], "unresolved");
//! # Ok::<(), marquetry_core::Failure>(())
//! ```

mod atlas;
mod bridges;
mod compare;
mod differ;
mod discover;
mod explain;
mod laws;
mod models;
mod render;
mod scenario;
mod search;
mod session;
mod tap;
mod translate;

use marquetry_core::{Cx, Kernel, Map, Options, Result, Root, Value, globals};

pub use atlas::{Choice, Export, Reply, Target};
pub use compare::Comparison;
pub use differ::{Differences, Question};
pub use discover::Discovery;
pub use explain::{Explanation, explain, explain_interruptibly, explain_with_scenarios};
pub use laws::{LawTable, Sampling};
pub use scenario::{check, scenario_usages};
pub use search::{Observed, Progress, Search, Setup};
pub use session::Lab;
use tap::Tap;

globals! {
    LIBRARY {
        AT_HOME = "%at-home",
        BODY = "%body",
        COMPOSITES = "%composites",
        DEFINE_MODEL = "%define-model",
        GLOBAL_IN = "%global-in",
        MODEL_NAMES = "%model-names",
        EXPAND_MODELS = "%expand-models",
        PLANS = "%plans",
        RAN = "%ran",
        RUN_SCENARIO = "%scenario",
        SCENARIO_EXPLAINERS = "%scenario-explainers",
        SEARCHED_MODELS = "%searched-models",
        SEARCH_PLANS = "%search-plans",
        SET_GLOBAL_IN = "%set-global-in",
        WARN_OF_NEAR_MISS = "%warn-of-near-miss",
    }
}

/// The library's variables, since it can define only functions.
static STATE: Root = Root::new();

/// A kernel with every module installed.
pub fn kernel(mut options: Options) -> Kernel {
    let tap = Tap::default();
    options.stdout = tap.on(options.stdout);
    let mut kernel = Kernel::new(options);
    kernel.enter(|cx| {
        marquetry_opencomp::install(cx);
        marquetry_traits::install(cx);
        marquetry_mixins::install(cx);
        install(cx, tap);
    });
    kernel
}

/// Installs the laboratory. `tap` is on the kernel's standard output.
fn install(cx: Cx<'_>, tap: Tap) {
    let lib = cx.library("The laboratory");
    LIBRARY.bind(lib);
    lib.function("(%state)", "", state);
    tap.install(lib);
    scenario::install(lib);
    models::install(lib);
    translate::install(lib);
    compare::install(lib);
    search::install(lib);
    laws::install(lib);
    explain::install(lib);
    atlas::install(lib.section("Models of real languages"));
    bridges::install(lib.section("Bridges"));
}

fn state(cx: Cx<'_>) -> Map<'_> {
    STATE.get_or(cx, || Map::new(cx).into()).as_map().expect("set just now")
}

/// One of the library's variables, or `()`.
fn variable<'gc>(cx: Cx<'gc>, name: &str) -> Value<'gc> {
    state(cx).get(Value::symbol(name)).unwrap_or_default()
}

/// Prints one of a program's reports, with a blank line before each but the first.
fn print_report(cx: Cx<'_>, report: &str) -> Result<()> {
    let gap = if variable(cx, "reported").is_true() { "\n" } else { "" };
    state(cx).set(cx, Value::symbol("reported"), Value::True);
    cx.print([gap, report].concat())
}

/// The first `N` elements of a list that the library made.
fn fields<const N: usize>(list: Value<'_>) -> [Value<'_>; N] {
    let mut items = list.items();
    std::array::from_fn(|_| items.next().unwrap_or_default())
}

/// What a map that the library made has under a name, or `()`.
fn entry<'gc>(map: Value<'gc>, name: &str) -> Value<'gc> {
    map.as_map().and_then(|map| map.get(Value::symbol(name))).unwrap_or_default()
}

/// The text of a string or symbol.
fn text(value: Value<'_>) -> Option<String> {
    let string = value.as_str().map(|text| text.as_str().to_owned());
    string.or(value.as_symbol().map(|name| name.to_string()))
}

/// The texts of a list of strings or symbols.
fn texts(list: Value<'_>) -> Vec<String> {
    list.items().filter_map(text).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_definition_of_the_library_can_be_read() {
        crate::kernel(Default::default()).enter(|cx| {
            let env = super::LIBRARY.env(cx);
            assert!(env.names().into_iter().all(|name| env.lookup(cx, name).is_some()));
        });
    }
}
