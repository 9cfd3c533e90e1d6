//! Looks for counterexamples to the claims of one type.

use derivant_ir::{Map, Set, Ty};
use fastrand::Rng;

use super::Options;
use super::catalogue::HASH_SPREAD;
use super::claim::{Action, Answer, Claim, Term, Verdict, is_stall};
use super::datum::Datum;
use super::harness::Request;
use super::supply::Sieve;
use super::survey::{self, Tally};
use super::values::{Generator, Stocks, WrittenCode, shrink, tuples};

/// How many more cases a type gets if the user wrote any of the code behind its operators.
const WRITTEN_EFFORT: usize = 8;

/// How many values or pairs are few enough to try them all, for each of [`Options::cases`].
const EXHAUSTIVE_EFFORT: usize = 66;

/// Values of up to this many nodes get the full number of cases, and larger ones fewer in proportion.
const ORDINARY_SIZE: u64 = 32;

/// What the search for one claim found.
#[derive(Default)]
pub(super) struct Finding {
    pub(super) tally: Tally,
    /// Whether every case was tried.
    pub(super) is_exhaustive: bool,
    pub(super) note: Option<String>,
}

impl Finding {
    pub(super) fn untestable(reason: String) -> Finding {
        Finding { note: Some(reason), ..Finding::default() }
    }
}

pub(super) struct Search<'a> {
    pub(super) sieve: Sieve<'a>,
    pub(super) stocks: &'a Stocks,
    pub(super) code: &'a WrittenCode,
    pub(super) options: &'a Options<'a>,
}

impl Search<'_> {
    /// The finding for each of `claims`, which have one subject.
    pub(super) fn examine(&self, subject: Ty, claims: &[&Claim]) -> Vec<Finding> {
        let (domains, probes) = (self.sieve.runner.domains, self.sieve.probes);
        let types: Set<Ty> = claims.iter().flat_map(|claim| claim.types()).collect();
        let actions =
            claims.iter().flat_map(|claim| &claim.observations).map(|observation| &probes[observation.probe].action);
        let laws = actions.filter_map(|action| if let Action::Law(name, _) = action { Some(*name) } else { None });
        let size = types.iter().filter_map(|&ty| domains.least_size(ty)).max().unwrap_or(0).max(ORDINARY_SIZE);
        let constants = self.code.constants(domains, types, laws.collect());
        let scaled =
            |effort: usize| (self.options.cases.saturating_mul(effort) as u64).saturating_mul(ORDINARY_SIZE) / size;
        let cases = scaled(if constants.has_written_code { WRITTEN_EFFORT } else { 1 }).max(1) as usize;
        // Each type has its own seed, so that its cases do not change when another is added.
        let seed = subject
            .abbreviated(100)
            .bytes()
            .fold(self.options.seed, |seed, byte| Rng::with_seed(seed).u64(..) ^ u64::from(byte));
        let generator = Generator::new(domains, &constants, self.stocks, seed);
        let mut round = Round {
            search: self,
            generator,
            cases,
            exhaustive_limit: scaled(EXHAUSTIVE_EFFORT) as usize,
            singles: None,
        };

        let is_surveyed = |claim: &Claim| survey::covers(claim) && claim.law.as_str() != HASH_SPREAD;
        let surveyed: Vec<&Claim> = claims.iter().copied().filter(|claim| is_surveyed(claim)).collect();
        let mut surveyed = round.survey(subject, &surveyed).into_iter();
        let finding = |claim: &&Claim| match claim.law.as_str() {
            _ if is_surveyed(claim) => surveyed.next().unwrap_or_default(),
            HASH_SPREAD => round.spread(claim),
            _ => round.one_by_one(claim),
        };
        claims.iter().map(finding).collect()
    }

    /// The answers to a claim's observations in each case, each on values built afresh.
    pub(super) fn observe(&self, claim: &Claim, cases: &[Vec<Datum>]) -> Vec<Answer> {
        let requests = cases.iter().flat_map(|case| {
            claim.observations.iter().map(move |observation| Request {
                probes: std::slice::from_ref(&observation.probe),
                args: observation.args.iter().map(|&arg| &case[arg]).collect(),
            })
        });
        self.sieve.runner.ask(&requests.collect::<Vec<_>>())
    }

    pub(super) fn judge(&self, claim: &Claim, cases: &[Vec<Datum>]) -> Vec<Verdict> {
        let answers = self.observe(claim, cases);
        answers.chunks(claim.observations.len()).map(|answers| claim.verdict(|index| &answers[index])).collect()
    }

    /// The smallest counterexample that can be reached from `values`, if they are one.
    pub(super) fn confirm(&self, claim: &Claim, values: Vec<Datum>) -> Option<Vec<Datum>> {
        let answers = self.observe(claim, std::slice::from_ref(&values));
        if claim.verdict(|index| &answers[index]) != Verdict::Broken {
            return None;
        }
        // With no `==` to keep them apart, two values that collide would shrink to one.
        if claim.law.as_str() == HASH_SPREAD && matches!(&claim.premise, Term::All(terms) if terms.is_empty()) {
            return Some(values);
        }
        // Each step on an endless loop takes all the fuel.
        let is_slow = answers.iter().any(|answer| matches!(answer, Answer::Halted(halt) if is_stall(halt)));
        let (domains, types) = (self.sieve.runner.domains, claim.types());
        let size = types.iter().filter_map(|&ty| domains.least_size(ty)).sum::<u64>().max(1);
        let rounds = if is_slow { 24 } else { (200_000 / size).clamp(4, 4_000) as usize };
        let first_failing =
            |cases: &[Vec<Datum>]| self.judge(claim, cases).iter().position(|&verdict| verdict == Verdict::Broken);
        Some(shrink(domains, &types, values, rounds, first_failing))
    }
}

