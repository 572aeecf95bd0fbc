//! The meaning of `.at` programs. Each case prints the value of its last statement.

pub fn program(text: &str) -> String {
    let (before, last) = text.rsplit_once("; =").unwrap_or(("", text));
    format!("{before}; system.print(print: ({last}))")
}

mod names {
    crate::cases! { "at", super::program;
        the_outer_variable_holds_until_the_inner_is_defined:
            "def x := 1; def f() { def g() { x }; def a := g(); def x := x + 1; [a, g()] }; = f()" => "[1, 2]";
        a_field_starts_from_the_outer_variable: "def make(x) { object: { def x := x + 1 } }; = make(1).x" => "2";
        a_method_called_early_sees_the_outer_variable:
            "def x := 1; def o := object: { def get() { x }; def early := get(); def x := 2 }; = [o.early, o.get()]" => "[1, 2]";
        a_local_is_not_hoisted: "def f() { def g() { y }; g(); def y := 1 }; = f()" => "error[unbound]";
        a_local_cannot_be_assigned_early: "def f() { { y := 2 }(); def y := 1 }; = f()" => "error[unbound]";
        a_local_is_defined_once: "def f(a) { def a := 2 }; = f(1)" => "error[name-clash]";
        one_place_resolves_by_what_was_imported:
            "def x := 0; def make(t) { object: { import t; def get() { x }; def put() { x := 9 } } };
             def a := make(object: { def x := 1 }); def b := make(object: { }); a.put(); = [a.get(), b.get(), x]" => "[9, 0, 0]";
        an_assignment_passes_over_a_method: "def x := 1; (object: { def x() { x := 5 } }).x(); = x" => "5";
        an_assignment_calls_a_setter: "def o := object: { def n := 0; def x:=(v) { n := v * 2 }; def set() { x := 2 } }; o.set(); = o.n" => "4";
        each_turn_has_its_own_variables: "def fs := [0, 0]; 1.to: 2 do: { |i| def j := i * 2; fs[i] := { i + j } }; = [fs[1](), fs[2]()]" => "[3, 6]";
        a_bare_top_level_function_is_called: "def f() { 1 }; def g() { def h() { 2 }; h }; = [f, g()]" => "[1, <closure:h>]";
        calling_a_plain_variable_gives_its_value: "def f(x) { x() }; = [f(1), f({ 2 })]" => "[1, 2]";
        accessors_and_mutators: "def x := 1; def o := object: { def y := 2 }; (&x:=)(3); (o.&y:=)(4); = [(&x)(), (o.&y)()]" => "[3, 4]";
        a_control_structure_can_be_redefined: "def f() { def if: a then: b { 7 }; if: false then: { 1 } }; = f()" => "7";
        a_control_structure_can_be_imported: "def T := object: { def while: a do: b { 7 } }; import T; = while: { false } do: { 1 }" => "7";
        an_import_clashes_with_a_local: "def f(k) { import (object: { def k := 1 }) }; = f(1)" => "error[name-clash]";
        a_local_clashes_with_an_import: "def f() { import (object: { def k() { 1 } }); def k := 2 }; = f()" => "error[name-clash]";
    }
}

mod imports {
    crate::cases! { "at", |text| super::program(&format!("def T := object: {{ def a() {{ 1 }}; def b() {{ 2 }} }}; {text}"));
        aliases_can_swap: "def o := object: { import T alias a := b, b := a }; = [o.a(), o.b()]" => "[2, 1]";
        an_alias_survives_exclusion: "def o := object: { import T alias a := c exclude a }; = [o, o.c()]" => "[<obj:{c,b}>, 1]";
        an_alias_clashes_within_the_import: "object: { import T alias a := b }; = 0" => "error[name-clash]";
        an_aliased_diamond_is_no_clash: "def U := object: { import T alias a := c }; = object: { import U alias c := a; import T }" => "<obj:{a,b}>";
        an_heir_clashes: "object: { import T; import (extend: T with: { }) }; = 0" => "error[name-clash]";
        an_heir_does_not_clash_with_itself: "def H := extend: T with: { }; = object: { import H; import H }" => "<obj:{a,b}>";
        an_inherited_method_clashes_in_a_diamond: "def H := extend: T with: { }; object: { import (object: { import H }); import (object: { import H }) }; = 0" => "error[name-clash]";
        an_inherited_method_may_retrace_its_path: "def H := extend: T with: { }; def V := object: { import H }; = object: { import V; import (object: { import V }) }" => "<obj:{a,b}>";
        a_clone_clashes: "object: { import T; import (clone: T) }; = 0" => "error[name-clash]";
        one_place_may_clash_only_sometimes: "def make(u) { object: { import T; import u } }; make(T); make(clone: T); = 0" => "error[name-clash]";
        a_call_finds_the_current_method:
            "def H := extend: T with: { }; def o := object: { import (object: { import H }) }; def all := [];
             def note() { all := all + [o.a()] }; note(); H.super := object: { def a() { 3 } }; note(); def H.a() { 4 }; note(); = all" => "[1, 3, 4]";
        the_names_are_fixed_at_import: "def o := object: { import T }; def T.c() { 3 }; = o.c()" => "error[no-method]";
        super_is_the_traits_parent: "def H := extend: T with: { def a() { super^a() + 10 } }; = (extend: (object: { def a() { 5 } }) with: { import H }).a()" => "11";
        init_can_be_aliased_and_excluded: "def o := object: { import T alias init := start exclude new }; = o.start() == o" => "true";
        a_subtype_of_required_is_required: "deftype Required; deftype Must <: Required; = object: { import (object: { def m() @[Must]; def n() { } }) }" => "<obj:{n}>";
    }
}

