//! The `.mix` notation: an open mixin for each part, as in the model `mixins`.

use indexmap::IndexSet;

use super::names::Case;
use super::program::{Action, Part, Place, Program, Provided, Receiver, Step};
use super::syntax::{
    Blocks, Language, Spelling, Syntax, Writer, enclosed, indented, joined, made_symbol, quoted,
};

pub static MIX: Language = Language {
    name: "mix",
    extension: "mix",
    model: "mixins",
    spelling: Spelling {
        members: Case::Snake,
        private: "own__%1",
        // Members are in scope as variables are.
        variable: "%0'",
        reserved: "and as begin close do done downto else end false for freeze fun function hide if in \
            let main match mixin mod order rec ref rename strategy then to trigger true type val when \
            while with ignore print_endline string_of_int failwith",
        reserved_for_parts: "List String",
        members_hide_helpers: true,
    },
    syntax: Syntax {
        comment: "(* %0 *)",
        list_separator: "; ",
        list: "[%0]",
        tagged: ["(int %0)", "(str %0)", "(list %0)"],
        negative: "(%0)",
        infix: "(%1 %0 %2)",
        has_operators: false,
        choice: "(if %0 then %1 else %2)",
        body: Blocks { bind: "let %0 = %1 in\n%2", result: "%0", ..Syntax::USUAL.body },
        nested: Blocks { bind: "let %0 = %1 in %2", ..Syntax::USUAL.nested },
        ..Syntax::LISP
    },
    helpers: HELPERS,
    is_typed: false,
    lacks_floats: Some("`.mix` has none"),
    lacks_effects: None,
    largest_integer: i64::MAX.unsigned_abs(),
    text: |text| quoted(text, |own| own.is_control().then(|| own.escape_unicode().to_string())),
    symbol: made_symbol,
    call,
    assign: |_, place, value, _| format!("{} := {value}", member(place)),
    prepare: Program::sort_by_outcome,
    program,
};

fn member(place: &Place) -> String {
    match &place.receiver {
        Receiver::Own { is_private: false, .. } => format!("own__{}'", place.name),
        Receiver::Outside(variable) => format!("{}.{}", instance(variable), place.name),
        _ => place.name.clone(),
    }
}

fn instance(variable: &str) -> String {
    format!("The_{variable}")
}

/// A field is a reference. A method takes a list, so that too few arguments are an error.
fn call(writer: &Writer<'_>, place: &Place, args: Vec<String>) -> String {
    match args.is_empty() && writer.program.is_field(place) {
        true => format!("(!{})", member(place)),
        false => format!("({} {})", member(place), writer.list(args)),
    }
}

/// The deferred components of each part.
fn holes(program: &Program, provided: &[Provided]) -> Vec<IndexSet<String>> {
    let mut all: Vec<IndexSet<String>> = Vec::new();
    for part in &program.parts {
        let mut own: IndexSet<_> = part.uses.iter().flat_map(|&used| &all[used]).cloned().collect();
        match &part.step {
            Step::Freeze(names) | Step::Hide(names) => own.retain(|name| !names.contains(name)),
            Step::Rename(old, new) if own.shift_remove(old) => drop(own.insert(new.clone())),
            Step::Share => own.retain(|name| !provided[part.uses[0]].contains_key(name)),
            _ => own.extend(part.requires.union(&part.asks).cloned()),
        }
        all.push(own);
    }
    all
}

fn applied(
    operator: &str,
    names: impl IntoIterator<Item = impl AsRef<str>>,
    operand: &str,
) -> String {
    match joined(names, "; ") {
        names if names.is_empty() => operand.to_owned(),
        names => format!("{operator}[{names}]({operand})"),
    }
}

fn structure(writer: &Writer<'_>, part: &Part) -> String {
    let mut components =
        Vec::from_iter(part.requires.union(&part.asks).map(|name| format!("val {name} : value")));
    let fields = part.fields.iter().map(|own| {
        (own.is_private, &own.name, String::new(), format!("ref {}", writer.expr(&own.value)))
    });
    let methods = part.methods.iter().map(|own| {
        (
            own.is_private,
            &own.name,
            format!(" {}", writer.list(&own.parameters)),
            writer.body(&own.body),
        )
    });
    let definitions: Vec<_> = fields.chain(methods).collect();
    let init = part
        .init
        .iter()
        .map(|own| format!("let _ =\n{}", indented(2, [&writer.statements(own), "()"])));
    let init: Vec<_> = init.collect();
    let bodies = joined(definitions.iter().map(|own| &own.3).chain(&init), " ");
    let mut hidden = Vec::new();
    for (is_private, name, parameters, body) in &definitions {
        // The bare name is bound late, so `own` needs a second one.
        let own = format!("own__{name}'");
        let (is_owned, gap) =
            (!is_private && bodies.contains(&own), if body.contains('\n') { "\n  " } else { " " });
        let first = if is_owned { own.clone() } else { (*name).clone() };
        components.push(format!("let {first}{parameters} ={gap}{}", body.replace('\n', "\n  ")));
        components.extend(is_owned.then(|| format!("let {name} = {own}")));
        hidden.extend((is_owned || *is_private).then_some(first));
    }
    components.extend(init);
    applied("hide", hidden, &enclosed("{", 2, &components, "}"))
}

