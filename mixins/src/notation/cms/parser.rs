//! The grammar of `.cms`. Every variable that it makes is fresh; `resolve` connects them.

use std::ops::Range;

use chumsky::error::RichReason;
use chumsky::pratt::{infix, left};
use chumsky::prelude::*;
use marquetry_core::kit::{Nesting, alternatives};
use marquetry_core::{Cx, Fault, Result, Source, Span, Symbol};

use super::calculus::term::{
    Constant, Defines, Definition, Form, Name, Operator, Primitive, Term, Var,
};
use super::lexer::{lexemes, spelled};
use crate::notation::token::{Extra, Rule, Token, mark};

/// What a source holds.
pub(crate) struct Parsed {
    pub definitions: Vec<(Var, Term)>,
    /// Set if `main` has a `with` clause or mentions a location.
    pub configured: Option<Configured>,
}

/// A `main` that stands in the middle of a run. Its term is a `let` with a binding for each
/// entry of the `with` clause, which gives that entry its type.
pub(crate) struct Configured {
    /// Which of the definitions it is.
    pub index: usize,
    pub entries: Vec<Entry>,
    /// How many locations there are, as far as the text shows.
    pub locations: usize,
}

#[derive(Clone, Copy)]
pub(crate) enum Entry {
    /// `@1 := e`, bound as `set(@1, e)`.
    Stored(usize),
    /// `x := e`.
    Bound,
    /// `x := □`, a parameter. It is bound as `x = x`, which has every type.
    Unknown,
    /// `x <= □`, a variable of an `mdo` that has no result yet. It is bound likewise.
    Pending,
}

/// A definition, with the entries of its `with` clause.
type Defined = (Var, Term, Vec<Entry>);

/// In an interactive `entry`, a lone expression defines `_`.
pub(crate) fn parse(cx: Cx<'_>, source: &Source, entry: bool) -> Result<Parsed> {
    let (tokens, ranges) = cx.gather_tokens(source, lexemes(source.text()))?;
    let poll = || cx.poll();
    let grammar = Grammar { source, ranges: &ranges, nesting: Nesting::new(&poll) };
    let is_expression = entry && !matches!(tokens[..], [] | [Token::Name(_), Token::Mark("="), ..]);
    let parser = if is_expression { grammar.lone_expression() } else { grammar.file() };
    let (all, errors) = parser.parse(&tokens).into_output_errors();
    grammar.nesting.finish()?;
    Fault::all(errors.iter().map(|error| grammar.fault(error)))?;

    let mut locations = (tokens.iter().zip(&ranges))
        .filter_map(|(token, range)| match token {
            Token::Location(index) => Some((index + 1, source.span(range.clone()))),
            _ => None,
        })
        .peekable();
    let mut parsed = Parsed { definitions: Vec::new(), configured: None };
    for (index, (var, term, entries)) in all.into_iter().flatten().enumerate() {
        let own =
            std::iter::from_fn(|| locations.next_if(|(_, span)| term.span.to(*span) == term.span));
        let locations = own.map(|(number, _)| number).max().unwrap_or(0);
        if locations > 0 || !entries.is_empty() {
            if !is_expression && !var.name.symbol.is("main") {
                let message = "only `main` can mention a location or have a `with` clause";
                return Err(Fault::syntax(message)
                    .at(var.name.span)
                    .hint("`new(e)` makes a location"));
            }
            parsed.configured = Some(Configured { index, entries, locations });
        }
        parsed.definitions.push((var, term));
    }
    Ok(parsed)
}

struct Grammar<'a> {
    source: &'a Source,
    ranges: &'a [Range<usize>],
    nesting: Nesting<'a>,
}

#[derive(Clone)]
enum Component {
    Deferred(Name, Var),
    Defined(Definition, Term),
}

fn arrow<'s>() -> Rule<'s, ()> {
    mark("<=").or(mark("⇐")).labelled("`<=`").boxed()
}

fn commas<'s, T: 's>(
    item: impl Parser<'s, &'s [Token], T, Extra<'s>> + 's,
    least: usize,
) -> Rule<'s, Vec<T>> {
    item.separated_by(mark(",")).at_least(least).collect().boxed()
}

/// A sequence of the formal syntax, in which `∅` is nothing.
fn sequence<'s, T: 's>(item: impl Parser<'s, &'s [Token], T, Extra<'s>> + 's) -> Rule<'s, Vec<T>> {
    let nothing = mark("∅").labelled("a name").map(|()| None);
    commas(item.map(Some).or(nothing), 0).map(|items| items.into_iter().flatten().collect()).boxed()
}

