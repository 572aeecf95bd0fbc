//! The mixin structure `[ι; o; ρ; π]`.
//!
//! A [`Mixin`] holds ι and o as an [`Interface`]. It holds ρ and π as the [`Term`] of operators
//! that built it, so an operator copies no binding; [`Plan`](super::plan::Plan) spells them out.

use std::rc::Rc;

use marquetry_core::{
    Code, Cx, Fault, Host, Machine, Piece, Result, Span, Symbol, Tuple, Type, TypeDef, Value,
    newtype,
};
use rustc_hash::FxHashMap;

use super::constraint::Declared;
use super::freeze::Tie;
use super::instance::Instance;
use super::interface::{Interface, Member};

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) enum Role {
    Deferred,
    Export,
    Local,
}

/// The declaration of one identifier.
#[derive(Clone)]
pub(crate) struct Component {
    pub(crate) role: Role,
    pub(crate) name: Symbol,
    /// The bare name by which its siblings refer to it.
    pub(crate) identifier: Option<Symbol>,
    pub(crate) span: Span,
    /// Where its defining expression is, for a derivation to quote.
    pub(crate) expression: Span,
    /// Whether `doall` runs it, once and in order.
    pub(crate) computational: bool,
    /// Whether it is bound to a mixin expression: not in the paper's *IdsC*.
    pub(crate) submixin: bool,
    /// Its type as it was written.
    pub(crate) annotation: Option<Rc<str>>,
}

impl Component {
    /// A plain component that its siblings know by its name, unless that is `_`.
    pub(crate) fn new(role: Role, name: Symbol, span: Span) -> Self {
        let anonymous = name.is("_");
        Self {
            role: if anonymous && role == Role::Export { Role::Local } else { role },
            name,
            identifier: (!anonymous).then_some(name),
            span,
            expression: Span::NONE,
            computational: false,
            submixin: false,
            annotation: None,
        }
    }
}

/// What one structure expression declares, whenever it is evaluated.
pub(crate) struct Shape {
    pub(crate) components: Vec<Component>,
    /// What each bare name means. A name that is both deferred and defined means the deferred
    /// component, so that a freeze decides what it is bound to.
    pub(crate) scope: FxHashMap<Symbol, usize>,
    pub(crate) declared: Vec<Declared<usize>>,
    pub(crate) interface: Interface,
}

impl Shape {
    pub(crate) fn new(components: Vec<Component>, declared: Vec<Declared<Symbol>>) -> Result<Self> {
        let mut interface = Interface { size: components.len(), ..Interface::default() };
        let (mut deferred, mut defined) = (FxHashMap::default(), FxHashMap::default());
        for (id, component) in components.iter().enumerate() {
            let (member, name) = (Member { id, span: component.span }, component.name);
            let names = if component.role == Role::Deferred { &mut deferred } else { &mut defined };
            if let Some(identifier) = component.identifier
                && let Some(first) = names.insert(identifier, id)
            {
                return Err(twice(identifier, components[first].span, component.span));
            }
            match component.role {
                Role::Deferred => interface.holes.add(name, member),
                Role::Export => {
                    if let Some(first) = interface.add_export(name, member) {
                        return Err(twice(name, first.span, component.span));
                    }
                }
                Role::Local => {}
            }
        }
        // A constraint is about when a definition runs, so there the defined component wins.
        let find = |name: Symbol| {
            defined.get(&name).or(deferred.get(&name)).copied().ok_or_else(|| {
                let names: Vec<_> = components.iter().filter_map(|own| own.identifier).collect();
                Fault::new(Code::UNKNOWN_NAME, format!("this structure has no component `{name}`"))
                    .note(format!("it has {}", super::interface::in_words(&names)))
                    .suggest(name, names)
            })
        };
        let declared = declared.into_iter().map(|own| own.resolve(find)).collect::<Result<_>>()?;
        defined.extend(deferred);
        Ok(Self { components, scope: defined, declared, interface })
    }

