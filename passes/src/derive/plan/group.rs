//! Lays out every way to get each operator of one type, and what stands in each way.

use derivant_ir::operators::{Formula, Kind, Op, Operator, Rule};
use derivant_ir::tree::{Choice, Function};
use derivant_ir::{Name, Span, Ty, TyKind};
use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;

use super::declarations::{Declaration, Declarations};
use super::problem::{Candidate, Goal, Problem, Standing};
use super::shape::{self, Need, Step};
use super::written::{Closeness, calls_on_own_operands};

/// Operators that are planned together: those of one declared type with one type of second operand, or else a single
/// operator that has no planning to it.
pub(super) struct Group {
    pub members: Vec<Member>,
    /// Whether a planner chooses among the ways. If not, the first open one is taken.
    pub is_planned: bool,
    /// The sets of written members that call each other.
    pub written_rings: Vec<Vec<usize>>,
}

/// An operator that a type may have.
pub(super) struct Member {
    pub operator: Operator,
    pub standing: Standing,
    /// Its declaration, if it has one.
    pub span: Span,
    /// Best first.
    pub ways: Vec<Way>,
    /// The way that it takes. A written member keeps its own even inside a ring, and only `is_grounded` tells.
    pub chosen: Option<usize>,
    pub is_grounded: bool,
}

/// One way to get an operator.
pub(super) struct Way {
    pub choice: Choice,
    /// The members of the group that it calls.
    pub calls: Vec<usize>,
    /// What it needs from outside the group.
    pub needs: Vec<Need>,
    pub obstacle: Option<Obstacle>,
}

/// Why a way is closed, whatever the planner.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Obstacle {
    /// The formula calls an operator that the type does not have.
    Lacks(Operator),
    /// The formula calls an operator whose result has this type, and not the usual one.
    Gives(Operator, Ty),
    /// The formula does not fit operands of two types.
    Mixed,
    /// `shape` has no meaning for this operator on this type.
    NoShape,
    Refused(Kind),
    /// It is written for type arguments that implement a trait, and this one does not.
    Unimplemented(Ty, Name),
    /// One of its needs is not met.
    Unmet,
}

impl Way {
    fn new(choice: Choice, needs: Vec<Need>) -> Way {
        Way { choice, calls: Vec::new(), needs, obstacle: None }
    }

    fn closed(rule: &Rule, obstacle: Obstacle) -> Way {
        Way { obstacle: Some(obstacle), ..Way::new(Choice::Rule(rule.name), Vec::new()) }
    }

    /// The name of its rule, `written` or `inherited`.
    pub fn name(&self) -> Name {
        match self.choice {
            Choice::Rule(name) => name,
            Choice::Written(_) => "written".into(),
            _ => "inherited".into(),
        }
    }

    pub fn is_shape(&self) -> bool {
        matches!(self.choice, Choice::Rule(name) if name.as_str() == Rule::SHAPE)
    }
}

impl Member {
    fn new(operator: Operator, standing: Standing, span: Span) -> Member {
        Member { operator, standing, span, ways: Vec::new(), chosen: None, is_grounded: false }
    }

    pub fn way(&self) -> Option<&Way> {
        self.ways.get(self.chosen?)
    }
}

impl Group {
    /// The operators that a declared type has itself, with second operands of the type `operand`.
    pub fn of_declared(program: &Declarations, owner: Ty, operand: Ty) -> Group {
        let member = |&op: &Op| {
            let operator = Operator { op, owner, operand };
            let (standing, span) = match program.find(operator) {
                Some(Declaration::Written(function)) => (Standing::Written, function.span),
                Some(Declaration::Requested(span)) => (Standing::Requested, span),
                None if program.is_offered(operator) && program.written_rival(operator).is_none() => {
                    (Standing::Implicit, Span::NONE)
                }
                _ => return None,
            };
            Some(Member::new(operator, standing, span))
        };
        let members = Op::ALL.iter().filter_map(member).collect();
        let mut group = Group { members, is_planned: true, written_rings: Vec::new() };
        for index in 0..group.members.len() {
            let operator = group.members[index].operator;
            group.members[index].ways = match program.written(operator) {
                Some(function) => vec![group.written_way(program, operator, function)],
                None => program.policy.rules(operator.op).map(|rule| group.way(program, operator, rule)).collect(),
            };
        }
        group.open_written_rings();
        group
    }

