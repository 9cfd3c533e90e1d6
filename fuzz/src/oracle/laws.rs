//! The laws oracle: operators that are all derived keep every law, but for floats and unknown keys.

use derivant_ir::policy::Unset;
use derivant_ir::tree::Types;
use derivant_ir::{Set, Ty, TyKind, Unit};
use derivant_passes::Pipeline;
use derivant_verify::laws::{self, Engine, LawResult};

use super::trial::{Reference, Stop, Trial};
use super::{Finding, Symptom};

/// The pairs of values to try on each type. Breadth comes from the number of programs.
const CASES: usize = 60;

impl Trial<'_> {
    pub(super) fn laws(&self, reference: &Reference, pipeline: &Pipeline, rng: &mut fastrand::Rng) -> Result<(), Stop> {
        let unit = &reference.source.unit;
        let mut options = laws::Options::default();
        (options.seed, options.cases) = (rng.u64(..), CASES);
        (options.pipeline, options.passes) = (pipeline.clone(), self.harness.options.clone());
        let mut check = |engine| {
            options.engine = engine;
            let report = self.guarded("law verifier", || laws::check(unit, &options))?;
            let report =
                report.map_err(|error| Finding::new(Symptom::BrokenPass, "law verifier", error.to_string()))?;
            Ok::<_, Stop>(report.failures().find(|failure| !is_excused(failure, unit)).cloned())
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

/// Whether the language itself breaks the law. NaN equals nothing, and float arithmetic rounds and makes NaN. Where
/// unset is unknown, an unknown key equals nothing either, so a table that holds one differs from itself.
fn is_excused(failure: &LawResult, unit: &Unit) -> bool {
    let types = &unit.tree().expect("the front end gives a tree").types;
    let holds = |is_wanted: fn(&TyKind) -> bool| holds(failure.ty, types, is_wanted, &mut Set::default());
    values(failure).iter().any(|value| value.contains("0.0 / 0.0"))
        || match failure.law.as_str() {
            "step-inverse" | "assign-matches-binary" => holds(|kind| *kind == TyKind::F64),
            "eq-reflexive" | "copy-equal" if unit.policy.unset == Unset::Unknown => {
                holds(|kind| matches!(kind, TyKind::Set(_) | TyKind::Map(..)))
            }
            _ => false,
        }
}

fn holds(ty: Ty, types: &Types, is_wanted: fn(&TyKind) -> bool, seen: &mut Set<Ty>) -> bool {
    let variants = 0..types.variants(ty).map_or(0, <[_]>::len) as u32;
    let payloads = variants.flat_map(|variant| types.payload(ty, variant));
    let mut parts = ty.kind().parts().chain(types.fields(ty).map(|field| field.ty)).chain(payloads);
    is_wanted(ty.kind()) || seen.insert(ty) && parts.any(|part| holds(part, types, is_wanted, seen))
}
