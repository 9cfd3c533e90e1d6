//! A function's natural loops.

use cranelift_entity::SecondaryMap;
use derivant_ir::ssa::{BlockId, Cfg, Function};

/// A header, and the blocks that it dominates and that lead back to it.
pub struct Loop {
    pub header: BlockId,
    /// The blocks with an edge back to the header.
    pub latches: Vec<BlockId>,
    /// The blocks outside with an edge to the header.
    pub entries: Vec<BlockId>,
    /// Its blocks in reverse postorder, without those of the loops inside it.
    pub blocks: Vec<BlockId>,
    pub parent: Option<usize>,
    pub is_innermost: bool,
}

/// The loops of a function, each before those around it.
pub struct Loops {
    pub all: Vec<Loop>,
    innermost: SecondaryMap<BlockId, Option<usize>>,
}

/// A quick test that spares most functions the search: every cycle has an edge to a block that is no later.
pub fn may_loop(function: &Function) -> bool {
    function.blocks.iter().any(|(id, block)| block.exit.edges().any(|edge| edge.to <= id))
}

impl Loop {
    pub fn weight(&self, function: &Function) -> usize {
        self.blocks.iter().map(|&block| super::weight(&function.blocks[block])).sum()
    }
}

impl Loops {
    pub fn new(cfg: &Cfg) -> Loops {
        let mut loops = Loops { all: Vec::new(), innermost: SecondaryMap::new() };
        for &header in cfg.order.iter().rev() {
            if cfg.predecessors[header].iter().any(|&from| cfg.dominates(header, from)) {
                loops.add(cfg, header);
            }
        }
        for &block in &cfg.order {
            if let Some(index) = loops.innermost[block] {
                loops.all[index].blocks.push(block);
            }
        }
        loops
    }

    /// Walks back from the latches, stepping over each inner loop at once.
    fn add(&mut self, cfg: &Cfg, header: BlockId) {
        let index = self.all.len();
        let (latches, entries): (Vec<_>, _) =
            cfg.predecessors[header].iter().partition(|&&from| cfg.dominates(header, from));
        let mut pending = latches.clone();
        self.all.push(Loop { header, latches, entries, blocks: Vec::new(), parent: None, is_innermost: true });
        self.innermost[header] = Some(index);
        while let Some(block) = pending.pop() {
            match self.around(block).last() {
                None => {
                    self.innermost[block] = Some(index);
                    pending.extend(&cfg.predecessors[block]);
                }
                Some(inner) if inner != index => {
                    self.all[inner].parent = Some(index);
                    self.all[index].is_innermost = false;
                    pending.extend(&self.all[inner].entries);
                }
                Some(_) => {}
            }
        }
    }

    /// The loops that hold a block, innermost first.
    pub fn around(&self, block: BlockId) -> impl Iterator<Item = usize> + '_ {
        std::iter::successors(self.innermost[block], |&index| self.all[index].parent)
    }

    pub fn contains(&self, index: usize, block: BlockId) -> bool {
        self.around(block).find(|&around| around >= index) == Some(index)
    }
}
