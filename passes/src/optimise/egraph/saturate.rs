//! Applies rules to an e-graph until nothing changes or a limit is reached.
//!
//! A rule holds at every width, so matching binds widths as well as variables. egg's own patterns would need a copy
//! of each rule for each choice of widths.

use derivant_ir::ssa::{Opcode, Type};
use derivant_ir::{Map, Name};
use egg::{Id, Language};
use smallvec::SmallVec;

use super::bits::Bits;
use super::language::{Graph, Kind, Node};
use super::parse::{MOST_VARIABLES, MOST_WIDTHS};
use super::rule::{Rule, Term, TermKind};
use crate::optimise::fold::is_commutative;

const MOST_ROUNDS: usize = 5;
/// A graph may grow to this many times its first size, and by a few nodes more.
const GROWTH: usize = 4;
const SPARE_NODES: usize = 64;

/// Rules by the operation that they start with, so that a node meets only those that could match it.
pub struct RuleIndex<'a>(Map<Kind, Vec<&'a Rule>>);

/// What a match gives a rule's variables and widths.
#[derive(Clone, Copy)]
struct Binding {
    variables: [Option<Id>; MOST_VARIABLES],
    /// In bytes, or 0 while unbound.
    widths: [u8; MOST_WIDTHS],
}

impl Binding {
    fn ty(&self, term: &Term) -> Type {
        Type::int_of_size(self.widths[term.width].into()).expect("the left side binds every width")
    }

    fn variable(&self, position: usize) -> Id {
        self.variables[position].expect("the left side binds every variable")
    }
}

impl<'a> RuleIndex<'a> {
    pub fn new(rules: impl Iterator<Item = &'a Rule>) -> Self {
        let mut index = Map::<_, Vec<_>>::default();
        for rule in rules {
            if let TermKind::Operation(opcode) = &rule.left.kind
                && let Some(kind) = Kind::of(opcode)
            {
                index.entry(kind).or_default().push(rule);
            }
        }
        RuleIndex(index)
    }

    /// Grows the graph, and tells how often each rule joined two classes.
    pub fn saturate(&self, graph: &mut Graph) -> Map<Name, u64> {
        graph.rebuild();
        let most_nodes = GROWTH * graph.total_size() + SPARE_NODES;
        let mut firings = Map::default();
        for _ in 0..MOST_ROUNDS {
            let mut has_grown = false;
            for (rule, class, binding) in self.matches(graph, most_nodes) {
                if graph.total_size() < most_nodes && apply(graph, rule, class, &binding) {
                    *firings.entry(rule.name).or_default() += 1;
                    has_grown = true;
                }
            }
            if !has_grown {
                break;
            }
            graph.rebuild();
        }
        firings
    }

    fn matches(&self, graph: &Graph, most: usize) -> Vec<(&'a Rule, Id, Binding)> {
        let mut found = Vec::new();
        let classes = (0..graph.nodes().len()).map(Id::from).filter(|&id| graph.find(id) == id);
        for class in classes.map(|id| &graph[id]).filter(|class| class.data.constant().is_none()) {
            for node in class.iter() {
                for &rule in self.0.get(&node.kind).into_iter().flatten() {
                    let mut binding = Binding { variables: [None; MOST_VARIABLES], widths: [0; MOST_WIDTHS] };
                    binding.widths[0] = 1;
                    let mut accept = |binding| found.push((rule, class.id, binding));
                    let mut search = Search { graph, rule, pending: SmallVec::new(), accept: &mut accept };
                    if bind_width(&mut binding, &rule.left, node.ty()) {
                        search.operands(&rule.left, node, binding);
                    }
                }
                if found.len() >= most {
                    return found;
                }
            }
        }
        found
    }
}

fn bind_width(binding: &mut Binding, term: &Term, ty: Type) -> bool {
    let bytes = ty.size() as u8;
    let before = std::mem::replace(&mut binding.widths[term.width], bytes);
    before == 0 || before == bytes
}

