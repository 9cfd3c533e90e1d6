//! The resolver: operators, overloads and promotions.

use expect_test::expect;

use crate::check;

#[test]
fn the_cheapest_candidate_wins() {
    check(
        "class A {} class B extends A {} class C extends B {}
         fn k(a: A) {} fn k(b: B) {} fn k(n: i32) {} fn k(n: i64) {} fn k(x: f64) {} fn k(n: i32?) {} fn k(s: string) {}
         fn shown() { k(C {}); k(1); k(1i16); k(1i32); k(1u64); k('c'); k(unset); }",
        expect![[r#"
            fn shown() @3:13 {
                `k(B)`(upcast<B>(C {}));
                `k(i64)`(1);
                `k(i32)`(promote<i32>(1i16));
                `k(i32)`(1);
                `k(f64)`(promote<f64>(1u64));
                `k(string)`(promote<string>('c'));
                `k(i32?)`(unset);
            }
        "#]],
    );
}

#[test]
fn a_tie_is_an_error() {
    check(
        r#"fn k(n: i16) {} fn k(n: u16) {} fn f() { k(1u8); k("a"); k(); }"#,
        expect![[r#"
            1:42: error: `k` is ambiguous for (u8): two fit equally well
              1:4: this one takes (i16)
              1:20: this one takes (u16)
              help: give an argument the exact type, with `as` or a suffix, or call `Trait.method(value)`
            1:50: error: no `k` takes (string)
              1:4: this one takes (i16)
              1:20: this one takes (u16)
              help: convert an argument, or declare one that takes these types
            1:58: error: no `k` takes this many arguments
              1:4: this one takes (i16)
              1:20: this one takes (u16)
        "#]],
    );
}

#[test]
fn the_left_operand_is_never_promoted() {
    check(
        r#"fn f(a: i32, b: i64) { b + a; a + b; 'a' + "b"; }"#,
        expect![[r#"
            1:31: error: `i32` has no `+` that takes `i64`
              note: one takes (i32, i32)
              help: convert one operand with `as`; the left one is never promoted
            1:38: error: `char` has no `+`
              help: make it a number with `as u32`, or a string with `str(…)`; the left operand is never promoted
        "#]],
    );
}

#[test]
fn a_promotion_happens_once() {
    check(
        "struct A {} struct B {}
         op promote(a: A) -> B { B {} } op promote(b: B) -> i32 { 1 }
         fn wide(n: i64) {} fn narrow(n: i32) {}
         fn f() { narrow(B {}); narrow(A {}); wide(B {}); }",
        expect![[r#"
            4:40: error: expected `i32`, found `A`
              help: give a value of type `i32`, or change the type that is declared
            4:52: error: expected `i64`, found `B`
              help: give a value of type `i64`, or change the type that is declared
        "#]],
    );
}

#[test]
fn an_inherited_operator_upcasts_and_an_optional_wraps() {
    check(
        "class A {} class B extends A {} default A(==);
         fn shown(a: A, b: B, c: B?, n: i64?) { b == b; 1 == n; n < 2; c == a; }",
        expect![[r#"
            fn shown(a: A, b: B, c: B?, n: i64?) @2:13 {
                upcast<A>(b) == upcast<A>(b);
                some(1) == n;
                n < some(2);
                (if let held = c { some(upcast<A>(held)) } else { unset }) == some(a);
            }
        "#]],
    );
}

#[test]
fn a_missing_operator_is_reported_once_with_its_request() {
    check(
        "struct P {} op <(a: P, b: P) -> bool = delete;
         fn f(p: P) { p == p; p == p; print(p); p < p; 1.0 <=> 2.0; P.zero(); }",
        expect![[r#"
            2:23: error: `P` has no `==`
              help: request it with `default P(==);`, or write `op ==(…)`
            2:45: error: `P` has no `str`
              help: request it with `default P(str);`, or write `op str(…)`
            2:49: error: `<` is deleted for `P`
              1:16: deleted here
              help: do without it, or remove the `= delete`
            2:56: error: `f64` has no `<=>`
              help: NaN has no place in a total order; use `<` and `==`
            2:69: error: `P` has no `zero`
              help: request it with `default P(zero);`, or write `op zero(…)`
        "#]],
    );
}

#[test]
fn bounds_give_the_other_comparisons() {
    check(
        "fn shown<T: Eq + Ord>(a: T, b: T) -> bool { a != b && a > b && a <= b }",
        expect![[r#"
            fn shown<T: Eq + Ord>(a: T, b: T) -> bool @1:4 { !(a == b) && b < a && (a < b || a == b) }
        "#]],
    );
    check(
        "fn f<T: Eq>(a: T) { a <= a; g(a); } fn g<T: Hash>(a: T) {}",
        expect![[r#"
            1:21: error: `T` has no `<=`
              help: add the bound `T: Ord`
            1:29: error: `T` does not implement `Hash`, which this needs
              help: add the bound `T: Hash`
        "#]],
    );
}

#[test]
fn membership_keeps_the_order_of_evaluation() {
    check(
        "fn shown(xs: list<i64>) -> bool { xs.pop()! in xs && xs.len() in 0..xs[0] }",
        expect![[r#"
            fn shown(xs: list<i64>) -> bool @1:4 {
                ({
                    let value = xs.pop()!@1:35;
                    xs.contains(value)
                })
                    && ({
                        let value = xs.len();
                        let value_2 = xs[0]@1:69;
                        0 <= value && value < value_2
                    })
            }
        "#]],
    );
}

#[test]
fn an_element_behind_written_indexing_is_read_changed_and_stored() {
    check(
        "struct Grid {} op index(g: Grid, i: i64) -> u8 { 0 } op index=(g: &Grid, i: i64, v: u8) {}
         fn shown(gs: list<Grid>) -> u8 { gs[0][1] = 2; gs[gs.len()][3] += 4; gs[0][5]++ }",
        expect![[r#"
            fn shown(gs: list<Grid>) -> u8 @2:13 {
                `Grid.index=(i64)`(&gs[0]@2:43, 1, 2);
                {
                    let value = gs;
                    let value_2 = gs.len();
                    var element = `Grid.index(i64)`(value[value_2]@2:57, 3);
                    element += 4;
                    `Grid.index=(i64)`(&value[value_2]@2:57, 3, element);
                }
                {
                    let value = gs;
                    var element = `Grid.index(i64)`(value[0]@2:79, 5);
                    let value_2 = element++;
                    `Grid.index=(i64)`(&value[0]@2:79, 5, element);
                    value_2
                }
            }
        "#]],
    );
}

#[test]
fn a_request_follows_the_written_operand_types() {
    check(
        "struct V {} op /(a: V, b: i32) -> V { a } op /(a: V, b: f64) -> V { a } default V(/=);
         fn shown(v: &V) { v /= 2; v /= 2.0; }",
        expect![[r#"
            fn shown(v: &V) @2:13 {
                @2:28 v /= 2i32;
                @2:36 v /= 2.0;
            }
        "#]],
    );
}

#[test]
fn three_states_are_decided_where_an_answer_is_needed() {
    check(
        "policy ek9; struct P { x: i64? } default P(==, str);
         fn shown(p: P) { if !(p == p) || true { print(p); } assert(p == p); }
         law shown_law(p: P) { p == p }",
        expect![[r#"
            fn shown(p: P) @2:13 {
                if is_true(!(p == p) || some(true)) { print(str(p) ?? "unset"); }
                assert(is_true(p == p))@2:62;
            }

            law shown_law(p: P) -> bool @3:14 { ({ p == p }) ?? true }
        "#]],
    );
}

#[test]
fn coalescing_resolves_its_test() {
    check(
        "fn shown(a: u8?, b: u8) { a ?? 1; a ?? a; a ?: b; 1 <? b; a >=? b; }",
        expect![[r#"
            fn shown(a: u8?, b: u8) @1:4 {
                a ?? 1;
                a ?? a;
                a ?: some(b);
                1u8 <? b;
                a >=? some(b);
            }
        "#]],
    );
}

#[test]
fn an_assignment_follows_a_requested_operator_too() {
    check(
        "struct V { n: i16 } op +(a: V, b: i64) -> V { a } default V(+, +=); fn f(v: &V) { v += v; v += 2; }",
        expect![[r#"
            accepted
        "#]],
    );
}

#[test]
fn an_assignment_follows_only_an_operator_that_gives_its_type() {
    let source = "struct V { n: i64 } op <<(a: V, b: i8) -> u64 { 1 } op <<(a: V, b: u8) -> V { a } default V(<<=); fn main() {}";
    let unit = derivant_syntax::compile("test.dv", source, None).unwrap();
    let operands = unit.tree().unwrap().requests.iter().map(|request| request.operator.operand.to_string());
    assert_eq!(operands.collect::<Vec<_>>(), ["u8"]);
}
