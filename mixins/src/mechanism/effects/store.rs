//! The lazy store, (I.1) to (I.3). A location holds a suspension, which nothing here evaluates.

use std::cell::Cell;

use marquetry_core::{Cx, Library, Piece, Tuple, TypeDef, Value, newtype};

use super::suspension::Suspension;

static LOCATION: TypeDef =
    TypeDef::new("<ref>").shown_by(|_, own| vec![Piece::from(Location(own).name())]);

const CONTENT: usize = 0;
const NUMBER: usize = 1;

#[derive(Clone, Copy)]
struct Location<'gc>(Tuple<'gc>);
newtype!(Location, LOCATION, "a location");

/// How many locations a kernel has made. They print by number, so that sharing shows.
#[derive(Default)]
struct Allocated(Cell<i64>);

pub(crate) fn install<'gc>(lib: Library<'gc>) {
    lib.type_def(
        &LOCATION,
        "The type of locations in the lazy store. They print as `@1`, `@2` and so on.",
    );
    lib.predicate("(ref? value)", "Whether the value is a location of the lazy store.", &LOCATION);
    lib.function("(%location name value)", "", |cx: Cx<'gc>, name: &'gc str, value| {
        cx.argument(name, value).map(|Location(own)| own)
    });
    lib.function("(%new content)", "", |cx: Cx<'gc>, content: Value<'gc>| {
        let allocated = cx.extension::<Allocated>();
        allocated.0.update(|count| count + 1);
        let location = Location(LOCATION.make(cx, &[content, allocated.0.get().into()]));
        cx.trace("I.1", || format!("new {}", location.name()));
        location.result(cx)
    });
    lib.function("(%get location)", "", |cx: Cx<'gc>, location: Location<'gc>| {
        cx.trace("I.2", || format!("get {}", location.name()));
        location.0.get(CONTENT)
    });
    lib.function("(%set location content)", "", |cx: Cx<'gc>, location: Location<'gc>, content| {
        cx.trace("I.3", || format!("set {}", location.name()));
        location.0.set(cx, CONTENT, content);
        location.result(cx)
    });
}

impl<'gc> Location<'gc> {
    fn name(self) -> String {
        format!("@{}", self.0.get(NUMBER).as_int().unwrap_or_default())
    }

    /// `ret(l)`.
    fn result(self, cx: Cx<'gc>) -> Value<'gc> {
        Suspension::evaluated(cx, self.into())
    }
}