/// A backtracking search for the ways in which one rule matches one node.
struct Search<'a, F> {
    graph: &'a Graph,
    rule: &'a Rule,
    /// The terms that have yet to match their classes.
    pending: SmallVec<[(&'a Term, Id); 8]>,
    accept: &'a mut F,
}

impl<'a, F: FnMut(Binding)> Search<'a, F> {
    fn operands(&mut self, term: &'a Term, node: &Node, binding: Binding) {
        let depth = self.pending.len();
        self.pending.extend(term.operands.iter().zip(node.children().iter().copied()));
        self.next(binding);
        if matches!(&term.kind, TermKind::Operation(opcode) if is_commutative(opcode)) {
            (self.pending[depth].1, self.pending[depth + 1].1) = (node.children()[1], node.children()[0]);
            self.next(binding);
        }
        self.pending.truncate(depth);
    }

    fn next(&mut self, mut binding: Binding) {
        let Some((term, id)) = self.pending.pop() else { return self.finish(binding) };
        let class = &self.graph[id];
        let (ty, constant) = (class.data.ty, class.data.constant());
        match &term.kind {
            _ if !bind_width(&mut binding, term, ty) => {}
            &TermKind::Variable(position) => {
                let is_same = binding.variables[position].replace(id).is_none_or(|before| before == id);
                if is_same && (constant.is_some() || !self.rule.variables[position].is_constant) {
                    self.next(binding);
                }
            }
            // Nothing is simpler than a constant, so there is no need to look inside one.
            TermKind::Operation(opcode) if constant.is_none() => {
                for node in class.iter().filter(|node| Some(node.kind) == Kind::of(opcode)) {
                    self.operands(term, node, binding);
                }
            }
            TermKind::Number(_) | TermKind::Width if evaluate(self.graph, term, &binding) == Some(class.data) => {
                self.next(binding);
            }
            _ => {}
        }
        self.pending.push((term, id));
    }

    fn finish(&mut self, binding: Binding) {
        let holds = |guard| evaluate(self.graph, guard, &binding).is_some_and(Bits::is_nonzero);
        if self.rule.narrower.iter().all(|&(narrow, wide)| binding.widths[narrow] < binding.widths[wide])
            && self.rule.guards.iter().all(holds)
            && evaluate(self.graph, &self.rule.right, &binding).is_some()
        {
            (self.accept)(binding);
        }
    }
}

/// What is known of a term's value. There is nothing if it might trap, or takes `ctz` of what is not a constant.
fn evaluate(graph: &Graph, term: &Term, binding: &Binding) -> Option<Bits> {
    let ty = binding.ty(term);
    let operands = term.operands.iter().map(|operand| evaluate(graph, operand, binding));
    let operands: SmallVec<[Bits; 3]> = operands.collect::<Option<_>>()?;
    Some(match &term.kind {
        &TermKind::Variable(position) => graph[binding.variable(position)].data,
        TermKind::Number(number) => Bits::exactly(ty, number.cast_unsigned()),
        TermKind::Width => Bits::exactly(ty, ty.bits().into()),
        TermKind::TrailingZeros => Bits::exactly(ty, operands[0].constant()?.trailing_zeros().min(ty.bits()).into()),
        TermKind::Operation(Opcode::Binary(op)) if op.is_division() && operands[1].constant()? == 0 => return None,
        TermKind::Operation(opcode) => Bits::of(opcode, ty, &operands),
    })
}

/// Adds a term to the graph. With `folds`, any part of it whose value is known is added as a constant.
fn add(graph: &mut Graph, term: &Term, binding: &Binding, folds: bool) -> Id {
    let constant = evaluate(graph, term, binding).and_then(Bits::constant);
    let node = match (&term.kind, constant) {
        (&TermKind::Variable(position), _) => return binding.variable(position),
        (TermKind::Operation(opcode), _) if constant.is_none() || !folds => {
            let operands: SmallVec<[Id; 3]> = term.operands.iter().map(|it| add(graph, it, binding, folds)).collect();
            Node::new(Kind::of(opcode).expect("rules use only operations of the graph"), binding.ty(term), &operands)
        }
        _ => Node::constant(binding.ty(term), constant.expect("the other terms are constants")),
    };
    graph.add_uncanonical(node)
}

fn apply(graph: &mut Graph, rule: &Rule, mut class: Id, binding: &Binding) -> bool {
    // Only an unsound rule, by merging two constants, can spoil a match after it is found.
    if evaluate(graph, &rule.right, binding).is_none() {
        return false;
    }
    let right = add(graph, &rule.right, binding, true);
    if graph.find(right) == graph.find(class) {
        return false;
    }
    if graph.are_explanations_enabled() {
        // An explanation shows the very term that matched, which may have its operands the other way round.
        let left = add(graph, &rule.left, binding, false);
        if graph.find(left) != graph.find(class) {
            graph.union_trusted(class, left, "commutativity");
        }
        class = left;
    }
    graph.union_trusted(class, right, rule.name.as_str());
    true
}
