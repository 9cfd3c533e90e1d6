//! Large programs are accepted, and those past a limit are refused.

use crate::outcome;

fn joined(count: usize, separator: &str, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect::<Vec<_>>().join(separator)
}

#[test]
fn wide_and_long_programs_are_accepted() {
    let variants = joined(10_000, ", ", |n| format!("V{n}"));
    let arms = joined(10_000, ", ", |n| format!("E.V{n} => {n}"));
    let fields = joined(5_000, ", ", |n| format!("f{n}: u8"));
    let values = joined(5_000, ", ", |n| format!("f{}: 1", 4_999 - n));
    let programs = [
        format!("enum E {{ {variants} }} fn f(e: E) -> i64 {{ match e {{ {arms} }} }}"),
        format!("struct S {{ {fields} }} fn f() -> S {{ S {{ {values} }} }}"),
        format!("fn f(n: u8) -> u8 {{ {} + n }}", joined(10_000, " + ", |_| "1".to_owned())),
        format!("fn f(n: i64) -> i64 {{ {} {{ 0 }} }}", joined(10_000, " ", |n| format!("if n == {n} {{ {n} }} else"))),
        format!("fn f() -> i64 {{ {}1{} }}", "(".repeat(999), ")".repeat(999)),
    ];
    programs.iter().for_each(|program| assert_eq!(outcome(program).as_deref(), Ok("accepted\n")));
}

#[test]
fn a_type_that_doubles_is_not_walked() {
    let lets = joined(60, " ", |_| "let a = twice((a, a));".to_owned());
    let source =
        format!("fn twice<T>(t: T) -> (T, T) {{ (t, t) }} fn f<T>(t: T) {{ let a = (t, list[]); {lets} a.x; }}");
    assert!(outcome(&source).unwrap_err().contains("has no field `x`"));
}

#[test]
fn passing_a_limit_is_the_only_error() {
    let refusal =
        |opening: &str, repeated: &str| outcome(&format!("{opening}{}", repeated.repeat(100_001))).unwrap_err();
    let nested =
        ["(", "[", "{", "- ", "|| ", "if ", "return ", "a = ", "f("].map(|repeated| refusal("fn f() { ", repeated));
    let in_types = [("fn f(a: ", "list<"), ("fn f(a: i64", " ?"), ("fn f() { let ", "(")].map(|(a, b)| refusal(a, b));
    for error in nested.iter().chain(&in_types) {
        assert!(error.contains("deeper than the limit of 1000") && error.matches("error").count() == 1, "{error}");
    }
    for repeated in [" + 1", ".a", " as u8"] {
        assert!(refusal("fn f() { x", repeated).contains("longer than the limit of 100000"));
    }
    let lets = "let a = (a,);".repeat(1_001);
    assert!(outcome(&format!("fn f(a: u8) {{ {lets} }}")).unwrap_err().contains("nested deeper than the limit"));
}
