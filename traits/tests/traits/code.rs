//! Code as data, isolates, annotations, and objects as type tags.

use crate::ambienttalk::program;

mod quotation {
    crate::cases! { "at", super::program;
        definitions_print_as_in_the_original:
            "`{ def f(a, b := 1, @c) { a; b }; def x; def [a, b]; def o.m(x) { 1 }; def o.y := 2; def t[2] { 0 }; deftype A <: B, C; deftype D }"
            => "def f(a, b := 1, @c) { a; b }; def x := nil; def [a, b] := [nil, nil]; def o.m(x) { 1 }; def o.y := 2; def t[2] { 0}; deftype A <: B,C; deftype D";
        statements_print_as_in_the_original: "`{ import t alias a := b, c := d exclude e, f; [a, @b] := t; o.x := 1; t[1] := 2; x := 3 }"
            => "import t alias a := b,c := d exclude e,f; [a, @b] := t; o.x := 1; t[1] := 2; x := 3";
        expressions_print_as_in_the_original: "`[{ |a, b| a }, { 1 }, &x, o.&y, .x, ^m(), o<-m()@F, o <+ m, -x, o.at: 1 put: 2, `x, 1 + 2 * 3]"
            => "[{ |a,b| a}, { 1 }, &x, o.&y, .x, ^m(), o<-m()@F, o<+m, -(x), o.at:put:(1, 2), `(x), 1.+(2.*(3))]";
        a_hole_stands_wherever_a_name_does: "def s := `x; = `{ def #s(#@([`a, `b]), @#s) { #s }; o.#s := &#s; #s := o.#s(#(1 + 1)) }"
            => "def x(a, b, @x) { x }; o.x := &x; x := o.x(2)";
        an_inner_quotation_keeps_its_holes: "def n := 1; def code := ``(a + #(n + 1)); = [code, (eval: code in: self)]" => "[`(a.+(#(n.+(1)))), a.+(2)]";
        nodes_have_parts: "def c := `(f(1)); = [c.function, c.arguments, c.new(`g, []), `(o.m(1)).messageExpression.selector]" => "[f, [1], g(), m]";
        a_node_has_only_its_own_parts: "`(f(1)).statements" => "error[no-method]";
        a_name_must_be_a_symbol: "`(o.#(1)())" => "error[type]";
        splicing_needs_a_list: "`(#@([1]))" => "error[syntax]";
        a_hole_needs_a_quotation: "def f() { #x }; = 1" => "error[syntax]";
        reading_gives_statements: r#"[(read: "1+2; x").statements, (fromCode: "6*7")]"# => "[[1.+(2), x], 42]";
        a_text_that_does_not_parse_can_be_caught: r#"deftype ParseError; = try: { read: "1+" } catch: ParseError using: { |e| 0 }"# => "0";
        a_closure_has_a_method: "def m := { |a, b := 2| a + b }.method; = [m, m.parameters, m.bodyExpression]" => "[<method:lambda>, [a, b := 2], a.+(b)]";
        a_selected_method_has_one_too: "def o := object: { def m(a) { a } }; = [o.&m.method.parameters, o.&m.context.receiver == o]" => "[[a], true]";
        naming_java_is_harmless: "def now := jlobby.java.lang.System.&nanoTime; = jlobby.java.lang" => "<java:jlobby.java.lang>";
    }
}

mod evaluation {
    crate::cases! { "at", super::program;
        code_sees_the_scopes_around_an_object: "def make(z) { object: { def x := 1 } }; = eval: `(x + z) in: make(3)" => "4";
        code_does_not_see_a_parent: "eval: `y in: (extend: (object: { def y := 2 }) with: { })" => "error[unbound]";
        code_runs_in_a_clone: "def o := object: { def x := 1 }; def c := clone: o; eval: `{ x := 2 } in: c; = [o.x, c.x]" => "[1, 2]";
        a_definition_adds_a_member: "def x := 0; def o := object: { def get() { x } }; eval: `{ def x := 1; def m() { x + 1 } } in: o; = [o.get(), o.m()]" => "[1, 2]";
        a_definition_can_clash: "eval: `{ def x := 2 } in: (object: { def x := 1 })" => "error[name-clash]";
        code_changes_a_frame: "def f(x) { eval: `{ x := x + 4; def y := 2 } in: { }.context.lexicalScope; [x, y] }; = f(1)" => "[5, 2]";
        a_context_has_a_receiver: "def T := object: { def m() { { } } }; def o := extend: T with: { }; = (reflect: `self).eval(o.m().context) == o" => "true";
        values_stand_for_themselves: "def o := object: { }; def f := eval: `({ [#o, #({ 7 })()] }) in: nil; = [f()[1] == o, f()[2], f.method.bodyExpression]" => "[true, 7, [<obj:{}>, <closure:lambda>()]]";
        a_method_can_be_put_elsewhere: "def o := object: { def x := 1 }; def m := { |a| a + x }.method; (reflect: o).addMethod(m); = [o.lambda(2), m.wrap(o, o)(3)]" => "[3, 4]";
        a_closure_can_run_in_a_scope: "def o := object: { }; { |a| def b := [a] }.applyInScope([`s], o); = [o.a, o.b]" => "[s, [s]]";
        code_that_contains_itself_ends: "def t := [0]; t[1] := t; = eval: t in: nil" => "error[limit]";
        a_long_chain_is_no_deep_nesting: "def c := 0; 3000.doTimes: { |i| c := `(#c + 1) }; = eval: c in: nil" => "3000";
        parameters_are_checked: "eval: `({ |#@([`a, `a])| }) in: nil" => "error[syntax]";
    }

