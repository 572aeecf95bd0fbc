//! Where each member of a composite came from.

mod built;
mod names;
mod report;
mod svg;
mod trails;

use std::io;

use marquetry_core::{
    Code, Engine, Failure, Fault, Interrupter, Kernel, Library, Options, Root, Source, Value,
};

use super::{COMPOSITES, SCENARIO_EXPLAINERS, fields, state, text};

/// What is left to explain of the scenarios.
static EXPLAINERS: Root = Root::new();

pub(super) fn install<'gc>(lib: Library<'gc>) {
    lib.function("(%print-explanation composite)", "", |cx: marquetry_core::Cx<'gc>, composite| {
        cx.print(Explanation { composites: vec![Composite::read(composite)], failure: None }.text())
    });
    lib.function("(%trails history title)", "", |cx, history, title: &'gc str| {
        trails::trails(cx, history, title)
    });
    built::install(lib);
    names::install(lib);
    lib.source(include_str!("composites.mq"));
    lib.source(include_str!("members.mq"));
    lib.source(include_str!("scenarios.mq"));
}

/// The objects and mixins that a program composed.
#[derive(Clone, Debug)]
pub struct Explanation {
    composites: Vec<Composite>,
    failure: Option<Failure>,
}

#[derive(Clone, PartialEq, Debug)]
struct Composite {
    name: String,
    kind: String,
    place: Option<String>,
    members: Vec<Member>,
    setting: Option<Setting>,
}

/// Where the composite of a scenario was made.
#[derive(Clone, PartialEq, Debug)]
struct Setting {
    scenario: String,
    model: String,
    /// What went wrong with it.
    note: Option<String>,
}

#[derive(Clone, PartialEq, Debug)]
struct Member {
    name: String,
    /// `provided`, `open`, or the reason why it is neither.
    status: String,
    /// The part that declared it, and its name and place there.
    origin: String,
    original: String,
    place: Option<String>,
    /// The operators that it came through, oldest first, each with how often in a row.
    path: Vec<(String, usize)>,
}

/// Runs a program, in this notation or else the one that its name says, and explains what it
/// builds. What the program prints is dropped.
///
/// If the program fails after it has built something, that is explained, and the failure is
/// [`Explanation::failure`].
pub fn explain(
    source: Source,
    notation: Option<&str>,
    options: Options,
) -> Result<Explanation, Failure> {
    explain_interruptibly(source, notation, options, drop)
}

/// Like [`explain`], but first gives `started` a handle that can stop the run from elsewhere.
pub fn explain_interruptibly(
    source: Source,
    notation: Option<&str>,
    options: Options,
    started: impl FnOnce(Interrupter),
) -> Result<Explanation, Failure> {
    explanation(source, notation, options, None, started)
}

/// Like [`explain_interruptibly`], and then explains each composition of the program's scenarios
/// under these models, or else under the scenario's own.
pub fn explain_with_scenarios(
    source: Source,
    notation: Option<&str>,
    options: Options,
    models: &[String],
    started: impl FnOnce(Interrupter),
) -> Result<Explanation, Failure> {
    explanation(source, notation, options, Some(models), started)
}

fn explanation(
    source: Source,
    notation: Option<&str>,
    mut options: Options,
    models: Option<&[String]>,
    started: impl FnOnce(Interrupter),
) -> Result<Explanation, Failure> {
    // The staged engine does not keep track of where each object is made.
    (options.stdout, options.engine) = (Box::new(io::sink()), Engine::Reference);
    let mut kernel = crate::kernel(options);
    started(kernel.interrupter());
    kernel.enter(|cx| {
        state(cx).set(cx, Value::symbol("loading"), Value::True);
        cx.observe(built::record);
    });
    let ran = match notation {
        Some(notation) => kernel.run_as(notation, source),
        None => kernel.run(source),
    };
    let failure = match ran {
        Err(Failure::Interrupted) => return Err(Failure::Interrupted),
        other => other.err().filter(|failure| !matches!(failure, Failure::Exit(0))),
    };
    let gathered = kernel.drive(|m| Ok(m.apply(COMPOSITES.get(m.cx()), &[])));
    gathered.map_err(|own| failure.clone().unwrap_or(own))?;
    let mut composites: Vec<_> =
        kernel.enter(|cx| cx.result().items().map(Composite::read).collect());
    match failure.or_else(|| add_scenarios(&mut kernel, models?, &mut composites).err()) {
        Some(Failure::Interrupted) => Err(Failure::Interrupted),
        Some(failure) if composites.is_empty() => Err(failure),
        failure => Ok(Explanation { composites, failure }),
    }
}

