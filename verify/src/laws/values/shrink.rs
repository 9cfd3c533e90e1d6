//! Makes a counterexample as small as it will go.
//!
//! The values of one are usually related, and shrinking them singly would break the tie. So each edit is also tried
//! on the same part of every value at once, and on every part that is equal.

use std::ops::Range;

use derivant_ir::Ty;
use quickcheck::Arbitrary;

use super::{Domain, Domains};
use crate::laws::datum::{Datum, HostObject};

/// The characters that others shrink to, simplest first.
const PLAIN_CHARS: &str = "aAbBcC01 ";

/// One part of one of the values.
struct Site<'d> {
    value: usize,
    path: Vec<usize>,
    ty: Ty,
    datum: &'d Datum,
}

enum Edit {
    Set(Datum),
    Subtract(i128),
    Halve,
    /// Takes out some characters or items.
    Remove(Range<usize>),
    /// Replaces a character throughout a string, in either case.
    Respell(char, char),
}

/// Shrinks `values` for at most `rounds`. `first_failing` picks the first of some candidates that still fails.
pub(crate) fn shrink(
    domains: &Domains,
    types: &[Ty],
    mut values: Vec<Datum>,
    rounds: usize,
    mut first_failing: impl FnMut(&[Vec<Datum>]) -> Option<usize>,
) -> Vec<Datum> {
    let (mut cursor, mut sites_without_gain) = (0, 0);
    for _ in 0..rounds {
        let mut sites = Vec::new();
        for (index, (&ty, value)) in types.iter().zip(&values).enumerate() {
            add_sites(domains, Site { value: index, path: Vec::new(), ty, datum: value }, &mut sites);
        }
        if sites_without_gain >= sites.len() {
            break;
        }
        let mut candidates = candidates(domains, &values, &sites, &sites[cursor % sites.len()]);
        match first_failing(&candidates) {
            Some(index) => (values, sites_without_gain) = (candidates.swap_remove(index), 0),
            None => (cursor, sites_without_gain) = (cursor % sites.len() + 1, sites_without_gain + 1),
        }
    }
    values
}

fn add_sites<'d>(domains: &Domains, site: Site<'d>, sites: &mut Vec<Site<'d>>) {
    let (value, path, parts) = (site.value, site.path.clone(), domains.parts(site.ty, site.datum));
    sites.push(site);
    for (index, (ty, datum)) in parts.enumerate() {
        add_sites(domains, Site { value, path: [&path[..], &[index]].concat(), ty, datum }, sites);
    }
}

fn candidates(domains: &Domains, values: &[Datum], sites: &[Site], site: &Site) -> Vec<Vec<Datum>> {
    let of_its_type = || sites.iter().filter(|other| other.ty == site.ty);
    let mut groups: Vec<Vec<&Site>> = vec![
        of_its_type().filter(|other| other.path == site.path).collect(),
        of_its_type().filter(|other| other.datum == site.datum).collect(),
        of_its_type().filter(|other| other.value == site.value && other.datum.parts().is_empty()).collect(),
    ];
    groups.retain(|group| group.len() > 1);
    groups.push(vec![site]);
    let (domain, old_weight) = (domains.of(site.ty), weight(values));
    let mut candidates = derivant_ir::Set::default();
    for edit in edits(domains, sites, site) {
        for group in &groups {
            let mut edited = values.to_vec();
            for member in group {
                let Some(new) = apply(domain, &edit, member.datum) else { continue };
                edited[member.value] = edited[member.value].with(&member.path, new);
            }
            // A host's value has no weight that we can see, so its own shrinker is trusted, one value at a time.
            if weight(&edited) < old_weight
                || matches!(domain, Domain::Host(_)) && group.iter().all(|member| member.datum == site.datum)
            {
                candidates.insert(edited);
            }
        }
    }
    candidates.into_iter().collect()
}

/// What to try at a site, boldest first.
fn edits(domains: &Domains, sites: &[Site], site: &Site) -> Vec<Edit> {
    let mut edits = Vec::from_iter(domains.simplest(site.ty).map(Edit::Set));
    match (site.datum, domains.of(site.ty)) {
        (&Datum::Int(value), _) => {
            edits.extend([1, 2, -1].map(|small| Edit::Set(Datum::Int(small))));
            edits.push(Edit::Halve);
            edits.extend(value.shrink().map(|smaller| Edit::Subtract(value - smaller)));
        }
        (&Datum::Float(bits), _) => {
            let value = f64::from_bits(bits);
            let rounded = (0..17).filter_map(|digits| format!("{value:.digits$e}").parse().ok());
            edits.extend(
                [1.0, value.trunc(), -value].into_iter().chain(rounded).map(|simpler| Edit::Set(Datum::float(simpler))),
            );
        }
        (Datum::Char(_), _) => edits.extend(PLAIN_CHARS.chars().map(|plain| Edit::Set(Datum::Char(plain)))),
        (Datum::Text(text), _) => {
            edits.extend(removals(text.chars().count()));
            edits.extend(
                text.chars().take(8).flat_map(|from| PLAIN_CHARS.chars().map(move |to| Edit::Respell(from, to))),
            );
        }
        (Datum::Node(_, items), Domain::Items(_)) => edits.extend(removals(items.len())),
        (Datum::Node(..), _) => {
            let is_inside = |other: &&Site| other.value == site.value && other.path.starts_with(&site.path);
            let inner = sites.iter().filter(is_inside).filter(|other| other.ty == site.ty).skip(1);
            edits.extend(inner.map(|other| Edit::Set(other.datum.clone())));
            edits.extend(as_base(domains, site).map(Edit::Set));
        }
        (Datum::Host(HostObject(object)), _) => {
            let shrunk = domains.samples.zip(site.ty.name()).map(|(samples, name)| samples.shrink(name, object));
            edits.extend(shrunk.into_iter().flatten().map(|object| Edit::Set(Datum::Host(HostObject(object)))));
        }
    }
    edits
}

