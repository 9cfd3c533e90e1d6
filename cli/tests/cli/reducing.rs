//! `passes diff` and `passes reduce`.

use serde_json::json;

use crate::support::Folder;

const TRAPS: &str = "
struct Unused { id: i64 }
fn main() {
    let ages = map[\"Ada\": 36];
    print(read_line() ?? \"nobody\");
    print(ages[\"Bo\"]);
}";

/// A counted module that never releases its string.
fn leaking_dump(folder: &Folder) {
    folder.write("main.dv", "fn main() { print(1); print(3); }");
    let dump = folder.passes(&["-O0", "--dump-after=insert-counts", "main.dv"]).output();
    let kept: Vec<_> = dump.lines().filter(|line| !line.trim_start().starts_with("release")).collect();
    folder.write("leak.ir", kept.join("\n"));
}

#[test]
fn diff_follows_a_program_down_to_native_code() {
    let ran = Folder::with(TRAPS).passes_reading("Cy\n", &["diff", "main.dv", "--format", "json"]);
    let report = ran.json();
    let stages = report["stages"].as_array().unwrap();
    assert_eq!((ran.status, &report["finding"]), (Some(0), &json!(null)));
    assert_eq!((&stages[0]["stage"], &stages[0]["verdict"]), (&json!("plan"), &json!("reference")));
    assert_eq!(stages.last(), Some(&json!({ "stage": "native", "verdict": "same", "steps": null })));
}

#[test]
fn diff_ends_on_an_endless_program() {
    let report = Folder::with("fn main() { while true {} }").passes(&["diff", "-O0", "main.dv", "--fuel", "1000"]);
    assert!(report.output().contains("inconclusive"));
}

#[test]
fn a_fault_is_found_and_kept_while_a_dump_shrinks() {
    let folder = Folder::new();
    leaking_dump(&folder);
    let said = folder.passes(&["reduce", "-O0", "leak.ir", "-o", "small.ir"]).error(0);
    assert!(said.contains("leak: the object made at"), "{said}");
    let [before, after] = ["leak.ir", "small.ir"].map(|name| std::fs::read(folder.path(name)).unwrap().len());
    assert!(after < before, "{before} bytes became {after}");
    let ran = folder.passes(&["diff", "-O0", "small.ir", "--format", "json"]);
    assert_eq!((ran.status, &ran.json()["finding"]["symptom"]), (Some(1), &json!("fault")));
}

#[test]
fn reduce_keeps_what_a_command_tests_whatever_the_file_is_called() {
    let folder = Folder::new();
    folder.write("a b; $(c).dv", TRAPS);
    let test = format!("'{}' --engine interp \"$1\" 2>&1 | grep -q 'missing key'", env!("CARGO_BIN_EXE_passes"));
    let reduced = folder.passes(&["reduce", "a b; $(c).dv", "--test", &test]).output();
    assert_eq!(reduced, "fn main() { print(map[\"\": 0][\"a\"]) }\n");
}

#[test]
fn reduce_refuses_a_program_that_does_not_fail() {
    let folder = Folder::with(TRAPS);
    assert!(folder.passes(&["reduce", "main.dv"]).error(1).contains("nothing to reduce"));
    assert!(folder.passes(&["reduce", "main.dv", "--test", "grep -q absent"]).error(1).contains("must succeed"));
}
