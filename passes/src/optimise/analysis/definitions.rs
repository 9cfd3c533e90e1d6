//! Where and how each value is defined.

use cranelift_entity::SecondaryMap;
use derivant_ir::ssa::{Binary, BlockId, Compare, Convert, Function, Instruction, Opcode, Slot, Value};

/// How a value is computed, as far as passes care.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Definition {
    #[default]
    Other,
    /// The block parameter at this position.
    Param(usize),
    Const(u64),
    Binary(Binary, Value, Value),
    Compare(Compare, Value, Value),
    Convert(Convert, Value),
    Slot(Slot),
    Offset(Value, u32),
    /// A base, an index and a stride.
    Element(Value, Value, u32),
    Alloc,
}

/// The definition of each value. It holds no borrow, so a pass can go on editing the function.
pub struct Definitions(SecondaryMap<Value, (Definition, BlockId)>);

impl Definitions {
    pub fn new(function: &Function) -> Definitions {
        let mut definitions = Definitions(SecondaryMap::with_default((Definition::Other, Function::entry())));
        definitions.0.resize(function.values.len());
        for (id, block) in &function.blocks {
            for (position, &param) in block.params.iter().enumerate() {
                definitions.0[param] = (Definition::Param(position), id);
            }
            block.instructions.iter().for_each(|instruction| definitions.record(instruction, id));
        }
        definitions
    }

    /// Takes note of an instruction that is new, or has changed or moved.
    pub fn record(&mut self, instruction: &Instruction, block: BlockId) {
        let definition = match (&instruction.opcode, &instruction.args[..]) {
            (&Opcode::Const(bits), _) => Definition::Const(bits),
            (&Opcode::Binary(op), &[left, right]) => Definition::Binary(op, left, right),
            (&Opcode::Compare(op), &[left, right]) => Definition::Compare(op, left, right),
            (&Opcode::Convert(op), &[operand]) => Definition::Convert(op, operand),
            (&Opcode::Slot(slot), _) => Definition::Slot(slot),
            (&Opcode::Offset(offset), &[base]) => Definition::Offset(base, offset),
            (&Opcode::Element(stride), &[base, index]) => Definition::Element(base, index, stride),
            (Opcode::Alloc(_), _) => Definition::Alloc,
            _ => Definition::Other,
        };
        instruction.results.iter().for_each(|&result| self.0[result] = (definition, block));
    }

    pub fn of(&self, value: Value) -> Definition {
        self.0[value].0
    }

    pub fn block(&self, value: Value) -> BlockId {
        self.0[value].1
    }

    pub fn constant(&self, value: Value) -> Option<u64> {
        if let Definition::Const(bits) = self.of(value) { Some(bits) } else { None }
    }

    /// Whether an instruction gives the same result wherever it is placed, and cannot trap there.
    pub fn is_pure(&self, instruction: &Instruction) -> bool {
        match instruction.opcode {
            Opcode::Binary(op) if op.is_division() => self.constant(instruction.args[1]).is_some_and(|by| by != 0),
            ref opcode => opcode.is_pure(),
        }
    }
}
