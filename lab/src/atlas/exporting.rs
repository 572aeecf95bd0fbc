//! Exporting a laboratory's scenarios, and having real languages run them.

use marquetry_core::{Code, Cx, Failure, Fault, Result, Value};

use super::export::read::{Experiment, Foreseen, Reader};
use super::{Export, Target};
use crate::compare::{Comparison, Outcome, Verification};
use crate::{Lab, entry, fields, text};

/// What to export, each counted from 1.
#[derive(Clone, Copy, Default, Debug)]
pub struct Choice {
    /// The scenario, in the order of [`Lab::compare`]. It is needed if there are several.
    pub scenario: Option<usize>,
    /// One of its compositions. Otherwise it is all that the language accepts, or else the first.
    pub composition: Option<usize>,
}

/// What a real language made of an exported program.
#[derive(Clone, Debug)]
pub enum Reply {
    /// It ran to the end, and printed this.
    Printed(String),
    /// It would not define or instantiate the composition.
    Refused {
        /// What it printed until then.
        printed: String,
        /// Its reason.
        complaint: String,
    },
    /// It failed for some other reason, or took too long.
    Failed(String),
}

/// A scenario under the model of a target.
struct Forecast<'a> {
    target: Target,
    /// For each composition, the label and the outcome of its rows.
    compositions: &'a [Vec<(String, Outcome)>],
}

impl Lab {
    /// A scenario as a program of the target. It reads no file and runs no other language.
    ///
    /// ```
    /// # use marquetry_core::{Options, Source};
    /// # use marquetry_lab::{Choice, Lab, Target};
    /// let mut lab = Lab::new(Options::default());
    /// lab.load(Source::new("a.mq", r#"(scenario "A" (part A (method x () 1)) (compose A))"#))?;
    /// let ruby = lab.export(Target::named("ruby").unwrap(), Choice::default())?;
    /// assert!(ruby.text.contains("module A"));
    /// # Ok::<(), marquetry_core::Failure>(())
    /// ```
    pub fn export(&mut self, target: Target, choice: Choice) -> Result<Export, Failure> {
        let count = self.plan(&[target.model().to_owned()])?;
        let index = match choice.scenario {
            None if count > 1 => {
                let fault = Fault::new(Code::INDEX, format!("there are {count} scenarios"));
                return Err(fault.hint("choose one with --scenario NUMBER").into());
            }
            number => chosen("scenario", number.unwrap_or(1), count)?,
        };
        let compositions = self.scenario(index)?.outcomes();
        let forecast = Forecast { target, compositions: &compositions };
        let is_accepted = |own: &usize| compositions[*own][1].1 == Outcome::Ok;
        let is_expressed = |own: &usize| obstacle(&compositions[*own]).is_none();
        let all = 0..compositions.len();
        let selection = match choice.composition {
            Some(number) => vec![chosen("composition", number, all.len())?],
            None if all.clone().any(|own| is_accepted(&own)) => {
                all.clone().filter(is_accepted).collect()
            }
            None => vec![all.clone().find(is_expressed).unwrap_or_default()],
        };
        let left_out = all.filter(|own| choice.composition.is_none() && !selection.contains(own));
        let remarks = left_out.map(|own| {
            let (label, number) = (&compositions[own][0].0, own + 1);
            match obstacle(&compositions[own]) {
                Some(why) => format!("Left out: {label}, since {} {why}.", target.name()),
                None => format!("Left out: {label}, which is refused. To see how, export it with --compose {number}."),
            }
        });
        let remarks = remarks.collect();
        self.with_plan(index, |cx, plan| forecast.export(cx, plan, &selection, remarks, None))
    }

