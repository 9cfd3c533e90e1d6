//! From what was found about a law's claims to the law's result.

use derivant_ir::run::Halt;
use derivant_ir::{Name, Ty};

use super::catalogue::HASH_SPREAD;
use super::claim::{Answer, Claim, Observation};
use super::datum::Datum;
use super::report::{Counterexample, Evidence, LawResult, Status};
use super::search::{Finding, Search};
use super::values::source;

/// Reaches results.
pub(super) struct Judge<'a> {
    pub(super) search: &'a Search<'a>,
    pub(super) source: Name,
    pub(super) fuel: u64,
}

impl Judge<'_> {
    /// The result of a law, from each of its claims, with that claim's index in the catalogue.
    pub(super) fn result(&mut self, findings: Vec<(usize, &Claim, Finding)>) -> LawResult {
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
        for (_, claim, finding) in findings {
            let (status, note, values) = self.standing(claim, finding);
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

    fn standing(&mut self, claim: &Claim, finding: Finding) -> (Status, Option<String>, Option<Vec<Datum>>) {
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
