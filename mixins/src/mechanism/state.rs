//! The heap σ, the constraints Θ and Δ, and mixin structures, as a derivation writes them.

use std::cell::RefCell;

use marquetry_core::{Cx, Result, Span};
use rustc_hash::FxHashMap;

use super::constraint::Sort;
use super::derivation::{Derivation, Figure};
use super::held::Held;
use super::instance::Instance;
use super::location::Location;
use super::plan::{Binding, Definition, Planned};
use super::structure::Mixin;

/// How many elements of a set are written, and how many characters of an expression.
const MOST: usize = 24;
const WIDTH: usize = 60;

/// What a derivation calls an instance and its identifiers.
pub(crate) struct Label {
    pub(crate) number: usize,
    names: Vec<String>,
    /// The lines that were last written for σ, Θ and Δ.
    written: RefCell<[String; 3]>,
    _held: Held,
}

impl Label {
    fn local(&self, (id, sort): (usize, Sort)) -> String {
        format!("{}{}", sort.prefix(), self.names[id])
    }

    fn set(&self, locations: impl IntoIterator<Item = (usize, Sort)>) -> String {
        set(locations.into_iter().map(|own| self.local(own)))
    }
}

impl Derivation {
    pub(crate) fn label<'gc>(&self, instance: Instance<'gc>) -> &'gc Label {
        instance.state().label.get_or_init(|| {
            let number = self.instances.replace(self.instances.get() + 1);
            let names = names(instance.bindings());
            let _held = Held::new(64 * names.len() + 3 * WIDTH * names.len().min(MOST));
            Box::new(Label { number, names, written: RefCell::default(), _held })
        })
    }

    pub(crate) fn name(&self, Location { instance, sort, id }: Location<'_>) -> String {
        let label = self.label(instance);
        format!("{}@{}", label.local((id, sort)), label.number)
    }

    /// Writes what has changed of an instance's σ, Θ and Δ, around one of its locations.
    pub(crate) fn state<'gc>(&self, cx: Cx<'gc>, focus: Location<'gc>) -> Result<()> {
        let label = self.label(focus.instance);
        let mut lines = vec![("σ", self.heap(cx, focus))];
        if let Some(progress) = &mut *focus.instance.state().progress.borrow_mut() {
            let taken = self.taken();
            let (mut orders, mut is_whole) = (Vec::<(Vec<_>, Vec<_>)>::new(), true);
            for (count, (mut before, after)) in progress.orders().enumerate() {
                before.retain(|&first| !taken.contains(&(label.number, first, after)));
                match orders.iter_mut().find(|(own, _)| *own == before) {
                    _ if count == 4 * MOST => {
                        is_whole = false;
                        break;
                    }
                    Some((_, others)) => others.push(after),
                    None if before.is_empty() => {}
                    None => orders.push((before, vec![after])),
                }
            }
            let side =
                |all: Vec<_>| if let [only] = all[..] { label.local(only) } else { label.set(all) };
            let pairs =
                orders.into_iter().map(|(before, after)| side(before) + " < " + &side(after));
            lines.push(("Θ", set(pairs.chain((!is_whole).then(|| "…".to_owned())))));
            self.need(Figure::Ordered);
            if let Some(sets) = progress.trigger_sets() {
                lines.push(("Δ", set(sets.map(|members| label.set(members)))));
                self.need(Figure::Triggered);
            }
        }
        for ((sign, new), old) in lines.into_iter().zip(&mut *label.written.borrow_mut()) {
            if new != *old {
                *old = new;
                self.line(cx, &format!("{sign}@{} = {old}", label.number))?;
            }
        }
        Ok(())
    }

    /// An access leads to its component, so it is left out unless it is mapped to `error`.
    fn heap<'gc>(&self, cx: Cx<'gc>, Location { instance, id, .. }: Location<'gc>) -> String {
        let label @ Label { names, .. } = self.label(instance);
        let first = id.saturating_sub(MOST / 2).min(names.len().saturating_sub(MOST));
        let entries = (first..names.len()).flat_map(|id| Sort::ALL.map(|sort| (id, sort)));
        let entries = entries.filter_map(|(id, sort)| {
            let object = match instance.value(id) {
                _ if (Location { instance, sort, id }).is_error() => "error".to_owned(),
                _ if sort != Sort::Ordinary => return None,
                Some(value) => cx.brief_in(value, self.style),
                None => self.definition(cx, instance.planned(), names, id),
            };
            Some(format!("{} ↦ {object}", label.local((id, sort))))
        });
        set((first > 0).then(|| "…".to_owned()).into_iter().chain(entries))
    }

    /// What an identifier is bound to: an expression in backquotes, an identifier, or a location.
    fn definition(&self, cx: Cx<'_>, planned: Planned<'_>, names: &[String], id: usize) -> String {
        let binding = &planned.plan().bindings[id];
        match binding.definition {
            Definition::Hole => binding.component.name.to_string(),
            Definition::Expression(_) => format!("`{}`", excerpt(cx, binding.component.expression)),
            Definition::Alias(target, _) => names[target].clone(),
            Definition::Tied(part) => {
                let text = excerpt(cx, planned.tie(part).map(|tie| tie.span).unwrap_or_default());
                let arrows = ["->", "→", "↦"].map(|arrow| text.split_once(arrow));
                let expression = arrows.into_iter().flatten().min_by_key(|(name, _)| name.len());
                format!("`{}`", expression.map_or(&*text, |(_, own)| own.trim_start()))
            }
            Definition::Location(part) => self.name(planned.location(part, id)),
        }
    }

    /// `⟨ι; o; ρ⟩`.
    pub(crate) fn mixin<'gc>(&self, cx: Cx<'gc>, mixin: Mixin<'gc>) -> Result<String> {
        let planned = Planned::of(cx, mixin)?;
        let bindings = &planned.plan().bindings;
        let names = names(bindings);
        let holes = mixin.holes().into_iter().flat_map(|name| {
            mixin.interface().hole(name).into_iter().map(move |member| (member.id, name))
        });
        let inputs = set(holes.map(|(id, name)| format!("{} ↦ {name}", names[id])));
        let outputs =
            set(mixin.exports().into_iter().map(|(name, id)| format!("{name} ↦ {}", names[id])));
        let is_defined = |id: &usize| !matches!(bindings[*id].definition, Definition::Hole);
        let local = |id| format!("{} ↦ {}", names[id], self.definition(cx, planned, &names, id));
        let locals = set((0..names.len()).filter(is_defined).map(local));
        Ok(format!("⟨{inputs}; {outputs}; {locals}⟩"))
    }
}

/// Identifiers that were declared under one name are told apart by a number.
fn names(bindings: &[Binding]) -> Vec<String> {
    let mut counts = FxHashMap::<_, usize>::default();
    let name = |binding: &Binding| {
        let (name, count) =
            (binding.component.name, counts.entry(binding.component.name).or_default());
        *count += 1;
        if *count == 1 { name.to_string() } else { format!("{name}#{count}") }
    };
    bindings.iter().map(name).collect()
}

fn set(elements: impl Iterator<Item = String>) -> String {
    let mut elements: Vec<_> = elements.take(MOST + 2).collect();
    if elements.len() > MOST + 1 {
        elements[MOST + 1] = "…".to_owned();
    }
    if elements.is_empty() { "∅".to_owned() } else { format!("{{{}}}", elements.join(", ")) }
}

/// The start of some source text, on one line.
pub(crate) fn excerpt(cx: Cx<'_>, span: Span) -> String {
    let Some(place) = cx.locate(span) else { return "…".to_owned() };
    let words = place.text().split_whitespace().flat_map(|word| " ".chars().chain(word.chars()));
    let mut characters = words.skip(1);
    let start: String = characters.by_ref().take(WIDTH).collect();
    if characters.next().is_some() { start + "…" } else { start }
}
