//! `passes policy` and `passes explain`.

use crate::support::Folder;

const PAIR: &str = "struct Pair { a: u8 }\ndefault Pair(==, !=);\nfn main() { print(Pair { a: 1 } != Pair { a: 2 }); }";

#[test]
fn a_printed_preset_can_be_edited_and_used_however_it_is_saved() {
    let folder = Folder::new();
    let edited = folder.passes(&["policy", "cforall"]).output().replace(r#"["not-eq", "shape"]"#, r#"["shape"]"#);
    let windows = format!("\u{feff}{}", edited.replace('\n', "\r\n"));
    folder.write("mine.toml", windows.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>());
    assert_eq!(folder.passes(&["policy", "mine.toml"]).output(), edited);
    let explained = folder.passes_reading(PAIR, &["explain", "-", "Pair", "--policy", "mine.toml", "--format", "json"]);
    assert_eq!(explained.json()["operators"][1]["rule"], "shape");
}

#[test]
fn a_rule_of_ones_own_runs_with_no_rebuild() {
    let flags = ["--set", "formulas.!=.same=a == b", "--set", "rules.!==same", "-"];
    assert_eq!(Folder::new().passes_reading(PAIR, &flags).output(), "false\n");
}

#[test]
fn mistakes_get_their_line_and_the_nearest_name() {
    let folder = Folder::new();
    folder.write("mine.toml", "version = 1\ncycles = \"selectiv\"\n");
    let error = folder.passes(&["policy", "mine.toml"]).error(1);
    assert!(error.contains("mine.toml:2:10") && error.contains("did you mean `selective`?"), "{error}");
    let error = folder.passes_reading(PAIR, &["explain", "-", "Piar"]).error(2);
    assert!(error.contains("did you mean `Pair`?"), "{error}");
}
