//! The heap σ, the constraints Θ and Δ, and mixin structures, as a derivation writes them.

use std::cell::RefCell;

use marquetry_core::{Cx, Result, Span};
use rustc_hash::FxHashMap;

use super::constraint::Sort;
use super::derivation::{Derivation, Figure, Taken};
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
    pub(crate) fn of<'gc>(derivation: &Derivation, instance: Instance<'gc>) -> &'gc Self {
        instance.state().label.get_or_init(|| {
            let number = derivation.instances.replace(derivation.instances.get() + 1);
            let names = names(instance.bindings());
            let _held = Held::new(64 * names.len() + 3 * WIDTH * names.len().min(MOST));
            Box::new(Self { number, names, written: RefCell::default(), _held })
        })
    }

    fn local(&self, (id, sort): (usize, Sort)) -> String {
        format!("{}{}", sort.prefix(), self.names[id])
    }

    pub(crate) fn location(&self, id: usize, sort: Sort) -> String {
        format!("{}@{}", self.local((id, sort)), self.number)
    }

    /// The lines for σ, Θ and Δ that differ from those last written.
    pub(crate) fn changes<'gc>(
        &self,
        cx: Cx<'gc>,
        derivation: &Derivation,
        instance: Instance<'gc>,
        focus: usize,
        taken: &[Taken],
    ) -> Vec<String> {
        let mut lines = vec![("σ", self.heap(cx, derivation, instance, focus))];
        if let Some(progress) = &mut *instance.state().progress.borrow_mut() {
            let (mut orders, mut is_whole) = (Vec::<(Vec<_>, Vec<_>)>::new(), true);
            for (count, (mut before, after)) in progress.orders().enumerate() {
                before.retain(|&first| !taken.contains(&(self.number, first, after)));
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
            let side = |locations: &[_]| match locations {
                [only] => self.local(*only),
                _ => set(locations.iter().map(|&own| self.local(own))),
            };
            let pairs =
                orders.iter().map(|(before, after)| format!("{} < {}", side(before), side(after)));
            lines.push(("Θ", set(pairs.chain((!is_whole).then(|| "…".to_owned())))));
            derivation.need(Figure::Ordered);
            if let Some(sets) = progress.trigger_sets() {
                lines.push((
                    "Δ",
                    set(sets.map(|members| set(members.into_iter().map(|own| self.local(own))))),
                ));
                derivation.need(Figure::Triggered);
            }
        }
        let mut written = self.written.borrow_mut();
        let changed = lines.into_iter().zip(&mut *written).filter(|((_, new), old)| new != *old);
        let line = |((sign, new), old): ((&str, String), &mut String)| {
            *old = new;
            format!("{sign}@{} = {old}", self.number)
        };
        changed.map(line).collect()
    }

    /// An access leads to its component, so it is left out unless it is mapped to `error`.
    fn heap<'gc>(
        &self,
        cx: Cx<'gc>,
        derivation: &Derivation,
        instance: Instance<'gc>,
        focus: usize,
    ) -> String {
        let first = focus.saturating_sub(MOST / 2).min(self.names.len().saturating_sub(MOST));
        let entries = (first..self.names.len()).flat_map(|id| Sort::ALL.map(|sort| (id, sort)));
        let entries = entries.filter_map(|(id, sort)| {
            let object = match instance.value(id) {
                _ if (Location { instance, sort, id }).is_error() => "error".to_owned(),
                _ if sort != Sort::Ordinary => return None,
                Some(value) => cx.brief_in(value, derivation.style),
                None => definition(cx, derivation, instance.planned(), &self.names, id),
            };
            Some(format!("{} ↦ {object}", self.local((id, sort))))
        });
        set((first > 0).then(|| "…".to_owned()).into_iter().chain(entries))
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

/// What an identifier is bound to: an expression in backquotes, an identifier, or a location.
fn definition<'gc>(
    cx: Cx<'gc>,
    derivation: &Derivation,
    planned: Planned<'gc>,
    names: &[String],
    id: usize,
) -> String {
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
        Definition::Location(part) => {
            let inner = planned.term(part).instance();
            let location =
                Location::new(inner, Sort::External, id - planned.plan().parts[part].base);
            Label::of(derivation, inner).location(location.id, location.sort)
        }
    }
}

/// `⟨ι; o; ρ⟩`.
pub(crate) fn structure<'gc>(
    cx: Cx<'gc>,
    derivation: &Derivation,
    mixin: Mixin<'gc>,
) -> Result<String> {
    let planned = Planned::of(cx, mixin)?;
    let bindings = &planned.plan().bindings;
    let names = names(bindings);
    let holes = mixin.holes().into_iter().flat_map(|name| {
        mixin.interface().hole(name).into_iter().map(move |member| (member.id, name))
    });
    let inputs = set(holes.map(|(id, name)| format!("{} ↦ {name}", names[id])));
    let outputs =
        set(mixin.exports().into_iter().map(|(name, id)| format!("{name} ↦ {}", names[id])));
    let defined =
        (0..names.len()).filter(|&id| !matches!(bindings[id].definition, Definition::Hole));
    let locals = set(defined
        .map(|id| format!("{} ↦ {}", names[id], definition(cx, derivation, planned, &names, id))));
    Ok(format!("⟨{inputs}; {outputs}; {locals}⟩"))
}
