//! Errors in declarations.

use expect_test::expect;

use crate::check;

#[test]
fn a_name_is_declared_once() {
    check(
        "struct A { x: i64, x: i64 } enum A { B } struct string {}
         fn f<T>(a: T) {} fn f<U>(b: U) {} fn g(a: i64, a: i64) {}
         op ==(a: A, b: A) -> bool { true } default A(==);",
        expect![[r#"
            1:20: error: `A.x` is declared twice
              1:12: also declared here
              help: rename or remove one of the two
            1:34: error: `A` is declared twice
              1:8: also declared here
              help: rename or remove one of the two
            1:49: error: `string` is built in
              help: choose another name
            2:30: error: `f`, with these parameters, is declared twice
              2:13: also declared here
              help: rename or remove one of the two
            2:57: error: `a` is declared twice
              2:49: also declared here
              help: rename or remove one of the two
            3:55: error: `==` of `A` is declared twice
              3:13: also declared here
              help: rename or remove one of the two
        "#]],
    );
}

#[test]
fn an_operator_has_its_signature() {
    check(
        "struct P {} struct G<T> { x: T }
         op ==(a: P, b: P) -> i64 { 1 }
         op +=(a: P, b: P) {}
         op <(a: P) -> bool { true }
         op +(a: i64, b: P) -> P { b }
         op !=<T>(a: G<T>, b: G<T>) -> bool = default;
         fn f() = default;
         default P(index);
         fn g(p: P) { p == p; p += p; p < p; }",
        expect![[r#"
            2:13: error: `==` has the wrong signature: it must give `bool`
              help: declare it as `op ==(P, P) -> bool`
            3:13: error: `+=` has the wrong signature: an operand is passed the wrong way
              help: declare it as `op +=(&P, P)`
            4:13: error: `<` has the wrong signature: it takes two operands
              help: an operator's first parameter is its left operand
            5:13: error: `+` cannot be declared for `i64`
              help: an operator belongs to its first parameter, which is a declared type, not a trait or a built-in type
            6:13: error: a generic operator cannot be `= default`
              help: write `default G(!=);`, which serves each instance
            7:13: error: only an operator can be `= default` or `= delete`, not a function or a trait's method
              help: write its body in braces
            8:20: error: no rule derives `index`
              help: write `op index(…) { … }`
        "#]],
    );
}

#[test]
fn a_type_has_a_finite_size() {
    check(
        "struct Holder<T> { held: T? } struct Far<T> { held: list<T> }
         struct A { a: Holder<A> } struct B { b: Far<B> }
         class C extends D {} class D extends C {} class E extends B {}",
        expect![[r#"
            2:17: error: `A` contains itself, so it has no finite size
              help: put the inner one behind a reference, as in `box<A>`
            3:26: error: `C` extends itself
              help: remove one `extends` of the ring
            3:68: error: `B` is not a class
              help: hold it in a field instead
        "#]],
    );
}

#[test]
fn enums_flags_and_unions_keep_their_rules() {
    check(
        "enum A { X = 1, Y = 0, Z } enum B { X(i64), Y = 2 } enum C {}
         union U { text: string }",
        expect![[r#"
            1:24: error: the value 1 of `Z` is taken
              1:10: this variant has it
              help: give each variant its own value
            1:45: error: an enum with payloads cannot have explicit values
              help: remove the value; variants are then ordered as they are declared
            1:58: error: an enum needs a variant
              help: add one, or declare a struct
            2:26: error: a union's fields are integers or `f64`
              help: use an enum with payloads for other types
        "#]],
    );
}

#[test]
fn main_has_its_signature() {
    check(
        "fn main(n: i64) {}",
        expect![[r#"
            1:4: error: `main` has the wrong signature
              help: write `fn main()`, or `fn main(part: Component) with App`; `args()` gives the command line
        "#]],
    );
    check(
        "fn mainly() {}",
        expect![[r#"
            1:1: error: the program has no `main`
              help: add `fn main() { … }`
        "#]],
    );
}

#[test]
fn generic_operators_and_methods_are_declared() {
    check(
        "struct Stack<T> { items: list<T> }
         impl<T> Stack<T> { fn empty() -> Self { Self { items: list[] } } fn put(&self, item: T) { self.items.push(item); } }
         op <<T: Ord>(a: Stack<T>, b: Stack<T>) -> bool { a.items < b.items }
         default Stack(new);
         fn shown() -> Stack<char> { var s = Stack.empty(); s.put(1u8); s < s; Stack.new() }",
        expect![[r#"
            fn shown() -> Stack<char> @5:13 {
                var s = Stack.empty<u8>();
                Stack.put(&s, 1u8);
                s < s;
                Stack.new()
            }
        "#]],
    );
}
