//! What may have been written between an earlier point of a function and the one being visited.

use cranelift_entity::SecondaryMap;
use derivant_ir::Set;
use derivant_ir::ssa::{BlockId, Cfg, Function};

use super::{Area, Definitions, Effects, Place, Writes};

/// The most blocks searched between a join and its dominator, and the most writes looked back over.
const HORIZON: usize = 256;

/// The writes on the way from a function's entry. Blocks must be entered in [dominator order](Cfg::dominator_order).
pub struct Trail<'a> {
    cfg: &'a Cfg,
    in_block: SecondaryMap<BlockId, Writes>,
    log: Vec<Writes>,
    /// The log's length at the end of each block that has been visited.
    ends: SecondaryMap<BlockId, usize>,
    current: BlockId,
}

impl<'a> Trail<'a> {
    pub fn new(function: &Function, cfg: &'a Cfg, definitions: &Definitions, effects: &Effects) -> Self {
        let mut in_block = SecondaryMap::new();
        for (id, block) in &function.blocks {
            in_block[id] = effects.of_all(&block.instructions, &function.values, definitions);
        }
        Trail { cfg, in_block, log: Vec::new(), ends: SecondaryMap::new(), current: Function::entry() }
    }

    /// Moves to the start of a block.
    pub fn enter(&mut self, block: BlockId) {
        self.ends[self.current] = self.log.len();
        self.current = block;
        let Some(dominator) = self.cfg.dominator[block] else { return };
        self.log.truncate(self.ends[dominator]);
        if self.cfg.predecessors[block].len() > 1 {
            self.record(self.between(dominator, block));
        }
    }

    fn between(&self, dominator: BlockId, join: BlockId) -> Writes {
        let (mut writes, mut seen) = (Writes::default(), Set::from_iter([dominator]));
        let mut pending = self.cfg.predecessors[join].clone();
        while let Some(block) = pending.pop() {
            if seen.insert(block) {
                writes.add_all(&self.in_block[block]);
                pending.extend(self.cfg.predecessors[block].iter().take(HORIZON + 1));
            }
            if seen.len() > HORIZON || pending.len() > HORIZON {
                return Writes::anything();
            }
        }
        writes
    }

    /// Moves past an instruction with these writes.
    pub fn record(&mut self, writes: Writes) {
        if !writes.is_empty() {
            self.log.push(writes);
        }
    }

    /// Names the present point, for use at the points that it dominates.
    pub fn now(&self) -> usize {
        self.log.len()
    }

    pub fn is_unchanged(&self, place: Place, since: usize) -> bool {
        let log = &self.log[since..];
        place.area == Area::Frozen || log.len() <= HORIZON && !log.iter().any(|writes| writes.may_change(place))
    }
}
