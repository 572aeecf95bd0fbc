//! `marquetry examples`.

use std::path::Path;

use marquetry::Example;

use super::outcome::{Outcome, Stop, print};

#[derive(clap::Args)]
pub struct Args {
    /// An example to print, with or without its topic and extension; or a topic to list
    name: Option<String>,
}

pub fn main(args: &Args) -> Outcome {
    let Some(name) = &args.name else { return list(Example::all()) };
    let name = name.strip_prefix("examples/").unwrap_or(name).trim_end_matches('/');
    let select = |keep: &dyn Fn(&Example) -> bool| -> Vec<_> {
        Example::all().iter().copied().filter(keep).collect()
    };
    let topic = select(&|example| example.topic() == name);
    if !topic.is_empty() {
        return list(&topic);
    }
    let named = select(&|example| {
        let path = Path::new(example.name());
        path.ends_with(name) || path.with_extension("").ends_with(name)
    });
    match named[..] {
        [only] => print(only.text()),
        [] => Err(Stop::Usage(format!(
            "no example or topic is called `{name}`; `marquetry examples` lists them"
        ))),
        _ => {
            let names: Vec<_> = named.iter().map(|example| example.name()).collect();
            Err(Stop::Usage(format!("`{name}` could be any of {}", names.join(", "))))
        }
    }
}

fn list(examples: &[Example]) -> Outcome {
    let topics = examples.chunk_by(|a, b| a.topic() == b.topic()).map(|topic| {
        let width = topic.iter().map(|example| example.name().len()).max().unwrap_or_default();
        let line = |own: &Example| format!("{:width$}  {}\n", own.name(), own.summary());
        topic.iter().map(line).collect::<String>()
    });
    print(topics.collect::<Vec<_>>().join("\n"))
}
