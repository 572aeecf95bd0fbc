//! Types in the paper's notation.

use marquetry_core::kit::deeper;
use rustc_hash::{FxHashMap, FxHashSet};

use super::constraint::Relation;
use super::graph::{Constructor, Graph, Shape, Ty, in_order, shared};
use super::scheme::Scheme;

/// How many enclosing types, and how many of their parts, are compared to fold a recursive type.
const FOLDING: usize = 32;

/// The longest type that is written out in full, and the length at which any is cut short.
const SMALL: usize = 1000;
const LONGEST: usize = 1 << 20;

/// A type with its constraints. A long one names each part that it has more than once, since
/// writing those out can take exponential space.
pub(crate) fn signature(graph: &Graph, scheme: &Scheme) -> String {
    let unfolded = Writer::new(graph, SMALL).scheme(scheme);
    if !unfolded.ends_with('…') {
        return unfolded;
    }
    let mut pending = vec![scheme.ty];
    pending.extend(scheme.constraints.iter().flat_map(|own| own.types));
    let (mut seen, mut shared) = (FxHashSet::default(), FxHashSet::default());
    while let Some(ty) = pending.pop().map(|ty| graph.find(ty)) {
        match graph.constructor(ty) {
            Some((_, [_, ..])) if !seen.insert(ty) => drop(shared.insert(ty)),
            Some((_, arguments)) => pending.extend(arguments),
            None => pending.extend(graph.flatten(ty).0.iter().map(|(_, field)| field.ty)),
        }
    }
    Writer { shared, ..Writer::new(graph, LONGEST) }.scheme(scheme)
}

pub(crate) fn shortened(text: String, most: usize) -> String {
    if text.len() > most { format!("{}…", &text[..text.floor_char_boundary(most)]) } else { text }
}

/// Writes the types of one message, with one name for each variable.
pub(crate) struct Writer<'a> {
    graph: &'a Graph,
    /// The length at which a type is cut short. Shared nodes can spell a very long text.
    budget: usize,
    names: FxHashMap<Ty, String>,
    counts: [usize; 2],
    /// The types being written, and whether they have occurred in themselves.
    enclosing: Vec<(Ty, bool)>,
    /// Where each of them is in `enclosing`.
    depths: FxHashMap<Ty, usize>,
    /// The types that are written as a name, and those of them that have been mentioned.
    shared: FxHashSet<Ty>,
    mentioned: Vec<Ty>,
    text: String,
}

impl<'a> Writer<'a> {
    pub(crate) fn new(graph: &'a Graph, budget: usize) -> Self {
        let (names, counts, enclosing, depths, shared, mentioned, text) = Default::default();
        Self { graph, budget, names, counts, enclosing, depths, shared, mentioned, text }
    }

    pub(crate) fn show(&mut self, ty: Ty) -> String {
        self.ty(ty, false);
        shortened(std::mem::take(&mut self.text), self.budget)
    }

    fn scheme(&mut self, scheme: &Scheme) -> String {
        self.ty(scheme.ty, false);
        for (index, constraint) in scheme.constraints.iter().enumerate() {
            self.text += if index == 0 { " where " } else { ", " };
            let [left, right, result] = constraint.types;
            let (sign, write): (_, fn(&mut Self, Ty)) = match constraint.relation {
                Relation::Equality => {
                    self.text += "eq ";
                    self.ty(left, true);
                    continue;
                }
                Relation::Plus => (" + ", |writer, ty| writer.ty(ty, true)),
                Relation::Union => (" ∪ ", Self::operand_row),
                Relation::Disjoint => (" ⊎ ", Self::operand_row),
            };
            for (ty, after) in [(result, " = "), (left, sign), (right, "")] {
                write(self, ty);
                self.text += after;
            }
        }
        for index in 0.. {
            let Some(&ty) = self.mentioned.get(index) else { break };
            self.text += if index + scheme.constraints.len() == 0 { " where " } else { ", " };
            self.text += &format!("{} = ", self.names[&ty]);
            self.graph.constructor(ty).inspect(|(own, arguments)| self.applied(*own, arguments));
        }
        shortened(std::mem::take(&mut self.text), self.budget)
    }

    fn name(&mut self, ty: Ty, is_row: bool) -> String {
        let count = &mut self.counts[usize::from(is_row)];
        let name = self.names.entry(ty).or_insert_with(|| {
            *count += 1;
            format!("{}{count}", if is_row { 'Π' } else { 'τ' })
        });
        name.clone()
    }

