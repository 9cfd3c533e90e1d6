//! A whole claim as one function, for the prover.
//!
//! ```text
//! fn goal(a: T, b: T) -> bool { let x = a == b; let y = hash(a); let z = hash(b); !x || y == z }
//! ```

use derivant_ir::tree::{Build, Expr};

use super::{Assembler, goal_name};
use crate::laws::claim::{Claim, Term};

impl Assembler<'_> {
    /// Adds nothing for a claim that no expression can state.
    pub(super) fn add_goal(&mut self, index: usize, claim: &Claim) {
        if matches!(claim.conclusion, Term::IsJson(_)) {
            return;
        }
        self.add_function(goal_name(index), &claim.types(), |assembler, build, values| {
            let (mut statements, mut answers, mut excuses) = (Vec::new(), Vec::new(), Vec::new());
            for observation in &claim.observations {
                let args = observation.args.iter().map(|&arg| values[arg].clone()).collect();
                let call = assembler.call_probe(build, observation.probe, args);
                let answer = build.bind(&mut statements, "answer", call);
                let is_optional = answer.ty.as_optional().is_some();
                excuses.extend(is_optional.then(|| build.not(build.is_set(answer.clone()))));
                answers.push(if is_optional { build.held(answer) } else { answer });
            }
            excuses.push(build.not(expr(build, &claim.premise, &answers)));
            let conclusion = expr(build, &claim.conclusion, &answers);
            build.then(statements, excuses.into_iter().rfold(conclusion, |rest, excuse| build.or(excuse, rest)))
        });
    }
}

fn expr(build: &Build, term: &Term, answers: &[Expr]) -> Expr {
    let part = |term| expr(build, term, answers);
    match term {
        Term::Answer(index) => answers[*index].clone(),
        Term::Zero => build.i64(0),
        Term::Compare(left, op, right) => build.binary(part(left), *op, part(right)),
        Term::Not(term) => build.not(part(term)),
        Term::All(terms) => {
            terms.iter().map(part).reduce(|left, right| build.and(left, right)).unwrap_or(build.bool(true))
        }
        Term::Any(terms) => {
            terms.iter().map(part).reduce(|left, right| build.or(left, right)).unwrap_or(build.bool(false))
        }
        Term::IsJson(_) => unreachable!("a claim about JSON has no goal"),
    }
}
