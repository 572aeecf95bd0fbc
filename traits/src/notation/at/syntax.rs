//! The tree that the parser builds.

use std::rc::Rc;

use marquetry_core::{Span, Symbol};
use rustc_hash::FxHashSet;

use crate::mechanism::shape::{Arity, Selection};

/// A whole source text.
pub(super) struct Unit {
    pub(super) statements: Vec<Statement>,
    pub(super) vocabulary: Vocabulary,
}

/// The names that a text defines anywhere, which limits what its imports are taken to bring.
#[derive(Default)]
pub(super) struct Vocabulary {
    /// By any definition or alias.
    pub(super) defined: FxHashSet<Symbol>,
    /// By `def object.name`, from outside the object.
    pub(super) external: FxHashSet<Symbol>,
    /// As a function or method, or by an alias.
    pub(super) functions: FxHashSet<Symbol>,
    /// The variables that it assigns, or takes the mutator of.
    pub(super) assigned: FxHashSet<Symbol>,
}

#[derive(Clone, Copy)]
pub(super) struct Name {
    pub(super) symbol: Symbol,
    pub(super) span: Span,
}

pub(super) enum Statement {
    Define(Name, Defined),
    /// `def object.name …`
    External(Expr, Name, Defined),
    /// `def [a, b := 0, @c] := table`
    DefineAll(Vec<Parameter>, Option<Expr>),
    Import(Expr, Rc<Selection>, Span),
    Assign(Name, Expr),
    AssignAll(Vec<Parameter>, Expr),
    Expression(Expr),
}

pub(super) enum Defined {
    Value(Option<Expr>),
    Function {
        block: Rc<Block>,
        annotation: Option<Expr>,
    },
    /// `def name[size] { element }`
    Table {
        size: Expr,
        element: Rc<Block>,
    },
    /// `deftype name <: parents`
    TypeTag(Vec<Expr>),
}

pub(super) struct Block {
    pub(super) parameters: Vec<Parameter>,
    pub(super) body: Vec<Statement>,
    /// Where the parameters are, or would be.
    pub(super) span: Span,
}

pub(super) struct Parameter {
    pub(super) name: Name,
    pub(super) mode: Mode,
}

pub(super) enum Mode {
    Required,
    Optional(Expr),
    Rest,
}

pub(super) fn arity(parameters: &[Parameter]) -> Arity {
    let least = parameters.iter().take_while(|own| matches!(own.mode, Mode::Required)).count();
    let open = parameters.last().is_some_and(|own| matches!(own.mode, Mode::Rest));
    (least, if open { usize::MAX } else { parameters.len() })
}

pub(super) struct Expr {
    pub(super) span: Span,
    pub(super) kind: Box<Kind>,
}

pub(super) enum Kind {
    Integer(i64),
    Fraction(f64),
    Text(Rc<str>),
    Symbol(Symbol),
    Receiver,
    Variable(Symbol),
    /// `&name`
    Lookup(Symbol),
    /// `name(args)`, `key: arg word: arg` or `-arg`
    Call(Name, Vec<Expr>),
    Table(Vec<Expr>),
    Block(Rc<Block>),
    /// `.name(args)` or `^name(args)`
    Message(Message),
    /// Postfix and infix operations, from left to right. It is flat so that a long chain is no
    /// deep tree.
    Chain(Expr, Vec<Link>),
    /// `@table`, among arguments or elements.
    Splice(Expr),
    /// `name := default`, in a table that is assigned to.
    Default(Name, Expr),
    /// A feature outside the subset.
    Unsupported(&'static str),
}

pub(super) struct Message {
    pub(super) name: Name,
    /// `None` for `.name`, without parentheses.
    pub(super) args: Option<Vec<Expr>>,
    pub(super) delegates: bool,
}

pub(super) struct Link {
    /// From the start of the chain.
    pub(super) span: Span,
    pub(super) operation: Operation,
}

pub(super) enum Operation {
    Apply(Vec<Expr>),
    /// Operators, indexing and assignment to a field or element are sends too.
    Send(Message),
    /// `.&name`
    Select(Symbol),
    /// `<+ message`
    SendValue(Expr),
    Unsupported(&'static str),
}

impl Expr {
    pub(super) fn new(span: Span, kind: Kind) -> Self {
        Self { span, kind: Box::new(kind) }
    }

    pub(super) fn into_kind(mut self) -> Kind {
        std::mem::replace(&mut self.kind, Kind::Receiver)
    }

    /// This expression followed by an operation that ends at `end`.
    pub(super) fn then(mut self, operation: Operation, end: Span) -> Self {
        let span = self.span.to(end);
        match (&mut *self.kind, operation) {
            (&mut Kind::Variable(symbol), Operation::Apply(args)) => {
                Self::new(span, Kind::Call(Name { symbol, span: self.span }, args))
            }
            (Kind::Chain(_, links), operation) => {
                links.push(Link { span, operation });
                self.span = span;
                self
            }
            (_, operation) => Self::new(span, Kind::Chain(self, vec![Link { span, operation }])),
        }
    }

    /// The block, if this is a literal one with exactly this many plain parameters.
    pub(super) fn block(&self, count: usize) -> Option<&Rc<Block>> {
        match &*self.kind {
            Kind::Block(block) if arity(&block.parameters) == (count, count) => Some(block),
            _ => None,
        }
    }
}

impl Drop for Expr {
    fn drop(&mut self) {
        let kind = std::mem::replace(&mut *self.kind, Kind::Receiver);
        with_stack(|| drop(kind));
    }
}

/// Runs one level of a recursion over the tree, on a new piece of stack if this one is short.
pub(super) fn with_stack<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(256 << 10, 4 << 20, level)
}
