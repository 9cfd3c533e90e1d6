use expect_test::expect;

use super::*;
use crate::policy::Policy;
use crate::tree::{Expr, ExprKind};
use crate::{Form, text};

fn unit(text: &str) -> Unit {
    text::read_code(text, Policy::default()).unwrap_or_else(|error| panic!("{error}\n{text}"))
}

/// What the checker says of each text, as the reader reports it.
fn refusals(before: &str, texts: &[&str]) -> String {
    let refusal = |text: &&str| text::read_code(&format!("{before} {text}"), Policy::default()).expect_err(text);
    texts.iter().map(|text| refusal(text).message + "\n").collect()
}

/// What the checker says once `damage` has been done to the statements of `main`, as a wrong pass might.
fn after_damage(damage: impl FnOnce(&mut Vec<Expr>)) -> String {
    let mut unit = unit("fn main() @1:4 { let x = 1; @3:5 print(str(x)); }");
    let Code::Tree(program) = &mut unit.code else { unreachable!() };
    let ExprKind::Block(statements) = &mut program.functions[0].body.kind else { unreachable!() };
    damage(statements);
    types(&unit).unwrap_err().to_string()
}

#[test]
fn scopes_and_spans_must_survive_a_pass() {
    assert_eq!(after_damage(|all| all.reverse()), "`x` is used outside its scope, in `main` at 3:5");
    assert_eq!(
        after_damage(|all| all[1] = all[0].clone()),
        "`x` is bound again within its own scope, in `main` at 1:4"
    );
    assert_eq!(after_damage(|all| all[1].span = Span::NONE), "an expression has lost its span, in `main` at 1:4");
}

#[test]
fn each_rule_of_the_tree_is_enforced() {
    let report = refusals(
        "enum E { A, B(i64) } frozen class Cell { x: i64 } fn bump(n: &i64) {}",
        &[
            "struct S { inner: (S?, i64) }",
            "union U { text: string }",
            "trait T { fn m(Self); } impl T for E {}",
            "fn main(n: i64) {}",
            "fn f() -> u8 { 256 }",
            "fn f(a: u8, b: i64) { a + b; }",
            "fn f() { print(return); }",
            "fn f(c: bool) { if c { 1 } else { 'a' }; }",
            "fn f() { 1 = 2; }",
            "fn f(cell: Cell) { cell.x = 1; }",
            "fn f(n: i64) { bump(n); }",
            "fn f(n: i64) { |x: i64| bump(&n); }",
            "fn f() { loop { || break; } }",
            "fn f(e: E) { let E.B(n) = e; }",
            "fn f(e: E) { match e { E.A | E.B(n) => () } }",
            "fn f(n: u8) { switch n { 1 => (), 1 => (), _ => () } }",
            "fn f(n: i64?) { try n; }",
            "fn f(n: i64) { become bump(&n) }",
            "fn f(n: u64) { pack(n, true); }",
            "fn f(n: i64) { promote<u64>(n); }",
        ],
    );
    expect![[r#"
        a `S` would contain itself
        the union `U` has a view that is not a number
        `E` lacks `T::m`
        `main` must take nothing and give `()`, in `main`
        256 is not a value of `u8`, in `f`
        there is no operator `u8.+(i64)`, in `f`
        this has the type `!`, where `string` is needed, in `f`
        this has the type `char`, where `i64` is needed, in `f`
        this is written, but is not a place, in `f`
        a field of the frozen `Cell` is written, in `f`
        this operand must be passed in-out, in `f`
        a closure writes `n`, which it captured, in `f`
        `break` or `continue` stands outside a loop, in `f`
        the pattern of a `let` or `for` can fail, in `f`
        alternatives bind different locals, in `f`
        the case 1 stands twice, in `f`
        `try` needs a function that gives an optional, in `f`
        `become` needs a call with no in-out operand, in `f`
        more than 64 bits are packed, in `f`
        `Promote` does not make a `u64` of `(i64,)`, in `f`
    "#]]
    .assert_eq(&report);
}

#[test]
fn each_rule_of_ssa_is_enforced() {
    let report = refusals(
        "ssa; fn f(c: i8, n: i64, r: ref, p: ptr) {",
        &[
            "branch c, a, b \n a: x = neg n \n jump b \n b: y = neg x \n return }",
            "y: i64 = neg x \n x = neg n \n return }",
            "return \n lost: return }",
            "jump a(c) \n a(x: i64): return }",
            "jump a(p) \n a(x: ptr): return }",
            "store heap0 r, p \n return }",
            "store frozen r, n \n return }",
            "x = add n, c \n return }",
            "x: i8 = const 256 \n return }",
            "x: i64 = sext n \n return }",
            "call f(c) \n return }",
            "x = alloc [8: ref 1] \n return }",
            "retain r \n return }",
            "switch c, 1: a, 1: a, _: a \n a: return }",
        ],
    );
    expect![[r#"
        `b2` uses a value whose definition does not dominate the use, in `f`
        `b0` uses a value whose definition does not dominate the use, in `f`
        a block cannot be reached, in `f`
        `b1` takes `(i64)`, but is given `(i8)`, in `f`
        a `ptr` is passed to `b1`, in `f`
        `Store(0, Write { region: Heap(0), fresh: false })` cannot take `(ref, ptr)` and give `()`, in `f`
        frozen memory is written again, in `f`
        `Binary(Add)` cannot take `(i64, i8)` and give `(i64)`, in `f`
        `Const(256)` cannot take `()` and give `(i8)`, in `f`
        `Convert(SignExtend)` cannot take `(i64)` and give `(i64)`, in `f`
        `Call("f")` cannot take `(i8)` and give `()`, in `f`
        a shape of 8 bytes has a reference past its end, in `f`
        a module that is not counted retains or releases, in `f`
        the case 1 is too wide or stands twice, in `f`
    "#]]
    .assert_eq(&report);
}

#[test]
fn forms_are_told_apart() {
    let cases = [
        "fn f(a: i64) -> bool { a + 1 < 2 }",
        "fn f(a: i64) { a += a; }",
        "fn f(a: (i64, i64)) { a == a && true; }",
        "fn f(a: bool?) { a || a; }",
        "fn f(a: map<i64, box<i64>>) { a[1]; }",
        "fn f(a: [u8; 2]) { a[0]; a.contains(1); }",
        "enum E { A } fn f() { E.A as u8; }",
        "fn f<T>(a: &T) { f(&a); }",
        "ssa; fn f(a: {0: i8}) { return }",
        "ssa counted; fn f(a: ref) { release a \n return }",
    ];
    let report: String = cases.iter().map(|text| format!("{:?}\n", forms(&unit(text)))).collect();
    expect![[r#"
        {"tree"}
        {"tree", "compound-assignment", "in-out"}
        {"tree", "operator", "short-circuit"}
        {"tree", "unknown-logic", "optional"}
        {"tree", "table", "box"}
        {"tree", "search", "checked-index"}
        {"tree", "enum-helper", "enum"}
        {"tree", "generic"}
        {"ssa", "record", "uncounted"}
        {"ssa", "count"}
    "#]]
    .assert_eq(&report);
}

#[test]
fn a_form_outside_the_language_is_named_with_its_function_and_place() {
    let unit = unit("fn spin() { @2:5 while true {} }");
    assert_eq!(language(&unit, Language::source()), Ok(()));
    let violation = language(&unit, Language::of(&[Form::Tree])).unwrap_err();
    assert_eq!(violation.to_string(), "the form `while` (while e { e }) is not in the language, in `spin` at 2:5");
}
