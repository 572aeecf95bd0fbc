//! The tokens of `.mix` and `.cms`: what their lexers and their grammars have in common.

use std::ops::Range;
use std::rc::Rc;

use chumsky::prelude::*;
use marquetry_core::notation::{TokenKind, sexp::scan};
use marquetry_core::{Fault, Result, Symbol};

#[derive(Clone, PartialEq, Debug)]
pub(super) enum Token {
    /// Wide enough for the parser to report what does not fit.
    Int(i128),
    Str(Rc<str>),
    Name(Symbol),
    /// A keyword or a sign.
    Mark(&'static str),
    /// Only in `.mix`.
    TypeVariable,
    /// Only in `.cms`, where `@1` is the location at index 0.
    Location(usize),
}

pub(super) type Extra<'s> = extra::Err<Rich<'s, Token>>;
pub(super) type Rule<'s, T> = Boxed<'s, 's, &'s [Token], T, Extra<'s>>;

pub(super) fn mark<'s>(mark: &'static str) -> Rule<'s, ()> {
    just(Token::Mark(mark)).ignored().boxed()
}

/// A token or what is wrong in its place, with its bytes. So lexing cannot fail, and one run
/// reports every error.
pub(super) type Lexeme = (Result<Token>, Range<usize>);

/// How many bytes something at the start of a text takes, and what it is.
pub(super) type Scanned<T> = (usize, Result<T>);

/// How a notation spells all but its names and literals.
pub(super) struct Lexicon {
    pub(super) keywords: &'static [&'static str],
    /// Longer ones come first.
    pub(super) signs: &'static [&'static str],
    /// The paper's symbols, and the signs that they stand for.
    pub(super) symbols: &'static [(char, &'static str)],
    /// How many bytes at the start of a comment's rest cannot open or close a comment.
    pub(super) in_comment: fn(&str) -> Result<usize>,
}

impl Lexicon {
    pub(super) fn word(&self, word: &str) -> Token {
        let keyword = self.keywords.iter().find(|own| **own == word);
        keyword.map_or_else(|| Token::Name(Symbol::new(word)), |own| Token::Mark(own))
    }

    /// `token` reads a word or a literal.
    pub(super) fn lexemes<'s>(
        &'s self,
        text: &'s str,
        token: Boxed<'s, 's, &'s str, Result<Token>>,
    ) -> impl Iterator<Item = Lexeme> {
        let blank = any().filter(|own: &char| own.is_whitespace()).repeated().at_least(1);
        let comment = scanned(|rest| self.comment(rest)).map(|comment| comment.err().map(Err));
        let token = token.or(scanned(|rest| self.sign(rest)));
        let lexeme = choice((blank.map(|()| None), comment, token.map(Some)));
        scan(text, 0, empty(), lexeme).filter_map(|(lexed, range)| Some((lexed?, range)))
    }

    fn sign(&self, text: &str) -> Option<Scanned<Token>> {
        if let Some(sign) = self.signs.iter().find(|own| text.starts_with(**own)) {
            return Some((sign.len(), Ok(Token::Mark(sign))));
        }
        let first = text.chars().next()?;
        let symbol = self.symbols.iter().find(|own| own.0 == first).map(|own| Token::Mark(own.1));
        Some((first.len_utf8(), symbol.ok_or_else(|| Fault::stray(first))))
    }

    /// Comments nest, to any depth, so they are counted and not parsed recursively.
    fn comment(&self, text: &str) -> Option<Scanned<()>> {
        let (mut rest, mut depth) = (text.strip_prefix("(*")?, 1_usize);
        while depth > 0 {
            let (inner, length) = match rest.as_bytes() {
                [] => (depth, Err(Fault::unclosed("`*)` to close this comment"))),
                [b'(', b'*', ..] => (depth + 1, Ok(2)),
                [b'*', b')', ..] => (depth - 1, Ok(2)),
                _ => (depth, (self.in_comment)(rest)),
            };
            let Ok(length) = length else { return Some((text.len(), length.map(drop))) };
            (rest, depth) = (&rest[length..], inner);
        }
        Some((text.len() - rest.len(), Ok(())))
    }
}

/// What a function finds at the start of the rest of the text.
pub(super) fn scanned<'s, T>(
    scan: impl Fn(&str) -> Option<Scanned<T>>,
) -> impl Parser<'s, &'s str, Result<T>> {
    custom(move |input| {
        let rest: &str = input.slice_from(&input.cursor()..);
        let (length, found) = scan(rest).ok_or_else(EmptyErr::default)?;
        rest[..length].chars().for_each(|_| input.skip());
        Ok(found)
    })
}

/// What an editor takes a lexeme for.
pub(super) fn kind((token, range): Lexeme) -> (TokenKind, Range<usize>) {
    let kind = match token {
        Ok(Token::Name(_)) => TokenKind::Name,
        Ok(Token::Mark(mark)) if mark == "_" || mark.starts_with(char::is_lowercase) => {
            TokenKind::Keyword
        }
        Ok(Token::Mark(_) | Token::TypeVariable) => TokenKind::Mark,
        Ok(Token::Int(_) | Token::Location(_)) => TokenKind::Number,
        Ok(Token::Str(_)) => TokenKind::String,
        Err(_) => TokenKind::Invalid,
    };
    (kind, range)
}
