//! The tree that the parser builds.

use std::rc::Rc;

use marquetry_core::kit::deeper;
use marquetry_core::{Fault, Span, Symbol};
use rustc_hash::{FxHashMap, FxHashSet};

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
    /// Whether the names above are not known, as in code that a program has put together.
    pub(super) is_unknown: bool,
    /// Whether it mentions `eval`, and so may add to any of its objects.
    pub(super) evaluates: bool,
    /// Whether it sends `context`, and so may add to any of its call frames.
    pub(super) takes_contexts: bool,
    /// In the tree, a name that no program can write stands for each of these.
    pub(super) holes: FxHashMap<Symbol, Hole>,
}

/// `#operand` or `#@operand`, in a quotation.
pub(super) struct Hole {
    pub(super) operand: Expr,
    pub(super) splices: bool,
}

impl Hole {
    pub(super) fn name(number: usize) -> Symbol {
        format!("#{number}").as_str().into()
    }
}

impl Vocabulary {
    pub(super) fn may_define(&self, name: Symbol) -> bool {
        self.is_unknown || self.defined.contains(&name)
    }

    pub(super) fn may_assign(&self, name: Symbol) -> bool {
        self.is_unknown || self.assigned.contains(&name)
    }

    pub(super) fn may_have_function(&self, name: Symbol) -> bool {
        self.is_unknown || self.functions.contains(&name)
    }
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

pub(super) fn parameter_faults(parameters: &[Parameter]) -> Vec<Fault> {
    let (mut seen, mut faults) = (FxHashSet::default(), Vec::new());
    for Parameter { name, .. } in parameters.iter().filter(|own| !seen.insert(own.name.symbol)) {
        faults.push(
            Fault::syntax(format!("`{}` occurs twice in this list", name.symbol)).at(name.span),
        );
    }
    for pair in parameters.windows(2) {
        let message = match (&pair[0].mode, &pair[1].mode) {
            (Mode::Rest, _) => "nothing can follow a rest parameter",
            (Mode::Optional(_), Mode::Required) => {
                "a parameter after an optional one needs a default too"
            }
            _ => continue,
        };
        faults.push(Fault::syntax(message).at(pair[1].name.span));
    }
    faults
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
    /// `` `(code) ``
    Quote(Expr),
    /// The statements of `` `{ … } ``.
    Begin(Rc<Block>),
    /// A value that a program has put into code: a kernel variable for a tuple, and a slot of it.
    Value(Symbol, usize),
}

pub(super) struct Message {
    pub(super) name: Name,
    /// `None` for `.name`, without parentheses.
    pub(super) args: Option<Vec<Expr>>,
    pub(super) manner: Manner,
    /// It matters only to actors and mirrors, and is not evaluated.
    pub(super) annotation: Option<Expr>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Manner {
    Send,
    Delegate,
    Asynchronous,
    /// `t[i]` and `t[i] := e`, which send `at` and `atPut`.
    Index,
}

impl Message {
    pub(super) fn send(name: Name, args: Vec<Expr>) -> Self {
        Self { name, args: Some(args), manner: Manner::Send, annotation: None }
    }

    pub(super) fn index(index: Expr, value: Option<Expr>) -> Self {
        let symbol = if value.is_some() { "atPut" } else { "at" }.into();
        let args = [index].into_iter().chain(value).collect();
        Self { manner: Manner::Index, ..Self::send(Name { symbol, span: Span::NONE }, args) }
    }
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
        deeper(|| drop(kind));
    }
}
