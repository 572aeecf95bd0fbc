//! The kernel alone, with no module installed.

mod collecting;
mod embedding;
mod engines;
mod language;
mod limits;
mod matching;
mod reader;
mod requiring;
mod safety;
mod staging;

use marquetry_core::{Capture, Code, Cx, Engine, Failure, Kernel, Options, Source};

/// What a program printed, and its value or failure.
struct Run {
    output: String,
    ending: Result<String, Failure>,
}

impl Run {
    fn new(engine: Engine, options: Options, install: fn(Cx<'_>), program: &str) -> Self {
        Self::prepared(engine, options, |kernel| kernel.enter(install), program)
    }

    fn prepared(
        engine: Engine,
        mut options: Options,
        prepare: impl FnOnce(&mut Kernel),
        program: &str,
    ) -> Self {
        let output = Capture::default();
        (options.engine, options.stdout) = (engine, Box::new(output.clone()));
        let mut kernel = Kernel::new(options);
        prepare(&mut kernel);
        let ending = kernel.run(Source::new("test.mq", program));
        let ending = ending.map(|()| kernel.enter(|cx| cx.dump(cx.result()).unwrap()));
        Self { output: output.take(), ending }
    }

    fn ran_away(&self) -> bool {
        self.ending.as_ref().is_err_and(|failure| failure.code() == Some(Code::LIMIT))
    }

    /// All that a user would see, backtraces included.
    fn transcript(&self) -> String {
        format!("{}{}", self.output, self.ending.clone().unwrap_or_else(|own| own.to_string()))
    }

    /// The output, followed by the value or by the errors with their places.
    fn summary(&self) -> String {
        let ending = self.ending.clone().unwrap_or_else(|failure| {
            let line = |error: &marquetry_core::Diagnostic| {
                let place =
                    error.labels.first().map(|label| label.location.text()).unwrap_or_default();
                format!("error[{}]: {} @ {place}", error.code, error.message)
            };
            match failure.diagnostics() {
                [] => failure.to_string(),
                errors => errors.iter().map(line).collect::<Vec<_>>().join("\n"),
            }
        });
        format!("{}{ending}", self.output)
    }
}

/// The summary of a program, on which both engines must agree.
#[track_caller]
fn run_with(options: impl Fn() -> Options, install: fn(Cx<'_>), program: &str) -> String {
    let [staged, reference] = [Engine::Staged, Engine::Reference]
        .map(|engine| Run::new(engine, options(), install, program));
    // Where exactly a runaway program is stopped is no part of its meaning.
    let seen = if staged.ran_away() { Run::summary } else { Run::transcript };
    assert_eq!(seen(&staged), seen(&reference), "the engines differ on {program:.2000}");
    staged.summary()
}

#[track_caller]
fn run(program: &str) -> String {
    run_with(Options::default, |_| (), program)
}

/// Named cases of a program and its summary.
macro_rules! cases {
    ($($name:ident: $program:expr => $expected:expr;)*) => {$(
        #[test]
        fn $name() {
            assert_eq!(crate::run(&$program), $expected);
        }
    )*};
}
use cases;
