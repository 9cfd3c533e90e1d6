//! Traces a missing operator to the one thing that keeps it from existing.

use derivant_ir::operators::Operator;
use derivant_ir::tree::Choice;
use derivant_ir::{Set, Ty};

use super::group::{Member, Obstacle, Way};
use super::problem::Standing;
use super::shape::{Need, Step};
use super::solver::{Absence, Place, Solver, Status};

/// What keeps an operator from existing.
pub(super) enum Fault {
    Absent(Absence),
    /// It is written with this result, which is not the one that a part must give.
    Gives(Ty),
    /// It is a base's, and not by shape.
    NotByShape,
    /// No rule applies, or the planner takes none.
    NoRule(Place),
    /// These members each need the next, and the last needs the first.
    Ring(Vec<Place>),
}

/// A fault, and the way to it.
pub(super) struct Cause {
    /// From the operator that was asked for to the one at fault.
    pub path: Vec<Need>,
    pub fault: Fault,
}

/// The first cause in declaration order. There is none if the search meets one of `explained`, to which it adds every
/// operator that the same cause explains.
pub(super) fn trace(solver: &Solver, operator: Operator, explained: &mut Set<Operator>) -> Option<Cause> {
    let mut search = Search { solver, explained, visited: Set::default(), path: Vec::new(), ring: None };
    let found = search.visit(Need { operator, step: Step::Inside });
    let Search { path, visited, ring, .. } = search;
    match found {
        Err(fault) => {
            // Two fields of one function type are mended apart, so a cause lies in the last declared type on the path.
            let end = path.iter().rposition(|need| need.operator.owner.name().is_some()).unwrap_or(path.len() - 1);
            explained.extend(path[..=end].iter().map(|need| need.operator));
            Some(Cause { path, fault: fault? })
        }
        Ok(()) => {
            explained.extend(visited);
            ring
        }
    }
}

struct Search<'a> {
    solver: &'a Solver<'a>,
    explained: &'a Set<Operator>,
    visited: Set<Operator>,
    path: Vec<Need>,
    /// The first ring that was met, which is the cause if nothing else is.
    ring: Option<Cause>,
}

/// An error ends the search, with a fault unless it has been explained already.
type Found = Result<(), Option<Fault>>;

impl Search<'_> {
    fn visit(&mut self, need: Need) -> Found {
        if !self.visited.insert(need.operator) {
            return Ok(());
        }
        self.path.push(need);
        match self.solver.status(need.operator) {
            _ if self.explained.contains(&need.operator) => Err(None),
            Status::Absent(absence) => Err(Some(Fault::Absent(absence))),
            Status::Member(place) => self.visit_member(place),
            Status::Given => Ok(()),
        }?;
        self.path.pop();
        Ok(())
    }

    fn visit_member(&mut self, place: Place) -> Found {
        let (solver, member) = (self.solver, self.solver.at(place));
        let ungrounded = |way: &Way| -> Vec<Place> {
            way.calls.iter().map(|&call| (place.0, call)).filter(|&callee| !solver.at(callee).is_grounded).collect()
        };
        let leaning: Vec<Vec<Place>> =
            member.ways.iter().filter(|way| way.obstacle.is_none()).map(ungrounded).collect();
        let is_explained = |callee: &Place| self.explained.contains(&solver.at(*callee).operator);
        if leaning.iter().any(|callees| !callees.is_empty() && callees.iter().all(is_explained)) {
            return Err(None);
        }
        let unmet: Vec<&Way> = member.ways.iter().filter(|way| way.obstacle == Some(Obstacle::Unmet)).collect();
        if unmet.is_empty() && leaning.iter().all(Vec::is_empty) {
            return Err(Some(Fault::NoRule(place)));
        }
        // A part fails before whatever needs it, so the parts alone lead to a fault.
        if !unmet.is_empty() {
            return unmet.into_iter().rev().try_for_each(|way| self.visit_needs(member, way));
        }
        leaning.into_iter().flatten().try_for_each(|callee| {
            self.note_ring(callee);
            self.visit(Need { operator: solver.at(callee).operator, step: Step::Inside })
        })
    }

    fn visit_needs(&mut self, member: &Member, way: &Way) -> Found {
        let solver = self.solver;
        for &need in way.needs.iter().filter(|&&need| !solver.is_met(way, need)) {
            if solver.exists(need.operator) {
                self.path.push(need);
                let fault = solver.program.unusual_result(need.operator).map_or(Fault::NotByShape, Fault::Gives);
                return Err(Some(fault).filter(|_| !self.explained.contains(&need.operator)));
            }
            // A class that inherits nothing is itself what lacks the operator.
            let is_inherited = matches!(way.choice, Choice::Inherited(_)) && member.standing == Standing::Implicit;
            if is_inherited && matches!(solver.status(need.operator), Status::Absent(Absence::Undeclared)) {
                return Err(Some(Fault::Absent(Absence::Undeclared)));
            }
            self.visit(need)?;
        }
        Ok(())
    }

    fn note_ring(&mut self, callee: Place) {
        let in_group = |need: &Need| match self.solver.status(need.operator) {
            Status::Member(place) if place.0 == callee.0 => Some(place),
            _ => None,
        };
        let mut ring: Vec<Place> = self.path.iter().rev().map_while(in_group).collect();
        if let (None, Some(start)) = (&self.ring, ring.iter().position(|&place| place == callee)) {
            ring.truncate(start + 1);
            ring.reverse();
            self.ring = Some(Cause { path: self.path[..self.path.len() - start].to_vec(), fault: Fault::Ring(ring) });
        }
    }
}
