//! Code as a value. Names are symbols, lists are tables, and a literal is its own value; all else is
//! a node with a form and parts.

use marquetry_core::{
    Code, Cx, Fault, Host, Library, Piece, Rest, Result, Span, Symbol, Tuple, Type, TypeDef, Value,
};

use super::mismatch;
use crate::mechanism::Embedded;
use crate::notation::at::print;

/// Its slots are a form with a place, and then the parts.
pub(super) static CODE: TypeDef = TypeDef::new("<code>").shown_by(show);

macro_rules! forms {
    ($($form:ident $parts:literal $text:literal)*) => {
        #[derive(Clone, Copy, PartialEq, PartialOrd)]
        pub(crate) enum Form { $($form),* }

        /// Each form with its name, the messages that give its parts, and how it prints. `[` marks a
        /// part that is a table and `'` one that is a name. `$0,` prints a table's elements with
        /// commas, `$0.` with commas and no blanks, and `$0;` with semicolons. A bare `$` only parts
/// a number from a full stop.
        const FORMS: &[(Form, &str, &str, &str)] = &[$((Form::$form, stringify!($form), $parts, $text)),*];
    };
}

forms! {
    Application "function [arguments" "$0($1,)"
    Send "receiverExpression messageExpression" "$0$1"
    Invocation "'selector [arguments annotations" ".$0($1,)"
    FieldSelection "'selector [arguments annotations" ".$0"
    Delegation "'selector [arguments annotations" "^$0($1,)"
    AsyncMessage "'selector [arguments annotations" "<-$0($1,)"
    Selection "receiverExpression 'selector" "$0$.&$1"
    Lookup "'selector" "&$0"
    Tabulation "tableExpression indexExpression" "$0[$1]"
    Closure "[arguments bodyExpression" "{ |$0.| $1}"
    Quote "statement" "`($0)"
    Unquote "expression" "#($0)"
    UnquoteSplice "expression" "#@($0)"
    Splice "expression" "@$0"
    Begin "[statements" "$0;"
    DefineField "'name valueExpression" "def $0 := $1"
    DefineFunction "'selector [arguments bodyExpression annotationExpression" "def $0($1,) { $2 }"
    DefineTable "'name sizeExpression initializer" "def $0[$1] { $2}"
    DefineType "'typeName [parentTypeExpressions" "deftype $0 <: $1."
    DefineAll "[parameters valueExpression" "def $0 := $1"
    ExternalField "'receiver 'name valueExpression" "def $0$.$1 := $2"
    ExternalMethod "'receiver 'selector [arguments bodyExpression annotationExpression" "def $0$.$1($2,) { $3 }"
    AssignVariable "'name valueExpression" "$0 := $1"
    AssignField "receiverExpression 'fieldName valueExpression" "$0$.$1 := $2"
    AssignTable "tableExpression indexExpression valueExpression" "$0[$1] := $2"
    AssignAll "[parameters valueExpression" "$0 := $1"
    Import "importedObjectExpression aliasedSymbols excludedSymbols" "import $0"
}

pub(super) fn install<'gc>(lib: Library<'gc>) {
    lib.function(
        "(%code form part…)",
        "",
        |cx, Embedded::<(Form, Span)>(&(form, span)), parts: Rest<Value<'gc>>| {
            make(cx, form, span, &parts)
        },
    );
    lib.function(
        "(%new-code form part…)",
        "",
        |cx: Cx<'gc>, name: Symbol, parts: Rest<Value<'gc>>| {
            let known = FORMS.iter().find(|(_, own, ..)| name.is(own));
            let (form, ..) =
                known.ok_or_else(|| mismatch(cx, "%new-code", "a form", name.into()))?;
            make(cx, *form, Span::NONE, &parts)
        },
    );
    lib.function(
        "(%code.new name code part…)",
        "",
        |cx, _: Symbol, code: Value<'gc>, parts: Rest<Value<'gc>>| {
            let (form, span, _) =
                open(cx, code).ok_or_else(|| mismatch(cx, "new", "code", code))?;
            make(cx, form, span, &parts)
        },
    );
    lib.function("(%code.* name code arg…)", "", part);
    lib.source(include_str!("code.mq"));
}

impl Form {
    /// What `%code` takes first.
    pub(crate) fn at(self, cx: Cx<'_>, span: Span) -> Value<'_> {
        Host::new(cx, (self, span)).into()
    }

    pub(crate) fn is_statement(self) -> bool {
        self >= Self::Begin
    }

    fn is_message(self) -> bool {
        (Self::Invocation..=Self::AsyncMessage).contains(&self)
    }

    fn parts(self) -> impl Iterator<Item = &'static str> + Clone {
        FORMS[self as usize].2.split(' ')
    }

    fn part_names(self) -> impl Iterator<Item = &'static str> {
        self.parts().map(|part| part.trim_start_matches(['[', '\'']))
    }

    pub(super) fn tag(self) -> &'static str {
        match self {
            Self::DefineFunction => "MethodDefinition",
            _ if self.is_statement() => "AbstractGrammar",
            _ => "Expression",
        }
    }
}