/// The sign of a binding in a record or a `let`, for which the formal syntax has a colon.
fn equals<'s>() -> Rule<'s, ()> {
    mark("=").or(mark(":")).labelled("`=`").boxed()
}

/// `let` or `mdo`, from its bindings and its body.
fn block(form: fn(Vec<Var>) -> Form, bindings: Vec<(Var, Term)>, body: Term) -> (Form, Vec<Term>) {
    let (vars, mut parts): (Vec<_>, Vec<_>) = bindings.into_iter().unzip();
    parts.push(body);
    (form(vars), parts)
}

impl<'s> Grammar<'s> {
    fn span(&self, tokens: SimpleSpan) -> Span {
        let end = self.ranges.last().map_or(0, |last| last.end);
        let start = self.ranges.get(tokens.start).map_or(end, |first| first.start);
        let last = self.ranges.get(tokens.end.saturating_sub(1).max(tokens.start));
        self.source.span(start..last.map_or(end, |last| last.end))
    }

    fn fault(&self, error: &Rich<'_, Token>) -> Fault {
        let expected = alternatives(error, |token| token.map(spelled));
        let fault = Fault::expected(&expected, error.found().map(spelled).as_deref());
        let fault = match (error.reason(), error.found()) {
            (RichReason::Custom(_), _) => Fault::too_large(),
            (_, Some(Token::Mark(";"))) => fault.hint("`,` separates bindings, and nothing separates definitions; `;` belongs in `mdo(…; e)`, `let(…; e)` and `[…; …]`"),
            _ => fault,
        };
        fault.at(self.span(*error.span()))
    }

