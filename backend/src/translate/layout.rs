//! Which way a branch should fall through.
//!
//! Cranelift lays blocks out in reverse postorder, in which a branch's second successor comes first. Left alone, that
//! puts the code after a loop between the loop's test and its body, which costs jumps and stretches live ranges.

use cranelift_entity::SecondaryMap;
use derivant_ir::ssa::{BlockId, Function};

/// How many loops are around each block. `order` is the reverse postorder.
pub(super) fn loop_depths(function: &Function, order: &[BlockId]) -> SecondaryMap<BlockId, u32> {
    let mut ranks = SecondaryMap::<_, usize>::new();
    order.iter().enumerate().for_each(|(rank, &block)| ranks[block] = rank);
    let edges = || order.iter().flat_map(|&from| function.blocks[from].exit.edges().map(move |edge| (from, edge.to)));
    let mut depths = SecondaryMap::new();
    if edges().all(|(from, to)| ranks[from] < ranks[to]) {
        return depths;
    }
    let mut predecessors = SecondaryMap::<_, Vec<_>>::new();
    edges().for_each(|(from, to)| predecessors[to].push(from));

    // A loop is what leads back to its header without going above it.
    let mut latest_header = SecondaryMap::<_, Option<BlockId>>::new();
    for &header in order {
        let is_below = |block: &&BlockId| ranks[**block] >= ranks[header];
        let mut pending: Vec<_> = predecessors[header].iter().filter(is_below).collect();
        while let Some(&block) = pending.pop() {
            if latest_header[block].replace(header) != Some(header) {
                depths[block] += 1;
                pending.extend(predecessors[block].iter().filter(is_below));
            }
        }
    }
    depths
}
