//! The clauses after an import, which are translated for the names that the object then has.
//!
//! Only the names that they or the object's methods mention matter, so imports of many different
//! traits usually share one translation.

use marquetry_core::kit::atoms;
use marquetry_core::{Machine, Result, Step, Symbol, TypeDef, Value, code};
use rustc_hash::FxHashSet;

use super::Body;
use crate::mechanism::define::{self, Site};
use crate::mechanism::object::Object;
use crate::mechanism::shape::{Kind, Layout};

/// The step of a site, whose own slots are the clauses and the two maps of their [`Body`].
pub(super) struct Rest {
    /// The names that matter, unless they are too many for [`Rest::outcome`].
    mentioned: Option<Vec<Symbol>>,
}

static CLAUSES: TypeDef = TypeDef::new("<clauses>");

impl define::Step for Rest {
    const SITE: &'static TypeDef = &CLAUSES;
}

/// How many digits in base five fit an integer.
const MOST_NAMES: usize = 27;

/// Code for the site of `(%after-import object site)`.
pub(super) fn new<'gc>(body: &Body<'gc>, clauses: Value<'gc>) -> Value<'gc> {
    let mut is_translated = true;
    // What follows the next import has a site of its own.
    let next = clauses
        .items()
        .take_while(|own| std::mem::replace(&mut is_translated, !own.car().is_symbol("import")));
    let mentioned = (body.mentions.len() <= MOST_NAMES).then(|| {
        let in_methods = body.mentions.entries().into_iter().map(|(name, _)| name);
        let names: FxHashSet<_> =
            in_methods.chain(next.flat_map(atoms)).filter_map(Value::as_symbol).collect();
        Vec::from_iter(names)
    });
    let rest = Rest { mentioned: mentioned.filter(|names| names.len() <= MOST_NAMES) };
    let site = Site::new(body.cx, rest, Some(body.start));
    site.keep(body.cx, [clauses, body.declared.into(), body.mentions.into()]);
    code!(body.cx => (quote ,site))
}

impl Rest {
    /// A number for what each name is: absent, or a field or method, from the latest import or not.
    fn outcome(&self, layout: &Layout) -> Option<i64> {
        let latest = layout.imports.last().map(|import| import.slot);
        let digit = |&name| {
            layout.member(name).map_or(0, |own| {
                let is_new = own.via.map(|via| via.slot) == latest;
                1 + i64::from(is_new) + 2 * i64::from(matches!(own.kind, Kind::Field(_)))
            })
        };
        Some(self.mentioned.as_ref()?.iter().map(digit).fold(0, |number, digit| 5 * number + digit))
    }
}

pub(super) fn run<'gc>(
    m: &mut Machine<'gc>,
    object: Object<'gc>,
    site: Site<'gc, Rest>,
) -> Result<Step<'gc>> {
    if let Some(code) = site.latest(object) {
        return Ok(m.eval(code, m.env()));
    }
    let cx = m.cx();
    let layout = object.layout();
    let key = site.step().outcome(layout).map_or(object.shape().into(), Value::Int);
    let known = site.known(cx);
    let code = match (known.get(key), site.kept(), site.first()) {
        (None, [clauses, Value::Map(declared), Value::Map(mentions)], Some(start)) => {
            let body = Body { cx, start, declared, mentions, layout };
            body.from(clauses, body.methods_again()?)?
        }
        (code, ..) => code.unwrap_or_default(),
    };
    known.set(cx, key, code);
    site.remember(cx, object, code);
    Ok(m.eval(code, m.env()))
}
