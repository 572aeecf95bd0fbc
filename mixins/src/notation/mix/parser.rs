//! The grammar of `.mix`: the paper's surface syntax over a core in the manner of OCaml.

use std::rc::Rc;

use chumsky::prelude::*;
use marquetry_core::{Span, Symbol};

use super::lexer::is_capitalised;
use super::literal::negated;
use super::reader::Reader;
use super::syntax::{
    Arm, Binding, Expr, File, Form, Item, Kind, Literal, Name, Pattern, precedence,
};
use crate::mechanism::constraint::{Declared, Sort};
use crate::notation::token::{Rule, Token, mark};

/// A name that is a keyword only in some places.
fn word<'s>(word: &str) -> Rule<'s, ()> {
    just(Token::Name(Symbol::new(word))).ignored().boxed()
}

fn spanned<'s, T: 's>(r: &'s Reader<'s>, rule: Rule<'s, T>) -> Rule<'s, (T, Span)> {
    rule.map_with(move |output, extra| (output, r.span(SimpleSpan::into_range(extra.span()))))
        .boxed()
}

fn expr<'s>(r: &'s Reader<'s>, kind: Rule<'s, Kind>) -> Rule<'s, Expr> {
    spanned(r, kind).map(|(kind, span)| Expr { kind: Box::new(kind), span }).boxed()
}

/// `first`, made into something longer if anything follows it.
fn extended<'s, T: 's>(
    r: &'s Reader<'s>,
    first: Rule<'s, Expr>,
    more: Rule<'s, T>,
    make: fn(Expr, Vec<T>) -> Kind,
) -> Rule<'s, Expr> {
    let both = spanned(r, first.then(more.repeated().collect::<Vec<_>>()).boxed());
    both.map(move |((first, more), span)| match more.is_empty() {
        true => first,
        false => Expr { kind: Box::new(make(first, more)), span },
    })
    .boxed()
}

fn prefixed<'s>(
    r: &'s Reader<'s>,
    signs: &'static [&'static str],
    operand: Rule<'s, Expr>,
) -> Rule<'s, Expr> {
    let sign = select! { Token::Mark(sign) if signs.contains(&sign) => sign };
    let marks = sign.repeated().collect::<Vec<_>>();
    spanned(r, marks.then(operand).boxed())
        .map(|((marks, operand), span)| match marks.is_empty() {
            true => operand,
            false => Expr { kind: Box::new(Kind::Prefix(marks, operand)), span },
        })
        .boxed()
}

fn name<'s>(r: &'s Reader<'s>) -> Rule<'s, Name> {
    spanned(r, select! { Token::Name(name) => name }.labelled("a name").boxed())
}

/// Elements with `;` between them, in brackets.
fn enclosed<'s, T: 's>(
    open: &'static str,
    element: Rule<'s, T>,
    close: &'static str,
) -> Rule<'s, Vec<T>> {
    let elements = element.separated_by(mark(";")).allow_trailing().collect();
    elements.delimited_by(mark(open), mark(close)).boxed()
}

fn literal<'s>() -> Rule<'s, Literal> {
    select! {
        Token::Int(number) => Literal::Int(number),
        Token::Str(text) => Literal::Str(text),
        Token::Mark("true") => Literal::Bool(true),
        Token::Mark("false") => Literal::Bool(false),
    }
    .or(mark("(").then(mark(")")).to(Literal::Unit))
    .boxed()
}

/// A type, which is only kept: its text, and the last name outside its brackets.
fn type_text<'s>(r: &'s Reader<'s>) -> Rule<'s, (Rc<str>, Option<Symbol>)> {
    let start =
        select! { Token::Name(_) | Token::TypeVariable | Token::Mark("(" | "{" | "[" | "|") => () };
    let run = custom(|input| {
        let (mut depth, mut last) = (0usize, None);
        while let Some(token) = input.peek() {
            match token {
                Token::Mark("(" | "{" | "[") => depth += 1,
                Token::Mark(")" | "}" | "]") if depth > 0 => depth -= 1,
                Token::Mark("let") => break,
                _ if depth > 0 => {}
                Token::Name(name) => last = Some(name),
                Token::TypeVariable | Token::Mark("->" | "*" | "." | "|" | "_") => {}
                _ => break,
            }
            input.skip();
        }
        Ok((depth == 0, last))
    });
    let closed = run.filter(|(closed, _)| *closed).map(|(_, last)| last);
    (start.rewind().ignore_then(closed).labelled("a type"))
        .map_with(move |last, extra| (r.text(SimpleSpan::into_range(extra.span())).into(), last))
        .boxed()
}

