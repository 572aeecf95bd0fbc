//! The laboratory as the command line and the playground drive it.

use std::io;
use std::time::Instant;

use marquetry_core::kit::Global;
use marquetry_core::{
    Code, Cx, Diagnostic, Failure, Fault, Interrupter, Kernel, Options, Root, Source, Value,
};

use super::compare::{Cell, Comparison, Scenario};
use super::search::{Name, Sexp};
use super::{
    EXPAND_MODELS, MODEL_NAMES, PLANS, SEARCH_PLANS, SEARCHED_MODELS, entry, fields, state, texts,
    variable,
};

/// The plan that is being run, kept alive from one step to the next.
static PLAN: Root = Root::new();

/// A kernel in which scenarios, models and laws are loaded first, and run on request.
///
/// Each load, each cell and each batch of a search is a run of its own under the kernel's limits,
/// so one that passes a limit loses nothing of the others.
pub struct Lab {
    kernel: Kernel,
}

impl Lab {
    /// A laboratory with the built-in models and laws. What programs print is dropped.
    pub fn new(mut options: Options) -> Self {
        options.stdout = Box::new(io::sink());
        let mut kernel = crate::kernel(options);
        kernel.enter(|cx| state(cx).set(cx, Value::symbol("loading"), Value::True));
        Self { kernel }
    }

    /// A handle that can stop the current run from elsewhere.
    pub fn interrupter(&mut self) -> Interrupter {
        self.kernel.interrupter()
    }

    /// Runs a program, in the notation that its name says, and keeps what it defines. It sees
    /// the globals of earlier programs, but to define one again does not change it for them.
    pub fn load(&mut self, source: Source) -> Result<(), Failure> {
        self.kernel.run_apart(source)
    }

    /// Like [`Lab::load`], in the notation with this name.
    pub fn load_as(&mut self, notation: &str, source: Source) -> Result<(), Failure> {
        self.kernel.run_apart_as(notation, source)
    }

    /// The names of all the models.
    pub fn models(&mut self) -> Vec<String> {
        let names = self.call(MODEL_NAMES, |_| Vec::new());
        names.map(|()| self.kernel.enter(|cx| texts(cx.result()))).unwrap_or_default()
    }

    /// The names with the group `atlas` replaced by its models, and none twice.
    pub fn expand_models(&mut self, names: &[String]) -> Vec<String> {
        let expanded = self.call(EXPAND_MODELS, |cx| vec![symbols(cx, names)]);
        expanded.map_or_else(|_| names.to_vec(), |()| self.kernel.enter(|cx| texts(cx.result())))
    }

    /// Runs the scenarios under these models. Without any, a scenario runs under those that it
    /// names, or else under the built-in three and those that the programs define.
    ///
    /// A slip in a model is an error. An expectation that is not met is [`Comparison::failure`].
    pub fn compare(&mut self, models: &[String]) -> Result<Comparison, Failure> {
        let count = self.plan(models)?;
        (0..count).map(|index| self.scenario(index)).collect::<Result<_, _>>().map(Comparison)
    }

