//! The `marquetry` command, as a user meets it.

mod check;
mod examples;
mod files;
mod limits;
mod notations;
mod repl;
mod reports;
mod run;
mod sandbox;
mod snapshots;
#[cfg(unix)]
mod terminal;
mod test;
mod trace;