    /// The shape on the heap, as [`Mixin::structure`] takes it.
    pub(crate) fn value(self, cx: Cx<'_>) -> Value<'_> {
        let constrained: usize = self.declared.iter().map(|own| 2 + own.members.len()).sum();
        let bytes = 2 * NODE_BYTES + 256 * self.components.len() + 32 * constrained;
        Host::new(cx, Rc::new(self)).weigh(cx, bytes).into()
    }
}

fn twice(name: Symbol, first: Span, second: Span) -> Fault {
    Fault::new(Code::NAME_CLASH, format!("`{name}` is declared twice here"))
        .at(second)
        .labelled("the second declaration")
        .related(first, "the first declaration")
        .hint("components see each other in any order, so one cannot shadow another; rename one")
}

/// What an operator did to the name of one identifier.
#[derive(Clone, Copy)]
pub(crate) struct Change {
    pub(crate) id: usize,
    pub(crate) old: Symbol,
    pub(crate) new: Symbol,
}

/// The root of a [`Term`]. The comments say what the term's values are.
pub(crate) enum Operator {
    /// For each component, a function from a frame to its value. Then the shape, for its weight.
    Structure(Rc<Shape>),
    /// The two operands.
    Sum,
    /// The operand.
    Rename { deferred: Vec<Change>, exports: Vec<Change> },
    /// The operand.
    Hide(Vec<(Symbol, usize)>),
    /// The operand.
    Delete(Vec<(Symbol, usize)>),
    /// The operand, then the code of each tie.
    Freeze(Vec<Tie>),
    /// The operand, the instance, and the constraint that μ left.
    Close,
}

impl Operator {
    pub(crate) fn name(&self) -> &'static str {
        match self {
            Self::Structure(_) => "mixin",
            Self::Sum => "sum",
            Self::Rename { .. } => "rename",
            Self::Hide(_) => "hide",
            Self::Delete(_) => "delete",
            Self::Freeze(_) => "freeze",
            Self::Close => "close",
        }
    }

    fn operands(&self) -> usize {
        match self {
            Self::Structure(_) => 0,
            Self::Sum => 2,
            _ => 1,
        }
    }
}

pub(crate) struct Node {
    pub(crate) operator: Operator,
    pub(crate) span: Span,
    /// The number of identifiers.
    pub(crate) size: usize,
    /// The number of operators down to the structures and closed mixins, with repeats.
    pub(crate) operators: usize,
    /// Whether every binding is a location.
    pub(crate) closed: bool,
}

impl Node {
    /// Without what its operands add.
    fn new(operator: Operator, span: Span, size: usize) -> Self {
        Self { closed: operator.operands() > 0, operator, span, size, operators: 1 }
    }
}

/// A tree of operators. It lives on the collected heap, so no depth makes dropping it recurse.
#[derive(Clone, Copy)]
pub(crate) struct Term<'gc>(Tuple<'gc>);
newtype!(Term);

impl<'gc> Term<'gc> {
    pub(crate) fn node(self) -> &'gc Node {
        self.0.get(0).host().expect("a term starts with its node")
    }

    /// One of the values that [`Operator`] lists.
    pub(crate) fn get(self, index: usize) -> Value<'gc> {
        self.0.get(index + 1)
    }

    /// What a `close` made.
    pub(crate) fn instance(self) -> Instance<'gc> {
        Instance::of(self.get(1))
    }

    /// The constraint that μ left at a `close`.
    pub(crate) fn leftover(self) -> Value<'gc> {
        self.get(2)
    }

    /// The declaration of an identifier.
    pub(crate) fn component(mut self, mut id: usize) -> &'gc Component {
        loop {
            let first = match &self.node().operator {
                Operator::Structure(shape) => return &shape.components[id],
                _ => self.operand(0),
            };
            (self, id) = id
                .checked_sub(first.node().size)
                .map_or((first, id), |within| (self.operand(1), within));
        }
    }

    pub(crate) fn operand(self, index: usize) -> Self {
        Self::of(self.get(index))
    }

    pub(crate) fn operands(self) -> impl DoubleEndedIterator<Item = Self> {
        (0..self.node().operator.operands()).map(move |index| self.operand(index))
    }
}

/// A number that was put in a slot, or saved with a continuation.
pub(crate) fn index(value: Value<'_>) -> usize {
    value.as_int().unwrap_or_default() as usize
}

pub(crate) static MIXIN: TypeDef = TypeDef::new("<mixin>").shown_by(show);

/// An open or closed mixin.
#[derive(Clone, Copy)]
pub(crate) struct Mixin<'gc>(pub(crate) Tuple<'gc>);
newtype!(Mixin, MIXIN, "a mixin");

/// The slots of a mixin. Those from `PLAN` on are caches.
pub(crate) mod slot {
    /// The interface, or a shape that has it.
    pub(crate) const INTERFACE: usize = 0;
    pub(crate) const TERM: usize = 1;
    pub(crate) const PLAN: usize = 2;
    /// What the latest strategy to close it made of it.
    pub(crate) const CONSTRAINED: usize = 3;
    /// From here on, the value of each identifier that has been projected.
    pub(crate) const PROJECTED: usize = 4;
}

/// Roughly the size of a node of a persistent map, and of a name in such nodes.
const NODE_BYTES: usize = 512;
const NAME_BYTES: usize = 128;

