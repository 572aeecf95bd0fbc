//! Running trials on the machine, each piece translated once for all the trials that share it.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::fmt::Write;
use std::rc::Rc;

use marquetry_core::library::FromValue;
use marquetry_core::machine::{Raised, Thrown};
use marquetry_core::value::Tuple;
use marquetry_core::{Cx, Fault, Machine, Result, Root, Step, Value, globals};
use rustc_hash::{FxHashMap, FxHashSet};
use smol_str::SmolStr;

use super::case::Case;
use super::outcome::{BEFORE_PROBES, Row, Run, Seen};
use super::{Halt, Name, Sexp, sexp};
use crate::models::MISTAKES;
use crate::tap::Tap;

globals! {
    pub(super) LIBRARY {
        VOCABULARY = "%search-vocabulary",
        SHELF = "%search-shelf",
        PIECE = "%search-piece",
        PLAINLY = "%search-plainly",
    }
}

/// The most calls in progress in a case. One in which a step has made a method call itself is common.
const DEPTH: usize = 600;

/// After so many new pieces, those that no trial has used meanwhile are dropped. That bounds the
/// memory of a search, and a small heap is much the quicker to collect.
const TURNOVER: usize = 300;

/// One case under one model.
#[derive(Clone)]
pub struct Trial {
    pub model: Name,
    /// Besides parts and instances, `(define Name composition)` stands for that composition.
    pub definitions: Vec<Sexp>,
    pub composition: Sexp,
    pub probes: Sexp,
    /// Whether to translate it afresh and as a whole, as `compare` does.
    pub is_plain: bool,
}

impl Trial {
    pub fn new(model: &Name, Case { definitions, composition }: Case, probes: &Sexp) -> Self {
        Self {
            model: model.clone(),
            definitions,
            composition,
            probes: probes.clone(),
            is_plain: false,
        }
    }

    pub fn clauses(&self) -> Sexp {
        let (named, definitions): (Vec<_>, Vec<_>) =
            self.definitions.iter().cloned().partition(|own| own.head() == "define");
        let named: Vec<_> =
            named.iter().map(|own| (own.at(1).clone(), own.at(2).clone())).collect();
        let probes = sexp!["probe"; self.probes.items().iter().cloned()];
        Sexp::list(
            definitions
                .into_iter()
                .chain([sexp!["compose", self.composition.substitute(&named)], probes]),
        )
    }
}

#[derive(Clone, Copy)]
enum Piece {
    Definition,
    Compose,
    Instantiate,
    Probe,
}

/// A model's pieces, by their places in [`store`].
#[derive(Default)]
struct Shelf {
    /// Each name that is defined, with whether it is an instance.
    kinds: Vec<(Sexp, bool)>,
    place: Option<usize>,
    /// For each kind of piece, and each with whether it has been used in this turn.
    pieces: [FxHashMap<Sexp, (usize, bool)>; 4],
}

#[derive(Default)]
pub(super) struct Runner {
    pub(super) trials: VecDeque<Trial>,
    pub(super) runs: Vec<Run>,
    /// The trials with an error that may be a slip in the model, by their index in `runs`.
    pub(super) suspects: Vec<usize>,
    pub(super) halt: Halt,
    /// The starts of the messages that have been suspected.
    suspected: FxHashSet<(Name, String)>,
    shelves: FxHashMap<Name, Shelf>,
    /// The places in the store that hold nothing, that of the piece being made, and how many have
    /// been made in this turn.
    vacant: Vec<usize>,
    making: usize,
    made: usize,
    /// The trial that is running: its functions still to call, last first, each with whether it
    /// ends a row.
    script: Vec<(usize, bool)>,
    rows: Vec<Row>,
    tap: Tap,
}

pub(super) fn runner(cx: Cx<'_>) -> Rc<RefCell<Runner>> {
    cx.extension()
}