fn program(writer: &Writer<'_>) -> String {
    let program = writer.program;
    let provided = program.provided(Part::defined, |_, _| false);
    let holes = holes(program, &provided);
    let closed = |index: usize| {
        let ties = holes[index].iter().filter(|name| provided[index].contains_key(*name));
        format!("close({})", applied("freeze", ties, &program.parts[index].name))
    };
    let definition = |part: &Part| {
        let operands = program.used(part).zip(program.losses(part, &provided));
        let mut operands: Vec<_> =
            operands.map(|(name, lost)| applied("hide", lost, name)).collect();
        let is_hole = |name: &&String| holes[part.uses[0]].contains(*name);
        let value = match &part.step {
            Step::Share => closed(part.uses[0]),
            Step::Exclude(names) => applied("hide", names, &operands[0]),
            // A name that is not exported is an error, as it is to `hide`.
            Step::Freeze(names) => {
                let is_absent = |name: &&String| !provided[part.uses[0]].contains_key(*name);
                let checked = applied("hide", names.iter().filter(is_absent), &operands[0]);
                applied("freeze", names.iter().filter(is_hole).collect::<IndexSet<_>>(), &checked)
            }
            Step::Hide(names) => applied(
                "hide",
                names,
                &applied("freeze", names.iter().filter(is_hole), &operands[0]),
            ),
            Step::Alias(old, new) => format!("rename[][{new} -> {old}]({})", operands[0]),
            Step::Rename(old, new) => {
                let deferred =
                    if is_hole(&old) { format!("{old} -> {new}") } else { String::new() };
                let is_exported = deferred.is_empty() || provided[part.uses[0]].contains_key(old);
                let exported = if is_exported { format!("{new} -> {old}") } else { String::new() };
                format!("rename[{deferred}][{exported}]({})", operands[0])
            }
            _ => {
                let own = structure(writer, part);
                operands.extend((operands.is_empty() || own != "{}").then_some(own));
                operands.join(" <- ")
            }
        };
        format!("mixin {} = {value}", part.name)
    };
    let mut code: Vec<_> = program.parts.iter().map(definition).collect();
    code.extend(program.runs.iter().map(|run| {
        let action = |action: &Action| match action {
            Action::Instantiate(name) => format!("mixin {0} = {1}\nlet _ = {0}", instance(name), closed(run.top)),
            Action::Line(text) => format!("let _ = print_endline {}", writer.text(text)),
            Action::Probe { fails: true, .. } => {
                "let _ = print_endline \"error\" (* This probe fails, and no error can be caught. *)".to_owned()
            }
            Action::Probe { value, .. } => format!("let _ = print_endline (show true {})", writer.expr(value)),
        };
        joined(run.actions.iter().map(action), "\n")
    }));
    let code = code.join("\n\n");
    format!("{}\n{}\n\n{code}\n", writer.header("marquetry run"), writer.helpers(&code).join("\n"))
}

/// There is no test for a value's type, so each carries a tag.
const HELPERS: &[(&str, &str)] = &[
    ("int", r#"let int n = ("int", n)"#),
    ("str", r#"let str s = ("string", s)"#),
    ("sym", r#"let sym s = ("symbol", s)"#),
    ("list", r#"let list items = ("list", items)"#),
    ("swap", "let swap s [old; by] = String.concat by (String.split_on_char old s)"),
    (
        "show",
        r#"let show quoted value = match value with
  | ("int", n) -> string_of_int n
  | ("list", items) -> "(" ^ String.concat " " (List.map (show quoted) items) ^ ")"
  | ("string", s) when quoted -> "\"" ^ List.fold_left swap s ESCAPES ^ "\""
  | (_, s) -> s"#,
    ),
    ("text", r#"let text values = str (String.concat "" (List.map (show false) values))"#),
    (
        "say",
        r#"let say values = print_endline ("» " ^ swap (snd (text values)) ["\n"; "\n» "]); list []"#,
    ),
    ("truthy", r#"let truthy (tag, value) = tag <> "list" || value <> []"#),
    ("add", r#"let add ("int", a) ("int", b) = int (a + b)"#),
    ("subtract", r#"let subtract ("int", a) ("int", b) = int (a - b)"#),
    ("multiply", r#"let multiply ("int", a) ("int", b) = int (a * b)"#),
    ("divide", r#"let divide ("int", a) ("int", b) = int (a / b)"#),
    ("leftover", r#"let leftover ("int", a) ("int", b) = int (a mod b)"#),
    ("wrapped", r#"let wrapped ("int", a) ("int", b) = int ((a mod b + b) mod b)"#),
    (
        "compare",
        r#"let compare (tag, a) (other, b) =
  if tag <> other || tag = "list" then failwith "no order" else if a < b then -1 else if a > b then 1 else 0"#,
    ),
    ("alike", "let alike a b = show true a = show true b"),
    ("same", r#"let same a b = if fst a = "list" && truthy a then a == b else alike a b"#),
];