impl<'gc> Mixin<'gc> {
    /// Rule (1), mixin structure. `code` has a function for each component of the [`Shape`].
    pub(crate) fn structure(m: &Machine<'gc>, shape: Value<'gc>, code: &[Value<'gc>]) -> Self {
        let own: &Rc<Shape> = shape.host().expect("made by `Shape::value`");
        let (cx, operator) = (m.cx(), Operator::Structure(Rc::clone(own)));
        let mixin = Self::new(cx, Node::new(operator, m.here(), code.len()), 0, shape, code);
        cx.trace("mixin structure", || cx.brief(mixin.into()));
        mixin
    }

    /// The result of an operator that made so many `changes` to the interface.
    pub(crate) fn derived(
        m: &Machine<'gc>,
        (interface, changes): (Interface, usize),
        operator: Operator,
        values: &[Value<'gc>],
    ) -> Self {
        let (cx, mut node) = (m.cx(), Node::new(operator, m.here(), interface.size));
        for &operand in &values[..node.operator.operands()] {
            let operand = Term::of(operand).node();
            node.closed &= operand.closed;
            node.operators = node.operators.saturating_add(operand.operators);
        }
        let entries = changes * size_of::<Tie>();
        if interface.is_flat() {
            return Self::new(cx, node, entries, Host::new(cx, interface).into(), values);
        }
        // The next change replaces the path that one change copied. What more changes add is
        // passed on to later mixins, so it weighs on the term, which they keep.
        let path = NODE_BYTES * (3 + (interface.size / 64).checked_ilog(8).unwrap_or(0) as usize);
        let added = (changes.saturating_sub(1) * NODE_BYTES).min(interface.size * NAME_BYTES);
        let interface = Host::new(cx, interface).weigh(cx, path);
        Self::new(cx, node, entries + added, interface.into(), values)
    }

    /// The result of a `close`, with the constraint that μ `left`.
    pub(crate) fn closed(
        self,
        m: &Machine<'gc>,
        instance: Instance<'gc>,
        left: Value<'gc>,
    ) -> Self {
        let node = Node::new(Operator::Close, m.here(), self.interface().size);
        let values = [self.term().into(), instance.into(), left];
        Self::new(m.cx(), node, 0, self.0.get(slot::INTERFACE), &values)
    }

    /// `bytes` is what the node owns.
    fn new(
        cx: Cx<'gc>,
        node: Node,
        bytes: usize,
        interface: Value<'gc>,
        values: &[Value<'gc>],
    ) -> Self {
        let (span, is_structure) = (node.span, node.operator.operands() == 0);
        let projected = if let Operator::Close = node.operator { node.size } else { 0 };
        let node = Host::new(cx, node);
        let term =
            Tuple::with_capacity(cx, Type::TUPLE, 1 + values.len() + usize::from(is_structure));
        let node = if bytes > 0 { node.weigh(cx, size_of::<Node>() + bytes) } else { node };
        term.push(cx, node.into());
        values.iter().for_each(|&value| term.push(cx, value));
        if is_structure {
            term.push(cx, interface);
        }
        let mixin = Tuple::with_capacity(cx, MIXIN.get(cx), slot::PROJECTED + projected);
        [interface, term.into(), Value::Nil, Value::Nil]
            .into_iter()
            .for_each(|own| mixin.push(cx, own));
        cx.built(span, mixin.into());
        Self(mixin)
    }

    pub(crate) fn interface(self) -> &'gc Interface {
        let slot = self.0.get(slot::INTERFACE);
        let shape = || slot.host::<Rc<Shape>>().map(|shape| &shape.interface);
        slot.host().or_else(shape).expect("a mixin has an interface")
    }

    pub(crate) fn term(self) -> Term<'gc> {
        Term::of(self.0.get(slot::TERM))
    }

    pub(crate) fn is_closed(self) -> bool {
        self.term().node().closed
    }

    /// Each exported name and its identifier, in textual order.
    pub(crate) fn exports(self) -> Vec<(Symbol, usize)> {
        self.interface().exports.firsts()
    }

    /// The deferred names, in textual order.
    pub(crate) fn holes(self) -> Vec<Symbol> {
        self.interface().holes.names()
    }
}

fn show<'gc>(_: Cx<'gc>, tuple: Tuple<'gc>) -> Vec<Piece<'gc>> {
    let mixin = Mixin(tuple);
    let mut text = if mixin.is_closed() { "<closed mixin" } else { "<mixin" }.to_owned();
    let Interface { holes, exports, .. } = mixin.interface();
    for (keyword, names) in [("deferred", holes.names()), ("export", exports.names())] {
        if !names.is_empty() {
            let names: Vec<_> = names.iter().map(|name| name.name()).collect();
            text += &format!(" ({keyword} {})", names.join(" "));
        }
    }
    vec![(text + ">").into()]
}