fn store(cx: Cx<'_>) -> Tuple<'_> {
    static STORE: Root = Root::new();
    STORE.get_or(cx, || cx.tuple(&[]).into()).as_tuple().expect("set just now")
}

/// Runs the trials that the runner has, with what they print kept from the output.
pub(super) fn start<'gc>(m: &mut Machine<'gc>) -> Result<Step<'gc>> {
    let tap = Tap::of(m.cx());
    tap.start();
    runner(m.cx()).borrow_mut().tap = tap;
    m.guard(
        |m, _, value| {
            stop(m.cx());
            Ok(Step::value(value))
        },
        |m, _, thrown| {
            stop(m.cx());
            Ok(m.throw(thrown))
        },
        &[],
    );
    next_trial(m)
}

fn stop(cx: Cx<'_>) {
    Tap::of(cx).stop();
    Fault::keep_terse(false);
}

fn next_trial<'gc>(m: &mut Machine<'gc>) -> Result<Step<'gc>> {
    let (cx, runner) = (m.cx(), runner(m.cx()));
    let mut runner = runner.borrow_mut();
    let Some(trial) = runner.trials.front().filter(|_| !runner.halt.is_due()) else {
        return Ok(Step::value(Value::Nil));
    };
    Fault::keep_terse(!trial.is_plain);
    if trial.is_plain {
        let args = [Value::symbol(&trial.model), trial.clauses().value(cx)];
        m.confine(DEPTH, read_cells, too_deep, &[]);
        return Ok(m.apply(PLAINLY.get(cx), &args));
    }
    if let Err(missing) = runner.write_script(cx) {
        m.then(stored, &[]);
        return Ok(m.apply(missing[0], &missing[1..]));
    }
    runner.rows = Vec::with_capacity(runner.script.len());
    runner.tap.take();
    m.confine(DEPTH, |m, _, _| finish(m, None), too_deep, &[]);
    runner.act(m)
}

/// Keeps what `write_script` has asked for, at the place that it has noted.
fn stored<'gc>(m: &mut Machine<'gc>, _: &[Value<'gc>], made: Value<'gc>) -> Result<Step<'gc>> {
    store(m.cx()).set(m.cx(), runner(m.cx()).borrow().making, made);
    next_trial(m)
}

fn too_deep<'gc>(m: &mut Machine<'gc>, _: &[Value<'gc>], thrown: Thrown<'gc>) -> Result<Step<'gc>> {
    match thrown {
        Thrown::Error(error) if error.fault().is_too_deep() => {
            finish(m, Some(format!("calls nest deeper than {DEPTH}")))
        }
        _ => Ok(m.throw(thrown)),
    }
}

fn finish<'gc>(m: &mut Machine<'gc>, limit: Option<String>) -> Result<Step<'gc>> {
    runner(m.cx()).borrow_mut().finish(limit);
    // As a step of its own, so that trials do not nest on the Rust stack.
    m.then(|m, _, _| next_trial(m), &[]);
    Ok(Step::value(Value::Nil))
}

fn read_cells<'gc>(m: &mut Machine<'gc>, _: &[Value<'gc>], cells: Value<'gc>) -> Result<Step<'gc>> {
    let row = |cell| {
        let [effects, _, outcome, shown, code] = crate::fields(cell);
        let (seen, text) = match crate::text(outcome)?.as_str() {
            "ok" | "value" => (Seen::Value, shown),
            "error" => (Seen::Error, code),
            "inexpressible" => (Seen::Inexpressible, shown),
            _ => return None,
        };
        let printed: String = crate::texts(effects).into_iter().map(|line| line + "\n").collect();
        Some(Row {
            seen,
            text: crate::text(text).unwrap_or_default().into(),
            printed: printed.into(),
        })
    };
    runner(m.cx()).borrow_mut().rows = cells.items().map_while(row).collect();
    finish(m, None)
}

