//! AmbientTalk: a constructor function for each part, as in the model `traits`.

use super::names::Case;
use super::program::{Part, Place, Provided, Receiver, Step};
use super::syntax::{
    Actions, Blocks, Language, Spelling, Syntax, Writer, enclosed, joined, made_symbol, quoted,
};

pub static AMBIENTTALK: Language = Language {
    name: "ambienttalk",
    extension: "at",
    model: "traits",
    spelling: Spelling {
        members: Case::Camel,
        private: "own_%1",
        variable: "%0",
        reserved: "def deftype import alias exclude self super nil true false system new init lobby \
            jlobby root network own trait",
        reserved_for_parts: "",
        members_hide_helpers: true,
    },
    syntax: Syntax {
        has_operators: false,
        choice: "(if: %0 then: { %1 } else: { %2 })",
        body: Blocks { bind: "def %0 := %1;\n%2", result: "%0", ..Syntax::USUAL.body },
        nested: Blocks { bind: "def %0 := %1; %2", whole: "{ %0 }()", ..Syntax::USUAL.nested },
        ..Syntax::USUAL
    },
    helpers: HELPERS,
    is_typed: false,
    lacks_floats: Some("AmbientTalk prints them in another way"),
    lacks_effects: None,
    largest_integer: i64::MAX.unsigned_abs(),
    text: |text| quoted(text, |_| None),
    symbol: made_symbol,
    call,
    assign: |_, place, value, _| format!("{} := {value}", member(place)),
    prepare: |_| {},
    program,
};

/// A private field is a variable around the trait. A private method is delegated to, so that it
/// sees the same `self`.
fn member(place: &Place) -> String {
    let name = &place.name;
    match &place.receiver {
        Receiver::Own { is_private: true, is_field: true, .. } => name.clone(),
        Receiver::Own { is_private: true, .. } => format!("own^{name}"),
        Receiver::Own { is_field: true, .. } => format!("trait.{name}"),
        Receiver::Own { .. } => format!("trait^{name}"),
        Receiver::Outside(variable) => format!("{variable}.{name}"),
        _ => format!("self.{name}"),
    }
}

/// Without parentheses a send reads a field or calls a method, as `(self name)` does.
fn call(_: &Writer<'_>, place: &Place, args: Vec<String>) -> String {
    match args.is_empty() && !matches!(place.receiver, Receiver::Own { is_field: false, .. }) {
        true => member(place),
        false => format!("{}({})", member(place), args.join(", ")),
    }
}

fn constructor(writer: &Writer<'_>, part: &Part, provided: &[Provided]) -> String {
    let program = writer.program;
    let made = |used: &usize| match &program.parts[*used] {
        Part { name, step: Step::Share, .. } => format!("the{name}"),
        Part { name, .. } => format!("make{name}()"),
    };
    if part.step == Step::Share {
        return format!("def the{} := {};", part.name, made(&part.uses[0]));
    }
    let methods = |is_private| {
        let chosen = part.methods.iter().filter(move |own| own.is_private == is_private);
        chosen.map(|own| {
            let head = format!("def {}({}) {{", own.name, own.parameters.join(", "));
            enclosed(&head, 2, &[writer.body(&own.body)], "};")
        })
    };
    let fields = |is_private| {
        let chosen = part.fields.iter().filter(move |own| own.is_private == is_private);
        chosen.map(|own| format!("def {} := {};", own.name, writer.expr(&own.value)))
    };
    let (mut around, mut members) = (Vec::new(), Vec::new());
    for (used, lost) in part.uses.iter().zip(program.losses(part, provided)) {
        let mut source = made(used);
        // What it uses is made before its private fields are.
        if fields(true).next().is_some() {
            around.push(format!("def used_{} := {source};", around.len() + 1));
            source = format!("used_{}", around.len());
        }
        members.push(match &part.step {
            Step::Alias(old, new) => format!("import {source} alias {old} := {new};"),
            Step::Exclude(names) if !names.is_empty() => {
                format!("import {source} exclude {};", names.join(", "))
            }
            _ if lost.is_empty() => format!("import {source};"),
            _ => format!("import {source} exclude {};", lost.join(", ")),
        });
    }
    let privates: Vec<_> = methods(true).collect();
    around.extend(
        (!privates.is_empty()).then(|| enclosed("def own := object: {", 2, &privates, "};")),
    );
    around.extend(fields(true));
    let required = part.requires.iter().filter(|_| part.uses.is_empty());
    members.extend(required.map(|name| format!("def {name}(@args) @Required;")));
    members.extend(methods(false).chain(fields(false)));
    let init = part.init.iter().filter(|own| !own.is_empty());
    members.extend(init.map(|own| enclosed("{", 2, &[writer.statements(own)], "}();")));
    if around.iter().chain(&members).any(|own| own.contains("trait.") || own.contains("trait^")) {
        around.insert(0, "def trait;".to_owned());
        members.insert(0, "trait := self;".to_owned());
    }
    around.push(enclosed("object: {", 2, &members, "}"));
    enclosed(&format!("def make{}() {{", part.name), 2, &around, "};")
}

