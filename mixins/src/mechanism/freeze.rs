//! Freeze: deferred components become local bindings.

use marquetry_core::kit::atoms;
use marquetry_core::{Code, Computed, Cx, Env, Fault, Machine, Result, Span, Symbol, Value};
use rustc_hash::FxHashSet;
use smallvec::{SmallVec, smallvec};

use super::frame::{function_of_frame, reader};
use super::interface::{Interface, in_words};
use super::structure::{Mixin, Operator};

/// One entry of a tying ψ.
#[derive(Clone, Copy)]
pub(crate) enum Tying<'gc> {
    /// The export of this name.
    Export(Symbol),
    /// An expression, in which the names of exports hide those of its environment.
    Expression(Value<'gc>, Env<'gc>),
    /// A function of a frame, through which it reads the exports.
    Function(Value<'gc>),
}

/// An entry of `o ∘ ψ ∘ ι`.
pub(crate) struct Tie {
    pub(crate) name: Symbol,
    pub(crate) span: Span,
    /// The identifiers that were deferred under the name. Each is bound to the target.
    pub(crate) ids: SmallVec<[usize; 2]>,
    pub(crate) target: Target,
}

pub(crate) enum Target {
    Export(Symbol, usize),
    /// With the identifiers that it mentions. Its code is `(lambda-expression . environment)`.
    Expression(Vec<usize>),
    /// With the exports that it can read.
    Function(Box<Interface>),
}

impl Tie {
    /// Its size, in changes to an interface.
    fn weight(&self) -> usize {
        let interface = if let Target::Function(_) = self.target { 6 } else { 0 };
        1 + interface + (self.ids.len() + self.target.uses().len()) / 8
    }
}

impl Target {
    /// The identifiers that it is known to depend on.
    pub(crate) fn uses(&self) -> &[usize] {
        match self {
            Self::Export(_, id) => std::slice::from_ref(id),
            Self::Expression(ids) => ids,
            Self::Function(_) => &[],
        }
    }
}

/// A deferred name, the place that ties it, and what to.
type Entry<'gc> = (Symbol, Span, Tying<'gc>);

impl<'gc> Mixin<'gc> {
    /// Rule (5), freeze. No defining expression is copied, so no effect is.
    pub(crate) fn freeze(self, m: &Machine<'gc>, tyings: &[Entry<'gc>]) -> Result<Self> {
        let (cx, before) = (m.cx(), self.interface());
        let (mut after, mut ties) = (before.clone(), Vec::with_capacity(tyings.len()));
        let mut values: SmallVec<[_; 8]> = smallvec![self.term().into()];
        for &(name, place, tying) in tyings {
            let ids: SmallVec<_> = after.hole(name).iter().map(|member| member.id).collect();
            if ids.is_empty() {
                if !before.hole(name).is_empty() {
                    let message = format!("this freeze ties `{name}` twice");
                    return Err(Fault::new(Code::NAME_CLASH, message).at(place));
                } else if before.types.contains_key(&name) {
                    continue;
                }
                return Err(before.no_hole("freeze", name).at(place));
            }
            after.holes.remove(name);
            let (target, code) = match tying {
                Tying::Export(export) => {
                    let absent = || before.no_export(&format!("tie `{name}` to"), export).at(place);
                    let member = before.export(export).ok_or_else(absent)?;
                    (Target::Export(export, member.id), Value::Nil)
                }
                Tying::Function(function) => (Target::Function(Box::new(before.clone())), function),
                Tying::Expression(expression, env) => {
                    let (names, used) = exports_in(cx, before, expression);
                    let function = function_of_frame(cx, name, place, names, expression);
                    (Target::Expression(used), cx.cons(function, env.into()))
                }
            };
            ties.push(Tie { name, span: place.or(m.here()), ids, target });
            values.push(code);
        }
        cx.trace("freeze", || in_words(&ties.iter().map(|tie| tie.name).collect::<Vec<_>>()));
        let changes = ties.iter().map(Tie::weight).sum();
        Ok(Self::derived(m, (after, changes), Operator::Freeze(ties), &values))
    }

    /// Ties each name to the export of that name.
    pub(crate) fn freeze_names(self, m: &Machine<'gc>, names: &[Symbol]) -> Result<Self> {
        let tyings: Vec<_> = names.iter().map(|&own| (own, m.here(), Tying::Export(own))).collect();
        self.freeze(m, &tyings)
    }

    /// `freeze*` (section 2.3): ties every hole that has an export of its name, and hides those.
    pub(crate) fn freeze_all(self, m: &Machine<'gc>) -> Result<Self> {
        let mut names = self.holes();
        names.retain(|&name| self.interface().export(name).is_some());
        self.freeze_names(m, &names)?.hide(m, &names)
    }
}

/// The exports that an expression mentions. Binding only these keeps a freeze independent of
/// the size of its operand.
fn exports_in<'gc>(
    cx: Cx<'gc>,
    interface: &Interface,
    expression: Value<'gc>,
) -> (Computed<'gc>, Vec<usize>) {
    let (names, mut used) = (Computed::new(cx), Vec::new());
    let mut seen = FxHashSet::default();
    for name in atoms(expression).filter_map(Value::as_symbol).filter(|&name| seen.insert(name)) {
        if let Some(member) = interface.export(name) {
            names.add(cx, name, reader(cx, used.len()), Value::Nil, &[]);
            used.push(member.id);
        }
    }
    (names, used)
}
