//! Reading `.mq`.

crate::cases! {
    atoms: "'(1 -2 +3 0x1F 1.5 -.5 1e3 1+ - <a>-b größe a.b)" => "(1 -2 3 31 1.5 -0.5 1000.0 1+ - <a>-b größe a.b)";
    escapes: r#""a\n\t\\\"\u{e9}""# => r#""a\n\t\\\"é""#;
    dotted: "'(a b . (c . d))" => "(a b c . d)";
    comments_and_shebang: "#!/usr/bin/env marquetry\n1 ; no final newline" => "1";
    nothing_runs_before_a_syntax_error: "(println 1) (" => "error[syntax]: expected `)`, but the text ends @ (";
    several_errors: "(a . b c)) \"\\q\" 99999999999999999999"
        => "error[syntax]: expected exactly one expression after `.` @ .\n\
            error[syntax]: expected an expression, found `)` @ )\n\
            error[syntax]: unknown escape `\\q` in this string @ \"\\q\"\n\
            error[syntax]: this number does not fit a 64-bit integer @ 99999999999999999999";
    open_string: "\"abc" => "error[syntax]: expected `\"` to close this string, but the text ends @ \"abc";
    quote_of_nothing: "(a ')" => "error[syntax]: expected an expression after the quotation mark, found `)` @ )";
    deepest_nesting: format!("{}1{}", "(+ 1 ".repeat(1000), ")".repeat(1000)) => "1001";
    long_flat_list: format!("(+ {})", "1 ".repeat(100_000)) => "100000";
}
