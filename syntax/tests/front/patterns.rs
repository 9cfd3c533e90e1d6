//! Patterns and exhaustiveness.

use expect_test::expect;

use crate::check;

#[test]
fn patterns_compare_through_the_resolver() {
    check(
        r#"enum E { A(i64), B(i64), C }
         fn shown(s: string, e: E?) -> i64 { match (s, e) { ('a' | < "b", unset) => 0, (_, E.A(n) | E.B(n)) => n, _ => 1 } }"#,
        expect![[r#"
            fn shown(s: string, e: E?) -> i64 @2:13 {
                match (s, e) {
                    ((value if value == promote<string>('a')) | < "b", unset) => 0,
                    (_, some(E.A(n)) | some(E.B(n))) => n,
                    _ => 1,
                }
            }
        "#]],
    );
}

#[test]
fn a_missing_pattern_is_named() {
    check(
        r#"enum E { A, B(bool, E2?) } enum E2 { X, Y }
         fn f(e: E, n: u8, s: string) {
             match e { E.A | E.B(true, _) | E.B(_, unset) | E.B(_, E2.X) => {} }
             match n { < 7 | > 7 => {} }
             match (s, true) { ("a", _) | (_, false) => {} }
             match e {}
         }"#,
        expect![[r#"
            3:20: error: this `match` does not cover `E.B(false, E2.Y)`
              help: add an arm `E.B(false, E2.Y) => …`
            4:20: error: this `match` does not cover `7`
              help: add an arm `7 => …`
            5:20: error: this `match` does not cover `(_, true)`
              help: add an arm `(_, true) => …`
            6:20: error: this `match` does not cover `E.A`
              help: add an arm `E.A => …`
        "#]],
    );
}

#[test]
fn comparisons_can_cover_a_type() {
    check(
        "fn f(n: i64, b: bool?) { match n { < 0 => {} 0 => {} > 0 => {} } match b { true | false | unset => {} } }",
        expect![[r#"
            accepted
        "#]],
    );
}

#[test]
fn wrong_patterns_are_explained() {
    check(
        "enum E { A(i64), B, C(box<E>) }
         fn f(e: E) {
             match e { E.A(n) | E.B => n, E.A => 1, E.D(m) => m, E.C(E.B) => 2, B => 3 };
             let E.A(k) = e; if let v = 1 {}
         }",
        expect![[r#"
            3:33: error: `n` is not bound in every alternative
              help: bind the same names in each, or give each its own arm
            3:43: error: this pattern does not fit the payload of `E.A`
              help: write `E.A(_)`
            3:55: error: `E` has no variant `D`
            3:70: error: this pattern matches `E`, but the value is `box<E>`
              help: bind the box to a name, and then `match *name`
            3:81: error: `B` here is a new name that matches anything
              help: to match the variant, write `E.B`
            4:18: error: only names, `_` and tuples of them can stand here
              help: use `if let` or `match` for a pattern that may not match
            4:41: error: `if let` with a name needs an optional, not `i64`
              help: this always has a value, so use it directly
        "#]],
    );
}

#[test]
fn if_let_and_while_let_take_any_pattern() {
    check(
        "enum E { A(i64), B }
         fn shown(e: E, xs: list<(i64, i64)>) { if let E.A(n) = e {} while let (a, b) = xs.pop() {} }",
        expect![[r#"
            fn shown(e: E, xs: list<(i64, i64)>) @2:13 {
                match e {
                    E.A(n) => (),
                    _ => (),
                }
                loop {
                    match xs.pop() {
                        some((a, b)) => (),
                        _ => break,
                    }
                }
            }
        "#]],
    );
}
