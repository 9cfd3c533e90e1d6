//! From what was found about a law's claims to the law's result.

use derivant_ir::run::Halt;
use derivant_ir::{Name, Ty};

use super::catalogue::HASH_SPREAD;
use super::claim::{Answer, Claim, Observation, OnHalt, Term};
use super::datum::Datum;
use super::harness::goal_name;
use super::report::{Counterexample, Evidence, LawResult, Status};
use super::search::{Finding, Search};
use super::values::source;
use crate::prove::{Proof, Prover};

/// A claim's status, a note on it, and the values that break it.
type Standing = (Status, Option<String>, Option<Vec<Datum>>);

/// Reaches results.
pub(super) struct Judge<'a> {
    pub(super) search: &'a Search<'a>,
    pub(super) prover: Option<Prover>,
    pub(super) source: Name,
    pub(super) fuel: u64,
}

impl Judge<'_> {
    /// The result of a law, from each of its claims, with that claim's index in the catalogue.
    pub(super) fn result(&self, findings: Vec<(usize, &Claim, Finding)>) -> LawResult {
        let mut result = LawResult {
            ty: findings[0].1.subject,
            law: findings[0].1.law,
            status: Status::Proved,
            cases: findings.iter().map(|(.., finding)| finding.tally.cases).sum(),
            premise_met: findings.iter().map(|(.., finding)| finding.tally.premise_met).sum(),
            collisions: findings.iter().map(|(.., finding)| finding.tally.collisions).sum(),
            counterexample: None,
            note: None,
        };
        for (index, claim, finding) in findings {
            let tested = self.tested(claim, finding);
            let (status, note, values) = self.proved(index, claim, &tested).unwrap_or(tested);
            if status > result.status || result.note.is_none() && status == result.status {
                (result.status, result.note) = (status, note);
            }
            if let Some(values) = values {
                result.counterexample = Some(self.describe(claim, values));
                break;
            }
        }
        result
    }

    fn tested(&self, claim: &Claim, finding: Finding) -> Standing {
        let Finding { tally, is_exhaustive, note } = finding;
        let was_broken = tally.counterexample.is_some();
        if let Some(values) = tally.counterexample.and_then(|values| self.search.confirm(claim, values)) {
            return (
                if claim.law.as_str() == HASH_SPREAD { Status::Warning } else { Status::Failed },
                note,
                Some(values),
            );
        }
        let (status, reason) = match tally.premise_met {
            _ if was_broken => (Status::Untested, "a failure did not repeat, so an operator may change its operands"),
            0 if note.is_some() => return (Status::Untested, note, None),
            0 if tally.cases == 0 => (Status::Untested, "no legal value was found that has a result"),
            0 if tally.skipped > 0 => (Status::Untested, "no case both ended and met the premise"),
            0 => (Status::Untested, "no case met the premise"),
            _ if is_exhaustive && tally.skipped == 0 => (Status::Proved, "every case was tried"),
            _ => return (Status::Passed, note, None),
        };
        (status, Some(reason.to_owned()), None)
    }

    /// What a solver adds, if there is one and the tests leave the claim open.
    fn proved(&self, index: usize, claim: &Claim, (status, note, _): &Standing) -> Option<Standing> {
        let domains = self.search.sieve.runner.domains;
        let is_open = matches!(status, Status::Passed | Status::Untested) && claim.law.as_str() != HASH_SPREAD;
        let prover =
            self.prover.as_ref().filter(|_| is_open && claim.types().iter().all(|&ty| domains.is_testable(ty)))?;
        let traps_break_it = claim.observations.iter().all(|observation| observation.on_halt == OnHalt::Break);
        let proof = match claim.conclusion {
            Term::IsJson(_) => Proof::GaveUp("it is about a string".to_owned()),
            _ => prover.prove(goal_name(index), traps_break_it),
        };
        let reason = match proof {
            Proof::Proved => return Some((Status::Proved, Some("by the solver".to_owned()), None)),
            Proof::Counterexample(values) => match self.search.confirm(claim, values) {
                Some(values) => return Some((Status::Failed, Some("found by the solver".to_owned()), Some(values))),
                None => "the solver's counterexample did not fail when it was run".to_owned(),
            },
            Proof::GaveUp(reason) => reason,
        };
        let before = note.as_ref().map(|note| format!("{note}; ")).unwrap_or_default();
        Some((*status, Some(format!("{before}not proved: {reason}")), None))
    }

    fn describe(&self, claim: &Claim, values: Vec<Datum>) -> Counterexample {
        let answers = self.search.observe(claim, std::slice::from_ref(&values));
        let evidence = claim.observations.iter().zip(&answers).map(|(observation, answer)| {
            let (origin, span) = observation.origin.clone();
            Evidence { expression: observation.text.clone(), outcome: self.outcome(observation, answer), origin, span }
        });
        let domains = self.search.sieve.runner.domains;
        let values =
            claim.params.iter().zip(&values).map(|(&(name, ty), value)| (name, ty, source(domains, ty, value)));
        Counterexample { values: values.collect(), evidence: evidence.collect() }
    }

    fn outcome(&self, observation: &Observation, answer: &Answer) -> String {
        match answer {
            Answer::Number(number) if observation.ty == Ty::bool() => format!("is {}", *number != 0),
            Answer::Number(number) if observation.ty == Ty::u64() => format!("is {}", *number as u64),
            Answer::Number(number) => format!("is {number}"),
            Answer::Text(text) => format!("is {text:?}"),
            Answer::Unset => "is unset".to_owned(),
            Answer::Halted(halt) => match &**halt {
                Halt::Trap(trap, span) => format!("traps: {} at {}:{span}", trap.reason(), self.source),
                Halt::OutOfFuel => format!("does not end within {} steps", self.fuel),
                halt => format!("stops: {}", halt.to_string().escape_debug()),
            },
            Answer::Illegal | Answer::Abandoned => "was not run".to_owned(),
        }
    }
}
