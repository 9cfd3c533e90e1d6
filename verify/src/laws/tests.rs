use derivant_ir::limits::with_deep_stack;
use derivant_ir::operators::Op;
use derivant_ir::run::Environment;
use derivant_ir::tree::{ExprKind, Origin, Program};
use derivant_ir::{Form, Unit};
use derivant_passes::{Context, Pass};
use expect_test::{Expect, expect};

use super::{Engine, Options, Report, Status};
use crate::interpret;

fn compile(source: &str) -> Unit {
    derivant_syntax::compile("test.dv", source, None).unwrap_or_else(|errors| panic!("{errors:?} in {source}"))
}

fn verify_with(declarations: &str, change: impl FnOnce(&mut Options) + Send) -> Report {
    with_deep_stack(|| {
        let mut options = Options { cases: 200, ..Options::default() };
        change(&mut options);
        super::check(&compile(&format!("{declarations} fn main() {{}}")), &options).unwrap()
    })
}

fn verify(declarations: &str) -> Report {
    verify_with(declarations, |_| {})
}

fn check(declarations: &str, expected: Expect) {
    expected.assert_eq(&verify(declarations).to_string());
}

#[track_caller]
fn status(report: &Report, ty: &str, law: &str) -> Status {
    let found = report.results.iter().find(|result| result.ty.to_string() == ty && result.law.as_str() == law);
    found.unwrap_or_else(|| panic!("no {law} on {ty} in\n{report}")).status
}

