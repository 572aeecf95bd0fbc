//! Lexical scopes, as the translator knows them: the paper's `L` (Figure 7).
//!
//! A body runs from top to bottom, so a scope also says *when* each name comes into being.
//! Positions count the definitions and other statements of a body.

use std::cell::Cell;
use std::path::PathBuf;
use std::rc::Rc;

use marquetry_core::{Cx, Span, Symbol, Value};
use rustc_hash::FxHashMap;

use crate::notation::at::syntax::{
    Defined, Expr, Kind, Message, Name, Operation, Parameter, Statement, Vocabulary,
};
use crate::notation::at::top_level::{self, Purpose, TopLevel};

/// What all scopes of one text have in common.
pub(super) struct File {
    pub(super) vocabulary: Vocabulary,
    pub(super) folder: PathBuf,
    pub(super) purpose: Purpose,
    pub(super) top: TopLevel,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum ScopeKind {
    TopLevel,
    Object,
    /// Between an external method and the place of its definition. It has only `super`.
    Host,
    /// The call frame of a method, which binds `self` and the holder of the scope around it.
    Method,
    /// The call frame of a closure.
    Closure,
    /// The frame of a block that runs where it stands.
    Inline,
    /// Around an isolate. It has the variables that were copied, and hides all outer scopes.
    Isolation,
}

#[derive(Clone, Copy)]
pub(super) struct Declared {
    pub(super) position: usize,
    pub(super) span: Span,
    pub(super) is_function: bool,
}

pub(super) struct Scope {
    pub(super) kind: ScopeKind,
    pub(super) outer: Option<Place>,
    pub(super) file: Rc<File>,
    depth: usize,
    /// Whether its code may run later than where it stands.
    pub(super) is_deferred: bool,
    /// Whether it is that of evaluated code, which has its own `self` and declares nothing: what
    /// it defines goes to the holder.
    pub(super) is_evaluation: bool,
    /// The first definition of each name.
    pub(super) declared: FxHashMap<Symbol, Declared>,
    /// The same names, in order.
    pub(super) names: Vec<Symbol>,
    /// From where on it may have names that it does not declare.
    pub(super) first_import: Option<usize>,
    /// Whether code outside its methods refers to an object scope's holder.
    pub(super) holder_is_used: Cell<bool>,
}

/// A point in a scope. What has a lower position has run.
#[derive(Clone)]
pub(super) struct Place {
    pub(super) scope: Rc<Scope>,
    pub(super) position: usize,
}

/// How many positions a statement takes.
pub(super) fn width(statement: &Statement) -> usize {
    if let Statement::DefineAll(names, _) = statement { names.len().max(1) } else { 1 }
}

impl Scope {
    pub(super) fn new(kind: ScopeKind, outer: Option<Place>, file: Rc<File>) -> Self {
        Self {
            kind,
            depth: outer.as_ref().map_or(0, |outer| outer.scope.depth + 1),
            outer,
            file,
            is_deferred: matches!(kind, ScopeKind::Method | ScopeKind::Closure),
            is_evaluation: false,
            declared: FxHashMap::default(),
            names: Vec::new(),
            first_import: None,
            holder_is_used: Cell::new(false),
        }
    }

    /// The start of this scope, with the names that these parameters and statements define.
    pub(super) fn declaring(mut self, parameters: &[Parameter], body: &[Statement]) -> Place {
        self.declare_all(parameters, 0);
        let mut position = parameters.len();
        let vocabulary = &self.file.vocabulary;
        let is_open = match self.kind {
            ScopeKind::Object => vocabulary.evaluates,
            ScopeKind::Method | ScopeKind::Closure | ScopeKind::Inline => vocabulary.takes_contexts,
            _ => false,
        };
        self.first_import = self.first_import.or(is_open.then_some(0));
        for statement in body {
            match statement {
                Statement::Define(name, defined) => {
                    self.declare(*name, position, matches!(defined, Defined::Function { .. }))
                }
                Statement::DefineAll(names, _) => self.declare_all(names, position),
                Statement::Import(..) => self.first_import = self.first_import.or(Some(position)),
                Statement::Expression(call) if self.is_opened_by(call) => {
                    self.first_import = self.first_import.or(Some(position))
                }
                _ => {}
            }
            position += width(statement);
        }
        Place { scope: Rc::new(self), position: 0 }
    }

