//! What a person who knows Rust would write: it is accepted, or refused with what to write instead.

use expect_test::expect;

use crate::check;

#[test]
fn a_guard_ends_a_match_of_its_own() {
    check(
        "fn shown(n: u8) -> i64 { match n { 0 => 1, k if k > 9 => 2, 1..=255 => 3 } }
         fn leaves(n: i64) -> i64 { match n { k if k > 0 => return 1, _ => return 2, _ if true => return 3 } }",
        expect![[r#"
            fn shown(n: u8) -> i64 @1:4 {
                let subject = n;
                if let found = (match subject {
                    0 => some(1),
                    k => if k > 9 { some(2) } else { unset }
                    _ => unset,
                }) {
                    found
                } else {
                    match subject {
                        (value if value >= 1 && value <= 255) => 3,
                    }
                }
            }
        "#]],
    );
}

#[test]
fn loops_give_values_and_count_through_their_end() {
    check(
        "fn shown() -> u8 { for i in 1..=3 { print(i); } loop { break 7; } }",
        expect![[r#"
        fn shown() -> u8 @1:4 {
            {
                var next = 1;
                let last = 3;
                var has_next = next <= last;
                while has_next {
                    let i = next;
                    has_next = next < last;
                    next = next + 1;
                    { print(str(i)); }
                }
            }
            {
                var result: u8? = unset;
                while true {
                    result = some(7);
                    break;
                }
                result!@1:49
            }
        }
    "#]],
    );
}

#[test]
fn values_are_taken_apart() {
    check(
        "enum E { A(i64, u8, bool), B }
         fn shown(e: E, var x: u8) { let E.A(n, .., b) = e else { return; }; (x, _) = (1, n); }",
        expect![[r#"
            fn shown(e: E, x: u8) @2:13 {
                let (n, b) = match e {
                    E.A(n_2, _, b_2) => (n_2, b_2),
                    _ => { return; }
                };
                {
                    let (part, _) = (1u8, n);
                    x = part;
                }
            }
        "#]],
    );
}

#[test]
fn these_forms_are_checked() {
    check(
        "fn a(n: u8) { match n { k if k > 0 => 1, 0..9 => 2, 10.. => 3 }; }
         fn b(n: i64?) { let v = n else { print(1); }; }
         fn c() { while true { break 1; } }
         fn d() { let v = loop { if true { break; } break 1; }; }
         fn e(x: i64) { (x, y) = (1, 2); let range = 1..=2; }
         fn f(t: (u8, u8)) -> _ { let (a, b, c, ..) = t; let (.., ..) = t; }",
        expect![[r#"
            1:21: error: this `match` does not cover `9`
              help: add an arm `9 => …`
            2:41: error: the `else` of a `let` must not reach its end
              help: leave it with `return`, `break` or `continue`
            3:32: error: only a `break` out of a `loop` gives a value
              help: assign the value to a `var` before the `break`
            4:44: error: this `break` gives no value, but another gives `i64`
              help: give a value after each `break` of this `loop`
            5:26: error: `x` cannot be changed
              5:15: declared here
              help: declare it with `var x`, or, for an in-out parameter, as `x: &T`
            5:29: error: there is no variable or function named `y`
              help: declare it with `let`, `var` or `fn`; a host's function exists only where Rust code registers it
            5:54: error: a range with `..=` is not a value
              help: it stands only after `in`, and in a pattern
            6:31: error: there is no type named `_`
              help: write the type out: only those inside a function are inferred
            6:39: error: this pattern matches a tuple of 3 or more, but the value is `(u8, u8)`
              help: write a pattern of the value's type
            6:67: error: `..` stands only once, among the parts of a tuple or a payload
              help: write `_` to match anything
        "#]],
    );
}

#[test]
fn a_syntax_error_hides_only_its_own_function() {
    check(
        "fn broken() -> i64 { let x = 1 +; x }
         fn other() -> bool { broken() }",
        expect![[r#"
            1:33: error: expected an expression, found `;`
            2:31: error: expected `bool`, found `i64`
              help: compare it, as in `n != 0`
        "#]],
    );
}

#[test]
fn missing_declarations_say_what_to_write() {
    check(
        "const N: i64 = 3;
         struct Metres(i64);
         enum E { A { x: i64 } }
         trait B: A {}
         impl P { fn grow(&mut self) {} }
         fn f<T>() where U: Eq {}
         fn g() { let P { x } = p; }",
        expect![[r#"
            1:1: error: expected a declaration, found `const`
              help: write a function that gives the value: `fn limit() -> i64 { 3 }`
            2:23: error: expected `{`, found `(`
              help: a struct lists its fields by name, if it has any: `struct Metres { … }`
            3:21: error: expected `(`, `,` or `}`, found `{`
              help: a payload has no field names: write `A(i64, string)`, or put a struct in it
            4:17: error: expected `{`, found `:`
              help: a trait has neither parameters nor a base; ask for two traits with a bound such as `T: A + B`
            5:27: error: expected a parameter, found `&`
              help: write `&self` for a receiver that the method changes
            6:26: error: `U` is not a type parameter of this declaration
              help: bound it where it is declared
            7:25: error: expected the end of the pattern, found `{`
              help: a pattern does not take a record apart: bind it to a name, and read its fields with `.`
        "#]],
    );
}

#[test]
fn one_habit_is_one_error() {
    check(
        r#"struct S<T> { item: T }
         impl S<T> { fn get(self) {} }
         fn a(text: &str) { a("x"); S { item: 1 }.get(); }
         fn b(x: i64) -> i64? { if x = 1 { return Some(y); } None }
         fn c(x: i64) -> i64 { if x > 0 { return 1; } }"#,
        expect![[r#"
            2:17: error: there is no type named `T`
              help: declare a type parameter as in `fn f<T>` or `impl<T>`
            3:22: error: there is no type named `str`
              help: did you mean `string`?
            4:36: error: this assigns, so it is not a condition
              help: compare with `==`
            4:51: error: there is no variable or function named `Some`
              help: write the value itself: any `T` can stand for a `T?`
            4:56: error: there is no variable or function named `y`
              help: declare it with `let`, `var` or `fn`; a host's function exists only where Rust code registers it
            4:62: error: there is no variable or function named `None`
              help: write `unset`
            5:32: error: expected `i64`, found `()`
              help: this can end without a value, so give one on every path, or after it
        "#]],
    );
}