mod order {
    crate::cases! { "at", |text| super::program(&format!("def q(x) {{ system.print(x); x }}; {text}"));
        the_right_operand_runs_first: r#"0; = "" + q(1) + q(2) * q(3)"# => r#"321"16""#;
        arguments_run_before_the_receiver: "def o := object: { def m(@a) { self } }; o.m(q(1), q(2)).m(@[q(3)]).new(q(4))^m(q(5)); = 0" => "543120";
        comparisons_and_bounds_too: "q(1).to: q(2) do: { |i| }; q(3) <+ .+(q(4)); = q(5) == q(6)" => "214365false";
        an_index_and_an_assignment_run_in_order: "def o := object: { def x }; [q(1)][q(1) * 1]; { q(2); o }().x := q(3); = [q(4)][q(1)]" => "1123414";
        a_variable_is_read_after_the_argument: "def f(n) { def up() { n := n + 1 }; [n * 10 + up(), up() * 10 + n] }; = f(0)" => "[11, 21]";
        a_method_without_parentheses_counts: "def o := object: { def n := 0; def next() { n := n + 1 } }; = o.next - o.next" => "1";
        a_function_is_found_after_its_arguments: "def f(g) { def swap() { g := { |a| 2 } }; g(swap()) }; = f({ |a| 1 })" => "2";
    }
}

mod objects {
    crate::cases! { "at", super::program;
        a_closure_can_be_a_body: "def make(body) { object: body }; def f(y) { make({ def x := y; def m() { x + y } }) }; = [f(1).m(), f(2).m()]" => "[2, 4]";
        parameters_of_a_body_are_copied: "def a := 1; def o := object: { |a| def m() { a } }; a := 2; = [o.a, o.m()]" => "[1, 1]";
        a_parameter_of_a_body_can_have_a_value: "def a := 1; = (object: { |a := a + 1| }).a" => "2";
        messages_and_slots_print_their_names: "def m := reflect: (object: { def f() { } }); = [.a(1, 2), ^b(), .c, m.listMethods(), m.listFields()]"
            => "[<method invocation:a(1, 2)>, <delegation:b()>, <field selection:c>, [<method:f>], [<field:super>]]";
        an_external_method_has_the_owners_super: "def o := extend: (object: { def m() { 1 } }) with: { }; def k := 2; def o.m() { super^m() + k }; = o.m()" => "3";
        an_external_member_is_lexically_visible: "def x := 1; def o := object: { def m() { x } }; def o.x := 2; = o.m()" => "2";
        new_can_be_overridden: "def P := object: { def new(a) { a + 1 } }; = [P.new(1), P.new(@[2])]" => "[2, 3]";
        operators_are_messages: "def v := object: { def +(k) { k }; def <(k) { 0 }; def at(i) { i }; def atPut(i, e) { i + e } }; = [v + 2, v < 1, v[3], { v[1] := 4 }()]" => "[2, 0, 3, 5]";
        equality_with_nil_can_be_overridden_in_mid_loop:
            "def o := object: { }; def all := []; 1.to: 3 do: { |i| all := all + [o == nil, o != nil]; if: i == 2 then: { def o.==(other) { true } } }; = all"
            => "[false, true, false, true, true, false]";
        objects_can_have_control_messages:
            "def v := object: { def each: b { b(1) }; def to: n do: b { b(n) }; def and: b { b() }; def ifTrue: a ifFalse: b { b() } };
             def k := 1; = [(v.each: { |e| e + k }), (v.to: 3 do: { |i| i }), (v.and: { 4 }), (if: v then: { 0 } else: { 5 })]" => "[2, 3, 4, 5]";
        an_object_can_be_a_closure: "deftype Closure; def f := object: { def apply(args) { args } } taggedAs: [Closure]; = [1].map: f" => "[[1]]";
        messages_are_values: "def T := object: { def k := 1; def m(a) { self.k + a } }; def o := object: { def k := 5; def ask() { T <+ ^m(1) } }; = [T <+ .m(1), T <+ .k, o.ask()]" => "[2, 1, 6]";
        slots_are_listed: "def m := reflect: (object: { def x := 1; def f() { } }); = [(m.listSlots().map: .name.from(nil)), m.grabField(`x).readField(), m.respondsTo(`x:=)]"
            => "[[super, super:=, x, x:=, f], 1, true]";
    }
}

