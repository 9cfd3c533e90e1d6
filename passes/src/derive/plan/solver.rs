//! Decides which operators exist, across types.
//!
//! Within a type, a planner grounds every rule in a written operator or a shape. Across types it is the other way
//! round: each part is assumed to have what is asked of it until it proves not to, which is what lets a recursive type
//! have the operator that it is being asked for. Each way is closed at most once, so the work is linear.

use derivant_ir::operators::{Kind, Op, Operator};
use derivant_ir::tree::Generic;
use derivant_ir::{Map, Name, Set, Span, Ty, TyKind};
use rustc_hash::FxHashMap;

use super::declarations::{Declaration, Declarations, is_generic};
use super::group::{Group, Member, Obstacle, Way};
use super::problem::{Plan, Planner, Problem, Standing};
use super::shape::{Need, Step, takes_in_base};

/// A member of a group, by their indices.
pub(super) type Place = (usize, usize);

/// What is known of an operator.
#[derive(Clone, Copy)]
pub(super) enum Status {
    /// It is built in, or a type parameter's bound promises it.
    Given,
    /// It exists if this member has a way.
    Member(Place),
    Absent(Absence),
}

/// Why a type has no claim to an operator.
#[derive(Clone, Copy)]
pub(super) enum Absence {
    Undeclared,
    Deleted(Span),
    Refused(Kind),
    /// It would be implicit, but for this written operator.
    Beside(Op),
    /// A type parameter lacks the bound with this name.
    Unbounded(&'static str),
}

pub(super) struct Solver<'a> {
    pub program: Declarations<'a>,
    pub planner: &'a dyn Planner,
    pub groups: Vec<Group>,
    /// The first operator whose planner gave an answer that the problem does not accept.
    pub misplanned: Option<Operator>,
    /// What is known of concrete types, and of types with the current type parameters.
    known: [Knowledge; 2],
    bounds: Option<&'a [Generic]>,
    plans: FxHashMap<Problem, Plan>,
}

#[derive(Default)]
struct Knowledge {
    statuses: FxHashMap<Operator, Status>,
    declared: Set<(Ty, Ty)>,
}

