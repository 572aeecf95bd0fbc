//! PHP: a trait for each part.

use super::names::Case;
use super::program::{Part, Place, Provided, Receiver};
use super::syntax::{
    Actions, Blocks, Language, Spelling, Syntax, Writer, enclosed, joined, quoted,
};

pub static PHP: Language = Language {
    name: "php",
    extension: "php",
    model: "atlas:php",
    spelling: Spelling {
        members: Case::Camel,
        private: "%1",
        variable: "$%0",
        reserved: "this globals argc argv class",
        reserved_for_parts: "abstract and array as bool break callable case catch class clone const \
            continue declare default die do echo else elseif empty enddeclare endfor endforeach endif \
            endswitch endwhile enum eval exit extends false final finally float fn for foreach \
            function global goto if implements include instanceof insteadof int interface isset \
            iterable list match mixed namespace never new null object or parent print private \
            protected public readonly require return self static string switch throw trait true try \
            unset use var void while xor yield",
        members_hide_helpers: false,
    },
    syntax: Syntax {
        nested: Blocks { bind: "%0 = %1, %2", then: "%0, %1", result: "%0", whole: "last(%0)" },
        ..Syntax::USUAL
    },
    helpers: HELPERS,
    is_typed: false,
    lacks_floats: None,
    lacks_effects: None,
    largest_integer: i64::MAX.unsigned_abs(),
    text,
    // An array, because a property can only start as a constant.
    symbol: |_, name| format!("[\"symbol\" => {}]", text(name)),
    call,
    assign: |_, place, value, _| format!("{} = {value}", member(place)),
    prepare: |_| {},
    program,
};

fn text(text: &str) -> String {
    quoted(text, |own| match own {
        '$' => Some("\\$".to_owned()),
        _ => own.is_control().then(|| own.escape_unicode().to_string()),
    })
}

fn member(place: &Place) -> String {
    match &place.receiver {
        Receiver::Outside(variable) => format!("${variable}->{}", place.name),
        _ => format!("$this->{}", place.name),
    }
}

fn call(writer: &Writer<'_>, place: &Place, args: Vec<String>) -> String {
    match writer.program.is_field(place) {
        true if args.is_empty() => member(place),
        true => format!("({})({})", member(place), args.join(", ")),
        false => format!("{}({})", member(place), args.join(", ")),
    }
}

fn methods(part: &Part) -> Vec<String> {
    let constructor = part.initialiser(|field| !field.is_literal).map(|_| "__construct".to_owned());
    part.methods.iter().map(|own| own.name.clone()).chain(constructor).collect()
}

fn use_clause(writer: &Writer<'_>, part: &Part, provided: &[Provided]) -> Option<String> {
    let program = writer.program;
    let mut losers = indexmap::IndexMap::<_, indexmap::IndexSet<_>>::new();
    for (names, &loser) in program.losses(part, provided).into_iter().zip(&part.uses) {
        for name in names {
            let winner = *part.uses.iter().rfind(|&&own| provided[own].contains_key(name))?;
            if winner != loser {
                losers.entry((winner, name)).or_default().insert(&program.parts[loser].name);
            }
        }
    }
    let rules = losers.into_iter().map(|((winner, name), losers)| {
        format!("{}::{name} insteadof {};", program.parts[winner].name, joined(losers, ", "))
    });
    let (rules, used) = (rules.collect::<Vec<_>>(), joined(program.used(part), ", "));
    (!used.is_empty()).then(|| match rules.is_empty() {
        true => format!("use {used};"),
        false => enclosed(&format!("use {used} {{"), 4, &rules, "}"),
    })
}

fn r#trait(writer: &Writer<'_>, part: &Part, provided: &[Provided]) -> String {
    let program = writer.program;
    let visibility = |is_private| if is_private { "private" } else { "public" };
    let mut members = Vec::from_iter(use_clause(writer, part, provided));
    members.extend(part.fields.iter().map(|field| {
        let value = if field.is_literal { writer.expr(&field.value) } else { "[]".to_owned() };
        format!("{} ${} = {value};", visibility(field.is_private), field.name)
    }));
    let is_property = |name| program.parts.iter().any(|own| own.has_field(name));
    let required =
        part.requires.iter().filter(|name| !is_property(name) && part.method(name).is_none());
    members.extend(required.map(|name| {
        let parameters = joined((1..=program.arity(name)).map(|own| format!("$x{own}")), ", ");
        format!("abstract public function {name}({parameters});")
    }));
    members.extend(part.initialiser(|field| !field.is_literal).map(|statements| {
        enclosed("public function __construct() {", 4, &[writer.statements(&statements)], "}")
    }));
    members.extend(part.methods.iter().map(|method| {
        let (name, parameters) = (&method.name, method.parameters.join(", "));
        let head = format!("{} function {name}({parameters}) {{", visibility(method.is_private));
        enclosed(&head, 4, &[writer.body(&method.body)], "}")
    }));
    enclosed(&format!("trait {} {{", part.name), 4, &members, "}")
}

