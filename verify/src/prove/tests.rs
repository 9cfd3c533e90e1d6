use std::time::Duration;

use derivant_ir::limits::with_deep_stack;
use derivant_ir::run::Environment;
use derivant_ir::tree::Origin;
use derivant_ir::{IntTy, Unit};
use derivant_passes::{Level, Options, Pipeline};
use expect_test::{Expect, expect};

use super::solver::Solver;
use super::{PATIENCE, Prover};
use crate::interpret;

fn planned(source: &str) -> Unit {
    let main = if source.contains("fn main") { "" } else { "fn main() {}" };
    let unit = derivant_syntax::compile("test.dv", &format!("{source}{main}"), None);
    let mut unit = unit.unwrap_or_else(|errors| panic!("{errors:#?}"));
    Pipeline::standard(Level::O0).through("plan").unwrap().run(&mut unit, &Options::default()).unwrap();
    unit
}

/// What comes of each `law` in `source`.
fn proofs(source: &str) -> Vec<(String, String)> {
    with_deep_stack(|| {
        let unit = planned(source);
        let prover = Prover::new(&unit, "z3").unwrap();
        let laws = unit.tree().unwrap().functions.values().filter(|function| function.origin == Origin::Law);
        laws.map(|law| (law.name.to_string(), format!("{:?}", prover.prove(law.name, true)))).collect::<Vec<_>>()
    })
}

fn check(source: &str, expected: Expect) {
    expected.assert_eq(&proofs(source).iter().map(|(law, proof)| format!("{law}: {proof}\n")).collect::<String>());
}

#[test]
#[ignore = "needs z3"]
fn derived_orders_and_hashes_of_wide_fields_are_proved() {
    for policy in ["standard", "ek9"] {
        let source = format!(
            "policy {policy};
            enum Kind {{ Plain, Sized(u64, char) }}
            flags Access {{ Read, Write }}
            struct Key {{ a: i64, b: u64, c: [i64; 2], kind: Kind, note: box<i16>?, small: (u8, bool) }}
            default Kind(==, <=>, hash, str);
            default Key(==, <=>, <, hash, str);
            law coherent(a: Key, b: Key) {{ if a == b {{ (hash(a) as_number) == (hash(b) as_number) }} else {{ true }} }}
            law transitive(a: Key, b: Key, c: Key) {{ if a < b && b < c {{ if a < c {{ true }} else {{ false }} }} else {{ true }} }}
            struct Reading {{ level: f64, access: Access }}
            default Reading(==, hash);
            law floats(a: Reading, b: Reading) {{ if a == b {{ (hash(a) as_number) == (hash(b) as_number) }} else {{ true }} }}
            law prints(a: Key, access: Access) {{ print((a, access)); true }}"
        );
        let source = source.replace(" as_number", if policy == "ek9" { " ?? 0" } else { "" });
        for (law, proof) in proofs(&source) {
            assert_eq!(proof, "Proved", "{law} under {policy}");
        }
    }
}

