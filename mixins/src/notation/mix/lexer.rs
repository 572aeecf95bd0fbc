//! The tokens of `.mix`.

use std::ops::Range;
use std::rc::Rc;

use chumsky::prelude::*;
use marquetry_core::sexp::scan;
use marquetry_core::{Code, Cx, Fault, Result, Source, Symbol};

#[derive(Clone, PartialEq, Debug)]
pub(super) enum Token {
    /// Without a sign, so it may be one more than the largest integer.
    Int(u64),
    Str(Rc<str>),
    Name(Symbol),
    TypeVariable,
    /// A keyword or punctuation, in ASCII.
    Mark(&'static str),
}

const KEYWORDS: [&str; 30] = [
    "and", "as", "begin", "do", "done", "downto", "else", "end", "false", "for", "fun", "function",
    "if", "in", "let", "match", "mixin", "mod", "order", "rec", "then", "to", "trigger", "true",
    "type", "val", "when", "while", "with", "_",
];

/// Longer ones come first.
const MARKS: [&str; 34] = [
    "->", "<-", ":=", "::", "<=", ">=", "<>", "==", "!=", "&&", "||", "|>", "@@", ";;", "(", ")",
    "[", "]", "{", "}", ",", ";", ":", ".", "=", "<", ">", "+", "-", "*", "/", "^", "@", "|",
];

/// The paper's symbols, and the marks that they stand for.
const SYMBOLS: [(char, &str); 6] =
    [('→', "->"), ('↦', "->"), ('←', "<-"), ('∗', "*"), ('×', "*"), ('!', "!")];

type Lexed = Option<Result<Token>>;

/// The tokens and their byte ranges, or every error among them.
pub(super) fn tokens(cx: Cx<'_>, source: &Source) -> Result<(Vec<Token>, Vec<Range<usize>>)> {
    let lexemes = scan(source.text(), 0, empty(), lexeme());
    let (tokens, ranges) =
        cx.gather_tokens(source, lexemes.filter_map(|(lexed, range)| Some((lexed?, range))))?;
    let mut explicit = (Vec::new(), Vec::new());
    for (index, (token, range)) in tokens.iter().zip(ranges).enumerate() {
        if starts_line(source, &range) && omits_mixin(&tokens, index) {
            explicit.extend([(Token::Mark("mixin"), range.clone())]);
        }
        explicit.extend([(token.clone(), range)]);
    }
    Ok(explicit)
}

pub(super) fn starts_line(source: &Source, token: &Range<usize>) -> bool {
    token.start == 0 || source.text()[..token.start].ends_with('\n')
}

/// Whether `Name =` comes after something complete. Section 2.2 of the paper defines mixins so,
/// and only the layout tells that from one more argument and a comparison.
fn omits_mixin(tokens: &[Token], index: usize) -> bool {
    let complete = |token: &Token| match token {
        Token::Mark(mark) => {
            [")", "]", "}", ";;", "end", "done", "true", "false", "trigger"].contains(mark)
        }
        _ => true,
    };
    matches!(tokens[index..], [Token::Name(name), Token::Mark("="), ..] if is_capitalised(name))
        && tokens[..index].last().is_none_or(complete)
}

/// It cannot fail: blanks are `None`, and what is wrong is an error to report with the others.
fn lexeme<'s>() -> impl Parser<'s, &'s str, Lexed> {
    let blank =
        any().filter(|own: &char| own.is_whitespace()).repeated().at_least(1).map(|()| None);
    let comment = just("(*").ignore_then(custom(|input| {
        let mut depth = 1usize;
        while depth > 0 {
            let (first, second) = (input.next(), input.peek());
            depth = match (first, second) {
                (None, _) => return Ok(Some(Err(unclosed("`*)` to close this comment")))),
                (Some('('), Some('*')) => depth + 1,
                (Some('*'), Some(')')) => depth - 1,
                _ => continue,
            };
            input.skip();
        }
        Ok(None)
    }));
    let is_letter = |own: char| own == '_' || own.is_alphabetic() && !Fault::is_stray(own);
    let is_inner = move |own: &char| is_letter(*own) || own.is_numeric() || "'’′".contains(*own);
    let rest = any().filter(is_inner).repeated();
    let word = any().filter(move |own| is_letter(*own)).then(rest).to_slice();
    let name = word.map(|word: &str| {
        let keyword = KEYWORDS.iter().find(|own| **own == word);
        Ok(keyword.map_or_else(|| Token::Name(Symbol::new(word)), |own| Token::Mark(own)))
    });
    let digit = any().filter(char::is_ascii_digit);
    let number =
        digit.then(rest).then(just('.').then(digit).then(rest).or_not()).to_slice().map(number);
    let string = just('"')
        .ignore_then(
            none_of("\\\"")
                .ignored()
                .or(just('\\').then(any().or_not()).ignored())
                .repeated()
                .to_slice(),
        )
        .then(just('"').or_not())
        .map(|(content, closed): (&str, _)| match closed {
            Some(_) => unescape(content).map(|text| Token::Str(text.into())),
            None => Err(unclosed("`\"` to close this string")),
        });
    let character = just('\'').then(just('\\').or_not()).then(any()).then(just('\''));
    let character = character.map(|_| Err(unsupported("character literals").hint("use a string")));
    let variable = just('\'').then(word).map(|_| Ok(Token::TypeVariable));
    let mark = choice(MARKS.map(|mark| just::<&'s str, _, _>(mark).to(mark)))
        .map(|mark| Ok(Token::Mark(mark)));
    let other = any().map(|character| {
        let symbol = SYMBOLS.iter().find(|own| own.0 == character);
        symbol.map(|own| Token::Mark(own.1)).ok_or_else(|| Fault::stray(character))
    });
    let token = choice((name, number, string, character, variable, mark, other));
    choice((blank, comment, token.map(Some)))
}

pub(super) fn is_capitalised(name: Symbol) -> bool {
    name.name().starts_with(char::is_uppercase)
}

fn unclosed(expected: &str) -> Fault {
    Fault::expected(&[expected.to_owned()], None)
}

pub(super) fn unsupported(feature: &str) -> Fault {
    Fault::new(Code::UNSUPPORTED, format!("{feature} are not part of .mix"))
}

pub(super) fn too_large() -> Fault {
    Fault::syntax("this number does not fit a 64-bit integer")
}

fn number(text: &str) -> Result<Token> {
    let digits = text.replace('_', "");
    if text.contains('.') {
        Err(unsupported("floating-point numbers"))
    } else if digits.bytes().all(|own| own.is_ascii_digit()) {
        digits.parse().map(Token::Int).map_err(|_| too_large())
    } else {
        Err(Fault::syntax(format!("`{text}` is neither a number nor a name")))
    }
}

fn unescape(content: &str) -> Result<String> {
    let (mut text, mut characters) = (String::new(), content.chars());
    while let Some(character) = characters.next() {
        text.push(match (character == '\\').then(|| characters.next()).flatten() {
            None => character,
            Some('n') => '\n',
            Some('t') => '\t',
            Some('r') => '\r',
            Some(own @ ('\\' | '"' | '\'')) => own,
            Some(other) => {
                let message = format!("unknown escape `\\{}` in this string", other.escape_debug());
                return Err(Fault::syntax(message).hint(r#"the escapes are \n \t \r \\ and \""#));
            }
        });
    }
    Ok(text)
}
