//! What an import says: its errors, and its event in a trace.

use marquetry_core::{Code, Cx, Fault, Result};

use super::Import;
use super::plan::Conflict;
use crate::mechanism::object::Object;
use crate::mechanism::send::responds_to;
use crate::mechanism::shape::Kind;
use crate::mechanism::wording::quoted;

/// How the message of a clash starts.
pub(crate) const CONFLICT: &str = "this import defines";

impl Import {
    pub(super) fn check_names<'gc>(&self, cx: Cx<'gc>, source: Object<'gc>) -> Result<()> {
        let aliased = self.selection.aliases.iter().map(|&(old, _)| (old, "alias"));
        let named = aliased.chain(self.selection.excluded.iter().map(|&name| (name, "exclude")));
        let absent = named.filter(|(name, _)| !responds_to(cx, source.into(), *name));
        Fault::all(absent.map(|(name, verb)| {
            let present: Vec<_> = source.visible_names();
            Fault::new(Code::UNKNOWN_NAME, format!("the trait has no `{name}` to {verb}"))
                .at(self.span)
                .note(format!("it has {}", quoted(&present)))
                .suggest(name, present)
        }))
    }

    #[cold]
    pub(super) fn clash(&self, conflicts: Vec<&Conflict>) -> Fault {
        let names = quoted(conflicts.iter().map(|conflict| conflict.second.name));
        Fault::new(Code::NAME_CLASH, format!("{CONFLICT} {names} a second time"))
            .at(self.span)
            .details(|fault| self.explain_clash(&conflicts, fault))
    }

    fn explain_clash(&self, conflicts: &[&Conflict], fault: Fault) -> Fault {
        /// More places than this make the report unreadable; the message and hint still name all.
        const MOST_SHOWN: usize = 12;
        let mut fault = fault.labelled("this import brings the definitions together");
        for Conflict { first, second, .. } in conflicts.iter().take(MOST_SHOWN) {
            let name = first.name;
            if first.span == second.span {
                fault = fault
                    .related(first.span, format!("both definitions of `{name}` come from here"));
            } else {
                fault = fault
                    .related(first.span, format!("`{name}` is first defined here"))
                    .related(second.span, format!("the trait's `{name}` is defined here"));
            }
            if let Some(via) = first.via.filter(|via| via.span != self.span) {
                fault =
                    fault.related(via.span, format!("this import brought in the first `{name}`"));
            }
        }
        let twins = |field| {
            conflicts.iter().any(|Conflict { first, second, .. }| {
                first.span == second.span && matches!(first.kind, Kind::Field(_)) == field
            })
        };
        if twins(true) {
            fault = fault.note("each import copies a field, so a field clashes even with itself");
        }
        if twins(false) {
            fault = fault.note("a method may arrive twice only from the very same object, and not from a second instance, a clone or an heir");
        }
        let olds = conflicts
            .iter()
            .filter_map(|conflict| Some((conflict.second.via?.name, conflict.second.name)));
        let (plain, aliased): (Vec<_>, Vec<_>) = olds.partition(|(old, new)| old == new);
        if !plain.is_empty() {
            let names: Vec<_> = plain.iter().map(|(old, _)| *old).collect();
            let (exclude, alias) = (self.wording.exclude(&names), self.wording.alias(&names));
            fault =
                fault.hint(format!("add `{exclude}` to this import, or `{alias}` to keep both"));
        }
        if !aliased.is_empty() {
            fault = fault
                .hint(format!("give {} another alias", quoted(aliased.iter().map(|(old, _)| old))));
        }
        fault
    }

    pub(super) fn describe<'gc>(
        &self,
        cx: Cx<'gc>,
        object: Object<'gc>,
        source: Object<'gc>,
        slot: usize,
    ) -> String {
        let members = object.layout().members();
        let gained =
            members.filter_map(|member| match member.via.filter(|via| via.slot == slot)? {
                via if via.name == member.name => Some(via.name.to_string()),
                via => Some(format!("{}` as `{}", via.name, member.name)),
            });
        let mut detail =
            format!("{} from {}", quoted(gained), self.wording.brief(cx, source.into()));
        if !self.selection.excluded.is_empty() {
            detail += &format!(", excluding {}", quoted(&self.selection.excluded));
        }
        detail
    }
}
