//! Rule `[object]`: an object starts with only a parent, and each step of its body adds members.
//!
//! A step is a [`Site`] in the code. It remembers the shape that it led to, so building an object
//! for the second time only stores values.

use std::any::Any;
use std::marker::PhantomData;
use std::rc::Rc;

use marquetry_core::{
    Code, Cx, Fault, FromValue, Function, Host, Library, Map, Parameter, Primitive, Result, Span,
    Symbol, Tuple, TypeDef, Value,
};

use super::object::Object;
use super::shape::{Arity, Body, Kind, Member, Shape};
use super::wording::{Wording, quoted};
use crate::notation::at::natives::equality;

pub(crate) fn install(lib: Library<'_>) {
    lib.value("%object", "", Primitive::function(lib.cx(), "object", Start));
    lib.value("%define", "", Primitive::function(lib.cx(), "define", Define));
}

/// `(%object site parent value…)` makes an object with the site's definitions. This and [`Define`]
/// are no typed functions, which would copy the values.
struct Start;

impl<'gc> Function<'gc, ()> for Start {
    const ARITY: Arity = (2, usize::MAX);

    #[inline]
    fn invoke(&self, cx: Cx<'gc>, name: Symbol, args: &[Value<'gc>]) -> Result<Value<'gc>> {
        start(cx, Site::take(cx, name, args, 0)?, args[1], &args[2..]).map(Value::from)
    }
}

/// `(%define object site value…)` adds the site's definitions, and returns the object.
struct Define;

impl<'gc> Function<'gc, ()> for Define {
    const ARITY: Arity = (2, usize::MAX);

    #[inline]
    fn invoke(&self, cx: Cx<'gc>, name: Symbol, args: &[Value<'gc>]) -> Result<Value<'gc>> {
        let object = Object::take(cx, name, args, 0)?;
        Site::take(cx, name, args, 1)?.define(cx, object, &args[2..]).map(|()| args[0])
    }
}

/// A field or method as it is written.
#[derive(Clone)]
pub(crate) struct Definition {
    pub(crate) name: Symbol,
    pub(crate) span: Span,
    pub(crate) role: Role,
    pub(crate) self_sends: Option<Rc<[Symbol]>>,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Role {
    Field,
    /// Its function is called as `(f holder self arg…)`.
    Method(Arity),
    /// Its function is called as `(f self arg…)`.
    Function(Arity),
    /// A [`Role::Method`] that import leaves out.
    Required(Arity),
}

impl Definition {
    pub(crate) fn new(name: Symbol, span: Span, role: Role) -> Self {
        Self { name, span, role, self_sends: None }
    }

    fn member(&self, slot: usize) -> Member {
        let body = |arity, takes_holder| Body { slot, arity, takes_holder };
        let kind = match self.role {
            Role::Field => Kind::Field(slot),
            Role::Method(arity) => Kind::Method(body(arity, true)),
            Role::Function(arity) => Kind::Method(body(arity, false)),
            Role::Required(arity) => Kind::Required(body(arity, true)),
        };
        Member { self_sends: self.self_sends.clone(), ..Member::new(self.name, kind, self.span) }
    }
}

/// Definitions that are made in one step.
pub(crate) struct Batch {
    pub(crate) definitions: Vec<Definition>,
    /// Whether they replace members of the same names, as in an interactive session.
    pub(crate) replaces: bool,
    pub(crate) wording: Wording,
}

/// One step of an object's body, with what it did to the shapes that it has seen.
pub(crate) struct Site<'gc, T>(Tuple<'gc>, PhantomData<T>);

/// What a [`Site`] does. Programs can find sites in code, so each kind has a closed type.
pub(crate) trait Step: Any {
    const SITE: &'static TypeDef;
}

static DEFINITIONS: TypeDef = TypeDef::new("<definitions>");

impl Step for Batch {
    const SITE: &'static TypeDef = &DEFINITIONS;
}

/// How many shapes a site remembers before it starts again.
const MOST_SHAPES: usize = 64;

