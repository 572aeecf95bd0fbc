//! Perl with Moose: a role for each part.

use super::names::Case;
use super::program::{Part, Place, Provided, Receiver, Step};
use super::syntax::{
    Actions, Blocks, Language, Spelling, Syntax, Writer, enclosed, joined, made_symbol, quoted,
};

pub static MOOSE: Language = Language {
    name: "moose",
    extension: "pl",
    model: "atlas:moose",
    spelling: Spelling {
        members: Case::Snake,
        private: "_%0_%1",
        variable: "$%0",
        reserved: "self new meta can isa does dump import unimport has with requires excludes extends \
            before after around override super inner augment blessed confess",
        reserved_for_parts: "",
        members_hide_helpers: false,
    },
    syntax: Syntax {
        comment: "# %0",
        helper: "::%0(%1)",
        float_box: Some("real"),
        body: Blocks { bind: "my %0 = %1;\n%2", ..Syntax::USUAL.body },
        nested: Blocks { bind: "my %0 = %1; %2", whole: "do { %0 }", ..Syntax::USUAL.nested },
        ..Syntax::USUAL
    },
    helpers: HELPERS,
    is_typed: false,
    lacks_floats: None,
    lacks_effects: None,
    largest_integer: u64::MAX,
    text,
    symbol: made_symbol,
    call: |_, place, args| call(place, &args),
    assign: |_, place, value, _| call(place, &[value]),
    prepare: |_| {},
    program,
};

fn text(text: &str) -> String {
    quoted(text, |own| match own {
        '$' | '@' => Some(format!("\\{own}")),
        _ => own.is_control().then(|| format!("\\x{{{:x}}}", own as u32)),
    })
}

fn call(place: &Place, args: &[String]) -> String {
    let name = &place.name;
    let args = if args.is_empty() { String::new() } else { format!("({})", args.join(", ")) };
    match &place.receiver {
        Receiver::Own { part, is_private: false, is_field: false } => {
            format!("$self->Role::{part}::{name}{args}")
        }
        Receiver::Outside(variable) => format!("${variable}->{name}{args}"),
        _ => format!("$self->{name}{args}"),
    }
}

fn package(name: &str, mut members: Vec<String>) -> String {
    members.insert(0, "use Moose::Role;".to_owned());
    enclosed(&format!("package Role::{name} {{"), 4, &members, "}")
}

fn excluding(role: &str, names: &[impl AsRef<str>], alias: &str) -> String {
    format!("with 'Role::{role}' => {{ {alias}-excludes => [qw({})] }};", joined(names, " "))
}

/// A role, after one for each operand that loses methods to a later one.
fn roles(writer: &Writer<'_>, part: &Part, provided: &[Provided]) -> Vec<String> {
    let (mut roles, mut used) = (Vec::new(), Vec::new());
    for (role, lost) in writer.program.used(part).zip(writer.program.losses(part, provided)) {
        let mut name = role.to_owned();
        if !lost.is_empty() {
            name = format!("{}::Base{}", part.name, used.len() + 1);
            roles.push(package(&name, vec![excluding(role, &lost, "")]));
        }
        used.push(name);
    }
    let mut members = Vec::from_iter(match &part.step {
        Step::Exclude(names) => Some(excluding(&used[0], names, "")),
        Step::Alias(old, new) => {
            // Left to itself, Moose decides by chance whether an alias may replace a method.
            let has = |name| provided[part.uses[0]].contains_key(name);
            let names = if has(old) && has(new) && old != new { vec![old, new] } else { vec![old] };
            Some(excluding(&used[0], &names, &format!("-alias => {{ '{old}' => '{new}' }}, ")))
        }
        _ if used.is_empty() => None,
        _ => {
            Some(format!("with {};", joined(used.iter().map(|own| format!("'Role::{own}'")), ", ")))
        }
    });
    members.extend(part.requires.iter().map(|name| format!("requires '{name}';")));
    members.extend(part.fields.iter().map(|field| {
        let head =
            format!("has '{}' => (is => 'rw', lazy => 1, default => sub ($self, @) {{", field.name);
        enclosed(&head, 4, &[writer.body(&field.value)], "});")
    }));
    members.extend(part.init.iter().map(|statements| {
        enclosed("after BUILD => sub ($self, @) {", 4, &[writer.statements(statements)], "};")
    }));
    members.extend(part.methods.iter().map(|method| {
        let parameters = joined(["$self".to_owned()].iter().chain(&method.parameters), ", ");
        enclosed(
            &format!("sub {} ({parameters}) {{", method.name),
            4,
            &[writer.body(&method.body)],
            "}",
        )
    }));
    roles.push(package(&part.name, members));
    roles
}

