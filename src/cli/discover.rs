//! `marquetry discover`.

use super::outcome::Outcome;
use super::search::{Report, SearchArgs};

#[derive(clap::Args)]
#[command(mut_arg("timeout", |own| own.default_value("10").help(super::differ::TIMEOUT)))]
pub struct Args {
    #[command(flatten)]
    search: SearchArgs,
}

pub fn main(Args { search: args }: &Args) -> Outcome {
    let (found, ending) = args.search(|lab, search| lab.discover(&args.lab.models, search))?;
    args.print(Report {
        text: &|colour| found.text(colour),
        markdown: &|| found.markdown(),
        json: &|| found.json(),
    })?;
    ending
}
