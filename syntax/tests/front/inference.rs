//! Types that come from context, and the errors where none does.

use expect_test::expect;

use crate::check;

#[test]
fn a_literal_takes_its_type_from_either_operand_or_from_context() {
    check(
        "fn shown(n: u8, x: f64) -> u16? { var total = 0; (1 + n, n * (2 + 3), 2 * x, 1u8 << 300, 3 in [n, 4], n in [5]); 6 + 7 }",
        expect![[r#"
            fn shown(n: u8, x: f64) -> u16? @1:4 {
                some({
                    let total = 0;
                    (
                        1u8 + n,
                        n * (2 + 3),
                        2.0 * x,
                        1u8 << 44,
                        {
                            let value = [n, 4];
                            value.contains(3)
                        },
                        {
                            let value = n;
                            let value_2 = [5u8];
                            value_2.contains(value)
                        },
                    );
                    6 + 7
                })
            }
        "#]],
    );
}

#[test]
fn a_literal_that_does_not_fit_is_an_error() {
    check(
        "fn f(n: u8) { n + 256; let m: u8 = -1; 9223372036854775808; let half: f64 = 1 / 2; }",
        expect![[r#"
            1:19: error: 256 does not fit in `u8`
              help: `u8` holds 0 to 255; use a type that holds this number
            1:36: error: -1 does not fit in `u8`
              help: `u8` holds 0 to 255; use a type that holds this number
            1:40: error: 9223372036854775808 does not fit in `i64`
              help: `i64` holds -9223372036854775808 to 9223372036854775807; use a type that holds this number
            1:77: error: expected `f64`, found `i64`
              help: convert it with `as f64`
        "#]],
    );
}

#[test]
fn empty_values_learn_from_later_uses() {
    check(
        "enum Maybe<T> { No, Yes(T) }
         fn shown() { let xs = list[]; xs.push('a'); var best = unset; best = 1; var m = Maybe.No; m = Maybe.Yes(true); }",
        expect![[r#"
            fn shown() @2:13 {
                let xs: list<char> = list[];
                xs.push('a');
                var best: i64? = unset;
                best = some(1);
                var m = Maybe<bool>.No;
                m = Maybe.Yes(true);
            }
        "#]],
    );
}

#[test]
fn what_stays_unknown_is_an_error() {
    check(
        "fn f() { let xs = list[]; }",
        expect![[r#"
            1:19: error: cannot infer the whole type of this
              help: give the type where the value is first named, as in `let names: list<string> = list[];` or `|n: i64|`
        "#]],
    );
    check(
        "fn f() { let g = |x| x.len(); }",
        expect![[r#"
            1:24: error: cannot infer the whole type of this
              help: give the type where the value is first named, as in `let names: list<string> = list[];` or `|n: i64|`
        "#]],
    );
}

#[test]
fn type_arguments_come_from_arguments_and_from_the_expected_type() {
    check(
        "struct Pair<A, B> { first: A, second: B }
         fn same<T>(a: T, b: T) -> T { a }
         fn apply<A, B>(f: fn(A) -> B, a: A) -> B { f(a) }
         fn shown(n: u8) -> Pair<i64?, u8> { same(1, n); apply(|x| x > 1, n); Pair { first: 1, second: same(2, 3) } }",
        expect![[r#"
            fn shown(n: u8) -> Pair<i64?, u8> @4:13 {
                same(1u8, n);
                apply(|x: u8| x > 1, n);
                Pair { first: some(1), second: same(2u8, 3u8) }
            }
        "#]],
    );
}

#[test]
fn branches_meet_at_one_type() {
    check(
        "class Animal {} class Cat extends Animal {} class Dog extends Animal {}
         fn shown(c: bool, n: u8) { let a = if c { 1 } else { n }; let b = list[unset, 1]; let d = [Cat {}, Dog {}]; }",
        expect![[r#"
            fn shown(c: bool, n: u8) @2:13 {
                let a = if c { 1u8 } else { n };
                let b = list[typed<i64?>(unset), some(1)];
                let d = [upcast<Animal>(Cat {}), upcast<Animal>(Dog {})];
            }
        "#]],
    );
}

#[test]
fn code_after_a_jump_is_checked_and_dropped() {
    check(
        "fn shown(n: i64?) -> i64 { let m = n ?? return 0; while true { let x = return m; print(x.y); } }",
        expect![[r#"
            fn shown(n: i64?) -> i64 @1:4 {
                let m = n ?? absurd<i64>(return 0);
                loop { return m; }
            }
        "#]],
    );
}

#[test]
fn a_mismatch_says_how_to_mend_it() {
    check(
        r#"fn a() -> i64 { 1; }
         fn b(n: i32) -> i64 { n }
         fn c(n: i64?) -> i64 { n }
         fn d(c: bool) -> i64 { if c { 1 } }
         fn e(c: bool) -> i64 { if c { "one" } else { 2 } }
         fn f(n: i64) { if n {} n as bool; }"#,
        expect![[r#"
            1:17: error: expected `i64`, found `()`
              help: remove the `;` after this, so that it gives the block's value
            2:32: error: expected `i64`, found `i32`
              help: convert it with `as i64`
            3:33: error: expected `i64`, found `i64?`
              help: take the value out of the optional with `!`, `??` or `if let`
            4:33: error: this `if` gives `i64`, but has no `else`
              help: add an `else` that gives a value too, or a `;` to discard the value
            5:40: error: expected `i64`, found `string`
              help: give a value of type `i64`, or change the type that is declared
            6:28: error: expected `bool`, found `i64`
              help: compare it, as in `n != 0`
            6:33: error: `i64` cannot be cast to `bool`
              help: compare it, as in `n != 0`
        "#]],
    );
}

#[test]
fn one_mistake_is_one_error() {
    check(
        "struct P { x: Missing }
         fn f(p: P, q: Mising) -> i64 { let a = nothing(|x| x.y, 1); let (b, c) = a.z + p.x; for d in b { q.m(d); } match c { 1 => a } }",
        expect![[r#"
            1:15: error: there is no type named `Missing`
              help: declare it with `struct`, `enum` or `class`
            2:24: error: there is no type named `Mising`
              help: declare it with `struct`, `enum` or `class`
            2:49: error: there is no variable or function named `nothing`
              help: declare it with `let`, `var` or `fn`; a host's function exists only where Rust code registers it
        "#]],
    );
}

#[test]
fn only_variables_and_shared_values_change() {
    check(
        "struct P { x: i64 } class C { p: P }
         fn bump(n: &i64) { n += 1; }
         fn f(p: P, c: C, b: box<P>, xs: list<P>) {
             c.p.x = 1; xs[0].x++; bump(&c.p.x);
             p.x = 1; b.x = 1; bump(1); bump(&2);
             var n = 0; let g = || { n = 1; };
         }",
        expect![[r#"
            5:14: error: `p` cannot be changed
              3:15: declared here
              help: declare it with `var p`, or, for an in-out parameter, as `p: &T`
            5:23: error: what a box holds cannot be changed
              help: assign a new box
            5:37: error: this argument is in-out
              help: write `&` before it
            5:47: error: this is a temporary value, which cannot be changed
              help: keep it in a `var` first
            6:38: error: a closure cannot change `n`, since it holds only a copy
              help: keep the value in a class or a list, which the copy shares
        "#]],
    );
}

#[test]
fn fields_are_evaluated_in_the_order_written() {
    check(
        "struct P { x: i64, y: i64 }
         fn shown(y: i64) -> P { P { y, x: shown(1).x } }",
        expect![[r#"
            fn shown(y: i64) -> P @2:13 {
                let value = y;
                let value_2 = shown(1).x;
                P { x: value_2, y: value }
            }
        "#]],
    );
}

#[test]
fn a_record_needs_each_field_once() {
    check(
        "struct P { x: i64, size: i64 }
         fn f() { P { x: 1 }; P { x: 1, sise: 2 }; P { x: 1, x: 2, size: 3 }; }",
        expect![[r#"
            2:19: error: this `P` lacks `size`
              help: give every field a value
            2:41: error: `P` has no field `sise`
              help: did you mean `size`?
            2:62: error: `x` is given twice
              help: remove one
        "#]],
    );
}