fn program(writer: &Writer<'_>) -> String {
    const ACTIONS: Actions<'_> = Actions {
        instantiate: "$%0 = new %1();",
        probe: "probe(fn() => %0);",
        line: "echo %0, \"\\n\";",
    };
    let program = writer.program;
    let provided = program.provided(methods, |part, name| part.requires.contains(name));
    let mut code: Vec<_> =
        program.parts.iter().map(|part| r#trait(writer, part, &provided)).collect();
    for run in &program.runs {
        let head = format!("#[\\AllowDynamicProperties]\nclass {} {{", run.class);
        code.push(enclosed(&head, 4, &[format!("use {};", program.parts[run.top].name)], "}"));
        code.push(writer.actions(run, &ACTIONS).join("\n"));
    }
    let code = code.join("\n\n");
    let helpers = writer.helpers(&code).into_iter().map(|own| own + "\n\n").collect::<String>();
    format!(
        "<?php\n{}\nnamespace Scenario;\n\n{SETTINGS}\n\n{helpers}{code}\n",
        writer.header("php")
    )
}

const SETTINGS: &str = r#"// Reading a property that is not there is only a warning.
set_error_handler(fn($level, $message) => throw new \ErrorException($message), E_WARNING);"#;

const HELPERS: &[(&str, &str)] = &[
    (
        "show",
        r#"function show($value, $quoted = true) {
    if (is_array($value)) {
        return $value["symbol"] ?? "(" . implode(" ", array_map(fn($item) => show($item, $quoted), $value)) . ")";
    }
?    if (is_float($value)) {
?        $digits = preg_replace('/^(-?\d)(?=\d{16}\.)(\d*?)0*\.0$/', '$1.$2E+16', var_export($value, true));
?        return strtr(preg_replace('/(\.0?)?E\+?/', "e", $digits), ["INF" => "inf", "NAN" => "NaN"]);
?    }
    return is_string($value) && $quoted ? '"' . strtr($value, array_column(ESCAPES, 1, 0)) . '"' : "$value";
}"#,
    ),
    (
        "text",
        "function text($values) {\n    return implode(array_map(fn($value) => show($value, false), $values));\n}",
    ),
    (
        "say",
        r#"function say($values) {
    echo "» ", str_replace("\n", "\n» ", text($values)), "\n";
    return [];
}"#,
    ),
    ("last", "function last(...$values) {\n    return end($values);\n}"),
    ("truthy", "function truthy($value) {\n    return $value !== [];\n}"),
    (
        "num",
        r#"function num($value) {
    return is_int($value) || is_float($value) ? $value : throw new \TypeError("not a number");
}"#,
    ),
    (
        "divide",
        r#"function divide($a, $b) {
    return is_int($a) && is_int($b) ? intdiv($a, $b) : num($a) / num($b);
}"#,
    ),
    (
        "leftover",
        r#"function leftover($a, $b) {
?    if (is_float(num($a) + num($b)) && $b != 0) return fmod($a, $b);
    return num($a) % num($b);
}"#,
    ),
    (
        "wrapped",
        r#"function wrapped($a, $b) {
    $rest = leftover($a, $b);
    return $rest != 0 && ($rest < 0) != ($b < 0) ? $rest + $b : $rest;
}"#,
    ),
    (
        "compare",
        r#"function compare($a, $b) {
    if (isset($a["symbol"], $b["symbol"])) return strcmp($a["symbol"], $b["symbol"]);
    return is_string($a) && is_string($b) ? strcmp($a, $b) : num($a) <=> num($b);
}"#,
    ),
    (
        "same",
        r#"function same($a, $b) {
?    if (is_float($a) || is_float($b)) return !is_string($a) && !is_string($b) && $a == $b;
    return $a === $b && !(is_array($a) && isset($a[0]));
}"#,
    ),
    (
        "alike",
        r#"function alike($a, $b) {
    if (!is_array($a) || !is_array($b) || !isset($a[0], $b[0])) return same($a, $b);
    return count($a) == count($b) && !in_array(false, array_map(alike(...), $a, $b));
}"#,
    ),
    (
        "probe",
        r#"function probe($compute) {
    try {
        echo show($compute()), "\n";
    } catch (\Throwable $error) {
        echo "error\n";
        fwrite(STDERR, $error->getMessage() . "\n");
    }
}"#,
    ),
];