    /// An operator that a class takes from its base.
    pub fn inherited(operator: Operator, base: Ty) -> Group {
        let need = Need { operator: Operator::on(base, operator.op), step: Step::Base(base) };
        Group::single(operator, vec![Way::new(Choice::Inherited(base), vec![need])])
    }

    /// An implicit operator of a type with no declaration. It is by shape, unless it has none, as `+=` has not.
    pub fn of_undeclared(program: &Declarations, operator: Operator) -> Group {
        let (types, Operator { op, owner, .. }) = (&program.program.types, operator);
        let has_shape = op.has_shape_on(types, owner);
        let outside = Group { members: Vec::new(), is_planned: false, written_rings: Vec::new() };
        let rules = program.policy.rules(op).filter(|rule| rule.formula.is_none() == has_shape);
        let mut ways: Vec<Way> = rules.map(|rule| outside.way(program, operator, rule)).collect();
        if let (Op::Drop, [Way { choice, obstacle: None, .. }]) = (op, &ways[..]) {
            // Any one part with a `drop` will do.
            let through = |part: shape::Part| Need { operator: Operator::on(part.ty, op), step: part.step };
            ways = shape::parts(types, owner).into_iter().map(|part| Way::new(*choice, vec![through(part)])).collect();
        }
        Group::single(operator, ways)
    }

    fn single(operator: Operator, ways: Vec<Way>) -> Group {
        let member = Member { ways, ..Member::new(operator, Standing::Implicit, Span::NONE) };
        Group { members: vec![member], is_planned: false, written_rings: Vec::new() }
    }

    pub fn position(&self, operator: Operator) -> Option<usize> {
        self.members.iter().position(|member| member.operator == operator)
    }

    fn way(&self, program: &Declarations, operator: Operator, rule: &Rule) -> Way {
        let way = match &rule.formula {
            Some(formula) => self.formula_way(program, operator, rule.name, formula),
            None => shape_way(program, operator, rule.name),
        };
        way.unwrap_or_else(|obstacle| Way::closed(rule, obstacle))
    }

    fn formula_way(
        &self,
        program: &Declarations,
        operator: Operator,
        rule: Name,
        formula: &Formula,
    ) -> Result<Way, Obstacle> {
        let types = &program.program.types;
        let mut way = Way::new(Choice::Rule(rule), Vec::new());
        for call in formula.calls(operator).map_err(|_| Obstacle::Mixed)? {
            let called = call.operator;
            let is_written = program.written(called).is_some();
            if called.is_builtin() || (call.is_copy && !is_written && !types.is_class(called.owner)) {
                continue;
            }
            if let Some(result) = program.unusual_result(called).filter(|_| call.is_result_used) {
                return Err(Obstacle::Gives(called, result));
            }
            // No ring can leave the group and come back through any of these.
            let can_be_outside = match self.is_planned {
                true if operator.owner == operator.operand => is_written && called.owner == operator.owner,
                true => called.op.arity() < Some(2),
                false => called.op.has_shape_on(types, called.owner),
            };
            match self.position(called) {
                Some(member) => way.calls.push(member),
                None if can_be_outside => way.needs.push(Need { operator: called, step: Step::Inside }),
                None => return Err(Obstacle::Lacks(called)),
            }
        }
        Ok(way)
    }

