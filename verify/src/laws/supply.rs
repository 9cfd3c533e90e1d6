//! Legal values in the quantities that a search needs: all of them where there are few, and otherwise families.

use derivant_ir::{Set, Ty};

use super::claim::{Action, Answer, Probe};
use super::datum::Datum;
use super::harness::{Request, Runner};
use super::values::{Domains, Generator, Stock, Stocks, WrittenCode};

/// The sizes of families. Many small ones vary the values, and a few large ones hold many triples.
const FAMILY_SIZES: [usize; 3] = [3, 7, 14];

/// The probe that says whether a `ty` is legal.
pub(super) fn acceptor(ty: Ty) -> Probe {
    Probe { params: vec![ty], action: Action::Accept }
}

/// Tells legal values from others.
#[derive(Clone, Copy)]
pub(super) struct Sieve<'a> {
    pub(super) runner: &'a Runner<'a>,
    pub(super) probes: &'a Set<Probe>,
}

impl Sieve<'_> {
    /// Drops the illegal values from each family.
    pub(super) fn sift(self, ty: Ty, families: &mut [Vec<Datum>]) {
        let Some(probe) = self.probes.get_index_of(&acceptor(ty)) else { return };
        let probes = [probe];
        let requests: Vec<_> =
            families.iter().flatten().map(|value| Request { probes: &probes, args: vec![value] }).collect();
        let mut answers = self.runner.ask(&requests).into_iter();
        families.iter_mut().for_each(|family| family.retain(|_| answers.next() == Some(Answer::Number(1))));
    }

    pub(super) fn legal(self, ty: Ty, values: Vec<Datum>) -> Vec<Datum> {
        let mut families = [values];
        self.sift(ty, &mut families);
        let [values] = families;
        values
    }

    /// Every legal value of `ty`, if there are at most `limit` to sift.
    pub(super) fn all(self, ty: Ty, limit: usize) -> Option<Vec<Datum>> {
        Some(self.legal(ty, self.runner.domains.enumerate(ty, limit)?))
    }

    /// Families of distinct legal values, with about this many pairs in all.
    pub(super) fn families(self, generator: &mut Generator, ty: Ty, pairs: usize) -> Vec<Vec<Datum>> {
        let surplus = if self.runner.domains.is_restricted(ty) { 3 } else { 1 };
        let mut all = Vec::new();
        for size in FAMILY_SIZES {
            let count = (pairs / FAMILY_SIZES.len() / size.pow(2)).max(usize::from(size == FAMILY_SIZES[0]));
            let distinct = |family: Vec<Datum>| Vec::from_iter(Set::from_iter(family));
            let mut families: Vec<_> =
                (0..count).map(|_| distinct(generator.family(ty, size * surplus + size / 4))).collect();
            self.sift(ty, &mut families);
            families.iter_mut().for_each(|family| family.truncate(size));
            all.extend(families.into_iter().filter(|family| !family.is_empty()));
        }
        all
    }

    /// Finds legal values for each type that has an invariant, so that those can stand in other types' values.
    pub(super) fn stocks(self, domains: &Domains, code: &WrittenCode, seed: u64) -> Stocks {
        const WANTED: usize = 200;
        const MOST_ROUNDS: usize = 40;
        const FAMILIES_PER_ROUND: usize = 100;
        let mut stocks = Stocks::default();
        for ty in
            domains.inhabited().filter(|&ty| self.probes.contains(&acceptor(ty)) && !domains.invariants(ty).is_empty())
        {
            let constants = code.constants(domains, Set::from_iter([ty]), Set::default());
            let mut generator = Generator::new(domains, &constants, &stocks, seed);
            let (mut found, mut accepted, mut tried) = (Set::<Datum>::default(), 0, 0);
            for round in 0..MOST_ROUNDS {
                let fresh: Vec<Datum> = (0..FAMILIES_PER_ROUND).flat_map(|_| generator.family(ty, 5)).collect();
                let changes = (round * WANTED..).map(|change| change as u64 ^ seed);
                let relatives =
                    found.iter().zip(changes).map(|(value, change)| generator.relative(ty, value, change)).collect();
                tried += fresh.len();
                let fresh = self.legal(ty, fresh);
                accepted += fresh.len();
                found.extend(fresh.into_iter().chain(self.legal(ty, relatives)));
                if found.len() >= WANTED || accepted >= 2 * WANTED {
                    break;
                }
            }
            stocks
                .insert(ty, Stock { values: found.into_iter().collect(), acceptance: accepted as f64 / tried as f64 });
        }
        stocks
    }
}