    fn name(&'s self) -> Rule<'s, Name> {
        let symbol = select! { Token::Name(name) => name }.labelled("a name");
        symbol.map_with(|symbol, extra| Name { symbol, span: self.span(extra.span()) }).boxed()
    }

    fn var(&'s self) -> Rule<'s, Var> {
        self.name().map(Var::fresh).boxed()
    }

    fn file(&'s self) -> Rule<'s, Vec<Defined>> {
        let start = self.var().then_ignore(mark("=")).labelled("a definition");
        // After an error, reading goes on at the next definition that starts a line.
        let starts_line =
            |_, extra: &mut chumsky::input::MapExtra<'s, '_, &'s [Token], Extra<'s>>| {
                self.source.text()[..self.ranges[extra.span().start].start].ends_with('\n')
            };
        let resumption = start.clone().map_with(starts_line).filter(|starts| *starts);
        let skip = any().then(any().and_is(resumption.not()).repeated()).to(None);
        let next = start.clone().ignored().or(end()).rewind();
        let definition = start.then(self.configuration()).then_ignore(next);
        let definition = definition.map(|(var, (term, entries))| Some((var, term, entries)));
        let all = definition.recover_with(via_parser(skip)).repeated().collect::<Vec<_>>();
        all.map(|all| all.into_iter().flatten().collect()).boxed()
    }

    fn lone_expression(&'s self) -> Rule<'s, Vec<Defined>> {
        let name = |term: &Term| Name { symbol: "_".into(), span: term.span };
        let main = move |(term, entries)| vec![(Var::fresh(name(&term)), term, entries)];
        self.configuration().map(main).boxed()
    }

    /// An expression and its `with` clause, if it has one.
    fn configuration(&'s self) -> Rule<'s, (Term, Vec<Entry>)> {
        let term = self.expression();
        let location = select! { Token::Location(index) => index }.labelled("a location");
        let location = location.map_with(|index, extra| (index, self.span(extra.span())));
        let stored =
            location.then_ignore(mark(":=")).then(term.clone()).map(|((index, span), content)| {
                let var =
                    Var::fresh(Name { symbol: Symbol::new(&format!("@{}", index + 1)), span });
                let parts = [Term::constant(Constant::Location(index), span), content];
                (
                    (var, Term::new(Form::Primitive(Primitive::Set), parts, span)),
                    Entry::Stored(index),
                )
            });
        let sign = mark(":=").to(Entry::Unknown).or(arrow().to(Entry::Pending));
        let open = self.var().then(sign).then_ignore(mark("□"));
        let open = open.map(|(var, entry)| ((var, var.at(var.name.span)), entry));
        let bound =
            self.var().then_ignore(mark(":=")).then(term.clone()).map(|own| (own, Entry::Bound));
        // It is no keyword, so it may also start the next definition.
        let with = just(Token::Name("with".into())).labelled("an operator").then(mark("=").not());
        let clause = with.ignore_then(commas(choice((stored, open, bound)), 1));
        let whole = term.then(clause.or_not()).map_with(|(body, clause), extra| match clause {
            None => (body, Vec::new()),
            Some(clause) => {
                let (bindings, entries) = clause.into_iter().unzip();
                let (form, parts) = block(Form::Let, bindings, body);
                (Term::new(form, parts, self.span(extra.span())), entries)
            }
        });
        whole.boxed()
    }

    fn expression(&'s self) -> Rule<'s, Term> {
        let rule = recursive(|whole| {
            let inner = whole.boxed();
            let operand = self
                .negation(self.suffixed(self.atom(inner.clone()), inner.clone()), self.open(inner));

            let level = |precedence: u16| {
                let operator = any().filter_map(move |token| {
                    let Token::Mark(mark) = token else { return None };
                    Operator::spelled(mark).filter(|own| own.precedence() == precedence)
                });
                infix(
                    left(precedence),
                    operator.labelled("an operator"),
                    |left: Term, operator, right: Term, _: &mut _| {
                        let span = left.span.to(right.span);
                        Term::new(Form::Operator(operator), [left, right], span)
                    },
                )
            };
            let chain = operand.pratt((level(1), level(2), level(3), level(4), level(5)));
            self.nesting.level(|at| self.span(at.into()), chain)
        });
        rule.boxed()
    }

    /// `-e` is `0 - e`, except that `-1` is a constant.
    fn negation(&'s self, closed: Rule<'s, Term>, open: Rule<'s, Term>) -> Rule<'s, Term> {
        let operand = closed.or(open).labelled("an expression").boxed();
        let negated = mark("-").ignore_then(operand.clone()).map_with(|term, extra| {
            let span = self.span(extra.span());
            Term::new(
                Form::Operator(Operator::Minus),
                [Term::constant(Constant::Int(0), span), term],
                span,
            )
        });
        operand.or(negated).labelled("an expression").boxed()
    }

    fn spanned(
        &'s self,
        rule: impl Parser<'s, &'s [Token], (Form, Vec<Term>), Extra<'s>> + 's,
    ) -> Rule<'s, Term> {
        rule.map_with(|(form, parts), extra| Term::new(form, parts, self.span(extra.span())))
            .boxed()
    }

    /// The forms that reach as far right as they can.
    fn open(&'s self, inner: Rule<'s, Term>) -> Rule<'s, Term> {
        let binder = |keyword, sign: Rule<'s, ()>, least, form: fn(Vec<Var>) -> Form| {
            let bindings = commas(self.var().then_ignore(sign).then(inner.clone()), least);
            let whole = bindings.delimited_by(mark(keyword), mark("in")).then(inner.clone());
            self.spanned(whole.map(move |(bindings, body)| block(form, bindings, body)))
        };
        let parameters = self.var().repeated().at_least(1).collect::<Vec<_>>();
        let function =
            mark("fun").ignore_then(parameters).then_ignore(mark("->")).then(inner.clone());
        let function = function
            .map_with(|(vars, body), extra| Term::curried(vars, body, self.span(extra.span())));
        let branches =
            group(["if", "then", "else"].map(|word| mark(word).ignore_then(inner.clone())));
        let conditional = self.spanned(branches.map(|parts| (Form::If, parts.to_vec())));
        let (local, monadic) =
            (binder("let", mark("="), 1, Form::Let), binder("mdo", arrow(), 0, Form::Mdo));
        choice((local, monadic, function, conditional)).boxed()
    }

    fn atom(&'s self, inner: Rule<'s, Term>) -> Rule<'s, Term> {
        let constant = select! {
            Token::Str(text) => Constant::Str(text),
            Token::Location(index) => Constant::Location(index),
            Token::Mark("true") => Constant::Bool(true),
            Token::Mark("false") => Constant::Bool(false),
        };
        let digits = select! { Token::Int(number) => number };
        let number = mark("-").or_not().then(digits).validate(|(minus, digits), extra, errors| {
            let number = i64::try_from(if minus.is_some() { -digits } else { digits });
            Constant::Int(number.unwrap_or_else(|_| {
                errors.emit(Rich::custom(extra.span(), ""));
                0
            }))
        });
        let leaf = constant
            .or(number)
            .map(Form::Constant)
            .or(self.var().map(Form::Var))
            .map(|form| (form, Vec::new()));
        let fields = sequence(self.name().then_ignore(equals()).then(inner.clone()));
        let record = fields.delimited_by(mark("{"), mark("}")).map(|fields| {
            let (names, parts) = fields.into_iter().unzip();
            (Form::Record(names), parts)
        });
        let parenthesised = inner
            .clone()
            .delimited_by(mark("("), mark(")"))
            .map(|term| (term.form.clone(), term.parts.clone()));
        // Rule (A) writes `ret{o}`.
        let ret =
            self.var().filter(|var| var.name.symbol.is("ret")).map(|var| var.at(var.name.span));
        let ret = ret
            .then_ignore(mark("{").labelled("an operator").rewind())
            .then(self.spanned(record.clone()));
        let ret = ret.map(|(ret, record)| (Form::Call, vec![ret, record]));
        let formal = |keyword, sign: Rule<'s, ()>, form: fn(Vec<Var>) -> Form| {
            let bindings = sequence(self.var().then_ignore(sign).then(inner.clone()));
            (bindings.then_ignore(mark(";")).then(inner.clone()))
                .delimited_by(mark(keyword).then(mark("(")), mark(")"))
                .map(move |(bindings, body)| block(form, bindings, body))
        };
        let formal = formal("let", equals(), Form::Let).or(formal("mdo", arrow(), Form::Mdo));
        self.spanned(choice((
            ret.boxed(),
            leaf,
            record,
            parenthesised,
            formal.boxed(),
            self.mixin(inner),
        )))
    }

    fn mixin(&'s self, inner: Rule<'s, Term>) -> Rule<'s, (Form, Vec<Term>)> {
        let deferred = self.name().then_ignore(mark("as")).then(self.var());
        let deferred = deferred.map(|(name, var)| Component::Deferred(name, var));
        let defined = |defines: Rule<'s, Defines>| {
            let sign = mark("=").to(false).or(arrow().to(true));
            group((defines, sign, inner.clone())).map(|(defines, computational, term)| {
                Component::Defined(Definition { defines, computational }, term)
            })
        };
        let export = |name: Name| {
            if name.symbol.is("_") {
                Defines::Local(Var::fresh(name))
            } else {
                Defines::Export(name)
            }
        };
        let section = choice((
            mark("import").ignore_then(commas(deferred, 1)),
            mark("export").ignore_then(commas(defined(self.name().map(export).boxed()), 1)),
            mark("local").ignore_then(commas(defined(self.var().map(Defines::Local).boxed()), 1)),
        ));
        // The paper's Examples 3 and 4 leave out the `end` before a parenthesis.
        let close = mark("end").or(mark(")").rewind()).labelled("`end`");
        let sections = section.repeated().collect::<Vec<_>>().delimited_by(mark("mix"), close);
        // In `[ι; Δ]`, only its capital tells a component name from a variable.
        let iota = self.var().then_ignore(mark(":")).then(self.name());
        let iota = sequence(iota.map(|(var, name)| Component::Deferred(name, var)));
        let by_case = |name: Name| match name.symbol.name().starts_with(char::is_uppercase) {
            true => Defines::Export(name),
            false => Defines::Local(Var::fresh(name)),
        };
        let delta = sequence(defined(self.name().map(by_case).boxed()));
        let formal = iota.then_ignore(mark(";")).then(delta).delimited_by(mark("["), mark("]"));
        let sections = sections.or(formal.map(|(iota, delta)| vec![iota, delta]));
        let assemble = |sections: Vec<Vec<Component>>| {
            let (mut deferred, mut defined) = (Vec::new(), (Vec::new(), Vec::new()));
            for component in sections.into_iter().flatten() {
                match component {
                    Component::Deferred(name, var) => deferred.push((name, var)),
                    Component::Defined(definition, term) => defined.extend([(definition, term)]),
                }
            }
            (Form::Mixin(deferred, defined.0), defined.1)
        };
        sections.map(assemble).boxed()
    }

    /// Selection, freeze, delete and calls. `f(a, b)` is `f(a)(b)`.
    fn suffixed(&'s self, atom: Rule<'s, Term>, inner: Rule<'s, Term>) -> Rule<'s, Term> {
        let sign = |text| mark(text).labelled("an operator");
        let named = |text, form: fn(Name) -> Form| {
            sign(text).ignore_then(self.name()).map(move |name| (form(name), Vec::new(), name.span))
        };
        let arguments = commas(inner, 1).delimited_by(sign("("), mark(")"));
        let call = arguments.map_with(|all, extra| (Form::Call, all, self.span(extra.span())));
        let selections =
            [named(".", Form::Select), named("!", Form::Freeze), named("\\", Form::Delete)];
        let attach = |term: Term, (form, arguments, end): (Form, Vec<Term>, Span)| {
            let span = term.span.to(end);
            let call = |function, argument| Term::new(Form::Call, [function, argument], span);
            match form {
                Form::Call => arguments.into_iter().fold(term, call),
                _ => Term::new(form, [term], span),
            }
        };
        atom.foldl(choice(selections).or(call).repeated(), attach).boxed()
    }
}
