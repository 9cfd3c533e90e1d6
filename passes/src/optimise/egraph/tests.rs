use expect_test::expect;

use super::PASS;
use crate::Options;
use crate::optimise::testing::{check, run};
use crate::optimise::{Rule, Tracer};

const THREE_WAY: &str = "fn f(a: i64, b: i64) -> i8 {
    minus: i64 = const -1
    zero: i64 = const 0
    less = slt a, b
    greater = slt b, a
    wide: i64 = zext greater
    order = select less, minus, wide
    negative = slt order, zero
    return negative
}";

#[test]
fn the_sign_of_a_three_way_comparison_is_one_comparison() {
    check(
        &[PASS],
        THREE_WAY,
        expect![[r#"
        fn f(v0: i64, v1: i64) -> i8 {
            v2 = slt v0, v1
            return v2
        }
    "#]],
    );
}

#[test]
fn known_bits_decide_comparisons_and_free_divisions_of_their_sign() {
    let code = "fn f(byte: i8, any: i64) -> i8, i64, i64 {
        limit: i64 = const 256
        four: i64 = const 4
        wide: i64 = zext byte
        inside = ult wide, limit
        quarter = sdiv wide, four
        signed = sdiv any, four
        return inside, quarter, signed
    }";
    check(
        &[PASS],
        code,
        expect![[r#"
        fn f(v0: i8, v1: i64) -> i8, i64, i64 {
            v2: i64 = const 4
            v3: i64 = zext v0
            v4: i8 = const 1
            v5: i64 = const 2
            v6 = ushr v3, v5
            v7 = sdiv v1, v2
            return v4, v6, v7
        }
    "#]],
    );
}

#[test]
fn a_shared_term_is_counted_once() {
    let code = |results| {
        format!(
            "fn f(x: i64, y: i64, z: i64) -> i64, i64, i64 {{
                a = mul x, y
                b = mul x, z
                sum = add a, b
                return sum, {results}
            }}"
        )
    };
    check(
        &[PASS],
        &code("x, x"),
        expect![[r#"
        fn f(v0: i64, v1: i64, v2: i64) -> i64, i64, i64 {
            v3 = add v1, v2
            v4 = mul v0, v3
            return v4, v0, v0
        }
    "#]],
    );
    check(
        &[PASS],
        &code("a, b"),
        expect![[r#"
        fn f(v0: i64, v1: i64, v2: i64) -> i64, i64, i64 {
            v3 = mul v0, v1
            v4 = mul v0, v2
            v5 = add v3, v4
            return v5, v3, v4
        }
    "#]],
    );
}

#[test]
fn a_division_that_may_trap_keeps_its_place() {
    let code = "fn f(x: i64, y: i64) -> i64 {
        zero: i64 = const 0
        quotient = sdiv x, y
        nothing = mul quotient, zero
        return nothing
    }";
    check(
        &[PASS],
        code,
        expect![[r#"
        fn f(v0: i64, v1: i64) -> i64 {
            v2 = sdiv v0, v1
            v3: i64 = const 0
            return v3
        }
    "#]],
    );
}

#[test]
fn rules_can_be_added_and_turned_off() {
    let code = "fn f(x: i64) -> i64, i64 {
        two: i64 = const 2
        half = sdiv x, two
        double = mul x, two
        return half, double
    }";
    let extra_rules = Rule::parse("mine", "halve: (sdiv x 2) => (sshr x 1)").unwrap();
    let options = Options { extra_rules, disabled_rules: vec!["mul-power".into()], ..Options::default() };
    expect![[r#"
        fn f(v0: i64) -> i64, i64 {
            v1: i64 = const 2
            v2: i64 = const 1
            v3 = sshr v0, v2
            v4 = mul v0, v1
            return v3, v4
        }
    "#]]
    .assert_eq(&run(&[PASS], code, &options));
}

#[test]
fn a_trace_tells_why_terms_are_equal() {
    let tracer = Tracer::default();
    let options = Options { tracer: Some(tracer.clone()), ..Options::default() };
    assert_eq!(run(&[PASS], THREE_WAY, &options), run(&[PASS], THREE_WAY, &Options::default()));
    let traces = tracer.take();
    expect![[r#"
        fn f
            1 × slt-of-select
            1 × select-boolean
            2 × select-and
            2 × select-or
            1 × ne-zero-boolean
          at 0:0
              (slt (select (slt x0 x1) -1 (zext:i64 (slt x1 x0))) 0)
            = (select (slt x0 x1) 1 0)   by slt-of-select
            = (ne (slt x0 x1) 0)   by select-boolean
            = (slt x0 x1)   by ne-zero-boolean
    "#]]
    .assert_eq(&traces[0].to_string());
    assert!(traces[0].dot.starts_with("digraph") && traces[0].dot.contains("\"select\""));
}

#[test]
fn bad_rules_are_refused_with_their_place() {
    let rules = [
        "version 2",
        "a: (add x 0) => y",
        "a: (ad x 0) => x",
        "a: (add x) => x",
        "a: (add x 0 1) => x",
        "a: x => (add x 0)",
        "a: (add x 0) =>",
        "a: (add x 0) => x\na: (sub x 0) => x",
        "a: (zext x) => x",
        "a: (eq x 0) => (eq (trunc x) 0)",
    ];
    let error = |text| Rule::parse("bad", text).map(drop).map_err(|it| format!("{}: {}\n", it.span, it.message));
    expect![[r#"
        1:9: this compiler reads only version 1 of rule files
        1:17: `y` is not on the left side of the rule
        1:5: `ad` is not an operation here
        1:10: expected a term, found `)`
        1:13: expected `)`, found `1`
        1:4: the left side of a rule must be an operation
        1:14: the file ends in the middle of a rule
        2:1: there are two rules named `a`
        1:1: no widths fit this rule: an extension must widen, and a truncation must narrow
        1:1: the left side does not decide every width; write `(trunc:x …)` for a result as wide as `x`
    "#]]
    .assert_eq(&rules.map(|text| error(text).unwrap_err()).concat());
}

#[test]
fn each_built_in_rule_has_its_own_name_and_states_its_identity() {
    let names: derivant_ir::Set<_> = Rule::built_in().iter().map(|rule| rule.name).collect();
    assert_eq!(names.len(), Rule::built_in().len());
    assert!(Rule::built_in().iter().all(|rule| rule.identity.contains('=')));
}
