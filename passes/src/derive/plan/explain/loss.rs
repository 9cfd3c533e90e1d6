//! Works out why a rule lost to one that ranks below it.

use derivant_ir::operators::Op;
use derivant_ir::policy::Cycles;
use petgraph::algo::astar;
use petgraph::graphmap::DiGraphMap;

use crate::derive::plan::errors::why_closed;
use crate::derive::plan::group::{Group, Way};
use crate::derive::plan::problem::{Candidate, Plan, Problem, Standing, cost_with};
use crate::derive::plan::solver::Solver;

/// A group's plan, with what can be said about it.
pub(super) struct Review<'a> {
    pub group: &'a Group,
    solver: &'a Solver<'a>,
    /// The planner, unless it is the user's own.
    cycles: Option<Cycles>,
    problem: Problem,
    plan: Plan,
    costs: Vec<Option<u64>>,
    followers: Vec<bool>,
    /// Which member calls which, under the plan.
    calls: DiGraphMap<usize, ()>,
}

impl<'a> Review<'a> {
    pub fn new(solver: &'a Solver<'a>, group: usize, cycles: Option<Cycles>) -> Review<'a> {
        let group = &solver.groups[group];
        let (problem, plan) = (group.problem(&solver.program), group.plan());
        let calls_of = |from| problem.chosen(&plan, from).into_iter().flat_map(|chosen| &chosen.calls);
        let calls = (0..plan.len()).flat_map(|from| calls_of(from).map(move |&to| (from, to))).collect();
        let (costs, followers) = (problem.costs(&plan), problem.followers(&plan));
        Review { group, solver, cycles, problem, plan, costs, followers, calls }
    }

    pub fn op(&self, member: usize) -> Op {
        self.problem.goals[member].op
    }

    pub fn cost(&self, member: usize) -> u64 {
        self.costs[member].unwrap_or(1)
    }

    /// The written operator that a member is or follows.
    pub fn leader(&self, member: usize) -> Option<Op> {
        if self.problem.goals[member].standing == Standing::Written {
            return Some(self.op(member));
        }
        let calls = &self.problem.chosen(&self.plan, member)?.calls;
        self.leader(*calls.iter().find(|&&call| self.followers[call] && self.problem.can_lead(call, member))?)
    }

    /// The end of a sentence that starts with the rule's name, and the ring that the rule would have closed.
    pub fn why_it_lost(&self, member: usize, way: &Way) -> (String, Vec<&'static str>) {
        let candidate = self.problem.goals[member].candidates.iter().find(|candidate| candidate.rule == way.name());
        let Some(candidate) = candidate else {
            let why = why_closed(self.solver, self.group.members[member].operator, way);
            return (why.unwrap_or_default(), Vec::new());
        };
        let path_back = |&call: &usize| astar(&self.calls, call, |reached| reached == member, |_| 1, |_| 0);
        let Some((_, path)) = candidate.calls.iter().filter_map(path_back).min() else {
            return (self.why_not_taken(member, candidate), Vec::new());
        };
        let ring: Vec<&str> = [member].into_iter().chain(path).map(|member| self.op(member).name()).collect();
        (format!("would close the ring `{}`, which is cut here", ring.join("` → `")), ring)
    }

    fn why_not_taken(&self, member: usize, candidate: &Candidate) -> String {
        let call_that = |test: &dyn Fn(usize) -> bool| candidate.calls.iter().copied().find(|&call| test(call));
        let follows = self.problem.follows(member, candidate, &self.followers);
        let keeps_promises = matches!(self.cycles, Some(Cycles::Selective | Cycles::Cheapest));
        let cost = cost_with(candidate, &self.costs).unwrap_or(u64::MAX);
        if let Some(call) = call_that(&|call| self.plan[call].is_none()) {
            format!("needs `{}`, which has no rule", self.op(call))
        } else if candidate.must_follow && !follows {
            "applies only where it follows a written operator".into()
        } else if let Some(call) = call_that(&|call| self.problem.goals[call].standing != Standing::Written)
            && self.cycles == Some(Cycles::Simple)
        {
            format!("leans on the derived `{}`, which `simple` never does", self.op(call))
        } else if let Some(leader) = self.leader(member).filter(|_| keeps_promises && !follows) {
            format!("would not follow the written `{leader}`")
        } else if keeps_promises && self.op(member) == Op::Eq && !self.followers[member] {
            "follows nothing written, and then `==` is by shape".into()
        } else if self.cycles == Some(Cycles::Cheapest) && cost > self.cost(member) {
            format!("costs {cost}, against {}", self.cost(member))
        } else {
            format!("applies, but the planner `{}` does not take it", self.solver.planner.name())
        }
    }
}