    /// An operator from another file can add to what is around its block, though this file has no `eval`.
    #[test]
    fn an_operator_imports_where_its_block_stands() {
        let (mut kernel, output) = crate::kernel(Default::default());
        let operator = "def mix: block { (reflect: block.method.bodyExpression).eval(block.context) }; def ask(o) { eval: `hidden in: o }";
        let user = "def m() { 0 }; def hidden := 0; def T := object: { def m() { 1 } };
            def f() { mix: { import T }; m() }; def make(hidden) { [object: { def n() { } }, object: { }] };
            system.print((object: { def n() { m() }; mix: { import T } }).n(), f(), ask(make(1)[1])); ask(make(1)[2])";
        let result = [operator, user]
            .into_iter()
            .try_for_each(|text| kernel.run(marquetry_core::Source::new("test.at", text)));
        assert_eq!(crate::outcome(&output, result), "111error[unbound]");
    }
}

mod isolates {
    crate::cases! { "at", |text| super::program(&format!("deftype Isolate; def n := 1; {text}"));
        one_copies_what_it_mentions: "def i := isolate: { def next() { n := n + 1 } }; = [i.next(), (clone: i).next(), n, i]" => "[2, 3, 1, <obj:{next}@[Isolate]>]";
        each_has_its_own_copies: "def make(k) { isolate: { def get() { k + n } } }; def a := make(1); n := 5; = [a.get(), make(2).get()]" => "[2, 7]";
        parameters_are_all_that_it_sees: "def k := 2; = (isolate: { |k| def get() { n } }).get()" => "error[unbound]";
        it_sees_no_outer_method: "def g() { 1 }; = (isolate: { def get() { g() } }).get()" => "error[unbound]";
        it_sees_no_later_variable: "def i := isolate: { def get() { late } }; def late := 1; = i.get()" => "error[unbound]";
        a_local_function_is_a_variable: "def f() { def g() { 1 }; isolate: { def get() { g() } } }; = f().get()" => "1";
        a_tag_makes_one: "def make(tags) { object: { def next() { n := n + 1 } } taggedAs: tags }; = [make([Isolate]).next(), n, make([]).next(), n]" => "[2, 1, 2, 2]";
        so_does_a_parent: "def make(p) { extend: p with: { def next() { n := n + 1 } } }; = [make(isolate: { }).next(), n, make(object: { }).next(), n]" => "[2, 1, 2, 2]";
        scripts_carry_variables: "def f := isolatelambda: { |n| n + 2 }; def g := script: { |a| n + a } carrying: `[n]; n := 0; = [f(), g(4)]" => "[3, 5]";
        a_functor_is_called: "def f := functor: { def run(k := 0) { n + k } }; = [f(), [1, 2].map: f]" => "[1, [2, 3]]";
    }
}

mod tags {
    crate::cases! { "at", |text| super::program(&format!("deftype TypeTag; deftype B; {text}"));
        annotations_are_kept: "def T := object: { def m()@[B, TypeTag] { }; def n() { } }; def f() { def g()@B { }; g }; def mirror := reflect: (object: { import T });
            def all := [mirror.grabMethod(`m), mirror.grabMethod(`n), f().method]; = all.map: { |m| m.annotations.map: .typeName.from(nil) }" => "[[B, TypeTag], [], [B]]";
        an_annotation_is_a_tag: "object: { def m()@1 { } }; = 0" => "error[type]";
        an_annotation_sees_its_method: "def seen := [0]; def t := extend: B with: { def annotateMethod(m) { seen[1] := m.name; m } }; object: { def m()@t { } }; = seen" => "[m]";
        an_heir_of_a_tag_is_one: "def t := extend: B with: { }; def o := object: { } taggedAs: [t]; = [o, (is: o taggedAs: B), t == B, B == t, B.isSubtypeOf(t)]" => "[<obj:{}@[B]>, true, true, true, true]";
        an_object_decides_its_supertypes: "def t := object: { def typeName := `Z; def isSubtypeOf(x) { x == B } } taggedAs: [TypeTag]; deftype S <: t; deftype C; = [S.isSubtypeOf(B), S.isSubtypeOf(C)]" => "[true, false]";
        a_plain_object_is_none: "object: { } taggedAs: [object: { }]; = 0" => "error[type]";
    }
}
