//! The grammar of `.at`. No alternative is tried twice on the same tokens, so parsing is linear.

use std::cell::RefCell;
use std::rc::Rc;

use chumsky::error::RichReason;
use chumsky::input::MappedInput;
use chumsky::prelude::*;
use marquetry_core::kit::{Nesting, alternatives};
use marquetry_core::{Cx, Fault, Result, Source, Span, Symbol};

use super::lexer::{self, Level, Part, Spanned, Token};
use super::syntax::{
    Block, Defined, Expr, Hole, Kind, Link, Manner, Message, Mode, Name, Operation, Parameter,
    Statement, Unit, Vocabulary, parameter_faults,
};
use crate::mechanism::send::{field_of, setter_of};
use crate::mechanism::shape::Selection;

type Tokens<'a> = MappedInput<'a, Token, SimpleSpan, &'a [Spanned]>;
type Rule<'a, T> = Boxed<'a, 'a, Tokens<'a>, T, extra::Err<Rich<'a, Token>>>;

const OPERATOR: &str = "an operator";

pub(super) fn parse(cx: Cx<'_>, source: &Source) -> Result<Unit> {
    let parts = lexer::parts(cx, source)?;
    let poll = || cx.poll();
    let grammar = Grammar {
        source,
        nesting: Nesting::new(&poll),
        vocabulary: RefCell::default(),
        faults: RefCell::default(),
    };
    let program = grammar.program();
    let mut statements = Vec::new();
    let mut faults = Vec::new();
    for (number, Part { tokens, splices }) in parts.iter().enumerate() {
        let end = tokens.last().map_or(0, |(_, span)| span.end);
        let input = tokens[..].split_token_span((end..end).into());
        let (parsed, errors) = program.parse(input).into_output_errors();
        grammar.nesting.finish()?;
        faults.extend(errors.iter().map(|error| fault(source, error)));
        let (mut parsed, mut vocabulary) =
            (parsed.unwrap_or_default(), grammar.vocabulary.borrow_mut());
        vocabulary.notice(tokens);
        if number == 0 {
            statements = parsed;
        } else if let Some(Statement::Expression(operand)) = parsed.pop() {
            vocabulary.holes.insert(Hole::name(number), Hole { operand, splices: *splices });
        }
    }
    faults.extend(grammar.faults.take());
    faults.sort_by_cached_key(|fault| cx.locate(fault.span()).map(|place| place.range().start));
    Fault::all(faults)?;
    Ok(Unit { statements, vocabulary: grammar.vocabulary.take() })
}

impl Vocabulary {
    fn notice(&mut self, tokens: &[Spanned]) {
        let mut after_dot = false;
        for (token, _) in tokens {
            match token {
                Token::Keyword(word) => self.evaluates |= word.is("eval:") || word.is("fromCode:"),
                Token::Name(name) if after_dot => {
                    self.evaluates |= name.is("eval") || name.is("addMethod");
                    self.takes_contexts |= name.is("context");
                }
                _ => {}
            }
            after_dot = token.is(&["."]);
        }
    }
}

fn fault(source: &Source, error: &Rich<'_, Token>) -> Fault {
    let span = source.span(error.span().into_range());
    if let RichReason::Custom(message) = error.reason() {
        return Fault::syntax(message).at(span);
    }
    let mut expected = alternatives(error, |token| token.map(Token::to_string));
    // After an expression a dozen things could go on with it; what would end it says more.
    if expected.iter().any(|own| own == OPERATOR) {
        expected.retain(|own| {
            ["`;`", "`,`", "`)`", "`]`", "`}`", "`{`", "`|`", OPERATOR].contains(&&**own)
        });
    }
    let fault = Fault::expected(&expected, error.found().map(Token::to_string).as_deref()).at(span);
    match error.found() {
        Some(Token::Mark("|" | "&")) if expected.iter().any(|own| own == OPERATOR) => {
            fault.hint("conditions are joined as `(a).and: { b }` and `(a).or: { b }`")
        }
        Some(Token::Operator(name, _)) if name.is("=") => {
            fault.hint("definitions and assignments use `:=`")
        }
        Some(Token::Mark("#")) => {
            fault.hint("`#` has a meaning only inside quoted code; comments start with `//`")
        }
        _ => fault,
    }
}

