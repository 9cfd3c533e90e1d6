//! Finds which of a pass's rewrite rules is to blame.

use derivant_ir::Name;
use derivant_passes::optimise::Rule;
use derivant_passes::{Options, Step};

use crate::rules::{Effort, Status, check};

/// The rule without which the pass that made `step` does not fail. `fails` runs that pass again under other options.
///
/// A wrong rule often fires only after sound ones have prepared its way, and turning any of those off cures the
/// failure too. So this first finds a least set of rules that still fails, and then picks from that set.
pub(super) fn blame(step: &Step, options: &Options, fails: impl Fn(&Options) -> bool) -> Option<Name> {
    let fired: Vec<Name> = step.counts.keys().copied().collect();
    let fails_with_only = |kept: &[Name]| {
        let mut options = options.clone();
        options.disabled_rules.extend(fired.iter().filter(|rule| !kept.contains(rule)));
        fails(&options)
    };
    if fired.is_empty() || fails_with_only(&[]) {
        return None;
    }
    let mut needed = fired.clone();
    let mut chunk = needed.len().div_ceil(2);
    loop {
        let mut start = 0;
        while start < needed.len() {
            let rest = [&needed[..start], &needed[needed.len().min(start + chunk)..]].concat();
            if fails_with_only(&rest) { needed = rest } else { start += chunk }
        }
        if chunk == 1 {
            break;
        }
        chunk = chunk.div_ceil(2);
    }
    // Where no rule is shown to be unsound, the best guess is the one that is least often used.
    needed.into_iter().min_by_key(|&rule| (!is_unsound(rule, options), step.counts[&rule]))
}

/// Whether `name` is a rule of `egraph` that has a counterexample.
fn is_unsound(name: Name, options: &Options) -> bool {
    let mut named = Rule::built_in().iter().chain(&options.extra_rules).filter(|rule| rule.name == name);
    named.any(|rule| check(rule, &Effort::quick()).is_ok_and(|standing| standing.status == Status::Failed))
}
