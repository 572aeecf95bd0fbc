//! Code as a person would write it: indented, and with embedded operators under their names.

use marquetry_core::{Cx, Result, Value};
use unicode_width::UnicodeWidthStr;

use crate::models::inside_macro;

/// Code nested deeper than this stays on one line.
const MOST_DEPTH: usize = 64;

/// The forms that the reader has a mark for.
const MARKS: [(&str, &str); 4] =
    [("quote", "'"), ("quasiquote", "`"), ("unquote", ","), ("unquote-splicing", ",@")];

/// The forms that indent a body, with the number of operands before it.
const BODIES: [(&str, usize); 14] = [
    ("define", 1),
    ("lambda", 1),
    ("let", 1),
    ("letrec", 1),
    ("object", 0),
    ("mixin", 0),
    ("export", 1),
    ("export-do", 1),
    ("local", 1),
    ("local-do", 1),
    ("scenario", 1),
    ("define-law", 2),
    ("part", 1),
    ("method", 2),
];

pub enum Layout {
    Atom(String),
    List(Vec<Layout>),
}

impl Layout {
    pub fn of<'gc>(cx: Cx<'gc>, code: Value<'gc>) -> Result<Self> {
        Self::at_depth(cx, code, 0)
    }

    fn at_depth<'gc>(cx: Cx<'gc>, code: Value<'gc>, depth: usize) -> Result<Self> {
        cx.poll()?;
        if code.as_pair().is_none() || code.list_len().is_none() || depth == MOST_DEPTH {
            return operator_name(code).map_or_else(|| cx.dump(code), Ok).map(Self::Atom);
        }
        // The marks by which a run records its calls are not the model's doing.
        let items =
            code.items().filter(|item| operator_name(item.car()).as_deref() != Some("%ran"));
        let items = items.map(|item| Self::at_depth(cx, item, depth + 1));
        let mut items = items.collect::<Result<Vec<_>>>()?;
        Ok(match &mut items[..] {
            [head, datum] if let Some((_, mark)) = MARKS.iter().find(|own| head.is(own.0)) => {
                Self::Atom(format!("{mark}{}", datum.flat()))
            }
            [head, _] if head.is("begin") => items.remove(1),
            [head, name, Self::List(function)]
                if head.is("define")
                    && matches!(&function[..], [head, none, ..] if head.is("lambda") && none.is("()")) =>
            {
                function[0] = Self::Atom("define".to_owned());
                function[1] = Self::Atom(format!("({})", name.flat()));
                items.remove(2)
            }
            _ => Self::List(items),
        })
    }

    /// The text, on as few lines of this width as its structure allows.
    pub fn within(&self, width: usize) -> String {
        self.at_column(0, width)
    }

    fn is(&self, word: &str) -> bool {
        matches!(self, Self::Atom(own) if own == word)
    }

    fn flat(&self) -> String {
        match self {
            Self::Atom(text) => text.clone(),
            Self::List(items) => format!("({})", spaced(items)),
        }
    }

    fn at_column(&self, column: usize, width: usize) -> String {
        let flat = self.flat();
        let Self::List(items) = self else { return flat };
        let Some(head) = items.first() else { return flat };
        let clauses = ["scenario", "part"].iter().any(|own| head.is(own)) && items.len() > 3;
        if column + flat.width() <= width && !clauses || items.len() < 2 {
            return flat;
        }
        let body = BODIES.iter().find(|(name, _)| head.is(name)).map(|&(_, before)| before);
        // The items on the first line, the last of which may go on below, and the others' column.
        let (count, indent) = match (body, head) {
            (Some(before), _) => ((before + 1).min(items.len()), column + 2),
            (None, Self::Atom(name)) => (2, column + name.width() + 2),
            (None, Self::List(_)) => (1, column + 1),
        };
        let mut text =
            format!("({}{}", spaced(&items[..count - 1]), if count > 1 { " " } else { "" });
        text += &items[count - 1].at_column(column + text.width(), width);
        for item in &items[count..] {
            text += &format!("\n{}{}", " ".repeat(indent), item.at_column(indent, width));
        }
        text + ")"
    }
}

fn spaced(items: &[Layout]) -> String {
    items.iter().map(Layout::flat).collect::<Vec<_>>().join(" ")
}

/// The name of a function, special form or macro.
fn operator_name(value: Value<'_>) -> Option<String> {
    match inside_macro(value) {
        Value::Primitive(primitive) => Some(primitive.name().to_string()),
        Value::Closure(closure) => closure.name().map(|name| name.to_string()),
        _ => None,
    }
}
