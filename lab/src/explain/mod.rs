//! Where each member of a composite came from.

mod built;
mod names;
mod report;
mod svg;

use std::io;

use marquetry_core::{Code, Engine, Failure, Fault, Interrupter, Library, Options, Source, Value};

use super::{fields, function, state, text, texts};

pub(super) fn install<'gc>(lib: Library<'gc>) {
    lib.function("(%print-explanation composite)", "", |cx: marquetry_core::Cx<'gc>, composite| {
        cx.print(Explanation { composites: vec![Composite::read(composite)], failure: None }.text())
    });
    built::install(lib);
    names::install(lib);
    lib.source(include_str!("composites.mq"));
    lib.source(include_str!("members.mq"));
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
    /// The operators that it came through, oldest first.
    path: Vec<String>,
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
    mut options: Options,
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
    let gathered = kernel.drive(|m| Ok(m.apply(function(m.cx(), "%composites"), &[])));
    gathered.map_err(|own| failure.clone().unwrap_or(own))?;
    let composites: Vec<_> = kernel.enter(|cx| cx.result().items().map(Composite::read).collect());
    match failure {
        Some(failure) if composites.is_empty() => Err(failure),
        failure => Ok(Explanation { composites, failure }),
    }
}

impl Explanation {
    /// How the program ended, if not well.
    pub fn failure(&self) -> Option<&Failure> {
        self.failure.as_ref()
    }

    /// The same, with only the composites of these names.
    pub fn only(mut self, names: &[String]) -> Result<Self, Failure> {
        let mut known: Vec<_> = self.composites.iter().map(|own| own.name.clone()).collect();
        known.dedup();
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
    fn read(composite: Value<'_>) -> Self {
        let word = |value| text(value).unwrap_or_default();
        let member = |member| {
            let [name, status, origin, original, place, path] = fields(member);
            let [name, status, origin, original] = [name, status, origin, original].map(word);
            Member { name, status, origin, original, place: text(place), path: texts(path) }
        };
        let [name, kind, place, members] = fields(composite);
        let mut members: Vec<_> = members.items().map(member).collect();
        members.sort_by_key(|own| (own.is_open(), !own.is_provided()));
        Self { name: word(name), kind: word(kind), place: text(place), members }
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
        let run = |run: &[String]| match run.len() {
            1 => run[0].clone(),
            count => format!("{} ×{count}", run[0]),
        };
        self.path.chunk_by(|a, b| a == b).map(run).collect::<Vec<_>>().join(", ")
    }
}
