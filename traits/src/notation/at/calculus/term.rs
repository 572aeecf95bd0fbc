//! The terms of ProtoLite, LexLite and AmbientTalkLite, and the functions on them.

use std::rc::Rc;

use marquetry_core::Symbol;
use marquetry_core::notation::Span;
use rustc_hash::FxHashMap;

use crate::mechanism::shape::Selection;
use crate::notation::at::syntax::Name;

/// `L`, from names to the objects that define them.
pub(super) type Lexical = Rc<FxHashMap<Symbol, usize>>;

/// Figures 2, 6 and 9.
#[derive(Clone)]
pub(super) enum Term {
    Object(Literal, Lexical),
    Get(Box<Term>, Name),
    Set(Box<Term>, Name, Box<Term>),
    Send(Box<Term>, Name, Vec<Term>),
    /// The second term is the annotation `⟨o⟩`, and `self` until that is made.
    Delegate(Box<Term>, Box<Term>, Name, Vec<Term>),
    /// Two or more terms.
    Seq(Vec<Term>),
    Variable(Symbol),
    This,
    Nil,
    Oid(usize),
    Call(Name, Vec<Term>),
    Field(Name),
    /// `T(n) = ⊥`
    Bottom,
    /// The `[]` of an evaluation context.
    Hole,
    /// Not in the paper: a number, boolean or text as it is written, which understands nothing.
    Constant(Rc<str>),
    /// Not in the paper: `system.println`.
    Print(Vec<Term>),
}

use Term::*;

#[derive(Clone, Default)]
pub(super) struct Literal {
    pub(super) fields: Vec<(Name, Term)>,
    pub(super) methods: Vec<(Name, Method)>,
    pub(super) imports: Vec<Import>,
}

#[derive(Clone)]
pub(super) struct Method {
    pub(super) parameters: Vec<Symbol>,
    pub(super) body: Term,
}

#[derive(Clone)]
pub(super) struct Import {
    pub(super) source: Term,
    /// `⟨𝒜, ℰ⟩`
    pub(super) selection: Rc<Selection>,
    pub(super) span: Span,
}

impl Term {
    pub(super) fn sequence(mut terms: Vec<Self>) -> Self {
        if terms.len() > 1 { Seq(terms) } else { terms.pop().unwrap_or(Nil) }
    }

    /// The parts outside of fields and methods, in the order of Figures 3 and 9.
    pub(super) fn parts(&mut self) -> Vec<&mut Self> {
        match self {
            Object(literal, _) => literal.imports.iter_mut().map(|own| &mut own.source).collect(),
            Get(e, _) => vec![e],
            Set(o, _, v) => vec![o, v],
            Send(e, _, args) => [&mut **e].into_iter().chain(args).collect(),
            Delegate(e, o, _, args) => [&mut **e, o].into_iter().chain(args).collect(),
            Call(_, terms) | Seq(terms) | Print(terms) => terms.iter_mut().collect(),
            _ => Vec::new(),
        }
    }

    pub(super) fn is_value(&self) -> bool {
        matches!(self, Nil | Oid(_) | Bottom | Constant(_))
    }

    /// Figures 3 and 9: what stands in the hole of `E`, and how deep that is.
    pub(super) fn redex(&mut self) -> (&mut Self, usize) {
        let (mut term, mut depth) = (self, 0);
        loop {
            let contexts = if let Seq(_) = term { 1 } else { usize::MAX };
            match term.parts().iter().take(contexts).position(|part| !part.is_value()) {
                Some(next) => (term, depth) = (term.parts().swap_remove(next), depth + 1),
                None => return (term, depth),
            }
        }
    }

    /// Figures 4 and 10: `⟦e⟧o`.
    pub(super) fn annotate(&mut self, o: &Self) {
        match self {
            This => *self = o.clone(),
            _ => self.parts().into_iter().for_each(|part| part.annotate(o)),
        }
    }

    /// Figure 7: `C_L⟦e⟧`.
    pub(super) fn close(&mut self, lexical: &Lexical) {
        self.parts().into_iter().for_each(|part| part.close(lexical));
        let l = |name: &Name| Box::new(lexical.get(&name.symbol).map_or(Bottom, |&o| Oid(o)));
        match self {
            Field(f) => *self = Get(l(f), *f),
            Call(m, args) => *self = Send(l(m), *m, std::mem::take(args)),
            Object(_, own) => *own = lexical.clone(),
            _ => {}
        }
    }

    /// `e[v/x]`
    pub(super) fn substitute(&mut self, x: Symbol, v: &Self) {
        if let Object(Literal { fields, methods, .. }, _) = self {
            let open = methods.iter_mut().filter(|(_, method)| !method.parameters.contains(&x));
            let bodies = open.map(|(_, method)| &mut method.body);
            fields.iter_mut().map(|(_, e)| e).chain(bodies).for_each(|e| e.substitute(x, v));
        }
        match self {
            Variable(own) if *own == x => *self = v.clone(),
            _ => self.parts().into_iter().for_each(|part| part.substitute(x, v)),
        }
    }
}
