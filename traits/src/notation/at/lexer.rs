//! The tokens of `.at`.

use std::fmt;
use std::ops::Range;
use std::rc::Rc;

use chumsky::prelude::*;
use marquetry_core::kit::Quoting;
use marquetry_core::notation::{TokenKind, sexp::scan};
use marquetry_core::{Cx, Fault, Result, Source, Symbol};

use super::syntax::Hole;

#[derive(Clone, PartialEq)]
pub(super) enum Token {
    Integer(i64),
    Fraction(f64),
    Text(Rc<str>),
    /// A name, or a whole selector such as `at:put:` or `x:=`.
    Name(Symbol),
    /// One `word:`.
    Keyword(Symbol),
    Operator(Symbol, Level),
    /// Punctuation or a reserved word.
    Mark(&'static str),
    /// `#` and its operand, in a quotation.
    Hole(Symbol),
}

/// How tightly an operator binds, which its first character decides.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Level {
    Comparison,
    Sum,
    Product,
    Power,
}

pub(super) type Spanned = (Token, SimpleSpan);

const RESERVED: [&str; 6] = ["def", "deftype", "import", "alias", "exclude", "self"];

impl fmt::Display for Token {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Integer(_) | Self::Fraction(_) => f.write_str("a number"),
            Self::Text(_) => f.write_str("a text"),
            Self::Name(name) | Self::Keyword(name) | Self::Operator(name, _) => {
                write!(f, "`{name}`")
            }
            Self::Mark(mark) => write!(f, "`{mark}`"),
            Self::Hole(_) => f.write_str("`#`"),
        }
    }
}

impl Token {
    pub(super) fn is(&self, marks: &[&str]) -> bool {
        matches!(self, Self::Mark(mark) if marks.contains(mark))
    }
}

fn level(character: char) -> Option<Level> {
    match character {
        '<' | '=' | '>' | '~' => Some(Level::Comparison),
        '+' | '-' => Some(Level::Sum),
        '*' | '/' | '\\' => Some(Level::Product),
        '!' | '?' | '%' => Some(Level::Power),
        _ => None,
    }
}

/// Ligatures come from pasting, and would make a name that only looks like the intended one.
fn is_letter(character: char) -> bool {
    character == '_' || character.is_alphabetic() && !Fault::is_stray(character)
}

/// The tokens of a whole text, or of the operand of a hole.
pub(super) struct Part {
    pub(super) tokens: Vec<Spanned>,
    /// Whether it follows `#@`.
    pub(super) splices: bool,
}

/// The tokens of a text whose brackets match, or all that is wrong with it. The first part is the
/// text, and each other is the operand of the [`Hole`] with that number.
pub(super) fn parts(cx: Cx<'_>, source: &Source) -> Result<Vec<Part>> {
    let (tokens, ranges) = cx.gather_tokens(source, lexer(source.text()))?;
    let tokens: Vec<_> = tokens.into_iter().zip(ranges.into_iter().map(SimpleSpan::from)).collect();
    let ends = match_brackets(source, &tokens)?;
    Ok(cut_holes(&tokens, &ends))
}

/// A hole can stand wherever a name can, so the grammar gets it as one token.
fn cut_holes(tokens: &[Spanned], ends: &[usize]) -> Vec<Part> {
    let is = |at: usize, marks: &[&str]| tokens.get(at).is_some_and(|(own, _)| own.is(marks));
    let operand_end = |start: usize| {
        let head = (start..).find(|&at| !is(at, &["`", "#", "@"])).unwrap_or(start);
        ends.get(head).copied().filter(|_| !is(head, &[")", "]", "}", ",", ";"]))
    };
    let (mut ranges, mut parts) = (vec![(0..tokens.len(), false)], Vec::new());
    while let Some((Range { start: mut at, end }, splices)) = ranges.get(parts.len()).cloned() {
        let (mut own, mut quoted_until) = (Vec::with_capacity(end - at), 0);
        while at < end {
            let (token, span) = tokens[at].clone();
            at += 1;
            if token.is(&["`"]) && at > quoted_until {
                quoted_until = operand_end(at).unwrap_or(at);
            }
            let splices = is(at, &["@"]);
            let start = at + usize::from(splices);
            match (token.is(&["#"]) && at < quoted_until).then(|| operand_end(start)).flatten() {
                Some(end) => {
                    let span = (span.start..tokens[end - 1].1.end).into();
                    own.push((Token::Hole(Hole::name(ranges.len())), span));
                    ranges.push((start..end, splices));
                    at = end;
                }
                None => own.push((token, span)),
            }
        }
        parts.push(Part { tokens: in_context(own), splices });
    }
    parts
}

