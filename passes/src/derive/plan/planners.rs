//! The three planners that a policy's `cycles` can name.

use derivant_ir::policy::Cycles;

use super::problem::{Candidate, Plan, Planner, Problem, Standing, cost_with};

impl Planner for Cycles {
    fn name(&self) -> &str {
        Cycles::name(*self)
    }

    fn plan(&self, problem: &Problem) -> Plan {
        match self {
            Cycles::Simple => simple(problem),
            Cycles::Selective => problem.with_promises().best_without_rings(),
            _ => cheapest(problem),
        }
    }
}

/// Leans only on written operators, or on implicit ones where there is no shape, as for `|=` on flags.
fn simple(problem: &Problem) -> Plan {
    let written: Vec<bool> = problem.goals.iter().map(|goal| goal.standing == Standing::Written).collect();
    let keeps = |goal: usize, candidate: &Candidate| {
        let may_lean_on = |&call: &usize| match problem.goals[call].standing {
            Standing::Written => true,
            Standing::Requested => false,
            Standing::Implicit => !problem.goals[goal].candidates.iter().any(Candidate::is_shape),
        };
        let is_stray = candidate.must_follow && !problem.follows(goal, candidate, &written);
        written[goal] || (candidate.calls.iter().all(may_lean_on) && !is_stray)
    };
    problem.keeping(keeps).best_without_rings()
}

/// A rule costs no less than anything that it calls, so one plan gives every operator its least cost at once, and that
/// plan has the least total. Ranks then settle the ties.
fn cheapest(problem: &Problem) -> Plan {
    let problem = problem.with_promises();
    let least = problem.least_costs(|_, _| true);
    problem.keeping(|goal, candidate| cost_with(candidate, &least) == least[goal]).best_without_rings()
}