    /// Marks the cells of the columns that stand for real languages, by what those make of each
    /// composition. `run` gets all the programs of a language, and gives a reply for each, or else
    /// says what is not installed. A program for the JVM is in the package `case` and its index.
    pub fn verify(
        &mut self,
        comparison: &mut Comparison,
        mut run: impl FnMut(Target, &[Export]) -> Result<Vec<Reply>, String>,
    ) -> Result<(), Failure> {
        for target in Target::ALL {
            let wanted = comparison.scenarios_with(target);
            if wanted.is_empty() {
                continue;
            }
            self.plan(&[target.model().to_owned()])?;
            let (mut exports, mut places) = (Vec::new(), Vec::new());
            for index in wanted {
                let compositions = self.scenario(index)?.outcomes();
                let forecast = Forecast { target, compositions: &compositions };
                for (number, rows) in compositions.iter().enumerate() {
                    let package = Some(format!("case{}", exports.len()));
                    match self.with_plan(index, |cx, plan| {
                        forecast.export(cx, plan, &[number], vec![], package)
                    }) {
                        Ok(export) => {
                            let skipped = rows[2..]
                                .iter()
                                .map(|row| matches!(row.1, Outcome::Inexpressible(_)));
                            places.push((
                                index,
                                number,
                                Vec::from_iter(skipped.take(export.failing.len())),
                            ));
                            exports.push(export);
                        }
                        Err(failure) if failure.code() == Some(Code::UNSUPPORTED) => {
                            let why = &failure.diagnostics()[0].message;
                            comparison.verify(
                                index,
                                number,
                                target,
                                &Verification::Impossible(why),
                            );
                        }
                        Err(failure) => return Err(failure),
                    }
                }
            }
            let replies = run(target, &exports);
            for (place, (index, number, skipped)) in places.into_iter().enumerate() {
                let verification = match &replies {
                    Ok(replies) => Verification::Ran(&replies[place], &skipped),
                    Err(missing) => Verification::Impossible(missing),
                };
                comparison.verify(index, number, target, &verification);
            }
        }
        Ok(())
    }
}

fn chosen(what: &str, number: usize, count: usize) -> Result<usize> {
    let absent =
        || Fault::new(Code::INDEX, format!("there is no {what} {number}, but only {count}"));
    (1..=count).contains(&number).then(|| number - 1).ok_or_else(absent)
}

/// Why a composition has no program.
fn obstacle(rows: &[(String, Outcome)]) -> Option<String> {
    rows[..2].iter().find_map(|(_, outcome)| match outcome {
        Outcome::Inexpressible(_) => Some(outcome.text()),
        _ => outcome.is_limit().then(|| "passes a limit in making it".to_owned()),
    })
}

impl Forecast<'_> {
    /// A program with a package is for checking. Its probes end before the first that cannot be
    /// exported or passes a limit.
    fn export<'gc>(
        &self,
        cx: Cx<'gc>,
        plan: Value<'gc>,
        selection: &[usize],
        mut remarks: Vec<String>,
        package: Option<String>,
    ) -> Result<Export> {
        let is_checking = package.is_some();
        let column = entry(plan, "columns").car();
        let (clauses, env) = (entry(column, "clauses"), entry(column, "outside").as_env());
        let rows: Vec<_> = entry(plan, "rows").items().map(fields::<2>).collect();
        let written: Vec<_> = rows.chunk_by(|_, next| !next[0].is_symbol("compose")).collect();
        let mut experiments = Vec::new();
        for &number in selection {
            let (rows, outcomes) = (written[number], &self.compositions[number]);
            if let Some(why) = obstacle(outcomes) {
                let mut clauses =
                    clauses.cells().filter(|own| own.car().car().is_symbol("compose"));
                let span = clauses.nth(number).map(|own| own.element_span()).unwrap_or_default();
                return Err(
                    Fault::new(Code::UNSUPPORTED, format!("{} {why}", self.target.name())).at(span)
                );
            }
            let probes =
                rows.iter().zip(outcomes).skip(2).map(|(row, (_, outcome))| (row[1], outcome));
            let probes = probes.take_while(|(_, outcome)| !(is_checking && outcome.is_limit()));
            let foreseen = |outcome: &Outcome| match outcome {
                Outcome::Error { .. } if !outcome.is_limit() => Foreseen::Error,
                Outcome::Error { .. } | Outcome::Inexpressible(_) => {
                    Foreseen::Instead(outcome.text())
                }
                _ => Foreseen::Value,
            };
            experiments.push(Experiment {
                composition: rows[0][1],
                heading: (selection.len() > 1).then(|| outcomes[0].0.clone()),
                probes: probes.map(|(probe, outcome)| (probe, foreseen(outcome))).collect(),
                may_end_early: is_checking,
            });
        }
        remarks.insert(0, format!("Scenario: {}", text(entry(plan, "title")).unwrap_or_default()));
        let reader = Reader::new(cx, self.target, clauses, env.unwrap_or(cx.globals()));
        Ok(Export::of(reader.program(remarks, &experiments)?, self.target, package))
    }
}