/// The tokens of any text, as an editor sees them.
pub(super) fn kinds(text: &str) -> Vec<(TokenKind, Range<usize>)> {
    let kind = |token| match token {
        Ok(Token::Integer(_) | Token::Fraction(_)) => TokenKind::Number,
        Ok(Token::Text(_)) => TokenKind::String,
        Ok(Token::Name(_) | Token::Keyword(_)) => TokenKind::Name,
        Ok(word) if word.is(&RESERVED) => TokenKind::Keyword,
        Ok(_) => TokenKind::Mark,
        Err(_) => TokenKind::Invalid,
    };
    lexer(text).map(|(token, range)| (kind(token), range)).collect()
}

/// The lexer cannot fail: what is wrong becomes a token, so that one run reports it all.
fn lexer(source: &str) -> impl Iterator<Item = (Result<Token>, Range<usize>)> {
    let inside_comment =
        just::<_, _, extra::Default>("/*").then(any().and_is(just("*/").not()).repeated());
    let blank = choice((
        any().filter(|own: &char| own.is_whitespace()).ignored(),
        just("//").then(none_of('\n').repeated()).ignored(),
        inside_comment.then(just("*/")).ignored(),
    ))
    .repeated();
    let word = any()
        .filter(|own| is_letter(*own))
        .then(any().filter(|own: &char| is_letter(*own) || own.is_numeric()).repeated());
    let colon = just(':').then(just('=').not());
    let keywords = colon.then(word.then(colon).repeated());
    let name = word.then(keywords.or_not()).to_slice().map(|name: &str| {
        Ok(match (RESERVED.iter().find(|own| **own == name), name.matches(':').count()) {
            (Some(reserved), _) => Token::Mark(reserved),
            (_, 1) => Token::Keyword(name.into()),
            _ => Token::Name(name.into()),
        })
    });
    let digits = text::digits(10);
    let exponent = one_of("eE").then(one_of("+-").or_not()).then(digits);
    let number =
        digits.then(just('.').then(digits).or_not()).then(exponent.or_not()).to_slice().map(number);
    let text = TEXT.lexer().map(|text| Ok(Token::Text(text?.into())));
    let marks = [
        ":=", ".&", "<-", "<+", "<:", "(", ")", "[", "]", "{", "}", ",", ";", ".", "^", "|", "`",
        "#", "@", "&",
    ];
    let mark = choice(marks.map(|mark| just(mark).map(move |_| Ok(Token::Mark(mark)))));
    let sign = any().filter(|own| level(*own).is_some()).and_is(just("//").or(just("/*")).not());
    let operator = sign.repeated().at_least(1).to_slice().map(|name: &str| {
        Ok(Token::Operator(name.into(), name.chars().find_map(level).unwrap_or(Level::Power)))
    });
    let stray = any().map(|character| match character {
        '\'' => Err(Fault::stray(character).hint("text is written in double quotes")),
        _ => Err(Fault::stray(character)),
    });
    let open_comment = inside_comment.map(|_| Err(Fault::unclosed("`*/` to close this comment")));
    let token = choice((name, number, text, open_comment, mark, operator, stray));
    let shebang = source.lines().next().filter(|first| first.starts_with("#!"));
    scan(source, shebang.map_or(0, str::len), blank, token)
}

