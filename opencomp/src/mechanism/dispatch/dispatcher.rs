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
/// A generic function's tree of maps, with a level for each parameter and a method under
/// [`ending`]. A selector has `()`, as its methods are the types'.
const METHODS: usize = 1;
/// The sparse array of Figure 7, as maps: what to call, under [`Dispatcher::memo_keys`].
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

pub(super) fn dictionary(cx: Cx<'_>, ty: Type) -> Option<Map<'_>> {
    DICTIONARIES.map(cx).get(ty.into())?.as_map()
}

/// The key of the method whose parameters end at some level, with or without a rest parameter.
fn ending<'gc>(open: bool) -> Value<'gc> {
    Value::boolean(open)
}

/// The map under a key, made if need be.
fn below<'gc>(cx: Cx<'gc>, map: Map<'gc>, key: Value<'gc>) -> Map<'gc> {
    let inner = map.get(key).and_then(Value::as_map).unwrap_or_else(|| Map::new(cx));
    map.set(cx, key, inner.into());
    inner
}

fn method_in<'gc>(map: Map<'gc>, key: Value<'gc>) -> Option<Method<'gc>> {
    map.get(key)?.as_tuple().map(Method)
}

impl<'gc> Dispatcher<'gc> {
    pub(super) fn selector(cx: Cx<'gc>, name: Symbol) -> Tuple<'gc> {
        SELECTOR.make(cx, &[name.into(), Value::Nil, Value::Nil, Value::Nil, Value::Int(1)])
    }

    pub(super) fn generic(cx: Cx<'gc>, name: Symbol) -> Tuple<'gc> {
        GENERIC.make(cx, &[name.into(), Map::new(cx).into(), Value::Nil, Value::Nil, 0.into()])
    }

    pub(super) fn name(self) -> Symbol {
        self.0.get(NAME).as_symbol().expect("programs cannot change the slots")
    }

    pub(super) fn is_selector(self) -> bool {
        self.0.get(METHODS).is_nil()
    }

    /// All the methods, in the order of their types.
    pub(super) fn methods(self, cx: Cx<'gc>) -> Vec<Method<'gc>> {
        let mut methods = Vec::new();
        if self.is_selector() {
            let all = DICTIONARIES.map(cx).entries().into_iter();
            methods.extend(all.filter_map(|(_, own)| method_in(own.as_map()?, self.0.into())));
        }
        let mut pending = vec![self.0.get(METHODS)];
        while let Some(node) = pending.pop() {
            methods.extend(node.as_tuple().map(Method));
            pending.extend(node.as_map().into_iter().flat_map(Map::entries).map(|entry| entry.1));
        }
        methods.sort_by_key(|method| method.signature());
        methods
    }

    /// The methods that admit arguments of these types.
    pub(super) fn admissible(self, cx: Cx<'gc>, arguments: &[Type]) -> Vec<Method<'gc>> {
        let Some(tree) = self.0.get(METHODS).as_map() else {
            let types = arguments.first().into_iter().flat_map(|&ty| ancestors(cx, ty));
            return types.filter_map(|ty| method_in(dictionary(cx, ty)?, self.0.into())).collect();
        };
        let (mut level, mut methods) = (vec![tree], Vec::new());
        for &argument in arguments {
            methods.extend(level.iter().filter_map(|&node| method_in(node, ending(true))));
            let types = ancestors(cx, argument);
            let next =
                |node: Map<'gc>| types.iter().filter_map(move |&ty| node.get(ty.into())?.as_map());
            level = level.into_iter().flat_map(next).collect();
        }
        for open in [false, true] {
            methods.extend(level.iter().filter_map(|&node| method_in(node, ending(open))));
        }
        methods
    }

    /// The map and the key under which the method with this signature belongs.
    fn place(self, cx: Cx<'gc>, signature: &Signature) -> (Map<'gc>, Value<'gc>) {
        let (root, key) = match self.0.get(METHODS).as_map() {
            Some(tree) => (tree, ending(signature.open)),
            None => (DICTIONARIES.map(cx), self.0.into()),
        };
        (signature.types.iter().fold(root, |map, &ty| below(cx, map, ty.into())), key)
    }

    /// Adds a method, in place of any with the same signature.
    pub(super) fn add(self, cx: Cx<'gc>, method: Method<'gc>) {
        let (map, key) = self.place(cx, method.signature());
        map.set(cx, key, method.0.into());
        self.0.set(cx, DEPTH, Value::Int(self.depth().max(method.signature().depth(cx)) as i64));
        self.forget(cx);
    }

    /// Removes the method with this signature, and tells whether there was one.
    pub(super) fn remove(self, cx: Cx<'gc>, signature: &Signature) -> bool {
        let (map, key) = self.place(cx, signature);
        self.forget(cx);
        map.remove(key).is_some()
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

    /// A list of the methods' signatures, as [`Self::signature_from`] reads them.
    pub(super) fn signatures(self, cx: Cx<'gc>, methods: Vec<Method<'gc>>) -> Value<'gc> {
        cx.list(methods.into_iter().map(Method::signature).map(|Signature { types, open }| {
            if self.is_selector() {
                return types[0].into();
            }
            let rest = if *open { ANY.get(cx).into() } else { Value::Nil };
            cx.list_onto(types.iter().map(|&ty| ty.into()), rest)
        }))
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

    /// A key for each type that matters, and at least one. They also hold the number of arguments.
    #[inline]
    fn memo_keys(
        self,
        count: usize,
        type_at: impl Fn(usize) -> Type,
    ) -> impl Iterator<Item = Value<'gc>> {
        let depth = self.depth().min(count);
        let index = move |at| if at < depth { type_at(at).index() as i64 } else { 0 };
        (0..depth.max(1)).map(move |at| Value::Int((count as i64) << 32 | index(at)))
    }

    /// What was memoised for arguments like these.
    #[inline]
    pub(super) fn recall(self, cx: Cx<'gc>, arguments: &[Value<'gc>]) -> Option<Value<'gc>> {
        if self.0.get(VERSION).as_int() != hierarchy::version(cx).as_int() {
            return None;
        }
        self.memo_keys(arguments.len(), |at| arguments[at].type_of())
            .try_fold(self.0.get(MEMO), |memo, key| memo.as_map()?.get(key))
    }

    /// The map and key at which to memoise for these types. If anything changes before the entry
    /// is made, the map is no longer part of the memo.
    pub(super) fn memo_place(self, cx: Cx<'gc>, arguments: &[Type]) -> (Map<'gc>, Value<'gc>) {
        let current = self.0.get(VERSION) == hierarchy::version(cx);
        let memo = self.0.get(MEMO).as_map().filter(|_| current).unwrap_or_else(|| Map::new(cx));
        self.0.set(cx, MEMO, memo.into());
        self.0.set(cx, VERSION, hierarchy::version(cx));
        let mut keys = self.memo_keys(arguments.len(), |at| arguments[at]);
        let first = keys.next().expect("there is at least one");
        keys.fold((memo, first), |(map, key), next| (below(cx, map, key), next))
    }
}