impl<'gc, T: Step> Site<'gc, T> {
    const STEP: usize = 0;
    /// The shape that it saw last, and the outcome.
    const SEEN: usize = 1;
    const LATEST: usize = 2;
    const KNOWN: usize = 3;
    /// The first site of the same body.
    const START: usize = 4;
    /// In the first site: the most slots that the body has needed, and the shape that it starts from.
    const CAPACITY: usize = 5;
    const EMPTY: usize = 6;
    /// In any other site: values that its step needs.
    const KEPT: usize = 5;

    pub(crate) fn new(cx: Cx<'gc>, step: T, start: Option<Site<'gc, Batch>>) -> Self {
        let step = Host::new(cx, step).into();
        let start = start.map_or(Value::Nil, Value::from);
        Self(T::SITE.make(cx, &[step, Value::Nil, Value::Nil, Value::Nil, start]), PhantomData)
    }

    pub(crate) fn keep(self, cx: Cx<'gc>, values: impl IntoIterator<Item = Value<'gc>>) {
        values.into_iter().for_each(|value| self.0.push(cx, value));
    }

    pub(crate) fn kept<const N: usize>(self) -> [Value<'gc>; N] {
        std::array::from_fn(|index| self.0.get(Self::KEPT + index))
    }

    /// The first site of the same body, if this is a later one.
    pub(crate) fn first(self) -> Option<Site<'gc, Batch>> {
        self.0.get(Self::START).as_tuple().map(|site| Site(site, PhantomData))
    }

    pub(crate) fn step(self) -> &'gc T {
        self.0.get(Self::STEP).host().expect("a site has the type of its step")
    }

    /// What was last [remembered](Self::remember), if that was for an object of this shape.
    #[inline]
    pub(crate) fn latest(self, object: Object<'gc>) -> Option<Value<'gc>> {
        (self.0.get(Self::SEEN).as_tuple()?.key() == object.0.key())
            .then(|| self.0.get(Self::LATEST))
    }

    pub(crate) fn remember(self, cx: Cx<'gc>, object: Object<'gc>, outcome: Value<'gc>) {
        self.0.set(cx, Self::SEEN, object.shape().into());
        self.0.set(cx, Self::LATEST, outcome);
    }

    /// A map from shapes to what this step makes of them.
    pub(crate) fn known(self, cx: Cx<'gc>) -> Map<'gc> {
        let known = self.0.get(Self::KNOWN).as_map().filter(|known| known.len() < MOST_SHAPES);
        let known = known.unwrap_or_else(|| Map::new(cx));
        self.0.set(cx, Self::KNOWN, known.into());
        known
    }

    /// Has later objects of this body start with room for this shape.
    pub(crate) fn make_room(self, cx: Cx<'gc>, shape: Shape<'gc>) {
        let start = self.0.get(Self::START).as_tuple().unwrap_or(self.0);
        if let Value::Int(capacity) = start.get(Self::CAPACITY) {
            start.set(cx, Self::CAPACITY, capacity.max(shape.layout().len as i64).into());
        }
    }
}

impl<'gc> Site<'gc, Batch> {
    /// The site of `(%object site parent value…)`.
    pub(crate) fn start(cx: Cx<'gc>, batch: Batch, shares_parent: bool) -> Self {
        let site = Self::new(cx, batch, None);
        site.0.set(cx, Self::EMPTY, Shape::empty(cx, shares_parent).into());
        site.0.set(cx, Self::CAPACITY, Value::Int(0));
        site
    }

    /// Adds the site's definitions, with these values and functions.
    #[inline]
    pub(crate) fn define(
        self,
        cx: Cx<'gc>,
        object: Object<'gc>,
        values: &[Value<'gc>],
    ) -> Result<()> {
        let shape = match self.latest(object) {
            Some(shape) => Shape::stored(shape),
            None => self.transition(cx, object)?,
        };
        values.iter().for_each(|&value| object.0.push(cx, value));
        object.set_shape(cx, shape);
        Ok(())
    }

    #[cold]
    fn transition(self, cx: Cx<'gc>, object: Object<'gc>) -> Result<Shape<'gc>> {
        let known = self.known(cx);
        let from = object.shape();
        let shape = match known.get(from.into()) {
            Some(shape) => Shape::stored(shape),
            None => self.step().added_to(cx, from)?,
        };
        known.set(cx, from.into(), shape.into());
        self.remember(cx, object, shape.into());
        self.make_room(cx, shape);
        Ok(shape)
    }
}

impl<T> Clone for Site<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Site<'_, T> {}

impl<'gc, T> From<Site<'gc, T>> for Value<'gc> {
    fn from(site: Site<'gc, T>) -> Self {
        site.0.into()
    }
}

