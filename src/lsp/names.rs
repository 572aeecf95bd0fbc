//! The answers about the name at the cursor: hover, definition and completion.

use std::ops::Range;

use marquetry_core::notation::TokenKind;
use serde_json::{Value, json};

use super::builtins::Builtin;
use super::scope::{Found, Meaning, Scope};
use super::survey::{Kind, Role};
use super::workspace::Workspace;

/// How much of a definition is quoted.
const MOST_COLUMNS: usize = 200;
const MOST_COMMENT_LINES: usize = 20;
/// How many members of one name a hover describes.
const MOST_MEMBERS: usize = 5;

/// A line of code, and the prose about it.
struct Description {
    code: String,
    prose: String,
}

impl Description {
    fn of_builtin(builtin: &Builtin) -> Self {
        Self { code: builtin.usage.to_owned(), prose: builtin.text.clone() }
    }

    /// Its type or else its first line, and the comment just above that.
    fn of_definition((document, definition): Found<'_>) -> Self {
        let (text, start) = (document.text.as_str(), definition.whole.start);
        let line = document.text.line_start(start);
        let from = if start - line < 80 && definition.kind == Kind::Local { line } else { start };
        let code = match &definition.ty {
            Some(ty) => format!("{} : {ty}", definition.name),
            None => {
                let end = if from == line { text.len() } else { definition.whole.end };
                let first = text[from..end].trim_start().chars().take_while(|own| *own != '\n');
                first.take(MOST_COLUMNS).collect()
            }
        };
        // Whatever lies between two tokens is blank or a comment.
        let tokens = &document.survey().tokens;
        let first = tokens.partition_point(|(_, at)| at.start < line);
        let gap = tokens[..first].last().map_or(0, |(_, at)| at.end);
        let leads = definition.kind != Kind::Local
            && gap <= line
            && tokens.get(first).is_some_and(|(_, at)| at.start == start);
        let above = if leads { &text[gap..line] } else { "" };
        let above = if gap > 0 { above.split_once('\n').map_or("", |own| own.1) } else { above };
        let lines = above.lines().rev().map(str::trim).take_while(|own| !own.is_empty());
        let mut lines: Vec<_> = lines.take(MOST_COMMENT_LINES).map(uncommented).collect();
        lines.reverse();
        Self { code, prose: lines.join("\n") }
    }

    fn all(meaning: &Meaning<'_>) -> Vec<Self> {
        match meaning {
            Meaning::Defined(found) => vec![Self::of_definition(*found)],
            Meaning::Members(all) => {
                all.iter().take(MOST_MEMBERS).copied().map(Self::of_definition).collect()
            }
            Meaning::Builtin(own) if !own.usage.is_empty() => vec![Self::of_builtin(own)],
            _ => Vec::new(),
        }
    }
}

fn uncommented(line: &str) -> &str {
    let line = ["(*", "/*", "//"].iter().find_map(|mark| line.strip_prefix(mark)).unwrap_or(line);
    let line = ["*)", "*/"].iter().find_map(|mark| line.strip_suffix(mark)).unwrap_or(line);
    line.trim_start_matches([';', '*']).trim()
}

pub fn hover(scope: &Scope<'_>, offset: usize) -> Option<Value> {
    let mention = scope.document.survey().mention_at(offset)?;
    let markdown = |Description { code, prose }: &Description| {
        // A fence has to be longer than any run of backquotes inside it.
        let longest = code.split(|own| own != '`').map(str::len).max().unwrap_or(0);
        let fence = "`".repeat(3.max(longest + 1));
        format!("{fence}{}\n{code}\n{fence}\n{prose}", scope.document.notation)
            .trim_end()
            .to_owned()
    };
    let parts: Vec<_> = Description::all(&scope.meaning(mention)).iter().map(markdown).collect();
    let contents = json!({ "kind": "markdown", "value": parts.join("\n\n") });
    (!parts.is_empty())
        .then(|| json!({ "contents": contents, "range": scope.document.text.range(&mention.at) }))
}

pub fn definition(scope: &Scope<'_>, workspace: &Workspace, offset: usize) -> Option<Value> {
    let (document, survey) = (scope.document, scope.document.survey());
    let mut links = survey.links.iter().filter(|own| (own.at.start..=own.at.end).contains(&offset));
    if let Some(file) = links.find_map(|link| workspace.follow(document, link)) {
        return Some(json!([{ "uri": file.uri, "range": file.text.range(&(0..0)) }]));
    }
    let location =
        |(file, own): &Found<'_>| json!({ "uri": file.uri, "range": file.text.range(&own.at) });
    match scope.meaning(survey.mention_at(offset)?) {
        Meaning::Defined(found) => Some(json!([location(&found)])),
        Meaning::Members(all) => Some(all.iter().map(location).collect()),
        Meaning::Builtin(_) | Meaning::Unknown => None,
    }
}

pub fn completion(scope: &Scope<'_>, offset: usize) -> Option<Value> {
    let (text, survey) = (&scope.document.text, scope.document.survey());
    let typed = typed(scope, offset)?;
    let is_infix = !scope.document.is_lisp();
    let role = survey.mention_at(offset).map(|own| own.role);
    let offers = match role {
        _ if is_infix && text.as_str()[..typed.start].ends_with('.') => {
            scope.members(scope.subject(typed.start))
        }
        Some(Role::Member) => scope.members(""),
        Some(Role::Clause) => scope.clauses().chain(scope.variables(offset)).collect(),
        _ => scope.variables(offset),
    };
    let range = text.range(&typed);
    let item = |(name, meaning): (&str, Meaning<'_>)| {
        // The numbers are the protocol's `CompletionItemKind`s.
        let (rank, kind) = match &meaning {
            Meaning::Defined((_, own)) | Meaning::Members([(_, own), ..]) => match own.kind {
                Kind::Local => (0, 6),
                Kind::Function | Kind::Accessor => (1, 3),
                Kind::Composite => (1, 7),
                Kind::Type => (1, 22),
                Kind::Value | Kind::Heading => (1, 6),
            },
            Meaning::Builtin(own) if !own.is_form && !own.usage.is_empty() => (2, 3),
            _ => (2, 14),
        };
        let mut item = json!({
            "label": name,
            "kind": kind,
            "sortText": format!("{rank}{name}"),
            "textEdit": { "range": range, "newText": name },
        });
        if let Some(Description { code, prose }) = Description::all(&meaning).into_iter().next() {
            item["detail"] = code.into();
            if !prose.is_empty() {
                item["documentation"] = json!({ "kind": "markdown", "value": prose });
            }
        }
        item
    };
    Some(offers.into_iter().map(item).collect())
}

/// The start of a name that a completion replaces; `None` in a comment, string or number.
fn typed(scope: &Scope<'_>, offset: usize) -> Option<Range<usize>> {
    let (text, tokens) = (scope.document.text.as_str(), &scope.document.survey().tokens);
    let before = tokens[..tokens.partition_point(|(_, at)| at.start < offset)].last();
    match before {
        Some((TokenKind::Name | TokenKind::Keyword, at)) if offset <= at.end => {
            Some(at.start..offset)
        }
        Some((kind, at)) if offset <= at.end && *kind != TokenKind::Mark => None,
        _ => {
            let from = before.map_or(0, |(_, at)| at.end.min(offset));
            let line = scope.document.text.line_start(offset);
            text[from.max(line)..offset].trim().is_empty().then_some(offset..offset)
        }
    }
}
