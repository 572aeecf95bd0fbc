//! Types: small integers that index the rule tables (section 3.1).

use std::rc::Rc;

use crate::heap::Trace;
use crate::{Code, Cx, Fault, Piece, Result, Root, Symbol, Tuple, Value};

/// The number of a type. Built-in and defined types are on equal terms.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug, Trace)]
pub struct Type(u32);

macro_rules! built_in {
    ($($index:literal $constant:ident $name:literal [$($field:literal)*],)*) => {
        impl Type {
            $(#[doc = concat!("`", $name, "`.")] pub const $constant: Self = Self($index);)*
        }
        const BUILT_IN: &[(&str, &[&str])] = &[$(($name, &[$($field),*])),*];
    };
}

built_in! {
    0 NIL "<undefined>" [],
    1 NUMBER "<number>" [],
    2 STRING "<string>" [],
    3 SYMBOL "<symbol>" [],
    4 PAIR "<pair>" ["head" "tail"],
    5 MAP "<map>" [],
    6 TUPLE "<tuple>" [],
    7 EXPR "<expr>" ["formals" "body" "environment"],
    8 FORM "<form>" ["function"],
    9 FIXED "<fixed>" ["function"],
    10 SUBR "<subr>" [],
    11 ENVIRONMENT "<environment>" [],
    12 BOOLEAN "<boolean>" [],
    13 BYTES "<bytes>" [],
    14 HOST "<host>" [],
    15 ERROR "<error>" [],
    16 COMPUTED "<computed>" [],
}

impl Type {
    /// The type's index in `evaluators` and `applicators`.
    #[inline(always)]
    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub(crate) fn built_in() -> impl Iterator<Item = Self> {
        (0..BUILT_IN.len() as u32).map(Self)
    }
}

impl From<Type> for Value<'_> {
    #[inline(always)]
    fn from(ty: Type) -> Self {
        Value::Int(ty.0.into())
    }
}

/// Says how a value prints, as text and as other values.
pub type Show = for<'gc> fn(Cx<'gc>, Tuple<'gc>) -> Vec<Piece<'gc>>;

/// A type defined in Rust, as a `static`. Programs cannot make its instances or reach their
/// slots, so its primitives can rely on the layout.
pub struct TypeDef {
    name: &'static str,
    show: Option<Show>,
    root: Root,
}

impl TypeDef {
    /// A type with this name, such as `<point>`.
    pub const fn new(name: &'static str) -> Self {
        Self { name, show: None, root: Root::new() }
    }

    /// Sets how instances print.
    pub const fn shown_by(mut self, show: Show) -> Self {
        self.show = Some(show);
        self
    }

    /// The type's number in this kernel, allocated on first use.
    #[inline]
    pub fn get(&'static self, cx: Cx<'_>) -> Type {
        match self.root.get(cx) {
            Value::Int(index) => Type(index as u32),
            _ => self.allocate(cx),
        }
    }

    #[cold]
    fn allocate(&'static self, cx: Cx<'_>) -> Type {
        let ty = cx.add_type(TypeInfo { name: self.name.into(), fields: None, show: self.show });
        self.root.set(cx, ty.into());
        ty
    }

    /// A new instance with these slots.
    #[inline]
    pub fn make<'gc>(&'static self, cx: Cx<'gc>, slots: &[Value<'gc>]) -> Tuple<'gc> {
        Tuple::new(cx, self.get(cx), slots)
    }

    /// The value as an instance, if it is one.
    #[inline]
    pub fn instance<'gc>(&'static self, cx: Cx<'gc>, value: Value<'gc>) -> Option<Tuple<'gc>> {
        value.instance_of(self.get(cx))
    }

    pub(crate) fn name(&self) -> &'static str {
        self.name
    }
}

#[derive(Clone)]
pub(crate) struct TypeInfo {
    pub(crate) name: Symbol,
    /// `None` if programs may not look inside.
    pub(crate) fields: Option<Rc<[Symbol]>>,
    pub(crate) show: Option<Show>,
}

/// # Types
impl<'gc> Cx<'gc> {
    pub(crate) fn add_built_in_types(self) {
        for (index, (name, fields)) in BUILT_IN.iter().enumerate() {
            let open = !fields.is_empty() || index == Type::TUPLE.index();
            let fields = open.then(|| fields.iter().copied().map(Symbol::new).collect());
            self.add_type(TypeInfo { name: Symbol::new(name), fields, show: None });
        }
    }

    /// Allocates a type that programs can instantiate and look inside, as `define-type` does.
    pub fn define_type(self, name: Symbol, fields: &[Symbol]) -> Type {
        self.add_type(TypeInfo { name, fields: Some(fields.into()), show: None })
    }

    /// Gives a type that [`Cx::define_type`] made another name and other fields.
    pub fn describe_type(self, ty: Type, name: Symbol, fields: &[Symbol]) {
        if ty.index() >= BUILT_IN.len() && self.is_open(ty) {
            let info = TypeInfo { name, fields: Some(fields.into()), show: None };
            self.state.types.borrow_mut()[ty.index()] = info;
        }
    }

    /// The fields of a type, or `None` if programs may not look inside its instances.
    pub fn type_fields(self, ty: Type) -> Option<Rc<[Symbol]>> {
        self.type_info(ty).fields
    }

    fn add_type(self, info: TypeInfo) -> Type {
        let ty = Type(self.type_count() as u32);
        self.state.types.borrow_mut().push(info);
        self.charge(size_of::<TypeInfo>());
        self.add_default_rules(ty);
        ty
    }

    pub(crate) fn type_count(self) -> usize {
        self.state.types.borrow().len()
    }

    pub(crate) fn type_info(self, ty: Type) -> TypeInfo {
        self.state.types.borrow()[ty.index()].clone()
    }

    /// Whether programs may read and write the slots of this type's instances.
    pub(crate) fn is_open(self, ty: Type) -> bool {
        self.state.types.borrow()[ty.index()].fields.is_some()
    }

    /// The name of a type, such as `<pair>`.
    pub fn type_name(self, ty: Type) -> Symbol {
        self.state.types.borrow()[ty.index()].name
    }

    /// The type that a program means by this value.
    pub fn type_from(self, value: Value<'gc>) -> Result<Type> {
        let index = value.as_int().and_then(|index| u32::try_from(index).ok());
        index.map(Type).filter(|ty| ty.index() < self.type_count()).ok_or_else(|| {
            Fault::new(Code::TYPE, format!("{} is not a type", self.brief(value)))
                .hint("a type is the value of a name such as `<number>`, or of `(type-of x)`")
        })
    }
}
