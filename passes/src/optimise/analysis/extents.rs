//! Which loads cannot fault, because their object has been seen to be there and to be large enough.

use cranelift_entity::PrimaryMap;
use derivant_ir::Map;
use derivant_ir::ssa::{BlockId, Cfg, Instruction, Module, Opcode, Region, Type, Value};

use super::{Address, Definitions};

/// How many of an object's accesses are remembered.
const MOST_ACCESSES: usize = 32;

/// The size of the smallest object that is ever allocated in each region of the heap.
pub fn smallest_objects(module: &Module) -> Map<Region, u32> {
    let mut smallest = Map::default();
    for block in module.functions.values().flat_map(|function| function.blocks.values()) {
        let mut sizes = Map::<Value, u32>::default();
        for instruction in &block.instructions {
            let size = instruction.args.first().and_then(|base| sizes.get(base)).copied();
            match (&instruction.opcode, size) {
                (Opcode::Alloc(shape), _) => {
                    sizes.insert(instruction.results[0], shape.size());
                }
                (Opcode::Offset(_) | Opcode::Element(_), Some(size)) => {
                    sizes.insert(instruction.results[0], size);
                }
                (Opcode::Store(_, write) | Opcode::Copy(_, write, _) | Opcode::Clear(_, write), Some(size)) => {
                    let least = smallest.entry(write.region).or_insert(size);
                    *least = size.min(*least);
                }
                _ => {}
            }
        }
    }
    smallest.retain(|region, _| matches!(region, Region::Heap(_)));
    smallest
}

/// What the accesses of one function show about its objects.
pub struct Extents<'a> {
    cfg: &'a Cfg,
    smallest: &'a Map<Region, u32>,
    /// For each object, blocks after which this many of its bytes are known to exist.
    known: Map<Value, Vec<(BlockId, u32)>>,
}

impl<'a> Extents<'a> {
    pub fn new(cfg: &'a Cfg, smallest: &'a Map<Region, u32>) -> Self {
        Extents { cfg, smallest, known: Map::default() }
    }

    /// Learns from an instruction of `block`, if it is an access.
    pub fn note(
        &mut self,
        access: &Instruction,
        block: BlockId,
        types: &PrimaryMap<Value, Type>,
        definitions: &Definitions,
    ) {
        let (offset, region, value) = match access.opcode {
            Opcode::Load(offset, region) => (offset, region, access.results[0]),
            Opcode::Store(offset, write) => (offset, write.region, access.args[1]),
            _ => return,
        };
        let Address { base, offset } = definitions.address(access.args[0], offset);
        let extent = offset.saturating_add(types[value].size()).max(self.smallest.get(&region).copied().unwrap_or(0));
        if types[base] == Type::Ref && !self.is_readable(Address { base, offset: 0 }, extent, block) {
            let known = self.known.entry(base).or_default();
            known.truncate(MOST_ACCESSES);
            known.push((block, extent));
        }
    }

    /// Whether `size` bytes at an address can be read at the end of a block.
    pub fn is_readable(&self, at: Address, size: u32, block: BlockId) -> bool {
        let mut known = self.known.get(&at.base).into_iter().flatten();
        known.any(|&(above, extent)| at.offset.saturating_add(size) <= extent && self.cfg.dominates(above, block))
    }
}
