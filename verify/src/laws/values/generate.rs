//! Makes values. Those of one family share a theme, such as "small numbers and digit strings", so that they often tie.

use derivant_ir::{Map, Ty, TyKind};
use fastrand::Rng;
use quickcheck::{Arbitrary, Gen};

use super::constants::{BOTH_CASES, DIGITS_AND_LETTERS};
use super::{Constants, Domain, Domains};
use crate::laws::datum::{Datum, HostObject};

/// The legal values that were found for a type with an invariant.
pub(crate) struct Stock {
    pub(crate) values: Vec<Datum>,
    /// The share of fresh values that are legal.
    pub(crate) acceptance: f64,
}

pub(crate) type Stocks = Map<Ty, Stock>;

/// Where numbers are drawn from.
#[derive(Clone, Copy, PartialEq)]
enum Numbers {
    Tiny,
    Small,
    Medium,
    Constants,
    Extremes,
    Powers,
    Any,
    /// The plain values that real keys have, on which a hash is judged. No theme has them.
    Dense,
}

const NUMBERS: [Numbers; 9] = {
    use Numbers::*;
    [Tiny, Extremes, Small, Constants, Medium, Powers, Small, Any, Constants]
};

/// Each is a few characters that some comparison of strings confuses. Their count shares no factor with that of
/// [`NUMBERS`], so every pairing comes up.
const ALPHABETS: [&str; 11] = [
    BOTH_CASES,
    DIGITS_AND_LETTERS,
    "ab",
    "01-+2",
    "a \t",
    "10.2",
    "a/._-",
    "éÉe\u{301}ßİ😀",
    "\"\\\n\u{1}\0,:",
    "0129aZ",
    "aZ_z[",
];

/// Their order as text is not their order as numbers, and some are no numbers.
const NUMBERS_AMONG_WORDS: [&str; 8] = ["2", "9", "10", "11", "1a", "1.5", "02", "-1"];

const SPECIAL_FLOATS: [f64; 12] = [
    0.0,
    -0.0,
    f64::NAN,
    f64::INFINITY,
    f64::NEG_INFINITY,
    1.0,
    -1.0,
    f64::MAX,
    f64::MIN,
    f64::MIN_POSITIVE,
    5e-324,
    0.1,
];

/// The nodes that a value may have beyond its type's least size.
const SPARE_NODES: u64 = 24;

/// The largest part that a value gets where it could do without.
const LARGEST_EXTRA: u64 = 2_000;

/// A seeded source of values.
pub(crate) struct Generator<'a> {
    pub(super) domains: &'a Domains<'a>,
    pub(super) constants: &'a Constants,
    stocks: &'a Stocks,
    pub(super) rng: Rng,
    families: usize,
    numbers: Numbers,
    alphabet: Vec<char>,
    /// The power of two around which [`Numbers::Powers`] lie, and the start that long strings share.
    anchor: u32,
    spare: u64,
}

