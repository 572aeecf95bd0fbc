//! Selectors and generic functions as values: where their methods are kept, and their memos.

use marquetry_core::{
    Cx, FromValue, Map, Piece, Result, Root, Symbol, Tuple, Type, TypeDef, Value,
};

use super::hierarchy::{self, ANY, ancestors};
use super::method::{Method, Signature};

pub(super) static SELECTOR: TypeDef = TypeDef::new("<selector>").shown_by(show);
pub(super) static GENERIC: TypeDef = TypeDef::new("<generic>").shown_by(show);

/// Footnote 4: for each type, a map from selectors to methods.
static DICTIONARIES: Root = Root::new();

const NAME: usize = 0;
/// A generic function's tuple of methods. A selector has `()`, as its methods are the types'.
const METHODS: usize = 1;
/// The sparse array of Figure 7: by number of arguments, then by each type, what to call.
const MEMO: usize = 2;
/// The version of the hierarchy that the memo is for.
const VERSION: usize = 3;
/// How many leading arguments any method looks at.
const DEPTH: usize = 4;

/// A selector or a generic function.
#[derive(Clone, Copy)]
pub(super) struct Dispatcher<'gc>(pub(super) Tuple<'gc>);

fn show<'gc>(_: Cx<'gc>, tuple: Tuple<'gc>) -> Vec<Piece<'gc>> {
    let kind = if Dispatcher(tuple).is_selector() { "selector" } else { "generic" };
    vec![format!("<{kind} {}>", Dispatcher(tuple).name()).into()]
}

impl<'gc> FromValue<'gc> for Dispatcher<'gc> {
    fn expected() -> String {
        "a selector or a generic function".to_owned()
    }

    #[inline]
    fn from_value(cx: Cx<'gc>, value: Value<'gc>) -> Option<Self> {
        SELECTOR.instance(cx, value).or_else(|| GENERIC.instance(cx, value)).map(Self)
    }
}