    fn written_way(&self, program: &Declarations, operator: Operator, function: &Function) -> Way {
        let bindings = program.bindings(function, operator);
        let bounds = function.generics.iter().zip(&bindings).flat_map(|(generic, &(name, ty))| {
            generic.operators.iter().map(move |&op| Need { operator: Operator::on(ty, op), step: Step::Argument(name) })
        });
        let edge = |(called, closeness)| {
            let member = self.position(called)?;
            let enough = match self.members[member].standing {
                _ if called == operator => Closeness::Exactly,
                // Nobody asked for an implicit operator to follow this one, so any risk of a ring rules that out.
                Standing::Implicit => Closeness::Partly,
                _ => Closeness::Wholly,
            };
            (closeness >= enough).then_some(member)
        };
        let calls = calls_on_own_operands(program.program, function, &bindings).into_iter().filter_map(edge).collect();
        let implements = |ty: Ty, of: Name| {
            ty.is_generic() || *ty.kind() == TyKind::Dyn(of) || program.program.implementation(of, ty).is_some()
        };
        let obstacle = function.generics.iter().zip(&bindings).find_map(|(generic, &(_, ty))| {
            generic.traits.iter().find(|&&of| !implements(ty, of)).map(|&of| Obstacle::Unimplemented(ty, of))
        });
        Way { calls, obstacle, ..Way::new(Choice::Written(function.name), bounds.collect()) }
    }

    /// No plan can break a ring of written operators, so each of them is given the calls that leave the ring instead.
    fn open_written_rings(&mut self) {
        let is_written = |&index: &usize| self.members[index].standing == Standing::Written;
        let calls_of = |from: usize| self.members[from].ways[0].calls.iter().copied();
        let edges =
            (0..self.members.len()).filter(is_written).flat_map(|from| calls_of(from).map(move |to| (from, to)));
        let graph: DiGraphMap<usize, ()> = edges.collect();
        for mut ring in kosaraju_scc(&graph) {
            if ring.len() > 1 || graph.contains_edge(ring[0], ring[0]) {
                ring.sort_unstable();
                let exits = ring.iter().flat_map(|&from| graph.neighbors(from)).filter(|to| !ring.contains(to));
                let exits: Vec<usize> = exits.collect();
                ring.iter().for_each(|&member| self.members[member].ways[0].calls.clone_from(&exits));
                self.written_rings.push(ring);
            }
        }
    }

    /// What the planner is asked: the ways that are still open.
    pub fn problem(&self, program: &Declarations) -> Problem {
        let goal = |member: &Member| {
            let op = member.operator.op;
            let candidate = |way: &Way| Candidate {
                rule: way.name(),
                cost: match way.choice {
                    // These walk a part twice: once to test it for equality, and once to order it.
                    _ if way.is_shape() && op.is_order() && op != Op::Cmp => 2,
                    Choice::Rule(_) if !way.is_shape() => way.needs.len() as u64,
                    _ => 1,
                },
                calls: way.calls.clone(),
                must_follow: program.policy.rule(op, way.name()).is_some_and(|rule| program.policy.must_follow(rule)),
            };
            let candidates = member.ways.iter().filter(|way| way.obstacle.is_none()).map(candidate).collect();
            Goal { op, standing: member.standing, candidates }
        };
        Problem { goals: self.members.iter().map(goal).collect() }
    }

    /// The planner's answer, as it now stands.
    pub fn plan(&self) -> Vec<Option<Name>> {
        self.members.iter().map(|member| member.way().filter(|_| member.is_grounded).map(Way::name)).collect()
    }
}

fn shape_way(program: &Declarations, operator: Operator, rule: Name) -> Result<Way, Obstacle> {
    let (types, Operator { op, owner, operand }) = (&program.program.types, operator);
    match Kind::of(types, owner) {
        Some(kind) if program.policy.refuses(op, kind) => Err(Obstacle::Refused(kind)),
        _ if owner != operand => Err(Obstacle::Mixed),
        _ if !op.has_shape_on(types, owner) || (op == Op::IsSet && owner.is_unit()) => Err(Obstacle::NoShape),
        _ => Ok(Way::new(Choice::Rule(rule), shape::needs(types, operator))),
    }
}
