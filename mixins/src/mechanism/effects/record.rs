//! Records, whose components are suspensions, and selection (R).

use marquetry_core::{
    Code, Cx, Fault, FromValue, Host, Library, Machine, Piece, Rest, Result, Step, Symbol, Tuple,
    TypeDef, Value, kit::listed, newtype,
};
use rustc_hash::FxHashMap;

use super::suspension::{Suspension, force};
use crate::mechanism::projection::OPEN_MIXIN;
use crate::mechanism::structure::Mixin;

/// How many records inside each other are printed. A recursive type has values without end.
pub(crate) const SHOWN_DEPTH: usize = 64;

/// Its first slot is a [`Layout`], and the components follow.
static RECORD: TypeDef = TypeDef::new("<record>").shown_by(show);

#[derive(Clone, Copy)]
struct Record<'gc>(Tuple<'gc>);
newtype!(Record, RECORD, "a record");

struct Layout {
    names: Vec<Symbol>,
    /// Empty if the names are few enough to search.
    slots: FxHashMap<Symbol, usize>,
}

pub(crate) fn install<'gc>(lib: Library<'gc>) {
    lib.type_def(&RECORD, "The type of the records that `doall` yields. A component that has not been evaluated prints as `…`.");
    lib.predicate("(record? value)", "Whether the value is a record.", &RECORD);
    lib.function(
        "(record-names record)",
        "The names of a record's components, in order.",
        |_, record: Record<'gc>| record.layout().names.clone(),
    );
    lib.control(
        "(record-select record name)",
        "The value of a record's component; `select` for a name that is computed.",
        select,
    );
    lib.function(
        "(%record layout component…)",
        "",
        |cx, layout: Value<'gc>, components: Rest<Value<'gc>>| match layout.host::<Layout>() {
            Some(own) if own.names.len() == components.len() => {
                Ok(record(cx, layout, components.into_iter()))
            }
            _ => Err(cx.wrong_type("%record", "the layout of its components", layout)),
        },
    );
    lib.function(
        "(%components-to-show value enclosing)",
        "",
        |cx, value, enclosing: Vec<Value<'gc>>| {
            let shown = RECORD
                .instance(cx, value)
                .filter(|_| enclosing.len() < SHOWN_DEPTH && !enclosing.contains(&value));
            shown.map(|record| cx.list(record.iter().skip(1)))
        },
    );
}

/// The names of a record, as [`record`] takes them.
pub(crate) fn layout(cx: Cx<'_>, names: Vec<Symbol>) -> Value<'_> {
    let indexed = if names.len() > 8 { &names[..] } else { &[] };
    let (slots, bytes) =
        (indexed.iter().copied().zip(1..).collect(), size_of::<Layout>() + 40 * names.len());
    Host::new(cx, Layout { names, slots }).weigh(cx, bytes).into()
}

pub(crate) fn record<'gc>(
    cx: Cx<'gc>,
    layout: Value<'gc>,
    components: impl ExactSizeIterator<Item = Value<'gc>>,
) -> Value<'gc> {
    let record = Tuple::with_capacity(cx, RECORD.get(cx), 1 + components.len());
    record.push(cx, layout);
    components.for_each(|component| record.push(cx, component));
    record.into()
}

fn select<'gc>(m: &mut Machine<'gc>, value: Value<'gc>, name: Symbol) -> Result<Step<'gc>> {
    let cx = m.cx();
    let record: Record = cx.argument("select", value).map_err(|fault| {
        let Some(_) = Mixin::from_value(cx, value) else { return fault };
        Fault::new(OPEN_MIXIN, format!("cannot select `{name}` from a mixin"))
            .hint("`(run-computation (doall …))` makes a record of it")
    })?;
    let Layout { names, slots } = record.layout();
    let search = || names.iter().position(|&own| own == name).map(|index| 1 + index);
    let slot = slots.get(&name).copied().or_else(search).ok_or_else(|| {
        let note = match names[..] {
            [] => "it has no components".to_owned(),
            _ => format!("its components are {}", listed(names).quoted().ending(", ")),
        };
        let message = format!("cannot select `{name}`: the record has no such component");
        Fault::new(Code::UNKNOWN_NAME, message).note(note).suggest(name, names)
    })?;
    cx.trace("R", || format!("select {name}"));
    force(m, record.0.get(slot))
}

fn show<'gc>(cx: Cx<'gc>, record: Tuple<'gc>) -> Vec<Piece<'gc>> {
    let mut pieces = vec!["{".into()];
    for (name, component) in Record(record).layout().names.iter().zip(record.iter().skip(1)) {
        pieces.push(format!("{}{name} = ", if pieces.len() > 1 { ", " } else { "" }).into());
        pieces.push(Suspension::known(cx, component).map_or("…".into(), Piece::from));
    }
    pieces.push("}".into());
    pieces
}

impl<'gc> Record<'gc> {
    fn layout(self) -> &'gc Layout {
        self.0.get(0).host().expect("programs cannot change the slots of this type")
    }
}
