//! The tutorial's story holds, and the code that it shows is this crate's.

use std::process::Command;

/// The exit status and all the output of one of this crate's compilers.
fn run(compiler: &str, args: &str) -> (i32, String) {
    let ran = Command::new(compiler).args(args.split(' ')).current_dir(env!("CARGO_MANIFEST_DIR")).output().unwrap();
    (ran.status.code().unwrap(), String::from_utf8([ran.stdout, ran.stderr].concat()).unwrap())
}

#[test]
fn the_first_try_is_blamed_and_reduced() {
    let (status, report) = run(env!("CARGO_BIN_EXE_first-try"), "diff --format json halves.dv");
    assert!(status == 1 && report.contains(r#""culprit": "shifts""#), "{report}");
    let (status, reduced) = run(env!("CARGO_BIN_EXE_first-try"), "reduce halves.dv");
    assert!(status == 0 && reduced.contains("/ 2") && !reduced.contains("eighth"), "{reduced}");
}

#[test]
fn the_mended_pass_still_shifts_unsigned_numbers() {
    let mended = env!("CARGO_BIN_EXE_mended");
    assert_eq!(run(mended, "halves.dv"), (0, "5\n12\n-3\n".to_owned()));
    let (_, dump) = run(mended, "--dump-after=shifts halves.dv");
    assert!(dump.contains("n / 2") && dump.contains("n >> 3"), "{dump}");
}

#[test]
fn rules_and_planners_come_from_outside() {
    let own_rules = env!("CARGO_BIN_EXE_own-rules");
    let (status, standing) = run(own_rules, "rules --quick mine");
    assert!(status == 0 && standing.contains("and-plus-or"), "{standing}");
    assert!(run(own_rules, "explain ../money.dv").1.contains("the planner `contrary`"));
    assert!(
        run(env!("CARGO_BIN_EXE_mended"), "--policy total.toml --dump-after=synth ../money.dv").1.contains("by not-lt")
    );
}

#[test]
fn the_tutorial_shows_real_code() {
    let sources = [
        include_str!("../src/bin/first_try.rs"),
        include_str!("../src/bin/mended.rs"),
        include_str!("../src/bin/own_rules.rs"),
        include_str!("../total.toml"),
    ];
    let blocks = include_str!("../../../docs/tutorial.md").split("```");
    let code: Vec<_> =
        blocks.filter_map(|block| block.strip_prefix("rust\n").or(block.strip_prefix("toml\n"))).collect();
    assert_eq!(code.len(), sources.len());
    for block in code {
        assert!(sources.iter().any(|source| source.contains(block)), "{block}");
    }
}