/// An object of a subclass, without the subclass's fields.
fn as_base(domains: &Domains, site: &Site) -> Option<Datum> {
    let types = &domains.program.types;
    let fields = site.datum.parts().iter().take(types.field_count(site.ty) as usize).cloned();
    types.is_class(site.ty).then(|| Datum::node(0, fields))
}

/// Halves, then quarters, and so on down to single items.
fn removals(length: usize) -> impl Iterator<Item = Edit> {
    let widths = std::iter::successors(Some(length.div_ceil(2).max(1)), |&width| (width > 1).then_some(width / 2));
    widths.flat_map(move |width| (0..length).step_by(width).map(move |start| Edit::Remove(start..start + width)))
}

fn apply(domain: &Domain, edit: &Edit, datum: &Datum) -> Option<Datum> {
    fn without<'r, T>(range: &'r Range<usize>, all: impl Iterator<Item = T> + 'r) -> impl Iterator<Item = T> + 'r {
        all.enumerate().filter(|(index, _)| !range.contains(index)).map(|(_, kept)| kept)
    }
    Some(match (edit, datum) {
        (Edit::Set(Datum::Int(value)), _) => domain.wrap(*value),
        (Edit::Set(new), _) => new.clone(),
        (Edit::Subtract(step), Datum::Int(value)) => domain.wrap(value - step),
        (Edit::Halve, Datum::Int(value)) => Datum::Int(value / 2),
        (Edit::Remove(range), Datum::Text(text)) => {
            Datum::Text(without(range, text.chars()).collect::<String>().into())
        }
        (Edit::Remove(range), Datum::Node(case, items)) => Datum::node(*case, without(range, items.iter().cloned())),
        (&Edit::Respell(from, to), Datum::Text(text)) => {
            let respell = |letter: char| match letter {
                _ if letter == from => to,
                _ if !letter.eq_ignore_ascii_case(&from) => letter,
                _ if to.is_ascii_lowercase() => to.to_ascii_uppercase(),
                _ => to.to_ascii_lowercase(),
            };
            Datum::Text(text.chars().map(respell).collect::<String>().into())
        }
        _ => return None,
    })
}

/// How many nodes and characters there are, and then how odd they look. Every step lowers it, so shrinking ends.
fn weight(values: &[Datum]) -> (usize, u128) {
    let oddness = |letter: char| {
        PLAIN_CHARS.find(letter).map_or(PLAIN_CHARS.len() as u128 + letter as u128, |index| index as u128)
    };
    let add = |sum: (usize, u128), datum: &Datum| {
        let (size, odd) = match datum {
            Datum::Int(value) => (0, 2 * value.unsigned_abs() + u128::from(*value < 0)),
            Datum::Char(letter) => (0, oddness(*letter)),
            Datum::Float(0) | Datum::Host(_) => (0, 0),
            Datum::Float(bits) => {
                let value = f64::from_bits(*bits);
                (
                    0,
                    2 * format!("{value:?}").len() as u128
                        + u128::from(value != 1.0)
                        + if value.is_finite() { 0 } else { 64 },
                )
            }
            Datum::Text(text) => (text.chars().count(), text.chars().map(oddness).sum()),
            Datum::Node(case, parts) => {
                let (size, odd) = weight(parts);
                (size, odd + u128::from(*case))
            }
        };
        (sum.0 + 1 + size, sum.1 + odd)
    };
    values.iter().fold((0, 0), add)
}

impl Domains<'_> {
    /// The smallest value of `ty`, unless it would hold a host's.
    pub(super) fn simplest(&self, ty: Ty) -> Option<Datum> {
        let node = |case, parts: &[Ty]| {
            Some(Datum::Node(case, parts.iter().map(|&part| self.simplest(part)).collect::<Option<_>>()?))
        };
        match self.of(ty) {
            Domain::Int { .. } => Some(Datum::Int(0)),
            Domain::Char => Some(Datum::Char('a')),
            Domain::Float => Some(Datum::float(0.0)),
            Domain::Text => Some(Datum::Text("".into())),
            Domain::Cases(cases) => {
                let least = self.least_size(ty)?;
                let case = cases.iter().position(|parts| self.case_size(parts) == Some(least))?;
                node(case as u32, &cases[case])
            }
            Domain::Array(element, length) => node(0, &vec![*element; *length as usize]),
            Domain::Items(_) => node(0, &[]),
            Domain::Host(_) => None,
        }
    }
}
