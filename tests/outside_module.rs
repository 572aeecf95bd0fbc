//! The Rust example, which adds a type through the public API alone.

#[allow(dead_code)]
#[path = "../examples/choice.rs"]
mod choice;

use marquetry::{Capture, Engine, Options, Source};

#[test]
fn both_engines_run_the_new_type() {
    for engine in [Engine::Staged, Engine::Reference] {
        let (output, mut options) = (Capture::default(), Options::default());
        (options.engine, options.stdout) = (engine, Box::new(output.clone()));
        let mut kernel = marquetry::kernel(options);
        kernel.enter(choice::install);
        kernel.run(Source::new("choice.mq", choice::PROGRAM)).unwrap();
        assert_eq!(output.take(), "(2 0 3)\n-5\n");
    }
}

#[test]
fn every_global_that_rust_code_refers_to_is_defined() {
    let dangling = marquetry::kernel(Default::default()).enter(|cx| cx.dangling_globals());
    assert_eq!(dangling, [""; 0]);
}