impl<'gc, T: Step> FromValue<'gc> for Site<'gc, T> {
    fn expected() -> String {
        super::EMBEDDED.to_owned()
    }

    #[inline]
    fn from_value(cx: Cx<'gc>, value: Value<'gc>) -> Option<Self> {
        T::SITE.instance(cx, value).map(|site| Self(site, PhantomData))
    }
}

impl Batch {
    pub(crate) fn new(definitions: Vec<Definition>, wording: Wording) -> Self {
        Self { definitions, replaces: false, wording }
    }

    pub(crate) fn added_to<'gc>(&self, cx: Cx<'gc>, shape: Shape<'gc>) -> Result<Shape<'gc>> {
        if self.definitions.is_empty() {
            return Ok(shape);
        }
        let mut layout = shape.layout().successor();
        for definition in &self.definitions {
            match layout.member(definition.name) {
                Some(first) if !self.replaces || first.name.is("super") => {
                    return Err(self.clash(first, definition));
                }
                _ => {
                    equality::notice(cx, definition.name);
                    let slot = layout.next_slot();
                    layout.insert(definition.member(slot));
                }
            }
        }
        Ok(Shape::new(cx, layout, self.definitions.len()))
    }

    fn clash(&self, first: &Member, second: &Definition) -> Fault {
        let fault = defined_twice(second.name, first.span, second.span);
        let Some(via) = first.via else { return fault };
        let (exclude, alias) = (self.wording.exclude(&[via.name]), self.wording.alias(&[via.name]));
        let fault = fault.related(via.span, "this import brought it in");
        if via.name != first.name {
            return fault.hint(format!("give `{}` another alias", via.name));
        }
        fault.hint(format!(
            "a definition does not override an imported one: add `{exclude}` to the import, or `{alias}` to keep both"
        ))
    }
}

pub(crate) fn defined_twice(name: Symbol, first: Span, second: Span) -> Fault {
    Fault::new(Code::NAME_CLASH, format!("`{name}` is defined twice"))
        .at(second)
        .labelled("defined again here")
        .related(first, "first defined here")
}

/// An object with the site's definitions.
#[inline]
fn start<'gc>(
    cx: Cx<'gc>,
    site: Site<'gc, Batch>,
    parent: Value<'gc>,
    values: &[Value<'gc>],
) -> Result<Object<'gc>> {
    let capacity = site.0.get(Site::<Batch>::CAPACITY).as_int().unwrap_or_default() as usize;
    let object = match site.0.get(Site::<Batch>::EMPTY) {
        Value::Nil => return Err(cx.wrong_type("%object", super::EMBEDDED, site.into())),
        empty => Object::new(cx, Shape::stored(empty), parent, capacity),
    };
    site.define(cx, object, values)?;
    cx.built(Span::NONE, object.into());
    cx.trace("object", || {
        let batch = site.step();
        let mut detail = "a new object".to_owned();
        if !batch.definitions.is_empty() {
            detail += &format!(" with {}", quoted(batch.definitions.iter().map(|own| own.name)));
        }
        if !parent.is_nil() {
            detail += &format!(", extending {}", batch.wording.brief(cx, parent));
        }
        detail
    });
    Ok(object)
}
