//! Chooses one node in each class, so that the terms that are needed cost little when a shared one is counted once.
//!
//! The best choice is hard to find, so this starts from the program as it was and keeps each change of one node that
//! makes the whole cheaper. The result is never worse than the input.

use derivant_ir::ssa::{Binary, Convert};
use egg::{Id, Language};

use super::language::{Graph, Kind, Node};
use super::window::Window;

const MOST_SWEEPS: usize = 3;

/// Roughly the time that a node takes, in quarters of an addition.
fn cost(node: &Node) -> u64 {
    match node.kind {
        Kind::Const(_) | Kind::Leaf { .. } => 0,
        Kind::Convert(Convert::Truncate) => 1,
        Kind::Convert(Convert::ZeroExtend) => 2,
        Kind::Convert(_) | Kind::Unary(_) => 3,
        Kind::Select => 7,
        Kind::Binary(Binary::Mul) => 10,
        Kind::Binary(Binary::UMulHigh) => 14,
        Kind::Binary(Binary::UDiv) => 20,
        Kind::Binary(Binary::SDiv) => 28,
        Kind::Binary(Binary::URem) => 34,
        Kind::Binary(Binary::SRem) => 42,
        Kind::Binary(_) | Kind::Compare(_) => 4,
    }
}

/// A node for each class. No class is among its own descendants.
pub struct Selection {
    nodes: Vec<Option<Node>>,
    /// How many roots and needed nodes use each class.
    users: Vec<u32>,
    /// The cost of the classes that have users.
    total: u64,
}

impl Selection {
    pub fn best(window: &Window) -> Selection {
        let graph = &window.graph;
        let classes: Vec<Id> = (0..graph.nodes().len()).map(Id::from).filter(|&id| graph.find(id) == id).collect();
        let mut selection =
            Selection { nodes: cheapest_trees(graph, &classes), users: vec![0; graph.nodes().len()], total: 0 };
        // Of the instructions in a class, the first uses only classes that come before it.
        for member in window.members.iter().rev().filter(|member| !graph[member.id].iter().any(Node::is_leaf)) {
            selection.nodes[usize::from(graph.find(member.id))] = Some(member.node.map_children(|id| graph.find(id)));
        }
        window.members.iter().filter(|member| member.is_root).for_each(|root| selection.acquire(graph.find(root.id)));
        for _ in 0..MOST_SWEEPS {
            let before = selection.total;
            for &class in &classes {
                graph[class].iter().for_each(|&node| selection.try_node(class, node));
            }
            if selection.total == before {
                break;
            }
        }
        selection
    }

    pub fn node(&self, class: Id) -> Node {
        self.nodes[usize::from(class)].expect("every class has a finite term")
    }

    pub fn is_needed(&self, class: Id) -> bool {
        self.users[usize::from(class)] > 0
    }

    fn try_node(&mut self, class: Id, node: Node) {
        let (old, before) = (self.node(class), self.total);
        if self.is_needed(class) && node != old && !self.leads_to(node, class) {
            self.replace(class, node);
            if self.total >= before {
                self.replace(class, old);
            }
        }
    }

    /// The new operands are acquired first, so that what both nodes need is never visited.
    fn replace(&mut self, class: Id, node: Node) {
        let old = self.node(class);
        self.nodes[usize::from(class)] = Some(node);
        self.total += cost(&node);
        node.for_each(|child| self.acquire(child));
        self.total -= cost(&old);
        old.for_each(|child| self.release(child));
    }

    fn acquire(&mut self, class: Id) {
        self.users[usize::from(class)] += 1;
        if self.users[usize::from(class)] == 1 {
            self.total += cost(&self.node(class));
            self.node(class).for_each(|child| self.acquire(child));
        }
    }

    fn release(&mut self, class: Id) {
        self.users[usize::from(class)] -= 1;
        if self.users[usize::from(class)] == 0 {
            self.total -= cost(&self.node(class));
            self.node(class).for_each(|child| self.release(child));
        }
    }

    fn leads_to(&self, node: Node, class: Id) -> bool {
        let (mut seen, mut pending) = (vec![false; self.nodes.len()], node.children().to_vec());
        while let Some(next) = pending.pop() {
            if !std::mem::replace(&mut seen[usize::from(next)], true) {
                pending.extend(self.node(next).children());
            }
        }
        seen[usize::from(class)]
    }
}

/// The cheapest node of each class if nothing were shared. It serves for the classes that the program does not have.
fn cheapest_trees(graph: &Graph, classes: &[Id]) -> Vec<Option<Node>> {
    let mut best: Vec<Option<(u128, Node)>> = vec![None; graph.nodes().len()];
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for (class, node) in classes.iter().flat_map(|&class| graph[class].iter().map(move |node| (class, node))) {
            let mut operands = node.children().iter().map(|&child| best[usize::from(child)].map(|(cost, _)| cost));
            let total = operands.try_fold(u128::from(cost(node)), |sum, cost| Some(sum.saturating_add(cost?)));
            if let Some(total) = total.filter(|&total| best[usize::from(class)].is_none_or(|(old, _)| total < old)) {
                best[usize::from(class)] = Some((total, *node));
                changed = true;
            }
        }
    }
    best.into_iter().map(|best| best.map(|(_, node)| node)).collect()
}
