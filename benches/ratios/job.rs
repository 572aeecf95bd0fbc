//! Running one command, and measuring it.

use std::ffi::OsString;
use std::fmt;
use std::path::Path;
use std::process::{Command, Output, Stdio};
use std::time::Instant;

use crate::Args;

pub type Result<T = ()> = std::result::Result<T, String>;

/// A command, and what it must print.
#[derive(Clone)]
pub struct Job {
    words: Vec<OsString>,
    expected: Vec<u8>,
}

#[derive(Clone, Copy)]
pub enum Unit {
    Seconds,
    Instructions,
    Kibibytes,
}

#[derive(Clone, Copy)]
pub struct Amount(pub f64, pub Unit);

impl fmt::Display for Amount {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self(seconds, Unit::Seconds) if seconds < 0.02 => write!(f, "{:.1} ms", seconds * 1e3),
            Self(seconds, Unit::Seconds) => write!(f, "{:.0} ms", seconds * 1e3),
            Self(count, Unit::Instructions) => write!(f, "{:.0} M", count / 1e6),
            Self(size, Unit::Kibibytes) => write!(f, "{:.1} MiB", size / 1024.0),
        }
    }
}

impl Job {
    pub fn new(words: &[&Path], expected: impl Into<Vec<u8>>) -> Self {
        Self { words: words.iter().map(OsString::from).collect(), expected: expected.into() }
    }

    /// `marquetry run` on these files.
    pub fn marquetry(files: &[&Path], expected: impl Into<Vec<u8>>) -> Self {
        Self::new(
            &[&[Path::new(env!("CARGO_BIN_EXE_marquetry")), Path::new("run")], files].concat(),
            expected,
        )
    }

    /// What the command prints, for another to be held to.
    pub fn output(&self) -> Result<Vec<u8>> {
        Ok(self.spawn(&[])?.stdout)
    }

    fn spawn(&self, wrapper: &[&str]) -> Result<Output> {
        let words: Vec<_> = wrapper.iter().map(OsString::from).chain(self.words.clone()).collect();
        let output = Command::new(&words[0]).args(&words[1..]).stdin(Stdio::null()).output();
        let output =
            output.map_err(|error| format!("cannot run {}: {error}", words[0].display()))?;
        match output.status.success() {
            true => Ok(output),
            false => Err(format!("{words:?} failed: {}", String::from_utf8_lossy(&output.stderr))),
        }
    }

    fn measure(&self, unit: Unit) -> Result<f64> {
        let wrapper: &[&str] = match unit {
            Unit::Seconds => &[],
            Unit::Instructions => &[
                "valgrind",
                "--tool=cachegrind",
                "--cache-sim=no",
                "--cachegrind-out-file=/dev/null",
            ],
            Unit::Kibibytes => &["time", "--format", "\n%M"],
        };
        let start = Instant::now();
        let output = self.spawn(wrapper)?;
        let seconds = start.elapsed().as_secs_f64();
        if output.stdout != self.expected {
            return Err(format!(
                "{:?} printed {:.200}",
                self.words,
                String::from_utf8_lossy(&output.stdout)
            ));
        }
        if wrapper.is_empty() {
            return Ok(seconds);
        }
        // Both wrappers end their report with the figure.
        let report = String::from_utf8_lossy(&output.stderr).replace(',', "");
        let figure = report.split_whitespace().next_back().and_then(|word| word.parse().ok());
        figure.ok_or_else(|| format!("{} reported no figure", wrapper[0]))
    }
}

impl Args {
    pub fn unit(&self) -> Unit {
        if self.instructions { Unit::Instructions } else { Unit::Seconds }
    }

    /// The best result of each job. They take turns, so that a slow spell hits all alike.
    pub fn best<const N: usize>(&self, unit: Unit, jobs: [&Job; N]) -> Result<[Amount; N]> {
        let mut best = [f64::INFINITY; N];
        for _ in 0..if let Unit::Seconds = unit { self.runs } else { 1 } {
            for (job, best) in jobs.iter().zip(&mut best) {
                *best = best.min(job.measure(unit)?);
            }
        }
        Ok(best.map(|amount| Amount(amount, unit)))
    }
}
