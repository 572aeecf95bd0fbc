//! The laboratory on the command line, and on the examples.

mod atlas;
mod command_line;
#[allow(dead_code)]
#[path = "../../lab/tests/lab/driver.rs"]
mod driver;
mod examples;
#[allow(dead_code)]
#[path = "../cli/sandbox.rs"]
mod sandbox;
