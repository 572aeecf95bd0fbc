//! The definitions of a notation whose scopes only its parser knows: `.mix` and `.cms`.

use std::ops::Range;

use marquetry::Source;
use marquetry_core::Cx;
use marquetry_core::notation::{Binder, BinderKind, Notation, TokenKind};

use super::{Definition, EVERYWHERE, Kind, Role, Survey, Token};

pub(super) fn survey(survey: &mut Survey, cx: Cx<'_>, notation: &dyn Notation, source: &Source) {
    let text = source.text();
    let word = |token: &Token| &text[token.1.clone()];
    let selectors: &[&str] =
        if notation.name() == "cms" { &[".", "!", "\\", "∖"] } else { &["."] };
    let selected = survey.tokens.windows(2).filter(|pair| selectors.contains(&word(&pair[0])));
    for at in selected.map(|pair| pair[1].1.clone()).collect::<Vec<_>>() {
        survey.set_role(&at, Role::Member);
    }
    if let Ok(binders) = notation.binders(cx, source) {
        survey.definitions = definitions(cx, binders, text, 0);
        return;
    }
    // One definition that is half typed must not cost the others, so each is parsed on its own.
    let tokens = &survey.tokens;
    let starts_definition = |index: &usize| {
        let (first, second) = (&tokens[*index], tokens.get(index + 1).map(word));
        let is_head = matches!(word(first), "let" | "mixin" | "type") && notation.name() != "cms"
            || first.0 == TokenKind::Name && second == Some("=");
        *index == 0 || is_head && text[..first.1.start].ends_with('\n')
    };
    let starts: Vec<_> =
        (0..tokens.len()).filter(starts_definition).chain([tokens.len()]).collect();
    for ends in starts.windows(2).take_while(|_| cx.poll().is_ok()) {
        let tokens = &tokens[ends[0]..ends[1]];
        let whole = tokens[0].1.start..tokens[tokens.len() - 1].1.end;
        let piece = cx.add_source(super::verbatim("definition", &text[whole.clone()]));
        match piece.and_then(|piece| notation.binders(cx, &piece)) {
            Ok(binders) => {
                // Apart from the rest, its types may be others.
                let found = definitions(cx, binders, text, whole.start).into_iter();
                survey.definitions.extend(found.map(|own| Definition { ty: None, ..own }));
            }
            Err(_) => {
                let name = tokens.iter().take(3).find(|own| own.0 == TokenKind::Name);
                survey.definitions.extend(name.map(|(_, at)| Definition {
                    whole,
                    scope: Some(EVERYWHERE),
                    ..Definition::new(text, at.clone(), Kind::Value)
                }));
            }
        }
    }
}

/// The binders of the part of a text that starts at `offset`.
fn definitions(cx: Cx<'_>, binders: Vec<Binder>, text: &str, offset: usize) -> Vec<Definition> {
    let bytes = |span| -> Option<Range<usize>> {
        cx.locate(span).map(|own| offset + own.range().start..offset + own.range().end)
    };
    let definition = |binder: Binder| {
        let kind = match binder.kind {
            BinderKind::Local => Kind::Local,
            BinderKind::Function => Kind::Function,
            BinderKind::Composite => Kind::Composite,
            BinderKind::Type => Kind::Type,
            _ => Kind::Value,
        };
        let (at, scope) = (bytes(binder.name)?, bytes(binder.scope).unwrap_or(EVERYWHERE));
        let whole = bytes(binder.whole)?;
        Some(Definition {
            whole: whole.start.min(at.start)..whole.end.max(at.end),
            is_member: kind != Kind::Local && scope != EVERYWHERE,
            scope: (scope != at).then_some(scope),
            ty: binder.ty,
            ..Definition::new(text, at, kind)
        })
    };
    binders.into_iter().filter_map(definition).filter(|own| own.name != "_").collect()
}
