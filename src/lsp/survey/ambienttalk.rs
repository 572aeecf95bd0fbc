//! The definitions of `.at`, in which every scope is a pair of braces.

use std::path::PathBuf;

use marquetry_core::notation::TokenKind;

use super::brackets::{Node, Tree};
use super::{Definition, How, Kind, Link, Role, Survey};

pub(super) fn survey(survey: &mut Survey, text: &str) {
    let tree = Tree::new(text, &survey.tokens, &[]);
    let mut reader = Reader { survey, text };
    for group in tree.nodes().filter(|own| own.kind().is_none()) {
        let items = group.items();
        let mut body = &items[..];
        if let ("{", [bar, rest @ ..]) = (group.opener(), body)
            && bar.word() == "|"
        {
            let end = rest.iter().position(|own| own.word() == "|").unwrap_or(rest.len());
            reader.parameters(&rest[..end], group);
            body = &rest[end..];
            body = body.get(1..).unwrap_or_default();
        }
        let starts_anew = |own: &Node<'_>| matches!(own.word(), "def" | "deftype" | "import");
        for statement in body.chunk_by(|last, next| last.word() != ";" && !starts_anew(next)) {
            let statement = statement
                .split_last()
                .filter(|(last, _)| last.word() == ";")
                .map_or(statement, |(_, rest)| rest);
            reader.statement(statement, group);
        }
    }
}

struct Reader<'a> {
    survey: &'a mut Survey,
    text: &'a str,
}

fn is_keyword(node: &Node<'_>) -> bool {
    node.is_name() && node.word().ends_with(':') && node.word().matches(':').count() == 1
}

/// Whether a block is the body of an object.
fn is_object(block: Node<'_>) -> bool {
    block.previous().is_some_and(|own| matches!(own.word(), "object:" | "with:"))
}