mod values {
    crate::cases! { "at", super::program;
        fractions_print_as_in_java: "[1e7, 1.5e-5, 0.001, 1 / 4, 2.expt(3), (-0.5).round(), (-1).sqrt()]" => "[1.0E7, 1.5E-5, 0.001, 0.25, 8.0, 0, NaN]";
        an_operator_binds_by_its_first_character: "[2 * 7 % 4, 1 + 2 * 3 - 4, 1 + 1 == 2]" => "[6, 3, true]";
        overflow_is_an_error: "9223372036854775807 + 1" => "error[arithmetic]";
        division_by_zero_is_an_error: "1 /- 0" => "error[arithmetic]";
        only_numbers_have_numeric_equality: "nil = 1" => "error[no-method]";
        a_condition_is_a_boolean: "if: nil then: { 1 }" => "error[type]";
        a_bound_is_a_whole_number: "1.to: 2.5 do: { |i| i }" => "error[type]";
        a_fraction_has_no_remainder: "(6 / 2) % 2" => "error[no-method]";
        a_fraction_does_not_count: "(6 / 2).doTimes: { |i| i }" => "error[no-method]";
        an_octal_escape_stays: r#""\101".length()"# => "4";
        whole_numbers_and_fractions_compare_exactly:
            "def [big, near] := [9007199254740993, 9007199254740992.0]; = [big = near, big > near, near < big, big != near, big - 1 = near, near <=> big,
              9223372036854775807 < 9223372036854775808.0, 9223372036854775807 >= 9223372036854775808.0, near = 9007199254740993]"
            => "[false, true, true, true, true, -1, true, false, false]";
        loops_end_at_the_limits_of_whole_numbers:
            "def [most, seen] := [9223372036854775807, []]; def least := -most - 1; def see := { |i| seen := seen + [i % 10] };
             (most - 1).to: most do: { |i| see(i) }; (most - 3).to: (most - 1) step: 5 do: see; (least + 1).downTo: least do: see;
             0.downTo: least step: most do: see; (most *** (most - 1)).each: see; = seen" => "[6, 7, 4, -7, -8, 0, -7, 7, 6]";
        a_group_can_have_a_name: r#""ab".replace: "(?<first>a)(b)" by: { |m| "$2${first}$12\\$" }"# => r#""baa2$""#;
        patterns_are_as_in_java: r#"["a.b" ~= "\\Qa.b\\E", "axb" ~= "\\Qa.b", "a1" ~= "\\p{Alnum}+", "é" ~= "\\p{Alpha}", "<a>" ~= "\\<a\\>", "a-" ~= "[\\w-.]+"]"#
            => "[true, false, true, false, true, true]";
        an_empty_match_can_follow_another: r#""baab".replace: "a*" by: { |m| "<" + m + ">" }"# => r#""<>b<aa><>b<>""#;
        a_replacement_names_groups: r#""ab".replace: "(a)|b" by: { |m| "\\$$10$0" }"# => r#""$a0a$0b""#;
        a_replacement_needs_its_group: r#""a".replace: "a" by: { |m| "$1" }"# => "error[type]";
        tables_start_at_one: "[1][0]" => "error[index]";
        a_table_does_not_grow: "def t := [1]; t[2] := 2; = t" => "error[index]";
        empty_tables_are_equal: "[[] == [], [1] == [1], [] != []]" => "[true, false, false]";
        equality_depends_on_the_kind: r#"["ab" == "a" + "b", "ab" == "a", "" == "", "" != "a", 1 != 1.0, 1 == 1.0, 1 == nil, self == self, self != 1]"#
            => "[true, false, true, true, false, false, false, true, true]";
        joining: r#"[[].join(","), ["a"].join(","), ["a", ""].join("é")]"# => r#"["", "a", "aé"]"#;
        a_huge_table_is_refused: "0 ** 9223372036854775807" => "error[limit]";
        splitting_is_as_in_java: r#"["a,,b,,".split(","), "ab".split(""), ",a".split(","), "".split(",")]"# => r#"[["a", "", "b"], ["a", "b"], ["", "a"], [""]]"#;
        a_match_covers_the_whole_text: r#"["ab" ~= "a|ab", "ab" ~= "a", "é1".replace: "\\d" by: { |d| d + d }]"# => r#"[true, false, "é11"]"#;
        multiple_assignment_takes_defaults: "def [a, b, c]; [a, b := a + 1, @c] := [1]; = [a, b, c]" => "[1, 2, []]";
        multiple_definition_counts: "def [a, b] := [1, 2, 3]; = a" => "error[arity]";
        a_block_counts_optional_arguments: "{ |a := 1| a }(1, 2)" => "error[arity]";
        an_escape_expires: "{ |leave| leave }.escape()(1)" => "error[raised]";
    }
}

