//! What a planner is asked, and what it must answer.

use derivant_ir::Name;
use derivant_ir::operators::{Op, Rule};

/// Picks one rule for each operator of a type. Put one in [`Options::planner`](crate::Options) to try it.
///
/// ```
/// use derivant_passes::derive::plan::{Plan, Planner, Problem};
///
/// /// Prefers the rule that the policy ranks last.
/// struct Contrary;
///
/// impl Planner for Contrary {
///     fn name(&self) -> &str {
///         "contrary"
///     }
///
///     fn plan(&self, problem: &Problem) -> Plan {
///         let mut problem = problem.with_promises();
///         problem.goals.iter_mut().for_each(|goal| goal.candidates.reverse());
///         problem.best_without_rings()
///     }
/// }
/// ```
pub trait Planner: Send + Sync {
    /// Its name in messages.
    fn name(&self) -> &str;

    /// A plan that the problem [accepts](Problem::accepts). It must depend on nothing but the problem.
    fn plan(&self, problem: &Problem) -> Plan;
}

/// For each goal of a [`Problem`], the rule of the chosen candidate, or `None` where the operator goes without.
pub type Plan = Vec<Option<Name>>;

/// The operators of one type, and the ways to get each. It says nothing of the type, so many types share one.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Problem {
    /// The operators that the type declares or may use implicitly, in the order of [`Op::ALL`].
    pub goals: Vec<Goal>,
}

/// One operator that wants a rule.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Goal {
    /// Which operator.
    pub op: Op,
    /// How the type comes to have it.
    pub standing: Standing,
    /// The rules that apply, best first. A written operator has one, named `written`, with the calls of its body.
    pub candidates: Vec<Candidate>,
}

/// How a type comes to have an operator.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Standing {
    /// The user wrote it.
    Written,
    /// The user asked for it with `default`.
    Requested,
    /// The language or the policy offers it with no request.
    Implicit,
}

/// One way to get an operator.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Candidate {
    /// The name of the rule.
    pub rule: Name,
    /// How many walks over the operands it makes itself, apart from those of its calls.
    pub cost: u64,
    /// The goal that each of its calls goes to.
    pub calls: Vec<usize>,
    /// Whether it may be chosen only where it follows a written operator.
    pub must_follow: bool,
}

impl Candidate {
    /// Whether it applies the operator to the type's parts.
    pub fn is_shape(&self) -> bool {
        self.rule.as_str() == Rule::SHAPE
    }
}

impl Problem {
    /// The candidate that `plan` chooses for a goal.
    pub fn chosen(&self, plan: &[Option<Name>], goal: usize) -> Option<&Candidate> {
        self.goals[goal].candidates.iter().find(|candidate| Some(candidate.rule) == plan[goal])
    }

    /// Whether `plan` names only candidates, has no ring, plans whatever it calls, and honours `must_follow`.
    pub fn accepts(&self, plan: &[Option<Name>]) -> bool {
        if plan.len() != self.goals.len() {
            return false;
        }
        let grounded = self.grounded(|goal, candidate| Some(candidate.rule) == plan[goal]);
        let follows = self.followers(plan);
        (0..plan.len()).all(|goal| {
            let is_stray = self.chosen(plan, goal).is_some_and(|chosen| chosen.must_follow && !follows[goal]);
            grounded[goal] == plan[goal].is_some() && !is_stray
        })
    }

    /// Which goals are written or, under `plan`, follow one that is.
    pub fn followers(&self, plan: &[Option<Name>]) -> Vec<bool> {
        let mut follows = self.written();
        grow(&mut follows, |goal, follows| self.chosen(plan, goal).is_some_and(|c| self.follows(goal, c, follows)));
        follows
    }

    /// What one call of each goal costs under `plan`: its rule's own cost and that of each call in it.
    pub fn costs(&self, plan: &[Option<Name>]) -> Vec<Option<u64>> {
        self.least_costs(|goal, candidate| Some(candidate.rule) == plan[goal])
    }