#[test]
fn a_small_type_is_proved_with_exact_counts() {
    check(
        "struct P { on: bool, level: bool? } default P(==, <);",
        expect![[r#"
            type  law               status  cases  premise met
            P     eq-reflexive      proved      6            6  every case was tried
            P     eq-symmetric      proved     36            6  every case was tried
            P     eq-transitive     proved    216            6  every case was tried
            P     lt-irreflexive    proved      6            6  every case was tried
            P     lt-asymmetric     proved     36           15  every case was tried
            P     lt-transitive     proved    216           20  every case was tried
            P     order-consistent  proved     36           21  every case was tried
            P     no-trap           proved     72           72  every case was tried

            8 proved (seed 0)
        "#]],
    );
}

#[test]
fn a_premise_that_is_never_met_leaves_a_law_untested() {
    check(
        "struct P { n: i64 } op <(a: P, b: P) -> bool { false }",
        expect![[r#"
        type  law             status    cases  premise met
        P     lt-irreflexive  passed      195          195
        P     lt-asymmetric   untested   1069            0  no case met the premise
        P     lt-transitive   untested   6717            0  no case met the premise
        P     no-trap         passed     1069         1069

        2 untested, 2 passed (seed 0)
    "#]],
    );
}

#[test]
fn a_counterexample_is_shrunk_and_explained() {
    let declarations = "struct Name { id: u32, text: string } default Name(hash);
op ==(a: Name, b: Name) -> bool { a.id == b.id && a.text.lower() == b.text.lower() }";
    check(
        declarations,
        expect![[r#"
            type  law            status  cases  premise met
            Name  eq-reflexive   passed    339          339
            Name  eq-symmetric   passed   1298          274
            Name  eq-transitive  passed   9956          314
            Name  hash-coherent  failed   1298          274
            Name  no-trap        passed   1637         1637
            Name  hash-spread    passed    197          197

            failed: Name hash-coherent
                let a: Name = Name { id: 0, text: "a" };
                let b: Name = Name { id: 0, text: "A" };
                // a == b is true  (Name.== written at test.dv:2:4)
                // hash(a) is 7507954383102159889  (Name.hash derived by shape at test.dv:1:52)
                // hash(b) is 10452515997823119005  (Name.hash derived by shape at test.dv:1:52)

            1 failed, 5 passed (seed 0)
        "#]],
    );
}

#[test]
fn traps_and_endless_loops_are_findings_on_both_engines() {
    let declarations = "struct Spin { n: i64 } op hash(a: Spin) -> u64 { var n = a.n; while n != 1 && n % 2 == 0 { n /= 2; } 0 }
                        struct Deep { n: i64 } op str(a: Deep) -> string { if a.n == 3 { str(a) + \"!\" } else { \"\" } }
                        struct Trip { n: i64 } op json(a: Trip) -> string { str(1 / a.n) }";
    for engine in [Engine::Interpreter, Engine::Native] {
        let report = verify_with(declarations, |options| options.engine = engine);
        let outcome = |result: &super::LawResult| result.counterexample.as_ref().unwrap().evidence[0].outcome.clone();
        let outcomes: Vec<String> = report.failures().map(outcome).collect();
        assert_eq!(outcomes.len(), 3, "{report}");
        assert!(
            outcomes[0].starts_with("does not end") && outcomes[2].starts_with("traps: division by zero"),
            "{report}"
        );
    }
}

#[test]
fn invariants_hold_in_parts_and_in_subclasses() {
    let report = verify(
        "struct Even { n: i32 } invariant(e: Even) { e.n % 2 == 0 }
         class Base { all: list<Even> } class Sub extends Base { n: u8 } invariant(s: Sub) { s.n == 77 }
         law legal(b: Base) { for e in b.all { assert(e.n % 2 == 0); } if let s = b as? Sub { s.n == 77 } else { true } }
         law no_subclass(b: Base) { !(b as? Sub)? }
         struct Never { n: i64 } invariant(n: Never) { false } default Never(==);",
    );
    assert_eq!(status(&report, "Base", "legal"), Status::Passed);
    assert_eq!(status(&report, "Base", "no_subclass"), Status::Failed);
    assert_eq!(status(&report, "Never", "eq-reflexive"), Status::Untested);
}

#[test]
fn types_without_values_to_try_are_untested() {
    let declarations =
        "class Ring { next: Ring } default Ring(hash); struct Huge { all: [u8; 1000000] } default Huge(hash);";
    check(
        declarations,
        expect![[r#"
        type  law          status    cases  premise met
        Ring  no-trap      untested      0            0  every `Ring` must hold itself, or a value that the verifier cannot make
        Ring  hash-spread  untested      0            0  every `Ring` must hold itself, or a value that the verifier cannot make
        Huge  no-trap      untested      0            0  every `Huge` is too large
        Huge  hash-spread  untested      0            0  every `Huge` is too large

        4 untested (seed 0)
    "#]],
    );
}

#[test]
fn implicit_operators_and_unused_generic_types_are_checked() {
    let report = verify(
        "policy klang; struct K { n: i64 } op <=>(a: K, b: K) -> i64 { 1 }
         struct Pair<A, B> { a: A, b: B } default Pair(==);",
    );
    assert_eq!(status(&report, "K", "lt-irreflexive"), Status::Passed);
    assert_eq!(status(&report, "K", "order-consistent"), Status::Failed);
    assert_eq!(status(&report, "Pair<i64, i64>", "eq-transitive"), Status::Passed);
}

#[test]
fn an_unset_result_neither_passes_nor_fails() {
    let report =
        verify("policy ek9; struct P { x: f64?, y: u8? } struct Nothing {} default P(<=>); default Nothing(==);");
    assert_eq!(report.failures().count(), 0, "{report}");
    assert_eq!(status(&report, "P", "cmp-transitive"), Status::Passed);
    assert_eq!(status(&report, "Nothing", "eq-reflexive"), Status::Untested);
}

#[test]
fn poly31_spreads_small_pairs_badly() {
    for (policy, expected) in [("standard", Status::Passed), ("ek9", Status::Warning)] {
        let declarations = format!("policy {policy}; struct P {{ x: i32, y: i32 }} default P(==, hash);");
        let report = verify_with(&declarations, |options| options.cases = Options::default().cases);
        assert_eq!((status(&report, "P", "hash-spread"), report.failures().count()), (expected, 0));
    }
}

#[test]
fn a_wrong_pass_breaks_a_law_in_native_code_alone() {
    fn loosen(program: &mut Program, _: &mut Context) {
        for function in program.functions.values_mut().filter(|function| matches!(function.origin, Origin::Derived(_)))
        {
            function.body.walk_up(&mut |expr| {
                if let ExprKind::Op(op @ Op::Lt, _) = &mut expr.kind {
                    *op = Op::Le;
                }
            });
        }
    }
    for (engine, expected) in [(Engine::Interpreter, Status::Passed), (Engine::Native, Status::Failed)] {
        let report = verify_with("struct P { name: string, n: i64 } default P(<);", |options| {
            let wrong = Pass::tree("loosen", "Turn `<` into `<=`.", loosen).needs_gone(&[Form::Plan]);
            options.pipeline.passes.insert(options.pipeline.position("synth").unwrap() + 1, wrong);
            options.engine = engine;
        });
        assert_eq!(status(&report, "P", "lt-irreflexive"), expected);
    }
}

#[test]
fn a_counterexample_can_be_pasted() {
    let declarations = r#"
        flags F { A, B } union U { low: i8, all: i16 } enum E { None, Some((u8,), [char; 6]) }
        class Base {} class Sub extends Base { n: u64 } struct Pair<T> { first: T, second: T? }
        trait Area { fn area(self) -> i64; } impl Area for E { fn area(self) -> i64 { 2 } }
        struct All {
            f: F, u: U, e: E, base: Base, pair: Pair<i8>, twice: (u8?)?, boxed: box<f64>, text: string,
            table: map<i64, set<bool>>, area: dyn Area, call: fn(u8) -> i64,
        }
        fn odd(all: All) -> bool { all.twice? && !all.twice!? && (all.base as? Sub)? && all.f == F.A | F.B }
        law first(all: All) { all.u.all >= 0 || all.area.area() != 2 }
        law second(all: All) { !odd(all) || all.call(0) == 0 }
        law third(all: All) { all.table.len() == 0 || *all.boxed == *all.boxed || all.pair.first >= 0 }
        law fourth(all: All) { match all.e { E.None => true, E.Some(_, letters) => letters[1] != '\'' } }
        law fifth(text: string, n: i64) { !(text contains "\"\${\n") || n > -9223372036854775807 }"#;
    let report = verify_with(declarations, |options| options.cases = 3000);
    assert_eq!(report.failures().count(), 5, "{report}");
    for failure in report.failures() {
        let values = &failure.counterexample.as_ref().unwrap().values;
        let lets: String = values.iter().map(|(name, ty, text)| format!("let {name}: {ty} = {text};")).collect();
        let call = &failure.counterexample.as_ref().unwrap().evidence[0].expression;
        let as_functions =
            declarations.replace("law ", "fn ").replace("All) {", "All) -> bool {").replace("i64) {", "i64) -> bool {");
        let mut unit = compile(&format!("{as_functions} fn main() {{ {lets} print({call}); }}"));
        let Options { pipeline, passes, .. } = Options::default();
        pipeline.through("plan").unwrap().run(&mut unit, &passes).unwrap();
        let mut output = Vec::new();
        interpret::run(&unit, &mut Environment::new(&mut std::io::empty(), &mut output), &Default::default());
        assert_eq!(output, b"false\n", "{lets}");
    }
}
