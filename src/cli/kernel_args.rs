//! The flags that set up a kernel.

use std::time::Duration;

use marquetry::{Engine, Limits, Options};

use super::streams::Streams;

#[derive(clap::Args, Clone)]
pub struct KernelArgs {
    /// The engine; programs cannot tell them apart
    #[arg(long, value_enum, default_value_t = EngineName::Staged)]
    engine: EngineName,

    /// The most calls in progress; tail calls do not count
    #[arg(long, value_name = "CALLS", default_value_t = Limits::default().depth)]
    max_depth: usize,

    /// The largest heap, in bytes or with a unit, such as 500M or 4GiB
    #[arg(long, value_name = "SIZE", default_value = "2GiB", value_parser = size)]
    max_memory: usize,

    /// The longest time for a program, in seconds or with a unit, such as 500ms
    #[arg(long, value_name = "TIME", value_parser = time)]
    timeout: Option<Duration>,

    /// The evaluation strategy of mixins, whatever a program says
    #[arg(long, value_name = "NAME")]
    strategy: Option<String>,
}

#[derive(clap::ValueEnum, Clone, Copy)]
enum EngineName {
    /// Compiles each expression once
    Staged,
    /// Follows the rule tables literally
    Reference,
}

impl KernelArgs {
    /// Options for a kernel that prints to this process's streams.
    pub fn options(&self) -> Options {
        self.options_on(&Streams::new())
    }

    /// Options for a kernel that shares its streams with the caller.
    pub fn options_on(&self, streams: &Streams) -> Options {
        let mut options = Options::default();
        (options.stdout, options.stderr) = (Box::new(streams.out()), Box::new(streams.err()));
        options.engine = match self.engine {
            EngineName::Staged => Engine::Staged,
            EngineName::Reference => Engine::Reference,
        };
        options.limits.depth = self.max_depth;
        options.limits.memory = self.max_memory;
        options.limits.time = self.timeout;
        options.settings.extend(self.strategy.clone().map(|name| ("strategy".to_owned(), name)));
        options
    }
}

/// A number and the unit after it, in lower case.
fn quantity(text: &str) -> Option<(f64, String)> {
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    Some((number.trim().parse().ok().filter(|number| *number > 0.0)?, unit.to_lowercase()))
}

fn size(text: &str) -> Result<usize, &'static str> {
    let bytes = quantity(text).and_then(|(number, unit)| {
        let prefix = unit.strip_suffix("ib").or(unit.strip_suffix('b')).unwrap_or(&unit);
        let power = ["", "k", "m", "g", "t"].iter().position(|known| *known == prefix)?;
        Some((number * 1024f64.powi(power as i32)) as usize)
    });
    bytes.ok_or("expected a size above zero, such as 500M or 4GiB")
}

pub fn time(text: &str) -> Result<Duration, &'static str> {
    let duration = quantity(text).and_then(|(number, unit)| {
        let units = [("", 1.0), ("s", 1.0), ("ms", 0.001), ("m", 60.0), ("min", 60.0)];
        Duration::try_from_secs_f64(number * units.iter().find(|(known, _)| *known == unit)?.1).ok()
    });
    duration.ok_or("expected a time above zero, such as 10 or 500ms")
}