fn annotation<'s>(r: &'s Reader<'s>) -> Rule<'s, Option<Rc<str>>> {
    mark(":").ignore_then(type_text(r)).map(|(text, _)| text).or_not().boxed()
}

fn pattern_of<'s>(r: &'s Reader<'s>, form: Rule<'s, Form>) -> Rule<'s, Pattern> {
    spanned(r, form).map(|(form, span)| Pattern { form: Rc::new(form), span }).boxed()
}

/// A pattern that needs no parentheses as a parameter.
fn simple_pattern<'s>(r: &'s Reader<'s>) -> Rule<'s, Pattern> {
    recursive(|simple| {
        let whole = pattern(r, simple.boxed());
        let field = name(r).then(mark("=").ignore_then(whole.clone()).or_not());
        let field = field.map(|((name, span), own)| {
            Some((name, own.unwrap_or(Pattern { form: Rc::new(Form::Name(name)), span })))
        });
        let negative = select! { Token::Int(number) => Literal::Int(negated(number)) };
        let form = choice((
            mark("_").to(Form::Any),
            name(r).map(|(name, _)| Form::Name(name)),
            literal().or(mark("-").ignore_then(negative)).map(Form::Literal),
            enclosed("[", whole.clone(), "]").map(|items| Form::List(items, None)),
            enclosed("{", field.or(mark("_").to(None)).boxed(), "}")
                .map(|fields| Form::Record(fields.into_iter().flatten().collect())),
        ));
        let grouped = whole.then_ignore(annotation(r)).delimited_by(mark("("), mark(")"));
        r.nested(true, pattern_of(r, form.boxed()).or(grouped).boxed()).labelled("a pattern")
    })
    .boxed()
}

fn pattern<'s>(r: &'s Reader<'s>, simple: Rule<'s, Pattern>) -> Rule<'s, Pattern> {
    let joined = |part: Rule<'s, Pattern>, by, make: fn(Vec<Pattern>) -> Form| {
        spanned(r, part.separated_by(mark(by)).at_least(1).collect::<Vec<_>>().boxed())
            .map(move |(mut parts, span)| match parts.len() {
                1 => parts.remove(0),
                _ => Pattern { form: Rc::new(make(parts)), span },
            })
            .boxed()
    };
    let cons = joined(simple, "::", |mut parts| {
        let rest = parts.pop();
        Form::List(parts, rest)
    });
    let either = joined(joined(cons, ",", Form::Tuple), "|", Form::Or);
    (either.then(mark("as").ignore_then(name(r)).or_not()))
        .map(|(inner, name)| match name {
            Some(name) => {
                Pattern { span: inner.span.to(name.1), form: Rc::new(Form::As(inner, name)) }
            }
            None => inner,
        })
        .boxed()
}

/// `let`, then whether it is recursive and its bindings.
fn bindings<'s>(r: &'s Reader<'s>, value: Rule<'s, Expr>) -> Rule<'s, (bool, Vec<Binding>)> {
    let simple = simple_pattern(r);
    let binding = (pattern(r, simple.clone()).then(simple.repeated().collect()))
        .then(annotation(r))
        .then(mark("=").ignore_then(value))
        .map(|(((pattern, parameters), annotation), value)| Binding {
            pattern,
            parameters,
            annotation,
            value,
        });
    let recursive = mark("rec").or_not().map(|own| own.is_some());
    mark("let")
        .ignore_then(recursive)
        .then(binding.separated_by(mark("and")).at_least(1).collect())
        .boxed()
}

