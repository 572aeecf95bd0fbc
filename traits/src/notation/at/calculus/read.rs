//! Which `.at` programs are terms of the calculus.

use marquetry_core::notation::Span;
use marquetry_core::{Code, Fault, Result, Symbol};
use rustc_hash::FxHashMap;

use super::reduce::Store;
use super::term::Term::{self, *};
use super::term::{Import, Lexical, Literal, Method};
use crate::mechanism::send::field_of;
use crate::notation::at::natives::root;
use crate::notation::at::syntax::{
    Block, Defined, Expr, Kind, Link, Manner, Message, Mode, Name, Operation, Statement, Unit,
    Vocabulary,
};

/// Terms are copied and changed by recursion.
const MOST_NESTED: usize = 100;

/// The program as a closed term, and where the language would run it otherwise. Its definitions
/// become members of an outermost object, as section 5.2 proposes.
pub(super) fn term(unit: &Unit) -> Result<(Term, Vec<String>)> {
    let mut reader = Reader {
        vocabulary: &unit.vocabulary,
        scopes: Vec::new(),
        faults: Vec::new(),
        store: Store::default(),
        depth: 0,
        uses_self: false,
    };
    let (mut top, rest) = reader.members(&unit.statements);
    let mut term = Term::sequence(rest.into_iter().map(|(term, _)| term).collect());
    if reader.uses_self
        || unit.statements.iter().any(|own| !matches!(own, Statement::Expression(_)))
    {
        let symbol =
            if unit.vocabulary.may_define("main".into()) { "main′" } else { "main" }.into();
        let main = Name { symbol, span: Span::NONE };
        top.methods.push((main, Method { parameters: Vec::new(), body: term }));
        term = Send(Object(top, Lexical::default()).into(), main, Vec::new());
    }
    term.close(&Lexical::default());
    reader.store.departures.dedup();
    Fault::all(reader.faults).map(|()| (term, reader.store.departures))
}

struct Reader<'a> {
    vocabulary: &'a Vocabulary,
    /// The names in scope, innermost last, each with whether it is a parameter.
    scopes: Vec<FxHashMap<Symbol, bool>>,
    faults: Vec<Fault>,
    store: Store,
    depth: usize,
    /// Whether `self` occurs outside of every object.
    uses_self: bool,
}

