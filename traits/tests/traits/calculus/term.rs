//! Source terms of the calculus (Figures 2, 6 and 9).

pub type Name = &'static str;

#[derive(Clone)]
pub enum Expr {
    Object(Literal),
    Get(Box<Expr>, Name),
    Set(Box<Expr>, Name, Box<Expr>),
    Send(Box<Expr>, Name, Vec<Expr>),
    Delegate(Box<Expr>, Name, Vec<Expr>),
    Seq(Box<Expr>, Box<Expr>),
    Variable(Name),
    This,
    Nil,
    Call(Name, Vec<Expr>),
    Field(Name),
    /// Not in the paper: it shows a value to the test, and reduces to it.
    Observe(Box<Expr>),
}

#[derive(Clone, Default)]
pub struct Literal {
    pub fields: Vec<(Name, Expr)>,
    pub methods: Vec<(Name, Method)>,
    pub imports: Vec<Import>,
}

#[derive(Clone)]
pub struct Method {
    pub parameters: Vec<Name>,
    pub body: Expr,
}

#[derive(Clone)]
pub struct Import {
    pub source: Expr,
    /// `𝒜`, as old and new names.
    pub aliases: Vec<(Name, Name)>,
    /// `ℰ`
    pub excluded: Vec<Name>,
}
