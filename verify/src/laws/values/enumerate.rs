//! Lists every value of a small type.

use derivant_ir::Ty;

use super::{Domain, Domains};
use crate::laws::datum::Datum;

impl Domains<'_> {
    /// Every value of `ty`, legal or not, if there are at most `limit`.
    pub(crate) fn enumerate(&self, ty: Ty, limit: usize) -> Option<Vec<Datum>> {
        self.count(ty, limit, &mut Vec::new()).map(|_| self.all(ty))
    }

    /// `within` holds the types around this one. A type that holds itself has no end of values.
    fn count(&self, ty: Ty, limit: usize, within: &mut Vec<Ty>) -> Option<usize> {
        if within.contains(&ty) {
            return None;
        }
        within.push(ty);
        let mut product = |parts: &mut dyn Iterator<Item = Ty>| {
            let mut count = 1;
            for part in parts {
                count *= self.count(part, limit / count.max(1), within)?;
            }
            Some(count)
        };
        let count = match self.of(ty) {
            Domain::Int { min, max } => usize::try_from(max - min + 1).ok(),
            Domain::Array(element, length) => product(&mut std::iter::repeat_n(*element, *length as usize)),
            // A function's datum stands only for the constant ones, and a host's or a generic `dyn` for a sample.
            Domain::Cases(cases) if !cases.is_empty() && !is_sampled(ty) => cases
                .iter()
                .try_fold(0, |sum, parts| Some(sum + product(&mut parts.iter().copied())?).filter(|&sum| sum <= limit)),
            _ => None,
        };
        within.pop();
        count.filter(|&count| count <= limit)
    }

    fn all(&self, ty: Ty) -> Vec<Datum> {
        let nodes = |case: u32, parts: &[Ty]| {
            let choices: Vec<Vec<Datum>> = parts.iter().map(|&part| self.all(part)).collect();
            tuples(&choices).into_iter().map(move |parts| Datum::node(case, parts))
        };
        match self.of(ty) {
            Domain::Int { min, max } => (*min..=*max).map(Datum::Int).collect(),
            Domain::Array(element, length) => nodes(0, &vec![*element; *length as usize]).collect(),
            Domain::Cases(cases) => cases.iter().zip(0..).flat_map(|(parts, case)| nodes(case, parts)).collect(),
            _ => unreachable!("`{ty}` was counted"),
        }
    }
}

fn is_sampled(ty: Ty) -> bool {
    matches!(ty.kind(), derivant_ir::TyKind::Fn(..) | derivant_ir::TyKind::Dyn(_))
}

/// Every way to take one of each of `choices`.
pub(crate) fn tuples(choices: &[Vec<Datum>]) -> Vec<Vec<Datum>> {
    let tuple = |mut number: usize| {
        let pick = |choice: &Vec<Datum>| {
            let datum = choice[number % choice.len()].clone();
            number /= choice.len();
            datum
        };
        choices.iter().map(pick).collect()
    };
    (0..choices.iter().map(Vec::len).product()).map(tuple).collect()
}
