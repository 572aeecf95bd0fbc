//! Jsonnet: an object for each part.

use super::names::Case;
use super::program::{Action, Part, Place, Receiver};
use super::syntax::{
    Blocks, Language, Spelling, Syntax, Writer, enclosed, joined, made_symbol, quoted,
};

/// Jsonnet is lazy and a scenario's bodies are not, so `after` computes what they would.
const BLOCKS: Blocks = Blocks {
    bind: "local %0 = %1; after(%0, %2)",
    then: "after(%0, %1)",
    result: "%0",
    whole: "%0",
};

pub static JSONNET: Language = Language {
    name: "jsonnet",
    extension: "jsonnet",
    model: "atlas:jsonnet",
    spelling: Spelling {
        members: Case::Snake,
        private: "_%1",
        variable: "%0",
        reserved: "assert else error false for function if import importbin importstr in local null \
            self super tailstrict then true std rows failing row",
        reserved_for_parts: "",
        members_hide_helpers: false,
    },
    syntax: Syntax {
        choice: "(if %0 then %1 else %2)",
        body: BLOCKS,
        nested: Blocks { whole: "(%0)", ..BLOCKS },
        ..Syntax::USUAL
    },
    helpers: HELPERS,
    lacks_floats: Some("Jsonnet does not tell 2.0 from 2"),
    lacks_effects: Some("Jsonnet has no effects"),
    largest_integer: 1 << 53,
    text: |text| quoted(text, |own| own.is_control().then(|| format!("\\u{:04x}", own as u32))),
    symbol: made_symbol,
    call,
    assign: |_, _, _, _| "error 'there is no assignment'".to_owned(),
    prepare: |_| {},
    program,
};

fn call(_: &Writer<'_>, place: &Place, args: Vec<String>) -> String {
    let name = &place.name;
    let given = if args.is_empty() { String::new() } else { format!("({})", args.join(", ")) };
    match &place.receiver {
        Receiver::Own { .. } => format!("{name}{given}"),
        Receiver::Super => format!("super.{name}{given}"),
        Receiver::Outside(variable) => format!("{variable}.{name}{given}"),
        _ => format!("self.{name}{given}"),
    }
}

fn object(writer: &Writer<'_>, part: &Part) -> String {
    let member = |is_private, head: &str, body| match is_private {
        true => format!("local {head} = {body},"),
        false => format!("{head}: {body},"),
    };
    let fields =
        part.fields.iter().map(|own| member(own.is_private, &own.name, writer.body(&own.value)));
    let methods = part.methods.iter().map(|method| {
        let (name, list, body) =
            (&method.name, method.parameters.join(", "), writer.body(&method.body));
        match list.is_empty() {
            true => member(method.is_private, name, body),
            false => member(
                method.is_private,
                &format!("{name}({list})"),
                format!("after([{list}], {body})"),
            ),
        }
    });
    let members: Vec<_> = fields.chain(methods).collect();
    let own =
        (part.uses.is_empty() || !members.is_empty()).then(|| enclosed("{", 2, &members, "}"));
    format!(
        "local {} = {};",
        part.name,
        joined(writer.program.used(part).chain(own.as_deref()), " + ")
    )
}

fn program(writer: &Writer<'_>) -> String {
    let program = writer.program;
    let mut code: Vec<_> = program.parts.iter().map(|part| object(writer, part)).collect();
    let (mut rows, mut failing) = (Vec::new(), Vec::new());
    for (run, action) in
        program.runs.iter().flat_map(|run| run.actions.iter().map(move |own| (run, own)))
    {
        match action {
            Action::Instantiate(name) => {
                code.push(format!("local {name} = {};", program.parts[run.top].name))
            }
            Action::Line(text) => rows.push(writer.text(text) + ","),
            Action::Probe { value, fails } => {
                failing.extend(fails.then(|| rows.len().to_string()));
                rows.push(format!("show({}),", writer.expr(value)));
            }
        }
    }
    code.push(enclosed("local rows = [", 2, &rows, "];"));
    let code = code.join("\n\n");
    let helpers = writer.helpers(&code).into_iter().map(|own| own + "\n").collect::<String>();
    let failing = failing.join(", ");
    format!(
        "{}\n{helpers}\n{code}\n\n\
         // An error cannot be caught, so the rows that are known to fail run only with `--tla-code row=N`.\n\
         local failing = [{failing}];\n\n{MAIN}\n",
        writer.header("jsonnet -S")
    )
}

const MAIN: &str = r#"function(row=null)
  if row != null then rows[row]
  else std.join("\n", [if std.member(failing, i) then "error" else rows[i] for i in std.range(0, std.length(rows) - 1)])"#;

const HELPERS: &[(&str, &str)] = &[
    ("sym", "local sym(name) = { symbol: name };"),
    (
        "show",
        r#"local show(value, quoted=true) =
  if std.isArray(value) then "(" + std.join(" ", [show(item, quoted) for item in value]) + ")"
  else if std.isObject(value) then value.symbol
  else if std.isString(value) && quoted
  then '"' + std.foldl(function(all, pair) std.strReplace(all, pair[0], pair[1]), ESCAPES, value) + '"'
  else std.toString(if value == 0 then 0 else value);"#,
    ),
    ("after", "local after(value, result) = assert std.isString(std.toString(value)); result;"),
    ("text", r#"local text(values) = std.join("", [show(value, false) for value in values]);"#),
    ("truthy", "local truthy(value) = after(value, value != []);"),
    ("num", r#"local num(value) = if std.isNumber(value) then value else error "not a number";"#),
    ("leftover", "local leftover(a, b) = num(a) % num(b);"),
    ("divide", "local divide(a, b) = (num(a) - leftover(a, b)) / b;"),
    ("wrapped", "local wrapped(a, b) = (leftover(a, b) + b) % b;"),
    (
        "compare",
        r#"local compare(a, b) =
  if std.isObject(a) && std.isObject(b) then compare(a.symbol, b.symbol)
  else if std.isString(a) && std.isString(b) then (if a < b then -1 else if a > b then 1 else 0)
  else num(a) - num(b);"#,
    ),
    ("alike", "local alike(a, b) = after([a, b], a == b);"),
    ("same", "local same(a, b) = alike(a, b) && !(std.isArray(a) && a != []);"),
];