impl<'a> Generator<'a> {
    pub(crate) fn new(domains: &'a Domains, constants: &'a Constants, stocks: &'a Stocks, seed: u64) -> Generator<'a> {
        let mut rng = Rng::with_seed(seed);
        let (families, numbers, alphabet) = (rng.usize(..1000), Numbers::Tiny, Vec::new());
        let mut generator =
            Generator { domains, constants, stocks, rng, families, numbers, alphabet, anchor: 0, spare: 0 };
        generator.next_theme();
        generator
    }

    /// Values that have a theme in common, most of them made by changing another.
    pub(crate) fn family(&mut self, ty: Ty, size: usize) -> Vec<Datum> {
        self.next_theme();
        self.kin(ty, size)
    }

    /// A family with the theme of the one before.
    pub(crate) fn kin(&mut self, ty: Ty, size: usize) -> Vec<Datum> {
        let (base, mut leaves) = (self.fresh(ty), Vec::new());
        if self.rng.u8(..5) < 2 {
            self.add_leaves(ty, &base, &mut Vec::new(), &mut leaves);
        }
        if leaves.len() < 2 {
            return self.descendants(ty, base, size);
        }
        // An order looks at a later field only where the earlier ones tie, so this family differs in one part alone.
        let (first, second) = (self.rng.usize(..leaves.len()), self.rng.usize(..leaves.len()));
        let (path, part_ty) = &leaves[if leaves[second].1 == Ty::string() { second } else { first }];
        let part = self.fresh(*part_ty);
        self.descendants(*part_ty, part, size).into_iter().map(|part| base.with(path, part)).collect()
    }

    fn descendants(&mut self, ty: Ty, first: Datum, size: usize) -> Vec<Datum> {
        // Strangers make the cycles that break an order, and close relatives the ties that break an equality.
        let strangers = if size > 4 { [0.1, 0.5, 0.9][self.rng.usize(..3)] } else { 0.15 };
        let (mut family, mut change) = (vec![first], self.rng.u64(..));
        while family.len() < size {
            let mut parent = family.len() - 1;
            if self.rng.f64() < strangers {
                family.push(self.fresh(ty));
                continue;
            }
            // The same change twice over finds the tolerance that is not transitive.
            if self.rng.u8(..3) > 0 {
                (parent, change) = (self.rng.usize(..family.len()), self.rng.u64(..));
            }
            family.push(self.relative(ty, &family[parent], change));
        }
        family
    }

    /// A value with the current theme.
    pub(crate) fn fresh(&mut self, ty: Ty) -> Datum {
        self.spare = self.rng.u64(SPARE_NODES / 3..=SPARE_NODES);
        self.value(ty)
    }

    /// Ordinary values, many of which differ in only two places.
    pub(crate) fn ordinary(&mut self, ty: Ty, count: usize) -> Vec<Datum> {
        const GRIDS: usize = 4;
        (self.numbers, self.alphabet) = (Numbers::Dense, ('0'..='9').chain('A'..='Z').chain('a'..='z').collect());
        let mut values: Vec<Datum> = (0..count / 3).map(|_| self.fresh(ty)).collect();
        for _ in 0..GRIDS {
            let (base, mut leaves) = (self.fresh(ty), Vec::new());
            self.add_leaves(ty, &base, &mut Vec::new(), &mut leaves);
            let first = self.rng.usize(..leaves.len().max(2) - 1);
            for _ in 0..(count - count / 3) / GRIDS {
                let varied = leaves.iter().skip(first).take(2);
                values.push(varied.fold(base.clone(), |value, (path, ty)| value.with(path, self.fresh(*ty))));
            }
        }
        values
    }

    /// The parts of `datum` that can be replaced without a look at the others.
    fn add_leaves(&self, ty: Ty, datum: &Datum, path: &mut Vec<usize>, leaves: &mut Vec<(Vec<usize>, Ty)>) {
        if datum.parts().is_empty() || matches!(self.domains.of(ty), Domain::Items(_)) {
            return leaves.push((path.clone(), ty));
        }
        for (index, (ty, part)) in self.domains.parts(ty, datum).enumerate() {
            path.push(index);
            self.add_leaves(ty, part, path, leaves);
            path.pop();
        }
    }

    fn next_theme(&mut self) {
        self.families += 1;
        self.numbers = NUMBERS[self.families % NUMBERS.len()];
        let suited = self.rng.choice(&self.constants.alphabets).filter(|_| self.rng.bool());
        self.alphabet = suited.unwrap_or(&ALPHABETS[self.families % ALPHABETS.len()]).chars().collect();
        if suited.is_none() && !self.constants.chars.is_empty() && self.rng.bool() {
            self.alphabet.truncate(3);
            self.alphabet.extend((0..2).filter_map(|_| self.rng.choice(&self.constants.chars)));
        }
        self.anchor = if self.rng.bool() { self.pick(&[7, 8, 15, 16, 31, 32, 53, 62, 63]) } else { self.rng.u32(..64) };
    }

    pub(super) fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())]
    }

    pub(super) fn value(&mut self, ty: Ty) -> Datum {
        if let Some(stock) = self.stocks.get(&ty).filter(|_| self.numbers != Numbers::Dense)
            && self.rng.f64() > stock.acceptance
            && let Some(legal) = self.rng.choice(&stock.values)
        {
            return legal.clone();
        }
        match self.domains.of(ty) {
            domain @ &Domain::Int { min, max } => domain.wrap(self.int(min, max)),
            Domain::Char => Datum::Char(self.char()),
            Domain::Float => Datum::float(self.float()),
            Domain::Text => Datum::Text(self.text().into()),
            Domain::Cases(cases) => {
                let case = self.case(ty, cases);
                Datum::node(case, cases[case as usize].iter().map(|&part| self.value(part)))
            }
            Domain::Array(element, length) => Datum::node(0, (0..*length).map(|_| self.value(*element))),
            Domain::Items(item) => self.items(ty, *item),
            Domain::Host(name) => {
                let size = self.pick(&[2, 2, 3, 5, 20]);
                let object =
                    self.domains.samples.and_then(|samples| samples.arbitrary(*name, &mut self.quickcheck(size)));
                Datum::Host(HostObject(object.expect("a host type with a domain has samples")))
            }
        }
    }

    /// A case that there is room for.
    pub(super) fn case(&mut self, ty: Ty, cases: &[Vec<Ty>]) -> u32 {
        // Subclasses are left out of a hash's sample, since their own fields rightly make no difference.
        let is_exact = self.numbers == Numbers::Dense && self.domains.program.types.is_class(ty);
        let start = if cases.len() == 1 || is_exact { 0 } else { self.rng.usize(..cases.len()) };
        // An optional is set more often than not, or a type with many would hardly ever have them all.
        let start = if ty.as_optional().is_some() && self.rng.bool() { 1 } else { start };
        let least = self.domains.least_size(ty).unwrap_or(0);
        let extra = |case: usize| Some(self.domains.case_size(&cases[case])? - least);
        let is_leaf = |part: &Ty| part.is_scalar() || *part == Ty::string();
        let has_luck = self.spare > 0 && self.rng.bool();
        let fits = |case: &usize| {
            extra(*case).is_some_and(|extra| {
                extra <= self.spare || has_luck && extra <= LARGEST_EXTRA || cases[*case].iter().all(is_leaf)
            })
        };
        let case = (start..cases.len()).chain(0..start).find(fits).expect("the smallest case fits");
        self.spare = self.spare.saturating_sub(extra(case).unwrap_or(0));
        case as u32
    }

    fn items(&mut self, ty: Ty, item: Ty) -> Datum {
        let Some(size) = self.domains.least_size(item).filter(|&size| self.spare > 0 && size <= LARGEST_EXTRA) else {
            return Datum::node(0, []);
        };
        let length = self.pick(&[0, 1, 1, 2, 2, 2, 3, 3, 5, 12]).min(self.spare.div_ceil(size));
        self.spare = self.spare.saturating_sub(length * size);
        let mut items: Vec<Datum> = (0..length).map(|_| self.value(item)).collect();
        if self.numbers == Numbers::Dense && !matches!(ty.kind(), TyKind::List(_)) {
            // Tables that are built differently must then differ.
            let is_map = matches!(ty.kind(), TyKind::Map(..));
            let key = |item: &Datum| format!("{:?}", if is_map { &item.parts()[0] } else { item });
            items.sort_by_cached_key(key);
            items.dedup_by_key(|item| key(item));
        }
        Datum::node(0, items)
    }

    fn quickcheck(&mut self, size: usize) -> Gen {
        Gen::from_size_and_seed(size, self.rng.u64(..))
    }

    /// The theme's numbers, and now and then others.
    fn style(&mut self) -> Numbers {
        if self.numbers != Numbers::Dense && self.rng.u8(..6) == 0 { self.pick(&NUMBERS) } else { self.numbers }
    }

    fn int(&mut self, min: i128, max: i128) -> i128 {
        let jitter = self.pick(&[0, 0, 0, 1, -1]);
        let sign = if min < 0 && self.rng.u8(..4) == 0 { -1 } else { 1 };
        match self.style() {
            Numbers::Dense => self.rng.i128(0..64),
            Numbers::Tiny => self.rng.i128(0..3),
            Numbers::Medium => sign * self.rng.i128(0..130),
            Numbers::Constants if !self.constants.ints.is_empty() && self.rng.u8(..5) > 0 => {
                sign * self.int_constant() * self.pick(&[1, 1, 1, 1, 2, 4]) + jitter
            }
            Numbers::Small | Numbers::Constants => sign * self.rng.i128(0..7),
            Numbers::Extremes => self.pick(&[min, max, min / 2, max / 2, 0]) + jitter,
            Numbers::Powers => {
                sign * (self.pick(&[0, 1, 1, 1, 2]) << (self.anchor % (max - min + 1).ilog2().max(1))) + jitter
            }
            Numbers::Any => i128::from(i64::arbitrary(&mut self.quickcheck(1)) >> self.pick(&[0, 0, 32, 48])),
        }
    }

    /// One of the program's integers, or else a common unit.
    pub(super) fn int_constant(&mut self) -> i128 {
        self.rng.choice(&self.constants.ints).copied().unwrap_or_else(|| self.pick(&[2, 10, 256]))
    }

    pub(super) fn float_constant(&mut self) -> f64 {
        self.rng.choice(&self.constants.floats).copied().unwrap_or_else(|| self.int_constant() as f64)
    }

    fn float(&mut self) -> f64 {
        match self.style() {
            Numbers::Dense => f64::from(self.rng.u8(..64)),
            Numbers::Tiny => self.pick(&[0.0, -0.0, 1.0, 2.0, f64::NAN]),
            Numbers::Small => f64::from(self.rng.i8(-4..12)) / 2.0,
            Numbers::Medium => f64::from(self.rng.i8(-10..40)) / 10.0,
            Numbers::Constants => self.float_constant() * self.pick(&[0.0, 0.4, 0.6, 1.0, 1.0, 1.2, 2.0, -0.6, -1.0]),
            Numbers::Extremes => self.pick(&SPECIAL_FLOATS),
            Numbers::Powers => 2f64.powi(self.anchor as i32) + self.pick(&[0.0, 0.0, 1.0, -1.0]),
            Numbers::Any => f64::arbitrary(&mut self.quickcheck(1)),
        }
    }

    pub(super) fn char(&mut self) -> char {
        if self.style() == Numbers::Any && self.rng.bool() {
            return char::arbitrary(&mut self.quickcheck(1));
        }
        self.alphabet[self.rng.usize(..self.alphabet.len())]
    }

    fn text(&mut self) -> String {
        if self.alphabet.iter().copied().eq(DIGITS_AND_LETTERS.chars()) && self.rng.bool() {
            return self.pick(&NUMBERS_AMONG_WORDS).to_owned();
        }
        let mut length = self.pick(&[0, 1, 1, 1, 2, 2, 2, 2, 3, 3, 4, 6]);
        let start = match self.style() {
            Numbers::Constants if self.rng.u8(..4) > 0 && !self.constants.texts.is_empty() => {
                length = self.pick(&[0, 0, 0, 1]);
                self.rng.choice(&self.constants.texts).map(|text| text.to_string()).unwrap_or_default()
            }
            Numbers::Powers => std::iter::repeat_n(self.alphabet[0], self.anchor as usize % 40).collect(),
            _ => String::new(),
        };
        start.chars().chain((0..length).map(|_| self.char())).collect()
    }
}
