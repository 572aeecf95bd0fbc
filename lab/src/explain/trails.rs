//! The way of each component through the history of a mixin.
//!
//! A sum or a `close` concerns every component below it, so those steps are counted once on the way
//! down. Any other operator concerns only the names that it lists, which are looked up on the way back.

use std::collections::HashMap;

use indexmap::IndexMap;
use marquetry_core::{Cx, Result, Symbol, Value, list};

use super::names::definition_at;
use crate::fields;

/// Equal steps in a row, and the run that follows them towards the composite.
struct Run {
    step: String,
    count: usize,
    next: Option<usize>,
}

/// The steps that concern everything below an operator: their first run, and their number.
#[derive(Clone, Copy, Default)]
struct Above {
    run: Option<usize>,
    count: usize,
}

struct Trail {
    names: Vec<Symbol>,
    above: Above,
    /// Its own steps, each with the number of common steps that come after it.
    steps: Vec<(usize, String)>,
    /// The name that it had when it was removed, or tied to an expression.
    last_name: Option<Symbol>,
}

/// The trails that have each role and name.
type Named = HashMap<(Symbol, Symbol), Vec<usize>>;

#[derive(Default)]
struct Trails {
    runs: Vec<Run>,
    trails: Vec<Trail>,
}

/// `(places trail…)`: the place of each operator, and a `(last-name . path)` for each component.
/// A step that is not written in the definition called `title` says where it is.
pub(super) fn trails<'gc>(cx: Cx<'gc>, history: Value<'gc>, title: &str) -> Result<Value<'gc>> {
    let (mut all, mut places, mut named) = (Trails::default(), Vec::new(), Vec::<Named>::new());
    let mut pending = vec![(history, Above::default(), false)];
    while let Some((node, above, is_returning)) = pending.pop() {
        cx.poll()?;
        let [operator, place, details] = fields(node);
        let (operator, operands) = (cx.brief(operator), Vec::from_iter(node.items().skip(3)));
        let within = place.as_str().and_then(|place| definition_at(cx, place.as_str()));
        let suffix = within.filter(|own| own != title).map(|own| format!(" in {own}"));
        let suffix = suffix.unwrap_or_default();
        if is_returning {
            let operands = named.split_off(named.len() - operands.len());
            let mut own = operands.into_iter().reduce(joined).unwrap_or_default();
            for (trail, step) in all.replay(&operator, details, above, &mut own) {
                all.trails[trail].steps.push((above.count, step + &suffix));
            }
            named.push(own);
        } else {
            places.push(place);
            let is_common = operator == "sum" || operator == "close";
            let below = if is_common { all.common(operator + &suffix, above) } else { above };
            pending.push((node, above, true));
            pending.extend(operands.into_iter().rev().map(|operand| (operand, below, false)));
        }
    }
    let trail = |own: &Trail| {
        let path = all
            .path(own)
            .into_iter()
            .map(|(step, count)| list![cx, cx.string(step); Value::Int(count as i64)]);
        cx.cons(own.last_name.map_or(Value::Nil, Value::from), cx.list(path))
    };
    Ok(cx.cons(cx.list(places), cx.list(all.trails.iter().map(trail))))
}

/// The smaller goes into the larger, so that a long chain of sums is not copied at each link.
fn joined(one: Named, other: Named) -> Named {
    let (mut larger, smaller) = if one.len() < other.len() { (other, one) } else { (one, other) };
    for (key, mut trails) in smaller {
        let known = larger.entry(key).or_default();
        if known.len() < trails.len() {
            std::mem::swap(known, &mut trails);
        }
        known.append(&mut trails);
    }
    larger
}

impl Trails {
    fn common(&mut self, step: String, above: Above) -> Above {
        let run = match above.run.map(|index| &self.runs[index]).filter(|run| run.step == step) {
            Some(run) => Run { step, count: run.count + 1, next: run.next },
            None => Run { step, count: 1, next: above.run },
        };
        self.runs.push(run);
        Above { run: Some(self.runs.len() - 1), count: above.count + 1 }
    }

    /// Changes the names as an operator does, and returns its steps, each with its trail.
    fn replay(
        &mut self,
        operator: &str,
        details: Value<'_>,
        above: Above,
        named: &mut Named,
    ) -> Vec<(usize, String)> {
        let symbols = |own: Value<'_>| Vec::from_iter(own.items().filter_map(Value::as_symbol));
        let (export, deferred, mut steps) = ("export".into(), "deferred".into(), Vec::new());
        let mut renamed = Vec::new();
        let mut gone = IndexMap::<usize, Vec<Symbol>>::new();
        for detail in details.items() {
            let having = |key| named.get(&key).cloned().unwrap_or_default();
            match (operator, &symbols(detail)[..], detail.as_symbol()) {
                ("mixin", &[role, name], _) => {
                    named.entry((role, name)).or_default().push(self.trails.len());
                    let names = vec![name];
                    self.trails.push(Trail { names, above, steps: Vec::new(), last_name: None });
                }
                ("rename", &[role, old, new], _) => {
                    renamed.push((role, old, new, having((role, old))))
                }
                ("freeze", &[hole, ref target @ ..], _) => {
                    for &name in target {
                        let step = if name == hole {
                            "freeze".to_owned()
                        } else {
                            format!("freeze as {hole}")
                        };
                        steps.extend(
                            having((export, name)).into_iter().map(|own| (own, step.clone())),
                        );
                    }
                    for index in named.remove(&(deferred, hole)).unwrap_or_default() {
                        let trail = &mut self.trails[index];
                        (trail.names, trail.last_name) =
                            (Vec::new(), target.is_empty().then_some(hole));
                        steps.push((index, "freeze to an expression".to_owned()));
                    }
                }
                (_, _, Some(name)) => {
                    for index in named.remove(&(export, name)).unwrap_or_default() {
                        gone.entry(index).or_default().push(name);
                    }
                }
                _ => {}
            }
        }
        for (role, old, _, trails) in &renamed {
            named.remove(&(*role, *old));
            trails.iter().for_each(|&index| self.trails[index].names.retain(|own| own != old));
        }
        for (role, old, new, trails) in renamed {
            for index in trails {
                named.entry((role, new)).or_default().push(index);
                self.trails[index].names.push(new);
                steps.push((index, format!("rename {old} → {new}")));
            }
        }
        for (index, gone) in gone {
            let trail = &mut self.trails[index];
            trail.last_name = trail.names.iter().copied().find(|own| gone.contains(own));
            let which = trail.last_name.filter(|_| trail.names.len() > 1);
            steps.push((
                index,
                which.map_or(operator.to_owned(), |name| format!("{operator} {name}")),
            ));
            trail.names.retain(|own| !gone.contains(own));
        }
        steps
    }

    /// The steps, oldest first, each with its count. They end where the last name does.
    fn path<'a>(&'a self, trail: &'a Trail) -> Vec<(&'a str, usize)> {
        let (mut path, mut left) = (Vec::new(), trail.above.count);
        let (mut run, mut used) = (trail.above.run.map(|index| &self.runs[index]), 0);
        let own = trail.steps.iter().map(|(after, step)| (*after, Some(step)));
        for (after, step) in own.chain((!trail.names.is_empty()).then_some((0, None))) {
            while let Some(current) = run.filter(|_| left > after) {
                let count = (current.count - used).min(left - after);
                path.push((&*current.step, count));
                (left, used) = (left - count, used + count);
                if used == current.count {
                    (run, used) = (current.next.map(|index| &self.runs[index]), 0);
                }
            }
            path.extend(step.map(|step| (&**step, 1)));
        }
        path
    }
}
