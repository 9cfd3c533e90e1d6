//! The laws oracle: operators that are all derived keep every law, floats aside.

use derivant_ir::tree::Types;
use derivant_ir::{Set, Ty};
use derivant_passes::Pipeline;
use derivant_verify::laws::{self, Engine, LawResult};

use super::trial::{Reference, Stop, Trial};
use super::{Finding, Symptom};

/// The pairs of values to try on each type. Breadth comes from the number of programs.
const CASES: usize = 60;

impl Trial<'_> {
    pub(super) fn laws(&self, reference: &Reference, pipeline: &Pipeline, rng: &mut fastrand::Rng) -> Result<(), Stop> {
        let unit = &reference.source.unit;
        let types = &unit.tree().expect("the front end gives a tree").types;
        let mut options = laws::Options::default();
        (options.seed, options.cases) = (rng.u64(..), CASES);
        (options.pipeline, options.passes) = (pipeline.clone(), self.harness.options.clone());
        let mut check = |engine| {
            options.engine = engine;
            let report = self.guarded("law verifier", || laws::check(unit, &options))?;
            let report =
                report.map_err(|error| Finding::new(Symptom::BrokenPass, "law verifier", error.to_string()))?;
            Ok::<_, Stop>(report.failures().find(|failure| !is_excused(failure, types)).cloned())
        };
        let Some(native) = check(Engine::Native)? else { return Ok(()) };
        // If the interpreter keeps the law, the rule is right and its code is not.
        let (part, failure) = check(Engine::Interpreter)?.map_or(("derived code", native), |failure| ("plan", failure));
        let message = format!("`{}` breaks {} on {}", failure.ty, failure.law, values(&failure).join(" and "));
        let mut finding = Finding::new(Symptom::BrokenLaw, part, message);
        finding.cause.rule = Some(failure.law.to_string());
        Err(finding.into())
    }
}

fn values(failure: &LawResult) -> Vec<&str> {
    failure.counterexample.iter().flat_map(|found| &found.values).map(|(_, _, source)| source.as_str()).collect()
}

/// Whether floats are the reason: NaN equals nothing, and arithmetic rounds and makes NaN.
fn is_excused(failure: &LawResult, types: &Types) -> bool {
    let is_arithmetic = matches!(failure.law.as_str(), "step-inverse" | "assign-matches-binary");
    values(failure).iter().any(|value| value.contains("0.0 / 0.0"))
        || is_arithmetic && holds_float(failure.ty, types, &mut Set::default())
}

fn holds_float(ty: Ty, types: &Types, seen: &mut Set<Ty>) -> bool {
    let parts: Vec<Ty> = ty.kind().parts().chain(types.fields(ty).map(|field| field.ty)).collect();
    ty == Ty::f64() || seen.insert(ty) && parts.into_iter().any(|part| holds_float(part, types, seen))
}
