//! Trying laws on models, a chunk of each in turn, so that all have had their share when time is up.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use super::law::Law;
use super::trial::{Counterexample, Tally, Task};
use super::{Finding, Verdict};
use crate::search::vocabulary::{Features, Vocabulary};
use crate::search::{Bench, Name, Stop, Supply, Team, completed};

/// The cases for each model and signature, which laws share.
pub struct Supplies {
    seed: u64,
    budget: usize,
    known: Vec<(Name, Arc<Supply>)>,
}

impl Supplies {
    pub fn new(seed: u64, budget: usize) -> Self {
        Self { seed, budget, known: Vec::new() }
    }

    pub fn task(&mut self, bench: &mut Bench<'_>, law: &Law, model: &Name) -> Result<Task, Stop> {
        let signature = Some(law.signature.clone());
        let known = self.known.iter().find(|own| own.0 == *model && own.1.signature == signature);
        let supply = match known {
            Some((_, supply)) => Arc::clone(supply),
            None => bench.calmly(|bench| {
                let vocabulary = Arc::new(Vocabulary::common(&[&bench.vocabulary(model)?]));
                let supply = Supply::new(
                    bench,
                    std::slice::from_ref(model),
                    vocabulary,
                    signature,
                    self.seed,
                    self.budget,
                )?;
                Ok::<_, Stop>(Arc::clone(&self.known.push_mut((model.clone(), Arc::new(supply))).1))
            })?,
        };
        Ok(Task { law: law.clone(), model: model.clone(), supply })
    }
}

#[derive(Default)]
struct Standing {
    sum: Tally,
    chunks: usize,
    spent: Duration,
    refuted: Option<Counterexample>,
}

pub struct Outcome {
    pub findings: Vec<Finding>,
    /// For each task, the constructs in the cases that exercised it.
    pub features: Vec<Features>,
}

#[derive(Clone, Copy, Default)]
pub struct Limits {
    /// The longest time for one task.
    pub time: Option<Duration>,
    /// Whether it is enough to know that a law fails, without a counterexample.
    pub is_verdict_enough: bool,
}

/// The finding of each task. `watch` is told how many cases are done.
pub fn check(
    team: &mut Team<'_>,
    tasks: Vec<Task>,
    limits: Limits,
    mut watch: impl FnMut(usize),
) -> Result<Outcome, Stop> {
    let count = tasks.len().max(1);
    let rounds = tasks.iter().map(|task| task.supply.chunks()).max().unwrap_or(0);
    let tasks: Arc<Vec<_>> =
        Arc::new(tasks.into_iter().map(|task| (task, AtomicBool::new(false))).collect());
    let mut standings: Vec<_> = tasks.iter().map(|_| Standing::default()).collect();
    let (shared, mut done) = (Arc::clone(&tasks), 0);
    let work = move |bench: &mut Bench<'_>, index: usize| {
        let ((task, is_settled), round, start) =
            (&shared[index % count], index / count, Instant::now());
        let is_wanted = round < task.supply.chunks() && !is_settled.load(Ordering::Relaxed);
        Ok((
            index % count,
            is_wanted.then(|| task.tally(bench, round)).transpose()?,
            start.elapsed(),
        ))
    };
    let ending = team.in_order(rounds * count, work, |bench, (index, tally, spent)| {
        let ((task, is_settled), standing) = (&tasks[index], &mut standings[index]);
        if let Some(tally) = tally.filter(|_| !is_settled.load(Ordering::Relaxed)) {
            done += tally.taken;
            standing.spent += spent;
            let settled = bench.calmly(|bench| standing.add(bench, task, tally, limits))?;
            is_settled.store(
                settled || limits.time.is_some_and(|time| standing.spent >= time),
                Ordering::Relaxed,
            );
            watch(done);
        }
        Ok(!tasks.iter().all(|(_, is_settled)| is_settled.load(Ordering::Relaxed)))
    });
    completed(ending)?;
    let features = standings.iter().map(|own| own.sum.features).collect();
    let findings = standings
        .into_iter()
        .zip(tasks.iter())
        .map(|(own, (task, _))| team.bench.calmly(|bench| own.finding(bench, task)));
    Ok(Outcome { findings: findings.collect::<Result<_, _>>()?, features })
}

impl Standing {
    /// Whether there is nothing more to learn.
    fn add(
        &mut self,
        bench: &mut Bench<'_>,
        task: &Task,
        tally: Tally,
        limits: Limits,
    ) -> Result<bool, Stop> {
        let sum = &mut self.sum;
        self.chunks += 1;
        sum.exercised += if self.refuted.is_none() { tally.exercised } else { 0 };
        sum.features |= tally.features;
        sum.set_aside += tally.set_aside;
        sum.witness = sum.witness.take().or(tally.witness);
        sum.runaway = sum.runaway.take().or(tally.runaway);
        sum.obstacle = sum.obstacle.take().or(tally.obstacle);
        sum.lack = sum.lack.take().or(tally.lack);
        if let Some(case) = tally.alone.or(tally.in_context.filter(|_| self.refuted.is_none())) {
            self.refuted = Some(match limits.is_verdict_enough {
                true => Counterexample {
                    scenario: String::new(),
                    reason: String::new(),
                    is_in_context: false,
                },
                false => task.counterexample(bench, case)?,
            });
        }
        // No case will give a model a step that it lacks.
        let is_lacked = sum.exercised == 0
            && sum.lack.as_ref().is_some_and(|own| task.law.is_written_with(own));
        Ok(self.refuted.as_ref().map_or(is_lacked, |own| !own.is_in_context))
    }

    fn finding(self, bench: &mut Bench<'_>, task: &Task) -> Result<Finding, Stop> {
        let Tally { exercised, witness, set_aside, runaway, obstacle, lack, .. } = self.sum;
        let is_cut_short = self.chunks < task.supply.chunks();
        let finding = Finding { exercised, set_aside, ..Finding::new(Verdict::Holds) };
        Ok(match (self.refuted, lack, runaway) {
            (Some(found), ..) => Finding {
                verdict: Verdict::Fails,
                is_in_context: found.is_in_context,
                is_cut_short: is_cut_short && found.is_in_context,
                reason: Some(found.reason),
                counterexample: Some(found.scenario),
                ..finding
            },
            _ if let Some(case) = witness => {
                let title = format!("A case of {}", task.law.name);
                Finding {
                    is_cut_short,
                    example: task.as_generated(bench, &title, &case)?,
                    ..finding
                }
            }
            (_, Some(lack), _) => {
                let reason = Some(format!("The model cannot express `{lack}`."));
                Finding { verdict: Verdict::Untested, reason, lack: Some(lack.into()), ..finding }
            }
            (.., Some((case, limit))) => {
                let scenario = task.as_generated(
                    bench,
                    &format!("A case of {} that passes a limit", task.law.name),
                    &case,
                )?;
                let reason = Some(format!(
                    "No case showed anything, and {set_aside} passed a limit: {limit}."
                ));
                Finding { verdict: Verdict::Stopped, reason, counterexample: scenario, ..finding }
            }
            _ => {
                let idle = if is_cut_short {
                    "The search ended before any case exercised it."
                } else {
                    "No case gave it anything to observe."
                };
                let reason = obstacle.filter(|_| !is_cut_short).or(Some(idle.to_owned()));
                Finding { verdict: Verdict::Untested, reason, is_cut_short, ..finding }
            }
        })
    }
}
