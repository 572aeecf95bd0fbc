//! Tests of objects and traits, through programs on both engines.

mod ambienttalk;
mod calculus;
mod code;
mod files;
mod misuse;
mod objects;
mod patterns;
mod reader;

use marquetry_core::{Capture, Engine, Failure, Kernel, Options, Source};

fn kernel(mut options: Options) -> (Kernel, Capture) {
    let output = Capture::default();
    options.stdout = Box::new(output.clone());
    let mut kernel = Kernel::new(options);
    kernel.enter(marquetry_traits::install);
    (kernel, output)
}

/// What was printed, followed by `error[CODE]` if the run failed.
fn outcome(output: &Capture, result: Result<(), Failure>) -> String {
    let code = result.err().and_then(|failure| failure.code());
    output.take() + &code.map(|code| format!("error[{code}]")).unwrap_or_default()
}

/// The outcome of a program, on which the engines must agree.
#[track_caller]
fn run(notation: &str, program: &str) -> String {
    let [staged, reference] = [Engine::Staged, Engine::Reference].map(|engine| {
        let mut options = Options::default();
        options.engine = engine;
        let (mut kernel, output) = kernel(options);
        outcome(&output, kernel.run(Source::new(format!("test.{notation}"), program)))
    });
    assert_eq!(staged, reference, "the engines differ on\n{program}");
    staged
}

/// One test for each program and its outcome. `$wrap` makes a program of the text.
macro_rules! cases {
    ($notation:literal, $wrap:expr; $($name:ident: $text:expr => $outcome:expr;)*) => {$(
        #[test]
        fn $name() {
            assert_eq!(crate::run($notation, &$wrap($text)), $outcome);
        }
    )*};
}

use cases;
