//! `passes verify`.

use std::fmt::Write;

use crate::cases::Case;
use crate::random_types::RandomTypes;
use crate::support::Folder;

/// `bench/laws` tries every case on twenty seeds, which takes an optimised build.
#[test]
fn faults_are_found_on_other_seeds() {
    for case in Case::all("cli/tests/cases/laws").iter().filter(|case| case.wanted("fails").len() == 1) {
        case.check_laws("2");
        case.check_laws("3");
    }
}

#[test]
fn derived_operators_break_only_the_law_that_nan_breaks() {
    const TYPES: usize = 2000;
    let declared = "flags Rights { Read, Write } union Word { whole: u32, low: u8 } default Word(==, hash, str, json, clone);
                    class Base { id: u8 } class Sub extends Base { more: u8 } default Base(==, <, <=, hash, str, json, clone);";
    // Each set of leaves comes with the orders that it allows, and says whether it holds NaN.
    let kinds: [(&[&str], &str, bool); 4] = [
        (&[], "<=>, <, >, <=, >=,", false),
        (&["Rights", "Base"], "<, <=,", false),
        (&["set<i8>", "map<string, u8?>", "Word", "(u8?)?"], "", false),
        (&["f64"], "<, >, <=, >=,", true),
    ];
    for (seed, (leaves, orders, has_nan)) in kinds.into_iter().enumerate() {
        let (types, mut source) = (RandomTypes::new(seed as u64, TYPES / kinds.len(), leaves), declared.to_owned());
        for index in 0..TYPES / kinds.len() {
            let requests = format!("==, !=, {orders} hash, str, json, clone, :=:");
            writeln!(source, "{} default T{index}({requests});", types.declaration_text(index).ours).unwrap();
        }
        let report = Folder::with(&format!("{source} fn main() {{}}"))
            .passes(&["verify", "main.dv", "--cases=8", "--format=json"])
            .json();
        let results = report["results"].as_array().unwrap();
        let failures: Vec<_> = results.iter().filter(|result| result["status"] == "failed").collect();
        assert!(results.len() > 5 * TYPES / kinds.len());
        assert_eq!(!failures.is_empty(), has_nan, "{:?}", failures.first());
        for failure in failures {
            assert!(
                failure["law"] == "eq-reflexive" && failure["counterexample"].to_string().contains("0.0 / 0.0"),
                "{failure}"
            );
        }
    }
}

#[test]
fn the_report_says_where_and_fails_the_command() {
    let folder =
        Folder::with("struct S { n: u8 }\nop <(a: S, b: S) -> bool { print(\"noise\"); a.n <= b.n }\nfn main() {}");
    for engine in ["interp", "native"] {
        let ran = folder.passes(&["verify", "main.dv", "--engine", engine, "--seed", "7", "--cases", "100"]);
        assert_eq!((ran.status, &*ran.stderr), (Some(1), ""));
        assert!(
            ran.stdout.contains("// a < a is true  (S.< written at main.dv:2:4)") && ran.stdout.contains("(seed 7)"),
            "{ran:?}"
        );
        assert!(!ran.stdout.contains("noise"));
    }
}

#[test]
fn a_wrong_or_planned_program_is_refused() {
    let folder = Folder::with("struct S { f: fn() -> i64 } default S(==); fn main() {}");
    assert!(folder.passes(&["verify", "main.dv"]).error(1).contains("S.f"));
    folder.write("main.dv", "fn main() {}");
    folder.write("late.ir", folder.passes(&["main.dv", "--dump-after=synth"]).output());
    assert!(folder.passes(&["verify", "late.ir"]).error(1).contains("before `plan`"));
}

#[test]
fn without_a_solver_the_tests_still_run() {
    let folder = Folder::with("struct P { x: i64 } default P(==); fn main() {}");
    let ran = folder.passes(&["verify", "main.dv", "--solver", "no-such-solver"]);
    assert!(ran.stderr.contains("no-such-solver") && ran.stderr.contains("z3"), "{ran:?}");
    assert!(ran.output().contains("passed"));
}

#[test]
#[ignore = "needs z3"]
fn derived_operators_on_words_are_proved() {
    let folder = Folder::with("struct P { x: i64, y: u64, z: i64 } default P(==, !=, <=>, <, >=, hash); fn main() {}");
    let report = folder.passes(&["verify", "main.dv", "--prove", "--format=json"]).json();
    let open = report["results"].as_array().unwrap().iter().filter(|result| result["status"] != "proved");
    assert_eq!(open.map(|result| result["law"].as_str().unwrap()).collect::<Vec<_>>(), ["hash-spread"]);
}

#[test]
#[ignore = "needs z3"]
fn a_solver_finds_the_value_that_tests_cannot_guess() {
    let written = "op ==(a: Id, b: Id) -> bool { a.n == b.n && (a.n ^ 1540483477) * 2654435761 != 305419896 }";
    let folder = Folder::with(&format!("struct Id {{ n: u32 }} {written} fn main() {{}}"));
    folder.passes(&["verify", "main.dv"]).output();
    let ran = folder.passes(&["verify", "main.dv", "--prove"]);
    assert!(ran.status == Some(1) && ran.stdout.contains("failed: Id eq-reflexive"), "{ran:?}");
}
