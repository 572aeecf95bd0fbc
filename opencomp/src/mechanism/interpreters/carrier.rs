//! Carrier types: for each sort, the named context parameters that its denotations take.

use marquetry_core::{Code, Cx, Fault, Pair, Result, Symbol, Value};

use super::as_list;
use super::construct::Construct;

#[derive(Clone, Default)]
pub(super) struct Carrier {
    /// Whether denotations are plain values (section 4.1), not functions of a context.
    pub(super) eager: bool,
    sorts: Vec<(Symbol, Vec<Symbol>)>,
}

impl Carrier {
    pub(super) fn eager() -> Self {
        Self { eager: true, sorts: Vec::new() }
    }

    /// Reads a list such as `(env (stmt store))`: a name is a parameter of every sort, and
    /// `(sort name…)` gives parameters of one. The empty list gives every sort none.
    pub(super) fn parse<'gc>(cx: Cx<'gc>, entries: Value<'gc>, sorts: &[Symbol]) -> Result<Self> {
        let malformed = |value: Value<'gc>| {
            Fault::syntax(format!("{} is not a list of context parameters", cx.brief(value)))
                .hint("each entry is a name, or `(sort name…)` for the parameters of one sort")
        };
        entries.list_len().ok_or_else(|| malformed(entries))?;
        let mut carrier = Self::default();
        let mut declare = |sort, names: &mut dyn Iterator<Item = Pair<'gc>>| {
            carrier.entry(sort);
            for cell in names {
                cx.poll()?;
                let name = cx.name_in(cell)?;
                if !carrier.add(sort, name) {
                    let message = format!("the context `{name}` is listed twice");
                    return Err(Fault::new(Code::NAME_CLASH, message).at(cell.element_span()));
                }
            }
            Ok(())
        };
        if entries.is_nil() {
            sorts.iter().try_for_each(|&sort| declare(sort, &mut std::iter::empty()))?;
        }
        for cell in entries.cells() {
            let Value::Pair(entry) = cell.car() else {
                sorts.iter().try_for_each(|&sort| declare(sort, &mut std::iter::once(cell)))?;
                continue;
            };
            cell.car().list_len().ok_or_else(|| malformed(cell.car()).at(cell.element_span()))?;
            let sort = cx.name_in(entry)?;
            if !sorts.contains(&sort) {
                return Err(unknown_sort(sort, sorts).at(entry.element_span()));
            }
            declare(sort, &mut entry.cdr().cells())?;
        }
        Ok(carrier)
    }

    fn entry(&mut self, sort: Symbol) -> &mut Vec<Symbol> {
        let index = self.sorts.iter().position(|(own, _)| *own == sort).unwrap_or_else(|| {
            self.sorts.push((sort, Vec::new()));
            self.sorts.len() - 1
        });
        &mut self.sorts[index].1
    }

    /// Adds a last parameter to a sort, and tells whether it is new.
    pub(super) fn add(&mut self, sort: Symbol, name: Symbol) -> bool {
        let names = self.entry(sort);
        !names.contains(&name) && {
            names.push(name);
            true
        }
    }

    pub(super) fn mentions(&self, sort: Symbol) -> bool {
        self.sorts.iter().any(|(own, _)| *own == sort)
    }

    pub(super) fn context(&self, sort: Symbol) -> &[Symbol] {
        self.sorts.iter().find(|(own, _)| *own == sort).map_or(&[], |(_, names)| names)
    }

    /// Each sort with each of its parameters.
    pub(super) fn parameters(&self) -> impl Iterator<Item = (Symbol, Symbol)> {
        self.sorts.iter().flat_map(|(sort, names)| names.iter().map(|&name| (*sort, name)))
    }

    /// The parameters of a sort that `base` does not know of.
    pub(super) fn added_to(&self, base: &Self, sort: Symbol) -> Vec<Symbol> {
        self.context(sort)
            .iter()
            .copied()
            .filter(|name| !base.context(sort).contains(name))
            .collect()
    }

    /// Whether a definition of the construct over one carrier serves for the other.
    pub(super) fn same_for(&self, other: &Self, construct: &Construct) -> bool {
        self.eager == other.eager
            && construct.sorts().all(|sort| self.context(sort) == other.context(sort))
    }

    /// The carrier of these sorts, for people.
    pub(super) fn describe(&self, sorts: &[Symbol]) -> String {
        match sorts {
            _ if self.eager => "eager".to_owned(),
            [] => "()".to_owned(),
            [first, ..] if sorts.iter().all(|&own| self.context(own) == self.context(*first)) => {
                as_list(self.context(*first))
            }
            _ => {
                let each = sorts.iter().map(|&own| format!("{own} {}", as_list(self.context(own))));
                each.collect::<Vec<_>>().join(", ")
            }
        }
    }
}

pub(super) fn unknown_sort(sort: Symbol, sorts: &[Symbol]) -> Fault {
    Fault::new(Code::UNKNOWN_NAME, format!("the signature has no sort `{sort}`"))
        .note(format!("its sorts are {}", as_list(sorts)))
        .suggest(sort, sorts)
}
