//! A function's control-flow graph: its order, predecessors and dominators.

use cranelift_entity::{PrimaryMap, SecondaryMap};

use super::{BlockId, Function};

/// The control flow of a function as it stood when this was built. Blocks that cannot be reached are left out.
pub struct Cfg {
    /// The blocks in reverse postorder: each comes after those that dominate it.
    pub order: Vec<BlockId>,
    /// The blocks that lead to each, once for each edge.
    pub predecessors: SecondaryMap<BlockId, Vec<BlockId>>,
    /// The nearest block that dominates each, apart from itself.
    pub dominator: SecondaryMap<BlockId, Option<BlockId>>,
    /// Each block's first and last number in a preorder walk of the dominator tree.
    extent: SecondaryMap<BlockId, (usize, usize)>,
}

impl Cfg {
    /// Analyses `function`.
    pub fn new(function: &Function) -> Cfg {
        let order = function.reverse_postorder();
        let mut predecessors = SecondaryMap::<_, Vec<_>>::new();
        for &block in &order {
            function.blocks[block].exit.edges().for_each(|edge| predecessors[edge.to].push(block));
        }
        let mut cfg = Cfg { order, predecessors, dominator: SecondaryMap::new(), extent: SecondaryMap::new() };
        cfg.find_dominators();
        cfg.number_dominator_tree();
        cfg
    }

    /// Whether every way to `block` goes through `above`. A block dominates itself.
    pub fn dominates(&self, above: BlockId, block: BlockId) -> bool {
        (self.extent[above].0..=self.extent[above].1).contains(&self.extent[block].0)
    }

    /// The blocks in an order in which each is followed at once by all those that it dominates.
    pub fn dominator_order(&self) -> Vec<BlockId> {
        let mut blocks = self.order.clone();
        blocks.sort_unstable_by_key(|&block| self.extent[block].0);
        blocks
    }

    /// The method of Cooper, Harvey and Kennedy.
    fn find_dominators(&mut self) {
        let mut rank = SecondaryMap::new();
        self.order.iter().enumerate().for_each(|(index, &block)| rank[block] = index);
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for &block in &self.order[1..] {
                let dominator = &self.dominator;
                let meet = |mut a: BlockId, mut b: BlockId| {
                    while a != b {
                        let deeper = if rank[a] > rank[b] { &mut a } else { &mut b };
                        *deeper = dominator[*deeper].expect("only the entry has no dominator");
                    }
                    a
                };
                // Deepest first, so that the join after a long `else if` chain climbs the chain only once.
                let sources = self.predecessors[block].iter().rev().copied();
                let nearest = sources.filter(|&from| from == self.order[0] || dominator[from].is_some()).reduce(meet);
                changed |= std::mem::replace(&mut self.dominator[block], nearest) != nearest;
            }
        }
    }

    fn number_dominator_tree(&mut self) {
        let mut size = SecondaryMap::<_, usize>::with_default(1);
        for &block in self.order.iter().rev() {
            if let Some(parent) = self.dominator[block] {
                size[parent] += size[block];
            }
        }
        let mut next_child = SecondaryMap::<_, usize>::new();
        for &block in &self.order {
            let first = self.dominator[block].map_or(0, |parent| {
                next_child[parent] += size[block];
                next_child[parent] - size[block]
            });
            self.extent[block] = (first, first + size[block] - 1);
            next_child[block] = first + 1;
        }
    }
}

impl Function {
    /// The blocks that can be reached, each before its successors but for the edges that close loops.
    pub fn reverse_postorder(&self) -> Vec<BlockId> {
        let mut seen = SecondaryMap::<_, bool>::new();
        let mut order = Vec::with_capacity(self.blocks.len());
        let mut stack = vec![(Function::entry(), false)];
        while let Some((block, is_finished)) = stack.pop() {
            if is_finished {
                order.push(block);
            } else if !std::mem::replace(&mut seen[block], true) {
                stack.push((block, true));
                stack.extend(self.blocks[block].exit.edges().map(|edge| (edge.to, false)));
            }
        }
        order.reverse();
        order
    }

    /// Drops the blocks that cannot be reached, and renumbers the rest in reverse postorder.
    pub fn prune_blocks(&mut self) {
        let order = self.reverse_postorder();
        let mut old: PrimaryMap<BlockId, _> =
            std::mem::take(&mut self.blocks).into_iter().map(|(_, block)| Some(block)).collect();
        let mut renumbered = SecondaryMap::with_default(Function::entry());
        for block in order {
            renumbered[block] = self.blocks.push(old[block].take().expect("each block is ordered once"));
        }
        for edge in self.blocks.values_mut().flat_map(|block| block.exit.edges_mut()) {
            edge.to = renumbered[edge.to];
        }
    }
}