impl Reader<'_> {
    fn outside(&mut self, what: &str, span: Span) -> Term {
        let mut fault =
            Fault::new(Code::UNSUPPORTED, format!("this is outside the calculus: {what}")).at(span);
        if self.faults.is_empty() {
            fault = fault.note("the calculus of section 5 has objects with fields, methods and imports; `o.f`, `o.f := e`, `o.m(e)`, `o^m(e)`, `f`, `m(e)`, `self` and `nil`. Constants and `system.println` are added");
            fault = fault.hint("`--trace` shows the same rules at work in any program");
        }
        self.faults.push(fault);
        Nil
    }

    /// An object's body, and the statements after its last field. The others run before the
    /// initialiser that follows them.
    fn members(&mut self, body: &[Statement]) -> (Literal, Vec<(Term, Span)>) {
        let mut literal = Literal::default();
        let mut pending = Vec::new();
        let mut earlier = FxHashMap::default();
        let all: FxHashMap<_, _> =
            body.iter().filter_map(defined_by).map(|name| (name, false)).collect();
        for statement in body {
            // Until its definition has run, a member does not hide a parameter.
            let is_method = matches!(statement, Statement::Define(_, Defined::Function { .. }));
            self.scopes.push(if is_method { all.clone() } else { earlier.clone() });
            match statement {
                Statement::Define(name, Defined::Value(value)) => {
                    let value = value.as_ref().map_or(Nil, |value| self.expression(value));
                    let before = pending.drain(..).map(|(term, _)| term);
                    literal.fields.push((*name, Term::sequence(before.chain([value]).collect())));
                }
                Statement::Define(name, Defined::Function { block, annotation: None }) => {
                    literal.methods.push((*name, self.method(block)))
                }
                Statement::Import(source, selection, span) => {
                    let source = self.expression(source);
                    literal.imports.push(Import {
                        source,
                        selection: selection.clone(),
                        span: *span,
                    });
                }
                Statement::Expression(expr) => pending.push((self.expression(expr), expr.span)),
                other => drop(self.statement(other)),
            }
            self.scopes.pop();
            earlier.extend(defined_by(statement).map(|name| (name, false)));
        }
        self.faults.extend(self.store.require_distinct(&literal).err());
        (literal, pending)
    }

    fn method(&mut self, block: &Block) -> Method {
        for own in block.parameters.iter().filter(|own| !matches!(own.mode, Mode::Required)) {
            self.outside("an optional or rest parameter", own.name.span);
        }
        let parameters: Vec<_> = block.parameters.iter().map(|own| own.name.symbol).collect();
        self.scopes.push(parameters.iter().map(|&name| (name, true)).collect());
        let body = self.sequence(block);
        self.scopes.pop();
        Method { parameters, body }
    }

    fn sequence(&mut self, block: &Block) -> Term {
        Term::sequence(block.body.iter().map(|statement| self.statement(statement)).collect())
    }

    fn statement(&mut self, statement: &Statement) -> Term {
        match statement {
            Statement::Expression(expr) => self.expression(expr),
            Statement::Assign(name, _) => {
                self.outside("assignment to a bare name; only `o.f := e` assigns", name.span)
            }
            Statement::Define(name, Defined::Function { annotation: Some(_), .. }) => {
                self.outside("an annotation", name.span)
            }
            Statement::Define(name, Defined::TypeTag(_)) => self.outside("a type tag", name.span),
            Statement::Define(name, Defined::Table { .. }) => self.outside("a table", name.span),
            Statement::Define(name, _) => self.outside("a definition in a method", name.span),
            Statement::External(_, name, _) => {
                self.outside("adding a member from outside", name.span)
            }
            Statement::Import(.., span) => self.outside("an import in a method", *span),
            Statement::DefineAll(names, _) | Statement::AssignAll(names, _) => {
                self.outside("a table", names.first().map_or(Span::NONE, |first| first.name.span))
            }
        }
    }

    fn is_parameter(&self, name: Symbol) -> bool {
        self.scopes.iter().rev().find_map(|scope| scope.get(&name)) == Some(&true)
    }

    /// Whether a name means what the language has built in.
    fn is_built_in(&self, name: Symbol) -> bool {
        let is_known = root::has_name(name) || root::unsupported(name).is_some();
        is_known && !self.vocabulary.may_define(name) && !self.is_parameter(name)
    }

    fn each(&mut self, exprs: &[Expr]) -> Vec<Term> {
        exprs.iter().map(|expr| self.expression(expr)).collect()
    }

    fn expression(&mut self, expr: &Expr) -> Term {
        let levels = if let Kind::Chain(_, links) = &*expr.kind { links.len() } else { 1 };
        if self.depth + levels > MOST_NESTED {
            let message = format!("`--steps` reads terms that nest at most {MOST_NESTED} deep");
            self.faults.push(Fault::new(Code::LIMIT, message).at(expr.span));
            return Nil;
        }
        self.depth += levels;
        let term = marquetry_core::kit::deeper(|| self.unnested(expr));
        self.depth -= levels;
        term
    }

    fn unnested(&mut self, Expr { span, kind }: &Expr) -> Term {
        let span = *span;
        match &**kind {
            Kind::Integer(number) => Constant(number.to_string().into()),
            Kind::Fraction(number) => {
                Constant(crate::notation::at::print::fraction(*number).into())
            }
            Kind::Text(text) => Constant(format!("\"{text}\"").into()),
            Kind::Receiver => {
                self.uses_self |= self.scopes.len() == 1;
                This
            }
            &Kind::Variable(name) if self.is_parameter(name) => Variable(name),
            &Kind::Variable(name) if self.is_built_in(name) => match &*name.name() {
                "nil" => Nil,
                constant @ ("true" | "false") => Constant(constant.into()),
                _ => self.outside(&format!("`{name}`"), span),
            },
            Kind::Variable(name) if name.is("super") => self.outside("inheritance", span),
            &Kind::Variable(symbol) => Field(Name { symbol, span }),
            Kind::Call(name, _) if self.is_parameter(name.symbol) => {
                self.outside("calling a closure", span)
            }
            Kind::Call(name, args) if self.is_built_in(name.symbol) => match &args[..] {
                [body] if let Some(body) = body.block(0).filter(|_| name.symbol.is("object:")) => {
                    self.object(body)
                }
                _ if name.symbol.is("object:") => {
                    self.outside("a body that is not a block without parameters", span)
                }
                _ => self.outside(&format!("`{}`", name.symbol), name.span),
            },
            Kind::Call(name, args) => Call(*name, self.each(args)),
            Kind::Chain(head, links) => self.chain(head, links),
            Kind::Block(_) | Kind::Lookup(_) => self.outside("a closure", span),
            Kind::Table(_) | Kind::Splice(_) | Kind::Default(..) => self.outside("a table", span),
            Kind::Message(_) => self.outside("a message as a value", span),
            Kind::Symbol(_) | Kind::Quote(_) | Kind::Begin(_) | Kind::Value(..) => {
                self.outside("a quotation", span)
            }
        }
    }

    fn object(&mut self, body: &Block) -> Term {
        let (literal, rest) = self.members(&body.body);
        for (_, span) in rest.into_iter().filter(|(term, _)| !term.is_value()) {
            self.outside("a statement after the last field of an object", span);
        }
        Object(literal, Lexical::default())
    }

    fn chain(&mut self, head: &Expr, links: &[Link]) -> Term {
        let (start, links) = match (
            &*head.kind,
            links.split_first().map(|(first, rest)| (&first.operation, rest)),
        ) {
            // A block that is called at once is how `.at` writes `(e; e)`.
            (_, Some((Operation::Apply(args), rest)))
                if let Some(block) = head.block(0).filter(|_| args.is_empty()) =>
            {
                (self.sequence(block), rest)
            }
            (
                &Kind::Variable(system),
                Some((Operation::Send(Message { name, args: Some(args), .. }), rest)),
            ) if system.is("system") && self.is_built_in(system) && name.symbol.is("println") => {
                (Print(self.each(args)), rest)
            }
            _ => (self.expression(head), links),
        };
        let faults = self.faults.len();
        links.iter().fold(start, |o, link| {
            if self.faults.len() > faults { o } else { self.operation(o, link) }
        })
    }

    fn operation(&mut self, o: Term, Link { span, operation }: &Link) -> Term {
        let Operation::Send(Message { name, args, manner, .. }) = operation else {
            return self.outside("a closure or a message as a value", *span);
        };
        let is_operator =
            !name.symbol.name().starts_with(|first: char| first.is_alphabetic() || first == '_');
        let is_native = is_operator || name.symbol.is("new") || matches!(o, Constant(_));
        match (manner, args.as_deref(), field_of(name.symbol)) {
            (Manner::Index, ..) => self.outside("a table", *span),
            (Manner::Asynchronous, ..) => self.outside("an asynchronous message", *span),
            _ if is_native && !self.vocabulary.may_define(name.symbol) => {
                self.outside(&format!("the built-in `{}`", name.symbol), name.span)
            }
            _ if name.symbol.is("super") => self.outside("inheritance", name.span),
            (Manner::Send, None, _) => Get(o.into(), *name),
            (Manner::Send, Some([v]), Some(symbol)) => {
                Set(o.into(), Name { symbol, ..*name }, self.expression(v).into())
            }
            (_, args, _) => {
                let (mut o, mut args) = (o, self.each(args.unwrap_or_default()));
                if acts(&mut o) && args.iter_mut().any(acts) {
                    self.store.departures.push(format!(
                        "the language evaluates the arguments of `{}` before its receiver",
                        name.symbol
                    ));
                }
                match manner {
                    Manner::Delegate => Delegate(o.into(), This.into(), *name, args),
                    _ => Send(o.into(), *name, args),
                }
            }
        }
    }
}

fn defined_by(statement: &Statement) -> Option<Symbol> {
    if let Statement::Define(name, _) = statement { Some(name.symbol) } else { None }
}

/// Whether evaluating a term may change a field or print.
fn acts(term: &mut Term) -> bool {
    match term {
        Set(..) | Send(..) | Delegate(..) | Call(..) | Print(_) => true,
        Object(literal, _) if literal.fields.iter().any(|(_, e)| !e.is_value()) => true,
        _ => term.parts().into_iter().any(acts),
    }
}
