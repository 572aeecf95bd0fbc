//! The syntax tree of `.mix`. Whatever can be long is a flat list, so the depth of a tree is
//! bounded by the limit on nesting.

use std::rc::Rc;

use marquetry_core::{Span, Symbol};

use crate::mechanism::constraint::Declared;

pub(super) type Name = (Symbol, Span);

pub(super) struct File {
    pub(super) strategy: Option<Name>,
    pub(super) items: Vec<Item>,
}

pub(super) enum Item {
    Let(Vec<Binding>),
    Mixin(Name, Expr),
    Val(Name, Option<Rc<str>>),
    /// At the top level, `val x : t` or `mixin M : s`.
    Signature(Name, Rc<str>),
    /// At the top level, the same as `let _ = e`.
    Expression(Expr),
    /// Each type's name and the text of its declaration.
    Types(Vec<(Symbol, Rc<str>)>),
    Constraints(Vec<Declared<Symbol>>),
}

/// `pattern parameter… = value`.
pub(super) struct Binding {
    pub(super) pattern: Pattern,
    pub(super) parameters: Vec<Pattern>,
    pub(super) annotation: Option<Rc<str>>,
    pub(super) value: Expr,
}

pub(super) struct Arm {
    pub(super) pattern: Pattern,
    pub(super) guard: Option<Expr>,
    pub(super) body: Expr,
}

#[derive(Clone)]
pub(super) enum Literal {
    Unit,
    Bool(bool),
    /// Wide enough for the reader to report what does not fit.
    Int(i128),
    Str(Rc<str>),
}

pub(super) struct Expr {
    pub(super) kind: Box<Kind>,
    pub(super) span: Span,
}

pub(super) enum Kind {
    Literal(Literal),
    Name(Symbol),
    /// An operator in parentheses, as a function.
    Section(&'static str),
    List(Vec<Expr>),
    /// With the record that it is a changed copy of, if any.
    Record(Option<Expr>, Vec<(Name, Expr)>),
    /// Field selections or projections.
    Path(Expr, Vec<Name>),
    Apply(Expr, Vec<Expr>),
    Prefix(Vec<&'static str>, Expr),
    /// Operands and binary operators, before precedence has grouped them.
    Chain(Expr, Vec<(&'static str, Expr)>),
    Sequence(Vec<Expr>),
    If(Expr, Expr, Option<Expr>),
    While(Expr, Expr),
    For {
        name: Name,
        from: Expr,
        upwards: bool,
        to: Expr,
        body: Expr,
    },
    Fun(Vec<Pattern>, Expr),
    /// `match`, or without a subject `function`.
    Match(Option<Expr>, Vec<Arm>),
    /// Groups of bindings, each recursive or not, and each in the scope of the one before.
    Let(Vec<(bool, Vec<Binding>)>, Expr),
    Structure(Vec<Item>),
    Close(Expr),
    FreezeAll(Expr),
    Freeze(Vec<(Name, Option<Expr>)>, Expr),
    /// φ₁ and φ₂, as they are written.
    Rename(Vec<(Name, Name)>, Vec<(Name, Name)>, Expr),
    Hide(Vec<Name>, Expr),
}

#[derive(Clone)]
pub(super) struct Pattern {
    pub(super) form: Rc<Form>,
    pub(super) span: Span,
}

#[derive(Clone)]
pub(super) enum Form {
    Any,
    Name(Symbol),
    Literal(Literal),
    Tuple(Vec<Pattern>),
    /// The first elements, and the rest if there may be more.
    List(Vec<Pattern>, Option<Pattern>),
    Record(Vec<(Symbol, Pattern)>),
    Or(Vec<Pattern>),
    As(Pattern, Name),
}

/// The binary operators, loosest first, and whether each level groups to the right.
pub(super) const OPERATORS: [(&[&str], bool); 10] = [
    (&[":="], true),
    (&[","], false),
    (&["<-"], false),
    (&["||"], true),
    (&["&&"], true),
    (&["=", "<>", "<", "<=", ">", ">=", "==", "!=", "|>"], false),
    (&["@", "^", "@@"], true),
    (&["::"], true),
    (&["+", "-"], false),
    (&["*", "/", "mod"], false),
];

/// The level of a binary operator in [`OPERATORS`].
pub(super) fn precedence(mark: &str) -> Option<usize> {
    OPERATORS.iter().position(|(marks, _)| marks.contains(&mark))
}
