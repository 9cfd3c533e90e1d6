//! Finds what a program declares about an operator.

use derivant_ir::operators::{Op, Operator};
use derivant_ir::policy::Policy;
use derivant_ir::tree::{Function, Generic, Program};
use derivant_ir::{Map, Name, Span, Ty};

/// What a program declares about one operator.
#[derive(Clone, Copy)]
pub(super) enum Declaration<'a> {
    Written(&'a Function),
    Requested(Span),
    Deleted(Span),
}

/// A program under a policy, with its declarations indexed by operator.
pub(super) struct Declarations<'a> {
    pub program: &'a Program,
    pub policy: &'a Policy,
    exact: Map<Operator, Declaration<'a>>,
    /// Those with type parameters, by the name of their owner.
    generic: Map<(Option<Name>, Op), Vec<WithParameters<'a>>>,
}

/// A declaration whose operator has type parameters.
type WithParameters<'a> = (Operator, Declaration<'a>);

impl<'a> Declarations<'a> {
    pub fn new(program: &'a Program, policy: &'a Policy) -> Declarations<'a> {
        let mut index = Declarations { program, policy, exact: Map::default(), generic: Map::default() };
        let written =
            program.functions.values().filter_map(|found| Some((found.operator()?, Declaration::Written(found))));
        let requested = program.requests.iter().map(|request| {
            let declare = if request.deleted { Declaration::Deleted } else { Declaration::Requested };
            (request.operator, declare(request.span))
        });
        for (operator, declaration) in written.chain(requested).filter(|(operator, _)| !operator.op.is_written_only()) {
            if is_generic(operator) {
                index.generic.entry((operator.owner.name(), operator.op)).or_default().push((operator, declaration));
            } else {
                index.exact.insert(operator, declaration);
            }
        }
        index
    }

    /// The operators that are written or requested with no type parameters, each with its place.
    pub fn concrete(&self) -> impl Iterator<Item = (Operator, Span)> {
        self.exact.iter().filter_map(|(&operator, declaration)| match *declaration {
            Declaration::Written(function) => Some((operator, function.span)),
            Declaration::Requested(span) => Some((operator, span)),
            Declaration::Deleted(_) => None,
        })
    }

    /// The declaration of `operator`. One for this very instance beats one for the generic type.
    pub fn find(&self, operator: Operator) -> Option<Declaration<'a>> {
        self.exact.get(&operator).copied().or_else(|| {
            let covers = |(pattern, _): &&(Operator, Declaration)| {
                let bindings = &mut Vec::new();
                pattern.owner.matches(operator.owner, bindings) && pattern.operand.matches(operator.operand, bindings)
            };
            Some(self.generic.get(&(operator.owner.name(), operator.op))?.iter().find(covers)?.1)
        })
    }

    /// The function that implements `operator`, if one is written.
    pub fn written(&self, operator: Operator) -> Option<&'a Function> {
        if let Declaration::Written(function) = self.find(operator)? { Some(function) } else { None }
    }

    /// What each type parameter of `written` is when it implements `operator`.
    pub fn bindings(&self, written: &Function, operator: Operator) -> Vec<(Name, Ty)> {
        Generic::bind(&written.generics, &self.program.operator_arguments(written.name, operator).unwrap_or_default())
    }

    /// The result of a written `operator`, if it is not the one that a rule would expect.
    pub fn unusual_result(&self, operator: Operator) -> Option<Ty> {
        let written = self.written(operator)?;
        let result = written.result.substitute(&self.bindings(written, operator));
        (result != operator.plain_result() && result != operator.result(self.policy)).then_some(result)
    }

    /// Whether the policy offers `operator` with no request, leaving aside `unless-written`.
    pub fn is_offered(&self, operator: Operator) -> bool {
        let is_declared = |other| matches!(self.find(other), Some(Declaration::Written(_) | Declaration::Requested(_)));
        self.policy.is_implicit(&self.program.types, operator, &is_declared)
    }

    /// The written operator that keeps `operator` from being implicit.
    pub fn written_rival(&self, operator: Operator) -> Option<Op> {
        let mut rivals = self.policy.unless_written(operator.op).iter().copied();
        rivals.find(|&op| self.written(Operator { op, ..operator }).is_some())
    }
}

/// Whether a type parameter occurs in the operator's types.
pub(super) fn is_generic(operator: Operator) -> bool {
    operator.owner.is_generic() || operator.operand.is_generic()
}
