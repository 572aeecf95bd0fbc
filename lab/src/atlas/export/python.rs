//! Python: a class for each part.

use super::names::Case;
use super::program::{Part, Place, Receiver};
use super::syntax::{
    Actions, Blocks, Language, Spelling, Syntax, Writer, indented, joined, made_symbol, quoted,
};

pub static PYTHON: Language = Language {
    name: "python",
    extension: "py",
    model: "atlas:python",
    spelling: Spelling {
        members: Case::Snake,
        private: "__%1",
        variable: "%0",
        reserved: "and as assert async await break class continue def del elif else except finally \
            for from global if import in is lambda nonlocal not or pass raise return try while with \
            yield self super setattr print",
        reserved_for_parts: "None True False Symbol Exception TypeError",
        members_hide_helpers: false,
    },
    syntax: Syntax {
        comment: "# %0",
        choice: "(%1 if %0 else %2)",
        body: Blocks { bind: "%0 = %1\n%2", then: "%0\n%1", result: "return %0", whole: "%0" },
        nested: Blocks { bind: "%0 := %1, %2", then: "%0, %1", result: "%0", whole: "(%0)[-1]" },
        ..Syntax::USUAL
    },
    helpers: HELPERS,
    is_typed: false,
    lacks_floats: None,
    lacks_effects: None,
    largest_integer: u64::MAX,
    text: |text| quoted(text, |own| own.is_control().then(|| format!("\\x{:02x}", own as u32))),
    symbol: made_symbol,
    call,
    assign,
    prepare: |_| {},
    program,
};

fn call(writer: &Writer<'_>, place: &Place, args: Vec<String>) -> String {
    let name = &place.name;
    match &place.receiver {
        Receiver::Own { part, is_private: false, is_field: false } => {
            format!("{part}.{name}({})", joined(["self".to_owned()].into_iter().chain(args), ", "))
        }
        _ if args.is_empty() && writer.program.is_field(place) => {
            format!("{}.{name}", object(place))
        }
        _ => format!("{}.{name}({})", object(place), args.join(", ")),
    }
}

fn object(place: &Place) -> &str {
    match &place.receiver {
        Receiver::Super => "super()",
        Receiver::Outside(variable) => variable,
        _ => "self",
    }
}

fn assign(_: &Writer<'_>, place: &Place, value: String, is_nested: bool) -> String {
    let (object, name) = (object(place), &place.name);
    match &place.receiver {
        _ if !is_nested => format!("{object}.{name} = {value}"),
        Receiver::Own { part, is_private: true, .. } => {
            format!("setattr(self, \"_{part}{name}\", {value})")
        }
        _ => format!("setattr({object}, \"{name}\", {value})"),
    }
}

fn class(writer: &Writer<'_>, part: &Part) -> String {
    let mut members = Vec::from_iter(part.initialiser(|_| true).map(|statements| {
        let body = indented(4, ["super().__init__()", &writer.statements(&statements)]);
        format!("def __init__(self):\n{}", body.trim_end())
    }));
    members.extend(part.methods.iter().map(|method| {
        let parameters =
            joined(["self"].into_iter().chain(method.parameters.iter().map(|own| &**own)), ", ");
        format!("def {}({parameters}):\n{}", method.name, indented(4, [writer.body(&method.body)]))
    }));
    let bases = joined(writer.program.used(part).rev(), ", ");
    let bases = if bases.is_empty() { bases } else { format!("({bases})") };
    let body = if members.is_empty() { "pass".to_owned() } else { members.join("\n\n") };
    format!("class {}{bases}:\n{}", part.name, indented(4, [body]))
}

fn program(writer: &Writer<'_>) -> String {
    let mut code: Vec<_> = writer.program.parts.iter().map(|part| class(writer, part)).collect();
    code.extend(writer.program.runs.iter().map(|run| {
        let instantiate = format!("%0 = {}()", writer.program.parts[run.top].name);
        let templates =
            Actions { instantiate: &instantiate, probe: "probe(lambda: %0)", line: "print(%0)" };
        writer.actions(run, &templates).join("\n")
    }));
    let code = code.join("\n\n\n");
    let imports =
        if writer.program.has_floats { "import math\nimport re\nimport sys" } else { "import sys" };
    let helpers = writer.helpers(&code).into_iter().map(|own| own + "\n\n\n").collect::<String>();
    format!("{}\n{imports}\n\n\n{helpers}{code}\n", writer.header("python3"))
}

const HELPERS: &[(&str, &str)] = &[
    ("Symbol", "class Symbol(str):\n    pass"),
    ("sym", "def sym(name):\n    return Symbol(name)"),
    (
        "show",
        r#"def show(value, quoted=True):
    if type(value) is list:
        return "(" + " ".join(show(item, quoted) for item in value) + ")"
    if type(value) is str and quoted:
        for character, escape in ESCAPES:
            value = value.replace(character, escape)
        return '"' + value + '"'
?    if type(value) is float:
?        return re.sub(r"e\+?(-?)0*", r"e\1", repr(value)).replace("nan", "NaN")
    return str(value)"#,
    ),
    ("text", "def text(values):\n    return \"\".join(show(value, False) for value in values)"),
    (
        "say",
        r#"def say(values):
    print("» " + text(values).replace("\n", "\n» "))
    return []"#,
    ),
    ("truthy", "def truthy(value):\n    return value != []"),
    (
        "num",
        r#"def num(value):
    if type(value) not in (int, float):
        raise TypeError("not a number")
    return value"#,
    ),
    ("wrapped", "def wrapped(a, b):\n    return num(a) % num(b)"),
    (
        "leftover",
        r#"def leftover(a, b):
?    if float in (type(num(a)), type(num(b))):
?        return math.fmod(a, b)
    return abs(num(a)) % abs(num(b)) * (-1 if a < 0 else 1)"#,
    ),
    (
        "divide",
        r#"def divide(a, b):
?    if float in (type(num(a)), type(num(b))):
?        return a / b
    return (num(a) - leftover(a, b)) // b"#,
    ),
    (
        "compare",
        r#"def compare(a, b):
    if type(a) is not type(b) or type(a) is list:
        a, b = num(a), num(b)
    return (a > b) - (a < b)"#,
    ),
    (
        "same",
        r#"def same(a, b):
    if type(a) is list and a:
        return a is b
    return a == b and (type(a) is type(b) or not isinstance(a, str))"#,
    ),
    (
        "alike",
        r#"def alike(a, b):
    if type(a) is list and type(b) is list:
        return len(a) == len(b) and all(map(alike, a, b))
    return same(a, b)"#,
    ),
    (
        "probe",
        r#"def probe(compute):
    try:
        print(show(compute()))
    except Exception as error:
        print("error")
        print(repr(error), file=sys.stderr)"#,
    ),
];
