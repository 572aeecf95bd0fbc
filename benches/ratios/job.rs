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

    /// What each job typically takes. They take turns, and each counts against its own round, so
    /// that a slow spell of the machine leaves the ratios alone.
    pub fn typical<const N: usize>(&self, unit: Unit, jobs: [&Job; N]) -> Result<[Amount; N]> {
        let runs = if let Unit::Instructions = unit { 1 } else { self.runs.max(1) };
        let rounds: Vec<Vec<f64>> = (0..runs)
            .map(|_| jobs.iter().map(|job| job.measure(unit)).collect())
            .collect::<Result<_>>()?;
        let pace = median(rounds.iter().map(|round| geometric_mean(round)));
        Ok(std::array::from_fn(|job| {
            let share = median(rounds.iter().map(|round| round[job] / geometric_mean(round)));
            Amount(share * pace, unit)
        }))
    }
}

fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<_> = values.collect();
    values.sort_by(f64::total_cmp);
    geometric_mean(&values[(values.len() - 1) / 2..=values.len() / 2])
}

pub fn geometric_mean(values: &[f64]) -> f64 {
    (values.iter().map(|value| value.ln()).sum::<f64>() / values.len() as f64).exp()
}