impl Runner {
    pub(super) fn finish(&mut self, limit: Option<String>) {
        self.trials.pop_front();
        self.runs.push(Run { rows: std::mem::take(&mut self.rows), limit });
    }

    /// Drops every piece, as after a run that ended while one was being made.
    pub(super) fn forget(&mut self, cx: Cx<'_>) {
        self.shelves
            .values_mut()
            .for_each(|shelf| (shelf.place, shelf.pieces) = Default::default());
        self.vacant.clear();
        let _ = store(cx).resize(cx, 0);
    }

    /// Drops the pieces that have not been used since it last did. Probes are few, and stay.
    fn turn_over(&mut self, cx: Cx<'_>) {
        let mut is_kept = vec![false; store(cx).len()];
        for shelf in self.shelves.values_mut() {
            for (kind, pieces) in shelf.pieces.iter_mut().enumerate() {
                let stays = kind == Piece::Probe as usize && is_kept.len() < 20 * TURNOVER;
                pieces.retain(|_, (_, is_used)| std::mem::take(is_used) || stays);
            }
            let places = shelf.pieces.iter().flatten().map(|(_, own)| own.0).chain(shelf.place);
            places.for_each(|place| is_kept[place] = true);
        }
        self.vacant = (0..is_kept.len()).filter(|place| !is_kept[*place]).collect();
        for place in &self.vacant {
            store(cx).set(cx, *place, Value::Nil);
        }
        self.made = 0;
    }

    /// Lists the functions of the first trial, or gives the call that makes one that is missing.
    fn write_script<'gc>(&mut self, cx: Cx<'gc>) -> Result<(), [Value<'gc>; 3]> {
        let store = store(cx);
        if self.made >= TURNOVER {
            self.turn_over(cx);
        }
        let mut reserve = || {
            self.made += 1;
            self.making = self.vacant.pop().unwrap_or_else(|| {
                store.push(cx, Value::Nil);
                store.len() - 1
            });
            self.making
        };
        let trial = &self.trials[0];
        let shelf = self.shelves.entry(trial.model.clone()).or_default();
        for definition in &trial.definitions {
            let kind = (definition.at(1).clone(), definition.head() == "instance");
            if !shelf.kinds.contains(&kind) {
                shelf.kinds.retain(|own| own.0 != kind.0);
                shelf.kinds.push(kind);
                (shelf.place, shelf.pieces) = Default::default();
            }
        }
        let Some(place) = shelf.place else {
            shelf.place = Some(reserve());
            let kinds = shelf
                .kinds
                .iter()
                .map(|(name, shared)| sexp![name, if *shared { "instance" } else { "part" }]);
            return Err([SHELF.get(cx), Value::symbol(&trial.model), Sexp::list(kinds).value(cx)]);
        };
        let mut find = |piece: Piece, text: &Sexp| {
            let pieces = &mut shelf.pieces[piece as usize];
            if let Some((found, is_used)) = pieces.get_mut(text) {
                *is_used = true;
                return Ok(*found);
            }
            pieces.insert(text.clone(), (reserve(), true));
            let written = match piece {
                Piece::Definition => text.clone(),
                Piece::Compose => sexp!["compose", text],
                Piece::Instantiate => sexp!["instantiate", text],
                Piece::Probe => sexp!["probe", text],
            };
            Err([PIECE.get(cx), store.get(place), written.value(cx)])
        };
        let script = &mut self.script;
        script.clear();
        for definition in &trial.definitions {
            script.push((find(Piece::Definition, definition)?, false));
        }
        script.push((find(Piece::Compose, &trial.composition)?, true));
        // As under `compare`, nothing runs unless all of this can be translated.
        if let Some(&(failed, _)) =
            script.iter().find(|own| store.get(own.0).as_closure().is_none())
        {
            *script = vec![(failed, true)];
            return Ok(());
        }
        script.push((find(Piece::Instantiate, &"the-instance".into())?, true));
        let mut has_other = false;
        for probe in trial.probes.items() {
            if probe.head() == "other" && !std::mem::replace(&mut has_other, true) {
                script.push((find(Piece::Instantiate, &"the-other".into())?, false));
            }
            script.push((find(Piece::Probe, probe)?, true));
        }
        script.reverse();
        Ok(())
    }

    /// Calls the script's next function.
    fn act<'gc>(&mut self, m: &mut Machine<'gc>) -> Result<Step<'gc>> {
        let cx = m.cx();
        while let Some(&(place, _)) = self.script.last() {
            let function = store(cx).get(place);
            let Some(error) = Raised::from_value(cx, function) else {
                return Ok(m.guard(returned, failed, &[]).apply(function, &[]));
            };
            self.fail(error);
        }
        Ok(Step::value(Value::Nil))
    }

    fn fail(&mut self, error: Raised<'_>) {
        let (fault, lacked) = (error.fault(), error.payload());
        let (seen, text) = match lacked.car().is_symbol("cannot-express") {
            true => {
                (Seen::Inexpressible, crate::text(lacked.cdr().car()).unwrap_or_default().into())
            }
            false => (Seen::Error, SmolStr::new_static(fault.code().name())),
        };
        if MISTAKES.contains(&fault.code()) {
            let start = fault.message().chars().take(24).collect();
            if self.suspected.len() < 1000
                && self.suspected.insert((self.trials[0].model.clone(), start))
            {
                self.suspects.push(self.runs.len());
            }
        }
        let is_refusal = self.rows.len() < BEFORE_PROBES;
        // Without a second instance, the probes of it have nothing to run on.
        if self.script.pop().is_some_and(|(_, ends_row)| is_refusal || !ends_row) {
            self.script.clear();
        }
        self.rows.push(Row { seen, text, printed: self.tap.take() });
    }
}

