//! What the writers of all functions need to know: the plan, each operator's signature, and the helpers' names.

use std::cell::{Cell, RefCell};

use derivant_ir::operators::{Op, Operator, Rule};
use derivant_ir::policy::Policy;
use derivant_ir::tree::{Choice, Function, Program};
use derivant_ir::{Map, Name, Set, Span, Ty};
use petgraph::algo::tarjan_scc;
use petgraph::graph::DiGraph;

use super::parts::Shape;

/// A function that derived operators share.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Helper {
    /// One step of the hash scheme.
    Mix,
    /// Mixes the words of a value of this type into a hash.
    Words(Ty),
}

impl Helper {
    /// The type that it works on.
    pub(super) fn owner(self) -> Ty {
        match self {
            Helper::Mix => Ty::u64(),
            Helper::Words(ty) => ty,
        }
    }

    fn preferred_name(self) -> Name {
        match self {
            Helper::Mix => "mix".into(),
            Helper::Words(ty) => format!("{}.mix", ty.abbreviated(100)).into(),
        }
    }
}

/// A program's plan, ready for questions.
pub(super) struct Plan<'a> {
    pub(super) program: &'a Program,
    pub(super) policy: &'a Policy,
    written: Map<Operator, &'a Function>,
    /// Types that contain each other have one number.
    families: Map<Ty, usize>,
    /// The types whose words are part of another's, or of their own.
    hashed_as_parts: Set<Ty>,
    helpers: RefCell<Map<Helper, (Name, Span)>>,
    helper_names: RefCell<Set<Name>>,
    helpers_written: Cell<usize>,
}

impl<'a> Plan<'a> {
    pub(super) fn new(program: &'a Program, policy: &'a Policy) -> Plan<'a> {
        let written = program.functions.values().filter_map(|function| Some((function.operator()?, function)));
        let hashed =
            program.plan.iter().filter(|(operator, planned)| operator.op == Op::Hash && is_shape(planned.choice));
        Plan {
            program,
            policy,
            written: written.collect(),
            families: families(program),
            hashed_as_parts: hashed.flat_map(|(hash, _)| Shape::part_types(&program.types, hash.owner)).collect(),
            helpers: RefCell::default(),
            helper_names: RefCell::default(),
            helpers_written: Cell::default(),
        }
    }

    /// Whether `ty` has `op`.
    pub(super) fn has(&self, ty: Ty, op: Op) -> bool {
        let operator = Operator::on(ty, op);
        operator.is_builtin() || self.program.plan.contains_key(&operator)
    }

    /// Whether `ty` has `op` by the rule `shape`.
    pub(super) fn is_by_shape(&self, ty: Ty, op: Op) -> bool {
        self.choice(Operator::on(ty, op)).is_some_and(is_shape)
    }

    /// The class from which `ty` inherits `op`, or else `ty`.
    pub(super) fn provider(&self, ty: Ty, op: Op) -> Ty {
        match self.choice(Operator::on(ty, op)) {
            Some(Choice::Inherited(base)) => self.provider(base, op),
            _ => ty,
        }
    }

    /// Whether the user wrote `operator`.
    pub(super) fn is_written(&self, operator: Operator) -> bool {
        self.written.contains_key(&operator)
    }

    /// The type of the result of `operator`.
    pub(super) fn result(&self, operator: Operator) -> Ty {
        match (self.written.get(&operator), self.choice(operator)) {
            (Some(function), _) => function.result,
            (_, Some(Choice::Inherited(base))) => {
                self.result(operator.map_types(|ty| if ty == operator.owner { base } else { ty }))
            }
            _ => operator.result(self.policy),
        }
    }

    /// Whether `operator` takes its first operand in-out.
    pub(super) fn changes_operand(&self, operator: Operator) -> bool {
        match self.written.get(&operator) {
            Some(function) => function.params.first().is_some_and(|param| param.in_out),
            None if operator.op == Op::CopyInto => !self.program.types.is_class(operator.owner),
            None => operator.op.changes_operand(),
        }
    }

    /// Whether a `part` of an `owner` can hold an `owner` again, and so link a chain.
    pub(super) fn is_link(&self, owner: Ty, part: Ty) -> bool {
        self.families.get(&owner).is_some_and(|family| self.families.get(&part) == Some(family))
    }

    /// Whether some derived hash mixes in the words of a `ty`.
    pub(super) fn is_hashed_as_part(&self, ty: Ty) -> bool {
        self.hashed_as_parts.contains(&ty)
    }

    /// The name of a helper. The first call has it written, with this span.
    pub(super) fn helper(&self, helper: Helper, span: Span) -> Name {
        let choose_name = || {
            let mut names = self.helper_names.borrow_mut();
            let is_taken = |name| names.contains(&name) || self.program.functions.contains_key(&name);
            let name = helper.preferred_name().unless(is_taken);
            names.insert(name);
            (name, span)
        };
        self.helpers.borrow_mut().entry(helper).or_insert_with(choose_name).0
    }

    /// A helper that was asked for and has yet to be written.
    pub(super) fn next_helper(&self) -> Option<(Helper, Name, Span)> {
        let (&helper, &(name, span)) = self.helpers.borrow().get_index(self.helpers_written.get())?;
        self.helpers_written.update(|count| count + 1);
        Some((helper, name, span))
    }

    fn choice(&self, operator: Operator) -> Option<Choice> {
        self.program.plan.get(&operator).map(|planned| planned.choice)
    }
}

fn is_shape(choice: Choice) -> bool {
    matches!(choice, Choice::Rule(rule) if rule.as_str() == Rule::SHAPE)
}

/// Numbers the recursive types among those with planned operators, by the strongly connected components of "is a
/// part of".
fn families(program: &Program) -> Map<Ty, usize> {
    let owners: Set<Ty> = program.plan.keys().map(|operator| operator.owner).collect();
    let mut graph = DiGraph::<Ty, ()>::new();
    let nodes: Vec<_> = owners.iter().map(|&owner| graph.add_node(owner)).collect();
    for (&owner, &node) in owners.iter().zip(&nodes) {
        for part in Shape::part_types(&program.types, owner).iter().filter_map(|part| owners.get_index_of(part)) {
            graph.add_edge(node, nodes[part], ());
        }
    }
    let is_recursive = |family: &Vec<_>| family.len() > 1 || graph.contains_edge(family[0], family[0]);
    let recursive = tarjan_scc(&graph).into_iter().filter(is_recursive).enumerate();
    recursive
        .flat_map(|(number, family)| family.into_iter().map(move |node| (node, number)))
        .map(|(node, number)| (graph[node], number))
        .collect()
}
