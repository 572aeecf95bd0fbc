//! The lazy calculus, on both engines.

mod figures;
mod notation;
mod operators;
mod primitives;
mod random;
mod steps;
mod strategies;

use marquetry_core::{Capture, Engine, Failure, Kernel, Options, Source};

fn kernel(engine: Engine, strategy: Option<&str>) -> (Kernel, Capture) {
    let (output, mut options) = (Capture::default(), Options::default());
    options.engine = engine;
    options.stdout = Box::new(output.clone());
    options.settings.extend(strategy.map(|name| ("strategy".to_owned(), name.to_owned())));
    let mut kernel = Kernel::new(options);
    kernel.enter(marquetry_mixins::install);
    (kernel, output)
}

/// What was printed, then the code of the error if there was one.
fn outcome(output: &Capture, result: Result<(), Failure>) -> String {
    let error =
        result.err().and_then(|failure| failure.code()).map(|code| format!(" error[{code}]"));
    (output.take().trim_end().replace('\n', " ") + &error.unwrap_or_default()).trim().to_owned()
}

/// The outcome on which both engines agree.
#[track_caller]
fn run(name: &str, program: &str, strategy: Option<&str>) -> String {
    let [staged, reference] = [Engine::Staged, Engine::Reference].map(|engine| {
        let (mut kernel, output) = kernel(engine, strategy);
        outcome(&output, kernel.run(Source::new(name, program)))
    });
    assert_eq!(staged, reference, "the engines differ on {program}");
    staged
}

#[track_caller]
fn mq(program: &str) -> String {
    run("test.mq", program, None)
}

/// Checks `(expression, what it prints as)` after some definitions.
#[track_caller]
fn check(definitions: &str, cases: &[(&str, &str)]) {
    for (expression, expected) in cases {
        assert_eq!(
            mq(&format!("{definitions}\n(println {expression})")),
            *expected,
            "{expression}"
        );
    }
}
