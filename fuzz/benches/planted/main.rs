//! Plants bugs in the compiler one at a time, and measures how a campaign finds, blames and reduces each.
//!
//! `cargo bench -p derivant-fuzz --bench planted [-- WORD]` tries every bug, or those whose name or pass holds the
//! word. `cargo test` tries a quick few, with no limit on time.

mod bug;
mod ssa;
mod tree;

use std::process::{Command, ExitCode, Stdio};
use std::sync::Mutex;
use std::time::{Duration, Instant};

use derivant_fuzz::campaign::{self, Campaign, Event};
use derivant_fuzz::oracle::Harness;
use derivant_ir::limits::with_deep_stack;
use derivant_passes::{Level, Pipeline};
use serde::{Deserialize, Serialize};

use self::bug::Bug;

/// How long a campaign on one core may look for a bug.
const TIME_TO_FIND: Duration = Duration::from_secs(60);
/// How many programs a quick bug may take to show.
const PROGRAMS_TO_FIND_QUICKLY: u64 = 100;
const LONGEST_MEDIAN: usize = 15;

/// What a campaign made of one bug.
#[derive(Serialize, Deserialize)]
struct Catch {
    programs: u64,
    seconds_to_find: f64,
    /// An upper bound: it includes the few programs that were checked after the finding.
    seconds_to_reduce: f64,
    cause: String,
    is_blamed_rightly: bool,
    reduced: String,
}

fn main() -> ExitCode {
    let args: Vec<String> = std::env::args().skip(1).collect();
    let has = |flag: &str| args.iter().any(|arg| arg == flag);
    let word = args.iter().find(|arg| !arg.starts_with('-')).map_or("", String::as_str);
    let mut bugs = tree::BUGS.iter().chain(ssa::BUGS);
    if has("--hunt") {
        // A campaign's workers are this executable with these arguments, so each bug needs a process of its own.
        let bug = bugs.find(|bug| bug.name() == word).expect("the bug exists");
        if campaign::is_worker() {
            with_deep_stack(|| campaign::serve(&bug.harness())).expect("the campaign is listening");
        } else {
            println!("{}", serde_json::to_string(&hunt(bug, has("--bench"))).expect("a catch is plain data"));
        }
        return ExitCode::SUCCESS;
    }
    let is_chosen =
        |bug: &&Bug| (has("--bench") || bug.is_quick) && (bug.name().contains(word) || bug.pass.contains(word));
    let chosen: Vec<_> = bugs.filter(is_chosen).collect();
    let is_skipped = chosen.is_empty() || has("--ignored") || has("--list");
    if is_skipped || measure(&chosen, has("--bench"), has("--show")) { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

/// Prints a row for each bug and the totals, and says whether every target is met.
fn measure(bugs: &[&Bug], is_timed: bool, shows_programs: bool) -> bool {
    println!("{:<20} {:<36} {:>8} {:>7} {:>9} {:>5}  cause", "pass", "bug", "programs", "found", "reduced", "lines");
    let mut catches = Vec::new();
    for bug in bugs {
        let mut command = Command::new(std::env::current_exe().expect("this executable has a path"));
        command.args(["--hunt", bug.name()]).args(is_timed.then_some("--bench")).stderr(Stdio::inherit());
        let said = command.output().expect("this executable can run").stdout;
        print!("{:<20} {:<36} ", bug.pass, bug.name());
        let Some(catch): Option<Catch> = serde_json::from_slice(&said).expect("a hunt reports its catch") else {
            println!("NOT FOUND");
            continue;
        };
        let Catch { programs, seconds_to_find, seconds_to_reduce, cause, reduced, .. } = &catch;
        let (lines, remark) = (reduced.lines().count(), if catch.is_blamed_rightly { "" } else { " (WRONG)" });
        println!("{programs:>8} {seconds_to_find:>5.1} s {seconds_to_reduce:>7.1} s {lines:>5}  {cause}{remark}");
        if shows_programs {
            println!("\n{reduced}");
        }
        catches.push(catch);
    }
    let mut lines: Vec<_> = catches.iter().map(|catch| catch.reduced.lines().count()).collect();
    lines.sort_unstable();
    let [median, most] = [lines.get(lines.len() / 2), lines.last()].map(|lines| lines.copied().unwrap_or(0));
    let blamed = catches.iter().filter(|catch| catch.is_blamed_rightly).count();
    let slowest = catches.iter().map(|catch| catch.seconds_to_find).fold(0.0, f64::max);
    println!(
        "\nof {} bugs, {} were found (the slowest in {slowest:.1} s) and {blamed} blamed rightly",
        bugs.len(),
        catches.len()
    );
    println!("the reduced programs have a median of {median} lines, and at most {most}");
    blamed == bugs.len() && median <= LONGEST_MEDIAN
}

/// Runs an ordinary campaign on one core, a few programs at a time, until it has a finding.
///
/// A finding that the standard compiler shows too is a real bug, and not the planted one.
fn hunt(bug: &Bug, is_timed: bool) -> Option<Catch> {
    let (harness, standard) = (bug.harness(), Harness::new(Pipeline::standard(Level::O2)));
    let is_planted = |seed| with_deep_stack(|| standard.check(&standard.case(seed)).finding.is_none());
    let folder = tempfile::tempdir().expect("a folder can be made");
    let (mut campaign, start) = (Campaign::new(folder.path()), Instant::now());
    loop {
        let count = campaign.count.map_or(1, |count| count + count.div_ceil(4));
        campaign.count = Some(count);
        if is_timed {
            campaign.time = Some(TIME_TO_FIND.checked_sub(start.elapsed())?);
        } else if count > PROGRAMS_TO_FIND_QUICKLY {
            return None;
        }
        let found = Mutex::new(Vec::new());
        let summary = campaign.run(&harness, &|event| {
            if let Event::Found(finding) = event {
                found.lock().expect("no holder panics").push((finding.cause.clone(), start.elapsed()));
            }
        });
        let (failures, end) = (summary.expect("the campaign runs").failures, start.elapsed());
        for (cause, time) in found.into_inner().expect("no holder panics") {
            let failure = failures.iter().find(|failure| failure.finding.cause == cause)?;
            if is_planted(failure.seed) {
                return Some(Catch {
                    programs: failure.seed + 1,
                    seconds_to_find: time.as_secs_f64(),
                    seconds_to_reduce: (end - time).as_secs_f64(),
                    cause: cause.to_string(),
                    is_blamed_rightly: bug.is_blamed_by(&cause),
                    reduced: failure.source.clone(),
                });
            }
            eprintln!("the standard compiler fails too, on the seed {}: {cause}", failure.seed);
        }
    }
}
