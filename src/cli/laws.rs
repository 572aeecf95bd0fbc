//! `marquetry laws`.

use super::outcome::Outcome;
use super::search::{Report, SearchArgs};

#[derive(clap::Args)]
#[command(mut_arg("timeout", |own| own.default_value("10").help(TIMEOUT)))]
pub struct Args {
    /// Laws that have to hold under every model; otherwise the exit status is 1
    #[arg(long, value_name = "LAW,…", value_delimiter = ',')]
    require: Vec<String>,

    /// Check these laws, and those that are required, and no others
    #[arg(long, value_name = "LAW,…", value_delimiter = ',')]
    only: Vec<String>,

    #[command(flatten)]
    search: SearchArgs,
}

const TIMEOUT: &str = "The longest time for a file or a model's law, in seconds or with a unit";

/// A law that fails is a finding, and no fault unless it is required.
pub fn main(args: &Args) -> Outcome {
    let only =
        if args.only.is_empty() { Vec::new() } else { [&args.only[..], &args.require].concat() };
    let (table, ending) =
        args.search.search(|lab, search| lab.check_laws(&args.search.lab.models, &only, search))?;
    args.search.print(Report {
        text: &|colour| table.text(colour),
        markdown: &|| table.markdown(),
        json: &|| table.json(),
    })?;
    ending.and(table.failure(&args.require).map_or(Ok(()), |failure| Err(failure.into())))
}