fn returned<'gc>(m: &mut Machine<'gc>, _: &[Value<'gc>], value: Value<'gc>) -> Result<Step<'gc>> {
    let runner = runner(m.cx());
    let mut runner = runner.borrow_mut();
    if runner.script.pop().is_some_and(|(_, ends_row)| ends_row) {
        let text = if runner.rows.len() < BEFORE_PROBES {
            SmolStr::default()
        } else {
            shown(m.cx(), value)?
        };
        let printed = runner.tap.take();
        runner.rows.push(Row { seen: Seen::Value, text, printed });
    }
    runner.act(m)
}

fn failed<'gc>(m: &mut Machine<'gc>, _: &[Value<'gc>], thrown: Thrown<'gc>) -> Result<Step<'gc>> {
    match thrown {
        Thrown::Error(error) if !error.fault().is_fatal() => {
            let runner = runner(m.cx());
            let mut runner = runner.borrow_mut();
            runner.fail(error);
            runner.act(m)
        }
        _ => Ok(m.throw(thrown)),
    }
}

/// A value as `dump` shows it, quickly for the small trees of symbols that generated bodies make.
fn shown<'gc>(cx: Cx<'gc>, value: Value<'gc>) -> Result<SmolStr> {
    fn write(value: Value<'_>, depth: usize, text: &mut String) -> Option<()> {
        match value {
            Value::Symbol(name) => text.push_str(&name.name()),
            Value::Int(int) => write!(text, "{int}").ok()?,
            _ if text.len() > 1 << 16 || depth > 100 => return None,
            _ => {
                let mut cells = value.cells();
                text.push('(');
                for (index, cell) in cells.by_ref().enumerate() {
                    text.extend((index > 0).then_some(' '));
                    write(cell.car(), depth + 1, text)?;
                }
                cells.rest().is_nil().then(|| text.push(')'))?;
            }
        }
        Some(())
    }
    if let Value::Symbol(name) = value {
        return Ok(name.name());
    }
    let mut text = String::with_capacity(128);
    Ok(write(value, 0, &mut text).map_or_else(|| cx.dump(value), |()| Ok(text))?.into())
}