#[test]
#[ignore = "needs z3"]
fn the_one_bad_value_is_found() {
    check(
        "struct Id { n: u32 }
        op ==(a: Id, b: Id) -> bool { a.n == b.n && (a.n * 2654435761 ^ 0x5bd1e995) != 77 }
        law reflexive(a: Id) { a == a }
        enum Shape { Dot, Line(i8, char?) }
        law not_this(shape: Shape) { match shape { Shape.Line(-3, c) => (c ?? 'a') != 'é', _ => true } }
        law floats_are_reflexive(x: f64) { x == x }
        law never_traps(a: i16) { 100 / (a - 12345) < 101 }",
        expect![[r#"
            reflexive: Counterexample([Node(0, [Int(1604429144)])])
            not_this: Counterexample([Node(1, [Int(-3), Node(1, [Char('é')])])])
            floats_are_reflexive: Counterexample([Float(9221120237041090560)])
            never_traps: Counterexample([Int(12345)])
        "#]],
    );
}

#[test]
#[ignore = "needs z3"]
fn invariants_hold_of_nested_parts_and_must_leave_some_value() {
    check(
        "struct Ratio { below: i32 }
        invariant(r: Ratio) { r.below > 0 }
        law nested(ratios: [Ratio?; 2]) { if let r = ratios[1] { r.below != 0 } else { true } }
        struct Nothing { n: u8 }
        invariant(it: Nothing) { it.n < 0 }
        law vacuous(it: Nothing) { false }
        flags Access { Read, Write }
        law only_declared_options(a: Access) { a <= (Access.Read | Access.Write) }
        law no_surrogates(c: char) { c as u32 != 0xd800 }",
        expect![[r#"
            nested: Proved
            vacuous: GaveUp("every case traps or breaks an invariant")
            only_declared_options: Proved
            no_surrogates: Proved
        "#]],
    );
}

#[test]
#[ignore = "needs z3"]
fn loops_places_and_early_exits_are_followed() {
    check(
        "fn swap(a: &u8, b: &u8) { let old = a; a = b; b = old; }
        fn sorted(items: [u8; 3]) -> [u8; 3] {
            var xs = items;
            for pass in 0..2 { for i in 0..2 { if xs[i] <= xs[i + 1] { continue; } swap(&xs[i], &xs[i + 1]); } }
            xs
        }
        law sorts(items: [u8; 3]) { let xs = sorted(items); xs[0] <= xs[1] && xs[1] <= xs[2] }
        fn find(items: [u8; 3], wanted: u8) -> i64 { for i in 0..3 { if items[i] == wanted { return i; } } -1 }
        law finds(items: [u8; 3], at: u8) { let i = (at % 3) as i64; find(items, items[i]) <= i }
        law writes(items: [u8; 3], at: u8) { var xs = items; xs[(at & 1) as i64] = 7; xs[0] == 7 || xs[1] == 7 }
        law checks_bounds(at: u8) { [0; 255][at as i64] == 0 }
        union Word { whole: u32, low: u8 }
        law keeps_other_bytes(word: Word) { var w = word; w.low = 1; w.whole == (word.whole & 0xffffff00 | 1) }",
        expect![[r#"
            sorts: Proved
            finds: Proved
            writes: Proved
            checks_bounds: Counterexample([Int(255)])
            keeps_other_bytes: Proved
        "#]],
    );
}

#[test]
#[ignore = "needs z3"]
fn a_fall_back_says_why() {
    check(
        "class Shared { n: i64 }
        struct Chain { next: box<Chain>? }
        fn count(n: i64) -> i64 { if n <= 0 { 0 } else { count(n - 1) } }
        law text(a: string) { a == a }
        law printed(a: i64) { str(a) != \"\" }
        law shared(a: Shared) { true }
        law chain(a: Chain) { true }
        law recursion(n: i64) { count(n) == 0 }
        law endless(n: u8) { var left = n; while left != 0 { left -= 2; } true }
        law huge(bytes: [u8; 1000000]) { true }",
        expect![[r#"
            text: GaveUp("`string` has no fixed size")
            printed: GaveUp("it looks inside a string")
            shared: GaveUp("`Shared` is a class, whose values can be shared")
            chain: GaveUp("`Chain` is recursive, so it has no fixed size")
            recursion: GaveUp("`count` is recursive")
            endless: GaveUp("the loop on line 9 has no fixed bound of at most 1024 turns")
            huge: GaveUp("it is too large")
        "#]],
    );
}

/// The interpreter computes each expression on edge values, and the solver must find that no other result is possible.
#[test]
#[ignore = "needs z3"]
fn terms_agree_with_the_interpreter() {
    let mut random = fastrand::Rng::with_seed(3);
    let mut cases: Vec<(&str, [String; 2], Vec<String>)> = Vec::new();
    let casts = |ty: &'static str| [format!("(a as {ty}) as i64"), format!("(b as {ty}) as i64")];
    let compare = |op| format!("(a {op} b) as i64");
    for int in IntTy::ALL {
        let mut pick = || int.wrap([int.min_value(), int.max_value(), -1, 3, random.i64(..).into()][random.usize(..5)]);
        let values =
            [pick(), Some(pick()).filter(|&divisor| divisor != 0).unwrap_or(67)].map(|value| value.to_string());
        let binary = "+ - * / % & | ^ << >> < <= > >= == != <=>".split(' ').map(compare);
        let others = ["(~a) as i64".into(), "(hash((a, b, a < b)) >> 1) as i64".into(), "(a as f64) as i64".into()];
        cases.push((int.name(), values, binary.chain(casts("i16")).chain(casts("u8")).chain(others).collect()));
    }
    for values in [["0.0", "-0.0"], ["-1.5", "300.7"], ["1.0e300", "-9.3e18"]] {
        let arithmetic = ["a + b", "a - b", "a * b", "a / b", "-a"].map(|it| format!("(hash({it}) >> 1) as i64"));
        let all = "< <= > >= == !=".split(' ').map(compare).chain(casts("u8")).chain(casts("i64")).chain(arithmetic);
        cases.push(("f64", values.map(String::from), all.chain(["(a / b) as i64".into()]).collect()));
    }
    for (ty, [a, b], expressions) in cases {
        let results =
            format!("fn results(a: {ty}, b: {ty}) -> [i64; {}] {{ [{}] }}", expressions.len(), expressions.join(", "));
        let expected = printed(&format!("{results} fn main() {{ print(results({a}, {b})); }}"));
        let law = match ty {
            "f64" => format!("law agrees(unused: bool) {{ results({a}, {b}) == {expected} }}"),
            _ => format!("law agrees(a: {ty}, b: {ty}) {{ a != {a} || b != {b} || results(a, b) == {expected} }}"),
        };
        assert_eq!(proofs(&format!("{results} {law}"))[0].1, "Proved", "{ty}: {a} and {b}");
    }
}

fn printed(source: &str) -> String {
    let mut output = Vec::new();
    let outcome = interpret::run(
        &planned(source),
        &mut Environment::new(&mut std::io::empty(), &mut output),
        &interpret::Limits::default(),
    );
    assert!(outcome.halt.is_none(), "{:?}", outcome.halt);
    String::from_utf8(output).unwrap()
}

#[test]
fn a_solver_that_is_missing_broken_wrong_or_slow_is_refused() {
    let refusal = |command, patience| Solver::new(command, patience).err().unwrap() + "\n";
    let quick = ["no-such-solver", "true", "echo (error)", "echo unsat"].map(|command| refusal(command, PATIENCE));
    expect![[r#"
        the solver `no-such-solver` was not found. Install z3 (`apt install z3` or `brew install z3`), or name another with `--solver`
        `true` does not work as a solver that reads SMT-LIB on standard input: the solver ended with no answer
        `echo (error)` does not work as a solver that reads SMT-LIB on standard input: the solver said "(error)"
        `echo unsat` does not work as a solver that reads SMT-LIB on standard input: it answered a trial question wrongly
        `sleep 60` does not work as a solver that reads SMT-LIB on standard input: the solver gave no answer in 20ms
    "#]].assert_eq(&(quick.concat() + &refusal("sleep 60", Duration::from_millis(20))));
}