/// The search on one subject.
struct Round<'a> {
    search: &'a Search<'a>,
    generator: Generator<'a>,
    cases: usize,
    exhaustive_limit: usize,
    /// The cases for claims about one value, and whether they are all that there are.
    singles: Option<(Vec<Vec<Datum>>, bool)>,
}

impl Round<'_> {
    fn survey(&mut self, subject: Ty, claims: &[&Claim]) -> Vec<Finding> {
        let sieve = self.search.sieve;
        if claims.is_empty() {
            return Vec::new();
        }
        let all = sieve.all(subject, self.exhaustive_limit.isqrt());
        let is_exhaustive = all.is_some();
        let families = all.map_or_else(|| sieve.families(&mut self.generator, subject, self.cases), |all| vec![all]);
        let tallies = survey::survey(sieve.runner, sieve.probes, claims, &families);
        tallies.into_iter().map(|tally| Finding { tally, is_exhaustive, note: None }).collect()
    }

    fn one_by_one(&mut self, claim: &Claim) -> Finding {
        let is_single = claim.params.len() == 1;
        let (cases, is_exhaustive) = self.singles.take_if(|_| is_single).unwrap_or_else(|| self.tuples(&claim.types()));
        let mut tally = Tally::default();
        for (verdict, case) in self.search.judge(claim, &cases).into_iter().zip(&cases) {
            tally.add(verdict, 1, || case.clone());
        }
        if is_single {
            self.singles = Some((cases, is_exhaustive));
        }
        Finding { tally, is_exhaustive, note: None }
    }

    /// Arguments of these types, and whether they are all that there are. Those of one type come from one family.
    fn tuples(&mut self, types: &[Ty]) -> (Vec<Vec<Datum>>, bool) {
        const FAMILY_SIZE: usize = 4;
        let mut limit = self.exhaustive_limit;
        let all = types.iter().map(|&ty| self.search.sieve.all(ty, limit).inspect(|all| limit /= all.len().max(1)));
        if let Some(choices) = all.collect::<Option<Vec<_>>>() {
            return (tuples(&choices), true);
        }
        let wanted = if types.len() == 1 { self.cases.div_ceil(4) } else { self.cases };
        let (mut cases, mut rng) = (Set::default(), Rng::with_seed(self.search.options.seed));
        for _ in 0..wanted.div_ceil(FAMILY_SIZE) {
            let mut families = Map::from_iter([(types[0], self.generator.family(types[0], FAMILY_SIZE))]);
            types.iter().for_each(|&ty| _ = families.entry(ty).or_insert_with(|| self.generator.kin(ty, FAMILY_SIZE)));
            for first in &families[0] {
                let others = types[1..].iter().map(|ty| families[ty][rng.usize(..FAMILY_SIZE)].clone());
                cases.insert([first.clone()].into_iter().chain(others).collect());
            }
        }
        (cases.into_iter().collect(), false)
    }

    /// Counts the ordinary values that share a hash with an unequal one. By chance alone, none would.
    fn spread(&mut self, claim: &Claim) -> Finding {
        const TOLERATED_SHARE: u64 = 200;
        const TOLERATED_COUNT: u64 = 2;
        let values = Set::from_iter(self.generator.ordinary(claim.subject, self.cases.min(self.search.options.cases)));
        let hash = [claim.observations[0].probe];
        let requests: Vec<_> = values.iter().map(|value| Request { probes: &hash, args: vec![value] }).collect();
        let (mut first_with, mut pairs, mut hashed) = (Map::default(), Vec::new(), 0);
        for (value, answer) in values.iter().zip(self.search.sieve.runner.ask(&requests)) {
            let Answer::Number(hash) = answer else { continue };
            hashed += 1;
            let first = *first_with.entry(hash).or_insert(value);
            pairs.extend((first != value).then(|| vec![first.clone(), value.clone()]));
        }
        let mut collisions = Tally::default();
        for (verdict, pair) in self.search.judge(claim, &pairs).into_iter().zip(pairs) {
            collisions.add(verdict, 1, || pair);
        }
        let count = collisions.premise_met;
        let counterexample =
            collisions.counterexample.filter(|_| count > TOLERATED_COUNT.max(hashed / TOLERATED_SHARE));
        let note = (count > 0).then(|| format!("{count} of {hashed} ordinary values share a hash with an unequal one"));
        Finding {
            tally: Tally { cases: hashed, premise_met: hashed, skipped: 0, collisions: count, counterexample },
            is_exhaustive: false,
            note,
        }
    }
}