fn operator<'s>() -> Rule<'s, &'static str> {
    select! { Token::Mark(mark) if precedence(mark).is_some() => mark }
        .labelled("an operator")
        .boxed()
}

/// What can follow a sequence's last `;`.
const AFTER_SEQUENCE: &[&str] =
    &[")", "}", ";;", "|", "and", "do", "done", "end", "in", "then", "type", "with"];

fn sequence<'s>(
    r: &'s Reader<'s>,
    chain: Rule<'s, Expr>,
    semicolon: Rule<'s, ()>,
) -> Rule<'s, Expr> {
    let closer = select! { Token::Mark(mark) if AFTER_SEQUENCE.contains(&mark) => () };
    // An interactive entry that ends in `;` goes on in the next line.
    let end = any().not().filter(|()| !r.is_entry.get());
    let trailing = semicolon.clone().then(closer.rewind().or(end)).or_not();
    let steps =
        extended(r, chain.clone(), semicolon.ignore_then(chain).boxed(), |first, mut more| {
            more.insert(0, first);
            Kind::Sequence(more)
        });
    steps.then_ignore(trailing).boxed()
}

/// An expression without a `;` at its top. The body of a final `fun`, `let` or `match` goes on
/// past each `semicolon`. `whole` reads what is closed off by a keyword.
fn chain<'s>(
    r: &'s Reader<'s>,
    atom: Rule<'s, Expr>,
    whole: Rule<'s, Expr>,
    semicolon: Rule<'s, ()>,
) -> Rule<'s, Expr> {
    recursive(|chain| {
        let (chain, simple) = (chain.boxed(), simple_pattern(r));
        let body = sequence(r, chain.clone(), semicolon);
        let arm = (pattern(r, simple.clone())
            .then(mark("when").ignore_then(whole.clone()).or_not()))
        .then(mark("->").ignore_then(body.clone()))
        .map(|((pattern, guard), body)| Arm { pattern, guard, body });
        let arms = arm.separated_by(mark("|")).allow_leading().at_least(1).collect();
        let subject = whole.clone().delimited_by(mark("match"), mark("with")).map(Some);
        let groups = bindings(r, whole.clone()).then_ignore(mark("in")).repeated().at_least(1);
        let open = choice((
            (groups.collect().then(body.clone()))
                .map(|(groups, body)| Kind::Let(groups, body))
                .boxed(),
            (simple
                .repeated()
                .at_least(1)
                .collect()
                .delimited_by(mark("fun"), mark("->"))
                .then(body))
            .map(|(parameters, body)| Kind::Fun(parameters, body))
            .boxed(),
            (subject.or(mark("function").map(|()| None)).then(arms))
                .map(|(subject, arms)| Kind::Match(subject, arms))
                .boxed(),
            (whole.delimited_by(mark("if"), mark("then")).then(chain.clone()))
                .then(mark("else").ignore_then(chain).or_not())
                .map(|((test, yes), no)| Kind::If(test, yes, no))
                .boxed(),
        ));
        let path = extended(r, atom, mark(".").ignore_then(name(r)).boxed(), Kind::Path);
        let argument = prefixed(r, &["!"], path).labelled("an expression").boxed();
        let application = extended(r, argument.clone(), argument, Kind::Apply);
        let operand = prefixed(r, &["-", "+"], application.or(expr(r, open.boxed())).boxed());
        let operand = r.nested(false, operand).labelled("an expression").boxed();
        extended(r, operand.clone(), operator().then(operand).boxed(), Kind::Chain)
    })
    .boxed()
}

fn whole<'s>(r: &'s Reader<'s>, atom: Rule<'s, Expr>) -> Rule<'s, Expr> {
    recursive(|whole| sequence(r, chain(r, atom, whole.boxed(), mark(";")), mark(";"))).boxed()
}

