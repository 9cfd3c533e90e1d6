//! Finds a value that no arm of a `match` takes.
//!
//! This is Maranget's algorithm ("Warnings for pattern matching", 2007). A type's constructors are numbered, and a
//! pattern covers a range of them, so variants, optionals, tuples and integers are all split in the same way.

use std::ops::RangeInclusive;

use derivant_ir::operators::Op;
use derivant_ir::tree::{Expr, ExprKind, Literal, Pattern};
use derivant_ir::{Diagnostic, Ty, TyKind};

use crate::check::Checker;

/// The question is NP-hard, so the search has a limit: this many rows, and more for each part of the patterns.
const STEPS: usize = 1_000_000;
const STEPS_PER_PART: usize = 64;

/// The patterns that one arm still has to match, the next one last.
type Row<'a> = Vec<&'a Pattern>;

/// The constructors that a row's next pattern takes, with the patterns for their parts.
type Head<'a> = (RangeInclusive<i128>, &'a [Pattern]);

struct TooComplex;

struct Search<'a, 'c> {
    checker: &'a Checker<'c>,
    steps_left: usize,
}

impl Checker<'_> {
    pub(super) fn check_exhaustive(&mut self, patterns: Vec<&Pattern>, value: &Expr) {
        fn size(pattern: &Pattern) -> usize {
            1 + pattern.parts().iter().map(size).sum::<usize>()
        }
        let mut search = Search {
            checker: self,
            steps_left: STEPS + STEPS_PER_PART * patterns.iter().copied().map(size).sum::<usize>(),
        };
        let rows = patterns.into_iter().map(|pattern| vec![pattern]).collect();
        let (message, arm) = match search.missing(rows, vec![value.ty]) {
            Ok(None) => return,
            Ok(Some(missing)) => (format!("this `match` does not cover `{}`", missing.concat()), missing.concat()),
            Err(TooComplex) => ("this `match` is too intricate to be checked".to_owned(), "_".to_owned()),
        };
        self.report(Diagnostic::error(value.span, message).help(format!("add an arm `{arm} => …`")));
    }
}

impl<'a> Search<'a, '_> {
    /// A pattern for each of `types`, the next one last, such that no row takes them all.
    fn missing(&mut self, rows: Vec<Row<'a>>, mut types: Vec<Ty>) -> Result<Option<Vec<String>>, TooComplex> {
        self.steps_left = self.steps_left.checked_sub(rows.len() + 1).ok_or(TooComplex)?;
        if rows.is_empty() && types.len() != 1 {
            return Ok(Some(vec!["_".to_owned(); types.len()]));
        }
        if rows.iter().any(|row| row.iter().rev().all(|pattern| is_wild(pattern))) {
            return Ok(None);
        }
        let ty = self.checker.resolved(types.pop().expect("a row with a pattern has a type for it"));
        let domain = self.domain(ty);
        let (mut headed, mut wild) = (Vec::new(), Vec::new());
        for mut row in rows {
            let next = row.pop().expect("rows are as long as the types");
            sort_row(next, row, &domain, &mut headed, &mut wild);
        }
        let mut cuts: Vec<i128> = headed.iter().flat_map(|((range, _), _)| [*range.start(), range.end() + 1]).collect();
        cuts.extend([*domain.start(), domain.end() + 1]);
        cuts.sort_unstable();
        cuts.dedup();
        let Some(gap) = first_gap(&headed, &domain) else { return self.split(ty, &cuts, headed, wild, types) };
        let Some(mut missing) = self.missing(wild, types)? else { return Ok(None) };
        let blanks = vec!["_".to_owned(); self.parts(ty, gap).len()];
        let is_named = !headed.is_empty() || self.checker.program.types.variants(ty).is_some() && missing.is_empty();
        missing.push(if is_named { self.show(ty, gap, &blanks) } else { "_".to_owned() });
        Ok(Some(missing))
    }

    /// Searches each stretch of constructors between two `cuts`, where some row names every one.
    fn split(
        &mut self,
        ty: Ty,
        cuts: &[i128],
        headed: Vec<(Head<'a>, Row<'a>)>,
        wild: Vec<Row<'a>>,
        types: Vec<Ty>,
    ) -> Result<Option<Vec<String>>, TooComplex> {
        let mut stretches: Vec<Vec<Row>> = vec![Vec::new(); cuts.len() - 1];
        for ((range, parts), mut row) in headed {
            row.extend(parts.iter().rev());
            let covered =
                cuts.partition_point(|cut| cut < range.start())..cuts.partition_point(|cut| cut <= range.end());
            self.steps_left = self.steps_left.checked_sub(covered.len()).ok_or(TooComplex)?;
            stretches[covered.clone()]
                .iter_mut()
                .zip(std::iter::repeat_n(row, covered.len()))
                .for_each(|(rows, row)| rows.push(row));
        }
        for ((mut rows, &constructor), mut types) in
            stretches.into_iter().zip(cuts).zip(std::iter::repeat_n(types, cuts.len() - 1))
        {
            let parts = self.parts(ty, constructor);
            rows.extend(
                wild.iter().map(|row| row.iter().copied().chain(parts.iter().map(|_| &Pattern::Any)).collect()),
            );
            types.extend(parts.iter().rev());
            if let Some(mut missing) = self.missing(rows, types)? {
                let mut inner = missing.split_off(missing.len() - parts.len());
                inner.reverse();
                missing.push(self.show(ty, constructor, &inner));
                return Ok(Some(missing));
            }
        }
        Ok(None)
    }

    /// The numbers of a type's constructors. Types that patterns cannot count through have one.
    fn domain(&self, ty: Ty) -> RangeInclusive<i128> {
        match ty.kind() {
            TyKind::Bool | TyKind::Optional(_) => 0..=1,
            TyKind::Char => 0..=char::MAX as i128,
            TyKind::Int(int) => int.min_value()..=int.max_value(),
            _ => 0..=self.checker.program.types.variants(ty).map_or(0, |variants| variants.len().max(1) as i128 - 1),
        }
    }

    fn parts(&self, ty: Ty, constructor: i128) -> Vec<Ty> {
        match ty.kind() {
            TyKind::Tuple(parts) => parts.clone(),
            TyKind::Optional(held) if constructor == 1 => vec![*held],
            _ => self.checker.program.types.payload(ty, constructor as u32),
        }
    }

    fn show(&self, ty: Ty, constructor: i128, parts: &[String]) -> String {
        let variant = self.checker.program.types.variants(ty).and_then(|variants| variants.get(constructor as usize));
        match (ty.kind(), variant) {
            (TyKind::Bool, _) => (constructor == 1).to_string(),
            (TyKind::Int(int), _) if constructor != int.min_value() || !int.is_signed() => constructor.to_string(),
            (TyKind::Optional(_), _) => parts.first().map_or("unset", String::as_str).to_owned(),
            (TyKind::Tuple(_), _) => format!("({})", parts.join(", ")),
            (TyKind::Named(name, _), Some(variant)) if parts.is_empty() => format!("{name}.{}", variant.name),
            (TyKind::Named(name, _), Some(variant)) => format!("{name}.{}({})", variant.name, parts.join(", ")),
            _ => "_".to_owned(),
        }
    }
}

