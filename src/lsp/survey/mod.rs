//! What one text defines, mentions and loads. A survey runs nothing, and makes the best of a text
//! that is half typed.
//!
//! Tokens come from the notation's own lexer. Where brackets alone show the scopes, `lisp` and
//! `ambienttalk` find the definitions among them; elsewhere `parsed` asks the notation.

mod ambienttalk;
mod brackets;
mod lisp;
mod parsed;

use std::cmp::Reverse;
use std::collections::HashMap;
use std::ops::Range;
use std::path::PathBuf;

use marquetry::Source;
use marquetry_core::Cx;
use marquetry_core::notation::{Notation, TokenKind};

pub type Token = (TokenKind, Range<usize>);

/// The scope of a definition at the top level.
pub const EVERYWHERE: Range<usize> = 0..usize::MAX;

#[derive(Default)]
pub struct Survey {
    /// The length of the text; zero if it could not be surveyed.
    pub length: usize,
    pub tokens: Vec<Token>,
    /// Every name in the text, in order.
    pub mentions: Vec<Mention>,
    /// In order of their names' places.
    pub definitions: Vec<Definition>,
    pub links: Vec<Link>,
    /// The names in `(provide …)`.
    pub provided: Vec<String>,
    /// The definitions of each name that have a scope, outermost and earliest first.
    scoped: HashMap<String, Vec<usize>>,
}

pub struct Mention {
    pub at: Range<usize>,
    /// The whole name, of which the text may be a part: `if:then:` for `then:`.
    pub name: String,
    pub role: Role,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Variable,
    /// It selects from something, so no variable can be meant.
    Member,
    /// It starts a clause of the form around it.
    Clause,
    Quoted,
}

pub struct Definition {
    pub name: String,
    pub at: Range<usize>,
    pub whole: Range<usize>,
    /// Where the bare name means this, if anywhere.
    pub scope: Option<Range<usize>>,
    pub kind: Kind,
    /// Whether the name can reach it from outside that scope, as that of a method or model can.
    pub is_member: bool,
    pub ty: Option<String>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Local,
    Value,
    Function,
    Composite,
    Type,
    /// A function that comes with a type, and is not spelled out where it is defined.
    Accessor,
    /// It only structures the outline: a scenario, or a method of a generic function.
    Heading,
}

/// A mention of another file.
pub struct Link {
    pub at: Range<usize>,
    /// Relative to this file's folder.
    pub path: PathBuf,
    pub how: How,
}

#[derive(Clone, PartialEq)]
pub enum How {
    Load,
    /// With the prefix of the names that it brings.
    Require(String),
    /// AmbientTalk's `~.a.b`, which may as well be a folder or a member of `a.at`.
    Beside,
    /// Likewise `/.a.b`, which is sought in the folders above too.
    Above,
}

impl Definition {
    fn new(text: &str, at: Range<usize>, kind: Kind) -> Self {
        let (name, whole) = (text[at.clone()].to_owned(), at.clone());
        Self { name, at, whole, scope: None, kind, is_member: false, ty: None }
    }

    fn local(text: &str, at: Range<usize>, scope: Range<usize>) -> Self {
        Self { scope: Some(scope), ..Self::new(text, at, Kind::Local) }
    }

    pub fn is_global(&self) -> bool {
        self.scope == Some(EVERYWHERE)
    }

    /// A cursor just after the last character still belongs to a scope.
    pub fn is_visible_at(&self, offset: usize) -> bool {
        self.scope.as_ref().is_some_and(|scope| (scope.start..=scope.end).contains(&offset))
    }
}

/// A source with exactly this text, even if that starts with what looks like a byte-order mark.
pub fn verbatim(name: &str, text: &str) -> Source {
    Source::new(name, format!("\u{feff}{text}"))
}

impl Survey {
    pub fn of(cx: Cx<'_>, notation: &dyn Notation, source: &Source) -> Self {
        let (text, tokens) = (source.text(), notation.tokens(cx, source));
        let names = tokens.iter().filter(|(kind, _)| *kind == TokenKind::Name);
        let mention = |(_, at): &Token| Mention {
            at: at.clone(),
            name: text[at.clone()].to_owned(),
            role: Role::Variable,
        };
        let mut survey = Self {
            length: text.len(),
            mentions: names.map(mention).collect(),
            tokens,
            ..Self::default()
        };
        match notation.name() {
            name @ ("mq" | "maru") => lisp::survey(&mut survey, text, name == "maru"),
            "at" => ambienttalk::survey(&mut survey, text),
            _ => parsed::survey(&mut survey, cx, notation, source),
        }
        survey.index();
        survey
    }

    fn index(&mut self) {
        self.definitions.sort_by_key(|own| own.at.start);
        let scoped = self.definitions.iter().enumerate();
        let mut scoped: Vec<_> =
            scoped.filter_map(|(at, own)| Some((own.scope.clone()?, at))).collect();
        scoped.sort_by_key(|(scope, _)| (scope.start, Reverse(scope.end)));
        for (_, index) in scoped {
            self.scoped.entry(self.definitions[index].name.clone()).or_default().push(index);
        }
    }

    fn mention_mut(&mut self, at: &Range<usize>) -> Option<&mut Mention> {
        let index = self.mentions.binary_search_by_key(&at.start, |own| own.at.start).ok()?;
        self.mentions.get_mut(index)
    }

    fn set_role(&mut self, at: &Range<usize>, role: Role) {
        self.mention_mut(at).into_iter().for_each(|mention| mention.role = role);
    }

    /// The name that a cursor is in, or just after.
    pub fn mention_at(&self, offset: usize) -> Option<&Mention> {
        let before = self.mentions.partition_point(|own| own.at.start <= offset);
        self.mentions[..before].last().filter(|own| offset <= own.at.end)
    }

    /// The definition that a mention is the name of.
    pub fn defined_by(&self, mention: &Mention) -> Option<&Definition> {
        let first = self.definitions.partition_point(|own| own.at.start < mention.at.start);
        let mut here = self.definitions[first..].iter().take_while(|own| own.at == mention.at);
        here.find(|own| !matches!(own.kind, Kind::Heading | Kind::Accessor))
    }

    /// What a variable means at an offset: the innermost definition, and of several in one scope
    /// the last before the offset.
    pub fn binding(&self, name: &str, offset: usize) -> Option<&Definition> {
        let all = self.scoped.get(name)?;
        let own = |index: &usize| &self.definitions[*index];
        let has_begun =
            |index: &usize| own(index).scope.as_ref().is_some_and(|own| own.start <= offset);
        let begun = &all[..all.partition_point(has_begun)];
        let last = begun.iter().rposition(|index| own(index).is_visible_at(offset))?;
        let scope = &own(&begun[last]).scope;
        let rivals =
            &begun[begun[..last].partition_point(|index| own(index).scope != *scope)..=last];
        let earlier = rivals.partition_point(|index| own(index).at.start <= offset);
        Some(own(&rivals[earlier.saturating_sub(1)]))
    }
}