fn atom<'s>(r: &'s Reader<'s>) -> Rule<'s, Expr> {
    recursive(|atom| {
        let atom = atom.boxed();
        let whole = whole(r, atom.clone());
        let element = chain(r, atom.clone(), whole.clone(), mark(""));
        // In a record or a tying, a `;` before the next entry ends even a function's body.
        let entry = name(r).then(mark("=").or(mark("->"))).ignored().or(mark("}")).or(mark("]"));
        let value = chain(r, atom, whole.clone(), mark(";").then_ignore(entry.not()).boxed());

        let field =
            name(r).then(mark("=").ignore_then(value.clone()).or_not()).map(|(name, value)| {
                (name, value.unwrap_or(Expr { kind: Box::new(Kind::Name(name.0)), span: name.1 }))
            });
        let variable = expr(r, name(r).map(|(name, _)| Kind::Name(name)).boxed());
        let base = extended(r, variable, mark(".").ignore_then(name(r)).boxed(), Kind::Path);
        let record = (base.then_ignore(mark("with")).or_not())
            .then(field.separated_by(mark(";")).allow_trailing().at_least(1).collect())
            .map(|(base, fields)| Kind::Record(base, fields));
        let ends = mark(";;").labelled("`let`").repeated();
        let component = item(r, whole.clone()).or(declaration(r)).then_ignore(ends.clone());
        let structure = ends.ignore_then(component.repeated().collect());
        let braces = record.or(structure.map(Kind::Structure)).delimited_by(mark("{"), mark("}"));

        let block = whole.clone().delimited_by(mark("do"), mark("done"));
        let repeat = mark("while").ignore_then(whole.clone()).then(block.clone());
        let count = (name(r).delimited_by(mark("for"), mark("=")).then(whole.clone()))
            .then(mark("to").to(true).or(mark("downto").to(false)))
            .then(whole.clone().then(block))
            .map(|(((name, from), upwards), (to, body))| Kind::For {
                name,
                from,
                upwards,
                to,
                body,
            });

        let grouped =
            whole.clone().then_ignore(annotation(r)).delimited_by(mark("("), mark(")")).boxed();
        let (operators, starts) = mixin_operators(r, grouped.clone(), value);
        let section = operator().filter(|own| !["&&", "||", ","].contains(own));
        let kind = choice((
            operators,
            starts.not().ignore_then(name(r)).map(|(name, _)| Kind::Name(name)).boxed(),
            literal().map(Kind::Literal).boxed(),
            mark("begin").then(mark("end")).map(|_| Kind::Literal(Literal::Unit)).boxed(),
            section
                .labelled("an expression")
                .delimited_by(mark("("), mark(")"))
                .map(Kind::Section)
                .boxed(),
            enclosed("[", element, "]").map(Kind::List).boxed(),
            braces.boxed(),
            repeat.map(|(test, body)| Kind::While(test, body)).boxed(),
            count.boxed(),
        ));
        choice((expr(r, kind.boxed()), grouped, whole.delimited_by(mark("begin"), mark("end"))))
    })
    .boxed()
}

/// The operators of Figure 2 that are written before their operand, and how they start.
fn mixin_operators<'s>(
    r: &'s Reader<'s>,
    operand: Rule<'s, Expr>,
    value: Rule<'s, Expr>,
) -> (Rule<'s, Kind>, Rule<'s, ()>) {
    let start = |keyword, next| word(keyword).then_ignore(mark(next).rewind()).boxed();
    let starts = [("close", "("), ("freeze", "*"), ("freeze", "["), ("rename", "["), ("hide", "[")];
    let starts = starts.map(|(keyword, next)| start(keyword, next));
    let [close, freeze_all, freeze, rename, hide] = starts.clone();
    let tying = enclosed("[", name(r).then(mark("->").ignore_then(value).or_not()).boxed(), "]");
    let renaming = enclosed("[", name(r).then_ignore(mark("->")).then(name(r)).boxed(), "]");
    let operators = choice((
        close.ignore_then(operand.clone()).map(Kind::Close),
        freeze_all.then(mark("*")).ignore_then(operand.clone()).map(Kind::FreezeAll),
        freeze.ignore_then(tying).then(operand.clone()).map(|(ties, own)| Kind::Freeze(ties, own)),
        (rename.ignore_then(renaming.clone().then(renaming)).then(operand.clone()))
            .map(|((deferred, exports), own)| Kind::Rename(deferred, exports, own)),
        hide.ignore_then(enclosed("[", name(r), "]"))
            .then(operand)
            .map(|(names, own)| Kind::Hide(names, own)),
    ));
    (operators.boxed(), choice(starts).boxed())
}