    /// An argument of `M` or `ref`, or the left of an arrow, is an `operand`.
    fn ty(&mut self, ty: Ty, operand: bool) {
        if self.text.len() > self.budget {
            return;
        }
        let ty = self.graph.find(ty);
        if self.shared.contains(&ty) {
            self.mentioned.extend((!self.names.contains_key(&ty)).then_some(ty));
            let name = self.name(ty, false);
            return self.text.push_str(&name);
        }
        let outer = self.repeated(ty).map(|index| {
            self.enclosing[index].1 = true;
            self.enclosing[index].0
        });
        let Some((constructor, arguments)) = self.graph.constructor(ty).filter(|_| outer.is_none())
        else {
            let name = self.name(outer.unwrap_or(ty), false);
            return self.text.push_str(&name);
        };
        let start = self.text.len();
        self.depths.insert(ty, self.enclosing.len());
        self.enclosing.push((ty, false));
        deeper(|| self.applied(constructor, arguments));
        self.depths.remove(&ty);
        let recursive = self.enclosing.pop().is_some_and(|(_, recursive)| recursive);
        if recursive {
            let binder = format!("μ{}. ", self.name(ty, false));
            self.text.insert_str(start, &binder);
        }
        if operand && (recursive || constructor == Constructor::Function) {
            self.text.insert(start, '(');
            self.text.push(')');
        }
    }

    /// The enclosing type that this one repeats, so that `μτ. ref (ref τ)` is written `μτ. ref τ`.
    fn repeated(&self, ty: Ty) -> Option<usize> {
        if !self.shared.is_empty() {
            return None;
        }
        let mut nearest = self.enclosing.len().saturating_sub(FOLDING)..self.enclosing.len();
        let equal = || nearest.find(|&depth| self.are_equal(self.enclosing[depth].0, ty));
        self.depths.get(&ty).copied().or_else(equal)
    }

    /// Whether two types unfold to the same tree, as far as a short look can tell.
    fn are_equal(&self, one: Ty, other: Ty) -> bool {
        let (graph, mut pending, mut assumed) = (self.graph, vec![(one, other)], Vec::new());
        while let Some((one, other)) = pending.pop() {
            let pair = (graph.find(one), graph.find(other));
            if pair.0 == pair.1 || assumed.contains(&pair) {
                continue;
            }
            assumed.push(pair);
            match (&graph[pair.0].shape, &graph[pair.1].shape) {
                _ if assumed.len() > FOLDING => return false,
                (Shape::Applied(this, these), Shape::Applied(that, those)) if this == that => {
                    pending.extend(these.iter().copied().zip(those.iter().copied()).rev());
                }
                (Shape::Row(..), Shape::Row(..)) => {
                    let ((these, this_end), (those, that_end)) =
                        (graph.flatten(one), graph.flatten(other));
                    let common = shared(&these, &those);
                    if common.len() < these.len().max(those.len()) {
                        return false;
                    }
                    pending.extend(common.iter().map(|(_, this, that)| (this.ty, that.ty)));
                    pending.push((this_end, that_end));
                }
                (Shape::End(_), Shape::End(_)) => {}
                _ => return false,
            }
        }
        true
    }

    fn applied(&mut self, constructor: Constructor, arguments: &[Ty]) {
        match constructor {
            Constructor::Int => self.text += "int",
            Constructor::Bool => self.text += "bool",
            Constructor::Str => self.text += "string",
            Constructor::Function => {
                self.ty(arguments[0], true);
                self.text += " -> ";
                self.ty(arguments[1], false);
            }
            Constructor::Computation | Constructor::Ref => {
                self.text += if constructor == Constructor::Ref { "ref " } else { "M " };
                let inner = self.graph.constructor(arguments[0]).map(|(own, _)| own);
                let nested = matches!(inner, Some(Constructor::Computation | Constructor::Ref))
                    && !self.shared.contains(&self.graph.find(arguments[0]))
                    && self.repeated(self.graph.find(arguments[0])).is_none();
                self.text += if nested { "(" } else { "" };
                self.ty(arguments[0], !nested);
                self.text += if nested { ")" } else { "" };
            }
            Constructor::Record => {
                self.text += "{";
                self.row(arguments[0], "");
                self.text += "}";
            }
            Constructor::Mixin => {
                self.text += "[";
                self.row(arguments[0], "∅");
                self.text += "; ";
                self.row(arguments[1], "∅");
                self.text += "]";
            }
        }
    }

    fn operand_row(&mut self, row: Ty) {
        let bare = !matches!(self.graph[self.graph.find(row)].shape, Shape::Row(..));
        self.text += if bare { "" } else { "(" };
        self.row(row, "∅");
        self.text += if bare { "" } else { ")" };
    }

    fn row(&mut self, row: Ty, empty: &str) {
        let (fields, end) = self.graph.flatten(row);
        let mut separator = "";
        for (name, field) in in_order(&fields) {
            if self.text.len() > self.budget {
                break;
            }
            self.text += &format!("{}{name}: ", std::mem::replace(&mut separator, ", "));
            self.ty(field.ty, false);
        }
        if self.graph.is_unknown(end) {
            let name = self.name(end, true);
            self.text += &format!("{separator}{name}");
        } else if fields.is_empty() {
            self.text += empty;
        }
    }
}