/// Whether some form has a part of this name.
pub(super) fn is_part(name: &str) -> bool {
    FORMS.iter().any(|(form, ..)| form.part_names().any(|own| own == name))
}

pub(crate) fn open<'gc>(cx: Cx<'gc>, value: Value<'gc>) -> Option<(Form, Span, Vec<Value<'gc>>)> {
    let node = CODE.instance(cx, value)?;
    let &(form, span) = node.get(0).host()?;
    Some((form, span, node.iter().skip(1).collect()))
}

fn make<'gc>(cx: Cx<'gc>, form: Form, span: Span, parts: &[Value<'gc>]) -> Result<Tuple<'gc>> {
    let count = form.parts().count();
    if parts.len() != count {
        return Err(Fault::arity("`new`", (count, count), parts.len()));
    }
    for ((marked, name), &part) in form.parts().zip(form.part_names()).zip(parts) {
        let is_hole = matches!(open(cx, part), Some((Form::Unquote, ..)));
        if marked.starts_with('[') && part.type_of() != Type::TUPLE {
            return Err(mismatch(cx, name, "a table", part));
        } else if marked.starts_with('\'') && part.as_symbol().is_none() && !is_hole {
            return Err(mismatch(cx, name, "a symbol", part));
        }
    }
    Ok(CODE.make(cx, &[&[form.at(cx, span)], parts].concat()))
}

fn part<'gc>(
    cx: Cx<'gc>,
    name: Symbol,
    code: Value<'gc>,
    args: Rest<Value<'gc>>,
) -> Result<Value<'gc>> {
    let (form, _, parts) =
        open(cx, code).ok_or_else(|| mismatch(cx, &name.name(), "code", code))?;
    match form.part_names().zip(parts).find(|(own, _)| name.is(own)) {
        Some((_, part)) if args.is_empty() => Ok(part),
        Some(_) => Err(Fault::arity(&format!("`{name}`"), (0, 0), args.len())),
        None => {
            let message = format!(
                "the code `{}` does not understand `{name}`",
                cx.brief_in(code, print::style)
            );
            let names = crate::mechanism::wording::quoted(form.part_names());
            Err(Fault::new(Code::NO_METHOD, message).note(format!("it has {names}")))
        }
    }
}

/// As the original prints it, which is with every send spelt out.
fn show<'gc>(cx: Cx<'gc>, node: Tuple<'gc>) -> Vec<Piece<'gc>> {
    let Some((form, _, parts)) = open(cx, node.into()) else { return Vec::new() };
    let table = |part: Value<'gc>| part.instance_of(Type::TUPLE);
    let is_empty = |part| table(part).is_some_and(Tuple::is_empty);
    let text = match (form, &parts[..]) {
        (Form::Closure, &[parameters, _]) if is_empty(parameters) => "{ $1 }",
        (Form::DefineType, &[_, parents]) if is_empty(parents) => "deftype $0",
        (Form::Send, &[_, message])
            if !open(cx, message).is_some_and(|(own, ..)| own.is_message()) =>
        {
            "$0<+$1"
        }
        _ => FORMS[form as usize].3,
    };
    let list = |part, separator| match table(part) {
        Some(table) => Piece::enclosed("", table.iter(), separator, ""),
        None => vec![part.into()],
    };
    let mut pieces = Vec::new();
    for (index, stretch) in text.split('$').enumerate() {
        let slot =
            stretch.get(..1).and_then(|digit| digit.parse::<usize>().ok()).filter(|_| index > 0);
        let (shown, rest) = match (slot.map(|slot| parts[slot]), stretch.get(1..2)) {
            (None, _) => (Vec::new(), stretch),
            (Some(part), Some(",")) => (list(part, ", "), &stretch[2..]),
            (Some(part), Some(".")) => (list(part, ","), &stretch[2..]),
            (Some(part), Some(";")) => (list(part, "; "), &stretch[2..]),
            (Some(part), _) => (vec![part.into()], &stretch[1..]),
        };
        pieces.extend(shown.into_iter().chain([rest.into()]));
    }
    match (form, &parts[..]) {
        (_, &[_, _, annotation]) if form.is_message() && !is_empty(annotation) => {
            pieces.extend(["@".into(), annotation.into()])
        }
        (Form::Import, &[_, aliases, excluded]) => {
            let pairs = table(aliases).map_or(vec![aliases], |pairs| pairs.iter().collect());
            for (index, pair) in pairs.into_iter().enumerate() {
                pieces.push(if index == 0 { " alias " } else { "," }.into());
                pieces.extend(list(pair, " := "));
            }
            if !is_empty(excluded) {
                pieces.extend([" exclude ".into()].into_iter().chain(list(excluded, ",")));
            }
        }
        _ => {}
    }
    pieces
}