fn number(digits: &str) -> Result<Token> {
    if digits.bytes().all(|own| own.is_ascii_digit()) {
        let hint = "end it with `.0` to make it a fraction";
        return digits.parse().map(Token::Integer).map_err(|_| Fault::too_large().hint(hint));
    }
    digits.parse().map(Token::Fraction).map_err(|_| Fault::too_large())
}

const TEXT: Quoting = Quoting {
    noun: "text",
    letters: &[
        ('n', '\n'),
        ('t', '\t'),
        ('r', '\r'),
        ('b', '\u{8}'),
        ('f', '\u{c}'),
        ('"', '"'),
        ('\'', '\''),
        ('\\', '\\'),
    ],
    // The original accepts Java's octal escapes, and leaves them as they are written.
    longer: |rest| rest.starts_with(|own: char| own.is_digit(8)).then(|| ("\\".to_owned(), rest)),
    hint: |letter| {
        format!("write `\\\\{}` for a backslash, as in a regular expression", letter.escape_debug())
    },
};

/// For each token, the index after it or after the bracket that closes it. Finding this out first
/// lets an error name the bracket that was left open.
fn match_brackets(source: &Source, tokens: &[Spanned]) -> Result<Vec<usize>> {
    let (mut open, mut ends) = (Vec::new(), Vec::from_iter(1..=tokens.len()));
    for (index, (token, span)) in tokens.iter().enumerate() {
        let (Token::Mark(mark), span) = (token, source.span(span.into_range())) else { continue };
        if let Some(at) = ["(", "[", "{"].iter().position(|own| own == mark) {
            open.push((["`)`", "`]`", "`}`"][at].to_owned(), span, index));
        } else if token.is(&[")", "]", "}"]) {
            let found = token.to_string();
            match open.pop() {
                Some((closer, _, opener)) if closer == found => ends[opener] = index + 1,
                Some((closer, start, _)) => {
                    return Err(Fault::expected(&[closer], Some(&found))
                        .at(span)
                        .related(start, "opened here"));
                }
                None => {
                    let fault = Fault::expected(&["a statement".to_owned()], Some(&found));
                    return Err(fault.at(span).labelled("this closes nothing"));
                }
            }
        }
    }
    open.pop().map_or(Ok(ends), |(closer, start, _)| {
        Err(Fault::expected(&[closer], None).at(start).labelled("this is never closed"))
    })
}

/// Settles the tokens whose meaning depends on their neighbours.
fn in_context(tokens: Vec<Spanned>) -> Vec<Spanned> {
    let mut done: Vec<Spanned> = Vec::with_capacity(tokens.len());
    let mut rest = tokens.into_iter().peekable();
    while let Some((token, span)) = rest.next() {
        let next = rest.peek().map(|(next, _)| next);
        if token.is(&[":="])
            && names_a_setter(&done, next)
            && let Some((Token::Name(name), start)) =
                done.last_mut().filter(|(_, own)| own.end == span.start)
        {
            (*name, start.end) = (crate::mechanism::send::setter_of(*name), span.end);
        } else {
            // The paper's listings leave out this semicolon.
            if token.is(&["def", "deftype", "import"])
                && done.last().is_some_and(|(last, _)| last.is(&["}"]))
            {
                done.push((Token::Mark(";"), (span.start..span.start).into()));
            }
            done.push((token, span));
        }
    }
    done
}

/// Whether `name:=` is one selector here, and not the start of an assignment.
fn names_a_setter(before: &[Spanned], next: Option<&Token>) -> bool {
    let back = |count: usize, marks: &[&str]| {
        before.len().checked_sub(count).is_some_and(|at| before[at].0.is(marks))
    };
    let defines = back(2, &["def"]) || back(2, &["."]) && back(4, &["def"]);
    back(2, &["&", ".&", "`", "exclude"])
        || next.is_some_and(|next| defines && next.is(&["("]))
        || next.is_none_or(|next| next.is(&[":=", ",", "exclude"]))
            && back(2, &["alias", ",", ":="])
        || next.is_some_and(|next| next.is(&[";", "}"])) && back(2, &[",", ":="])
}