/// What may stand in a structure or at the top level.
fn item<'s>(r: &'s Reader<'s>, whole: Rule<'s, Expr>) -> Rule<'s, Item> {
    let definition = type_text(r).then(mark("=").then(type_text(r)).or_not());
    let definition = definition.map_with(move |((_, name), _), extra| {
        name.map(|name| (name, r.text(SimpleSpan::into_range(extra.span())).into()))
    });
    let types = definition.separated_by(mark("and")).at_least(1).collect::<Vec<_>>();
    let named = name(r).then_ignore(annotation(r)).delimited_by(mark("mixin"), mark("="));
    choice((
        bindings(r, whole.clone()).map(|(_, bindings)| Item::Let(bindings)),
        named.then(whole).map(|(name, value)| Item::Mixin(name, value)),
        mark("type")
            .ignore_then(types)
            .map(|types| Item::Types(types.into_iter().flatten().collect())),
    ))
    .boxed()
}

/// What may stand only in a structure.
fn declaration<'s>(r: &'s Reader<'s>) -> Rule<'s, Item> {
    let sort = word("int").to(Sort::Internal).or(word("ext").to(Sort::External));
    let ordinary = name(r).map(|(name, span)| (Sort::Ordinary, name, span));
    let member =
        sort.then(name(r)).map(|(sort, (name, span))| (sort, name, span)).or(ordinary.clone());
    let clause = |trigger, members: Rule<'s, _>| {
        spanned(r, members).map(move |(members, span)| Declared { trigger, members, span })
    };
    let order = clause(false, member.separated_by(mark("<")).at_least(2).collect().boxed());
    let set = mark("trigger").ignore_then(ordinary.separated_by(mark(",")).at_least(1).collect());
    choice((
        mark("val")
            .ignore_then(name(r))
            .then(annotation(r))
            .map(|(name, text)| Item::Val(name, text)),
        mark("order")
            .ignore_then(order.separated_by(mark(",")).at_least(1).collect())
            .map(Item::Constraints),
        clause(true, set.boxed()).map(|set| Item::Constraints(vec![set])),
    ))
    .boxed()
}

pub(super) fn expression<'s>(r: &'s Reader<'s>) -> Rule<'s, Expr> {
    whole(r, atom(r)).then_ignore(mark(";;").or_not()).boxed()
}

pub(super) fn file<'s>(r: &'s Reader<'s>) -> Rule<'s, File> {
    let first =
        name(r).ignored().or(mark("trigger")).or(mark("order")).labelled("the name of a strategy");
    let words = first.then(mark("-").then(any()).repeated());
    let named =
        words.map_with(move |_, extra| Symbol::new(r.text(SimpleSpan::into_range(extra.span()))));
    let strategy = word("strategy").ignore_then(spanned(r, named.boxed()));
    let whole = whole(r, atom(r));
    let signature = (mark("val").or(mark("mixin")).ignore_then(name(r)))
        .then(mark(":").ignore_then(type_text(r)))
        .map(|(name, (text, _))| Item::Signature(name, text));
    let item = item(r, whole.clone()).or(signature).boxed();
    // An expression may stand first, or after `;;`. OCaml's other declarations would read as one.
    let foreign = choice(["module", "exception", "open"].map(word))
        .then_ignore(select! { Token::Name(name) if is_capitalised(name) => () });
    let bare = foreign.or(word("strategy")).not().ignore_then(whole).map(Item::Expression);
    let phrase = item.clone().then_ignore(mark("in").not()).or(bare).or_not().boxed();
    let later = mark(";;").ignore_then(phrase.clone()).or(item.map(Some));
    let items = phrase.then(later.repeated().collect::<Vec<_>>());
    let items =
        items.map(|(first, later)| first.into_iter().chain(later.into_iter().flatten()).collect());
    strategy.or_not().then(items).map(|(strategy, items)| File { strategy, items }).boxed()
}
