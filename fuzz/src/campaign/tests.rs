//! Workers need a real executable, so whole campaigns are tested with the command line.

use std::path::Path;

use super::*;
use crate::oracle::Verdict;

fn sample() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("src/campaign/version-1")
}

fn setup() -> Setup {
    Setup { command: "passes".to_owned(), flags: Vec::new(), passes: vec!["plan".to_owned()], oracles: Vec::new() }
}

#[test]
fn shards_split_the_programs_however_they_are_numbered() {
    for numbers in [0..3, 1..4] {
        let shard =
            |number| Campaign { count: Some(10), shard: format!("{number}/3").parse().unwrap(), ..Campaign::new("") };
        let mut shares: Vec<_> =
            numbers.map(shard).map(|campaign| (campaign.shard.index, campaign.share().unwrap())).collect();
        shares.sort();
        assert_eq!(shares, [(0, 4), (1, 3), (2, 3)]);
    }
    assert!(["4/3", "0/0", "2", "a/b", "-1/3"].iter().all(|text| text.parse::<Shard>().is_err()));
}

#[test]
fn a_resumed_ledger_starts_at_the_first_seed_without_a_verdict() {
    let folder = tempfile::tempdir().unwrap();
    let open = || Ledger::new(Folder::open(folder.path(), &setup()).unwrap(), 100, 2, Some(5));
    let mut ledger = open();
    assert_eq!(ledger.claim(3), [100, 102, 104]);
    for seed in [104, 100] {
        ledger.complete(seed, Verdict { lines: 10, ..Verdict::default() }).unwrap();
    }
    assert_eq!(ledger.finish().unwrap().source_lines, 10);
    drop(ledger);
    assert_eq!(open().claim(9), [102, 104, 106, 108]);
}

#[test]
fn a_folder_has_one_writer_and_one_setup() {
    let folder = tempfile::tempdir().unwrap();
    let error = |setup: &Setup| Folder::open(folder.path(), setup).err().unwrap().to_string();
    let first = Folder::open(folder.path(), &setup()).unwrap();
    assert!(error(&setup()).contains("another campaign is using it"));
    drop(first);
    assert!(error(&Setup { passes: Vec::new(), ..setup() }).contains("other passes"));
}

#[test]
fn a_later_version_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("campaign.json"), r#"{"version": 2}"#).unwrap();
    assert!(Folder::read(folder.path()).err().unwrap().to_string().contains("it has version 2"));
}

#[test]
fn a_folder_of_version_1_opens_and_counts_once_however_often_it_is_merged() {
    let output = tempfile::tempdir().unwrap();
    merge(&[sample()], output.path()).unwrap();
    let summary = merge(&[sample(), sample()], output.path()).unwrap();
    let [failure] = &summary.failures[..] else { panic!("{summary:?}") };
    assert_eq!((summary.programs, failure.count, &*failure.finding.cause.pass), (100, 3, "enums"));
    assert_eq!(std::fs::read_to_string(&failure.file).unwrap(), "fn main() { print(1) }\n");
}