fn add_scenarios(
    kernel: &mut Kernel,
    models: &[String],
    composites: &mut Vec<Composite>,
) -> Result<(), Failure> {
    kernel.drive(|m| {
        let models = m.cx().list(models.iter().map(|name| Value::symbol(name)));
        Ok(m.apply(SCENARIO_EXPLAINERS.get(m.cx()), &[models]))
    })?;
    kernel.enter(|cx| EXPLAINERS.set(cx, cx.result()));
    while kernel.enter(|cx| EXPLAINERS.get(cx).is_true()) {
        kernel.drive(|m| {
            let explainers = EXPLAINERS.get(m.cx());
            EXPLAINERS.set(m.cx(), explainers.cdr());
            Ok(m.apply(explainers.car(), &[]))
        })?;
        composites.push(kernel.enter(|cx| Composite::read(cx.result())));
    }
    Ok(())
}

impl Explanation {
    /// How the program ended, if not well.
    pub fn failure(&self) -> Option<&Failure> {
        self.failure.as_ref()
    }

    /// The same, with only the composites of these names.
    pub fn only(mut self, names: &[String]) -> Result<Self, Failure> {
        let known = self.composites.iter().map(|own| own.name.clone());
        let known = Vec::from_iter(known.collect::<indexmap::IndexSet<_>>());
        if let Some(name) = names.iter().find(|name| !known.contains(name)) {
            let fault = Fault::new(Code::UNKNOWN_NAME, format!("no composite is called `{name}`"));
            let fault = fault.note(format!("the composites are {}", known.join(", ")));
            return Err(self.failure.unwrap_or_else(|| fault.suggest(name, known).into()));
        }
        self.composites.retain(|own| names.contains(&own.name));
        Ok(self)
    }
}

impl Composite {
    /// From `(name kind place members)`, each member being `(name status origin original place path)`.
    /// That of a scenario goes on with `title model note`.
    fn read(composite: Value<'_>) -> Self {
        let word = |value| text(value).unwrap_or_default();
        let step = |own: Value<'_>| {
            (text(own.car()).unwrap_or_default(), own.cdr().as_int().unwrap_or(1) as usize)
        };
        let member = |member| {
            let [name, status, origin, original, place, path] = fields(member);
            let [name, status, origin, original] = [name, status, origin, original].map(word);
            Member {
                name,
                status,
                origin,
                original,
                place: text(place),
                path: path.items().map(step).collect(),
            }
        };
        let [name, kind, place, members, title, model, note] = fields(composite);
        let setting =
            text(title).map(|scenario| Setting { scenario, model: word(model), note: text(note) });
        let mut members: Vec<_> = members.items().map(member).collect();
        members.sort_by_key(|own| (own.is_open(), !own.is_provided()));
        Self { name: word(name), kind: word(kind), place: text(place), members, setting }
    }

    fn title(&self) -> String {
        match &self.setting {
            Some(setting) => format!("{} under {}", self.name, setting.model),
            None => self.name.clone(),
        }
    }
}

impl Member {
    fn is_provided(&self) -> bool {
        self.status == "provided"
    }

    fn is_open(&self) -> bool {
        self.status == "open"
    }

    /// The path on one line, with repeated steps counted.
    fn route(&self) -> String {
        let run = |run: &[(String, usize)]| match run.iter().map(|own| own.1).sum::<usize>() {
            1 => run[0].0.clone(),
            count => format!("{} ×{count}", run[0].0),
        };
        self.path.chunk_by(|a, b| a.0 == b.0).map(run).collect::<Vec<_>>().join(", ")
    }
}