fn program(writer: &Writer<'_>) -> String {
    const ACTIONS: Actions<'_> = Actions {
        instantiate: "my $%0 = Scenario::%1->new;",
        probe: "probe(sub { return %0 });",
        line: "print %0, \"\\n\";",
    };
    let program = writer.program;
    let methods = |part: &Part| part.public_methods().map(|own| own.name.clone()).collect();
    let provided = program.provided(methods, |_, _| false);
    let mut code: Vec<_> =
        program.parts.iter().flat_map(|part| roles(writer, part, &provided)).collect();
    for run in &program.runs {
        let with = format!("with 'Role::{}';", program.parts[run.top].name);
        let mut members = vec!["use Moose;".to_owned(), with];
        members.extend(
            program.parts.iter().any(|own| own.init.is_some()).then(|| "sub BUILD { }".into()),
        );
        code.push(enclosed(&format!("package Scenario::{} {{", run.class), 4, &members, "}"));
        code.push(writer.actions(run, &ACTIONS).join("\n"));
    }
    let code = code.join("\n\n");
    let helpers = writer.helpers(&code).into_iter().map(|own| own + "\n\n").collect::<String>();
    format!("{}\n{SETTINGS}\n\n{helpers}{code}\n", writer.header("perl"))
}

const SETTINGS: &str =
    "use v5.36;\nuse utf8;\nuse open qw(:std :utf8);\nno warnings 'experimental::builtin';";

const HELPERS: &[(&str, &str)] = &[
    ("sym", r"sub sym ($name) { return \$name }"),
    ("real", r"sub real ($number) { return bless \$number, 'Float' }"),
    (
        "kind",
        "sub kind ($value) { return ref $value || (builtin::created_as_number($value) ? 'number' : 'string') }",
    ),
    (
        "decimal",
        r#"sub decimal ($x) {
    my ($digits) = grep { $_ == $x } map { sprintf '%.*e', $_, $x } 0 .. 16;
    my ($places, $power) = ($digits // return 'NaN') =~ /\.?(\d*)e(.*)/ or return lc $x;
    return $digits =~ s/e\+?(-?)0*/e$1/r if $power < -4 || $power >= 16;
    $places = $digits =~ /\./ ? length($places) - $power : -$power;
    return sprintf '%.*f', $places > 1 ? $places : 1, $x;
}"#,
    ),
    (
        "show",
        r#"sub show ($value, $quoted = 1) {
    return '(' . join(' ', map { show($_, $quoted) } @$value) . ')' if kind($value) eq 'ARRAY';
    return $$value if kind($value) eq 'SCALAR';
?    return decimal($$value) if kind($value) eq 'Float';
    return "$value" unless kind($value) eq 'string' && $quoted;
    $value =~ s/\Q$_->[0]\E/$_->[1]/g for @{ ESCAPES };
    return qq("$value");
}"#,
    ),
    ("text", "sub text ($values) { return join '', map { show($_, 0) } @$values }"),
    (
        "say",
        r#"sub say ($values) {
    print '» ', text($values) =~ s/\n/\n» /gr, "\n";
    return [];
}"#,
    ),
    ("truthy", "sub truthy ($value) { return ref $value ne 'ARRAY' || @$value > 0 }"),
    (
        "num",
        r#"sub num ($value) {
?    return $$value if kind($value) eq 'Float';
    return kind($value) eq 'number' ? $value : die "not a number\n";
}"#,
    ),
    ("like", "sub like ($x, $y, $result) { return ref $x || ref $y ? real($result) : $result }"),
    ("add", "sub add ($x, $y) { return like($x, $y, num($x) + num($y)) }"),
    ("subtract", "sub subtract ($x, $y) { return like($x, $y, num($x) - num($y)) }"),
    ("multiply", "sub multiply ($x, $y) { return like($x, $y, num($x) * num($y)) }"),
    (
        "divide",
        r#"sub divide ($x, $y) {
?    return real(num($x) / num($y)) if ref $x || ref $y;
    use integer;
    return num($x) / num($y);
}"#,
    ),
    (
        "leftover",
        r#"sub leftover ($x, $y) {
?    return real(do { require POSIX; POSIX::fmod(num($x), num($y)) }) if (ref $x || ref $y) && num($y) != 0;
    use integer;
    return num($x) % num($y);
}"#,
    ),
    (
        "wrapped",
        r#"sub wrapped ($x, $y) {
    my $rest = leftover($x, $y);
    return num($rest) * num($y) < 0 ? add($rest, $y) : $rest;
}"#,
    ),
    (
        "compare",
        r#"sub compare ($x, $y) {
    return show($x, 0) cmp show($y, 0) if kind($x) eq kind($y) && kind($x) =~ /string|SCALAR/;
    return num($x) <=> num($y);
}"#,
    ),
    (
        "alike",
        r#"sub alike ($x, $y) {
?    return num($x) == num($y) if 2 == grep { kind($_) =~ /number|Float/ } $x, $y;
?    return @$x == @$y && !grep { !alike($x->[$_], $y->[$_]) } keys @$x if 2 == grep { kind($_) eq 'ARRAY' } $x, $y;
    return kind($x) eq kind($y) && show($x) eq show($y);
}"#,
    ),
    (
        "same",
        "sub same ($x, $y) { return ref $x eq 'ARRAY' && @$x ? ref $y && $x == $y : alike($x, $y) }",
    ),
    (
        "probe",
        r#"sub probe ($compute) {
    my $line = eval { show($compute->()) };
    print $line // 'error', "\n";
    warn $@ unless defined $line;
}"#,
    ),
];
