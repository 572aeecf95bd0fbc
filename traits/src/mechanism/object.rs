//! Objects: one tuple each, holding a shape, a parent, and the members' values and functions.

use marquetry_core::{
    Cx, FromValue, IntoValue, Library, Piece, Result, Symbol, Tuple, TypeDef, Value,
};
use rustc_hash::FxHashSet;

use super::shape::{Kind, Layout, Member, PARENT, SHAPE, Shape};

pub(crate) static OBJECT: TypeDef = TypeDef::new("<object>").shown_by(show);

pub(crate) fn install<'gc>(lib: Library<'gc>) {
    lib.type_def(&OBJECT, "The type of objects. Any object can be imported as a trait.");
    lib.function("(object? value)", "Whether the value is an object.", |cx, value: Value<'gc>| {
        Object::from_value(cx, value).is_some()
    });
    lib.function(
        "(clone object)",
        "A copy with fields of its own, and a clone of the parent unless that is shared. It shares the variables that the methods captured.",
        |cx, object: Object<'gc>| object.duplicate(cx),
    );
}

#[derive(Clone, Copy)]
pub(crate) struct Object<'gc>(pub(crate) Tuple<'gc>);

impl<'gc> Object<'gc> {
    /// An object that has only `super`, and room for `capacity` slots.
    #[inline]
    pub(crate) fn new(cx: Cx<'gc>, shape: Shape<'gc>, parent: Value<'gc>, capacity: usize) -> Self {
        let slots = Tuple::with_capacity(cx, OBJECT.get(cx), capacity.max(PARENT + 1));
        slots.push(cx, shape.into());
        slots.push(cx, parent);
        slots.set_key(shape.key());
        Self(slots)
    }

    /// An object with no members and no parent.
    pub(crate) fn empty(cx: Cx<'gc>) -> Self {
        Self::new(cx, Shape::empty(cx, true), Value::Nil, 0)
    }

    pub(crate) fn shape(self) -> Shape<'gc> {
        Shape::stored(self.0.get(SHAPE))
    }

    #[inline]
    pub(crate) fn set_shape(self, cx: Cx<'gc>, shape: Shape<'gc>) {
        self.0.set(cx, SHAPE, shape.into());
        self.0.set_key(shape.key());
    }

    pub(crate) fn layout(self) -> &'gc Layout {
        self.shape().layout()
    }

    #[inline]
    pub(crate) fn parent(self) -> Value<'gc> {
        self.0.get(PARENT)
    }

    /// The object and its ancestors, each once even if assigning `super` has made a cycle.
    pub(crate) fn chain(self) -> impl Iterator<Item = Self> {
        let mut seen = FxHashSet::default();
        std::iter::successors(Some(self), move |last| {
            let parent = Self(last.parent().instance_of(self.0.type_of())?);
            let value = Value::from(parent);
            (value != self.into() && seen.insert(value.address())).then_some(parent)
        })
    }

    /// The nearest member of this name, and the object in the chain that has it.
    pub(crate) fn find(self, name: Symbol) -> Option<(Self, &'gc Member)> {
        self.chain().find_map(|holder| Some((holder, holder.layout().member(name)?)))
    }

    /// The value of a field, which may be inherited.
    pub(crate) fn field(self, name: &str) -> Option<Value<'gc>> {
        let (holder, member) = self.find(name.into())?;
        if let Kind::Field(slot) = member.kind { Some(holder.0.get(slot)) } else { None }
    }

    /// The nearest public member of each name, with how far up the chain it is.
    pub(crate) fn visible_members(self) -> impl Iterator<Item = (usize, &'gc Member)> {
        let inherits = !self.parent().is_nil();
        let mut seen = FxHashSet::default();
        let own =
            |(depth, holder): (usize, Self)| holder.layout().members().map(move |own| (depth, own));
        self.chain()
            .enumerate()
            .flat_map(own)
            .filter(move |(_, own)| !inherits || seen.insert(own.name))
    }

    pub(crate) fn visible_names(self) -> Vec<Symbol> {
        self.visible_members().map(|(_, member)| member.name).collect()
    }

    #[inline]
    pub(crate) fn duplicate(self, cx: Cx<'gc>) -> Self {
        let copy = Self(self.0.duplicate(cx));
        if !self.parent().is_nil() && !self.layout().shares_parent {
            copy.duplicate_ancestors(cx, self);
        }
        copy
    }

    fn duplicate_ancestors(self, cx: Cx<'gc>, original: Self) {
        let (mut child, mut landmark) = (self, original);
        for count in 1usize.. {
            // Brent's test ends a cyclic chain, and costs the usual short one nothing.
            let parent = child.parent().instance_of(self.0.type_of());
            let Some(parent) = parent.filter(|_| child.parent() != landmark.into()) else { return };
            let copy = Self(parent.duplicate(cx));
            child.0.set(cx, PARENT, copy.into());
            if copy.parent().is_nil() || copy.layout().shares_parent {
                return;
            }
            child = copy;
            if count.is_power_of_two() {
                landmark = Self(parent);
            }
        }
    }
}

/// `<object x=1 move() extends <object …>>`
fn show<'gc>(_: Cx<'gc>, slots: Tuple<'gc>) -> Vec<Piece<'gc>> {
    let object = Object(slots);
    let (mut pieces, mut text) = (Vec::new(), String::with_capacity(64) + "<object");
    for member in object.layout().members() {
        text.extend([" ", &member.name.name()]);
        match member.kind {
            Kind::Field(slot) => {
                pieces.extend([(std::mem::take(&mut text) + "=").into(), slots.get(slot).into()])
            }
            _ => text += "()",
        }
    }
    if !object.parent().is_nil() {
        pieces.extend([(std::mem::take(&mut text) + " extends ").into(), object.parent().into()]);
    }
    pieces.push((text + ">").into());
    pieces
}

impl<'gc> From<Object<'gc>> for Value<'gc> {
    #[inline]
    fn from(object: Object<'gc>) -> Self {
        object.0.into()
    }
}

impl<'gc> FromValue<'gc> for Object<'gc> {
    fn expected() -> String {
        "an object".to_owned()
    }

    #[inline]
    fn from_value(cx: Cx<'gc>, value: Value<'gc>) -> Option<Self> {
        OBJECT.instance(cx, value).map(Self)
    }
}

impl<'gc> IntoValue<'gc> for Object<'gc> {
    #[inline]
    fn into_value(self, _: Cx<'gc>) -> Result<Value<'gc>> {
        Ok(self.into())
    }
}
