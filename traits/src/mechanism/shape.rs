//! Shapes: which members an object has and in which slots. Objects that were built by the same
//! steps share one, and inline caches know them by its key.

use std::rc::Rc;

use marquetry_core::{Cx, Host, Key, Root, Span, Symbol, Tuple, TypeDef, Value};

/// The slot of an object that holds its shape.
pub(crate) const SHAPE: usize = 0;
/// The slot of the field `super`.
pub(crate) const PARENT: usize = 1;

/// The least and the most arguments of a method.
pub(crate) type Arity = (usize, usize);

/// A method's function, as its object stores it.
#[derive(Clone, Copy)]
pub(crate) struct Body {
    pub(crate) slot: usize,
    pub(crate) arity: Arity,
    /// Whether it is called as `(f holder self arg…)`, and not as `(f self arg…)`. The holder is
    /// the object that bare names in the method refer to; a clone is a new holder.
    pub(crate) takes_holder: bool,
}

#[derive(Clone, Copy)]
pub(crate) enum Kind {
    Field(usize),
    Method(Body),
    /// A method that import leaves out.
    Required(Body),
    /// The paper's `n(x…) = t^m(x…)`: it delegates `name` to the object in slot `target`.
    Delegating {
        target: usize,
        name: Symbol,
        /// A copy of the method, if it is the target's own and so cannot change. That makes a
        /// call through any number of imports as cheap as a direct one.
        body: Option<Body>,
    },
}

/// The import by which a member came.
#[derive(Clone, Copy)]
pub(crate) struct Via {
    /// The slot of the trait.
    pub(crate) slot: usize,
    /// The member's name in the trait.
    pub(crate) name: Symbol,
    pub(crate) span: Span,
}

#[derive(Clone)]
pub(crate) struct Member {
    pub(crate) name: Symbol,
    pub(crate) kind: Kind,
    /// The original definition.
    pub(crate) span: Span,
    pub(crate) via: Option<Via>,
    /// What it sends to `self`.
    pub(crate) self_sends: Option<Rc<[Symbol]>>,
    /// Whether imports and listings see it: `super` and names like `%tags` are the object's own.
    pub(crate) is_public: bool,
}

impl Member {
    pub(crate) fn new(name: Symbol, kind: Kind, span: Span) -> Self {
        let text = name.name();
        let is_private =
            text.strip_prefix('%').is_some_and(|rest| rest.starts_with(char::is_alphabetic));
        Self {
            name,
            kind,
            span,
            via: None,
            self_sends: None,
            is_public: !is_private && text != "super",
        }
    }

    pub(crate) fn self_sends(&self) -> &[Symbol] {
        self.self_sends.as_deref().unwrap_or_default()
    }
}

/// The names that an import renames and leaves out: the paper's 𝒜 and ℰ.
#[derive(Default)]
pub(crate) struct Selection {
    /// Old and new names.
    pub(crate) aliases: Vec<(Symbol, Symbol)>,
    pub(crate) excluded: Vec<Symbol>,
}

/// An import that has been done.
pub(crate) struct Imported {
    /// The slot of the trait.
    pub(crate) slot: usize,
    pub(crate) span: Span,
    pub(crate) selection: Rc<Selection>,
    /// The methods that the trait, or a trait of its own, declares as required.
    pub(crate) required: Vec<Symbol>,
}

/// A B-tree, because a change copies a third of what it would in a hash trie.
type Members = im::GenericOrdMap<Symbol, (usize, Rc<Member>), im::shared_ptr::RcK>;

/// How many members a layout keeps in a plain vector, which is all that most objects need.
const MOST_RECENT: usize = 8;

/// The content of a shape. Its older members are persistent, so adding one copies little.
#[derive(Default)]
pub(crate) struct Layout {
    /// Each with its rank in the order of definition. Those in `recent` follow them.
    older: Members,
    recent: Vec<Member>,
    /// Whether it or an import declares a method as required.
    pub(crate) has_required: bool,
    pub(crate) imports: im::Vector<Rc<Imported>>,
    /// The number of slots.
    pub(crate) len: usize,
    /// Whether a clone has the same parent, and not a clone of it.
    pub(crate) shares_parent: bool,
}