fn dictionaries(cx: Cx<'_>) -> Map<'_> {
    DICTIONARIES.get_or(cx, || Map::new(cx).into()).as_map().expect("only set here")
}

pub(super) fn dictionary(cx: Cx<'_>, ty: Type) -> Option<Map<'_>> {
    dictionaries(cx).get(ty.into())?.as_map()
}

impl<'gc> Dispatcher<'gc> {
    pub(super) fn selector(cx: Cx<'gc>, name: Symbol) -> Tuple<'gc> {
        SELECTOR.make(cx, &[name.into(), Value::Nil, Value::Nil, Value::Nil, Value::Int(1)])
    }

    pub(super) fn generic(cx: Cx<'gc>, name: Symbol) -> Tuple<'gc> {
        GENERIC.make(cx, &[name.into(), cx.tuple(&[]).into(), Value::Nil, Value::Nil, 0.into()])
    }

    pub(super) fn name(self) -> Symbol {
        self.0.get(NAME).as_symbol().expect("programs cannot change the slots")
    }

    pub(super) fn is_selector(self) -> bool {
        self.0.get(METHODS).is_nil()
    }

    /// A selector's methods in the order of their types, a generic function's in that of their
    /// definition.
    pub(super) fn methods(self, cx: Cx<'gc>) -> Vec<Method<'gc>> {
        if let Some(methods) = self.0.get(METHODS).as_tuple() {
            return methods.iter().filter_map(Value::as_tuple).map(Method).collect();
        }
        let all = dictionaries(cx).entries().into_iter();
        let mut methods: Vec<_> = all.filter_map(|(_, own)| self.entry_in(own.as_map()?)).collect();
        methods.sort_by_key(|method| method.signature().types[0]);
        methods
    }

    fn entry_in(self, dictionary: Map<'gc>) -> Option<Method<'gc>> {
        dictionary.get(self.0.into())?.as_tuple().map(Method)
    }

    /// The methods that admit arguments of these types.
    pub(super) fn admissible(self, cx: Cx<'gc>, arguments: &[Type]) -> Vec<Method<'gc>> {
        if self.is_selector() {
            let types = arguments.first().map(|&ty| ancestors(cx, ty)).unwrap_or_default();
            return types.into_iter().filter_map(|ty| self.entry_in(dictionary(cx, ty)?)).collect();
        }
        let mut methods = self.methods(cx);
        methods.retain(|method| method.signature().admits(cx, arguments));
        methods
    }

    /// Adds a method, in place of any with the same signature.
    pub(super) fn add(self, cx: Cx<'gc>, method: Method<'gc>) {
        let signature = method.signature();
        if let Some(methods) = self.0.get(METHODS).as_tuple() {
            let index = self.position(signature).unwrap_or(methods.len());
            methods.set(cx, index, method.0.into());
            self.0.set(cx, DEPTH, Value::Int(self.depth().max(signature.depth(cx)) as i64));
        } else {
            let own = dictionary(cx, signature.types[0]).unwrap_or_else(|| Map::new(cx));
            dictionaries(cx).set(cx, signature.types[0].into(), own.into());
            own.set(cx, self.0.into(), method.0.into());
        }
        self.forget(cx);
    }

    /// Removes the method with this signature, and tells whether there was one.
    pub(super) fn remove(self, cx: Cx<'gc>, signature: &Signature) -> bool {
        self.forget(cx);
        let Some(methods) = self.0.get(METHODS).as_tuple() else {
            let own = dictionary(cx, signature.types[0]);
            return own.and_then(|own| own.remove(self.0.into())).is_some();
        };
        let Some(index) = self.position(signature) else { return false };
        let mut others: Vec<_> = methods.iter().collect();
        others.remove(index);
        self.0.set(cx, METHODS, cx.tuple(&others).into());
        true
    }

    fn position(self, signature: &Signature) -> Option<usize> {
        let mut methods = self.0.get(METHODS).as_tuple()?.iter().filter_map(Value::as_tuple);
        methods.position(|own| Method(own).signature() == signature)
    }

    /// The signature that a program means: a type for a selector, and for a generic function a
    /// list of types that may end in `. <any>`.
    pub(super) fn signature_from(self, cx: Cx<'gc>, value: Value<'gc>) -> Result<Signature> {
        if self.is_selector() {
            return Ok(Signature { types: vec![cx.type_from(value)?], open: true });
        }
        let mut cells = value.cells();
        let types = cells.by_ref().map(|cell| cx.type_from(cell.car())).collect::<Result<_>>()?;
        match cells.rest() {
            Value::Nil => Ok(Signature { types, open: false }),
            rest if rest == ANY.get(cx).into() => Ok(Signature { types, open: true }),
            _ => Err(cx
                .wrong_type(&self.name().name(), "a list of types for each method", value)
                .hint("it is a generic function, so its methods come from `define-multimethod`")),
        }
    }

    /// The opposite of [`Self::signature_from`].
    pub(super) fn signature_to_value(self, cx: Cx<'gc>, signature: &Signature) -> Value<'gc> {
        if self.is_selector() {
            return signature.types[0].into();
        }
        let rest = if signature.open { ANY.get(cx).into() } else { Value::Nil };
        cx.list_onto(signature.types.iter().map(|&ty| ty.into()), rest)
    }

    /// A signature, for people.
    pub(super) fn describe(self, cx: Cx<'gc>, signature: &Signature) -> String {
        let mut names: Vec<_> =
            signature.types.iter().map(|&ty| cx.type_name(ty).to_string()).collect();
        if self.is_selector() {
            return names.into_iter().next().unwrap_or_else(|| "no receiver".to_owned());
        }
        names.extend(signature.open.then(|| "…".to_owned()));
        format!("({})", names.join(" "))
    }

    #[inline]
    pub(super) fn depth(self) -> usize {
        self.0.get(DEPTH).as_int().unwrap_or(0) as usize
    }

    fn forget(self, cx: Cx<'gc>) {
        self.0.set(cx, MEMO, Value::Nil);
        cx.forget_shortcuts();
    }

    /// What was memoised for arguments like these.
    #[inline]
    pub(super) fn recall(self, cx: Cx<'gc>, arguments: &[Value<'gc>]) -> Option<Value<'gc>> {
        if self.0.get(VERSION).as_int() != hierarchy::version(cx).as_int() {
            return None;
        }
        let mut found = self.0.get(MEMO).as_tuple()?.get(arguments.len());
        for argument in arguments.iter().take(self.depth()) {
            found = found.as_tuple()?.get(argument.type_of().index());
        }
        (!found.is_nil()).then_some(found)
    }

    /// The tuple and index at which to memoise for these types. If anything changes before the
    /// slot is filled, it is no longer part of the memo.
    pub(super) fn memo_slot(self, cx: Cx<'gc>, arguments: &[Type]) -> (Tuple<'gc>, usize) {
        if self.0.get(VERSION) != hierarchy::version(cx) {
            self.0.set(cx, MEMO, Value::Nil);
            self.0.set(cx, VERSION, hierarchy::version(cx));
        }
        let types = arguments.iter().take(self.depth()).map(|ty| ty.index());
        std::iter::once(arguments.len()).chain(types).fold((self.0, MEMO), |(outer, slot), next| {
            let inner = outer.get(slot).as_tuple().unwrap_or_else(|| cx.tuple(&[]));
            outer.set(cx, slot, inner.into());
            (inner, next)
        })
    }
}
