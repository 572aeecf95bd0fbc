//! `marquetry check`.

use std::collections::HashSet;
use std::path::Path;

use marquetry::{Code, Diagnostic, Failure, Source};
use marquetry_core::{Cx, Disk, Files, Notation, Step, Value};

use super::input::{self, Inputs};
use super::kernel_args::KernelArgs;
use super::outcome::{Outcome, Stop, guarded, print};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    inputs: Inputs,

    #[command(flatten)]
    kernel: KernelArgs,
}

/// Checks every file, whatever is wrong with the earlier ones.
pub fn main(args: &Args) -> Outcome {
    let status = |path: &Path| guarded(|| check(path, args)).map_or_else(Stop::report, |()| 0);
    match args.inputs.files.iter().map(|path| status(path)).max() {
        None | Some(0) => Ok(()),
        Some(worst) => Err(Stop::quietly(worst)),
    }
}

fn check(path: &Path, args: &Args) -> Outcome {
    let mut kernel = marquetry::kernel(args.kernel.options());
    let input = input::read(&mut kernel, path, args.inputs.lang.as_deref())?;
    let mut found = Findings::default();
    // As a run, so that the limits hold.
    kernel.drive(|m| {
        let cx = m.cx();
        let notation = cx.notation(input.notation).expect("found when the file was read");
        found = Findings::of(cx, &*notation, &*cx.add_source(input.source)?);
        Ok(Step::value(Value::Nil))
    })?;
    if found.diagnostics.iter().any(|own| !own.warning) {
        return Err(Failure::Errors(found.diagnostics).into());
    }
    for warning in found.diagnostics {
        Stop::from(Failure::Errors(vec![warning])).report();
    }
    if found.report.is_empty() {
        return Ok(());
    }
    if args.inputs.files.len() > 1 {
        print(format!("{}:\n", path.display()))?;
    }
    print(format!("{}\n", found.report.trim_end()))
}

/// All that can be said of a source without running it.
#[derive(Default)]
pub struct Findings {
    report: String,
    /// Errors and warnings.
    pub diagnostics: Vec<Diagnostic>,
}

impl Findings {
    pub fn of(cx: Cx<'_>, notation: &dyn Notation, source: &Source) -> Self {
        let resolved = |fault| cx.failure(fault).diagnostics().to_vec();
        let checked = match notation.check(cx, source) {
            Ok(checked) => checked,
            Err(fault) => return Self { report: String::new(), diagnostics: resolved(fault) },
        };
        let warnings = checked.warnings.into_iter().flat_map(|own| resolved(own.warning()));
        let mut diagnostics: Vec<_> = warnings.collect();
        if notation.name() == "mq" {
            let scenarios = notation.read(cx, source).and_then(|program| {
                marquetry_lab::check(cx, program.forms, &loaded(cx, notation, program.forms))
            });
            for mut found in scenarios.err().into_iter().flat_map(resolved) {
                // A model in another file on the command line may know the name, unless it is
                // that of a part's own member.
                found.warning |=
                    found.code == Code::UNKNOWN_NAME && !found.message.starts_with("`own`");
                diagnostics.push(found);
            }
        }
        Self { report: checked.report, diagnostics }
    }
}

/// The forms of each readable `.mq` file that the top level loads or requires by a literal path.
fn loaded<'gc>(cx: Cx<'gc>, mq: &dyn Notation, forms: Value<'gc>) -> Vec<Value<'gc>> {
    let (mut files, mut seen) = (vec![forms], HashSet::new());
    let mut read = |form: Value<'gc>| {
        let operand = form.cdr().as_pair()?;
        let path = cx.path_from(operand.element_span(), operand.car().as_str()?.as_str());
        let is_new =
            cx.notation_of(&path).ok()?.name() == "mq" && seen.insert(Disk.canonical(&path));
        let content = is_new.then(|| cx.read_file(&path))?.ok()?;
        let source = Source::decode(path.to_string_lossy(), &content).ok()?.at_path(path);
        mq.read(cx, &*cx.add_source(source).ok()?).ok().map(|program| program.forms)
    };
    let loads = |form: &Value<'_>| ["load", "require"].iter().any(|own| form.car().is_symbol(own));
    let mut next = 0;
    while let Some(&forms) = files.get(next) {
        files.extend(forms.items().filter(loads).filter_map(&mut read));
        next += 1;
    }
    files.split_off(1)
}
