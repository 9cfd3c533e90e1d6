//! Rewrite rules from the command line.

use crate::support::Folder;

const HALVE: &str = "version 1\n\n// x / 2 = x >> 1\nhalve: (sdiv x 2) => (sshr x 1)\n";
const PROGRAM: &str = "fn main() { let n = args().len() - 1; print(n / 2); print(n * 8); }";

fn folder() -> Folder {
    let folder = Folder::with(PROGRAM);
    folder.write("mine.rules", HALVE);
    folder
}

#[test]
fn an_unsound_rule_changes_a_program_and_fails_its_check() {
    let folder = folder();
    assert_eq!(folder.passes(&["main.dv"]).output(), "0\n-8\n");
    assert_eq!(folder.passes(&["main.dv", "--rules", "mine.rules"]).output(), "-1\n-8\n");
    assert_eq!(folder.passes(&["main.dv", "--rules", "mine.rules", "--skip-rule", "halve"]).output(), "0\n-8\n");

    let ran = folder.passes(&["rules", "--quick", "--format", "json", "--rules", "mine.rules", "mine", "add-zero"]);
    assert_eq!(ran.status, Some(1));
    let rules = &ran.json()["rules"];
    assert_eq!([&rules[0]["status"], &rules[1]["status"]], ["passed", "failed"]);
}

#[test]
fn the_egraph_explains_and_draws_itself() {
    let folder = folder();
    assert!(folder.passes(&["--dump-egraph", "main.dv"]).output().contains("by mul-power"));
    assert!(folder.passes(&["--dump-egraph=dot", "main.dv"]).output().starts_with("digraph"));
}

#[test]
fn mistakes_are_named() {
    let folder = folder();
    folder.write("bad.rules", "wrong: (ad x 0) => x");
    assert!(folder.passes(&["rules", "--rules", "bad.rules"]).error(1).contains("bad.rules:1:9"));
    assert!(folder.passes(&["rules", "add-zeor"]).error(2).contains("did you mean `add-zero`?"));
    assert!(folder.passes(&["main.dv", "--skip-rule", "mul-powr"]).error(2).contains("did you mean `mul-power`?"));
    assert!(folder.passes(&["-O0", "--dump-egraph", "main.dv"]).error(2).contains("`egraph` does not run"));
}
