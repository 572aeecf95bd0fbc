//! `marquetry check`.

use std::path::Path;

use marquetry_core::{Checked, Step, Value};

use super::input::{self, Inputs};
use super::kernel_args::KernelArgs;
use super::outcome::{Outcome, Stop, print};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    inputs: Inputs,

    #[command(flatten)]
    kernel: KernelArgs,
}

/// Checks every file, whatever is wrong with the earlier ones.
pub fn main(args: &Args) -> Outcome {
    let status = |path: &Path| check(path, args).map_or_else(Stop::report, |()| 0);
    match args.inputs.files.iter().map(|path| status(path)).max() {
        None | Some(0) => Ok(()),
        Some(worst) => Err(Stop::quietly(worst)),
    }
}

fn check(path: &Path, args: &Args) -> Outcome {
    let mut kernel = marquetry::kernel(args.kernel.options());
    let input = input::read(&mut kernel, path, args.inputs.lang.as_deref())?;
    let mut checked = Checked::default();
    // As a run, so that the limits hold.
    kernel.drive(|m| {
        let cx = m.cx();
        let notation = cx.notation(input.notation).expect("found when the file was read");
        checked = notation.check(cx, &*cx.add_source(input.source)?)?;
        Ok(Step::value(Value::Nil))
    })?;
    for warning in checked.warnings {
        Stop::from(kernel.enter(|cx| cx.failure(warning.warning()))).report();
    }
    if checked.report.is_empty() {
        return Ok(());
    }
    if args.inputs.files.len() > 1 {
        print(format!("{}:\n", path.display()))?;
    }
    print(format!("{}\n", checked.report.trim_end()))
}