    /// The problem with only the candidates that keep the promises of `selective` and `cheapest`: an operator that can
    /// follow a written one does, and otherwise `==` is by shape. No operator that had a plan loses it.
    pub fn with_promises(&self) -> Problem {
        let allows = |followers: &[bool], goal: usize, candidate: &Candidate| match self.goals[goal].standing {
            Standing::Written => true,
            _ if followers[goal] => self.follows(goal, candidate, followers),
            _ => !candidate.must_follow,
        };
        let mut followers = self.written();
        grow(&mut followers, |newcomer, before| {
            self.goals[newcomer].candidates.iter().any(|candidate| self.follows(newcomer, candidate, before)) && {
                let mut after = before.to_vec();
                after[newcomer] = true;
                // Once the newcomer has a plan, so has everything that leant on it before.
                self.grounded(|goal, candidate| allows(&after, goal, candidate))[newcomer]
            }
        });
        self.keeping(|index, candidate| {
            let goal = &self.goals[index];
            let is_by_shape = goal.op == Op::Eq && !followers[index] && goal.candidates.iter().any(Candidate::is_shape);
            if is_by_shape { candidate.is_shape() } else { allows(&followers, index, candidate) }
        })
    }

    /// Gives each goal, the last first, its best candidate that leaves a plan for the rest. So a ring is cut at its
    /// first operator: `<` gives way to `>`, and `+` to `+=`. It does not look at `must_follow`.
    pub fn best_without_rings(&self) -> Plan {
        let mut plan: Plan = vec![None; self.goals.len()];
        for (goal, Goal { candidates, .. }) in self.goals.iter().enumerate().rev() {
            let is_open = |other: usize, candidate: &Candidate| plan[other].is_none_or(|rule| rule == candidate.rule);
            let without_goal = self.grounded(|other, candidate| other != goal && is_open(other, candidate));
            let best = candidates.iter().find(|candidate| candidate.calls.iter().all(|&call| without_goal[call]));
            plan[goal] = best.map(|candidate| candidate.rule);
        }
        plan
    }

    /// The problem with only the candidates that `keeps`.
    pub(super) fn keeping(&self, keeps: impl Fn(usize, &Candidate) -> bool) -> Problem {
        let mut problem = self.clone();
        for (index, goal) in problem.goals.iter_mut().enumerate() {
            goal.candidates.retain(|candidate| keeps(index, candidate));
        }
        problem
    }

    /// Which goals have a plan with no ring, using only the candidates that it `allows`.
    pub(super) fn grounded(&self, allows: impl Fn(usize, &Candidate) -> bool) -> Vec<bool> {
        let mut grounded = vec![false; self.goals.len()];
        grow(&mut grounded, |goal, grounded| {
            let is_ready = |candidate: &&Candidate| candidate.calls.iter().all(|&call| grounded[call]);
            self.goals[goal].candidates.iter().filter(is_ready).any(|candidate| allows(goal, candidate))
        });
        grounded
    }

    /// The least that each goal can cost, by Bellman and Ford's relaxation.
    pub(super) fn least_costs(&self, allows: impl Fn(usize, &Candidate) -> bool) -> Vec<Option<u64>> {
        let mut costs = vec![None; self.goals.len()];
        loop {
            let least = |(index, goal): (usize, &Goal)| {
                goal.candidates.iter().filter(|c| allows(index, c)).filter_map(|c| cost_with(c, &costs)).min()
            };
            let lower: Vec<Option<u64>> = self.goals.iter().enumerate().map(least).collect();
            if lower == costs {
                return costs;
            }
            costs = lower;
        }
    }

    fn written(&self) -> Vec<bool> {
        self.goals.iter().map(|goal| goal.standing == Standing::Written).collect()
    }

    /// Whether a candidate takes its meaning from one of `leaders`.
    pub(super) fn follows(&self, goal: usize, candidate: &Candidate, leaders: &[bool]) -> bool {
        candidate.calls.iter().any(|&call| leaders[call] && self.can_lead(call, goal))
    }

    /// A constructor or a copy only supplies an operand, and an order follows nothing but an order.
    pub(super) fn can_lead(&self, leader: usize, follower: usize) -> bool {
        let (leader, follower) = (self.goals[leader].op, self.goals[follower].op);
        leader.arity() != Some(0) && leader != Op::Clone && (leader.is_order() || !follower.is_order())
    }
}

/// What a candidate costs, given what each goal does.
pub(super) fn cost_with(candidate: &Candidate, costs: &[Option<u64>]) -> Option<u64> {
    candidate.calls.iter().try_fold(candidate.cost, |sum, &call| Some(sum.saturating_add(costs[call]?)))
}

/// Adds to a set of goals whichever `joins` it, until none does.
fn grow(set: &mut [bool], joins: impl Fn(usize, &[bool]) -> bool) {
    let mut has_grown = true;
    while std::mem::take(&mut has_grown) {
        for goal in 0..set.len() {
            if !set[goal] && joins(goal, set) {
                (set[goal], has_grown) = (true, true);
            }
        }
    }
}