    /// Plans the scenarios under these models, and says how many there are.
    pub(crate) fn plan(&mut self, models: &[String]) -> Result<usize, Failure> {
        self.call(PLANS, |cx| vec![symbols(cx, models)])?;
        let count = self.keep_plan();
        if count == 0 {
            let fault = Fault::new(Code::UNKNOWN_NAME, "there is no scenario to compare");
            return Err(fault
                .hint(r#"write one as (scenario "title" (part …)… (compose …))"#)
                .into());
        }
        Ok(count)
    }

    /// Reads the plan of a scenario. That is a run, so that the limits hold.
    pub(crate) fn with_plan<T>(
        &mut self,
        index: usize,
        read: impl for<'gc> FnOnce(Cx<'gc>, Value<'gc>) -> marquetry_core::Result<T>,
    ) -> Result<T, Failure> {
        let mut result = None;
        self.kernel.drive(|m| {
            result = Some(read(m.cx(), planned(m.cx(), &[index]))?);
            Ok(marquetry_core::Step::value(Value::Nil))
        })?;
        Ok(result.expect("the run succeeded"))
    }

    pub(crate) fn scenario(&mut self, index: usize) -> Result<Scenario, Failure> {
        let (columns, rows) = self.kernel.enter(|cx| {
            let count = |name| entry(planned(cx, &[index]), name).items().count();
            (count("columns"), count("rows"))
        });
        let cells = (0..columns).map(|column| self.column(index, column, rows));
        let cells = cells.collect::<Result<_, _>>()?;
        self.with_plan(index, |cx, plan| Scenario::read(cx, plan, cells))
    }

    fn column(&mut self, plan: usize, column: usize, rows: usize) -> Result<Vec<Cell>, Failure> {
        let (time, mut cells) = (self.kernel.enter(|cx| cx.limits().time), Vec::new());
        for row in 0..rows {
            let start = Instant::now();
            let ran = self.kernel.drive(|m| {
                let column = nth(entry(planned(m.cx(), &[plan]), "columns"), column);
                Ok(m.apply(nth(entry(column, "actions"), row), &[]))
            });
            let limit = limit_in(ran)?;
            cells.push(self.kernel.enter(|cx| match &limit {
                Some(error) => Cell::read(variable(cx, "interrupted")).stopped_by(error),
                None => Cell::read(cx.result()),
            }));
            // The rest of the column could take as long again, row by row.
            if limit.is_some() && time.is_some_and(|time| start.elapsed() >= time) {
                break;
            }
        }
        cells.resize(rows, Cell::skipped());
        Ok(cells)
    }

    pub(crate) fn kernel(&mut self) -> &mut Kernel {
        &mut self.kernel
    }

    /// The models of a search, and those among them that the programs have defined.
    pub(crate) fn searched_models(
        &mut self,
        asked: &[String],
        least: i64,
    ) -> Result<(Vec<Name>, Vec<Name>), Failure> {
        self.call(SEARCHED_MODELS, |cx| vec![symbols(cx, asked), least.into()])?;
        let names = |list: Value<'_>| texts(list).into_iter().map(Name::from).collect();
        Ok(self.kernel.enter(|cx| fields::<2>(cx.result()).map(names).into()))
    }

    /// The table of a scenario that the search has written.
    pub(crate) fn table(&mut self, scenario: &Sexp) -> Result<Scenario, Failure> {
        self.call(SEARCH_PLANS, |cx| vec![scenario.value(cx)])?;
        self.keep_plan();
        self.scenario(0)
    }

    fn call(
        &mut self,
        function: &'static Global,
        args: impl for<'gc> FnOnce(Cx<'gc>) -> Vec<Value<'gc>>,
    ) -> Result<(), Failure> {
        self.kernel.drive(|m| Ok(m.apply(function.get(m.cx()), &args(m.cx()))))
    }

    /// Keeps the last result, a list, and returns its length.
    fn keep_plan(&mut self) -> usize {
        self.kernel.enter(|cx| {
            PLAN.set(cx, cx.result());
            cx.result().items().count()
        })
    }
}

/// The part of the plan that a path of indices leads to.
fn planned<'gc>(cx: Cx<'gc>, path: &[usize]) -> Value<'gc> {
    path.iter().fold(PLAN.get(cx), |list, &index| nth(list, index))
}

fn nth(list: Value<'_>, index: usize) -> Value<'_> {
    list.items().nth(index).unwrap_or_default()
}

fn symbols<'gc>(cx: Cx<'gc>, names: &[String]) -> Value<'gc> {
    cx.list(names.iter().map(|name| Value::symbol(name)))
}

/// The limit that a run passed, if it did. Any other failure is the caller's too.
fn limit_in(run: Result<(), Failure>) -> Result<Option<Diagnostic>, Failure> {
    match run {
        Err(failure) if failure.code() == Some(Code::LIMIT) => {
            Ok(failure.diagnostics().first().cloned())
        }
        other => other.map(|()| None),
    }
}
