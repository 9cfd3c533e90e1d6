//! Looks for a counterexample by running a rule: on every input, or on random ones.

use derivant_ir::ssa::{Compare, Opcode};
use derivant_passes::optimise::{Rule, Term, TermKind};
use quickcheck::{Arbitrary, Gen};

use super::meaning::{Case, wrap};
use super::{Effort, Standing};

/// Tries every input at the given widths, which are halved until there are at most `most_bits` bits of input.
pub fn exhaustively(rule: &Rule, widths: &[u32], most_bits: u32, standing: &mut Standing) -> Option<Case> {
    let is_flag =
        |position| [&rule.left, &rule.right].into_iter().chain(&rule.guards).all(|it| only_tests(it, position));
    let (widths, sizes) = [1, 2, 4].into_iter().find_map(|divisor| {
        let widths: Vec<u32> = widths.iter().map(|bits| bits / divisor).collect();
        let size = |position: usize| if is_flag(position) { 1 } else { widths[rule.variables[position].width] };
        let sizes: Vec<u32> = (0..rule.variables.len()).map(size).collect();
        (sizes.iter().sum::<u32>() <= most_bits.min(63)).then_some((widths, sizes))
    })?;
    standing.exhaustive_width = widths[0];
    let mut case = Case { widths, values: vec![0; sizes.len()] };
    for mut input in 0..1u64 << sizes.iter().sum::<u32>() {
        for (value, &size) in case.values.iter_mut().zip(&sizes) {
            (*value, input) = (wrap(input.into(), size), input >> size);
        }
        match case.holds(rule) {
            // Widths below 8 do not exist, and a rule that names a number need not hold at them.
            Some(false) if standing.exhaustive_width < 8 => {
                (standing.exhaustive_width, standing.exhaustive_cases) = (0, 0);
                return None;
            }
            Some(false) => return Some(case),
            Some(true) => standing.exhaustive_cases += 1,
            None => {}
        }
    }
    None
}

/// Whether all that a term asks of a variable is whether it is 0, so that 0 and 1 stand for all its values.
fn only_tests(term: &Term, variable: usize) -> bool {
    let is_variable = |term: &Term| term.kind == TermKind::Variable(variable);
    let is_tested = match &term.kind {
        TermKind::Operation(Opcode::Select) => true,
        TermKind::Operation(Opcode::Compare(Compare::Eq | Compare::Ne)) => term.operands[1].kind == TermKind::Number(0),
        _ => false,
    };
    let skipped = usize::from(is_tested && is_variable(&term.operands[0]));
    !is_variable(term) && term.operands[skipped..].iter().all(|operand| only_tests(operand, variable))
}

/// Tries random inputs, and shrinks the first that fails.
pub fn at_random(rule: &Rule, widths: &[u32], effort: &Effort, standing: &mut Standing) -> Option<Case> {
    let mut random = Gen::from_size_and_seed(64, effort.seed);
    let mut case = Case { widths: widths.to_vec(), values: Vec::new() };
    for _ in 0..effort.cases {
        case.values.clear();
        for variable in &rule.variables {
            case.values.push(telling_value(&mut random, widths[variable.width], &case.values));
        }
        match case.holds(rule) {
            Some(false) => return Some(shrink(rule, case)),
            Some(true) => standing.random_cases += 1,
            None => {}
        }
    }
    None
}

/// Guards ask for small numbers, powers of two, masks and related values, which uniform bits would never give.
fn telling_value(random: &mut Gen, bits: u32, earlier: &[u64]) -> u64 {
    let any = i128::from(u64::arbitrary(random));
    let places = u32::arbitrary(random) % bits;
    let other = i128::from(random.choose(earlier).copied().unwrap_or(0));
    let (power, small) = (1 << places, any % 5 - 2);
    let kinds = [
        any,
        any >> (63 - places),
        small,
        places.into(),
        power,
        power + small,
        -power,
        other + small,
        i128::from(bits) - other,
    ];
    wrap(*random.choose(&kinds).expect("there are kinds"), bits)
}

fn shrink(rule: &Rule, mut case: Case) -> Case {
    loop {
        let smaller = case.values.shrink().filter(|values| values.len() == case.values.len());
        let mut smaller = smaller.map(|values| Case { widths: case.widths.clone(), values });
        match smaller.find(|smaller| smaller.holds(rule) == Some(false)) {
            Some(smaller) => case = smaller,
            None => return case,
        }
    }
}
