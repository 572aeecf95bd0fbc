//! Terms (section 3), with the functional core that the paper's examples assume.

use std::cell::{Cell, OnceCell};
use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::rc::Rc;

use marquetry_core::kit::deeper;
use marquetry_core::{Cx, Result, Span, Symbol};

use crate::mechanism::effects::binding::Binding;
use crate::mechanism::held::Held;

/// A shared, immutable term.
#[derive(Clone)]
pub(crate) struct Term(Rc<Node>);

pub(crate) struct Node {
    pub form: Form,
    /// The subterms. Whatever the form binds is in scope in all of them.
    pub parts: Vec<Term>,
    pub span: Span,
    height: usize,
    free: OnceCell<(im::OrdSet<Var>, Held)>,
    _held: Held,
}

#[derive(Clone)]
pub(crate) enum Form {
    Var(Var),
    Constant(Constant),
    Record(Vec<Name>),
    Select(Name),
    /// One part for each variable, then the body.
    Let(Vec<Var>),
    /// One part for each variable, then the body.
    Mdo(Vec<Var>),
    Fun(Var),
    Call,
    If,
    Primitive(Primitive),
    Operator(Operator),
    Freeze(Name),
    Delete(Name),
    /// `[ι; Δ]`, with one part for each definition.
    Mixin(Vec<(Name, Var)>, Vec<Definition>),
}

#[derive(Clone, PartialEq)]
pub(crate) enum Constant {
    Int(i64),
    Bool(bool),
    Str(Rc<str>),
    /// An index into the store.
    Location(usize),
}

/// A component name, where it was written.
#[derive(Clone, Copy)]
pub(crate) struct Name {
    pub symbol: Symbol,
    pub span: Span,
}

/// A variable. Its name and its place of binding are only for people to read.
#[derive(Clone, Copy)]
pub(crate) struct Var {
    id: u64,
    pub name: Name,
}

/// The left side of `X ◁ e` or `x ◁ e`.
#[derive(Clone, Copy)]
pub(crate) struct Definition {
    pub defines: Defines,
    /// Whether `◁` is `⇐`.
    pub computational: bool,
}

#[derive(Clone, Copy)]
pub(crate) enum Defines {
    Export(Name),
    Local(Var),
}

macro_rules! spelled {
    ($name:ident: $($variant:ident $text:literal)*) => {
        #[derive(Clone, Copy, PartialEq)]
        pub(crate) enum $name { $($variant),* }

        impl $name {
            pub(crate) const ALL: &[Self] = &[$(Self::$variant),*];

            pub(crate) fn text(self) -> &'static str {
                match self { $(Self::$variant => $text),* }
            }

            pub(crate) fn spelled(text: &str) -> Option<Self> {
                Self::ALL.iter().copied().find(|own| own.text() == text)
            }
        }
    };
}

spelled! { Primitive: Ret "ret" New "new" Get "get" Set "set" Doall "doall" Print "print" Not "not" }

spelled! { Operator:
    Or "||" And "&&" Equal "==" Unequal "!=" Less "<" AtMost "<=" Greater ">" AtLeast ">="
    Plus "+" Minus "-" Join "^" Times "*" Quotient "/" Remainder "%"
}

impl Primitive {
    pub(crate) fn arity(self) -> usize {
        if self == Self::Set { 2 } else { 1 }
    }
}

impl Operator {
    /// How tightly it binds. All associate to the left.
    pub(crate) fn precedence(self) -> u16 {
        match self {
            Self::Or => 1,
            Self::And => 2,
            Self::Plus | Self::Minus | Self::Join => 4,
            Self::Times | Self::Quotient | Self::Remainder => 5,
            _ => 3,
        }
    }
}

thread_local! {
    static LAST_VAR: Cell<u64> = const { Cell::new(0) };
}

impl Var {
    /// `x ⇐ e`, from the name to the end of the computation.
    pub(crate) fn bound_to(self, computation: &Term) -> Binding {
        Binding { name: self.name.symbol, span: self.name.span.to(computation.span) }
    }

    /// A variable that equals no other.
    pub(crate) fn fresh(name: Name) -> Self {
        LAST_VAR.set(LAST_VAR.get() + 1);
        Self { id: LAST_VAR.get(), name }
    }

    /// Whether this is `_`, which binds nothing.
    pub(crate) fn is_wildcard(self) -> bool {
        self.name.symbol.is("_")
    }

    pub(crate) fn at(self, span: Span) -> Term {
        Term::new(Form::Var(self), [], span)
    }
}

impl PartialEq for Var {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id
    }
}

impl Eq for Var {}

impl Ord for Var {
    fn cmp(&self, other: &Self) -> Ordering {
        self.id.cmp(&other.id)
    }
}

impl PartialOrd for Var {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Hash for Var {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.id.hash(state);
    }
}

impl Definition {
    pub(crate) fn name(self) -> Name {
        match self.defines {
            Defines::Export(name) | Defines::Local(Var { name, .. }) => name,
        }
    }

    pub(crate) fn local(self) -> Option<Var> {
        if let Defines::Local(var) = self.defines { Some(var) } else { None }
    }

