//! Campaigns: many cases, checked by worker processes, with the findings kept in a folder.
//!
//! A worker is this same executable, run again with the same arguments. So a program that starts a campaign must first
//! ask [`is_worker`], and if it is one, [`serve`] with the same harness.

mod folder;
mod ledger;
mod merge;
mod summary;
mod triage;
mod worker;

use std::io;
use std::path::PathBuf;
use std::str::FromStr;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use self::folder::{Folder, Record, Setup};
use self::ledger::Ledger;
pub use self::merge::merge;
pub use self::summary::{Failure, Summary};
pub use self::triage::replay;
use self::worker::{Request, Worker};
pub use self::worker::{is_worker, serve};
use crate::oracle::{Finding, Harness};

/// The longest that one finding is reduced, and that reduction goes on past a campaign's time.
const REDUCTION_TIME: Duration = Duration::from_secs(30);

/// What to check, for how long, and where to keep the results.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Campaign {
    /// The folder. A campaign that it already holds goes on from where it stopped.
    pub folder: PathBuf,
    /// Picks the programs. The one at `index` has the seed `(seed << 32) + index`.
    pub seed: u32,
    /// The share of the programs that this run checks.
    pub shard: Shard,
    /// How many programs the whole campaign has, over all its shards and runs.
    pub count: Option<u64>,
    /// How long this run starts new programs.
    pub time: Option<Duration>,
    /// How many workers run at once.
    pub jobs: usize,
    /// How long one program may take before it counts as a hang.
    pub timeout: Duration,
    /// The name of the executable, for replay commands.
    pub command: String,
    /// The flags that made the harness what it is, for replay commands.
    pub flags: Vec<String>,
}

/// One of several equal shares of a campaign's programs, written `I/N`. Both `0..N` and `1..=N` cover them all.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    index: u64,
    count: u64,
}

impl FromStr for Shard {
    type Err = String;

    fn from_str(text: &str) -> Result<Shard, String> {
        let numbers = text.split_once('/').and_then(|(index, count)| index.parse::<u32>().ok().zip(count.parse().ok()));
        match numbers {
            Some((index, count @ 1..)) if index <= count => {
                Ok(Shard { index: (index % count).into(), count: count.into() })
            }
            _ => Err("write I/N, as in 3/8, where N is at least 1 and I is at most N".to_owned()),
        }
    }
}

/// News from a running campaign.
#[non_exhaustive]
pub enum Event<'a> {
    /// So many of this shard's programs are done.
    Progress(u64),
    /// A new cause was found. It is on disk, and is about to be reduced.
    Found(&'a Finding),
}

impl Campaign {
    /// A campaign with no limit, on one worker.
    pub fn new(folder: impl Into<PathBuf>) -> Campaign {
        Campaign {
            folder: folder.into(),
            seed: 0,
            shard: Shard { index: 0, count: 1 },
            count: None,
            time: None,
            jobs: 1,
            timeout: Duration::from_secs(10),
            command: "passes".to_owned(),
            flags: Vec::new(),
        }
    }

    /// How many programs fall to this shard, if the campaign has a count.
    pub fn share(&self) -> Option<u64> {
        self.count.map(|count| count.saturating_sub(self.shard.index).div_ceil(self.shard.count))
    }

    /// Runs until a limit is reached, and gives the totals of the folder.
    pub fn run(&self, harness: &Harness, notify: &(dyn Fn(Event) + Sync)) -> io::Result<Summary> {
        let oracles = harness.oracles.iter().map(|oracle| oracle.name().to_owned()).collect();
        let setup = Setup {
            command: self.command.clone(),
            flags: self.flags.clone(),
            passes: harness.pipeline.labels(),
            oracles,
        };
        let first = (u64::from(self.seed) << 32) + self.shard.index;
        let mut ledger = Ledger::new(Folder::open(&self.folder, &setup)?, first, self.shard.count, self.share());
        ledger.expect(&harness.expected_coverage());
        let deadline = self.time.and_then(|time| Instant::now().checked_add(time));
        let run = Run { campaign: self, harness, notify, deadline, ledger: Mutex::new(ledger) };
        let results: Vec<io::Result<()>> = std::thread::scope(|scope| {
            let work = || derivant_ir::limits::with_deep_stack(|| run.work().inspect_err(|_| run.ledger().stop()));
            let jobs: Vec<_> = (0..self.jobs).map(|_| scope.spawn(work)).collect();
            jobs.into_iter().map(|job| job.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))).collect()
        });
        let summary = run.ledger().finish();
        results.into_iter().collect::<io::Result<()>>().and(summary)
    }
}

/// What the threads of a running campaign share. Each thread drives one worker.
struct Run<'a> {
    campaign: &'a Campaign,
    harness: &'a Harness,
    notify: &'a (dyn Fn(Event) + Sync),
    deadline: Option<Instant>,
    ledger: Mutex<Ledger>,
}

impl Run<'_> {
    fn ledger(&self) -> std::sync::MutexGuard<'_, Ledger> {
        self.ledger.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
    }

    fn work(&self) -> io::Result<()> {
        let mut worker = Worker::default();
        loop {
            self.reduce_findings(&mut worker)?;
            let has_time = self.deadline.is_none_or(|deadline| Instant::now() < deadline);
            let seeds = self.ledger().claim(if has_time { self.harness.batch_size() } else { 0 });
            if seeds.is_empty() {
                return Ok(());
            }
            if seeds.len() > 1 {
                worker.ask(&Request::Prepare(seeds.clone()), self.campaign.timeout * 10)?;
            }
            seeds.into_iter().try_for_each(|seed| self.check(&mut worker, seed))?;
        }
    }

    fn check(&self, worker: &mut Worker, seed: u64) -> io::Result<()> {
        let mut verdict = worker.ask(&Request::Seed(seed), self.campaign.timeout)?;
        let is_known = |finding: &Finding| self.ledger().knows(&finding.cause);
        if verdict.finding.as_ref().is_some_and(|finding| !is_known(finding)) {
            let mut case = self.harness.case(seed);
            verdict = triage::confirm(worker, &case, verdict, self.campaign.timeout)?;
            verdict.lines = case.source.lines().count() as u64;
            if let Some(finding) = &verdict.finding {
                if let Some(passes) = &finding.passes {
                    case = case.with_passes(passes);
                }
                let record = Record { finding: finding.clone(), seed, original: case.source, reduced: None };
                if self.ledger().add_record(record)? {
                    (self.notify)(Event::Found(finding));
                }
            }
        }
        let done = self.ledger().complete(seed, verdict)?;
        (self.notify)(Event::Progress(done));
        Ok(())
    }

    /// Reduces the findings that wait for it, those that an earlier run left included.
    fn reduce_findings(&self, worker: &mut Worker) -> io::Result<()> {
        loop {
            let Some(record) = self.ledger().take_unreduced() else { return Ok(()) };
            let deadline = self.deadline.into_iter().fold(Instant::now(), Instant::min) + REDUCTION_TIME;
            if let Some(reduced) = triage::reduce(self.harness, worker, &record, self.campaign.timeout, deadline) {
                self.ledger().replace_record(reduced)?;
            }
        }
    }
}

#[cfg(test)]
mod tests;