impl<'a> Solver<'a> {
    pub fn new(program: Declarations<'a>, planner: &'a dyn Planner) -> Solver<'a> {
        let (known, plans) = Default::default();
        Solver { program, planner, groups: Vec::new(), misplanned: None, known, bounds: None, plans }
    }

    /// From now on, type parameters have these bounds. With `None`, they have every operator.
    pub fn assume(&mut self, bounds: Option<&'a [Generic]>) {
        (self.bounds, self.known[1]) = (bounds, Knowledge::default());
    }

    /// Whether `operator` exists. Afterwards its status is known, and that of all that it rests on.
    pub fn settle(&mut self, operator: Operator) -> bool {
        let first = self.groups.len();
        self.discover(operator);
        // Groups from earlier calls are settled for good, so only the new ones can lose a way.
        let mut users: Map<usize, Vec<usize>> = Map::default();
        let mut next = first;
        while let Some(group) = self.groups.get(next) {
            let ways = group.members.iter().flat_map(|member| &member.ways);
            let needed: Vec<Operator> = ways.flat_map(|way| &way.needs).map(|need| need.operator).collect();
            for operator in needed {
                if let Status::Member((used, _)) = self.discover(operator) {
                    users.entry(used).or_default().push(next);
                }
            }
            self.choose(next);
            next += 1;
        }
        // A group is revisited only when one that it uses has changed. Those found last tend to be used most.
        let mut waiting: Set<usize> = (first..next).collect();
        while let Some(group) = waiting.pop() {
            if self.close_unmet_ways(group) {
                self.choose(group);
                waiting.extend(users.get(&group).into_iter().flatten());
            }
        }
        self.exists(operator)
    }

    /// The status of an operator that has been settled.
    pub fn status(&self, operator: Operator) -> Status {
        let known = self.known[usize::from(is_generic(operator))].statuses.get(&operator);
        known.copied().unwrap_or(Status::Absent(Absence::Undeclared))
    }

    pub fn member(&self, operator: Operator) -> Option<&Member> {
        if let Status::Member(place) = self.status(operator) { Some(self.at(place)) } else { None }
    }

    pub fn at(&self, (group, member): Place) -> &Member {
        &self.groups[group].members[member]
    }

    pub fn exists(&self, operator: Operator) -> bool {
        match self.status(operator) {
            Status::Given => true,
            Status::Member(place) => self.at(place).chosen.is_some(),
            Status::Absent(_) => false,
        }
    }

    /// Whether the operator that `way` needs exists, in a form that it can use.
    pub fn is_met(&self, way: &Way, need: Need) -> bool {
        let must_be_shape = way.is_shape() && matches!(need.step, Step::Base(_)) && takes_in_base(need.operator.op);
        self.exists(need.operator)
            && self.program.unusual_result(need.operator).is_none()
            && (!must_be_shape || self.member(need.operator).and_then(Member::way).is_some_and(Way::is_shape))
    }

    fn knowledge(&mut self, operator: Operator) -> &mut Knowledge {
        &mut self.known[usize::from(is_generic(operator))]
    }

    fn discover(&mut self, operator: Operator) -> Status {
        let Operator { owner, operand, .. } = operator;
        if owner.name().is_some() && self.knowledge(operator).declared.insert((owner, operand)) {
            self.add(Group::of_declared(&self.program, owner, operand));
        }
        if let Some(&status) = self.knowledge(operator).statuses.get(&operator) {
            return status;
        }
        match self.outside_planning(operator) {
            Ok(group) => self.add(group),
            Err(status) => drop(self.knowledge(operator).statuses.insert(operator, status)),
        }
        self.status(operator)
    }

    /// The group of an operator that no declared type has itself, or its status if it needs none.
    fn outside_planning(&self, operator: Operator) -> Result<Group, Status> {
        let (types, Operator { op, owner, operand }) = (&self.program.program.types, operator);
        let is_inheritable = owner == operand && operator.plain_result() != owner && !op.changes_operand();
        let refused =
            Kind::of(types, owner).filter(|&kind| !kind.is_declared() && self.program.policy.refuses(op, kind));
        let absence = if let Some(Declaration::Deleted(span)) = self.program.find(operator) {
            Absence::Deleted(span)
        } else if let Some(kind) = refused {
            Absence::Refused(kind)
        } else if operator.is_builtin() {
            return Err(Status::Given);
        } else if let TyKind::Param(name) = owner.kind() {
            self.missing_bound(*name, op).map(Absence::Unbounded).ok_or(Status::Given)?
        } else if let Some(base) = types.base(owner).filter(|_| is_inheritable) {
            return Ok(Group::inherited(operator, base));
        } else if !self.program.is_offered(operator) {
            Absence::Undeclared
        } else if let Some(rival) = self.program.written_rival(operator) {
            Absence::Beside(rival)
        } else {
            return Ok(Group::of_undeclared(&self.program, operator));
        };
        Err(Status::Absent(absence))
    }

    /// An operator that no bound can promise is left for each instance to check, and so is the rest of `Ord`'s family.
    fn missing_bound(&self, param: Name, op: Op) -> Option<&'static str> {
        let promised = &self.bounds?.iter().find(|generic| generic.name == param)?.operators;
        let (bound, enough): (_, &[Op]) = match op {
            Op::Eq | Op::Ne => ("Eq", &[Op::Eq, Op::Lt]),
            Op::Hash => ("Hash", &[Op::Hash]),
            Op::Str => ("Str", &[Op::Str]),
            _ if op.is_order() => ("Ord", &[Op::Lt]),
            _ => return None,
        };
        (!enough.iter().any(|op| promised.contains(op))).then_some(bound)
    }

    fn add(&mut self, group: Group) {
        let index = self.groups.len();
        for (position, member) in group.members.iter().enumerate() {
            self.knowledge(member.operator).statuses.insert(member.operator, Status::Member((index, position)));
        }
        self.groups.push(group);
    }

    fn close_unmet_ways(&mut self, group: usize) -> bool {
        let mut has_closed = false;
        for member in 0..self.groups[group].members.len() {
            for index in 0..self.at((group, member)).ways.len() {
                let way = &self.at((group, member)).ways[index];
                if way.obstacle.is_none() && !way.needs.iter().all(|&need| self.is_met(way, need)) {
                    self.groups[group].members[member].ways[index].obstacle = Some(Obstacle::Unmet);
                    has_closed = true;
                }
            }
        }
        has_closed
    }

    fn choose(&mut self, index: usize) {
        let plan = self.groups[index].is_planned.then(|| self.ask_planner(index));
        for (position, member) in self.groups[index].members.iter_mut().enumerate() {
            let is_planned = |way: &Way| plan.as_ref().is_none_or(|plan| plan[position] == Some(way.name()));
            let is_written = member.standing == Standing::Written;
            member.chosen =
                member.ways.iter().position(|way| way.obstacle.is_none() && (is_written || is_planned(way)));
            member.is_grounded = member.way().is_some_and(is_planned);
        }
    }

    fn ask_planner(&mut self, group: usize) -> Plan {
        let group = &self.groups[group];
        let answer = self.plans.entry(group.problem(&self.program)).or_insert_with_key(|problem| {
            let plan = self.planner.plan(problem);
            if problem.accepts(&plan) {
                return plan;
            }
            self.misplanned = self.misplanned.or(group.members.first().map(|member| member.operator));
            vec![None; problem.goals.len()]
        });
        answer.clone()
    }
}