    /// Whether a statement looks like `use: { import T }`: an operator that takes a block apart, and
    /// evaluates the outcome where the block stands.
    fn is_opened_by(&self, call: &Expr) -> bool {
        let args = match &*call.kind {
            Kind::Call(_, args) => args,
            Kind::Chain(_, links) => match links.last().map(|link| &link.operation) {
                Some(Operation::Send(Message { args: Some(args), .. })) => args,
                _ => return false,
            },
            _ => return false,
        };
        args.iter().filter_map(|arg| arg.block(0)).any(|block| match self.kind {
            ScopeKind::Object => true,
            _ => self.is_frame() && matches!(block.body[..], [Statement::Import(..), ..]),
        })
    }

    fn declare_all(&mut self, parameters: &[Parameter], first: usize) {
        for (parameter, position) in parameters.iter().zip(first..) {
            self.declare(parameter.name, position, false);
        }
    }

    pub(super) fn declare(
        &mut self,
        Name { symbol, span }: Name,
        position: usize,
        is_function: bool,
    ) {
        self.declared.entry(symbol).or_insert_with(|| {
            self.names.push(symbol);
            Declared { position, span, is_function }
        });
    }

    pub(super) fn is_frame(&self) -> bool {
        !matches!(self.kind, ScopeKind::TopLevel | ScopeKind::Object | ScopeKind::Host)
    }

    /// The kernel's variable for a name of this scope. It never hides an outer one, which the
    /// name means until its definition has run.
    pub(super) fn variable(&self, name: impl std::fmt::Display) -> Symbol {
        format!("{name} {}", self.depth).as_str().into()
    }

    /// The variable for the annotations of a function that this scope defines.
    pub(super) fn annotations(&self) -> Symbol {
        match &self.outer {
            Some(outer) if self.kind == ScopeKind::Host => outer.scope.annotations(),
            _ => self.variable("the annotations"),
        }
    }

    /// The variable for the object that holds an object scope's members, or a frame's imports.
    pub(super) fn holder(&self) -> Symbol {
        self.variable("the holder")
    }
}

/// A scope as some place inside it sees it.
pub(super) struct View<'a> {
    pub(super) scope: &'a Scope,
    pub(super) place: &'a Place,
    /// Whether the scope may have got further by the time that the inner place runs.
    pub(super) is_later: bool,
    /// Whether the inner place is in one of the scope's methods.
    pub(super) from_method: bool,
}

impl Place {
    /// The scopes around this place, from the innermost.
    pub(super) fn views(&self) -> impl Iterator<Item = View<'_>> {
        let first = View { scope: &self.scope, place: self, is_later: false, from_method: false };
        std::iter::successors(Some(first), |inner| {
            let place =
                inner.scope.outer.as_ref().filter(|_| inner.scope.kind != ScopeKind::Isolation)?;
            let is_later = inner.is_later || inner.scope.is_deferred;
            let from_method = inner.scope.kind == ScopeKind::Method;
            Some(View { scope: &place.scope, place, is_later, from_method })
        })
    }

    /// The top level of an earlier program that has this name, unless an isolate hides it.
    pub(super) fn holder_outside<'gc>(&self, cx: Cx<'gc>, name: Symbol) -> Option<Value<'gc>> {
        top_level::holder_of(cx, name).filter(|_| !self.is_isolated())
    }

    pub(super) fn is_isolated(&self) -> bool {
        self.views().any(|view| view.scope.kind == ScopeKind::Isolation)
    }

    /// A scope that starts here.
    pub(super) fn inner(&self, kind: ScopeKind) -> Scope {
        Scope::new(kind, Some(self.clone()), self.scope.file.clone())
    }
}

/// Whether a name exists when some code runs.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Presence {
    Absent,
    Possible,
    Certain,
}

impl View<'_> {
    /// Whether what is defined at this position exists.
    pub(super) fn presence(&self, position: usize) -> Presence {
        match position < self.place.position {
            true => Presence::Certain,
            false if self.is_later => Presence::Possible,
            false => Presence::Absent,
        }
    }

    pub(super) fn may_have_imported(&self) -> bool {
        self.scope.first_import.is_some_and(|position| self.presence(position) != Presence::Absent)
    }
}
