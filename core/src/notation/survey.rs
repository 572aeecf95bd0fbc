//! What an editor can learn of a source without running it.

use super::sexp::Token;
use crate::{Span, Value};

/// What a stretch of text is to a lexer.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
#[non_exhaustive]
pub enum TokenKind {
    /// A name or symbol.
    Name,
    /// A reserved word.
    Keyword,
    /// A number or character.
    Number,
    /// A string, with its quotes.
    String,
    /// A bracket, sign or operator.
    Mark,
    /// What cannot be read.
    Invalid,
}

impl Token<'_> {
    /// What an editor takes it for.
    pub fn kind(&self) -> TokenKind {
        match self {
            Self::Atom(Value::Symbol(_)) => TokenKind::Name,
            Self::Atom(Value::Int(_) | Value::Float(_)) => TokenKind::Number,
            Self::Atom(_) => TokenKind::String,
            Self::Error(_) => TokenKind::Invalid,
            _ => TokenKind::Mark,
        }
    }
}

/// A place where a name is bound.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Binder {
    /// The name itself.
    pub name: Span,
    /// The whole definition; for a parameter, the name.
    pub whole: Span,
    /// Where the bare name means this; [`Span::NONE`] for the whole source.
    pub scope: Span,
    /// What it is.
    pub kind: BinderKind,
    /// Its type, if the notation has one for it.
    pub ty: Option<String>,
}

impl Binder {
    /// A binder without a type.
    pub fn new(kind: BinderKind, name: Span, whole: Span, scope: Span) -> Self {
        Self { name, whole, scope, kind, ty: None }
    }
}

/// What a [`Binder`] binds.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
#[non_exhaustive]
pub enum BinderKind {
    /// A parameter, or a variable within an expression.
    Local,
    /// A value.
    Value,
    /// A function.
    Function,
    /// Something that has members.
    Composite,
    /// A type.
    Type,
}