fn is_wild(pattern: &Pattern) -> bool {
    matches!(pattern, Pattern::Any | Pattern::Bind(_))
}

/// Files the rest of a row under what its `next` pattern takes. A test with no known range covers nothing.
fn sort_row<'a>(
    next: &'a Pattern,
    row: Row<'a>,
    domain: &RangeInclusive<i128>,
    headed: &mut Vec<(Head<'a>, Row<'a>)>,
    wild: &mut Vec<Row<'a>>,
) {
    let constructor = match next {
        Pattern::Or(alternatives) => {
            return alternatives.iter().for_each(|next| sort_row(next, row.clone(), domain, headed, wild));
        }
        Pattern::Test(_, test) => {
            let ranges = ranges(test, domain).into_iter().filter(|range| !range.is_empty());
            return headed.extend(ranges.map(|range| ((range, &[][..]), row.clone())));
        }
        Pattern::Variant(index, _) => i128::from(*index),
        Pattern::Set(_) => 1,
        Pattern::Unset | Pattern::Tuple(_) => 0,
        _ => return wild.push(row),
    };
    headed.push(((constructor..=constructor, next.parts()), row));
}

/// The values that pass a built-in comparison with a literal, or both of a range's.
fn ranges(test: &Expr, domain: &RangeInclusive<i128>) -> Vec<RangeInclusive<i128>> {
    if let ExprKind::And(above, below) = &test.kind {
        let (above, below) = (ranges(above, domain), ranges(below, domain));
        let overlap = |first: &RangeInclusive<i128>, second: &RangeInclusive<i128>| {
            *first.start().max(second.start())..=*first.end().min(second.end())
        };
        return above.iter().flat_map(|first| below.iter().map(move |second| overlap(first, second))).collect();
    }
    let ExprKind::Op(op, operands) = &test.kind else { return Vec::new() };
    let value = match operands.last().map(|operand| &operand.kind) {
        _ if !test.operator().is_some_and(|operator| operator.is_builtin()) => return Vec::new(),
        Some(ExprKind::Literal(Literal::Int(value))) => *value,
        Some(ExprKind::Literal(Literal::Bool(value))) => i128::from(*value),
        Some(ExprKind::Literal(Literal::Char(value))) => *value as i128,
        _ => return Vec::new(),
    };
    let (below, equal, above) = (*domain.start()..=value - 1, value..=value, value + 1..=*domain.end());
    match op {
        Op::Ne => vec![below, above],
        Op::Lt => vec![below],
        Op::Gt => vec![above],
        Op::Le => vec![below, equal],
        Op::Ge => vec![equal, above],
        _ => vec![equal],
    }
}

/// The first constructor that no row names.
fn first_gap(headed: &[(Head, Row)], domain: &RangeInclusive<i128>) -> Option<i128> {
    let mut ranges: Vec<_> = headed.iter().map(|((range, _), _)| (*range.start(), *range.end())).collect();
    ranges.sort_unstable();
    let next = ranges
        .into_iter()
        .fold(*domain.start(), |next, (start, end)| if start <= next { next.max(end + 1) } else { next });
    domain.contains(&next).then_some(next)
}
