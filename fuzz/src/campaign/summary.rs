//! What a campaign has come to.

use std::fmt;
use std::path::PathBuf;

use serde::Serialize;

use super::folder::{Folder, Record};
use crate::oracle::{Coverage, Finding};

/// The totals of a folder, over all the runs that it holds.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Summary {
    /// How many programs were checked.
    pub programs: u64,
    /// How many lines they had in all.
    pub source_lines: u64,
    /// How many of them told nothing, as when the reference ran out of fuel.
    pub skipped: u64,
    /// The time taken, summed over runs and shards.
    pub seconds: f64,
    /// One for each cause.
    pub failures: Vec<Failure>,
    /// What the programs exercised.
    pub coverage: Coverage,
}

/// One cause of failure, with the smallest program that is known to show it.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Failure {
    /// What went wrong, and who is to blame.
    #[serde(flatten)]
    pub finding: Finding,
    /// The seed of the program that showed it first.
    pub seed: u64,
    /// How many programs showed it.
    pub count: u64,
    /// The program's file.
    pub file: PathBuf,
    /// The program's text.
    pub source: String,
    /// Whether the program has been reduced.
    pub is_reduced: bool,
    /// A shell command that shows the failure again.
    pub replay: String,
}

impl Folder {
    pub(super) fn summary(&self) -> Summary {
        let lanes = &self.state.lanes;
        let mut coverage = Coverage::default();
        lanes.iter().for_each(|lane| coverage.add(&lane.coverage));
        Summary {
            programs: lanes.iter().map(|lane| lane.programs).sum(),
            source_lines: lanes.iter().map(|lane| lane.source_lines).sum(),
            skipped: lanes.iter().map(|lane| lane.skipped).sum(),
            seconds: lanes.iter().map(|lane| lane.seconds).sum(),
            failures: self.records.values().map(|record| self.failure(record)).collect(),
            coverage,
        }
    }

    fn failure(&self, record: &Record) -> Failure {
        let slug = record.finding.cause.slug();
        Failure {
            finding: record.finding.clone(),
            seed: record.seed,
            count: self.state.lanes.iter().filter_map(|lane| lane.failures.get(&slug)).sum::<u64>().max(1),
            file: self.program_path(record),
            source: record.reduced.as_ref().unwrap_or(&record.original).clone(),
            is_reduced: record.reduced.is_some(),
            replay: self.replay_command(record),
        }
    }
}

fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        writeln!(f, "{} ({}, such as seed {})", self.finding.cause, counted(self.count, "program"), self.seed)?;
        self.finding.message.lines().try_for_each(|line| writeln!(f, "  {line}"))?;
        if self.is_reduced {
            self.source.lines().try_for_each(|line| writeln!(f, "  | {line}"))?;
        }
        writeln!(f, "  replay: {}", self.replay)
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.failures.iter().try_for_each(|failure| writeln!(f, "{failure}"))?;
        write!(f, "{} in {:.1} s", counted(self.programs, "program"), self.seconds)?;
        if let Some(lines) = self.source_lines.checked_div(self.programs) {
            write!(f, " ({:.0} a second, {lines} lines each)", self.programs as f64 / self.seconds)?;
        }
        if self.skipped > 0 {
            write!(f, ", {} skipped", self.skipped)?;
        }
        writeln!(f, ": {}", counted(self.failures.len() as u64, "failure"))
    }
}
