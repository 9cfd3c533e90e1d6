//! Which references of a function hold a count, and what keeps the others alive.

use cranelift_entity::SecondaryMap;
use derivant_ir::ssa::{Function, Opcode, Slot, Type, Value};
use smallvec::{SmallVec, smallvec};

/// A few values of one function.
pub(super) type Values = SmallVec<[Value; 4]>;

/// For each value, the owned references that must be alive wherever it is used.
///
/// An owned reference is its own only keeper. A `ptr` has those of its root. Numbers, constants and borrowed
/// parameters have none.
#[derive(Default)]
pub(super) struct Ownership {
    pub keepers: SecondaryMap<Value, Values>,
}

impl Ownership {
    /// Every reference but the constants is owned.
    pub fn total(function: &Function, roots: &Roots) -> Ownership {
        let mut ownership = Ownership::default();
        for (value, _) in function.values.iter().filter(|&(_, &ty)| ty == Type::Ref) {
            ownership.keepers[value] = smallvec![value];
        }
        for instruction in function.instructions() {
            if let Opcode::Const(_) | Opcode::String(_) = instruction.opcode {
                ownership.keepers[instruction.results[0]].clear();
            }
        }
        ownership.extend_to_pointers(roots);
        ownership
    }

    /// Gives each `ptr` the keepers of its root.
    pub fn extend_to_pointers(&mut self, roots: &Roots) {
        for (pointer, root) in roots.0.iter() {
            if let Some(Root::Value(root)) = *root {
                self.keepers[pointer] = self.keepers[root].clone();
            }
        }
    }

    pub fn is_owned(&self, value: Value) -> bool {
        self.keepers[value].as_slice() == [value]
    }
}

/// What an address points into.
#[derive(Clone, Copy)]
pub(super) enum Root {
    Slot(Slot),
    /// A `ref`, or a `ptr` parameter.
    Value(Value),
}

/// The root of each `ptr` that a function computes.
pub(super) struct Roots(SecondaryMap<Value, Option<Root>>);

impl Roots {
    pub fn new(function: &Function) -> Roots {
        let mut roots = Roots(SecondaryMap::new());
        for instruction in function.reverse_postorder().into_iter().flat_map(|id| &function.blocks[id].instructions) {
            let root = match instruction.opcode {
                Opcode::Slot(slot) => Root::Slot(slot),
                Opcode::Offset(_) | Opcode::Element(_) => roots.of(instruction.args[0]),
                _ => continue,
            };
            roots.0[instruction.results[0]] = Some(root);
        }
        roots
    }

    pub fn of(&self, address: Value) -> Root {
        self.0[address].unwrap_or(Root::Value(address))
    }
}
