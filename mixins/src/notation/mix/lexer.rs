//! The tokens of `.mix`.

use std::ops::Range;
use std::rc::Rc;

use chumsky::prelude::*;
use marquetry_core::notation::TokenKind;
use marquetry_core::sexp::scan;
use marquetry_core::{Code, Cx, Fault, Result, Source, Symbol};

use super::literal::{self, Scanned};

#[derive(Clone, PartialEq, Debug)]
pub(super) enum Token {
    /// See [`literal::integer`].
    Int(i128),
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

/// The tokens of any text, for an editor.
pub(super) fn kinds(text: &str) -> Vec<(TokenKind, Range<usize>)> {
    let kind = |token| match token {
        Ok(Token::Name(_)) => TokenKind::Name,
        Ok(Token::Mark(mark)) if KEYWORDS.contains(&mark) => TokenKind::Keyword,
        Ok(Token::Mark(_) | Token::TypeVariable) => TokenKind::Mark,
        Ok(Token::Int(_)) => TokenKind::Number,
        Ok(Token::Str(_)) => TokenKind::String,
        Err(_) => TokenKind::Invalid,
    };
    scan(text, 0, empty(), lexeme()).filter_map(|(own, range)| Some((kind(own?), range))).collect()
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
    let comment = scanned(literal::comment).map(|comment| comment.err().map(Err));
    let is_letter = |own: char| own == '_' || own.is_alphabetic() && !Fault::is_stray(own);
    let is_inner = move |own: &char| is_letter(*own) || own.is_numeric() || "'’′".contains(*own);
    let rest = any().filter(is_inner).repeated();
    let word = any().filter(move |own| is_letter(*own)).then(rest).to_slice();
    let name = word.map(|word: &str| {
        let keyword = KEYWORDS.iter().find(|own| **own == word);
        Ok(keyword.map_or_else(|| Token::Name(Symbol::new(word)), |own| Token::Mark(own)))
    });
    let digit = any().filter(char::is_ascii_digit);
    let number = digit.then(rest).then(just('.').then(rest).or_not()).to_slice();
    let number = number.map(|text| literal::integer(text).map(Token::Int));
    let string = literal::QUOTING.lexer().or(scanned(literal::raw_string));
    let string = string.map(|text| text.map(|text| Token::Str(text.into())));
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

/// What a function finds at the start of the rest of the text.
fn scanned<'s, T>(scan: fn(&str) -> Option<Scanned<T>>) -> impl Parser<'s, &'s str, Result<T>> {
    custom(move |input| {
        let rest: &str = input.slice_from(&input.cursor()..);
        let (length, found) = scan(rest).ok_or_else(EmptyErr::default)?;
        rest[..length].chars().for_each(|_| input.skip());
        Ok(found)
    })
}

pub(super) fn is_capitalised(name: Symbol) -> bool {
    name.name().starts_with(char::is_uppercase)
}

pub(super) fn unsupported(feature: &str) -> Fault {
    Fault::new(Code::UNSUPPORTED, format!("{feature} are not part of .mix"))
}

pub(super) fn too_large() -> Fault {
    Fault::syntax("this number does not fit a 64-bit integer")
}
