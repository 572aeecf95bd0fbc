//! The tokens of `.mix`.

use std::ops::Range;

use chumsky::prelude::*;
use marquetry_core::{Code, Cx, Fault, Result, Source, Symbol};

use super::literal;
use crate::notation::token::{Lexeme, Lexicon, Token, scanned};

const LEXICON: Lexicon = Lexicon {
    keywords: &[
        "and", "as", "begin", "do", "done", "downto", "else", "end", "false", "for", "fun",
        "function", "if", "in", "let", "match", "mixin", "mod", "order", "rec", "then", "to",
        "trigger", "true", "type", "val", "when", "while", "with", "_",
    ],
    signs: &[
        "->", "<-", ":=", "::", "<=", ">=", "<>", "==", "!=", "&&", "||", "|>", "@@", ";;", "(",
        ")", "[", "]", "{", "}", ",", ";", ":", ".", "=", "<", ">", "+", "-", "*", "/", "^", "@",
        "|", "!",
    ],
    symbols: &[('→', "->"), ('↦', "->"), ('←', "<-"), ('∗', "*"), ('×', "*")],
    in_comment: literal::in_comment,
};

/// The tokens and their byte ranges, or every error among them.
pub(super) fn tokens(cx: Cx<'_>, source: &Source) -> Result<(Vec<Token>, Vec<Range<usize>>)> {
    let (tokens, ranges) = cx.gather_tokens(source, lexemes(source.text()))?;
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

pub(super) fn lexemes(text: &str) -> impl Iterator<Item = Lexeme> {
    let is_letter = |own: char| own == '_' || own.is_alphabetic() && !Fault::is_stray(own);
    let is_inner = move |own: &char| is_letter(*own) || own.is_numeric() || "'’′".contains(*own);
    let rest = any().filter(is_inner).repeated();
    let word = any().filter(move |own| is_letter(*own)).then(rest).to_slice();
    let name = word.map(|word| Ok(LEXICON.word(word)));
    let digit = any().filter(char::is_ascii_digit);
    let number = digit.then(rest).then(just('.').then(rest).or_not()).to_slice();
    let number = number.map(|text| literal::integer(text).map(Token::Int));
    let string = literal::QUOTING.lexer().or(scanned(literal::raw_string));
    let string = string.map(|text| text.map(|text| Token::Str(text.into())));
    let character = just('\'').then(just('\\').or_not()).then(any()).then(just('\''));
    let character = character.map(|_| Err(unsupported("character literals").hint("use a string")));
    let variable = just('\'').then(word).map(|_| Ok(Token::TypeVariable));
    LEXICON.lexemes(text, choice((name, number, string, character, variable)).boxed())
}

pub(super) fn is_capitalised(name: Symbol) -> bool {
    name.name().starts_with(char::is_uppercase)
}

pub(super) fn unsupported(feature: &str) -> Fault {
    Fault::new(Code::UNSUPPORTED, format!("{feature} are not part of .mix"))
}
