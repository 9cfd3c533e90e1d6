//! Pipelines and policies that must not change what a program does.

use derivant_ir::Language;
use derivant_ir::operators::{Op, Rule};
use derivant_ir::policy::{Containers, Cycles, HashScheme, Lowering, Policy};
use derivant_passes::Pipeline;
use fastrand::Rng;

/// A legal pipeline, reached from `pipeline` by moving passes and by dropping and repeating optimisations.
pub(super) fn random_pipeline(pipeline: &Pipeline, rng: &mut Rng) -> Pipeline {
    let mut current = pipeline.clone();
    // The reference interpreter starts after `plan`, so that stays where it is.
    let first = pipeline.position("plan").map_or(0, |position| position + 1);
    for _ in 0..1 << rng.u32(2..8) {
        let mut passes = current.passes.clone();
        let position = rng.usize(first..passes.len());
        let pass = passes[position];
        let (keeps, inserts) = if pass.is_optimisation {
            [(false, true), (false, false), (true, true)][rng.usize(..3)]
        } else {
            (false, true)
        };
        if !keeps {
            passes.remove(position);
        }
        if inserts {
            passes.insert((position + rng.usize(..=16)).saturating_sub(8).clamp(first, passes.len()), pass);
        }
        let changed = Pipeline::new(passes);
        if changed.check_complete(Language::source()).is_ok() {
            current = changed;
        }
    }
    current
}

/// Settings for another planner, order of rules, hash scheme, lowering and container.
pub(super) fn equivalent_settings(policy: &Policy, rng: &mut Rng) -> Vec<String> {
    fn any<T: Copy>(all: &[T], rng: &mut Rng) -> T {
        all[rng.usize(..all.len())]
    }
    let cycles = any(Cycles::ALL, rng);
    let mut settings = vec![
        format!("cycles={}", cycles.name()),
        format!("hash={}", any(HashScheme::ALL, rng).name()),
        format!("lowering={}", any(Lowering::ALL, rng).name()),
        format!("containers={}", any(Containers::ALL, rng).name()),
    ];
    for op in Op::COMPARISONS.into_iter().chain([Op::Sub, Op::Neg, Op::PreInc, Op::PreDec]) {
        let mut names: Vec<&str> = policy.rules(op).map(|rule| rule.name.as_str()).collect();
        rng.shuffle(&mut names);
        if cycles == Cycles::Simple {
            // `simple` does not promise to follow a written operator where `shape` ranks higher.
            names.sort_by_key(|&name| name == Rule::SHAPE);
        }
        if !policy.rules(op).map(|rule| rule.name.as_str()).eq(names.iter().copied()) {
            settings.push(format!("rules.{op}={}", names.join(",")));
        }
    }
    settings
}

#[cfg(test)]
mod tests {
    use derivant_passes::Level;

    use super::*;

    #[test]
    fn random_pipelines_are_legal_and_varied() {
        let standard = Pipeline::standard(Level::O2);
        let pipelines: Vec<Pipeline> =
            (0..20).map(|seed| random_pipeline(&standard, &mut Rng::with_seed(seed))).collect();
        assert!(pipelines.iter().all(|pipeline| pipeline.check_complete(Language::source()).is_ok()));
        assert!(pipelines.iter().map(Pipeline::labels).collect::<derivant_ir::Set<_>>().len() > 15);
    }
}
