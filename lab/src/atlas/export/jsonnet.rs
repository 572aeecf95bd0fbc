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
        float_box: Some("real"),
        body: BLOCKS,
        nested: Blocks { whole: "(%0)", ..BLOCKS },
        ..Syntax::USUAL
    },
    helpers: HELPERS,
    is_typed: false,
    lacks_floats: None,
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
    ("real", "local real(number) = { float: number };"),
    ("boxed", r#"local boxed(value) = std.isObject(value) && "float" in value;"#),
    (
        "decimal",
        r#"local decimal(x) =
  local parts = std.split(std.toString(std.abs(x)), "e"), all = std.strReplace(parts[0], ".", "");
  local exact = std.lstripChars(all, "0"), zeros(count) = std.repeat("0", std.max(count, 0));
  local point = std.length(std.split(parts[0], ".")[0]) - std.length(all) + std.length(exact)
    + (if std.length(parts) > 1 then std.parseInt(std.lstripChars(parts[1], "+")) else 0);
  local up(s) = if s == "" then "1" else local n = std.length(s) - 1;
    if s[n] == "9" then up(s[:n]) + "0" else s[:n] + (std.parseInt(s[n]) + 1);
  local rounded(n) = local s = if (exact + zeros(18))[n] >= "5" then up(exact[:n]) else (exact + zeros(17))[:n];
    [std.rstripChars(s, "0"), point + std.length(s) - n];
  local best = [own for own in std.map(rounded, std.range(1, 17)) if std.parseJson("0.%se%d" % own) == std.abs(x)][0];
  local digits = best[0], at = best[1], count = std.length(digits);
  if x == 0 then "0.0" else (if x < 0 then "-" else "") + (
    if at < -3 || at > 16 then digits[0] + (if count > 1 then "." + digits[1:] else "") + "e" + (at - 1)
    else if at <= 0 then "0." + zeros(-at) + digits
    else if at >= count then digits + zeros(at - count) + ".0"
    else digits[:at] + "." + digits[at:]);"#,
    ),
    (
        "show",
        r#"local show(value, quoted=true) =
  if std.isArray(value) then "(" + std.join(" ", [show(item, quoted) for item in value]) + ")"
?  else if boxed(value) then decimal(value.float)
  else if std.isObject(value) then value.symbol
  else if std.isString(value) && quoted
  then '"' + std.foldl(function(all, pair) std.strReplace(all, pair[0], pair[1]), ESCAPES, value) + '"'
  else std.toString(if value == 0 then 0 else value);"#,
    ),
    ("after", "local after(value, result) = assert std.isString(std.toString(value)); result;"),
    ("text", r#"local text(values) = std.join("", [show(value, false) for value in values]);"#),
    ("truthy", "local truthy(value) = after(value, value != []);"),
    (
        "num",
        r#"local num(value) =
?  if boxed(value) then value.float else
  if std.isNumber(value) then value else error "not a number";"#,
    ),
    (
        "like",
        "local like(a, b, result) = if std.isObject(a) || std.isObject(b) then real(result) else result;",
    ),
    ("add", "local add(a, b) = like(a, b, num(a) + num(b));"),
    ("subtract", "local subtract(a, b) = like(a, b, num(a) - num(b));"),
    ("multiply", "local multiply(a, b) = like(a, b, num(a) * num(b));"),
    ("leftover", "local leftover(a, b) = like(a, b, num(a) % num(b));"),
    (
        "divide",
        r#"local divide(a, b) =
?  if boxed(a) || boxed(b) then real(num(a) / num(b)) else
  (num(a) - num(a) % num(b)) / b;"#,
    ),
    (
        "wrapped",
        "local wrapped(a, b) = local rest = leftover(a, b); if num(rest) * num(b) < 0 then add(rest, b) else rest;",
    ),
    (
        "compare",
        r#"local compare(a, b) =
  if std.isObject(a) && "symbol" in a then compare(a.symbol, b.symbol)
  else if std.isString(a) && std.isString(b) then (if a < b then -1 else if a > b then 1 else 0)
  else num(a) - num(b);"#,
    ),
    (
        "plain",
        "local plain(value) = if boxed(value) then value.float else if std.isArray(value) then std.map(plain, value) else value;",
    ),
    ("alike", "local alike(a, b) = after([a, b],\n?  plain(a) == plain(b) ||\n  a == b);"),
    ("same", "local same(a, b) = alike(a, b) && !(std.isArray(a) && a != []);"),
];