    pub(crate) fn export(self) -> Option<Name> {
        if let Defines::Export(name) = self.defines { Some(name) } else { None }
    }
}

impl Form {
    /// The variables that it binds.
    pub(crate) fn binders(&self) -> Vec<Var> {
        match self {
            Self::Let(vars) | Self::Mdo(vars) => vars.clone(),
            Self::Fun(var) => vec![*var],
            Self::Mixin(deferred, definitions) => {
                let locals = definitions.iter().filter_map(|own| own.local());
                deferred.iter().map(|(_, var)| *var).chain(locals).collect()
            }
            _ => Vec::new(),
        }
    }

    /// The same form, binding other variables.
    pub(crate) fn rebound(&self, mut rename: impl FnMut(Var) -> Var) -> Self {
        let mut form = self.clone();
        match &mut form {
            Self::Let(vars) | Self::Mdo(vars) => {
                vars.iter_mut().for_each(|var| *var = rename(*var))
            }
            Self::Fun(var) => *var = rename(*var),
            Self::Mixin(deferred, definitions) => {
                deferred.iter_mut().for_each(|(_, var)| *var = rename(*var));
                for definition in definitions {
                    if let Defines::Local(var) = &mut definition.defines {
                        *var = rename(*var);
                    }
                }
            }
            _ => {}
        }
        form
    }
}

impl Term {
    pub(crate) fn new(form: Form, parts: impl Into<Vec<Self>>, span: Span) -> Self {
        let parts: Vec<Self> = parts.into();
        let height = 1 + parts.iter().map(|part| part.height).max().unwrap_or(0);
        let own = match &form {
            Form::Constant(Constant::Str(text)) => text.len(),
            Form::Mixin(deferred, _) => size_of_val(&deferred[..]),
            _ => 0,
        };
        // With an allowance for the name that the form may have for each part.
        let _held = Held::new(size_of::<Node>() + 32 + parts.capacity() * 48 + own);
        Self(Rc::new(Node { form, parts, span, height, free: OnceCell::new(), _held }))
    }

    pub(crate) fn constant(constant: Constant, span: Span) -> Self {
        Self::new(Form::Constant(constant), [], span)
    }

    pub(crate) fn ret(result: Self, span: Span) -> Self {
        Self::new(Form::Primitive(Primitive::Ret), [result], span)
    }

    pub(crate) fn curried(parameters: Vec<Var>, body: Self, span: Span) -> Self {
        parameters.into_iter().rfold(body, |body, var| Self::new(Form::Fun(var), [body], span))
    }

    pub(crate) fn with_parts(&self, parts: Vec<Self>) -> Self {
        Self::new(self.form.clone(), parts, self.span)
    }

    pub(crate) fn with_part(&self, index: usize, part: Self) -> Self {
        if Rc::ptr_eq(&self.parts[index].0, &part.0) {
            return self.clone();
        }
        let mut parts = self.parts.clone();
        parts[index] = part;
        self.with_parts(parts)
    }

    /// The last part: the body of a `let`, `mdo` or `fun`.
    pub(crate) fn body(&self) -> &Self {
        &self.parts[self.parts.len() - 1]
    }

    /// FV (Definition 3).
    pub(crate) fn free(&self) -> &im::OrdSet<Var> {
        /// A node of a set, of which a change copies at least one.
        const NODE: usize = 20 * size_of::<Var>();
        let find = || {
            if let Form::Var(var) = self.form {
                return (im::OrdSet::unit(var), Held::new(NODE));
            }
            let sets = || self.parts.iter().map(Self::free);
            let largest = deeper(|| sets().max_by_key(|set| set.len()));
            let (mut free, mut changes) = (largest.cloned().unwrap_or_default(), 0);
            for var in sets().filter(|set| !largest.is_some_and(|own| own.ptr_eq(set))).flatten() {
                if !free.contains(var) {
                    free.insert(*var);
                    changes += 1;
                }
            }
            changes += self.form.binders().iter().filter_map(|var| free.remove(var)).count();
            let copied = (3 * changes).min(free.len().div_ceil(8));
            (free, Held::new(copied * NODE))
        };
        &self.free.get_or_init(find).0
    }

    /// Saves working out the free variables, which must be those of `other`.
    pub(crate) fn share_free(&self, other: &Self) {
        let free = other.free();
        self.free.get_or_init(|| (free.clone(), Held::new(0)));
    }

    /// Fails if the run is out of time, or if the live terms and the stack for a walk over this
    /// one pass the heap limit.
    pub(crate) fn poll(&self, cx: Cx<'_>) -> Result<()> {
        Held::check(cx, self.height * 1024)
    }
}

impl std::ops::Deref for Term {
    type Target = Node;

    fn deref(&self) -> &Node {
        &self.0
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        let mut orphans = std::mem::take(&mut self.parts);
        while let Some(mut orphan) = orphans.pop() {
            if let Some(node) = Rc::get_mut(&mut orphan.0) {
                orphans.append(&mut node.parts);
            }
        }
    }
}
