//! Where each owned reference is still needed.

use cranelift_entity::SecondaryMap;
use derivant_ir::Set;
use derivant_ir::ssa::{BlockId, Cfg, Function, Value};

use super::ownership::Ownership;

/// The owned references that are needed on entry to each block, apart from its parameters. Each list is sorted.
pub(super) struct Liveness(SecondaryMap<BlockId, Vec<Value>>);

impl Liveness {
    /// Walks back from each value's uses to its definition, so the time goes with the size of the answer.
    pub fn new(function: &Function, cfg: &Cfg, ownership: &Ownership) -> Liveness {
        let homes = homes(function);
        let mut uses = Vec::new();
        for (id, block) in &function.blocks {
            let args = block.instructions.iter().flat_map(|instruction| instruction.args.iter().copied());
            let keepers = args.chain(block.exit.uses()).flat_map(|value| &ownership.keepers[value]);
            uses.extend(keepers.filter(|&&keeper| homes[keeper] != id).map(|&keeper| (keeper, id)));
        }
        uses.sort_unstable();
        let (mut live, mut pending) = (SecondaryMap::<BlockId, Vec<Value>>::new(), Vec::new());
        for (value, user) in uses {
            pending.push(user);
            while let Some(block) = pending.pop() {
                if block != homes[value] && live[block].last() != Some(&value) {
                    live[block].push(value);
                    pending.extend(&cfg.predecessors[block]);
                }
            }
        }
        Liveness(live)
    }

    pub fn on_entry(&self, block: BlockId) -> &[Value] {
        &self.0[block]
    }

    /// The owned references that are needed by the exit of `block`, or after it.
    pub fn at_exit(&self, function: &Function, block: BlockId, ownership: &Ownership) -> Set<Value> {
        let exit = &function.blocks[block].exit;
        let later = exit.edges().flat_map(|edge| self.on_entry(edge.to));
        exit.uses().flat_map(|value| &ownership.keepers[value]).chain(later).copied().collect()
    }
}

/// The block that defines each value.
pub(super) fn homes(function: &Function) -> SecondaryMap<Value, BlockId> {
    let mut homes = SecondaryMap::with_default(Function::entry());
    homes.resize(function.values.len());
    for (id, block) in &function.blocks {
        let results = block.instructions.iter().flat_map(|instruction| &instruction.results);
        block.params.iter().chain(results).for_each(|&value| homes[value] = id);
    }
    homes
}
