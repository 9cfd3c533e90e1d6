//! Hands out seeds and counts verdicts.
//!
//! Verdicts are counted in the order of their seeds, whatever order they arrive in. So the saved totals are exactly
//! those of the seeds before some point, and a resumed campaign counts each program once.

use std::collections::BTreeMap;
use std::io;
use std::time::{Duration, Instant};

use super::Summary;
use super::folder::{Folder, Lane, Record};
use crate::oracle::{Cause, Coverage, Verdict};

const SAVE_INTERVAL: Duration = Duration::from_secs(1);

pub(super) struct Ledger {
    folder: Folder,
    /// The position of this run's lane in the folder.
    lane: usize,
    /// How many of the lane's seeds have been handed out.
    claimed: u64,
    limit: u64,
    /// The verdicts that wait for an earlier seed's.
    early: BTreeMap<u64, Verdict>,
    unreduced: Vec<Record>,
    last_saved: Instant,
}

impl Ledger {
    /// A ledger for up to `limit` seeds: `first`, `first + step` and so on.
    pub(super) fn new(mut folder: Folder, first: u64, step: u64, limit: Option<u64>) -> Ledger {
        let lane = folder.lane(first, step);
        Ledger {
            lane,
            claimed: folder.state.lanes[lane].programs,
            limit: limit.unwrap_or(u64::MAX),
            early: BTreeMap::new(),
            unreduced: folder.records.values().filter(|record| record.reduced.is_none()).cloned().collect(),
            last_saved: Instant::now(),
            folder,
        }
    }

    fn lane(&mut self) -> &mut Lane {
        &mut self.folder.state.lanes[self.lane]
    }

    /// Lists what programs ought to exercise.
    pub(super) fn expect(&mut self, coverage: &Coverage) {
        self.lane().coverage.add(coverage);
    }

    /// The next seeds, at most `most` of them.
    pub(super) fn claim(&mut self, most: u64) -> Vec<u64> {
        let positions = self.claimed..self.limit.min(self.claimed + most);
        self.claimed = self.claimed.max(positions.end);
        positions.map(|position| self.lane().seed(position)).collect()
    }

    /// Hands out no more seeds.
    pub(super) fn stop(&mut self) {
        self.limit = 0;
    }

    /// Counts a verdict, and tells how many programs are done.
    pub(super) fn complete(&mut self, seed: u64, verdict: Verdict) -> io::Result<u64> {
        self.early.insert(seed, verdict);
        let lane = &mut self.folder.state.lanes[self.lane];
        while let Some(verdict) = self.early.remove(&lane.seed(lane.programs)) {
            lane.programs += 1;
            lane.source_lines += verdict.lines;
            lane.skipped += u64::from(verdict.skipped.is_some());
            lane.coverage.add(&verdict.coverage);
            if let Some(finding) = verdict.finding {
                *lane.failures.entry(finding.cause.slug()).or_default() += 1;
            }
        }
        if self.last_saved.elapsed() >= SAVE_INTERVAL {
            self.save()?;
        }
        Ok(self.lane().programs + self.early.len() as u64)
    }

    pub(super) fn knows(&self, cause: &Cause) -> bool {
        self.folder.records.contains_key(&cause.slug())
    }

    /// Saves a record if its cause is new, and tells whether it was.
    pub(super) fn add_record(&mut self, record: Record) -> io::Result<bool> {
        let is_new = !self.knows(&record.finding.cause);
        if is_new {
            self.folder.save_record(record.clone())?;
            self.unreduced.push(record);
        }
        Ok(is_new)
    }

    pub(super) fn take_unreduced(&mut self) -> Option<Record> {
        self.unreduced.pop()
    }

    pub(super) fn replace_record(&mut self, record: Record) -> io::Result<()> {
        self.folder.save_record(record)
    }

    fn save(&mut self) -> io::Result<()> {
        let since = std::mem::replace(&mut self.last_saved, Instant::now());
        self.lane().seconds += self.last_saved.duration_since(since).as_secs_f64();
        self.folder.save_progress()
    }

    pub(super) fn finish(&mut self) -> io::Result<Summary> {
        self.save()?;
        Ok(self.folder.summary())
    }
}

impl Lane {
    fn seed(&self, position: u64) -> u64 {
        self.first.wrapping_add(self.step.wrapping_mul(position))
    }
}
