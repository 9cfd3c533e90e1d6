//! Which writes can take away the count that memory holds on a reference.

use std::ops::{BitOr, BitOrAssign};

use cranelift_entity::{EntityRef, SecondaryMap};
use derivant_ir::ssa::{Cfg, Function, Instruction, Module, Opcode, Region, Type, Value};
use derivant_ir::{Map, Name};

use super::liveness::Liveness;
use super::ownership::{Ownership, Root, Roots};

/// Some stretches of memory. Several slots or families of objects may share a bit, which only costs a count.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Areas(u128);

impl Areas {
    /// Whatever the function's `ptr` parameters point at.
    const PARAMETERS: Areas = Areas(1);
    const SLOT_BITS: usize = 31;
    const HEAP_BITS: u32 = 96;
    const HEAP: Areas = Areas(u128::MAX << (u128::BITS - Areas::HEAP_BITS));

    /// The memory that is reached from `address` through `region`, unless it never changes.
    pub fn at(address: Value, region: Region, function: &Function, roots: &Roots) -> Areas {
        match (roots.of(address), region) {
            (Root::Slot(slot), _) => Areas(2 << (slot.index() % Areas::SLOT_BITS)),
            (Root::Value(root), _) if function.values[root] == Type::Ptr => Areas::PARAMETERS,
            (_, Region::Frozen) => Areas::default(),
            (_, Region::Heap(family)) => Areas(1 << (u128::BITS - 1 - family % Areas::HEAP_BITS)),
            // An inlined function still says `stack` of an argument that points into an object.
            (_, Region::Stack) => Areas::HEAP,
        }
    }

    pub fn overlaps(self, other: Areas) -> bool {
        self.0 & other.0 != 0
    }
}

impl BitOr for Areas {
    type Output = Areas;

    fn bitor(self, other: Areas) -> Areas {
        Areas(self.0 | other.0)
    }
}

impl BitOrAssign for Areas {
    fn bitor_assign(&mut self, other: Areas) {
        self.0 |= other.0;
    }
}

/// Where each function, with all that it calls, may overwrite a reference that its caller can see.
pub(super) struct Hazards(Map<Name, Areas>);

impl Hazards {
    pub fn new(module: &Module, roots: &[Roots]) -> Hazards {
        let mut all = Map::default();
        let mut callers = vec![Vec::new(); module.functions.len()];
        for (index, (function, roots)) in module.functions.values().zip(roots).enumerate() {
            let mut areas = Areas::default();
            for instruction in function.instructions() {
                match instruction.opcode {
                    Opcode::Call(name) if let Some(callee) = module.functions.get_index_of(&name) => {
                        callers[callee].push(index)
                    }
                    _ => areas |= overwritten(instruction, function, roots),
                }
            }
            all.insert(function.name, Areas(areas.0 & (Areas::HEAP | Areas::PARAMETERS).0));
        }
        let mut pending: Vec<usize> = (0..all.len()).collect();
        while let Some(callee) = pending.pop() {
            for &caller in &callers[callee] {
                let both = all[caller] | all[callee];
                if std::mem::replace(&mut all[caller], both) != both {
                    pending.push(caller);
                }
            }
        }
        Hazards(all)
    }

    fn of(&self, instruction: &Instruction, function: &Function, roots: &Roots) -> Areas {
        let Opcode::Call(callee) = instruction.opcode else { return overwritten(instruction, function, roots) };
        let (inside, args) = (self.0[&callee], instruction.args.iter());
        let written = args.filter(|&&arg| function.values[arg] == Type::Ptr && inside.overlaps(Areas::PARAMETERS));
        written.fold(Areas(inside.0 & Areas::HEAP.0), |all, &arg| all | Areas::at(arg, Region::Stack, function, roots))
    }

    /// For each reference of `function`, where another may be overwritten while it is still needed.
    pub fn crossed(&self, function: &Function, cfg: &Cfg, roots: &Roots) -> SecondaryMap<Value, Areas> {
        let mut crossed = SecondaryMap::new();
        if function.instructions().all(|instruction| self.of(instruction, function, roots) == Areas::default()) {
            return crossed;
        }
        let ownership = Ownership::total(function, roots);
        let liveness = Liveness::new(function, cfg, &ownership);
        for (id, block) in &function.blocks {
            let mut live = liveness.at_exit(function, id, &ownership);
            // A stretch of writes to the same memory needs noting only once for each value.
            let mut noted = Areas::default();
            for instruction in block.instructions.iter().rev() {
                for result in &instruction.results {
                    live.swap_remove(result);
                }
                let areas = self.of(instruction, function, roots);
                let used = instruction.args.iter().flat_map(|&arg| &ownership.keepers[arg]).copied();
                if noted | areas != noted {
                    live.iter().for_each(|&value| crossed[value] |= areas);
                    noted |= areas;
                }
                for value in used {
                    // A store is done with its arguments before it releases anything.
                    if !matches!(instruction.opcode, Opcode::Store(..)) {
                        crossed[value] |= areas;
                    }
                    if live.insert(value) {
                        noted = Areas::default();
                    }
                }
            }
        }
        crossed
    }
}

/// Where an instruction other than a call may overwrite a reference.
fn overwritten(instruction: &Instruction, function: &Function, roots: &Roots) -> Areas {
    let write = match instruction.opcode {
        Opcode::Store(_, write) if function.values[instruction.args[1]] == Type::Ref => write,
        Opcode::Copy(shape, write, _) | Opcode::Clear(shape, write) if shape.has_refs() => write,
        Opcode::Resize(shape) if shape.has_refs() => return Areas::HEAP,
        _ => return Areas::default(),
    };
    let address = instruction.args[0];
    let is_first = write.fresh && !matches!(roots.of(address), Root::Slot(_));
    if is_first { Areas::default() } else { Areas::at(address, write.region, function, roots) }
}
