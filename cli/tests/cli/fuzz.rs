//! `passes fuzz`. Campaigns against faulty passes are tested in the `fuzz` crate.

use crate::support::Folder;

#[test]
fn shards_merge_to_the_whole_campaign() {
    let folder = Folder::new();
    let fuzz = |flags: &[&str]| folder.passes(&[&["fuzz"], flags, &["--format", "json"]].concat()).json();
    let whole = fuzz(&["--count", "7", "--seed", "3"]);
    for (shard, out) in [("1/2", "one"), ("2/2", "two")] {
        fuzz(&["--count", "7", "--seed", "3", "--shard", shard, "--out", out]);
    }
    let merged = fuzz(&["merge", "one", "two", "--out", "all"]);
    assert_eq!((&whole["programs"], &whole["failures"]), (&7.into(), &serde_json::json!([])));
    for key in ["programs", "source_lines", "failures", "coverage"] {
        assert_eq!(merged[key], whole[key], "{key}");
    }
}

#[test]
fn a_program_replays_under_the_flags_in_its_first_line() {
    let folder = Folder::with("//! args: --policy machina\nstruct P {}\nfn main() { print(P {} == P {}); }\n");
    assert_eq!(folder.passes(&["fuzz", "replay", "main.dv", "--oracle", "checker,dumps"]).output(), "no failure\n");
    let refused = folder.passes(&["fuzz", "replay", "main.dv", "--policy", "standard"]);
    assert_eq!(refused.status, Some(1));
    assert!(refused.stdout.starts_with("rejected in `front end`"), "{refused:?}");
}

#[test]
fn mistakes_are_refused_before_any_work() {
    let folder = Folder::new();
    assert!(folder.passes(&["fuzz", "--shard", "5/4"]).error(2).contains("I/N"));
    assert!(folder.passes(&["fuzz", "--oracle", "leak"]).error(2).contains("leaks"));
    assert!(folder.passes(&["fuzz", "--skip", "enums"]).error(2).contains("illegal pipeline"));
    assert!(folder.passes(&["fuzz", "merge", "nowhere", "--out", "all"]).error(1).contains("nowhere"));
    assert!(!folder.path("all").exists());
}
