//! Closures, and the templates that closures of one `lambda` share.

use std::cell::Cell;

use crate::env::Context;
use crate::env::Layout;
use crate::heap::{Gc, Trace};
use crate::staged::Routine;
use crate::{Code, Cx, Env, Fault, Pair, Result, Span, Symbol, Value};

pub(crate) const LAMBDA: &str = "(lambda formals body…)";

/// A `lambda` with the environment in which it was evaluated.
#[derive(Clone, Copy, Trace)]
pub struct Closure<'gc>(Gc<'gc, ClosureData<'gc>>);

#[derive(Trace)]
struct ClosureData<'gc> {
    template: Gc<'gc, Template<'gc>>,
    env: Env<'gc>,
}

impl<'gc> Closure<'gc> {
    #[inline(always)]
    pub(crate) fn new(cx: Cx<'gc>, template: Gc<'gc, Template<'gc>>, env: Env<'gc>) -> Self {
        Self(cx.allocate(ClosureData { template, env }))
    }

    /// The closure of a `lambda` with these operands.
    pub(crate) fn of_lambda(cx: Cx<'gc>, operands: Value<'gc>, env: Env<'gc>) -> Result<Self> {
        let ([formals], _) = cx.at_least(operands, LAMBDA)?;
        let body = Body::Function(crate::kit::function_body(cx, formals, env.layout(), |_| {}));
        Ok(Self::new(cx, Template::shared(cx, operands, formals.car(), body, env.shape())?, env))
    }

    /// The parameters, as written.
    pub fn formals(self) -> Value<'gc> {
        self.0.template.formals
    }

    /// The list of expressions that make up the body.
    pub fn body(self) -> Value<'gc> {
        self.0.template.body.source()
    }

    /// The environment in which the closure was made.
    #[inline(always)]
    pub fn env(self) -> Env<'gc> {
        self.0.env
    }

    /// The name under which it was defined.
    pub fn name(self) -> Option<Symbol> {
        self.0.template.name
    }

    /// Where it was written.
    pub fn span(self) -> Span {
        self.0.template.span
    }

    /// The number of required parameters, and whether a rest parameter follows them.
    pub fn arity(self) -> (usize, bool) {
        (self.0.template.required, self.0.template.rest)
    }

    #[inline(always)]
    pub(crate) fn template(self) -> Gc<'gc, Template<'gc>> {
        self.0.template
    }

    pub(crate) fn address(self) -> usize {
        Gc::address(self.0)
    }
}

/// What a template runs.
#[derive(Clone, Copy, Trace)]
pub(crate) enum Body<'gc> {
    /// The expressions of a `lambda`.
    Function(Value<'gc>),
    /// One top-level expression.
    TopLevel(Value<'gc>),
    /// The operands of a `while`.
    Loop(Value<'gc>),
}

impl<'gc> Body<'gc> {
    pub(crate) fn source(self) -> Value<'gc> {
        let (Self::Function(source) | Self::TopLevel(source) | Self::Loop(source)) = self;
        source
    }
}

/// A body for one shape of environment, with its staged code once it has run.
#[derive(Trace)]
pub(crate) struct Template<'gc> {
    /// The epoch in which `routine` was last found valid, with `required` in the low half, so
    /// that one comparison admits a call. Bit 31 marks a rest parameter. Zero if there is no routine.
    pub(crate) ready: Cell<u64>,
    pub(crate) routine: Cell<Option<Gc<'gc, Routine<'gc>>>>,
    pub(crate) required: usize,
    pub(crate) rest: bool,
    /// The scope of the parameters. Without any, no scope is made.
    pub(crate) parameters: Option<Gc<'gc, Layout<'gc>>>,
    pub(crate) outer: Gc<'gc, Layout<'gc>>,
    pub(crate) context: Gc<'gc, Context<'gc>>,
    formals: Value<'gc>,
    pub(crate) body: Body<'gc>,
    pub(crate) name: Option<Symbol>,
    /// Where the parameters were written; nowhere for library code.
    pub(crate) span: Span,
    /// The template of the same source for another shape of environment.
    sibling: Cell<Option<Gc<'gc, Template<'gc>>>>,
}

/// How many shapes of environment one piece of source keeps code for.
const SIBLINGS: usize = 4;

impl<'gc> Template<'gc> {
    /// The template for a body in environments like this one, shared through `operands`' site.
    pub(crate) fn shared(
        cx: Cx<'gc>,
        operands: Value<'gc>,
        formals: Value<'gc>,
        body: Body<'gc>,
        (outer, context): (Gc<'gc, Layout<'gc>>, Gc<'gc, Context<'gc>>),
    ) -> Result<Gc<'gc, Self>> {
        let (names, rest) = parameters(cx, formals)?;
        let site = operands.as_pair().map(|pair| pair.site_or_new(cx));
        let newest = site.and_then(|site| site.template.get());
        let name = site.and_then(|site| site.name.get());
        let known = std::iter::successors(newest, |template| template.sibling.get());
        for (age, template) in known.enumerate() {
            if template.formals == formals
                && template.parameters.map_or(&[][..], |own| &Gc::as_ref(own).names) == &names[..]
                && std::mem::discriminant(&template.body) == std::mem::discriminant(&body)
                && template.body.source() == body.source()
                && template.name == name
                && Layout::alike(template.outer, outer)
                && Context::alike(template.context, context)
            {
                return Ok(template);
            }
            if age + 1 == SIBLINGS {
                template.sibling.set(None);
            }
        }
        let template = cx.allocate(Self {
            ready: Cell::new(0),
            routine: Cell::new(None),
            required: names.len() - usize::from(rest),
            rest,
            parameters: (!names.is_empty()).then(|| Layout::new(cx, outer, &names)),
            outer,
            context,
            formals,
            body,
            name,
            span: operands.as_pair().map_or(Span::NONE, Pair::element_span),
            sibling: Cell::new(newest),
        });
        if let Some(site) = site {
            site.template.set(Some(template));
        }
        Ok(template)
    }
}

/// Parameters live in registers, of which a frame has only so many.
const MOST_PARAMETERS: usize = 10_000;

/// The names in a parameter list, and whether the last takes the remaining arguments.
pub(crate) fn parameters<'gc>(
    cx: Cx<'gc>,
    formals: Value<'gc>,
) -> Result<(smallvec::SmallVec<[Symbol; 8]>, bool)> {
    let mut cells = formals.cells();
    let mut names = smallvec::SmallVec::new();
    let name = |value: Value<'gc>, span| {
        value.as_symbol().ok_or_else(|| {
            Fault::syntax(format!("a parameter must be a name, not {}", cx.brief(value))).at(span)
        })
    };
    for cell in cells.by_ref() {
        names.push(name(cell.car(), cell.element_span())?);
    }
    if names.len() > MOST_PARAMETERS {
        let message = format!("a function has more parameters than the limit of {MOST_PARAMETERS}");
        return Err(
            Fault::new(Code::LIMIT, message).hint("a rest parameter takes any number of arguments")
        );
    }
    let rest = !cells.rest().is_nil();
    if rest {
        names.push(name(cells.rest(), formals.span())?);
    }
    Ok((names, rest))
}
