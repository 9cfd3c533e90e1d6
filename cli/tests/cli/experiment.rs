//! `passes experiment` measures a grid, and one bad cell spoils no other.

use expect_test::expect;
use serde_json::Value;

use crate::support::{Folder, Ran};

const PAIRS: &str = r##"
struct Pair { a: u8, b: u8 }
default Pair(==, hash);
fn main() {
    print(Pair { a: 1, b: 0 } == Pair { a: 0, b: 31 });
    print("#count clash ${(hash(Pair { a: 1, b: 0 }) == hash(Pair { a: 0, b: 31 })) as u8}");
}
"##;

fn experiment(folder: &Folder, spec: &str) -> Ran {
    folder.write("spec.toml", spec);
    folder.passes(&["experiment", "spec.toml", "--out", "out"])
}

fn result(folder: &Folder, name: &str) -> String {
    std::fs::read_to_string(folder.path("out").join(name)).unwrap()
}

fn cells(folder: &Folder) -> Vec<Value> {
    serde_json::from_str::<Value>(&result(folder, "results.json")).unwrap()["cells"].as_array().unwrap().clone()
}

#[test]
fn a_spec_of_version_1_is_measured_and_its_counts_repeat() {
    let (folder, spec) = (Folder::with(PAIRS), include_str!("experiment-version-1.toml"));
    assert!(experiment(&folder, spec).output().contains("hash=poly31 no e-graph"));
    let (cells, counts) = (cells(&folder), result(&folder, "counts.csv"));
    assert_eq!(cells.len(), 8);
    let count = |cell: usize, name: &str| cells[cell]["counts"][name].as_u64().unwrap();
    assert_eq!([count(0, "own_clash"), count(2, "own_clash"), count(0, "collisions")], [0, 1, 0]);
    assert!(count(2, "collisions") > 0 && count(1, "steps") < count(0, "steps") && count(0, "plan_cost") > 0);
    assert_eq!(cells[7]["times"]["run_ms"].as_array().unwrap().len(), 2);
    assert!(result(&folder, "code_bytes.svg").contains("hash=fold O0"));
    assert_eq!(serde_json::from_str::<Value>(&result(&folder, "record.json")).unwrap()["spec"], spec);

    folder.passes(&["experiment", "spec.toml", "--out", "out", "--repeats", "1"]).output();
    assert_eq!(result(&folder, "counts.csv"), counts);
}

#[test]
fn a_cell_that_is_refused_hangs_or_differs_is_reported_alone() {
    let folder = Folder::with(PAIRS);
    folder.write("=wrong<&>.dv", "fn main() { missing(); }");
    folder.write("hash.dv", "fn main() { print(hash((1, 2)) % 1000); }");
    folder.write("hang.dv", "fn main() { while hash((0, 0)) == 17 * 31 * 31 {} }");
    let spec = "programs = ['.']\nmeasure = ['size']\ntimeout = 3\nkeys.hash = ['fold', 'poly31']";
    let errors = experiment(&folder, spec).error(1);
    assert!(errors.contains("hang.dv under hash=poly31: it did not end"), "{errors}");
    assert!(errors.contains("hash.dv under hash=poly31: it differs from `hash=fold`: line 1 is \"370\""), "{errors}");
    let statuses: Vec<_> = cells(&folder).iter().map(|cell| cell["status"] == "ok").collect();
    assert_eq!(statuses, [false, false, true, false, true, false, true, true]);
    assert!(result(&folder, "code_bytes.svg").contains("=wrong&lt;&amp;&gt;"));

    experiment(
        &folder,
        "programs = ['=wrong<&>.dv', 'hash.dv']\nmeasure = []\nsame-output = false\nkeys.hash = ['fold', 'fx']",
    )
    .error(1);
    assert!(result(&folder, "counts.csv").contains("\n'=wrong<&>.dv,hash=fx,failed,"));
    assert!(result(&folder, "counts.csv").contains("\nhash.dv,hash=fx,ok,"));
}

#[test]
fn every_generated_program_can_be_measured_including_those_that_need_a_host() {
    let folder = Folder::new();
    experiment(&folder, "programs = [{ count = 16 }]\npipelines = ['O0']\nmeasure = ['steps']").output();
    assert_eq!(cells(&folder).iter().filter(|cell| cell["counts"]["steps"].is_u64()).count(), 16);
}

#[test]
fn a_wrong_spec_is_refused_at_its_place_before_anything_runs() {
    let folder = Folder::with(PAIRS);
    let mistakes = [
        "version = 2\nnovelty = true",
        "programs = []",
        "programs = ['absent.dv']",
        "programs = [{ seed = 1 }]",
        "programs = ['main.dv']\nrepeat = 3",
        "programs = ['main.dv']\npolicies = ['standrad']",
        "programs = ['main.dv']\nkeys.lowering = ['packed', 'feilds']",
        "programs = ['main.dv']\npipelines = ['O2', 'O2']",
        "programs = ['main.dv']\npipelines = [{ name = 'x', skip = ['egrpah'] }]",
        "programs = ['main.dv']\npipelines = [{ name = 'x', skip = ['insert-counts'] }]",
    ];
    let opening = |spec| experiment(&folder, spec).error(1).lines().take(2).collect::<String>() + "\n";
    expect![[r#"
        error: this compiler reads specs of version 1 --> spec.toml:1:11
        error: there is no program to measure --> spec.toml:1:12
        error: cannot read `absent.dv`: No such file or directory (os error 2) --> spec.toml:1:13
        error: expected a path, `{ seeds = [1, 2] }` or `{ first-seed = 0, count = 20 }` --> spec.toml:1:12
        error: unknown field `repeat`, expected one of `version`, `programs`, `policies`, `keys`, `pipelines`, `measure`, `repeats`, `seed`, `fuel`, `timeout`, `same-output` --> spec.toml:2:1
        error: there is no policy named `standrad`; did you mean `standard`? --> spec.toml:2:13
        error: `feilds` is not a value of `lowering` --> spec.toml:2:28
        error: `O2` stands twice --> spec.toml:2:20
        error: there is no pass named `egrpah`; did you mean `egraph`? --> spec.toml:2:14
        error: illegal pipeline: `elide-counts` needs the form `uncounted` (references that nothing releases) to be gone; run `insert-counts` first --> spec.toml:2:14
    "#]].assert_eq(&mistakes.map(opening).concat());
    assert!(!folder.path("out").exists());
}
