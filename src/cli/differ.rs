//! `marquetry differ`.

use marquetry::lab::Question;

use super::outcome::{Outcome, Stop, print, remark};
use super::search::{Report, SearchArgs};

#[derive(clap::Args)]
#[command(mut_arg("timeout", |own| own.default_value("10").help(TIMEOUT)))]
pub struct Args {
    /// Stop at the first difference
    #[arg(long)]
    first: bool,

    /// Exit with 1 unless the models turn out so
    #[arg(long, value_enum, value_name = "VERDICT")]
    expect: Option<Verdict>,

    /// What counts as a difference
    #[arg(
        long,
        value_enum,
        value_name = "WHAT,…",
        value_delimiter = ',',
        default_value = "values,refusals,effects"
    )]
    observe: Vec<Observation>,

    /// Print so many of the search's scenarios as a program, and run none
    #[arg(long, value_name = "COUNT", conflicts_with_all = ["first", "expect"])]
    sample: Option<usize>,

    #[command(flatten)]
    search: SearchArgs,
}

pub const TIMEOUT: &str = "The longest time for a file or a case, in seconds or with a unit";

#[derive(clap::ValueEnum, Clone, Copy, PartialEq)]
enum Verdict {
    Same,
    Different,
}

#[derive(clap::ValueEnum, Clone, Copy, PartialEq)]
enum Observation {
    /// What each probe gives, or that it fails
    Values,
    /// Whether composing or instantiating fails
    Refusals,
    /// What each step prints
    Effects,
    /// The code of each error, and the step at which a refusal comes
    Codes,
}

pub fn main(args: &Args) -> Outcome {
    let models = &args.search.lab.models;
    if let Some(count) = args.sample {
        return print(args.search.search(|lab, search| lab.sample(models, count, search))?.0);
    }
    let mut question = Question::default();
    let (own, counts) = (&mut question.observed, |what| args.observe.contains(&what));
    (own.values, own.refusals) = (counts(Observation::Values), counts(Observation::Refusals));
    (own.effects, own.codes) = (counts(Observation::Effects), counts(Observation::Codes));
    question.first = args.first;
    let (found, ending) = args.search.search(|lab, search| lab.differ(models, question, search))?;
    args.search.print(Report {
        text: &|colour| found.text(colour),
        markdown: &|| found.markdown(),
        json: &|| found.json(),
    })?;
    ending?;
    remark(match args.expect {
        Some(Verdict::Same) if found.any() => {
            "error[expectation]: the models were expected to be the same, but they differ"
        }
        Some(Verdict::Same) if !found.is_conclusive() => {
            "error[expectation]: the search did not get far enough to say that the models are the same"
        }
        Some(Verdict::Different) if !found.any() => {
            "error[expectation]: the models were expected to differ, but no difference was found"
        }
        _ => return Ok(()),
    });
    Err(Stop::quietly(1))
}
