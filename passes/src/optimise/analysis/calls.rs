//! Which functions call which, and which of them may run many times.

use derivant_ir::Name;
use derivant_ir::ssa::{Cfg, Function, Module, Opcode};
use petgraph::graph::{DiGraph, NodeIndex};

use super::{Loops, may_loop};

/// The calls of a module. Functions are known by their positions in it.
pub struct CallGraph {
    /// The functions in groups that call one another, each group before those that call it.
    pub groups: Vec<Vec<usize>>,
    /// The functions that each calls, once for each call.
    pub callees: Vec<Vec<usize>>,
}

/// The name in each call that a function makes.
pub fn callees(function: &Function) -> impl Iterator<Item = Name> + '_ {
    function.instructions().filter_map(|call| if let Opcode::Call(name) = call.opcode { Some(name) } else { None })
}

impl CallGraph {
    pub fn new(module: &Module) -> CallGraph {
        let positions = |function| callees(function).filter_map(|name| module.functions.get_index_of(&name)).collect();
        let callees: Vec<Vec<usize>> = module.functions.values().map(positions).collect();
        let mut graph = DiGraph::<(), ()>::new();
        let nodes: Vec<NodeIndex> = callees.iter().map(|_| graph.add_node(())).collect();
        for (caller, called) in callees.iter().enumerate() {
            graph.extend_with_edges(called.iter().map(|&callee| (nodes[caller], nodes[callee])));
        }
        let positions = |group: Vec<NodeIndex>| group.into_iter().map(NodeIndex::index).collect();
        CallGraph { groups: petgraph::algo::tarjan_scc(&graph).into_iter().map(positions).collect(), callees }
    }

    pub fn is_recursive(&self, group: &[usize]) -> bool {
        group.len() > 1 || self.callees[group[0]].contains(&group[0])
    }

    /// For each function, whether a loop or recursion can lead to it. The others run a fixed number of times.
    pub fn repeated(&self, module: &Module) -> Vec<bool> {
        let mut repeated = vec![false; self.callees.len()];
        for group in self.groups.iter().rev() {
            if self.is_recursive(group) || repeated[group[0]] {
                group.iter().flat_map(|&caller| &self.callees[caller]).for_each(|&callee| repeated[callee] = true);
                continue;
            }
            let function = &module.functions[group[0]];
            if !may_loop(function) {
                continue;
            }
            let loops = Loops::new(&Cfg::new(function));
            let blocks = loops.all.iter().flat_map(|each| &each.blocks);
            for instruction in blocks.flat_map(|&block| &function.blocks[block].instructions) {
                if let Opcode::Call(name) = instruction.opcode {
                    module.functions.get_index_of(&name).into_iter().for_each(|callee| repeated[callee] = true);
                }
            }
        }
        repeated
    }
}