fn program(writer: &Writer<'_>) -> String {
    const ACTIONS: Actions<'_> = Actions {
        instantiate: "def %0 := object: { import the%1 };",
        probe: "probe({ %0 });",
        line: "system.println(%0);",
    };
    let program = writer.program;
    let provided = program.provided(Part::defined, |_, _| false);
    let mut code: Vec<_> =
        program.parts.iter().map(|part| constructor(writer, part, &provided)).collect();
    code.extend(program.runs.iter().map(|run| {
        let composite = Part {
            name: run.class.clone(),
            step: Step::Share,
            uses: vec![run.top],
            ..Part::default()
        };
        let composite = constructor(writer, &composite, &provided);
        joined([composite].into_iter().chain(writer.actions(run, &ACTIONS)), "\n")
    }));
    let code = code.join("\n\n");
    let helpers = writer.helpers(&code).into_iter().map(|own| own + "\n").collect::<String>();
    format!("{}\n{TYPES}\n\n{helpers}\n{code}\n", writer.header("marquetry run"))
}

const TYPES: &str = "deftype Exception; deftype Number; deftype Required; deftype Table; deftype Text; deftype Word;";

const HELPERS: &[(&str, &str)] = &[
    ("sym", "def sym(text) { object: { def name := text } taggedAs: [Word] };"),
    (
        "glue",
        r#"def glue(texts, separator) {
  def [all, gap] := ["", ""];
  texts.each: { |next| all := all + gap + next; gap := separator };
  all
};"#,
    ),
    (
        "swap",
        r#"def swap(string, old, by) {
  glue(string.explode().map: { |letter| if: letter == old then: { by } else: { letter } }, "")
};"#,
    ),
    (
        "show",
        r#"def show(value, quoted) {
  if: (is: value taggedAs: Table) then: {
    "(" + glue(value.map: { |item| show(item, quoted) }, " ") + ")"
  } else: {
    if: (quoted.and: { is: value taggedAs: Text }) then: {
      "\"" + (ESCAPES.inject: value into: { |all, pair| swap(all, pair[1], pair[2]) }) + "\""
    } else: {
      if: (is: value taggedAs: Word) then: { value.name } else: { "" + value }
    }
  }
};"#,
    ),
    ("text", r#"def text(values) { glue(values.map: { |value| show(value, false) }, "") };"#),
    ("say", r#"def say(values) { system.println("» ", swap(text(values), "\n", "\n» ")); [] };"#),
    (
        "truthy",
        "def truthy(value) { ((is: value taggedAs: Table).and: { value.isEmpty() }).not() };",
    ),
    ("add", "def add(a, b) { a - (0 - b) };"),
    ("subtract", "def subtract(a, b) { a - b };"),
    ("multiply", "def multiply(a, b) { a * b };"),
    ("divide", "def divide(a, b) { a /- b };"),
    ("leftover", "def leftover(a, b) { a % b };"),
    ("wrapped", "def wrapped(a, b) { (a % b + b) % b };"),
    (
        "compare",
        r#"def compare(a, b) {
  if: (is: a taggedAs: Word) then: { a.name <=> b.name } else: { a <=> b }
};"#,
    ),
    ("alike", "def alike(a, b) { show(a, true) == show(b, true) };"),
    (
        "same",
        r#"def same(a, b) {
  if: ((is: a taggedAs: Table).and: { truthy(a) }) then: { a == b } else: { alike(a, b) }
};"#,
    ),
    (
        "probe",
        r#"def probe(compute) {
  system.println(try: { show(compute(), true) } catch: Exception using: { |error| "error" })
};"#,
    ),
];