mod exceptions {
    crate::cases! { "at", |text| super::program(&format!("import /.at.lang.types; {text}"));
        errors_have_the_tags_of_the_original:
            r#"def tag(b) { try: b catch: Exception using: { |e| (tagsOf: e)[1].typeName } };
               def T := object: { def x := 1 }; = [{ a }, { a := 1 }, { 1.a }, { 1 + nil }, { [][1] }, { 1 / 0 }, { "a".parseNumeric() }, { tag() },
               { object: { import T; import T } }, { def T.x := 2 }].map: &tag"#
            => "[UndefinedSlot, UnassignableField, SelectorNotFound, TypeMismatch, IndexOutOfBounds, IllegalArgument, IllegalArgument, ArityMismatch, ImportConflict, DuplicateSlot]";
        raising_again_keeps_the_code: "try: { 1.a } catch: Exception using: { |e| raise: e }; = 0" => "error[no-method]";
        cleanup_runs_on_an_escape: "def log := []; { |leave| try: { leave() } finally: { log := [1] } }.escape(); = log" => "[1]";
        a_handler_does_not_catch_an_escape: "0; = { |leave| try: { leave(1) } catch: Type using: { |e| 2 } }.escape()" => "1";
        prototypes_are_built_in: "deftype Late; def X := /.at.lang.exceptions.createException(Late); = try: { raise: X.new(\"m\") } catch: Late using: { |e| e.message }" => "\"m\"";
    }
}

#[test]
fn features_outside_the_subset_fail_only_when_reached() {
    let features = [
        "self<-m(1)@[A]",
        "<-m()",
        "actor: { |a| }",
        "jlobby.java.lang.System.nanoTime()",
        "jlobby.java.util.Random.new",
        "(jlobby.java.lang.Math.&abs)(1)",
        "1 + jlobby.java.lang.Integer.MAX_VALUE",
        "system.print(jlobby.java.lang.Integer.MAX_VALUE)",
        "object: { } mirroredBy: 1",
        "when: 1 becomes: { |v| }",
        "isolate: { } passAs: { }",
        "network.online()",
        "asCode: 1",
        "/.at.lang.futures",
        "(reflect: 1).removeSlot(`a)",
        "(1.&inc).method.parameters",
        r#""a" ~= "\\X""#,
    ];
    for feature in features {
        let program =
            format!("def f() {{ {feature} }}; system.print(1); try: {{ f() }} catch: {{ |e| }}");
        assert_eq!(crate::run("at", &program), "1error[unsupported]", "{feature}");
    }
}

#[test]
fn every_function_of_the_root_is_defined() {
    let (mut kernel, _) = crate::kernel(Default::default());
    let names = kernel.enter(|cx| cx.notation("at").unwrap().names(cx));
    assert!(names.len() > 40);
    let uses: String = names.iter().map(|name| format!("& {name} ;")).collect();
    assert_eq!(crate::run("at", &uses), "");
}
