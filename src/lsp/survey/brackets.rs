//! Tokens grouped by their brackets, whether or not those match.

use std::ops::Range;

use marquetry_core::notation::TokenKind;

use super::{EVERYWHERE, Token};

/// The nodes lie flat, each group before its items, so no depth of nesting costs any stack.
pub struct Tree<'a> {
    text: &'a str,
    nodes: Vec<Entry>,
}

struct Entry {
    at: Range<usize>,
    /// `None` for a group.
    kind: Option<TokenKind>,
    /// The bracket or quotation mark that opens a group.
    opener: Range<usize>,
    items: Vec<usize>,
    parent: usize,
}

/// A token, a pair of brackets, or a quotation mark with what it quotes.
#[derive(Clone, Copy)]
pub struct Node<'a> {
    tree: &'a Tree<'a>,
    pub index: usize,
}

impl<'a> Tree<'a> {
    /// `prefixes` are the marks that wrap the item after them.
    pub fn new(text: &'a str, tokens: &[Token], prefixes: &[&str]) -> Self {
        let mark =
            |(kind, at): &Token| if *kind == TokenKind::Mark { &text[at.clone()] } else { "" };
        let step = |token: &Token| match mark(token) {
            "(" | "[" | "{" => 1,
            ")" | "]" | "}" => -1,
            _ => 0,
        };
        let mut unclosed: isize = tokens.iter().map(step).sum();
        let root = Entry { at: EVERYWHERE, kind: None, opener: 0..0, items: Vec::new(), parent: 0 };
        let (mut nodes, mut open) = (vec![root], Vec::<usize>::new());
        let is_prefix = |entry: &Entry| prefixes.contains(&&text[entry.opener.clone()]);
        for token @ (kind, at) in tokens {
            // While brackets are missing, what starts a line at the margin is a new definition.
            let starts = matches!(&text[at.clone()], "def" | "deftype") || mark(token) == "(";
            if unclosed > 0 && starts && text[..at.start].ends_with('\n') {
                for group in open.drain(..) {
                    unclosed -= isize::from(!is_prefix(&nodes[group]));
                    nodes[group].at.end = at.start - 1;
                }
            }
            let (index, parent) = (nodes.len(), open.last().copied().unwrap_or(0));
            let opens = step(token) > 0 || prefixes.contains(&mark(token));
            if step(token) >= 0 {
                let (kind, opener) = if opens { (None, at.clone()) } else { (Some(*kind), 0..0) };
                nodes.push(Entry { at: at.clone(), kind, opener, items: Vec::new(), parent });
                nodes[parent].items.push(index);
            } else {
                while open.pop_if(|group| is_prefix(&nodes[*group])).is_some() {}
                open.pop().into_iter().for_each(|group| nodes[group].at.end = at.end);
            }
            open.extend(opens.then_some(index));
            while let Some(prefix) = open.pop_if(|group| !opens && is_prefix(&nodes[*group])) {
                nodes[prefix].at.end = at.end;
            }
        }
        open.into_iter().for_each(|group| nodes[group].at.end = text.len());
        Self { text, nodes }
    }

    /// Every node, from the root on, each after the group that it is in.
    pub fn nodes(&'a self) -> impl Iterator<Item = Node<'a>> {
        (0..self.nodes.len()).map(|index| Node { tree: self, index })
    }
}

impl<'a> Node<'a> {
    fn entry(self) -> &'a Entry {
        &self.tree.nodes[self.index]
    }

    /// Its bytes. Those of the root are [`EVERYWHERE`].
    pub fn at(self) -> Range<usize> {
        self.entry().at.clone()
    }

    pub fn kind(self) -> Option<TokenKind> {
        self.entry().kind
    }

    pub fn is_name(self) -> bool {
        self.kind() == Some(TokenKind::Name)
    }

    /// The text of a token; empty for a group.
    pub fn word(self) -> &'a str {
        if self.kind().is_some() { &self.tree.text[self.at()] } else { "" }
    }

    /// What opens a group; empty for a token and for the root.
    pub fn opener(self) -> &'a str {
        &self.tree.text[self.entry().opener.clone()]
    }

    /// The root is its own parent.
    pub fn parent(self) -> Self {
        Self { index: self.entry().parent, ..self }
    }

    pub fn items(self) -> Vec<Self> {
        self.entry().items.iter().map(|&index| Self { index, ..self }).collect()
    }

    pub fn item(self, position: usize) -> Option<Self> {
        self.entry().items.get(position).map(|&index| Self { index, ..self })
    }

    /// The item before it in its group.
    pub fn previous(self) -> Option<Self> {
        let position = self.parent().entry().items.binary_search(&self.index).ok()?;
        self.parent().item(position.checked_sub(1)?)
    }
}
