//! Judges claims on every pair and triple of a family of values, from one table of answers.
//!
//! A family of `n` values costs `n²` runs of each comparison. That settles all `n³` cases of transitivity, among which
//! are the few whose premise holds.

use derivant_ir::{Map, Set};

use super::claim::{Action, Answer, Claim, Probe, ProbeId, Verdict};
use super::datum::Datum;
use super::harness::{Request, Runner};

/// What the cases of one claim have shown.
#[derive(Default)]
pub(super) struct Tally {
    pub(super) cases: u64,
    pub(super) premise_met: u64,
    /// The cases in which an operator halted, and which were not judged.
    pub(super) skipped: u64,
    pub(super) collisions: u64,
    pub(super) counterexample: Option<Vec<Datum>>,
}

impl Tally {
    /// Counts `count` cases with one verdict. `example` gives one of them.
    pub(super) fn add(&mut self, verdict: Verdict, count: u64, example: impl FnOnce() -> Vec<Datum>) {
        self.cases += if verdict == Verdict::Illegal { 0 } else { count };
        self.premise_met += if matches!(verdict, Verdict::Holds | Verdict::Broken) { count } else { 0 };
        self.skipped += if verdict == Verdict::Skipped { count } else { 0 };
        if verdict == Verdict::Broken && count > 0 {
            self.counterexample.get_or_insert_with(example);
        }
    }
}

/// Whether a survey of the claim's subject can judge it.
pub(super) fn covers(claim: &Claim) -> bool {
    let is_on_subject = claim.params.iter().all(|&(_, ty)| ty == claim.subject);
    is_on_subject && (claim.params.len() == 2 || is_transitivity(claim))
}

fn is_transitivity(claim: &Claim) -> bool {
    let args = claim.observations.iter().map(|observation| &observation.args[..]);
    args.eq([&[0, 1][..], &[1, 2], &[0, 2]])
        && claim.observations.iter().all(|it| it.probe == claim.observations[0].probe)
}

/// The tally of each of `claims`, which it [covers], over some families of legal values.
pub(super) fn survey(runner: &Runner, probes: &Set<Probe>, claims: &[&Claim], families: &[Vec<Datum>]) -> Vec<Tally> {
    let groups = groups(probes, claims);
    let mut requests = Vec::new();
    for (family, group) in families.iter().flat_map(|family| groups.iter().map(move |group| (family, group))) {
        if probes[group[0]].params.len() == 1 {
            requests.extend(family.iter().map(|a| Request { probes: group, args: vec![a] }));
        } else {
            requests.extend(
                family.iter().flat_map(|a| family.iter().map(move |b| Request { probes: group, args: vec![a, b] })),
            );
        }
    }
    let answers = runner.ask(&requests);
    let mut tallies: Vec<Tally> = claims.iter().map(|_| Tally::default()).collect();
    let mut rest = &answers[..];
    for family in families {
        let mut columns = Map::default();
        for group in &groups {
            let count = family.len().pow(probes[group[0]].params.len() as u32) * group.len();
            let answers = rest.split_off(..count).expect("every probe is answered");
            let column = |offset| Column { answers, offset, stride: group.len(), side: family.len() };
            columns.extend(group.iter().enumerate().map(|(offset, &probe)| (probe, column(offset))));
        }
        for (claim, tally) in claims.iter().zip(&mut tallies) {
            let columns: Vec<&Column> =
                claim.observations.iter().map(|observation| &columns[&observation.probe]).collect();
            if claim.params.len() == 2 {
                pairs(claim, &columns, family, tally)
            } else {
                triples(claim, columns[0], family, tally)
            }
        }
    }
    tallies
}

/// The probes that can share one building of their values. One that may change them has its own.
fn groups(probes: &Set<Probe>, claims: &[&Claim]) -> Vec<Vec<ProbeId>> {
    let used: Set<ProbeId> =
        claims.iter().flat_map(|claim| &claim.observations).map(|observation| observation.probe).collect();
    let mut groups: Map<(usize, Option<ProbeId>), Vec<ProbeId>> = Map::default();
    for id in used {
        let may_change = !matches!(probes[id].action, Action::Apply(_));
        groups.entry((probes[id].params.len(), may_change.then_some(id))).or_default().push(id);
    }
    groups.into_values().collect()
}

/// One probe's answers on a family.
struct Column<'a> {
    answers: &'a [Answer],
    offset: usize,
    stride: usize,
    side: usize,
}

impl Column<'_> {
    fn get(&self, members: impl IntoIterator<Item = usize>) -> &Answer {
        &self.answers[members.into_iter().fold(0, |row, member| row * self.side + member) * self.stride + self.offset]
    }
}

fn pairs(claim: &Claim, columns: &[&Column], family: &[Datum], tally: &mut Tally) {
    for pair in (0..family.len()).flat_map(|a| (0..family.len()).map(move |b| [a, b])) {
        let verdict =
            claim.verdict(|index| columns[index].get(claim.observations[index].args.iter().map(|&arg| pair[arg])));
        tally.add(verdict, 1, || pair.map(|member| family[member].clone()).to_vec());
    }
}

/// Only the sign of an answer matters to transitivity. So for each `a` and `b`, the `c`s fall into a few sets with one
/// verdict each, and those are counted a word of bits at a time.
fn triples(claim: &Claim, column: &Column, family: &[Datum], tally: &mut Tally) {
    const KINDS: [Answer; 5] =
        [Answer::Number(-1), Answer::Number(0), Answer::Number(1), Answer::Unset, Answer::Abandoned];
    let (kinds, members) = (KINDS, 0..family.len());
    let kind = |a, b| match column.get([a, b]) {
        Answer::Number(number) => (number.signum() + 1) as usize,
        Answer::Unset => 3,
        _ => 4,
    };
    // For each member and kind of answer, the members against which it gets that.
    let mut related: Vec<Map<usize, Vec<u64>>> = vec![Map::default(); family.len()];
    for (a, b) in members.clone().flat_map(|a| members.clone().map(move |b| (a, b))) {
        related[a].entry(kind(a, b)).or_insert_with(|| vec![0; family.len().div_ceil(64)])[b / 64] |= 1 << (b % 64);
    }
    let mut verdicts = [[[None; KINDS.len()]; KINDS.len()]; KINDS.len()];
    for (a, b) in members.clone().flat_map(|a| members.clone().map(move |b| (a, b))) {
        let ab = kind(a, b);
        for ((&bc, after_b), (&ac, after_a)) in related[b].iter().flat_map(|x| related[a].iter().map(move |y| (x, y))) {
            let verdict =
                *verdicts[ab][bc][ac].get_or_insert_with(|| claim.verdict(|index| &kinds[[ab, bc, ac][index]]));
            let count = after_b.iter().zip(after_a).map(|(x, y)| u64::from((x & y).count_ones())).sum();
            tally.add(verdict, count, || {
                let c = members.clone().find(|&c| kind(b, c) == bc && kind(a, c) == ac).expect("one was counted");
                [a, b, c].map(|member| family[member].clone()).to_vec()
            });
        }
    }
}