impl Reader<'_> {
    fn statement(&mut self, items: &[Node<'_>], group: Node<'_>) {
        for expression in items.split(|own| matches!(own.word(), "," | ":=")) {
            self.selectors(expression);
            self.modules(expression);
        }
        match items {
            [first, rest @ ..] if matches!(first.word(), "def" | "deftype") => {
                self.definition(*first, rest, group);
            }
            [first, rest @ ..] if first.word() == "import" => {
                for pair in rest.windows(2) {
                    if pair[0].word() == ":=" {
                        self.define(pair[1], Kind::Function, group).is_member = true;
                    } else if matches!(pair[0].word(), "alias" | "exclude" | ",") {
                        self.survey.set_role(&pair[1].at(), Role::Member);
                    }
                }
            }
            _ => {}
        }
    }

    /// Joins the keywords of a message, and tells sends from variables.
    fn selectors(&mut self, items: &[Node<'_>]) {
        let is_sent = |own: Node<'_>| {
            own.previous().is_some_and(|own| matches!(own.word(), "." | "^" | ".&" | "<-"))
        };
        let role = |own: Node<'_>| match own.previous().map(Node::word) {
            Some("`") => Role::Quoted,
            _ if is_sent(own) => Role::Member,
            _ => Role::Variable,
        };
        items.iter().for_each(|own| self.survey.set_role(&own.at(), role(*own)));
        let keywords: Vec<_> = items.iter().copied().filter(is_keyword).collect();
        // No message is as long as this; a text that is gets no quadratic work.
        for message in keywords.chunks(32) {
            let selector: String = message.iter().map(|own| own.word()).collect();
            for keyword in message {
                if let Some(mention) = self.survey.mention_mut(&keyword.at()) {
                    (mention.name, mention.role) = (selector.clone(), role(message[0]));
                }
            }
        }
    }

    /// Each step of `~.a.b` or `/.a.b` may name a file.
    fn modules(&mut self, items: &[Node<'_>]) {
        for (start, root) in items.iter().enumerate() {
            let how = match root.word() {
                "~" => How::Beside,
                "/" => How::Above,
                _ => continue,
            };
            let mut path = PathBuf::new();
            for pair in items[start + 1..].chunks_exact(2).take(32) {
                match (pair[0].word(), pair[1].word()) {
                    (".", "<<") => path.push(".."),
                    (".", name) if pair[1].is_name() => {
                        path.push(name);
                        let (at, path) = (pair[1].at(), path.with_extension("at"));
                        self.survey.links.push(Link { at, path, how: how.clone() });
                    }
                    _ => break,
                }
            }
        }
    }

    fn definition(&mut self, keyword: Node<'_>, items: &[Node<'_>], group: Node<'_>) {
        let Some(last) = items.last() else { return };
        let head = items.split(|own| own.word() == ":=" || own.opener() == "{").next();
        let head = head.unwrap_or_default();
        // In `def object.name …`, the name is that after the last dot.
        let dot = head.iter().rposition(|own| own.word() == ".");
        let (name, rest) = match items[dot.map_or(0, |at| at + 1)..] {
            [table, ..] if table.opener() == "[" => {
                let names = table.items().into_iter().filter(|own| starts_parameter(*own));
                return names.for_each(|name| _ = self.define(name, Kind::Value, group));
            }
            [name, ref rest @ ..] if name.kind().is_some() => (name, rest),
            _ => return,
        };
        let body = rest.iter().copied().find(|own| own.opener() == "{");
        let is_setter = matches!(rest, [sign, list, block, ..] if sign.word() == ":=" && list.opener() == "(" && block.opener() == "{");
        let rest = &rest[usize::from(is_setter)..];
        let kind = match rest {
            _ if keyword.word() == "deftype" => Kind::Type,
            _ if is_keyword(&name) => {
                let names = rest.iter().take_while(|own| own.opener() != "{");
                for own in names.filter(|own| own.is_name() && !is_keyword(own)) {
                    self.parameter(*own, body.unwrap_or(*last));
                }
                Kind::Function
            }
            [list, ..] if list.opener() == "(" => {
                self.parameters(&list.items(), body.unwrap_or(*list));
                Kind::Function
            }
            [block, ..] if block.opener() == "{" => Kind::Function,
            [_, value, ..] if matches!(value.word(), "object:" | "extend:" | "share:") => {
                Kind::Composite
            }
            _ => Kind::Value,
        };
        let definition = self.define(name, kind, group);
        definition.whole = keyword.at().start..last.at().end;
        if is_setter {
            (definition.name, definition.scope) = (format!("{}:=", definition.name), None);
        }
        if dot.is_some() {
            (definition.scope, definition.is_member, definition.kind) = (None, true, kind);
        }
    }

    fn define(&mut self, name: Node<'_>, kind: Kind, group: Node<'_>) -> &mut Definition {
        let is_member = is_object(group);
        let is_local = kind == Kind::Value && !is_member && group.index != 0;
        let kind = if is_local { Kind::Local } else { kind };
        let mut definition = Definition::new(self.text, name.at(), kind);
        if let Some(mention) = self.survey.mention_mut(&name.at()) {
            definition.name.clone_from(&mention.name);
        }
        self.survey.definitions.push_mut(Definition {
            scope: Some(group.at()),
            is_member,
            ..definition
        })
    }

    fn parameters(&mut self, items: &[Node<'_>], body: Node<'_>) {
        for name in items.iter().filter(|own| starts_parameter(**own)) {
            self.parameter(*name, body);
        }
    }

    /// The default of a later parameter sees it too.
    fn parameter(&mut self, name: Node<'_>, body: Node<'_>) {
        let scope = name.at().start..body.at().end.max(name.at().end);
        self.survey.definitions.push(Definition::local(self.text, name.at(), scope));
    }
}

fn starts_parameter(node: Node<'_>) -> bool {
    let follows = |own: Node<'_>| {
        own.kind() == Some(TokenKind::Mark) && ["|", ",", "@"].contains(&own.word())
    };
    node.is_name() && node.previous().is_none_or(follows)
}