struct Grammar<'a> {
    source: &'a Source,
    nesting: Nesting<'a>,
    vocabulary: RefCell<Vocabulary>,
    /// Errors in text that does follow the grammar.
    faults: RefCell<Vec<Fault>>,
}

fn mark<'a>(mark: &'static str) -> Rule<'a, ()> {
    just(Token::Mark(mark)).ignored().boxed()
}

fn commas<'a, T: 'a>(item: Rule<'a, T>) -> Rule<'a, Vec<T>> {
    item.separated_by(mark(",")).at_least(1).collect().boxed()
}

fn list<'a, T: 'a>(open: &'static str, item: Rule<'a, T>, close: &'static str) -> Rule<'a, Vec<T>> {
    let more = mark(",").ignore_then(item.clone());
    let items = item.map(|first| vec![first]).foldl(more.repeated(), |mut items, item| {
        items.push(item);
        items
    });
    mark(open)
        .ignore_then(mark(close).map(|()| Vec::new()).or(items.then_ignore(mark(close))))
        .boxed()
}

impl<'a> Grammar<'a> {
    fn spanned<T: 'a>(&'a self, rule: Rule<'a, T>) -> Rule<'a, (T, Span)> {
        rule.map_with(|value, extra| {
            (value, self.source.span(SimpleSpan::into_range(extra.span())))
        })
        .boxed()
    }

    fn named(&'a self, rule: Rule<'a, Symbol>) -> Rule<'a, Name> {
        self.spanned(rule).map(|(symbol, span)| Name { symbol, span }).boxed()
    }

    fn located(&'a self, rule: Rule<'a, Kind>) -> Rule<'a, Expr> {
        self.spanned(rule).map(|(kind, span)| Expr::new(span, kind)).boxed()
    }

    fn name(&'a self) -> Rule<'a, Name> {
        let name = select! { Token::Name(name) => name, Token::Operator(name, _) => name, Token::Hole(name) => name };
        self.named(name.labelled("a name").boxed())
    }

    fn keyword(&'a self) -> Rule<'a, Name> {
        self.named(select! { Token::Keyword(word) => word }.labelled("a keyword").boxed())
    }

    fn selector(&'a self) -> Rule<'a, Name> {
        self.name().or(self.keyword()).labelled("a name").boxed()
    }

    /// `key: a word: b`, as the name `key:word:` and the parts after the keywords.
    fn keywords<T: 'a>(&'a self, part: Rule<'a, T>) -> Rule<'a, (Name, Vec<T>)> {
        let pairs = self.keyword().then(part).repeated().at_least(1).collect::<Vec<_>>();
        let joined = pairs.map(|pairs| {
            let (words, parts): (Vec<Name>, Vec<T>) = pairs.into_iter().unzip();
            let name: String = words.iter().map(|word| word.symbol.to_string()).collect();
            (Name { symbol: name.as_str().into(), span: words[0].span }, parts)
        });
        joined.boxed()
    }

    /// One level of nesting.
    fn nested<T: 'a>(&'a self, rule: Rule<'a, T>) -> Rule<'a, T> {
        self.nesting.level(|range| self.source.span(range), rule)
    }

    fn program(&'a self) -> Rule<'a, Vec<Statement>> {
        let statements = recursive(|statements| {
            let statements: Rule<'a, Vec<Statement>> = statements.boxed();
            let body = statements.clone().delimited_by(mark("{"), mark("}")).boxed();
            self.sequence(self.statement(self.expression(statements), body))
        });
        statements.then_ignore(end()).boxed()
    }

    /// Statements up to a closing brace. After an error it goes on at the next semicolon.
    fn sequence(&'a self, statement: Rule<'a, Statement>) -> Rule<'a, Vec<Statement>> {
        let over = mark("}").rewind().or(end());
        let skip = custom(|input| {
            let mut depth = 0;
            while let Some(token) =
                input.peek().filter(|own: &Token| depth > 0 || !own.is(&[";", "}"]))
            {
                depth +=
                    i32::from(token.is(&["(", "[", "{"])) - i32::from(token.is(&[")", "]", "}"]));
                input.skip();
            }
            Ok(None)
        });
        let whole = statement.then_ignore(mark(";").rewind().or(over.clone())).map(Some);
        let separators = mark(";").repeated();
        let one = over
            .not()
            .ignore_then(whole.recover_with(via_parser(skip)))
            .then_ignore(separators.clone());
        let all = separators.ignore_then(one.repeated().collect::<Vec<_>>());
        all.map(|all| all.into_iter().flatten().collect()).boxed()
    }

    fn parameter(&'a self, expression: Rule<'a, Expr>) -> Rule<'a, Parameter> {
        let rest =
            mark("@").ignore_then(self.name()).map(|name| Parameter { name, mode: Mode::Rest });
        let single =
            self.name().then(mark(":=").ignore_then(expression).or_not()).map(|(name, default)| {
                Parameter { name, mode: default.map_or(Mode::Required, Mode::Optional) }
            });
        rest.or(single).labelled("a parameter").boxed()
    }

    fn checked(&self, parameters: Vec<Parameter>) -> Vec<Parameter> {
        self.faults.borrow_mut().extend(parameter_faults(&parameters));
        parameters
    }

    fn statement(
        &'a self,
        expression: Rule<'a, Expr>,
        body: Rule<'a, Vec<Statement>>,
    ) -> Rule<'a, Statement> {
        let parents = mark("<:").ignore_then(commas(expression.clone())).or_not();
        let type_tag = mark("deftype").ignore_then(self.name()).then(parents);
        let value = mark(":=").ignore_then(expression.clone()).or_not();
        let plain = expression.clone().then(value).map(|(target, value)| match value {
            Some(value) => self.assignment(target, value),
            None => Statement::Expression(target),
        });
        let all = choice((
            mark("def").ignore_then(self.definition(expression.clone(), body)),
            type_tag.map(|(name, parents)| {
                Statement::Define(name, Defined::TypeTag(parents.unwrap_or_default()))
            }),
            self.import(expression),
            plain,
        ));
        all.labelled("a statement").boxed()
    }

    fn definition(
        &'a self,
        expression: Rule<'a, Expr>,
        body: Rule<'a, Vec<Statement>>,
    ) -> Rule<'a, Statement> {
        let parameter = self.parameter(expression.clone());
        let value = mark(":=").ignore_then(expression.clone()).or_not().boxed();
        let body = body.or_not().map(Option::unwrap_or_default).boxed();
        let signature = choice((
            self.keywords(parameter.clone()),
            self.name().then_ignore(mark("(").rewind()).then(list("(", parameter.clone(), ")")),
        ));
        let annotation = mark("@").ignore_then(expression.clone()).or_not();
        let function = self.spanned(signature.boxed()).then(annotation).then(body.clone()).map(
            |((((name, parameters), span), annotation), body)| {
                let block = Rc::new(Block { parameters: self.checked(parameters), body, span });
                (Name { span, ..name }, Defined::Function { block, annotation })
            },
        );
        let size = expression.delimited_by(mark("["), mark("]"));
        let table = self.name().then(size).then(body).map(|((name, size), body)| {
            let element = Rc::new(Block { parameters: Vec::new(), body, span: name.span });
            (name, Defined::Table { size, element })
        });
        let variable = self.name().then(value.clone().map(Defined::Value));
        let owner = choice((
            mark("self").map(|()| Kind::Receiver),
            self.name().map(|name| Kind::Variable(name.symbol)),
        ));
        let owner = self.located(owner.boxed()).then_ignore(mark(".")).or_not();
        let single =
            owner.then(choice((function, table, variable))).map(|(owner, (name, defined))| {
                let mut vocabulary = self.vocabulary.borrow_mut();
                vocabulary.defined.insert(name.symbol);
                vocabulary.external.extend(owner.as_ref().map(|_| name.symbol));
                if matches!(defined, Defined::Function { .. }) {
                    vocabulary.functions.insert(name.symbol);
                }
                match owner {
                    Some(owner) => Statement::External(owner, name, defined),
                    None => Statement::Define(name, defined),
                }
            });
        let several = list("[", parameter, "]").then(value);
        single
            .or(several.map(|(names, value)| Statement::DefineAll(self.checked(names), value)))
            .boxed()
    }

    fn import(&'a self, expression: Rule<'a, Expr>) -> Rule<'a, Statement> {
        let name = self.selector().map(|name| name.symbol).boxed();
        let pair = name.clone().then_ignore(mark(":=")).then(name.clone());
        // One hole stands for the whole table of pairs.
        let hole = select! { Token::Hole(name) => vec![(name, name)] };
        let aliases = mark("alias").ignore_then(hole.or(commas(pair.boxed()))).or_not();
        let excluded = mark("exclude").ignore_then(commas(name)).or_not();
        let all = mark("import").ignore_then(expression).then(aliases).then(excluded);
        let statement = self.spanned(all.boxed()).map(|(((source, aliases), excluded), span)| {
            let selection = Selection {
                aliases: aliases.unwrap_or_default(),
                excluded: excluded.unwrap_or_default(),
            };
            let mut vocabulary = self.vocabulary.borrow_mut();
            for &(_, new) in &selection.aliases {
                vocabulary.defined.insert(new);
                vocabulary.functions.insert(new);
            }
            Statement::Import(source, Rc::new(selection), span)
        });
        statement.boxed()
    }

    /// What is left of `:=` has been read as an expression.
    fn assignment(&self, mut target: Expr, value: Expr) -> Statement {
        let span = target.span;
        let end = value.span;
        let unassignable = |span| {
            let fault = Fault::syntax("this cannot be assigned").at(span);
            let hint = "assign a variable, a field `o.x`, an element `t[i]`, or variables `[a, b]`";
            self.faults.borrow_mut().push(fault.hint(hint));
        };
        match &mut *target.kind {
            &mut Kind::Variable(symbol) => {
                self.vocabulary.borrow_mut().assigned.insert(symbol);
                return Statement::Assign(Name { symbol, span }, value);
            }
            Kind::Table(elements) => {
                let each = elements.drain(..).map(parameter_in);
                let names =
                    self.checked(each.filter_map(|own| own.map_err(unassignable).ok()).collect());
                let assigned = names.iter().map(|own| own.name.symbol);
                self.vocabulary.borrow_mut().assigned.extend(assigned);
                return Statement::AssignAll(names, value);
            }
            Kind::Chain(_, links) => match links.last_mut() {
                Some(Link {
                    span,
                    operation: Operation::Send(Message { name, args, manner, .. }),
                }) if *manner == Manner::Index || *manner == Manner::Send && args.is_none() => {
                    name.symbol =
                        if args.is_some() { "atPut".into() } else { setter_of(name.symbol) };
                    args.get_or_insert_default().push(value);
                    *span = span.to(end);
                }
                _ => unassignable(span),
            },
            _ => unassignable(span),
        }
        Statement::Expression(target)
    }

    fn expression(&'a self, statements: Rule<'a, Vec<Statement>>) -> Rule<'a, Expr> {
        let expression = recursive(|expression| {
            let expression: Rule<'a, Expr> = expression.boxed();
            let splice =
                self.located(mark("@").ignore_then(expression.clone()).map(Kind::Splice).boxed());
            let argument = splice.or(expression.clone()).labelled("an expression").boxed();
            let call = self.keywords(argument.clone()).map(|(name, args)| Kind::Call(name, args));
            let mut operand = self.invocation(expression, argument, statements);
            for level in [Level::Power, Level::Product, Level::Sum, Level::Comparison] {
                let operator = select! { Token::Operator(name, own) if own == level => name };
                let right = self.named(operator.labelled(OPERATOR).boxed()).then(operand.clone());
                let folded =
                    operand.foldl(right.repeated(), |left, (name, right): (Name, Expr)| {
                        let end = right.span;
                        left.then(Operation::Send(Message::send(name, vec![right])), end)
                    });
                operand = folded.boxed();
            }
            self.nested(self.located(call.boxed()).or(operand).labelled("an expression").boxed())
        });
        expression.boxed()
    }

    /// An operand and its postfix operations.
    fn invocation(
        &'a self,
        expression: Rule<'a, Expr>,
        argument: Rule<'a, Expr>,
        statements: Rule<'a, Vec<Statement>>,
    ) -> Rule<'a, Expr> {
        let arguments = list("(", argument.clone(), ")");
        let annotated = arguments.clone().then(mark("@").ignore_then(expression.clone()).or_not());
        let content = choice((
            self.keywords(argument.clone()).map(|(name, args)| (name, Some((args, None)))),
            self.name().then(annotated.or_not()),
        ));
        let manner = choice((
            mark(".").to(Manner::Send),
            mark("^").to(Manner::Delegate),
            mark("<-").to(Manner::Asynchronous),
        ));
        let message = manner
            .then(content.labelled("a message"))
            .map(|(manner, (name, rest))| {
                let (args, annotation) = rest.unzip();
                Message { name, args, manner, annotation: annotation.flatten() }
            })
            .boxed();
        let index = expression
            .clone()
            .delimited_by(mark("["), mark("]"))
            .map(|index| Message::index(index, None));
        let operation = choice((
            message.clone().map(Operation::Send),
            arguments.map(Operation::Apply),
            index.map(Operation::Send),
            mark(".&").ignore_then(self.selector()).map(|name| Operation::Select(name.symbol)),
            mark("<+").ignore_then(expression.clone()).map(Operation::SendValue),
        ));
        let operations = self.spanned(operation.boxed());

        let default = self.name().then_ignore(mark(":=")).then(expression.clone());
        let element = self
            .located(default.map(|(name, value)| Kind::Default(name, value)).boxed())
            .or(argument);
        let literal = select! {
            Token::Integer(number) => Kind::Integer(number),
            Token::Fraction(number) => Kind::Fraction(number),
            Token::Text(text) => Kind::Text(text),
            Token::Name(name) => Kind::Variable(name),
            Token::Mark("self") => Kind::Receiver,
            Token::Hole(name) => Kind::Variable(name),
        };
        let block = self.block(expression.clone(), statements);
        let simple = choice((
            literal,
            block.clone().map(Kind::Block),
            list("[", element.boxed(), "]").map(Kind::Table),
            mark("&").ignore_then(self.selector()).map(|name| {
                self.vocabulary.borrow_mut().assigned.extend(field_of(name.symbol));
                Kind::Lookup(name.symbol)
            }),
            message.map(Kind::Message),
        ))
        .boxed();
        let grouped = self.spanned(expression.delimited_by(mark("("), mark(")")).boxed());
        let grouped = grouped.map(|(inner, span): (Expr, Span)| Expr::new(span, inner.into_kind()));

        let simple = self.located(simple).or(grouped).boxed();
        let primary = recursive(|primary| {
            let name = select! { Token::Name(name) => name, Token::Operator(name, _) => name, Token::Keyword(name) => name, Token::Mark("self") => "self".into() };
            // Without parameters, the braces only group the statements.
            let braced = block.map(|block| match block.parameters[..] {
                [] => Kind::Begin(block),
                _ => Kind::Block(block),
            });
            let code =
                self.nested(self.located(braced.boxed()).or(primary).boxed()).map(Kind::Quote);
            let quoted = name.map(Kind::Symbol).or(code).labelled("a name or code to quote");
            self.located(mark("`").ignore_then(quoted).boxed()).or(simple).boxed()
        });
        let invocation = recursive(|invocation| {
            // Before a postfix operation an operator is a plain name, as in `/.at` and `-(x)`.
            let postfix = choice(["(", "[", ".", "<-", "<+"].map(mark));
            let applied = postfix.not().ignore_then(self.nested(invocation.boxed()));
            let operator = self.named(select! { Token::Operator(name, _) => name }.boxed());
            let unary = operator.then(applied.or_not()).map(|(name, operand)| match operand {
                Some(operand) => Kind::Call(name, vec![operand]),
                None => Kind::Variable(name.symbol),
            });
            let operand = primary.or(self.located(unary.boxed())).labelled("an expression");
            operand
                .foldl(operations.repeated(), |left: Expr, (operation, end)| {
                    left.then(operation, end)
                })
                .boxed()
        });
        invocation.boxed()
    }

    fn block(
        &'a self,
        expression: Rule<'a, Expr>,
        statements: Rule<'a, Vec<Statement>>,
    ) -> Rule<'a, Rc<Block>> {
        let head = mark("{").ignore_then(list("|", self.parameter(expression), "|").or_not());
        let block = self.spanned(head.boxed()).then(statements).then_ignore(mark("}"));
        let block = block.map(|((parameters, span), body)| {
            Rc::new(Block { parameters: self.checked(parameters.unwrap_or_default()), body, span })
        });
        block.boxed()
    }
}

/// An element of a table that is assigned to, or its place if it cannot be.
fn parameter_in(element: Expr) -> Result<Parameter, Span> {
    let span = element.span;
    match element.into_kind() {
        Kind::Variable(symbol) => {
            Ok(Parameter { name: Name { symbol, span }, mode: Mode::Required })
        }
        Kind::Default(name, value) => Ok(Parameter { name, mode: Mode::Optional(value) }),
        Kind::Splice(inner) => {
            parameter_in(inner).map(|own| Parameter { mode: Mode::Rest, ..own }).or(Err(span))
        }
        _ => Err(span),
    }
}
