//! Tokens, precedence, and recovery from syntax errors.

use expect_test::expect;

use crate::check;

#[test]
fn literals_are_read_as_in_rust() {
    check(
        r#"fn shown(t: ((u8, u8), u8)) { let a = (0xffu8, 0b11, 1_000, 1.5e-3, 2f64, -128i8, '\'', '\u{e9}', t.0.1); let b = "\$\x41\n${"${1}"}"; }"#,
        expect![[r#"
            fn shown(t: ((u8, u8), u8)) @1:4 {
                let a = (255u8, 3, 1000, 0.0015, 2.0, -128i8, '\'', 'é', t.0.1);
                let b = "$A\n${"${1}"}";
            }
        "#]],
    );
}

#[test]
fn operators_bind_as_the_table_says() {
    check(
        "fn shown(a: i64, b: i64?) -> bool { -a as i64 + 2 * 3 << 1 & 4 ^ 5 | 6 <? b ?? 7 <=> 8 < 9 && a in 1..2 || b? }",
        expect![[r#"
            fn shown(a: i64, b: i64?) -> bool @1:4 {
                (((some(((((-a + 2 * 3) << 1) & 4) ^ 5) | 6) <? b ?? 7) <=> 8) < 9 && (1 <= a && a < 2)) || b?
            }
        "#]],
    );
}

#[test]
fn few_words_are_reserved() {
    check(
        "struct default { by: i64, with: i64, inject: i64, größe: i64, नमस्ते: i64 }
         fn law(op: i64, class: i64, using: i64, impl: i64) -> i64 { op + (class); impl < using; let next = op; next }
         fn f() { let list = list[1]; let map = map[1: 2]; let set = set[list[0]]; map[1] = set[2].len(); }
         fn g() { let hash = hash(1); hash(hash); /* a /* nested */ comment */ }",
        expect![[r#"
            accepted
        "#]],
    );
}

#[test]
fn closing_angles_are_split_in_types() {
    check(
        "struct Node { next: box<Node>?, deep: list<list<box<Node>>>, twice: list<i64>?? }
         fn f(n: i64) -> bool { let a: list<list<i64>>= list[]; let b: box<i64>?= unset; n as i32 < 4 }",
        expect![[r#"
            accepted
        "#]],
    );
}

#[test]
fn several_syntax_errors_come_at_once() {
    check(
        "struct A { x i64 }
         fn f() { let x = 1
             let y = ; g(1, 2; let z = A { x: + }; }
         fn g() { if 1 < 2 < 3 { } let mut n = 0; }
         strut B {}
         fn h() { Colour::Red; P { ..p }; }",
        expect![[r#"
            1:14: error: expected `:`, found `i64`
            2:27: error: expected `;` after this
              help: end the statement with `;`
            3:22: error: expected an expression, found `;`
            3:30: error: expected `,` or `)`, found `;`
            3:49: error: expected an expression, found `}`
            4:28: error: comparisons and ranges cannot be chained
              help: join comparisons with `&&`, or add parentheses
            5:10: error: expected a declaration, found `strut`
              help: did you mean `struct`?
            6:25: error: expected `;`, found `:`
              help: write `.` for `::`, as in `Colour.Red`
            6:36: error: expected a field, found `..`
              help: give every field, or copy the value into a `var` and assign those that differ
        "#]],
    );
}

#[test]
fn an_unclosed_block_is_one_error() {
    check(
        "fn f() { if true { print(1); }
         fn g() {}",
        expect![[r#"
            2:10: error: expected `}`, found `fn`
              1:8: this block is still open
              help: add the missing `}`; declarations stand only at the top level of a file
        "#]],
    );
}

#[test]
fn bad_tokens_are_named() {
    check(
        "fn f() { print(“a”); }",
        expect![[r#"
            1:16: error: unexpected character '“' (U+201C)
              help: write a plain `"`
        "#]],
    );
    check(
        r#"fn f() { print("a); }"#,
        expect![[r#"
            1:16: error: this string never ends
              help: end it with `"`, and close each `${` in it with `}`
        "#]],
    );
    check(
        "fn f() { 'a; } /* ",
        expect![[r#"
            1:10: error: this character literal never ends
              help: close it with `'`
        "#]],
    );
    check(
        r#"fn f() { "\q"; 'ab'; 1x; 99999999999999999999; 1e999; }"#,
        expect![[r#"
            1:11: error: `\q` is not a valid escape here
              help: the escapes are \n, \r, \t, \0, \\, \', \", \$, \x7F and \u{1F980}
            1:16: error: a character literal holds exactly one character
              help: write a string in double quotes
            1:22: error: `1x` is not a number; write one such as `7`, `7u8`, `0xff` or `1.5e3`
            1:26: error: this number does not fit in any integer type
            1:48: error: this number does not fit in `f64`
        "#]],
    );
}

#[test]
fn an_unknown_policy_gets_the_nearest_name() {
    check(
        "policy ek;",
        expect![[r#"
            1:8: error: there is no policy named `ek`
              help: did you mean `ek9`?
        "#]],
    );
}