impl Layout {
    /// A copy, to add members to.
    pub(crate) fn successor(&self) -> Self {
        let mut recent = Vec::with_capacity(MOST_RECENT.min(self.recent.len() + 4));
        recent.extend_from_slice(&self.recent);
        Self { older: self.older.clone(), recent, imports: self.imports.clone(), ..*self }
    }

    pub(crate) fn member(&self, name: Symbol) -> Option<&Member> {
        let older = || self.older.get(&name).map(|(_, member)| &**member);
        self.recent.iter().find(|own| own.name == name).or_else(older)
    }

    /// The public members, in the order of definition.
    pub(crate) fn members(&self) -> impl Iterator<Item = &Member> {
        let mut ranked =
            if self.older.is_empty() { Vec::new() } else { self.older.values().collect() };
        ranked.sort_by_key(|(rank, _)| *rank);
        ranked
            .into_iter()
            .map(|(_, member)| &**member)
            .chain(&self.recent)
            .filter(|own| own.is_public)
    }

    /// Adds a member, in place of any of the same name.
    pub(crate) fn insert(&mut self, member: Member) {
        self.has_required |= matches!(member.kind, Kind::Required(_));
        if let Some(own) = self.recent.iter_mut().find(|own| own.name == member.name) {
            *own = member;
        } else if let Some(&(rank, _)) = self.older.get(&member.name) {
            self.older.insert(member.name, (rank, Rc::new(member)));
        } else {
            if self.recent.len() == MOST_RECENT {
                for own in self.recent.drain(..) {
                    self.older.insert(own.name, (self.older.len(), Rc::new(own)));
                }
            }
            self.recent.push(member);
        }
    }

    pub(crate) fn next_slot(&mut self) -> usize {
        self.len += 1;
        self.len - 1
    }
}

/// A [`Layout`] on the heap, in a tuple whose key is that of its objects.
#[derive(Clone, Copy)]
pub(crate) struct Shape<'gc>(Tuple<'gc>);

impl<'gc> Shape<'gc> {
    /// A shape with a new key. `added` is how many members no other layout shares.
    pub(crate) fn new(cx: Cx<'gc>, layout: Layout, added: usize) -> Self {
        let older = if layout.older.is_empty() { 0 } else { 512 + 160 * added };
        let bytes = size_of::<Layout>() + size_of::<Member>() * layout.recent.capacity() + older;
        let layout = Host::new(cx, layout).weigh(cx, bytes);
        static TYPE: TypeDef = TypeDef::new("<shape>");
        let shape = TYPE.make(cx, &[layout.into()]);
        shape.set_key(cx.fresh_key());
        Self(shape)
    }

    /// The shape of an object that has only `super`.
    pub(crate) fn empty(cx: Cx<'gc>, shares_parent: bool) -> Self {
        static EMPTY: [Root; 2] = [Root::new(), Root::new()];
        Self::stored(EMPTY[usize::from(shares_parent)].get_or(cx, || {
            let mut layout = Layout { len: PARENT + 1, shares_parent, ..Layout::default() };
            layout.insert(Member::new("super".into(), Kind::Field(PARENT), Span::NONE));
            Self::new(cx, layout, 1).into()
        }))
    }

    /// The shape in a slot that holds one.
    #[inline]
    pub(crate) fn stored(value: Value<'gc>) -> Self {
        Self(value.as_tuple().expect("programs cannot reach the slots that hold shapes"))
    }

    #[inline]
    pub(crate) fn key(self) -> Key {
        self.0.key()
    }

    #[inline]
    pub(crate) fn layout(self) -> &'gc Layout {
        self.0.get(0).host().expect("a shape holds a layout")
    }
}

impl<'gc> From<Shape<'gc>> for Value<'gc> {
    #[inline]
    fn from(shape: Shape<'gc>) -> Self {
        shape.0.into()
    }
}
